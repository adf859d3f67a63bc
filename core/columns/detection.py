"""Columns of detection, sample sizes, mark-recapture, redds and electivity."""

from ..text import tr
from .registry import column

EFFICIENCY = column("efficiency", tr("Sampling efficiency"))
P_DETECT = column("p_detect", tr("Detection probability (the species, one unit)"))
DETECTED = column("detected", tr("Species detected"))
N_SITES = column("n_sites", tr("Sites"))
POWER = column("power", tr("Power"))
P_PRESENT = column("p_present", tr("Probability of presence"))
POWER_SHR = column("power_shr", tr("Power if all units share one density"))
P_PRES_SHR = column("p_pres_shr", tr("Probability of presence if all units share one density"))
VERDICT = column("verdict", tr("Verdict"))
N_VISITS = column("n_visits", tr("Visits"))
N_MORE = column("n_more", tr("Units still needed"))
IN_POWER = column("in_power", tr("Counted in the power"))

N_NEEDED = column("n_needed", tr("Units needed for the target"))
N_EXACT = column("n_exact", tr("Units needed, not rounded"))
N_PILOT = column("n_pilot", tr("Pilot sites"))
UNIT_CV = column("unit_cv", tr("CV among units"))
TOTAL_CV = column("total_cv", tr("CV of the total"))

OCCASIONS = column("occasions", tr("Capture occasions"))
CAPTURES = column("captures", tr("Captures"))
RECAPTURES = column("recaptures", tr("Recaptures"))

TRANSECTS = column("transects", tr("Transects"))
EFFORT_M = column("effort_m", tr("Length of transect searched (m)"))
REDDS_SEEN = column("redds_seen", tr("Redds seen"))
TRUNCATE_M = column("truncate_m", tr("Truncation distance (m)"))
STRIP_M = column("strip_m", tr("Effective strip half-width (m)"))
P_SEEN = column("p_seen", tr("Chance of seeing a redd in the strip"))
REDDS_HA = column("redds_ha", tr("Redds per hectare"))
REDDS = column("redds", tr("Estimated redds"))

HABITAT = column("habitat", tr("Habitat type"))
FISH_PCT = column("fish_pct", tr("Share of the fish (%)"))
AREA_PCT = column("area_pct", tr("Share of the area (%)"))
ELECTIVITY = column("electivity", tr("Electivity E*"))
