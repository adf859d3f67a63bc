"""Biomass where the number of fish is not the site's own estimate."""

from __future__ import annotations

import numpy as np


def stand_in_biomass(n_hat: np.ndarray, n_variance: np.ndarray, mean_g: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """N × mean weight, and its variance. A site without a mean weight of its own takes that of all the others."""
    weighed = (n_hat > 0) & (mean_g > 0)
    pooled_g = spread = np.nan
    if weighed.any():
        pooled_g = np.average(mean_g[weighed], weights=n_hat[weighed])
        # One site cannot show how much mean weight differs among sites.
        spread = np.var(mean_g[weighed], ddof=1) if weighed.sum() > 1 else pooled_g**2
    used_g = np.where(weighed, mean_g, pooled_g)
    variance = used_g**2 * n_variance + np.where(weighed, 0, n_hat**2 * spread)
    return np.where(n_hat == 0, 0, n_hat * used_g), np.where(n_hat == 0, 0, variance)
