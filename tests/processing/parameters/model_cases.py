"""What each parameter does in the models of every reach, and in trend."""

import numpy as np
import pandas as pd
import shapely

from watershed_sampler.tests.model_support import creek, searched, yearly
from watershed_sampler.tests.processing.parameters.effects import Csv, Fresh, RecipeOf, Tool, falls, rises, rows, where
from watershed_sampler.tests.processing.parameters.reading_cases import PICKED, UNKNOWN
from watershed_sampler.tests.support import UTM, layer

PASSES = ["pass_1", "pass_2", "pass_3"]
CREEK, SEARCHED = creek(), searched()
FALLS = layer([(0, 11_900), (0, 100)], high=[1, 0])
RANCH = layer([shapely.box(-10, 0, 10, 1200)], name=["ranch"])


def terms(result):
    return result["COEFFICIENTS"].term.tolist()


def has(term):
    return lambda before, after: term in after


def reads_tables(tool, wide, **baseline):
    """The tool passes on every parameter for reading, with tables that are large enough for a model."""
    wide = wide.assign(date=wide.year.astype(str) + "-03-04", length_m=100.25)[["site_id", "date", "length_m", *PASSES]]
    catch = wide.melt(["site_id", "date"], PASSES, "pass", "count").assign(species="trout", length_mm=90, weight_g=8.0)
    catch["pass"] = catch["pass"].str[-1].astype(int)
    visits = wide.drop(columns=PASSES).assign(
        status="fished", gear="electrofishing", passes=3, width_m=2.0, area_m2=190.0
    )
    sites = wide[["site_id", "length_m"]].drop_duplicates().assign(x=500_000.0, y=5_000_000.0)
    tables = {"CATCH": catch, "VISITS": visits, "SITES": sites}
    renamed = {
        name: plain.rename(columns={PICKED[picker]: UNKNOWN[picker] for picker in PICKED if picker.startswith(name)})
        for name, plain in tables.items()
    }
    shared = Tool(tool, **baseline)
    shared.passes_on(renamed | UNKNOWN | {"SITES_CRS": UTM}, tables | {"SITES_CRS": UTM})
    odd = wide.rename(columns=dict(zip(PASSES, ["qa", "qb", "qc"])))
    plain = {"CATCH": wide}
    shared.passes_on({"CATCH": odd, "RECIPE": RecipeOf(catch=dict(zip(["qa", "qb", "qc"], PASSES)))}, plain)
    effort = wide[["site_id", "date"]].assign(qd=600, qe=500, qf=400)
    picked = {"CATCH_PASSES": ["qa", "qb", "qc"], "VISITS_EFFORT": ["qd", "qe", "qf"]}
    shared.passes_on({"CATCH": odd, "VISITS": effort, **picked}, plain)
    russian = wide.assign(site_id="Ока" + wide.site_id)
    text = russian.assign(date="03/04/" + wide.date.str[:4]).to_csv(index=False, sep="\t").replace("\n", "|")
    answers = {"DATE_ORDER": "Month first", "DECIMAL": "Point", "ENCODING": "cp1251"}
    shared.passes_on({"CATCH": Csv(text, "cp1251"), **answers}, {"CATCH": russian})


def model_tool(name, data, state, finding):
    tool = Tool(name, CATCH=data.catch, SITES=data.sites, NETWORK=data.network, RUNS=0, **{state: ["temp_c"]})
    count = len(data.catch)
    tool.case("SPECIES", "trout", "N_SITES", count, CATCH=pd.concat([data.catch, data.catch.assign(species="char")]))
    tool.case("NETWORK", data.network[:119], rows("OUTPUT"), 119)
    tool.case(state, ["noise"], terms, has("noise"))
    tool.case(finding, ["wood"], terms, has("wood"))
    tool.case("CURVED", ["temp_c"], terms, has("temp_c^2"))
    tool.case("SCENARIO_VAR", "temp_c", rows("SCENARIO"), 120)
    tool.case("SCENARIO_ADD", -1, "TOTALS.change", rises, SCENARIO_VAR="temp_c")
    tool.case("FRAME", data.network[:60].assign(unit_id=range(60)), "TOTALS.length_km", 6)
    top = data.catch[:-1] if count == 120 else data.catch
    tool.case("BARRIERS", FALLS[:1], "TOTAL", falls, CATCH=top)
    tool.case("BARRIER_FILTER", "high = 0", "TOTAL", rises, CATCH=top, BARRIERS=FALLS)
    tool.case("ABOVE_BARRIERS", True, "TOTAL", rises, CATCH=top, BARRIERS=FALLS)
    tool.case("FISHLESS", "reach_id = 120", where("OUTPUT.p_occupied", "reach_id == 120"), 0, CATCH=top)
    tool.case("AREAS", RANCH, where("TOTALS.length_km", "total_by == 'polygon'"), 1.2)
    tool.case("AREA_NAME_FIELD", "name", where("TOTALS.group", "total_by == 'polygon'"), "ranch", AREAS=RANCH)
    tool.case("YEAR", 2025, "N_SITES", 35, CATCH=pd.concat([data.catch, data.catch[:35].assign(year=2025)]))
    tool.case("USE_BEST", True, terms, lambda before, after: "noise" not in after, **{state: ["temp_c", "noise"]})
    tool.case("RUNS", 40, "VERDICT", "good")
    tool.case("CONFIDENCE", 80, "UPPER", falls)
    filed = Fresh(Tool("startsurvey", INPUT=data.sites, NETWORK=data.network), CATCH=data.catch)
    Tool(name, RUNS=0, **{state: ["temp_c"]}).case("SURVEY", filed, rows("OUTPUT"), 120)
    reads_tables(name, data.catch, RUNS=0)
    return tool


abundance = model_tool("modelabundance", CREEK, "ABUNDANCE_VARS", "CAPTURE_VARS")
abundance.case("MIXTURE", "Poisson", "LOG_LIK", falls)
abundance.case(
    "CORRELATION", True, lambda r: r["CHECKS"].cv_error.min(), falls, CATCH=creek(shape=30, bumps=1).catch, RUNS=10
)
abundance.case("LATER_PASSES", True, terms, has("passes after the first"))
abundance.case("EFFICIENCY", 0.3, "TOTAL", rises)
abundance.case("EFFICIENCY_SE", 0.05, "UPPER", rises, EFFICIENCY=0.3)
abundance.case(
    "PROTOCOL_EFFICIENCY", True, "TOTAL", rises, CATCH=CREEK.catch.assign(species="bull trout", gear="electrofishing")
)

occupancy = model_tool("modeloccupancy", SEARCHED, "OCCUPANCY_VARS", "DETECTION_VARS")
occupancy.case("REPLICATE", "Each removal pass, up to the first catch", "LOG_LIK", rises)
occupancy.case("KNOWN_P", 0.4, "P_IF_THERE", 0.4)
occupancy.case("PENALTY", True, where("COEFFICIENTS.estimate", "term == 'temp_c'"), rises)
# ln(0.2)/ln(0.7) is 4.5.
Tool("samplesize").case("P_DETECT", 0.3, "N_SITES", 5)


def near(change):
    return lambda before, after: np.isclose(after, change, atol=1.5)


trend = Tool("estimatetrend", INPUT=yearly())
trend.case("INPUT", yearly(1.2), "TREND_PCT", near(20))
trend.case("DENSITY_FIELD", "q", "TREND_PCT", near(20), INPUT=yearly().assign(q=yearly(1.2).per_100m))
trend.case("ADDED", 150, "TREND_PCT", rises)
trend.case("CONFIDENCE", 80, "TREND_UP", falls)
Tool("estimatetrend", CATCH=yearly(1.2)).case("CATCH", yearly(), "TREND_PCT", near(-10))
reads_tables("estimatetrend", yearly())
SIX_SITES = Tool("startsurvey", INPUT=yearly()[["site_id"]].drop_duplicates())
Tool("estimatetrend").case("SURVEY", Fresh(SIX_SITES, CATCH=yearly()), "TREND_PCT", near(-10))
