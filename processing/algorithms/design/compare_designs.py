"""Compare designs."""

from __future__ import annotations

from ....core import columns as col
from ....core.feedback import Feedback
from ...adapter.field_tables import FieldTable
from ...adapter.outputs import Figure, FileOutput, Sink
from ...adapter.parameters import Choices, Number, Parameter, Text
from ...adapter.sources import TABLE, Field
from ...base import Algorithm, Values
from ...text import tr
from .draw_sample import seed_figure, seed_parameter


def _input_parameters() -> list[Parameter]:
    plans = {
        "stratified": tr("Stratified: a site to each stratum in turn"),
        "calibrated single pass": tr("Calibrated single pass: the calibration is already known"),
        "self-calibrated single pass": tr("Self-calibrated single pass: calibrated on its own fully fished sites"),
        "proportional": tr("Proportional: habitat types by their area, one pooled density"),
        "simple random": tr("Simple random"),
        "stratified by size": tr("Stratified in proportion to size, as Draw sample does by default"),
        "stratified Neyman": tr("Stratified, Neyman"),
    }
    return [
        FieldTable(
            "INPUT",
            tr("Pilot site estimates"),
            tr("The output of Estimate abundance, or a table with 'n_hat', 'stratum', and 'area_m2' or 'length_m'."),
        ),
        FieldTable(
            "STRATA",
            tr("Sampling frame, or stratum sizes"),
            tr(
                "The frame, or a table of 'stratum' with 'area_m2', 'length_m' or 'units'. Left empty, the pilot's "
                "design weights tell the sizes."
            ),
            optional=True,
        ),
        Text("SPECIES", tr("Species"), tr("The species to plan for. Left empty, all count together."), optional=True),
        Choices(
            "DESIGNS",
            tr("Designs"),
            tr("The designs to simulate. The single-pass designs are stratified too."),
            options=plans,
            default=tuple(plans)[:6],
        ),
        Field(
            "HABITAT_FIELD",
            tr("Habitat type field"),
            tr("Pool, riffle and so on, for the proportional design. Left empty: 'habitat', or else the stratum."),
            advanced=True,
        ),
        FieldTable(
            "SECTIONS",
            tr("Pilot estimates in long sections"),
            tr("Estimates for sections that span many units, such as 100 m, to compare those as a further design."),
            optional=True,
            advanced=True,
        ),
        Number(
            "TARGET_CV",
            tr("Target CV of the total (0 to 1)"),
            tr("Standard error over total. 0.1 gives 95 % limits of about 20 % either way."),
            default=0.1,
            minimum=0.001,
            maximum=1,
        ),
        Number(
            "BUDGET_HOURS", tr("Budget (hours)"), tr("Designs are ranked by the CV this buys."), default=120, minimum=1
        ),
    ]


def _cost_parameters() -> list[Parameter]:
    def hours(name: str, label: str, help_text: str, default: float, advanced: bool = True) -> Number:
        return Number(name, label, help_text, advanced=advanced, default=default, minimum=0)

    return [
        hours("SITE_HOURS", tr("Hours for a site"), tr("The work at a unit fished with every pass."), 6.18, False),
        hours(
            "SURVEY_HOURS",
            tr("Hours for the habitat survey"),
            tr("Walking the whole stream, which stratified designs need. 0 if the strata come from the map."),
            25.8,
            False,
        ),
        hours("SINGLE_HOURS", tr("Hours for a single-pass site"), tr("The work at a unit that is fished once."), 4.805),
        hours("SECTION_HOURS", tr("Hours for a long section"), tr("The work at one long section."), 25.12),
        hours(
            "PART_HOURS",
            tr("Hours for a partial habitat survey"),
            tr("Walking enough stream to learn the shares of the habitat types, for the proportional design."),
            3,
        ),
        Number(
            "FULL_PCT",
            tr("Sites fished with every pass (%)"),
            tr("In the single-pass designs."),
            advanced=True,
            default=20,
            minimum=1,
            maximum=100,
        ),
        Number(
            "LOG_SD",
            tr("Error of a single pass (log scale)"),
            tr("The standard deviation of ln(calibrated single pass / full estimate); 0.26 is about 26 %."),
            advanced=True,
            default=0.26,
            minimum=0,
            maximum=2,
        ),
    ]


class CompareDesigns(Algorithm):
    page = "sample-size.md#comparing-designs"

    def displayName(self) -> str:
        return tr("Compare designs")

    def summary(self) -> str:
        return tr(
            "Shows which survey design gives the most precise total for the work, by simulating surveys from a pilot."
            "\n\nThe pilot's sites are resampled as in Decker and others (1999), whose hours are the defaults. "
            "A small pilot hides some of a stream's variation, so take the ranking more seriously than the CVs."
        )

    def parameters(self) -> list[Parameter]:
        return [
            *_input_parameters(),
            *_cost_parameters(),
            Number(
                "MOST_SITES",
                tr("Most sites to simulate"),
                tr("Every number of sites up to this is simulated."),
                advanced=True,
                default=150,
                minimum=1,
                maximum=2_000,
                whole=True,
            ),
            Number(
                "RUNS",
                tr("Simulated surveys"),
                tr("For each design and number of sites. More give smoother curves."),
                advanced=True,
                default=3_000,
                minimum=100,
                maximum=20_000,
                whole=True,
            ),
            seed_parameter(),
            Sink("OUTPUT", tr("CV by design and effort"), tr("A row a design and number of sites."), shape=TABLE),
            Sink(
                "SUMMARY",
                tr("Designs ranked"),
                tr("A row a design: the sites and CV that the budget buys, and the effort that reaches the target."),
                optional=True,
                shape=TABLE,
            ),
            FileOutput(
                "PLOT",
                tr("Plot"),
                tr("CV against sites and against hours."),
                optional=True,
                endings=("png", "svg", "pdf"),
            ),
            Sink(
                "SPREAD",
                tr("Standard deviations by stratum"),
                tr("The table that Draw sample takes for Neyman allocation."),
                optional=True,
                advanced=True,
                shape=TABLE,
            ),
            Figure("BEST", tr("Best design"), tr("The design with the lowest CV for the budget."), text=True),
            Figure("BEST_CV", tr("Its CV"), tr("The CV that the budget buys with the best design.")),
            seed_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from dataclasses import fields

        import numpy as np

        from ....core.design.compare.compare import Costs, compare_designs
        from ....core.design.settings import seed_or_new
        from ....core.estimate.pilot_sites import pilot_sites
        from ....core.estimate.totals.extents import Extents

        seed = seed_or_new(given["SEED"])
        sections = given["SECTIONS"]
        feedback.note(tr("Simulating with seed {seed}.").format(seed=seed))
        curves, summary, spread = compare_designs(
            pilot_sites(given["INPUT"], given["SPECIES"], given["HABITAT_FIELD"], feedback),
            None if given["STRATA"] is None else Extents(given["STRATA"], feedback).by(col.STRATUM),
            np.random.default_rng(seed),
            sections=None if sections is None else pilot_sites(sections, given["SPECIES"], None, feedback),
            plans=given["DESIGNS"],
            costs=Costs(**{field.name: given[field.name.upper()] for field in fields(Costs)}),
            most_sites=given["MOST_SITES"],
            runs=given["RUNS"],
            target_cv=given["TARGET_CV"],
            budget_hours=given["BUDGET_HOURS"],
            feedback=feedback,
        )
        plot = None
        if given["PLOT"]:
            from ....core.report.design_plot import plot_designs

            plot = plot_designs(curves, summary, given["TARGET_CV"], given["BUDGET_HOURS"], given["PLOT"])
        best = summary.iloc[0]
        return {
            "OUTPUT": curves,
            "SUMMARY": summary,
            "PLOT": plot,
            "SPREAD": spread,
            "BEST": None if np.isnan(best[col.TOTAL_CV]) else best[col.PLAN],
            "BEST_CV": best[col.TOTAL_CV],
            "SEED_USED": seed,
        }
