"""The methods paragraph, written from what the result tables record."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import pandas as pd

from ... import __version__
from .. import columns as col
from ..estimate.models.summary import ABUNDANCE, OCCUPANCY
from ..estimate.site_estimates.site_estimates import SiteEstimates
from ..text import tr
from .results import Results, used

# Works by the form in which the English sentences cite them.
SOURCES = {
    "Carle and Strub 1978": "Carle and Strub. 1978. A new method for estimating population size from "
    "removal data. Biometrics 34.",
    "Connolly 1996": "Connolly, P. J. 1996. Resident cutthroat trout in the central Coast Range of Oregon: logging "
    "effects, habitat associations, and sampling protocols. Dissertation.",
    "Decker and others 1999": "Decker, A. S., J. M. Bratty, S. C. Riley and J. Korman. 1999. Canadian Technical Report "
    "of Fisheries and Aquatic Sciences 2282.",
    "Dorazio and others 2005": "Dorazio, R. M., H. L. Jelks and F. Jordan. 2005. Improving removal-based estimates of "
    "abundance by sampling a population of spatially distinct subpopulations. Biometrics 61.",
    "Grafström and others 2012": "Grafström, A., N. L. P. Lundström and L. Schelin. 2012. Spatially balanced sampling "
    "through the pivotal method. Biometrics 68.",
    "MacKenzie and others 2002": "MacKenzie, D. I., J. D. Nichols, G. B. Lachman, S. Droege, J. A. Royle and C. A. "
    "Langtimm. 2002. Estimating site occupancy rates when detection probabilities are less than one. Ecology 83.",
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
_MANY_OCCASIONS = ("Chao Mt", "Darroch Mt", "M0", "Schnabel")
# The codes of the methods whose words cite each work.
_CITED_FOR = {
    "Carle and Strub 1978": ["carle_strub"],
    "Connolly 1996": ["zippin"],
    "Decker and others 1999": ["Chapman (Decker)", "calibrated", "ratio to area"],
    "Dorazio and others 2005": [ABUNDANCE],
    "MacKenzie and others 2002": [OCCUPANCY],
    "Grafström and others 2012": ["local_pivotal"],
    "Mitro 1999": ["maximum_likelihood", "Chapman", *_MANY_OCCASIONS, "mean_capture", "regression", "mean per unit"],
    "Stevens and Olsen 2003": ["local-neighbourhood variance"],
    "Stevens and Olsen 2004": ["grts"],
}
_OR = tr(" or ")
DRAWS = {
    "grts": tr("generalised random-tessellation stratified (GRTS) sampling (Stevens and Olsen 2004)"),
    "simple_random": tr("simple random sampling"),
    "systematic": tr("systematic sampling along the network from a random start"),
    "local_pivotal": tr("the local pivotal method (Grafström and others 2012)"),
}
_REMOVAL = {
    "maximum_likelihood": tr("removal, with the whole-number maximum-likelihood estimator (Mitro 1999)"),
    "carle_strub": tr("removal, with the Carle-Strub estimator (Carle and Strub 1978)"),
    "zippin": tr("removal, with Zippin's estimator (Zippin 1956, as given in Connolly 1996)"),
}
_ESTIMATORS = {
    **_REMOVAL,
    "Chapman": tr("mark-recapture, with Chapman's estimator (Mitro 1999)"),
    "Chapman (Decker)": tr("mark-recapture, with the adjusted Petersen estimator (Decker and others 1999)"),
    **{
        name: tr("mark-recapture, with the {name} estimator (Mitro 1999)").format(name=name) for name in _MANY_OCCASIONS
    },
}
_FALLBACKS = {
    "pooled": tr("a capture probability pooled from the other sites"),
    "mean_capture": tr("the mean capture probability of the other sites (Mitro 1999)"),
    "regression": tr("a regression on the first-pass catch (Mitro 1999)"),
    "calibrated": tr("a calibration of the first-pass catch (Decker and others 1999)"),
    "known_efficiency": tr("an efficiency known from elsewhere"),
}
_SITE_LIMITS = {"profile": tr("profile-likelihood"), "log_normal": tr("log-normal"), "normal": tr("normal")}
_BIOMASS = {
    "fpcm": tr("the model-based finite-population variance"),
    "fpcl": tr("the design-based finite-population variance"),
    "traditional": tr("the traditional variance"),
    "recommended": tr("missing weights predicted from length with a correction for back-transformation"),
    "published": tr("missing weights predicted from length without a correction for back-transformation"),
}
_EXPANSIONS = {
    "ratio to length": tr("as a ratio to stream length"),
    "ratio to area": tr("as a ratio to wetted area (Decker and others 1999)"),
    "mean per unit": tr("as a mean per unit (Mitro 1999)"),
}
_VARIANCES = {
    "two-stage variance": tr("the variance of a random sample"),
    "local-neighbourhood variance": tr("the local-neighbourhood variance (Stevens and Olsen 2003)"),
}
_CAPTURE = {
    "capture model": tr(
        "a removal model in which sites of one gear share a capture probability, with terms for species, size class, "
        "year, stream width and the site itself"
    ),
    "marked fish": tr("a removal model with a capture probability for each pass, calibrated by marked fish"),
    "known efficiency": tr("an efficiency known from elsewhere"),
    "protocol": tr("the efficiency of the bull trout protocol (Peterson and others 2002)"),
    "one for all sites": tr("one capture probability for all sites"),
}
_TOTAL_LIMITS = {
    "log": tr("Student's t on the log scale"),
    "plain": tr("Student's t"),
    "normal": tr("the normal distribution"),
}
_DETECTION = {"protocol table": tr("the printed tables"), "model": tr("the Poisson-gamma and beta-binomial model")}


def methods_paragraph(results: Results, sites: SiteEstimates) -> tuple[str, list[str]]:
    """The paragraph, and the works it cites."""
    parts = (
        _design(sites),
        _sites(sites.rows),
        _totals(results),
        _change(results),
        _detection(results),
        _models(results),
    )
    sentences = [
        *(s for part in parts for s in part),
        tr("This report is by Watershed Sampler {version}.").format(version=__version__),
    ]
    cited = _cited(results, sites)
    return " ".join(sentences), [source for work, source in SOURCES.items() if work in cited]


def _cited(results: Results, sites: SiteEstimates) -> set[str]:
    """The works behind the methods used."""
    codes = {*used(sites.design, col.DESIGN), *used(sites.rows, col.METHOD), *_total_methods(results)}
    codes |= {page.kind for page in results.model_pages}
    cited = {work for work, methods in _CITED_FOR.items() if codes & set(methods)}
    if _worded(used(sites.rows, col.B_METHOD), _BIOMASS):
        cited.add("Shepard 2010")
    if results.trends is not None:
        cited.add("Piepho and Ogutu 2002")
    if _has_detection(results) or "protocol" in used(results.totals, col.CAPTURE_BY):
        cited.add("Peterson and others 2002")
    return cited


def _total_methods(results: Results) -> list[str]:
    return [part for method in used(results.totals, col.METHOD) for part in re.split(r",\s*", method)]


def _has_detection(results: Results) -> bool:
    return results.patches is not None or results.detection is not None


def _worded(codes: list[str], words: Mapping[str, str], between: str = _OR) -> str:
    return between.join(text for code, text in words.items() if code in codes)


def _level(table: object) -> str:
    levels = used(table, col.CONFIDENCE)
    return f"{_OR.join(levels)} % " if levels else ""


def _design(sites: SiteEstimates) -> Iterator[str]:
    if draw := _worded(used(sites.design, col.DESIGN), DRAWS):
        seeds = used(sites.source, col.SEED)
        groups = len(used(sites.design, col.DRAW_GROUP))
        if groups > 1 and seeds:
            text = tr("Sites were drawn within {count} strata by {method}, with random seed {seeds}.")
        elif groups > 1:
            text = tr("Sites were drawn within {count} strata by {method}.")
        elif seeds:
            text = tr("Sites were drawn by {method}, with random seed {seeds}.")
        else:
            text = tr("Sites were drawn by {method}.")
        yield text.format(count=groups, method=draw, seeds=", ".join(seeds))


def _sites(sites: pd.DataFrame) -> Iterator[str]:
    if estimator := _worded(used(sites, col.METHOD), _ESTIMATORS, tr("; or by ")):
        if limits := _worded(used(sites, col.LIMITS), _SITE_LIMITS):
            yield tr("Abundance at each site was estimated by {estimator}, with {level}{kind} limits.").format(
                estimator=estimator, level=_level(sites), kind=limits
            )
        else:
            yield tr("Abundance at each site was estimated by {estimator}.").format(estimator=estimator)
    if fallback := _worded(used(sites, col.METHOD), _FALLBACKS):
        yield tr("Where the passes gave no sound estimate, the catch was expanded by {fallback}.").format(
            fallback=fallback
        )
    if _worded(used(sites, col.METHOD), _REMOVAL):
        yield tr("Removal estimates tend to run low, as the fish left after each pass are the harder ones to catch.")
    if biomass := _worded(used(sites, col.B_METHOD), _BIOMASS, tr(", and ")):
        yield tr("Biomass follows Shepard 2010, with {biomass}.").format(biomass=biomass)


def _totals(results: Results) -> Iterator[str]:
    methods = _total_methods(results)
    if expansion := _worded(methods, _EXPANSIONS):
        yield tr("Site estimates were expanded to each stratum {expansion}, and the strata were added.").format(
            expansion=expansion
        )
        variance = _worded(methods, _VARIANCES, tr(" or, in some strata, "))
        yield tr(
            "Standard errors combine the error within sites with that among them, for which {variance} was used."
        ).format(variance=variance)
    if limits := _worded(used(results.totals, col.LIMITS), _TOTAL_LIMITS):
        yield tr("The {level}limits of totals use {limits}.").format(level=_level(results.totals), limits=limits)
    if capture := _worded(used(results.totals, col.CAPTURE_BY), _CAPTURE, tr("; or by ")):
        yield tr("For the totals, each site's catch was expanded by {capture}.").format(capture=capture)


def _change(results: Results) -> Iterator[str]:
    if results.change is not None:
        yield tr("Change is the ratio of two surveys' totals, and is called clear if its limits exclude no change.")
    if results.trends is not None:
        yield tr("Trend is the slope of log density, with random effects of site and year (Piepho and Ogutu 2002).")


def _models(results: Results) -> Iterator[str]:
    kinds = {page.kind for page in results.model_pages}
    if ABUNDANCE in kinds:
        yield tr("Abundance on every reach is from a removal model with covariates (Dorazio and others 2005).")
    if OCCUPANCY in kinds:
        yield tr("Occupancy on every reach is from a model that allows for missed fish (MacKenzie and others 2002).")


def _detection(results: Results) -> Iterator[str]:
    if not _has_detection(results):
        return
    if source := _worded(used(results.detection, col.METHOD), _DETECTION, tr(" and ")):
        yield tr(
            "The chance of detection in each unit comes from {source} of the bull trout protocol (Peterson and others "
            "2002); a patch's power is the chance of at least one detection in its units."
        ).format(source=source)
    else:
        yield tr(
            "The chance of detection in each unit comes from the bull trout protocol (Peterson and others 2002); a "
            "patch's power is the chance of at least one detection in its units."
        )
