"""What each parameter for reading the catch, visits and sites does, and that every tool passes them on."""

import shapely

from watershed_sampler.tests.processing.parameters.effects import Csv, RecipeOf, Tool, table, where
from watershed_sampler.tests.support import ORIGIN, UTM

CATCH = table(site_id="A", date="2026-08-03", species="trout", count=[6, 1], length_mm=[80, 120], weight_g=[5.0, 17.0])
CATCH["pass"] = [1, 2]
VISITS = table(site_id=["A", "B"], date="2026-08-03", status=["fished", "dry"], gear="electrofishing", passes=[3, None])
VISITS = VISITS.assign(length_m=90.0, width_m=2.0, area_m2=170.0)
SITES = table(site_id=["A", "B"], length_m=95.0, x=500_000.0, y=[5_000_000.0, 5_000_500.0], stratum="s")
TABLES = {"CATCH": CATCH, "VISITS": VISITS, "SITES": SITES}
PICKED = {
    "CATCH_SITE": "site_id",
    "CATCH_DATE": "date",
    "CATCH_SPECIES": "species",
    "CATCH_PASS": "pass",
    "CATCH_COUNT": "count",
    "CATCH_LENGTH": "length_mm",
    "CATCH_WEIGHT": "weight_g",
    "VISITS_SITE": "site_id",
    "VISITS_DATE": "date",
    "VISITS_STATUS": "status",
    "VISITS_GEAR": "gear",
    "VISITS_PASSES": "passes",
    "VISITS_LENGTH": "length_m",
    "VISITS_WIDTH": "width_m",
    "VISITS_AREA": "area_m2",
    "SITES_SITE": "site_id",
    "SITES_LENGTH": "length_m",
    "SITES_X": "x",
    "SITES_Y": "y",
}
# Names that no reader can guess.
UNKNOWN = {picker: f"q{letter}" for picker, letter in zip(PICKED, "abcdefghijklmnopqrs")}


def disguised(*pickers):
    """The three tables, with an unknown name on the column of each picker."""
    return {
        name: plain.rename(columns={PICKED[picker]: UNKNOWN[picker] for picker in pickers if picker.startswith(name)})
        for name, plain in TABLES.items()
    }


def at_a(column):
    return where(f"OUTPUT.{column}", "site_id == 'A'")


def place(result):
    placed = result["OUTPUT"].query("site_id == 'A'")
    return shapely.get_coordinates(placed.geometry).ravel().tolist() if "geometry" in placed else None


abundance = Tool("estimateabundance", **TABLES, SITES_CRS=UTM)
abundance.case("CATCH", CATCH.assign(count=[9, 1]), "FISH_CAUGHT", 10)
abundance.case("VISITS", VISITS.assign(passes=[4, None]), at_a("passes"), 4)
abundance.case("SITES", SITES.assign(stratum="t"), at_a("stratum"), "t")
for picker, read, expected in [
    ("CATCH_SITE", at_a("caught"), 7),
    ("CATCH_SPECIES", at_a("species"), "trout"),
    ("CATCH_PASS", at_a("pass_2"), 1),
    ("CATCH_COUNT", at_a("pass_1"), 6),
    ("CATCH_LENGTH", "FISH.length_mm", [80, 120]),
    ("CATCH_WEIGHT", where("FISH.weight_g", "length_mm == 120"), 17),
    ("VISITS_SITE", at_a("passes"), 3),
    ("VISITS_STATUS", "OUTPUT.outcome", ["fished", "dry"]),
    ("VISITS_GEAR", at_a("gear"), "electrofishing"),
    ("VISITS_PASSES", at_a("passes"), 3),
    ("VISITS_LENGTH", at_a("length_m"), 90),
    ("VISITS_WIDTH", at_a("width_m"), 2),
    ("VISITS_AREA", at_a("area_m2"), 170),
    ("SITES_SITE", at_a("stratum"), "s"),
    ("SITES_X", place, list(ORIGIN)),
    ("SITES_Y", place, list(ORIGIN)),
]:
    tables = disguised(picker)
    if PICKED[picker] in ("site_id", "species"):
        # These would be found by their values, unless another column has the name.
        name = picker.partition("_")[0]
        tables[name] = tables[name].assign(**{PICKED[picker]: ["Y", "Z"]})
    abundance.case(picker, UNKNOWN[picker], read, expected, **tables)
abundance.case("CATCH_DATE", "q", at_a("year"), 2025, CATCH=CATCH.assign(q="2025-08-03"), VISITS=None)
UNDATED = CATCH.drop(columns="date")
abundance.case("VISITS_DATE", "q", at_a("year"), 2025, CATCH=UNDATED, VISITS=VISITS.assign(q="2025-08-03"))
abundance.case("SITES_LENGTH", "q", at_a("length_m"), 60, SITES=SITES.assign(q=60.0), VISITS=None)
abundance.case("SITES_CRS", "EPSG:32610", lambda r: r["OUTPUT"].crs.to_epsg(), 32610)

WIDE = table(site_id=["A"], qa=[6], qb=[1], qc=[0])
EFFORT = table(site_id=["A"], qd=[600], qe=[500], qf=[0])
by_column = Tool("estimateabundance", CATCH=WIDE, CATCH_PASSES=["qa", "qb", "qc"])
by_column.case("CATCH_PASSES", ["qb", "qa"], "OUTPUT.pass_1", 1)
by_column.case("VISITS_EFFORT", ["qd", "qe", "qf"], "OUTPUT.passes", 2, VISITS=EFFORT)

AMBIGUOUS = Csv("site_id\tdate\tpass_1\tpass_2\tlength_m|Ока\t03/04/2026\t6\t1\t1,250", "cp1251")
CLEAR = Csv("site_id,date,pass_1,pass_2,length_m|Ока,2026-03-04,6,1,1250")
ANSWERS = {"DATE_ORDER": "Month first", "DECIMAL": "Point", "ENCODING": "cp1251"}
answered = Tool("estimateabundance", CATCH=AMBIGUOUS, **ANSWERS)
answered.case("DATE_ORDER", "Day first", lambda r: str(r["OUTPUT"].date[0])[:10], "2026-04-03")
answered.case("DECIMAL", "Comma", "OUTPUT.length_m", 1.25)
answered.case("ENCODING", "cp1250", "OUTPUT.site_id", "Îęŕ")

PLAIN = table(site_id=["A"], pass_1=[6], pass_2=[1])
WIDE_RECIPE = RecipeOf(catch={"qa": "pass_1", "qb": "pass_2", "qc": "ignore"})
Tool("estimateabundance", CATCH=WIDE).case("RECIPE", WIDE_RECIPE, "FISH_CAUGHT", 7)

for tool in ("checkfielddata", "estimatedetection", "analysesurvey", "trackremoval"):
    shared = Tool(tool)
    listed = {"VISITS": table(site_id=["A"], passes=[2])}
    shared.passes_on({"CATCH": WIDE, "RECIPE": WIDE_RECIPE, **listed}, {"CATCH": PLAIN, **listed})
    shared.passes_on(disguised(*PICKED) | UNKNOWN | {"SITES_CRS": UTM}, TABLES | {"SITES_CRS": UTM})
    shared.passes_on(
        {"CATCH": WIDE, "VISITS": EFFORT, "CATCH_PASSES": ["qa", "qb", "qc"], "VISITS_EFFORT": ["qd", "qe", "qf"]},
        {"CATCH": table(site_id=["A"], pass_1=[6], pass_2=[1]), "VISITS": table(site_id=["A"], passes=[2])},
    )
    shared.passes_on({"CATCH": AMBIGUOUS, "VISITS": AMBIGUOUS, **ANSWERS}, {"CATCH": CLEAR, "VISITS": CLEAR})

importing = Tool("importfielddata", CATCH=CATCH)
importing.passes_on(disguised(*PICKED) | UNKNOWN | {"SITES_CRS": UTM}, TABLES | {"SITES_CRS": UTM})
importing.passes_on({"CATCH": AMBIGUOUS, **ANSWERS}, {"CATCH": CLEAR})
importing.case("CATCH_PASSES", ["qb", "qa"], "OUTPUT.count", [1, 6], CATCH=WIDE)
importing.case(
    "VISITS_EFFORT",
    ["qd", "qe", "qf"],
    "CLEAN_VISITS.passes",
    2,
    CATCH=PLAIN[["site_id"]].assign(count=0),
    VISITS=EFFORT,
)
importing.case("RECIPE", WIDE_RECIPE, "FISH", 7, CATCH=WIDE)
importing.case("BATCHES", CATCH[["site_id", "date", "species", "pass"]].assign(count=[2, 0]), "FISH", 9)
importing.case("EFFORT", table(site_id="A", date="2026-08-03", run=[1, 2, 3]), "CLEAN_VISITS.passes", 3)
importing.case(
    "VISIT_DAYS", 2, "VISITS_FISHED", 1, CATCH=table(site_id="A", date=["2026-08-03", "2026-08-04"], count=4)
)

marks = Tool("estimatemarkrecapture", INPUT=table(site_id=["A"], qa=[9], qb=[19], qc=[4]))
marks.case("RECIPE", RecipeOf(marks={"qa": "marked", "qb": "examined", "qc": "recaptured"}), "TOTAL", 10 * 20 / 5 - 1)
redds = table(transect=[f"T{n % 3}" for n in range(30)], length_m=80, distance_m=[n * n / 100 for n in range(30)])
Tool("estimateredds", AREA_M2=50_000).passes_on(
    {"INPUT": redds.rename(columns={"distance_m": "q"}), "RECIPE": RecipeOf(redds={"q": "distance_m"})},
    {"INPUT": redds},
)
units = table(habitat=["pool", "riffle"], n_hat=[60, 10], area_m2=[20, 50])
Tool("habitatelectivity").passes_on(
    {
        "INPUT": units.set_axis(["qa", "qb", "qc"], axis=1),
        "RECIPE": RecipeOf(units=dict(zip(["qa", "qb", "qc"], units))),
    },
    {"INPUT": units},
)
series = table(date=["2026-08-03 12:00"], q=[50])
Tool("summariseloggers", INPUT=series).case(
    "RECIPE", RecipeOf(loggers={"q": {"role": "temp_c", "unit": "f"}}), "OUTPUT.aug_mean", 10
)
drawn = table(site_id=["A", "B"], weight=5.0, role="base", length_m=100.0)
Tool("adjustweights", INPUT=drawn, VISITS=table(site_id=["A", "B"], q=["fished", "dry"])).case(
    "RECIPE", RecipeOf(visits={"q": "status"}), "FISHED", 1
)
