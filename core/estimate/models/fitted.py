"""A model with its terms named: the choice among them, the refusal of a bad fit, and its coefficients and curves."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable, Generic

import numpy as np
import pandas as pd
from scipy.special import expit

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...text import tr
from ..fitting.design import Design, term_name
from ..fitting.ranking import rank_by_aicc
from ..fitting.search import REASONS, Maximum
from .likelihood import Model

FEWEST_SITES = 10
FEWEST_WITH_FISH = 5
# Sites with fish for each coefficient that says where the fish are.
FEWEST_PER_COEFFICIENT = 3
# With more terms than this, only the models that lack one term are ranked.
MOST_TERMS_COMBINED = 6
CURVE_POINTS = 60


@dataclass(frozen=True)
class Terms(Generic[Model]):
    """A model and the names of its parameters.

    Attributes:
        parts: What β and γ are called.
        state: The design of β.
        finding: That of the first of γ; None if p is not estimated from covariates.
        others: The names of the rest of γ.
    """

    model: Model
    parts: tuple[str, str]
    state: Design
    finding: Design | None
    others: Sequence[str] = ()

    @property
    def designs(self) -> list[tuple[str, Design, slice]]:
        """Each part's name and design, and where its coefficients are among the parameters."""
        found = [(self.parts[0], self.state, self.model.beta)]
        if self.finding is not None:
            start = self.model.gamma.start
            found.append((self.parts[1], self.finding, slice(start, start + len(self.finding.labels))))
        return found

    @property
    def names(self) -> list[tuple[str, str]]:
        """The part and name of each term but the intercepts."""
        return [(part, term_name(term)) for part, design, _ in self.designs for term in design.terms]

    @property
    def formula(self) -> str:
        """Such as `abundance: temp_c + temp_c^2; capture: constant`."""
        listed = ((part, " + ".join(map(term_name, design.terms))) for part, design, _ in self.designs)
        return "; ".join(f"{part}: {terms or 'constant'}" for part, terms in listed)

    def only(self, names: Sequence[tuple[str, str]]) -> Terms[Model]:
        """The smaller model with these terms."""
        kept = np.ones(len(self.model.prior_precision), dtype=bool)
        smaller: list[Design] = []
        for part, design, at in self.designs:
            smaller.append(design.only([name for its_part, name in names if its_part == part]))
            kept[at] = np.isin(design.column_terms, smaller[-1].column_terms)
        finding = None if self.finding is None else smaller[1]
        return replace(self, model=self.model.with_terms(kept), state=smaller[0], finding=finding)


def require_enough(sites: int, with_fish: int, coefficients: int = 1) -> None:
    """Refuse to fit too few sites."""
    needed = max(FEWEST_WITH_FISH, FEWEST_PER_COEFFICIENT * coefficients)
    if sites and not with_fish:
        raise SurveyError(
            tr(
                "The species was found at none of the {sites} sites that can be used, so there is nothing to model. "
                "Check the species and the year."
            ).format(sites=sites)
        )
    if sites < FEWEST_SITES or with_fish < FEWEST_WITH_FISH:
        raise SurveyError(
            tr(
                "There are too few sites for a model: {sites} can be used and {with_fish} had the species, where "
                "{fewest_sites} and {fewest_with_fish} are the least. Use Estimate totals, or fish more sites."
            ).format(sites=sites, with_fish=with_fish, fewest_sites=FEWEST_SITES, fewest_with_fish=FEWEST_WITH_FISH)
        )
    if with_fish < needed:
        raise SurveyError(
            tr(
                "There are too few sites for this model: {with_fish} had the species, and its {coefficients} "
                "coefficients need {needed}. Use fewer covariates, curves or classes."
            ).format(with_fish=with_fish, coefficients=coefficients, needed=needed)
        )


def require_sound(terms: Terms, best: Maximum, remedy: str) -> None:
    """Refuse a fit that cannot be quoted, and name what is at fault."""
    if best.is_sound:
        return
    labels = [f"{part}: {label}" for part, design, _ in terms.designs for label in design.labels]
    at_fault = [label for label, flat in zip([*labels, *terms.others], best.undetermined) if flat]
    named = f" ({some_of(at_fault)})" if at_fault and not best.undetermined.all() else ""
    raise SurveyError(
        tr("The model cannot be fitted, so there is no map: {reason}{named}. {remedy}").format(
            reason=REASONS[best.verdict], named=named, remedy=remedy
        )
    )


def rank_models(
    terms: Terms[Model], fit: Callable[[Terms[Model]], Maximum], feedback: Feedback
) -> tuple[pd.DataFrame, Terms[Model]]:
    """The models with some of the terms by AICc, best first, and the best. All are fitted to the same sites."""
    names = terms.names
    sizes = range(len(names) + 1) if len(names) <= MOST_TERMS_COMBINED else (0, len(names) - 1, len(names))
    subsets = [subset for size in sizes for subset in itertools.combinations(names, size)]
    candidates = [
        terms.only(subset)
        for subset in subsets
        if all((part, name.removesuffix("^2")) in subset for part, name in subset)
    ]
    fits = []
    for done, candidate in enumerate(candidates):
        feedback.progress(done / len(candidates))
        fits.append(fit(candidate))
    log_lik = np.array([best.log_lik if best.is_sound else np.nan for best in fits])
    counts = [len(best.estimate) for best in fits]
    ranking = rank_by_aicc(log_lik, counts, len(terms.model))
    table = pd.DataFrame(
        {
            col.MODEL: [candidate.formula for candidate in candidates],
            col.N_PARAMS: counts,
            col.LOG_LIK: log_lik,
            col.AICC: ranking.aicc,
            col.DELTA_AICC: ranking.delta,
            col.AICC_WT: ranking.weight,
            col.STATUS: [best.verdict for best in fits],
        }
    )
    return table.iloc[ranking.order].reset_index(drop=True), candidates[ranking.order[0]]


def coefficient_table(terms: Terms, estimate: np.ndarray, covariance: np.ndarray) -> pd.DataFrame:
    """A row a parameter, with covariates in their own units. One more parameter than the terms name is ln α."""
    change = np.eye(len(estimate))
    rows = []
    for part, design, at in terms.designs:
        change[at, at] = design.to_own_units()
        rows += [(part, label) for label in design.labels]
    rows += [(terms.parts[1], name) for name in terms.others]
    rows += [("clumping", "ln(alpha)")] * (len(estimate) - len(rows))
    se = np.sqrt((change @ covariance @ change.T).diagonal())
    return pd.DataFrame(rows, columns=[col.PART, col.TERM]).assign(**{col.ESTIMATE: change @ estimate, col.SE: se})


def response_curves(
    terms: Terms, estimate: np.ndarray, covariance: np.ndarray, sites: pd.DataFrame, link: Callable, quantile: float
) -> pd.DataFrame:
    """The response to each covariate over its sampled range, with the others at their mean or commonest class.

    `link` turns x'β into the response. Capture and detection are probabilities.
    """
    curves = []
    for (part, design, at), response in zip(terms.designs, (link, expit)):
        usual = {each.name: sites[each.name].mode()[0] if each.levels else each.centre for each in design.covariates}
        for each in design.covariates:
            values = list(each.levels) or list(np.linspace(each.lowest, each.highest, CURVE_POINTS))
            matrix = design.matrix(pd.DataFrame(usual | {each.name: values}))
            centre = matrix @ estimate[at]
            margin = quantile * np.sqrt(((matrix @ covariance[at, at]) * matrix).sum(axis=1))
            limits = {col.LOWER: response(centre - margin), col.UPPER: response(centre + margin)}
            named = {col.PART: part, col.TERM: each.name, col.AT_VALUE: pd.Series(values, dtype=object)}
            curves.append(pd.DataFrame(named | {col.ESTIMATE: response(centre)} | limits))
    return pd.concat(curves, ignore_index=True) if curves else pd.DataFrame(columns=[col.PART, col.TERM])
