"""Survey designs compared by precision and cost, from a pilot (Decker and others 1999).

With y fish and size a at a site, and A the size of a stratum or of the stream, the designs are:

- stratified: a site to each stratum in turn, largest first; the total is Σ A·Σy/Σa over the strata.
- by size, and Neyman: one site each, then in proportion to A, or to units times standard deviation.
- calibrated single pass: stratified, but a site fished once gives y·e, where e is log-normal with mean 1.
- self-calibrated: single passes are also scaled by Σy/Σ(y·e) of the fully fished sites, which adds that error.
- proportional: habitat types in proportion to their size, and one pooled A·Σy/Σa.
- simple random, and long sections from a second pilot: all sites alike, and A·Σy/Σa.

The designs by size, Neyman and self-calibrated are not in the paper.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...text import tr, tr_later, tr_stored
from .pilot_population import Pilot
from .resampling import Population, SinglePass, pooled_totals, resample, stratified_totals, turns

STRATIFIED = tr_later("stratified")
BY_SIZE = tr_later("stratified by size")
NEYMAN = tr_later("stratified Neyman")
CALIBRATED = tr_later("calibrated single pass")
SELF_CALIBRATED = tr_later("self-calibrated single pass")
PROPORTIONAL = tr_later("proportional")
SIMPLE_RANDOM = tr_later("simple random")
SECTIONS = tr_later("long sections")
PLANS = (STRATIFIED, CALIBRATED, SELF_CALIBRATED, PROPORTIONAL, SIMPLE_RANDOM, BY_SIZE, NEYMAN, SECTIONS)
USUAL_PLANS = (STRATIFIED, CALIBRATED, SELF_CALIBRATED, PROPORTIONAL, SIMPLE_RANDOM, BY_SIZE)
MOST_SITES = 2_000
MOST_RUNS = 20_000
# A design is called biased if its bias is over this percentage of its CV, and over this percentage of the total.
BIAS_PCT_OF_CV = 50
LEAST_BIAS_PCT = 1


@dataclass(frozen=True)
class Costs:
    """Hours of work, and the single-pass design. The defaults are Decker's.

    Attributes:
        site_hours: A unit fished with every pass.
        single_hours: A unit fished once. With 20 % fished fully, the default gives the paper's mean of 5.08.
        section_hours: A long section.
        survey_hours: The habitat survey of the whole stream, which stratified designs need.
        part_hours: The habitat survey of part of it, for the proportional design.
        full_pct: The percentage of sites fished fully in a single-pass design.
        log_sd: The scatter of a calibrated single pass, on the log scale.
    """

    site_hours: float = 6.18
    single_hours: float = 4.805
    section_hours: float = 25.12
    survey_hours: float = 25.8
    part_hours: float = 3.0
    full_pct: float = 20.0
    log_sd: float = 0.26

    def __post_init__(self) -> None:
        if not (all(value >= 0 for value in astuple(self)) and 0 < self.full_pct <= 100):
            raise SurveyError(tr("Hours cannot be negative, and over 0 % and up to 100 % of sites are fished fully."))

    def hours(self, plan: str, sites: np.ndarray) -> np.ndarray:
        """Fixed hours + sites x hours a site."""
        mixed = self.single_hours + (self.site_hours - self.single_hours) * self.full_pct / 100
        fixed = {PROPORTIONAL: self.part_hours, SIMPLE_RANDOM: 0.0, SECTIONS: 0.0}.get(plan, self.survey_hours)
        each = {CALIBRATED: mixed, SELF_CALIBRATED: mixed, SECTIONS: self.section_hours}.get(plan, self.site_hours)
        return fixed + sites * each


DECKERS_COSTS = Costs()


class Comparison(NamedTuple):
    """A row a design and number of sites; a row a design, best first; and each stratum's standard deviation."""

    curves: pd.DataFrame
    summary: pd.DataFrame
    spread: pd.DataFrame


def compare_designs(
    sites: pd.DataFrame,
    extents: pd.DataFrame | None,
    rng: np.random.Generator,
    *,
    sections: pd.DataFrame | None = None,
    plans: Sequence[str] = USUAL_PLANS,
    costs: Costs = DECKERS_COSTS,
    most_sites: int = 150,
    runs: int = 3000,
    target_cv: float = 0.1,
    budget_hours: float = 120.0,
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> Comparison:
    """The CV of the estimated total against sites and hours: sd / mean over surveys resampled from the pilot.

    Args:
        sites: The pilot, as `estimate.pilot_sites` gives it.
        extents: `units`, `length_m` and `area_m2` (NaN if unknown), indexed by stratum. If None, they come from the
            sites' weights.
        rng: The random generator.
        sections: A pilot of long sections, which adds that design.
        plans: Some of `PLANS`.
        costs: The hours that each kind of work takes.
        most_sites: Surveys of 1 to this many sites are simulated.
        runs: Simulated surveys for each design and number of sites.
        target_cv: The summary gives the sites and hours that each design needs to reach this CV.
        budget_hours: The designs are ranked by the CV that they reach in these hours.
        feedback: Receives progress, each design's result, and warnings.
    """
    if not (1 <= most_sites <= MOST_SITES and 2 <= runs <= MOST_RUNS):
        raise SurveyError(
            tr("Simulate from 1 to {most_sites:,} sites, and from 2 to {most_runs:,} runs.").format(
                most_sites=MOST_SITES, most_runs=MOST_RUNS
            )
        )
    if not plans or not set(plans) <= set(PLANS) or (SECTIONS in plans and sections is None):
        raise SurveyError(tr("Choose one or more designs among {plans}.").format(plans=", ".join(PLANS[:-1])))
    pilot = Pilot(sites, extents, feedback)
    if most_sites < len(pilot.strata):
        raise SurveyError(
            tr("Each of the {n_strata} strata needs a site; simulate at least that many sites.").format(
                n_strata=len(pilot.strata)
            )
        )
    populations = {plan: pilot.population for plan in PLANS if plan in plans}
    if sections is not None:
        populations[SECTIONS] = pilot.of_sections(sections)
    # Each design has its own random numbers, so that its curve does not depend on which others are chosen.
    seeds = dict(zip(PLANS, rng.integers(2**63, size=len(PLANS))))
    curves = []
    for done, (plan, population) in enumerate(populations.items()):
        totals = _totals(plan, pilot, population, costs, most_sites, runs, np.random.default_rng(seeds[plan]))
        part = feedback.part(done / len(populations), (done + 1) / len(populations))
        curves.append(_curve(plan, totals, population.total, costs, most_sites, part))
    summary = _summary(curves, target_cv, budget_hours)
    _report(summary, pilot, costs, most_sites, budget_hours, feedback)
    return Comparison(pd.concat(curves, ignore_index=True), summary, pilot.spread())


def _totals(
    plan: str, pilot: Pilot, population: Population, costs: Costs, count: int, runs: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    if plan in (PROPORTIONAL, SIMPLE_RANDOM, SECTIONS):
        group = pilot.habitat if plan == PROPORTIONAL else np.zeros(len(population.fish), dtype=np.int64)
        order = turns(population.extent(group), count, each_first=False)
        return pooled_totals(population, resample(population, group, order, runs, rng))
    shares = np.ones(len(pilot.strata))
    if plan == BY_SIZE:
        shares = population.extent(pilot.stratum)
    elif plan == NEYMAN:
        shares = np.bincount(pilot.stratum, population.weight) * np.nan_to_num(population.residual_sd(pilot.stratum))
    single = None
    if plan in (CALIBRATED, SELF_CALIBRATED):
        single = SinglePass(costs.full_pct / 100, costs.log_sd, own_slope=plan == SELF_CALIBRATED)
    return stratified_totals(population, pilot.stratum, turns(shares, count, each_first=True), runs, rng, single)


def _curve(
    plan: str, totals: Iterator[np.ndarray], true_total: float, costs: Costs, count: int, feedback: Feedback
) -> pd.DataFrame:
    mean, sd = np.zeros((2, count))
    for index, estimates in enumerate(totals):
        feedback.progress(index / count)
        mean[index] = estimates.mean()
        sd[index] = estimates.std(ddof=1)
    sites = np.arange(1, count + 1)
    columns = {
        col.PLAN: plan,
        col.N_SITES: sites,
        col.HOURS: costs.hours(plan, sites).round(6),
        col.TOTAL_CV: sd / np.where(mean > 0, mean, np.nan),
        col.BIAS_PCT: 100 * (mean / true_total - 1),
    }
    return pd.DataFrame(columns)[~np.isnan(mean)]


def _summary(curves: list[pd.DataFrame], target_cv: float, budget_hours: float) -> pd.DataFrame:
    """Each design at the most sites that the budget buys, and at the fewest that reach the target."""
    rows = []
    for curve in curves:
        afforded = curve[curve[col.HOURS] <= budget_hours].tail(1).to_dict("records")
        reached = curve[curve[col.TOTAL_CV] <= target_cv].head(1)
        goal = {col.GOAL_SITES: reached[col.N_SITES].min(), col.GOAL_HOURS: reached[col.HOURS].min()}
        rows.append({col.PLAN: curve[col.PLAN].iloc[0], **(afforded[0] if afforded else {}), **goal})
    summary = pd.DataFrame(rows, columns=[*curves[0].columns, col.GOAL_SITES, col.GOAL_HOURS])
    summary = summary.sort_values([col.TOTAL_CV, col.GOAL_HOURS], ignore_index=True)
    summary.insert(1, col.RANK, summary[col.TOTAL_CV].rank(method="min"))
    return summary.astype(dict.fromkeys((col.RANK, col.N_SITES, col.GOAL_SITES), "Int64"))


def _report(
    summary: pd.DataFrame, pilot: Pilot, costs: Costs, most_sites: int, budget_hours: float, feedback: Feedback
) -> None:
    if costs == DECKERS_COSTS:
        feedback.note(
            tr("The hours are those of Decker and others (1999) on a small coho stream; give your own crew's.")
        )
    plans = summary[col.PLAN]
    for plan, sites, cv in summary.dropna(subset=col.TOTAL_CV)[[col.PLAN, col.N_SITES, col.TOTAL_CV]].to_numpy():
        feedback.note(
            tr("In {budget_hours:,g} hours, {plan}: {sites:,} sites, CV {cv:.3f}.").format(
                budget_hours=budget_hours, plan=tr_stored(plan), sites=sites, cv=cv
            )
        )
    cautions = {
        tr("{budget_hours:,g} hours do not buy enough sites for a total").format(budget_hours=budget_hours): summary[
            col.N_SITES
        ].isna(),
        tr("The budget buys all {most_sites:,} sites simulated, so simulate more for a fair rank").format(
            most_sites=most_sites
        ): (summary[col.N_SITES].eq(most_sites).fillna(False).astype(bool)),
        tr("Biased by over half its CV, so less accurate than its rank says"): (
            summary[col.BIAS_PCT].abs() > np.maximum(BIAS_PCT_OF_CV * summary[col.TOTAL_CV], LEAST_BIAS_PCT)
        ),
    }
    for text, applies in cautions.items():
        if applies.any():
            feedback.warn(f"{text}: {some_of(plans[applies])}.")
    if len(pilot.strata) == 1:
        feedback.warn(tr("The pilot has one stratum, so the stratified designs gain nothing for their habitat survey."))
