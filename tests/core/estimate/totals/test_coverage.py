"""The whole chain on known populations. benchmarks/coverage.py runs more scenarios, and more often."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.benchmarks.coverage import make_frame, simulate
from watershed_sampler.benchmarks.field_work import Scenario, fish_out
from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.totals.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.field.survey.survey import read_survey

pytestmark = pytest.mark.slow


def test_an_ideal_survey_ends_ok_and_its_limits_cover():
    (result,) = simulate(make_frame(), [Scenario("ideal", p_sd=0)], runs=400)
    assert abs(result["bias"]) < 3
    assert 92 <= result["coverage"] <= 98
    assert result["ok"] >= 95
    assert result["likely_low"] == 100


def test_sharing_a_capture_probability_removes_the_bias_of_small_catches():
    rng = np.random.default_rng(1)
    fish = rng.poisson(6, 4000)
    catch = pd.DataFrame({"site_id": range(len(fish)), **fish_out(fish, (0.6, 0.6, 0.6), rng)})
    sites, census = estimate_abundance(read_survey(catch)).sites, pd.DataFrame({"units": [len(fish)]})
    for how in ("unestimated", "all"):
        total = estimate_totals(sites, census, TotalsOptions(pooled=how)).strata.total[0]
        assert total == pytest.approx(fish.sum(), rel=0.01)
