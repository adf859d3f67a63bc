"""Parameters that the two sample size tools share."""

from __future__ import annotations

from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Parameter
from ...adapter.sources import TABLE, Layer
from ...text import tr


def area_parameters() -> list[Parameter]:
    """The water to be surveyed, and which parts of it each get a sample size."""
    return [
        Layer(
            "INPUT",
            tr("Sampling frame, patches or strata"),
            tr(
                "Best is the frame of units, since it tells exactly how many units there are. Stream lines or a table "
                "with 'patch_id' or 'stratum' and a length will also do. Leave it empty for one answer in general."
            ),
            optional=True,
            shapes=(TABLE,),
        ),
        Choice(
            "GROUP_BY",
            tr("Reach the target in"),
            tr(
                "The water that each answer must hold for. One target for the whole survey is shared among its strata "
                "in proportion to their length."
            ),
            options={
                "automatic": tr("Each patch, or if there are none each stratum"),
                "patch": tr("Each patch"),
                "stratum": tr("Each stratum"),
                "patch and stratum": tr("Each stratum of each patch"),
                "whole": tr("The whole survey"),
            },
        ),
    ]


def size_outputs() -> list[Parameter]:
    """The table of sizes and its sum."""
    return [
        Sink(
            "OUTPUT",
            tr("Sample sizes"),
            tr("A row a patch or stratum, with 'n_sites'. Give it to Draw sample as the table of sample sizes."),
            shape=TABLE,
        ),
        Figure("N_SITES", tr("Sites in all"), tr("The sum of 'n_sites'.")),
    ]
