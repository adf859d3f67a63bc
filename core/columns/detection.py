"""Columns of detection, sample sizes, mark-recapture, redds and electivity."""

from .registry import column

EFFICIENCY = column("efficiency", "Sampling efficiency")
P_DETECT = column("p_detect", "Detection probability (the species, one unit)")
DETECTED = column("detected", "Species detected")
N_SITES = column("n_sites", "Sites")
POWER = column("power", "Power")
P_PRESENT = column("p_present", "Probability of presence")
POWER_SHR = column("power_shr", "Power if all units share one density")
P_PRES_SHR = column("p_pres_shr", "Probability of presence if all units share one density")
VERDICT = column("verdict", "Verdict")
N_VISITS = column("n_visits", "Visits")
N_MORE = column("n_more", "Units still needed")
IN_POWER = column("in_power", "Counted in the power")

N_NEEDED = column("n_needed", "Units needed for the target")
N_EXACT = column("n_exact", "Units needed, not rounded")
N_PILOT = column("n_pilot", "Pilot sites")
UNIT_CV = column("unit_cv", "CV among units")
TOTAL_CV = column("total_cv", "CV of the total")

OCCASIONS = column("occasions", "Capture occasions")
CAPTURES = column("captures", "Captures")
RECAPTURES = column("recaptures", "Recaptures")

TRANSECTS = column("transects", "Transects")
EFFORT_M = column("effort_m", "Length of transect searched (m)")
REDDS_SEEN = column("redds_seen", "Redds seen")
TRUNCATE_M = column("truncate_m", "Truncation distance (m)")
STRIP_M = column("strip_m", "Effective strip half-width (m)")
P_SEEN = column("p_seen", "Chance of seeing a redd in the strip")
REDDS_HA = column("redds_ha", "Redds per hectare")
REDDS = column("redds", "Estimated redds")

HABITAT = column("habitat", "Habitat type")
FISH_PCT = column("fish_pct", "Share of the fish (%)")
AREA_PCT = column("area_pct", "Share of the area (%)")
ELECTIVITY = column("electivity", "Electivity E*")
