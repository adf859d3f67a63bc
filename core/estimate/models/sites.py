"""The visits that a model is fitted to: their species, their places and their covariates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.results import ALL_SPECIES, Survey
from ...field.statuses import FISHED
from ...network.covariance.distance import Places
from ...network.reaches import WHAT as NETWORK
from ...raster import UNDECLARED_NO_DATA
from ...tables.fields import find_column, numbers, optional_text, require_column
from ...text import tr
from ..detection.target_species import matching_names
from ..fitting.design import is_class
from .streams import Streams

SITES = tr("the sites")
# Sites and their reaches disagree if their mean values differ by this many SDs among the sites.
_DISAGREE_SDS = 0.5


@dataclass(frozen=True)
class Visits:
    """Some visits of a survey.

    Attributes:
        table: Their rows of `Survey.visits`, on its index.
        covariates: On the same index.
        places: On the network; reach -1 for none.
    """

    table: pd.DataFrame
    covariates: pd.DataFrame
    places: Places

    def __len__(self) -> int:
        return len(self.table)

    @property
    def site_id(self) -> np.ndarray:
        """Of each visit."""
        return self.table[col.SITE_ID].to_numpy()

    @property
    def years_fished(self) -> list[int]:
        """In order."""
        years = self.table[col.YEAR][self.table[col.STATUS] == FISHED]
        return sorted({int(year) for year in years.dropna()})

    def only(self, rows: np.ndarray) -> Visits:
        """By position, or where marked true."""
        return Visits(self.table.iloc[rows], self.covariates.iloc[rows], self.places.only(rows))

    def without(self, dropped: np.ndarray, reason: str, feedback: Feedback) -> Visits:
        """The others, with a warning that names these."""
        if dropped.any():
            feedback.warn(
                tr("Left out of the model, {reason}: site {site}.").format(
                    reason=reason, site=some_of(dict.fromkeys(self.site_id[dropped]))
                )
            )
        return self.only(~dropped)

    def lacking(self, names: Sequence[str]) -> np.ndarray:
        """Whether each visit lacks any of these covariates."""
        return self.covariates[list(names)].isna().any(axis=1).to_numpy(dtype=bool)


def choose_species(survey: Survey, wanted: str | None, feedback: Feedback) -> tuple[str, list[str]]:
    """The species' label, and its names in the catch, such as those of its life stages."""
    recorded = survey.species
    if not recorded:
        raise SurveyError(tr("There is no catch table, so there is nothing to model; give one."))
    if recorded == [ALL_SPECIES]:
        return wanted or "fish", recorded
    if len(recorded) == 1 and not wanted:
        return recorded[0], recorded
    names = matching_names(wanted, recorded) if wanted else []
    if not names:
        listed = some_of(recorded, 30)
        if wanted:
            raise SurveyError(
                tr("No '{wanted}' is in the catch; choose one of {listed}.").format(wanted=wanted, listed=listed)
            )
        raise SurveyError(tr("A model is for one species; choose one of {listed}.").format(listed=listed))
    if names != [wanted]:
        feedback.note(tr("Counted as '{wanted}': {names}.").format(wanted=wanted, names=some_of(names)))
    return names[0] if len(names) == 1 else str(wanted), names


def in_year(survey: Survey, usable: np.ndarray, year: int | None, feedback: Feedback) -> np.ndarray:
    """Which usable visits are of `year` or, without one, of their site's latest year."""
    years = survey.visits[col.YEAR].astype(float).where(usable)
    listed = some_of(sorted(years.dropna().astype(int).unique()), 30) or "none"
    if year is not None:
        if not (years == year).any():
            raise SurveyError(
                tr("No site was fished in {year}; the years are: {listed}.").format(year=year, listed=listed)
            )
        return (years == year).to_numpy()
    latest = years.groupby(survey.visits[col.SITE_ID]).transform("max")
    if years.nunique() > 1:
        feedback.note(
            tr("The visits are of several years ({listed}), and each site's latest is used.").format(listed=listed)
        )
    return usable & ((years == latest) | latest.isna()).to_numpy()


def read_visits(
    survey: Survey, chosen: np.ndarray, names: Sequence[str], streams: Streams | None, feedback: Feedback
) -> Visits:
    """The chosen visits, each with its own value of a covariate or else that of its reach."""
    table = survey.visits[chosen]
    if table.empty:
        raise SurveyError(tr("No site was fished, so there is nothing to model."))
    places = Places(np.full(len(table), -1), np.zeros(len(table)))
    if streams is not None:
        places = streams.place_sites(table, None if survey.geometry is None else survey.geometry[chosen], feedback)
    covariates = pd.DataFrame(index=table.index)
    for name in dict.fromkeys(names):
        own = covariate_values(table, name, SITES)
        mapped = None if streams is None else mapped_values(streams, name, places.reach)
        if own is None and mapped is None:
            require_column(table.dropna(axis=1, how="all") if streams is None else streams.layer, name, _where(streams))
        if own is not None and mapped is not None:
            _warn_if_unlike(own, mapped, name, feedback)
        covariates[name] = first_known(own, mapped, len(table)).to_numpy()
    return Visits(table, covariates, places)


def outside_empty_water(visits: Visits, with_fish: np.ndarray, streams: Streams | None, feedback: Feedback) -> Visits:
    """Settle which water is without the species, and leave out the visits there, as no covariate explains those."""
    if streams is None:
        return visits
    reach = visits.places.reach
    streams.close_empty_water(reach[with_fish], visits.site_id[with_fish], feedback)
    inside = streams.empty[reach] & (reach >= 0)
    if inside.any():
        feedback.note(
            tr("Sites in water without the species are not fitted: {count:,}.").format(
                count=len(set(visits.site_id[inside]))
            )
        )
    return visits.only(~inside)


def _where(streams: Streams | None) -> str:
    return tr("the field tables") if streams is None else tr("the field tables or {network}").format(network=NETWORK)


def covariate_values(table: pd.DataFrame, name: str, what: str) -> pd.Series | None:
    """A field by position, as numbers or as the text of classes; None if it is absent or empty.

    A date is its day of the year, and a code such as -9999 is missing.
    """
    found = find_column(table, name)
    if found is None or table[found].isna().all():
        return None
    if found == col.DATE:
        return pd.Series(pd.to_datetime(table[found], errors="coerce").dt.dayofyear.to_numpy(dtype=float))
    if is_class(table, name, what):
        text = pd.Series(optional_text(table, name), dtype=object)
        return text.where(text != "")
    values = pd.Series(numbers(table, name, what))
    return values.where(np.isfinite(values) & (values > UNDECLARED_NO_DATA))


def mapped_values(streams: Streams, name: str, reach: np.ndarray) -> pd.Series | None:
    """A covariate at these reaches, from the network or else from the frame's unit at each one's middle."""
    values = covariate_values(streams.layer, name, NETWORK)
    if values is None and streams.layers.frame is not None:
        of_units = covariate_values(streams.layers.frame, name, tr("the frame"))
        values = None if of_units is None else of_units.reindex(streams.unit_of_reach).reset_index(drop=True)
    return None if values is None else values.reindex(reach).reset_index(drop=True)


def first_known(own: pd.Series | None, mapped: pd.Series | None, count: int) -> pd.Series:
    """`own`, with its gaps filled from `mapped`."""
    if own is None:
        return pd.Series(np.full(count, np.nan)) if mapped is None else mapped
    return own if mapped is None else own.where(own.notna(), mapped)


def _warn_if_unlike(own: pd.Series, mapped: pd.Series, name: str, feedback: Feedback) -> None:
    """A crew's spot reading can share its name with the network's summer mean, and would shift the whole map."""
    if own.dtype == float and mapped.dtype == float:
        shift = (own - mapped).mean()
        if abs(shift) > _DISAGREE_SDS * own.std():
            feedback.warn(
                tr(
                    "The sites' own '{name}' differs from that of their reaches by {shift:+.3g} on average. If the two "
                    "are not the same measure the map is wrong; copy the network's field to another name and use that."
                ).format(name=name, shift=shift)
            )
