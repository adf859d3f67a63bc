"""The form of a ledger, and the ledger of tables that stand alone, such as those of marks, redds and loggers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import columns as col
from .table import Table
from .uses import IGNORE, UNUSED, Use

COLUMN = "column"
READ = "in"
KEPT = "kept"
SET_ASIDE = "set aside"
FIELDS = [col.TABLE, col.ENTRY, col.COLUMN, col.READ_AS, col.N_ROWS, col.COUNT, col.DETAIL]


def ledger_frame(entries: list[tuple]) -> pd.DataFrame:
    """A ledger from entries that each give the first few of `FIELDS`."""
    ledger = pd.DataFrame([dict(zip(FIELDS, entry)) for entry in entries], columns=FIELDS, dtype=object)
    numbers = {name: ledger[name].astype(float).astype("Int64") for name in (col.N_ROWS, col.COUNT)}
    return ledger.where(ledger.notna(), None).assign(**numbers)


@dataclass(frozen=True)
class _Account:
    read_as: dict[str, str]
    skipped: dict[str, int]
    counts: np.ndarray | None
    reasons: np.ndarray


class RowLedger:
    """Collects, while tables are read and used, what each column was taken for and which rows were set aside."""

    def __init__(self) -> None:
        self._accounts: dict[str, _Account] = {}

    def add(self, table: Table, read_as: dict[str, str] | None = None, counts: np.ndarray | None = None) -> None:
        """Enter a table that has been read. `read_as` adds roles to its own; `counts` are the things on each row."""
        ignored = dict.fromkeys((name for name in table.names if table.uses.get(name) == Use(IGNORE)), IGNORE)
        roles = table.taken_as | ignored | (read_as or {})
        self._accounts[table.label] = _Account(
            {name: roles.get(name, UNUSED) for name in table.names},
            dict(table.skipped),
            counts,
            np.full(len(table), None),
        )

    def set_aside(self, label: str, rows: np.ndarray, reason: str) -> None:
        """Note that `rows` of the table with this `label`, as positions or as a mask, are in no result.

        A row keeps its first reason. A table that was not entered is passed over.
        """
        if label in self._accounts:
            reasons = self._accounts[label].reasons
            reasons[rows] = np.where(pd.isna(reasons[rows]), reason, reasons[rows])

    def table(self) -> pd.DataFrame:
        """The ledger, in the form of `Survey.ledger`."""
        entries: list[tuple] = []
        for label, account in self._accounts.items():
            entries += [(label, COLUMN, name, role) for name, role in account.read_as.items()]
            rows, count = _sums(account, np.ones(len(account.reasons), bool))
            entries.append((label, READ, None, None, rows + sum(account.skipped.values()), count))
            entries.append((label, KEPT, None, None, *_sums(account, pd.isna(account.reasons))))
            entries += [(label, SET_ASIDE, None, None, n, None, why) for why, n in account.skipped.items() if n]
            for why in filter(None, pd.unique(account.reasons)):
                entries.append((label, SET_ASIDE, None, None, *_sums(account, account.reasons == why), why))
        return ledger_frame(entries)


def _sums(account: _Account, rows: np.ndarray) -> tuple[int, int | None]:
    return int(rows.sum()), None if account.counts is None else int(account.counts[rows].sum())
