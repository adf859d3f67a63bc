"""The settings of site estimates, for every tool that makes them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core.errors import SurveyError
from ....core.feedback import Feedback
from ...adapter.parameters import Choice, Flag, Number, Parameter, Text
from ...adapter.sources import TABLE, Field, Layer
from ...base import Values
from ...text import tr

if TYPE_CHECKING:
    from ....core.estimate.abundance.abundance import Abundance
    from ....core.field.results import Survey


def abundance_parameters() -> list[Parameter]:
    """Every setting that `abundance_from` reads."""
    return [*_removal(), *_fallback(), *_size_classes(), *_biomass()]


def abundance_from(survey: Survey, given: Values, feedback: Feedback) -> Abundance:
    """Site estimates by the user's settings."""
    from ....core.estimate.abundance.abundance import AbundanceOptions, estimate_abundance

    if given["EFFICIENCY"] is not None and given["EFFICIENCY_FIELD"]:
        raise SurveyError(tr("The known efficiency is given both as a number and as a column; clear one."))
    options = AbundanceOptions(
        method=given["METHOD"],
        limits=given["LIMITS"],
        variance=given["VARIANCE"],
        confidence=given["CONFIDENCE"] / 100,
        cv_limit_pct=given["CV_LIMIT"],
        details=given["DETAILS"],
        fallback=given["FALLBACK"],
        replace_weak=given["REPLACE_WEAK"],
        pool_by=[name.strip() for name in (given["POOL_BY"] or "").split(",") if name.strip()],
        efficiency=given["EFFICIENCY_FIELD"] or given["EFFICIENCY"],
        efficiency_sd=given["EFFICIENCY_SD"],
        efficiency_se=given["EFFICIENCY_SE"],
        protocol_efficiency=given["PROTOCOL_EFFICIENCY"],
        size_breaks_mm=given["SIZE_BREAKS"],
        own_classes=given["OWN_CLASSES"],
        share_classes=given["SHARE_CLASSES"],
        biomass_variance=given["BIOMASS_VARIANCE"],
        scale_g=given["SCALE_G"],
        published_weights=given["PREDICTION"] == "published",
    )
    return estimate_abundance(survey, options, given["CURVES"], feedback)


def _removal() -> list[Parameter]:
    return [
        Choice(
            "METHOD",
            tr("Removal estimator"),
            tr(
                "Maximum likelihood gives whole fish and matches MicroFish. Carle-Strub is steadier when few fish are "
                "caught. Zippin's is unrounded and a little higher; for two passes it is Seber and LeCren's."
            ),
            options={
                "maximum_likelihood": tr("Maximum likelihood"),
                "carle_strub": tr("Carle-Strub"),
                "zippin": tr("Zippin"),
            },
        ),
        Choice(
            "LIMITS",
            tr("Confidence limits"),
            tr(
                "Profile limits show when the catches set no upper limit at all. Normal limits are too narrow for "
                "small catches. All are whole fish, and never below the catch."
            ),
            advanced=True,
            options={"profile": tr("Profile likelihood"), "log_normal": tr("Log-normal"), "normal": tr("Normal")},
        ),
        Number(
            "CONFIDENCE",
            tr("Confidence level (%)"),
            tr("How often the limits should hold the true number."),
            advanced=True,
            default=95,
            minimum=50,
            maximum=99.9,
        ),
        Choice(
            "VARIANCE",
            tr("Variance"),
            tr("Zippin's two forms. The full one is usually larger, but erratic when the catch is small or complete."),
            advanced=True,
            options={"large_sample": tr("Large-sample"), "full": tr("Full")},
        ),
        Number(
            "CV_LIMIT",
            tr("Precision at which a crew may stop (CV, %)"),
            tr("Sets the stop-or-continue verdict only. Connolly tabulates 5, 12.5 and 25."),
            advanced=True,
            default=12.5,
            minimum=1,
            maximum=100,
        ),
        Flag(
            "DETAILS",
            tr("Add statistical details"),
            tr("Both of Zippin's standard errors, that of the capture probability, and the parts of biomass variance."),
            advanced=True,
        ),
    ]


def _fallback() -> list[Parameter]:
    share: Values = {"advanced": True, "minimum": 0, "maximum": 1}
    return [
        Choice(
            "FALLBACK",
            tr("Fall-back (for one pass, or a catch that did not fall)"),
            tr(
                "Seldom needed, as the capture model gives those sites a number (n_model) and serves the totals. A "
                "fall-back fills n_hat by a published method instead, and totals then use it. Mitro's and Decker's "
                "models want 30 or more three-pass sites. The status names the one used."
            ),
            options={
                "none": tr("None"),
                "pooled": tr("Pooled capture probability"),
                "mean_capture": tr("Mean capture probability (Mitro)"),
                "regression": tr("Regression on the first pass (Mitro)"),
                "calibrated": tr("Calibrated single pass (Decker)"),
                "known_efficiency": tr("Known efficiency"),
            },
            advanced=True,
        ),
        Flag(
            "REPLACE_WEAK",
            tr("Use the fall-back for weak estimates too"),
            tr("Those with no upper limit, or with under half the estimated fish caught."),
            advanced=True,
        ),
        Text(
            "POOL_BY",
            tr("Borrow only from sites that share these columns"),
            tr("Columns of the visits or sites, with commas between, such as year, stratum or block_nets."),
            optional=True,
            advanced=True,
        ),
        Number(
            "EFFICIENCY",
            tr("Known efficiency of one pass (0 to 1)"),
            tr(
                "The share of the fish present that one pass catches or sees, from a calibration of your own. It "
                "calibrates the capture model and the totals at every site, unless it is chosen as the fall-back."
            ),
            optional=True,
            **share,
        ),
        Field(
            "EFFICIENCY_FIELD",
            tr("Known efficiency: field with each visit's own"),
            tr("Instead of one number, where gear or habitat differ."),
            advanced=True,
            parent="VISITS",
        ),
        Number(
            "EFFICIENCY_SD",
            tr("Known efficiency: standard deviation among sites (0 to 1)"),
            tr("How much it varies from site to site. Widens each site's limits."),
            default=0,
            **share,
        ),
        Number(
            "EFFICIENCY_SE",
            tr("Known efficiency: standard error (0 to 1)"),
            tr("How unsure its mean is. All sites share this error, so it carries through to totals."),
            default=0,
            **share,
        ),
        Flag(
            "PROTOCOL_EFFICIENCY",
            tr("Calibrate bull trout by the protocol's efficiencies"),
            tr("From each visit's gear, passes and habitat. For fish of 70 to 200 mm in small, cold streams."),
            optional=True,
            advanced=True,
        ),
    ]


def _size_classes() -> list[Parameter]:
    return [
        Text(
            "SIZE_BREAKS",
            tr("Split into size classes at (mm)"),
            tr("For example 75,150 for fry, juvenile and adult trout. A fish of 75 mm is in the larger class."),
            optional=True,
        ),
        Flag(
            "OWN_CLASSES",
            tr("Split by the catch table's own size or age classes"),
            tr("Uses its column size_class, such as fry and parr, instead of lengths."),
            advanced=True,
        ),
        Flag(
            "SHARE_CLASSES",
            tr("Share each species' estimate among its classes"),
            tr("Steadier than fitting each class when catches are small, but takes all sizes to be equally catchable."),
            advanced=True,
        ),
    ]


def _biomass() -> list[Parameter]:
    return [
        Choice(
            "BIOMASS_VARIANCE",
            tr("Biomass variance"),
            tr("Shepard's two forms allow for the weights of the caught fish being known; the traditional does not."),
            advanced=True,
            options={
                "fpcm": tr("Finite population, model-based (FPCM)"),
                "fpcl": tr("Finite population, design-based (FPCL)"),
                "traditional": tr("Traditional"),
            },
        ),
        Number(
            "SCALE_G",
            tr("Fish were weighed to the nearest (g)"),
            tr("The rounding of the scale is a small part of the error in biomass."),
            advanced=True,
            default=1,
            minimum=0,
        ),
        Choice(
            "PREDICTION",
            tr("Weights of unweighed fish"),
            tr("Both predict from length. The published form runs a little low, and its limits are too narrow."),
            advanced=True,
            options={"recommended": tr("Recommended"), "published": tr("As Shepard published")},
        ),
        Layer(
            "CURVES",
            tr("Length-weight curves from elsewhere"),
            tr("A table of species, lw_a, lw_b and lw_mse, for log₁₀ grams on log₁₀ mm, used instead of fitted ones."),
            optional=True,
            advanced=True,
            shapes=(TABLE,),
        ),
    ]
