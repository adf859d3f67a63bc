"""The ways of writing down a mark-recapture study, told apart by their columns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np
import pandas as pd

from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.recipe.guess_columns import numbers_the_rows
from ...spelling import plain
from ...tables import names
from ...tables.cells import each_distinct, pass_number, yes_or_no
from ...tables.dates import DAY_FIRST, month_and_number, to_moment
from ...tables.matching import one_spelling
from ...tables.table import Table
from ...tables.uses import Use
from ...text import tr
from . import captures
from .captures import BadCounts, Captures

MARKED = "marked"
EXAMINED = "examined"
RECAPTURED = "recaptured"
RETURNED = "marks_returned"
OCCASION = "occasion"
HISTORY = "history"
TAG = "tag"
COUNT = "count"
_ALIASES = {
    MARKED: " ".join((*names.MARKED, "released")),
    EXAMINED: " ".join(names.EXAMINED),
    RECAPTURED: " ".join(names.RECAPTURED),
    RETURNED: "marks_returned ret_marks ret_mark returned_marks marked_returned returned",
    OCCASION: "occasion occasion_no occ sample_no visit visit_no sample event t",
    HISTORY: "history capture_history encounter_history ch",
    TAG: "tag tag_id tag_no tag_number pit pit_tag tag_code fish_id individual_id",
    # Not `number`, `fish` or `total`, which may as well number the rows or add up a history.
    COUNT: "count freq frequency n_fish num_fish fish_count",
}
_RECAPTURE_WORDS = ("r", "recap", "recapture")
# The two occasions of a study, by what is done on them.
_STAGES = {"m": 1, "mark": 1, "marking": 1, "r": 2, "recap": 2, "recapture": 2}
MOST_OCCASIONS = 500
_LONGEST_STUDY_DAYS = 180
_LEAP_YEAR = 2000


@dataclass(frozen=True)
class Layout:
    """How to read a table.

    Attributes:
        name: For the log.
        read: Takes the positions of one population's rows, and of all rows of its site and survey. May raise
            `BadCounts`.
        one_row: Whether a population has just one row.
        tags: Each row's tag, if rows are captures of tagged fish.
    """

    name: str
    read: Callable[[np.ndarray, np.ndarray], Captures]
    one_row: bool = False
    tags: pd.Series | None = None


def find_layout(
    table: Table, picked: Mapping[str, str | None], days: pd.Series, may_be_series: bool, feedback: Feedback
) -> Layout:
    """The layout that the table's columns fit. `picked` has the user's column for any role, such as `MARKED`.

    `days` are the dates, all NaT if no site has two in a year. `may_be_series` says that some site has
    several rows for one species and year.
    """

    def candidates(role: str) -> list[str]:
        found = table.matches(*_ALIASES[role].split())
        if role == OCCASION:
            return [name for name in found if name in table.uses or _may_number_occasions(table, name)]
        return found

    def has(role: str) -> bool:
        return bool(picked.get(role)) or any(not table.is_empty(name) for name in candidates(role))

    def find(role: str, required: bool = True) -> str | None:
        return table.find(*_ALIASES[role].split(), picked=picked.get(role), required=required)

    def occasions() -> np.ndarray:
        """Passes within a day are occasions only where there is no other day."""
        if has(OCCASION) or days.isna().all():
            return _occasions(table, find(OCCASION) if has(OCCASION) else table.find(*names.PASS))
        return (days - days.min()).dt.days.to_numpy(dtype=float)

    def fish() -> np.ndarray:
        return _fish_counts(table, find(COUNT, required=False), feedback)

    for name in table.free(*names.PASS):
        # A marking run and a recapture run may each take several days.
        if not has(OCCASION) and table.distinct(name) and all(plain(cell) in _STAGES for cell in table.distinct(name)):
            table.uses[name] = Use(OCCASION)
    is_dated = has(OCCASION) or days.notna().any() or bool(table.matches(*names.PASS))
    if has(HISTORY):
        return _history_texts(table, find(HISTORY), fish(), feedback)
    if not any(name for role, name in picked.items() if role != COUNT):
        if table.matches("f1") and table.matches("z1"):
            return _frequencies(*(_matrix(table, table.numbered(letter, [rf"{letter}(\d+)"])) for letter in "fz"))
        if columns := table.numbered(OCCASION, [r"(?:occasion|occ|visit|capture)(\d+)", r"[tv](\d+)"]):
            return _history_columns(_matrix(table, columns), fish())
        if not has(RECAPTURED) and not has(TAG):
            samples = table.numbers_in_names([r"(?:pass|run|sample|event)?(\d\d?)"])
            if len(samples) > 1 and len(table) > 1 and all(set(table.distinct(name)) <= {"0", "1"} for name in samples):
                table.uses |= {name: Use(f"{OCCASION}_{number}") for name, number in samples.items()}
                return _history_columns(_matrix(table, table.numbered(OCCASION)), fish())
            # Beside occasions, an id that comes again is a fish's.
            for name in table.free("id") if has(OCCASION) else ():
                if len(table.distinct(name)) < len(table):
                    table.uses[name] = Use(TAG)
    if has(TAG) and is_dated and not picked.get(RECAPTURED):
        return _tag_list(table.text(find(TAG)), occasions(), table)
    if has(MARKED) and has(RECAPTURED) and not has(OCCASION):
        counts = _matrix(table, [find(role) for role in (MARKED, EXAMINED, RECAPTURED)])
        if may_be_series and not picked.get(MARKED):
            _refuse_series(counts, table)
        return Layout(
            tr("two-sample counts"), lambda rows, _: captures.from_two_samples(*counts[rows[0]]), one_row=True
        )
    if has(RECAPTURED) and is_dated:
        recapture_name = find(RECAPTURED)
        catch_name = find(EXAMINED, required=False) or find(COUNT, required=False)
        if has(RETURNED) and not has(MARKED):
            return _occasion_counts(
                table, occasions(), catch_name, recapture_name, find(RETURNED), captures.from_returned
            )
        return _occasion_counts(table, occasions(), catch_name, recapture_name, find(MARKED, required=False))
    raise SurveyError(
        tr(
            "The columns of {what} ({names}) fit no layout; give marked, examined and recaptured, or history, or tag "
            "and occasion, or occasion, caught and recaptured."
        ).format(what=table.what, names=some_of(table.names, 15))
    )


def _may_number_occasions(table: Table, name: str) -> bool:
    """A `sample` or `t` may as well be a study's name or a temperature; as occasions, they start at 1."""
    if plain(name) not in ("sample", "event", "t"):
        return True
    numbers = [pass_number(cell) or _STAGES.get(plain(cell)) for cell in table.distinct(name)]
    is_two_sample = all(table.matches(*_ALIASES[role].split()) for role in (MARKED, EXAMINED, RECAPTURED))
    return None not in numbers and 1 in numbers and (plain(name) == "t" or not is_two_sample)


def _occasions(table: Table, name: str | None) -> np.ndarray:
    """Occasions as numbers, also from words such as `first` or `recapture`."""
    if name is None:
        return table.numbers(None).to_numpy()
    if holds_days_without_year(table, name):
        return each_distinct(table.text(name), _day_of_year, float).to_numpy()
    worded = each_distinct(table.text(name), lambda cell: pass_number(cell) or _STAGES.get(plain(cell)), float)
    numbers = table.parse_numbers(name).fillna(worded)
    table.reject(numbers.isna() & table.filled(name), name, "", tr("is not a number"))
    return numbers.to_numpy()


def holds_days_without_year(table: Table, name: str) -> bool:
    """Whether a column has dates such as `17-Apr`, within so few months that they cannot run over New Year."""
    days = [_day_of_year(cell) for cell in table.distinct(name)]
    return bool(days) and bool(np.ptp(days) <= _LONGEST_STUDY_DAYS)


def _day_of_year(cell: str) -> float:
    is_day = cell[0].isdigit() and month_and_number(cell) is not None
    moment = to_moment(f"{cell} {_LEAP_YEAR}", DAY_FIRST) if is_day else None
    return np.nan if moment is None else moment.timetuple().tm_yday


def _refuse_series(counts: np.ndarray, table: Table) -> None:
    """Occasions of one study have the same columns as separate two-sample studies, and would give wrong estimates."""
    marked, examined, recaptured = np.nan_to_num(counts).T
    if (marked + recaptured <= examined).all() and recaptured.any() and not recaptured.all():
        raise SurveyError(
            tr(
                "The rows of {what} look like occasions of one study; number them in a column 'occasion' or, if each "
                "is a study of its own, pick the column of fish marked in the advanced parameters."
            ).format(what=table.what)
        )


def _matrix(table: Table, columns: list) -> np.ndarray:
    """Counts, a column for each name; a cell that is no number is an error."""
    counts = np.full((len(table), len(columns)), np.nan)
    for position, name in enumerate(columns):
        if name is not None:
            counts[:, position] = values = table.parse_numbers(name, whole=True)
            table.reject(values.isna() & table.filled(name), name, "", tr("is not a number"))
    return counts


def _fish_counts(table: Table, name: str | None, feedback: Feedback) -> np.ndarray:
    """The fish that each row stands for."""
    _claim_fish_measures(table)
    if name is not None:
        return _matrix(table, [name])[:, 0]
    if doubtful := [name for name in table.matches(*names.COUNT, "fish") if not numbers_the_rows(table, name)]:
        table.used.add(doubtful[0])
        feedback.warn(
            tr("Each history is taken as one fish; if '{doubtful}' counts them, pick it as the number of fish.").format(
                doubtful=doubtful[0]
            )
        )
    return np.ones(len(table))


def _claim_fish_measures(table: Table) -> None:
    """A fish's length and weight must not pass for the site's length and design weight."""
    table.used |= set(table.matches(*names.FISH_LENGTH.aliases, *names.FISH_WEIGHT.aliases))


def _frequencies(caught_times: np.ndarray, only_on: np.ndarray) -> Layout:
    def read(rows: np.ndarray, _: np.ndarray) -> Captures:
        return captures.from_frequencies(caught_times[rows[0]], only_on[rows[0]])

    return Layout(tr("capture frequencies"), read, one_row=True)


def _history_texts(table: Table, name: str | None, fish: np.ndarray, feedback: Feedback) -> Layout:
    texts = table.text(name).str.replace(r"[ ';]", "", regex=True).fillna("").to_numpy(dtype=str)
    lengths = np.char.str_len(texts)
    if lengths.max() > MOST_OCCASIONS:
        raise SurveyError(
            tr("A capture history in {what} has over {most_occasions} occasions; check '{name}'.").format(
                what=table.what, most_occasions=MOST_OCCASIONS, name=name
            )
        )
    # A spreadsheet that took the histories for numbers has dropped every leading zero.
    lost_zeros = not np.char.startswith(texts[lengths > 1], "0").any()
    if lost_zeros and len(set(lengths[lengths > 0])) > 1:
        feedback.warn(
            tr("The capture histories differ in length, so leading zeros are put back: 11 beside 101 is 011.")
        )

    def read(rows: np.ndarray, survey_rows: np.ndarray) -> Captures:
        if any(not text or set(text) - {"0", "1"} for text in texts[rows]):
            raise BadCounts(tr("a capture history is blank or holds more than 0 and 1"))
        if not lost_zeros and len(set(lengths[rows])) > 1:
            raise BadCounts(tr("the capture histories differ in length"))
        width = lengths[survey_rows if lost_zeros else rows].max()
        return captures.from_histories(np.array([list(text.zfill(width)) for text in texts[rows]]) == "1", fish[rows])

    return Layout(tr("capture histories"), read)


def _history_columns(cells: np.ndarray, fish: np.ndarray) -> Layout:
    def read(rows: np.ndarray, _: np.ndarray) -> Captures:
        histories = cells[rows][:, ~np.isnan(cells[rows]).all(axis=0)]
        if not histories.size or not np.isin(histories, (0, 1)).all():
            raise BadCounts(tr("a capture history has a blank, or holds more than 0 and 1"))
        return captures.from_histories(histories == 1, fish[rows])

    return Layout(tr("capture histories, a column an occasion"), read)


def _tag_list(tags: pd.Series, occasion: np.ndarray, table: Table) -> Layout:
    _claim_fish_measures(table)
    tags = one_spelling(tags)
    fish = pd.factorize(tags)[0]

    def read(rows: np.ndarray, survey_rows: np.ndarray) -> Captures:
        if np.isnan(occasion[rows]).any():
            raise BadCounts(tr("a capture has no occasion"))
        held = _occasions_held(occasion[survey_rows])
        untagged = fish[rows] < 0
        # New fish on the last occasion need no tag, since they cannot be caught again.
        if (occasion[rows][untagged] < held[-1]).any():
            raise BadCounts(tr("a fish caught before the last occasion has no tag"))
        individuals, which = np.unique(np.where(untagged, -1 - rows, fish[rows]), return_inverse=True)
        histories = np.zeros((len(individuals), len(held)), dtype=bool)
        histories[which, np.searchsorted(held, occasion[rows])] = True
        return captures.from_histories(histories, np.ones(len(individuals)))

    return Layout(tr("a row for each capture of a tagged fish"), read, tags=tags)


def _occasion_counts(
    table: Table,
    occasion: np.ndarray,
    catch_name: str | None,
    recapture_name: str | None,
    marked_name: str | None,
    from_counts: Callable[..., Captures] = captures.from_occasions,
) -> Layout:
    """A row an occasion; or a row a fish or batch, with yes or no for a recapture."""
    said = table.text(recapture_name)
    by_fish = catch_name is None or not said.dropna().str.fullmatch(r"[-+\d., ]+").all()
    if by_fish:
        _claim_fish_measures(table)
        is_recapture = each_distinct(said, lambda word: yes_or_no(word, _RECAPTURE_WORDS, ("new",)), float)
        table.reject(said.notna() & is_recapture.isna(), str(recapture_name), "", tr("is neither yes nor no"))
        catches = _matrix(table, [catch_name])[:, 0] if catch_name else np.ones(len(table))
        # Crews mark the recaptures, and leave the cell empty for a new fish.
        counts = np.column_stack([catches, catches * is_recapture.fillna(0), np.full(len(table), np.nan)])
    else:
        counts = _matrix(table, [catch_name, recapture_name, marked_name])

    def read(rows: np.ndarray, survey_rows: np.ndarray) -> Captures:
        if np.isnan(occasion[rows]).any():
            raise BadCounts(tr("a row has no occasion"))
        if not by_fish and len(np.unique(occasion[rows])) < len(rows):
            raise BadCounts(tr("an occasion has more than one row"))
        held = _occasions_held(occasion[survey_rows])
        position = np.searchsorted(held, occasion[rows])
        return from_counts(*(np.bincount(position, values, len(held)) for values in counts[rows].T))

    return Layout(tr("a row a fish, recaptured or not") if by_fish else tr("counts by occasion"), read)


def _occasions_held(occasion: np.ndarray) -> np.ndarray:
    held = np.unique(occasion[~np.isnan(occasion)])
    if len(held) > MOST_OCCASIONS:
        raise BadCounts(tr("there are over {most_occasions} occasions").format(most_occasions=MOST_OCCASIONS))
    return held
