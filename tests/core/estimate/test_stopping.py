import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.estimate import stopping
from watershed_sampler.core.estimate.removal.removal import Catches
from watershed_sampler.tests.support import REFERENCE


def test_second_pass_limits_connolly_1996_table_4_1():
    for limit, printed in pd.read_csv(REFERENCE / "connolly_second_pass_limits.csv").groupby("cv_limit_pct"):
        assert stopping.second_pass_limits(limit).to_numpy().tolist() == printed[["c1", "c2_max"]].to_numpy().tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("whole_fish", "column", "rows"), [(True, "agrees_whole_n", 1544), (False, "agrees_unrounded", 1442)]
)
def test_third_pass_ranges_connolly_1996_tables_4_2_and_4_3(whole_fish, column, rows):
    printed = pd.read_csv(REFERENCE / "connolly_third_pass_ranges.csv")
    second = printed["c2"].unique()
    ours = pd.concat(
        stopping.third_pass_ranges(limit, second=second, whole_fish=whole_fish).assign(cv_limit_pct=limit)
        for limit in (5, 12.5, 25)
    )
    both = printed.merge(ours, on=["cv_limit_pct", "c1", "c2"], suffixes=("", "_ours")).fillna(-1)
    same = (both["c3_min"] == both["c3_min_ours"]) & (both["c3_max"] == both["c3_max_ours"])
    assert (len(both), same.sum()) == (1560, rows)
    assert same[both[column] == 1].all()


def test_reduction_rule_connolly_1996_table_4_4():
    for row in pd.read_csv(REFERENCE / "connolly_reduction_rule_minimum.csv").itertuples():
        assert stopping.reduction_rule_minimum(row.reduction_pct, row.cv_limit_pct) == row.c1_min


@pytest.mark.parametrize(("whole_fish", "rows"), [(True, 104), (False, 95)])
def test_third_pass_gain_connolly_1996_table_4_5(whole_fish, rows):
    printed = pd.read_csv(REFERENCE / "connolly_third_pass_gain.csv", dtype={"se_difference": str})
    in_fish, in_pct = stopping.third_pass_gain(printed["c1"], printed["p"], whole_fish)
    half_digit = np.where(printed["se_difference"].str.contains(".", regex=False), 0.05, 0.5)
    same = abs(in_fish - printed["se_difference"].astype(float)) <= half_digit
    assert (same & (abs(in_pct - printed["se_reduction_pct"]) <= 0.5)).sum() == rows


def test_too_steep_a_fall_calls_for_another_pass_connolly_1996():
    assert stopping.may_stop(Catches.of([[100, 50, 10], [100, 50, 20]]), 5).tolist() == [False, True]


def test_a_cv_exactly_on_the_limit_is_accepted():
    assert stopping.may_stop(Catches.of([[30, 6], [30, 7], [30, np.nan]]), 5).tolist() == [True, False, False]
