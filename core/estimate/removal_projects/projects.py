"""A removal project by section, by treatment and as a whole (Shepard 2010, chapter 3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, flag_text, located, say
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback
from ...field.options import DEFAULT_OPTIONS, ReadingOptions
from ...field.results import Survey
from ...text import tr
from ..site_status import OK
from . import states
from .costs import read_costs
from .visits import IS_FISHED, IS_THOROUGH, Visits, from_summary, from_survey

ALL_SIZES = "all"
MINIMUM = "minimum"
RETURNED = CautionKind("returned", tr("fish were caught after the section had been clear"))
UNKNOWN_CATCH = CautionKind("unknown_catch", tr("the catch of a visit cannot be read, so it is not taken as empty"))
_SECTION = [col.PROJECT, col.SITE_ID]


@dataclass(frozen=True)
class RemovalProgress:
    """What `track_removal` gives.

    Attributes:
        sections: A row a section, on its geometry where that is known.
        treatments: A row for each project and treatment, followed by one for each of its size classes.
        projects: A row a project.
        summary: The result in one sentence.
    """

    sections: pd.DataFrame
    treatments: pd.DataFrame
    projects: pd.DataFrame
    summary: str


def track_removal(
    records: Survey | pd.DataFrame,
    species: str | None = None,
    *,
    p_capture: float | None = None,
    costs: pd.DataFrame | None = None,
    project_field: str | None = None,
    treatment_field: str | None = None,
    size_breaks_mm: str | Sequence[float] | None = None,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> RemovalProgress:
    """The state of each section, the fish removed by each treatment, and the fish that may be left.

    Args:
        records: A survey, whose sites are the sections; or a row a stream and year, with passes and fish removed.
        species: The species that is being removed; needed if the catch has several.
        p_capture: The chance that one pass catches a fish. By default it is pooled from the visits.
        costs: `cost` or a column for each item, `person_days` and `reach_km`, by `project` if there are several.
        project_field: The column of the visits or sites that names the project; by default `project`.
        treatment_field: That which names the treatment; by default `treatment`, or else the year.
        size_breaks_mm: Lengths at which to split the fish removed. By default the catch table's own classes, if any.
        options: The decimal mark of the tables that are not in a `Survey`.
        feedback: Hears of sections where fish came back.
    """
    if p_capture is not None and not 0 < p_capture < 1:
        raise SurveyError(
            tr("The capture probability is {p_capture:g}; give a share above 0 and below 1, such as 0.6.").format(
                p_capture=p_capture
            )
        )
    if isinstance(records, Survey):
        visits = from_survey(records, species, project_field, treatment_field, size_breaks_mm, feedback.part(0, 0.3))
    else:
        visits = from_summary(records, species, options, feedback)
    if p_capture is None:
        p_capture = visits.pooled_p if 0 < visits.pooled_p < 1 else np.nan
    sections, raised = _sections(visits, p_capture, feedback.part(0.3, 0.9))
    projects = _projects(sections, p_capture)
    if costs is not None:
        projects = _with_costs(projects, read_costs(costs, list(projects[col.PROJECT]), options, feedback))
    summary = _summary(sections, projects)
    feedback.note(summary)
    say(located(raised, lambda rows: sections[col.SITE_ID][rows], tr("section")), feedback)
    if np.isnan(p_capture):
        feedback.note(tr("The catches give no capture probability; give one to get the number of fish left."))
    else:
        feedback.warn(
            tr(
                "The fish left and the passes needed assume a capture probability of {p_capture:.2f}. They are "
                "optimistic, since they ignore spawning, immigration and fish that hide."
            ).format(p_capture=p_capture)
        )
    return RemovalProgress(sections, _treatments(visits), projects, summary)


def _sections(visits: Visits, p_capture: float, feedback: Feedback) -> tuple[pd.DataFrame, dict]:
    grouped = visits.rows.groupby(_SECTION, sort=False)
    rows = []
    first_visits = []
    for done, ((project, section), own) in enumerate(grouped):
        feedback.progress(done / len(grouped))
        first_visits.append(own.index[0])
        known = own[own[IS_FISHED] & own[col.CAUGHT].notna()]
        reached = states.progress((known[col.CAUGHT] > 0).to_numpy(), known[IS_THOROUGH].to_numpy())
        last_catch = None
        left = 0 * p_capture if len(known) else np.nan
        if reached.last_catch >= 0:
            last = known.iloc[reached.last_catch]
            last_catch = str(last[col.YEAR] if pd.isna(last[col.DATE]) else last[col.DATE]).replace("<NA>", "undated")
            empty_passes = known[col.PASSES].iloc[reached.last_catch + 1 :].sum()
            left = states.fish_left(last[col.CAUGHT], last[col.PASSES], empty_passes, p_capture)
        rows.append(
            {
                col.PROJECT: project,
                col.SITE_ID: section,
                col.PROGRESS: reached.state,
                col.LAST_CATCH: last_catch,
                col.EMPTY_RUN: reached.empty_visits,
                col.MAY_REST: reached.empty_visits >= states.EMPTY_VISITS_TO_REST,
                col.N_VISITS: own[IS_FISHED].sum(),
                col.PASSES: int(own[col.PASSES].sum()),
                col.REMOVED: int(own[col.REMOVED].sum()),
                col.FISH_LEFT: left,
                col.LENGTH_KM: own[col.LENGTH_KM].max(),
                RETURNED.code: reached.has_returned,
                UNKNOWN_CATCH.code: len(known) < own[IS_FISHED].sum(),
            }
        )
    table = pd.DataFrame(rows)
    raised = {kind: table.pop(kind.code).to_numpy(bool) for kind in (RETURNED, UNKNOWN_CATCH)}
    table[col.FLAGS] = flag_text(raised, len(table))
    if visits.geometry is not None:
        table = gpd.GeoDataFrame(table, geometry=visits.geometry.array.take(first_visits), crs=visits.geometry.crs)
    return table, raised


def _projects(sections: pd.DataFrame, p_capture: float) -> pd.DataFrame:
    def whole(values: pd.Series) -> float:
        """A sum that lacks a section would pass for the whole."""
        return values.sum(skipna=False)

    table = sections.groupby(col.PROJECT, as_index=False).agg(
        **{
            col.PROGRESS: (col.PROGRESS, lambda found: min(found, key=states.STATES.index)),
            col.LAST_CATCH: (col.LAST_CATCH, lambda dates: max(dates.dropna(), default=None)),
            col.N_SITES: (col.SITE_ID, "size"),
            col.LENGTH_KM: (col.LENGTH_KM, whole),
            col.REMOVED: (col.REMOVED, "sum"),
            col.FISH_LEFT: (col.FISH_LEFT, whole),
        }
    )
    table[col.P_NONE] = np.exp(-table[col.FISH_LEFT])
    table[col.PASSES_95] = pd.array(states.passes_needed(table[col.FISH_LEFT].to_numpy(), p_capture), dtype="Int64")
    return table.assign(**{col.P_CAPTURE: p_capture})


def _with_costs(projects: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    costs = costs.reindex(projects[col.PROJECT]).reset_index(drop=True)
    length_km = costs[col.LENGTH_KM].fillna(projects[col.LENGTH_KM])
    spent = {
        col.LENGTH_KM: length_km,
        col.COST: costs[col.COST],
        col.COST_KM: costs[col.COST] / length_km.where(length_km > 0),
        col.WORK_DAYS: costs[col.WORK_DAYS],
        col.DAYS_KM: costs[col.WORK_DAYS] / length_km.where(length_km > 0),
    }
    return projects.assign(**spent)


def _treatments(visits: Visits) -> pd.DataFrame:
    """Where a treatment fishes a section again, the fish at its start are the earlier catches and the last estimate."""
    keys = [col.PROJECT, col.TREATMENT]
    fished = visits.rows[visits.rows[IS_FISHED]]
    is_last = ~fished.duplicated([*keys, col.SITE_ID], keep="last")
    estimate = fished[col.N_HAT].where(is_last)
    fished = fished.assign(
        fish=estimate.fillna(fished[col.REMOVED]),
        variance=(fished[col.N_SE] ** 2).where(estimate.notna(), 0),
        lacks=is_last & estimate.isna(),
        start=fished[col.DATE].astype(str).where(fished[col.DATE].notna(), fished[col.YEAR].astype(str)),
    )
    sums = dict.fromkeys([col.PASSES, col.REMOVED, "fish", "variance", "lacks"], "sum")
    sections = fished.groupby([*keys, col.SITE_ID]).agg({**sums, col.LENGTH_KM: "max", "start": "min"})
    rows = sections.groupby(keys).agg({**sums, col.PASSES: "max", "start": "min"})
    lengths = sections.groupby(keys)[col.LENGTH_KM]
    table = pd.DataFrame(
        {
            col.SIZE_CLASS: ALL_SIZES,
            col.N_SITES: lengths.size(),
            col.FISHED_KM: lengths.sum().where(lengths.count() == lengths.size()),
            col.PASSES: rows[col.PASSES],
            col.REMOVED: rows[col.REMOVED],
            col.SO_FAR: np.nan,
            col.N_HAT: rows["fish"],
            col.N_SE: np.sqrt(rows["variance"]).where(rows["lacks"] < lengths.size()),
            col.STATUS: np.where(rows["lacks"] > 0, MINIMUM, OK),
        }
    ).reset_index()
    if not visits.by_class.columns.empty:
        classes = visits.by_class.loc[fished.index].groupby([fished[key] for key in keys]).sum()
        table = pd.concat([table, classes.stack().rename(col.REMOVED).reset_index()], ignore_index=True)
    table = table.join(rows["start"], on=keys).sort_values([col.PROJECT, "start", col.TREATMENT], kind="stable")
    removed = table.groupby([col.PROJECT, col.SIZE_CLASS])[col.REMOVED]
    table[col.SO_FAR] = removed.cumsum() / removed.transform("sum")
    whole_numbers = dict.fromkeys([col.N_SITES, col.PASSES, col.REMOVED], "Int64")
    return table.drop(columns="start").astype(whole_numbers).reset_index(drop=True)


def _summary(sections: pd.DataFrame, projects: pd.DataFrame) -> str:
    rows = sections if len(projects) == 1 else projects
    wording = {
        states.NOT_FISHED: tr("not fished") if len(projects) == 1 else tr("not fished throughout"),
        states.PRESENT: tr("still holding fish"),
        states.UNPROVEN: tr("empty on single passes only"),
        states.CLEAR: tr("clear but not yet confirmed"),
        states.CONFIRMED: tr("confirmed clear"),
    }
    n_fish = sections[col.REMOVED].sum()
    if len(rows) == 1:
        return tr("{n_fish:,} fish have been removed, and the reach is {state}.").format(
            n_fish=n_fish, state=wording[rows[col.PROGRESS].iloc[0]]
        )
    tally = rows[col.PROGRESS].value_counts()
    listed = ", ".join(f"{tally[state]} {text}" for state, text in wording.items() if state in tally)
    if len(projects) == 1:
        return tr("{n_fish:,} fish have been removed from {n_sections} sections: {listed}.").format(
            n_fish=n_fish, n_sections=len(rows), listed=listed
        )
    return tr("{n_fish:,} fish have been removed from {n_projects} projects: {listed}.").format(
        n_fish=n_fish, n_projects=len(rows), listed=listed
    )
