"""In a table with a row for each visit and species: chosen fish as the response, and others beside them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import some_of
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, group_numbers
from ...tables.matching import name_key
from ...tables.table import Table
from ...text import tr

ALONE = "alone"
TOGETHER = "together"


class FishRows:
    """The kind of fish, and the visit, of each row of a table.

    Attributes:
        kinds: The table's columns of species and of size class, under its own names.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        found = (next(iter(table.matches(*aliases)), None) for aliases in (names.SPECIES, (col.SIZE_CLASS,)))
        self.kinds = pd.DataFrame({name: table.labels(name) for name in found if name}, index=table.frame.index)

    def _column(self, *aliases: str) -> pd.Series:
        return self._table.labels(next(iter(self._table.matches(*aliases)), None))

    @cached_property
    def site(self) -> pd.Series:
        """Each row's site; None throughout if no column names it."""
        return self._column(*names.SITE)

    @cached_property
    def visit(self) -> np.ndarray:
        """A number for each row's visit."""
        if self.site.isna().any():
            raise SurveyError(
                tr("To match the fish of one visit, every row of {what} needs a site_id.").format(what=self._table.what)
            )
        more = (names.DATE, names.YEAR, names.PERIOD, names.VISIT_ID, (col.GEAR,))
        visit = group_numbers([self.site, *(self._column(*aliases) for aliases in more)])
        repeated = self.kinds.assign(**{" visit": visit}).duplicated()
        if repeated.any():
            raise SurveyError(
                tr(
                    "Site {site} has two rows for the same fish and visit in {what}; tell its visits apart by date."
                ).format(site=self.site[repeated].iloc[0], what=self._table.what)
            )
        return visit

    def named(self, wanted: Sequence[str]) -> np.ndarray:
        """Whether each row is of one of `wanted`: a species, a size class, or both as `trout: age 0`."""
        if self.kinds.columns.empty:
            raise SurveyError(
                tr("There is no column 'species' or 'size_class' in {what}; add one.").format(what=self._table.what)
            )
        keys = pd.DataFrame({name: each_distinct(self.kinds[name], name_key) for name in self.kinds})
        chosen = np.zeros(len(keys), dtype=bool)
        for text in wanted:
            fits = np.all([(keys == name_key(part)).any(axis=1) for part in text.split(":")], axis=0)
            if not fits.any():
                listed = some_of(pd.Series(self.kinds.to_numpy().ravel("F")).dropna().unique(), 15)
                raise SurveyError(
                    tr("There is no '{text}' in {what}; name one of {listed}.").format(
                        text=text, what=self._table.what, listed=listed
                    )
                )
            chosen |= fits
        return chosen


def sum_by_visit(values: pd.Series, chosen: np.ndarray, visit: np.ndarray) -> pd.Series:
    """For each row, the sum over the chosen rows of its visit: 0 if there is none, and NaN if one is unknown."""
    is_unknown = (values.isna() & chosen).groupby(visit).transform("any")
    return values.where(chosen, 0).groupby(visit).transform("sum").mask(is_unknown)


def density_field(table: Table, response: str) -> str:
    """The response, if it is a density by its name; or else the table's density, or its number of fish."""
    if any(word in plain(response) for word in ("per100", "perm", "density")):
        return response
    return next(iter(table.matches(col.PER_100M, col.PER_100M2, "density", col.N_HAT, col.COUNT)), response)


def other_density(fish: FishRows, density: pd.Series, is_other: np.ndarray, year: pd.Series | None = None) -> pd.Series:
    """The other fish at each row's visit; or, given each row's `year`, their mean at its site a year before."""
    visit = fish.visit
    was_fished = density.notna().groupby(visit).transform("any")
    other = sum_by_visit(density, is_other, visit).where(was_fished)
    if year is None:
        return other
    first = ~pd.Series(visit).duplicated()
    yearly = other[first].groupby([fish.site[first], year[first]]).mean()
    return pd.Series(yearly.reindex(pd.MultiIndex.from_arrays([fish.site, year - 1])).to_numpy())


def other_presence(fish: FishRows, density: pd.Series, caught: pd.Series, is_other: np.ndarray) -> pd.Series:
    """`together` where other fish were found, `alone` where none was. A catch shows them even without an estimate."""
    found = sum_by_visit(density.fillna(caught).fillna(0), is_other, fish.visit) > 0
    known = other_density(fish, density.fillna(caught), is_other).notna()
    return pd.Series(np.select([found, known], [TOGETHER, ALONE], None))
