"""The Jolly-Seber estimates, with the bias adjustments and variances of Pollock and others (1990)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ..removal.site_limits import log_normal_limits, normal_deviate
from .histories import OpenCounts

Z = normal_deviate(0.95)


def _next(values: np.ndarray) -> np.ndarray:
    """Each occasion's value on the following one."""
    return np.append(values[1:], np.nan)


def jolly_seber(counts: OpenCounts) -> pd.DataFrame:
    """A row an occasion: abundance N, survival phi and recruits B. What cannot be estimated is NaN."""
    n, m, R = counts.caught, counts.marked, counts.released
    r, z = counts.seen_later, counts.skipped
    with np.errstate(divide="ignore", invalid="ignore"):
        # M is the marked fish alive just before an occasion, and A those alive just after it.
        M = np.where(r > 0, m + (R + 1) * z / (r + 1), np.nan)
        M[0] = 0
        A = M - m + R
        e = 1 / r - 1 / R
        N = np.where(m > 0, np.maximum(n, (n + 1) * M / (m + 1)), np.nan)
        phi = np.where(A > 0, _next(M) / A, np.nan)
        B = _next(N) - phi * (N - counts.removed)

        G = _next((M - m) * A * e / M**2)
        u = 1 - M / N
        missed_marks = np.where(m < M, (M - m) * e / A, 0)
        var_N = N * (N - n) * (A * e / M + u / m)
        var_phi = phi**2 * (G + missed_marks) + np.maximum(0, phi * (1 - phi)) / A
        var_B = (
            B**2 * G
            + missed_marks * (phi * R * u * N / M) ** 2
            + (N - n) * (_next(N) - B) * u * (1 - phi) / A
            + _next(N * (N - n) * u / m)
            + phi**2 * N * (N - n) * u / m
        )
        se_phi = np.sqrt(np.where(phi > 0, var_phi, np.nan))
        se_B = np.sqrt(var_B)
        n_lower, n_upper = log_normal_limits(n, N, var_N)
        return pd.DataFrame(
            {
                col.N_HAT: N,
                col.N_SE: np.sqrt(var_N),
                col.N_LOWER: n_lower,
                col.N_UPPER: n_upper,
                col.P_CAPTURE: n / N,
                col.SURVIVAL: phi,
                col.SURV_SE: se_phi,
                col.SURV_LOWER: phi * np.exp(-Z * se_phi / phi),
                col.SURV_UPPER: phi * np.exp(Z * se_phi / phi),
                col.RECRUITS: B,
                col.RECR_SE: se_B,
                col.RECR_LOWER: B - Z * se_B,
                col.RECR_UPPER: B + Z * se_B,
            }
        )
