"""Which samples are alike in capture probability: the terms of η, and what is assumed of each.

    η = species + size class + year + slope·ln(width)

Each gear is fitted apart. All terms have normal priors, on the logit scale, so a term with few fish behind it stays
near its prior and one with many follows its own catches.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

USUAL_WIDTH_M = 3.0
AMONG_SPECIES_SD = 0.7
AMONG_SPECIES_SLOPE_SD = 0.4
AMONG_CLASSES_SD = 0.6
AMONG_SURVEYS_SD = 0.5
# More classes or surveys than this get no terms of their own, which keeps the fit quick.
MOST_LEVELS = 200


@dataclass(frozen=True)
class Prior:
    """The mean and SD of the first two terms: logit p in a stream `USUAL_WIDTH_M` wide, and its slope on ln(width)."""

    mean: np.ndarray
    sd: np.ndarray

    @classmethod
    def from_all_species(cls, parameters: np.ndarray, root: np.ndarray) -> Prior:
        """For one species, from the fit to all species together."""
        among_species = [AMONG_SPECIES_SD, AMONG_SPECIES_SLOPE_SD]
        return cls(parameters[:2], np.hypot(np.linalg.norm(root[:2], axis=1), among_species))


# p is between 0.12 and 0.88, and more likely falls than rises with width, as in Peterson and others (2002).
BEFORE_ANY_CATCH = Prior(np.array([0.0, -0.3]), np.array([1.0, 0.7]))


def design_matrix(width_m: np.ndarray, size_class: np.ndarray, survey: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A column a term, and the prior SD of those after the first two. An unknown width is taken as the usual one."""
    log_width = np.log(np.where(width_m > 0, width_m, np.nan) / USUAL_WIDTH_M)
    known = ~np.isnan(log_width)
    log_width[~known] = log_width[known].mean() if known.any() else 0
    columns = [np.ones(len(width_m)), log_width]
    sd: list[float] = []
    for labels, among in ((size_class, AMONG_CLASSES_SD), (survey, AMONG_SURVEYS_SD)):
        code, levels = pd.factorize(labels, sort=True)
        if 1 < len(levels) <= MOST_LEVELS:
            columns += [code == level for level in range(len(levels))]
            sd += [among] * len(levels)
    return np.column_stack(columns), np.array(sd)
