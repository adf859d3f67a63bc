import numpy as np
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.models.occupancy import OccupancyModelOptions, model_occupancy
from watershed_sampler.core.estimate.models.options import Layers
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.tests.core.estimate.models.test_abundance_model import (
    CREEK,
    UNFISHED,
    coefficients,
    fitted,
    with_catch,
)
from watershed_sampler.tests.model_support import searched


def with_cold(reaches, temp_c):
    network = CREEK.network.copy()
    network.loc[reaches, "temp_c"] = temp_c
    return CREEK._replace(network=network)


def test_a_wild_reach_is_capped_and_flagged_and_spoils_a_good_verdict():
    sound = fitted(draws=20)
    model = fitted(with_cold([0], -10.0), draws=20)
    found = coefficients(model)
    at_best_site = np.exp(
        found["abundance", "intercept"] + found["abundance", "temp_c"] * CREEK.network.temp_c[~UNFISHED].min()
    )
    assert [sound.verdict, model.verdict] == ["good", "fair"]
    assert "On 0.1 km" in model.reasons
    assert model.reaches["flags"][0] == "extrapolated; capped"
    assert model.reaches.per_100m[0] == pytest.approx(3 * at_best_site)
    assert model.reaches.upper[0] > 100 * at_best_site
    assert model.reaches.per_100m[1:].to_numpy() == pytest.approx(sound.reaches.per_100m[1:])
    assert model.totals.total[0] == pytest.approx(model.reaches.n_hat.sum())


@pytest.mark.slow
@pytest.mark.parametrize("correlated", [False, True])
def test_a_total_that_rests_on_wild_reaches_is_poor(correlated):
    model = fitted(with_cold([0, 2, 3, 5, 6, 8], 0.0), draws=20, correlated=correlated)
    assert model.verdict == "poor"
    assert model.totals.total[0] < 2 * CREEK.fish.sum()


def test_a_total_that_is_largely_extrapolated_is_not_good():
    model = fitted(with_cold(np.flatnonzero(UNFISHED)[:20], 7.0), draws=20)
    assert model.verdict == "fair"
    assert "beyond what the sites had" in model.reasons
    assert not model.reaches["flags"].str.contains("capped").any()


def test_occupancy_that_is_largely_extrapolated_is_not_good():
    data = searched()
    survey = read_survey(data.catch[:90], sites=data.sites[:90], feedback=SILENT)
    options = OccupancyModelOptions(state_vars=["temp_c"], draws=20, rank=False)
    cold = data.network.assign(temp_c=data.network.temp_c.where(np.arange(120) < 90, 2.0))
    models = [model_occupancy(survey, Layers(network), options, SILENT) for network in (data.network, cold)]
    assert [model.verdict for model in models] == ["good", "fair"]


def test_a_wild_scenario_is_capped_and_flagged():
    model = fitted(draws=20, scenario_var="temp_c", scenario_add=-20)
    assert model.verdict == "fair"
    assert model.reaches["flags"].str.contains("scenario_capped").all()
    assert model.reaches.scenario.max() <= 3 * model.reaches.mean_100m.max() + 1e-6


def test_a_survey_without_fish_says_so():
    with pytest.raises(SurveyError, match="none of the 40 sites"):
        fitted(with_catch(pass_1=0, pass_2=0, pass_3=0))
