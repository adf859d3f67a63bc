import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.survival import estimate_survival
from watershed_sampler.tests.support import REFERENCE, Heard

CUTTHROAT = pd.read_csv(REFERENCE / "harding_cutthroat_histories.csv", dtype=str)
DIPPERS = pd.read_csv(REFERENCE / "lebreton_dipper_histories.csv", dtype=str)
UNEVEN = pd.to_datetime(["2021-04-15", "2021-10-15", "2022-04-15", "2022-07-15", "2023-07-15", "2023-10-15"])


def as_captures(histories):
    fish = histories["history"].repeat(histories["count"].astype(int))
    rows = [(f"F{n}", at + 1) for n, history in enumerate(fish) for at, seen in enumerate(history) if seen == "1"]
    return pd.DataFrame(rows, columns=["tag", "occasion"])


def simulated(rng, dates=UNEVEN, yearly=0.5, p=0.4, size=500):
    """A population that recruits keep at `size`."""
    alive = np.arange(size)
    rows = []
    for number, date in enumerate(dates):
        rows.append(pd.DataFrame({"tag": alive[rng.random(size) < p], "date": date}))
        years = (dates[min(number + 1, len(dates) - 1)] - date).days / 365.25
        alive = np.where(rng.random(size) < yearly**years, alive, np.arange(size) + size * (number + 1))
    return pd.concat(rows, ignore_index=True)


def test_harding_2010_cutthroat_against_program_jolly():
    ours = estimate_survival(CUTTHROAT).occasions
    jolly = pd.read_csv(REFERENCE / "harding_cutthroat_jolly.csv").reindex(range(9))
    for name, within in {"n_hat": 0.01, "n_se": 0.01, "survival": 0.0012, "surv_se": 0.001, "recruits": 0.7}.items():
        assert ours[name].tolist() == pytest.approx(jolly[name].tolist(), abs=within, nan_ok=True), name
    assert ours["recr_se"][2:7].tolist() == pytest.approx(jolly["recr_se"][2:7].tolist(), abs=1.3)
    assert ours["seen_later"][:8].tolist() == jolly["r"][:8].tolist()
    assert ours["skipped"][1:8].tolist() == jolly["z"][1:8].tolist()


def test_lebreton_1992_dippers_against_program_mark():
    ranked = estimate_survival(DIPPERS, "shared rates").models
    mark = pd.read_csv(REFERENCE / "lebreton_dipper_models.csv")
    assert ranked["n_params"].tolist() == mark["parameters"].tolist()
    assert (-2 * ranked["log_lik"]).tolist() == pytest.approx(mark["minus_2lnl"].tolist(), abs=1e-4)
    assert ranked["aicc"].tolist() == pytest.approx(mark["aicc"].tolist(), abs=1e-4)
    for _, model in mark.rename(columns={"p_se": "capture_se"}).iterrows():
        ours = estimate_survival(DIPPERS, (model["survival_by"], model["capture_by"])).occasions.iloc[1]
        expected = model["survival":].dropna()
        assert ours[expected.index].tolist() == pytest.approx(expected.tolist(), abs=1e-4)


def test_mitro_1999_table_a7_catch_per_effort():
    table = pd.read_csv(REFERENCE / "mitro_catch_effort.csv", dtype=str)
    ours = estimate_survival(table).occasions.query("period == 'autumn'")
    both = ours.merge(table.dropna(), on=["section", "year_class"])
    assert len(both) == 9
    for survival, printed in zip(both["survival"], both["printed_survival"]):
        assert round(survival, len(printed.partition(".")[2])) == float(printed)


def test_limits_of_catch_per_effort_are_the_exact_binomial_ones():
    table = pd.DataFrame({"occasion": [1, 2, 3, 4], "caught": [40, 10, 0, 3], "effort": [2, 4, 4, 4]})
    ours = estimate_survival(table).occasions
    exact = np.array(stats.binomtest(10, 50).proportion_ci())
    assert ours.loc[0, ["surv_lower", "surv_upper"]].tolist() == pytest.approx(exact / (1 - exact) / 2)
    assert ours["survival"].tolist() == pytest.approx([0.125, 0, np.nan, np.nan], nan_ok=True)
    assert ours["status"].tolist() == ["ok", "ok", "no_catch", "last_occasion"]


def test_every_layout_gives_the_same_estimates():
    expected = estimate_survival(CUTTHROAT).occasions[["n_hat", "survival", "recruits"]]
    captures = as_captures(CUTTHROAT).sample(frac=1, random_state=1)
    year = 1997 + captures["occasion"]
    # One trip over the end of August, on which every fish is caught twice.
    twice = pd.concat([captures[["tag"]].assign(date=year.astype(str) + day) for day in ("-08-29", "-09-03")])
    seasons = np.array(["autumn", "spring"])[(captures["occasion"] + 1) % 2]
    named = captures[["tag"]].assign(season=seasons, year=2000 + captures["occasion"] // 2)
    columns = pd.DataFrame(map(list, CUTTHROAT["history"]), columns=[f"occ{n}" for n in range(1, 10)])
    layouts = [captures, captures[["tag"]].assign(year=year), twice, named, CUTTHROAT.astype(int)]
    for table in [*layouts, columns.assign(count=CUTTHROAT["count"])]:
        pd.testing.assert_frame_equal(estimate_survival(table).occasions[expected.columns], expected)


def test_losses_and_untagged_fish_by_hand():
    histories = pd.DataFrame(
        {"history": ["110", "111", "101", "011", "010", "010", "100"], "count": [4, 2, 3, 4, 5, 6, 11]}
    )
    ours = estimate_survival(histories.assign(released=["no", *["yes"] * 4, "died", None])).occasions
    # On occasion 2: n 21, m 6, R 11, r 6, z 3.
    marks = 6 + 12 * 3 / 7
    assert [ours["survival"][0], ours["n_hat"][1]] == pytest.approx([marks / 20, 22 * marks / 7])
    assert ours["status"][0] == "few_recaptures"
    captures = pd.concat([as_captures(histories), pd.DataFrame({"tag": [None, "no tag"], "occasion": 2})])
    assert estimate_survival(captures).occasions.loc[1, ["caught", "released"]].tolist() == [23, 21]


def test_unequal_intervals_against_a_likelihood_of_each_fishs_own_history():
    captures = simulated(np.random.default_rng(1))
    seen = pd.crosstab(captures["tag"], captures["date"]).to_numpy()
    years = np.diff(UNEVEN).astype("timedelta64[D]").astype(float) / 365.25

    def depth(rates):
        alive, dead = np.zeros((2, len(seen)))
        is_marked = np.zeros(len(seen), dtype=bool)
        for occasion, caught in enumerate(seen.T):
            phi = rates[0] ** years[occasion - 1]
            dead = (dead + alive * (1 - phi)) * (1 - caught)
            alive = np.where(is_marked, alive * phi * np.where(caught, rates[1], 1 - rates[1]), caught)
            is_marked |= caught > 0
        return -np.log(alive + dead).sum()

    best = optimize.minimize(depth, [0.5, 0.5], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    ours = estimate_survival(captures, ("constant", "constant")).occasions
    assert ours["survival"][:-1].tolist() == pytest.approx(best.x[0] ** years, abs=1e-5)
    assert ours["p_capture"][1] == pytest.approx(best.x[1], abs=1e-5)


@pytest.mark.slow
def test_limits_cover_the_truth_over_unequal_intervals():
    rng = np.random.default_rng(2)
    surveys = pd.concat([simulated(rng).assign(run=run) for run in range(300)])
    surveys["tag"] += 10_000 * surveys["run"]
    shared = estimate_survival(surveys, ("constant", "constant"), by=["run"]).occasions.query("occasion == 4")
    jolly = estimate_survival(surveys, by=["run"]).occasions
    truth = 0.5 ** jolly["years"]
    coverage = {
        "shared": ((shared["surv_lower"] < 0.5) & (shared["surv_upper"] > 0.5)).mean(),
        "survival": truth.between(jolly["surv_lower"], jolly["surv_upper"])[jolly["survival"].notna()].mean(),
        "n_hat": ((jolly["n_lower"] < 500) & (jolly["n_upper"] > 500))[jolly["n_hat"].notna()].mean(),
        "recruits": (500 * (1 - truth))
        .between(jolly["recr_lower"], jolly["recr_upper"])[jolly["recruits"].notna()]
        .mean(),
    }
    print(coverage, shared["surv_year"].mean(), jolly["n_hat"].mean())
    assert coverage == pytest.approx(dict.fromkeys(coverage, 0.95), abs=0.03)
    assert shared["surv_year"].mean() == pytest.approx(0.5, abs=0.01)
    assert jolly["n_hat"].mean() == pytest.approx(500, rel=0.02)


def test_survival_by_season_is_found_where_winters_are_hard():
    rng = np.random.default_rng(3)
    dates = pd.to_datetime([f"{year}-{month}-15" for year in range(2020, 2024) for month in ("04", "10")])
    # Stretching time stands for a lower survival from October to April.
    stretched = dates[0] + pd.to_timedelta(np.cumsum([0, *[100, 500] * 3, 100]), "D")
    captures = simulated(rng, stretched, size=3000)
    captures["date"] = captures["date"].map(dict(zip(stretched, dates)))
    ours = estimate_survival(captures, "shared rates").occasions
    assert ours["method"][0].startswith("survival by season")
    assert ours["survival"][:2].tolist() == pytest.approx(0.5 ** (np.array([100, 500]) / 365.25), abs=0.03)


@pytest.mark.parametrize("method", ["Jolly-Seber", "shared rates"])
@pytest.mark.parametrize(
    ("histories", "status"), [(["100", "010", "001"], "no_recaptures"), (["11", "10", "01"], "too_few_occasions")]
)
def test_what_cannot_be_estimated_has_a_status_and_no_number(histories, status, method):
    ours = estimate_survival(pd.DataFrame({"history": histories, "count": 30}), method).occasions
    assert set(ours["status"]) == {status}
    assert ours[["n_hat", "survival", "recruits"]].isna().all().all()


def test_an_estimate_at_one_has_no_limits():
    ours = estimate_survival(pd.DataFrame({"history": ["1111", "1011", "0101"], "count": 20}), "shared rates").occasions
    assert ours["survival"][0] == pytest.approx(1, abs=1e-4)
    assert ours["status"][0] == "at_limit"
    assert ours["surv_lower"].isna().all()


def test_tags_that_cannot_be_one_fish_are_named_and_left_out():
    captures = as_captures(CUTTHROAT).assign(species="cutthroat", released="yes")
    bad = pd.DataFrame({"tag": ["X", "X", "Y", "Y"], "occasion": [1, 2, 1, 2], "released": ["yes", "yes", "no", "yes"]})
    heard = Heard()
    table = pd.concat([captures, bad.assign(species=["char", *["cutthroat"] * 3])])
    ours = estimate_survival(table, feedback=heard.feedback).by_population["cutthroat"]
    assert ours["n_hat"].equals(estimate_survival(CUTTHROAT).occasions["n_hat"])
    assert ours["flags"].str.contains("bad_tags").all()
    assert "change species, and are left out until corrected: X." in heard.text
    assert "were kept, and are left out until corrected: Y." in heard.text


def test_a_misread_tag_makes_no_population_of_its_own():
    bad = pd.DataFrame({"tag": "X", "occasion": [1, 2], "species": ["char", "cutthroat"]})
    ours = estimate_survival(pd.concat([as_captures(CUTTHROAT).assign(species="cutthroat"), bad]))
    assert list(ours.by_population) == ["cutthroat"]
    assert "populations" not in ours.summary


def test_the_sentence_compares_unequal_intervals_over_a_year():
    # Every fish is caught: 80 of 100 live through one year, and 20 of those through two more.
    lives = [(2020,)] * 20 + [(2020, 2021)] * 60 + [(2020, 2021, 2023, 2024)] * 20
    captures = pd.DataFrame([(tag, year) for tag, life in enumerate(lives) for year in life], columns=["tag", "year"])
    assert estimate_survival(captures).summary == "Apparent survival over a year ranged from 0.5 to 0.8."


def test_the_sentence_counts_only_the_populations_with_an_estimate():
    table = pd.DataFrame({"section": [*"AABB"], "occasion": [1, 2] * 2, "caught": [40, 10, 0, 3], "effort": 1})
    summary = estimate_survival(table).summary
    assert "was 0.25 (95 % limits" in summary
    assert summary.endswith("in 1 of 2 populations.")
    assert estimate_survival(table.assign(stream="Elk"), by=["stream"]).occasions["survival"][0] == 13 / 40


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"history": ["011", "1x0"]}, "Row 1 .* is not a history"),
        ({"history": ["011", "10"]}, "shorter than the other"),
        ({"history": ["011", "110"], "count": [3, -1]}, "not a number of fish"),
        ({"tag": ["a", "b"], "date": ["2020-01-01", None]}, "Row 1 .* has no date"),
        ({"tag": "a", "occasion": ["dry", "wet", "flood"]}, "order of the occasions"),
        ({"tag": ["a"]}, "no column 'occasion' or 'date'"),
        ({"date": "2020-01-01", "pass": [1, 2], "count": 4, "length_m": 100}, "a row a visit"),
    ],
)
def test_bad_tables_are_refused(columns, message):
    with pytest.raises(SurveyError, match=message):
        estimate_survival(pd.DataFrame(columns))
