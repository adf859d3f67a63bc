"""A map must not hide a feature, or make two different findings look alike."""

import pytest
from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)

from watershed_sampler.processing.styles import apply_style, stacked, values
from watershed_sampler.processing.styles.classes import round_breaks
from watershed_sampler.processing.survey_layers import load_survey
from watershed_sampler.tests.qgis_support import memory_layer, process, run
from watershed_sampler.tests.support import layer


def legend_of_each_feature(frame, style, first_species=""):
    """The legend entries under which each row is drawn."""
    styled = memory_layer(frame)
    apply_style(styled, style, first_species)
    return drawn_as(styled)


def drawn_as(styled):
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
    ("style", "field", "cells"),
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
def test_every_line_is_drawn_once(style, field, cells):
    assert [len(entries) for entries in legend_of_each_feature(lines(len(cells), **{field: cells}), style)] == [
        1
    ] * len(cells)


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


@pytest.mark.slow
def test_qgis_process_saves_styles_in_a_geopackage(cases, tmp_path):
    given = {name: value for name, value in cases["analysesurvey"].items() if value is not None}
    process(
        "analysesurvey", **given | {"SPECIES": "BT", "OUTPUT": tmp_path / "sites.gpkg", "LINES": tmp_path / "l.gpkg"}
    )
    for name in ("sites.gpkg", "l.gpkg"):
        saved = QgsVectorLayer(str(tmp_path / name))
        (ticked,) = [rule.label() for rule in saved.renderer().rootRule().children() if rule.active()]
        assert ticked.startswith("bull trout")
        assert saved.attributeAlias(saved.fields().indexOf("per_100m")) == "Fish per 100 m"


def test_a_layer_too_large_to_read_still_shows_its_rare_species_and_values(monkeypatch):
    for module in (values, stacked):
        monkeypatch.setattr(module, "MOST_ROWS", 10)
    assert len(values.sample(memory_layer(lines(300, n=range(300))), ["n"])) <= 10
    species = ["sculpin"] * 150 + ["char"] * 149 + ["O'trout"]
    estimates = lines(300, species=species, year=2026.0, n_hat=[5] * 150 + [0] * 148 + [7, 3], status="ok")
    assert legend_of_each_feature(estimates, "abundance", "char")[297:] == [["None caught"], ["7 fish"], []]
    assert legend_of_each_feature(estimates, "abundance", "O'trout")[297:] == [[], [], ["3 fish"]]
    assert legend_of_each_feature(lines(300, temp_c=[None] * 299 + [9.0]), "temperature")[298:] == [
        ["No data"],
        ["9 °C"],
    ]


def test_a_survey_s_legend_has_the_true_bounds_and_no_stratum_beyond_its_limits(tmp_path):
    streams = layer([[(0, y + 500), (0, y)] for y in (1000, 500, 0)], temp=[8.0, 14.0, 17.0])
    limits = {"TEMP_FIELD": "temp", "TEMP_BREAKS": "13", "MAX_TEMP": 15, "BY_ORDER": False}
    run("designsurvey", INPUT=streams, SIZE=4, SPARES=0, SEED=1, SURVEY=tmp_path / "s.gpkg", **limits)
    project = QgsProject()
    load_survey(project, tmp_path / "s.gpkg")
    (strata,) = project.mapLayersByName("Strata")
    assert dict(zip((row["temp"] for row in strata.getFeatures()), drawn_as(strata))) == {
        8: ["< 13 °C"],
        14: ["13-15 °C"],
        17: ["Not surveyed"],
    }
    assert strata.uniqueValues(strata.fields().indexOf("stratum")) == {"< 13 °C", ">= 13 °C"}
