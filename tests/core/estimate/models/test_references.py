"""Against unmarked 1.4.3, through the reader of field tables and the whole model."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.models.abundance import AbundanceModelOptions, model_abundance
from watershed_sampler.core.estimate.models.catches import Catches, choose_sites, removal_terms
from watershed_sampler.core.estimate.models.checks import goodness_of_fit
from watershed_sampler.core.estimate.models.occupancy import model_occupancy
from watershed_sampler.core.estimate.models.removal_model import EVERY_CATCH
from watershed_sampler.core.estimate.models.replicates import OccupancyModelOptions, read_replicates
from watershed_sampler.core.estimate.models.surface import Surface
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.model_support import Peer, real

FISH = {"state_vars": ["t", "lw"], "curved": ["t"]}
REMOVALS = {
    "oven_pois": {"state_vars": ["ufc", "trba"], "clumped": False},
    "steelhead_pois": FISH | {"finding_vars": ["lw"], "clumped": False},
    "steelhead_pois_later": FISH | {"later_passes": True, "clumped": False},
    "steelhead_nb": FISH,
}


def steelhead():
    return real("champ_steelhead_removal").assign(t=lambda x: (x.aug_temp_c - 15) / 5, lw=lambda x: np.log(x.width_m))


def removal_survey(name):
    if name == "oven_pois":
        table = real("ovenbird_removal")
        table[["ufc", "trba"]] = stats.zscore(table[["ufc", "trba"]], ddof=1)
    else:
        table = steelhead()
        if name == "steelhead_nb":
            table = table[table.filter(like="pass").sum(axis=1) <= 150]
    return read_survey(table, feedback=SILENT)


def same_fit(model, peer, log_lik):
    assert model.log_lik == pytest.approx(log_lik, abs=1e-3)
    assert len(model.sites) == peer.one("n_sites")
    theirs = peer["coef"]
    assert (abs(model.coefficients.estimate.to_numpy() - theirs.value) / theirs.se).max() < 0.01
    assert model.coefficients.se.to_numpy() == pytest.approx(theirs.se.to_numpy(), rel=1e-3)


def same_predictions(wanted, design, estimate, covariance, link, slope):
    for term, (value, se) in wanted.iterrows():
        row = design.matrix(pd.DataFrame([{name: float(x) for name, x in (p.split("=") for p in term.split(";"))}]))[0]
        found = link(row @ estimate)
        assert [found, slope(found) * np.sqrt(row @ covariance @ row)] == pytest.approx([value, se], rel=1e-3)


def terms_of(name):
    survey, options = removal_survey(name), AbundanceModelOptions(**REMOVALS[name])
    catches = Catches.of(survey, estimate_abundance(survey, feedback=SILENT).estimates, survey.species)
    sites = choose_sites(survey, catches, options, None, SILENT)
    return sites, removal_terms(sites, catches, options, options.clumped, options.later_passes)


@pytest.mark.slow
@pytest.mark.parametrize("name", REMOVALS)
def test_removal(name):
    peer = Peer("removal", name)
    options = AbundanceModelOptions(**REMOVALS[name], rank=False, draws=0)
    model = model_abundance(removal_survey(name), options=options, feedback=SILENT)
    same_fit(model, peer, peer.one("loglik") - peer["sum_ln_factorial_of_catches"].value.sum())
    wanted = peer["site_posterior_mean"].value
    assert model.sites.set_index("site_id").n_hat[wanted.index].to_numpy() == pytest.approx(wanted, rel=1e-3)
    if len(wanted):
        assert model.sites.n_hat.sum() == pytest.approx(peer.one("sum_of_site_posterior_means"), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["oven_pois", "steelhead_pois", "steelhead_nb"])
def test_removal_predictions_and_site_quantiles(name):
    peer = Peer("removal", name)
    sites, terms = terms_of(name)
    best, beta, gamma = terms.model.fit(), terms.model.beta, terms.model.gamma
    same_predictions(
        peer["predicted_lambda"], terms.state, best.estimate[beta], best.covariance[beta, beta], np.exp, abs
    )
    of_p = best.estimate[gamma], best.covariance[gamma, gamma]
    same_predictions(peer["predicted_p"], terms.finding, *of_p, expit, lambda p: p * (1 - p))
    surface = Surface(terms.model, best.estimate, best.covariance)
    mean, size = surface.uncaught, surface.uncaught_size
    left = stats.nbinom(size, size / (size + mean)) if terms.model.clumped else stats.poisson(mean)
    for quantity, share in (("site_posterior_q025", 0.025), ("site_posterior_q975", 0.975)):
        wanted = peer[quantity].value
        assert pd.Series(terms.model.caught + left.ppf(share), sites.site_id)[wanted.index].tolist() == wanted.tolist()


def test_goodness_of_fit_of_the_ovenbirds():
    peer, model = Peer("removal", "oven_pois"), terms_of("oven_pois")[1].model
    test = goodness_of_fit(model, model.fit(), 200, SILENT)[EVERY_CATCH]
    assert test.statistic == pytest.approx(peer.one("gof_chisq"), rel=1e-3)
    # Two standard errors of the difference between two sets of 200 draws.
    assert test.p_value == pytest.approx(peer.one("gof_P"), abs=0.08)
    assert test.statistic / test.c_hat == pytest.approx(peer.one("gof_bootstrap_mean"), rel=0.03)


@pytest.mark.slow
def test_all_179_steelhead_sites_fit_and_the_poisson_is_called_poor():
    survey = read_survey(steelhead(), feedback=SILENT)
    clumped, even = (
        model_abundance(survey, options=AbundanceModelOptions(**FISH, clumped=kind, draws=50), feedback=SILENT)
        for kind in (True, False)
    )
    assert len(clumped.sites) == 179
    assert clumped.sites.caught.sum() == 6954
    assert np.isfinite(clumped.coefficients.se).all()
    assert (clumped.verdict, even.verdict) == ("fair", "poor")


def crossbill():
    wide = real("crossbill_1999")
    long = pd.wide_to_long(wide, ["det", "date"], "id", "visit_id").reset_index().dropna()
    catch = pd.DataFrame({"site_id": long.id, "visit_id": long.visit_id, "count": long.det})
    catch = catch.assign(e=long.ele / 1000, f=long.forest / 100, season=long.date / 100)
    return catch, {"state_vars": ["e", "f"], "curved": ["e"], "finding_vars": ["season"]}


def goby():
    rows = real("goby_edna").dropna(subset="pcr_k")
    catch = pd.DataFrame({"site_id": rows.site, "visit_id": rows["sample"], "count": 1 * (rows.pcr_k > 0)})
    return catch.join(rows[["Veg", "Salinity"]]), {"state_vars": ["Veg"], "finding_vars": ["Salinity"]}


@pytest.mark.parametrize("data", [crossbill, goby])
def test_occupancy(data):
    peer = Peer("occupancy", data.__name__)
    catch, terms = data()
    survey, options = read_survey(catch, feedback=SILENT), OccupancyModelOptions(**terms, draws=30)
    model = model_occupancy(survey, options=options, feedback=SILENT)
    same_fit(model, peer, peer.one("loglik"))
    wanted = peer["site_posterior_occupied"].value
    assert model.sites.set_index("site_id").p_occupied[wanted.index].to_numpy() == pytest.approx(wanted, rel=1e-3)
    assert model.sites.p_occupied.sum() == pytest.approx(peer.one("sum_of_site_posteriors"), rel=1e-3)
    terms = read_replicates(survey, survey.species, options, None, SILENT).terms
    best, beta = terms.model.fit(), terms.model.beta
    of_psi = best.estimate[beta], best.covariance[beta, beta]
    same_predictions(peer["predicted_psi"], terms.state, *of_psi, expit, lambda p: p * (1 - p))
