"""Tables of totals, read and matched row by row for a comparison."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .. import columns as col
from ..errors import SurveyError
from ..feedback import some_of
from ..tables.fields import find_column, numbers, optional_numbers, optional_text, require_column
from ..tables.matching import match_names
from ..text import tr
from .totals.expansion import MANY_DF

KEYS = [col.SPECIES, col.SIZE_CLASS, col.STRATUM, col.PATCH_ID]
LABEL = "label"
_WHEN = [col.YEAR, col.SURVEY]
_TEXTS = (*KEYS, *_WHEN, col.DATE, col.STATUS, col.METHOD, col.LIMITS, col.SHARED_ERR)
_AMOUNTS = (
    *(col.TOTAL, col.SE, col.SE_AMONG, col.UPPER, col.DF, col.CONFIDENCE, col.P_CAPTURE),
    *(col.LENGTH_KM, col.UNITS, col.TARGET_KM, col.N_SITES, col.N_DRY, col.CAUGHT, col.CALIB_SE),
)


def read_totals(table: pd.DataFrame, what: str) -> pd.DataFrame:
    """Every field that a comparison uses; empty where the table lacks it."""
    remedy = tr("choose the output of Estimate totals")
    require_column(table, col.TOTAL, what, remedy)
    if not find_column(table, col.SE, col.UPPER):
        require_column(table, col.SE, what, remedy)
    rows = pd.DataFrame({name: optional_text(table, name) for name in _TEXTS})
    for name in _AMOUNTS:
        rows[name] = optional_numbers(table, name, what)
    # Older reports print lower limits below zero.
    rows[col.LOWER] = numbers(table, col.LOWER, what) if find_column(table, col.LOWER) else np.nan
    if not find_column(table, col.SE):
        z = ndtri((1 + rows[col.CONFIDENCE].fillna(95) / 100) / 2)
        rows[col.SE] = (rows[col.UPPER] - rows[col.LOWER]) / (2 * z)
    rows[col.DF] = rows[col.DF].where(rows[col.DF] > 0, MANY_DF)
    rows[LABEL] = (rows[col.YEAR] + " " + rows[col.SURVEY]).str.strip()
    return rows


def pick_survey(rows: pd.DataFrame, name: str | None) -> pd.DataFrame:
    """The rows of the survey with this year or name; all of them for None."""
    if name is None:
        return rows
    for field in (LABEL, *_WHEN):
        if (chosen := match_names(rows[field].to_numpy(dtype=object), [name]) == 0).any():
            return rows[chosen]
    known = some_of(filter(None, rows[LABEL].unique()))
    if not known:
        raise SurveyError(tr("There is no survey '{name}' in the totals; name none.").format(name=name))
    raise SurveyError(
        tr("There is no survey '{name}' in the totals; choose from {known}.").format(name=name, known=known)
    )


def successive_surveys(
    rows: pd.DataFrame, earlier: str | None, later: str | None
) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    """The two surveys named, or else each with the next."""
    if earlier or later:
        if not (earlier and later):
            raise SurveyError(
                tr("Only one of the two surveys is named; name both, or neither to compare each with the next.")
            )
        return [(pick_survey(rows, earlier), pick_survey(rows, later))]
    surveys = rows.groupby(LABEL)[[col.YEAR, col.DATE]].min().sort_values([col.YEAR, col.DATE])
    if len(surveys) < 2:
        raise SurveyError(tr("The totals hold only one survey; give the later survey's totals as well."))
    if surveys.duplicated().any():
        raise SurveyError(
            tr("The order of {surveys} is not known; name the earlier and the later survey.").format(
                surveys=some_of(surveys.index)
            )
        )
    tables = [rows[rows[LABEL] == label] for label in surveys.index]
    return list(zip(tables, tables[1:]))


def matched_rows(one: pd.DataFrame, two: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The keys of all rows in either table, and each table in that order, with NaN where it has no such row."""
    keys = [name for name in KEYS if (one[name] != "").any() and (two[name] != "").any()]
    if one[col.SIZE_CLASS].nunique() == two[col.SIZE_CLASS].nunique() == 1 and col.SIZE_CLASS in keys:
        keys.remove(col.SIZE_CLASS)  # One class followed as it grows into another.
    keys += [name for name in _WHEN if one[name].nunique() > 1 and two[name].nunique() > 1]
    two = two.copy()
    for name in keys:
        known = one[name].unique()
        at = match_names(two[name].to_numpy(dtype=object), list(known))
        two[name] = np.where(at >= 0, np.asarray(known, dtype=object)[at], two[name])
    names = [pd.Index(list(map(tuple, rows[keys].to_numpy())), tupleize_cols=False) for rows in (one, two)]
    if not (names[0].is_unique and names[1].is_unique):
        raise SurveyError(
            tr(
                "A species and stratum has more than one total in one of the two surveys; name the earlier and the "
                "later survey, or select the rows to compare."
            )
        )
    if not names[0].isin(names[1]).any():
        raise SurveyError(
            tr("The two surveys have no species and stratum in common; choose totals made with the same strata.")
        )
    every = pd.Index(list(dict.fromkeys([*names[0], *names[1]])), tupleize_cols=False)
    one, two = (rows.set_axis(name).reindex(every).reset_index(drop=True) for rows, name in zip((one, two), names))
    return one[keys].fillna(two[keys]), one, two
