"""The one form of site estimates, and the one reader that makes it from a table."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import columns as col
from ...cautions import Caution, CautionKind, gravest_only, has_flag, located, names_with_groups, read_flags, say
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...field.options import DEFAULT_OPTIONS, ReadingOptions
from ...field.statuses import DRY, FISHED, STATUS_DISAGREES, UNCLEAR, UNKNOWN_STATUS, read_statuses
from ...field.survey.keys import date_column, read_dates
from ...ground import Ground
from ...tables import names
from ...tables.cells import as_written, each_distinct
from ...tables.fields import find_column, flags, optional_text, require_column
from ...tables.problems import ERROR, problem_cautions
from ...tables.table import Table
from ...text import tr, tr_later
from .. import site_status
from .design_fields import read_design

WHAT = tr("the site estimates")
REMEDY = tr("choose the output of Estimate abundance")
STATE = "state"
NO_BIOMASS = CautionKind("no_biomass", tr("there is no biomass, as no fish of the kind was weighed"))
NO_DENSITY = CautionKind("no_density", tr("there is no length or area, so no density"))

_AMOUNTS = (
    *(col.N_SE, col.CALIB_SE, col.CAUGHT, col.N_UPPER, col.P_CAPTURE, col.PER_100M, col.PER_100M2, col.MAPPED_M),
    *(col.BIOMASS_G, col.BIOMASS_SE, col.CAUGHT_G, col.MEAN_G, col.KNOWN_P, col.KNOWN_SD, col.KNOWN_SE),
    *(col.N_MODEL, col.MODEL_100M),
)
_TEXTS = (col.FLAGS, col.METHOD, col.LIMITS, col.CONFIDENCE, col.B_METHOD, col.FAULT, col.CALIBRATED)
# Our own name comes first in each list.
_KEY_ALIASES = {
    col.SITE_ID: names.SITE,
    col.VISIT_ID: names.VISIT_ID,
    col.SPECIES: names.SPECIES,
    col.SIZE_CLASS: names.SIZE_CLASS,
    col.GEAR: names.GEAR,
    col.YEAR: names.YEAR,
}


class VisitState(IntEnum):
    """What became of a visit, from the least informative state to the most."""

    MISSED = 0
    # Its status is not understood, or disagrees with its fish.
    UNCLEAR = 1
    # Fished, but without a usable number. Only `SitesBySpecies` can tell, once it has tried a stand-in.
    LEFT_OUT = 2
    DRY = 3
    FISHED = 4


@dataclass(frozen=True)
class SiteEstimates:
    """A row a visit and species, as Estimate abundance or mark-recapture gives them.

    Attributes:
        rows: Indexed 0, 1, ..., and on the sites' geometry if they have any. Always there: `state` (a `VisitState`);
            as text, "" where unknown: `site_id`, `visit_id`, `date` (year-month-day), `year`, `species`, `size_class`,
            `gear`, `status` and `_TEXTS`; as floats, NaN where unknown: `n_hat`, `n_lower`, `length_m`, `area_m2`,
            `width_m`, `released` and `_AMOUNTS`.
        by_pass: Each row's catches; NaN for a pass not made.
        recaptured: The marked fish that each of those passes took again, of the number `released`.
        source: The table they were read from, on the same rows, for the fields that a user names.
        names_sites: Whether it has site ids. Otherwise each row is a site, named by its number.
        unread: Cautions about rows whose status is unknown, or disagrees with their fish.
        date_error: Why the dates stand as they were written, if they do.
        fits: The capture model's fits so far, by what they were fitted to, so that later steps need not repeat them.
        is_announced: Whether this run has logged their `cautions`, so that later steps need not repeat them either.
    """

    rows: pd.DataFrame
    by_pass: np.ndarray
    recaptured: np.ndarray
    source: pd.DataFrame
    names_sites: bool
    unread: list[Caution]
    date_error: str | None = None
    fits: dict = field(default_factory=dict, repr=False)
    is_announced: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.rows[name].to_numpy()

    @property
    def has_biomass(self) -> bool:
        """Whether any fish has a weight."""
        return bool((self[col.BIOMASS_G] > 0).any())

    @cached_property
    def design(self) -> pd.DataFrame:
        """Each row's `site_id` and `read_design` fields."""
        return read_design(self.source, WHAT).assign(**{col.SITE_ID: self[col.SITE_ID]})

    @cached_property
    def own_mean_g(self) -> np.ndarray:
        """The mean weight of each row's fish; NaN where there is none, or it is borrowed from other sites."""
        borrowed = has_flag(self[col.FLAGS], site_status.BORROWED_WEIGHT.code)
        implied = self.rows[col.BIOMASS_G] / self.rows[col.N_HAT].where(self.rows[col.N_HAT] > 0)
        return implied.where(implied > 0, self.rows[col.MEAN_G]).mask(borrowed).to_numpy(dtype=float)

    @cached_property
    def announced_odd(self) -> np.ndarray:
        """Whether this run has warned of each row's odd catch."""
        return has_flag(self[col.FLAGS], site_status.ODD_CATCH.code) & self.is_announced

    @cached_property
    def whole_unit(self) -> np.ndarray:
        """Whether the crew says that each visit covered its whole unit, whatever the tape read."""
        if find_column(self.source, col.WHOLE_UNIT) is None:
            return np.zeros(len(self), dtype=bool)
        return flags(self.source, col.WHOLE_UNIT, WHAT)

    @cached_property
    def xy(self) -> np.ndarray:
        """The centre of each row's site on a plane in metres; NaN where it has no geometry."""
        xy = np.full((len(self), 2), np.nan)
        if isinstance(self.rows, gpd.GeoDataFrame):
            centres, row = shapely.get_coordinates(shapely.centroid(self.rows.geometry.to_numpy()), return_index=True)
            if len(row):
                xy[row] = Ground(self.rows, WHAT).plane_xy(centres)
        return xy

    def field(self, name: str) -> np.ndarray:
        """A field that the user named, as text."""
        require_column(self.source, name, WHAT)
        return optional_text(self.source, name)

    def with_results(self, results: dict[str, np.ndarray]) -> SiteEstimates:
        """These estimates with columns that were worked out from them, such as the capture model's."""
        typed = {name: values for name, values in results.items() if name in self.rows}
        for name in typed.keys() & _TEXTS:
            typed[name] = np.where(pd.isna(typed[name]), "", typed[name])
        return replace(self, rows=self.rows.assign(**typed), source=self.source.assign(**results))

    def require_dates(self) -> None:
        """Stop if the dates could not be read, for a step that needs their order."""
        if self.date_error:
            raise SurveyError(self.date_error)

    def cautions(self) -> list[Caution]:
        """What the statuses and flags say, and where an estimate has no biomass or density."""
        ours = np.isin(self[col.STATUS], site_status.OF_FISHED_SITES)
        status = np.where(ours, self[col.STATUS], "")
        status[np.isin(self[STATE], (VisitState.MISSED, VisitState.DRY))] = site_status.NOT_SAMPLED
        raised = read_flags([status], site_status.STATUS_CAUTIONS, plain=(site_status.OK, site_status.NO_CATCH))
        raised |= read_flags([self[col.FLAGS]], site_status.FLAG_CAUTIONS, plain=site_status.OF_FISHED_SITES)
        raised = gravest_only(raised, site_status.POOR_DEPLETION)
        estimated = ~np.isnan(self[col.N_HAT]) & (self[STATE] == VisitState.FISHED)
        raised[NO_BIOMASS] = estimated & np.isnan(self[col.BIOMASS_G]) & self.has_biomass
        raised[NO_DENSITY] = estimated & np.isnan(self[col.LENGTH_M]) & np.isnan(self[col.AREA_M2])
        return located(raised, names_with_groups(self[col.SITE_ID], group_names(self.rows)))


def group_names(table: pd.DataFrame, by_time: bool = True) -> np.ndarray:
    """What each row of estimates, totals or presence counts, such as `bull trout, 75-149 mm, 2026`."""
    keys = [col.SPECIES, col.SIZE_CLASS, col.SURVEY, col.YEAR] if by_time else [col.SPECIES, col.SIZE_CLASS]
    parts = zip(*(optional_text(table, key) for key in keys))
    return np.array([", ".join(filter(None, row)) or tr("All fish") for row in parts], dtype=object)


def as_site_estimates(estimates: pd.DataFrame | SiteEstimates, feedback: Feedback = DEFAULT_FEEDBACK) -> SiteEstimates:
    """Site estimates as they are, or read from a table with our field names."""
    if isinstance(estimates, SiteEstimates):
        return estimates
    if len(estimates):
        require_column(estimates, col.N_HAT, WHAT, REMEDY)
    return read_site_estimates(Table(estimates, WHAT, label=tr_later("site estimates")), col.N_HAT, feedback=feedback)


def read_site_estimates(
    table: Table,
    fish_name: str,
    by_alias: bool = False,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> SiteEstimates:
    """Read every cell once.

    Args:
        table: The output of an estimator, or a table like it.
        fish_name: Its column of numbers of fish.
        by_alias: Whether sites, dates and species may go by other names than ours. Not for totals, where a column
            carried from the field tables, such as the river's `stage`, would split a species into classes.
        options: The order of dates.
        feedback: Hears of statuses that are not understood.
    """
    if not len(table):
        raise SurveyError(tr("There are no rows in {what}; {remedy}.").format(what=table.what, remedy=REMEDY))
    found = {name: table.find(*(aliases if by_alias else [name])) for name, aliases in _KEY_ALIASES.items()}
    rows = _amounts(table, table.find(picked=fish_name))
    rows[col.SITE_ID] = table.labels(found[col.SITE_ID]).fillna("row " + table.where[col.ROW].astype(str))
    table.where[col.SITE_ID] = rows[col.SITE_ID]
    written = table.text(found[col.SITE_ID])
    respelt = written.notna() & (written != rows[col.SITE_ID])
    if respelt.any():
        pairs = dict.fromkeys(
            tr("'{old}' as '{new}'").format(old=old, new=new)
            for old, new in zip(written[respelt], rows[col.SITE_ID][respelt])
        )
        feedback.warn(
            tr("Site ids that are spelt almost alike are read as one site: {site}.").format(site=some_of(pairs))
        )
    for name in (col.VISIT_ID, col.SPECIES, col.SIZE_CLASS, col.GEAR):
        rows[name] = table.labels(found[name]).fillna("")
    for name in (*_TEXTS, col.STATUS):
        rows[name] = optional_text(table.frame, name)
    rows[col.STATUS] = rows[col.STATUS].str.lower()
    rows.loc[rows[col.STATUS].isin(site_status.NO_ESTIMATE), [col.N_HAT, col.BIOMASS_G]] = np.nan
    rows[STATE] = _states(table, rows)
    _sizes_from_densities(rows)
    # Zeros typed for a site that was not fished are no estimate.
    rows.loc[rows[STATE] != VisitState.FISHED, [col.N_HAT, col.PER_100M, col.PER_100M2, col.BIOMASS_G]] = np.nan

    date_name = date_column(table, None) if by_alias else table.find(col.DATE)
    rows[col.DATE], dated_year, date_error = _dates(table, date_name, options.date_order)
    rows[col.YEAR] = each_distinct(table.numbers(found[col.YEAR]).fillna(dated_year), as_written).fillna("")
    by_pass = _by_pass(table)
    rows[col.RELEASED], recaptured = _marked_fish(table, by_pass.shape[1])
    if getattr(table.frame, "crs", None) is not None:
        rows = gpd.GeoDataFrame(rows, geometry=table.frame.geometry.array)
    unread = problem_cautions(table.problems.table())
    say(unread, feedback)
    source = table.frame.set_axis(table.where[col.ROW].to_numpy())
    return SiteEstimates(rows, by_pass, recaptured, source, found[col.SITE_ID] is not None, unread, date_error)


def _amount(table: Table, name: str | None) -> pd.Series:
    values = table.numbers(name)
    table.reject(values < 0, str(name), "", tr("cannot be negative; correct it, or leave it empty if it is unknown"))
    return values


def _amounts(table: Table, fish_name: str | None) -> pd.DataFrame:
    amounts = {col.N_HAT: _amount(table, fish_name)}
    amounts |= {name: _amount(table, table.find(name)) for name in _AMOUNTS}
    # Older reports print lower limits below zero.
    amounts[col.N_LOWER] = table.numbers(table.find(col.N_LOWER))
    for name in (col.LENGTH_M, col.AREA_M2):
        amounts[name] = table.measure(replace(names.MEASURES[name], low=0), table.find(name))
    table.reject(amounts[col.KNOWN_P] > 1, col.KNOWN_P, "", tr("is above 1; give 40 % as 0.4"))
    # Width only helps sites to borrow a capture probability, so a cell that is no number is no reason to stop.
    width_name = table.find(col.WIDTH_M)
    amounts[col.WIDTH_M] = table.try_numbers(width_name) if width_name else None
    return pd.DataFrame(amounts).astype(float)


def _sizes_from_densities(rows: pd.DataFrame) -> None:
    """A table cut down to its results still tells each site's size, wherever there were fish."""
    for size, density in ((col.LENGTH_M, col.PER_100M), (col.AREA_M2, col.PER_100M2)):
        if rows[size].isna().all():
            implied = 100 * rows[col.N_HAT] / rows[density].where(rows[density] > 0)
            rows[size] = implied.fillna(implied.groupby(rows[col.SITE_ID]).transform("mean"))


def _states(table: Table, rows: pd.DataFrame) -> np.ndarray:
    """Our tables say why a site was not sampled in `outcome`, and a user's say it in `status`."""
    said = [read_statuses(table, also_fished=site_status.OF_FISHED_SITES)]
    if table.matches(col.OUTCOME):
        said.append(read_statuses(table, col.OUTCOME))
    words = pd.concat(said, axis=1)
    has_fish = (rows[col.N_HAT] > 0) | (rows[col.CAUGHT] > 0)
    unfished = (words.notna() & ~words.isin([FISHED, UNCLEAR])).any(axis=1)
    unknown = (words == UNCLEAR).any(axis=1) | (rows[col.FAULT] == UNKNOWN_STATUS)
    detail = tr("The row has fish, but its status says that the site was not fished.")
    table.report(unfished & has_fish, ERROR, STATUS_DISAGREES, detail, tr("It is left out; correct one or the other."))
    unclear = (unfished & has_fish) | (unknown & ~has_fish)
    dry = (words == DRY).any(axis=1)
    states = [VisitState.UNCLEAR, VisitState.DRY, VisitState.MISSED]
    return np.select([unclear, dry, unfished], states, VisitState.FISHED)


def _dates(table: Table, name: str | None, order: str | None) -> tuple[pd.Series, pd.Series, str | None]:
    """Dates, their years, and the error if they cannot be read. They then stay as written, to tell visits apart."""
    try:
        when = read_dates(table, name, order)
    except SurveyError as error:
        written = table.text(name).fillna("")
        return written, written.str.extract(r"\b(\d{4})\b")[0].astype(float), str(error)
    return when[col.DATE].dt.strftime("%Y-%m-%d").fillna(""), when[col.YEAR], None


def _by_pass(table: Table) -> np.ndarray:
    passes: list[pd.Series] = []
    while name := table.find(f"{col.PASS}_{len(passes) + 1}"):
        passes.append(_amount(table, name))
    by_pass = np.column_stack(passes or [table.numbers(None)])
    # Passes after a blank one cannot be read as a removal.
    blank = np.isnan(by_pass)
    by_pass[(blank[:, :-1] & ~blank[:, 1:]).any(axis=1)] = np.nan
    return by_pass


def _marked_fish(table: Table, passes: int) -> tuple[pd.Series, np.ndarray]:
    """Without recaptures beside it, a column `released` means something else."""
    names = [table.find(f"{col.RECAP}_{number}") for number in range(1, passes + 1)]
    released = _amount(table, table.find(col.RELEASED) if names[0] else None)
    recaptured = np.column_stack([_amount(table, name) for name in names])
    too_few = released < np.nansum(recaptured, axis=1)
    table.reject(too_few, col.RELEASED, "", tr("is fewer than the marked fish that were caught again"))
    return released, np.where((released > 0).to_numpy()[:, None], recaptured, np.nan)
