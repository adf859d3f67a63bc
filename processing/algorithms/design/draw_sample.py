"""Draw sample."""

from __future__ import annotations

from ....core.design.draw_fields import DRAWN_ON
from ....core.feedback import Feedback
from ...adapter.large_layers import COMPLETE, LargeLayer
from ...adapter.outputs import Figure, Sink
from ...adapter.parameters import Choice, Flag, Number, Parameter, Text
from ...adapter.sources import POINTS, TABLE, Field, Layer
from ...base import Algorithm, Values
from ...text import tr


def seed_parameter() -> Parameter:
    """The seed of a tool whose result is random."""
    return Number(
        "SEED",
        tr("Random seed"),
        tr("The same seed, inputs and settings give the same result. Left empty, one is chosen and recorded."),
        optional=True,
        minimum=0,
        maximum=2**31 - 1,
        whole=True,
    )


def seed_figure() -> Parameter:
    """The seed that such a tool used."""
    return Figure("SEED_USED", tr("Seed used"), tr("Give this as the seed to repeat the result."))


def draw_parameters() -> list[Parameter]:
    """The settings that every tool which draws a sample offers."""
    return [
        Number(
            "SIZE",
            tr("Number of sites"),
            tr("Sites in all, legacy sites and those of a sample being topped up included. Spares come on top."),
            default=30,
            minimum=1,
            maximum=1_000_000,
            whole=True,
        ),
        Number(
            "SPARES",
            tr("Number of spare sites for each stratum"),
            tr("Replacements for dry or refused sites, to be used in draw order. Asking for them moves no base site."),
            default=0,
            minimum=0,
            maximum=1_000_000,
            whole=True,
        ),
        seed_parameter(),
        Choice(
            "METHOD",
            tr("Method of drawing"),
            tr(
                "GRTS spreads the sites over the map and is what agencies know. Simple random does not spread them. "
                "Systematic takes units at even steps along the streams. Local pivotal spreads them most evenly."
            ),
            options={
                "grts": tr("GRTS"),
                "simple_random": tr("Simple random"),
                "systematic": tr("Systematic"),
                "local_pivotal": tr("Local pivotal"),
            },
        ),
    ]


def _allocation_parameters() -> list[Parameter]:
    return [
        Choice(
            "ALLOCATION",
            tr("Share the sites among strata"),
            tr(
                "Equal suits comparing strata. Neyman gives the most precise total for the number of sites, and "
                "cost-optimal for the cost; these two need the table of standard deviations."
            ),
            options={
                "proportional": tr("In proportion to length"),
                "equal": tr("Equally"),
                "neyman": tr("Neyman"),
                "cost_optimal": tr("Cost-optimal"),
            },
        ),
        Number(
            "MINIMUM",
            tr("Fewest sites in a stratum"),
            tr("A total needs one random site in every stratum, and its standard error two."),
            default=2,
            minimum=0,
            maximum=1_000_000,
            whole=True,
        ),
        Layer(
            "SIZES",
            tr("Table of sample sizes"),
            tr(
                "'n_sites' for each 'stratum', 'patch_id' or both, as the sample size tools write it. It takes the "
                "place of the number of sites, the sharing rule and the minimum. A table by patch draws by patch."
            ),
            optional=True,
            shapes=(TABLE,),
        ),
        Layer(
            "SPREAD",
            tr("Table of standard deviations"),
            tr(
                "A row a 'stratum' with 'sd', the standard deviation of fish among its units, and for cost-optimal "
                "sharing 'cost', the hours or money that one site takes."
            ),
            optional=True,
            advanced=True,
            shapes=(TABLE,),
        ),
        Choice(
            "GROUP_BY",
            tr("Draw separately in"),
            tr("The groups that each get their own sites, minimum and spares."),
            advanced=True,
            options={
                "stratum": tr("Each stratum"),
                "patch": tr("Each patch"),
                "patch_and_stratum": tr("Each stratum of each patch"),
                "none": tr("The whole frame as one"),
            },
        ),
        Field(
            "PROB_FIELD",
            tr("Chance in proportion to"),
            tr("A number above 0, such as area. Within a stratum, a unit with twice the number has twice the chance."),
            advanced=True,
        ),
    ]


def _kept_parameters() -> list[Parameter]:
    return [
        Layer(
            "EXISTING",
            tr("Sample to top up"),
            tr(
                "An earlier draw from this frame. All its sites stay, with their ids; its spares become base sites "
                "first, then new ones are drawn up to the number of sites."
            ),
            optional=True,
            shapes=(TABLE,),
        ),
        Layer(
            "LEGACY",
            tr("Legacy sites"),
            tr(
                "Old sites that must be in the sample. Each keeps its 'site_id' and takes the nearest full unit, "
                "or without geometry the one in its 'unit_id'."
            ),
            optional=True,
            shapes=(TABLE,),
        ),
        Number(
            "LEGACY_M",
            tr("Move legacy sites onto a unit up to (m)"),
            tr("Legacy sites farther than this from every full unit are left out and listed."),
            advanced=True,
            default=100,
            minimum=0,
        ),
        Flag(
            "LEGACY_RANDOM",
            tr("Legacy sites were chosen at random"),
            tr(
                "Tick only if they were drawn at random from this same water; they then weigh as much as other sites. "
                "Otherwise each stands for its own unit alone, so that favourite spots cannot inflate a total."
            ),
            advanced=True,
        ),
    ]


def _layout_parameters() -> list[Parameter]:
    return [
        Number(
            "SPACING_M",
            tr("Least stream between sites (m)"),
            tr(
                "Measured along the channel between the nearest ends. A site that is too near another gives way to "
                "the next in order; the weights do not allow for that, so keep it short."
            ),
            advanced=True,
            default=0,
            minimum=0,
        ),
        Number(
            "PANELS",
            tr("Years in the revisit rotation"),
            tr("With more than 1, the sites are split into this many panels, one to be fished each year."),
            advanced=True,
            default=1,
            minimum=1,
            maximum=100,
            whole=True,
        ),
        Number(
            "ANNUAL_PCT",
            tr("Sites fished every year (%)"),
            tr(
                "The share of base sites put in the annual panel, which shows trends soonest. Legacy sites join it too."
            ),
            advanced=True,
            default=0,
            minimum=0,
            maximum=100,
        ),
        Text(
            "PREFIX",
            tr("Start of each site id"),
            tr("A site's id is this and its unit's number. Give each frame its own, so that ids never clash."),
            optional=True,
            advanced=True,
            default="S",
        ),
    ]


class DrawSample(Algorithm):
    page = "drawing.md"

    def displayName(self) -> str:
        return tr("Draw sample")

    def summary(self) -> str:
        return tr(
            "Chooses survey sites at random from the full units of a frame, stratum by stratum.\n\n"
            "Each site gets an id, both its ends in WGS 84 and in the layer's CRS, and its weight: the number of units "
            "it stands for. The method, seed and settings are stored with every site, so the draw can be repeated.\n\n"
            "Fish every base site. If one cannot be fished, record why and take the stratum's next spare in draw order."
        )

    def parameters(self) -> list[Parameter]:
        return [
            LargeLayer(
                "INPUT",
                tr("Sampling frame"),
                tr("The units made by Build sampling frame, or from a surveyed list."),
                shapes=(TABLE,),
                needs=DRAWN_ON,
                named_by=("PROB_FIELD",),
            ),
            *draw_parameters(),
            *_allocation_parameters(),
            *_kept_parameters(),
            *_layout_parameters(),
            Sink("OUTPUT", tr("Sites"), tr("Each site as its length of stream."), style="sites"),
            Sink(
                "POINTS",
                tr("Site lower ends"),
                tr("The same sites as points, where the crew starts."),
                optional=True,
                shape=POINTS,
                style="site_points",
            ),
            Sink(
                "SUMMARY",
                tr("Sites by stratum"),
                tr("A row a stratum or patch: its length, full units, and the sites it was due and got."),
                optional=True,
                shape=TABLE,
            ),
            Figure("SITE_COUNT", tr("Sites"), tr("Base and legacy sites in the sample.")),
            Figure("SPARE_COUNT", tr("Spares"), tr("Spare sites in the sample.")),
            Figure(
                "DOUBTFUL_SITES",
                tr("Sites in doubtful water"),
                tr("Base and legacy sites in lakes, canals, channels that dry up, or large rivers."),
            ),
            seed_figure(),
        ]

    def compute(self, given: Values, feedback: Feedback) -> Values:
        from dataclasses import fields

        from ....core import columns as col
        from ....core.design.frame.water import sites_in_doubt
        from ....core.design.sample.kept import SPARE
        from ....core.design.sample.sample import draw_sample
        from ....core.design.settings import Design

        settings = {field.name: given[field.name.upper()] for field in fields(Design)}
        sample = draw_sample(
            given["INPUT"],
            Design(**{name: value for name, value in settings.items() if value is not None}),
            sizes=given["SIZES"],
            spread=given["SPREAD"],
            legacy=given["LEGACY"],
            existing=given["EXISTING"],
            complete=given.get(COMPLETE),
            is_as_built=given.get("is_as_built", False),
            feedback=feedback,
        )
        return {
            "OUTPUT": sample.sites,
            "POINTS": sample.points,
            "SUMMARY": sample.summary,
            "SITE_COUNT": sample.summary[col.N_SITES].sum(),
            "SPARE_COUNT": sample.summary[col.N_SPARES].sum(),
            "DOUBTFUL_SITES": sites_in_doubt(sample.sites[sample.sites[col.ROLE] != SPARE]).sum(),
            "SEED_USED": sample.seed,
        }
