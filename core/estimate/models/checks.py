"""Whether a fitted model can be trusted: its goodness of fit, its cross-validation, and the verdict on both.

ĉ is the survey's chi-square over the mean of the simulated ones. A failed test multiplies the variances behind maps
and totals by ĉ, but not those of the coefficients. Cross-validation leaves out tenths of the sites, and then whole
streams.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Callable, NamedTuple

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import Feedback
from ...tables.fields import optional_text
from ...text import tr, tr_later, tr_stored
from ..fitting.search import Maximum
from .likelihood import SiteModel
from .sites import Visits
from .streams import Streams

GOOD = "good"
FAIR = "fair"
POOR = "poor"
UNCHECKED = "unchecked"
BY_SITE = tr_later("Sites left out")
BY_TRIBUTARY = tr_later("Whole streams left out")
SEED = 1
MOST_FOLDS = 10
FEWEST_TRIBUTARIES = 4
# A test fails when fewer than this share of the simulated surveys fit as badly as the real one.
FAILS_BELOW_P = 0.05
# With this much more scatter than the model allows, widening the limits is no cure.
POOR_C_HAT = 4.0
# Limits that hold this much less than they should of the sites left out are poor.
POOR_SHORTFALL = 0.15
SITES_PER_PARAMETER = 10
_NO_SCATTER = 1e-3


class FitTest(NamedTuple):
    """A chi-square, the share of simulated surveys with one as large, and its ratio ĉ to their mean."""

    statistic: float
    p_value: float
    c_hat: float

    @property
    def widening(self) -> float:
        """What variances are multiplied by."""
        return max(self.c_hat, 1.0) if self.p_value < FAILS_BELOW_P else 1.0


class Validation(NamedTuple):
    """Sites predicted from the others.

    Attributes:
        predicted: For each site.
        error: The root mean square.
        plain_error: That of the mean of the other sites in the stratum.
        covered: The share of the sites whose catch lay within its limits; NaN where there are none.
    """

    predicted: np.ndarray
    error: float
    plain_error: float
    covered: float


# Takes the sites to leave out, marked true. Gives their predictions, and whether the limits held each.
HeldOut = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def goodness_of_fit(model: SiteModel, best: Maximum, draws: int, feedback: Feedback) -> dict[str, FitTest]:
    """Simulate surveys from the fit and refit each. A test that the survey's design cannot fail is left out."""
    if not draws:
        return {}
    rng = np.random.default_rng(SEED)
    simulated = np.empty((draws, len(model.TESTS)))
    for draw in range(draws):
        feedback.progress(draw / draws)
        survey = model.simulated(best.estimate, rng)
        simulated[draw] = survey.misfits(survey.refit(best))
    tests = zip(model.TESTS, model.misfits(best.estimate), simulated.T)
    return {
        name: FitTest(observed, float(np.mean(values >= observed)), observed / np.nanmean(values))
        for name, observed, values in tests
        if np.nanmean(values) > _NO_SCATTER
    }


def cross_validate(
    sites: Visits, streams: Streams | None, observed: np.ndarray, held_out: HeldOut, feedback: Feedback
) -> dict[str, Validation]:
    """Leave out a tenth of the sites at a time, and then whole streams, which is the harder test."""
    rng = np.random.default_rng(SEED)
    groupings = {BY_SITE: np.arange(len(sites))}
    if streams is not None and streams.is_linked:
        reach = sites.places.reach
        tributary = pd.factorize(np.where(reach >= 0, streams.tributary[reach], -1))[0]
        if tributary.max() + 1 >= FEWEST_TRIBUTARIES:
            groupings[BY_TRIBUTARY] = tributary
    stratum = optional_text(sites.table, col.STRATUM)
    found: dict[str, Validation] = {}
    for name, group in groupings.items():
        fold = rng.permutation(group.max() + 1)[group] % MOST_FOLDS
        predicted, plain, inside = np.full((3, len(sites)), np.nan)
        for number in np.unique(fold):
            feedback.progress((len(found) + number / MOST_FOLDS) / len(groupings))
            out = fold == number
            predicted[out], inside[out] = held_out(out)
            means = pd.Series(observed[~out]).groupby(stratum[~out]).mean()
            plain[out] = means.reindex(stratum[out]).fillna(observed[~out].mean())
        error, plain_error = (float(np.sqrt(np.mean((values - observed) ** 2))) for values in (predicted, plain))
        found[name] = Validation(predicted, error, plain_error, float(inside.mean()))
    return found


def judge(
    tests: Mapping[str, FitTest],
    validations: Mapping[str, Validation],
    confidence: float,
    has_covariates: bool,
    doubts: list[str],
    faults: Sequence[str] = (),
) -> tuple[str, str]:
    """The verdict, and the sentences that say why. `doubts` and `faults` are the model's own, each a sentence."""
    if not validations:
        return UNCHECKED, " ".join([tr("The fit was not checked."), *faults, *doubts])
    faults = list(faults)
    doubts = list(doubts)
    for name, test in tests.items():
        if test.widening > 1:
            (faults if test.c_hat > POOR_C_HAT else doubts).append(
                tr("{name}: {c_hat:.1f} times the scatter that the model expects, so the limits are widened.").format(
                    name=tr_stored(name), c_hat=test.c_hat
                )
            )
    for name, validation in validations.items():
        if validation.covered < confidence - POOR_SHORTFALL:
            faults.append(
                tr("{name}: only {covered:.0%} of their catches lay within the limits.").format(
                    name=tr_stored(name), covered=validation.covered
                )
            )
    by_site = validations[BY_SITE]
    gain = 1 - by_site.error / by_site.plain_error if by_site.plain_error else 0.0
    skill = tr(
        "It predicts sites that it has not seen with {gain:.0%} less error than the mean of their stratum."
    ).format(gain=gain)
    if gain <= 0 or not has_covariates:
        doubts.append(tr("It predicts sites that it has not seen no better than the mean of their stratum does."))
        skill = ""
    if faults:
        return POOR, " ".join([tr("The fit is poor; do not rely on this map."), *faults, *doubts])
    if doubts:
        return FAIR, " ".join([tr("The fit is fair; use the map with care."), *doubts, skill]).strip()
    return GOOD, tr("The fit is good: the results scatter about as the model expects. {skill}").format(skill=skill)


def few_sites_doubt(with_fish: int, coefficients: int) -> list[str]:
    """A sentence, if the sites are few for so many coefficients beyond the intercept."""
    if with_fish >= SITES_PER_PARAMETER * (coefficients - 1):
        return []
    return [
        tr(
            "Only {with_fish} sites had the species, for {coefficients} effects of covariates; about "
            "{sites_per_parameter} for each are advised."
        ).format(with_fish=with_fish, coefficients=coefficients - 1, sites_per_parameter=SITES_PER_PARAMETER)
    ]


def checks_table(tests: Mapping[str, FitTest], validations: Mapping[str, Validation]) -> pd.DataFrame:
    """A row for each test and each cross-validation."""
    rows = [
        {col.TEST: name, col.STATISTIC: test.statistic, col.P_VALUE: test.p_value, col.C_HAT: test.c_hat}
        for name, test in tests.items()
    ]
    rows += [
        {col.TEST: name, col.CV_ERROR: each.error, col.MEAN_ERROR: each.plain_error, col.COVER_PCT: 100 * each.covered}
        for name, each in validations.items()
    ]
    names = [col.TEST, col.STATISTIC, col.P_VALUE, col.C_HAT, col.CV_ERROR, col.MEAN_ERROR, col.COVER_PCT]
    return pd.DataFrame(rows, columns=names)
