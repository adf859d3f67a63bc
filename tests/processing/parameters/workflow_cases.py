"""What each parameter does in the one-step tools, the report and the example."""

import re
from pathlib import Path

import pandas as pd
from pytest import approx

from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.processing.parameters.effects import Grid, Made, Tool, counts, rises, table, values, where
from watershed_sampler.tests.support import layer

# A stem of 450 m (order 2) below branches of 550 and 500 m.
LINES = [[(0, 450), (0, 0)], [(0, 1000), (0, 450)], [(300, 850), (0, 450)]]
STREAMS = layer(LINES, water=[14.0, 10, 6], ftype=[460, 460, 336])
FALLS = layer([(0, 200), (0, 800)], height_m=[1, 3])
ROCK = boxes((-500, -100, 500, 200), (-500, 200, 500, 1100), rock=["basalt", "granite"], age=["old", "young"])

design = Tool("designsurvey", INPUT=STREAMS, SIZE=6, SEED=1)
design.case("INPUT", STREAMS[:2], "LENGTH_KM", 1)
design.case("SIZE", 8, "SITE_COUNT", 8)
design.case("SPARES", 1, "SPARE_COUNT", 2)
design.case("UNIT_M", 50, "FULL_UNITS", 30)
design.case("SEED", 2, "OUTPUT.seed", 2)
design.case("METHOD", "Systematic", "OUTPUT.design", "systematic")
design.case("BY_ORDER", False, "STRATUM_COUNT", 1)
design.case("ORDER_CLASSES", "1-2", "STRATUM_COUNT", 1)
design.case("MERGE_KM", 0.5, "STRATUM_COUNT", 1)
design.case("TEMP_FIELD", "water", "STRATUM_COUNT", 3)
design.case("TEMP_BREAKS", "12", "STRATUM_COUNT", 2, TEMP_FIELD="water")
design.case("MAX_TEMP", 12, "FRAME_KM", 1.05, TEMP_FIELD="water")
AUGUST = STREAMS.rename(columns={"water": "temp_c"}).assign(temp_stat="august_mean")
design.case(
    "TEMP_MEASURE", "August mean", "STRATUM_COUNT", 3, INPUT=AUGUST, TEMP_FIELD="temp_c", TEMP_MEASURE="Summer maximum"
)
by_rock = design.on(BY_ORDER=False, GEOLOGY=ROCK, GEOLOGY_FIELD="rock")
by_rock.case("GEOLOGY", ROCK.assign(rock="shale"), "STRATA.stratum", "shale")
by_rock.case("GEOLOGY_FIELD", "age", values("STRATA.stratum"), ["old", "young"])
design.case("BARRIERS", FALLS, "PATCH_COUNT", 3)
design.case("BARRIER_FILTER", "height_m > 2", "PATCH_COUNT", 2, BARRIERS=FALLS)
design.case("MIN_KM", 0.3, "FRAME_KM", 1.1, BARRIERS=FALLS)
design.case("EXCLUDE_TYPES", ["Canals and ditches"], "FRAME_KM", 1)
design.case("WATER", "Perennial streams", "FRAME_KM", 1)
design.case("ELIGIBLE", "water > 8", "FRAME_KM", 1)
PLUS = layer(LINES, COMID=[1, 2, 3], FCODE=46006)
sized = design.on(INPUT=PLUS.assign(TotDASqKM=[9.0, 5, 3], width_m=[4.0, 2, 1], q=[1.0, 1, 9]))
sized.case("MIN_ORDER", 2, "FRAME_KM", 0.45)
sized.case("MAX_ORDER", 1, lambda r: (r["PATCH_COUNT"], round(r["FRAME_KM"], 2)), (1, 1.05))
sized.case("MIN_DRAIN_KM2", 5, "FRAME_KM", 1)
sized.case("MAX_DRAIN_KM2", 5, "FRAME_KM", 1.05)
sized.case("MIN_WIDTH_M", 2, "FRAME_KM", 1)
sized.case("MAX_WIDTH_M", 1.5, "FRAME_KM", 0.5)
sized.case("WIDTH_FIELD", "q", "FRAME_KM", 1, MAX_WIDTH_M=1.5)
VAA = table(ComID=[1, 2, 3], AreaSqKM=[4.0, 2, 1], Divergence=0)
design.case("ATTRIBUTES", VAA, "NETWORK.drain_km2", [7, 2, 1], INPUT=PLUS)
ENTRY = table(source=["Ours"], role="type", field="water", values="10", means="canal")
design.case("SOURCES", ENTRY, "FRAME_KM", 0.95, WATER="Perennial streams")
coded = design.on(INPUT=layer(LINES, kind=list("abc"), flow=list("baa")), WATER_FIELD="kind", PERENNIAL_VALUES="a")
coded.case("WATER_FIELD", "flow", "FRAME_KM", 1.05, WATER="Perennial streams")
coded.case("PERENNIAL_VALUES", "a, c", "FRAME_KM", 0.95, WATER="Perennial streams")
coded.case("SEASONAL_VALUES", "b", "FRAME_KM", 1, WATER="Perennial and seasonal streams")
# Patches of 9, 6 and 5 km.
by_patch = design.on(INPUT=layer([[(0, 20_000), (0, 0)]]), BARRIERS=layer([(0, 9000), (0, 15_000)]))
by_patch.case("N_PATCHES", 2, lambda r: r["FRAME"].patch_id.nunique(), 2)
by_patch.case("PATCH_IDS", "1, 3", "FRAME_KM", 14)
by_patch.case("POWER", 0.8, "OUTPUT.draw_group", lambda before, after: len(set(after)) == 3)
by_patch.case("GEAR", "Night snorkelling", "SITE_COUNT", rises, POWER=0.8)
by_patch.case("PASSES", 1, "SITE_COUNT", rises, POWER=0.8)
by_patch.case("EFFICIENCY", 0.05, "SITE_COUNT", rises, POWER=0.8)
by_patch.case("DENSITY", 0.2, "SITE_COUNT", rises, POWER=0.8)
design.case("LAKES", boxes((-50, 600, 50, 800)), "FRAME_KM", 1.3)
design.case("CLOSED_LAND", boxes((-50, 600, 50, 900)), "FRAME_KM", 1.2)
design.case("OUTLETS", layer([(0, 1000)]), "NETWORK.flipped", [True, True, False], INPUT=layer(LINES))
design.case("DEM", Grid(lambda x, y: 3000 - y), "NETWORK.flipped", True, INPUT=layer([[(0, 1000), (0, 0)]]))
design.case("DIRECTION", "Reversed", "NETWORK.flipped", True)
design.case("SNAP_M", 10, "PATCH_COUNT", 1, INPUT=layer([[(0, 1000), (0, 455)], LINES[0]]))

# Seber and LeCren's estimate from 60 and 30 fish is 120, with a standard error of 2√90. Site D had one pass.
CATCH = table(site_id=list("ABCD"), species="char", pass_1=[60, 60, 60, 20], pass_2=[30, 30, 30, None])
SITES = layer([(0, 100), (0, 300), (0, 700), (0, 900)], site_id=list("ABCD"), stratum="s", length_m=100.0)
STRATA = table(stratum=["s"], length_m=4000.0)
FISH = table(site_id="A", species="char", length_mm=[70, 80, 90, 150, 160]).assign(**{"pass": [1, 1, 2, 1, 1]})
PATCHES = layer([[(0, 400), (0, 0)], [(0, 1000), (0, 600)]], patch_id=[1, 2])


def html(output):
    return lambda result: Path(result[output]).read_text(encoding="utf-8")


def gains(words):
    return lambda before, after: words in after and words not in before


def has_another_map(before, after):
    picture = r"data:image[^\"']+|<svg.*?</svg>"
    return re.findall(picture, before, re.DOTALL) != re.findall(picture, after, re.DOTALL)


analyse = Tool("analysesurvey", CATCH=CATCH, SITES=SITES, METHOD="Zippin", SPECIES="bull trout")
analyse.case("STRATA", STRATA, "TOTAL", approx(40 * 120, rel=0.03), CATCH=CATCH[:3], SITES=SITES[:3])
analyse.case("PATCH_LAYER", PATCHES, "PATCHES.n_sites", [2, 2])
analyse.case("SPECIES", "char", "N_DETECTED", 1)
analyse.case("METHOD", "Carle-Strub", where("OUTPUT.method", "site_id == 'A'"), "carle_strub")
analyse.case("LIMITS", "Normal", where("OUTPUT.n_upper", "site_id == 'A'"), approx(120 + 1.96 * 2 * 90**0.5, abs=1))
analyse.case("FALLBACK", "Pooled capture probability", where("OUTPUT.n_hat", "site_id == 'D'"), approx(40, abs=1))
analyse.case(
    "EFFICIENCY", 0.4, where("OUTPUT.n_hat", "site_id == 'D'"), 50, FALLBACK="Known efficiency", EFFICIENCY=0.5
)
totalled = analyse.on(STRATA=STRATA, CATCH=CATCH[:3], SITES=SITES[:3])
totalled.case("POOLED", "Site by site", "TOTAL", 40 * 120)
totalled.case("EFFICIENCY_SE", 0.1, "SE", rises, EFFICIENCY=0.4)
totalled.case("PROTOCOL_EFFICIENCY", True, "TOTAL", rises, CATCH=CATCH[:3].assign(species="bull trout"))
analyse.case("SIZE_BREAKS", "100", "OUTPUT.caught", [3, 2], CATCH=FISH, SITES=SITES[:1])
analyse.case("POWER", 0.95, "N_MORE", rises)
analyse.case("PRIOR", 0.9, "PATCHES.p_present", rises)
analyse.case("TITLE", "Elk Creek", html("REPORT"), gains("Elk Creek"), REPORT="TEMPORARY_OUTPUT")
analyse.case("STREAMS", STREAMS, html("REPORT"), has_another_map, REPORT="TEMPORARY_OUTPUT")

REPORT = html("OUTPUT")
report = Tool("surveyreport", INPUT=Made(analyse), OUTPUT="TEMPORARY_OUTPUT")
report.case("INPUT", Made(analyse, CATCH=CATCH.assign(species="grayling")), REPORT, gains("grayling"))
report.case("TOTALS", Made(totalled, "TOTALS", POOLED="Site by site"), REPORT, gains("4,800"))
report.case("PATCHES", Made(analyse, "PATCHES"), REPORT, gains("Not found; too few sites"))
report.case("DETECTION", Made(analyse, "DETECTION"), REPORT, gains("printed"), PATCHES=Made(analyse, "PATCHES"))
report.case("FISH", Made(Tool("estimateabundance", CATCH=FISH), "FISH"), REPORT, gains("Length"))
STRAY = Made(Tool("checkfielddata", CATCH=CATCH.assign(site_id=["A", "B", "C", "Nowhere"]), SITES=SITES))
report.case("PROBLEMS", STRAY, REPORT, gains("Nowhere"))
report.case("STREAMS", STREAMS, REPORT, has_another_map)
report.case("TITLE", "Elk Creek", REPORT, gains("Elk Creek"))
report.case("NOTES", "The net tore.", REPORT, gains("The net tore."))
TWO_YEARS = pd.concat([CATCH[:3].assign(year=2025), CATCH[:3].assign(year=2026)])
report.case("CHANGE", Made(totalled, "CHANGE", CATCH=TWO_YEARS), REPORT, gains("from 2025 to 2026"))
A_PAGE = Made(report, TITLE="Char on every reach")
for tool, output in ((report, "OUTPUT"), (analyse.on(REPORT="TEMPORARY_OUTPUT"), "REPORT")):
    tool.case("AUTHOR", "Field team", html(output), gains("Field team"))
    tool.case("AGENCY", "River trust", html(output), gains("River trust"))
    tool.case("MODEL_REPORTS", [A_PAGE], html(output), gains("Char on every reach"))

Tool("makeexample").case("SEED", 6, lambda r: r["OUTPUT"].length.sum(), lambda before, after: after > 0)

# A thousand fish in the first 100 m of a stream.
UNITS = layer([[(0, 100), (0, 0)], [(0, 600), (0, 500)]], site_id=["A", "B"], width_m=2.0)
TRUE_FISH = layer([(0, 1 + fish % 98) for fish in range(1000)], species=["char"] * 1000, length_mm=100, weight_g=10.0)
simulate = Tool("simulatecatches", INPUT=UNITS[:1], FISH=TRUE_FISH)
simulate.case("INPUT", UNITS, "VISITS.site_id", ["A", "B"])
simulate.case("FISH", TRUE_FISH[:20].assign(species="grayling"), "OUTPUT.species", "grayling")
simulate.case("P_CAPTURE", 0.2, "CAUGHT", approx(1000 * (1 - 0.8**3), abs=50))
simulate.case("PASSES", 2, values("OUTPUT.pass"), [1, 2])
simulate.case("SEED", 2, counts("OUTPUT.pass"), lambda before, after: after[1] == approx(600, abs=50))
