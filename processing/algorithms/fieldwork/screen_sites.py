"""Screen sites."""

from __future__ import annotations

from ....core.feedback import Feedback
from ....core.survey_file import layout
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Flag, Number, Parameter, Text
from ...adapter.sources import TABLE
from ...adapter.survey_file import SURVEY
from ...base import Values
from ...text import tr
from .changes_survey import ChangesSurvey


class ScreenSites(ChangesSurvey):
    page = "survey-file.md#screening"

    def displayName(self) -> str:
        return tr("Screen sites")

    def summary(self) -> str:
        return tr(
            "Records that sites cannot be fished, and names the spare that takes the place of each.\n\n"
            "The spare is the next of its stratum in draw order. When none is left, more are drawn from the frame. "
            "With no site given, spares are called for those that crews have reported dry or out of reach.\n\n"
            "The weights follow. A dry site, or one too big to fish, stands for stream that is outside the survey. "
            "A refused or unreachable one is taken to be like the others of its stratum.\n\n"
            "Nothing is erased. To take an entry back, record the site as to do."
        )

    def parameters(self) -> list[Parameter]:
        return [
            self.survey_parameter(),
            Text("SITE_IDS", tr("Site ids"), tr("Their ids, with commas between."), optional=True),
            Choice(
                "STATE",
                tr("State of these sites"),
                tr("To do takes an earlier entry back, or gives the sites to a crew."),
                options={
                    layout.DRY: tr("Dry, or no channel"),
                    layout.TOO_BIG: tr("Too big to fish"),
                    layout.REFUSED: tr("Refused by the landowner"),
                    layout.INACCESSIBLE: tr("Unreachable or unsafe"),
                    layout.TO_DO: tr("To do"),
                },
            ),
            Text("NOTE", tr("Note"), tr("How you know, such as 'imagery of August 2025'."), optional=True),
            Number(
                "YEAR",
                tr("From the season of (year)"),
                tr("Earlier seasons stay as they were. Left empty, it is the season under way, or else the next."),
                optional=True,
                whole=True,
                minimum=1900,
                maximum=2200,
            ),
            Text(
                "CREW",
                tr("Crew"),
                tr("Who is to fish the sites to do. Left empty, a spare goes to the crew of the lost site."),
                optional=True,
            ),
            Flag(
                "CALL_SPARES",
                tr("Call up spares"),
                tr("Untick when the season is over, or when no crew has time for another site."),
                default=True,
                advanced=True,
            ),
            Sink(
                "OUTPUT",
                tr("Sites and their states"),
                tr("A copy of the survey's sites, with site_state and weight_now."),
                optional=True,
                advanced=True,
                shape=TABLE,
                style="site_states",
            ),
            Figure("CALLED", tr("Spares called up"), tr("Their ids, with commas between."), text=True),
            Figure("SPARES_DRAWN", tr("New spares drawn"), tr("Those drawn because a stratum had none left.")),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.network.sources.entries import split
        from ....core.survey_file.screening import Screening, screen_sites

        screening = Screening(given["STATE"], given["NOTE"], given["YEAR"], given["CREW"], given["CALL_SPARES"])
        site_ids = split((given["SITE_IDS"] or "").replace(";", ","), ",")
        done = screen_sites(given[SURVEY].path, site_ids, screening, feedback)
        return {"OUTPUT": done.sites, "CALLED": ", ".join(done.called), "SPARES_DRAWN": done.drawn}
