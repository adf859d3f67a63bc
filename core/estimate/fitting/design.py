"""The design matrix of a model, from the named fields of a table."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import SurveyError
from ...feedback import some_of
from ...tables.fields import column_of_numbers, numbers, require_column
from ...tables.labels import NO_CLASS, class_codes
from ...tables.matching import match_names
from ...text import tr

INTERCEPT = "intercept"
# A column is dependent if the columns before it leave less than this share of its length unexplained.
_LEAST_OWN_SHARE = 1e-7
_LEAST_PART = 1e-6


@dataclass(frozen=True)
class Covariate:
    """A field as a model saw it: the `levels` of a class, or else a number's centre, spread and range."""

    name: str
    levels: tuple[str, ...] = ()
    centre: float = 0.0
    spread: float = 1.0
    lowest: float = -np.inf
    highest: float = np.inf

    @property
    def labels(self) -> list[str]:
        """The names of its columns. Each class is set against the first."""
        return [f"{self.name}={level}" for level in self.levels[1:]] if self.levels else [self.name]

    def columns(self, table: pd.DataFrame, what: str, sum_to_zero: bool = False) -> np.ndarray:
        """Its columns for these rows; NaN where the value is missing, or is a class that the model never saw."""
        if not self.levels:
            values = numbers(table, self.name, what)
            return (np.where(np.isfinite(values), values, np.nan)[:, None] - self.centre) / self.spread
        codes, names = class_codes(require_column(table, self.name, what))
        level = np.append(match_names(np.array(names, dtype=object), self.levels), NO_CLASS)[codes]
        coding = np.eye(len(self.levels))[:, 1:]
        if sum_to_zero:
            coding[0] = -1
        return np.where(level[:, None] == NO_CLASS, np.nan, coding[level])


# The covariates that are multiplied: one for a plain term, the same twice for a curve, two for an interaction.
Term = tuple[Covariate, ...]


def term_name(term: Term) -> str:
    """`depth`, `depth^2` or `depth:geology`."""
    if len(term) == 2 and term[0] == term[1]:
        return f"{term[0].name}^2"
    return ":".join(covariate.name for covariate in term)


def _labels(term: Term) -> list[str]:
    if len(term) == 1:
        return term[0].labels
    if term[0] == term[1]:
        return [term_name(term)]
    return [f"{first}:{second}" for first in term[0].labels for second in term[1].labels]


@dataclass(frozen=True)
class Design:
    """An intercept and `terms`. It keeps the scales and classes of the fitted rows, so new rows are coded alike."""

    terms: tuple[Term, ...]

    @property
    def covariates(self) -> list[Covariate]:
        """Each field that it uses, once."""
        return list(dict.fromkeys(covariate for term in self.terms for covariate in term))

    @property
    def labels(self) -> list[str]:
        """The name of each column, such as `intercept`, `depth`, `depth^2` and `geology=basalt`."""
        return [INTERCEPT, *(label for term in self.terms for label in _labels(term))]

    @property
    def column_terms(self) -> np.ndarray:
        """The name of the term that each column belongs to."""
        return np.array([INTERCEPT, *(term_name(term) for term in self.terms for _ in _labels(term))], dtype=object)

    def only(self, names: Collection[str]) -> Design:
        """The smaller design that has the terms of these names."""
        return Design(tuple(term for term in self.terms if term_name(term) in names))

    def matrix(self, table: pd.DataFrame, what: str = tr("the table"), sum_to_zero: bool = False) -> np.ndarray:
        """A row for each of the table's, with numbers standardised. A row that cannot be coded holds NaN.

        Classes are coded 0 or 1 against the first or, for type III tests, to `sum_to_zero`.
        """
        coded = {covariate: covariate.columns(table, what, sum_to_zero) for covariate in self.covariates}
        blocks = [np.ones((len(table), 1))]
        for term in self.terms:
            if len(term) == 1:
                blocks.append(coded[term[0]])
            else:
                products = coded[term[0]][:, :, None] * coded[term[1]][:, None, :]
                blocks.append(products.reshape(len(table), len(_labels(term))))
        return np.hstack(blocks)

    def outside(self, table: pd.DataFrame, what: str = tr("the table")) -> np.ndarray:
        """Whether each row has a number beyond the range of the fitted rows."""
        beyond = np.zeros(len(table), dtype=bool)
        for covariate in self.covariates:
            if not covariate.levels:
                values = numbers(table, covariate.name, what)
                beyond |= (values < covariate.lowest) | (values > covariate.highest)
        return beyond

    def to_own_units(self) -> np.ndarray:
        """The matrix T that turns standardised coefficients b into the fields' own units: T b, with covariance T V T'.

        A curve or an interaction needs its plain terms in the design.
        """
        position = {label: index for index, label in enumerate(self.labels)}
        change = np.zeros((len(position), len(position)))
        change[0, 0] = 1
        column = 1
        for term in self.terms:
            for parts in _expansions(term):
                for label, weight in parts:
                    change[position[label], column] += weight
                column += 1
        return change

    def require_independent(self, table: pd.DataFrame, what: str = tr("the table")) -> None:
        """Refuse a design whose effects these rows cannot tell apart, naming the columns."""
        matrix = self.matrix(table, what)
        matrix = matrix[np.isfinite(matrix).all(axis=1)]
        if len(matrix) < matrix.shape[1]:
            raise SurveyError(
                tr(
                    "The model has {n_coefficients} coefficients, but {what} has only {count} complete rows; use fewer "
                    "predictors, or fields with fewer classes."
                ).format(n_coefficients=matrix.shape[1], what=what, count=len(matrix))
            )
        tied = [self.labels[column] for column in dependent_columns(matrix)]
        if len(tied) == 1:
            raise SurveyError(
                tr("No row of {what} shows the effect of '{term}'; leave out that term, or merge classes.").format(
                    what=what, term=tied[0]
                )
            )
        if tied:
            others = some_of(f"'{label}'" for label in tied[:-1] if label != INTERCEPT) or tr("the intercept")
            raise SurveyError(
                tr(
                    "In {what}, '{term}' follows exactly from {others}, so their effects cannot be told apart; leave "
                    "one of them out."
                ).format(what=what, term=tied[-1], others=others)
            )


def _expansions(term: Term) -> list[list[tuple[str, float]]]:
    """Each standardised column of a term as a weighted sum of columns in their own units, by label."""

    def plain(covariate: Covariate, label: str) -> list[tuple[str, float]]:
        return [(label, 1 / covariate.spread), (INTERCEPT, -covariate.centre / covariate.spread)]

    def product(first: str, second: str) -> str:
        if INTERCEPT in (first, second):
            return second if first == INTERCEPT else first
        return f"{first}^2" if first == second else f"{first}:{second}"

    if len(term) == 1:
        return [plain(term[0], label) for label in term[0].labels]
    return [
        [
            (product(first, second), first_weight * second_weight)
            for first, first_weight in plain(term[0], first_label)
            for second, second_weight in plain(term[1], second_label)
        ]
        for first_label in term[0].labels
        for second_label in term[1].labels
    ]


def dependent_columns(matrix: np.ndarray) -> list[int]:
    """The first column that follows from earlier ones, after those that it follows from; empty if there is none.

    The matrix needs at least as many rows as columns.
    """
    length = np.linalg.norm(matrix, axis=0)
    triangle = np.linalg.qr(matrix / np.where(length > 0, length, 1), mode="r")
    dependent = np.flatnonzero(np.abs(np.diag(triangle)) < _LEAST_OWN_SHARE)
    if not dependent.size:
        return []
    first = int(dependent[0])
    parts = np.linalg.solve(triangle[:first, :first], triangle[:first, first])
    return [*np.flatnonzero(np.abs(parts) > _LEAST_PART).tolist(), first]


def is_class(table: pd.DataFrame, name: str, what: str = tr("the table")) -> bool:
    """Whether a field holds classes. Text that is mostly numbers is a number with a slip in it, which is refused."""
    values = require_column(table, name, what)
    if pd.api.types.is_bool_dtype(values):
        return True
    if column_of_numbers(table, name) is not None:
        return False
    filled = values.dropna().astype(str).str.replace(",", ".")
    if pd.to_numeric(filled, errors="coerce").notna().mean() > 0.5:
        numbers(table, name, what)
    return True


def design_of(
    table: pd.DataFrame,
    names: Sequence[str],
    *,
    classes: Collection[str] = (),
    curved: Collection[str] = (),
    interactions: Sequence[tuple[str, str]] = (),
    what: str = tr("the table"),
    check: bool = True,
) -> Design:
    """The design for the named fields, with its scales and classes taken from the rows to be fitted.

    Args:
        table: The rows to be fitted. Drop those that lack a value first.
        names: The covariates. Text is a class, and a number is standardised.
        classes: Those among `names` that are classes although they hold numbers.
        curved: Those that also get a squared term. Classes among them are passed over.
        interactions: Pairs among `names`.
        what: The table, as an error names it.
        check: Whether to `require_independent` columns. Leave it off if only parts of the design will be fitted.
    """
    covariates = {name: _covariate(table, name, name in classes, what) for name in names}
    terms: list[Term] = []
    for name, covariate in covariates.items():
        terms.append((covariate,))
        if name in curved and not covariate.levels:
            terms.append((covariate, covariate))
    for first, second in dict.fromkeys(interactions):
        if first == second or first not in covariates or second not in covariates:
            raise SurveyError(
                tr("An interaction joins two of the predictors, which '{first}' and '{second}' are not.").format(
                    first=first, second=second
                )
            )
        terms.append((covariates[first], covariates[second]))
    design = Design(tuple(terms))
    if check:
        design.require_independent(table, what)
    return design


def _covariate(table: pd.DataFrame, name: str, as_class: bool, what: str) -> Covariate:
    if as_class or is_class(table, name, what):
        covariate = Covariate(name, tuple(class_codes(require_column(table, name, what))[1]))
        if len(covariate.levels) > 1:
            return covariate
    else:
        values = numbers(table, name, what)
        values = values[np.isfinite(values)]
        if values.size and values.min() < values.max():
            covariate = Covariate(name, centre=values.mean(), spread=values.std(ddof=1))
            return replace(covariate, lowest=values.min(), highest=values.max())
    raise SurveyError(
        tr("Field '{name}' of {what} does not vary among the rows used, so it has no effect; leave it out.").format(
            name=name, what=what
        )
    )
