import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.estimate.fitting.ranking import model_average, rank_by, rank_by_aicc
from watershed_sampler.tests.support import REFERENCE


def test_peterson_2002_appendix_tables_2_to_4_weights():
    for _, models in pd.read_csv(REFERENCE / "peterson_model_weights.csv").groupby("gear"):
        assert rank_by(models["aicc"]).weight == pytest.approx(models["weight"], abs=0.006)


def test_shepard_2010_table_4_5_cost_of_a_useless_term():
    assert rank_by_aicc([-10, -10], [5, 6], 30).delta == pytest.approx([0, 3.15], abs=0.005)


def test_a_model_too_large_for_its_rows_or_not_fitted_ranks_last_without_a_weight():
    ranking = rank_by_aicc([-1, np.nan, -9], [4, 1, 2], 5)
    assert ranking.weight == pytest.approx([np.nan, np.nan, 1], nan_ok=True)
    assert ranking.order[0] == 2


def test_an_average_carries_the_models_disagreement():
    # Shares 0.2 and 0.8 give 4; the errors are hypot(3, 4) and hypot(0, 1).
    assert model_average(np.array([0, 5]), np.array([3, 0]), np.array([0.1, 0.4])) == pytest.approx((4, 1.8))
