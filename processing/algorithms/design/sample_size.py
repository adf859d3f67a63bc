"""Sample size for presence."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure
from ...adapter.parameters import Choice, Flag, Number, Parameter
from ...base import Algorithm, Values
from ...text import tr
from .protocol_inputs import assumptions_from, gear_parameter, model_parameters, power_parameter, protocol_methods
from .size_inputs import area_parameters, size_outputs


class SampleSize(Algorithm):
    page = "sample-size.md#for-presence"

    def displayName(self) -> str:
        return tr("Sample size for presence")

    def summary(self) -> str:
        return tr(
            "Works out how many units to fish in each patch or stratum to find a species that is there.\n\n"
            "The default is the bull trout protocol (Peterson and others 2002): juvenile and resident fish in small "
            "streams, in block-netted units of 50 or 100 m. For other species give your own chance of detection, or "
            "efficiency and density, under Advanced.\n\n"
            "The habitat expected is under Advanced too. What you leave empty is taken from the input's field of the "
            "same name, or else counts as the class with the lower efficiency, which asks for more units. A patch "
            "with too few units is fished whole, and 'power' says what that reaches."
        )

    def parameters(self) -> list[Parameter]:
        return [
            *area_parameters(),
            power_parameter(),
            gear_parameter(tr("Gear"), tr("How the units will be searched.")),
            Number(
                "PASSES",
                tr("Electrofishing passes"),
                tr("More than three count as three. Snorkelling is one pass."),
                default=3,
                minimum=1,
                maximum=100,
                whole=True,
            ),
            Number(
                "UNIT_M",
                tr("Unit length (m)"),
                tr("Leave it empty for the frame's own length, or with any other input 100 m."),
                optional=True,
                minimum=1,
                maximum=100_000,
            ),
            Choice(
                "METHOD",
                tr("Method for detection"),
                tr(
                    "The printed table is what a regulator expects. The model uses unrounded efficiencies. The older "
                    "threshold formulas ignore gear and habitat, and assume that fish are spread at random."
                ),
                options={
                    **protocol_methods(),
                    "Hillman and Platts": tr("Threshold: Hillman and Platts 1993 (0.25 fish per 100 m, all found)"),
                    "Bonar": tr("Threshold: Bonar and others 1997 (0.15 fish per 100 m, a quarter found)"),
                },
            ),
            *_habitat_parameters().values(),
            Flag(
                "ROUND_UP",
                tr("Always reach the target power"),
                tr("The printed sizes are rounded to the nearest unit. Tick this to add a unit where one falls short."),
                advanced=True,
            ),
            Number(
                "P_DETECT",
                tr("Own chance of detection in one unit (0 to 1)"),
                tr(
                    "From Model occupancy on every reach, for units searched as those were. It takes the place of the "
                    "method, gear and habitat."
                ),
                optional=True,
                advanced=True,
                minimum=0,
                maximum=1,
            ),
            *model_parameters(),
            *size_outputs(),
            Figure("LOWEST_POWER", tr("Lowest power"), tr("The power of the patch or stratum that reaches least.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.design.presence_size import Effort, presence_sample_size

        habitat = {column: given[parameter.name] for column, parameter in _habitat_parameters().items()}
        sizes = presence_sample_size(
            given["INPUT"],
            power=given["POWER"],
            effort=Effort(given["GEAR"], given["PASSES"], given["UNIT_M"], habitat),
            assumptions=assumptions_from(given),
            by=given["GROUP_BY"],
            always_reach=given["ROUND_UP"],
            feedback=feedback,
            own_p_detect=given["P_DETECT"],
        )
        return {"OUTPUT": sizes, "N_SITES": sizes[col.N_SITES].sum(), "LOWEST_POWER": sizes[col.POWER].min()}


def _habitat_parameters() -> dict[str, Parameter]:
    """The habitat expected, by the column that each stands for."""
    wording = {
        col.WIDTH_M: (
            tr("Expected wetted width (m)"),
            tr("Electrofishing is poorer above 3.5 m. Snorkelling needs it to judge the visibility."),
        ),
        col.MAX_DEPTH: (tr("Expected mean maximum depth (m)"), tr("Electrofishing is poorer above 0.25 m.")),
        col.UNDERCUT: (tr("Expected undercut banks (%)"), tr("Electrofishing is poorer above 30 %.")),
        col.VISIBILITY: (tr("Expected visibility (m)"), tr("Snorkelling is better above half the wetted width.")),
        col.TEMP_C: (tr("Expected water temperature (°C)"), tr("Day snorkelling is better above 9 °C.")),
        col.WOOD: (tr("Expected wood (pieces per m²)"), tr("Day snorkelling is poorer above 0.07.")),
        col.GRADIENT: (tr("Expected gradient (%)"), tr("Night snorkelling is better above 4.5 %.")),
    }
    return {
        name: Number(name.upper(), *texts, optional=True, advanced=True, minimum=0) for name, texts in wording.items()
    }
