"""What each parameter does in the tools for totals, change, redds and electivity."""

import math

import numpy as np
import pandas as pd

from watershed_sampler.tests.patch_support import chain
from watershed_sampler.tests.processing.parameters.effects import (
    Csv,
    Made,
    Tool,
    falls,
    rises,
    table,
    times,
    where,
)
from watershed_sampler.tests.support import layer

# Three of 30 units, with a mean of 20 fish and a standard deviation of 10.
SITES = table(site_id=list("ABC"), stratum="s", n_hat=[10.0, 20, 30], n_se=0.0, length_m=100.0, area_m2=200.0)
STRATA = table(stratum=["s"], units=30, length_m=3000.0, area_m2=9000.0)
SE = 30 * math.sqrt((1 - 3 / 30) * 100 / 3)
WHOLE = where("OUTPUT.total", "stratum == 'ALL'")
TWO_YEARS = pd.concat([SITES.assign(date="2025-08-03"), SITES.assign(date="2026-08-03", n_hat=40.0)], ignore_index=True)
TWO_YEARS["year"] = [2025] * 3 + [2026] * 3

totals = Tool("estimatetotals", INPUT=SITES, STRATA=STRATA)
totals.case("INPUT", SITES.assign(n_hat=[5.0, 10, 15]), "TOTAL", 300)
totals.case("STRATA", STRATA.assign(units=60, length_m=6000.0), "TOTAL", 1200)
totals.case("STREAMS", chain([3000], stratum="s"), "LINES.per_100m", 20)
totals.case("EXPAND_BY", "Wetted area", "TOTAL", 900)
totals.case("SURVEY_FIELD", "q", WHOLE, [600, 1200], INPUT=TWO_YEARS.assign(q=list("aaabbb")), BY_YEAR=False)
totals.case("BY_YEAR", False, WHOLE, [900], INPUT=TWO_YEARS)
totals.case("REVISITS", "Last visit", "TOTAL", 1200, INPUT=TWO_YEARS, BY_YEAR=False)
totals.case("LIMITS", "Normal, symmetric (as in older reports)", "UPPER", 600 + 1.96 * SE)
totals.case("CONFIDENCE", 80, "UPPER", 600 + 1.2816 * SE, LIMITS="Normal, symmetric (as in older reports)")
totals.case("FLOOR", True, "SE", rises, INPUT=SITES.assign(n_hat=20.0, n_se=5.0))
# Fish increase steadily upstream, so neighbours are alike.
TREND = layer([(0, 300 * site) for site in range(10)], site_id=range(10), stratum="s", n_hat=np.arange(10.0), n_se=0.0)
totals.case("VARIANCE", "Local neighbourhood", "SE", falls, INPUT=TREND)
ONE_PASS_AT_D = table(site_id=list("ABCD"), stratum="s", pass_1=[60, 60, 60, 5], pass_2=[30, 30, 30, None])
UNESTIMATED = Made(Tool("estimateabundance", CATCH=ONE_PASS_AT_D, METHOD="Zippin"))
totals.case("POOLED", "Site by site", "TOTAL", 30 * 120, INPUT=UNESTIMATED)
TENTH_UNSAMPLED = table(stratum=["s", "t"], units=[27, 3], length_m=[2700.0, 300.0])
totals.case("BORROW_PCT", 15, "UPPER", lambda before, after: before is None and after > 600, STRATA=TENTH_UNSAMPLED)

YEARS = table(year=[2024, 2025, 2026], total=[500.0, 1000, 700], se=[30.0, 30, 40])
YEARS = YEARS.assign(lower=YEARS.total - 1.96 * YEARS.se, upper=YEARS.total + 1.96 * YEARS.se)
change = Tool("comparesurveys", INPUT=YEARS[1:])
change.case("INPUT", YEARS[:2], "CHANGE", 500)
change.case("LATER_TOTALS", YEARS[2:], "CHANGE", 200, INPUT=YEARS[:1])
change.case("EARLIER", "2024", "CHANGE", 200, INPUT=YEARS, EARLIER="2025", LATER="2026")
change.case("LATER", "2025", "CHANGE", 500, INPUT=YEARS, EARLIER="2024", LATER="2026")
change.case("RATIO_LIMITS", "Opposite limits (Mitro)", "OUTPUT.ratio_up", (700 + 1.96 * 40) / (1000 - 1.96 * 30))
change.case("CONFIDENCE", 80, "OUTPUT.change_up", -300 + 1.2816 * 50)
# The same sites change alike, so pairing them removes most of the error.
PAIRED = table(site_id=list("ABCDE") * 2, stratum="s", year=[2025] * 5 + [2026] * 5, n_se=0.0, length_m=100.0)
PAIRED["n_hat"] = [10.0, 20, 30, 40, 50, 14, 25, 36, 44, 55]
change.case("ESTIMATES", PAIRED, "OUTPUT.change_se", falls, INPUT=Made(totals, INPUT=PAIRED))
SEASONS = PAIRED.drop(columns="year").assign(q=["autumn"] * 5 + ["spring"] * 5)
by_season = change.on(INPUT=Made(totals, INPUT=SEASONS, SURVEY_FIELD="q"), EARLIER="autumn", LATER="spring")
by_season.case("SURVEY_FIELD", "q", "OUTPUT.change_se", falls, ESTIMATES=SEASONS)

# Thirty redds on three transects of 80 m, out to 8.41 m.
REDDS = table(transect=list("ABC") * 10, length_m=80.0, distance_m=np.arange(30) ** 2 / 100)
TWO_DAYS = pd.concat(
    [REDDS.assign(date="2026-05-01"), REDDS.assign(date="2026-05-02", distance_m=REDDS.distance_m / 2)]
)
redds = Tool("estimateredds", INPUT=REDDS, AREA_M2=50_000)
redds.case("INPUT", REDDS.assign(length_m=160.0), "REDDS", times(0.5))
redds.case("TRANSECTS", table(transect=list("ABCDEF"), length_m=80.0), "REDDS", times(0.5))
redds.case("AREA_M2", 100_000, "REDDS", times(2))
redds.case("TRUNCATE_M", 5, "OUTPUT.redds_seen", 23)
redds.case("BY_DATE", False, "OUTPUT.redds_seen", [60], INPUT=TWO_DAYS)
redds.case("ONE_CURVE", True, lambda r: r["OUTPUT"].strip_m.nunique(), 1, INPUT=TWO_DAYS)
redds.case("TRANSECT_FIELD", "q", "OUTPUT.transects", 5, INPUT=REDDS.assign(q=list("VWXYZ") * 6))
redds.case("DISTANCE_FIELD", "q", "OUTPUT.strip_m", times(2), INPUT=REDDS.assign(q=2 * REDDS.distance_m))
redds.case("LENGTH_FIELD", "q", "OUTPUT.effort_m", 150, INPUT=REDDS.assign(q=50.0))
ANSWERS = {"DATE_ORDER": "Month first", "DECIMAL": "Point", "ENCODING": "cp1251"}
AMBIGUOUS = "|".join(f"T{n % 3}\t03/04/2026\tОка\t1,200\t{n % 4 + 1}" for n in range(9))
CLEAR = "|".join(f"T{n % 3},2026-03-04,Ока,1200,{n % 4 + 1}" for n in range(9))
redds.passes_on(
    {"INPUT": Csv(f"transect\tdate\tstratum\tlength_m\tdistance_m|{AMBIGUOUS}", "cp1251"), **ANSWERS},
    {"INPUT": Csv(f"transect,date,stratum,length_m,distance_m|{CLEAR}")},
)

UNITS = table(habitat=["pool", "riffle"] * 2, n_hat=[30, 10, 30, 30], area_m2=50.0, q=[10, 30, 10, 50], r=list("xxyy"))
electivity = Tool("habitatelectivity", INPUT=UNITS)
electivity.case("INPUT", UNITS[:2], "OUTPUT.fish_pct", [75, 25])
electivity.case("HABITAT_FIELD", "r", "FAVOURED", "y")
electivity.case("GROUP_FIELD", "r", "OUTPUT.fish_pct", [75, 25, 50, 50])
electivity.case("FISH_FIELD", "q", "OUTPUT.fish_pct", [20, 80])
electivity.case("AREA_FIELD", "q", "OUTPUT.area_pct", [20, 80])
electivity.passes_on(
    {
        "INPUT": Csv("habitat\tdate\tn_hat\tarea_m2|Плёс\t03/04/2026\t6\t1,250|run\t03/04/2026\t2\t2,500", "cp1251"),
        **ANSWERS,
    },
    {"INPUT": Csv("habitat,date,n_hat,area_m2|Плёс,2026-03-04,6,1250|run,2026-03-04,2,2500")},
)
