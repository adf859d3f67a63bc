import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.models.abundance import AbundanceModelOptions, model_abundance
from watershed_sampler.core.estimate.models.options import Layers
from watershed_sampler.core.estimate.models.reach_numbers import count_limits
from watershed_sampler.core.estimate.models.removal_model import removed
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.report.model_report import model_page
from watershed_sampler.tests.model_support import creek
from watershed_sampler.tests.support import Heard, layer

CREEK = creek()
UNFISHED = np.arange(120) % 3 != 1


def fitted(data=CREEK, layers=None, feedback=SILENT, **options):
    survey = read_survey(data.catch, sites=data.sites, feedback=SILENT)
    options = AbundanceModelOptions(**{"state_vars": ["temp_c"], "draws": 0, "rank": False} | options)
    return model_abundance(survey, Layers(**{"network": data.network} | (layers or {})), options, feedback)


def with_catch(data=CREEK, **columns):
    return data._replace(catch=data.catch.assign(**columns))


def coefficients(model):
    return model.coefficients.set_index(["part", "term"]).estimate


def test_an_unfished_reach_follows_the_coefficients_and_a_fished_one_its_catch():
    model = fitted()
    found, reaches = coefficients(model), model.reaches
    mean = np.exp(found["abundance", "intercept"] + found["abundance", "temp_c"] * reaches.temp_c)
    shape = np.exp(found["clumping", "ln(alpha)"])
    assert found["abundance", "temp_c"] == pytest.approx(-0.3, abs=0.1)
    assert reaches.per_100m[UNFISHED].to_numpy() == pytest.approx(mean[UNFISHED])
    assert reaches.p_occupied[UNFISHED].to_numpy() == pytest.approx(1 - (shape / (shape + mean[UNFISHED])) ** shape)
    missed = (1 + np.exp(found["capture", "intercept"])) ** -3
    caught, there = CREEK.catch.iloc[:, :3].sum(axis=1).to_numpy(), mean[~UNFISHED].to_numpy()
    left = (shape + caught) * there * missed / (shape + there * (1 - missed))
    assert reaches.n_hat[~UNFISHED].to_numpy() == pytest.approx(caught + left)
    assert ((reaches.lower <= CREEK.fish) & (reaches.upper >= CREEK.fish)).mean() > 0.9
    assert model.totals.total[0] == pytest.approx(reaches.n_hat.sum()) == model.totals.total[1:].sum()
    whole = model.totals.iloc[0]
    factor = np.exp(stats.t.ppf(0.975, 40 - 2) * whole.se / whole.total)
    assert [whole.lower, whole.upper] == pytest.approx([whole.total / factor, whole.total * factor])


@pytest.mark.slow
@pytest.mark.parametrize("correlated", [False, True])
def test_cutting_reaches_does_not_change_a_total_and_a_scenario_multiplies_it(correlated):
    options = {"correlated": correlated, "scenario_var": "TEMP_C", "scenario_add": 2}
    cut = {"barriers": layer([(0, 11_930)]), "open_above_barriers": True}
    model = fitted(**options)
    assert fitted(layers=cut, **options).totals.total[0] == pytest.approx(model.totals.total[0], rel=0.002)
    factor = np.exp(2 * coefficients(model)["abundance", "temp_c"])
    assert model.totals.scenario.to_numpy() == pytest.approx(factor * model.totals.total)
    reaches = model.reaches
    assert reaches.change.to_numpy() == pytest.approx((factor - 1) * reaches.mean_100m)
    assert ((reaches.change_lo < reaches.change) & (reaches.change < reaches.change_up) & (reaches.change_up < 0)).all()
    hottest = reaches.temp_c[~UNFISHED].max()
    assert reaches["flags"][reaches.temp_c + 2 > hottest].str.contains("scenario_extrapolated").all()


@pytest.mark.slow
def test_correlation_finds_what_the_covariates_miss_and_the_plain_model_asks_for_it():
    data = creek(shape=30, bumps=1)
    plain, correlated = (fitted(data, correlated=each, draws=20) for each in (False, True))
    errors = [np.std((model.reaches.n_hat - data.fish)[UNFISHED]) for model in (plain, correlated)]
    assert errors[1] < 0.6 * errors[0]
    assert "add correlation" in plain.reasons
    assert correlated.verdict == "good"
    assert correlated.checks.cv_error.min() < plain.checks.cv_error.min()


def test_reaches_beyond_the_sites_are_flagged_and_one_without_a_covariate_has_no_number():
    network = CREEK.network.copy()
    network.loc[[0, 2, 3], "temp_c"] = [6.0, np.nan, -9999]
    heard = Heard()
    model = fitted(CREEK._replace(network=network), feedback=heard.feedback)
    reaches = model.reaches
    assert reaches["flags"][[0, 2, 3]].tolist() == ["extrapolated", "no_covariate", "no_covariate"]
    assert reaches[["per_100m", "upper", "p_occupied"]].loc[[2, 3]].isna().all().all()
    share = reaches.n_hat[reaches["flags"] == "extrapolated"].sum() / reaches.n_hat.sum()
    assert model.totals[["extra_pct", "unknown_km"]].iloc[0].tolist() == pytest.approx([100 * share, 0.2])
    assert "0.2 km of stream have no prediction" in heard.text
    flags = model.totals["flags"].tolist()
    assert flags[:2] == ["likely_low; stream_left_out"] * 2
    assert set(flags[2:]) == {"likely_low"}
    page = model_page(model)
    assert "stream_left_out" in page
    assert "Note that the total rests on removal without calibration" in page


@pytest.mark.slow
def test_a_barrier_empties_the_stream_above_it_unless_fish_were_caught_there():
    falls = {"barriers": layer([(0, 9000)])}
    assert (fitted(layers=falls).reaches.per_100m[UNFISHED] > 0).all()
    none_above = CREEK._replace(catch=CREEK.catch.copy())
    none_above.catch.iloc[30:, :3] = 0
    model = fitted(none_above, falls)
    assert (model.reaches[["per_100m", "upper", "p_occupied"]][90:] == 0).all().all()
    assert (model.reaches["flags"][90:] == "above_barrier").all()
    assert model.log_lik == pytest.approx(fitted(CREEK._replace(catch=CREEK.catch[:30])).log_lik)


def test_fishless_water_gets_none_but_a_reach_with_a_catch_is_kept():
    heard = Heard()
    reaches = fitted(layers={"fishless": CREEK.network.reach_id <= 3}, feedback=heard.feedback).reaches
    assert (reaches.per_100m[:3] > 0).tolist() == [False, True, False]
    assert "given as fishless, at site S1" in heard.text


def test_totals_are_for_the_frame_beside_the_designs_and_for_polygons():
    frame = CREEK.network[:90].drop(columns=["to_reach", "temp_c"]).assign(unit_id=range(90))
    data = CREEK._replace(catch=CREEK.catch[:30], sites=CREEK.sites[:30])
    areas = layer([shapely.box(-10, 0, 10, 1250)], name=["ranch"])
    model = fitted(data, {"frame": frame, "areas": areas, "area_field": "name"})
    totals = model.totals.set_index("group")
    assert totals.total["ALL"] == pytest.approx(model.reaches.n_hat[:90].sum()) == model.units.n_hat.sum()
    assert totals.total["ranch"] == pytest.approx(model.reaches.n_hat[:12].sum() + model.reaches.n_hat[12] / 2)
    at_sites = estimate_abundance(read_survey(data.catch, sites=data.sites, feedback=SILENT), feedback=SILENT).sites
    assert totals.design_tot["lower"] == pytest.approx(3 * at_sites.n_model[:20].sum())
    assert model.reaches["flags"][90:].str.contains("outside_frame").all()


def test_a_sites_own_value_comes_first_and_a_shifted_one_is_warned_of():
    heard = Heard()
    shifted = coefficients(
        fitted(with_catch(temp_c=CREEK.network.temp_c[1::3].to_numpy() + 3), feedback=heard.feedback)
    )
    found = coefficients(fitted())
    assert shifted.iloc[0] == pytest.approx(found.iloc[0] - 3 * found.iloc[1], abs=1e-4)
    assert "differs from that of their reaches by +3" in heard.text


@pytest.mark.slow
def test_marked_fish_and_a_known_efficiency_calibrate():
    falling = (0.45, 0.2, 0.2)
    data = creek(p=falling)
    truth = data.fish[1::3].sum()
    retaken = removed(np.full(40, 25), np.tile(falling, (40, 1)), np.random.default_rng(2))
    marked = with_catch(data, released=25, **{f"recap_{number + 1}": retaken[:, number] for number in range(3)})
    assert fitted(data).sites.n_hat.sum() < 0.8 * truth
    assert fitted(data).totals["flags"][0] == "likely_low"
    assert fitted(marked).sites.n_hat.sum() == pytest.approx(truth, rel=0.06)
    one_pass = with_catch(data, pass_2=np.nan, pass_3=np.nan)
    index, sure, unsure = (
        fitted(one_pass, **given).totals
        for given in ({}, *({"efficiency": 0.45, "efficiency_se": se} for se in (0, 0.09)))
    )
    assert index["flags"][0] == "index"
    assert sure.total[0] == pytest.approx(index.total[0] / 0.45, rel=0.002)
    assert unsure.se[0] ** 2 - sure.se[0] ** 2 == pytest.approx((0.2 * sure.total[0]) ** 2, rel=0.1)


@pytest.mark.slow
def test_a_dry_site_holds_no_fish_and_a_revisit_is_not_a_second_site():
    dry = CREEK.catch.assign(status="fished")
    dry.loc[0, ["status", "pass_1", "pass_2", "pass_3"]] = ["dry", np.nan, np.nan, np.nan]
    assert fitted(CREEK._replace(catch=dry)).sites.set_index("site_id").n_hat["S1"] == pytest.approx(0, abs=1e-6)
    twice = CREEK._replace(catch=pd.concat([CREEK.catch, creek(seed=2).catch.assign(year=2025)], ignore_index=True))
    assert fitted(twice).log_lik == pytest.approx(fitted().log_lik)
    assert fitted(twice, year=2025).log_lik == pytest.approx(fitted(creek(seed=2)).log_lik)


def test_the_ranking_keeps_a_curve_with_its_line_and_drops_what_is_useless():
    model = fitted(state_vars=["noise"], curved=["temp_c"], use_best=True)
    assert len(model.ranking) == 6
    assert model.ranking.model[0] == "abundance: temp_c; capture: constant"
    assert model.ranking.aicc[0] == pytest.approx(-2 * fitted().log_lik + 2 * 4 * 40 / (40 - 4 - 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        (CREEK._replace(catch=CREEK.catch[:9]), {}, "too few sites"),
        (CREEK._replace(catch=CREEK.catch[:11]), {"curved": ["temp_c", "noise"]}, "5 coefficients need 15"),
        (with_catch(pass_2=CREEK.catch.pass_1 + 1, pass_3=CREEK.catch.pass_1 + 3), {}, "so there is no map"),
        (with_catch(pass_3=np.nan), {"later_passes": True}, "so there is no map"),
        (CREEK, {"state_vars": ["wood"]}, "The network has no values of 'wood'"),
        (CREEK, {"species": "char"}, "choose one of trout"),
        (CREEK, {"scenario_var": "noise"}, "not among the covariates"),
    ],
)
def test_a_fit_that_cannot_be_quoted_gives_a_reason_and_no_map(data, options, reason):
    with pytest.raises(SurveyError, match=reason):
        fitted(data, **options)


def test_count_limits_are_near_the_negative_binomials_own():
    mean, shape = np.array([0.3, 5, 40, 2000]), np.array([1, 2, 0.5, 30])
    exact = stats.nbinom.interval(0.95, shape, shape / (shape + mean))
    assert count_limits(mean, mean + mean**2 / shape, 0.95) == pytest.approx(np.array(exact), abs=1, rel=0.01)


@pytest.mark.slow
def test_the_page_has_the_verdict_the_totals_and_three_pictures():
    model = fitted(state_vars=["temp_c", "stratum"], finding_vars=["wood"], scenario_var="temp_c", draws=20, rank=True)
    page = model_page(model)
    assert "The fit is good" in page
    assert f"{model.totals.total[0]:,.0f}" in page
    assert page.count("<img") == 3
