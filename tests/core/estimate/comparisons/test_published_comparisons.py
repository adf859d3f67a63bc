import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.estimate.comparisons import Question, compare_sites
from watershed_sampler.tests.support import REFERENCE


def printed(name):
    return pd.read_csv(REFERENCE / f"{name}.csv")


STREAMS = printed("connolly_streams").eval("""
    deciduous_shade_pct = total_shade_pct - conifer_shade_pct
    mean_width_m = wetted_area_m2 / length_m
    ln_lwd = log(lwd_per_100m)
""")
STREAMS = STREAMS.replace({"geology": {"mixed": "basalt"}}).assign(sandstone=1 * (STREAMS["geology"] == "sandstone"))
COHO = printed("decker_coho_units").eval("density = 100 * printed_n / area_m2")
FITS = printed("decker_model_fits").set_index(["model", "quantity"])


def biomass(subset, predictors):
    streams = STREAMS if subset == "all" else STREAMS[STREAMS["geology"] == subset]
    return compare_sites(streams, Question("biomass_g_m2", predictors=predictors))


def p_of(result, column="test"):
    return result.tests.set_index(column)["p_value"]


@pytest.mark.slow
def test_connolly_1996_group_tests():
    tests = {"anova": "ANOVA", "levene": "Levene", "mann_whitney": "Mann-Whitney", "t_pooled": "pooled t"}
    table = printed("connolly_group_tests")
    agrees = []
    for test, grouping, variable, p_printed, _ in table.to_numpy():
        if test in tests:
            ours = p_of(compare_sites(STREAMS, Question(variable, grouping)))[tests[test]]
        else:
            result = compare_sites(STREAMS, Question(variable, predictors=["drainage_km2"], each=["geology"]))
            ours = result.correlations.set_index("geology")["p_value"][grouping]
        agrees.append(ours < 0.001 if p_printed == "<0.001" else abs(ours - float(p_printed)) <= 0.001)
    assert agrees == (table["agrees"] == 1).tolist()


def test_connolly_1996_biomass_regressions():
    for _, row in printed("connolly_biomass_regressions").iterrows():
        expected = row["intercept":"sculpin"].dropna()
        result = biomass(row["subset"], list(expected.index[1:]))
        assert result.coefficients["estimate"].tolist() == pytest.approx(expected.tolist(), abs=0.006)
        assert result.figures == pytest.approx({"r_squared": row["r_squared"], "p_value": row["p_model"]}, abs=0.003)


def test_connolly_1996_appendix_tables_2_2_and_2_3_term_tests():
    for subset, model, term, p_printed in printed("connolly_term_tests").to_numpy():
        assert p_of(biomass(subset, model.split("+")), "term")[term] == pytest.approx(p_printed, abs=0.002)


def test_connolly_1996_table_2_3_tukey_pairs():
    def differing(variable):
        pairs = compare_sites(STREAMS, Question(variable, "management")).tests.query("test == 'Tukey-Kramer'")
        return {(row.versus, row.group): row.p_value for row in pairs.itertuples() if row.p_value < 0.05}

    assert list(differing("conifer_shade_pct")) == [("logged_20_30", "unlogged")]
    deciduous = differing("deciduous_shade_pct")
    assert len(deciduous) == 3
    assert deciduous["logged_20_30", "logged_40_60"] == pytest.approx(0.043, abs=0.001)


def test_connolly_1996_best_model_of_each_size():
    offered = ["ln_lwd", "conifer_shade_pct", "deciduous_shade_pct", "sculpin", "gradient_pct", "drainage_km2"]
    models = compare_sites(
        STREAMS, Question("biomass_g_m2", predictors=[*offered, "pools_per_100m", "geology"], choose=True)
    ).models
    assert len(models) == 1 + 8 + 28 + 56
    expected = {"intercept only", "ln_lwd", "ln_lwd + conifer_shade_pct", "ln_lwd + conifer_shade_pct + geology"}
    assert set(models["model"][models["best_size"]]) == expected


def test_connolly_1996_table_3_1_pools_with_the_stream_as_replicate():
    pools = printed("connolly_pools")
    other_choice = []
    for row in printed("connolly_pool_tests").itertuples():
        result = compare_sites(pools, Question(row.variable, "geology", replicate="stream"))
        test = {"pooled": "pooled t", "welch": "Welch's t"}[row.test]
        assert p_of(result)[test] == pytest.approx(row.p_printed, abs=0.025)
        assert result.groups["n"].tolist() == [9, 7]
        if not result.tests.set_index("test")["preferred"][test]:
            other_choice.append((row.variable, round(p_of(result)["variance ratio"], 2)))
    assert other_choice == [("mean_depth_cm", 0.07)]


def test_decker_1999_table_1():
    ours = compare_sites(COHO, Question("density", "habitat", each=["reach"])).groups.astype({"reach": int})
    both = printed("decker_coho_groups").merge(ours, left_on=["reach", "habitat"], right_on=["reach", "group"])
    assert both["n"].tolist() == both["units"].tolist()
    assert both["mean"].tolist() == pytest.approx(both["mean_per_100m2"].tolist(), abs=0.5)
    assert both["se_y"].tolist() == pytest.approx(both["se_x"].tolist(), abs=0.5)
    assert both.query("area_m2_x != area_m2_y")[["area_m2_x", "area_m2_y"]].to_numpy().tolist() == [[119, 196]]


@pytest.mark.parametrize(
    ("model", "table", "question"),
    [
        ("count", COHO, Question("printed_n", "habitat", ["reach"], "count", classes=["reach"])),
        ("share", printed("decker_recapture_shares"), Question("recaptured", "species", kind="recaptures")),
    ],
)
def test_decker_1999_against_mass_and_glmmtmb(model, table, question):
    result = compare_sites(table, question)
    expected = FITS.loc[model]
    ours = result.coefficients.set_index("term").loc[expected.index.drop("lnl")]
    assert ours["estimate"].tolist() == pytest.approx(expected["value"][:-1].tolist(), abs=0.001)
    assert ours["se"].tolist() == pytest.approx(expected["se"][:-1].tolist(), abs=0.001, nan_ok=True)
    assert result.models["log_lik"][0] == pytest.approx(expected["value"]["lnl"], abs=0.001)


def test_decker_1999_type_iii_tests_against_car():
    question = Question("density", "reach", ["habitat"], ln=["density"], interactions=[("reach", "habitat")])
    ours = compare_sites(COHO, question).tests.query("test == 'F'")["statistic"][:3]
    assert ours.tolist() == pytest.approx(FITS.loc["ln_density"]["value"].tolist(), abs=0.001)


def test_mitro_1999_chapter_6_flow():
    flow = printed("mitro_flow")
    found = [
        compare_sites(flow[:winters], Question("spring_n", predictors=[window])).figures["r_squared"]
        for window, winters in (("q_late_m3s", 3), ("q_late_m3s", 4), ("q_early_m3s", 3))
    ]
    assert [*np.round(found[:2], 4), round(found[2], 2)] == [0.9997, 0.9783, 0.11]
