import numpy as np
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.habitat.temperature.temperature import Lapse, add_temperature
from watershed_sampler.tests.core.habitat.habitat_support import grid, network, northward
from watershed_sampler.tests.support import Heard, layer


def test_a_field_is_converted_and_its_no_data_code_stays_empty():
    streams = northward(4000, 1000, 0, t=["50", "-9999"])
    found = add_temperature(streams, field="T", unit="fahrenheit", measure="august_mean")
    assert found.network["temp_c"].tolist() == pytest.approx([10, np.nan], nan_ok=True)
    assert set(found.network["temp_stat"]) == {"august_mean"}
    assert found.missing_pct == 25


def test_fahrenheit_taken_for_celsius_is_refused():
    with pytest.raises(SurveyError, match="temperature unit"):
        add_temperature(northward(1000, 0, t=[55]), field="t")


def test_lines_drawn_apart_backwards_and_in_another_crs_give_a_mean_by_length():
    other = layer([[(20, 0), (20, 250)], [(20, 250), (20, 1000)]], t=[12, 8]).to_crs(4326)
    assert add_temperature(northward(1000, 0), lines=other, lines_field="t").network["temp_c"][0] == pytest.approx(9)


def test_a_short_tributary_does_not_take_the_main_stems_temperature():
    streams = network([[(40, 500), (0, 500)], [(0, 500), (0, 0)]])
    found = add_temperature(streams, lines=layer([[(5, 1000), (5, 0)]], t=[15]), lines_field="t").network
    assert found["temp_c"].isna().tolist() == [True, False]


def test_a_line_without_data_does_not_let_its_neighbour_in():
    other = layer([[(2, 1000), (2, 0)], [(30, 1000), (30, 0)], [(0, 2000), (0, 1000)]], t=[-9999, 15, 8])
    found = add_temperature(northward(2000, 1000, 0), lines=other, lines_field="t").network
    assert found["temp_c"].isna().tolist() == [False, True]


def test_each_source_fills_the_gaps_of_the_one_before():
    streams = northward(3000, 2000, 1000, 0, t=[None, None, 14], elev_m=[1500, 1200, 1000])
    raster = grid(lambda x, y: 11, (-100, 0, 100, 2000))
    found = add_temperature(streams, field="t", raster=raster, lapse=Lapse(14, 1000, 6)).network
    assert found["temp_c"].tolist() == [14 - 6 * 0.5, 11, 14]
    assert found["temp_from"].tolist() == ["lapse rate", "raster", "field"]


@pytest.mark.parametrize(
    ("settings", "said"), [({"field": "t"}, "exactly 0"), ({"lapse": Lapse(5, 0, 6)}, "impossible")]
)
def test_a_doubtful_zero_is_warned_of(settings, said):
    heard = Heard()
    found = add_temperature(northward(1000, 0, t=[0], elev_m=[2000]), **settings, feedback=heard.feedback)
    assert found.network["temp_c"][0] == 0
    assert said in heard.warnings[0]


def test_measures_are_not_mixed():
    with pytest.raises(SurveyError, match="August mean"):
        add_temperature(northward(1000, 0, aug_mean=[9]), field="aug_mean", measure="summer_max")


def test_the_standard_error_of_an_earlier_temperature_is_not_kept_beside_a_new_one():
    found = add_temperature(northward(1000, 0, t=[9], temp_c=[7], temp_se=[0.4]), field="t").network
    assert found["temp_se"].isna().all()


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({}, "No source"),
        ({"lapse": Lapse(10, 0, 6)}, "Add elevation"),
        ({"raster": grid(np.add, (900, 0, 990, 90))}, "CRS"),
    ],
)
def test_a_missing_source_gets_a_remedy(settings, remedy):
    with pytest.raises(SurveyError, match=remedy):
        add_temperature(northward(1000, 0), **settings)
