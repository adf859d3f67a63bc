import numpy as np
import pytest

from watershed_sampler.core.network.covariance.covariance import Covariance
from watershed_sampler.core.network.covariance.distance import Places, StreamDistance
from watershed_sampler.core.network.covariance.kriging import Kriging
from watershed_sampler.core.network.covariance.markov import StreamField
from watershed_sampler.core.network.covariance.skeleton import Skeleton
from watershed_sampler.core.network.tree import FlowTree

COVARIANCE = Covariance(0.7, 0.5, 900, 400, 0.2)


def forest(seed, observations=12):
    """Several networks, with places on the ends of reaches and on each other."""
    rng = np.random.default_rng(seed)
    down = np.array([-1 if reach == 0 or rng.random() < 0.08 else rng.integers(reach) for reach in range(40)])
    length_m = rng.uniform(50, 400, 40)
    reach = rng.integers(0, 40, 200)
    places = Places(reach, length_m[reach] * rng.choice([0, 0.3, 0.5, 0.8, 1], 200))
    return rng, StreamDistance(FlowTree(down), length_m), places.only(np.arange(observations)), places


@pytest.mark.parametrize("seed", range(30))
def test_the_skeleton_gives_what_full_kriging_does(seed):
    rng, distance, observed, places = forest(seed, 3 + seed)
    count = len(observed.reach)
    design = np.c_[np.ones(200), rng.normal(size=200)]
    model = Kriging(design[:count], rng.normal(size=count), COVARIANCE.among(distance.between(observed, observed)))
    pairs = distance.between(observed, places)
    skeleton = Skeleton(distance, observed, places)
    full = model.predict(design, COVARIANCE.between(pairs), COVARIANCE.variance)
    assert np.array(skeleton.predict(model, COVARIANCE, design)) == pytest.approx(np.array(full), abs=1e-9)
    assert skeleton.nearest_m == pytest.approx(pairs.metres.min(axis=0), abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_chains_give_what_the_full_matrix_does(seed):
    rng, distance, _, places = forest(seed)
    weights = rng.normal(size=200)
    full = COVARIANCE.between(distance.between(places, places))
    assert StreamField(distance, places, COVARIANCE).times(weights) == pytest.approx(full @ weights)


def test_simulated_fields_have_the_covariance():
    rng, distance, places, _ = forest(1)
    field = StreamField(distance, places, COVARIANCE)
    found = np.cov([field.simulate(rng) for _ in range(4000)], rowvar=False)
    assert found == pytest.approx(COVARIANCE.between(distance.between(places, places)), abs=0.1)
