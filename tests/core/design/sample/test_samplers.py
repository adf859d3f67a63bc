from collections import Counter
from itertools import islice

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from watershed_sampler.core.design.sample.samplers import (
    METHODS,
    draw_units,
    grts_order,
    inclusion_probabilities,
    reverse_hierarchical,
    unit_sequence,
)
from watershed_sampler.tests.core.design.draw_support import assert_frequencies, middle_fork_frame

DRAWS = 2000
PLACES = np.random.default_rng(0).random((23, 2)) ** 2 * 1000


def test_probabilities_follow_size_and_stop_at_one():
    # 3 * 20/30 passes 1; then 2 * 6/10 does; the last site is shared 1 : 3.
    assert inclusion_probabilities(np.array([1.0, 3, 6, 20]), 3) == pytest.approx([0.25, 0.75, 1, 1])


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_unequal_probabilities_are_kept_and_totals_unbiased(method):
    rng = np.random.default_rng(1)
    probability = inclusion_probabilities(np.append(np.linspace(1, 8, 22), 100), 6)
    fish = PLACES[:, 0] / 10 + rng.poisson(5, 23)
    samples = np.array([draw_units(method, probability, PLACES, rng) for _ in range(DRAWS)])
    assert_frequencies(np.bincount(samples.ravel(), minlength=23), probability, DRAWS)
    totals = (fish / probability)[samples].sum(axis=1)
    assert abs(totals.mean() - fish.sum()) < 4 * totals.std() / np.sqrt(DRAWS)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_with_equal_probabilities_every_place_in_the_order_is_a_fair_draw(method):
    """So the base sites are, and so is any part of them, and so are they with any number of spares."""
    rng = np.random.default_rng(2)
    orders = np.array([list(islice(unit_sequence(method, np.full(23, 5 / 23), PLACES, rng), 12)) for _ in range(DRAWS)])
    for first, last in ((0, 1), (0, 5), (5, 6), (0, 8), (0, 12)):
        assert_frequencies(np.bincount(orders[:, first:last].ravel(), minlength=23), (last - first) / 23, DRAWS)


def test_simple_random_gives_every_pair_the_same_chance():
    rng = np.random.default_rng(3)
    pairs = Counter(frozenset(draw_units("simple_random", np.full(6, 1 / 3), PLACES[:6], rng)) for _ in range(DRAWS))
    assert len(pairs) == 15
    assert_frequencies(np.array(list(pairs.values())), 1 / 15, DRAWS)


def test_systematic_takes_even_steps_and_spares_halfway():
    order = list(islice(unit_sequence("systematic", np.full(40, 0.1), np.zeros((40, 2)), np.random.default_rng(4)), 8))
    assert set(np.diff(sorted(order[:4]))) == {10}
    assert set(np.diff(sorted(order))) == {5}


@given(st.sampled_from(METHODS), st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=40), st.data())
def test_a_sequence_holds_every_unit_once_and_the_certain_ones_in_the_sample(method, sizes, data):
    count = data.draw(st.integers(1, len(sizes)))
    probability = inclusion_probabilities(np.array(sizes), count)
    rng = np.random.default_rng(len(sizes))
    coinciding = rng.integers(3, size=(len(sizes), 2)).astype(float)
    order = list(unit_sequence(method, probability, coinciding, rng))
    assert probability.sum() == pytest.approx(count)
    assert sorted(order) == list(range(len(sizes)))
    assert set(np.flatnonzero(probability == 1)) <= set(order[:count])


def test_grts_finishes_one_cluster_before_the_next():
    rng = np.random.default_rng(5)
    xy = np.vstack([rng.random((50, 2)), rng.random((50, 2)) + 1e5])
    assert np.abs(np.diff(grts_order(xy, rng) // 50)).sum() == 1


def test_reverse_hierarchical_order():
    assert reverse_hierarchical(8).tolist() == [0, 4, 2, 6, 1, 5, 3, 7]
    assert reverse_hierarchical(5).tolist() == [0, 4, 2, 1, 3]


def test_pivotal_keeps_probabilities_where_gaps_widen_steadily():
    """Only the first two units are each other's nearest here."""
    xy, rng = np.column_stack([np.arange(40.0) ** 2, np.zeros(40)]), np.random.default_rng(6)
    samples = [draw_units("local_pivotal", np.full(40, 0.25), xy, rng) for _ in range(500)]
    assert_frequencies(np.bincount(np.concatenate(samples), minlength=40), 0.25, 500)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "lowest", "highest"), [("grts", 0, 0.21), ("local_pivotal", 0, 0.14), ("simple_random", 0.38, 0.48)]
)
def test_spatial_balance_on_the_middle_fork(method, lowest, highest):
    """Mean (v - 1)² over Voronoi cells. R's spsurvey 5.5.1 gives 0.195 for GRTS, and simple random is 0.43."""
    lines = middle_fork_frame().query("full").geometry.to_numpy()
    middles = shapely.get_coordinates(shapely.line_interpolate_point(lines, 0.5, normalized=True))
    probability, rng = np.full(len(lines), 50 / len(lines)), np.random.default_rng(7)
    cells = [cKDTree(middles[draw_units(method, probability, middles, rng)]).query(middles)[1] for _ in range(100)]
    assert lowest <= np.mean([(np.bincount(cell, probability) - 1) ** 2 for cell in cells]) <= highest
