import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.models.occupancy import model_occupancy
from watershed_sampler.core.estimate.models.options import Layers
from watershed_sampler.core.estimate.models.replicates import OccupancyModelOptions
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.report.model_report import model_page
from watershed_sampler.tests.model_support import searched

CREEK = searched()
PASSES = ["pass_1", "pass_2", "pass_3"]


def fitted(catch=CREEK.catch, **options):
    survey = read_survey(catch, sites=CREEK.sites, feedback=SILENT)
    options = OccupancyModelOptions(**{"state_vars": ["temp_c"], "draws": 0, "rank": False} | options)
    return model_occupancy(survey, Layers(CREEK.network), options, SILENT)


def test_each_reach_gets_its_chance_given_what_was_found_there():
    model = fitted(CREEK.catch[:100], scenario_var="temp_c")
    intercept, slope, of_p = model.coefficients.estimate
    reaches = model.reaches
    psi, missed = expit(intercept + slope * reaches.temp_c), expit(-of_p) ** 3
    seen = CREEK.catch[PASSES][:100].any(axis=1)
    searched = np.where(seen, 1, (psi * missed / (psi * missed + 1 - psi))[:100])
    assert reaches.p_occupied.to_numpy() == pytest.approx(np.append(searched, psi[100:]))
    assert ((reaches.lower <= reaches.p_occupied) & (reaches.p_occupied <= reaches.upper)).all()
    assert model.totals.total[0] == pytest.approx(psi.sum() / 10)
    assert model.totals.lower[0] < CREEK.fish.sum() / 10 < model.totals.upper[0]
    assert reaches.scenario.to_numpy() == pytest.approx(expit(intercept + slope * (reaches.temp_c + 2)))
    assert model.totals.change_lo[0] < model.totals.change[0] < model.totals.change_up[0] < 0


def test_the_chance_for_sample_sizes_is_the_share_of_searches_that_found_the_species():
    figures = fitted(state_vars=[]).figures
    assert figures["p_detect"] == pytest.approx(CREEK.catch[PASSES].mean().mean(), rel=1e-4)
    assert figures["p_if_there"] == pytest.approx(0.5, abs=0.1)


def test_visits_are_replicates_as_snorkel_passes_are():
    visits = CREEK.catch.melt(["site_id", "species"], PASSES, "date", "count")
    visits["date"] = visits.date.str.replace("pass_", "2026-08-0")
    assert fitted(visits).log_lik == pytest.approx(fitted().log_lik)


def test_removal_passes_count_up_to_the_first_catch():
    fished = CREEK.catch.assign(gear="electrofishing")
    emptied = fished.assign(pass_2=fished.pass_2 * (1 - fished.pass_1), pass_3=fished.pass_3 * (1 - fished.pass_1))
    model = fitted(fished, draws=20)
    assert model.log_lik == pytest.approx(fitted(emptied).log_lik)
    assert model.figures["p_if_there"] == pytest.approx(0.5, abs=0.15)


def test_one_search_a_site_needs_a_known_p():
    once = CREEK.catch.drop(columns=PASSES[1:])
    with pytest.raises(SurveyError, match="No site has a second"):
        fitted(once)
    assert fitted(once, state_vars=[], known_p=0.5).figures["p_occupied"] == pytest.approx(2 * once.pass_1.mean())


def test_a_sharp_edge_is_refused_until_the_estimates_are_held_back():
    sharp = CREEK.catch.assign(pass_1=1 * (CREEK.network.temp_c < 11))
    sharp[PASSES[1:]] = sharp[PASSES[1:]].mul(sharp.pass_1, axis=0)
    with pytest.raises(SurveyError, match=r"no map.*Hold back"):
        fitted(sharp)
    assert -10 < fitted(sharp, penalised=True).coefficients.estimate[1] < -1


@pytest.mark.slow
def test_the_verdict_tells_a_right_model_from_one_whose_passes_differ():
    right = fitted(draws=60)
    assert right.verdict == "good"
    assert model_page(right).count("<img") == 3
    wrong = fitted(CREEK.catch.assign(pass_1=CREEK.catch[PASSES].max(axis=1), pass_3=0), draws=60)
    assert wrong.verdict == "poor"
    assert pd.notna(wrong.checks.c_hat[0])


def test_a_total_that_leaves_stream_out_is_flagged():
    assert fitted().totals["flags"].isna().all()
    survey = read_survey(CREEK.catch[:100], sites=CREEK.sites, feedback=SILENT)
    network = CREEK.network.assign(temp_c=CREEK.network.temp_c[:-1])
    options = OccupancyModelOptions(state_vars=["temp_c"], draws=0, rank=False)
    totals = model_occupancy(survey, Layers(network), options, SILENT).totals
    assert totals["flags"][0] == "stream_left_out"
