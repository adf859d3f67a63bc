"""What is wrong in the field tables, row by row."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import Caution, say
from ..feedback import Feedback, some_of
from ..text import tr, tr_stored

# An error costs an estimate or a value; a warning is a reading to confirm; a note is a match that was made.
ERROR = "error"
WARNING = "warning"
NOTE = "note"
FIELDS = [col.TABLE, col.ROW, col.SITE_ID, col.SEVERITY, col.PROBLEM, col.DETAIL, col.ACTION]
PLACES_NAMED = 5
CASES_IN_FULL = 3


class Problems:
    """Collects problems while the tables are read."""

    def __init__(self) -> None:
        self._found: list[pd.DataFrame] = []

    def add(self, where: pd.DataFrame, severity: str, problem: str, detail: str | Sequence[str], action: str) -> None:
        """One problem for each row of `where`, which gives `table`, `row` and `site_id`."""
        if len(where):
            details = detail if isinstance(detail, str) else np.asarray(detail, dtype=object)
            said = {col.SEVERITY: severity, col.PROBLEM: problem, col.DETAIL: details, col.ACTION: action}
            self._found.append(where[FIELDS[:3]].astype(object).assign(**said))

    def table(self) -> pd.DataFrame:
        """All problems: errors first, then by table and row."""
        found = pd.concat(self._found, ignore_index=True) if self._found else pd.DataFrame(columns=FIELDS)
        found[col.ROW] = pd.to_numeric(found[col.ROW], errors="coerce").astype("Int64")
        rank = found[col.SEVERITY].map({ERROR: 0, WARNING: 1, NOTE: 2})
        ordered = found.drop_duplicates().assign(rank=rank).sort_values(["rank", col.TABLE, col.ROW], kind="stable")
        return ordered[FIELDS].reset_index(drop=True)


def problem_cautions(problems: pd.DataFrame) -> list[Caution]:
    """A caution for each kind of error and warning in a table of problems."""
    return _summaries(problems[problems[col.SEVERITY] != NOTE])


def announce(problems: pd.DataFrame, feedback: Feedback) -> None:
    """One message for each kind of problem."""
    say(problem_cautions(problems), feedback)
    for note in _summaries(problems[problems[col.SEVERITY] == NOTE]):
        feedback.note(note.sentence)


def _summaries(problems: pd.DataFrame) -> list[Caution]:
    """Each kind of problem, with its first cases in full."""
    summaries = []
    kinds = [col.SEVERITY, col.PROBLEM, col.TABLE, col.ACTION]
    for (_, problem, table, action), cases in problems.groupby(kinds, sort=False):
        rows = cases[col.ROW].dropna().unique()
        sites = tuple(cases[col.SITE_ID].dropna().unique())
        places = [tr("{table} table").format(table=tr_stored(table))]
        if len(rows):
            text = tr("row {rows}") if len(rows) == 1 else tr("rows {rows}")
            places.append(text.format(rows=some_of(rows, PLACES_NAMED)))
        if sites:
            text = tr("site {sites}") if len(sites) == 1 else tr("sites {sites}")
            places.append(text.format(sites=some_of(sites, PLACES_NAMED)))
        details = cases[col.DETAIL].unique()
        shown = " ".join(details[:CASES_IN_FULL])
        if len(details) > CASES_IN_FULL:
            shown += " " + tr("And {count:,} more.").format(count=len(details) - CASES_IN_FULL)
        sentence = f"{tr_stored(problem).capitalize()} ({'; '.join(places)}): {shown} {action}"
        summaries.append(Caution(problem.replace(" ", "_"), sites, sentence))
    return summaries
