"""What each parameter does in the tools for survival, movement, ages, removal projects and comparisons."""

import numpy as np
import pandas as pd

from watershed_sampler.tests.patch_support import chain
from watershed_sampler.tests.processing.parameters.effects import Csv, Fresh, RecipeOf, Tool, rows, table, values, where
from watershed_sampler.tests.support import ORIGIN, UTM, layer

ANSWERS = {"DATE_ORDER": "Month first", "DECIMAL": "Point", "ENCODING": "cp1251"}

CATCHES = table(date=["2025-10-01", "2026-04-01"], caught=[40, 10], effort=2.0)
FIRST = where("OUTPUT.survival", "index == 0")
TAGS = table(tag=[*"abcdabcab"], occasion=[1, 1, 1, 1, 2, 2, 2, 3, 3])
survival = Tool("estimatesurvival", INPUT=CATCHES)
survival.case("INPUT", CATCHES.assign(effort=[2.0, 1.0]), FIRST, 0.5)
survival.case("METHOD", "Shared rates: both constant", FIRST, 5 / 7, INPUT=TAGS)
survival.case("GROUP_FIELDS", ["q"], rows("OUTPUT"), 4, INPUT=pd.concat([CATCHES.assign(q=q) for q in "ab"]))
survival.case("OCCASION_SPAN", "A month", FIRST, 0.25, INPUT=CATCHES.assign(date=["2026-06-01", "2026-08-01"]))
survival.case("TAG_FIELD", "q", FIRST, 0.75, INPUT=TAGS.rename(columns={"tag": "q"}))
survival.case("OCCASION_FIELD", "q", FIRST, 4, INPUT=CATCHES.assign(q=[2, 1]))
survival.case("RECIPE", RecipeOf(marks={"q": "tag"}), FIRST, 0.75, INPUT=TAGS.rename(columns={"tag": "q"}))
survival.passes_on(
    {
        "INPUT": Csv("species\tdate\tcaught\teffort|Ёрш\t03/04/2026\t8\t1,250|Ёрш\t10/04/2026\t4\t2", "cp1251"),
        **ANSWERS,
    },
    {"INPUT": Csv("species,date,caught,effort|Ёрш,2026-03-04,8,1250|Ёрш,2026-10-04,4,2")},
)

TRIP = table(tag="a", date=["2026-06-01", "2026-08-01"])
MOVED = layer([(0, 100), (30, 400)], **TRIP)
FALLS = layer([(0, 200), (0, 300)], height_m=[1, 3])
moves = Tool("measuremovement", INPUT=MOVED, NETWORK=chain([1000]))
moves.case("INPUT", layer([(0, 100), (0, 20)], **TRIP), "OUTPUT.net_m", -80)
moves.case("NETWORK", chain([380]), "OUTPUT.dist_m", 280)
moves.case(
    "SITES", layer([(0, 0), (0, 90)], site_id=["A", "B"]), "OUTPUT.dist_m", 90, INPUT=TRIP.assign(site_id=["A", "B"])
)
moves.case("BARRIERS", FALLS, "OUTPUT.barr_up", 2)
moves.case("BARRIER_FILTER", "height_m > 2", "OUTPUT.barr_up", 1, BARRIERS=FALLS)
moves.case("STAY_M", 300, "OUTPUT.direction", "stayed")
moves.case("SNAP_M", 20, "OUTPUT.status", "not_snapped")
moves.case("TAG_FIELD", "q", "OUTPUT.tag", "b", INPUT=MOVED.assign(q="b"))
moves.case("SITES_CRS", UTM, "OUTPUT.dist_m", 70, INPUT=TRIP.assign(x=ORIGIN[0], y=[ORIGIN[1], ORIGIN[1] + 70]))
moves.case("RECIPE", RecipeOf(marks={"q": "tag"}), "OUTPUT.tag", "b", INPUT=MOVED.assign(q="b"))
between = Tool("measuremovement", INPUT=TRIP.assign(section=["A", "B"]), OCCASION_SPAN="A month")
between.case("SECTIONS", table(section=["B"], share_caught=0.8), values("RATES.rate"), [1.25])
between.case("OCCASION_SPAN", "A year", rows("RATES"), 0)
between.case("SECTION_FIELD", "q", values("RATES.from_sect"), ["C"], INPUT=TRIP.assign(section="A", q="C"))
moves.passes_on(
    {"INPUT": Csv("tag\tdate\tsite_id\tfl|Ж\t03/04/2026\tA\t1,250|Ж\t10/04/2026\tB\t1300", "cp1251"), **ANSWERS}
    | {"SITES": (PLACES := layer([(0, 0), (0, 90)], site_id=["A", "B"]))},
    {"INPUT": Csv("tag,date,site_id,fl|Ж,2026-03-04,A,1250|Ж,2026-10-04,B,1300"), "SITES": PLACES},
)

FISH = table(length_mm=[48, 50, 52, 98, 100, 102], age=[0, 0, 0, 1, 1, 1])
ages = Tool("assignages", INPUT=FISH)
ages.case("INPUT", FISH[1:].assign(length_mm=[50, 60, 98, 100, 102]), "CUTOFFS.cutoff_mm", 79)
ages.case("GROUP_FIELDS", ["q"], "CUTOFFS.cutoff_mm", [73, 76], INPUT=FISH.assign(q=[*"abbabb"]))
ages.case("CUTOFFS_MM", "60,99", "CUTOFFS.cutoff_mm", [60, 99])
ages.case("CUTOFF_TABLE", table(cutoff_mm=[70]), "CUTOFFS.cutoff_mm", 70)
ages.case(
    "YOUNGEST_AGE", 2, values("OUTPUT.size_class"), ["age 2", "age 3"], INPUT=FISH[["length_mm"]], CUTOFFS_MM="75"
)
ages.case("METHOD", "Lengths only", values("CUTOFFS.method"), ["lengths only"])
ages.case("GROUP_COUNT", 1, "OUTPUT.size_class", "length group 1")
ages.case("LENGTH_FIELD", "q", "CUTOFFS.cutoff_mm", 150, INPUT=FISH.assign(q=2 * FISH["length_mm"]))
ages.case("AGE_FIELD", "q", "CUTOFFS.cutoff_mm", 51, INPUT=FISH.assign(q=[0, 0, 1, 1, 1, 1]))
IN_CM = RecipeOf(catch={"q": {"role": "length_mm", "unit": "cm"}, "age": "group"})
ages.case("RECIPE", IN_CM, "CUTOFFS.cutoff_mm", 750, INPUT=FISH.rename(columns={"length_mm": "q"}))
typed = Tool(
    "assignages", INPUT=Csv("species\tfl\tage|Ёрш\t1,250\t0|Ёрш\t1300\t1", "cp1251"), DECIMAL="Point", ENCODING="cp1251"
)
typed.case("DECIMAL", "Comma", "CUTOFFS.cutoff_mm", 650.625)
typed.case("ENCODING", "cp1250", "CUTOFFS.species", "¨đř")

REMOVED = table(site_id=["A", "B"], date="2026-08-03", species="brook", pass_1=[9, 0], pass_2=[3, 0], length_m=500.0)
removal = Tool("trackremoval", CATCH=REMOVED)
removal.case("CATCH", table(stream=["A"], year=2026, passes=2, removed=7), "PROJECTS.removed", 7)
removal.case("SPECIES", "rainbow", "PROJECTS.removed", 0, CATCH=REMOVED.assign(species=["brook", "rainbow"]))
removal.case("COSTS", table(item=["crew", "fuel"], cost=["$900", "100"]), "PROJECTS.cost_km", 1000)
removal.case("P_CAPTURE", 0.5, "PROJECTS.fish_left", 4)
listed = REMOVED[["site_id", "date"]].assign(q=["x", "y"], passes=2)
removal.case("TREATMENT_FIELD", "q", "TREATMENTS.treatment", ["x", "y"], VISITS=listed)
removal.case("PROJECT_FIELD", "q", "PROJECTS.progress", ["present", "clear"], SITES=listed[["site_id", "q"]])
removal.case(
    "SIZE_BREAKS",
    "75",
    "TREATMENTS.removed",
    [3, 1, 2],
    CATCH=table(site_id="A", run=[1, 1, 2], length_mm=[50, 80, 90]),
)

# Fish are 1 + 2·wood, give or take 0.5.
WOOD = np.arange(1.0, 9)
SITES = table(site_id=[*"ABCDEFGH"], year=range(2011, 2019), rock=[*"aaaabbbb"], pair=[*"wxyz"] * 2, wood=WOOD)
SITES = SITES.assign(
    fish=1 + 2 * WOOD + 0.5 * np.array([1, -1, -1, 1] * 2), shade=[3.0, 1, 4, 1, 5, 9, 2, 6], reach=[1, 2] * 4
)
TERMS = "COEFFICIENTS.term"
compare = Tool("comparesites", INPUT=SITES, RESPONSE="fish")
compare.case("INPUT", SITES[:4], "GROUPS.mean", 6)
compare.case("RESPONSE", "wood", "GROUPS.mean", 4.5)
compare.case("COMPARE_FIELD", "rock", "GROUPS.mean", [6, 14])
compare.case("PREDICTORS", ["wood"], "COEFFICIENTS.estimate", [1, 2])
compare.case("REPLICATE_FIELD", "pair", "GROUPS.n", 4)
compare.case("WEIGHT_FIELD", "wood", "GROUPS.mean", (7 + 374 / 26) / 2, REPLICATE_FIELD="rock")
compare.case("KIND", "A count of fish", "MODELS.method", "negative binomial")
compare.case("SIZE_FIELD", "q", "EFFICIENCY", 0.015, INPUT=SITES.assign(q=100), RESPONSE="reach", KIND=2)
compare.case("BLOCK", "pair", where("TESTS.test", "preferred"), "paired t", COMPARE_FIELD="rock", RESPONSE="shade")
compare.case("GROUP_FIELDS", ["rock"], "GROUPS.mean", [6, 14])
compare.case("CLASS_FIELDS", ["reach"], TERMS, ["intercept", "reach=2"], PREDICTORS=["reach"])
both = compare.on(PREDICTORS=["wood", "shade"])
both.case("CHOOSE", True, rows("MODELS"), 4)
both.case("MOST_PREDICTORS", 1, rows("MODELS"), 3, CHOOSE=True)
both.case("LN_FIELDS", ["wood"], TERMS, ["intercept", "ln(wood)", "shade"])
both.case("LN1_FIELDS", ["fish"], "OUTPUT.observed", np.log1p(SITES["fish"]).tolist())
both.case("INTERACTIONS", "wood:shade", TERMS, ["intercept", "wood", "shade", "wood:shade"])
compare.case("PREDICT_ONTO", chain([100], wood=5), "PREDICTIONS.predicted", 11, PREDICTORS=["wood"])
TWO = pd.concat([SITES.assign(species="cut"), SITES.assign(species="brook", fish=WOOD - 1)], ignore_index=True)
SLOPE = where("COEFFICIENTS.estimate", "index == 1")
compare.case("SPECIES", "cut; brook", "GROUPS.mean", 13.5, INPUT=TWO)
compare.case("OTHER_FISH", "brook", SLOPE, 2, INPUT=TWO, SPECIES="cut")
others = compare.on(INPUT=TWO.assign(q=2 * TWO["fish"]), OTHER_FISH="brook")
others.case("OTHER_AS", "The group: alone or together", "GROUPS.group", ["alone", "together"])
others.case("OTHER_FIELD", "q", SLOPE, 1)
FLOW = table(date=[f"{year}-0{month}-01" for month in (2, 3) for year in range(2011, 2019)], flow=[*WOOD, *4 * WOOD])
flow = compare.on(SERIES=FLOW, WINDOW="1 Feb to 10 Feb")
flow.case("SERIES", FLOW.assign(flow=2 * FLOW["flow"]), SLOPE, 1)
flow.case("SERIES_FIELD", "q", SLOPE, -2, SERIES=FLOW.assign(q=-FLOW["flow"]))
flow.case("WINDOW", "03-01 to 03-31", SLOPE, 0.5)
flow.case("SERIES_AS", "Anomaly", "COEFFICIENTS.estimate", [10, 2])
typed = Csv("date\tflow|02/01/2011\t1,250|02/01/2012\t2|02/01/2013\t7", "cp1251")
read = flow.on(SERIES=typed, INPUT=Csv("name,year,fish|Ока,2011,1|Ока,2012,5|Ока,2013,2", "cp1251"), **ANSWERS)
read.case("DATE_ORDER", "Day first", rows("OUTPUT"), 3, WINDOW="1 Jan to 5 Jan")
read.case("DECIMAL", "Comma", "OUTPUT.window", [1.25, 2, 7])
read.case("ENCODING", "cp1250", "OUTPUT.name", "Îęŕ")

# The fish of `TAGS`, in a survey file. Fish a moves 200 m up in its second year, and the rest stay.
RECORDS = TAGS[["tag"]].assign(date=[f"{2023 + n}-08-01" for n in TAGS["occasion"]], site_id=[*"AAAABAABA"], run=1)
RECORDS = RECORDS.assign(
    species="char", length_mm=[50, 60, 100, 110, 90, 95, 140, 130, 135], age=[0, 0, 1, 1, 1, 1, 2, 2, 2]
)
TWO_SITES = layer([(0, 100), (0, 300)], site_id=["A", "B"], stratum="s", length_m=100.0)
STORED = Fresh(
    Tool("startsurvey", INPUT=TWO_SITES, NETWORK=chain([1000])), CATCH=RECORDS.assign(released=[*"yyynyyyyy"])
)
Tool("estimatesurvival", GROUP_FIELDS=["stratum"]).case("SURVEY", STORED, FIRST, 1)
Tool("measuremovement").case("SURVEY", STORED, where("OUTPUT.net_m", "tag == 'a'"), [200, 0])
Tool("assignages").case("SURVEY", STORED, "CUTOFFS.cutoff_mm", [80, 117.5, None])

# Every fish comes on the first pass, so each estimate is the catch, in 50 m.
WOODED = layer([(0, 100), (0, 300), (0, 500)], site_id=[*"ABC"], stratum="s", length_m=50.0, wood=[1.0, 2, 4])
EMPTIED = table(site_id=[*"ABC"], date="2026-08-03", species="char", pass_1=[11, 18, 41], pass_2=0)
FISHED = Fresh(Tool("startsurvey", INPUT=WOODED), CATCH=EMPTIED)
surveyed = Tool("comparesites", SURVEY=FISHED, PREDICTORS=["wood"])
surveyed.case("SURVEY", Fresh(Tool("startsurvey", INPUT=WOODED), CATCH=EMPTIED.assign(pass_1=[12, 17, 41])), SLOPE, 20)
surveyed.case("INPUT", WOODED.assign(wood=[2.0, 4, 8]), SLOPE, 71.5 / 7)
surveyed.case("RESPONSE", "n_hat", "OUTPUT.observed", [11, 18, 41])
