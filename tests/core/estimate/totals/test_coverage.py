"""The whole chain on a known population. benchmarks/coverage.py runs more populations and sample sizes."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.benchmarks.coverage import fish_out, make_frame, simulate
from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.totals.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.field.survey.survey import read_survey

pytestmark = pytest.mark.slow


def test_the_default_total_is_unbiased_and_its_limits_cover():
    result = simulate(make_frame(), [("clumped", "0.6")], runs=1000, sites=30).iloc[0]
    assert abs(result.bias) < 3
    assert 93 <= result.coverage <= 97


def test_the_pooled_probability_removes_the_bias_of_small_catches():
    rng = np.random.default_rng(1)
    fish = rng.poisson(6, 4000)
    catch = pd.DataFrame({"site_id": range(len(fish)), **fish_out(fish, (0.6, 0.6, 0.6), rng)})
    sites, census = estimate_abundance(read_survey(catch)).sites, pd.DataFrame({"units": [len(fish)]})
    own, pooled = (
        estimate_totals(sites, census, TotalsOptions(pooled=how)).strata.total[0] for how in ("unestimated", "all")
    )
    assert own < 0.98 * fish.sum()
    assert pooled == pytest.approx(fish.sum(), rel=0.01)
