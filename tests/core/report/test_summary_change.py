"""What the first page says of change. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.estimate.change import compare_surveys
from watershed_sampler.core.report.result_tables import change_section, percent_change
from watershed_sampler.core.report.results import Results
from watershed_sampler.core.report.summary_change import what_changed
from watershed_sampler.tests.core.estimate.test_change_strata import FULL, PART, two_years


def said(totals, change):
    whole = totals[(totals.stratum == "ALL") & (totals.year == totals.year.max())]
    return " ".join(what_changed(Results(pd.DataFrame(), totals, change=change), whole)).replace("\u00a0", " ")


def test_a_missed_stratum_is_named_with_its_year():
    totals = pd.concat([PART.assign(year=2025), FULL.assign(year=2026)], ignore_index=True).assign(species="char")
    text = said(totals, compare_surveys(totals))
    assert "an increase: from 800 to 1,000 fish, +25 %" in text
    assert "in both surveys (30.0 km with water). In 2025 there is no total for c." in text


def test_species_that_came_went_or_changed_are_named_whichever_leads():
    fish = {"char": [900, 900, 900], "bass": [0, 70, 80], "darter": [50, 40, 0], "dace": [800, 800, 400]}
    rows = [(name, 2024 + step, total) for name, series in fish.items() for step, total in enumerate(series)]
    totals = pd.DataFrame(rows, columns=["species", "year", "total"]).assign(stratum="ALL", se=10, status="ok")
    text = said(totals, compare_surveys(totals))
    assert "First caught in 2025: bass (70 fish then). Not caught since 2025: darter (40 fish then)." in text
    assert text.endswith("A clear decrease since 2025: dace (-50 %).")


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ("refused", "No site that held char (120 fish then) in 2025 was fished in 2026"),
        ("dry", "char (120 fish then), all in stream that was dry"),
    ],
)
def test_fish_whose_sites_were_not_fished_again_are_neither_lost_nor_forgotten(status, words):
    sites, totals, change = two_years([5, 7, 0, 0, 0, 0], [np.nan] * 2 + [0] * 4, [status] * 2 + ["ok"] * 4)
    assert words in said(totals, change)
    assert "%" not in "".join(change_section(Results(sites, totals, change=change)))


def test_no_change_has_no_sign():
    assert percent_change(1.004) == percent_change(0.996) == "0\u00a0%"
