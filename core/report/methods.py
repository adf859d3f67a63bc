"""The methods paragraph, written from what the result tables record."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import pandas as pd

from ... import __version__
from .. import columns as col
from ..estimate.site_estimates.site_estimates import SiteEstimates
from .results import Results, used

# Works by the form in which the sentences cite them.
SOURCES = {
    "Carle and Strub 1978": "Carle and Strub. 1978. A new method for estimating population size from "
    "removal data. Biometrics 34.",
    "Connolly 1996": "Connolly, P. J. 1996. Resident cutthroat trout in the central Coast Range of Oregon: logging "
    "effects, habitat associations, and sampling protocols. Dissertation.",
    "Decker and others 1999": "Decker, A. S., J. M. Bratty, S. C. Riley and J. Korman. 1999. Canadian Technical Report "
    "of Fisheries and Aquatic Sciences 2282.",
    "Grafström and others 2012": "Grafström, A., N. L. P. Lundström and L. Schelin. 2012. Spatially balanced sampling "
    "through the pivotal method. Biometrics 68.",
    "Mitro 1999": "Mitro, M. G. 1999. Sampling and analysis techniques and their application for estimating "
    "recruitment of juvenile rainbow trout in the Henrys Fork of the Snake River, Idaho. Dissertation, Montana State "
    "University.",
    "Peterson and others 2002": "Peterson and others. 2002. Interim protocol for determining bull trout presence. "
    "Western Division of the American Fisheries Society.",
    "Piepho and Ogutu 2002": "Piepho, H.-P., and J. O. Ogutu. 2002. A simple mixed model for trend analysis in "
    "wildlife populations. Journal of Agricultural, Biological, and Environmental Statistics 7.",
    "Shepard 2010": "Shepard, B. B. 2010. Evidence of niche similarity between cutthroat trout and brook trout: "
    "implications for displacement of native cutthroat trout by nonnative brook trout. Dissertation, Montana State "
    "University.",
    "Stevens and Olsen 2003": "Stevens, D. L., and A. R. Olsen. 2003. Variance estimation for spatially balanced "
    "samples of environmental resources. Environmetrics 14.",
    "Stevens and Olsen 2004": "Stevens, D. L., and A. R. Olsen. 2004. Spatially balanced sampling of natural "
    "resources. Journal of the American Statistical Association 99.",
}
DRAWS = {
    "grts": "generalised random-tessellation stratified (GRTS) sampling (Stevens and Olsen 2004)",
    "simple_random": "simple random sampling",
    "systematic": "systematic sampling along the network from a random start",
    "local_pivotal": "the local pivotal method (Grafström and others 2012)",
}
_ESTIMATORS = {
    "maximum_likelihood": "removal, with the whole-number maximum-likelihood estimator (Mitro 1999)",
    "carle_strub": "removal, with the Carle-Strub estimator (Carle and Strub 1978)",
    "zippin": "removal, with Zippin's estimator (Zippin 1956, as given in Connolly 1996)",
    "Chapman": "mark-recapture, with Chapman's estimator (Mitro 1999)",
    "Chapman (Decker)": "mark-recapture, with the adjusted Petersen estimator (Decker and others 1999)",
    **{
        name: f"mark-recapture, with the {name} estimator (Mitro 1999)"
        for name in ("Chao Mt", "Darroch Mt", "M0", "Schnabel")
    },
}
_FALLBACKS = {
    "pooled": "a capture probability pooled from the other sites",
    "mean_capture": "the mean capture probability of the other sites (Mitro 1999)",
    "regression": "a regression on the first-pass catch (Mitro 1999)",
    "calibrated": "a calibration of the first-pass catch (Decker and others 1999)",
    "known_efficiency": "an efficiency known from elsewhere",
}
_SITE_LIMITS = {"profile": "profile-likelihood", "log_normal": "log-normal", "normal": "normal"}
_BIOMASS = {
    "fpcm": "the model-based finite-population variance",
    "fpcl": "the design-based finite-population variance",
    "traditional": "the traditional variance",
    "recommended": "missing weights predicted from length with a correction for back-transformation",
    "published": "missing weights predicted from length without a correction for back-transformation",
}
_EXPANSIONS = {
    "ratio to length": "as a ratio to stream length",
    "ratio to area": "as a ratio to wetted area (Decker and others 1999)",
    "mean per unit": "as a mean per unit (Mitro 1999)",
}
_VARIANCES = {
    "two-stage variance": "the variance of a random sample",
    "local-neighbourhood variance": "the local-neighbourhood variance (Stevens and Olsen 2003)",
}
_CAPTURE = {
    "capture model": "a removal model in which sites of one gear share a capture probability, with terms for species, "
    "size class, year, stream width and the site itself",
    "marked fish": "a removal model with a capture probability for each pass, calibrated by marked fish",
    "known efficiency": "an efficiency known from elsewhere",
    "protocol": "the efficiency of the bull trout protocol (Peterson and others 2002)",
    "one for all sites": "one capture probability for all sites",
}
_TOTAL_LIMITS = {"log": "Student's t on the log scale", "plain": "Student's t", "normal": "the normal distribution"}
_DETECTION = {"protocol table": "the printed tables", "model": "the Poisson-gamma and beta-binomial model"}


def methods_paragraph(results: Results, sites: SiteEstimates) -> tuple[str, list[str]]:
    """The paragraph, and the works it cites."""
    parts = (_design(sites), _sites(sites.rows), _totals(results), _change(results), _detection(results))
    text = " ".join([*(s for part in parts for s in part), f"This report is by Watershed Sampler {__version__}."])
    return text, [source for cited, source in SOURCES.items() if cited in text]


def _worded(codes: list[str], words: Mapping[str, str], between: str = " or ") -> str:
    return between.join(text for code, text in words.items() if code in codes)


def _level(table: object) -> str:
    levels = used(table, col.CONFIDENCE)
    return f"{' or '.join(levels)} % " if levels else ""


def _design(sites: SiteEstimates) -> Iterator[str]:
    if draw := _worded(used(sites.design, col.DESIGN), DRAWS):
        seeds = used(sites.source, col.SEED)
        groups = len(used(sites.design, col.DRAW_GROUP))
        within = f" within {groups} strata" if groups > 1 else ""
        seed_text = f", with random seed {', '.join(seeds)}" if seeds else ""
        yield f"Sites were drawn{within} by {draw}{seed_text}."


def _sites(sites: pd.DataFrame) -> Iterator[str]:
    if estimator := _worded(used(sites, col.METHOD), _ESTIMATORS, "; or by "):
        limits = _worded(used(sites, col.LIMITS), _SITE_LIMITS)
        limits_text = f", with {_level(sites)}{limits} limits" if limits else ""
        yield f"Abundance at each site was estimated by {estimator}{limits_text}."
    if fallback := _worded(used(sites, col.METHOD), _FALLBACKS):
        yield f"Where the passes gave no sound estimate, the catch was expanded by {fallback}."
    if "removal" in estimator:
        yield "Removal estimates tend to run low, as the fish left after each pass are the harder ones to catch."
    if biomass := _worded(used(sites, col.B_METHOD), _BIOMASS, ", and "):
        yield f"Biomass follows Shepard 2010, with {biomass}."


def _totals(results: Results) -> Iterator[str]:
    methods = [part for method in used(results.totals, col.METHOD) for part in re.split(r",\s*", method)]
    if expansion := _worded(methods, _EXPANSIONS):
        yield f"Site estimates were expanded to each stratum {expansion}, and the strata were added."
        variance = _worded(methods, _VARIANCES, " or, in some strata, ")
        yield f"Standard errors combine the error within sites with that among them, for which {variance} was used."
    if limits := _worded(used(results.totals, col.LIMITS), _TOTAL_LIMITS):
        yield f"The {_level(results.totals)}limits of totals use {limits}."
    if capture := _worded(used(results.totals, col.CAPTURE_BY), _CAPTURE, "; or by "):
        yield f"For the totals, each site's catch was expanded by {capture}."


def _change(results: Results) -> Iterator[str]:
    if results.change is not None:
        yield "Change is the ratio of two surveys' totals, and is called clear if its limits exclude no change."
    if results.trends is not None:
        yield "Trend is the slope of log density, with random effects of site and year (Piepho and Ogutu 2002)."


def _detection(results: Results) -> Iterator[str]:
    if results.patches is not None or results.detection is not None:
        source = _worded(used(results.detection, col.METHOD), _DETECTION, " and ")
        yield (
            f"The chance of detection in each unit comes from {source + ' of ' if source else ''}the bull trout "
            "protocol (Peterson and others 2002); a patch's power is the chance of at least one detection in its units."
        )
