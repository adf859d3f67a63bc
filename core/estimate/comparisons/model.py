"""A fitted model's coefficients, tests, errors and predictions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from ... import columns as col
from ...feedback import Feedback
from ..fitting.design import INTERCEPT, Design, dependent_columns, term_name
from . import families
from .families import Fit, Response
from .group_tests import LEVEL, Row
from .question import COUNT, MEASURE

WHOLE_MODEL = "all terms"
# Up to this many rows each is left out by refitting. Beyond it one Newton step is as good, and is exact for a measure.
MOST_REFITS = 200
_FULL_LEVERAGE = 1 - 1e-8


@dataclass(frozen=True)
class Model:
    """A `design`, fitted to the `response` of `rows`."""

    design: Design
    rows: pd.DataFrame
    response: Response
    fit: Fit

    @property
    def name(self) -> str:
        """Such as `wood + geology`."""
        return name_of(self.design)

    @cached_property
    def x(self) -> np.ndarray:
        """The design matrix."""
        return self.design.matrix(self.rows)

    @property
    def df_error(self) -> int:
        """Rows less coefficients."""
        return len(self.rows) - len(self.fit.coefficients)

    @property
    def _reach(self) -> float:
        """Standard errors from an estimate to its limit."""
        return stats.t.ppf(1 - LEVEL / 2, self.df_error if self.response.kind == MEASURE else np.inf)

    @cached_property
    def fitted(self) -> np.ndarray:
        """The expected response of each row."""
        return self.response.size * self.response.per_size(self.x @ self.fit.coefficients)

    @property
    def r_squared(self) -> float:
        """For a measure, the share of its variance that is explained."""
        if self.response.kind != MEASURE:
            return np.nan
        return max(0.0, 1 - self.fit.spread * self.df_error / (len(self.rows) * self.response.y.var()))

    def in_own_units(self) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients and their standard errors, for one unit of each field."""
        change = self.design.to_own_units()
        return change @ self.fit.coefficients, np.sqrt(np.diag(change @ self.fit.covariance @ change.T))

    def coefficients(self) -> pd.DataFrame:
        """A row for each, with 95 % limits; then theta or the dispersion."""
        estimate, se = self.in_own_units()
        df = self.df_error if self.response.kind == MEASURE else np.inf
        table = pd.DataFrame(
            {
                col.TERM: self.design.labels,
                col.ESTIMATE: estimate,
                col.SE: se,
                col.LOWER: estimate - self._reach * se,
                col.UPPER: estimate + self._reach * se,
                col.P_VALUE: 2 * stats.t.sf(np.abs(estimate / se), df),
            }
        )
        spread = {families.NEGATIVE_BINOMIAL: "theta", families.BETA_BINOMIAL: "dispersion"}.get(self.fit.family)
        if spread:
            table.loc[len(table), [col.TERM, col.ESTIMATE]] = spread, self.fit.spread
        return table

    def term_tests(self, block: str | None) -> list[Row]:
        """Type III tests: each term's columns are dropped, with classes summing to 0 and numbers centred.

        The test of all terms together leaves the `block` in.
        """
        x = self.design.matrix(self.rows, sum_to_zero=True)
        terms = self.design.column_terms
        dropped = {name: terms == name for name in dict.fromkeys(terms[1:])}
        if len(dropped.keys() - {block}) > 1:
            dropped[WHOLE_MODEL] = (terms != INTERCEPT) & (terms != block)
        rows = []
        for name, columns in dropped.items():
            df = columns.sum()
            statistic = max(2 * (self.fit.log_lik - families.fit(x[:, ~columns], self.response).log_lik), 0)
            if self.response.kind == MEASURE:
                # Twice the gain in lnL is n·ln of the ratio of the two residual sums of squares.
                F = np.expm1(statistic / len(x)) * self.df_error / df
                test = {col.TEST: "F", col.STATISTIC: F, col.DF_ERROR: self.df_error}
                p_value = stats.f.sf(F, df, self.df_error)
            else:
                test = {col.TEST: "likelihood ratio", col.STATISTIC: statistic}
                p_value = stats.chi2.sf(statistic, df)
            rows.append(test | {col.TERM: name, col.DF: df, col.P_VALUE: p_value})
        return rows

    def left_out_errors(self, feedback: Feedback) -> np.ndarray:
        """Observed less what the other rows predict; NaN where they cannot."""
        response = self.response
        eta = self.x @ self.fit.coefficients
        weighted = self.x * np.sqrt(self.fit.weights(response, eta))[:, None]
        leverage = (np.linalg.qr(weighted)[0] ** 2).sum(axis=1)
        leverage[leverage > _FULL_LEVERAGE] = np.nan
        if response.kind == MEASURE:
            return (response.y - eta) / (1 - leverage)
        if len(eta) > MOST_REFITS:
            mean = response.per_size(eta)
            slope = response.size * (mean if response.kind == COUNT else mean * (1 - mean))
            without = eta - leverage / (1 - leverage) * (response.y - self.fitted) / slope
        else:
            without = np.full(len(eta), np.nan)
            for row in np.flatnonzero(~np.isnan(leverage)):
                feedback.progress(row / len(eta))
                others = np.arange(len(eta)) != row
                refit = families.fit(self.x[others], response[others])
                without[row] = self.x[row] @ refit.coefficients if refit.is_sound else np.nan
        return response.y - response.size * response.per_size(without)

    def predict(self, x: np.ndarray, of_mean: bool = False) -> np.ndarray:
        """Rows of prediction, lower and upper limit, for a size of 1.

        For a measure the limits are those of a new site, unless `of_mean`; for the rest they are those of the mean.
        """
        eta = x @ self.fit.coefficients
        variance = ((x @ self.fit.covariance) * x).sum(axis=1)
        if self.response.kind == MEASURE and not of_mean:
            variance += self.fit.spread
        reach = self._reach * np.sqrt(variance)
        return self.response.per_size(np.array([eta, eta - reach, eta + reach]))


def name_of(design: Design) -> str:
    """Its terms, joined by plus signs."""
    return " + ".join(map(term_name, design.terms)) or "intercept only"


def obstacle(x: np.ndarray) -> str | None:
    """Why a design matrix cannot be fitted, as a status; None if it can."""
    if len(x) <= x.shape[1]:
        return "too_few_rows"
    return "dependent" if dependent_columns(x) else None
