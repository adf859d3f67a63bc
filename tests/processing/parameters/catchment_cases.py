"""What each parameter of the catchment tools does. The stream flows south to y = 0."""

import math

import numpy as np
import shapely
from pytest import approx

from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.patch_support import chain
from watershed_sampler.tests.processing.parameters.effects import (
    Grid,
    Tool,
    falls,
    rises,
)

STREAM = chain([500, 500])
# A valley between ridges at x = -300 and 300, with its head at y = 1,200.
VALLEY = Grid(lambda x, y: 2000 - abs(abs(x) - 300) - abs(y - 1200) / 100)
NARROW = Grid(lambda x, y: 2000 - abs(abs(x) - 150) - abs(y - 1200) / 100)

catchments = Tool("delineatecatchments", INPUT=STREAM)
catchments.case("INPUT", chain([500]), "AREA_KM2", approx(math.pi + 1, rel=0.02))
catchments.case("BOUNDARY", boxes((-200, 0, 200, 1000)), "AREA_KM2", approx(0.4, rel=0.02))
catchments.case("FARTHEST_M", 500, "AREA_KM2", approx(math.pi / 4 + 1, rel=0.02))
catchments.case(
    "CELL_M", 100, lambda r: np.diff(np.unique(shapely.get_coordinates(r["CATCHMENTS"].geometry)[:, 0])).min(), 100
)
catchments.case("DEM", VALLEY, "AREA_KM2", approx(0.6 * 1.1, rel=0.12))
catchments.case("CAPTURE_M", 250, "AREA_KM2", rises, DEM=NARROW)
catchments.case("MARGIN_KM", 0.1, "AREA_KM2", falls, DEM=VALLEY)

# Each reach has half of the land. A quarter of the whole is basalt, all of it beside the lower reach.
LAND = boxes((-200, 0, 200, 500), (-200, 500, 200, 1000), reach_id=[1, 2])
SMALL_HEAD = boxes((-200, 0, 200, 500), (-200, 500, 200, 625), reach_id=[1, 2])
ROCK = boxes((-200, 0, 200, 250), (-200, 250, 200, 1000), rock=["basalt", "sandstone"])

share = Tool("upstreamshare", INPUT=STREAM, CATCHMENTS=LAND, POLYGONS=ROCK[:1])
share.case("INPUT", STREAM.assign(to_reach=np.nan), "OUTPUT.up_pct", [50, 0])
share.case("CATCHMENTS", SMALL_HEAD, "OUTPUT.up_pct", [40, 0])
share.case("POLYGONS", ROCK[1:], "OUTPUT.up_pct", [75, 100])
share.case("FILTER", "rock = 'basalt'", "OUTPUT.up_pct", [25, 0], POLYGONS=ROCK)
share.case("NAME", "basalt", "OUTPUT.basalt", [25, 0])
share.case("FIELD", "rock", "OUTPUT.up_class", "sandstone", POLYGONS=ROCK)

classify = Tool("classifycatchments", INPUT=STREAM, CATCHMENTS=LAND)
rock = classify.on(GEOLOGY=ROCK, BASALT="rock = 'basalt'", SANDSTONE="rock = 'sandstone'")
rock.case("INPUT", STREAM.assign(to_reach=np.nan), "OUTPUT.basalt_pct", [50, 0])
rock.case("CATCHMENTS", SMALL_HEAD, "OUTPUT.basalt_pct", [40, 0])
rock.case("GEOLOGY", ROCK.assign(rock=["sandstone", "basalt"]), "OUTPUT.basalt_pct", [75, 100])
rock.case("BASALT", "rock = 'gabbro'", "OUTPUT.basalt_pct", 0)
rock.case("SANDSTONE", "rock = 'shale'", "OUTPUT.sandst_pct", 0)
rock.case("BASALT_PCT", 20, "OUTPUT.geol_class", ["basalt", "sandstone"])
rock.case("SANDSTONE_PCT", 70, "OUTPUT.geol_class", "sandstone")

# Strips along the whole stream: 90 % was cut in one year, or in two halves seven years apart.
CUT = boxes((-200, 0, 160, 1000), cut=[2000], other=[1975])
TWO_CUTS = boxes((-200, 0, 0, 1000), (0, 0, 200, 1000), cut=[1997, 2004])
logging = classify.on(HARVEST=CUT, YEAR_FIELD="cut", SURVEY_YEAR=2025)
logging.case("HARVEST", boxes((160, 0, 200, 1000), cut=[2000]), "OUTPUT.log_class", "unlogged")
logging.case("YEAR_FIELD", "other", "OUTPUT.log_class", "logged 40-60 y")
logging.case("SURVEY_YEAR", 2050, "OUTPUT.log_class", "logged 40-60 y")
logging.case("UNCUT_PCT", 50, "OUTPUT.log_class", "unlogged", HARVEST=boxes((40, 0, 200, 1000), cut=[2000]))
logging.case("CUT_PCT", 95, "OUTPUT.log_class", "neither")
logging.case("WITHIN_YEARS", 8, "OUTPUT.log_class", "logged 20-30 y", HARVEST=TWO_CUTS)
logging.case("AGES", "10-26", "OUTPUT.log_class", "logged 10-26 y")
logging.case("BANK_M", 180, "OUTPUT.log_class", "neither")
