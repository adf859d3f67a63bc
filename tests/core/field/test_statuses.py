"""Every tool reads a site's status the same way. The expected numbers are worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from watershed_sampler.core.estimate.abundance import estimate_abundance
from watershed_sampler.core.estimate.electivity import habitat_electivity
from watershed_sampler.core.estimate.mark_recapture import estimate_mark_recapture
from watershed_sampler.core.estimate.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.field.statuses import parse_status
from watershed_sampler.core.field.survey import read_survey
from watershed_sampler.tests.support import Heard

SITES = ["A", "B", "C"]
THIRTY_UNITS = pd.DataFrame({"stratum": ["all"], "units": [30]})
NOT_FISHED = ["refused", "Not fished - refused", "no access", "NOT VISITED", "n"]
UNKNOWN = ["bears", "gate locked"]


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("Fished", "fished"),
        ("ok", "fished"),
        ("1.0", "fished"),
        ("No fish caught", "fished"),
        ("Dry (no flow)", "dry"),
        ("Not fished - refused", "refused"),
        ("no access", "inaccessible"),
        ("FALSE", "not_visited"),
        ("fished, dry", "unclear"),
        ("mostly dry", "unclear"),
        ("2", "unclear"),
    ],
)
def test_words_and_phrases(text, status):
    assert parse_status(text) == status


def whole_total(estimates, heard):
    """From each site's own estimate, which can be added up by hand."""
    return estimate_totals(estimates, THIRTY_UNITS, TotalsOptions(pooled="none"), heard.feedback).strata.iloc[-1]


@pytest.mark.parametrize("word", NOT_FISHED + UNKNOWN)
def test_typed_zeros_of_an_unfished_site_stay_out_of_a_total(word):
    heard = Heard()
    estimates = pd.DataFrame({"site_id": SITES, "n_hat": [20, 10, 0], "n_se": 0, "status": ["ok", "fished", word]})
    total = whole_total(estimates, heard)
    assert total["total"] == approx(30 * (20 + 10) / 2)
    assert (f"'{word}'" in "".join(heard.warnings)) == (word in UNKNOWN)
    assert total["status"] == ("sites_left_out" if word in UNKNOWN else "ok")


@pytest.mark.slow
@pytest.mark.parametrize("word", NOT_FISHED + UNKNOWN)
@pytest.mark.parametrize("table", ["visits", "catch", "catch, blank elsewhere"])
def test_so_do_those_in_the_field_tables(word, table):
    heard = Heard()
    catch = pd.DataFrame({"site_id": SITES, "pass_1": [20, 10, 0], "pass_2": 0})
    status = [None, None, word] if "blank" in table else ["fished", "fished", word]
    visits = pd.DataFrame({"site_id": SITES, "status": status}) if table == "visits" else None
    survey = read_survey(catch if table == "visits" else catch.assign(status=status), visits, feedback=heard.feedback)
    sites = estimate_abundance(survey).sites
    assert sites["status"].iloc[-1] == "not_sampled"
    assert (f"'{word}'" in "".join(heard.warnings)) == (word in UNKNOWN)
    total = whole_total(sites, heard)
    assert total["total"] == approx(450)
    assert total["status"] == ("sites_left_out" if word in UNKNOWN else "ok")


@pytest.mark.slow
@pytest.mark.parametrize("word", [*NOT_FISHED, *UNKNOWN, "Dry (no flow)"])
@pytest.mark.parametrize("in_sites", [False, True])
def test_and_in_mark_recapture(word, in_sites):
    heard = Heard()
    counts = {"marked": [60, 40, 0], "examined": [70, 50, 0], "recaptured": [20, 15, 0]}
    table = pd.DataFrame({"site_id": SITES, **counts, "status": ["fished", "fished", word]})
    tables = (table.drop(columns="status"), table[["site_id", "status"]]) if in_sites else (table,)
    sites = estimate_mark_recapture(*tables, feedback=heard.feedback).estimates
    assert sites["status"].tolist() == ["ok", "ok", "not_sampled"]
    assert sites["n_hat"].tolist() == approx([61 * 71 / 21 - 1, 41 * 51 / 16 - 1, np.nan], nan_ok=True)
    assert (f"'{word}'" in "".join(heard.warnings)) == (word in UNKNOWN)


@pytest.mark.parametrize("word", [*NOT_FISHED, *UNKNOWN, "dry", "Dry (no flow)"])
def test_and_in_electivity(word):
    units = pd.DataFrame({"site_id": SITES, "habitat": ["pool", "riffle", "pool"], "n_hat": [20, 10, 0]})
    result = habitat_electivity(units.assign(area_m2=100, status=["fished", "fished", word]))
    # Pools hold two thirds of the selection, against a neutral half.
    assert result["electivity"][0] == approx((2 / 3 - 1 / 2) / (2 / 3 + 1 / 2))


def test_a_dry_site_is_stream_without_fish_however_it_is_written():
    estimates = pd.DataFrame({"site_id": SITES, "n_hat": [20, 10, None], "status": ["ok", "ok", "Dry (no flow)"]})
    total = whole_total(estimates, Heard())
    assert (total["total"], total["n_dry"]) == (approx(300), 1)


def test_fish_at_a_site_marked_unfished_are_reported_and_left_out():
    heard = Heard()
    estimates = pd.DataFrame({"site_id": SITES, "n_hat": [20, 10, 5], "n_se": 0, "status": ["ok", "ok", "dry"]})
    total = whole_total(estimates, heard)
    assert (total["total"], total["status"]) == (approx(450), "sites_left_out")
    assert "site C" in next(text for text in heard.warnings if text.startswith("Status disagrees"))


def test_marked_fish_at_a_dry_site_give_no_estimate():
    heard = Heard()
    table = pd.DataFrame(
        {"site_id": ["A", "B"], "marked": 30, "examined": 30, "recaptured": 10, "status": ["dry", "bears"]}
    )
    assert estimate_mark_recapture(table, feedback=heard.feedback).estimates["status"].tolist() == ["bad_data", "ok"]
    assert sorted(text.split(" (")[0] for text in heard.warnings) == ["Status disagrees", "Unknown status"]


def test_a_status_of_the_fish_is_no_status_of_the_visit():
    catch = pd.DataFrame({"site_id": "A", "pass": [1, 1, 2], "length_mm": 90, "status": ["alive", "dead", "N"]})
    survey = read_survey(catch)
    assert survey.counts.to_numpy().tolist() == [[2, 1]]
    assert survey.problems.empty
