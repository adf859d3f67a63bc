"""Columns of the models of every reach, and of trend."""

from ..text import tr
from .registry import column

PART = column("part", tr("Part of the model"))
AT_VALUE = column("at_value", tr("Value of the covariate"))
P_OCCUPIED = column("p_occupied", tr("Chance of holding the species"))
P_HABITAT = column("p_habitat", tr("Chance of holding the species, from the covariates alone"))
P_IF_THERE = column("p_if_there", tr("Chance that one replicate finds the species where it is"))
MEAN_100M = column("mean_100m", tr("Fish per 100 m expected in such stream"))
MEAN_LOW = column("mean_low", tr("Fish expected, lower limit"))
MEAN_UP = column("mean_up", tr("Fish expected, upper limit"))
SCENARIO = column("scenario", tr("In the scenario"))

TOTAL_BY = column("total_by", tr("Kind of group"))
UNKNOWN_KM = column("unknown_km", tr("Stream without a prediction (km)"))
EXTRA_PCT = column("extra_pct", tr("Share of the total from flagged reaches (%)"))
DESIGN_TOT = column("design_tot", tr("The design's own total"))
DESIGN_LOW = column("design_low", tr("The design's total, lower limit"))
DESIGN_UP = column("design_up", tr("The design's total, upper limit"))

C_HAT = column("c_hat", tr("Scatter over that expected"))
CV_ERROR = column("cv_error", tr("Error at sites left out"))
MEAN_ERROR = column("mean_error", tr("Error of stratum means at those sites"))
COVER_PCT = column("cover_pct", tr("Catches within their limits (%)"))

FIRST_YEAR = column("first_year", tr("First year"))
LAST_YEAR = column("last_year", tr("Last year"))
N_YEARS = column("n_years", tr("Years with visits"))
TREND_PCT = column("trend_pct", tr("Change a year (%)"))
TREND_LOW = column("trend_low", tr("Change a year, lower limit (%)"))
TREND_UP = column("trend_up", tr("Change a year, upper limit (%)"))
LOG_SLOPE = column("log_slope", tr("Yearly change in ln density"))
YEAR_SD = column("year_sd", tr("SD of good and bad years, in ln density"))
ADDED = column("added", tr("Added to each density before its logarithm"))
