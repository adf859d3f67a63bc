"""A removal project's visits, from field tables or from a summary with a row a stream and year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.options import ReadingOptions
from ...field.results import VISIT, Survey
from ...field.statuses import FISHED
from ...gears import is_snorkel
from ...spelling import plain
from ...tables import names
from ...tables.fields import find_column, optional_text, require_column
from ...tables.matching import match_names
from ...tables.table import Table
from ...text import tr
from ..abundance.size_classes import by_size
from ..removal.efficiency import pooled_efficiency
from ..removal.removal import Catches
from ..site_removal import estimate_removal
from ..site_status import WEAK_DEPLETION
from ..studies.records import read_counts

ONE_PROJECT = "all"
IS_FISHED = "is_fished"
IS_THOROUGH = "is_thorough"
_TOTAL_WORDS = ("total", "totals", "sum", "all", "subtotal", "grandtotal")
_KM_NAMES = ("km_treated", "km_fished", col.FISHED_KM, col.LENGTH_KM, "km")


@dataclass(frozen=True)
class Visits:
    """The visits of one or more projects.

    Attributes:
        rows: In the order of time within each section: `project`, `site_id`, `treatment`, `date`, `year`, `length_km`,
            `passes`, `caught` (NaN if unknown), `removed`, `n_hat`, `n_se`, and whether it was fished, and thoroughly.
        by_class: On the same index, the fish removed in each size class; it may have no columns.
        geometry: On the same index, the sections; or None.
        pooled_p: The capture probability of all visits together; NaN if the catches do not give one.
    """

    rows: pd.DataFrame
    by_class: pd.DataFrame
    geometry: gpd.GeoSeries | None = None
    pooled_p: float = np.nan


def _target(survey: Survey, species: str | None) -> str:
    listed = some_of(survey.species)
    if species is None and len(survey.species) != 1:
        raise SurveyError(
            tr("The catch has several species ({listed}); name the one that is being removed.").format(listed=listed)
        )
    if species is None:
        return survey.species[0]
    position = match_names(np.array([species], dtype=object), survey.species)[0]
    if position < 0:
        raise SurveyError(
            tr("The catch has no '{species}'; name one of {listed}.").format(species=species, listed=listed)
        )
    return survey.species[position]


def from_survey(
    survey: Survey,
    species: str | None,
    project_field: str | None,
    treatment_field: str | None,
    size_breaks_mm: str | Sequence[float] | None,
    feedback: Feedback,
) -> Visits:
    """The target species at each visit. A snorkeller's sighting shows that fish are present, but removes none."""
    target = _target(survey, species)
    visits = survey.visits
    by_pass = survey.counts.xs(target, level=col.SPECIES).to_numpy(dtype=float, copy=True)
    caught = survey.caught.xs(target, level=col.SPECIES).to_numpy(dtype=float)
    snorkelled = visits[col.GEAR].map(is_snorkel).to_numpy(bool)
    by_pass[snorkelled] = np.nan
    passes = (~np.isnan(by_pass)).sum(axis=1)
    is_fished = (visits[col.STATUS] == FISHED).to_numpy() & (~snorkelled | (caught > 0))
    # Counts that cannot be read prove no absence.
    caught = np.where((passes == 0) & ~(caught > 0), np.nan, caught)
    estimates = estimate_removal(by_pass if by_pass.shape[1] else np.full((len(visits), 1), np.nan))
    is_estimate = (estimates[col.STATUS] != WEAK_DEPLETION) & (passes > 1)

    def field(picked: str | None, name: str, default: object) -> np.ndarray:
        found = (
            str(require_column(visits, picked, tr("the visits or sites")).name) if picked else find_column(visits, name)
        )
        values = optional_text(visits, found) if found else np.full(len(visits), "")
        return np.where(values == "", default, values)

    year = optional_text(visits, col.YEAR)
    rows = visits[[col.SITE_ID, col.DATE, col.YEAR]].assign(
        **{
            col.PROJECT: field(project_field, col.PROJECT, ""),
            col.TREATMENT: field(treatment_field, col.TREATMENT, np.where(year == "", "undated", year)),
            col.LENGTH_KM: visits[col.LENGTH_M] / 1000,
            col.PASSES: np.where(passes > 0, passes, np.nan),
            col.CAUGHT: caught,
            col.REMOVED: np.where(snorkelled, 0, np.nan_to_num(caught)),
            col.N_HAT: estimates[col.N_HAT].where(is_estimate),
            col.N_SE: estimates[col.N_SE].where(is_estimate),
            IS_FISHED: is_fished,
            IS_THOROUGH: passes > 1,
        }
    )
    named = rows[col.PROJECT].mask(rows[col.PROJECT] == "")
    rows[col.PROJECT] = named.fillna(named.groupby(rows[col.SITE_ID]).transform("first")).fillna(ONE_PROJECT)
    _require_order(rows[is_fished])
    pooled = pooled_efficiency(Catches.of(by_pass[usable])) if (usable := (passes > 1) & (caught > 0)).any() else None
    by_class = _by_class(survey, target, size_breaks_mm, feedback).mul(~snorkelled, axis=0)
    return Visits(rows, by_class, survey.geometry, float(pooled.p) if pooled else np.nan)


def _require_order(fished: pd.DataFrame) -> None:
    """Which visit came last decides a section's state."""
    repeated = fished.duplicated([col.SITE_ID, col.YEAR], keep=False) & fished[col.DATE].isna()
    repeated |= fished.duplicated(col.SITE_ID, keep=False) & fished[col.YEAR].isna()
    if repeated.any():
        raise SurveyError(
            tr("The order of the visits to section {site_id} is not known; give each a date.").format(
                site_id=some_of(fished[col.SITE_ID][repeated].unique())
            )
        )


def _by_class(survey: Survey, target: str, breaks_mm: str | Sequence[float] | None, feedback: Feedback) -> pd.DataFrame:
    own = survey.fish[survey.fish[col.SPECIES] == target]
    if breaks_mm is None and own[col.SIZE_CLASS].isna().all():
        return pd.DataFrame(index=survey.visits.index)
    samples = by_size(survey, breaks_mm, Feedback(feedback.progress, feedback.note, lambda text: None))
    rows = samples.keys.assign(**{col.REMOVED: np.nan_to_num(samples.caught)})[samples.keys[col.SPECIES] == target]
    return rows.pivot(index=VISIT, columns=col.SIZE_CLASS, values=col.REMOVED)[rows[col.SIZE_CLASS].unique()]


def _removed_columns(table: Table) -> list[str]:
    return [name for name in table.names if "removed" in plain(name)]


def is_summary(frame: pd.DataFrame) -> bool:
    """Whether a table has passes and fish removed by stream, and not the catches of sections."""
    table = Table(frame.head(), "")
    by_section = table.matches(*names.SITE, *names.PASS, "pass_1")
    return bool(_removed_columns(table) and table.matches(*names.PASSES) and not by_section)


def without_totals(frame: pd.DataFrame, what: str, options: ReadingOptions, feedback: Feedback) -> Table:
    """A table without the rows that add up the others."""
    table = Table(frame, what, decimal=options.decimal, keep_empty_rows=True)
    is_total = np.zeros(len(table), dtype=bool)
    for name in table.matches(*names.YEAR, *names.STREAM, col.PROJECT, "item", "category"):
        is_total |= table.text(name).fillna("").map(plain).isin(_TOTAL_WORDS).to_numpy()
    if is_total.all():
        return Table(frame, what, decimal=options.decimal)
    if is_total.any():
        feedback.note(
            tr("Rows of {what} that are totals, and are skipped: {rows}.").format(
                what=what, rows=some_of(frame.index[is_total])
            )
        )
    return Table(frame[~is_total], what, decimal=options.decimal)


def from_summary(frame: pd.DataFrame, species: str | None, options: ReadingOptions, feedback: Feedback) -> Visits:
    """Each stream is a project of one section, and each of its years a visit."""
    table = without_totals(frame, tr("the removal table"), options, feedback)
    candidates = _removed_columns(table)
    chosen = [name for name in candidates if plain(species or "") in plain(name)] if len(candidates) > 1 else candidates
    if len(chosen) != 1 or table.text(table.find(*names.SPECIES)).nunique() > 1:
        raise SurveyError(
            tr("There are several species in {what}; keep the one that is being removed.").format(what=table.what)
        )
    stream_name = table.find(col.PROJECT, *names.STREAM)
    stream = table.labels(stream_name) if stream_name else table.text(None).fillna(ONE_PROJECT)
    year = read_counts(table, table.find(*names.YEAR, required=True))
    passes_name = str(table.find(*names.PASSES))
    passes = read_counts(table, passes_name)
    removed = read_counts(table, chosen[0])
    for values, what in (
        (stream, tr("stream")),
        (year, tr("year")),
        (passes, tr("number of passes")),
        (removed, tr("fish removed")),
    ):
        table.require_filled(values, what)
    table.reject((passes == 0) & (removed > 0), passes_name, "", tr("is no pass, although fish were removed"))
    treatments = read_counts(table, table.find("treatments", "visits")).fillna(1)
    rows = {
        col.PROJECT: stream,
        col.SITE_ID: stream,
        col.TREATMENT: year.astype(int).astype(str),
        col.DATE: None,
        col.YEAR: year.astype("Int64"),
        col.LENGTH_KM: table.numbers(table.find(*_KM_NAMES)),
        col.PASSES: passes,
        col.CAUGHT: removed,
        col.REMOVED: removed,
        col.N_HAT: np.nan,
        col.N_SE: np.nan,
        IS_FISHED: passes > 0,
        # Two treatments of one pass each are not one of two passes.
        IS_THOROUGH: passes > np.maximum(treatments, 1),
    }
    ordered = pd.DataFrame(rows).sort_values([col.PROJECT, col.YEAR], kind="stable", ignore_index=True)
    feedback.note(tr("The table is read as a row for each stream and year."))
    return Visits(ordered, pd.DataFrame(index=ordered.index))
