"""Estimate detection and presence."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Flag, Number, Parameter, Text
from ...adapter.sources import TABLE, Layer
from ...base import Values
from ...text import tr
from ..design.protocol_inputs import (
    assumptions_from,
    gear_parameter,
    model_parameters,
    power_parameter,
    protocol_methods,
)
from .survey_inputs import SurveyTool, problems_parameter, reading_last, survey_parameters

if TYPE_CHECKING:
    from ....core.field.results import Survey


class EstimateDetection(SurveyTool):
    page = "detection.md"

    def displayName(self) -> str:
        return tr("Estimate detection and presence")

    def summary(self) -> str:
        return tr(
            "Says for each patch whether the species was found and, if not, how sure you can be and how many more "
            "units to fish.\n\n"
            "Each unit's chance of detection comes from its gear, passes, length and measured habitat, by the bull "
            "trout protocol (Peterson and others 2002). Habitat that was not measured counts as the class with the "
            "lower efficiency. For other species give your own efficiency and density under Advanced.\n\n"
            "Finding none never proves absence, and the answer holds only for the water that could have been drawn. "
            "'power' is the protocol's figure; 'power_shr' is the much lower one that applies if a sparse patch is "
            "sparse throughout."
        )

    def parameters(self) -> list[Parameter]:
        parameters = [
            *survey_parameters("VISITS", PATCH_LAYER="patches"),
            *_settings(),
            *model_parameters(),
            problems_parameter(),
            *_outputs(),
        ]
        return reading_last(parameters)

    def on_survey(self, survey: Survey, given: Values, feedback: Feedback) -> Values:
        from ....core.estimate.detection.detection import detect_at_visits
        from ....core.estimate.presence import MORE_NEEDED, UNSAMPLED, presence_by_patch
        from ....core.estimate.totals.design_check import warn_of_other_patches

        if given["PATCH_LAYER"] is not None and survey.geometry is not None:
            warn_of_other_patches(survey.located(survey.visits, survey.visits.index), given["PATCH_LAYER"], feedback)
        assumptions = assumptions_from(given)
        detections = detect_at_visits(survey, given["SPECIES"], assumptions, given["GEAR"], feedback.part(0, 0.5))
        found = presence_by_patch(
            detections, given["PATCH_LAYER"], given["POWER"], given["PRIOR"], given["BY_YEAR"], feedback.part(0.5, 1)
        )
        patches = found.patches
        return {
            "OUTPUT": found.visits,
            "PATCHES": patches,
            "N_DETECTED": patches[col.DETECTED].astype("Int64").sum(min_count=1),
            "N_UNFINISHED": patches[col.VERDICT].isin([MORE_NEEDED, UNSAMPLED]).sum(),
            "N_MORE": patches[col.N_MORE].sum(min_count=1),
            "LOWEST_POWER": patches[col.POWER].min(),
        }


def _settings() -> list[Parameter]:
    return [
        Text(
            "SPECIES",
            tr("Species sought"),
            tr(
                "As the catch table spells it; list several names with commas. Left empty, it is bull trout, unless "
                "the catch has only one species."
            ),
            optional=True,
        ),
        Layer(
            "PATCH_LAYER",
            tr("Patches"),
            tr(
                "The patches, with 'patch_id'. Their results then come as a map, unsampled patches included. Sites "
                "that name no patch are given the nearest."
            ),
            optional=True,
            shapes=(TABLE,),
        ),
        power_parameter(),
        Number(
            "PRIOR",
            tr("Chance of presence before the survey (0 to 1)"),
            tr("Leave it at 0.5 unless records or a habitat model say otherwise."),
            default=0.5,
            minimum=0,
            maximum=1,
        ),
        Flag(
            "BY_YEAR",
            tr("Keep years apart"),
            tr("Gives a row for each patch and year. Otherwise years are pooled. Either way a site counts once a row."),
        ),
        Choice(
            "METHOD",
            tr("Method for detection"),
            tr(
                "The printed table is what a regulator expects; units over 20 % off 50 or 100 m get the model anyway. "
                "The model uses unrounded efficiencies."
            ),
            advanced=True,
            options=protocol_methods(),
        ),
        gear_parameter(tr("Gear where none is recorded"), tr("Used for visits that name no gear."), advanced=True),
    ]


def _outputs() -> list[Parameter]:
    return [
        Sink(
            "OUTPUT",
            tr("Detection by site"),
            tr("A row a visit: efficiency, chance of detection, whether the species was found, and cautions."),
            shape=TABLE,
            style="detection",
        ),
        Sink(
            "PATCHES",
            tr("Presence by patch"),
            tr("A row a patch, or one row without patches: verdict, power, units still needed and chance of presence."),
            optional=True,
            shape=TABLE,
            style="presence",
        ),
        Figure("N_DETECTED", tr("Patches with the species"), tr("Empty without a catch table.")),
        Figure("N_UNFINISHED", tr("Patches that need more units"), tr("No detection, and below the target power.")),
        Figure("N_MORE", tr("Units still needed"), tr("In all patches together.")),
        Figure("LOWEST_POWER", tr("Lowest power"), tr("The power of the patch that has least.")),
    ]
