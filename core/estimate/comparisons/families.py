"""One model fitted by maximum likelihood, for each kind of response.

A measure is fitted by least squares, a count as negative binomial, recaptures as beta-binomial and presence as
logistic. The variance, theta or dispersion counts as a parameter in AICc, even where the fit comes out Poisson or
binomial.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaln, digamma, expit, gammaln, log_expit, logit

from ..fitting.search import CONVERGED, Maximum, maximise
from .question import COUNT, MEASURE, RECAPTURES

NORMAL = "least squares"
NEGATIVE_BINOMIAL = "negative binomial"
POISSON = "Poisson"
BETA_BINOMIAL = "beta-binomial"
BINOMIAL = "binomial"
LOGISTIC = "logistic"
PERFECT_FIT = "perfect_fit"
# Beyond these, the extra variance is nothing, and the simpler family is fitted.
MOST_THETA = 1e6
LEAST_DISPERSION = 1e-6
_LEAST_SHARE_UNEXPLAINED = 1e-20


@dataclass(frozen=True)
class Response:
    """`y`, with the area or length of a count, or the number marked, as `size`; otherwise that is 1."""

    kind: str
    y: np.ndarray
    size: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> Response:
        return Response(self.kind, self.y[rows], self.size[rows])

    def per_size(self, eta: np.ndarray) -> np.ndarray:
        """The expected response for a size of 1."""
        if self.kind == MEASURE:
            return eta
        return np.exp(eta) if self.kind == COUNT else expit(eta)


@dataclass(frozen=True)
class Fit:
    """A fitted model. `spread` is s² for a measure, theta for a count, and d for recaptures."""

    family: str
    coefficients: np.ndarray
    covariance: np.ndarray
    log_lik: float
    n_parameters: int
    spread: float = np.nan
    status: str = CONVERGED

    @property
    def is_sound(self) -> bool:
        """Whether the coefficients can be quoted."""
        return self.status == CONVERGED

    def weights(self, response: Response, eta: np.ndarray) -> np.ndarray:
        """W of (X'WX)⁻¹, up to s²."""
        mean = response.per_size(eta)
        if response.kind == MEASURE:
            return np.ones(len(eta))
        if response.kind == COUNT:
            return mean * response.size / (1 + mean * response.size / self.spread)
        correlation = self.spread / (1 + self.spread) if response.kind == RECAPTURES else 0
        return response.size * mean * (1 - mean) / (1 + (response.size - 1) * correlation)


def fit(x: np.ndarray, response: Response) -> Fit:
    """Fit the family of the response's kind. The first column of `x` is the intercept."""
    if response.kind == MEASURE:
        return _least_squares(x, response.y)
    if response.kind == COUNT:
        return _counts(x, response)
    plain = _binomial(x, response.y, response.size)
    return _beta_binomial(x, response.y, response.size, plain) if response.kind == RECAPTURES else plain


def _least_squares(x: np.ndarray, y: np.ndarray) -> Fit:
    n, columns = x.shape
    inverse = np.linalg.pinv(x)
    b = inverse @ y
    squares = ((y - x @ b) ** 2).sum()
    variance = squares / (n - columns)
    if squares <= _LEAST_SHARE_UNEXPLAINED * (y**2).sum():
        return Fit(NORMAL, b, np.full((columns, columns), np.nan), np.nan, columns + 1, status=PERFECT_FIT)
    log_lik = -n / 2 * (np.log(2 * np.pi * squares / n) + 1)
    return Fit(NORMAL, b, variance * inverse @ inverse.T, log_lik, columns + 1, variance)


def _from(maximum: Maximum, family: str, columns: int, n_parameters: int, spread: float) -> Fit:
    covariance = maximum.covariance[:columns, :columns]
    return Fit(family, maximum.estimate[:columns], covariance, maximum.log_lik, n_parameters, spread, maximum.verdict)


def _start(x: np.ndarray, intercept: float) -> np.ndarray:
    return np.append(intercept, np.zeros(x.shape[1] - 1))


def _counts(x: np.ndarray, response: Response) -> Fit:
    """Variance mu + mu²/theta. Theta counts as a parameter even where it comes out infinite."""
    y = response.y
    offset = np.log(response.size)
    columns = x.shape[1]
    constant = -gammaln(y + 1).sum()
    found = maximise(
        lambda b: y @ (x @ b + offset) - np.exp(x @ b + offset).sum() + constant,
        _start(x, np.log((y.sum() + 0.5) / response.size.sum())),
        lambda b: (y - np.exp(x @ b + offset)) @ x,
    )
    result = _from(found, POISSON, columns, columns + 1, np.inf)
    mu = np.exp(x @ found.estimate + offset)
    # The slope of lnL in 1/theta at 0: unless it rises, Poisson is the maximum.
    excess = ((y - mu) ** 2 - y).sum()
    if excess <= 0 or not np.isfinite(excess):
        return result

    def log_lik(point: np.ndarray) -> float:
        theta = np.exp(point[-1])
        odds = x @ point[:-1] + offset - point[-1]
        return float((theta * log_expit(-odds) + y * log_expit(odds) - betaln(theta, y + 1) - np.log(theta + y)).sum())

    def gradient(point: np.ndarray) -> np.ndarray:
        theta = np.exp(point[-1])
        mu = np.exp(x @ point[:-1] + offset)
        by_theta = digamma(y + theta) - digamma(theta) - np.log1p(mu / theta) + (mu - y) / (theta + mu)
        return np.append((theta * (y - mu) / (theta + mu)) @ x, theta * by_theta.sum())

    ln_theta = np.log(np.clip((mu**2).sum() / excess, 1 / MOST_THETA, MOST_THETA))
    found = maximise(log_lik, np.append(found.estimate, ln_theta), gradient)
    if _is_spread_lost(found, found.estimate[-1] > np.log(MOST_THETA), result):
        return result
    result = _from(found, NEGATIVE_BINOMIAL, columns, columns + 1, np.exp(found.estimate[-1]))
    if not result.is_sound:
        return result
    weights = result.weights(response, x @ result.coefficients)
    return replace(result, covariance=np.linalg.inv(x.T @ (weights[:, None] * x)))


def _is_spread_lost(found: Maximum, is_beyond_limit: bool, simpler: Fit) -> bool:
    """Whether the last parameter has run to where the simpler family fits as well."""
    return is_beyond_limit or (found.undetermined[-1] and np.isclose(found.log_lik, simpler.log_lik, rtol=0, atol=0.01))


def _ln_choose(m: np.ndarray, y: np.ndarray) -> float:
    return float((-np.log(m + 1) - betaln(y + 1, m - y + 1)).sum())


def _binomial(x: np.ndarray, y: np.ndarray, m: np.ndarray) -> Fit:
    constant = _ln_choose(m, y)
    found = maximise(
        lambda b: y @ log_expit(x @ b) + (m - y) @ log_expit(-x @ b) + constant,
        _start(x, logit((y.sum() + 0.5) / (m.sum() + 1))),
        lambda b: (y - m * expit(x @ b)) @ x,
    )
    return _from(found, LOGISTIC, x.shape[1], x.shape[1], np.nan)


def _beta_binomial(x: np.ndarray, y: np.ndarray, m: np.ndarray, plain: Fit) -> Fit:
    """Each site's efficiency is Beta(q/d, (1 − q)/d) (Peterson and others 2002)."""
    columns = x.shape[1]
    result = replace(plain, family=BINOMIAL, n_parameters=columns + 1, spread=0.0)
    q = expit(x @ plain.coefficients)
    if not plain.is_sound or m.max() < 2:
        return result
    # Twice the slope of lnL in d at 0.
    excess = (y * (y - 1) / q + (m - y) * (m - y - 1) / (1 - q) - m * (m - 1)).sum()
    if excess <= 0:
        return result
    constant = _ln_choose(m, y)

    def shapes(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        eta = x @ point[:-1]
        return expit(eta) / np.exp(point[-1]), expit(-eta) / np.exp(point[-1])

    def log_lik(point: np.ndarray) -> float:
        a, b = shapes(point)
        return float((betaln(y + a, m - y + b) - betaln(a, b)).sum() + constant)

    def gradient(point: np.ndarray) -> np.ndarray:
        a, b = shapes(point)
        shared = digamma(a + b) - digamma(m + a + b)
        by_a = digamma(y + a) - digamma(a) + shared
        by_b = digamma(m - y + b) - digamma(b) + shared
        return np.append(((by_a - by_b) * a * b / (a + b)) @ x, -(a @ by_a + b @ by_b))

    ln_d = np.log(np.clip(excess / (m * (m - 1)).sum(), LEAST_DISPERSION, 1))
    found = maximise(log_lik, np.append(plain.coefficients, ln_d), gradient)
    if _is_spread_lost(found, found.estimate[-1] < np.log(LEAST_DISPERSION), result):
        return result
    return _from(found, BETA_BINOMIAL, columns, columns + 1, np.exp(found.estimate[-1]))
