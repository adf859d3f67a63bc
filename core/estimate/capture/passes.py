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
_LEAST_SHARE = 1e-100
# Keeps exp() from overflowing.
_HIGHEST_LOGIT = 700


def _log_escape(logit_p: np.ndarray, made: np.ndarray) -> np.ndarray:
    """ln(1 − pⱼ), which is 0 for a pass not made."""
    return -np.log1p(np.exp(np.minimum(logit_p, _HIGHEST_LOGIT))) * made


def _summed(by_pass: np.ndarray) -> np.ndarray:
    """Over the passes. On so short an axis a product is several times faster than `sum`."""
    return by_pass @ np.ones(by_pass.shape[-1])


def _log_share(log_escape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln P, and (1 − P)/P."""
    share = np.maximum(-np.expm1(_summed(log_escape)), _LEAST_SHARE)
    return np.log(share), (1 - share) / share


def _caught_and_exposed(present: np.ndarray, catches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fish that each pass took, and those that it could have taken, of the number `present` at the start."""
    counts = np.where(np.isnan(catches), 0, catches)
    return counts, present[..., None] - np.cumsum(counts, axis=-1) + counts


def pass_probabilities(logit_p: np.ndarray, made: np.ndarray) -> np.ndarray:
    """πⱼ, which is 0 for a pass not made."""
    log_escape = _log_escape(logit_p, made)
    return -np.expm1(log_escape) * np.exp(np.cumsum(log_escape, axis=-1) - log_escape)


def log_share_caught(logit_p: np.ndarray, made: np.ndarray) -> ValueAndGradient:
    """ln P. Its gradient is pⱼ(1 − P)/P."""
    log_escape = _log_escape(logit_p, made)
    log_share, odds_missed = _log_share(log_escape)
    return log_share, -np.expm1(log_escape) * odds_missed[..., None]


def marks_log_likelihood(logit_p: np.ndarray, released: np.ndarray, recaptured: np.ndarray) -> ValueAndGradient:
    """Σrⱼ·ln πⱼ + (M − Σrⱼ)·ln(1 − P), for M marked fish of which pass j took rⱼ."""
    counts, exposed = _caught_and_exposed(released, recaptured)
    log_escape = _log_escape(logit_p, ~np.isnan(recaptured))
    return _summed(counts * logit_p + exposed * log_escape), counts + exposed * np.expm1(log_escape)


def passes_log_likelihood(logit_p: np.ndarray, catches: np.ndarray) -> ValueAndGradient:
    """Σyⱼ·ln(πⱼ/P): how the T fish caught fell among the passes. It holds whatever the number of fish present.

    The multinomial constant, ln T! − Σln yⱼ!, is left out. A model of abundance adds its own ln f(T), whose gradient
    in logit pⱼ is ∂ln f/∂ln(λP) times that of `log_share_caught`.
    """
    made = ~np.isnan(catches)
    total = _summed(np.where(made, catches, 0))
    counts, exposed = _caught_and_exposed(total, catches)
    log_escape = _log_escape(logit_p, made)
    log_share, odds_missed = _log_share(log_escape)
    value = _summed(counts * logit_p + exposed * log_escape) - total * log_share
    return value, counts + (exposed + (total * odds_missed)[..., None]) * np.expm1(log_escape)


def prior_log_density(values: np.ndarray, mean: np.ndarray, precision: np.ndarray) -> ValueAndGradient:
    """−½(γ − γ₀)'S⁻¹(γ − γ₀), for coefficients known from elsewhere, and its gradient in γ. `precision` is S⁻¹."""
    gradient = -precision @ (values - mean)
    return (values - mean) @ gradient / 2, gradient
