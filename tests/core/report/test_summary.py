"""The first page, read as a manager would. All data are synthetic."""

import io
import re
import zipfile

import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.trend.trend import estimate_trend
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.report.included import included_page
from watershed_sampler.core.report.markup import Html, page, tag
from watershed_sampler.core.report.results import Results
from watershed_sampler.core.report.survey_report import survey_report
from watershed_sampler.core.report.workbook import report_workbook
from watershed_sampler.core.survey_file.create import SurveyDesign, create_survey
from watershed_sampler.core.survey_file.file import SurveyFile
from watershed_sampler.core.survey_file.info import SurveyInfo
from watershed_sampler.tests.core.report.test_survey_report import text_of
from watershed_sampler.tests.support import layer

WHOLE = {"species": "char", "year": 2026, "stratum": "ALL", "total": 91558, "lower": 70000, "upper": 120000}
WHOLE |= {"length_km": 1304, "target_km": 1223, "per_100m": 7.486, "confidence": 95, "n_sites": 2, "status": "ok"}


@pytest.fixture(scope="module")
def sites():
    catch = pd.DataFrame({"site_id": ["A", "B"], "species": "char", "pass_1": 0, "pass_2": 0})
    visits = pd.DataFrame({"site_id": list("ABCD"), "status": ["fished", "fished", "dry", "refused"]})
    return estimate_abundance(read_survey(catch, visits)).sites


def totals(*rows):
    return pd.DataFrame([WHOLE | row for row in rows])


def first_page(results):
    return survey_report(results).html.split("<h2>")[1]


def cautions(results):
    return re.findall(r"<li>(.*?)</li>", first_page(results))


def test_the_total_stands_beside_the_stream_with_water(sites):
    text = text_of(first_page(Results(sites, totals({}, {"year": 2025, "total": 5}))))
    assert "char, 2026 is 91,558 fish in 1,223.0 km of stream with water (95 % limits 70,000 to 120,000)" in text
    assert "char, 2026 1,223.0 2 91,558 70,000 to 120,000 7.5" in text
    assert "2025" not in text


def test_the_species_sought_leads_and_so_do_its_cautions(sites):
    rows = totals({"species": "sculpin", "total": 99999, "flags": "incomplete"}, {"flags": "sites_filled"})
    patches = pd.DataFrame({"species": ["Char"], "power": 0.9, "verdict": "detected"})
    results = Results(sites, rows, patches)
    assert "The estimate for char" in first_page(results)
    missed, first, second = cautions(results)
    assert missed.endswith("This concerns 1 of 4 sites.")
    assert first.endswith("their numbers are rough. This concerns char.")
    assert second.startswith("The total leaves out part")


def test_at_most_five_cautions_the_gravest_first_and_without_codes(sites):
    flags = "no_spread; collapsed_strata; sites_filled; likely_low; one_site; incomplete; other_frame"
    said = cautions(Results(sites, totals({"flags": flags}), warnings=["n_hat FALLBACK"]))
    expected = ["not drawn from", "leaves out part", "likely low", "not fished", "single site"]
    assert [words in text for words, text in zip(expected, said)] == [True] * len(said) == [True] * 5
    assert "_" not in "".join(said)


def test_a_code_without_a_rank_is_still_shown(sites):
    assert "nets torn" in cautions(Results(sites, totals({"flags": "nets_torn"})))[0]


@pytest.mark.parametrize(
    ("verdict", "words"),
    [("decrease", "show a decrease: -45 % (limits -60 % to -25 %)"), (None, "cannot be compared")],
)
def test_change(sites, verdict, words):
    row = {"species": "char", "stratum": "ALL", "survey_1": "2025", "survey_2": "2026", "change": -45}
    change = pd.DataFrame([row | {"ratio": 0.55, "ratio_lo": 0.4, "ratio_up": 0.75, "verdict": verdict}])
    assert f"from 2025 to 2026, the surveys {words}" in text_of(first_page(Results(sites, totals({}), change=change)))


def test_trend(sites):
    rows = [(s, 2020 + y, 10 * s * 0.8**y * (1 + 0.001 * ((s + y) % 2))) for s in range(1, 5) for y in range(6)]
    densities = pd.DataFrame(rows, columns=["site_id", "year", "observed"]).assign(species="char", weight=1.0)
    text = text_of(survey_report(Results(sites, trends=estimate_trend(densities))).html)
    assert "From 2020 to 2025 the density of char is falling: -20.0 % a year" in text
    assert "Piepho, H.-P." in text


def test_sites_by_outcome(sites):
    assert "Fished Dry Access refused All sites" in (text := text_of(survey_report(Results(sites)).html))
    assert "replaced a site 2 1 1 4 0" in text


def test_a_survey_file_tells_what_was_sampled_and_the_strata_s_true_bounds(sites, tmp_path):
    info = SurveyInfo(
        author="Field team",
        source="NHDPlus",
        settings={"MAX_TEMP": 15.0, "MAX_ORDER": 4, "WATER": "perennial", "MIN_KM": 0.0},
        frame_km=1304,
        left_out_km={"outside patches": 392, "lake": 8},
        doubtful_km={"intermittent stream": 300, "canal": 26},
    )
    create_survey(tmp_path / "s.gpkg", SurveyDesign(info, layer([(0, 0)], site_id=["A"])))
    rows = totals({"stratum": "order 3+ | >= 13 °C"}, {"stratum": "order 1 | 9-13 °C"}, {})
    text = text_of(survey_report(Results(sites, rows, survey=SurveyFile(tmp_path / "s.gpkg"))).html)
    assert "1,304.0 km of stream (perennial streams; water colder than 15 °C; stream order 4 or less)" in text
    for words in ("Field team", "NHDPlus", "other 400.0 km", "outside patches 392.0", "All mapped stream 1,704.0"):
        assert words in text
    assert "This concerns 326.0 of 1,304.0 km." in text
    assert "order 3-4 | 13-15 °C 1,304.0" in text
    assert "order 1 | 9-13 °C 1,304.0" in text


def test_the_workbook_holds_numbers_unrounded(sites):
    book = zipfile.ZipFile(io.BytesIO(report_workbook(Results(sites, totals({})))))
    names = re.findall(r'sheet name="(.*?)"', book.read("xl/workbook.xml").decode())
    assert names == ["About", "Sites fished", "Totals", "Site estimates", "Warnings"]
    assert "<v>7.486</v>" in book.read("xl/worksheets/sheet3.xml").decode()


def test_an_included_page_keeps_its_text_and_links_to_nothing(tmp_path):
    path = tmp_path / "model.html"
    path.write_text(page("M", [tag("h1", "A < B"), Html('<img src="map.png"><a href="x">far</a>')]), encoding="utf-8")
    assert included_page(path).body.split() == ["<h3", 'class="">A', "&lt;", "B</h3>", "far"]
    path.write_text("<p>Notes</p>")
    with pytest.raises(SurveyError, match="not a page by Watershed Sampler"):
        included_page(path)


def changed(earlier, later, before, after, verdict, **more):
    row = {"species": "char", "stratum": "ALL", "survey_1": earlier, "survey_2": later, "change": after - before}
    ratios = {"ratio": after / before, "ratio_lo": 0.9 * after / before, "ratio_up": 1.1 * after / before}
    return row | ratios | {"total_1": before, "total_2": after, "verdict": verdict} | more


def test_a_fall_before_the_last_year_is_on_the_first_page(sites):
    rows = totals({"year": 2024, "total": 200}, {"year": 2025, "total": 100}, {"total": 100})
    steps = [("2024", "2025", 200, 100, "decrease"), ("2025", "2026", 100, 100, "unclear")]
    change = pd.DataFrame([changed(*step) for step in (*steps, ("2024", "2026", 200, 100, "decrease"))])
    text = text_of(first_page(Results(sites, rows, change=change)))
    assert "from 2024 to 2026, the surveys show a decrease: from 200 to 100 fish, -50 %" in text
    assert text.index("from 2024 to 2026") < text.index("from 2025 to 2026")
    assert "Change since 2024" in text
    assert "were 200 in 2024; 100 in 2025; 100 in 2026." in text


def test_a_species_that_vanished_is_not_called_unchanged_or_present(sites):
    change = pd.DataFrame([changed("2025", "2026", 900, 0, "unclear", ratio_up=None)])
    detection = pd.DataFrame({"species": "char", "site_id": list("ABAB"), "patch_id": [1, 2, 1, 2]})
    detection = detection.assign(year=[2025, 2025, 2026, 2026], detected=[True, True, False, False])
    text = text_of(first_page(Results(sites, totals({"total": 0}), detection=detection, change=change)))
    assert "fell from 900 fish to none caught" in text
    assert "no clear change" not in text
    assert "In 2026, char was found in 0 of the 2 habitat patches fished." in text


def test_stream_without_an_estimate_is_not_taken_for_dry(sites):
    cold = {"stratum": "order 1 | < 12 °C", "total": None, "length_km": 104, "target_km": None}
    warm = {"stratum": "order 2+ | >= 12 °C", "length_km": 1200, "target_km": 1100}
    text = text_of(first_page(Results(sites, totals(cold, warm, {"target_km": 1100, "n_dry": 1}))))
    assert "leaves out 104.0 km for which there is no estimate (stream order 1, water colder than 12 °C)" in text
    assert "100.0 km of the stream surveyed was dry" in text
    assert "largest share" not in text


def test_size_classes_are_added_up(sites):
    rows = totals({"size_class": ">= 100 mm", "total": 1600}, {"size_class": "< 100 mm", "total": 900})
    assert "together come to 2,500 fish" in first_page(Results(sites, rows))


def test_the_protocol_s_higher_total_joins_the_caution_that_totals_are_low(sites):
    second = {"prot_total": 200000, "prot_lower": 90000, "prot_upper": 400000}
    low, _ = cautions(Results(sites, totals({"flags": "likely_low; protocol_disagrees", **second})))
    assert low.startswith("The totals are likely low.")
    assert low.endswith("would be 200,000 fish (limits 90,000 to 400,000).")


def test_sites_that_were_not_fished_are_named(sites):
    text = text_of(survey_report(Results(sites)).html)
    assert "Crews fished 2 of 4 sites. The others: 1 dry, 1 with access refused." in text
    assert "Dry: C Access refused: D" in text


def test_patches_too_small_for_their_need_and_many_unsampled_ones(sites):
    sampled = {"patch_id": 1, "verdict": "more units needed", "n_more": 17, "flags": "too_few_units"}
    rows = [sampled, *({"patch_id": n, "verdict": "not sampled", "n_more": 18} for n in range(2, 14))]
    text = text_of(survey_report(Results(sites, patches=pd.DataFrame(rows).assign(power=0.1, length_km=0.5))).html)
    assert "Not found; too few sites 0.100 more than fit" in text
    assert "Not sampled: 12 patches with 6.0 km of stream, numbered 2, 3," in text
