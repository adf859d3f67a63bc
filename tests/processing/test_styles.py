"""A map must not hide a feature, or make two different findings look alike."""

import pytest
from qgis.core import QgsApplication, QgsExpressionContext, QgsExpressionContextUtils, QgsRenderContext, QgsVectorLayer

from watershed_sampler.processing.styles import apply_style
from watershed_sampler.processing.styles.classes import round_breaks
from watershed_sampler.tests.qgis_support import memory_layer, run
from watershed_sampler.tests.support import layer


def legend_of_each_feature(frame, style, first_species=""):
    """The legend entries under which each row is drawn."""
    styled = memory_layer(frame)
    apply_style(styled, style, first_species)
    renderer, context = styled.renderer().clone(), QgsRenderContext()
    context.setExpressionContext(QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(styled)))
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems() if item.symbol()}
    renderer.startRender(context, styled.fields())
    found = []
    for feature in styled.getFeatures():
        context.expressionContext().setFeature(feature)
        drawn = renderer.willRenderFeature(feature, context)
        found.append(
            [labels[key] for key in renderer.legendKeysForFeature(feature, context) if drawn and key in labels]
        )
    renderer.stopRender(context)
    return found


def lines(count, **columns):
    return layer([[(10 * n, 100), (10 * n, 0)] for n in range(count)], **columns)


def test_zero_no_estimate_and_not_fished_are_three_marks_and_one_species_shows():
    estimates = lines(
        6,
        species=["O'trout"] * 5 + ["sculpin"],
        year=[2026, 2026, 2026, 2026, None, 2026],
        n_hat=[10, 80, 0, None, None, 3],
        status=["ok", "ok", "no_catch", "no_depletion", "not_sampled", "ok"],
    )
    low, high, *others = legend_of_each_feature(estimates, "abundance")
    assert others == [["None caught"], ["No estimate"], ["Not fished"], []]
    assert len(low) == len(high) == 1
    assert low != high


@pytest.mark.parametrize(
    ("style", "field", "values"),
    [
        ("temperature", "temp_c", [4.0, 9.5, 9.5, 21.0, None]),
        ("temperature", "temp_c", [-0.5, 0.0, 0.0, 0.001, 0.002]),
        ("temperature", "temp_c", [7.0, 7.0]),
        ("temperature", "temp_c", [None, None]),
        ("strata", "stratum", ["order 1 | < 9 °C", "it's [% 1 %]", None]),
        ("patch_lines", "patch_id", [*range(1, 100), None]),
        ("network", "strahler", [1, 2, 9]),
    ],
)
def test_every_line_is_drawn_once(style, field, values):
    assert [len(entries) for entries in legend_of_each_feature(lines(len(values), **{field: values}), style)] == [
        1
    ] * len(values)


def test_breaks_are_round_numbers():
    assert round_breaks([3.17, 11.93, 24.61, 47.02, 133.4]) == [12, 25, 47, 130]


def test_results_open_on_the_species_sought_and_its_years_share_a_scale():
    estimates = lines(
        7,
        species=["char"] * 6 + ["sculpin"],
        year=[2025] * 3 + [2026] * 4,
        n_hat=[100, 200, 300, 10, 20, 30, 999],
        status=["ok"] * 7,
    )
    shown = legend_of_each_feature(estimates, "abundance", "char")
    assert [bool(entries) for entries in shown] == [False] * 3 + [True] * 3 + [False]
    assert not any("or more" in entries[0] for entries in shown[3:6])


def test_tables_show_rounded_numbers_under_distinct_headings():
    styled = memory_layer(lines(2, total=[91558.4321, 120.5], p_capture=[0.51234, 0.04321], own=[0.123456, 1]))
    apply_style(styled, "")

    def shown(name):
        index = styled.fields().indexOf(name)
        setup = styled.editorWidgetSetup(index)
        formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
        texts = [formatter.representValue(styled, index, setup.config(), None, f[name]) for f in styled.getFeatures()]
        return [text.replace(",", "") for text in texts]

    assert shown("total")[0] == "91558"
    assert shown("p_capture") == ["0.512", "0.043"]
    assert styled.editorWidgetSetup(styled.fields().indexOf("own")).type() != "Range"
    assert next(styled.getFeatures())["total"] == 91558.4321


def test_layers_saved_to_a_geopackage_keep_their_styles(tmp_path):
    path = tmp_path / "saved.gpkg"
    for target in (path, path, f"{path}|layername=second"):
        run("buildnetwork", INPUT=lines(2), OUTPUT=str(target))
    for source in (str(path), f"{path}|layername=second"):
        saved = QgsVectorLayer(source)
        assert [rule.label() for rule in saved.renderer().rootRule().children()] == ["Order 1"]


@pytest.mark.slow
def test_an_analysis_opens_on_the_species_sought(cases, tmp_path):
    run("analysesurvey", **cases["analysesurvey"] | {"SPECIES": "BT"}, OUTPUT=tmp_path / "sites.gpkg")
    saved = QgsVectorLayer(str(tmp_path / "sites.gpkg"))
    (ticked,) = [rule.label() for rule in saved.renderer().rootRule().children() if rule.active()]
    assert ticked.startswith("bull trout")
