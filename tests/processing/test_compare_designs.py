"""Decker and others 1999: from the printed catches to the ranking of designs."""

import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from watershed_sampler.tests.qgis_support import run
from watershed_sampler.tests.support import REFERENCE, layer

PILOT = pd.DataFrame({"n_hat": [10, 20, 30, 40], "length_m": 100})


@pytest.mark.slow
def test_deckers_catches_rank_the_designs_and_feed_neyman_allocation(tmp_path):
    units, sections = (
        run("estimateabundance", CATCH=REFERENCE / f"decker_coho_{name}.csv")["OUTPUT"]
        for name in ("units", "sections")
    )
    strata = REFERENCE / "decker_coho_strata.csv"
    result = run("comparedesigns", INPUT=units, STRATA=strata, SECTIONS=sections, SEED=1, PLOT=tmp_path / "plot.png")
    assert result["BEST"].startswith("stratified")
    assert result["SUMMARY"].plan.tolist()[-2:] == ["simple random", "long sections"]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")

    frame = pd.DataFrame({"unit_id": range(200), "stratum": [1, 2, 3, 4, 5] * 40, "full": True})
    sites = run("drawsample", INPUT=frame, SIZE=50, ALLOCATION=2, SPREAD=result["SPREAD"])["OUTPUT"]
    # With equal strata, the sites follow the spread: least in the riffles of stratum 1, most in the pools of 5.
    assert (sites.stratum.value_counts().idxmin(), sites.stratum.value_counts().idxmax()) == (1, 5)


@pytest.mark.slow
@pytest.mark.parametrize("budget", [1, 120, 10**6])
def test_a_pilot_alone_is_enough_whatever_the_budget(budget, tmp_path):
    settings = {"INPUT": PILOT, "BUDGET_HOURS": budget, "MOST_SITES": 20, "RUNS": 100}
    first = run("comparedesigns", **settings, PLOT=tmp_path / "plot.svg")
    assert (first["BEST"] is None) == (budget == 1)
    assert run("comparedesigns", **settings, SEED=first["SEED_USED"])["OUTPUT"].equals(first["OUTPUT"])


def test_a_layer_that_holds_no_estimates():
    with pytest.raises(QgsProcessingException, match="no field 'n_hat'"):
        run("comparedesigns", INPUT=layer([(0, 0)], name=["a"]))
