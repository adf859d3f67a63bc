"""What is totalled, numbers or biomass, and its mean over the visits to a site."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ... import columns as col
from ..removal.unestimated import stand_in_biomass


@dataclass(frozen=True)
class Measure:
    """Numbers or biomass, with an element for each visit or site.

    Attributes:
        y: The estimate.
        variance: The part of its variance that is its own.
        shared_se: The error that it shares with others. A row for each element, and a column for each independent
            source of error, such as a calibration: the signed change in `y` when that source is one standard error off.
        caught: What was caught, which is a minimum.
        count: The estimate as a number of fish.
        sources: A name for each of the first columns of `shared_se`, without spaces. A name stands for the same error
            in every survey, so it cancels when two are compared. A column without a name belongs to this survey alone.
        shared_df: The degrees of freedom of the columns of `shared_se` that rest on few sites, by column.
    """

    y: np.ndarray
    variance: np.ndarray
    shared_se: np.ndarray
    caught: np.ndarray
    count: np.ndarray
    sources: tuple[str, ...] = ()
    shared_df: dict[int, float] = field(default_factory=dict)

    @property
    def shared_variance(self) -> np.ndarray:
        """The part of each element's variance that it shares."""
        return np.sum(self.shared_se**2, axis=1)


def biomass_of(values: dict[str, np.ndarray], fish: Measure, borrowed: np.ndarray, lent_g: np.ndarray) -> Measure:
    """Biomass in grams from the columns of the site estimates; a stand-in where they give none for this N.

    Args:
        values: The columns, with an element a visit.
        fish: The numbers at those visits.
        borrowed: Whether each visit's mean weight came from other sites.
        lent_g: The mean weights at the species' weighed sites in all surveys.
    """
    known = ~np.isnan(values[col.BIOMASS_G]) & (values[col.N_HAT] == fish.y)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean_g = np.where(values[col.BIOMASS_G] > 0, values[col.BIOMASS_G] / values[col.N_HAT], values[col.MEAN_G])
        stand_in, stand_in_variance = stand_in_biomass(fish.y, fish.variance, mean_g)
        y = np.where(known, values[col.BIOMASS_G], stand_in)
        shared_se = fish.shared_se * np.where(fish.y > 0, y / fish.y, 0)[:, None]
    given_variance = (values[col.BIOMASS_SE] ** 2 - np.sum(shared_se**2, axis=1)).clip(0)
    variance = np.where(known & ~np.isnan(given_variance), given_variance, stand_in_variance)
    caught = np.where(np.isnan(values[col.CAUGHT_G]), fish.caught * mean_g, values[col.CAUGHT_G])
    borrows = (fish.y > 0) & (borrowed | np.isnan(mean_g))
    shared_df = dict(fish.shared_df)
    if borrows.any():
        lends = (fish.y > 0) & ~borrows
        of_mean, shared_df[shared_se.shape[1]] = _lent_mean_error(mean_g[lends], fish.caught[lends], lent_g)
        # The weighed sites err with their own mean. The variance among sites has their square, but not this product.
        with_lenders = np.sqrt(1 + 2 * fish.y[lends].sum() / fish.y[borrows].sum())
        shared_se = np.column_stack([shared_se, np.where(borrows, fish.y * of_mean * with_lenders, 0)])
    return Measure(y, variance, shared_se, np.nan_to_num(caught), fish.y, fish.sources, shared_df)


def _lent_mean_error(mean_g: np.ndarray, caught: np.ndarray, in_all_surveys_g: np.ndarray) -> tuple[float, float]:
    """The standard error of the mean weight that sites lend to others, and its degrees of freedom.

    Mean weight differs among sites with variance s², so a mean of sites with shares a of the fish has variance s²Σa².
    One site cannot show s, which is then taken to be as large as the mean.
    """
    sites_g = mean_g if len(mean_g) > 1 else in_all_surveys_g
    share = caught.clip(1) / caught.clip(1).sum() if len(mean_g) else np.ones(1)
    if len(sites_g) <= 1:
        return float(sites_g.sum()), np.inf
    return float(sites_g.std(ddof=1) * np.linalg.norm(share)), len(sites_g) - 1


def site_mean(site: np.ndarray, values: np.ndarray, used: np.ndarray) -> np.ndarray:
    """The mean of each site's `used` visits; NaN for a site without any."""
    with np.errstate(invalid="ignore"):
        return np.bincount(site, np.where(used, values, 0)) / np.bincount(site, used)


def by_site(measure: Measure, site: np.ndarray, used: np.ndarray) -> Measure:
    """The mean over the visits used. Fish caught at a site that has no estimate still count as a minimum."""
    visits = np.bincount(site, used)
    caught = np.zeros(len(visits))
    np.maximum.at(caught, site, measure.caught)
    shared_se = np.zeros((len(visits), measure.shared_se.shape[1]))
    np.add.at(shared_se, site[used], measure.shared_se[used])
    return Measure(
        site_mean(site, measure.y, used),
        site_mean(site, measure.variance, used) / visits.clip(1),
        shared_se / visits.clip(1)[:, None],
        np.where(visits > 0, site_mean(site, measure.caught, used), caught),
        site_mean(site, measure.count, used),
        measure.sources,
        measure.shared_df,
    )
