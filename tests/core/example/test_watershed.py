import numpy as np
import pytest
import shapely

from watershed_sampler.core.example.fish import simulate_survey, true_totals
from watershed_sampler.core.example.watershed import make_watershed
from watershed_sampler.core.network.build import build_network


@pytest.fixture(scope="module")
def watershed():
    return make_watershed()


@pytest.mark.slow
def test_same_seed_same_watershed(watershed):
    assert make_watershed().fish.equals(watershed.fish)
    assert not make_watershed(1).streams.equals(watershed.streams)


def test_every_layer_says_it_is_synthetic(watershed):
    for layer in (watershed.streams, watershed.loggers, watershed.geology, watershed.barriers, watershed.fish):
        assert set(layer["source"]) == {"synthetic"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 5])
def test_streams_mend_into_one_network_that_runs_downhill_and_holds_every_fish(seed):
    made = make_watershed(seed)
    network = build_network(made.streams).network
    assert network["to_reach"].isna().sum() == 1
    assert network["flipped"].sum() == 2
    ends = (shapely.get_coordinates(shapely.get_point(network.geometry.to_numpy(), end)) for end in (0, -1))
    upper, lower = (made.dem.sample(xy, network.crs, bilinear=False) for xy in ends)
    assert (upper > lower).all()
    assert true_totals(made.fish, network).sum() == len(made.fish)


def test_catches_fall_by_the_capture_probability(watershed):
    everywhere = watershed.streams.assign(site_id=[f"S{i}" for i in range(len(watershed.streams))])
    catch = simulate_survey(watershed.fish, everywhere, np.random.default_rng(1), 0.6).catch
    shares = catch["pass"].value_counts().sort_index() / len(watershed.fish)
    # 0.6, 0.4 x 0.6 and 0.4² x 0.6; three standard errors of a share of 18,000 fish are 0.011.
    assert list(shares) == pytest.approx([0.6, 0.24, 0.096], abs=0.011)
