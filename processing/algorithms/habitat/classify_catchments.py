"""Classify catchments by geology and logging."""

from __future__ import annotations

import datetime

from ....core.feedback import Feedback
from ...adapter.outputs import Sink
from ...adapter.parameters import Number, Parameter, Text
from ...adapter.sources import POLYGONS, Condition, Field, Layer
from ...base import Algorithm, Values
from ...text import tr
from .habitat_inputs import catchments_input, missing_figure, network_input


def _threshold(name: str, label: str, about: str, default: float) -> Number:
    return Number(name, label, about, advanced=True, default=default, minimum=1, maximum=100)


class ClassifyCatchments(Algorithm):
    page = "habitat.md#catchments"

    def displayName(self) -> str:
        return tr("Classify catchments by geology and logging")

    def summary(self) -> str:
        return tr(
            "Classes each reach by the land upstream, after Connolly (1996): basalt or sandstone, and unlogged or "
            "logged a given number of years ago. The classes can then be used as strata.\n\n"
            "Give geology, harvest polygons or both. A reach that fits no class gets 'neither'. Connolly judged "
            "geology from the stream bed, so check a map's classes in the field. Every threshold is under Advanced."
        )

    def parameters(self) -> list[Parameter]:
        return [
            network_input(),
            catchments_input(),
            Layer("GEOLOGY", tr("Geology"), tr("Polygons of rock type."), optional=True, shapes=(POLYGONS,)),
            Condition(
                "BASALT", tr("Basalt is"), tr("An expression such as \"rock\" ILIKE '%basalt%'."), parent="GEOLOGY"
            ),
            Condition(
                "SANDSTONE", tr("Sandstone is"), tr("An expression such as \"rock\" = 'sandstone'."), parent="GEOLOGY"
            ),
            Layer(
                "HARVEST",
                tr("Harvest polygons"),
                tr("All the land that has been cut. Land outside these polygons is taken as never cut."),
                optional=True,
                shapes=(POLYGONS,),
            ),
            Field("YEAR_FIELD", tr("Year of cutting"), tr("A field with the year or the date."), parent="HARVEST"),
            Number(
                "SURVEY_YEAR",
                tr("Year of the survey"),
                tr("Ages are counted to this year, and later cuts are ignored. Leave it empty for the present year."),
                optional=True,
                minimum=1800,
                maximum=2200,
                whole=True,
            ),
            _threshold("BASALT_PCT", tr("Basalt: at least (%)"), tr("The share upstream that makes it basalt."), 40),
            _threshold("SANDSTONE_PCT", tr("Sandstone: at least (%)"), tr("Connolly's were wholly sandstone."), 100),
            _threshold("UNCUT_PCT", tr("Unlogged: at least (%)"), tr("The share upstream that was never cut."), 80),
            _threshold("CUT_PCT", tr("Logged: at least (%)"), tr("The share upstream cut in one run of years."), 80),
            Number(
                "WITHIN_YEARS",
                tr("Logged: within (years)"),
                tr("The length of that run: 5 takes in 1970 to 1974."),
                advanced=True,
                default=5,
                minimum=1,
                whole=True,
            ),
            Text(
                "AGES",
                tr("Logged: age classes (years)"),
                tr("Spans of years since the cut, with commas between."),
                advanced=True,
                default="20-30, 40-60",
            ),
            Number(
                "BANK_M",
                tr("The remainder must be this far from the streams (m)"),
                tr("Connolly required this but gave no distance. 0 makes no such test."),
                advanced=True,
                default=0,
                minimum=0,
                maximum=5000,
            ),
            Sink(
                "OUTPUT",
                tr("Network with catchment classes"),
                tr("The network with geol_class and log_class, and the shares behind them."),
                style="catchment_class",
            ),
            missing_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core.habitat.basin_classes import GeologyRule, LoggingRule, classify_catchments

        geology = logging = None
        if given["GEOLOGY"] is not None:
            geology = GeologyRule(
                given["GEOLOGY"], given["BASALT"], given["SANDSTONE"], given["BASALT_PCT"], given["SANDSTONE_PCT"]
            )
        if given["HARVEST"] is not None:
            logging = LoggingRule(
                given["HARVEST"],
                given["YEAR_FIELD"],
                given["SURVEY_YEAR"] or datetime.date.today().year,
                uncut_pct=given["UNCUT_PCT"],
                cut_pct=given["CUT_PCT"],
                within_years=given["WITHIN_YEARS"],
                ages=given["AGES"] or "",
                bank_m=given["BANK_M"],
            )
        network, missing_pct = classify_catchments(
            given["INPUT"], given["CATCHMENTS"], geology=geology, logging=logging, feedback=feedback
        )
        return {"OUTPUT": network, "MISSING_PCT": missing_pct}
