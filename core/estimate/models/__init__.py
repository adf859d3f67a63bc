"""Models of abundance and occupancy that are fitted at the sites and predict every reach."""
