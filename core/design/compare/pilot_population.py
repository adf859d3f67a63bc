"""Pilot sites weighted so that they stand for the stream that is to be surveyed.

Decker and others (1999) draw all pilot units alike. Weights keep a stratum that the pilot oversampled from distorting
the unstratified designs. A pilot of n sites shows only (n − 1)/n of a stratum's variance on average, and may miss
rare crowded units.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...tables.cells import each_distinct
from ...tables.labels import UNSTRATIFIED
from ...tables.matching import name_key
from ...text import tr
from .resampling import Population

FEWEST_SITES = 3
MOST_STRATA = 200
_MEASURES = {col.AREA_M2: tr("area"), col.LENGTH_M: tr("length"), col.UNITS: tr("number of units")}


class Pilot:
    """A pilot, and the strata that it is spread over.

    Attributes:
        population: The sites. Their weights times their sizes add up to each stratum's extent.
        measure: `area_m2`, `length_m` or `units`: the first that all sites and strata have.
        strata: The strata's names, largest first.
        stratum, habitat: Each site's number among the strata, and among the habitat types (else the strata again).
    """

    def __init__(self, sites: pd.DataFrame, extents: pd.DataFrame | None, feedback: Feedback) -> None:
        _require_fish(sites, tr("The pilot"))
        sites = sites.assign(**{col.UNITS: 1.0})
        names = _stratum_names(sites, extents)
        extents = None if extents is None else _piloted(extents, names, feedback)
        self.measure = _measure(sites, extents)
        size = sites[self.measure].to_numpy(dtype=float)
        weight = _design_weights(sites, names, extents, feedback)
        covered = pd.Series(weight * size).groupby(names).sum()
        extent = (covered if extents is None else extents[self.measure]).sort_values(ascending=False, kind="stable")
        self.strata = extent.index
        if len(self.strata) > MOST_STRATA:
            raise SurveyError(
                tr("The pilot has more than {most_strata} strata; merge some.").format(most_strata=MOST_STRATA)
            )
        self.stratum = self.strata.get_indexer(names)
        self.population = Population(
            sites[col.N_HAT].to_numpy(dtype=float), size, weight * (extent / covered).loc[names].to_numpy()
        )
        self.habitat = _habitats(sites, self.stratum, feedback)
        feedback.note(
            tr("{count:,} pilot sites are scaled to the stream by {measure}.").format(
                count=len(sites), measure=_MEASURES[self.measure]
            )
        )
        thin = np.bincount(self.stratum) < FEWEST_SITES
        if thin.any():
            feedback.warn(
                tr(
                    "With fewer than {fewest_sites} pilot sites a stratum shows too little of its variation, so the "
                    "designs look more precise than they are: {strata}."
                ).format(fewest_sites=FEWEST_SITES, strata=some_of(self.strata[thin]))
            )

    def spread(self) -> pd.DataFrame:
        """`stratum` and `sd`, the table that Neyman allocation takes."""
        sd = self.population.residual_sd(self.stratum)
        return pd.DataFrame({col.STRATUM: self.strata, col.SD: sd, col.N_PILOT: np.bincount(self.stratum)})

    def of_sections(self, sections: pd.DataFrame) -> Population:
        """Long sections of the same stream, all alike."""
        _require_fish(sections, tr("The pilot of long sections"))
        if self.measure not in sections or not (sections[self.measure] > 0).all():
            needed = self.measure if self.measure != col.UNITS else f"{col.AREA_M2}' or '{col.LENGTH_M}"
            raise SurveyError(
                tr("Long sections can be compared only if they and the pilot sites all have '{needed}'.").format(
                    needed=needed
                )
            )
        size = sections[self.measure].to_numpy(dtype=float)
        weight = np.full(len(size), self.population.weight @ self.population.size / size.sum())
        return Population(sections[col.N_HAT].to_numpy(dtype=float), size, weight)


def _require_fish(sites: pd.DataFrame, what: str) -> None:
    if len(sites) < FEWEST_SITES or not sites[col.N_HAT].sum() > 0:
        raise SurveyError(
            tr("{what} needs {fewest_sites} or more sites with an estimate, and some fish; add more sites.").format(
                what=what, fewest_sites=FEWEST_SITES
            )
        )


def _stratum_names(sites: pd.DataFrame, extents: pd.DataFrame | None) -> np.ndarray:
    names = sites[col.STRATUM].to_numpy(dtype=object)
    if (names == "").all() and (extents is None or len(extents) == 1):
        return np.full(len(names), UNSTRATIFIED if extents is None else extents.index[0], dtype=object)
    if (names == "").any():
        raise SurveyError(
            tr("These pilot sites have no stratum: {sites}; give it.").format(
                sites=some_of(sites[col.SITE_ID][names == ""])
            )
        )
    return names


def _piloted(extents: pd.DataFrame, names: np.ndarray, feedback: Feedback) -> pd.DataFrame:
    unknown = sorted(set(names) - set(extents.index))
    if unknown:
        raise SurveyError(
            tr("The pilot's stratum {stratum} is not among the strata ({strata}); spell them alike.").format(
                stratum=some_of(unknown), strata=some_of(extents.index)
            )
        )
    piloted = extents.index.isin(names)
    if not piloted.all():
        feedback.warn(
            tr("Strata with no pilot site are left out of the comparison: {strata}.").format(
                strata=some_of(extents.index[~piloted])
            )
        )
    return extents[piloted]


def _measure(sites: pd.DataFrame, extents: pd.DataFrame | None) -> str:
    for name in _MEASURES:
        if (sites[name] > 0).all() and (extents is None or (extents[name] > 0).all()):
            return name
    raise SurveyError(
        tr("The pilot sites and the strata share no measure; give both 'area_m2' or 'length_m' throughout.")
    )


def _design_weights(
    sites: pd.DataFrame, names: np.ndarray, extents: pd.DataFrame | None, feedback: Feedback
) -> np.ndarray:
    """A spare that was fished has no weight of its own, and takes the usual one of its stratum."""
    weight = sites[col.WEIGHT].where(sites[col.WEIGHT] > 0)
    weight = weight.fillna(weight.groupby(names).transform("median"))
    if extents is None and weight.isna().any():
        if len(set(names)) > 1:
            feedback.warn(
                tr("Without the strata's sizes or the sites' weights, each stratum is as large as its pilot.")
            )
        return np.ones(len(sites))
    if weight.notna().any():
        feedback.note(tr("Field 'weight' of the pilot is taken as the units that each site stands for."))
    return weight.fillna(1).to_numpy(dtype=float)


def _habitats(sites: pd.DataFrame, stratum: np.ndarray, feedback: Feedback) -> np.ndarray:
    blank = (sites[col.HABITAT] == "").to_numpy()
    if blank.any() and not blank.all():
        feedback.warn(
            tr("The strata serve as habitat types, as these sites have none: {sites}.").format(
                sites=some_of(sites[col.SITE_ID][blank])
            )
        )
    if blank.any():
        return stratum
    return pd.factorize(each_distinct(sites[col.HABITAT], name_key), sort=True)[0]
