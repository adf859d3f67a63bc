import numpy as np
import pandas as pd
import pytest

from watershed_sampler.benchmarks.synthetic import wide_basin
from watershed_sampler.core.design.frame.frame import NO_RULES, build_frame, lean_frame
from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.survey_file.slim_frame import slim_frame, whole_frame
from watershed_sampler.core.survey_file.states import SiteStates
from watershed_sampler.core.survey_file.tables import empty_table


@pytest.fixture(scope="module")
def network():
    lines = wide_basin(60).iloc[:, [*range(34), -1]].assign(full="a user's own", weight=2, weight_1=3)
    return build_network(lines, feedback=SILENT).network


def lean(network, banks=False, fill_mixed=False):
    frame, carried = lean_frame(network, 100, NO_RULES, None, banks, fill_mixed, SILENT)
    return frame.units, carried


def test_a_lean_frame_holds_a_publishers_fields_about_once_a_reach(network):
    units, carried = lean(network)
    assert "COMID" not in units
    assert "strahler" in units
    assert len(carried.table) <= 2 * len(network) < len(units) / 5


@pytest.mark.parametrize("banks", [False, True])
def test_a_unit_gets_the_fields_of_the_reach_that_it_lies_on(network, banks):
    units, carried = lean(network, banks)
    some = carried.added_to(units.iloc[::-7])
    reach = network.set_index("reach_id").loc[some.reach_id]
    is_inside = (some.measure_m + some.length_m).to_numpy() < reach.length_m.to_numpy() + 0.01
    assert 0 < is_inside.sum() < len(some)
    assert some.COMID[is_inside].tolist() == reach.COMID[is_inside].tolist()
    assert some.COMID[~is_inside].isna().all()
    assert (some.full_1 == "a user's own").all()


def test_sites_of_a_lean_frame_are_those_of_the_whole(network):
    units, carried = lean(network)
    design = Design(size=30, spares=2, seed=4)
    expected = draw_sample(build_frame(network, feedback=SILENT).units, design, feedback=SILENT).sites
    pd.testing.assert_frame_equal(
        draw_sample(units, design, complete=carried.added_to, feedback=SILENT).sites, expected
    )


@pytest.mark.parametrize("fill_mixed", [False, True])
def test_a_lean_frame_is_stored_as_the_whole_is(network, fill_mixed):
    units, carried = lean(network, fill_mixed=fill_mixed)
    units = units.iloc[100:].reset_index(drop=True)
    whole = carried.added_to(units)
    stored, way_back = slim_frame(units, network, carried)
    expected, expected_way_back = slim_frame(whole, network)
    pd.testing.assert_frame_equal(stored, expected)
    assert way_back == expected_way_back
    assert ("COMID" in stored) == fill_mixed
    comid = whole_frame(stored, network, way_back).COMID
    assert comid.fillna(0).tolist() == whole.COMID.fillna(0).tolist()


def test_a_new_draw_needs_no_adjusting(network):
    sites = draw_sample(lean(network)[0], Design(size=30, spares=2, seed=4), feedback=SILENT).sites
    shown = SiteStates(sites, empty_table("site_log"), empty_table("visits")).shown()
    np.testing.assert_allclose(shown.weight_now, sites.weight.fillna(0), rtol=1e-12)
