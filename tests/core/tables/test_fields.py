import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.tables.fields import flags, numbers, with_columns
from watershed_sampler.tests.support import Heard


def test_numbers_kept_as_text_are_read_and_a_blank_is_no_zero():
    table = pd.DataFrame({"TEMP": [" 9.5", "", None]})
    assert numbers(table, "temp", "the layer") == pytest.approx([9.5, np.nan, np.nan], nan_ok=True)


def test_text_in_a_number_field_names_the_feature():
    with pytest.raises(SurveyError, match="'cold' at feature 12"):
        numbers(pd.DataFrame({"temp": ["9", "cold"]}, index=[11, 12]), "temp", "the layer")


@pytest.mark.parametrize("values", [[True, False, None], [1, 0, None], ["T", "F", ""], ["true", "false", None]])
def test_flags_as_any_format_stores_them(values):
    assert list(flags(pd.DataFrame({"full": values}), "full", "the frame")) == [True, False, False]


def test_colliding_field_is_kept_under_a_free_name_and_said():
    heard = Heard()
    table = pd.DataFrame({"STRAHLER": [9, 9], "strahler_1": [8, 8], "same": [1, 2]}, index=[5, 5])
    result = with_columns(table, {"strahler": np.array([1, 2]), "same": [1, 2]}, heard.feedback)
    assert result.to_dict("list") == {"STRAHLER_2": [9, 9], "strahler_1": [8, 8], "strahler": [1, 2], "same": [1, 2]}
    assert "'STRAHLER' as 'STRAHLER_2'" in heard.text
    assert list(table.columns) == ["STRAHLER", "strahler_1", "same"]
