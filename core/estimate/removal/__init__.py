"""The mathematics of removal (depletion) fishing, on plain arrays."""
