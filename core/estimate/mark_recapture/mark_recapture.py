"""Abundance at each site by mark-recapture, in the form of the other site estimates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ... import columns as col
from ...cautions import flag_text, located, names_with_groups, say
from ...errors import SurveyError, require_choice
from ...feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ...field.options import DEFAULT_OPTIONS, ReadingOptions
from ...field.results import VISIT
from ...field.statuses import FISHED, STATUS_DISAGREES
from ...tables.fields import with_columns
from ...tables.ledger import RowLedger
from ...text import tr
from ..limit_kinds import respell_limits
from ..site_estimates.site_estimates import group_names
from ..site_status import (
    BAD_DATA,
    CLOSED_DAYS,
    FEW_RECAPTURES,
    LONG_STUDY,
    NO_RECORD,
    NOT_POSSIBLE,
    NOT_SAMPLED,
    POOLED_OCCASIONS,
)
from .captures import Captures
from .closed_methods import AUTOMATIC, DECKER, LOG_NORMAL, NO_FISH, NORMAL, USUAL, Outcome, estimate_population
from .populations import Populations, read_populations

_COUNTS = (col.OCCASIONS, col.CAUGHT, col.CAPTURES, col.RECAPTURES)
Z_95 = 1.96
# Below this P, marked fish did not mix evenly among the sections.
MIXING_LEVEL = 0.05


@dataclass(frozen=True)
class MarkRecapture:
    """A row for each population and each site not fished, and figures that treat the sites as sections of one stream.

    The figures are NaN unless the rows are of one species, size class and year, with each site estimated once.

    Attributes:
        total: The sum of the estimates.
        total_se: Its standard error.
        mixing_p: For two-sample studies, P of the chi-square test that the share marked is alike in all sections.
    """

    estimates: pd.DataFrame
    total: float
    total_se: float
    mixing_p: float


def estimate_mark_recapture(
    table: pd.DataFrame,
    sites: pd.DataFrame | None = None,
    method: str = AUTOMATIC,
    limits: str = USUAL,
    picked: Mapping[str, str | None] | None = None,
    survey_fields: Sequence[str] = (),
    options: ReadingOptions = DEFAULT_OPTIONS,
    feedback: Feedback = DEFAULT_FEEDBACK,
    ledger: RowLedger | None = None,
) -> MarkRecapture:
    """Closed-population estimates with 95 % limits.

    Args:
        table: Counts or capture histories; see `find_layout`.
        sites: The sample, or any list of sites, for geometry, size and design weights.
        method: An estimator; or automatic, for Chapman with two occasions, else Chao Mt if possible, else Schnabel.
        limits: `log-normal` (also spelt `log_normal` or `log`), `normal`, or `usual`: Poisson for Chapman and
            Schnabel, normal for Decker's form, and log-normal for the rest.
        picked: The user's column for `site_id` or any role of `find_layout`.
        survey_fields: Columns that tell apart surveys of one site in one year.
        options: Date order, decimal mark and the sites' CRS.
        feedback: Hears of every population without an estimate.
        ledger: Is filled with the columns and rows that were read.
    """
    limits = respell_limits(limits, LOG_NORMAL)
    require_choice(tr("kind of limits"), limits, USUAL, LOG_NORMAL, NORMAL)
    populations = read_populations(
        table, sites, picked or {}, survey_fields, options, feedback.part(0, 0.5), ledger or RowLedger()
    )
    outcomes = []
    for done, record in enumerate(populations.records):
        feedback.progress(0.5 + 0.5 * done / len(populations.records))
        outcomes.append(estimate_population(record, method, limits))
    if all(outcome.status == NOT_POSSIBLE for outcome in outcomes):
        raise SurveyError(
            tr("These records do not hold what {method} needs; choose the automatic method.").format(method=method)
        )
    estimates = _site_table(populations, _every_row(populations, outcomes), feedback)
    return MarkRecapture(estimates, *_sum_of_sections(estimates, populations, method, feedback))


def _every_row(populations: Populations, outcomes: list[Outcome]) -> pd.DataFrame:
    """An outcome for every visit and kind of fish. A fished site without a row for a species has none of it."""
    visits = populations.survey.visits
    found = populations.keys.assign(**{VISIT: populations.visit}, position=range(len(outcomes)))
    rows = pd.DataFrame({VISIT: visits.index}).merge(populations.taxa, how="cross").merge(found, how="left")
    table = pd.DataFrame(
        map(vars, [*outcomes, NO_FISH, Outcome(BAD_DATA, fault=STATUS_DISAGREES), Outcome(NOT_SAMPLED)])
    )
    position = rows["position"].fillna(len(outcomes)).to_numpy(dtype=int)
    fished = (visits[col.STATUS] == FISHED).to_numpy()[rows[VISIT]]
    disagrees = (visits[col.FAULT] == STATUS_DISAGREES).to_numpy()[rows[VISIT]]
    chosen = table.iloc[np.select([disagrees, ~fished], [-2, -1], position)].reset_index(drop=True)
    return rows.join(chosen).assign(fished=fished, is_assumed=fished & rows["position"].isna())


def _site_table(populations: Populations, rows: pd.DataFrame, feedback: Feedback) -> pd.DataFrame:
    """The outcomes with their densities and flags, followed by the site's own columns."""
    site = populations.survey.visits.iloc[rows[VISIT]].reset_index(drop=True)
    for reason, ids in site[col.SITE_ID].groupby(rows[col.FAULT].mask(rows[col.FAULT] == STATUS_DISAGREES)):
        feedback.warn(tr("No estimate for site {site}: {reason}.").format(site=some_of(ids.unique()), reason=reason))
    cautions = {
        FEW_RECAPTURES: rows["has_few_recaptures"].to_numpy(),
        POOLED_OCCASIONS: rows["is_pooled"].to_numpy(),
        LONG_STUDY: (rows["days"] > CLOSED_DAYS).to_numpy(),
        NO_RECORD: rows["is_assumed"].to_numpy(),
    }
    groups = group_names(rows[list(populations.taxa)].assign(**{col.YEAR: site[col.YEAR]}))
    say(located(cautions, names_with_groups(site[col.SITE_ID].to_numpy(), groups)), feedback)
    ours = {
        **{name: rows[name] for name in populations.taxa},
        **{name: rows[name].astype("Int64") for name in _COUNTS},
        **{name: rows[name] for name in (col.N_HAT, col.N_SE, col.N_LOWER, col.N_UPPER)},
        col.P_CAPTURE: rows[col.CAPTURES] / (rows[col.OCCASIONS] * rows[col.N_HAT]),
        col.PER_100M: 100 * rows[col.N_HAT] / site[col.LENGTH_M],
        col.PER_100M2: 100 * rows[col.N_HAT] / site[col.AREA_M2],
        **{name: rows[name] for name in (col.METHOD, col.STATUS)},
        col.FAULT: rows[col.FAULT].where(rows["fished"], site[col.FAULT]),
        col.OUTCOME: np.where(rows["fished"], FISHED, site[col.STATUS]),
        col.FLAGS: flag_text(cautions, len(rows)),
    }
    blank = site.columns[site.isna().all()].difference([col.DATE, col.YEAR, col.LENGTH_M, col.AREA_M2])
    table = with_columns(site.drop(columns=blank.union([col.STATUS, col.FAULT])), ours, feedback)
    leading = [col.SITE_ID, col.DATE, col.YEAR, *ours]
    return populations.survey.located(table[[*leading, *table.columns.drop(leading)]], rows[VISIT].to_numpy())


def _sum_of_sections(
    estimates: pd.DataFrame, populations: Populations, method: str, feedback: Feedback
) -> tuple[float, float, float]:
    one_survey = estimates[col.SITE_ID].is_unique and estimates[col.YEAR].nunique() <= 1
    if not one_survey or estimates[col.N_HAT].isna().any():
        return np.nan, np.nan, np.nan
    total = estimates[col.N_HAT].sum()
    total_se = float(np.sqrt((estimates[col.N_SE] ** 2).sum()))
    counts = [
        r.two_samples for r in populations.records if isinstance(r, Captures) and r.two_samples and r.occasions == 2
    ]
    mixing_p = _mixing_p(*np.array(counts).T[1:]) if len(counts) > 1 else np.nan
    if method == DECKER:
        feedback.note(
            tr("The sections add up to {total:,.0f} ± {margin:,.0f} fish (95 %).").format(
                total=total, margin=Z_95 * total_se
            )
        )
        if mixing_p < MIXING_LEVEL:
            feedback.warn(
                tr(
                    "The share of marked fish differs among sections (chi-square P = {mixing_p:.2g}), so marks did not "
                    "mix evenly; use the sum of the sections, and do not pool their counts."
                ).format(mixing_p=mixing_p)
            )
    return total, total_se, mixing_p


def _mixing_p(examined: np.ndarray, recaptured: np.ndarray) -> float:
    """Pearson's chi-square test of marked against unmarked fish by section."""
    examined, recaptured = examined[examined > 0], recaptured[examined > 0]
    if len(examined) < 2 or not 0 < (share := recaptured.sum() / examined.sum()) < 1:
        return np.nan
    statistic = ((recaptured - share * examined) ** 2 / (examined * share * (1 - share))).sum()
    return float(chdtrc(len(examined) - 1, statistic))
