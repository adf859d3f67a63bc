"""Every type that pandas gives a column, on its way out to a file."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.tables.frames import to_records

NOON = dt.datetime(2026, 3, 4, 12)


@pytest.mark.parametrize(
    ("values", "dtype", "kind", "expected"),
    [
        ([1, 2], "uint8", "int", [1, 2]),
        ([2**53 + 1, None], "Int64", "int", [2**53 + 1, None]),
        ([2**53 + 1, None], object, "int", [2**53 + 1, None]),
        ([0.5, np.nan, np.inf], float, "float", [0.5, None, None]),
        ([0.5, None], "Float64", "float", [0.5, None]),
        ([1, 0.5, pd.NA], object, "float", [1, 0.5, None]),
        ([True, None, False], "boolean", "bool", [True, None, False]),
        ([True, np.nan], object, "bool", [True, None]),
        (["a", None], "string", "text", ["a", None]),
        (["a", None], "category", "text", ["a", None]),
        ([3, 4], "category", "int", [3, 4]),
        (["a", 1, None], object, "text", ["a", "1", None]),
        ([NOON, None], "datetime64[ns]", "datetime", [NOON, None]),
        ([NOON.date(), None], object, "date", [NOON.date(), None]),
        ([None, None], object, "time", [None, None]),
    ],
)
def test_a_column_keeps_its_values(values, dtype, kind, expected):
    table = pd.DataFrame({"field": pd.Series(values, dtype=dtype)})
    before = table.copy()
    records = to_records(table, {"field": "time"}).with_lists()
    assert (records.kinds["field"], records.columns["field"]) == (kind, expected)
    pd.testing.assert_frame_equal(table, before)
