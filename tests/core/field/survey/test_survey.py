"""The reader on small tables whose right reading is plain by eye, and on two published surveys."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.field.options import ReadingOptions
from watershed_sampler.core.field.survey.survey import read_survey
from watershed_sampler.core.tables.files import read_csv
from watershed_sampler.tests.support import REFERENCE, Heard, layer, shared_data

WIDE = "site_id,species,pass_1,pass_2,pass_3"
LONG = "site_id,species,pass,count"


def table(text):
    """Rows parted by `|`, numbered as in a file."""
    if not isinstance(text, str):
        return text
    frame = pd.read_csv(io.StringIO(text.replace("|", "\n")), dtype=object, keep_default_na=False)
    return frame.set_axis(frame.index + 2)


def read(catch=None, visits=None, sites=None, heard=None, picked=None, **options):
    return read_survey(
        table(catch), table(visits), table(sites), ReadingOptions(picked or {}, **options), (heard or Heard()).feedback
    )


def counts(survey, species=None):
    """Each visit's passes as a list, by site; None where there are no counts."""
    rows = survey.counts.xs(species or survey.species[0], level="species")
    return {site: row.dropna().tolist() or None for site, (_, row) in zip(survey.visits.site_id, rows.iterrows())}


def problems(survey):
    return [(row.problem, row.row) for row in survey.problems.itertuples() if row.severity != "note"]


@pytest.mark.parametrize(
    "catch",
    [
        f"{WIDE}|A,t,10,4,|B,t,10,4,0",
        f"{WIDE}|A,t,10,4,NA|B,t,10,4,0",
        f"{LONG}|A,t,1,10|A,t,2,4|A,t,3,-|B,t,1,10|B,t,2,4|B,t,3,0",
    ],
)
def test_a_blank_pass_was_not_made_and_a_zero_was(catch):
    survey = read(catch)
    assert counts(survey) == {"A": [10, 4], "B": [10, 4, 0]}
    assert survey.visits.passes.tolist() == [2, 3]
    assert problems(survey) == []


@pytest.mark.parametrize(
    ("visits", "sites"),
    [
        ("site_id,status,passes|A,fished,2|B,Fished,2|C,fished,2|D,Not visited,", None),
        ("site_id,passes|A,2|B,2|C,2", "site_id|A|B|C|D"),
        ("site_id,passes|A,2|B,2|C,2|D,", None),
        ("site_id,Effort 1,Effort 2,Effort 3|A,9,8,0|B,9,8,|C,3:20,2:10,0:00|D,0,0,0", None),
    ],
)
def test_a_fished_site_without_the_species_is_zero_and_an_unvisited_one_is_missing(visits, sites):
    survey = read(f"{LONG}|A,trout,1,3|B,trout,2,1", visits, sites)
    assert counts(survey) == {"A": [3, 0], "B": [0, 1], "C": [0, 0], "D": None}
    assert survey.visits.status.tolist() == ["fished"] * 3 + ["not_visited"]
    np.testing.assert_array_equal(survey.caught, [3, 1, 0, np.nan])


@pytest.mark.parametrize("spelling", ["7", "7.0", " 007 ", 7, 7.0])
def test_ids_are_matched_to_the_map_and_it_is_said(spelling):
    heard = Heard()
    catch = pd.DataFrame(
        {"site_id": [spelling] * 2, "species": ["Bull Trout", "bull trout "], "pass": [1, 2], "count": [5, 2]}
    )
    survey = read(catch, sites=layer([(0, 0), (5, 5)], site_id=["007", "070"]), heard=heard)
    assert counts(survey, "Bull Trout") == {"007": [5, 2], "070": None}
    assert "'bull trout' is read as 'Bull Trout'" in heard.text
    assert ("'7" in heard.text) == (spelling != " 007 ")


def test_an_id_that_fits_two_sites_or_none_is_listed_and_kept():
    survey = read(f"{WIDE}|7,t,3,1,0|9,t,2,1,0", sites="site_id|007|07")
    assert problems(survey) == [("ambiguous site", 2), ("unknown site", 3)]
    assert survey.caught.sum() == 7


def test_without_a_list_of_sites_only_a_final_zero_is_overlooked():
    assert counts(read(f"{LONG}|7,t,1,9|7.0,t,2,4|007,t,1,2")) == {"007": [2], "7": [9, 4]}


def test_ids_that_only_look_like_the_same_number_stay_apart():
    assert counts(read(f"{WIDE}|1.1,t,1,,|1.10,t,2,,|11,t,3,,")) == {"1.1": [1], "1.10": [2], "11": [3]}


@pytest.mark.slow
@pytest.mark.parametrize("word", ["No Fish Caught", "NFC", "none", "No fish caught (NFC)", "no fish seen"])
@pytest.mark.parametrize(
    "catch",
    [
        LONG + "|A,t,1,1|A,{0},2,|B,{0},1,0|B,{0},2,",
        "site_id,species,pass,length_mm|A,t,1,80|A,{0},2,|B,{0},1,0|B,{0},2,",
    ],
)
def test_no_fish_caught_is_an_empty_pass(catch, word):
    survey = read(catch.format(word))
    assert survey.species == ["t"]
    assert counts(survey) == {"A": [1, 0], "B": [0, 0]}


@pytest.mark.slow
@settings(max_examples=20, deadline=None)
@given(st.lists(st.lists(st.integers(0, 4), min_size=1, max_size=4), min_size=1, max_size=4), st.randoms())
def test_every_layout_in_any_row_order_gives_the_same_counts(catches, random):
    truth = {f"S{n}": passes for n, passes in enumerate(catches)}
    visits = pd.DataFrame({"site_id": list(truth), "passes": [len(passes) for passes in catches]})
    cells = [(site, k, n) for site, passes in truth.items() for k, n in enumerate(passes, 1)]
    random.shuffle(cells)
    long = pd.DataFrame(cells, columns=["site_id", "pass", "count"])
    wide = long.pivot(index="site_id", columns="pass", values="count").add_prefix("pass_").reset_index()
    fish = long.loc[long.index.repeat(long["count"]), ["site_id", "pass"]].assign(length_mm=90)
    for catch in (long, wide, fish):
        assert counts(read(catch, visits)) == truth


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("A,t,-3,1,0", ("negative count", 3)),
        ("A,t,3,1.5,0", ("fractional count", 3)),
        ("A,t,3,lots,0", ("unreadable count", 3)),
        ("A,t,3,,1", ("missing pass", 3)),
        ("A,t,3,1,0|A,t,3,1,0", ("doubled visit", 4)),
    ],
)
def test_a_bad_row_spoils_only_its_own_species_and_visit(rows, expected):
    survey = read(f"{WIDE}|B,t,9,3,1|{rows}|A,u,4,2,1")
    assert problems(survey) == [expected]
    assert counts(survey, "t") == {"A": None, "B": [9, 3, 1]}
    assert counts(survey, "u") == {"A": [4, 2, 1], "B": [0, 0, 0]}
    assert survey.visits.fault.tolist() == [expected[0], None]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("catch", "visits", "expected", "problem"),
    [
        (f"{WIDE}|A,t,5,2,", "site_id,passes|A,3", [5, 2], "missing pass"),
        ("site_id,pass_1,pass_2|A,5,2", "site_id,passes|A,4", [5, 2], "missing pass"),
        (f"{WIDE}|A,t,5,2,0", "site_id,passes|A,2", [5, 2], "passes disagree"),
        (f"{WIDE}|A,t,5,2,1", "site_id,passes|A,2", [5, 2, 1], "passes disagree"),
        (f"{LONG}|A,t,1,5|A,t,11,1", "site_id,passes|A,3", None, "missing pass"),
        (f"{LONG}|A,t,1,5|A,t,3,1", None, [5, 0, 1], "missing pass"),
        (f"{LONG}|A,t,1,5|A,t,3,0", None, None, "missing pass"),
        (f"{LONG}|A,t,1,5|A,t,0,1", None, None, "bad pass number"),
        (f"{LONG}|A,t,1,5|A,t,2,2|A,t,,1", None, None, "no pass number"),
        (f"{LONG}|A,t,1,5|A,t,1,2|A,t,2,1", None, [7, 1], "doubled count"),
        (f"{LONG}|A,t,1,5|A,t,2,2|A,t,1,5|A,t,2,2", None, None, "doubled visit"),
        (f"{WIDE}|A,t,5,2,1", "site_id,status|A,dry", None, "status disagrees"),
        (f"{WIDE}|A,t,5,2,1", "site_id,length_m|A,50|A,50", [5, 2, 1], "doubled visit"),
        (f"{WIDE}|A,t,5,2,1", "site_id,length_m|A,50|A,55", None, "doubled visit"),
        (f"{WIDE}|A,t,5,2,1|,u,1,0,0", None, None, "rows without a site follow"),
        ("site_id,stream,pass,length_mm|A,Bear,1,80|A,Elk,1,90", None, None, "site id shared"),
        (f"{WIDE}|A,t,5,2,1", "site_id,date|A,2025-08-01|A,2026-08-01", None, "catch fits several visits"),
    ],
)
def test_what_does_not_add_up_is_listed_and_never_guessed(catch, visits, expected, problem):
    survey = read(catch, visits)
    assert counts(survey)["A"] == expected
    assert problem in set(survey.problems.problem)


def test_a_catch_with_the_wrong_date_does_not_leave_a_false_zero():
    survey = read("site_id,date,pass_1|A,2026-08-02,5", "site_id,date,status|A,2026-08-01,fished|B,2026-08-01,fished")
    np.testing.assert_array_equal(survey.caught, [np.nan, 5, 0])
    assert problems(survey) == [("catch without a visit", 2)]


@pytest.mark.parametrize("sites", [None, "site_id|A|B|C"])
def test_a_visit_table_may_list_only_the_empty_sites(sites):
    survey = read(f"{WIDE}|A,t,5,2,1|B,t,3,1,0", "site_id,status,passes|C,fished,3", sites)
    assert counts(survey)["C"] == [0, 0, 0]


def test_tables_that_share_no_site_give_no_zeros():
    survey = read(f"{WIDE}|A,t,5,2,1|B,t,3,1,0", "site_id,passes|1,3|2,3")
    assert counts(survey) == {"1": None, "2": None, "A": [5, 2, 1], "B": [3, 1, 0]}
    assert ("catch does not match the visit", 2) in problems(survey)


def test_an_undated_catch_belongs_to_the_visit_that_was_fished():
    survey = read(f"{WIDE}|A,t,5,2,1", "site_id,date,status|A,2026-07-01,inaccessible|A,2026-08-01,fished")
    np.testing.assert_array_equal(survey.caught, [np.nan, 8])
    assert problems(survey) == []


@pytest.mark.parametrize(
    ("phrase", "status", "fault"),
    [
        ("Fished - no fish", "fished", None),
        ("Dry (no flow)", "dry", None),
        ("Not sampled: refused", "refused", None),
        ("Dry - no fish", "not_visited", "unknown status"),
        ("Culvert, no fish", "not_visited", "unknown status"),
    ],
)
def test_a_status_phrase_is_read_only_if_it_has_one_meaning(phrase, status, fault):
    visits = read(visits=pd.DataFrame({"site_id": ["A"], "status": phrase})).visits
    assert (visits.status[0], visits.fault[0]) == (status, fault)


@pytest.mark.parametrize(("name", "values"), [("fish_id", [7, 8, 9]), ("patch_id", [2, 2, 3]), ("volts", [300] * 3)])
def test_a_row_a_fish_may_have_other_whole_numbers(name, values):
    catch = pd.DataFrame({"site_id": list("AAB"), "pass": [1, 2, 1], name: values})
    assert counts(read(catch)) == {"A": [1, 1], "B": [1]}


def test_a_bare_length_beside_a_width_and_counts_is_the_sites():
    assert read("site_id,pass,count,length,width|A,1,9,50,3|A,2,4,50,3").visits.area_m2.tolist() == [150]


def test_a_method_that_names_no_gear_does_not_split_a_visit():
    survey = read("site_id,method,pass_1|A,3-pass removal,5", "site_id,gear|A,electrofishing")
    assert survey.visits.gear.tolist() == ["electrofishing"]


def test_a_total_without_passes_is_caught_but_is_no_single_pass():
    survey = read("site_id,count|A,9|B,4", "site_id,passes|A,3|B,1")
    assert counts(survey) == {"A": None, "B": [4]}
    assert survey.caught.tolist() == [9, 4]


@pytest.mark.parametrize(
    ("catch", "visits"),
    [
        ("site_id,year,pass_1|A,2025,1|A,2026,2", "site_id,date,length_m|A,2026-08-01,60|A,2025-08-01,50"),
        ("site_id,date,pass_1|A,03/04/2025,1|A,03/04/2026,2", "site_id,date,length_m|A,2025-03-04,50|A,2026-03-04,60"),
        ("visit_id,pass_1|a,1|b,2", "visit_id,site_id,length_m|a,A,50|b,A,60"),
        ("site_id,season,pass_1|A,fall,1|A,spring,2", "site_id,season,length_m|A,fall,50|A,spring,60"),
        (
            "site_id,gear,count|A,Snorkel (day),1|A,night snorkel,2",
            "site_id,gear,length_m|A,day_snorkel,50|A,night_snorkel,60",
        ),
    ],
)
def test_visits_to_one_site_are_told_apart_by_what_both_tables_have(catch, visits):
    survey = read(catch, visits)
    assert list(zip(survey.caught, survey.visits.length_m)) == [(1, 50), (2, 60)]


def test_an_undated_visit_row_describes_every_visit_to_its_site():
    survey = read("site_id,date,pass_1|A,2025-08-01,1|A,2026-08-01,2", "site_id,length_m|A,50")
    assert survey.visits[["date", "length_m"]].to_numpy().tolist() == [
        [dt.date(2025, 8, 1), 50],
        [dt.date(2026, 8, 1), 50],
    ]


def test_the_design_travels_and_an_undrawn_spare_is_no_missed_site():
    sample = layer(
        [[(0, 10 * n), (100, 10 * n)] for n in range(5)],
        site_id=list("ABCDE"),
        role=["base", "base", "spare", "spare", "spare"],
        weight=[12.5, 12.5, None, None, None],
        STRATUM=[1, 1, 1, 1, 1],
        area_m2=[300.0] * 5,
    )
    visits = "site_id,status,length_m,width_m|A,fished,80,|C,fished,,2|E,not_visited,,"
    survey = read("site_id,pass,length,weight|A,1,100,11", visits, sample)
    assert survey.visits.site_id.tolist() == ["A", "B", "C"]
    assert survey.visits.weight.tolist()[:2] == [12.5, 12.5]
    assert survey.visits.stratum.tolist() == ["1"] * 3
    assert survey.fish[["length_mm", "weight_g"]].to_numpy().tolist() == [[100, 11]]
    assert survey.visits.length_m.tolist() == pytest.approx([80, 100, 100])
    assert survey.visits.area_m2.tolist() == pytest.approx([240, 300, 200])
    assert survey.mapped.length_m.tolist() == [False, True, True]
    assert survey.geometry.equals(sample.geometry[:3])


def test_a_design_weight_and_a_fish_weight_are_never_taken_for_each_other():
    joined = read("site_id,pass,length_mm,length_m,weight,incl_prob|A,1,100,50,20,0.05")
    assert joined.fish.weight_g.isna().all()
    assert joined.visits.loc[0, ["weight", "length_m"]].tolist() == [20, 50]
    assert "weight" not in read("site_id,pass_1,pass_2,weight|A,3,1,250").visits


def test_only_the_visit_table_can_call_a_site_fished_when_there_is_one():
    sites = "site_id,status,passes|A,fished,3|B,fished,3|C,dry,3"
    assert read(f"{WIDE}|A,t,1,0,0", sites=sites).visits.status.tolist() == ["fished", "fished", "dry"]
    assert read(f"{WIDE}|A,t,1,0,0", "site_id|A", sites).visits.status.tolist() == ["fished", "not_visited", "dry"]


def test_units_in_names_and_cells_are_converted_and_impossible_values_left_out():
    survey = read(
        "Site,Run,Fork length (cm),Wt (oz)|A,P1,20,3",
        "Site,Length (ft),Water temp (°F),Max depth cm,Width,Undercut %|A,100,50,25,10 ft,-9999",
    )
    assert survey.fish[["length_mm", "weight_g"]].iloc[0].tolist() == pytest.approx([200, 85.0486], abs=1e-4)
    assert survey.visits.loc[0, ["length_m", "temp_c", "max_depth", "width_m"]].tolist() == pytest.approx(
        [30.48, 10, 0.25, 3.048]
    )
    assert problems(survey) == [("impossible value", 2)]


def test_a_habitat_column_of_classes_is_carried_and_not_taken_for_a_measurement():
    survey = read(f"{WIDE}|A,t,1,0,0", "site_id,undercut_banks|A,trace")
    assert (survey.visits.undercut_banks[0], problems(survey)) == ("trace", [])


def test_a_table_of_fish_alone_warns_that_an_empty_last_pass_is_invisible():
    heard = Heard()
    read("site_id,pass,length_mm|A,1,80|A,2,90", heard=heard)
    assert "empty last pass" in heard.warnings[0]


def test_the_weight_of_a_row_of_several_fish_is_used_only_if_its_meaning_is_clear():
    assert read("site_id,pass,count,total_weight_g|A,1,4,10").fish.weight_g.tolist() == [2.5]
    unclear = read("site_id,pass,count,weight_g|A,1,4,10")
    assert unclear.fish.weight_g.isna().all()
    assert problems(unclear) == [("weight of several fish", 2)]


@pytest.mark.parametrize(
    ("catch", "cause"),
    [
        ("site_id,species,pass,kpl|A,t,1,12|A,t,2,5", "No column of counts.*kpl"),
        ("site_id,pass,number,length_mm|A,1,1,80|A,1,2,81|A,1,3,82|A,1,4,83", "numbered the fish"),
        ("site_id,pass,count,length_mm|A,1,3,80|A,1,3,81|A,1,3,82", "repeat its pass's whole count"),
        ("site_id,pass_1,pass_3|A,1,2", "not numbered 1, 2, 3"),
        ("site_id,crew|A,Lee", "No catch is found"),
        ("paikka,species,pass_1|A,t,1", "no column 'site_id'.*paikka"),
    ],
)
def test_a_table_that_would_be_misread_is_refused_with_the_cause(catch, cause):
    with pytest.raises(SurveyError, match=cause):
        read(catch)


def test_columns_can_be_picked():
    assert counts(read("Ort,Zug,Anzahl|A,1,12|A,2,5", picked={"site_id": "Ort", "pass": "Zug", "count": "Anzahl"})) == {
        "A": [12, 5]
    }
    assert counts(read("site_id,b,a|A,5,12", pass_columns=["a", "b"])) == {"A": [12, 5]}


def test_a_slip_in_a_species_name_is_listed():
    survey = read(f"{WIDE}|A,Bull trout,1,0,0|B,Bul trout,1,0,0|B,Brook trout,1,0,0|B,Brown trout,1,0,0")
    assert problems(survey) == [("similar species", 2), ("similar species", 3)]


def test_coordinate_columns_place_the_sites():
    catch = f"{WIDE}|A,t,1,0,0|B,t,1,0,0"
    survey = read(catch, sites="name,Lat,Long|A,45,-117|B,-117,45")
    assert (survey.geometry[0].x, survey.geometry[1], survey.geometry.crs.to_epsg()) == (-117, None, 4326)
    assert "swapped" in survey.problems.detail[0]
    heard = Heard()
    assert read(catch, sites="site,X,Y|A,500000,5000000", heard=heard).geometry is None
    assert "no CRS" in heard.text


def test_two_sites_with_one_id_and_different_strata_are_refused():
    with pytest.raises(SurveyError, match="'A' stands for different sites"):
        read(f"{WIDE}|A,t,1,0,0", sites="site_id,stratum|A,1|A,2")


def test_visits_alone_and_an_empty_catch_table():
    assert read(visits="site_id,gear|A,EF").visits.loc[0, ["status", "gear"]].tolist() == ["fished", "electrofishing"]
    heard = Heard()
    assert counts(read(WIDE, "site_id,passes|A,2", heard=heard)) == {"A": [0, 0]}
    assert "catch table has no rows" in heard.warnings[0]
    with pytest.raises(SurveyError, match="no field results"):
        read(WIDE)


def test_inputs_are_not_changed():
    tables = [table(f"{WIDE}|7,t,1,,0"), table("site_id,passes|007,3"), layer([(0, 0)], site_id=[7.0])]
    copies = [frame.copy() for frame in tables]
    read(*tables)
    assert all(frame.equals(copy) for frame, copy in zip(tables, copies))


def test_decker_1999_units_load_alone_with_stratum_and_area():
    visits = read(read_csv(REFERENCE / "decker_coho_units.csv")).visits
    assert len(visits) == 36
    assert visits.loc[0, ["site_id", "stratum", "area_m2", "passes", "printed_n"]].tolist() == ["U01", "2", 89, 3, 149]


@pytest.mark.slow
def test_curtis_and_qua_creeks_as_published():
    tables = [read_csv(shared_data(f"curtis_qua_bc/ef{name}.csv")) for name in ("fish", "visit", "site")]
    survey = read(*tables, crs="EPSG:32611")
    assert survey.counts.sum().tolist() == [175, 71, 31]
    assert survey.caught.groupby("species").sum().to_dict() == {"BT": 4, "RB": 273}
    assert survey.visits.passes.value_counts().to_dict() == {2: 12, 3: 11, 1: 1}
    by_visit = (
        survey.counts.groupby("visit").sum(min_count=1).set_index([survey.visits.site_id, survey.visits.year]).stack()
    )
    assert set(by_visit[by_visit == 0].index) == {
        ("CUR1", 2015, 3),
        ("QUA1", 2015, 3),
        ("CUR4", 2016, 3),
        ("CUR2", 2017, 2),
    }
    assert survey.geometry.notna().all()


@pytest.mark.slow
@pytest.mark.parametrize("steps", [(3, 2, 1), (2, None, 1), (2, 2, 1)])
def test_bulkley_2021_as_published(steps):
    folder = shared_data("bulkley_bc/fish_2021")
    survey = read(*(step and read_csv(next(folder.glob(f"step_{step}_*"))) for step in steps))
    fished = survey.visits[survey.visits.status == "fished"]
    assert survey.counts.sum().tolist() == [421, 113, 86, 28, 6, 9]
    assert (len(survey.visits), fished.passes.value_counts().to_dict()) == (92, {1: 18, 3: 10, 4: 2, 6: 1})
    total = survey.caught.groupby("visit").sum(min_count=1)
    assert set(survey.visits.site_id[total == 0]) == {"123770_us_ef6", "197960_ds_ef1", "197960_us_ef2"}
    assert set(fished.year) == {2021}
    assert fished.area_m2.notna().all()
    assert not (survey.problems.severity == "error").any()
