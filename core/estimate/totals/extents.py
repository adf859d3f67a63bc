"""How much stream each stratum or patch holds, from a frame or from a user's table."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...edited_frame import share_remaining
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...tables.fields import find_column, flags, optional_text
from ...tables.matching import counting_order
from ...tables.table import Table
from ...text import tr
from .unit_scaling import all_one_length, names_habitat_unit

WHAT = tr("the strata")
# The row for all strata together, and the name of the stratum where there is only one.
ALL = "ALL"
ONLY_STRATUM = "all"
SIZES = [col.UNITS, col.LENGTH_M, col.AREA_M2]
FULL_M = "full_m"
# A typed sum may be rounded by this share.
_SUM_TOLERANCE = 0.01


class Extents:
    """The rows of a frame, of stream lines with strata, or of a table of stratum sizes.

    Attributes:
        is_frame: Whether a row is one sampling unit.
        rows: `stratum`, `patch_id` and `unit_id` as text, and `units`, `length_m` and `area_m2`, NaN where unknown.
        as_built: A frame's `length_m` and `area_m2` before any clipping, which are the sizes that crews were sent to.
        habitat_units: Whether a frame's units are surveyed pools and riffles, each with a size of its own.
        even_units: Whether a frame's full units are all of one length.
        lines: The geometry of the rows, if they have any.
    """

    def __init__(self, strata: pd.DataFrame, feedback: Feedback = DEFAULT_FEEDBACK) -> None:
        table = Table(strata, WHAT)
        strata = table.frame
        named = table.find(col.STRATUM, "strata", "stratum_id")
        self.is_frame = bool(find_column(strata, col.UNIT_ID)) and not find_column(strata, col.UNITS)
        rows = pd.DataFrame({name: optional_text(strata, name) for name in (col.PATCH_ID, col.UNIT_ID)})
        rows[col.STRATUM] = optional_text(strata, named) if named else ONLY_STRATUM
        rows[col.UNITS] = _amounts(table, {col.UNITS: 1, "n_units": 1, "total_units": 1})
        rows[col.LENGTH_M] = _amounts(table, {col.LENGTH_M: 1, col.LENGTH_KM: 1000, "frame_km": 1000})
        rows[col.AREA_M2] = _amounts(table, {col.AREA_M2: 1, "area_ha": 10_000})
        self.as_built = rows[[col.LENGTH_M, col.AREA_M2]].copy()
        if self.is_frame:
            rows[col.UNITS] = flags(strata, col.FULL, WHAT).astype(float) if find_column(strata, col.FULL) else 1.0
            share = share_remaining(strata, rows[col.LENGTH_M].to_numpy(), rows[col.UNITS].to_numpy() > 0, feedback)
            rows.loc[share != 1, col.UNITS] = 0.0
            rows[[col.LENGTH_M, col.AREA_M2]] = self.as_built.mul(share, axis=0)
            rows[FULL_M] = rows[col.UNITS] * rows[col.LENGTH_M]
        elif rows[SIZES].isna().all(axis=None):
            raise SurveyError(
                tr(
                    "The strata give no sizes; choose the sampling frame, or a table with the fields '{stratum}', "
                    "'{units}', and '{length_m}' or '{area_m2}'."
                ).format(stratum=col.STRATUM, units=col.UNITS, length_m=col.LENGTH_M, area_m2=col.AREA_M2)
            )
        full_m = rows[col.LENGTH_M][rows[col.UNITS] > 0]
        self.even_units = self.is_frame and all_one_length(full_m)
        self.habitat_units = self.is_frame and not self.even_units and bool(names_habitat_unit(strata).any())
        self.rows = rows if self.is_frame else _without_sum_row(rows)
        self.rows = self.rows.replace({col.STRATUM: {ALL: ONLY_STRATUM}})
        if (self.rows[col.STRATUM] == "").all():
            self.rows[col.STRATUM] = ONLY_STRATUM
        self.lines = strata.geometry.iloc[self.rows.index] if getattr(strata, "crs", None) is not None else None
        self._refuse_repeats(table.where[col.ROW].to_numpy()[self.rows.index], bool(named))

    def _refuse_repeats(self, labels: np.ndarray, named: bool) -> None:
        """Lines add up to their stratum, but a typed table that lists a stratum twice would double its fish."""
        if self.is_frame or self.lines is not None:
            return
        again = self.rows.duplicated([col.STRATUM, col.PATCH_ID]).to_numpy()
        if again.any() and not named:
            raise SurveyError(
                tr("There is no field '{stratum}' in the strata; add it, with the names the sites have.").format(
                    stratum=col.STRATUM
                )
            )
        if again.any():
            name = self.rows[col.STRATUM].to_numpy()[again][0]
            raise SurveyError(
                tr("Stratum '{name}' is listed again in row {row}; give each stratum one row.").format(
                    name=name, row=labels[again][0]
                )
            )

    def by(self, name: str, within: np.ndarray | None = None) -> pd.DataFrame:
        """`units`, `length_m` and `area_m2` of each stratum or patch, in natural order; NaN if any part is unknown.

        Leftover stream counts in a frame's `units` by its length. `within` marks the rows to count.
        """
        rows = self.rows if within is None else self.rows[within]
        rows = rows if name == col.STRATUM else rows[rows[name] != ""]
        amounts = rows.drop(columns=[col.STRATUM, col.PATCH_ID, col.UNIT_ID])
        sizes = sum_by(amounts, rows[name])
        if self.is_frame and self.rows[FULL_M].sum() > 0:
            unit_m = (sizes[FULL_M] / sizes[col.UNITS]).fillna(self.rows[FULL_M].sum() / self.rows[col.UNITS].sum())
            sizes[col.UNITS] = (sizes[col.LENGTH_M] / unit_m).fillna(sizes[col.UNITS])
        return sizes[SIZES]


def sum_by(amounts: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    """Sums for each name, in natural order; NaN where any part is unknown."""
    sums = amounts.groupby(names).sum().mask(amounts.isna().groupby(names).any())
    return sums.loc[sorted(sums.index, key=counting_order)]


def _amounts(table: Table, factors: dict[str, float]) -> np.ndarray:
    """The first of these columns that the table has, times its factor."""
    for name, factor in factors.items():
        found = table.find(name)
        if found is None:
            continue
        values = table.numbers(found)
        if (values < 0).any():
            raise SurveyError(
                tr("'{found}' is negative in row {row} of the strata; correct it.").format(
                    found=found, row=table.where[col.ROW][values.idxmin()]
                )
            )
        return values.to_numpy(dtype=float) * factor
    return np.full(len(table.frame), np.nan)


def _without_sum_row(rows: pd.DataFrame) -> pd.DataFrame:
    """People end a table with its sum, which is no stratum."""
    sizes = rows[SIZES].fillna(0).to_numpy()
    is_sum = np.isclose(2 * sizes, sizes.sum(axis=0), rtol=_SUM_TOLERANCE).all(axis=1)
    labelled = rows[col.STRATUM].str.lower().isin(["all", "total", "totals", "sum", ""]).to_numpy()
    return rows[~(labelled & (is_sum | ~sizes.any(axis=1)))]
