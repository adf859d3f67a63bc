"""Sample sizes for presence against Peterson and others (2002), and hand calculations."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.design.presence_size import BONAR, HILLMAN_PLATTS, Effort, presence_sample_size
from watershed_sampler.core.design.protocol.protocol import HABITAT_COLUMNS, MODEL, Assumptions
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.tests.detection_support import PRINTED, printed_units
from watershed_sampler.tests.support import Heard, layer

BEST = Effort(habitat={"width_m": 3, "max_depth": 0.2, "undercut": 10})


def frame(**units_by_patch):
    patch_id = np.repeat(list(units_by_patch), list(units_by_patch.values()))
    return pd.DataFrame({"patch_id": patch_id, "stratum": "all", "length_m": 50.0, "full": True})


@pytest.mark.parametrize("length_m", [50, 100])
@pytest.mark.parametrize("power", [80, 95])
def test_all_printed_sample_sizes(length_m, power):
    sizes = []
    for (gear, passes), units in printed_units(length_m).groupby(["gear", "passes"], sort=False):
        strata = units[list(HABITAT_COLUMNS)].assign(stratum=units["site_id"], length_km=1000)
        sizes += presence_sample_size(strata, power / 100, Effort(gear, passes, length_m))["n_sites"].tolist()
    assert sizes == PRINTED[f"n{power}_{length_m}m"].tolist()


def test_another_power_is_rounded_up():
    sizes = presence_sample_size(None, 0.9, BEST)
    assert sizes["n_sites"].tolist() == [15]  # ln 0.1 / ln 0.857 = 14.9


@pytest.mark.parametrize(("method", "exact", "whole"), [(HILLMAN_PLATTS, 6.4, 7), (BONAR, 42.9, 43)])
def test_threshold_formulas(method, exact, whole):
    row = presence_sample_size(assumptions=Assumptions(method)).iloc[0]
    assert (round(row["n_exact"], 1), row["n_sites"], row["method"]) == (exact, whole, method)


def test_a_threshold_takes_the_unit_length_and_own_values():
    row = presence_sample_size(effort=Effort(unit_m=50), assumptions=Assumptions(BONAR, 0.5, per_100m=2)).iloc[0]
    assert row["n_exact"] == pytest.approx(-np.log(0.2) / 0.5)


def test_unrounded_efficiency_needs_more_day_snorkel_units_than_printed():
    row = presence_sample_size(effort=Effort("day_snorkel", unit_m=50), assumptions=Assumptions(MODEL)).iloc[0]
    assert round(row["n_exact"]) == 644


def test_a_small_patch_is_fished_whole_and_named():
    units, heard = frame(big=100, small=6, scrap=1), Heard()
    units.loc[105:, ["full", "length_m"]] = [False, 20.0]
    sizes = presence_sample_size(units, effort=BEST, feedback=heard.feedback).set_index("patch_id")
    assert sizes["n_sites"].to_dict() == {"big": 12, "scrap": 0, "small": 5}
    assert sizes["power"].tolist() == pytest.approx([1 - 0.873**12, 0, 1 - 0.873**5])
    assert sizes["power_shr"]["big"] == pytest.approx(0.334, abs=0.0005)
    assert len(heard.warnings) == 1
    assert "patch scrap, small" in heard.text


def test_a_printed_size_that_falls_short_is_said_or_raised():
    effort = Effort(passes=2, unit_m=50, habitat=BEST.habitat)
    assert presence_sample_size(effort=effort)[["n_sites", "flags"]].to_numpy().tolist() == [[13, "rounded_down"]]
    assert presence_sample_size(effort=effort, always_reach=True)["n_sites"].tolist() == [14]


def test_mixed_habitat_uses_the_mean_probability():
    units = frame(a=100).assign(width_m=[3, 5] * 50, max_depth=0.2, undercut=10)
    row = presence_sample_size(units).iloc[0]
    assert (row["p_detect"], row["n_sites"]) == (pytest.approx(0.118), 13)


def test_peterson_proportional_allocation():
    strata = pd.DataFrame({"stratum": ["1", "2", "3"], "length_km": [50, 30, 20]})
    effort = Effort(unit_m=50, habitat={"width_m": 3, "max_depth": 0.3, "undercut": 50})
    assert presence_sample_size(strata, effort=effort, by="whole")["n_sites"].tolist() == [10, 6, 4]


def test_no_stratum_of_a_whole_survey_goes_without_a_site():
    strata = pd.DataFrame({"stratum": ["1", "2"], "length_km": [100, 0.3]})
    assert presence_sample_size(strata, by="whole")["n_sites"].tolist() == [22, 1]


def test_a_frames_summary_gives_the_unit_length_without_leftovers():
    summary = pd.DataFrame({"stratum": ["a"], "units": 30, "length_m": 2000, "left_pct": 25})
    assert presence_sample_size(summary, effort=BEST)["p_detect"].tolist() == [0.127]


def test_lines_in_degrees_are_measured_and_those_outside_patches_left_out():
    lines = layer([[(0, 0), (0, 560)], [(0, 560), (0, 900)]], patch_id=[1.0, None]).to_crs(4326)
    heard = Heard()
    sizes = presence_sample_size(lines, feedback=heard.feedback)
    assert sizes[["patch_id", "units"]].to_numpy().tolist() == [[1, 5]]
    assert "no patch_id" in heard.text


def test_a_frame_saved_as_text_gives_the_same_sizes():
    units = frame(a=30, b=4)
    pd.testing.assert_frame_equal(presence_sample_size(units.astype(str)[::-1]), presence_sample_size(units))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"effort": Effort(unit_m=100)}, "50 m long"), ({"power": 80}, "0.8"), ({"by": "stratum"}, "no 'stratum'")],
)
def test_refusals(options, message):
    with pytest.raises(SurveyError, match=message):
        presence_sample_size(frame(a=3).drop(columns="stratum"), **options)
