"""What no source prints, against SciPy, hand calculations and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import expit

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.comparisons import Question, compare_sites, families, model
from watershed_sampler.core.feedback import DEFAULT_FEEDBACK
from watershed_sampler.tests.support import Heard

RANDOM = np.random.default_rng(1)
SITES = pd.DataFrame({"wood": RANDOM.gamma(4, 5, 24), "shade": RANDOM.uniform(0, 100, 24), "rock": [*"abc"] * 8})
SITES["fish"] = (5 + 0.4 * SITES["wood"] + RANDOM.normal(0, 3, 24)).round()


def by_test(result):
    return result.tests.set_index("test")


def test_three_groups_against_scipy():
    samples = [values for _, values in SITES[:-2].groupby("rock")["fish"]]
    ours = by_test(compare_sites(SITES[:-2], Question("fish", "rock")))
    residuals = np.concatenate([values - values.mean() for values in samples])
    expected = [
        stats.f_oneway(*samples),
        stats.kruskal(*samples),
        stats.levene(*samples, center="mean"),
        stats.shapiro(residuals),
    ]
    assert ours["p_value"][["ANOVA", "Kruskal-Wallis", "Levene", "Shapiro-Wilk"]].tolist() == pytest.approx(
        [test[1] for test in expected], rel=1e-4
    )
    tukey = stats.tukey_hsd(*samples)
    pairs = ([1, 2, 2], [0, 0, 1])
    assert ours["p_value"]["Tukey-Kramer"].tolist() == pytest.approx(tukey.pvalue[pairs])
    assert ours["lower"]["Tukey-Kramer"].tolist() == pytest.approx(tukey.confidence_interval().low[pairs])


def test_paired_tests_against_scipy_with_ties_zeros_and_an_unpaired_site():
    before = np.array([3.1, 5.2, 4.0, 8.3, 6.0, 7.5, 2.2, 9.0, 4.4, 6.6, 1.0, 3.0])
    change = np.array([1.1, 1.1, 0, 2.5, -1.1, 3.0, 0.4, 2.5, 0.7, -0.2, 4.0, 0.9])
    table = pd.DataFrame({"site": [*range(12), *range(12), 99], "when": ["1 before"] * 12 + ["2 after"] * 13})
    result = compare_sites(table.assign(fish=[*before, *(before + change), 50]), Question("fish", "when", block="site"))
    ours = by_test(result)
    paired = stats.ttest_rel(before + change, before)
    assert ours.loc["paired t", ["p_value", "lower", "upper"]].tolist() == pytest.approx(
        [paired.pvalue, *paired.confidence_interval()]
    )
    assert ours["p_value"]["signed-rank"] == pytest.approx(
        stats.wilcoxon(change, correction=True, method="approx").pvalue
    )
    assert ours["statistic"]["F"].iloc[0] == pytest.approx(paired.statistic**2)
    assert "pooled t" not in ours.index
    assert "higher where 'when' is 2 after" in result.summary


def test_slopes_fitted_stream_by_stream_are_tested_against_zero():
    slopes = compare_sites(SITES, Question("fish", predictors=["wood"], each=["rock"])).coefficients.query(
        "term == 'wood'"
    )
    expected = [stats.linregress(own["wood"], own["fish"]).slope for _, own in SITES.groupby("rock")]
    assert compare_sites(slopes, Question("estimate")).figures["p_value"] == pytest.approx(
        stats.ttest_1samp(expected, 0)[1]
    )


def test_a_difference_of_logarithms_is_a_ratio_of_geometric_means():
    table = pd.DataFrame({"fish": [1, 4, 4, 16], "rock": [*"aabb"]})
    assert by_test(compare_sites(table, Question("fish", "rock", ln=["fish"])))["times"]["pooled t"] == pytest.approx(4)


def test_replicates_are_averaged_by_weight_and_their_units_summed():
    table = pd.DataFrame(
        {"stream": [*"AAABB"], "type": [*"pprpr"], "fish": [1, 4, 0, 5, 2], "length_m": [20, 10, 30, 15, 25]}
    )
    result = compare_sites(table, Question("fish", "type", replicate="stream", weight="length_m"))
    assert result.rows["observed"].tolist() == [2, 2, 0, 5, 2]
    assert result.groups[["mean", "with_fish", "length_m"]].to_numpy().tolist() == [[3.5, 1, 45], [1, 0.5, 55]]


def test_averaging_and_leave_one_out_against_plain_least_squares():
    y = SITES["fish"].to_numpy()

    def fit(names, rows=slice(None)):
        x = SITES[names].assign(one=1).to_numpy()
        b, squares = np.linalg.lstsq(x[rows], y[rows], rcond=None)[:2]
        k = len(names) + 2
        aicc = 24 * np.log(squares[0]) + 2 * k * 24 / (24 - k - 1)
        return b[0], np.sqrt(squares[0] / (25 - k) * np.linalg.inv(x.T @ x)[0, 0]), aicc, x @ b

    result = compare_sites(SITES, Question("fish", predictors=["wood", "shade"], choose=True))
    b, se, aicc = np.array([fit(names)[:3] for names in (["wood"], ["wood", "shade"])]).T
    weight = np.exp(-aicc / 2) / np.exp(-aicc / 2).sum()
    ours = result.coefficients.set_index("term").loc["wood"]
    assert [ours["average"], ours["average_se"]] == pytest.approx([weight @ b, weight @ np.hypot(se, b - weight @ b)])
    best = result.models.iloc[0]
    errors = np.array([y[row] - fit(best["model"].split(" + "), np.arange(24) != row)[3][row] for row in range(24)])
    assert [best["loo_mean"], best["loo_rmse"]] == pytest.approx([errors.mean(), np.sqrt((errors**2).mean())])


def test_an_interaction_is_offered_only_with_both_its_terms():
    question = Question("fish", predictors=["wood", "shade"], interactions=[("wood", "shade")], choose=True)
    expected = {"intercept only", "wood", "shade", "wood + shade", "wood + shade + wood:shade"}
    assert set(compare_sites(SITES, question).models["model"]) == expected


def test_presence_against_the_g_test_and_a_separated_fit_has_no_coefficients():
    table = pd.DataFrame(
        {"rock": np.repeat([*"aabb"], [4, 11, 12, 3]), "seen": np.repeat(["yes", "no"] * 2, [4, 11, 12, 3])}
    )
    result = compare_sites(table, Question("seen", "rock", kind="presence"))
    g_test = stats.chi2_contingency([[4, 11], [12, 3]], correction=False, lambda_="log-likelihood")
    assert result.figures["p_value"] == pytest.approx(g_test[1])
    separated = compare_sites(table[:-3], Question("seen", "rock", kind="presence"))
    assert separated.coefficients.empty
    assert separated.tests["status"].tolist() == ["at_limit"]


@pytest.mark.parametrize(
    ("kind", "family", "intercept"), [("count", "Poisson", np.log(0.1)), ("recaptures", "binomial", -np.log(9))]
)
def test_counts_without_extra_variance_take_the_simpler_family(kind, family, intercept):
    result = compare_sites(pd.DataFrame({"fish": [9, 10, 11, 10], "m": 100}), Question("fish", kind=kind, size="m"))
    assert result.models["method"][0] == family
    assert result.coefficients["estimate"].tolist() == pytest.approx([intercept])
    assert "no_extra_variance" in result.tests["flags"][0]


@pytest.mark.parametrize("seed", range(6))
def test_overdispersed_fits_reach_the_maximum_of_scipys_own_distributions(seed):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(30), rng.normal(size=30)])
    size = rng.integers(5, 10 ** (2 + seed % 3), 30).astype(float)
    y = rng.binomial(size.astype(int), expit(x @ [-1, 0.5] + rng.normal(0, 0.1 + 0.3 * seed, 30))).astype(float)

    def negative_binomial(b):
        return -stats.nbinom.logpmf(y, np.exp(b[2]), expit(b[2] - x @ b[:2] - np.log(size))).sum()

    def beta_binomial(b):
        return -stats.betabinom.logpmf(y, size, expit(x @ b[:2]) * np.exp(b[2]), expit(-x @ b[:2]) * np.exp(b[2])).sum()

    for kind, depth in (("count", negative_binomial), ("recaptures", beta_binomial)):
        best = optimize.minimize(depth, [-1, 0, 1], method="Powell", bounds=[(-5, 5), (-5, 5), (-5, 14)], tol=1e-8)
        ours = families.fit(x, families.Response(kind, y, size))
        assert ours.is_sound
        assert ours.log_lik == pytest.approx(-best.fun, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["measure", "count", "recaptures", "presence"])
def test_limits_of_a_slope_cover_the_truth(kind):
    rng = np.random.default_rng(2)
    x = np.column_stack([np.ones(60), rng.normal(size=60)])
    eta = x @ [-0.5, 0.6]
    size = np.full(60, 40.0 if kind in ("count", "recaptures") else 1.0)
    draws = {
        "measure": lambda: rng.normal(eta),
        "count": lambda: rng.poisson(size * np.exp(eta) * rng.gamma(2, 0.5, 60)),
        "recaptures": lambda: rng.binomial(40, rng.beta(expit(eta) / 0.1, expit(-eta) / 0.1)),
        "presence": lambda: rng.random(60) < expit(eta),
    }
    fits = [families.fit(x, families.Response(kind, draws[kind]().astype(float), size)) for _ in range(400)]
    covered = np.mean([abs(fit.coefficients[1] - 0.6) < 1.96 * fit.covariance[1, 1] ** 0.5 for fit in fits])
    print(kind, covered)
    assert covered == pytest.approx(0.95, abs=0.03)


@pytest.mark.slow
def test_one_newton_step_leaves_out_a_count_as_a_refit_does(monkeypatch):
    rng = np.random.default_rng(3)
    table = pd.DataFrame({"wood": rng.normal(size=150)})
    table["fish"] = rng.poisson(np.exp(2 + table["wood"] / 2) * rng.gamma(3, 1 / 3, 150))
    fitted = compare_sites(table, Question("fish", predictors=["wood"], kind="count")).analyses[""].model
    refitted = fitted.left_out_errors(DEFAULT_FEEDBACK)
    monkeypatch.setattr(model, "MOST_REFITS", 0)
    assert fitted.left_out_errors(DEFAULT_FEEDBACK) == pytest.approx(refitted, abs=0.1)


def test_predictions_have_the_textbooks_limits_and_flag_what_is_new():
    places = pd.DataFrame({"WOOD": [20, 500, None]})
    ours = compare_sites(SITES, Question("fish", predictors=["wood"], ln=["fish"]), predict_onto=places).predictions
    line = stats.linregress(SITES["wood"], np.log(SITES["fish"]))
    spread = 23 * SITES["wood"].var()
    reach = stats.t.ppf(0.975, 22) * line.stderr * np.sqrt(spread * (1 + 1 / 24) + (20 - SITES["wood"].mean()) ** 2)
    expected = np.exp(line.intercept + 20 * line.slope + np.array([0, -reach, reach]))
    assert ours.loc[0, ["predicted", "lower", "upper"]].tolist() == pytest.approx(expected)
    assert ours["flags"].fillna("").tolist() == ["", "extrapolated", "no_prediction"]


def test_a_window_over_new_year_is_joined_on_the_year_it_ends():
    days = pd.date_range("2018-07-01", "2023-01-05")
    series = pd.DataFrame({"date": days, "flow": np.random.default_rng(4).gamma(3, 2, len(days))})
    daily = series.set_index("date")["flow"]
    expected = np.array([daily[f"{year - 1}-11-01" : f"{year}-03-14"].mean() for year in range(2019, 2024)])
    table = pd.DataFrame({"year": [*range(2019, 2024), 2030], "fish": [5, 9, 4, 7, 8, 1]})
    heard = Heard()
    question = Question("fish", window="1 November to 14 March", series_as="anomaly")
    rows = compare_sites(table, question, series=series, feedback=heard.feedback).rows
    assert rows["window"][:5].tolist() == pytest.approx(expected - expected.mean())
    assert rows["use_status"][5] == "missing_value"
    assert "were recorded in 2023." in heard.text


LONG = pd.DataFrame(
    [
        (site, year, species, density)
        for year, by_site in {
            2025: [(4, 1), (6, None), (3, 2), (8, 0)],
            2026: [(5, 3), (7, 0), (1, np.nan), (2, 5)],
        }.items()
        for site, densities in zip("ABCD", by_site)
        for species, density in zip(("cutthroat", "brook"), densities)
        if density is not None
    ],
    columns=["site_id", "year", "species", "per_100m"],
)


@pytest.mark.parametrize(
    ("other_as", "expected"),
    [
        ("same_visit", [1, 0, 2, 0, 3, 0, None, 5]),
        ("year_before", [None] * 4 + [1, 0, 2, 0]),
        ("as_group", ["together", "alone", "together", "alone", "together", "alone", None, "together"]),
    ],
)
def test_other_fish_are_zero_where_absent_and_unknown_where_not_estimated(other_as, expected):
    rows = compare_sites(
        LONG, Question("per_100m", species=["cutthroat"], other_fish=["Brook"], other_as=other_as)
    ).rows
    found = rows.query("species == 'cutthroat'")["other_fish"]
    assert [None if pd.isna(value) else value for value in found] == expected


def test_species_stay_apart_unless_they_are_summed():
    heard = Heard()
    apart = compare_sites(LONG, Question("per_100m", "year"), feedback=heard.feedback)
    assert apart.groups["species"].tolist() == ["brook", "brook", "cutthroat", "cutthroat"]
    summed = compare_sites(LONG, Question("per_100m", "year", species=["brook", "cutthroat"]))
    assert summed.groups["mean"].tolist() == pytest.approx([24 / 4, 22 / 3])


def test_a_group_of_one_is_described_but_not_tested():
    with_one = pd.concat([SITES, SITES[:1].assign(rock="z", fish=900)], ignore_index=True)
    result = compare_sites(with_one, Question("fish", "rock"))
    assert result.groups.iloc[-1][["mean", "status"]].tolist() == [900, "group_of_one"]
    assert result.figures == compare_sites(SITES, Question("fish", "rock")).figures
    assert compare_sites(with_one.query("rock in ['a', 'z']"), Question("fish", "rock")).tests["status"].tolist() == [
        "no_contrast"
    ]


@pytest.mark.parametrize(
    ("fish", "status"), [(3, "constant"), (SITES["rock"].map({"a": 0.1, "b": 0.2, "c": 0.7}), "perfect_fit")]
)
def test_a_response_without_error_gets_no_test_to_quote(fish, status):
    result = compare_sites(SITES.assign(fish=fish), Question("fish", "rock"))
    assert result.tests["status"][0] == status
    assert result.summary.startswith("There is no result")


def test_repeated_sites_design_weights_and_correlated_predictors_are_warned_of():
    table = SITES.assign(site_id=np.arange(24) // 2, stratum="s", weight=range(24), shade=SITES["wood"] ** 2)
    heard = Heard()
    compare_sites(table, Question("fish", predictors=["wood", "shade"]), feedback=heard.feedback)
    assert [words in heard.text for words in ("choose a replicate", "add the stratum", "(correlated)")] == [True] * 3


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (SITES.assign(shade=SITES["wood"] / 3), {}, "'shade' follows exactly from 'wood'"),
        (SITES[:3], {}, "as many coefficients as rows"),
        (SITES.assign(fish=range(24)), {"ln": ["fish"]}, r"holds 0, which has no logarithm; choose ln\(x \+ 1\)"),
        (SITES.assign(wood=["<1", *range(23)]), {}, "holds '<1'"),
        (SITES.assign(shade=None), {}, "values are missing in 'shade'"),
        (SITES.assign(marked=3), {"kind": "recaptures"}, "no more recaptured than marked"),
    ],
)
def test_what_cannot_be_fitted_is_refused(table, settings, message):
    with pytest.raises(SurveyError, match=message):
        compare_sites(table, Question("fish", predictors=["wood", "shade"], **settings))


def test_differences_among_blocks_are_no_evidence_for_the_predictors():
    table = SITES.assign(fish=SITES["fish"] + 100 * (SITES["rock"] == "a"), noise=np.arange(24) % 5)
    result = compare_sites(table, Question("fish", predictors=["shade", "noise"], block="rock"))
    blocks = pd.get_dummies(table["rock"], dtype=float)
    without, full = (
        np.linalg.lstsq(x, table["fish"], rcond=None)[1][0] for x in (blocks, blocks.join(table[["shade", "noise"]]))
    )
    assert result.figures["p_value"] == pytest.approx(stats.f.sf((without - full) / 2 / (full / 19), 2, 19))
