"""Site estimates, regrouped into the fish of each habitat unit."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, say
from ...errors import SurveyError
from ...feedback import Feedback
from ...field.results import ALL_SPECIES
from ...spelling import plain
from ...tables import names
from ...tables.cells import group_numbers
from ...tables.table import Table
from ...text import tr
from .site_estimates import STATE, SiteEstimates, VisitState

# The position in the site estimates of a row that describes the unit.
SOURCE = "source"
SEVERAL_ROWS = CautionKind(
    "several_rows",
    tr("there are several rows for the same fish and habitat, and each is taken as a unit with its own area"),
)
# Leaving out failed estimates is not neutral: depletion fails most where fish are hard to catch.
UNESTIMATED = CautionKind(
    "unestimated",
    tr(
        "there is no number of fish, so the site is left out, which may bias the result; a fall-back in Estimate "
        "abundance gives it one"
    ),
)
_KEYS = [col.SITE_ID, col.DATE, col.YEAR, col.VISIT_ID, col.GEAR]
_TAXON = [col.SPECIES, col.SIZE_CLASS]


def unit_counts(estimates: SiteEstimates, table: Table, apart: Sequence[pd.Series], feedback: Feedback) -> pd.DataFrame:
    """A row for each fished unit and kind of fish. A unit with no row for a species has none.

    Args:
        estimates: The rows.
        table: What they were read from. If it has a row a pass, those are added up.
        apart: Rows of one site that differ in any of these are different units.
        feedback: Hears of sites that have several rows, or no estimate.

    Returns:
        `unit`, `site_id`, `date`, `year`, `species`, `size_class`, `n_hat` (NaN without an estimate) and `SOURCE`.
    """
    rows = pd.DataFrame(estimates.rows[[*_KEYS, *_TAXON, col.N_HAT]])
    rows[col.SPECIES] = _species(rows, table)
    rows[SOURCE] = rows.index
    rows["unit"] = group_numbers([*(rows[name] for name in _KEYS), *apart])
    if table.find(*names.PASS) is None:
        repeat = rows.groupby(["unit", *_TAXON]).cumcount()
        rows["unit"] = group_numbers([rows["unit"], repeat])
        if repeat.any():
            say([SEVERAL_ROWS.at(rows[col.SITE_ID][repeat > 0])], feedback)
    rows = rows[estimates[STATE] == VisitState.FISHED]
    if rows.empty:
        raise SurveyError(
            tr("No site in {what} was fished; choose the output of Estimate abundance.").format(what=table.what)
        )
    units = _by_unit(rows, fills_zeros=estimates.names_sites)
    if units[col.N_HAT].isna().any():
        say([UNESTIMATED.at(units[col.SITE_ID][units[col.N_HAT].isna()])], feedback)
    return units


def _species(rows: pd.DataFrame, table: Table) -> pd.Series:
    """Among named species, a row with no name and no fish only records that the unit was fished."""
    species = rows[col.SPECIES].where(rows[col.SPECIES] != "", None)
    if species.isna().all():
        return species.fillna(ALL_SPECIES)
    species = species.mask(species.isna() & ~(rows[col.N_HAT] > 0), "no fish")
    table.require_filled(species, tr("species"))
    return species


def _by_unit(rows: pd.DataFrame, fills_zeros: bool) -> pd.DataFrame:
    units = rows.drop_duplicates("unit")[["unit", col.SITE_ID, col.DATE, col.YEAR, SOURCE]]
    fish = rows[~rows[col.SPECIES].map(plain).isin(names.NO_FISH)]
    grouped = fish.assign(blank=fish[col.N_HAT].isna()).groupby(["unit", *_TAXON], as_index=False)
    sums = grouped[[col.N_HAT, "blank"]].sum()
    if fills_zeros:
        grid = units[["unit"]].merge(sums[_TAXON].drop_duplicates(), how="cross")
        sums = grid.merge(sums, how="left").fillna(0)
    sums[col.N_HAT] = sums[col.N_HAT].mask(sums["blank"] > 0)
    return units.merge(sums.drop(columns="blank"))
