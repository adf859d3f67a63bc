"""What the user asks of a table of sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import SurveyError, require_choice
from ...text import tr

MEASURE = "measure"
COUNT = "count"
RECAPTURES = "recaptures"
PRESENCE = "presence"

SAME_VISIT = "same_visit"
YEAR_BEFORE = "year_before"
AS_GROUP = "as_group"

MEAN = "mean"
ANOMALY = "anomaly"
LN_MEAN = "ln_mean"


@dataclass(frozen=True)
class Question:
    """Fields go by their names in the table.

    Attributes:
        response: What is to be explained.
        group: The classes to compare.
        predictors: Numbers or classes that may explain the response.
        kind: Of the response: `measure`, `count`, `recaptures` (of marked fish) or `presence`.
        size: For a count, the area or length fished; for recaptures, the fish marked. By default found by name.
        replicate: Rows with the same value, such as a stream's, are averaged first.
        weight: A length or area to weight that average by.
        block: What pairs the rows, such as the site in a study of before and after.
        each: Fields whose values are analysed separately. Species and size classes are, unless they are in the model.
        ln: Numbers to take as ln(x).
        ln_plus_one: Numbers to take as ln(x + 1).
        classes: Predictors that are classes although they hold numbers.
        interactions: Pairs among the group and the predictors.
        choose: Whether to fit every subset of the predictors, and report the one with the lowest AICc.
        most_predictors: The largest such subset.
        species: The species or size classes whose responses are summed at each visit.
        other_fish: Those whose density is a predictor, or whose presence is the group.
        other_as: `same_visit`, `year_before` or `as_group`.
        other_field: The field of their density. It takes that field's transform.
        series_field: The value in the daily series, such as discharge.
        window: The days to average each year, such as `15 January to 31 March`.
        series_as: That `mean`; the `anomaly`, which is it less the mean of all years; or `ln_mean`.
    """

    response: str
    group: str | None = None
    predictors: Sequence[str] = ()
    kind: str = MEASURE
    size: str | None = None
    replicate: str | None = None
    weight: str | None = None
    block: str | None = None
    each: Sequence[str] = ()
    ln: Sequence[str] = ()
    ln_plus_one: Sequence[str] = ()
    classes: Sequence[str] = ()
    interactions: Sequence[tuple[str, str]] = ()
    choose: bool = False
    most_predictors: int = 3
    species: Sequence[str] = ()
    other_fish: Sequence[str] = ()
    other_as: str = SAME_VISIT
    other_field: str | None = None
    series_field: str | None = None
    window: str | None = None
    series_as: str = MEAN

    def __post_init__(self) -> None:
        require_choice(tr("kind of response"), self.kind, MEASURE, COUNT, RECAPTURES, PRESENCE)
        require_choice(tr("use of other fish"), self.other_as, SAME_VISIT, YEAR_BEFORE, AS_GROUP)
        require_choice(tr("use of the series"), self.series_as, MEAN, ANOMALY, LN_MEAN)
        if self.response in (self.group, self.block, self.replicate, *self.predictors, *self.each):
            raise SurveyError(
                tr("'{response}' is the response, so it cannot also explain or part the rows.").format(
                    response=self.response
                )
            )
        if self.block and self.block == self.group:
            raise SurveyError(
                tr("'{block}' is both the group and the block; the block is what pairs the rows.").format(
                    block=self.block
                )
            )
        if both := set(self.ln) & set(self.ln_plus_one):
            raise SurveyError(tr("'{both}' is listed for both ln(x) and ln(x + 1); choose one.").format(both=min(both)))
        if self.kind != MEASURE and self.response in (*self.ln, *self.ln_plus_one):
            raise SurveyError(
                tr("Only a measure can be transformed; take '{response}' off that list.").format(response=self.response)
            )
        if self.other_fish and self.other_as == AS_GROUP and self.group:
            raise SurveyError(tr("The presence of other fish is the group; make your own group a predictor instead."))
        if self.weight and not self.replicate:
            raise SurveyError(
                tr("The weight is for averaging the rows of a replicate; choose a replicate, or no weight.")
            )
        if self.size and self.kind not in (COUNT, RECAPTURES):
            raise SurveyError(tr("An area, length or number marked goes with a count or recaptures; choose that kind."))
