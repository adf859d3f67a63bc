"""How far a survey has come, and what needs attention."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from .. import columns as col
from ..design.allocation import FEWEST_FOR_VARIANCE
from ..feedback import some_of
from ..tables.problems import ERROR
from ..text import tr
from . import layout
from .file import SurveyFile
from .screening import gaps
from .true_bounds import stratum_order, true_label

_NAMED = 4


class GroupProgress(NamedTuple):
    """The sites of a stratum, or of a patch where the draw was by patch. `lost` ones could not be fished."""

    name: str
    fished: int
    to_do: int
    lost: int
    spares: int


class Concern(NamedTuple):
    """A sentence, and the sites that it is about."""

    text: str
    sites: list[str]


@dataclass(frozen=True)
class Progress:
    """Plain values only. `season` is a year, or 0 before the first; `stage` is one of `layout.STAGES`."""

    title: str
    season: int
    stage: str
    groups: list[GroupProgress]
    concerns: list[Concern]


def survey_progress(file: SurveyFile, kit_season: int | None = None) -> Progress:
    """The state of the latest season. The file does not record kits, so `kit_season` names the last that has one."""
    states = file.states
    season = states.latest
    state = states.in_season(season)
    counts = pd.DataFrame(
        {
            "fished": state == layout.FISHED,
            "to_do": state == layout.TO_DO,
            "lost": states.counted(season).isin(layout.SCREENED_OUT),
            "spares": state == layout.IN_RESERVE,
        }
    )
    sums = counts.groupby(_labels(file)).sum()
    groups = [GroupProgress(name, *map(int, sums.loc[name])) for name in sorted(sums.index, key=stratum_order)]
    if season in states.seasons:
        stage = layout.IMPORT if counts["to_do"].any() else layout.RESULTS
    elif kit_season == season:
        stage = layout.IMPORT
    else:
        stage = layout.FIELD if len(states.screening) else layout.SCREEN
    concerns = [*_of_field_data(file), *_of_sites(file, state, groups)]
    return Progress(file.title, season, stage, groups, concerns)


def _labels(file: SurveyFile) -> pd.Series:
    """Each site's group, by its true bounds."""
    return file.states.groups.map(lambda name: true_label(name, file.info.settings))


def _about(text: str, sites: pd.Series | pd.Index) -> list[Concern]:
    ids = list(dict.fromkeys(sites.dropna()))
    return [Concern(text.format(sites=some_of(ids, _NAMED)), ids)] if ids else []


def _of_field_data(file: SurveyFile) -> list[Concern]:
    visited = file.states.visits[col.SITE_ID]
    errors = file.problems[file.problems[col.SEVERITY] == ERROR]
    return [
        *_about(
            tr("Field data conflict at {sites}. Add the data again, with your ruling."), file.conflicts[col.SITE_ID]
        ),
        *_about(tr("Field data have errors at {sites}. Correct them, and add the data again."), errors[col.SITE_ID]),
        *_about(tr("Field data name sites that the survey lacks: {sites}."), visited[~visited.isin(file.states.ids)]),
    ]


def _of_sites(file: SurveyFile, state: pd.Series, groups: list[GroupProgress]) -> list[Concern]:
    states = file.states
    is_short = states.groups.map(gaps(states, states.latest)) > 0
    is_lost = states.counted(states.latest).isin(layout.SCREENED_OUT) & ~states.ids.isin(states.log[col.REPLACES])
    is_unseen = (state == layout.TO_DO) & ~states.ids.isin(states.visits[col.SITE_ID])
    concerns = [
        *_about(tr("No spare has taken the place of {sites}. Screen sites calls one."), states.ids[is_short & is_lost]),
        *_about(
            tr("The map puts {sites} in a lake, a canal, a dry channel or a large river. Look before the crew goes."),
            states.ids[is_unseen & (states.text(col.WATER_NOTE) != "")],
        ),
    ]
    thin = [group.name for group in groups if group.name and group.fished + group.to_do < FEWEST_FOR_VARIANCE]
    if thin:
        text = tr("Fewer than {fewest_for_variance} sites can be fished in {thin}, too few for limits.").format(
            fewest_for_variance=FEWEST_FOR_VARIANCE, thin=some_of(thin, _NAMED)
        )
        concerns.append(Concern(text, list(states.ids[_labels(file).isin(thin)])))
    return concerns
