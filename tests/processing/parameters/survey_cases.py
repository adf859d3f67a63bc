"""What each parameter does in the tools that write, change and read a survey file."""

from watershed_sampler.core.survey_file.file import SurveyFile
from watershed_sampler.tests.processing.parameters import reading_cases as reading
from watershed_sampler.tests.processing.parameters.effects import Fresh, Tool, table, where
from watershed_sampler.tests.processing.parameters.fieldwork_cases import printed
from watershed_sampler.tests.processing.parameters.workflow_cases import TRUE_FISH, UNITS, design, gains, html
from watershed_sampler.tests.support import UTM, layer


def stored(read, output="SURVEY"):
    return lambda result: read(SurveyFile(result[output]))


def changed(table_name, column):
    """A column of the visits or the log, after a tool has changed the file."""
    return stored(lambda file: getattr(file.states, table_name)[column].dropna().tolist(), "CHANGED_SURVEY")


def has(part):
    return stored(lambda file: getattr(file, part) is not None)


STREAM = layer([[(0, 1000), (0, 0)]])
SITES = layer([(0, 100), (0, 300)], site_id=["A", "B"], q=["Elk", "Fir"], stratum="s", length_m=100.0)
start = Tool("startsurvey", INPUT=SITES, SURVEY="TEMPORARY_OUTPUT")
start.case("INPUT", SITES[:1], "SITE_COUNT", 1)
start.case("FRAME", table(stratum=["s"], length_m=4000.0), has("strata"), True)
start.case("NETWORK", STREAM, has("network"), True)
start.case("PATCH_LAYER", STREAM.assign(patch_id=1), has("patches"), True)
start.case("EXCLUDED", STREAM.assign(excluded="lake", length_m=1000.0), has("excluded"), True)
start.case("SITE_FIELD", "q", stored(lambda file: list(file.sites.site_id)), ["Elk", "Fir"])
start.case("SITES_CRS", UTM, stored(lambda file: str(getattr(file.sites, "crs", ""))), UTM, INPUT=reading.SITES)
for tool in (start, design.on(SURVEY="TEMPORARY_OUTPUT")):
    tool.case("TITLE", "Elk Creek", stored(lambda file: file.info.title), "Elk Creek")
    tool.case("AUTHOR", "Survey lead", stored(lambda file: file.info.author), "Survey lead")
    tool.case("AGENCY", "Fisheries", stored(lambda file: file.info.agency), "Fisheries")

DRAWN = Fresh(Tool("designsurvey", INPUT=STREAM, SIZE=3, SPARES=1, SEED=1))
screen = Tool("screensites", SURVEY=Fresh(start), SITE_IDS="A")
screen.case("SURVEY", DRAWN, lambda result: len(result["OUTPUT"]), 4, SITE_IDS=None)
screen.case("SITE_IDS", "b", "OUTPUT.site_state", ["to_do", "dry"])
screen.case("STATE", "Too big to fish", where("OUTPUT.site_state", "site_id == 'A'"), "too_big")
screen.case("NOTE", "Seen from the road", changed("log", "log_note"), "Seen from the road")
screen.case("YEAR", 2027, changed("log", "year"), 2027)
screen.case("CREW", "North", changed("log", "crew"), "North", STATE="To do")
# Every unit but one is a base site, so the first is one whatever the seed.
NEARLY_ALL = Fresh(Tool("designsurvey", INPUT=STREAM, SIZE=9, SPARES=1, SEED=1))
screen.case("CALL_SPARES", False, "CALLED", "", SURVEY=NEARLY_ALL, SITE_IDS="S0001, S0002")

CATCH = table(site_id="A", date=["2026-08-03"], species="char", pass_1=60, pass_2=30)
FILLED = Fresh(start, CATCH=CATCH.assign(crew="North"))
add = Tool("addtosurvey", SURVEY=Fresh(start), CATCH=CATCH)
add.case("SURVEY", Fresh(start, CATCH=CATCH), "FISH_ADDED", 0)
add.case("CATCH", CATCH.assign(pass_2=10), "FISH_ADDED", 70)
add.case("VISITS", reading.VISITS.assign(passes=[2, None]), changed("visits", "status"), ["fished", "dry"])
add.case("SITES", table(site_id=["A"], length_m=80.0), changed("visits", "length_m"), 80)
add.case("RECIPE", reading.WIDE_RECIPE, "FISH_ADDED", 7, CATCH=reading.WIDE)
add.case("CREW", "South", changed("visits", "crew"), "South")
add.case("YEAR", 2025, changed("visits", "year"), 2025, CATCH=reading.PLAIN)
OTHER = CATCH.assign(pass_2=35, crew="South")
add.case("CONFLICTS", "These tables are right", "FISH_ADDED", 5, SURVEY=FILLED, CATCH=OTHER)
OKA = Fresh(start.on(INPUT=table(site_id=["Ока"])))
answered = add.on(SURVEY=OKA, CATCH=reading.AMBIGUOUS, **reading.ANSWERS)
answered.case("DATE_ORDER", "Day first", lambda result: str(result["OUTPUT"].date[0])[:10], "2026-04-03")
answered.case("DECIMAL", "Comma", changed("visits", "length_m"), 1.25)
answered.case("ENCODING", "cp1251", "FISH_ADDED", 7, ENCODING=None)

for name in ("analysesurvey", "estimateabundance"):
    Tool(name).case("SURVEY", FILLED, "FISH_CAUGHT", 90)
Tool("trackremoval").case("SURVEY", FILLED, "OUTPUT.progress", ["present", "not_fished"])
Tool("checkfielddata").case("SURVEY", FILLED, "ERRORS", 0)
Tool("estimatedetection").case("SURVEY", FILLED, "N_DETECTED", 1)
Tool("surveyreport", OUTPUT="TEMPORARY_OUTPUT").case("SURVEY", FILLED, html("OUTPUT"), gains("char"))
maps = Tool("printsitemaps", KEEP_LAYOUT=False, OUTPUT="TEMPORARY_OUTPUT")
maps.case("SURVEY", Fresh(start.on(TITLE="Elk Creek")), printed("OUTPUT", "Elk Creek"), 3)
Tool("simulatecatches", FISH=TRUE_FISH).case("SURVEY", Fresh(start.on(INPUT=UNITS)), "VISITS.site_id", ["A", "B"])
kit = Tool("makefieldkit", SHEET_PER_SITE=False, OUTPUT="TEMPORARY_OUTPUT")
kit.case("SURVEY", Fresh(start), "SITE_COUNT", 2)
kit.case("YEAR", 2100, "SITE_COUNT", 2, SURVEY=Fresh(start, CATCH=CATCH.assign(date="2099-08-03")))
