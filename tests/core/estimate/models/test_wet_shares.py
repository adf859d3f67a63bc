import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.models.abundance import AbundanceModelOptions, model_abundance
from watershed_sampler.core.estimate.models.occupancy import model_occupancy
from watershed_sampler.core.estimate.models.options import Layers
from watershed_sampler.core.estimate.models.replicates import OccupancyModelOptions
from watershed_sampler.core.estimate.totals.totals import estimate_totals
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.report.model_report import model_page
from watershed_sampler.tests.model_support import creek

CREEK = creek()
FRAME = CREEK.network.drop(columns="to_reach").assign(unit_id=range(120))
PASSES = ["pass_1", "pass_2", "pass_3"]


def unfished(catch, rows, status):
    catch = catch.assign(status=catch.get("status", "fished")).astype(dict.fromkeys(PASSES, float))
    catch.loc[rows, PASSES] = np.nan
    catch.loc[rows, "status"] = status
    return catch


@pytest.mark.parametrize("frame", [None, FRAME])
def test_occupied_stream_is_a_share_of_the_stream_with_water(frame):
    """Of two 6 km strata with 20 sites each, the lower has 10 dry. 24 of the 30 wet sites hold fish: ψ = 0.8."""
    catch = CREEK.catch.assign(pass_1=[0 if 10 <= n < 16 else 9 for n in range(40)], pass_2=0, pass_3=0)
    both_years = pd.concat([CREEK.catch.assign(year=2025, status="fished"), unfished(catch, range(10), "dry")])
    survey = read_survey(both_years.reset_index(drop=True), sites=CREEK.sites, feedback=SILENT)
    options = OccupancyModelOptions(known_p=1, draws=0, rank=False)
    model = model_occupancy(survey, Layers(CREEK.network, frame), options, SILENT)
    assert model.totals.target_km.tolist() == pytest.approx([9, 3, 6])
    assert model.totals.total.tolist() == pytest.approx([7.2, 2.4, 4.8], rel=1e-4)
    assert model.totals.se[0] ** 2 == pytest.approx(9**2 * 0.8 * 0.2 / 30 + 4.8**2 * 0.5 * 0.5 / 19, rel=1e-3)
    assert "of about 9.0 km with water. That is for 2026." in model_page(model)


def test_the_designs_total_is_that_of_the_last_year_though_a_site_was_not_reached():
    earlier = CREEK.catch.assign(year=2025, status="fished", **{name: 3 * CREEK.catch[name] for name in PASSES})
    later = unfished(unfished(CREEK.catch, range(5), "dry"), [30], "inaccessible")
    survey = read_survey(pd.concat([earlier, later], ignore_index=True), sites=CREEK.sites, feedback=SILENT)
    model = model_abundance(survey, Layers(CREEK.network, FRAME), AbundanceModelOptions(draws=0, rank=False), SILENT)
    design = estimate_totals(estimate_abundance(survey, feedback=SILENT).estimates, FRAME, feedback=SILENT).strata
    design = design[design.year == 2026].set_index("stratum").loc[["ALL", "lower", "upper"]]
    assert model.totals.design_tot.tolist() == pytest.approx(design.total.tolist())
    assert model.totals.target_km.tolist() == pytest.approx([10.5, 4.5, 6])
    assert "in 10.5 km with water. That is from each site" in model_page(model)
    assert model.years == [2025, 2026]
