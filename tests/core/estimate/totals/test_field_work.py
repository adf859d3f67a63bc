"""Totals when crews fish other lengths than the unit, skip sites, or add their own. Answers are worked by hand."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.tests.core.estimate.totals.test_totals import NAN, frame, sites, strata, totals
from watershed_sampler.tests.support import Heard

TEN_UNITS = frame([100] * 10)


@pytest.mark.parametrize("sizes", [TEN_UNITS, strata(a=10).assign(length_m=1000)])
@pytest.mark.parametrize("more", [{}, {"unit_id": [0, 1]}])
def test_each_site_counts_for_one_unit_whatever_was_fished(sizes, more):
    season = sites([5, 100], length_m=[50, 200], **more)
    assert totals(season, sizes).total["ALL"] == pytest.approx(300)
    assert totals(season.assign(whole_unit="yes"), sizes).total["ALL"] == pytest.approx(525)


def test_surveyed_pools_keep_the_ratio_of_sums_but_a_pool_in_an_even_unit_does_not():
    season = sites([5, 100], length_m=[50, 200], habitat="Pool")
    assert totals(season, strata(a=8).assign(length_m=1000)).total["ALL"] == pytest.approx(420)
    assert totals(season, TEN_UNITS).total["ALL"] == pytest.approx(300)
    pools = frame([50, 200, 750], habitat="pool", full=True)
    taped = sites([5, 100], length_m=[40, 230], unit_id=[0, 1])
    assert totals(taped, pools).total["ALL"] == pytest.approx(420)


def test_units_that_were_all_fished_in_part_are_no_census():
    # Two of four halves: 4·2·50/2.
    row = totals(sites([10, 20], length_m=50, unit_id=[0, 1]), frame([100] * 2)).loc["ALL"]
    assert (row.total, row.se**2) == pytest.approx((60, 200))


def test_a_site_added_to_a_drawn_sample_stands_for_itself_and_not_for_leftovers():
    heard = Heard()
    season = sites([10, 30, 500], weight=[5, 5, NAN], length_m=100)
    assert totals(season, frame([100] * 10 + [50]), heard).total["ALL"] == pytest.approx(500 + 9.5 * 20)
    assert "not_drawn" in heard.text


def test_hand_picked_sites_give_a_total_only_where_they_are_all_the_units():
    season = sites([10, 30], role="legacy", caught=[9, 28])
    row = totals(season, strata(a=10)).loc["ALL"]
    assert (np.isnan(row.total), row.caught, row.status) == (True, 37, "hand_picked")
    assert totals(season, strata(a=2)).total["ALL"] == 40


def later(first, n_hat, **columns):
    return pd.concat([first.assign(year=2025), sites(n_hat, year=2026, **columns)], ignore_index=True)


HALF_DRY = sites([10, 10, 30, 30] + [NAN] * 4, status=["ok"] * 4 + ["dry"] * 4)


@pytest.mark.parametrize(
    ("second", "total"),
    [
        ({"n_hat": [10, 30], "site_id": ["S0", "S2"]}, 800),
        ({"n_hat": [10, 10, 30, 30, NAN], "status": ["ok"] * 4 + ["not visited"]}, 800),
        ({"n_hat": [10, 10, 30, 30, 20]}, 1000),
        ({"n_hat": [10, 30], "site_id": ["new 1", "new 2"]}, 1600),
        ({"n_hat": [NAN], "site_id": ["S4"], "status": "dry"}, None),
    ],
    ids=["half the wet sites", "listed as not visited", "one wet again", "a new sample", "no site fished"],
)
def test_a_site_keeps_its_last_known_state(second, total):
    table = totals(later(HALF_DRY, **second), strata(a=80)).loc[["ALL"]]
    assert table.total.tolist() == pytest.approx([800, total] if total else [800])


def test_a_stratum_whose_wet_sites_were_skipped_is_not_called_dry():
    first = sites([10, 30, 5, NAN], stratum=list("aabb"), status=["ok"] * 3 + ["dry"])
    table = totals(later(first, [10, 30]), strata(a=10, b=10)).query("year == 2026")
    assert table.status.tolist() == ["ok", "no_sites", "incomplete"]


def test_strata_of_one_site_are_collapsed():
    # The densities have variance 500/3, and each of the four stands for 10 units.
    heard = Heard()
    row = totals(sites([10, 20, 30, 40], stratum=list("abcd")), strata(a=10, b=10, c=10, d=10), heard).loc["ALL"]
    assert (row.se**2, row.df, row["flags"]) == (pytest.approx(400 * 500 / 3), 3, "one_site; collapsed_strata")
    assert "collapsed_strata" in heard.text


@pytest.mark.parametrize("stream", ["Rapid River", "Bull Run", "Cascade Creek"])
def test_a_stratum_named_for_a_stream_is_no_habitat_unit(stream):
    season = sites([5, 100], length_m=[50, 200], stratum=stream)
    assert totals(season, strata(**{stream: 10}).assign(length_m=1000)).total["ALL"] == pytest.approx(300)


def test_runs_beside_pools_are_habitat_units():
    season = sites([5, 100] * 2, length_m=[50, 200] * 2, stratum=["Pools", "Pools", "Runs", "Runs"])
    assert totals(season, strata(Pools=8, Runs=8).assign(length_m=1000)).total["Runs"] == pytest.approx(420)


def test_a_pool_in_a_drawn_unit_of_even_length_is_scaled_without_the_frame():
    season = sites([5, 100], length_m=[50, 200], habitat="Pool", unit_id=[0, 1], mapped_m=100)
    assert totals(season, strata(a=10).assign(length_m=1000)).total["ALL"] == pytest.approx(300)


def test_the_whole_is_without_spread_only_if_most_of_its_fish_are():
    season = sites([3, 3, 10, 30], stratum=list("aabb"))
    assert totals(season, strata(a=20, b=20)).status.tolist() == ["no_spread", "ok", "ok"]
    assert totals(season, strata(a=200, b=20)).status["ALL"] == "no_spread"
