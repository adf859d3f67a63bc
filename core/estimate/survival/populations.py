"""A table of tags, histories or catches as open populations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.options import ReadingOptions
from ...tables import names
from ...tables.table import Table
from ...text import tr
from ..studies.occasions import MOST_OCCASIONS, Occasions, numbered_occasions, read_occasions
from ..studies.parts import Part, parts_of
from ..studies.records import (
    TAG_NAMES,
    changes_value,
    open_table,
    read_counts,
    read_keys,
    read_removed,
    read_tags,
    read_times,
    with_species_of_tags,
)
from .histories import OpenCounts, count_captures

WHAT = tr("the capture table")
_HISTORY = ("history", "capture_history", "encounter_history", "ch")
_HISTORY_COUNT = ("count", "freq", "frequency", "n_fish", "num_fish", "fish_count", "n")
_EFFORT = ("effort", "effort_km", "effort_m", "effort_s", "effort_min", "effort_h", "seconds", "hours", "length_m")
_POPULATION = ("population", "year_class", "cohort")
_SECTION = "section"


@dataclass(frozen=True)
class Population:
    """One species in one group.

    Attributes:
        part: Its keys.
        occasions: A row an occasion: `occasion`, `period`, `years` and, for fish without tags, `caught` and `effort`.
        seasons: Each occasion's season, or None.
        counts: None for fish without tags.
        has_bad_tags: Whether some of its tags were left out.
    """

    part: Part
    occasions: pd.DataFrame
    seasons: np.ndarray
    counts: OpenCounts | None = None
    has_bad_tags: bool = False


def read_populations(
    frame: pd.DataFrame, by: Sequence[str], span: str, options: ReadingOptions, feedback: Feedback
) -> list[Population]:
    """Read whichever the table holds: capture histories, a row a capture, or catch and effort."""
    table = open_table(frame, WHAT, options)
    keys = read_keys(table, by or table.matches(*_POPULATION))
    if not options.catch.get(col.TAG) and (histories := _histories(table, feedback)) is not None:
        populations = _from_histories(table, histories, keys)
    else:
        has_tags = options.catch.get(col.TAG) or table.matches(*TAG_NAMES)
        # In a row for each pass or fish the effort is repeated, and would be added up.
        is_by_visit = not table.matches(col.PASS, *names.PASS, *names.FISH_LENGTH.aliases)
        if not has_tags and not (is_by_visit and table.matches(*_EFFORT)):
            raise SurveyError(
                tr(
                    "The columns of {what} ({names}) fit no layout; give tag with date or occasion, or history, or a "
                    "row a visit with occasion, caught and effort."
                ).format(what=WHAT, names=some_of(table.names, 15))
            )
        occasions = read_occasions(table, read_times(table, options), options.catch.get(col.OCCASION), span, feedback)
        if has_tags:
            populations = _from_tags(table, read_tags(table, options), occasions, keys, feedback)
        else:
            # Pooled, the ratio would follow where the effort was spent. Tagged fish may move, so they stay pooled.
            if not by and (section := table.find(_SECTION)):
                keys[section] = table.labels(section)
            populations = _from_catches(table, occasions, keys)
    table.say_how_read(feedback)
    return populations


def _described(occasions: Occasions, rows: np.ndarray) -> tuple[np.ndarray, pd.DataFrame]:
    """The occasions that these rows have, and their table."""
    held = np.unique(occasions.of_row[rows])
    described = {col.OCCASION: occasions.number[held], col.PERIOD: occasions.period[held]}
    return held, pd.DataFrame({**described, col.YEARS: np.append(occasions.years_between(rows), np.nan)})


def _histories(table: Table, feedback: Feedback) -> np.ndarray | None:
    """A row of true and false for each row of the table; None if it holds no histories."""
    name = table.find(*_HISTORY)
    if name is None:
        columns = table.numbered(col.OCCASION, [r"(?:occasion|occ|visit|capture)(\d+)", r"[tv](\d+)"])
        for column in columns:
            table.reject(~table.numbers(column).isin((0, 1)), column, "", tr("is neither 0 nor 1"))
        return np.column_stack([table.numbers(column) == 1 for column in columns]) if columns else None
    table.require_filled(table.text(name), tr("capture history"))
    texts = table.text(name).str.replace(r"[ ';]", "", regex=True)
    table.reject(~texts.str.fullmatch("[01]*1[01]*"), name, "", tr("is not a history of 0s and 1s, such as 0101"))
    width = texts.str.len().max()
    if width > MOST_OCCASIONS:
        raise SurveyError(
            tr("A capture history in {what} has over {most_occasions} occasions; check '{name}'.").format(
                what=WHAT, most_occasions=MOST_OCCASIONS, name=name
            )
        )
    is_short = texts.str.len() < width
    if texts.str.startswith("0").any():
        table.reject(
            is_short, name, "", tr("is shorter than the other histories, of {width} occasions").format(width=width)
        )
    elif is_short.any():
        feedback.warn(
            tr("The capture histories differ in length, so leading zeros are put back: 11 beside 101 is 011.")
        )
    return np.array([list(text.zfill(width)) for text in texts]) == "1"


def _from_histories(table: Table, histories: np.ndarray, keys: pd.DataFrame) -> list[Population]:
    count_name = table.find(*_HISTORY_COUNT)
    count = read_counts(table, count_name)
    if count_name:
        table.require_filled(count, tr("count"))
    elif doubtful := table.matches(*names.COUNT, "fish"):
        raise SurveyError(
            tr("If column '{column}' of {what} counts the fish, name it 'count'; if not, rename it.").format(
                column=doubtful[0], what=WHAT
            )
        )
    is_removed = read_removed(table)
    width = histories.shape[1]
    last = width - 1 - np.argmax(histories[:, ::-1], axis=1)
    occasions = numbered_occasions(width)
    populations = []
    for part in parts_of(keys):
        row, occasion = np.nonzero(histories[part.rows])
        row = part.rows[row]
        ends = is_removed[row] & (occasion == last[row])
        counts = count_captures(row, occasion, count.fillna(1).to_numpy()[row], ends, width)
        populations.append(Population(part, _described(occasions, occasions.of_row)[1], occasions.season, counts))
    return populations


def _from_tags(
    table: Table, tags: pd.Series, occasions: Occasions, keys: pd.DataFrame, feedback: Feedback
) -> list[Population]:
    fish = pd.factorize(tags)[0]
    is_removed = read_removed(table)
    count_name = table.find(*_HISTORY_COUNT[:-1])
    count = read_counts(table, count_name).fillna(1)
    table.reject((count > 1) & tags.notna(), str(count_name), "", tr("is more than one fish for one tag"))
    keys = with_species_of_tags(keys, tags)
    is_bad = _bad_tags(tags, keys, occasions.of_row, is_removed, feedback)
    if untagged := count[tags.isna()].sum():
        feedback.note(
            tr("{untagged:,.0f} fish without a tag count as caught, but not as released with a mark.").format(
                untagged=untagged
            )
        )
    rows = pd.DataFrame({"fish": fish, "occasion": occasions.of_row, "count": count, "removed": is_removed})
    rows["removed"] |= (fish >= 0) & rows.groupby(["fish", "occasion"])["removed"].transform("any")
    groups = keys.drop(columns=col.SPECIES, errors="ignore")
    populations = []
    # An occasion on which only other species were caught still took place.
    for group in parts_of(groups):
        held, described = _described(occasions, group.rows)
        for part in parts_of(keys.iloc[group.rows]):
            own = group.rows[part.rows]
            kept = rows.iloc[own[~is_bad[own]]]
            kept = kept[(kept["fish"] < 0) | ~kept.duplicated(["fish", "occasion"])]
            if kept["count"].sum() == 0 and not is_bad[own].any():
                continue
            occasion = np.searchsorted(held, kept["occasion"])
            counts = count_captures(
                kept["fish"].to_numpy(), occasion, kept["count"].to_numpy(), kept["removed"].to_numpy(), len(held)
            )
            populations.append(Population(part, described, occasions.season[held], counts, is_bad[own].any()))
    if not populations:
        raise SurveyError(tr("There are no fish in {what}; choose a table of captures.").format(what=WHAT))
    # A species that only a misread tag names is no population.
    with_fish = [found for found in populations if found.counts is not None and found.counts.caught.any()]
    return with_fish or populations


def _bad_tags(
    tags: pd.Series, keys: pd.DataFrame, occasion: np.ndarray, is_removed: np.ndarray, feedback: Feedback
) -> np.ndarray:
    """The rows of tags that cannot be one fish."""
    two_species = changes_value(tags, keys.get(col.SPECIES))
    died_on = pd.Series(np.where(is_removed, occasion, np.inf)).groupby(tags).transform("min")
    after_death = tags.isin(tags[occasion > died_on]).to_numpy()
    for rows, fault in (
        (two_species, tr("change species")),
        (after_death, tr("are caught after they died or were kept")),
    ):
        if rows.any():
            feedback.warn(
                tr("These tags {fault}, and are left out until corrected: {tags}.").format(
                    fault=fault, tags=some_of(tags[rows].unique())
                )
            )
    for name in keys.columns.drop(col.SPECIES, errors="ignore"):
        if (moved := changes_value(tags, keys[name])).any():
            feedback.warn(
                tr(
                    "These tags change their '{name}', so each counts as lost to one population and new to another: "
                    "{tags}."
                ).format(name=name, tags=some_of(tags[moved].unique()))
            )
    return two_species | after_death


def _from_catches(table: Table, occasions: Occasions, keys: pd.DataFrame) -> list[Population]:
    caught = read_counts(table, table.find("caught", *names.COUNT, required=True))
    effort_name = str(table.find(*_EFFORT))
    effort = table.numbers(effort_name)
    table.require_filled(caught, tr("catch"))
    table.require_filled(effort, tr("effort"))
    table.reject(effort <= 0, effort_name, "", tr("is no effort; delete the row if nothing was fished"))
    populations = []
    for part in parts_of(keys):
        held, described = _described(occasions, part.rows)
        occasion = np.searchsorted(held, occasions.of_row[part.rows])
        described[col.CAUGHT] = np.bincount(occasion, caught[part.rows]).astype(int)
        described[col.EFFORT] = np.bincount(occasion, effort[part.rows])
        populations.append(Population(part, described, occasions.season[held]))
    return populations
