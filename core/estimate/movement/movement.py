"""How far tagged fish moved, which barriers they passed, and the rates of movement between sections."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...field.options import DEFAULT_OPTIONS, ReadingOptions
from ...network.barrier_points import barrier_points
from ...text import tr
from ..studies.occasions import SEASON
from ..studies.parts import Part, parts_of, stacked, warn_by_part
from ..studies.records import changes_value, open_table
from . import rates
from .captures import TIME, place_captures, read_captures
from .moves import BYPASSED, STAYED, by_direction, measured, trace_moves
from .sections import FROM_NAMES, SECTION, batch_cells, read_sections, tag_cells

WHAT = tr("the capture table")


@dataclass(frozen=True)
class Movement:
    """What `measure_movement` gives. A table is None where the inputs do not allow it.

    Attributes:
        moves: A row for each pair of successive captures of a tag, with its path as a line.
        directions: The number of moves and their distances, by species and direction.
        passages: A point for each time that a fish passed a barrier going up.
        rates: Rates between sections: for each step the pooled ones, each pair of sections, and each section's loss.
        summary: The result in one sentence.
    """

    moves: gpd.GeoDataFrame | None
    directions: pd.DataFrame | None
    passages: gpd.GeoDataFrame | None
    rates: pd.DataFrame | None
    summary: str


def measure_movement(
    captures: pd.DataFrame,
    network: gpd.GeoDataFrame | None = None,
    *,
    sites: pd.DataFrame | None = None,
    barriers: gpd.GeoDataFrame | None = None,
    barrier_filter: pd.Series | None = None,
    sections: pd.DataFrame | None = None,
    snap_m: float = 100.0,
    stay_m: float = 50.0,
    span: str = SEASON,
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Movement:
    """Join each fish's successive captures by the shortest path along the channel, with or against the flow.

    Args:
        captures: A row a capture: `tag`, `date`, and a point or `site_id`; optionally `species`, `length_mm` and
            `section`. Or batch marks: `from_section`, `to_section`, `released` and `recaptured`.
        network: A built network. Without it there are only rates between sections.
        sites: Gives the captures that have no point their site's, or the middle of its line.
        barriers: Points in any CRS. They are counted, and block no path.
        barrier_filter: True for each point that is a barrier, on the barriers' index. By default all are.
        sections: A row a `section`, and perhaps a `step`: `share_caught` at the step's end, and `n_hat` at its start.
        snap_m: A capture or barrier farther than this from every stream is not placed.
        stay_m: A fish that moved no more than this has `stayed`.
        span: For rates, the dates that form one survey: those of a `season`, `year`, `month` or `day`.
        options: The recipe, date order, decimal mark and CRS, and in `catch` the user's column for `tag` or `section`.
        feedback: Hears of each move that is not measured, or is doubtful.
    """
    table = open_table(captures, WHAT, options)
    stated = read_sections(sections, options, feedback)
    moves = directions = passages = None
    parts: list[Part] = []
    cells: list[pd.DataFrame] = []
    if table.matches(*FROM_NAMES[:2]):
        parts, cells = batch_cells(table, stated, feedback)
    else:
        records = read_captures(table, span, options, feedback)
        if SECTION not in records and network is None:
            raise SurveyError(
                tr("Give the stream network to get paths, or a column 'section' in {what} to get rates.").format(
                    what=WHAT
                )
            )
        if SECTION not in records and sections is not None:
            raise SurveyError(
                tr(
                    "There is no column 'section' in {what}, so there can be no rates; pick one, or give no section "
                    "table."
                ).format(what=WHAT)
            )
        if network is not None:
            placed = place_captures(records, table, sites, options, feedback)
            if barriers is not None:
                barriers = barrier_points(barriers, barrier_filter, feedback)
            tagged = placed[placed[col.TAG].notna()]
            moves, passages = trace_moves(tagged, network, barriers, snap_m, stay_m, feedback.part(0.1, 0.9))
            directions = _directions(measured(moves))
        if SECTION in records:
            parts, cells = tag_cells(_of_one_species(records, moves is None, feedback), stated)
    table.say_how_read(feedback)
    tables = [rates.section_rates(own) for own in cells]
    by_section = stacked(parts, tables) if tables else None
    summary = _of_rates(by_section) if moves is None else _of_moves(moves, passages, stay_m)
    feedback.note(summary)
    warn_by_part(parts, tables, rates.CAUTIONS, feedback)
    feedback.warn(tr("Moves beyond the water that was fished go unseen, so fish move more than this shows."))
    return Movement(moves, directions, passages, by_section, summary)


def _of_one_species(records: pd.DataFrame, says_so: bool, feedback: Feedback) -> pd.DataFrame:
    """In the order of time, without the tags that change species or the rows that lack a section."""
    changes = changes_value(records[col.TAG], records.get(col.SPECIES))
    if changes.any() and says_so:
        feedback.warn(
            tr("These tags change species, and are left out: {tag}.").format(
                tag=some_of(records[col.TAG][changes].unique())
            )
        )
    return records[~changes & records[SECTION].notna()].sort_values(TIME, kind="stable")


def _directions(moves: pd.DataFrame) -> pd.DataFrame:
    parts = parts_of(moves.filter([col.SPECIES] if len(moves) else []))
    return stacked(parts, [by_direction(moves.iloc[part.rows]) for part in parts])


def _of_moves(moves: pd.DataFrame, passages: pd.DataFrame | None, stay_m: float) -> str:
    known = measured(moves)
    if moves.empty:
        return tr("No tagged fish was caught twice, so there is no move to measure.")
    if known.empty:
        return tr("None of the {n_moves:,} moves could be measured; the status of each says why.").format(
            n_moves=len(moves)
        )
    start = tr(
        "Of {n_moves:,} measured moves by {n_fish:,} fish, {n_stayed:,} stayed within {stay_m:g} m; the median was "
        "{median_m:,.0f} m and the longest {longest_m:,.0f} m"
    ).format(
        n_moves=len(known),
        n_fish=known[col.TAG].nunique(),
        n_stayed=(known[col.DIRECTION] == STAYED).sum(),
        stay_m=stay_m,
        median_m=known[col.DIST_M].median(),
        longest_m=known[col.DIST_M].max(),
    )
    if passages is None:
        return f"{start}."
    passages = measured(passages)
    n_fish = passages[col.TAG].nunique()
    n_unsure = n_fish - passages[col.TAG][passages[col.STATUS] != BYPASSED.code].nunique()
    if n_unsure:
        return tr(
            "{start}, and {n_fish:,} fish passed a barrier going up ({n_unsure:,} of them perhaps by another channel)."
        ).format(start=start, n_fish=n_fish, n_unsure=n_unsure)
    return tr("{start}, and {n_fish:,} fish passed a barrier going up.").format(start=start, n_fish=n_fish)


def _of_rates(table: pd.DataFrame | None) -> str:
    if table is None:
        return tr("No marked fish were released before a later survey, so there are no rates.")
    cells = table[table[col.RELEASED].notna() | (table[col.FROM_SECT] != rates.ALL)]
    moved = cells[col.RECAPTURES][cells[col.RATE_OF] == rates.MOVE].sum()
    return tr("Of {n_recaptures:,} recaptures at the next survey, {moved:,} were in another section.").format(
        n_recaptures=cells[col.RECAPTURES].sum(), moved=moved
    )
