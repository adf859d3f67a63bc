"""Biomass at a site, with Shepard's (2010) finite-population variance."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import with_flags
from .. import site_status as state
from ..removal.site_limits import DEFAULT_CONFIDENCE, Limits, normal_deviate
from ..site_removal import DEFAULT_REMOVAL, PROFILE, RemovalOptions
from .fish_weights import Weights

MODEL_BASED = "fpcm"
DESIGN_BASED = "fpcl"
TRADITIONAL = "traditional"
VARIANCES = (MODEL_BASED, DESIGN_BASED, TRADITIONAL)


def variance_terms(
    N: np.ndarray, V_N: np.ndarray, sizes: pd.DataFrame, form: str = MODEL_BASED, scale_g: float = 1.0
) -> dict[str, np.ndarray]:
    """The parts of the variance of B = N·w̄, which sum to it.

    With n fish of known weight, n_w of them weighed to the nearest r grams, s² the variance of their weights,
    V(w̄) = s²/n, U = N − n and f = U/N:

        fpcm         n_w·r²/12 + U·s² + U²·V(w̄) + w̄²·V_N
        fpcl         N²·f·V(w̄) + (w̄² + f·V(w̄))·V_N
        traditional  N²·V(w̄) + (w̄² + V(w̄))·V_N

    The variance of predicted weights is added to each.

    Args:
        N: Fish present.
        V_N: The variance of that.
        sizes: From `weight_summary`.
        form: One of `VARIANCES`.
        scale_g: r.
    """
    mean, spread, of_mean = (sizes[name].to_numpy() for name in ("mean", "spread", "of_mean"))
    U = np.maximum(N - sizes["n"].to_numpy(), 0)
    if form == MODEL_BASED:
        scale = sizes["weighed"].to_numpy() * scale_g**2 / 12
        unseen = _times(U, spread)
        from_mean = _times(U**2, of_mean)
        from_number = _times(V_N, mean**2)
    else:
        unknown = _times(U / np.maximum(N, 1) if form == DESIGN_BASED else np.sign(N), of_mean)
        scale = np.zeros(len(N))
        unseen = np.zeros(len(N))
        from_mean = N**2 * unknown
        from_number = _times(V_N, mean**2 + unknown)
    return {
        col.VAR_SCALE: scale,
        col.VAR_CURVE: sizes["of_predicted"].to_numpy(),
        col.VAR_SPREAD: unseen,
        col.VAR_MEAN: from_mean,
        col.VAR_NUMBER: from_number,
    }


def _times(amount: np.ndarray, each: np.ndarray) -> np.ndarray:
    """amount × each, but 0 where the amount is 0, even if `each` is unknown (NaN)."""
    return np.where(amount == 0, 0.0, amount * each)


def biomass_limits(biomass: np.ndarray, variance: np.ndarray, confidence: float = DEFAULT_CONFIDENCE) -> Limits:
    """exp(μ ± z√γ), with γ = ln(1 + V/B²) and μ = ln B − γ/2: the log-normal of mean B and variance V."""
    gamma = np.log1p(variance / np.where(biomass > 0, biomass, 1) ** 2)
    half_width = normal_deviate(confidence) * np.sqrt(gamma)
    return biomass * np.exp(-gamma / 2 - half_width), biomass * np.exp(-gamma / 2 + half_width)


def weight_summary(weights: Weights, count: np.ndarray, sample: np.ndarray, kinds: pd.DataFrame) -> pd.DataFrame:
    """For each sample: `n`, `weighed`, `mean`, `spread` (s²), `of_mean` (V(w̄)) and `of_predicted`.

    A sample with no weights borrows w̄, and one with under two borrows s², from the samples of its kind.

    Args:
        weights: Of each record of fish.
        count: The fish in each record.
        sample: The position in `kinds` of each record.
        kinds: A row a sample; samples borrow from those equal in all columns or, failing that, in all but the last.
    """
    samples = len(kinds)
    known = count * ~np.isnan(weights.weight_g)
    weight = np.nan_to_num(weights.weight_g)
    # Fish weighed in one batch show nothing of their spread; only the scatter among batches does.
    separate = np.where(np.isnan(weights.length_mm), np.sign(known), known)
    n, mean, spread = _moments(sample, samples, known, weight, separate)
    of_mean = spread / np.maximum(n, 1)
    own_mean = np.nan_to_num(mean)
    has_own = np.sign(n)
    for shared in (kinds.columns, kinds.columns[:-1]):
        kind = kinds.astype("string").fillna("").groupby(list(shared)).ngroup().to_numpy()
        lent_n, lent_mean, lent_spread = (x[kind] for x in _moments(kind[sample], samples, known, weight, separate))
        # Mean weight differs among sites, and weighing more fish elsewhere does not reduce that error.
        among_samples = _moments(kind, samples, has_own, own_mean, has_own)[2][kind]
        of_lent_mean = np.fmax(lent_spread / np.maximum(lent_n, 1), among_samples)
        of_mean = np.where(np.isnan(of_mean), np.where(n > 0, lent_spread / np.maximum(n, 1), of_lent_mean), of_mean)
        mean = np.where(np.isnan(mean), lent_mean, mean)
        spread = np.where(np.isnan(spread), lent_spread, spread)
    return pd.DataFrame(
        {
            "n": n,
            "weighed": np.bincount(sample, count * weights.weighed, samples),
            "mean": mean,
            "spread": spread,
            "of_mean": of_mean,
            "of_predicted": weights.prediction_variance(count, sample, samples),
        }
    )


def _moments(
    group: np.ndarray, groups: int, count: np.ndarray, value: np.ndarray, separate: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Number, mean and sample variance by group, of values that stand for `count` fish and `separate` measurements."""
    n = np.bincount(group, count, groups)
    freedom = np.bincount(group, separate, groups) - 1
    mean = np.bincount(group, count * value, groups) / np.where(n > 0, n, np.nan)
    squares = np.bincount(group, count * np.nan_to_num(value - mean[group]) ** 2, groups)
    return n, mean, squares / np.where(freedom > 0, freedom, np.nan)


def with_biomass(
    estimates: pd.DataFrame,
    weights: Weights,
    count: np.ndarray,
    sample: np.ndarray,
    kinds: pd.DataFrame,
    form: str = MODEL_BASED,
    scale_g: float = 1.0,
    options: RemovalOptions = DEFAULT_REMOVAL,
) -> pd.DataFrame:
    """The estimates with biomass, its limits and variance terms, mean weight, mean condition and flags.

    The arguments are those of `weight_summary` and `variance_terms`.
    """
    sizes = weight_summary(weights, count, sample, kinds)
    N = estimates[col.N_HAT].to_numpy()
    caught = estimates[col.CAUGHT].to_numpy()
    mean = sizes["mean"].to_numpy()
    terms = variance_terms(N, estimates[col.N_SE].to_numpy() ** 2, sizes, form, scale_g)
    biomass = _times(N, mean)
    caught_g = _times(caught, mean)
    variance = sum(terms.values())
    lower, upper = biomass_limits(biomass, variance, options.confidence)
    if options.limits == PROFILE:
        # On small catches the variance hides how far the number could be off; 10 to 228 fish is not 220 to 276 g.
        lower = np.minimum(lower, _times(estimates[col.N_LOWER].to_numpy(), mean))
        upper = np.maximum(upper, _times(estimates[col.N_UPPER].to_numpy(), mean))

    def any_fish(which: np.ndarray) -> np.ndarray:
        return np.bincount(sample, which, len(N)) > 0

    n = sizes["n"].to_numpy()
    raised = {
        state.UNMEASURED_FISH: (n > 0) & (caught > n),
        state.BORROWED_WEIGHT: (n == 0) & (caught > 0) & ~np.isnan(mean),
        state.EXTRAPOLATED_WEIGHT: any_fish(weights.extrapolated),
        state.ODD_WEIGHT: any_fish(weights.odd),
    }
    sound = count * (~np.isnan(weights.condition) & ~weights.odd)
    results = {
        col.BIOMASS_G: biomass,
        col.BIOMASS_SE: np.sqrt(variance),
        col.B_LOWER: np.maximum(lower, caught_g),
        # With a CV in the thousands the log-normal's upper limit sinks below its mean.
        col.B_UPPER: np.where(estimates[col.N_UPPER].isna(), np.nan, np.maximum(upper, biomass)),
        col.CAUGHT_G: caught_g,
        col.MEAN_G: np.where(caught > 0, mean, np.nan),
        col.FULTON_K: _moments(sample, len(N), sound, np.nan_to_num(weights.condition), sound)[1],
        col.FLAGS: with_flags(estimates[col.FLAGS], raised),
    }
    return estimates.assign(**results, **{name: np.where(np.isnan(biomass), np.nan, v) for name, v in terms.items()})
