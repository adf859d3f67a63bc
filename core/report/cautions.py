"""Every warning that belongs in a report: those the tables carry, and those the steps gave besides."""

from __future__ import annotations

import pandas as pd

from .. import columns as col
from ..cautions import Caution
from ..estimate.detection.detection import visit_cautions
from ..estimate.presence import patch_cautions
from ..estimate.site_estimates.site_estimates import SiteEstimates
from ..estimate.totals.totals_table import totals_cautions
from ..tables.problems import NOTE, problem_cautions
from ..tables.saved_problems import read_problems
from ..text import tr, tr_stored
from .results import Results


def report_warnings(results: Results, sites: SiteEstimates) -> dict[str, list[str]]:
    """Sentences by where they come from; a source with nothing to say is left out."""
    on_totals = [] if results.totals is None else totals_cautions(results.totals)
    carried: dict[str, list[Caution]] = {
        tr("On the totals"): on_totals,
        tr("On the site estimates"): [*sites.unread, *sites.cautions()],
    }
    if results.detection is not None:
        carried[tr("On detection")] = visit_cautions(results.detection)
    if results.patches is not None:
        carried[tr("On the patches")] = patch_cautions(results.patches, with_visits=results.detection is None)
    problems = _problems(results.problems)

    # The steps logged these same cautions, so a line of their log is needed only if no table carries it.
    in_tables = {caution.sentence for found in (*carried.values(), problem_cautions(problems)) for caution in found}
    logged = dict.fromkeys(filter(None, map(str.strip, results.warnings)))
    sentences = {
        tr("From the design"): [] if results.survey is None else list(results.survey.info.warnings),
        tr("From the analysis"): [line for line in logged if line not in in_tables] + results.outdated_models(),
        tr("From the models"): list(dict.fromkeys(text for page in results.model_pages for text in page.warnings)),
        tr("In the field data"): _row_by_row(problems),
        **{source: [caution.sentence for caution in found] for source, found in carried.items()},
    }
    return {source: lines for source, lines in sentences.items() if lines}


def _problems(table: pd.DataFrame | None) -> pd.DataFrame:
    """Errors and warnings."""
    problems = read_problems(pd.DataFrame() if table is None else table)
    return problems[problems[col.SEVERITY] != NOTE]


def _row_by_row(problems: pd.DataFrame) -> list[str]:
    lines = []
    for problem in problems.to_dict("records"):
        place = [tr_stored(problem[col.TABLE])]
        if problem[col.ROW]:
            place.append(tr("row {row}").format(row=problem[col.ROW]))
        if problem[col.SITE_ID]:
            place.append(tr("site {site}").format(site=problem[col.SITE_ID]))
        lines.append(f"{', '.join(place)}: {problem[col.DETAIL]} {problem[col.ACTION]}".strip())
    return lines
