"""The same frame, settings and seed draw the same sites as in release 0.1.0."""

import geopandas as gpd
import pytest

from watershed_sampler.core.design.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.tests.released.season import DRAW, DRAW_METHODS, assert_as_released, drawn_by_tool


@pytest.mark.parametrize("method", DRAW_METHODS)
def test_the_tool_draws_the_released_sites(saved, method):
    assert_as_released(drawn_by_tool(saved, method), f"draw_{method}")


@pytest.mark.parametrize("method", DRAW_METHODS)
def test_the_function_draws_the_released_sites(saved, method):
    sample = draw_sample(gpd.read_file(saved / "frame.gpkg"), Design(method=method, **DRAW))
    assert_as_released(sample.sites, f"draw_{method}")
