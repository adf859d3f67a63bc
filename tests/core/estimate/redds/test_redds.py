"""Redd surveys against hand calculations and a simulated river."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.redds.redds import estimate_redds
from watershed_sampler.tests.support import layer

# The distances do not thin out, so the strip is 10 m each side: 4 redds in 3 × 50 × 20 m².
REDDS = pd.DataFrame({"transect": [1, 1, 1, 2, 3], "distance_m": [2, 6, 8, 10, None], "length_m": 50})
PER_M2 = 4 / 3000


def test_a_flat_curve_by_hand():
    row = estimate_redds(REDDS, area_m2=15_000).iloc[0]
    assert (row["transects"], row["redds_seen"], row["p_seen"], row["redds"]) == (3, 4, 1, pytest.approx(20))
    # Counts 3, 1, 0 give cv² = 7/16, and a flat curve 5/(4n).
    assert row["se"] == pytest.approx(20 * np.sqrt(7 / 16 + 5 / 16))
    assert row["flags"] == "few_redds; few_transects; flat_curve"


def test_transect_lines_in_degrees_bring_lengths_and_empty_transects():
    lines = layer([[(0, y), (50, y)] for y in (0, 40, 80)], transect=["01", "02", "03"]).to_crs(4326)
    row = estimate_redds(REDDS[:4].drop(columns="length_m"), lines).iloc[0]
    assert row["redds_ha"] == pytest.approx(10_000 * PER_M2, rel=0.001)
    assert np.isnan(row["redds"])


def test_leaving_out_empty_transects_is_flagged():
    assert "no_empty_transect" in estimate_redds(REDDS[:4])["flags"][0]


def test_truncation_drops_redds_but_not_their_transects():
    row = estimate_redds(REDDS, truncate_m=8).iloc[0]
    assert (row["redds_seen"], row["effort_m"], row["strip_m"]) == (3, 150, 8)


def test_dates_are_surveys_of_their_own_unless_pooled():
    dated = [REDDS.assign(date="2026-04-01"), REDDS[3:].assign(date="2026-04-08"), REDDS[4:].assign(date="2026-04-15")]
    table = pd.concat(dated, ignore_index=True).assign(area_ha=1.5)
    assert estimate_redds(table)["status"].tolist() == ["ok", "too_few", "none_seen"]
    assert estimate_redds(table, one_curve=True)["redds"].tolist() == pytest.approx([20, 7.5, 0])
    pooled = estimate_redds(table, by_date=False)
    assert pooled[["transects", "effort_m", "redds"]].to_numpy().tolist() == [[3, 300, pytest.approx(12.5)]]


def test_one_transect_has_no_limits():
    row = estimate_redds(REDDS[:3], area_m2=1000).iloc[0]
    assert (row["status"], np.isnan(row["upper"])) == ("one_transect", True)


def test_bias_and_coverage_in_a_simulated_river():
    rng = np.random.default_rng(3)
    surveys, transect = np.divmod(np.arange(400 * 15), 15)
    owner = np.repeat(np.arange(len(transect)), rng.poisson(0.01 * 50 * 20, len(transect)))
    distance_m = rng.uniform(0, 10, len(owner))
    seen = rng.random(len(owner)) < np.exp(-(distance_m**2) / (2 * 4**2))
    lines = pd.DataFrame({"stratum": surveys, "transect": transect, "length_m": 50, "area_m2": 20_000})
    redds = lines.iloc[owner[seen], :2].assign(distance_m=distance_m[seen]).reset_index(drop=True)
    table = estimate_redds(redds, lines, truncate_m=10)
    assert table["redds"].mean() == pytest.approx(200, rel=0.03)
    assert 0.92 <= ((table["lower"] <= 200) & (table["upper"] >= 200)).mean() <= 0.98


@pytest.mark.parametrize(
    ("table", "transects", "message"),
    [
        (REDDS.assign(length_m=[50, 60, 50, 50, 50]), None, "more than one"),
        (REDDS.assign(distance_m=-2), None, "cannot be right"),
        (REDDS.assign(count=1), None, "Row 4 .* no 'distance_m'"),
        (REDDS, REDDS[:3], "Transect '2'"),
        (REDDS.drop(columns="length_m"), None, "no column 'length_m'"),
    ],
)
def test_refusals(table, transects, message):
    with pytest.raises(SurveyError, match=message):
        estimate_redds(table, transects)
