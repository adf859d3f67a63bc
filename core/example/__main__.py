"""The example without QGIS: `python -m watershed_sampler.core.example [REPORT.html]`."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from ..design.frame.frame import build_frame
from ..design.sample.sample import draw_sample
from ..design.settings import Design
from ..estimate.abundance.abundance import estimate_abundance
from ..estimate.totals.totals import estimate_totals
from ..feedback import Feedback
from ..field.survey.survey import read_survey
from ..habitat.strata.strata import delineate_strata
from ..network.build import build_network
from ..report.results import Results
from ..report.survey_report import survey_report
from ..text import tr
from .fish import simulate_survey, totals_beside_truth
from .watershed import TEMPERATURE, make_watershed


def main(report_path: Path | None = None) -> None:
    """Survey the synthetic watershed, and print the estimated totals beside the true ones."""
    warned: list[str] = []
    feedback = Feedback(warn=warned.append)
    watershed = make_watershed()
    network = build_network(watershed.streams, feedback=feedback).network
    strata = delineate_strata(network, temp_field=TEMPERATURE, temp_breaks="11", feedback=feedback).network
    frame = build_frame(strata, 100, feedback=feedback).units
    sites = draw_sample(frame, Design(size=60, seed=1), feedback=feedback).sites
    catch, visits = simulate_survey(watershed.fish, sites, np.random.default_rng(1))
    abundance = estimate_abundance(read_survey(catch, visits, sites, feedback=feedback), feedback=feedback)
    totals = estimate_totals(abundance.sites, frame, feedback=feedback).strata

    print(tr("A synthetic survey of {n_sites} sites").format(n_sites=len(sites)))
    print(totals_beside_truth(totals, watershed.fish, frame))
    if report_path is not None:
        results = Results(abundance.sites, totals, fish=abundance.fish, streams=network, warnings=warned)
        report_path.write_text(survey_report(results, tr("Synthetic example")).html, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
