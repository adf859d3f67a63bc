import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.trend.densities import densities_of_survey, densities_of_table
from watershed_sampler.core.estimate.trend.mixed_model import MixedModel, Spread
from watershed_sampler.core.estimate.trend.trend import estimate_trend
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.model_support import Peer, real
from watershed_sampler.tests.support import Heard


def spawners():
    return real("siletz_coho").query("survey == 'spawners'").rename(columns={"rid": "site_id"})


@pytest.mark.parametrize("name", ["trend_spawners", "trend_spawners_slopes"])
def test_spsurvey_at_its_own_variances_and_lme4_at_ours(name):
    peer, rows = Peer("trend", name), spawners()
    listed = peer["as_reported"].value
    model = MixedModel(rows.site_id.to_numpy(), rows.year.to_numpy(), np.log1p(rows.density.to_numpy()))
    level, slope = np.sqrt(np.array([listed.Var_siteID_Int, listed.get("Var_siteID_Trend", 0)]) / listed.Var_Residual)
    r = listed.get("Corr_siteID_Int_Trend", 0)
    sites = np.array([[level, 0], [slope * r, slope * np.sqrt(1 - r**2)]])
    fit = model.at(Spread(sites, np.sqrt(listed.Var_year_Int / listed.Var_Residual)))
    assert fit.coefficients == pytest.approx([listed.Intercept_Estimate, listed.Trend_Estimate], rel=1e-5)
    assert fit.covariance.diagonal() ** 0.5 == pytest.approx(
        [listed.Intercept_Std_Error, listed.Trend_Std_Error], rel=1e-5
    )
    assert fit.log_lik == pytest.approx(peer.one("loglik"), abs=1e-4)
    ours = model.at(model.best_spread(name.endswith("slopes")))
    assert ours.log_lik == pytest.approx(peer.one("loglik"), abs=1e-4)
    assert np.c_[ours.coefficients, ours.covariance.diagonal() ** 0.5] == pytest.approx(
        peer["coef"].to_numpy(), rel=1e-3
    )


def test_the_siletz_limits_have_years_less_two_degrees_of_freedom():
    found = estimate_trend(densities_of_table(spawners(), "density", SILENT), 1, feedback=SILENT).species.iloc[0]
    assert (found.df, found.verdict) == (20 - 2, "unclear")
    assert np.log1p(found.trend_low / 100) == pytest.approx(0.064234 - 2.1009 * 0.033192, abs=2e-5)


def declining(rng, years=8, sites=15):
    rows = pd.DataFrame([(f"S{site}", 2015 + year) for site in range(sites) for year in range(years)])
    rows = rows.set_axis(["site_id", "year"], axis=1).assign(species="trout", weight=np.nan)
    noise = np.repeat(rng.normal(0, 0.6, sites), years) + np.tile(rng.normal(0, 0.2, years), sites)
    return rows.assign(observed=80 * 0.9 ** (rows.year - 2015) * np.exp(noise + rng.normal(0, 0.3, len(rows))))


@pytest.mark.slow
def test_the_limits_hold_a_known_decline():
    rng = np.random.default_rng(1)
    runs = pd.concat(estimate_trend(declining(rng, sites=8), feedback=SILENT).species for _ in range(100))
    assert runs.trend_pct.mean() == pytest.approx(-10, abs=1)
    assert ((runs.trend_low < -10) & (runs.trend_up > -10)).mean() >= 0.9


def test_catches_give_each_species_its_trend_and_one_never_caught_gets_a_row():
    rows = declining(np.random.default_rng(2))
    catch = rows[["site_id", "year", "species"]].assign(length_m=50)
    catch = catch.assign(**{f"pass_{n + 1}": (rows.observed / 2 * 0.6 * 0.4**n).round() for n in range(3)})
    catch = pd.concat([catch, catch.assign(species="char", pass_1=0, pass_2=0, pass_3=0)], ignore_index=True)
    heard = Heard()
    found = estimate_trend(densities_of_survey(read_survey(catch, feedback=SILENT), SILENT), feedback=heard.feedback)
    direct = estimate_trend(rows, feedback=SILENT)
    assert found.species.verdict.tolist() == ["too_few", "falling"]
    assert found.species.trend_pct[1] == pytest.approx(direct.species.trend_pct[0], abs=1)
    assert found.years.fitted.to_numpy() == pytest.approx(direct.years.fitted, rel=0.08)
    assert "none was caught" in heard.warnings[0]


def test_single_passes_give_the_trend_of_the_catch_with_their_zeros():
    rows = declining(np.random.default_rng(2))
    catch = rows[["site_id", "year", "species"]].assign(length_m=50, pass_1=(rows.observed / 4).round())
    catch.loc[0, "pass_1"] = 0
    heard = Heard()
    found = estimate_trend(densities_of_survey(read_survey(catch, feedback=SILENT), heard.feedback), feedback=SILENT)
    direct = estimate_trend(rows.assign(observed=2 * catch.pass_1), feedback=SILENT)
    assert found.species.trend_pct[0] == pytest.approx(direct.species.trend_pct[0])
    assert "that of the catch" in heard.warnings[0]


def test_design_weights_move_the_trend_towards_the_heavy_sites():
    rows = declining(np.random.default_rng(3), sites=30)
    heavy = rows.site_id.isin([f"S{site}" for site in range(15)])
    rows.loc[~heavy, "observed"] *= 1.3 ** (rows.year - 2015)
    alike, weighted = (
        estimate_trend(rows.assign(weight=np.where(heavy, weight, 1.0)), feedback=SILENT).species.log_slope[0]
        for weight in (1, 9)
    )
    assert weighted - alike == pytest.approx(-0.4 * np.log(1.3), abs=0.02)


def test_four_years_are_refused():
    with pytest.raises(SurveyError, match="takes 5 years of visits, and the data have 4"):
        estimate_trend(declining(np.random.default_rng(1), years=4))
