"""Parameters of the detection model, shared by planning and analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core.errors import SurveyError
from ...adapter.parameters import Choice, Number, Parameter, Text
from ...base import Values
from ...text import tr

if TYPE_CHECKING:
    from ....core.design.protocol.protocol import Assumptions


def gear_parameter(label: str, help_text: str, advanced: bool = False) -> Parameter:
    """One of the protocol's three gears."""
    options = {
        "electrofishing": tr("Electrofishing"),
        "day_snorkel": tr("Day snorkelling"),
        "night_snorkel": tr("Night snorkelling"),
    }
    return Choice("GEAR", label, help_text, advanced=advanced, options=options)


def power_parameter() -> Parameter:
    """The target power."""
    return Number(
        "POWER",
        tr("Target power (0 to 1)"),
        tr("The chance of finding the species where it lives, such as 0.8 for 80 %. The protocol uses 0.8 and 0.95."),
        default=0.8,
        minimum=0.01,
        maximum=0.9999,
    )


def protocol_methods() -> dict[str, str]:
    """The options of `METHOD` that both tools have."""
    return {"protocol table": tr("Bull trout protocol: printed table"), "model": tr("Bull trout protocol: model")}


def model_parameters() -> list[Parameter]:
    """The user's own efficiency and density."""
    own: Values = {"optional": True, "advanced": True}
    return [
        Number(
            "EFFICIENCY",
            tr("Own efficiency of all passes (0 to 1)"),
            tr(
                "The share of the fish in a unit that are caught or seen, all passes together, such as 0.4. "
                "It takes the place of the protocol's figure for gear and habitat, and the model that of the table."
            ),
            minimum=0,
            maximum=1,
            **own,
        ),
        Number(
            "DISPERSION",
            tr("Own dispersion of efficiency"),
            tr("How much efficiency varies among units: 0 for not at all. The protocol's are 0.158 to 0.194."),
            minimum=0,
            maximum=10,
            **own,
        ),
        Number(
            "DENSITY",
            tr("Own density (fish per 100 m)"),
            tr(
                "The mean density of the species in streams where it lives; for a threshold formula, the lowest "
                "density that the survey must find. The protocol's mean for bull trout is about 0.6."
            ),
            minimum=0,
            maximum=100_000,
            **own,
        ),
        Number(
            "SHAPE",
            tr("Own shape of the density"),
            tr(
                "The shape of the gamma distribution of density, which is 1/CV². The protocol's 0.12 means very "
                "uneven; above 10 the species is spread almost evenly."
            ),
            minimum=0.001,
            maximum=10_000,
            **own,
        ),
        Text(
            "BASIN_MEANS",
            tr("Own densities of several basins"),
            tr(
                "Mean fish per 100 m in three or more occupied basins, such as 0.2; 1.5; 0.7. Density and shape are "
                "then fitted to these."
            ),
            **own,
        ),
    ]


def assumptions_from(given: Values) -> Assumptions:
    """The core's form of `METHOD` and the `model_parameters`."""
    from ....core.design.protocol.protocol import Assumptions
    from ....core.tables.number_lists import number_list

    basin_means = number_list(given["BASIN_MEANS"] or "", fractions_expected=True)
    if basin_means is None:
        problem = tr("The basin densities '{0}' are not all numbers; write them like 0.2; 1.5; 0.7.")
        raise SurveyError(problem.format(given["BASIN_MEANS"]))
    return Assumptions(
        given["METHOD"], given["EFFICIENCY"], given["DISPERSION"], given["DENSITY"], given["SHAPE"], tuple(basin_means)
    )
