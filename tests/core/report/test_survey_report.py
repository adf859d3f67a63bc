import html
import re
from html.parser import HTMLParser

import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance.abundance import AbundanceOptions, estimate_abundance
from watershed_sampler.core.estimate.capture.site_numbers import SITE_BY_SITE
from watershed_sampler.core.estimate.totals.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.report.markup import number
from watershed_sampler.core.report.results import Results
from watershed_sampler.core.report.survey_report import survey_report
from watershed_sampler.tests.support import REFERENCE, layer


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.names, self.links = set(), []
        self.feed(page)

    def handle_starttag(self, name, attributes):
        self.names.add(name)
        self.links += [value for key, value in attributes if key in ("src", "href")]


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def estimates(catches, species="trout", **options):
    ids = [f"S{n}" for n in range(len(catches))]
    catch = pd.DataFrame(catches, columns=["pass_1", "pass_2", "pass_3"]).assign(site_id=ids, species=species)
    sites = layer([(0, 300 * n) for n in range(len(ids) + 1)], site_id=[*ids, "missed"], design="grts", seed=4242)
    return estimate_abundance(read_survey(catch, None, sites), AbundanceOptions(**options)).sites


@pytest.mark.slow
def test_decker_1999_total_stands_in_the_report_with_its_method():
    sites = estimate_abundance(read_survey(pd.read_csv(REFERENCE / "decker_coho_units.csv"))).sites
    totals = estimate_totals(
        sites, pd.read_csv(REFERENCE / "decker_coho_strata.csv"), TotalsOptions(limits="normal", pooled=SITE_BY_SITE)
    ).strata
    text = text_of(survey_report(Results(sites, totals)).html)
    assert re.search(r"ALL 36 16,51[23] ", text)
    assert "as a ratio to wetted area (Decker and others 1999)" in text
    assert "limits of totals use the normal distribution" in text
    assert "no record of a random draw" in text


@pytest.mark.slow
def test_the_methods_name_what_was_used_and_nothing_else():
    catches = [(30, 12, 5), (22, 9, 2), (4, 5, 9)]
    plain = text_of(survey_report(Results(estimates(catches))).html)
    other = estimates(
        catches, method="carle_strub", limits="log_normal", confidence=0.9, fallback="pooled", replace_weak=True
    )
    other = text_of(survey_report(Results(other)).html)
    for words in ("maximum-likelihood estimator", "95 % profile-likelihood limits", "Mitro, M. G. 1999"):
        assert words in plain
        assert words not in other
    for words in ("Carle and Strub. 1978", "90 % log-normal limits", "pooled from the other sites"):
        assert words in other
        assert words not in plain
    assert "Stevens and Olsen 2004), with random seed 4242" in plain


def test_warnings_of_steps_and_of_rows_are_all_listed():
    report = survey_report(Results(estimates([(100, 75, 240), (300, 90, 30)]), warnings=["Mind the gap.", ""]))
    text = text_of(report.html)
    said = ("For site S0: the catch is too level or rising", "For site missed: the site was not fished")
    for words in ("Mind the gap.", *said, "fished 2 of 3 sites"):
        assert words in text
    assert report.warning_count == report.html.split("<h2>Warnings")[1].split("<h2>")[0].count("<li>")


def test_one_file_in_which_users_text_stays_text():
    awkward = '<script>alert("x")</script> $\\frac{$ & co'
    fish = pd.DataFrame({"species": [awkward], "length_mm": [90]})
    page = survey_report(Results(estimates([(30, 12, 5)], awkward), fish=fish, warnings=[awkward]), awkward).html
    found = Tags(page)
    assert not found.names & {"script", "link", "iframe"}
    assert [link[:22] for link in found.links] == ["data:image/png;base64,"] * 3
    assert text_of(page).count(awkward) >= 4


def test_the_wrong_table_is_refused():
    with pytest.raises(SurveyError, match="use the output of Estimate totals"):
        survey_report(Results(estimates([(30, 12, 5)]), totals=pd.DataFrame({"a": [1]})))


def test_a_small_number_is_never_shown_as_zero():
    assert [number(value, 1) for value in (0, 0.004, 1234.56, float("nan"))] == ["0.0", "0.004", "1,234.6", "–"]
