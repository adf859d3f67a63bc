"""From fished units to the total of a stratum, and from strata to the whole: the statistics, on arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from ..limit_kinds import respell_limits
from ..site_estimates.design_fields import CERTAIN
from .neighbourhood import local_variance

# With fewer sites every neighbourhood is most of the sample, and nothing is gained.
FEWEST_FOR_LOCAL = 8
MANY_DF = 1e6
# With fewer uncaught fish than this share of the standard error, log-normal limits break down.
_FEWEST_UNCAUGHT_IN_SE = 1e-6


@dataclass(frozen=True)
class Total:
    """A total with the parts of its variance.

    Attributes:
        among: From fishing only some units. NaN where one site cannot show it.
        within: From estimating, not counting, the fish at each site.
        shared: For each source of error that is common to the sites, the signed change in the total when that source
            is one standard error off. More sites do not reduce it. Empty where there is none.
        df: Degrees of freedom of `among + within`.
        shared_df: Those of the elements of `shared` that rest on few sites, by position.
    """

    value: float
    among: float
    within: float = 0.0
    shared: np.ndarray = field(default_factory=lambda: np.zeros(0))
    df: float = MANY_DF
    shared_df: dict[int, float] = field(default_factory=dict)

    @property
    def shared_se(self) -> float:
        return float(np.sqrt(self.shared @ self.shared))

    @property
    def se(self) -> float:
        return float(np.sqrt(self.among + self.within + self.shared_se**2))

    @property
    def limits_df(self) -> float:
        """`df`, combined by Satterthwaite's rule with those of shared errors that rest on few sites."""
        if not self.shared_df or not self.se > 0:
            return self.df
        share = self.shared[list(self.shared_df)] ** 2 / self.se**2
        inverse = (1 - share.sum()) ** 2 / self.df + np.sum(share**2 / list(self.shared_df.values()))
        return float(1 / max(inverse, 1 / MANY_DF))


def expand(
    y: np.ndarray,
    weight: np.ndarray,
    size: np.ndarray | None = None,
    stratum_size: float | None = None,
    variance: np.ndarray | float = 0.0,
    shared_se: np.ndarray | None = None,
    xy: np.ndarray | None = None,
    fished_share: np.ndarray | float = 1.0,
) -> Total:
    """The two-stage ratio estimate of a stratum's total (Cochran 1977; Hankin 1984).

    With weights w that sum to the stratum's units, site estimates y of variance v, and site sizes x:

        R = Σwy / Σwx      total = R·X      within = Σwv      among = n/(n − 1) · Σ(1 − 1/w)(z − z̄)²,  z = w(y − Rx)

    `among` is Hájek's (1964) approximation. For n of M units with equal weights it is the textbook M(M − n)s²/n.
    Unequal weights also raise each term by (1 − 1/n)/(1 − w/Σw), and lower the degrees of freedom.
    Without sizes the total is Σwy. With coordinates `xy`, `among` is the local-neighbourhood variance.
    `shared_se` has a row a site and a column a source of shared error; each column is expanded like y.
    Where y was scaled up from a `fished_share` s of the unit, 1/w becomes s/w in `among`, and v becomes sv.
    """
    if size is None or stratum_size is None:
        size = np.ones(len(y))
        stratum_size = float(weight.sum())
    ratio = (weight @ y) / (weight @ size)
    fished_share = np.minimum(fished_share, weight)
    among, df = _among_units(weight * (y - ratio * size), weight, 1 - fished_share / weight, xy)
    shared = np.zeros(0) if shared_se is None else weight @ shared_se * stratum_size / (weight @ size)
    return Total(float(ratio * stratum_size), among, float(np.sum(weight * fished_share * variance)), shared, df)


def _among_units(
    z: np.ndarray, weight: np.ndarray, unsampled: np.ndarray, xy: np.ndarray | None
) -> tuple[float, float]:
    inclusion_probability = 1 / weight
    by_chance = inclusion_probability < CERTAIN
    if not by_chance.any() and len(z) > 1:
        # Every unit was visited, but some may have been fished only in part.
        by_chance[:] = True
    unsampled = unsampled[by_chance]
    z = z[by_chance]
    weight = weight[by_chance]
    count = len(z)
    if not (unsampled > 1 - CERTAIN).any():  # All the stream was fished.
        return 0.0, MANY_DF
    if count == 1:
        return np.nan, np.nan
    # A site of large weight pulls the mean towards itself, which shrinks its residual. Large weights also dominate the
    # variance, which lowers the degrees of freedom. Both corrections are 1 where the weights are equal.
    leverage = (1 - 1 / count) / (1 - weight / weight.sum())
    df_share = (np.sum(weight**2) ** 2 / np.sum(weight**4) - 1) / (count - 1)
    z = (z - np.average(z, weights=unsampled)) * np.sqrt(unsampled * leverage)
    if xy is None or count < FEWEST_FOR_LOCAL:
        variance = float(z @ z * count / (count - 1))
        df = count - 1.0
    else:
        variance, df = local_variance(z, xy[by_chance], weight)
    return variance, max(df * df_share, 1)


def add_up(totals: Sequence[Total]) -> Total:
    """Strata together. Variances add, but each shared error adds before it is squared. Satterthwaite's (1946) df."""
    value, among, within, df = np.array([(t.value, t.among, t.within, t.df) for t in totals]).T
    shared = np.zeros(max(len(total.shared) for total in totals))
    for total in totals:
        shared[: len(total.shared)] += total.shared
    own = among + within
    pooled_df = own.sum() ** 2 / np.sum(own**2 / df) if own.sum() > 0 else MANY_DF
    shared_df = {source: df for total in totals for source, df in total.shared_df.items()}
    return Total(value.sum(), among.sum(), within.sum(), shared, pooled_df, shared_df)


def limits(total: Total, caught: float, confidence: float = 0.95, scale: str = "log") -> tuple[float, float]:
    """Confidence limits, neither below the fish `caught`.

    `plain` is total ± t·SE and `normal` total ± z·SE. `log` is for the fish not caught, f = total − caught, with
    σ = √ln(1 + SE²/f²): from caught + f·exp(−tσ) to total + (t/z)·f·(exp(zσ) − 1). With many sites t = z, which gives
    the usual log-normal interval. With two or three, t inside the exponent would give hundreds of times the total.
    """
    t, z = stdtrit([MANY_DF if scale == "normal" else total.limits_df, MANY_DF], (1 + confidence) / 2)
    uncaught = total.value - caught
    if respell_limits(scale, "log") != "log" or not uncaught > _FEWEST_UNCAUGHT_IN_SE * total.se:
        lower, upper = np.maximum([total.value - t * total.se, total.value + t * total.se], caught)
        return float(lower), float(upper)
    sigma = np.sqrt(np.log1p((total.se / uncaught) ** 2))
    return float(caught + uncaught * np.exp(-t * sigma)), float(total.value + t / z * uncaught * np.expm1(z * sigma))
