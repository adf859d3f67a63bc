import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.fitting import design_of

RANDOM = np.random.default_rng(1)
SITES = pd.DataFrame(
    {"height": RANDOM.normal(2000, 100, 30), "width": RANDOM.gamma(4, 1, 30), "rock": list("bca") * 10}
)


def test_coefficients_come_back_in_the_fields_own_units():
    pairs = [("width", "rock"), ("height", "width")]
    design = design_of(SITES, ["height", "width", "rock"], curved=["height", "rock"], interactions=pairs)
    height, width, rock = (SITES[name] for name in SITES)
    y = 3 + 0.2 * height - 1e-4 * height**2 + 2 * width + 5 * (rock == "c") - width * (rock == "b") + height * width
    standardised = np.linalg.lstsq(design.matrix(SITES), y, rcond=None)[0]
    expected = {"intercept": 3, "height": 0.2, "height^2": -1e-4, "width": 2, "rock=b": 0, "rock=c": 5}
    expected |= {"width:rock=b": -1, "width:rock=c": 0, "height:width": 1}
    assert dict(zip(design.labels, design.to_own_units() @ standardised)) == pytest.approx(expected, abs=1e-7)


def test_new_rows_are_coded_by_the_fitted_scales_and_classes():
    design = design_of(pd.DataFrame({"x": ["1", "2", "3"], "rock": ["a", "b", "a"]}), ["x", "rock"])
    new = pd.DataFrame({"X": [4, 2, None], "rock": ["B", "z", "a"]})
    np.testing.assert_array_equal(design.matrix(new), [[1, 2, 1], [1, 0, np.nan], [1, np.nan, 0]])
    assert design.outside(new).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (SITES["width"] * 2 + SITES["height"], "'extra' follows exactly from 'height', 'width'"),
        (SITES["rock"].map({"a": "x", "b": "y", "c": "y"}), "'extra=y' follows exactly from 'rock=b', 'rock=c'"),
        (7, "'extra' of the table does not vary"),
        ([f"site {n}" for n in range(30)], "34 coefficients, but the table has only 30"),
        (["<1", *map(str, range(29))], "holds '<1' at feature 0"),
    ],
)
def test_predictors_that_cannot_be_fitted_are_named(extra, message):
    with pytest.raises(SurveyError, match=message):
        design_of(SITES.assign(extra=extra), ["height", "width", "rock", "extra"])


def test_an_interaction_with_an_empty_cell_is_named():
    table = pd.DataFrame({"a": list("xxyxxy"), "b": list("pqppqp")})
    with pytest.raises(SurveyError, match="a=y:b=q"):
        design_of(table, ["a", "b"], interactions=[("a", "b")])
