"""A weight for every measured fish: its own, or one from the nearest length-weight curve in place and time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...field.results import VISIT, Survey
from ...field.survey.checks import implausible
from ...tables.fields import find_column, numbers, optional_text, require_column
from ...tables.matching import match_names
from ...text import tr
from .length_weight import ISOMETRIC_SLOPE, MAX_SLOPE, MIN_SLOPE, USUAL_SLOPE_RANGE, Curve, fulton_condition

MEASURED = "measured"
PREDICTED = "predicted"
# Shepard's (2010) rule of thumb for a curve.
ADVISED_FISH = 30
_SUMMER_MONTHS = (7, 8, 9, 10)
# What fish must share to share a curve, in Shepard's order of preference. Last comes the whole species.
_LEVELS = (("stream", "half_month"), ("stream", "month"), ("half_month",), ("year",))
LAST_DAY_OF_FIRST_HALF = 15
# log₁₀ g of a 100 mm fish, from an eel to a carp. A curve for centimetres or natural logarithms lies far outside.
MIN_LOG_G_AT_100_MM = -0.5
MAX_LOG_G_AT_100_MM = 2
MAX_MSE = 0.1


@dataclass(frozen=True)
class Weights:
    """Arrays on the rows of `Survey.fish`, and the curves behind them.

    Attributes:
        weight_g: Measured or predicted; NaN if neither.
        length_mm: As recorded.
        curve: The position in `curves` of the one that predicted the weight, or -1.
        condition: Fulton's K of weighed fish.
        odd: Whether the recorded weight is implausible for the length.
        extrapolated: Whether the length is outside those its curve was fitted to.
        curves: Species, a description of the fish it was fitted to, and the curve.
        published: Whether predictions follow Shepard's published variant.
    """

    weight_g: np.ndarray
    length_mm: np.ndarray
    curve: np.ndarray
    condition: np.ndarray
    odd: np.ndarray
    extrapolated: np.ndarray
    curves: list[tuple[str, str, Curve]]
    published: bool

    @property
    def weighed(self) -> np.ndarray:
        """Whether the weight was measured."""
        return ~np.isnan(self.weight_g) & (self.curve < 0)

    def prediction_variance(self, count: np.ndarray, sample: np.ndarray, samples: int) -> np.ndarray:
        """The variance of the summed predicted weights of each of `samples` samples."""
        variance = np.zeros(samples)
        for position, rows in pd.Series(self.curve).groupby(self.curve).indices.items():
            if position >= 0:
                present, within = np.unique(sample[rows], return_inverse=True)
                curve = self.curves[position][2]
                variance[present] += curve.sum_variance(self.length_mm[rows], count[rows], within, self.published)
        return variance

    def curve_table(self) -> pd.DataFrame:
        """A row a curve. It can be given back as `given` in a later survey."""
        rows = [
            (number, species, fitted_to, c.fish, c.intercept, c.slope, c.mse, c.min_mm, c.max_mm)
            for number, (species, fitted_to, c) in enumerate(self.curves, start=1)
        ]
        measures = [col.N_WEIGHED, col.LW_A, col.LW_B, col.LW_MSE, col.MIN_MM, col.MAX_MM]
        table = pd.DataFrame(rows, columns=[col.CURVE, col.SPECIES, col.FITTED_TO, *measures])
        table[measures] = table[measures].astype(float).replace(np.inf, np.nan)
        return table.astype({col.CURVE: "Int64", col.N_WEIGHED: "Int64"})


def weigh_fish(
    survey: Survey, given: pd.DataFrame | None = None, published: bool = False, feedback: Feedback = DEFAULT_FEEDBACK
) -> Weights:
    """Predict the weights of unweighed fish from their lengths.

    Each takes the first curve, in the order of `_LEVELS`, that rests on 30 weighed fish and spans its length, and
    otherwise the curve of its whole species.

    Args:
        survey: The field results.
        given: Curves to use instead, for the species that it names: `species`, `lw_a`, `lw_b` and `lw_mse`.
        published: Whether to predict as Shepard (2010) did, without the correction for back-transformation.
        feedback: For progress and warnings.
    """
    fish = survey.fish.reset_index(drop=True)
    length, weight = (fish[name].where(fish[name] > 0).to_numpy(float) for name in (col.LENGTH_MM, col.WEIGHT_G))
    condition = fulton_condition(length, weight)
    odd = implausible(fish)
    usable = ~np.isnan(condition) & ~odd
    pending = np.isnan(weight) & ~np.isnan(length)

    curves: list[tuple[str, str, Curve]] = []
    chosen = np.full(len(fish), -1)
    extrapolated = np.zeros(len(fish), dtype=bool)
    filled = weight.copy()

    def use(curve: Curve, species: str, fitted_to: str, rows: np.ndarray) -> None:
        filled[rows] = curve.weight_g(length[rows], published)
        rows = rows[~np.isnan(filled[rows])]
        chosen[rows] = len(curves)
        pending[rows] = False
        extrapolated[rows] = (length[rows] < curve.min_mm) | (length[rows] > curve.max_mm)
        curves.append((species, fitted_to, curve))

    for species, curve in _given_curves(given, survey.species, feedback).items():
        use(curve, species, "given", np.flatnonzero(pending & (fish[col.SPECIES] == species).to_numpy()))
    for (species, *shared), rows in _groups(survey, feedback):
        waiting = rows[pending[rows]]
        weighed = rows[usable[rows]]
        if shared and (not waiting.size or len(weighed) < ADVISED_FISH):
            continue
        fitted = Curve.fit(length[weighed], weight[weighed])
        if fitted is None:
            continue
        if shared:
            waiting = waiting[(length[waiting] >= fitted.min_mm) & (length[waiting] <= fitted.max_mm)]
        if waiting.size or not shared:
            use(fitted, species, ", ".join(shared) or "all", waiting)

    weights = Weights(filled, length, chosen, condition, odd, extrapolated, curves, published)
    _report(weights, survey, feedback)
    return weights


def _groups(survey: Survey, feedback: Feedback) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
    """The rows of fish that may share a curve, nearest first, each with its species and what else they share."""
    visits = survey.visits
    dates = visits[col.DATE]
    stream = find_column(visits, col.STREAM_ID, col.STRM_NAME, "stream", "creek")
    of_visit = {
        "stream": None if stream is None else "stream " + visits[stream].astype("string"),
        "half_month": dates.map(
            lambda day: f"{day:%Y-%m} half {1 if day.day <= LAST_DAY_OF_FIRST_HALF else 2}", na_action="ignore"
        ),
        "month": dates.map(lambda day: f"month {day.month}", na_action="ignore"),
        "year": visits[col.YEAR].astype("string"),
    }
    keys = pd.DataFrame(of_visit).astype(object).iloc[survey.fish[VISIT]].reset_index(drop=True)
    keys[col.SPECIES] = survey.fish[col.SPECIES].to_numpy()
    for done, level in enumerate((*_LEVELS, ())):
        shared = keys[[col.SPECIES, *level]].dropna()
        for key, rows in shared.groupby(list(shared.columns)).indices.items():
            feedback.progress(done / (len(_LEVELS) + 1))
            yield (key if isinstance(key, tuple) else (key,)), shared.index.to_numpy()[rows]


def _given_curves(table: pd.DataFrame | None, species: list[str], feedback: Feedback) -> dict[str, Curve]:
    if table is None:
        return {}
    what = tr("the table of length-weight curves")
    remedy = tr("it needs species, lw_a, lw_b and lw_mse, for log₁₀ g on log₁₀ mm")
    if (fitted_to := find_column(table, col.FITTED_TO)) is not None:
        table = table[table[fitted_to].isin(["all", "given"])]
    require_column(table, col.SPECIES, what, remedy)
    names = optional_text(table, col.SPECIES)
    values = np.column_stack([numbers(table, name, what, remedy) for name in (col.LW_A, col.LW_B, col.LW_MSE)])
    matched = match_names(names, species)
    curves = {}
    for name, at, (intercept, slope, mse) in zip(names, matched, values):
        weight_is_plausible = MIN_LOG_G_AT_100_MM < intercept + 2 * slope < MAX_LOG_G_AT_100_MM
        if not (weight_is_plausible and MIN_SLOPE < slope < MAX_SLOPE and 0 <= mse < MAX_MSE):
            raise SurveyError(
                tr("The curve for '{name}' in {what} is no plausible one for a fish; {remedy}.").format(
                    name=name, what=what, remedy=remedy
                )
            )
        if at >= 0:
            curves[species[at]] = Curve(intercept, slope, mse)
    if unused := list(names[matched < 0]):
        feedback.warn(
            tr("The length-weight curves for {unused} match no species in the catch.").format(unused=some_of(unused))
        )
    return curves


def _report(weights: Weights, survey: Survey, feedback: Feedback) -> None:
    count = survey.fish[col.COUNT].to_numpy()
    if predicted := count[weights.curve >= 0].sum():
        feedback.note(
            tr("The weights of {predicted:,.0f} fish were predicted from their lengths.").format(predicted=predicted)
        )
    used = [weights.curves[position] for position in np.unique(weights.curve[weights.curve >= 0])]
    if thin := [f"{species} ({curve.fish})" for species, _, curve in used if curve.fish < ADVISED_FISH]:
        feedback.warn(
            tr("Predicted weights rest on fewer than {advised_fish} weighed fish for {thin}.").format(
                advised_fish=ADVISED_FISH, thin=some_of(thin)
            )
        )
    if odd := count[weights.odd].sum():
        feedback.note(
            tr("{odd:,.0f} implausible weights count in the biomass, but not in curves or mean condition.").format(
                odd=odd
            )
        )
    skewed = [
        f"{species} ({curve.slope:.2f})"
        for species, fitted_to, curve in weights.curves
        if fitted_to == "all" and curve.fish >= ADVISED_FISH and abs(curve.slope - ISOMETRIC_SLOPE) > USUAL_SLOPE_RANGE
    ]
    if skewed:
        feedback.warn(
            tr(
                "The length-weight slope is far from 3 for {skewed}; compare Fulton's condition only among fish of "
                "like size."
            ).format(skewed=some_of(skewed))
        )
    dates = survey.visits[col.DATE].iloc[survey.fish[VISIT][~np.isnan(weights.condition)].unique()].dropna()
    if any(day.month not in _SUMMER_MONTHS for day in dates):
        feedback.note(tr("Some fish were weighed outside July to October; condition changes with the season."))
