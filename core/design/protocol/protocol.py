"""The bull trout protocol (Peterson and others 2002): habitat classes, efficiencies and the printed table.

With the model, efficiency is logistic in the habitat classes. The protocol has no equation for one or two passes, so
those keep the printed efficiency and borrow the dispersion of three passes.

A unit of another length takes the shape of the nearer standard length, and its scale in proportion to length. The two
gamma distributions were fitted apart, and the mean for 100 m is only 1.4 times that for 50 m. So the scaling steps
down at 75 m, and a unit of about 66 to 75 m is rated up to 7 % above one of 100 m in the best habitat.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from ....resources import RESOURCES
from ... import columns as col
from ...cautions import CautionKind, Cautions
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...gears import DAY_SNORKEL, ELECTROFISHING, NIGHT_SNORKEL
from ...text import tr, tr_later, tr_stored
from .detection_model import UnitModels, fit_gamma

TABLE = "protocol table"
MODEL = "model"
MOST_PASSES = 3
SHORT_UNIT_M = 50
LONG_UNIT_M = 100
LENGTH_TOLERANCE = 0.2
# Shape and scale of the gamma distribution of mean fish in a unit.
SHORT_UNIT_GAMMA = (0.13, 3.43)
LONG_UNIT_GAMMA = (0.12, 5.13)
TABLED_POWERS = {0.8: "n80", 0.95: "n95"}

SHORT_UNIT = CautionKind("short_unit", tr("the unit is shorter than the protocol's 50 m, so the model is scaled to it"))
ODD_LENGTH = CautionKind(
    "odd_length", tr("the unit is between the protocol's 50 and 100 m, so the model is scaled to it")
)
LONG_UNIT = CautionKind("long_unit", tr("the unit is longer than the protocol's 100 m, so the model is scaled to it"))


@dataclass(frozen=True)
class Term:
    """A habitat variable: its `coefficient` applies above `cut_off`, and it was calibrated from `least` to `most`."""

    name: str
    column: str
    coefficient: float
    cut_off: float
    least: float
    most: float

    @property
    def unknown(self) -> CautionKind:
        """The caution where the variable is missing."""
        needs = tr("visibility or width") if self.column == col.VISIBILITY else tr_stored(self.name)
        meaning = tr("{needs} is not known, so the class with the lower efficiency is taken").format(needs=needs)
        return CautionKind(f"no_{self.name}", meaning)

    @property
    def out_of_range(self) -> CautionKind:
        """The caution where the variable is beyond what the protocol's authors saw."""
        meaning = tr("{name} is outside the range the protocol was calibrated on").format(name=tr_stored(self.name))
        return CautionKind(f"{self.name}_out_of_range", meaning)

    def cautions(self, values: np.ndarray) -> Cautions:
        """Where those two apply."""
        return {self.unknown: np.isnan(values), self.out_of_range: (values < self.least) | (values > self.most)}


@dataclass(frozen=True)
class Gear:
    """Efficiency is logistic(intercept + the coefficients of the terms above their cut-offs)."""

    intercept: float
    dispersion: float
    terms: tuple[Term, ...]

    @property
    def columns(self) -> list[str]:
        """The measurements that the terms need; visibility is judged against the width."""
        columns = [term.column for term in self.terms]
        return [*columns, col.WIDTH_M] if col.VISIBILITY in columns else columns


GEARS = {
    ELECTROFISHING: Gear(
        0.118,
        0.158,
        (
            Term(tr_later("width"), col.WIDTH_M, -0.443, 3.5, 2.33, 7.42),
            Term(tr_later("depth"), col.MAX_DEPTH, -0.476, 0.25, 0.11, 0.41),
            Term(tr_later("undercut"), col.UNDERCUT, -0.707, 30, 3.2, 93.4),
        ),
    ),
    DAY_SNORKEL: Gear(
        -4.176,
        0.194,
        (
            Term(tr_later("temperature"), col.TEMP_C, 1.524, 9, 3, 15.5),
            Term(tr_later("visibility"), col.VISIBILITY, 1.379, 0.5, 0.33, 1),
            Term(tr_later("wood"), col.WOOD, -0.772, 0.07, 0.01, 0.3),
        ),
    ),
    NIGHT_SNORKEL: Gear(
        -1.810,
        0.170,
        (
            Term(tr_later("visibility"), col.VISIBILITY, 0.881, 0.5, 0.4, 1),
            Term(tr_later("gradient"), col.GRADIENT, 0.524, 4.5, 2, 9.9),
        ),
    ),
}
# Values beyond these are no-data codes or typing errors, and must not put a unit in the better class.
_POSSIBLE = {
    col.WIDTH_M: (0.01, 900),
    col.MAX_DEPTH: (0.001, 90),
    col.UNDERCUT: (0, 100),
    col.TEMP_C: (-2, 32),
    col.VISIBILITY: (0, 30),
    col.WOOD: (0, 90),
    col.GRADIENT: (0, 90),
}
HABITAT_COLUMNS = tuple(_POSSIBLE)
# Every caution that `rate_units` can raise.
UNIT_CAUTIONS = (
    SHORT_UNIT,
    ODD_LENGTH,
    LONG_UNIT,
    *(kind for gear in GEARS.values() for term in gear.terms for kind in (term.unknown, term.out_of_range)),
)


@dataclass(frozen=True)
class Assumptions:
    """Where detection probabilities come from. Any value of the user's own replaces the table by the model.

    Attributes:
        method: `TABLE` for the printed figures, or `MODEL`.
        efficiency: Share of the fish present that are caught or seen, all passes together.
        dispersion: Spread of the efficiency among units.
        per_100m: Mean fish per 100 m where the species lives.
        shape: Shape of the gamma distribution of that density.
        basin_means: Fish per 100 m in each of several occupied basins, to which the gamma is fitted instead.
    """

    method: str = TABLE
    efficiency: float | None = None
    dispersion: float | None = None
    per_100m: float | None = None
    shape: float | None = None
    basin_means: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.efficiency is not None and not 0 < self.efficiency <= 1:
            raise SurveyError(tr("The efficiency must be above 0 and at most 1; give 25 % as 0.25."))
        if any(value is not None and not value > 0 for value in (self.per_100m, self.shape)):
            raise SurveyError(tr("The density and its shape must be above 0; leave them empty for the protocol's."))
        if self.basin_means and (self.per_100m is not None or self.shape is not None):
            raise SurveyError(
                tr("Give either the densities of several basins, or one mean density and shape, not both.")
            )

    @property
    def uses_table(self) -> bool:
        """Whether the printed figures apply."""
        return self == Assumptions(TABLE)

    @property
    def has_density(self) -> bool:
        """Whether the density is the user's own."""
        return self.per_100m is not None or bool(self.basin_means)

    def gamma(self, length_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Shape and scale of mean fish in units of these lengths."""
        own_shape = self.shape
        per_100m = self.per_100m
        if self.basin_means:
            own_shape, own_scale = fit_gamma(np.asarray(self.basin_means, dtype=float))
            per_100m = own_shape * own_scale
        standard_m, is_standard = nearer_standard(length_m)
        shape, scale = np.where((standard_m == SHORT_UNIT_M)[:, None], SHORT_UNIT_GAMMA, LONG_UNIT_GAMMA).T
        # Whole decimetres keep the kinds of unit few, however exactly lengths were measured.
        length_m = np.maximum(length_m.round(1), 0.1)
        mean_fish = shape * scale * np.where(is_standard, 1, length_m / standard_m)
        if per_100m is not None:
            mean_fish = per_100m * length_m / 100
            shape = np.full(len(shape), LONG_UNIT_GAMMA[0])
        if own_shape is not None:
            shape = np.full(len(shape), float(own_shape))
        return shape, mean_fish / shape


PROTOCOL = Assumptions()


@dataclass(frozen=True)
class Rating:
    """What the protocol makes of some units.

    Attributes:
        models: The model's parameters, efficiency among them.
        p_detect: The chance of detecting the species in each.
        from_table: Where that is a printed figure.
        cautions: For each reason to doubt a figure, the units it applies to.
    """

    models: UnitModels
    p_detect: np.ndarray
    from_table: np.ndarray
    cautions: Cautions
    _rows: np.ndarray
    _is_short: np.ndarray

    def printed_units(self, power: float) -> np.ndarray:
        """The printed sample size for streams like each unit; NaN where the table has none."""
        if round(power, 6) not in TABLED_POWERS:
            return np.full(len(self._rows), np.nan)
        return np.where(self.from_table, _printed(TABLED_POWERS[round(power, 6)], self._rows, self._is_short), np.nan)


@functools.cache
def printed_table() -> pd.DataFrame:
    """The protocol's 36 rows: gear, passes and habitat classes; efficiency; p and n for 50 and 100 m."""
    return pd.read_csv(RESOURCES / "tables" / "peterson_detection.csv")


def nearer_standard(length_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nearer of 50 and 100 m, and whether the length is within 20 % of it."""
    standard_m = np.where(length_m < (SHORT_UNIT_M + LONG_UNIT_M) / 2, SHORT_UNIT_M, LONG_UNIT_M)
    return standard_m, np.abs(length_m / standard_m - 1).round(6) <= LENGTH_TOLERANCE


def rate_units(
    units: pd.DataFrame, assumptions: Assumptions = PROTOCOL, feedback: Feedback = DEFAULT_FEEDBACK
) -> Rating:
    """Efficiency and detection probability of each unit from its gear, passes, length and habitat.

    Every unit needs one of `GEARS`, a number of passes and a length. Habitat may be missing, and then counts as
    the class with the lower efficiency. Visibility is in metres.
    """
    length_m = units[col.LENGTH_M].to_numpy(dtype=float)
    rows, logistic, dispersion, cautions = _classify(units)
    efficiency = printed_table()["efficiency"].to_numpy()[rows]
    if assumptions.method == MODEL:
        efficiency = np.where(np.isnan(logistic), efficiency, logistic)
    if assumptions.efficiency is not None:
        efficiency = np.full(len(units), float(assumptions.efficiency))
        cautions = {}
    if assumptions.dispersion is not None:
        dispersion = np.full(len(units), float(assumptions.dispersion))
    models = UnitModels(*assumptions.gamma(length_m), efficiency, dispersion)

    standard_m, is_standard = nearer_standard(length_m)
    is_short = standard_m == SHORT_UNIT_M
    from_table = is_standard & assumptions.uses_table
    p_detect = _printed("p", rows, is_short)
    p_detect[~from_table] = models.take(~from_table).p_detect(feedback)
    if not assumptions.has_density:
        between = (length_m > SHORT_UNIT_M) & (length_m < LONG_UNIT_M)
        cautions = {
            SHORT_UNIT: ~is_standard & (length_m < SHORT_UNIT_M),
            ODD_LENGTH: ~is_standard & between,
            LONG_UNIT: ~is_standard & (length_m > LONG_UNIT_M),
            **cautions,
        }
    return Rating(models, p_detect, from_table, cautions, rows, is_short)


def _printed(prefix: str, rows: np.ndarray, is_short: np.ndarray) -> np.ndarray:
    short, long = (printed_table()[f"{prefix}_{m}m"].to_numpy(dtype=float) for m in (SHORT_UNIT_M, LONG_UNIT_M))
    return np.where(is_short, short[rows], long[rows])


def _classify(units: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray, Cautions]:
    """Each unit's row of the table, logistic efficiency (NaN where there is no equation) and dispersion; cautions."""
    table = printed_table()
    rows = np.full(len(units), -1)
    logistic = np.full(len(units), np.nan)
    dispersion = np.zeros(len(units))
    cautions: Cautions = {}
    for name, gear in GEARS.items():
        uses = (units[col.GEAR] == name).to_numpy(dtype=bool)
        passes = np.minimum(units[col.PASSES].to_numpy(dtype=float), MOST_PASSES if name == ELECTROFISHING else 1)
        logit = np.full(len(units), gear.intercept)
        key = passes
        table_key = table["passes"].to_numpy()
        for term in gear.terms:
            values = _measured(units, term)
            high = np.where(np.isnan(values), term.coefficient < 0, values > term.cut_off)
            logit += term.coefficient * high
            key = 2 * key + high
            table_key = 2 * table_key + (table[term.name] == "high").to_numpy(dtype=bool)
            for caution, applies in term.cautions(values).items():
                cautions[caution] = cautions.get(caution, False) | (applies & uses)
        for row in np.flatnonzero(table["gear"] == name):
            rows[uses & (key == table_key[row])] = row
        has_equation = uses & ((passes == MOST_PASSES) | (name != ELECTROFISHING))
        logistic[has_equation] = expit(logit[has_equation])
        dispersion[uses] = gear.dispersion
    if (rows < 0).any():
        raise SurveyError(
            tr("Every unit needs a whole number of passes and one of the gears {gears}.").format(gears=", ".join(GEARS))
        )
    return rows, logistic, dispersion, cautions


def _measured(units: pd.DataFrame, term: Term) -> np.ndarray:
    """A term's values in the protocol's units; NaN where missing or impossible."""

    def values_of(column: str) -> np.ndarray:
        if column not in units:
            return np.full(len(units), np.nan)
        values = units[column].to_numpy(dtype=float, na_value=np.nan)
        least, most = _POSSIBLE[column]
        return np.where((values >= least) & (values <= most), values, np.nan)

    values = values_of(term.column)
    if term.column == col.VISIBILITY:
        values = values / values_of(col.WIDTH_M)
    # A value on a cut-off is low, even where single precision stored 0.07 as 0.0700000003.
    return values.round(6)
