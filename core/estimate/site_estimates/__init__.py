"""Site estimates in the one form that totals, electivity and the report take."""
