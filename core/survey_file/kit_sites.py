"""The sites and species of a survey that go into a season's field kit."""

from __future__ import annotations

import datetime as dt

import pandas as pd

from .. import columns as col
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..field.kit.crews import of_crew
from ..field.results import ALL_SPECIES
from ..field.survey.catch import UNKNOWN_SPECIES
from ..tables.fields import optional_text
from ..text import tr
from . import layout
from .file import SurveyFile


def sites_for_kit(
    file: SurveyFile, year: int | None = None, crew: str | None = None, feedback: Feedback = DEFAULT_FEEDBACK
) -> pd.DataFrame:
    """The sites still to do in a season, and the spares in reserve. The default is the season under way, or next."""
    states = file.states
    year = year or states.next_season(dt.date.today().year)
    state = states.in_season(year)
    is_to_do = (state == layout.TO_DO).to_numpy()
    if not is_to_do.any():
        raise SurveyError(
            tr("{name} has no site left to do in {year}; choose a later season.").format(name=file.path.name, year=year)
        )
    if "geometry" not in file.sites:
        raise SurveyError(
            tr("The sites of {name} have no positions, which a kit needs for its map.").format(name=file.path.name)
        )
    sites = file.sites.copy()
    is_called = is_to_do & states.is_spare.to_numpy()
    if is_called.any():
        sites.loc[is_called, col.ROLE] = layout.REPLACEMENT
    is_wanted = is_to_do | (state == layout.IN_RESERVE).to_numpy()
    if not is_wanted.all():
        left_out = ", ".join(f"{n:,} {word}" for word, n in state[~is_wanted].value_counts().items())
        text = tr("Left out of the kit for {year}: {left_out}.") if year else tr("Left out of the kit: {left_out}.")
        feedback.note(text.format(year=year, left_out=left_out))
    crews = states.crews(year).fillna(pd.Series(optional_text(sites, col.CREW), states.ids))
    return of_crew(sites[is_wanted], crew, feedback, crews.to_numpy()[is_wanted])


def species_caught(file: SurveyFile) -> list[str]:
    """As the survey spells them, so that a later season's crews choose the same names."""
    return sorted(set(file.fish[col.SPECIES].dropna()) - {ALL_SPECIES, UNKNOWN_SPECIES})
