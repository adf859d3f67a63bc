import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.tables.fields import numbers
from watershed_sampler.core.tables.matching import match_ids, match_names, one_spelling
from watershed_sampler.core.tables.table import Table


@pytest.mark.parametrize(
    ("known", "typed"), [("Bull trout", "bull  TROUT"), ("K1", "Ｋ１"), ("7", "7.0"), ("Cottus sp.", "cottus sp")]
)
def test_every_matcher_agrees_on_what_is_the_same_name(known, typed):
    assert match_names(np.array([typed], dtype=object), ["other", known]).tolist() == [1]
    assert match_ids(pd.Series([typed]), ["other", known]).tolist() == [known]
    assert one_spelling(pd.Series([known, known, typed])).tolist() == [known] * 3


def test_punctuation_parts_classes_but_not_ids():
    assert match_names(np.array([">9 °C"], dtype=object), ["<9 °C"]).tolist() == [-1]
    assert match_ids(pd.Series(["s7"]), ["S-07"]).tolist() == ["S-07"]


def test_a_name_that_fits_two_matches_neither_and_without_a_list_numbers_stay_apart():
    assert match_ids(pd.Series(["s7"]), ["S-07", "S_7"]).tolist() == [None]
    assert one_spelling(pd.Series(["007", "7", "1.1", "1.10"])).nunique() == 4


def test_layers_and_typed_tables_read_a_cell_alike():
    frame = pd.DataFrame({"id": range(4), "width": ["1,5", "N/A", " 2 ", "-"]})
    for read in (numbers(frame, "width", "the layer"), Table(frame, "the table").numbers("width")):
        assert list(read) == pytest.approx([1.5, np.nan, 2, np.nan], nan_ok=True)
