"""What each parameter of the patch and strata tools does."""

import numpy as np

from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.patch_support import chain, northings
from watershed_sampler.tests.processing.parameters.effects import Tool, values
from watershed_sampler.tests.support import layer

# Reaches of 100, 200, 400 and 800 m from the mouth up, so that a length tells which of them were taken.
STREAM = chain([100, 200, 400, 800], temp_c=[20.0, 14, 10, 6], temp_stat="summer_max", strahler=[4, 3, 2, 1])
STREAM = STREAM.assign(gradient=[1.0, 2, 4, 8], width_m=[8.0, 4, 3, 1], drain_km2=[40.0, 30, 20, 10], q=[1.0, 9, 1, 9])
FALLS = layer([(30, 500), (30, 1000)], height_m=[1, 3])

patches = Tool("delineatepatches", INPUT=STREAM)
patches.case("INPUT", STREAM[:2], "PATCH_KM", 0.3)
patches.case("PRESET", "Bull trout protocol (Peterson and others 2002)", "PATCH_KM", 0.6)
patches.case("MAX_TEMP", 14, "PATCH_KM", 1.2)
patches.case("MIN_TEMP", 8, "PATCH_KM", 0.7)
patches.case("TEMP_FIELD", "q", "PATCH_KM", 0.5, MAX_TEMP=8)
patches.case("TEMP_MEASURE", "Summer maximum", "PATCH_KM", 1.2, MAX_TEMP=14, TEMP_MEASURE="August mean")
patches.case("MAX_GRADIENT", 4, "PATCH_KM", 0.3)
patches.case("GRADIENT_FIELD", "q", "PATCH_KM", 0.5, MAX_GRADIENT=4)
patches.case("MIN_WIDTH_M", 3, "PATCH_KM", 0.3)
patches.case("WIDTH_FIELD", "q", "PATCH_KM", 1.0, MIN_WIDTH_M=3)
patches.case("MIN_ORDER", 2, "PATCH_KM", 0.7)
patches.case("MAX_ORDER", 2, "PATCH_KM", 1.2)
patches.case("MIN_DRAIN_KM2", 20, "PATCH_KM", 0.3)
patches.case("MAX_DRAIN_KM2", 35, "PATCH_KM", 1.4)
patches.case("DRAIN_FIELD", "q", "PATCH_KM", 1.0, MIN_DRAIN_KM2=5)
patches.case("AIR_FIELD", "q", "PATCH_KM", 0.5, AIR_FIELD="gradient", MAX_AIR_TEMP=4)
patches.case("MAX_AIR_TEMP", 8, "PATCH_KM", 0.7, AIR_FIELD="gradient", MAX_AIR_TEMP=4)
patches.case("SUITABLE", "q = 9", "PATCH_KM", 1.0)
UNKNOWN_HEAD = STREAM.assign(temp_c=[20, 14, 10, np.nan])
patches.case("NO_DATA", "Suitable, if it meets the other limits", "PATCH_KM", 1.2, INPUT=UNKNOWN_HEAD, MAX_TEMP=14)
patches.case("BARRIERS", FALLS, "PATCHES.length_km", [0.5, 0.5, 0.5])
patches.case("BARRIER_FILTER", "height_m > 2", "PATCHES.length_km", [1.0, 0.5], BARRIERS=FALLS)
patches.case("BARRIER_SNAP_M", 200, "PATCH_COUNT", 2, BARRIERS=layer([(150, 500)]))
patches.case("MAX_GAP_M", 250, "PATCHES.bridged_km", [0.2], SUITABLE="q = 1")
patches.case("MIN_KM", 0.3, "PATCH_KM", 0.4, SUITABLE="q = 1")
LAND = boxes(*[(-500, low, 500, top) for low, top in zip(*northings(STREAM))], reach_id=[1, 2, 3, 4])
patches.case("CATCHMENTS", LAND, "PATCHES.patch_km2", 1.5)

ROCK = boxes((-100, -100, 100, 900), (-100, 900, 100, 1600), rock=["basalt", "granite"], age=["old", "young"])
LENGTHS = values("SUMMARY.length_km")
strata = Tool("delineatestrata", INPUT=STREAM.assign(patch_id=[1, 1, 2, 2]))
strata.case("INPUT", STREAM[:2], LENGTHS, [0.1, 0.2])
strata.case("BY_ORDER", False, LENGTHS, [0.5, 1.0], FIELDS=["q"])
strata.case("ORDER_CLASSES", "1-2, 3+", LENGTHS, [0.3, 1.2])
strata.case("MERGE_KM", 0.15, LENGTHS, [0.3, 0.4, 0.8])
unordered = strata.on(BY_ORDER=False)
unordered.case("TEMP_FIELD", "temp_c", LENGTHS, [0.3, 0.4, 0.8])
unordered.case("TEMP_BREAKS", "15", LENGTHS, [0.1, 1.4], TEMP_FIELD="temp_c")
unordered.case("TEMP_MEASURE", "Summer maximum", "STRATUM_COUNT", 3, TEMP_FIELD="temp_c", TEMP_MEASURE="August mean")
unordered.case("BY_PATCH", True, LENGTHS, [0.3, 1.2])
unordered.case("FIELDS", ["q"], LENGTHS, [0.5, 1.0])
by_rock = unordered.on(GEOLOGY=ROCK, GEOLOGY_FIELD="rock")
by_rock.case("GEOLOGY", ROCK.assign(rock="shale"), "OUTPUT.stratum", "shale")
by_rock.case("GEOLOGY_FIELD", "age", "SUMMARY.stratum", ["old", "young"])
by_rock.case("GEOLOGY_RULE", "Take the class of most of the line", LENGTHS, [0.7, 0.8])
