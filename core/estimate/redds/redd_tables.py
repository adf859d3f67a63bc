"""The redds seen from transects, and the transects walked, from a crew's tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.options import ReadingOptions
from ...field.recipe import roles
from ...field.recipe.follow import table_by_recipe
from ...field.survey.keys import date_column, read_when
from ...field.survey.ledger import say_columns
from ...ground import Ground
from ...tables import names
from ...tables.ledger import RowLedger
from ...tables.matching import match_ids
from ...tables.names import MEASURES
from ...tables.table import Table
from ...text import tr

LABEL = roles.LABELS[roles.REDDS]
TRANSECT = "transect"
DISTANCE_M = "distance_m"
SURVEY_KEYS = [col.STRATUM, col.YEAR, col.DATE]
_TRANSECT = (TRANSECT, "transect_id", "transect_no", "transect_name", "line", "line_id", "sample_label", col.SITE_ID)
_STRATUM = (col.STRATUM, "region_label", "region", "section", "reach")
_REDDS = ("redds", "n_redds", "redd_count", "count")
_LENGTH = replace(MEASURES[col.LENGTH_M], stems=("transect_length", "length", "line_length", "effort"))
_DISTANCE = names.Quantity(
    DISTANCE_M,
    ("distance", "perpendicular_distance", "perp_distance", "perp_dist", "dist", "offset"),
    {**_LENGTH.units, "cm": 0.01},
    0,
    900,
)
_AREA = replace(MEASURES[col.AREA_M2], units={**MEASURES[col.AREA_M2].units, "ha": 1e4, "km2": 1e6})
MOST_REDDS_A_ROW = 1000


def read_redd_tables(
    redds: pd.DataFrame,
    transects: pd.DataFrame | None,
    picked: Mapping[str, str | None],
    area_m2: float | None,
    options: ReadingOptions,
    feedback: Feedback,
    ledger: RowLedger,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each redd, with `DISTANCE_M`, `walk` and its `position`; and a row for each walk of a transect.

    A walk has `TRANSECT`, `SURVEY_KEYS`, `length_m` and `area_m2`, and `walk` is its position. An `area_m2`
    given here takes the place of the tables' own.
    """
    table = table_by_recipe(redds, roles.REDDS, options)
    if not len(table):
        raise SurveyError(tr("The redd table is empty; give a row for each redd, with its transect and distance."))
    distance_name = str(table.find(DISTANCE_M, *_DISTANCE.aliases, picked=picked.get(DISTANCE_M), required=True))
    seen = _rows(table, picked.get(TRANSECT), picked.get(col.LENGTH_M), options, has_lengths=transects is None)
    distance_m = table.measure(_DISTANCE, distance_name)
    counts = _counts(table, distance_m, distance_name)
    say_columns(table, feedback)
    ledger.add(table, counts=counts)
    given_area = {} if area_m2 is None else {col.AREA_M2: area_m2}
    if transects is None:
        walks = _walks(seen.assign(**given_area), table.what)
    else:
        listed = table_by_recipe(transects, roles.TRANSECTS, options)
        lines = _rows(listed, None, None, options, has_lengths=True).assign(**given_area)
        listed.say_how_read(feedback)
        ledger.add(listed)
        seen, walks = _matched(seen, lines, feedback)
    keys = [name for name in (TRANSECT, *SURVEY_KEYS) if seen[name].notna().any()]
    walk = _walk_of(seen, walks, keys)
    if walks[col.AREA_M2].isna().all():
        walks[col.AREA_M2] = seen[col.AREA_M2].groupby(walk).max()
    doubtful = (counts == 0) & np.isin(walk, walk[counts > 0])
    if doubtful.any():
        feedback.warn(
            tr(
                "Rows {rows} of the redd table have no distance, though their transect has redds; they are not counted "
                "as redds."
            ).format(rows=some_of(seen[col.ROW][doubtful]))
        )
    position = np.repeat(np.arange(len(table)), counts)
    return pd.DataFrame(
        {"walk": walk[position], DISTANCE_M: distance_m.to_numpy()[position], "position": position}
    ), walks


def _rows(
    table: Table, transect: str | None, length: str | None, options: ReadingOptions, has_lengths: bool
) -> pd.DataFrame:
    name = str(table.find(*_TRANSECT, picked=transect, required=True))
    rows = read_when(table, date_column(table, None), options.settled().date_order)
    rows[TRANSECT] = table.labels(name)
    table.require_filled(rows[TRANSECT], TRANSECT)
    rows[col.STRATUM] = table.labels(table.find(*_STRATUM))
    rows[col.AREA_M2] = table.measure(_AREA, table.find(col.AREA_M2, *_AREA.aliases))
    rows[col.ROW] = table.where[col.ROW]
    for key in SURVEY_KEYS:
        if rows[key].notna().any():
            table.require_filled(rows[key], key)
    if has_lengths:
        rows[col.LENGTH_M] = _length_m(table, length)
    return rows


def _length_m(table: Table, picked: str | None) -> pd.Series:
    """Lengths as recorded, or else of the lines. A line layer's bare `length` is in units unknown."""
    frame = table.frame
    is_lines = hasattr(frame, "crs") and frame.geom_type.str.endswith("LineString", na=False).any()
    aliases = [alias for alias in _LENGTH.aliases if not (is_lines and alias == "length")]
    length_m = table.measure(_LENGTH, table.find(col.LENGTH_M, *aliases, picked=picked, required=not is_lines))
    if is_lines and length_m.isna().any():
        drawn_m = pd.Series(Ground(frame, table.what).length_m(frame.geometry.to_numpy()))
        length_m = length_m.fillna(drawn_m.where(drawn_m > 0))
    return length_m


def _counts(table: Table, distance_m: pd.Series, distance_name: str) -> np.ndarray:
    """Redds on each row: one for a distance, unless a column counts them."""
    name = table.find(*_REDDS)
    counts = table.numbers(name).fillna(distance_m.notna().astype(float))
    table.reject(~counts.isin(range(MOST_REDDS_A_ROW + 1)), str(name), "", tr("cannot be a number of redds"))
    unmeasured = (counts > 0) & distance_m.isna()
    if unmeasured.any():
        row = table.where[col.ROW][unmeasured].iloc[0]
        raise SurveyError(
            tr("Row {row} of {what} has a redd but no '{distance_name}'; give its distance.").format(
                row=row, what=table.what, distance_name=distance_name
            )
        )
    return counts.to_numpy(dtype=int)


def _walks(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    grouped = rows.groupby([*SURVEY_KEYS, TRANSECT], dropna=False)
    for name, least, most in ((col.LENGTH_M, 1, 1), (col.AREA_M2, 0, 1)):
        wrong = ~grouped[name].transform("nunique").between(least, most)
        if wrong.any():
            first = rows[wrong].iloc[0]
            raise SurveyError(
                tr("Transect '{transect}' (row {row} of {what}) has no {name}, or more than one; give it one.").format(
                    transect=first[TRANSECT], row=first[col.ROW], what=what, name=name
                )
            )
    return grouped[[col.LENGTH_M, col.AREA_M2]].first().reset_index()


def _matched(seen: pd.DataFrame, listed: pd.DataFrame, feedback: Feedback) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The redds in the transect table's spelling, and the walks. Undated transects are walked on every date."""
    for name in (TRANSECT, col.STRATUM):
        known = match_ids(seen[name], listed[name].dropna().unique())
        seen = seen.assign(**{name: known.where(known.notna(), seen[name])})
    if listed[col.STRATUM].isna().all():
        if seen[col.STRATUM].nunique() > 1:
            raise SurveyError(tr("The redds are in several strata, but the transect table has no 'stratum'; add it."))
        listed = listed.assign(**{col.STRATUM: seen[col.STRATUM].iloc[0]})
    when = [name for name in (col.YEAR, col.DATE) if listed[name].isna().all() and seen[name].notna().any()]
    if when:
        dates = seen[[col.YEAR, col.DATE]].drop_duplicates()
        if len(dates) > 1:
            feedback.warn(tr("The transect table has no dates, so every transect is taken as walked on every date."))
        if col.YEAR in when:
            listed = listed.drop(columns=when).merge(dates, how="cross")
        else:
            listed = listed.drop(columns=when).merge(dates, on=col.YEAR)
    return seen, _walks(listed, tr("the transect table"))


def _walk_of(seen: pd.DataFrame, walks: pd.DataFrame, keys: list[str]) -> np.ndarray:
    pairs = seen[[*keys, col.ROW]].assign(place=seen.index).merge(walks[keys].assign(walk=walks.index), how="left")
    for wrong, fault in (
        (
            pairs["walk"].isna(),
            tr("is not in the transect table for that date and stratum; add it, or check the spelling"),
        ),
        (pairs["place"].duplicated(), tr("was walked more than once; give each redd its date and stratum")),
    ):
        if wrong.any():
            first = pairs[wrong].iloc[0]
            raise SurveyError(
                tr("Transect '{transect}' (row {row} of the redd table) {fault}.").format(
                    transect=first[TRANSECT], row=first[col.ROW], fault=fault
                )
            )
    return pairs["walk"].to_numpy(dtype=int)
