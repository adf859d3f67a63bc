"""The report's tables as one workbook."""

from __future__ import annotations

import numbers

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate.site_estimates.site_estimates import as_site_estimates
from ..feedback import SILENT
from ..field.kit.xlsx import Column, Sheet, workbook_bytes
from ..text import tr
from .cautions import report_warnings
from .results import Results, with_true_labels
from .sampled import byline, criteria, draw_table, stream_table
from .site_outcomes import site_table

# A column is as wide as its heading or its longest text, within these numbers of letters.
_NARROWEST = 10
_WIDEST = 90


def report_workbook(results: Results, title: str = tr("Stream fish survey")) -> bytes:
    """An .xlsx file with a sheet for each table that `results` holds. Numbers are not rounded."""
    sites = as_site_estimates(results.estimates, SILENT)
    about = {tr("Title"): title, **byline(results), tr("Criteria"): "; ".join(criteria(results))}
    warnings = [(source, text) for source, texts in report_warnings(results, sites).items() for text in texts]
    tables = {
        tr("About"): pd.DataFrame([item for item in about.items() if item[1]], columns=[tr("Item"), tr("Value")]),
        tr("Stream sampled"): stream_table(results),
        tr("Sites fished"): site_table(results, sites),
        tr("The draw"): draw_table(results, sites),
        tr("Totals"): results.totals,
        tr("Change"): results.change,
        tr("Trend"): None if results.trends is None else results.trends.species,
        tr("Presence by patch"): results.patches,
        tr("Site estimates"): sites.source,
        tr("Warnings"): pd.DataFrame(warnings, columns=[tr("Source"), tr("Warning")]),
    }
    return workbook_bytes(
        [_sheet(name, with_true_labels(table, results.settings)) for name, table in tables.items() if table is not None]
    )


def _sheet(name: str, table: pd.DataFrame) -> Sheet:
    kept = [field for field in table if table[field].dtype.name != "geometry" and field != col.SHARED_ERR]
    kept = [field for field in kept if table.empty or table[field].notna().any()]
    cells = [[_cell(value) for value in table[field]] for field in kept]
    labels = [col.LABELS.get(field, str(field)) for field in kept]
    columns = []
    for field, label, values in zip(kept, labels, cells):
        heading = label if labels.count(label) == 1 else f"{label} ({field})"
        letters = max(len(text) for text in (heading, *values) if isinstance(text, str))
        columns.append(Column(heading, width=min(max(letters + 2, _NARROWEST), _WIDEST)))
    return Sheet(name, columns, list(zip(*cells)))


def _cell(value: object) -> object:
    if pd.isna(value):
        return None
    if isinstance(value, (bool, np.bool_)):
        return tr("yes") if value else tr("no")
    if isinstance(value, numbers.Integral):
        return int(value)
    return float(value) if isinstance(value, numbers.Real) else str(value)
