"""A sample after the season: each site's outcome, its adjusted weight, and the stream found to hold water."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import columns as col
from ..cautions import Gathering, say
from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..field.options import DEFAULT_OPTIONS, ReadingOptions
from ..field.recipe.roles import VISITS
from ..field.statuses import DRY, FISHED, INACCESSIBLE, NOT_VISITED, REFUSED
from ..field.survey.survey import read_survey
from ..tables.fields import optional_numbers, optional_text, require_column, with_columns
from ..tables.matching import counting_order, id_key, match_names
from ..text import tr
from .site_estimates.design_fields import IS_CERTAIN, IS_PICKED, SPARE, read_design
from .site_estimates.history import STILL_DRY
from .totals.extents import ONLY_STRATUM
from .totals.weights import adjusted_weights, drawn_units, handed_on, require_weights

WHAT = tr("the sample")
REMEDY = tr("choose the output of Draw sample")
# A site with several visits takes the last of these that it has.
_OUTCOMES = (NOT_VISITED, INACCESSIBLE, REFUSED, DRY, FISHED)


@dataclass(frozen=True)
class Season:
    """`sites` is the sample with `status`, `weight` and `base_wt`; `summary` has a row for each group of the draw."""

    sites: pd.DataFrame
    summary: pd.DataFrame


def adjust_weights(
    sample: pd.DataFrame,
    visits: pd.DataFrame | None = None,
    year: int | None = None,
    missed_are_wet: bool = False,
    feedback: Feedback = DEFAULT_FEEDBACK,
    *,
    options: ReadingOptions = DEFAULT_OPTIONS,
) -> Season:
    """Share each group's units among its fished and dry sites; all other sites get weight 0.

    A dry site keeps its share, which is the stream that drops out of the target. The share of a site that was not
    reached goes to the fished and the dry alike, or with `missed_are_wet` to the fished alone. With a `year`, a
    site that was not reached keeps its last known state: it stays dry, or its share goes to wet sites.

    Args:
        sample: The output of Draw sample.
        visits: What became of each site. Without it, the sample's own `status` field is read.
        year: The year whose visits count; None for all.
        missed_are_wet: Whether the sites not reached are taken to hold water.
        feedback: Hears of skipped spares, and of groups without a result.
        options: How to read `visits`.
    """
    require_column(sample, col.SITE_ID, WHAT, REMEDY)
    design = read_design(sample, WHAT).assign(**{col.SITE_ID: optional_text(sample, col.SITE_ID)})
    require_weights(design, WHAT, REMEDY)
    if (again := design[col.SITE_ID].duplicated()).any():
        raise SurveyError(
            tr("Site '{site}' is in {what} twice; {remedy}.").format(
                site=design[col.SITE_ID][again].iloc[0], what=WHAT, remedy=REMEDY
            )
        )
    outcome, before = _outcomes(sample, design[col.SITE_ID].to_numpy(dtype=object), visits, year, options, feedback)
    assumed = Gathering()
    missed = ~np.isin(outcome, (FISHED, DRY))
    outcome[missed & (before == DRY)] = DRY
    assumed.add(STILL_DRY, design[col.SITE_ID][missed & (before == DRY)])
    still_wet = missed & (before == FISHED)
    drawn_in = design[col.DRAW_GROUP].where(design[col.DRAW_GROUP] != "", design[col.STRATUM]).replace("", ONLY_STRATUM)
    group, names = pd.factorize(drawn_in.to_numpy(dtype=object))
    units = drawn_units(design, group)

    # Starting from the weights as drawn lets the tool be run again on its own output.
    design[col.WEIGHT] = design[col.BASE_WT]
    unused = (design[col.ROLE] == SPARE).to_numpy() & (outcome == NOT_VISITED)
    fished = outcome == FISHED
    dry = outcome == DRY
    counted = ~unused if missed_are_wet else fished | dry | still_wet
    weight = np.zeros(len(design))
    weight[counted] = adjusted_weights(design[counted], group[counted], units, assumed)
    if missed_are_wet:
        dry_units = np.bincount(group, weight * dry)
        weight[~dry] = 0
        weight[fished] = adjusted_weights(design[fished], group[fished], units - dry_units, assumed)
    else:
        wet = fished | (dry & (before == FISHED))
        weight = handed_on(weight, group, still_wet, wet & ~(design[IS_CERTAIN] | design[IS_PICKED]).to_numpy())
    say(assumed.cautions(), feedback)

    _warn_of_skipped_spares(sample, design, group, unused, feedback)
    kept = sample.drop(columns=[name for name in sample if str(name).lower() in (col.WEIGHT, col.BASE_WT)])
    new = {col.STATUS: outcome, col.WEIGHT: weight, col.BASE_WT: design[col.BASE_WT].to_numpy()}
    parts = {
        col.N_SITES: fished,
        col.N_DRY: dry,
        col.N_MISSED: ~(fished | dry | unused),
        col.SPARES_IN: (design[col.ROLE] == SPARE).to_numpy() & ~unused,
        col.WET_UNITS: weight * fished,
        col.TARGET_KM: weight * fished * optional_numbers(sample, col.LENGTH_M, WHAT) / 1000,
    }
    return Season(with_columns(kept, new, feedback), _summary(pd.DataFrame(parts), group, names, units, feedback))


def _outcomes(
    sample: pd.DataFrame,
    site_id: np.ndarray,
    visits: pd.DataFrame | None,
    year: int | None,
    options: ReadingOptions,
    feedback: Feedback,
) -> tuple[np.ndarray, np.ndarray]:
    """What became of each site, and whether it was fished or dry when last seen before `year`."""
    if visits is None:
        status = require_column(
            sample, col.STATUS, WHAT, tr("give the table of visits, which says what became of each site")
        )
        visits = pd.DataFrame({col.SITE_ID: site_id, col.STATUS: status.to_numpy()})
        visits = visits[optional_text(visits, col.STATUS) != ""]
    recipe = options.settled()
    options = ReadingOptions(recipe=replace(recipe, tables={VISITS: recipe.table(VISITS)}))
    made = read_survey(None, visits, pd.DataFrame({col.SITE_ID: site_id}), options, feedback).visits
    years = sorted(made[col.YEAR].dropna().unique())
    earlier = made.iloc[:0]
    if year is not None:
        if year not in years:
            raise SurveyError(
                tr("No visit is dated {year}; choose {years}.").format(year=year, years=some_of(years) or tr("no year"))
            )
        earlier = made[(made[col.YEAR] < year).fillna(False).to_numpy(dtype=bool)]
        made = made[(made[col.YEAR] == year).fillna(True).to_numpy(dtype=bool)]
    elif len(years) > 1:
        feedback.warn(
            tr("The visits of {years} were taken as one survey; choose a year to adjust for it alone.").format(
                years=some_of(years)
            )
        )
    at = match_names(made[col.SITE_ID].to_numpy(dtype=object), list(site_id), id_key)
    rank = np.zeros(len(site_id), dtype=int)
    np.maximum.at(rank, at[at >= 0], pd.Index(_OUTCOMES).get_indexer(made[col.STATUS])[at >= 0])
    outcome = np.array(_OUTCOMES, dtype=object)[rank]
    if not np.isin(outcome, (FISHED, DRY)).any():
        raise SurveyError(
            tr("No site of the sample was fished or found dry; choose the visits that belong to this sample.")
        )
    seen = earlier[earlier[col.STATUS].isin([FISHED, DRY])].sort_values([col.YEAR, col.DATE], na_position="first")
    last = seen.drop_duplicates(col.SITE_ID, keep="last")
    at = match_names(site_id, list(last[col.SITE_ID]), id_key)
    return outcome, np.append(last[col.STATUS].to_numpy(dtype=object), NOT_VISITED)[at]


def _warn_of_skipped_spares(
    sample: pd.DataFrame, design: pd.DataFrame, group: np.ndarray, unused: np.ndarray, feedback: Feedback
) -> None:
    order = pd.Series(optional_numbers(sample, col.DRAW_ORDER, WHAT))
    last_used = order.where((design[col.ROLE] == SPARE) & ~unused).groupby(group).transform("max")
    if (skipped := unused & (order < last_used).to_numpy()).any():
        feedback.warn(
            tr(
                "Later spares were used while these were passed over: {sites}. Record why; spares picked for "
                "convenience are not a random sample."
            ).format(sites=some_of(design[col.SITE_ID][skipped]))
        )


def _summary(
    parts: pd.DataFrame, group: np.ndarray, names: np.ndarray, units: np.ndarray, feedback: Feedback
) -> pd.DataFrame:
    summary = parts.groupby(group).sum(min_count=1)
    summary.insert(0, col.DRAW_GROUP, names)
    summary.insert(1, col.UNITS, units)
    unknown = summary[col.N_SITES] + summary[col.N_DRY] == 0
    summary.loc[unknown, [col.WET_UNITS, col.TARGET_KM]] = np.nan
    if unknown.any():
        feedback.warn(
            tr("No site was fished or found dry in {names}, so no weight stands for it.").format(
                names=some_of(names[unknown])
            )
        )
    return summary.set_index(names).loc[sorted(names, key=counting_order)].reset_index(drop=True)
