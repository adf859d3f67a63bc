"""The cells of a movement table, from tagged fish or from counts of batch marks, and what is known of each section."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...field.options import ReadingOptions
from ...tables.matching import match_ids, one_spelling
from ...tables.table import Table
from ...text import tr
from ..studies.parts import Part, parts_of
from ..studies.records import read_counts, read_keys
from .rates import IS_FISHED, PARAMETER, SHARE_CAUGHT, SOURCE_FISH

SECTION = "section"
SECTION_NAMES = (SECTION, "section_id", "section_name")
FROM_NAMES = ("from_section", col.FROM_SECT, "from")
_TO_NAMES = ("to_section", col.TO_SECT, "to")
_SHARE_NAMES = (SHARE_CAUGHT, "q", "qe", col.P_CAPTURE)
_RELEASED_NAMES = (col.RELEASED, "marked", "tagged")
_FISH_NAMES = (col.N_HAT, "abundance", col.TOTAL)
MOST_CELLS = 1_000_000
_CELL = [col.STEP, col.FROM_SECT, col.TO_SECT]


def _read_facts(table: Table) -> pd.DataFrame:
    """What either table may state: the step, species, marks released, share caught and abundance."""
    step_name = table.find(col.STEP)
    step = read_counts(table, step_name)
    if step_name:
        table.require_filled(step, tr("step"))
    share_name = table.find(*_SHARE_NAMES)
    share = table.numbers(share_name)
    table.reject((share < 0) | (share > 1), str(share_name), "", tr("is not a share from 0 to 1"))
    facts = {
        col.STEP: step,
        col.RELEASED: read_counts(table, table.find(*_RELEASED_NAMES)),
        SHARE_CAUGHT: share,
        SOURCE_FISH: table.numbers(table.find(*_FISH_NAMES)),
    }
    return read_keys(table, ()).assign(**facts)


def read_sections(frame: pd.DataFrame | None, options: ReadingOptions, feedback: Feedback) -> pd.DataFrame:
    """A row a section, and perhaps a step and species. No rows, without a table."""
    if frame is None:
        return pd.DataFrame(columns=[SECTION, col.STEP, col.RELEASED, SHARE_CAUGHT, SOURCE_FISH], dtype=float)
    table = Table(frame, tr("the section table"), decimal=options.decimal)
    sections = _read_facts(table).assign(**{SECTION: table.labels(table.find(*SECTION_NAMES, required=True))})
    table.require_filled(sections[SECTION], tr("section"))
    repeated = sections.filter([SECTION, col.STEP, col.SPECIES]).duplicated()
    if repeated.any():
        raise SurveyError(
            tr("Section '{sections}' is in {what} twice; tell its rows apart by step.").format(
                sections=sections[SECTION][repeated].iloc[0], what=table.what
            )
        )
    table.say_how_read(feedback)
    return sections


def batch_cells(table: Table, sections: pd.DataFrame, feedback: Feedback) -> tuple[list[Part], list[pd.DataFrame]]:
    """Each species' cells, from a row for each pair of sections with its `released` and `recaptured`."""
    ends = pd.concat([table.text(table.find(*names, required=True)) for names in (FROM_NAMES, _TO_NAMES)])
    origin, destination = one_spelling(ends.reset_index(drop=True)).to_numpy().reshape(2, -1)
    rows = _read_facts(table).assign(**{col.FROM_SECT: origin, col.TO_SECT: destination})
    rows[col.STEP] = rows[col.STEP].fillna(1)
    rows[col.RECAPTURES] = read_counts(
        table, table.find("recaptured", col.RECAPTURES, "observed", col.COUNT, required=True)
    )
    rows[PARAMETER] = table.labels(table.find(PARAMETER))
    for name, what in (
        (col.FROM_SECT, tr("section")),
        (col.TO_SECT, tr("section")),
        (col.RECAPTURES, tr("number recaptured")),
    ):
        table.require_filled(rows[name], what)
    repeated = rows.filter([col.SPECIES, *_CELL]).duplicated()
    if repeated.any():
        row = table.where[col.ROW][repeated].iloc[0]
        raise SurveyError(
            tr("Row {row} of {what} repeats a pair of sections; add them up, or number the steps.").format(
                row=row, what=table.what
            )
        )
    if rows[PARAMETER].notna().any():
        feedback.warn(tr("Mitro's fit leaves out the pairs of sections without a parameter, which inflates movement."))
    parts = parts_of(rows.filter([col.SPECIES]))
    tables = []
    for part in parts:
        own = rows.iloc[part.rows]
        sources = _one_each(own, col.FROM_SECT, [col.RELEASED, SOURCE_FISH], table.what)
        targets = _one_each(own, col.TO_SECT, [SHARE_CAUGHT], table.what)
        tables.append(_all_cells(own[[*_CELL, col.RECAPTURES, PARAMETER]], sources, targets, _of(sections, part)))
    return parts, tables


def _one_each(rows: pd.DataFrame, section: str, values: list[str], what: str) -> pd.DataFrame:
    """Values that are repeated on each row of a step and section."""
    grouped = rows.groupby([col.STEP, section])[values]
    differ = grouped.nunique().gt(1).stack()
    if differ.any():
        _, name, field = differ[differ].index[0]
        raise SurveyError(
            tr("The rows of section '{name}' in {what} differ in '{field}'; give one value a step.").format(
                name=name, what=what, field=field
            )
        )
    return grouped.first().reset_index()


def tag_cells(captures: pd.DataFrame, sections: pd.DataFrame) -> tuple[list[Part], list[pd.DataFrame]]:
    """Each species' cells. `captures` is in the order of time, with `tag`, `section`, `occasion` from 0 and `removed`.

    A fish counts where it was last released on one occasion, and where it was first caught on the next.
    """
    captures = captures.assign(**{col.STEP: captures[col.OCCASION] + 1})
    arrivals = captures.assign(**{col.STEP: captures[col.OCCASION]}).rename(columns={SECTION: col.TO_SECT})
    arrivals = arrivals[arrivals[col.STEP] > 0]
    targets = arrivals[[col.STEP, col.TO_SECT]].drop_duplicates().assign(**{SHARE_CAUGHT: np.nan})
    arrivals = arrivals.drop_duplicates([col.TAG, col.STEP])[[col.TAG, col.STEP, col.TO_SECT]]
    releases = captures.drop_duplicates([col.TAG, col.STEP], keep="last").rename(columns={SECTION: col.FROM_SECT})
    releases = releases[releases[col.TAG].notna() & ~releases["removed"] & releases[col.STEP].isin(targets[col.STEP])]
    parts = parts_of(releases.filter([col.SPECIES])) if len(releases) else []
    tables = []
    for part in parts:
        own = releases.iloc[part.rows]
        seen = own.merge(arrivals).groupby(_CELL).size().reset_index(name=col.RECAPTURES).assign(**{PARAMETER: None})
        sources = own.groupby([col.STEP, col.FROM_SECT]).size().reset_index(name=col.RELEASED)
        tables.append(_all_cells(seen, sources.assign(**{SOURCE_FISH: np.nan}), targets, _of(sections, part)))
    return parts, tables


def _of(sections: pd.DataFrame, part: Part) -> pd.DataFrame:
    """The rows that hold for a part's species."""
    if col.SPECIES not in sections or col.SPECIES not in part.keys:
        return sections
    return sections[match_ids(sections[col.SPECIES], [part.keys[col.SPECIES]]).notna()]


def _all_cells(
    seen: pd.DataFrame, sources: pd.DataFrame, targets: pd.DataFrame, sections: pd.DataFrame
) -> pd.DataFrame:
    """Every pair of sections, those with no recapture included. The section table fills what the records lack."""
    names = list(dict.fromkeys([*sources[col.FROM_SECT], *targets[col.TO_SECT]]))
    steps = pd.DataFrame({col.STEP: np.unique(sources[col.STEP])})
    if len(sections):
        matched = match_ids(sections[SECTION], names)
        if matched.isna().all():
            raise SurveyError(
                tr("No section of the section table is among {names}; spell them alike.").format(names=some_of(names))
            )
        sections = sections.assign(**{SECTION: matched.where(matched.notna(), sections[SECTION])})
        if sections[col.STEP].isna().all():
            sections = sections.drop(columns=col.STEP).merge(steps, how="cross")
        sections = sections[sections[col.STEP].isin(steps[col.STEP])]
        sources = _filled(sources, sections, col.FROM_SECT)
        targets = _filled(targets, sections[sections[SHARE_CAUGHT].notna()], col.TO_SECT)
        names = list(dict.fromkeys([*names, *sections[SECTION]]))
    if len(sources) * len(names) > MOST_CELLS:
        raise SurveyError(
            tr("{n_sections:,} sections make over {most_cells:,} pairs; join them into longer sections.").format(
                n_sections=len(names), most_cells=MOST_CELLS
            )
        )
    cells = sources.merge(pd.DataFrame({col.TO_SECT: names}), how="cross")
    cells = cells.merge(targets, how="left", indicator=True).merge(seen, how="left")
    cells[col.RECAPTURES] = cells[col.RECAPTURES].fillna(0)
    cells[IS_FISHED] = (cells["_merge"] == "both") & (cells[SHARE_CAUGHT] != 0) | (cells[col.RECAPTURES] > 0)
    too_many = cells.groupby([col.STEP, col.FROM_SECT])[col.RECAPTURES].transform("sum") > cells[col.RELEASED]
    if too_many.any():
        name = cells[col.FROM_SECT][too_many].iloc[0]
        raise SurveyError(
            tr("More fish from section '{name}' were recaptured than released; correct the counts.").format(name=name)
        )
    cells[SHARE_CAUGHT] = cells[SHARE_CAUGHT].where(cells[SHARE_CAUGHT] > 0)
    cells = cells[cells[col.RELEASED].notna() | cells[col.FROM_SECT].isin(seen[col.FROM_SECT])]
    return cells.astype({col.STEP: "int64"}).sort_values(_CELL, ignore_index=True)


def _filled(own: pd.DataFrame, sections: pd.DataFrame, section: str) -> pd.DataFrame:
    keys = [col.STEP, section]
    stated = sections.rename(columns={SECTION: section})[list(own)].astype({col.STEP: "int64"}).set_index(keys)
    return own.astype({col.STEP: "int64"}).set_index(keys).astype(float).combine_first(stated).reset_index()
