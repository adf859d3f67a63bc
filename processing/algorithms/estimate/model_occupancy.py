"""Model occupancy on every reach."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core.feedback import Feedback
from ...adapter.outputs import Figure
from ...adapter.parameters import Choice, Flag, Number, Parameter
from ...base import Values
from ...text import tr
from .model_inputs import ReachModelTool, layers_from, model_inputs, model_outputs, results_of, shared_options
from .survey_inputs import reading_last

if TYPE_CHECKING:
    from ....core.field.results import Survey


class ModelOccupancy(ReachModelTool):
    page = "reach-models.md#occupancy"

    def displayName(self) -> str:
        return tr("Model occupancy on every reach")

    def summary(self) -> str:
        return tr(
            "Predicts the chance that each reach holds one species, from repeat visits, snorkel passes or eDNA "
            "samples at the sites and fields of the network such as temperature.\n\n"
            "The repeats show how often the species is missed where it lives. That gives its own chance of detection, "
            "which Sample size for presence can use.\n\n"
            "Any count above zero is a detection. Give a water sample as one visit or one pass, however many of its "
            "PCR wells were positive."
        )

    def parameters(self) -> list[Parameter]:
        parameters = [
            *model_inputs(
                ("OCCUPANCY_VARS", tr("Covariates of occupancy")), ("DETECTION_VARS", tr("Covariates of detection"))
            ),
            Choice(
                "REPLICATE",
                tr("What counts as a repeat"),
                tr("Automatic takes visits if any site has several in a year, and otherwise passes, by their gear."),
                advanced=True,
                options={
                    "automatic": tr("Automatic"),
                    "visit": tr("Each visit"),
                    "pass": tr("Each snorkel pass or water sample"),
                    "removal pass": tr("Each removal pass, up to the first catch"),
                },
            ),
            Number(
                "KNOWN_P",
                tr("Known chance of detection in one repeat (0 to 1)"),
                tr("The chance that one repeat finds the species where it is. Needed if no site has a second."),
                optional=True,
                advanced=True,
                minimum=0,
                maximum=1,
            ),
            Flag(
                "PENALTY",
                tr("Hold back extreme estimates"),
                tr("For a fit that runs to a chance of 0 or 1, as when no warm site had the species."),
                advanced=True,
            ),
            *model_outputs(tr("Predicted occupancy"), "reach_occupancy", tr("Occupied stream (km)")),
            Figure("P_OCCUPIED", tr("Share of the sites occupied"), tr("Those where it was missed included.")),
            Figure("P_IF_THERE", tr("Chance of detection where the species is"), tr("For one repeat.")),
            Figure(
                "P_DETECT",
                tr("Chance of detection in one unit"),
                tr("The two figures above multiplied. Give it to Sample size for presence."),
            ),
        ]
        return reading_last(parameters)

    def on_survey(self, survey: Survey, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.models.occupancy import model_occupancy
        from ....core.estimate.models.replicates import OccupancyModelOptions

        options = OccupancyModelOptions(
            **shared_options(given, "OCCUPANCY_VARS", "DETECTION_VARS"),
            replicate=given["REPLICATE"],
            known_p=given["KNOWN_P"],
            penalised=given["PENALTY"],
        )
        return results_of(model_occupancy(survey, layers_from(given), options, feedback), given)
