import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.habitat.strata.strata import delineate_strata
from watershed_sampler.tests.patch_support import chain, fork, networks
from watershed_sampler.tests.support import Heard, layer


def labels(network, **settings):
    return delineate_strata(network, **settings).network.stratum.tolist()


def test_labels_cross_order_temperature_and_geology():
    strata = delineate_strata(
        chain([600, 400], strahler=[2, 1], water=[10, 12.9]),
        order_classes="1-2",
        temp_field="water",
        geology=layer([box(-9, -9, 9, 750)], rock=["basalt"]),
    )
    assert strata.summary.stratum.tolist() == ["order 1-2 | 9-13 °C | basalt", "order 1-2 | 9-13 °C | no geology"]
    assert strata.summary.length_km.tolist() == pytest.approx([0.75, 0.25])
    assert strata.summary.length_pct.tolist() == pytest.approx([75, 25])


def test_a_class_holds_its_lower_limit_and_no_data_codes_are_no_data():
    heard = Heard()
    network = chain([300] * 5, water=["8.9", "9", "13", "", "-9999"])
    found = labels(network, by_order=False, temp_field="water", feedback=heard.feedback)
    assert found == ["< 9 °C", "9-13 °C", ">= 13 °C", "no temperature", "no temperature"]
    assert "-9999" in heard.text
    assert "0.600 km of stream (40.0%) is in the class 'no temperature'" in heard.text


@pytest.mark.parametrize(
    ("breaks", "label"),
    [("9,5; 13", "9.5-13 °C"), ("9.5, 13", "9.5-13 °C"), ("-2 11", "-2 to 11 °C"), ("9", ">= 9 °C")],
)
def test_ways_to_write_breaks(breaks, label):
    assert labels(chain([300], water=[10]), by_order=False, temp_field="water", temp_breaks=breaks) == [label]


@pytest.mark.parametrize("breaks", ["", "cold", "13,9", "9,9", "9,5,13", "9,nan"])
def test_unreadable_breaks_are_refused(breaks):
    with pytest.raises(SurveyError, match="rising numbers"):
        labels(fork(water=[1, 2, 3]), temp_field="water", temp_breaks=breaks)


def test_orders_not_listed_keep_a_class_each():
    network = chain([300] * 6, strahler=[10, 4, 3, 2, 1, None])
    assert labels(network, order_classes="1 - 2, 4+") == [
        *["order 4+"] * 2,
        "order 3",
        *["order 1-2"] * 2,
        "no order",
    ]
    assert delineate_strata(network).summary.stratum.tolist()[-3:] == ["order 4", "order 10", "no order"]


@pytest.mark.parametrize("classes", ["1-3, 3-4", "2+, 5", "3-1", "small"])
def test_unreadable_order_classes_are_refused(classes):
    with pytest.raises(SurveyError, match="order classes"):
        labels(fork(), order_classes=classes)


def test_patches_and_other_fields():
    network = fork(patch_id=[None, 1.0, 2.0], logged=[True, False, False], owner=["state ", "state", " "])
    assert labels(network, by_order=False, by_patch=True, fields=["logged", "owner"]) == [
        "no patch | logged yes | owner state",
        "patch 1 | logged no | owner state",
        "patch 2 | logged no | no owner",
    ]


def test_no_classes_give_one_stratum_and_an_old_one_is_kept():
    network = delineate_strata(fork(stratum=["a", "b", "c"]), by_order=False).network
    assert (network.stratum.tolist(), network.stratum_1.tolist()) == (["all"] * 3, ["a", "b", "c"])


def test_a_tiny_stratum_joins_the_one_most_like_it():
    network = chain([5000, 1000, 100], strahler=[1, 2, 3], water=[10, 10, 10])
    summary = delineate_strata(network, temp_field="water", merge_km=0.5).summary
    assert summary.stratum.tolist() == ["order 1 | 9-13 °C", "order 2 | 9-13 °C (+1 merged)"]
    assert summary.length_km.tolist() == pytest.approx([5, 1.1])
    assert summary.merged[1] == "order 3 | 9-13 °C"


def test_strata_are_never_merged_across_patches():
    network = chain([5000, 100, 100], strahler=[2, 1, 1], patch_id=[1, 1, 2])
    merged = "patch 1 | order 2 (+1 merged)"
    assert labels(network, by_patch=True, merge_km=1) == [merged, merged, "patch 2 | order 1"]


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"water": [50, 55, 60]}, {"temp_field": "water"}, "no temperature in °C"),
        ({}, {"temp_field": "water"}, "no field 'water'"),
        ({}, {"by_patch": True}, "Delineate patches first"),
        ({}, {"geology": layer([box(0, 0, 1, 1)], a=[1], b=[2])}, "one of a, b"),
        (
            {"temp_c": [9, 9, 9], "temp_stat": ["august_mean"] * 3},
            {"temp_field": "temp_c", "temp_measure": "summer_max"},
            "August mean",
        ),
    ],
)
def test_wrong_input_is_named(columns, settings, message):
    with pytest.raises(SurveyError, match=message):
        labels(fork(**columns), **settings)


def test_a_measurement_is_no_class():
    with pytest.raises(SurveyError, match="not classes"):
        labels(chain([100] * 30, slope=np.arange(30) + 0.5), by_order=False, fields=["slope"])


@pytest.mark.slow
@given(networks, st.sampled_from([0, 0.3, 2]), st.booleans())
def test_strata_conserve_length_whatever_the_row_order(network, merge_km, cut):
    rocks = layer([box(-2000, -2000, 0, 400), box(0, -2000, 500, 900)], rock=["a", "b"])
    settings = {"temp_field": "temp_c", "geology": rocks, "merge_km": merge_km, "cut_geology": cut}
    lines, summary = delineate_strata(network, **settings)
    assert summary.length_km.sum() * 1000 == pytest.approx(network.length.sum())
    drawn_m = lines.length.groupby(lines.stratum).sum()[summary.stratum]
    assert drawn_m.tolist() == pytest.approx((summary.length_km * 1000).tolist())
    assert len(summary) == 1 or summary.length_km.min() >= merge_km
    assert delineate_strata(network[::-1], **settings).summary.stratum.tolist() == summary.stratum.tolist()


def test_classes_of_an_extrapolated_temperature_draw_a_warning():
    network = chain([300, 100], temp_c=[10, 8], own=[10, 8], temp_extra=[0, 1])
    ours, own = Heard(), Heard()
    labels(network, by_order=False, temp_field="TEMP_C", feedback=ours.feedback)
    labels(network, by_order=False, temp_field="own", feedback=own.feedback)
    assert "0.100 km of stream (25.0%) was judged by a temperature that is extrapolated" in ours.text
    assert "extrapolated" not in own.text


def test_breaks_without_a_temperature_field_draw_a_warning():
    heard = Heard()
    labels(fork(), temp_breaks="8,12", feedback=heard.feedback)
    assert "breaks have no effect" in heard.warnings[0]
