"""Bias and coverage of the closed models, against the simulations of Mitro (1999, tables A.2-A.4)."""

import itertools

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.estimate.mark_recapture import closed_methods as methods
from watershed_sampler.core.estimate.mark_recapture.captures import from_histories
from watershed_sampler.tests.support import REFERENCE

METHODS = {"chao_mt": methods.CHAO, "darroch_mt": methods.DARROCH, "m0": methods.M0}
SCENARIOS = {
    1: (0.01, 0.04, 0.02, 0.02, 0.01),
    2: (0.03, 0.03, 0.05, 0.05, 0.07),
    3: (0.08, 0.07, 0.10, 0.06, 0.08),
    4: (0.10, 0.13, 0.08, 0.10, 0.12),
}
PRINTED = pd.read_csv(REFERENCE / "mitro_mr_simulation.csv").query("estimator in @METHODS")
HISTORIES = np.array(list(itertools.product([False, True], repeat=5)))
RUNS = 1500


def chance_of(history, p_capture, emigration):
    """A fish leaves for good, with chance `emigration`, after each capture."""
    present, gone = 1.0, 0.0
    for caught, p in zip(history, p_capture):
        present, gone = (
            (present * p * (1 - emigration), present * p * emigration) if caught else (present * (1 - p), gone)
        )
    return present + gone


def misses(row):
    """The printed figures that our simulation does not reproduce. Some cells of the table are blank."""
    chances = [chance_of(history, SCENARIOS[row.scenario], row.emigration) for history in HISTORIES]
    studies = np.random.default_rng(1).multinomial(row.n_true, chances, RUNS)[:, 1:].astype(float)
    outcomes = pd.DataFrame(
        vars(methods.estimate_population(from_histories(HISTORIES[1:], fish), METHODS[row.estimator], methods.USUAL))
        for fish in studies
    ).dropna(subset="n_hat")
    coverage = ((outcomes["n_lower"] <= row.n_true) & (row.n_true <= outcomes["n_upper"])).mean()
    length = (outcomes["n_upper"] - outcomes["n_lower"]).mean()
    chance_error = np.sqrt(coverage * (1 - coverage) * (1 / RUNS + 1 / 1000))
    differs = {
        "mean": abs(outcomes["n_hat"].mean() - row.mean_estimate) > 0.15 * row.sd_estimate,
        "length": abs(length / row.mean_interval_length - 1) > (0.15 if row.scenario == 1 else 0.05),
        "coverage": abs(coverage - row.coverage_pct / 100) > max(0.03, 3 * chance_error),
    }
    return [name for name, is_far in differs.items() if is_far]


@pytest.mark.slow
@pytest.mark.parametrize(
    "row",
    list(PRINTED.query("scenario == 3 and n_true == 2000 and emigration != 0.05").itertuples()),
    ids=lambda row: f"{row.estimator}-{row.emigration}",
)
def test_mitro_simulations(row):
    assert misses(row) == []
