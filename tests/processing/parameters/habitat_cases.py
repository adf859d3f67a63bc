"""What each parameter does in the tools that add values to a network. The stream flows south to y = 0."""

import numpy as np
import pandas as pd
from pytest import approx

from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.patch_support import chain
from watershed_sampler.tests.processing.parameters.effects import (
    Csv,
    Grid,
    Tool,
    rises,
    rows,
    table,
    times,
    values,
    where,
)
from watershed_sampler.tests.support import ORIGIN, layer

STREAM = chain([500, 500], warm=[50.0, 41.0], elev_m=[1000.0, 2000.0])
SLOPE = Grid(lambda x, y: 1000 + y / 10, lambda x, y: 7)

elevation = Tool("addelevation", INPUT=chain([500, 500]), DEM=SLOPE)
elevation.case("INPUT", chain([200]), "OUTPUT.elev_m", 1010)
elevation.case("DEM", Grid(lambda x, y: 1000 + y / 20), "OUTPUT.gradient", 5)
elevation.case("ELEV_UNIT", "Feet", "OUTPUT.elev_m", times(0.3048))
CASCADE = Grid(lambda x, y: 1000 + np.clip(y - 500, 0, 20))
elevation.case("RUN_M", 400, where("OUTPUT.gradient", "reach_id == 2"), 5, INPUT=chain([500, 20, 480]), DEM=CASCADE)
spots = elevation.on(DEM=None, POINTS=layer([(0, 0), (0, 500)], a=[100, 150], b=[200, 300]), ELEV_FIELD="a")
spots.case("POINTS", layer([(0, 0), (0, 1000)], a=[100, 120]), "OUTPUT.elev_up", [110, 120])
spots.case("ELEV_FIELD", "b", "OUTPUT.elev_up", [300, 400])
spots.case("EXTEND_M", 100, "OUTPUT.elev_up", [150, None])
ONE_ASIDE = layer([(0, 0), (0, 500), (150, 1000)], a=[100, 150, 160])
spots.case("SNAP_M", 200, "OUTPUT.elev_up", [150, 160], POINTS=ONE_ASIDE)

ROCK = boxes((-100, -100, 100, 600), (-100, 600, 100, 1100), rock=["basalt", "granite"], age=["old", "young"])
polygons = Tool("addpolygonclass", INPUT=STREAM, POLYGONS=ROCK, FIELD="rock")
polygons.case("INPUT", chain([700]), "SUMMARY.length_km", [0.6, 0.1])
polygons.case("POLYGONS", ROCK[:1], "MISSING_PCT", 40)
polygons.case("FIELD", "age", values("OUTPUT.geology"), ["old", "young"])
polygons.case("NAME", "bed", values("OUTPUT.bed"), ["basalt", "granite"])
polygons.case("RULE", "Take the class of most of the line", "OUTPUT.geology", ["basalt", "granite"])

raster = Tool("addrastervalues", INPUT=STREAM, RASTER=SLOPE)
raster.case("INPUT", chain([200]), "OUTPUT.raster", 1010)
raster.case("RASTER", Grid(lambda x, y: 3), "OUTPUT.raster", 3)
raster.case("NAME", "air_c", "OUTPUT.air_c", [1025, 1075])
raster.case("STATISTIC", "Highest", "OUTPUT.raster", [approx(1050, abs=2), approx(1100, abs=2)])
raster.case("BAND", 2, "OUTPUT.raster", 7)
raster.case("FACTOR", 0.1, "OUTPUT.raster", times(0.1))

temperature = Tool("addtemperature", INPUT=chain([500, 500], a=[10.0, 8.0], b=[5.0, 4.0], f=[50.0, 41.0]))
by_field = temperature.on(TEMP_FIELD="a")
by_field.case("INPUT", chain([500], a=[3.0]), "OUTPUT.temp_c", 3)
by_field.case("TEMP_FIELD", "b", "OUTPUT.temp_c", [5, 4])
by_field.case("TEMP_MEASURE", "August mean", "OUTPUT.temp_stat", "august_mean")
by_field.case("TEMP_UNIT", "°F", "OUTPUT.temp_c", [10, 5], TEMP_FIELD="f")
by_lines = temperature.on(LINES=layer([[(20, 0), (20, 1000)]], a=[9.0], b=[6.0]), LINES_FIELD="a")
by_lines.case("LINES", layer([[(5, 0), (5, 1000)]], a=[12.0]), "OUTPUT.temp_c", 12)
by_lines.case("LINES_FIELD", "b", "OUTPUT.temp_c", 6)
by_lines.case("WITHIN_M", 100, "OUTPUT.temp_c", 9, LINES=layer([[(80, 0), (80, 1000)]], a=[9.0]))
by_raster = temperature.on(RASTER=Grid(lambda x, y: 11, lambda x, y: 7))
by_raster.case("RASTER", Grid(lambda x, y: 13), "OUTPUT.temp_c", 13)
by_raster.case("BAND", 2, "OUTPUT.temp_c", 7)
by_lapse = temperature.on(INPUT=STREAM, LAPSE_TEMP=15, LAPSE_ELEV=1000)
by_lapse.case("LAPSE_TEMP", 12, "OUTPUT.temp_c", [12, 5.5])
by_lapse.case("LAPSE_ELEV", 2000, "OUTPUT.temp_c", [21.5, 15])
by_lapse.case("LAPSE_RATE", 4, "OUTPUT.temp_c", [15, 11])

# Twelve loggers, in the middle of reaches 1 to 12. The water cools by 1 °C a reach, and by 2 °C more in shade.
REACH = np.arange(14)
SHADE = REACH % 2
VALLEY = chain([1000] * 14, elev_m=1050.0 + 100 * REACH, shade=SHADE)
LOGGERS = layer([(30, 500 + 1000 * reach) for reach in range(12)], a=20.0 - REACH[:12])
LOGGERS = LOGGERS.assign(b=LOGGERS.a + 2, shaded=LOGGERS.a - 2 * SHADE[:12], f=LOGGERS.a * 1.8 + 32)
LOGGERS = LOGGERS.assign(higher=1150.0 + 100 * REACH[:12])
TOP = where("OUTPUT.temp_c", "reach_id == 14")
spread = Tool("interpolatetemperature", INPUT=VALLEY, POINTS=LOGGERS, TEMP_FIELD="a")
spread.case("INPUT", VALLEY[:13], rows("OUTPUT"), 13)
spread.case("POINTS", LOGGERS[:10], "PLACES", 10)
spread.case("TEMP_FIELD", "b", TOP, 9)
spread.case("TEMP_UNIT", "°F", TOP, 7, TEMP_FIELD="f")
spread.case("TEMP_MEASURE", "Summer maximum", "OUTPUT.temp_stat", "summer_max")
spread.case("BY_ELEVATION", False, "REGRESSION_ERROR", rises)
spread.case("ELEV_FIELD", "higher", TOP, 8)
spread.case("COVARIATES", ["shade"], TOP, 5, TEMP_FIELD="shaded")
spread.case("EXTRAPOLATE", False, TOP, None)
spread.case("FAR_KM", 1, where("OUTPUT.temp_extra", "reach_id == 14"), True, BY_ELEVATION=False)
ONE_FAR = layer([(30, 500 + 1000 * reach) for reach in range(11)] + [(150, 11500)], a=LOGGERS.a.to_numpy())
spread.case("SNAP_M", 200, "PLACES", 12, POINTS=ONE_FAR)

# A reading a day from June to August, at the month's number in °C.
DAYS = pd.date_range("2026-06-01", "2026-08-31")
READINGS = table(logger="A", date=DAYS.strftime("%Y-%m-%d"), temp_c=DAYS.month * 1.0)
loggers = Tool("summariseloggers", INPUT=READINGS)
loggers.case("INPUT", READINGS.assign(temp_c=11.0), "OUTPUT.aug_mean", 11)
loggers.case("LOGGER_FIELD", "q", "OUTPUT.logger", "B", INPUT=READINGS.assign(q="B"))
loggers.case("DATE_FIELD", "q", "YEARS.year", 2025, INPUT=READINGS.assign(q=DAYS.strftime("2025-%m-%d")))
loggers.case("TEMP_FIELD", "q", "OUTPUT.aug_mean", 12, INPUT=READINGS.assign(q=12.0))
TWICE_A_DAY = pd.concat([READINGS.assign(q="06:00"), READINGS.assign(q="18:00", temp_c=12.0)], ignore_index=True)
loggers.case("TIME_FIELD", "q", "OUTPUT.readings", 2 * 92, INPUT=TWICE_A_DAY)
loggers.case("TEMP_UNIT", "Tenths of a °C", "OUTPUT.aug_mean", 9.5, INPUT=READINGS.assign(temp_c=95))
loggers.case("FIRST_MONTH", 7, "OUTPUT.summer_avg", 7.5)
loggers.case("LAST_MONTH", 6, "OUTPUT.summer_avg", 6)
loggers.case("LEAST_PCT", 50, "GAP_COUNT", 0, INPUT=READINGS[20:])
POSITIONS = layer([(0, 10), (0, 20)], logger=["A", "B"], q=["B", "A"])


def northing(result):
    return (result["OUTPUT"].geometry.y - ORIGIN[1]).tolist() if "geometry" in result["OUTPUT"] else None


loggers.case("POINTS", POSITIONS, northing, 10)
loggers.case("POINTS_FIELD", "q", northing, 20, POINTS=POSITIONS)
loggers.case("DATE_ORDER", "Day first", "OUTPUT.aug_mean", 9, INPUT=Csv("logger,date,temp_c|A,07/08/2026,9"))
THOUSANDS = Csv("logger\tdate\ttemp_c|A\t2026-08-07\t1,250")
loggers.case("DECIMAL", "Point", "OUTPUT.aug_mean", 12.5, INPUT=THOUSANDS, TEMP_UNIT="Hundredths of a °C")
loggers.case("ENCODING", "cp1251", "OUTPUT.logger", "Ока", INPUT=Csv("logger,date,temp_c|Ока,2026-08-07,9", "cp1251"))
