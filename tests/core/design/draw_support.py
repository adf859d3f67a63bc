"""Small synthetic frames, and the Middle Fork's, for the tests of draws."""

import functools

import geopandas as gpd
import numpy as np

from watershed_sampler.core.design.frame.frame import build_frame
from watershed_sampler.core.design.sample.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.network.build import build_network
from watershed_sampler.tests.support import Heard, layer, shared_data


def straight_frame(count, **columns):
    """One stream of full 100 m units flowing west, numbered from its mouth."""
    ids = np.arange(1, count + 1)
    ours = {"unit_id": ids, "length_m": 100.0, "full": True, "to_unit": np.where(ids > 1, ids - 1, np.nan)}
    return layer([[(100 * i, 0), (100 * i - 100, 0)] for i in ids], **{**ours, "to_unit_m": 100.0, **columns})


def frame_from(lines, unit_m=100, **options):
    return build_frame(build_network(lines)[0], unit_m, **options).units


@functools.cache
def middle_fork_frame():
    return frame_from(gpd.read_file(shared_data("middle_fork_idaho/MF_streams.gpkg")))


def draw(frame, size=10, *, sizes=None, spread=None, legacy=None, existing=None, **settings):
    """The sites, with seed 1 unless another is given, and what was said."""
    heard, design = Heard(), Design(size, **{"seed": 1, **settings})
    inputs = {"sizes": sizes, "spread": spread, "legacy": legacy, "existing": existing}
    return draw_sample(frame, design, **inputs, feedback=heard.feedback).sites, heard


def base(sites):
    return sites[sites.role != "spare"]


def counts(sites, by="stratum"):
    return base(sites).groupby(by).size().to_dict()


def assert_frequencies(times_chosen, probability, draws):
    """Binomial counts within 4.5 standard errors: a false alarm in under 1 of 1,000 frames of 100 units."""
    error = np.sqrt(draws * probability * (1 - probability))
    assert (np.abs(times_chosen - draws * probability) <= 4.5 * error + 1e-6).all()
