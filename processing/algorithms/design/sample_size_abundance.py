"""Sample size for abundance."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.outputs import Figure
from ...adapter.parameters import Number, Parameter, Text
from ...adapter.sources import TABLE, Layer
from ...base import Algorithm, Values
from ...text import tr
from .size_inputs import area_parameters, size_outputs


class SampleSizeAbundance(Algorithm):
    page = "sample-size.md#for-abundance"

    def displayName(self) -> str:
        return tr("Sample size for abundance")

    def summary(self) -> str:
        return tr(
            "Works out how many units to fish in each patch or stratum to estimate its total with a chosen "
            "precision.\n\n"
            "The answer depends on how much fish numbers vary among units. Take that from a pilot survey with units of "
            "about the same length, or guess it. A CV of 0.2 gives 95 % limits of about ± 40 %.\n\n"
            "It assumes a simple random sample, so a spatially balanced draw will usually do a little better."
        )

    def parameters(self) -> list[Parameter]:
        return [
            *area_parameters(),
            Number(
                "TARGET_CV",
                tr("Target CV of the total (0 to 1)"),
                tr("The standard error as a share of the total, such as 0.2 for 20 %."),
                default=0.2,
                minimum=0.001,
                maximum=1,
            ),
            Layer(
                "PILOT",
                tr("Pilot survey"),
                tr(
                    "The output of Estimate abundance, or any table with a row a site and its fish in n_hat. "
                    "A patch or stratum with three or more pilot sites gets its own CV."
                ),
                optional=True,
                shapes=(TABLE,),
            ),
            Text("SPECIES", tr("Species"), tr("The species to plan for, if the pilot has several."), optional=True),
            Number(
                "UNIT_CV",
                tr("Guessed CV among units (1 is 100 %)"),
                tr("Without a pilot: the standard deviation of fish per unit over its mean; above 1 if clumped."),
                default=1,
                minimum=0.001,
                maximum=20,
            ),
            Number(
                "UNIT_M",
                tr("Unit length (m)"),
                tr("Counts the units in an input that is not a frame. Leave it empty for 100 m."),
                optional=True,
                advanced=True,
                minimum=1,
                maximum=100_000,
            ),
            *size_outputs(),
            Figure("HIGHEST_CV", tr("Highest CV"), tr("The CV expected in the least precise patch or stratum.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.design.abundance_size import abundance_sample_size
        from ....core.estimate.pilot_sites import pilot_sites

        pilot = None if given["PILOT"] is None else pilot_sites(given["PILOT"], given["SPECIES"], feedback=feedback)
        sizes = abundance_sample_size(
            given["INPUT"], given["TARGET_CV"], pilot, given["UNIT_CV"], given["UNIT_M"], given["GROUP_BY"], feedback
        )
        return {"OUTPUT": sizes, "N_SITES": sizes[col.N_SITES].sum(), "HIGHEST_CV": sizes[col.TOTAL_CV].max()}
