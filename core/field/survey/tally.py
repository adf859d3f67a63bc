"""Records added up by visit, species and pass, keeping a blank, a zero and a pass not made apart."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...tables.problems import ERROR, WARNING, Problems
from ...text import tr, tr_later
from ..results import VISIT
from ..statuses import FISHED
from .catch import BY_COLUMN, BY_COUNT, NO_ESTIMATE, Catch

MAX_CELLS = 100_000_000


def settle_passes(visits: pd.DataFrame, records: pd.DataFrame, catch: Catch, problems: Problems) -> None:
    """Set each fished visit's `passes` from what is stated and what the records show, or its `fault` if they clash."""
    written = records[records[col.COUNT].notna() | records[col.FAULT].notna()].dropna(subset=col.PASS)
    stated = visits[col.PASSES].where(visits[col.PASSES] > 0)
    limit = stated.to_numpy()[written[VISIT]]
    extra = written[col.PASS] > limit
    last_fish = _last_pass(written[written[col.COUNT] > 0], visits)
    zero_after_last = extra & (written[col.PASS] > last_fish.fillna(0).to_numpy()[written[VISIT]])
    detail = tr("A zero stands for a pass after the last one made.")
    problems.add(
        written[zero_after_last], WARNING, tr_later("passes disagree"), detail, tr("The pass counts as not made.")
    )
    written = written[~zero_after_last]
    extra = extra[~zero_after_last]
    last = _last_pass(written, visits)
    beyond = written[extra | np.isnan(limit[~zero_after_last])].drop_duplicates([VISIT, col.PASS])
    gaps = last - stated.fillna(0) - np.bincount(beyond[VISIT], minlength=len(visits))
    gaps = gaps.where((visits[col.STATUS] == FISHED) & (catch.layout != BY_COLUMN), 0)
    # Where empty passes are written down elsewhere, one without a row was forgotten.
    writes_zeros = catch.layout == BY_COUNT and not catch.has_measures and (records[col.COUNT] == 0).any()
    broken = gaps > np.where(stated.notna() | writes_zeros, 0, 1)
    at_last = written[written[col.PASS] == last.to_numpy()[written[VISIT]]].drop_duplicates(VISIT)
    for marked, severity, problem, action in (
        (
            broken,
            ERROR,
            tr_later("missing pass"),
            tr("The visit gets no estimate; add the pass, or state the visit's passes."),
        ),
        ((gaps > 0) & ~broken, WARNING, tr_later("missing pass"), tr("It is read as a pass that caught nothing.")),
    ):
        rows = at_last[marked.to_numpy()[at_last[VISIT]]]
        details = [
            tr("There is a pass {number:g}, but an earlier one has no row.").format(number=number)
            for number in rows[col.PASS]
        ]
        problems.add(rows, severity, problem, details, action)
    rows = at_last[((last > stated) & ~broken).to_numpy()[at_last[VISIT]]]
    details = [
        tr("Fish are recorded in pass {number:g} of {n_passes:g}.").format(number=n, n_passes=m)
        for n, m in zip(rows[col.PASS], stated[rows[VISIT]])
    ]
    problems.add(rows, WARNING, tr_later("passes disagree"), details, tr("The greater number of passes is used."))
    visits.loc[broken & visits[col.FAULT].isna(), col.FAULT] = tr_later("missing pass")
    visits[col.PASSES] = np.fmax(stated, last).where(visits[col.STATUS] == FISHED)


def _last_pass(records: pd.DataFrame, visits: pd.DataFrame) -> pd.Series:
    return records.groupby(VISIT)[col.PASS].max().reindex(visits.index)


def with_missing_columns(visits: pd.DataFrame, records: pd.DataFrame, marks: pd.DataFrame | None) -> pd.DataFrame:
    """The records of a column a pass, with a blank for each pass that was made and has no column."""
    last = records[records[col.PASS] == records[col.PASS].max()]
    if marks is not None:
        last = last[~pd.MultiIndex.from_frame(last[[VISIT, col.SPECIES]]).isin(marks.index)]
    made = visits[col.PASSES].to_numpy()[last[VISIT]]
    lacking = np.nan_to_num(made - last[col.PASS].to_numpy()).clip(0).astype(int)
    blanks = last.loc[last.index.repeat(lacking)].copy()
    blanks[col.PASS] += blanks.groupby(level=0).cumcount().to_numpy() + 1
    blanks.loc[:, col.COUNT] = np.nan
    blanks.loc[:, col.FAULT] = None
    return pd.concat([records, blanks], ignore_index=True) if len(blanks) else records


def fill_blanks(visits: pd.DataFrame, records: pd.DataFrame) -> None:
    """Where the recipe says so, an empty count of a pass that was made is a zero."""
    made = np.where(visits[col.STATUS] == FISHED, visits[col.PASSES].fillna(1), 0)[records[VISIT]]
    is_blank = records[col.COUNT].isna() & records[col.FAULT].isna()
    records.loc[is_blank & (records[col.PASS].fillna(1) <= made), col.COUNT] = 0


def place_unnumbered(visits: pd.DataFrame, records: pd.DataFrame, problems: Problems) -> None:
    """A count without a pass is of the only pass; at a visit of several, it cannot be used for removal."""
    unnumbered = records[col.PASS].isna() & records[col.FAULT].isna()
    several = (visits[col.PASSES] > 1).to_numpy()[records[VISIT]]
    lost = unnumbered & several & (records[col.COUNT] != 0) & records[col.SPECIES].notna()
    records.loc[lost, col.FAULT] = tr_later("no pass number")
    action = tr("The fish count as caught, but the species gets no removal estimate at this visit.")
    problems.add(
        records[lost],
        ERROR,
        tr_later("no pass number"),
        tr("The visit had several passes, and the row names none."),
        action,
    )
    records.loc[unnumbered & ~lost, col.PASS] = 1.0
    only = records[VISIT][unnumbered & ~several & records[col.COUNT].notna()].unique()
    visits.loc[visits.index.isin(only) & (visits[col.STATUS] == FISHED), col.PASSES] = 1.0


def tally(
    visits: pd.DataFrame, records: pd.DataFrame, problems: Problems, if_none: list[str]
) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """`Survey.counts`, `caught` and `faults`. `if_none` names the species where no row does.

    Faults found on the way are added to `visits`.
    """
    named = records[records[col.SPECIES].notna()]
    species = sorted(named[col.SPECIES].unique(), key=str.casefold) or if_none
    fished = (visits[col.STATUS] == FISHED).to_numpy()
    sound = fished & visits[col.FAULT].isna().to_numpy()
    made = np.where(sound, visits[col.PASSES].fillna(1), 0)
    shape = (len(visits) * len(species), int(made.max(initial=1)))
    if shape[0] * shape[1] > MAX_CELLS:
        raise SurveyError(
            tr(
                "{n_visits:,} visits, {n_species:,} species and {n_passes} passes make over {max_cells:,} counts; "
                "check that the species column is the right one, or analyse the survey in parts."
            ).format(n_visits=len(visits), n_species=len(species), n_passes=shape[1], max_cells=MAX_CELLS)
        )
    row = named[VISIT].to_numpy() * len(species) + pd.Index(species, dtype=object).get_indexer(named[col.SPECIES])
    inside = (named[col.PASS] <= made[named[VISIT]]).to_numpy()
    cell = row[inside] * shape[1] + named[col.PASS][inside].to_numpy(dtype=int) - 1
    # A blank is NaN, and so makes its cell NaN.
    counts = np.bincount(cell, named[col.COUNT][inside], shape[0] * shape[1]).astype(float).reshape(shape)
    expected = np.arange(shape[1]) < np.repeat(made, len(species))[:, None]
    counts[~expected] = np.nan

    known = ~np.isnan(counts)
    has_gap = expected[:, 0] & (~known[:, 0] | (known[:, 1:] & ~known[:, :-1]).any(axis=1))
    faults = named[col.FAULT].to_numpy().copy()
    spoilt = np.isin(np.arange(shape[0]), row[pd.notna(faults)])
    blank = inside & named[col.COUNT].isna().to_numpy() & ~spoilt[row]
    detail = tr("A pass that was made has no count, and a blank is not a zero.")
    problems.add(
        named[blank & has_gap[row]],
        ERROR,
        tr_later("missing pass"),
        detail,
        tr("{no_estimate} Write 0 if none were caught.").format(no_estimate=NO_ESTIMATE),
    )
    action = tr("Only the passes before it are used; write 0 if none were caught.")
    problems.add(named[blank & ~has_gap[row]], WARNING, tr_later("missing pass"), detail, action)
    faults[blank & has_gap[row]] = tr_later("missing pass")
    counts[has_gap | spoilt] = np.nan
    own = pd.Series(faults, index=row, dtype=object).dropna()
    own = own[~own.index.duplicated()].reindex(range(shape[0])).to_numpy()
    of_visit = np.repeat(visits[col.FAULT].to_numpy(), len(species))
    by_species = np.where(pd.notna(of_visit), of_visit, np.where(pd.notna(own), own, None))
    first_fault = pd.Series(faults, index=named[VISIT].to_numpy(), dtype=object).dropna()
    first_fault = first_fault[~first_fault.index.duplicated()].reindex(visits.index)
    visits[col.FAULT] = visits[col.FAULT].where(visits[col.FAULT].notna(), first_fault)

    caught = np.bincount(row, named[col.COUNT].fillna(0), shape[0]).astype(float)
    caught[~np.repeat(fished, len(species)) | ((caught == 0) & np.isnan(counts[:, 0]))] = np.nan
    index = pd.MultiIndex.from_product([visits.index, species], names=[VISIT, col.SPECIES])
    table = pd.DataFrame(counts, index, range(1, shape[1] + 1))
    return table, pd.Series(caught, index, name=col.CAUGHT), pd.Series(by_species, index, object, col.FAULT)
