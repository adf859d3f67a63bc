"""Model abundance on every reach."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core.feedback import Feedback
from ...adapter.parameters import Choice, Flag, Parameter
from ...base import Values
from ...text import tr
from .estimate_abundance import EstimateAbundance
from .model_inputs import ReachModelTool, layers_from, model_inputs, model_outputs, results_of, shared_options
from .survey_inputs import reading_last

if TYPE_CHECKING:
    from ....core.field.results import Survey


class ModelAbundance(ReachModelTool):
    page = "reach-models.md"

    def displayName(self) -> str:
        return tr("Model abundance on every reach")

    def summary(self) -> str:
        return tr(
            "Predicts the density of one species on every reach, with limits, from removal catches at the sites and "
            "fields of the network such as temperature.\n\n"
            "It allows for the fish that the passes missed, and for sites with different numbers of passes. Totals "
            "stand beside the design's own. A scenario, under Advanced, maps the change if, say, the water were 2 °C "
            "warmer.\n\n"
            "Read the verdict first. On the map, a hollow line is unsure, and a dashed one is unlike any site. It "
            "takes at least 10 sites, and 30 or more to be of much use."
        )

    def parameters(self) -> list[Parameter]:
        known = EstimateAbundance().borrowed("EFFICIENCY_SE", "PROTOCOL_EFFICIENCY")
        efficiency = tr("The share of the fish present that one pass catches, from a calibration of your own.")
        parameters = [
            *model_inputs(
                ("ABUNDANCE_VARS", tr("Covariates of abundance")), ("CAPTURE_VARS", tr("Covariates of capture"))
            ),
            Flag(
                "CORRELATION",
                tr("Add correlation along the network"),
                tr("Lets a reach resemble the sites near it on the stream. It takes 20 to 1,000 sites."),
                advanced=True,
            ),
            Choice(
                "MIXTURE",
                tr("Distribution of the fish"),
                tr("Fish are nearly always clumped, and the Poisson's limits are then far too narrow."),
                advanced=True,
                options={True: tr("Negative binomial"), False: tr("Poisson")},
            ),
            Flag(
                "LATER_PASSES",
                tr("Later passes differ from the first"),
                tr("Needs many sites with three passes. Marked fish in the tables allow for this by themselves."),
                advanced=True,
            ),
            *EstimateAbundance().borrowed("EFFICIENCY", help=efficiency),
            *known,
            *model_outputs(tr("Predicted abundance"), "reach_abundance", tr("Total fish")),
        ]
        return reading_last(parameters)

    def on_survey(self, survey: Survey, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.models.abundance import AbundanceModelOptions, model_abundance

        options = AbundanceModelOptions(
            **shared_options(given, "ABUNDANCE_VARS", "CAPTURE_VARS"),
            clumped=given["MIXTURE"],
            correlated=given["CORRELATION"],
            later_passes=given["LATER_PASSES"],
            efficiency=given["EFFICIENCY"],
            efficiency_se=given["EFFICIENCY_SE"],
            protocol_efficiency=given["PROTOCOL_EFFICIENCY"],
        )
        return results_of(model_abundance(survey, layers_from(given), options, feedback), given)
