"""Bias and coverage of site estimates on synthetic catches: the figures in docs/site-estimates.md."""

from __future__ import annotations

import numpy as np
import pandas as pd

from watershed_sampler.core.estimate.abundance.fallbacks import Filling
from watershed_sampler.core.estimate.removal.removal import Catches
from watershed_sampler.core.estimate.site_removal import ESTIMATORS, RemovalOptions, estimate_removal
from watershed_sampler.core.feedback import Feedback

SEED = 1
UNITS = 20_000
SURVEYS, SITES = 400, 30


def fished(fish: np.ndarray, p_by_pass: list, generator: np.random.Generator) -> np.ndarray:
    catches: list[np.ndarray] = []
    for p in p_by_pass:
        catches.append(generator.binomial(fish - sum(catches), p))
    return np.column_stack(catches).astype(float)


def scored(table: pd.DataFrame, fish: np.ndarray) -> dict[str, float]:
    """Per cent of rows without an estimate; bias of the sum and coverage of the others."""
    found = table["n_hat"].notna()
    covered = (table["n_lower"] <= fish) & ~(table["n_upper"] < fish)
    bias = table["n_hat"].sum() / fish[found].sum() - 1
    return {"none": 100 * (1 - found.mean()), "bias": 100 * bias, "coverage": 100 * covered[found].mean()}


def removal(generator: np.random.Generator) -> pd.DataFrame:
    rows = {}
    for name, p_by_pass in {"0.6": [0.6] * 3, "0.3": [0.3] * 3, "0.6, 0.5, 0.4": [0.6, 0.5, 0.4]}.items():
        for N in (10, 50, 200):
            fish = np.full(UNITS, N)
            by_pass = fished(fish, p_by_pass, generator)
            scores = {m: scored(estimate_removal(by_pass, RemovalOptions(m)), fish) for m in ESTIMATORS}
            rows[name, N] = {"none": scores["zippin"]["none"]} | {f"bias {m}": s["bias"] for m, s in scores.items()}
            for limits in ("profile", "log_normal", "normal"):
                rows[name, N][limits] = scored(estimate_removal(by_pass, RemovalOptions(limits=limits)), fish)[
                    "coverage"
                ]
    return pd.DataFrame(rows).T


def fall_backs(generator: np.random.Generator) -> pd.DataFrame:
    """Surveys of 30 three-pass and 30 one-pass sites, where p varies among sites with mean 0.6 and SD 0.1."""
    rows, survey = {}, pd.DataFrame({"survey": np.repeat(np.arange(SURVEYS), 2 * SITES)})
    single = np.tile(np.arange(2 * SITES) >= SITES, SURVEYS)
    for mean in (10, 100):
        fish = generator.negative_binomial(2, 2 / (2 + mean), len(single))
        by_pass = fished(fish, [generator.beta(13.8, 9.2, len(single))] * 3, generator)
        by_pass[single, 1:] = np.nan
        table = estimate_removal(by_pass)
        for name in ("pooled", "mean_capture", "regression", "calibrated"):
            filling = Filling(name, table, Catches.of(by_pass), table["n_hat"].isna().to_numpy(), RemovalOptions())
            rows[name, mean] = scored(filling.from_other_sites(survey, Feedback())[single], fish[single])
    return pd.DataFrame(rows).T.sort_index()


if __name__ == "__main__":
    for measure in (removal, fall_backs):
        print(measure(np.random.default_rng(SEED)).round(1).to_string(), end="\n\n")
