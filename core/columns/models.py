"""Columns of the models of every reach, and of trend."""

from .registry import column

PART = column("part", "Part of the model")
AT_VALUE = column("at_value", "Value of the covariate")
P_OCCUPIED = column("p_occupied", "Chance of holding the species")
P_HABITAT = column("p_habitat", "Chance of holding the species, from the covariates alone")
P_IF_THERE = column("p_if_there", "Chance that one replicate finds the species where it is")
MEAN_100M = column("mean_100m", "Fish per 100 m expected in such stream")
MEAN_LOW = column("mean_low", "Fish expected, lower limit")
MEAN_UP = column("mean_up", "Fish expected, upper limit")
SCENARIO = column("scenario", "In the scenario")

TOTAL_BY = column("total_by", "Kind of group")
UNKNOWN_KM = column("unknown_km", "Stream without a prediction (km)")
EXTRA_PCT = column("extra_pct", "Share of the total from flagged reaches (%)")
DESIGN_TOT = column("design_tot", "The design's own total")
DESIGN_LOW = column("design_low", "The design's total, lower limit")
DESIGN_UP = column("design_up", "The design's total, upper limit")

C_HAT = column("c_hat", "Scatter over that expected")
CV_ERROR = column("cv_error", "Error at sites left out")
MEAN_ERROR = column("mean_error", "Error of stratum means at those sites")
COVER_PCT = column("cover_pct", "Catches within their limits (%)")

FIRST_YEAR = column("first_year", "First year")
LAST_YEAR = column("last_year", "Last year")
N_YEARS = column("n_years", "Years with visits")
TREND_PCT = column("trend_pct", "Change a year (%)")
TREND_LOW = column("trend_low", "Change a year, lower limit (%)")
TREND_UP = column("trend_up", "Change a year, upper limit (%)")
LOG_SLOPE = column("log_slope", "Yearly change in ln density")
YEAR_SD = column("year_sd", "SD of good and bad years, in ln density")
ADDED = column("added", "Added to each density before its logarithm")
