"""Ranking models that were fitted to the same rows (Burnham and Anderson 2002)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Union

import numpy as np

Numbers = Union[Sequence[float], np.ndarray]


class Ranking(NamedTuple):
    """For each model, in the order given: its AICc, how far that is above the lowest, and its Akaike weight."""

    aicc: np.ndarray
    delta: np.ndarray
    weight: np.ndarray

    @property
    def order(self) -> np.ndarray:
        """The models' positions, best first. Those without an AICc come last."""
        return np.argsort(self.aicc, kind="stable")


def rank_by_aicc(log_lik: Numbers, n_parameters: Numbers, n: float) -> Ranking:
    """AICc = -2 lnL + 2K + 2K(K + 1)/(n - K - 1), and weights. All are NaN for a model with no lnL, or n <= K + 1."""
    k = np.asarray(n_parameters, dtype=float)
    spare = np.where(n > k + 1, n - k - 1, np.nan)
    return rank_by(-2 * np.asarray(log_lik, dtype=float) + 2 * k + 2 * k * (k + 1) / spare)


def rank_by(aicc: Numbers) -> Ranking:
    """The weights exp(-delta/2), scaled to sum to 1."""
    scores = np.where(np.isfinite(aicc), aicc, np.nan)
    if np.isnan(scores).all():
        return Ranking(scores, scores, scores)
    delta = scores - np.nanmin(scores)
    support = np.exp(-delta / 2)
    return Ranking(scores, delta, support / np.nansum(support))


def model_average(estimate: np.ndarray, se: np.ndarray, weight: np.ndarray) -> tuple[float, float]:
    """An estimate averaged over models, and an SE that includes their disagreement (Buckland and others 1997)."""
    share = weight / weight.sum()
    average = float(share @ estimate)
    return average, float(share @ np.sqrt(se**2 + (estimate - average) ** 2))
