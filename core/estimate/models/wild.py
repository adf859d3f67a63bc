"""Predictions that run wild, as a curve that bends upwards does beyond the sites: their cap, flags and verdict."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...cautions import CautionKind
from ...text import tr
from .surface import MOST_LOG_DENSITY, Surface
from .targets import EXTRAPOLATED, SCENARIO_BEYOND, Targets

# The covariates may give a reach this many times the density that they give the best site, and no more.
MOST_OVER_SITES = 3
# With this share of the total from capped reaches a fit is poor; with that from extrapolated ones it is fair at best.
POOR_CAPPED_SHARE = 0.1
DOUBTFUL_EXTRAPOLATED_SHARE = 0.25
_TOO_MANY = tr("over {most_over_sites} times the density that it gives any site").format(
    most_over_sites=MOST_OVER_SITES
)
CAPPED = CautionKind("capped", tr("the model gives {too_many}, and is cut to that").format(too_many=_TOO_MANY))
SCENARIO_CAPPED = CautionKind(
    "scenario_capped", tr("in the scenario the model gives {too_many}, and is cut to that").format(too_many=_TOO_MANY)
)


def trend_and_cap(surface: Surface, design: np.ndarray) -> tuple[np.ndarray, float]:
    """x'β for these covariates, and the most that it may be."""
    beta = surface.estimate[surface.model.beta]
    cap = (surface.model.state @ beta).max() + np.log(MOST_OVER_SITES)
    return np.minimum(design @ beta, MOST_LOG_DENSITY), float(cap)


def with_wild_flags(targets: Targets, surface: Surface) -> Targets:
    """Flag what is capped. That is extrapolated too, even in a gap within the sites' range."""
    cautions = dict(targets.cautions)
    cases = ((targets.design, CAPPED, EXTRAPOLATED), (targets.changed, SCENARIO_CAPPED, SCENARIO_BEYOND))
    for design, capped, beyond in cases:
        if design is not None:
            trend, cap = trend_and_cap(surface, design)
            cautions[capped] = targets.modelled & (trend > cap)
            cautions[beyond] = cautions[beyond] | cautions[capped]
    return replace(targets, cautions=cautions)


def extrapolation_doubt(targets: Targets, amount: np.ndarray) -> list[str]:
    """A sentence, if much of the total is extrapolated. `amount` is what each stretch adds to it."""
    beyond = amount[targets.cautions[EXTRAPOLATED]].sum()
    if beyond <= DOUBTFUL_EXTRAPOLATED_SHARE * amount.sum():
        return []
    return [
        tr("{share:.0%} of the total is from stream whose covariates are beyond what the sites had.").format(
            share=beyond / amount.sum()
        )
    ]


def judge_map(targets: Targets, fish: np.ndarray) -> tuple[list[str], list[str]]:
    """The map's faults and its doubts, as sentences. The checks at the sites cannot see these."""
    faults: list[str] = []
    doubts: list[str] = []
    capped = targets.cautions[CAPPED]
    share = fish / fish.sum() if fish.sum() > 0 else fish
    if capped.any():
        (faults if share[capped].sum() >= POOR_CAPPED_SHARE else doubts).append(
            tr(
                "On {km:,.1f} km, with {share:.0%} of the total, {meaning}; check the covariates there, or use fewer "
                "curves."
            ).format(
                km=targets.stretches.length_m[capped].sum() / 1000, share=share[capped].sum(), meaning=CAPPED.meaning
            )
        )
    doubts += extrapolation_doubt(targets, fish)
    if targets.changed is not None and targets.cautions[SCENARIO_CAPPED].any():
        doubts.append(tr("On some reaches, {meaning}.").format(meaning=SCENARIO_CAPPED.meaning))
    return faults, doubts
