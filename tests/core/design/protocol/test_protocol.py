"""Habitat classes and the table of Peterson and others (2002)."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.cautions import flag_text
from watershed_sampler.core.design.protocol.protocol import MODEL, Assumptions, rate_units
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.tests.detection_support import PRINTED, printed_units

BEST = {"width_m": 3, "max_depth": 0.2, "undercut": 10}


def rate(assumptions=None, **values):
    unit = pd.DataFrame([{"gear": "electrofishing", "passes": 3, "length_m": 50, **values}])
    rating = rate_units(unit, assumptions or Assumptions())
    return rating.models.efficiency[0], rating.p_detect[0], flag_text(rating.cautions, 1)[0]


@pytest.mark.parametrize("length_m", [50, 100])
def test_all_36_printed_rows(length_m):
    rating = rate_units(printed_units(length_m))
    assert rating.models.efficiency.tolist() == PRINTED["efficiency"].tolist()
    assert rating.p_detect.tolist() == PRINTED[f"p_{length_m}m"].tolist()
    assert rating.printed_units(0.95).tolist() == PRINTED[f"n95_{length_m}m"].tolist()
    assert not any(applies.any() for applies in rating.cautions.values())


@pytest.mark.parametrize("length_m", [50, 100])
def test_the_model_fed_printed_efficiencies_gives_printed_probabilities(length_m):
    assert rate_units(printed_units(length_m)).models.p_detect() == pytest.approx(PRINTED[f"p_{length_m}m"], abs=0.005)


def test_the_logistic_equations_give_printed_efficiencies():
    efficiency = rate_units(printed_units(50), Assumptions(MODEL)).models.efficiency
    assert efficiency == pytest.approx(PRINTED["efficiency"], abs=0.01)


@pytest.mark.parametrize("stored", [float, lambda value: float(np.float32(value))])
def test_a_value_on_a_cut_off_is_low(stored):
    assert rate(width_m=3.5, max_depth=0.25, undercut=30)[0] == 0.53
    assert rate(gear="day_snorkel", width_m=stored(2.6), visibility=1.3, temp_c=9, wood=stored(0.07))[0] == 0.02
    assert rate(gear="night_snorkel", width_m=3, visibility=1.5, gradient=4.5)[0] == 0.14


def test_visibility_is_judged_against_the_width():
    night = {"gear": "night_snorkel", "gradient": 3, "visibility": 2}
    assert [rate(**night, width_m=width_m)[0] for width_m in (3, 5)] == [0.28, 0.14]
    assert rate(**night) == (0.14, 0.046, "no_visibility")


@pytest.mark.parametrize(
    ("gear", "poorest"), [("electrofishing", 0.18), ("day_snorkel", 0.01), ("night_snorkel", 0.14)]
)
def test_unmeasured_habitat_takes_the_poorest_class(gear, poorest):
    assert rate(gear=gear)[0] == poorest


def test_a_no_data_code_never_earns_the_better_class():
    assert rate(width_m=0, max_depth=-9999, undercut=-1) == (0.18, 0.058, "no_width; no_depth; no_undercut")


def test_only_the_variables_of_the_gear_are_flagged():
    assert rate(**{**BEST, "width_m": 9}, temp_c=20)[2] == "width_out_of_range"


def test_more_than_three_passes_count_as_three():
    assert rate(**BEST, passes=6)[0] == 0.53


@pytest.mark.parametrize(("length_m", "p"), [(40, 0.127), (60, 0.127), (80, 0.143), (120, 0.143)])
def test_lengths_within_a_fifth_use_the_table(length_m, p):
    assert rate(**BEST, length_m=length_m) == (0.53, p, None)


@pytest.mark.parametrize(
    ("length_m", "shape", "scale", "flag"),
    [(13, 0.13, 3.43 * 0.26, "short_unit"), (78, 0.12, 5.13 * 0.78, "odd_length"), (200, 0.12, 10.26, "long_unit")],
)
def test_other_lengths_scale_the_nearer_standard(length_m, shape, scale, flag):
    _, p, flags = rate(Assumptions(efficiency=1), length_m=length_m)
    assert (p, flags) == (pytest.approx(1 - (1 + scale) ** -shape), flag)


def test_own_density_is_per_100_m():
    _, p, flags = rate(Assumptions(efficiency=0.5, dispersion=0, per_100m=8, shape=2), length_m=25)
    assert (p, flags) == (pytest.approx(1 - 1.5**-2), None)


@pytest.mark.parametrize("own", [{"efficiency": 25}, {"per_100m": 0}, {"per_100m": 1, "basin_means": (1, 2, 3)}])
def test_impossible_assumptions_are_refused(own):
    with pytest.raises(SurveyError):
        Assumptions(**own)
