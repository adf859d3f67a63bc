import numpy as np
import pytest
from pytest import approx

from watershed_sampler.core.network.build import build_network
from watershed_sampler.tests.support import Heard, layer


def stream(count, **fields):
    """Lines of 1 km, from the top down."""
    return layer([[(0, 1000 * top), (0, 1000 * top - 1000)] for top in range(count, 0, -1)]).assign(**fields)


def drained(lines, **options):
    return build_network(lines, direction="as_drawn", **options).network.drain_km2.tolist()


@pytest.mark.parametrize("totals", [{}, {"TotDASqKM": 6, "DivDASqKM": 6}])
def test_pieces_of_one_feature_share_its_area(totals):
    lines = stream(3, COMID=1, FCODE=46006, AreaSqKM=6, **totals)
    assert drained(lines) == approx([2, 4, 6])
    assert drained(lines, area_field="AreaSqKM") == approx([2, 4, 6])
    assert drained(build_network(lines).network) == approx([2, 4, 6])


def test_lines_without_an_id_are_not_one_feature():
    assert drained(stream(3, COMID=0, FCODE=46006, AreaSqKM=6)) == approx([6, 12, 18])


def test_published_totals_count_the_streams_that_were_filtered_out():
    heard = Heard()
    lines = stream(2, COMID=[1, 2], FCODE=46006, AreaSqKM=2, TotDASqKM=[20, 40])
    assert drained(lines, feedback=heard.feedback) == approx([20, 40])
    assert "do not add up" in heard.text
    assert drained(build_network(lines).network) == approx([20, 40])


def test_a_line_without_a_total_adds_its_own_area_to_the_total_above():
    lines = stream(3, COMID=[1, 2, 3], FCODE=46006, AreaSqKM=2, TotDASqKM=[20, -9998, 40])
    assert drained(lines) == approx([20, 22, 40])


def test_square_metres_are_converted():
    assert drained(stream(2, nzsegment=[1, 2], CATAREA=5e5, CUM_AREA=[5e5, 1e6])) == approx([0.5, 1])


def test_totals_given_as_local_areas_are_not_summed():
    heard = Heard()
    totals = np.arange(1.0, 13)
    assert drained(stream(12, area=totals), area_field="area", feedback=heard.feedback) == approx(totals)
    assert "not summed" in heard.warnings[0]


def test_square_metres_given_as_square_kilometres_are_noticed():
    heard = Heard()
    drained(stream(2, area=5e5), area_field="area", feedback=heard.feedback)
    assert "not in km²" in heard.warnings[0]
