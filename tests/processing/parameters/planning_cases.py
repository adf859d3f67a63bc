"""What each parameter does in the tools that tell how many sites a survey needs."""

import math

import pandas as pd
from pytest import approx

from watershed_sampler.tests.processing.parameters.effects import (
    Tool,
    falls,
    rises,
    rows,
    table,
    where,
)

PATCHES = table(patch_id=[1, 2], stratum="a", length_m=[50_000.0, 50_000.0])
EFFICIENCY = "OUTPUT.efficiency"

size = Tool("samplesize")
size.case("INPUT", PATCHES, "OUTPUT.units", [500, 500])
size.case("GROUP_BY", "Each stratum", "OUTPUT.units", [1000], INPUT=PATCHES)
size.case("POWER", 0.95, "N_SITES", rises)
size.case("UNIT_M", 50, "OUTPUT.units", [1000, 1000], INPUT=PATCHES)
size.case("GEAR", "Day snorkelling", EFFICIENCY, falls)
size.case("PASSES", 1, EFFICIENCY, falls)
size.case(
    "METHOD",
    "Threshold: Hillman and Platts 1993 (0.25 fish per 100 m, all found)",
    "OUTPUT.n_exact",
    math.log(5) / 0.25,
)
size.case("ROUND_UP", True, lambda r: r["LOWEST_POWER"] >= 0.8, True, PASSES=2)
good = size.on(WIDTH_M=3, MAX_DEPTH=0.2, UNDERCUT=10)
good.case("WIDTH_M", 4, EFFICIENCY, falls)
good.case("MAX_DEPTH", 0.3, EFFICIENCY, falls)
good.case("UNDERCUT", 40, EFFICIENCY, falls)
by_day = size.on(GEAR="Day snorkelling", WIDTH_M=4, VISIBILITY=1, TEMP_C=8, WOOD=0.01)
by_day.case("VISIBILITY", 3, EFFICIENCY, rises)
by_day.case("TEMP_C", 10, EFFICIENCY, rises)
by_day.case("WOOD", 0.1, EFFICIENCY, falls)
by_day.case("GRADIENT", 5, EFFICIENCY, rises, GEAR="Night snorkelling", GRADIENT=4)
model = size.on(METHOD="Bull trout protocol: model")
model.case("EFFICIENCY", 0.4, EFFICIENCY, 0.4)
model.case("DISPERSION", 0.9, "OUTPUT.p_detect", falls)
model.case("DENSITY", 5, "OUTPUT.p_detect", rises)
model.case("SHAPE", 10, "OUTPUT.p_detect", rises)
model.case("BASIN_MEANS", "4; 5; 6", "OUTPUT.p_detect", rises)

# For a CV of c among N units and a target of t, n = 1 / (t²/c² + 1/N).
PILOT = table(site_id=list("ABCABC"), species=["trout"] * 3 + ["char"] * 3, n_hat=[5, 10, 15, 8, 10, 12])
precise = Tool("samplesizeabundance")
precise.case("INPUT", PATCHES, "OUTPUT.n_exact", [1 / (0.04 + 1 / 500)] * 2)
precise.case("GROUP_BY", "Each stratum", "OUTPUT.n_exact", [1 / (0.04 + 1 / 1000)], INPUT=PATCHES)
precise.case("UNIT_M", 500, "OUTPUT.units", [100, 100], INPUT=PATCHES)
precise.case("TARGET_CV", 0.1, "N_SITES", 100)
precise.case("UNIT_CV", 0.8, "N_SITES", 16)
precise.case("PILOT", PILOT[:3], "OUTPUT.unit_cv", 0.5)
precise.case("SPECIES", "char", "OUTPUT.unit_cv", 0.2, PILOT=PILOT, SPECIES="trout")

UNITS = table(site_id=list("ABCDEFGH"), stratum=list("aaaabbbb"), species="trout", area_m2=100.0)
UNITS = UNITS.assign(n_hat=[8.0, 9, 11, 12, 80, 90, 110, 120], q=list("xyxyxyxy"))
EVEN = UNITS.assign(n_hat=[10.0] * 4 + [100.0] * 4, species="char")
STRATA = table(stratum=["a", "b"], units=[100, 100], area_m2=[10_000.0, 10_000.0])
SECTIONS = table(site_id=list("KLMN"), species="trout", area_m2=500.0, n_hat=[200.0, 250, 300, 350])
CALIBRATED = ["Calibrated single pass: the calibration is already known"]
PROPORTIONAL = ["Proportional: habitat types by their area, one pooled density"]
CV_OF_TEN = where("OUTPUT.total_cv", "n_sites == 10")
HOURS_OF_TEN = where("OUTPUT.hours", "n_sites == 10")

compare = Tool("comparedesigns", INPUT=UNITS, STRATA=STRATA, RUNS=100, MOST_SITES=12, SEED=1)
compare = compare.on(DESIGNS=["Stratified: a site to each stratum in turn"])
compare.case("INPUT", EVEN, CV_OF_TEN, 0)
# With few of the units in the stratum that has most of the fish, the total rests on both strata more evenly.
compare.case("STRATA", STRATA.assign(units=[1000, 100], area_m2=[100_000.0, 10_000.0]), CV_OF_TEN, falls)
compare.case("SPECIES", "char", CV_OF_TEN, 0, INPUT=pd.concat([UNITS, EVEN], ignore_index=True))
compare.case("DESIGNS", ["Simple random"], "SUMMARY.plan", ["simple random"])
compare.case("HABITAT_FIELD", "q", CV_OF_TEN, rises, DESIGNS=PROPORTIONAL)
compare.case("SECTIONS", SECTIONS, rows("SUMMARY"), 2)
compare.case("TARGET_CV", 0.07, "SUMMARY.goal_sites", rises)
compare.case("BUDGET_HOURS", 25.8 + 6.5 * 6.18, "SUMMARY.n_sites", 6)
compare.case("SITE_HOURS", 2, HOURS_OF_TEN, 25.8 + 10 * 2)
compare.case("SURVEY_HOURS", 0, HOURS_OF_TEN, 10 * 6.18)
compare.case("SINGLE_HOURS", 1, HOURS_OF_TEN, 25.8 + 2 * 6.18 + 8 * 1, DESIGNS=CALIBRATED)
compare.case("FULL_PCT", 50, HOURS_OF_TEN, 25.8 + 5 * 6.18 + 5 * 4.805, DESIGNS=CALIBRATED)
compare.case("LOG_SD", 0.8, CV_OF_TEN, rises, DESIGNS=CALIBRATED)
compare.case("PART_HOURS", 10, HOURS_OF_TEN, 10 + 10 * 6.18, DESIGNS=PROPORTIONAL)
SECTION_HOURS = where("OUTPUT.hours", "n_sites == 4 and plan != 'stratified'")
compare.case("SECTION_HOURS", 10, SECTION_HOURS, 4 * 10, SECTIONS=SECTIONS)
compare.case("MOST_SITES", 15, lambda r: r["OUTPUT"].n_sites.max(), 15)
# These estimates are unbiased, so what bias they show is the noise of the simulation.
compare.case("RUNS", 5000, lambda r: r["OUTPUT"].bias_pct.abs().mean(), falls)
compare.case("SEED", 2, CV_OF_TEN, lambda before, after: after == approx(before, rel=0.3))
