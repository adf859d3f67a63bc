"""Plain summaries: each group's values, and the correlations among numbers."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
from scipy import stats

from ... import columns as col
from ...tables.labels import class_codes
from .rows import AREA, LENGTH

ALL = "all"
_FEWEST_FOR_CORRELATION = 3


def by_group(values: pd.Series, group: pd.Series | None) -> dict[str, pd.Series]:
    """Each group's values, in the order of the groups' names."""
    if group is None:
        return {ALL: values}
    codes, names = class_codes(group)
    return {name: values[codes == code] for code, name in enumerate(names)}


def describe_groups(samples: dict[str, pd.Series], data: pd.DataFrame) -> pd.DataFrame:
    """A row a group. Given the units' lengths and areas, it is also Connolly's (1996) summary of habitat units."""
    rows = []
    for name, values in samples.items():
        row = {
            col.GROUP: name,
            col.N_USED: len(values),
            col.MEAN: values.mean(),
            col.SE: values.sem(),
            col.MEDIAN: values.median(),
            col.LEAST: values.min(),
            col.GREATEST: values.max(),
            col.WITH_FISH: (values > 0).mean(),
        }
        if LENGTH in data and data[LENGTH].sum(skipna=False) > 0:
            row[col.LENGTH_M] = data[LENGTH][values.index].sum()
            row[col.UNITS_100M] = 100 * len(values) / data[LENGTH].sum()
        if AREA in data and data[AREA].sum(skipna=False) > 0:
            row[col.AREA_M2] = data[AREA][values.index].sum()
            row[col.AREA_PCT] = 100 * row[col.AREA_M2] / data[AREA].sum()
        rows.append(row)
    return pd.DataFrame(rows)


def correlations(numbers: pd.DataFrame) -> pd.DataFrame:
    """Pearson's and Spearman's, for each pair of columns that vary."""
    varying = [name for name in numbers if numbers[name].nunique() > 1 and len(numbers) >= _FEWEST_FOR_CORRELATION]
    rows = []
    for first, second in itertools.combinations(varying, 2):
        with np.errstate(all="ignore"):
            pair = (numbers[first], numbers[second])
            rows.append((first, second, len(numbers), *stats.pearsonr(*pair), *stats.spearmanr(*pair)))
    fields = [col.TERM, col.VERSUS, col.N_USED, col.PEARSON, col.P_VALUE, col.SPEARMAN, col.SPEARMAN_P]
    return pd.DataFrame(rows, columns=fields)
