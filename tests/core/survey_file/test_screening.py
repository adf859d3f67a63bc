"""Screening: spares in order, the weights that follow, and a log that only grows."""

import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.abundance.abundance import estimate_abundance
from watershed_sampler.core.estimate.totals import TotalsOptions, estimate_totals
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.survey_file.file import SurveyFile
from watershed_sampler.core.survey_file.progress import survey_progress
from watershed_sampler.core.survey_file.screening import Screening, screen_sites
from watershed_sampler.tests.core.survey_file.survey_support import add, catch, drawn, lettered
from watershed_sampler.tests.support import Heard


@pytest.fixture
def survey(tmp_path):
    """The file, and the ids of the low stratum in draw order: four base sites, then two spares."""
    path, sites = drawn(tmp_path)
    return path, list(sites[sites.stratum == "low"].sort_values("draw_order").site_id)


def screen(path, ids, state="dry", **more):
    return screen_sites(path, ids, Screening(state, **more), SILENT)


def fish_all(path, year=2026):
    """Ten fish, all on the first pass, at each site that is to do."""
    states = SurveyFile(path).states
    state = states.in_season(year)
    add(path, catch(state.index[state == "to_do"], f"{year}-08-03", pass_1=10, pass_2=0))


def low_totals(path):
    file = SurveyFile(path)
    sites = estimate_abundance(file.survey(SILENT), feedback=SILENT).estimates
    totals = estimate_totals(sites, file.strata, TotalsOptions(pooled="none"), SILENT).strata
    return totals[totals.stratum == "low"].total.tolist()


@pytest.mark.slow
def test_spares_come_in_draw_order_and_screening_twice_calls_no_second(survey):
    path, low = survey
    assert screen(path, [low[2]]).called == {low[4]: low[2]}
    once = path.read_bytes()
    assert (screen(path, [low[2].lower()]).called, path.read_bytes() == once) == ({}, True)
    assert screen(path, [low[2]], "refused").called == {}
    assert screen(path, [low[4]]).called == {low[5]: low[4]}


# 20 units of 10 fish. One site in five outside the survey leaves 16 units; one not reached leaves all 20.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("state", "weight", "total"), [("dry", 4, 160), ("too_big", 4, 160), ("refused", 5, 200), ("inaccessible", 5, 200)]
)
def test_weights_and_totals_follow_in_every_season(survey, state, weight, total):
    path, low = survey
    weights = screen(path, low[:1], state).sites.set_index("site_id").weight_now
    assert weights[low[1:]].tolist() == [weight] * 4 + [0]
    for year in (2025, 2026):
        fish_all(path, year)
    assert low_totals(path) == pytest.approx([total, total])


@pytest.mark.slow
def test_a_spare_screened_ahead_of_its_turn_counts_only_once_its_turn_comes(survey):
    path, low = survey
    early = screen(path, [low[4]])
    assert (early.called, early.sites.set_index("site_id").weight_now[low[0]]) == ({}, 5)
    assert screen(path, [low[0]], "refused").called == {low[5]: low[0]}
    fish_all(path)
    assert low_totals(path) == pytest.approx([160])


@pytest.mark.slow
def test_a_later_entry_leaves_earlier_seasons_alone(survey):
    path, low = survey
    fish_all(path, 2025)
    with pytest.raises(SurveyError, match="fished in 2025"):
        screen(path, low[:1], year=2025)
    screen(path, low[:1], year=2026)
    screen(path, [low[4]], year=2026)
    fish_all(path, 2026)
    assert low_totals(path) == pytest.approx([200, 200 * 4 / 6])


@pytest.mark.slow
def test_spares_are_topped_up_until_the_stratum_has_no_unit_left(survey):
    path, low = survey
    before = SurveyFile(path).sites
    lost = low[:3]
    done = screen(path, lost)
    assert (list(done.called)[:2], done.drawn) == (low[4:], 1)
    sites = SurveyFile(path).sites
    pd.testing.assert_frame_equal(sites[: len(before)], before)
    assert sites.iloc[-1][["role", "stratum", "draw_order", "incl_prob"]].tolist() == ["spare", "low", 7, 0.2]
    heard = Heard()
    while done.called:
        done = screen_sites(path, list(done.called), Screening(), heard.feedback)
    assert sorted(done.sites[done.sites.stratum == "low"].unit_id.unique()) == sorted(
        SurveyFile(path).frame.query("stratum == 'low'").unit_id
    )
    assert "There is no spare for" in heard.warnings[-1]


def test_an_entry_is_taken_back_by_another_and_nothing_is_erased(survey):
    path, low = survey
    screen(path, low[:1], note="imagery")
    log = SurveyFile(path).states.log
    states = screen(path, low[:1], "to_do").sites.set_index("site_id").site_state
    assert states[low].tolist() == ["to_do"] * 5 + ["in_reserve"]
    pd.testing.assert_frame_equal(SurveyFile(path).states.log[:2], log)


@pytest.mark.slow
def test_a_spare_goes_to_the_crew_of_its_site_and_onto_the_maps(survey):
    path, low = survey
    screen(path, low, "to_do", crew="North")
    screen(path, low[:1], "to_do", crew="South")
    screen(path, low[:1], "refused")
    file = SurveyFile(path)
    assert file.states.crews(2026)[low[3:]].tolist() == ["North", "South", "North"]
    roles = file.sites_to_visit.set_index("site_id").role
    assert (low[0] in roles, roles[low[4:]].tolist()) == (False, ["replacement", "spare"])


@pytest.mark.slow
def test_a_crews_dry_site_gets_a_spare_unless_the_crew_took_one(survey):
    path, low = survey
    visits = pd.DataFrame({"site_id": [*low[:2], low[4]], "date": "2026-08-03", "status": ["dry", "dry", "fished"]})
    add(path, catch([low[4]]), visits)
    assert "No spare has taken the place of" in survey_progress(SurveyFile(path)).concerns[0].text
    assert list(screen(path, []).called) == [low[5]]
    assert screen(path, low[:2], year=2026).called == {}


@pytest.mark.slow
def test_a_screened_site_counts_only_in_the_years_of_its_panel(tmp_path):
    path, sites = drawn(tmp_path, panels=2)
    first, second = (list(sites.site_id[(sites.panel == panel) & (sites.stratum == "low")]) for panel in "12")
    spare = next(iter(screen(path, first[:1]).called))
    add(path, catch([first[1], spare], "2025-08-03"))
    add(path, catch(second, "2026-08-03"))
    visits = SurveyFile(path).field_tables()[1]
    assert visits.year[visits.status == "dry"].tolist() == [2025]


def test_an_unknown_site_stops_all_and_sites_that_were_not_drawn_get_no_spare(tmp_path):
    path = lettered(tmp_path)
    with pytest.raises(SurveyError, match="no site Z"):
        screen(path, ["A", "Z"])
    assert SurveyFile(path).states.log.empty
    assert screen(path, ["A"]).called == {}


@pytest.mark.slow
def test_the_stage_and_the_counts_follow_the_work(survey):
    path, low = survey

    def progress(kit_season=None):
        found = survey_progress(SurveyFile(path, with_geometry=False), kit_season)
        return found.stage, tuple(found.groups[1])

    assert progress() == ("screen", ("low", 0, 4, 0, 2))
    screen(path, low[:1])
    assert (progress(), progress(0)[0]) == (("field", ("low", 0, 4, 1, 1)), "import")
    add(path, catch(low[1:3]))
    assert progress() == ("import", ("low", 2, 2, 1, 1))
    fish_all(path)
    assert progress() == ("results", ("low", 4, 0, 1, 1))
