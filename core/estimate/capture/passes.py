"""The likelihood of catches by pass, and of marked fish, with its gradient (Dorazio, Jelks and Jordan 2005).

Pass j takes each remaining fish with probability pⱼ. A fish is first caught on it with probability
πⱼ = pⱼ·Π(1 − pₘ), over the earlier passes m, and is caught at all with P = Σπⱼ.

The last axis of every array is the pass, and the others broadcast. A pass that was not made is NaN in the counts, or
false in `made`. Each function gives a value for each sample, and its gradient in each pass's logit pⱼ.
"""

from __future__ import annotations

import numpy as np

ValueAndGradient = tuple[np.ndarray, np.ndarray]
# Keeps ln P finite where no pass was made.
_LEAST_SHARE = 1e-300


def _log_escape(logit_p: np.ndarray, made: np.ndarray) -> np.ndarray:
    """ln(1 − pⱼ), which is 0 for a pass not made."""
    return -np.logaddexp(0, logit_p) * made


def pass_probabilities(logit_p: np.ndarray, made: np.ndarray) -> np.ndarray:
    """πⱼ, which is 0 for a pass not made."""
    log_escape = _log_escape(logit_p, made)
    return -np.expm1(log_escape) * np.exp(np.cumsum(log_escape, axis=-1) - log_escape)


def log_share_caught(logit_p: np.ndarray, made: np.ndarray) -> ValueAndGradient:
    """ln P. Its gradient is pⱼ(1 − P)/P."""
    log_escape = _log_escape(logit_p, made)
    share = np.maximum(-np.expm1(log_escape.sum(axis=-1)), _LEAST_SHARE)
    return np.log(share), -np.expm1(log_escape) * ((1 - share) / share)[..., None]


def marks_log_likelihood(logit_p: np.ndarray, released: np.ndarray, recaptured: np.ndarray) -> ValueAndGradient:
    """Σrⱼ·ln πⱼ + (M − Σrⱼ)·ln(1 − P), for M marked fish of which pass j took rⱼ."""
    counts = np.nan_to_num(recaptured)
    exposed = released[..., None] - np.cumsum(counts, axis=-1) + counts
    log_escape = _log_escape(logit_p, ~np.isnan(recaptured))
    return (counts * logit_p + exposed * log_escape).sum(axis=-1), counts + exposed * np.expm1(log_escape)


def passes_log_likelihood(logit_p: np.ndarray, catches: np.ndarray) -> ValueAndGradient:
    """Σyⱼ·ln(πⱼ/P): how the T fish caught fell among the passes. It holds whatever the number of fish present.

    The multinomial constant, ln T! − Σln yⱼ!, is left out. A model of abundance adds its own ln f(T), whose gradient
    in logit pⱼ is ∂ln f/∂ln(λP) times that of `log_share_caught`.
    """
    total = np.nansum(catches, axis=-1)
    value, gradient = marks_log_likelihood(logit_p, total, catches)
    log_share, share_gradient = log_share_caught(logit_p, ~np.isnan(catches))
    return value - total * log_share, gradient - total[..., None] * share_gradient


def prior_log_density(values: np.ndarray, mean: np.ndarray, precision: np.ndarray) -> ValueAndGradient:
    """−½(γ − γ₀)'S⁻¹(γ − γ₀), for coefficients known from elsewhere, and its gradient in γ. `precision` is S⁻¹."""
    gradient = -precision @ (values - mean)
    return (values - mean) @ gradient / 2, gradient
