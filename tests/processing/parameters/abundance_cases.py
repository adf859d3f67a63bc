"""What each setting does in the tools that estimate fish at sites."""

import math

import numpy as np
from pytest import approx

from watershed_sampler.tests.processing.parameters.effects import (
    Csv,
    Made,
    Tool,
    falls,
    rises,
    table,
    where,
)
from watershed_sampler.tests.support import UTM, layer

# Seber and LeCren's estimate from 60 and 30 fish: N = 60² / 30 = 120, SE = 60 × 30 × √90 / 30².
SE = 2 * math.sqrt(90)
removal = Tool("estimateabundance", CATCH=table(site_id=["A"], pass_1=60, pass_2=30))
removal.case("METHOD", "Zippin", "OUTPUT.n_hat", 120)
zippin = removal.on(METHOD="Zippin")
zippin.case("LIMITS", "Normal", "OUTPUT.n_upper", approx(120 + 1.96 * SE, abs=1))
zippin.case("CONFIDENCE", 80, "OUTPUT.n_upper", approx(120 + 1.2816 * SE, abs=1), LIMITS="Normal")
zippin.case("VARIANCE", "Full", "OUTPUT.n_se", rises)
zippin.case("CV_LIMIT", 25, "OUTPUT.stop_rule", "stop")
zippin.case("DETAILS", True, "OUTPUT.se_large", SE)

# Site C had one pass. In its own zone a pass takes half of the fish; in the other, nearly all.
ZONES = table(site_id=list("ABCDEFG"), pass_1=[200, 200, 20, 200, 200, 200, 200], pass_2=[100, 100, None, 100, 2, 2, 2])
ZONE_VISITS = table(site_id=list("ABCDEFG"), zone=list("xxxxyyy"), q=0.25)
AT_C = where("OUTPUT.n_hat", "site_id == 'C'")
SE_AT_C = where("OUTPUT.n_se", "site_id == 'C'")
POOLED = "Pooled capture probability"
borrow = removal.on(CATCH=ZONES, VISITS=ZONE_VISITS)
borrow.case("FALLBACK", POOLED, AT_C, approx(40, abs=1), CATCH=ZONES[:4], VISITS=None)
borrow.case("POOL_BY", "zone", AT_C, approx(40, abs=1), FALLBACK=POOLED)
WEAK = ZONES[:4].assign(pass_2=[100, 100, 17, 100])
borrow.case("REPLACE_WEAK", True, AT_C, approx(37 / 0.75, abs=2), CATCH=WEAK, VISITS=None, FALLBACK=POOLED)
known = borrow.on(FALLBACK="Known efficiency", EFFICIENCY=0.5)
known.case("EFFICIENCY", 0.4, AT_C, 50)
known.case("EFFICIENCY_FIELD", "q", AT_C, 80, EFFICIENCY=None)
known.case("EFFICIENCY_SD", 0.1, SE_AT_C, rises)
known.case("EFFICIENCY_SE", 0.05, where("OUTPUT.calib_se", "site_id == 'C'"), 40 * 0.05 / 0.5)
# The protocol's table gives three passes in a narrow, shallow stream with few undercut banks 53 % of the fish.
EASY = table(site_id=["A"], species="bull trout", pass_1=30, pass_2=15, pass_3=8, width_m=3, max_depth=0.2, undercut=9)
removal.case("PROTOCOL_EFFICIENCY", True, "OUTPUT.n_model", approx(100, abs=1), CATCH=EASY)

# Of the 15 fish under 100 mm, 12 came in the first pass; of the 15 longer ones, 10.
LENGTHS = np.array([*range(70, 100, 2), *range(110, 200, 6)])
FISH = table(site_id="A", length_mm=LENGTHS, weight_g=(1e-5 * LENGTHS**3 * np.tile([0.8, 1, 1.25], 10)).round(1))
FISH["pass"] = [1] * 12 + [2] * 3 + [1] * 10 + [2] * 5
UNWEIGHED = FISH.assign(weight_g=FISH.weight_g.where(LENGTHS != 140))
PREDICTED = where("FISH.weight_g", "length_mm == 140")
sized = zippin.on(CATCH=FISH)
sized.case("SIZE_BREAKS", "100", "OUTPUT.n_hat", [12**2 / 9, 10**2 / 5])
sized.case("OWN_CLASSES", True, "OUTPUT.caught", [10, 20], CATCH=FISH.assign(size_class=["fry"] * 10 + ["parr"] * 20))
sized.case("SHARE_CLASSES", True, "OUTPUT.n_hat", [22**2 / 14 / 2] * 2, SIZE_BREAKS="100")
sized.case("BIOMASS_VARIANCE", "Traditional", "OUTPUT.biomass_se", rises)
sized.case("SCALE_G", 50, "OUTPUT.biomass_se", rises)
sized.case("PREDICTION", "As Shepard published", PREDICTED, falls, CATCH=UNWEIGHED)
CURVE = table(species=["trout"], lw_a=-4.8, lw_b=3.0, lw_mse=0.0)
sized.case("CURVES", CURVE, PREDICTED, 10**-4.8 * 140**3, CATCH=UNWEIGHED.assign(species="trout"))

# Chapman's estimate: N = 100 × 50 / 10 − 1.
MARKS = table(site_id=["A"], marked=99, examined=49, recaptured=9)
marks = Tool("estimatemarkrecapture", INPUT=MARKS)
marks.case("INPUT", MARKS.assign(recaptured=19), "TOTAL", 249)
marks.case("SITES", layer([(0, 0)], site_id=["A"], stratum="s"), "OUTPUT.stratum", "s")
PLAIN_SITES = table(site_id=["A"], x=500_000.0, y=5_000_000.0)
marks.case("SITES_CRS", "EPSG:32610", lambda r: r["OUTPUT"].crs.to_epsg(), 32610, SITES=PLAIN_SITES, SITES_CRS=UTM)
marks.case("METHOD", "Chapman in Decker's form, by section", "TOTAL", 500)
marks.case("LIMITS", "Normal", "OUTPUT.n_upper", 499 + 1.96 * math.sqrt(5000 * 90 * 40 / 1100))
TWICE = table(site_id="A", marked=99, examined=49, recaptured=[9, 19], q=["early", "late"])
marks.case("SURVEY_FIELDS", ["q"], "OUTPUT.n_hat", [499, 249], INPUT=TWICE)
marks.case("SITE_FIELD", "q", "OUTPUT.site_id", "B", INPUT=MARKS.assign(q="B"))
marks.case("MARKED_FIELD", "q", "TOTAL", 20 * 50 / 10 - 1, INPUT=MARKS.assign(q=19))
marks.case("EXAMINED_FIELD", "q", "TOTAL", 100 * 20 / 10 - 1, INPUT=MARKS.assign(q=19))
marks.case("RECAPTURED_FIELD", "q", "TOTAL", 100 * 50 / 20 - 1, INPUT=MARKS.assign(q=19))
HISTORIES = table(site_id="A", history=["10", "01", "11"], count=[90, 40, 9])
marks.case("HISTORY_FIELD", "q", "TOTAL", 499, INPUT=HISTORIES.rename(columns={"history": "q"}))
marks.case("COUNT_FIELD", "q", "TOTAL", 499, INPUT=HISTORIES.rename(columns={"count": "q"}))
TAGS = table(site_id="A", tag=list("abcdeabfg"), occasion=[1] * 5 + [2] * 4)
marks.case("TAG_FIELD", "q", "TOTAL", 6 * 5 / 3 - 1, INPUT=TAGS.rename(columns={"tag": "q"}))
marks.case("OCCASION_FIELD", "q", "TOTAL", 6 * 5 / 3 - 1, INPUT=TAGS.rename(columns={"occasion": "q"}))
ANSWERS = {"DATE_ORDER": "Month first", "DECIMAL": "Point", "ENCODING": "cp1251"}
marks.passes_on(
    {
        "INPUT": Csv(
            "site_id\tdate\tmarked\texamined\trecaptured\tlength_m|Ока\t03/04/2026\t99\t49\t9\t1,200", "cp1251"
        ),
        **ANSWERS,
    },
    {"INPUT": Csv("site_id,date,marked,examined,recaptured,length_m|Ока,2026-03-04,99,49,9,1200")},
)

# One site in each of two years, where only char were caught.
SEARCHED = table(site_id=["A", "B"], date=["2025-08-03", "2026-08-03"], passes=3, length_m=100.0)
CHAR = table(site_id=["A"], date="2025-08-03", species="char", pass_1=2, pass_2=0, pass_3=0)
detection = Tool(
    "estimatedetection",
    VISITS=SEARCHED,
    CATCH=CHAR,
    SPECIES="bull trout",
    SITES=layer([(0, 50), (0, 950)], site_id=["A", "B"]),
)
detection.case("SPECIES", "char", "OUTPUT.detected", [True, False])
TWO_PATCHES = layer([[(0, 400), (0, 0)], [(0, 1000), (0, 600)]], patch_id=[1, 2])
detection.case("PATCH_LAYER", TWO_PATCHES, "PATCHES.n_sites", [1, 1])
detection.case("POWER", 0.95, "N_MORE", rises)
detection.case("PRIOR", 0.9, "PATCHES.p_present", rises)
detection.case("BY_YEAR", True, "PATCHES.year", [2025, 2026])
detection.case("METHOD", "Bull trout protocol: model", "OUTPUT.method", "model")
detection.case("GEAR", "Day snorkelling", "OUTPUT.efficiency", falls)
model = detection.on(METHOD="Bull trout protocol: model")
model.case("EFFICIENCY", 0.4, "OUTPUT.efficiency", 0.4)
model.case("DISPERSION", 0.9, "OUTPUT.p_detect", falls)
model.case("DENSITY", 5, "OUTPUT.p_detect", rises)
model.case("SHAPE", 10, "OUTPUT.p_detect", rises)
model.case("BASIN_MEANS", "4; 5; 6", "OUTPUT.p_detect", rises)

# The check saw the negative count, but not the fraction.
CHECKED = table(site_id=list("ABC"), species="char", pass_1=[9, -4, 8], pass_2=[3.0, 1, 2])
FOUND = Made(Tool("checkfielddata", CATCH=CHECKED, VISITS=CHECKED[["site_id"]]))
for name in ("estimateabundance", "estimatedetection"):
    later = Tool(name, CATCH=CHECKED.assign(pass_2=[3, 1, 2.5]), VISITS=CHECKED[["site_id"]])
    later.case("PROBLEMS", FOUND, lambda result: ["-4" in result.text, "2.5" in result.text], [False, True])
