"""Estimate abundance at sites."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Parameter
from ...adapter.sources import TABLE
from ...base import Values
from ...text import tr
from .abundance_inputs import abundance_from, abundance_parameters
from .survey_inputs import SurveyTool, problems_parameter, reading_last, survey_parameters

if TYPE_CHECKING:
    from ....core.field.results import Survey

# Among the results, for the next step of a one-step tool: the core's `SiteEstimates`.
ESTIMATES = "estimates"


class EstimateAbundance(SurveyTool):
    page = "site-estimates.md"

    def displayName(self) -> str:
        return tr("Estimate abundance at sites")

    def summary(self) -> str:
        return tr(
            "Estimates the number of fish at each site from the fall in catch over repeated passes (removal), with "
            "confidence limits, densities and, where fish were weighed, biomass and condition.\n\n"
            "There is a row for every visit and species. Read its status and flags: where one pass was made, or the "
            "catch did not fall, the site's own estimate (n_hat) is empty. Beside it stands that of the capture model "
            "(n_model), which borrows from like sites. A site that was not fished is empty; one where the species was "
            "not caught is zero.\n\n"
            "Removal tends to run low, because the fish that remain after each pass are the harder ones to catch. "
            "Marked fish in the tables, or a known efficiency, calibrate the capture model for that."
        )

    def parameters(self) -> list[Parameter]:
        parameters = [
            *survey_parameters(),
            *abundance_parameters(),
            problems_parameter(),
            Sink(
                "OUTPUT",
                tr("Site estimates"),
                tr("A row for each visit and species, on the site if sites are given."),
                # QGIS would offer to save a TABLE as dBASE, without the sites.
                shape=TABLE,
                style="abundance",
            ),
            Sink(
                "FISH",
                tr("Measured fish"),
                tr("Each measured fish with its length, its weight (measured or predicted) and Fulton's condition."),
                optional=True,
                advanced=True,
                shape=TABLE,
            ),
            Sink(
                "LENGTH_WEIGHT",
                tr("Fitted length-weight curves"),
                tr("The curve of each species, and any local ones that were used. A later survey can reuse them."),
                optional=True,
                advanced=True,
                shape=TABLE,
            ),
            Figure("VISITS_FISHED", tr("Visits fished"), tr("Visits at which the site was fished.")),
            Figure("FISH_CAUGHT", tr("Fish caught"), tr("All species and visits together.")),
            Figure("ESTIMATED", tr("Rows with an estimate"), tr("Zeros and fall-backs included.")),
            Figure("NOT_ESTIMATED", tr("Fished rows without an estimate"), tr("Their catch is only a minimum.")),
        ]
        return reading_last(parameters)

    def on_survey(self, survey: Survey, given: Values, feedback: Feedback) -> Values:
        from ....core.field.statuses import FISHED

        result = abundance_from(survey, given, feedback)
        estimated = result.sites[col.N_HAT].notna()
        return {
            "OUTPUT": result.sites,
            ESTIMATES: result.estimates,
            "FISH": result.fish,
            "LENGTH_WEIGHT": result.curves,
            "VISITS_FISHED": (survey.visits[col.STATUS] == FISHED).sum(),
            "FISH_CAUGHT": result.sites[col.CAUGHT].sum(),
            "ESTIMATED": estimated.sum(),
            "NOT_ESTIMATED": (~estimated & (result.sites[col.OUTCOME] == FISHED)).sum(),
        }
