"""The parameters through which every estimator takes its field tables."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ....core import columns as col
from ....core.feedback import Feedback
from ....core.field import kit_format as kit
from ....core.field.options import ReadingOptions
from ....core.field.recipe import roles
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Output, Sink
from ...adapter.parameters import Choice, Crs, Parameter, Text
from ...adapter.recipes import RecipeFile, with_linked_tables
from ...adapter.sources import TABLE, Field, Layer
from ...adapter.survey_file import SURVEY, survey_input
from ...base import Algorithm, Values
from ...text import tr

if TYPE_CHECKING:
    from ....core.field.results import Survey

CATCH = "CATCH"
VISITS = "VISITS"
SITES = "SITES"
RECIPE = "RECIPE"


def _pickers() -> list[tuple[str, str, str, str, str]]:
    """Name, table, our column, label and help of each parameter that picks one column."""
    site = tr("The column that names the site.")
    date = tr("The column with the day of the visit.")
    length = tr("The length of stream fished, in metres unless the column's name ends in ft or km.")
    return [
        ("CATCH_SITE", CATCH, col.SITE_ID, tr("Catch: site id"), site),
        ("CATCH_DATE", CATCH, col.DATE, tr("Catch: date"), date),
        ("CATCH_SPECIES", CATCH, col.SPECIES, tr("Catch: species"), tr("The column of species names or codes.")),
        ("CATCH_PASS", CATCH, col.PASS, tr("Catch: pass number"), tr("The pass that each row is from: 1, 2, 3, ...")),
        ("CATCH_COUNT", CATCH, col.COUNT, tr("Catch: number of fish"), tr("How many fish each row stands for.")),
        (
            "CATCH_LENGTH",
            CATCH,
            col.LENGTH_MM,
            tr("Catch: fish length"),
            tr("In millimetres, unless the column's name ends in cm or in."),
        ),
        (
            "CATCH_WEIGHT",
            CATCH,
            col.WEIGHT_G,
            tr("Catch: fish weight"),
            tr("The weight of one fish, in grams unless the column's name ends in kg, oz or lb."),
        ),
        ("VISITS_SITE", VISITS, col.SITE_ID, tr("Visits: site id"), site),
        ("VISITS_DATE", VISITS, col.DATE, tr("Visits: date"), date),
        (
            "VISITS_STATUS",
            VISITS,
            col.STATUS,
            tr("Visits: status"),
            tr("Whether the site was fished, dry, refused, inaccessible or not_visited."),
        ),
        ("VISITS_GEAR", VISITS, col.GEAR, tr("Visits: gear"), tr("Electrofishing, day_snorkel or night_snorkel.")),
        (
            "VISITS_PASSES",
            VISITS,
            col.PASSES,
            tr("Visits: number of passes"),
            tr("How many passes were made, those that caught nothing included."),
        ),
        ("VISITS_LENGTH", VISITS, col.LENGTH_M, tr("Visits: length fished"), length),
        (
            "VISITS_WIDTH",
            VISITS,
            col.WIDTH_M,
            tr("Visits: wetted width"),
            tr("The mean wetted width, in metres unless the column's name ends in ft."),
        ),
        ("VISITS_AREA", VISITS, col.AREA_M2, tr("Visits: wetted area"), tr("The area fished, in square metres.")),
        ("SITES_SITE", SITES, col.SITE_ID, tr("Sites: site id"), site),
        ("SITES_LENGTH", SITES, col.LENGTH_M, tr("Sites: length"), length),
        ("SITES_X", SITES, "x", tr("Sites: easting or longitude"), tr("Places sites that come as a plain table.")),
        ("SITES_Y", SITES, "y", tr("Sites: northing or latitude"), tr("Places sites that come as a plain table.")),
    ]


def recipe_parameter() -> Parameter:
    """`RECIPE`, which every tool that reads field tables takes."""
    return RecipeFile(
        RECIPE,
        tr("Recipe"),
        tr(
            "A file from Import field data that says what the columns mean; or neon or bc, for the recipes that come "
            "with the plugin. Left empty, the columns are guessed."
        ),
        optional=True,
        advanced=True,
    )


def problems_parameter() -> Parameter:
    """`PROBLEMS`, for a `SurveyTool` that follows Check field data in a model."""
    label = tr("Problems in the field data")
    about = tr("In a model, from Check field data. Those that it lists are not logged again.")
    return Layer("PROBLEMS", label, about, optional=True, advanced=True, shapes=(TABLE,), may_be_empty=True)


def ledger_output() -> Sink:
    """`LEDGER`, for a tool whose table does not go through Import field data."""
    return Sink(
        "LEDGER",
        tr("Ledger"),
        tr("Each column and its role; then the rows that came in, were kept and were set aside."),
        optional=True,
        advanced=True,
        shape=TABLE,
    )


def reading_options(given: Values) -> ReadingOptions:
    """The options in the values of `reading_parameters`."""
    return ReadingOptions(
        date_order=given.get("DATE_ORDER"),
        decimal=given.get("DECIMAL"),
        crs=given.get("SITES_CRS"),
        recipe=given.get(RECIPE),
    )


def reading_parameters() -> list[Parameter]:
    """`RECIPE`, then `DATE_ORDER`, `DECIMAL` and `ENCODING`: the answers to what a file can leave ambiguous."""
    return [
        recipe_parameter(),
        Choice(
            "DATE_ORDER",
            tr("Date order"),
            tr("How to read a date such as 03/04/2026. Needed only if no other date in the tables shows it."),
            advanced=True,
            options={
                None: tr("Detect"),
                "day_first": tr("Day first"),
                "month_first": tr("Month first"),
                "year_first": tr("Year first"),
            },
        ),
        Choice(
            "DECIMAL",
            tr("Decimal mark"),
            tr("How to read a number such as 1,234. Needed only if no other number in the table shows it."),
            advanced=True,
            options={None: tr("Detect"), ".": tr("Point"), ",": tr("Comma")},
        ),
        Text(
            "ENCODING",
            tr("Text encoding"),
            tr("For CSV files that are neither Unicode nor Western European: for example cp1250, cp1251 or mac_roman."),
            optional=True,
            advanced=True,
        ),
    ]


def survey_parameters(first: str = CATCH, **supplies: str) -> list[Parameter]:
    """`SURVEY`, then the loose tables that it takes the place of. `survey_from` reads either.

    `supplies` names the tool's other optional parameters that the file fills, each with an attribute of `SurveyFile`:
    `survey_parameters(NETWORK="network")`. In `compute`, `given["SURVEY"]` is the `SurveyFile`, or None.
    """
    other = VISITS if first == CATCH else CATCH
    loose = table_parameters(first)
    return [survey_input(first, other, **supplies), replace(loose[0], optional=True), *loose[1:]]


def table_parameters(first: str = CATCH) -> list[Parameter]:
    """`CATCH`, `VISITS` and `SITES`, then advanced parameters for reading them. Only the table `first` is required."""
    catch = FieldTable(
        CATCH,
        tr("Catch"),
        tr(
            "The fish caught or counted: site_id, date and species, with columns pass_1, pass_2, ..., or with pass and "
            "count, or with pass and a row a fish (length_mm, weight_g). Common other names are recognised. "
            "A CSV file, a spreadsheet, a field kit or any table."
        ),
        optional=first != CATCH,
        may_be_empty=True,
        sheets=(kit.FISH, "catch", "catches", "counts"),
        kit_from=(VISITS,),
    )
    visits = FieldTable(
        VISITS,
        tr("Visits"),
        tr(
            "A row for each visit, with site_id, date, status, gear, passes, length_m, width_m and other habitat. "
            "It is what shows the sites and passes that were fished and caught nothing."
        ),
        optional=first != VISITS,
        sheets=(kit.VISITS, "visit", "effort"),
        kit_from=(CATCH,),
    )
    sites = FieldTable(
        SITES,
        tr("Sites"),
        tr(
            "The drawn sample, any point or line layer with site_id, or a table with coordinate columns. "
            "It puts the results on the map, and brings each site's stratum and design weight."
        ),
        optional=True,
        sheets=(kit.ISSUED_SITES, kit.SITES, "site"),
        kit_from=(CATCH, VISITS),
    )
    found = tr("Leave empty to find it by name.")
    return [
        *([catch, visits] if first == CATCH else [visits, catch]),
        sites,
        *(
            Field(name, label, f"{about} {found}", advanced=True, parent=table)
            for name, table, _, label, about in _pickers()
        ),
        Field(
            "CATCH_PASSES",
            tr("Catch: a column for each pass"),
            tr("The columns of counts, first pass first. Leave empty to find them by name."),
            advanced=True,
            parent=CATCH,
            multiple=True,
        ),
        Field(
            "VISITS_EFFORT",
            tr("Visits: effort of each pass"),
            tr("Columns such as seconds fished, first pass first; 0 or a blank means that the pass was not made."),
            advanced=True,
            parent=VISITS,
            multiple=True,
        ),
        Crs(
            "SITES_CRS",
            tr("CRS of the coordinate columns"),
            tr("Needed for eastings and northings. Longitude and latitude are taken as WGS 84 without it."),
            optional=True,
            advanced=True,
        ),
        *reading_parameters(),
    ]


def reading_last(parameters: list[Parameter]) -> list[Parameter]:
    """The same parameters, so ordered that a tool's own come first under Advanced, before the many for reading."""
    reading = {parameter.name for parameter in table_parameters() if parameter.advanced}
    return sorted(parameters, key=lambda parameter: (isinstance(parameter, Output), parameter.name in reading))


class SurveyTool(Algorithm):
    """A tool that starts from field tables. Analyse a survey reads them once, and calls each tool's `on_survey`."""

    def on_survey(self, survey: Survey, given: Values, feedback: Feedback) -> Values:
        """Outputs by name, from the survey and the other inputs."""
        raise NotImplementedError

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.tables.saved_problems import not_repeating

        reading = feedback if given.get("PROBLEMS") is None else not_repeating(given["PROBLEMS"], feedback)
        return self.on_survey(survey_from(given, reading.part(0, 0.5)), given, feedback.part(0.5, 1))


def survey_from(given: Values, feedback: Feedback) -> Survey:
    """The `Survey` in the values of `survey_parameters`. Call it inside `compute`."""
    from ....core.estimate.totals.design_check import require_same_draw
    from ....core.field.survey.survey import read_survey

    if (file := given.get(SURVEY)) is not None:
        if given.get(SITES) is not None:
            require_same_draw(given[SITES], file.sites, file.path.name)
        return file.survey(feedback, given.get(SITES))
    picked: dict[str, dict[str, str]] = {CATCH: {}, VISITS: {}, SITES: {}}
    for name, table, ours, _, _ in _pickers():
        if given.get(name):
            picked[table][ours] = given[name]
    options = replace(
        reading_options(given),
        catch=picked[CATCH],
        visits=picked[VISITS],
        sites=picked[SITES],
        pass_columns=given.get("CATCH_PASSES") or (),
        effort_columns=given.get("VISITS_EFFORT") or (),
    )
    tables = {kind: given[kind.upper()] for kind in roles.SURVEY_TABLES if given.get(kind.upper()) is not None}
    tables = with_linked_tables(options.settled(), tables, given.get("ENCODING"), feedback)
    return read_survey(**tables, options=options, feedback=feedback)
