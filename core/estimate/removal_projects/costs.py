"""What each removal project cost, in money and in person-days."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.options import ReadingOptions
from ...spelling import plain
from ...tables import names
from ...tables.matching import match_ids
from ...text import tr
from .visits import without_totals

_COST_NAMES = (col.COST, col.TOTAL, "total_cost", "amount")
_DAY_NAMES = ("person_days", col.WORK_DAYS, "days", "crew_days")
_KM_NAMES = ("reach_km", "km", col.LENGTH_KM)
# Rates, dates and ids are numbers too, but no money.
_NO_ITEM = re.compile(r".*(per(km|day|hour)|rate|year|date|id)$")
_CURRENCY = re.compile("[$€£]")


def read_costs(
    frame: pd.DataFrame, projects: Sequence[str], options: ReadingOptions, feedback: Feedback
) -> pd.DataFrame:
    """`cost`, `work_days` and `length_km` by project, from a row an item or a column an item."""
    table = without_totals(frame.replace(_CURRENCY, "", regex=True), tr("the cost table"), options, feedback)
    project_name = table.find(col.PROJECT, *names.STREAM)
    if project_name is None and len(projects) > 1:
        raise SurveyError(
            tr("There are several projects ({projects}); add a column 'project' to {what}.").format(
                projects=some_of(projects), what=table.what
            )
        )
    project = table.text(None).fillna(projects[0])
    if project_name:
        written = table.text(project_name)
        table.require_filled(written, tr("project"))
        if len(projects) > 1 or written.nunique() > 1:
            project = match_ids(written, projects)
        if project.isna().any():
            feedback.warn(
                tr("These projects have costs but no visits: {written}.").format(
                    written=some_of(written[project.isna()].unique())
                )
            )
    days = table.numbers(table.find(*_DAY_NAMES))
    length_km = table.numbers(table.find(*_KM_NAMES))
    items = [name for name in [table.find(*_COST_NAMES)] if name]
    if not items:
        free = (name for name in table.names if name not in table.used and not _NO_ITEM.fullmatch(plain(name)))
        items = [name for name in free if table.parse_numbers(name).notna().any()]
        if items:
            feedback.note(tr("The cost is the sum of the columns {columns}.").format(columns=some_of(items, 15)))
    if not items and days.isna().all():
        raise SurveyError(tr("There is no column 'cost' or 'person_days' in {what}; add one.").format(what=table.what))
    cost = pd.concat([table.numbers(name) for name in items], axis=1).sum(axis=1, min_count=1) if items else np.nan
    rows = pd.DataFrame({col.COST: cost, col.WORK_DAYS: days, col.LENGTH_KM: length_km}).groupby(project)
    return rows[[col.COST, col.WORK_DAYS]].sum(min_count=1).join(rows[col.LENGTH_KM].max())
