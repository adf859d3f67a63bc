"""Compare two surveys."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Number, Parameter, Text
from ...adapter.sources import TABLE, Field, Layer
from ...base import Algorithm, Values
from ...text import tr


class CompareSurveys(Algorithm):
    page = "totals.md#change-between-surveys"

    def displayName(self) -> str:
        return tr("Compare surveys")

    def summary(self) -> str:
        return tr(
            "Gives the change in each species and stratum from one survey to another: the difference, and the ratio, "
            "which for one year class is its apparent survival. Both come with limits.\n\n"
            "Give two tables of totals, or one that holds several years, each of which is then compared with the next. "
            "If the same sites were fished both times, give their estimates too: a real change then shows sooner.\n\n"
            "Only stream that held water in both surveys is compared. "
            "The verdict 'unclear' means that the surveys cannot tell, not that nothing changed."
        )

    def parameters(self) -> list[Parameter]:
        naming = tr("A year, a survey's name, or both, such as 2025 autumn. Only for totals that hold several surveys.")
        only = tr("For stratum ALL; empty if there are several species, size classes or pairs of surveys.")
        return [
            Layer(
                "INPUT",
                tr("Totals"),
                tr("From Estimate totals, or any table with total and either se or lower and upper."),
                shapes=(TABLE,),
            ),
            Layer(
                "LATER_TOTALS",
                tr("Totals of the later survey"),
                tr("Leave empty if the first table holds both surveys."),
                optional=True,
                shapes=(TABLE,),
            ),
            Text("EARLIER", tr("Earlier survey"), naming, optional=True),
            Text("LATER", tr("Later survey"), naming, optional=True),
            Layer(
                "ESTIMATES",
                tr("Site estimates of both surveys"),
                tr("Without them the surveys are taken as independent, which makes the limits err on the wide side."),
                optional=True,
                shapes=(TABLE,),
            ),
            Field(
                "SURVEY_FIELD",
                tr("Season or survey field"),
                tr("The field of the site estimates that was used in Estimate totals, if any."),
                advanced=True,
                parent="ESTIMATES",
            ),
            Choice(
                "RATIO_LIMITS",
                tr("Limits of the ratio"),
                tr("Mitro (1999) divides the two surveys' opposite limits, which gives a wider interval than it says."),
                options={"log": tr("Student's t on the log scale"), "extremes": tr("Opposite limits (Mitro)")},
                advanced=True,
            ),
            Number(
                "CONFIDENCE",
                tr("Confidence level (%)"),
                tr("How often the limits should hold the true change."),
                default=95,
                minimum=50,
                maximum=99.9,
                advanced=True,
            ),
            Sink("OUTPUT", tr("Change"), tr("A row for each species and stratum."), shape=TABLE),
            Figure("CHANGE", tr("Change in the total"), only),
            Figure("RATIO", tr("Later total over the earlier"), only),
            Figure("VERDICT", tr("Verdict"), only, text=True),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core import columns as col
        from ....core.estimate.change import ChangeOptions, compare_surveys
        from ....core.estimate.revisits import Revisits
        from ....core.estimate.totals.extents import ALL

        options = ChangeOptions(given["EARLIER"], given["LATER"], given["CONFIDENCE"] / 100, given["RATIO_LIMITS"])
        revisits = None if given["ESTIMATES"] is None else Revisits(given["ESTIMATES"], given["SURVEY_FIELD"], feedback)
        table = compare_surveys(given["INPUT"], given["LATER_TOTALS"], options, revisits, feedback)
        whole = table[table[col.STRATUM] == ALL] if col.STRATUM in table else table
        figures = {}
        if len(whole) == 1:
            figures = {name.upper(): whole[name].iloc[0] for name in (col.CHANGE, col.RATIO, col.VERDICT)}
        return {"OUTPUT": table, **figures}
