"""The survey report: one HTML file that needs no other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate.site_estimates.site_estimates import STATE, SiteEstimates, VisitState, as_site_estimates, group_names
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..tables.fields import require_column
from ..text import tr
from . import figures
from .cautions import report_warnings
from .markup import Html, bullets, column, number, page, picture, small, table, tag
from .methods import methods_paragraph
from .model_report import trend_section
from .result_tables import change_section, limits, limits_title, patch_section, statuses, totals_section
from .results import Results, amounts
from .sampled import byline, what_was_sampled
from .summary import summary

# Beyond these a report stops being readable; it says what it left out, and the layers hold it all.
MOST_FIGURES = 12
MOST_PANELS = 48
MOST_ROWS = 2000


class Report(NamedTuple):
    """The page, and how many warnings it lists."""

    html: str
    warning_count: int


def survey_report(
    results: Results, title: str = tr("Stream fish survey"), feedback: Feedback = DEFAULT_FEEDBACK
) -> Report:
    """A report on whichever tables `results` holds.

    Args:
        results: The site estimates, and any other tables to report.
        title: The heading of the page.
        feedback: For progress.
    """
    sites = as_site_estimates(results.estimates, feedback)
    for given, name, field, tool in (
        (results.totals, tr("the totals"), col.TOTAL, tr("Estimate totals")),
        (results.patches, tr("the presence by patch"), col.POWER, tr("Estimate detection and presence")),
        (results.change, tr("the change"), col.CHANGE, tr("Compare surveys")),
    ):
        if given is not None:
            require_column(given, field, name, tr("use the output of {tool}").format(tool=tool))
    warnings = report_warnings(results, sites)
    count = sum(map(len, warnings.values()))
    paragraph, sources = methods_paragraph(results, sites)
    for text in results.outdated_models():
        feedback.warn(text)
    sections: dict[str, Iterable[Html]] = {
        tr("Summary"): summary(results, sites, count),
        tr("What was sampled"): what_was_sampled(results, sites),
        tr("Totals"): totals_section(results),
        tr("Change"): change_section(results),
        tr("Trend"): [] if results.trends is None else trend_section(results.trends),
        tr("Presence by patch"): patch_section(results, sites),
        tr("Fish at the sites"): _maps(sites.rows, results, feedback.part(0, 0.4)),
        tr("Models"): [included.body for included in results.model_pages],
        tr("Length frequency"): _lengths(results.fish),
        tr("Methods"): [tag("p", paragraph)],
        tr("References"): [bullets(sources)] if sources else [],
        tr("Warnings (appendix)"): [
            part for source, texts in warnings.items() for part in (tag("h3", source), bullets(texts))
        ]
        or [tag("p", tr("None."))],
        tr("Catch on each pass (appendix)"): _depletion(sites, results, feedback.part(0.4, 0.95)),
        tr("Site estimates (appendix)"): _sites(sites),
    }
    body = [tag("h1", title), tag("p", " · ".join(filter(None, byline(results).values())), css="byline")]
    for heading, section in sections.items():
        if parts := list(section):
            body += [tag("h2", heading), *parts]
    return Report(page(title, body), count)


def _largest_groups(rows: pd.DataFrame, results: Results) -> tuple[list[tuple[str, pd.DataFrame]], list[Html]]:
    """The species and years to draw, by name, and a remark if others are left out.

    Those of the species sought come first, and then those with most fish.
    """
    names = group_names(rows)
    sought = set(names[rows[col.SPECIES].isin(results.sought(rows)).to_numpy()])
    caught = rows[col.CAUGHT].groupby(names).sum()
    chosen = sorted(caught.index, key=lambda name: (name not in sought, -caught[name]))[:MOST_FIGURES]
    remark = []
    if len(caught) > MOST_FIGURES:
        remark.append(
            small(
                tr(
                    "Shown for {most_figures} of {n_groups} groups: the species sought, and those with most fish."
                ).format(most_figures=MOST_FIGURES, n_groups=len(caught))
            )
        )
    return [(name, rows[names == name]) for name in sorted(chosen, key=lambda name: (name not in sought, name))], remark


def _maps(sites: pd.DataFrame, results: Results, feedback: Feedback) -> Iterator[Html]:
    if getattr(sites, "crs", None) is None:
        return
    placed = sites[~(sites.geometry.isna() | sites.geometry.is_empty).to_numpy()]
    # A site that was never visited has no year, and belongs on the map of every year.
    undated = ((placed[col.YEAR] == "") & (placed[STATE] != VisitState.FISHED)).to_numpy()
    groups, remark = _largest_groups(placed[~undated], results)
    excluded = None if results.survey is None else results.survey.excluded
    left_out = excluded if hasattr(excluded, "crs") else None
    for done, (name, rows) in enumerate(groups):
        feedback.progress(done / len(groups))
        same_fish = group_names(placed, False) == group_names(rows, False)[0]
        drawn = figures.abundance_map(
            pd.concat([rows, placed[undated & same_fish]]), results.streams, placed[same_fish], left_out
        )
        yield tag("h3", name)
        yield picture(drawn, tr("Map of {name} at each site").format(name=name))
    yield from remark
    if unplaced := set(sites[col.SITE_ID]) - set(placed[col.SITE_ID]):
        yield small(tr("Sites with no position, and so not on the map: {count:,}.").format(count=len(unplaced)))


def _depletion(estimates: SiteEstimates, results: Results, feedback: Feedback) -> Iterator[Html]:
    catches = estimates.by_pass
    depleted = estimates.rows[(np.isfinite(catches).sum(axis=1) > 1) & (np.nansum(catches, axis=1) > 0)]
    groups, remark = _largest_groups(depleted, results)
    if groups:
        yield small(tr("Bars are the catches, and the line is what the estimate predicts. Empty visits are left out."))
    for done, (name, rows) in enumerate(groups):
        feedback.progress(done / len(groups))
        shown = rows.iloc[np.sort(np.argsort(-rows[col.CAUGHT].to_numpy(), kind="stable")[:MOST_PANELS])]
        yield tag("h3", name)
        yield picture(
            figures.depletion_plots(shown, catches[shown.index]), tr("Catch of {name} on each pass").format(name=name)
        )
        if len(rows) > MOST_PANELS:
            yield small(
                tr("Shown for the {most_panels} of {n_visits:,} visits with most fish.").format(
                    most_panels=MOST_PANELS, n_visits=len(rows)
                )
            )
    yield from remark


def _lengths(fish: pd.DataFrame | None) -> Iterator[Html]:
    if fish is not None and (measured := amounts(fish, col.LENGTH_MM) > 0).any():
        yield picture(figures.length_plots(fish[measured]), tr("Length frequency of each species"))


def _sites(estimates: SiteEstimates) -> Iterator[Html]:
    fished = estimates.rows[estimates[STATE] == VisitState.FISHED]
    shown = fished.iloc[:MOST_ROWS]
    if len(fished) < len(estimates):
        yield small(tr("Sites that were not fished are named under What was sampled."))
    for name, rows in shown.groupby(group_names(shown, by_time=False)):
        catches = [", ".join(map(number, row[np.isfinite(row)])) for row in estimates.by_pass[rows.index]]
        yield tag("h3", name)
        yield table(
            {
                tr("Site"): list(rows[col.SITE_ID]),
                tr("Date"): list(rows[col.DATE]),
                tr("Catch by pass"): catches,
                tr("Caught"): column(rows[col.CAUGHT]),
                tr("Estimate"): column(rows[col.N_HAT]),
                limits_title(rows): limits(rows, col.N_LOWER, col.N_UPPER),
                tr("Capture probability"): column(rows[col.P_CAPTURE], 2),
                tr("Per 100 m"): column(rows[col.PER_100M], 1),
                **({tr("By the capture model"): column(rows[col.N_MODEL])} if rows[col.N_MODEL].notna().any() else {}),
                tr("Status"): statuses(rows),
            }
        )
    if len(fished) > MOST_ROWS:
        yield small(
            tr("The first {most_rows:,} of {n_rows:,} rows; the site layer holds them all.").format(
                most_rows=MOST_ROWS, n_rows=len(fished)
            )
        )
