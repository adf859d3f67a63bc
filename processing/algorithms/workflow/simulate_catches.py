"""Simulate catches."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Number, Parameter
from ...adapter.sources import POINTS, TABLE, Layer
from ...adapter.survey_file import survey_input
from ...base import Algorithm, Values
from ...text import tr


class SimulateCatches(Algorithm):
    page = "tutorial.md#go-fishing"

    def displayName(self) -> str:
        return tr("Simulate catches (example data)")

    def summary(self) -> str:
        return tr(
            "Electrofishes sites drawn on the synthetic example, and gives the tables a crew would bring back.\n\n"
            "Each pass takes each remaining fish with the same chance. Spares in reserve are not fished. "
            "The tables are synthetic, and say so."
        )

    def parameters(self) -> list[Parameter]:
        return [
            survey_input("INPUT", INPUT="sites_to_visit"),
            Layer("INPUT", tr("Sites"), tr("The sample's lines, drawn on the example's streams."), optional=True),
            Layer(
                "FISH",
                tr("True fish"),
                tr("A point a fish, from Make example data. Left empty, the fish of the standard example."),
                optional=True,
                advanced=True,
                shapes=(POINTS,),
            ),
            Number(
                "P_CAPTURE",
                tr("Capture probability (0 to 1)"),
                tr("The chance that one pass takes a given fish."),
                default=0.6,
                minimum=0.01,
                maximum=1,
            ),
            Number(
                "PASSES",
                tr("Electrofishing passes"),
                tr("Passes at every site."),
                default=3,
                minimum=1,
                maximum=10,
                whole=True,
            ),
            Number(
                "SEED",
                tr("Random seed"),
                tr("The same seed gives the same catches."),
                default=1,
                minimum=0,
                whole=True,
                advanced=True,
            ),
            Sink("OUTPUT", tr("Catch (synthetic)"), tr("A row for each fish caught."), shape=TABLE),
            Sink(
                "VISITS",
                tr("Visits (synthetic)"),
                tr("A row for each site fished, with its habitat."),
                optional=True,
                shape=TABLE,
            ),
            Figure("CAUGHT", tr("Fish caught"), tr("All species together.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        import numpy as np

        from ....core.example.fish import simulate_survey
        from ....core.example.watershed import make_watershed

        fish = make_watershed(feedback=feedback).fish if given["FISH"] is None else given["FISH"]
        rng = np.random.default_rng(given["SEED"])
        tables = simulate_survey(fish, given["INPUT"], rng, given["P_CAPTURE"], given["PASSES"])
        return {"OUTPUT": tables.catch, "VISITS": tables.visits, "CAUGHT": len(tables.catch)}
