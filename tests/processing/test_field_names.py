"""A misspelt field is named even where the run can do without it."""

import pytest

from watershed_sampler.tests.qgis_support import run


@pytest.mark.parametrize("parameter", ["GRADIENT_FIELD", "WIDTH_FIELD", "DRAIN_FIELD", "AIR_FIELD"])
def test_a_misspelt_field_that_is_not_needed_gives_one_warning(cases, parameter):
    result = run("delineatepatches", **cases["delineatepatches"] | {parameter: "nowhere"})
    assert sum("has no field 'nowhere'" in warning for warning in result.warnings) == 1
    assert len(result["OUTPUT"])


def test_letter_case_is_no_misspelling(cases):
    result = run("delineatepatches", **cases["delineatepatches"] | {"WIDTH_FIELD": "LENGTH_M"})
    assert "has no field" not in result.text
