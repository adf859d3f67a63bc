"""The parameters of Compare sites that put its question."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ....core.errors import SurveyError
from ...adapter.field_tables import FieldTable
from ...adapter.parameters import Choice, Flag, Number, Parameter, Text
from ...adapter.sources import Field
from ...base import Values
from ...text import tr

if TYPE_CHECKING:
    from ....core.estimate.comparisons.question import Question


def main_parameters() -> list[Parameter]:
    """Those in view."""
    return [
        Field(
            "RESPONSE",
            tr("Response"),
            tr(
                "Such as density, biomass, a count or condition. With a survey file it may be left empty: per_100m "
                "serves as a measure, n_hat as a count, and caught as presence."
            ),
        ),
        Field(
            "COMPARE_FIELD",
            tr("Groups to compare"),
            tr("The classes to compare, such as geology, or before and after."),
        ),
        Field("PREDICTORS", tr("Predictors"), tr("Numbers or classes that may explain the response."), multiple=True),
        Field(
            "REPLICATE_FIELD",
            tr("Replicate"),
            tr("Such as the stream. Its rows are averaged first, since pools and revisits are not independent."),
        ),
        Choice(
            "KIND",
            tr("Kind of response"),
            tr("Decides the model: least squares, negative binomial, beta-binomial or logistic."),
            options={
                "measure": tr("A measure"),
                "count": tr("A count of fish"),
                "recaptures": tr("Marked fish recaptured (gear calibration)"),
                "presence": tr("Present or not"),
            },
        ),
    ]


def model_parameters() -> list[Parameter]:
    """Those that shape the model."""

    def fields(name: str, label: str, about: str) -> Field:
        return Field(name, label, about, advanced=True, multiple=True)

    return [
        Flag(
            "CHOOSE",
            tr("Choose among the predictors by AICc"),
            tr("Fits every subset, reports the best, and averages the coefficients over all."),
            advanced=True,
        ),
        Number(
            "MOST_PREDICTORS",
            tr("Most predictors in a subset"),
            tr("Besides the group and the block."),
            advanced=True,
            default=3,
            minimum=1,
            whole=True,
        ),
        fields("LN_FIELDS", tr("Take ln(x) of"), tr("The response or predictors. They must be above 0.")),
        fields("LN1_FIELDS", tr("Take ln(x + 1) of"), tr("The response or predictors, where they hold zeros.")),
        fields("CLASS_FIELDS", tr("Numbers that are classes"), tr("Predictors such as a reach number.")),
        Text(
            "INTERACTIONS",
            tr("Interactions"),
            tr("Pairs among the group and the predictors, such as geology:wood, reach:habitat."),
            optional=True,
            advanced=True,
        ),
        Field("BLOCK", tr("Block"), tr("What pairs the rows, such as the site before and after."), advanced=True),
        fields(
            "GROUP_FIELDS",
            tr("Separately for each"),
            tr("Species and size classes are analysed separately anyway, unless they are in the model."),
        ),
        Field(
            "WEIGHT_FIELD",
            tr("Weight within a replicate"),
            tr("A length or area. Left empty, rows are averaged plainly."),
            advanced=True,
        ),
        Field(
            "SIZE_FIELD",
            tr("Area, length or number marked"),
            tr("What a count or recaptures are out of. Left empty, area_m2 or length_m, or marked."),
            advanced=True,
        ),
    ]


def joined_parameters() -> list[Parameter]:
    """Those that bring in other fish and a daily series."""
    return [
        Text(
            "SPECIES",
            tr("Species of the response"),
            tr("Such as cutthroat trout, or cutthroat trout: age 1. Several, with semicolons between, are summed."),
            optional=True,
            advanced=True,
        ),
        Text(
            "OTHER_FISH",
            tr("Other fish"),
            tr("Species or size classes, written the same way. They become the field other_fish."),
            optional=True,
            advanced=True,
        ),
        Choice(
            "OTHER_AS",
            tr("Use the other fish as"),
            tr("A visit that was fished and has no row for them had none."),
            advanced=True,
            options={
                "same_visit": tr("A predictor: density at the same visit"),
                "year_before": tr("A predictor: density a year before"),
                "as_group": tr("The group: alone or together"),
            },
        ),
        Field(
            "OTHER_FIELD",
            tr("Density of the other fish"),
            tr("Left empty, the response if it is a density, or else per_100m. It takes that field's transform."),
            advanced=True,
        ),
        FieldTable(
            "SERIES",
            tr("Daily series"),
            tr("A date and a value, such as discharge. Its mean over the window becomes the predictor window."),
            optional=True,
            advanced=True,
        ),
        Field(
            "SERIES_FIELD", tr("Value in the series"), tr("Needed if it has several."), advanced=True, parent="SERIES"
        ),
        Text(
            "WINDOW",
            tr("Window"),
            tr("Such as 15 January to 31 March. It is joined on the year in which it ends."),
            optional=True,
            advanced=True,
        ),
        Choice(
            "SERIES_AS",
            tr("Summary of the window"),
            tr("The anomaly is its mean less the mean of all years."),
            advanced=True,
            options={"mean": tr("Mean"), "anomaly": tr("Anomaly"), "ln_mean": tr("ln of the mean")},
        ),
    ]


def _listed(text: str | None, between: str = ";") -> list[str]:
    return [part.strip() for part in re.split(f"[{between}]", text or "") if part.strip()]


def question_from(given: Values) -> Question:
    """The `Question` in the values of these parameters. Call it inside `compute`."""
    from ....core.estimate.comparisons.question import Question

    pairs = [_listed(text, ":*") for text in _listed(given["INTERACTIONS"], ",;")]
    if any(len(pair) != 2 for pair in pairs):
        raise SurveyError(tr("The interactions '{0}' are not pairs; write geology:wood.").format(given["INTERACTIONS"]))
    return Question(
        given["RESPONSE"],
        given["COMPARE_FIELD"],
        given["PREDICTORS"],
        kind=given["KIND"],
        size=given["SIZE_FIELD"],
        replicate=given["REPLICATE_FIELD"],
        weight=given["WEIGHT_FIELD"],
        block=given["BLOCK"],
        each=given["GROUP_FIELDS"],
        ln=given["LN_FIELDS"],
        ln_plus_one=given["LN1_FIELDS"],
        classes=given["CLASS_FIELDS"],
        interactions=[(first, second) for first, second in pairs],
        choose=given["CHOOSE"],
        most_predictors=given["MOST_PREDICTORS"],
        species=_listed(given["SPECIES"]),
        other_fish=_listed(given["OTHER_FISH"]),
        other_as=given["OTHER_AS"],
        other_field=given["OTHER_FIELD"],
        series_field=given["SERIES_FIELD"],
        window=given["WINDOW"],
        series_as=given["SERIES_AS"],
    )
