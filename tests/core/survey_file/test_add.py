"""Adding field results: twice, corrected, in conflict, and interrupted."""

import datetime as dt
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import Cancelled, SurveyError
from watershed_sampler.core.feedback import SILENT, Feedback
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.survey_file.add import add_to_survey
from watershed_sampler.core.survey_file.file import SurveyFile
from watershed_sampler.tests.core.survey_file.survey_support import add, catch, lettered
from watershed_sampler.tests.support import Heard


@pytest.fixture
def path(tmp_path):
    return lettered(tmp_path)


def caught(survey):
    """Fish by site and day, for the visits that were fished."""
    totals = survey.caught.groupby(level="visit").sum(min_count=1).dropna()
    visits = survey.visits.loc[totals.index]
    return sorted(zip(visits.site_id, map(str, visits.date), totals.astype(int)))


def held(path):
    return [(site, count) for site, _, count in caught(SurveyFile(path).survey(SILENT))]


def happened(added):
    return dict(zip(added.changes.site_id, added.changes.happened))


def test_the_same_data_again_leaves_the_file_untouched_in_any_layout_or_order(path):
    assert add(path, catch("AB"))[0].fish == 80
    before = path.read_bytes()
    by_pass = catch("BA").melt(["site_id", "date", "species"], var_name="pass", value_name="count")
    for again in (catch("AB"), catch("ba"), by_pass.assign(**{"pass": [1, 1, 2, 2]})):
        added, heard = add(path, again, name="another name.csv")
        assert (added.fish, heard.warnings, path.read_bytes() == before) == (0, [], True)


def test_a_corrected_copy_updates_its_visit_says_which_and_keeps_the_old_rows(path):
    add(path, catch("ABC"), name="catch.csv")
    added, heard = add(path, catch("ABC", pass_2=[10, 12, 10]), name="catch_v2.csv")
    assert (added.fish, held(path)) == (2, [("A", 40), ("B", 42), ("C", 40)])
    assert "Corrected: B 2026-08-03 (fish 40 to 42)." in heard.notes
    old = json.loads(SurveyFile(path).set_aside.rows_json.item())
    assert [row["count"] for row in old["fish"]] == [30, 10]


@pytest.mark.slow
def test_the_uncorrected_copy_does_not_undo_the_correction(path):
    add(path, catch("AB"), name="catch.csv")
    add(path, catch("AB", pass_2=[10, 12]), name="catch.csv")
    added, heard = add(path, catch("ABC"), name="catch.csv")
    assert happened(added) == {"A": "unchanged", "B": "outdated", "C": "added"}
    assert (held(path)[1], len(heard.warnings)) == (("B", 42), 1)
    add(path, catch("ABC"), name="catch.csv", conflicts="take_new")
    assert held(path)[1] == ("B", 40)


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"date": ["2026-08-03"] * 2 + ["2026-08-04"]}, {"site_id": list("ABD")}])
def test_a_corrected_day_or_site_moves_the_visit_and_does_not_double_it(path, change):
    add(path, catch("ABC", pass_1=[30, 31, 32]))
    added, _ = add(path, catch("ABC", pass_1=[30, 31, 32]).assign(**change))
    assert (added.fish, list(added.changes.happened), len(held(path))) == (0, [*["unchanged"] * 2, "corrected"], 3)


def test_a_field_apps_id_follows_a_visit_through_any_correction(path):
    visit_id = str(uuid.UUID(int=1))
    add(path, catch("A", visit_id=visit_id))
    add(path, catch("B", "2026-09-01", visit_id=visit_id, pass_1=5))
    assert held(path) == [("B", 15)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"crew": "North"}, {"crew": "South"}),
        ({"visit_id": str(uuid.UUID(int=1))}, {"visit_id": str(uuid.UUID(int=2))}),
        ({}, {}),
    ],
)
@pytest.mark.parametrize(("ruling", "totals"), [("keep_old", [40]), ("take_new", [25]), ("keep_both", [25, 40])])
def test_a_conflict_is_listed_in_every_analysis_until_it_is_settled(path, first, second, ruling, totals):
    other = catch("A", pass_1=15, **second)
    add(path, catch("A", **first), name="north.csv")
    added, heard = add(path, other, name="south.csv")
    assert (added.fish, happened(added), held(path)) == (0, {"A": "conflict"}, [("A", 40)])
    assert "A 2026-08-03 (fish 40 to 25" in heard.warnings[0]
    listed = path.read_bytes()
    add(path, other, name="south.csv")
    assert path.read_bytes() == listed
    analysis = Heard()
    SurveyFile(path).survey(analysis.feedback)
    assert "Field data conflict at A" in analysis.text

    add(path, other, name="south.csv", conflicts=ruling)
    for again, name in ((catch("A", **first), "north.csv"), (other, "south.csv")):
        add(path, again, name=name)
        assert ([count for _, count in held(path)], len(SurveyFile(path).conflicts)) == (totals, 0)


@pytest.mark.slow
def test_a_visit_that_a_copy_lacks_stays_until_the_user_says_so(path):
    add(path, catch("ABC"))
    added, heard = add(path, catch("AB"))
    assert (happened(added)["C"], len(held(path)), len(heard.warnings)) == ("missing", 3, 1)
    assert add(path, catch("AB"), conflicts="take_new")[0].fish == -40
    assert (held(path), len(SurveyFile(path).conflicts)) == ([("A", 40), ("B", 40)], 0)


@pytest.mark.slow
def test_another_day_or_year_under_the_same_file_name_is_another_visit(path):
    for date in ("2025-08-03", "2026-08-03", "2026-09-01"):
        assert add(path, catch("AB", date), name="catch.csv")[0].fish == 80
    assert len(held(path)) == 6


def test_an_undated_table_never_overwrites_last_years_in_silence(path):
    add(path, catch("AB").drop(columns="date"), name="catch.csv")
    added, _ = add(path, catch("AB", pass_1=7).drop(columns="date"), name="catch.csv")
    assert set(added.changes.happened) == {"conflict"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_tables_added_crew_by_crew_read_as_they_do_in_one_piece(path, seed):
    rng = np.random.default_rng(seed)
    visits = pd.DataFrame([(site, dt.date(year, 8, 3)) for site in "ABCDEF" for year in (2025, 2026)])
    visits = visits.set_axis(["site_id", "date"], axis=1).assign(
        status=rng.choice(["fished", "dry"], 12, p=[0.8, 0.2]), passes=rng.integers(2, 5, 12), length_m=90.5
    )
    visits.loc[visits.status == "dry", "passes"] = None
    fish = visits[visits.status == "fished"].sample(14, replace=True, random_state=seed)[["site_id", "date"]]
    fish = fish.assign(species=rng.choice(["char", "dace", "sculpin"], 14), length_mm=rng.permutation(14) + 60)
    fish = fish.assign(**{"pass": rng.integers(1, 3, 14)}).reset_index(drop=True)
    for sites in ("AB", "C", "DEF"):
        add(path, fish[fish.site_id.isin(list(sites))], visits[visits.site_id.isin(list(sites))])
    whole = read_survey(fish, visits, feedback=SILENT)
    stored = SurveyFile(path).survey(SILENT)
    pd.testing.assert_frame_equal(stored.counts.sort_index(), whole.counts.sort_index())
    pd.testing.assert_frame_equal(stored.visits[whole.visits.columns], whole.visits)


def test_a_spoilt_visit_stays_spoilt_and_its_problem_lapses_with_the_correction(path):
    add(path, catch("AB", pass_1=["30", "3o"]), name="catch.csv")
    heard = Heard()
    assert SurveyFile(path).survey(heard.feedback).counts[1].dropna().tolist() == [30]
    assert "3o" in heard.text
    add(path, catch("AB"), name="catch.csv")
    assert SurveyFile(path).problems.empty


def test_tags_are_kept_with_their_fish(path):
    fish = pd.DataFrame({"site_id": "A", "date": "2026-08-03", "species": "char", "pass": [2, 1, 1]})
    add(path, fish.assign(length_mm=[90, 80, 70], tag=["0012", None, "0007"]))
    stored = SurveyFile(path).field_tables(all_columns=True)[0].dropna(subset="tag")
    assert dict(zip(stored.tag, stored.length_mm)) == {"0012": 90, "0007": 70}


def test_tables_that_would_mislead_are_refused(path):
    add(path, catch("A"))
    before = path.read_bytes()
    with pytest.raises(SurveyError, match="None of the sites"):
        add(path, catch("XY"))
    with pytest.raises(SurveyError, match="species column"):
        add(path, catch("B").drop(columns="species"))
    assert path.read_bytes() == before


def test_a_cancel_at_the_last_moment_leaves_the_file_as_it_was(path):
    def progress(share):
        if share == 1:
            raise Cancelled

    before = path.read_bytes()
    with pytest.raises(Cancelled):
        add_to_survey(path, read_survey(catch("AB"), feedback=SILENT), feedback=Feedback(progress))
    assert path.read_bytes() == before


# Adds 2,000 fish in a child of its own for each limit on the size of files, and prints how each ended.
# With "kill", the system ends the child at the write that passes the limit, which is in the middle of the commit.
INTERRUPTED = """
import os, resource, signal, sys
import pandas as pd
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.survey_file.add import add_to_survey

fish = pd.DataFrame({"site_id": "B", "date": "2026-08-03", "species": "char", "pass": 1, "length_mm": range(2000)})
survey = read_survey(fish.assign(length_mm=50 + fish.length_mm / 10), feedback=SILENT)
for path, limit in zip(sys.argv[2::2], map(int, sys.argv[3::2])):
    if (child := os.fork()) == 0:
        if sys.argv[1] == "kill":
            signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
        try:
            add_to_survey(path, survey, feedback=SILENT)
        except SurveyError as error:
            os._exit(3 if "is as it was" in str(error) else 4)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(database.iterdump())


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="limits the size of files as POSIX does")
@pytest.mark.parametrize("how", ["kill", "full disk"])
def test_killed_in_the_commit_or_on_a_full_disk_the_file_is_as_before(path, how):
    add(path, catch("A"))
    size = path.stat().st_size
    limits = [2000, size // 4, size + 1, size + 30_000, 100 * size]
    copies = [shutil.copy(path, path.with_name(f"{limit}.gpkg")) for limit in limits]
    arguments = [str(part) for pair in zip(copies, limits) for part in pair]
    done = subprocess.run([sys.executable, "-P", "-c", INTERRUPTED, how, *arguments], capture_output=True, text=True)
    assert list(map(int, done.stdout.split())) == [-signal.SIGXFSZ if how == "kill" else 3] * 4 + [0], done.stderr
    if how == "kill":
        assert copies[3].read_bytes() != path.read_bytes(), "the kill came before the file was touched"
    for copy in copies[:4]:
        assert held(copy) == [("A", 40)]
        assert dump(copy) == dump(path)
    assert held(copies[4]) == [("A", 40), ("B", 2000)]


def test_a_status_that_is_not_understood_is_reported_once_in_the_crew_s_word(path):
    visits = pd.DataFrame({"site_id": ["A", "B"], "date": "2026-08-03", "status": ["fished", "bears"]})
    add(path, catch("A"), visits, "visits.csv")
    heard = Heard()
    (detail,) = SurveyFile(path).survey(heard.feedback).problems.query("problem == 'unknown status'")["detail"]
    assert "'bears'" in detail
    assert not any("'unclear'" in text for text in heard.warnings)
