"""A table of problems that Check field data wrote, as later steps take it."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import pandas as pd

from .. import columns as col
from ..feedback import Feedback
from .fields import find_column, optional_text
from .problems import FIELDS, announce


def read_problems(table: pd.DataFrame) -> pd.DataFrame:
    """The problems as text, the same from any file format."""
    problems = pd.DataFrame({name: optional_text(table, name) for name in FIELDS})
    for name in (col.ROW, col.SITE_ID):
        problems[name] = problems[name].where(problems[name] != "", None)
    if detail := find_column(table, col.DETAIL):
        # Read as a cell, a sentence that starts with '-4' would lose its first quotation mark.
        problems[col.DETAIL] = table[detail].fillna("").astype(str).to_numpy()
    return problems


def not_repeating(table: pd.DataFrame, feedback: Feedback) -> Feedback:
    """Feedback that leaves out the sentences that announced these very problems, and passes on all others."""
    said: list[str] = []
    announce(read_problems(table), Feedback(note=said.append, warn=said.append))

    def unless_said(speak: Callable[[str], None]) -> Callable[[str], None]:
        return lambda text: None if text in said else speak(text)

    return replace(feedback, note=unless_said(feedback.note), warn=unless_said(feedback.warn))
