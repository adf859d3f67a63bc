"""What each parameter does in the tools that make a frame and draw from it."""

import numpy as np

from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.patch_support import braid, chain, fork, northings
from watershed_sampler.tests.processing.parameters.effects import Made, Tool, counts, table, times, values, where
from watershed_sampler.tests.support import layer

STREAM = fork(patch_id=[1, None, 2], feat_type=["stream", "stream", "canal"], q=2.0)
ROAD = layer([[(-100, 0), (100, 0)]])
frame = Tool("buildframe", INPUT=STREAM)
frame.case("INPUT", chain([700]), "FULL_UNITS", 7)
frame.case("UNIT_M", 50, "OUTPUT.length_m", [50] * 30)
frame.case("PATCHES_ONLY", True, "EXCLUDED_KM", 0.55)
frame.case("ELIGIBLE", "strahler = 1", "EXCLUDED_KM", 0.45)
frame.case("EXCLUDE_TYPES", ["Canals and ditches"], "EXCLUDED_KM", 0.5)
frame.case("WATER", "Perennial streams", "EXCLUDED_KM", 0.5)
sized = frame.on(INPUT=fork(drain_km2=[9.0, 5, 3], width_m=[4.0, 2, 1]))
sized.case("MIN_ORDER", 2, "FRAME_KM", 0.45)
sized.case("MAX_ORDER", 1, "FRAME_KM", 1.05)
sized.case("MIN_DRAIN_KM2", 5, "FRAME_KM", 1)
sized.case("MAX_DRAIN_KM2", 5, "FRAME_KM", 1.05)
sized.case("MIN_WIDTH_M", 2, "FRAME_KM", 1)
sized.case("MAX_WIDTH_M", 1.5, "FRAME_KM", 0.5)
frame.case("EXCLUDE_SIDE_CHANNELS", True, "EXCLUDED_KM", 0.5, INPUT=braid())
frame.case("LAKES", boxes((-50, 100, 50, 300)), "EXCLUDED_KM", 0.2)
frame.case("CLOSED_LAND", boxes((-50, 100, 50, 400)), "EXCLUDED_KM", 0.3)
frame.case("ROADS", ROAD, lambda r: np.diff(values("OUTPUT.access_m")(r)).tolist(), [100, 100], INPUT=chain([300]))
frame.case("TRAILS", ROAD, lambda r: np.diff(values("OUTPUT.access_m")(r)).tolist(), [100, 100], INPUT=chain([300]))
frame.case("MAX_ACCESS_M", 300, "FRAME_KM", 0.3, ROADS=ROAD)
frame.case("WIDTH_FIELD", "q", "OUTPUT.area_m2", 200, INPUT=chain([300], q=2.0))
frame.case("BANKS", True, "FULL_UNITS", times(2))
frame.case("FILL_MIXED", True, "OUTPUT.owner", "state", INPUT=chain([70, 30], owner=["state", "farm"]))

WALKED = table(label=["P1", "R1"], habitat=["pool", "riffle"], length_m=[10.0, 20], width_m=[3.0, 2], q=[5.0, 40])
units = Tool("framefromunits", INPUT=WALKED)
units.case("INPUT", WALKED[:1], "FULL_UNITS", 1)
units.case("NAME_FIELD", "label", "OUTPUT.list_id", ["P1", "R1"])
units.case("STRATA_FIELDS", ["habitat"], "OUTPUT.stratum", ["pool", "riffle"])
units.case("LENGTH_FIELD", "q", "OUTPUT.area_m2", [15, 80])
units.case("WIDTH_FIELD", "q", "OUTPUT.area_m2", [50, 800])
units.case("AREA_FIELD", "q", "OUTPUT.area_m2", [5, 40])
units.case("ELIGIBLE", "habitat = 'riffle'", "OUTPUT.label", ["R1"])


def upper_ends(result):
    return northings(result["OUTPUT"])[1] if "geometry" in result["OUTPUT"] else None


units.case("STREAM", chain([90]), upper_ends, [10, 30])
units.case("DISTANCE_FIELD", "q", upper_ends, [15, 60], STREAM=chain([90]))
units.case("FIT", True, upper_ends, [30, 90], STREAM=chain([90]))

# Units 1 to 30 are stratum a, and 31 to 40 are b. Each patch has 20.
FRAME = Made(frame, INPUT=chain([2000, 1000, 1000], stratum=["a", "a", "b"], patch_id=[1, 2, 2], q=[1.0, 2, 1]))
BY_STRATUM = counts("OUTPUT.stratum")
OLD_SITE = layer([(30, 250)], site_id=["old"])
OLD_WEIGHT = where("OUTPUT.weight", "site_id == 'old'")
draw = Tool("drawsample", INPUT=FRAME, SIZE=8, SEED=1)
draw.case("INPUT", Made(frame, INPUT=chain([1600])), "OUTPUT.weight", 2)
draw.case("SIZE", 12, BY_STRATUM, {"a": 9, "b": 3})
draw.case("SPARES", 2, counts("OUTPUT.role"), {"base": 8, "spare": 4})
draw.case("METHOD", "Systematic", lambda r: np.diff(sorted(where("OUTPUT.unit_id", "stratum == 'a'")(r))).tolist(), 5)
draw.case("ALLOCATION", "Equally", BY_STRATUM, {"a": 4, "b": 4})
draw.case("MINIMUM", 3, BY_STRATUM, {"a": 5, "b": 3})
draw.case("SIZES", table(stratum=["a", "b"], n_sites=[2, 5]), BY_STRATUM, {"a": 2, "b": 5})
draw.case("SPREAD", table(stratum=["a", "b"], sd=[1, 5]), BY_STRATUM, {"a": 3, "b": 5}, ALLOCATION="Neyman")
draw.case("GROUP_BY", "Each patch", "SUMMARY.units", [20, 20])
draw.case("PROB_FIELD", "q", lambda r: sorted(set(where("OUTPUT.incl_prob", "stratum == 'a'")(r))), [0.15, 0.3])
draw.case("SEED", 2, values("OUTPUT.unit_id"), lambda before, after: len(after) == len(before))
draw.case(
    "EXISTING", Made(draw, SIZE=4, SEED=9, PREFIX="E"), lambda r: r["OUTPUT"].site_id.str.startswith("E").sum(), 4
)
draw.case("LEGACY", OLD_SITE, where("OUTPUT.unit_id", "site_id == 'old'"), [3])
draw.case("LEGACY_M", 200, OLD_WEIGHT, [1], LEGACY=layer([(150, 250)], site_id=["old"]))
draw.case("LEGACY_RANDOM", True, OLD_WEIGHT, [30 / 6], LEGACY=OLD_SITE)
draw.case("SPACING_M", 200, lambda r: np.diff(values("OUTPUT.unit_id")(r)).min() >= 3, True, METHOD="Simple random")
draw.case("PANELS", 2, lambda r: sorted(counts("OUTPUT.panel")(r).values()), [4, 4])
draw.case("ANNUAL_PCT", 50, lambda r: counts("OUTPUT.panel")(r).get("annual"), 4, PANELS=2)
draw.case("PREFIX", "Elk", lambda r: r["OUTPUT"].site_id.str[:3].tolist(), "Elk")
