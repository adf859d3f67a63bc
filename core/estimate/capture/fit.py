"""The capture model fitted to arrays, and the number of fish that it gives each sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from .passes import prior_log_density
from .site_effects import GONE_WRONG, Posterior, Quadrature, Removals

# What is assumed of σ, the SD of logit p among like sites, until the catches say otherwise: log-normal about this
# value, which is an SD of 0.09 in a p of 0.5.
USUAL_SIGMA = 0.35
LOG_SIGMA_SD = 0.6
# With marked fish, logit p may change by a common step from pass to pass, and each early step may differ from it.
COMMON_STEP_SD = 0.7
OWN_STEP_SD = 0.3
MOST_OWN_STEPS = 3
_MOST_ITERATIONS = 60
_MOST_HALVINGS = 12
_LONGEST_STEP = 1.0
# The search ends when the log posterior can gain less than this.
_LEAST_GAIN = 1e-4
_NUDGE = 1e-6
_FEWEST_UNCAUGHT = 1e-12


@dataclass(frozen=True)
class CaptureFit:
    """The parameters are the coefficients, then any pass effects, then ln σ. The other arrays have a row a sample.

    Attributes:
        parameters: The mode of their posterior.
        root: A matrix L such that LL' is their covariance.
        fish: N.
        variance: The part of N's variance that is the sample's own.
        shared_se: N's error from each of the independent sources that the columns of `root` are.
        p_first: The capture probability on the first pass.
        logit_se: The standard error of η, the logit p of like samples.
        went_wrong: The probability that the passes say nothing of p.
    """

    parameters: np.ndarray
    root: np.ndarray
    fish: np.ndarray
    variance: np.ndarray
    shared_se: np.ndarray
    p_first: np.ndarray
    logit_se: np.ndarray
    went_wrong: np.ndarray


def pass_effects(passes: int) -> tuple[np.ndarray, np.ndarray]:
    """How each pass's logit p (a row) depends on each step (a column), and the steps' prior SDs."""
    earlier = np.arange(passes)
    own = [earlier > step for step in range(min(passes - 1, MOST_OWN_STEPS))]
    return np.column_stack([earlier, *own]).astype(float), np.array([COMMON_STEP_SD, *[OWN_STEP_SD] * len(own)])


class _Search:
    """Newton's method on the log posterior.

    A sample depends on the coefficients only through its η. So its derivatives are taken in a few local directions
    (η, each pass effect, ln σ), however many coefficients there are.
    """

    def __init__(self, removals: Removals, design: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> None:
        passes = removals.catches.shape[1]
        steps, step_sd = np.zeros((passes, 0)), np.zeros(0)
        if removals.released.any() and passes > 1:
            steps, step_sd = pass_effects(passes)
        self.removals = removals
        self.design = design
        self.mean = np.concatenate([mean, 0 * step_sd, [np.log(USUAL_SIGMA)]])
        self.precision = np.diag(np.concatenate([sd, step_sd, [LOG_SIGMA_SD]]) ** -2.0)
        # A row a local direction: how it moves each pass's logit p and, last, ln σ.
        self.directions = np.zeros((steps.shape[1] + 2, passes + 1))
        self.directions[0, :-1] = 1
        self.directions[1:-1, :-1] = steps.T
        self.directions[-1, -1] = 1

    def _logits(self, parameters: np.ndarray) -> tuple[np.ndarray, float]:
        count = self.design.shape[1]
        common = parameters[count:] @ self.directions[1:]
        return (self.design @ parameters[:count])[:, None] + common[:-1], float(np.exp(common[-1]))

    def at(self, parameters: np.ndarray) -> tuple[float, Quadrature, Posterior]:
        """The log posterior, and what it was worked out with."""
        nodes = Quadrature.around_peaks(self.removals, *self._logits(parameters))
        posterior = nodes.posterior(*self._logits(parameters))
        prior = prior_log_density(parameters, self.mean, self.precision)[0]
        return float(posterior.log_likelihood.sum() + prior), nodes, posterior

    def nudged(self, parameters: np.ndarray, nodes: Quadrature) -> list[Posterior]:
        """The posterior a small way along each local direction."""
        logit_p, sigma = self._logits(parameters)
        return [nodes.posterior(logit_p + move[:-1], sigma * np.exp(move[-1])) for move in _NUDGE * self.directions]

    def in_parameters(self, local: np.ndarray) -> np.ndarray:
        """Each sample's derivatives in the parameters, from those in the local directions."""
        return np.column_stack([self.design * local[:, :1], local[:, 1:]])

    def root(self, posterior: Posterior, nudged: list[Posterior]) -> np.ndarray:
        """A root of the inverse Hessian. No direction is left less certain than the prior has it."""
        local = [(posterior.gradient - other.gradient) @ self.directions.T / _NUDGE for other in nudged]
        rows = [self.in_parameters(second) for second in local]
        information = np.vstack([self.design.T @ rows[0], *(row.sum(axis=0) for row in rows[1:])])
        sd = np.diag(self.precision) ** -0.5
        values, vectors = np.linalg.eigh((information + information.T) / 2 * np.outer(sd, sd))
        return sd[:, None] * vectors / np.sqrt(1 + values.clip(0))

    def run(self) -> tuple[np.ndarray, np.ndarray, Posterior, list[Posterior]]:
        """The best parameters and the root of their covariance, with the posterior there and nearby."""
        parameters = self.mean
        value, nodes, posterior = self.at(parameters)
        for iteration in range(_MOST_ITERATIONS + 1):
            nudged = self.nudged(parameters, nodes)
            root = self.root(posterior, nudged)
            gradient = self.in_parameters(posterior.gradient @ self.directions.T).sum(axis=0)
            gradient += prior_log_density(parameters, self.mean, self.precision)[1]
            step = root @ (root.T @ gradient)
            if step @ gradient / 2 < _LEAST_GAIN or iteration == _MOST_ITERATIONS:
                break
            step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
            for _ in range(_MOST_HALVINGS):
                tried = self.at(parameters + step)
                if tried[0] > value:
                    break
                step /= 2
            else:
                break
            parameters = parameters + step
            value, nodes, posterior = tried
        return parameters, root, posterior, nudged


def fit_capture(
    removals: Removals, caught: np.ndarray, design: np.ndarray, prior_mean: np.ndarray, prior_sd: np.ndarray
) -> CaptureFit:
    """Fit η = `design`·γ, with independent normal priors on γ, and expand each sample's fish `caught`.

    N = T/P, with ln P at its mean given the sample's catch. Marked fish bring in pass effects; catches alone cannot.
    """
    search = _Search(removals, design, prior_mean, prior_sd)
    parameters, root, posterior, nudged = search.run()
    made = ~np.isnan(removals.catches)
    log_share, log_share_variance = posterior.log_share(made)
    slopes = np.column_stack([(other.log_share(made)[0] - log_share) / _NUDGE for other in nudged])
    # U, the fish left for each one caught, and the errors of ln U.
    uncaught = np.expm1(-log_share).clip(_FEWEST_UNCAUGHT)
    log_errors = -search.in_parameters(slopes) @ root * (1 + 1 / uncaught)[:, None]
    # U is about log-normal, so its mean over repeated surveys lies above the truth. Only the error that comes from the
    # catches does this, and not that of the prior.
    of_prior = ((log_errors @ root.T) ** 2) @ np.diag(search.precision)
    uncaught *= np.exp(-((log_errors**2).sum(axis=1) - of_prior).clip(0, 1) / 2)
    fish = caught * (1 + uncaught)
    return CaptureFit(
        parameters,
        root,
        fish,
        fish * uncaught + fish**2 * log_share_variance,
        (caught * uncaught)[:, None] * log_errors,
        posterior.mean(expit(posterior.logit_p[..., 0])),
        np.linalg.norm(design @ root[: design.shape[1]], axis=1),
        posterior.weight[GONE_WRONG].sum(axis=1),
    )
