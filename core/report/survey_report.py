"""The survey report: one HTML file that needs no other."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import columns as col
from ..estimate.site_estimates.site_estimates import STATE, SiteEstimates, VisitState, as_site_estimates, group_names
from ..estimate.totals.calibration import likely_low_remark, protocol_remarks
from ..estimate.totals.extents import ALL
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..tables.fields import optional_text, require_column
from . import figures
from .cautions import report_warnings
from .markup import EMPTY, Html, Numbers, bullets, column, number, page, picture, table, tag
from .methods import DRAWS, methods_paragraph
from .results import Results, amounts, used

# Beyond these a report stops being readable; it says what it left out, and the layers hold it all.
MOST_FIGURES = 12
MOST_PANELS = 48
MOST_ROWS = 2000


class Report(NamedTuple):
    """The page, and how many warnings it lists."""

    html: str
    warning_count: int


def survey_report(results: Results, title: str = "Stream fish survey", feedback: Feedback = DEFAULT_FEEDBACK) -> Report:
    """A report on whichever tables `results` holds.

    Args:
        results: The site estimates, and any other tables to report.
        title: The heading of the page.
        feedback: For progress.
    """
    sites = as_site_estimates(results.estimates, feedback)
    for given, name, field, tool in (
        (results.totals, "the totals", col.TOTAL, "Estimate totals"),
        (results.patches, "the presence by patch", col.POWER, "Estimate detection and presence"),
    ):
        if given is not None:
            require_column(given, field, name, f"use the output of {tool}")
    warnings = report_warnings(results, sites)
    count = sum(map(len, warnings.values()))
    paragraph, sources = methods_paragraph(results, sites)
    sections = {
        "Summary": _summary(results, sites, count),
        "Map": _maps(sites.rows, results.streams, feedback.part(0, 0.4)),
        "Design": _design(sites),
        "Totals": _totals(results.totals),
        "Detection and power by patch": _patches(results.patches),
        "Depletion": _depletion(sites, feedback.part(0.4, 0.95)),
        "Length frequency": _lengths(results.fish),
        "Warnings": [part for source, texts in warnings.items() for part in (tag("h3", source), bullets(texts))]
        or [tag("p", "None.")],
        "Methods": [tag("p", paragraph), tag("div", bullets(sources), css="small")],
        "Appendix: site estimates": _sites(sites),
    }
    body = [tag("h1", title)]
    for heading, section in sections.items():
        if parts := list(section):
            body += [tag("h2", heading), *parts]
    return Report(page(title, body), count)


def _small(text: str) -> Html:
    return tag("p", text, css="small")


def _limits(rows: pd.DataFrame, lower: str, upper: str, decimals: int = 0) -> Numbers:
    cells = Numbers()
    for low, high in zip(amounts(rows, lower), amounts(rows, upper)):
        high_text = number(high, decimals) if np.isfinite(high) else "no limit"
        cells.append(f"{number(low, decimals)} to {high_text}" if np.isfinite(low) else EMPTY)
    return cells


def _limits_title(rows: pd.DataFrame) -> str:
    levels = used(rows, col.CONFIDENCE)
    return f"{levels[0]} % limits" if len(levels) == 1 else "Limits"


def _statuses(rows: pd.DataFrame) -> list[str]:
    return [code.replace("_", "\u00a0") for code in optional_text(rows, col.STATUS)]


def _summary(results: Results, sites: SiteEstimates, warning_count: int) -> Iterator[Html]:
    if "synthetic" in used(sites.source, "source"):
        yield tag("p", "These data are synthetic. No place, measurement or fish in this report is real.", css="caution")
    fished = sites.rows[sites[STATE] == VisitState.FISHED]
    days = sorted(set(fished[col.DATE]) - {""})
    when = ""
    if days:
        when = f" on {days[0]}" if len(days) == 1 else f" from {days[0]} to {days[-1]}"
    visited = fished[col.SITE_ID].nunique()
    planned = sites.rows[col.SITE_ID].nunique()
    caught = ""
    if not np.isnan(sites[col.CAUGHT]).all():
        caught = f", and caught {number(np.nansum(sites[col.CAUGHT]))} fish"
    yield tag("p", f"Crews fished {visited:,} of {planned:,} sites{when}{caught}.")
    if results.totals is not None:
        whole = results.totals[optional_text(results.totals, col.STRATUM) == ALL]
        yield table({"Whole frame": group_names(whole), **_total_columns(whole)})
        for remark in filter(None, [likely_low_remark(whole), *protocol_remarks(whole)]):
            yield tag("p", remark, css="caution")
    if results.patches is not None and (verdicts := used(results.patches, col.VERDICT)):
        in_patch = results.patches[optional_text(results.patches, col.PATCH_ID) != ""]
        counts = pd.Series(optional_text(in_patch, col.VERDICT)).value_counts()
        listed = ", ".join(f"{verdict} in {count}" for verdict, count in counts.items()) or verdicts[0]
        subject = ", ".join(used(results.patches, col.SPECIES))
        if len(counts):
            subject += " by patch"
        yield tag("p", f"Presence of {subject}: {listed}.")
    if warning_count:
        yield tag("p", f"Warnings that bear on these figures, listed under Warnings: {warning_count}.", css="caution")


def _largest_groups(rows: pd.DataFrame, by_time: bool = True) -> tuple[list[tuple[str, pd.DataFrame]], list[Html]]:
    """The species and years with most fish, by name, and a remark if others are left out."""
    names = group_names(rows, by_time)
    caught = rows[col.CAUGHT].groupby(names).sum().sort_values(ascending=False, kind="stable")
    remark = []
    if len(caught) > MOST_FIGURES:
        remark.append(_small(f"Shown for the {MOST_FIGURES} of {len(caught)} groups with most fish."))
    return [(name, rows[names == name]) for name in sorted(caught.index[:MOST_FIGURES])], remark


def _maps(sites: pd.DataFrame, streams: pd.DataFrame | None, feedback: Feedback) -> Iterator[Html]:
    if getattr(sites, "crs", None) is None:
        return
    placed = sites[~(sites.geometry.isna() | sites.geometry.is_empty).to_numpy()]
    # A site that was never visited has no year, and belongs on the map of every year.
    undated = ((placed[col.YEAR] == "") & (placed[STATE] != VisitState.FISHED)).to_numpy()
    groups, remark = _largest_groups(placed[~undated])
    for done, (name, rows) in enumerate(groups):
        feedback.progress(done / len(groups))
        missed = placed[undated & (group_names(placed, False) == group_names(rows, False)[0])]
        yield tag("h3", name)
        yield picture(figures.abundance_map(pd.concat([rows, missed]), streams), f"Map of {name} at each site")
    yield from remark
    if unplaced := set(sites[col.SITE_ID]) - set(placed[col.SITE_ID]):
        yield _small(f"Sites with no position, and so not on the map: {len(unplaced):,}.")


def _design(estimates: SiteEstimates) -> Iterator[Html]:
    sites = estimates.source[~estimates.rows[col.SITE_ID].duplicated().to_numpy()]
    if not used(sites, col.DESIGN):
        yield tag("p", "The sites carry no record of a random draw.")
        return
    facts = {
        "Method": [DRAWS.get(code, code) for code in used(sites, col.DESIGN)],
        "Random seed": used(sites, col.SEED),
        "Settings": sorted(set(optional_text(sites, col.DRAW_SPEC)) - {""}),
        "Drawn with version": used(sites, col.WS_VERSION),
    }
    yield bullets(f"{name}: {', '.join(values)}" for name, values in facts.items() if values)
    fields = {name: amounts(sites, name) for name in (col.GRP_UNITS, col.GRP_SITES, col.WEIGHT)}
    groups = pd.DataFrame(fields).groupby(optional_text(sites, col.DRAW_GROUP)).mean().drop("", errors="ignore")
    yield table(
        {
            "Stratum": list(groups.index),
            "Units in the frame": column(groups[col.GRP_UNITS]),
            "Sites drawn": column(groups[col.GRP_SITES]),
            "Mean design weight": column(groups[col.WEIGHT], 1),
        }
    )


def _total_columns(rows: pd.DataFrame) -> dict[str, list]:
    return {
        "Stream (km)": column(amounts(rows, col.LENGTH_KM), 1),
        "Sites": column(amounts(rows, col.N_SITES)),
        "Fish": column(amounts(rows, col.TOTAL)),
        "SE": column(amounts(rows, col.SE)),
        _limits_title(rows): _limits(rows, col.LOWER, col.UPPER),
        "Per 100\u00a0m": column(amounts(rows, col.PER_100M), 1),
        "Biomass (kg)": column(amounts(rows, col.TOTAL_KG), 1),
        "Its limits": _limits(rows, col.LOWER_KG, col.UPPER_KG, 1),
        "Status": _statuses(rows),
    }


def _totals(totals: pd.DataFrame | None) -> Iterator[Html]:
    if totals is None:
        return
    for name, rows in totals.groupby(group_names(totals)):
        strata = optional_text(rows, col.STRATUM)
        yield tag("h3", name)
        yield table({"Stratum": strata, **_total_columns(rows)}, strong=strata == ALL)
    yield _small("Totals hold for the stream in the frame only. A dash is a figure that the data cannot give.")


def _patches(patches: pd.DataFrame | None) -> Iterator[Html]:
    if patches is None:
        return
    names = optional_text(patches, col.PATCH_ID)
    yield table(
        {
            "Patch": [name or ("outside patches" if names.any() else "whole survey") for name in names],
            "Species": group_names(patches),
            "Stream (km)": column(amounts(patches, col.LENGTH_KM), 1),
            "Sites": column(amounts(patches, col.N_SITES)),
            "Verdict": optional_text(patches, col.VERDICT),
            "Power": column(amounts(patches, col.POWER), 3),
            "Power, one density": column(amounts(patches, col.POWER_SHR), 3),
            "Units still needed": column(amounts(patches, col.N_MORE)),
            "Chance of presence": column(amounts(patches, col.P_PRESENT), 3),
            "Presence, one density": column(amounts(patches, col.P_PRES_SHR), 3),
        }
    )
    yield _small(
        "Power is the protocol's chance of finding the species if it is there. The figures for one density apply if "
        "a sparse patch is sparse throughout. Finding none never proves absence."
    )


def _depletion(estimates: SiteEstimates, feedback: Feedback) -> Iterator[Html]:
    catches = estimates.by_pass
    depleted = estimates.rows[(np.isfinite(catches).sum(axis=1) > 1) & (np.nansum(catches, axis=1) > 0)]
    groups, remark = _largest_groups(depleted)
    if groups:
        yield _small("Bars are the catches, and the line is what the estimate predicts. Empty visits are left out.")
    for done, (name, rows) in enumerate(groups):
        feedback.progress(done / len(groups))
        shown = rows.iloc[np.sort(np.argsort(-rows[col.CAUGHT].to_numpy(), kind="stable")[:MOST_PANELS])]
        yield tag("h3", name)
        yield picture(figures.depletion_plots(shown, catches[shown.index]), f"Catch of {name} on each pass")
        if len(rows) > MOST_PANELS:
            yield _small(f"Shown for the {MOST_PANELS} of {len(rows):,} visits with most fish.")
    yield from remark


def _lengths(fish: pd.DataFrame | None) -> Iterator[Html]:
    if fish is not None and (measured := amounts(fish, col.LENGTH_MM) > 0).any():
        yield picture(figures.length_plots(fish[measured]), "Length frequency of each species")


def _sites(estimates: SiteEstimates) -> Iterator[Html]:
    shown = estimates.rows.iloc[:MOST_ROWS]
    for name, rows in shown.groupby(group_names(shown, by_time=False)):
        catches = [", ".join(map(number, row[np.isfinite(row)])) for row in estimates.by_pass[rows.index]]
        yield tag("h3", name)
        yield table(
            {
                "Site": list(rows[col.SITE_ID]),
                "Date": list(rows[col.DATE]),
                "Catch by pass": catches,
                "Caught": column(rows[col.CAUGHT]),
                "Estimate": column(rows[col.N_HAT]),
                _limits_title(rows): _limits(rows, col.N_LOWER, col.N_UPPER),
                "Capture probability": column(rows[col.P_CAPTURE], 2),
                "Per 100 m": column(rows[col.PER_100M], 1),
                **({"By the capture model": column(rows[col.N_MODEL])} if rows[col.N_MODEL].notna().any() else {}),
                "Status": _statuses(rows),
            }
        )
    if len(estimates) > MOST_ROWS:
        yield _small(f"The first {MOST_ROWS:,} of {len(estimates):,} rows; the site layer holds them all.")
