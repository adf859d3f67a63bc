"""A `Survey` as two tables in the standard columns, which read back to the same survey without a recipe."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...spelling import plain
from ...tables.fields import free_name
from ..methods import MARK_RECAPTURE
from ..recipe import roles
from ..results import IN_BATCHES, VISIT, Survey
from ..statuses import FISHED, UNCLEAR, UNKNOWN_STATUS
from .keys import KEYS

_KEY = [VISIT, col.SPECIES]
_OF_ROW = [col.SPECIES, col.PASS, col.COUNT, col.LENGTH_MM, col.WEIGHT_G]
_IF_FILLED = [col.MEAN_G, col.SIZE_CLASS, col.METHOD, col.RELEASED, col.RECAPTURE, *roles.FISH_NOTES, col.UNUSABLE]
_IF_FILLED += [IN_BATCHES]


def clean_tables(survey: Survey, with_visit: str | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The catch of `survey`, with a row for each fish or batch and for each pass that caught none; and its visits.

    `with_visit` names one more column of the catch, which gives each row's position among the visits. The
    catch then keeps `in_batches` too, so that each row can be traced to its source.
    """
    visits = _visits(survey)
    keys = visits[[name for name in (*KEYS, col.PASSES) if name in visits and visits[name].notna().any()]]
    rows = _catch(survey)
    catch = pd.concat([keys.iloc[rows[VISIT]].reset_index(drop=True), rows.drop(columns=VISIT)], axis=1)
    if with_visit:
        catch[with_visit] = rows[VISIT].astype(int)
    else:
        catch = catch.drop(columns=IN_BATCHES, errors="ignore")
    return catch, survey.located(visits, np.arange(len(visits)))


def _visits(survey: Survey) -> pd.DataFrame:
    visits = survey.visits.copy()
    # A carried column must not pass for one of ours when it is read back.
    taken = {str(name).lower() for name in visits}
    for name in visits.columns:
        if plain(name) in (col.METHOD, col.PASS, col.UNUSABLE, plain(col.FROM_MAP)):
            visits = visits.rename(columns={name: free_name(str(name), taken)})
    if visits.duplicated([name for name in KEYS if name in visits]).any():
        visits[col.VISIT_ID] = (visits.groupby(col.SITE_ID).cumcount() + 1).astype(str)
    fault = visits.pop(col.FAULT)
    visits[col.STATUS] = visits[col.STATUS].mask(fault == UNKNOWN_STATUS, UNCLEAR)
    of_species = survey.faults.groupby(level=VISIT).nunique(dropna=False) > 1 if survey.faults is not None else None
    spoils_all = visits[col.STATUS] == FISHED
    if of_species is not None:
        spoils_all &= ~of_species.reindex(visits.index, fill_value=False)
    mapped = survey.mapped.dot(survey.mapped.columns + " ").astype(str).str.strip()
    # Always written: it also shows that the table is in the standard columns.
    visits[col.UNUSABLE] = fault.where(spoils_all, None)
    visits[col.FROM_MAP] = mapped.where(mapped != "", None)
    return visits


def _as_rows(fish: pd.DataFrame) -> pd.DataFrame:
    fish = fish.rename(columns={col.ROW: col.SOURCE_ROW})
    is_batch = fish[col.COUNT] > 1
    fish[col.MEAN_G] = fish[col.WEIGHT_G].where(is_batch)
    fish[col.WEIGHT_G] = fish[col.WEIGHT_G].mask(is_batch)
    return fish


def _retaken(by_pass: pd.DataFrame, marked_fish: pd.DataFrame | None) -> list[pd.DataFrame]:
    """Marked fish that have rows of their own keep them, with their lengths and tags. The rest are counts by pass."""
    counts = by_pass.reset_index().melt(_KEY, None, col.PASS, col.COUNT)
    counts = counts.dropna().astype({col.PASS: float})
    if marked_fish is None:
        return [counts]
    own = marked_fish[pd.MultiIndex.from_frame(marked_fish[_KEY]).isin(by_pass.index)]
    cell = [*_KEY, col.PASS]
    listed = own.groupby(cell)[col.COUNT].sum().reindex(pd.MultiIndex.from_frame(counts[cell]), fill_value=0)
    counts[col.COUNT] -= listed.to_numpy()
    return [_as_rows(own), counts[(counts[col.COUNT] > 0) | (listed.to_numpy() == 0)]]


def _catch(survey: Survey) -> pd.DataFrame:
    fish = _as_rows(survey.fish)
    parts = [fish, _without_fish(survey)]
    retaken = []
    if survey.marks is not None:
        retaken += _retaken(survey.marks[roles.RECAPTURED].to_frame(2), survey.marked_fish)
    if survey.calibration is not None:
        retaken += _retaken(survey.calibration.drop(columns=col.RELEASED), survey.marked_fish)
    parts += [rows.assign(**{col.RECAPTURE: "yes"}) for rows in retaken]
    filled = [part.dropna(axis=1, how="all") for part in parts if len(part)]
    rows = pd.concat(filled or [fish], ignore_index=True)
    rows = rows.reindex(columns=[VISIT, *_OF_ROW, *_IF_FILLED, col.SOURCE_ROW])
    cell = pd.MultiIndex.from_frame(rows[_KEY])
    if survey.marks is not None:
        rows[col.METHOD] = np.where(cell.isin(survey.marks.index), MARK_RECAPTURE, None)
    if survey.calibration is not None:
        rows[col.RELEASED] = survey.calibration[col.RELEASED].reindex(cell).astype("Int64").array
    if survey.faults is not None:
        rows[col.UNUSABLE] = survey.faults.reindex(cell).to_numpy()
    rows = rows.drop(columns=[name for name in _IF_FILLED if rows[name].isna().all()])
    rows = rows.astype(dict.fromkeys((col.PASS, col.COUNT), float)).astype({col.PASS: "Int64", col.COUNT: "Int64"})
    return rows.sort_values([*_KEY, col.PASS], kind="stable").reset_index(drop=True)


def _without_fish(survey: Survey) -> pd.DataFrame:
    """Zeros for the empty passes of each species caught, empty visit and species never caught; blanks for gaps."""
    counts = survey.counts
    if counts.empty:
        return pd.DataFrame()
    visit = counts.index.get_level_values(VISIT).to_numpy()
    made = np.where(survey.visits[col.STATUS] == FISHED, survey.visits[col.PASSES].fillna(0), 0).astype(int)[visit]
    known = counts.notna().sum(axis=1).to_numpy()
    caught = survey.caught.fillna(0) > 0
    is_first = ~pd.Series(visit).duplicated().to_numpy()
    wanted = caught | (known < made) | ~caught.groupby(level=col.SPECIES).transform("any")
    wanted = (wanted | (~caught.groupby(level=VISIT).transform("any") & is_first)).to_numpy()
    if survey.marks is not None:
        made = np.where(counts.index.isin(survey.marks.index), 0, made)
    cells = counts[wanted].reset_index().assign(made=made[wanted], known=known[wanted])
    cells = cells.melt([*_KEY, "made", "known"], None, col.PASS, col.COUNT).astype({col.PASS: float})
    is_blank = cells[col.COUNT].isna() & (cells[col.PASS] <= cells["made"])
    # A spoilt species needs just one row, to say so.
    is_blank &= (cells["known"] > 0) | (cells[col.PASS] == 1)
    is_zero = (cells[col.COUNT] == 0) & (cells[col.PASS] <= cells["made"])
    return cells.loc[is_zero | is_blank, [*_KEY, col.PASS, col.COUNT]]
