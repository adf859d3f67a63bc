"""The fields of a user's layer, read strictly: a cell that cannot be read stops the run with the remedy."""

from __future__ import annotations

from typing import Callable

import numpy as np
import pandas as pd

from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..text import tr
from .cells import as_written, clean, each_distinct, yes_or_no
from .table import Table


def find_column(table: pd.DataFrame, *names: str) -> str | None:
    """The table's own spelling of the first of `names` it has, in any letter case."""
    by_lower_case = {str(name).lower(): name for name in table.columns}
    for name in names:
        if name in table.columns:
            return name
        if name.lower() in by_lower_case:
            return by_lower_case[name.lower()]
    return None


def require_column(table: pd.DataFrame, name: str, what: str, remedy: str = "") -> pd.Series:
    """A column in any letter case, or an error naming `what` (such as "the stream layer") and the remedy."""
    found = find_column(table, name)
    if found is None:
        fields = some_of((column for column in table.columns if column != "geometry"), 15)
        remedy = remedy or (tr("choose one of {fields}").format(fields=fields) if fields else tr("add it"))
        raise SurveyError(
            tr("There is no field '{name}' in {what}; {remedy}.").format(name=name, what=what, remedy=remedy)
        )
    return table[found]


def numbers(table: pd.DataFrame, name: str, what: str, remedy: str = "") -> np.ndarray:
    """A column as floats, NaN where empty. Text that is no number is an error, never a silent NaN."""
    values = require_column(table, name, what, remedy)
    if pd.api.types.is_numeric_dtype(values):
        return values.to_numpy(dtype=float, na_value=np.nan)
    cells = Table(pd.DataFrame({name: values}), what, keep_empty_rows=True)
    parsed = cells.parse_numbers(name)
    bad = np.flatnonzero(parsed.isna() & cells.filled(name))
    if bad.size:
        raise SurveyError(
            tr(
                "Field '{name}' of {what} holds '{text}' at feature {feature}, where a number is needed; correct it or "
                "choose a numeric field."
            ).format(name=name, what=what, text=cells.text(name)[bad[0]], feature=table.index[bad[0]])
        )
    return parsed.to_numpy(dtype=float)


def optional_numbers(table: pd.DataFrame, name: str, what: str) -> np.ndarray:
    """A column of amounts as floats; NaN where empty or absent. None of them can be negative."""
    if find_column(table, name) is None:
        return np.full(len(table), np.nan)
    values = numbers(table, name, what)
    if (values < 0).any():
        at = int(np.argmax(values < 0))
        raise SurveyError(
            tr(
                "Field '{name}' of {what} holds {value:g} at feature {feature}, and cannot be negative; correct it, or "
                "leave it empty if it is unknown."
            ).format(name=name, what=what, value=values[at], feature=table.index[at])
        )
    return np.where(np.isinf(values), np.nan, values)


def optional_text(table: pd.DataFrame, name: str) -> np.ndarray:
    """A column as trimmed text, whole numbers without decimals; "" where empty or absent."""
    found = find_column(table, name)
    if found is None:
        return np.full(len(table), "", dtype=object)
    code, values = pd.factorize(table[found])
    return np.array([*map(as_written, values), ""], dtype=object)[code]


def flags(table: pd.DataFrame, name: str, what: str, remedy: str = "") -> np.ndarray:
    """A yes/no column as booleans, however the file format stored it. Empty is no."""
    values = require_column(table, name, what, remedy)
    if pd.api.types.is_numeric_dtype(values):
        return np.nan_to_num(values.to_numpy(dtype=float, na_value=np.nan)) != 0
    answers = _answers(values)
    bad = np.flatnonzero(answers.isna())
    if bad.size:
        raise SurveyError(
            tr("Field '{name}' of {what} holds '{value}' at feature {feature}; use yes or no.").format(
                name=name, what=what, value=values.iloc[bad[0]], feature=table.index[bad[0]]
            )
        )
    return answers.to_numpy(dtype=bool)


def _answers(values: pd.Series) -> pd.Series:
    """True, False (for an empty cell too), or None for a cell that is neither yes nor no."""
    text = each_distinct(values, clean)
    return each_distinct(text.where(text.notna(), "no"), lambda cell: yes_or_no(cell, no=("none",)))


def column_of_numbers(table: pd.DataFrame, name: str) -> str | None:
    """`find_column` for a field that is read unasked: None too if it is a user's own, such as a gradient of `steep`."""
    try:
        numbers(table, name, "")
    except SurveyError:
        return None
    return find_column(table, name)


def column_of_flags(table: pd.DataFrame, name: str) -> str | None:
    """As `column_of_numbers`, for a field that must hold nothing but yes and no."""
    found = find_column(table, name)
    return found if found is not None and _answers(table[found]).notna().all() else None


def with_columns(table: pd.DataFrame, new: dict[str, object], feedback: Feedback = DEFAULT_FEEDBACK) -> pd.DataFrame:
    """A copy of `table` with our columns added by position. An input field of the same name is kept as `name_1`.

    Names are compared in any letter case, as GeoPackage and shapefiles do. A field that already holds
    the very values we write is not kept twice.
    """
    ours = by_position(new, table.index)
    names = names_beside(ours, table.columns, table.__getitem__, feedback)
    repeated = [name for name in table.columns if name not in names]
    result = (table.drop(columns=repeated) if repeated else table).rename(columns=names)
    for name in new:
        result[name] = ours[name]
    return result


def by_position(columns: dict[str, object], index: pd.Index) -> pd.DataFrame:
    """A table of these very columns, not copies, whatever their own index."""
    arrays = {name: values.array if isinstance(values, pd.Series) else values for name, values in columns.items()}
    return pd.DataFrame(arrays, index=index, copy=False)


def names_beside(
    ours: pd.DataFrame, theirs: pd.Index, values_of: Callable[[str], pd.Series], feedback: Feedback
) -> dict[str, str]:
    """The name that each input field gets beside our columns, by the rules of `with_columns`; none for a repeat."""
    by_lower_case = {name.lower(): name for name in ours.columns}
    taken = {str(name).lower() for name in theirs} | set(by_lower_case)
    renamed = {}
    repeated = []
    for name in theirs:
        twin = by_lower_case.get(str(name).lower())
        if twin is not None and _same_values(values_of(name), ours[twin]):
            repeated.append(name)
        elif twin is not None:
            renamed[name] = free_name(name, taken)
            taken.add(renamed[name].lower())
    if renamed:
        pairs = ", ".join(tr("'{old}' as '{name}'").format(old=old, name=name) for old, name in renamed.items())
        feedback.note(
            tr("Input fields that share a name with a result are kept under another: {pairs}.").format(pairs=pairs)
        )
    return {name: renamed.get(name, name) for name in theirs if name not in repeated}


def free_name(name: str, taken: set[str]) -> str:
    """`name_1`, `name_2`, ...: the first not among the lower-case `taken`, cut to fit a shapefile."""
    candidates = (f"{name[: 9 - len(str(number))]}_{number}" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate.lower() not in taken)


def _same_values(first: pd.Series, second: pd.Series) -> bool:
    missing = first.isna().to_numpy()
    if not np.array_equal(missing, second.isna().to_numpy()):
        return False
    if pd.api.types.is_numeric_dtype(first) and pd.api.types.is_numeric_dtype(second):
        return bool(np.allclose(first[~missing].astype(float), second[~missing].astype(float), rtol=1e-12, atol=0))
    return bool((first[~missing].to_numpy(dtype=object) == second[~missing].to_numpy(dtype=object)).all())


def condition_by_row(condition: pd.Series, layer: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Whether each of the layer's rows meets a condition on its index, and whether that is unknown."""
    if not condition.index.equals(layer.index):
        if condition.index.has_duplicates:
            raise SurveyError(
                tr("A condition is matched to rows by their index, which repeats; reset the index first.")
            )
        condition = condition.reindex(layer.index)
    condition = condition.astype("boolean")
    return condition.fillna(False).to_numpy(dtype=bool), condition.isna().to_numpy()
