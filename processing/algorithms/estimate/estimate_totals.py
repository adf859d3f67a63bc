"""Estimate totals."""

from __future__ import annotations

from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Flag, Number, Parameter
from ...adapter.sources import TABLE, Field, Layer
from ...base import Algorithm, Values
from ...text import tr


class EstimateTotals(Algorithm):
    page = "totals.md"

    def displayName(self) -> str:
        return tr("Estimate totals")

    def summary(self) -> str:
        return tr(
            "Expands site estimates to the number and weight of fish in each stratum, in each patch and in the whole "
            "frame (stratum ALL), for each species and year, with confidence limits.\n\n"
            "The design's weights are adjusted here for spares and for sites that were not reached. Each site is "
            "scaled to its unit, unless whole_unit says that all of it was fished or it is a surveyed pool or riffle. "
            "A dry site counts as no fish, in later years too until it is visited again."
            " The limits allow for both the choice of sites and the error at each site.\n\n"
            "Read the status of each row: anything but 'ok' is explained in the log. Removal estimates tend to run "
            "low, most of all where fish are few or hard to catch, and their totals do too."
        )

    def parameters(self) -> list[Parameter]:
        return [*self._inputs(), *self._settings(), *self._outputs()]

    def _inputs(self) -> list[Parameter]:
        return [
            Layer(
                "INPUT",
                tr("Site estimates"),
                tr("The output of Estimate abundance, or any table with n_hat, n_se and each site's stratum."),
                shapes=(TABLE,),
            ),
            FieldTable(
                "STRATA",
                tr("Sampling frame, or stratum sizes"),
                tr(
                    "The frame the sample was drawn from, or a table with stratum, units, and length_m or area_m2. "
                    "Without it, the strata are as large as the sites' design weights say."
                ),
                optional=True,
            ),
            Layer(
                "STREAMS",
                tr("Streams to map the densities on"),
                tr("Lines with a stratum field. Left empty, the lines of the frame are used."),
                optional=True,
                advanced=True,
            ),
        ]

    def _settings(self) -> list[Parameter]:
        return [
            Choice(
                "EXPAND_BY",
                tr("Expand by"),
                tr(
                    "Automatic takes the first of length, area and units that sites and strata both have. Use area "
                    "only if both were measured the same way, not field widths against modelled ones."
                ),
                options={
                    "auto": tr("Automatic"),
                    "length": tr("Stream length"),
                    "area": tr("Wetted area"),
                    "units": tr("Number of units"),
                },
            ),
            Field("SURVEY_FIELD", tr("Season or survey field"), tr("Gives separate totals for each of its values.")),
            Flag(
                "BY_YEAR",
                tr("Keep years apart"),
                tr("Untick for a survey that runs over New Year, or that took several years to get round its sites."),
                default=True,
                advanced=True,
            ),
            Choice(
                "VARIANCE",
                tr("Variance among units"),
                tr(
                    "The local-neighbourhood form credits a GRTS, pivotal or systematic sample for its even spread, "
                    "and Automatic uses it for those, in strata of 8 or more sites. Two-stage treats any sample as "
                    "simple random, which errs on the wide side."
                ),
                options={"auto": tr("Automatic"), "two_stage": tr("Two-stage"), "local": tr("Local neighbourhood")},
                advanced=True,
            ),
            Choice(
                "LIMITS",
                tr("Confidence limits"),
                tr("Fish are clumped, so limits that reach further up than down hold the true total more often."),
                options={
                    "log": tr("Student's t on the log scale"),
                    "plain": tr("Student's t, symmetric"),
                    "normal": tr("Normal, symmetric (as in older reports)"),
                },
                advanced=True,
            ),
            Number(
                "CONFIDENCE",
                tr("Confidence level (%)"),
                tr("How often the limits should hold the true total."),
                default=95,
                minimum=50,
                maximum=99.9,
                advanced=True,
            ),
            Choice(
                "POOLED",
                tr("Source of the capture probability"),
                tr(
                    "In the capture model each site keeps its own as far as its catch supports it, and borrows the "
                    "rest from like sites. Site by site is the method of older reports: it adds up n_hat, takes no "
                    "calibration, and leaves out the sites that have no estimate."
                ),
                options={
                    "unestimated": tr("From the capture model"),
                    "none": tr("Site by site"),
                    "all": tr("One for all sites"),
                },
                advanced=True,
            ),
            Choice(
                "REVISITS",
                tr("Sites visited twice in a survey"),
                tr("A site counts once, however often it was fished."),
                options={"mean": tr("Average the visits"), "first": tr("First visit"), "last": tr("Last visit")},
                advanced=True,
            ),
            Number(
                "BORROW_PCT",
                tr("Allow strata with one site or none up to (% of the stream)"),
                tr(
                    "Up to this share, ALL gets limits widened to allow for them. Beyond it, strata with one site are "
                    "collapsed to give limits, and strata with none leave ALL without any."
                ),
                default=5,
                minimum=0,
                maximum=100,
                advanced=True,
            ),
            Flag(
                "FLOOR",
                tr("Never less variance than the site estimates have"),
                tr("Guards against two or three sites that happen to agree more closely than their own errors allow."),
                advanced=True,
            ),
        ]

    def _outputs(self) -> list[Parameter]:
        only = tr("For stratum ALL; empty if there are several species, size classes or surveys.")
        return [
            Sink(
                "OUTPUT",
                tr("Totals"),
                tr("A row for each species, year and stratum, and for stratum ALL."),
                shape=TABLE,
            ),
            Sink(
                "PATCHES",
                tr("Totals by patch"),
                tr("The same for each patch of the frame. Join it to the patches on patch_id."),
                optional=True,
                shape=TABLE,
            ),
            Sink(
                "LINES",
                tr("Density by stratum"),
                tr("Each stratum's stream lines with its density and total. Needs the frame or the streams."),
                optional=True,
                style="stratum_density",
            ),
            Figure("TOTAL", tr("Total"), only),
            Figure("SE", tr("Standard error"), only),
            Figure("LOWER", tr("Lower limit"), only),
            Figure("UPPER", tr("Upper limit"), only),
            Figure("STATUS", tr("Status"), only, text=True),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from ....core import columns as col
        from ....core.estimate.totals.totals import TotalsOptions, estimate_totals
        from ....core.estimate.totals.totals_table import headline, totals_on_lines

        options = TotalsOptions(
            expand_by=given["EXPAND_BY"],
            variance=given["VARIANCE"],
            limits=given["LIMITS"],
            confidence=given["CONFIDENCE"] / 100,
            floor=given["FLOOR"],
            pooled=given["POOLED"],
            revisits=given["REVISITS"],
            survey_field=given["SURVEY_FIELD"],
            by_year=given["BY_YEAR"],
            borrow_pct=given["BORROW_PCT"],
        )
        totals = estimate_totals(given["INPUT"], given["STRATA"], options, feedback)
        results = {"OUTPUT": totals.strata, "PATCHES": totals.patches if len(totals.patches) else None}
        lines = given["STRATA"] if given["STREAMS"] is None else given["STREAMS"]
        if given["LINES"] and getattr(lines, "crs", None) is not None:
            results["LINES"] = totals_on_lines(totals.strata, lines, feedback, totals.drawn_patches)
        whole = headline(totals.strata, feedback)
        return results | {
            name.upper(): whole.get(name) for name in (col.TOTAL, col.SE, col.LOWER, col.UPPER, col.STATUS)
        }
