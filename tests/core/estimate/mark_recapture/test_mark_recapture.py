"""Mark-recapture tables, against Mitro (1999, table A.5), Decker and others (1999) and hand calculations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.mark_recapture import closed_methods as mr
from watershed_sampler.core.estimate.mark_recapture.mark_recapture import estimate_mark_recapture
from watershed_sampler.tests.support import REFERENCE, Heard, layer

# Catches 11, 12, 10; 26 fish; f1 = 20, f2 = 5; z = 7, 7, 6; marks at large 0, 11, 20; 7 recaptures.
FISH = {"100": 7, "010": 7, "001": 6, "110": 2, "101": 1, "011": 2, "111": 1}
CHAO, SCHNABEL = 26 + (400 - 134) / 12, (12 * 11 + 10 * 20) / 8
HISTORIES = pd.DataFrame({"site_id": "A", "history": list(FISH), "count": list(FISH.values())})
EACH = np.repeat(list(FISH), list(FISH.values()))
TAGS = pd.DataFrame(
    [(f"T{fish}", j + 1, "1" in text[:j]) for fish, text in enumerate(EACH) for j in range(3) if text[j] == "1"],
    columns=["tag", "occasion", "recap"],
).assign(site_id="A", length=100, weight=9)
OCCASIONS = pd.DataFrame({"site_id": "A", "occasion": [1, 2, 3], "caught": [11, 12, 10], "recaptured": [None, 3, 4]})


def counts(*rows, **columns):
    return pd.DataFrame(rows, columns=["site_id", "marked", "examined", "recaptured"]).assign(**columns)


def test_mitro_29_chao_rows():
    printed = pd.read_csv(REFERENCE / "mitro_chao_mt.csv")
    ours = estimate_mark_recapture(printed.loc[:, :"z5"]).estimates
    assert ours["n_hat"].tolist() == pytest.approx(printed["n_hat"], abs=0.5)
    assert ours["n_se"].tolist() == pytest.approx(printed["se"], abs=0.06)
    # The limits are printed rounded inward.
    assert ours["n_lower"].tolist() == pytest.approx(printed["lower"], abs=1)
    assert ours["n_upper"].tolist() == pytest.approx(printed["upper"], abs=1)
    assert (100 * ours["p_capture"] * ours["occasions"]).tolist() == pytest.approx(printed["capture_eff_pct"], abs=0.06)
    assert ours["per_100m2"].isna().all()


def test_decker_sections_and_their_sum():
    printed, heard = pd.read_csv(REFERENCE / "decker_coho_mark_recapture.csv"), Heard()
    result = estimate_mark_recapture(printed, method=mr.DECKER, feedback=heard.feedback)
    ours = result.estimates
    assert ours["n_hat"].tolist() == pytest.approx(ours["printed_n"].tolist(), abs=1)
    assert (ours["n_upper"] - ours["n_hat"]).tolist() == pytest.approx(ours["printed_half_width"].tolist(), abs=1)
    assert (round(result.total), round(1.96 * result.total_se)) == (23_291, 2_176)
    by_section = [printed["recaptured"], printed["examined"] - printed["recaptured"]]
    assert result.mixing_p == pytest.approx(stats.chi2_contingency(by_section)[1], rel=1e-6, abs=0)
    assert "did not mix" in heard.text


@pytest.mark.slow
@pytest.mark.parametrize(
    "table",
    [
        HISTORIES,
        HISTORIES.assign(history=HISTORIES["history"].astype(int)),
        pd.DataFrame([[*text] for text in EACH], columns=["occ_1", "occ_2", "occ_3"]).assign(occ_4=None),
        TAGS.sample(frac=1, random_state=1),
        TAGS.assign(tag=TAGS["tag"].mask((TAGS["occasion"] == 3) & ~TAGS["recap"])),
        TAGS.assign(date=TAGS["occasion"].map("2026-08-0{}".format)).drop(columns="occasion").assign(run=1),
        TAGS.assign(date="2026-08-01").rename(columns={"occasion": "pass"}),
        pd.DataFrame({"number": range(1, 27), "history": EACH}),
    ],
    ids=[
        "text",
        "zeros lost",
        "columns",
        "tags",
        "last new fish untagged",
        "tags by date",
        "tags by pass",
        "numbered fish",
    ],
)
def test_every_way_of_writing_histories_gives_the_hand_calculation(table):
    for method, expected in ((mr.AUTOMATIC, CHAO), (mr.SCHNABEL, SCHNABEL), (mr.CHAPMAN, 21 * 11 / 5 - 1)):
        estimates = estimate_mark_recapture(table, method=method).estimates
        assert estimates[["caught", "n_hat"]].to_numpy().tolist() == [[26, pytest.approx(expected)]]
        assert estimates["per_100m"].isna().all()
        assert "weight" not in estimates


@pytest.mark.slow
@pytest.mark.parametrize("table", [OCCASIONS[::-1], TAGS.drop(columns="tag")], ids=["occasions", "fin clips"])
def test_batch_marks_give_schnabel_and_darroch_but_not_chao(table):
    assert estimate_mark_recapture(table).estimates["n_hat"].tolist() == [SCHNABEL]
    darroch = (estimate_mark_recapture(t, method=mr.DARROCH).estimates["n_hat"][0] for t in (table, HISTORIES))
    assert len(set(darroch)) == 1
    with pytest.raises(SurveyError, match="Chao Mt needs"):
        estimate_mark_recapture(table, method=mr.CHAO)


def test_fish_not_released_are_not_marks_at_large():
    assert estimate_mark_recapture(OCCASIONS.assign(marked=[10, 9, 0])).estimates["n_hat"][0] == (120 + 190) / 8


def test_a_running_total_of_marks_is_told_from_new_marks():
    assert estimate_mark_recapture(OCCASIONS.assign(marked=[0, 11, 20])).estimates["n_hat"][0] == SCHNABEL


def test_dated_occasions_are_not_taken_for_separate_studies():
    table = OCCASIONS.assign(marked=[11, 9, 6], date=["2026-08-01", "2026-08-03", "2026-08-05"])
    with pytest.raises(SurveyError, match="look like occasions"):
        estimate_mark_recapture(table.drop(columns="occasion"))


def test_every_site_gets_a_row_and_a_status():
    rows = [("A", 99, 49, 9), ("B", 20, 20, 0), ("C", 0, 0, 0), ("D", 5, 9, 6), ("E", 5, None, 1), ("F", 9, 9, 9)]
    heard = Heard()
    result = estimate_mark_recapture(counts(*rows, ("G", 9, 9, 2), ("G", 9, 9, 2)), feedback=heard.feedback)
    ours = result.estimates
    assert ours["status"].tolist() == ["ok", "no_recaptures", "no_catch", "bad_data", "bad_data", "ok", "bad_data"]
    assert ours["n_hat"].fillna(-1).tolist() == [499, -1, 0, -1, -1, 9, -1]
    assert (ours["caught"][1], ours["n_lower"][5]) == (40, 9)
    assert np.isnan(result.total)
    assert "site D: more fish were recaptured" in heard.text


def test_sites_bring_geometry_design_and_those_not_fished():
    sites = layer([(0, 0), (0, 100), (0, 200), (0, 300)], site_id=["007", "008", "009", "010"], weight=4.0, length_m=50)
    table = counts((7, 99, 49, 9), (7, 9, 9, 4), (8, 9, 9, 1), (9, None, None, None), species=["RB", "BT", "rb", "RB"])
    ours = estimate_mark_recapture(table.assign(status=[None, None, None, "dry"]), sites).estimates
    assert ours["site_id"].tolist() == np.repeat(sites["site_id"], 2).tolist()
    assert ours["per_100m"].fillna(-1).tolist() == [38, 998, 0, 98, -1, -1, -1, -1]
    assert ours["outcome"][::2].tolist() == ["fished", "fished", "dry", "not_visited"]
    assert (ours.crs, set(ours["weight"])) == (sites.crs, {4})


def test_species_dated_apart_make_no_false_zeros():
    table = counts(("A", 99, 49, 9), ("A", 9, 9, 4), date=["2026-08-01", "2026-08-02"])
    for species in (["RB", "BT"], ["RB", "RB"]):
        assert sorted(estimate_mark_recapture(table.assign(species=species)).estimates["n_hat"]) == [19, 499]


def test_no_fish_caught_is_not_a_species():
    table = counts(("A", 99, 49, 9), ("B", None, None, None), species=["RB", "NFC"])
    estimates = estimate_mark_recapture(table).estimates
    assert estimates[["species", "n_hat"]].to_numpy().tolist() == [["RB", 499], ["RB", 0]]


def test_seasons_are_apart_and_a_long_study_is_flagged():
    table = pd.concat([HISTORIES.assign(date="2026-06-01"), HISTORIES.assign(date="2026-10-01")], ignore_index=True)
    assert estimate_mark_recapture(table).estimates["flags"].tolist() == ["long_study"]
    for apart in (
        estimate_mark_recapture(table, survey_fields=["date"]),
        estimate_mark_recapture(table.assign(season=np.repeat(["summer", "autumn"], 7)).drop(columns="date")),
    ):
        assert apart.estimates["n_hat"].tolist() == pytest.approx([CHAO, CHAO])
        assert np.isnan(apart.total)


def test_a_table_of_another_kind_is_refused():
    with pytest.raises(SurveyError, match="fit no layout"):
        estimate_mark_recapture(pd.DataFrame({"site_id": ["A"], "pass_1": 1, "pass_2": 0}))
