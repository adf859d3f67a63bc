"""The kit's forms, worked as a crew would work them, and what a field app can do to the kit's tables."""

import datetime as dt
import shutil
import sqlite3
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsRenderContext,
    QgsVectorLayerUtils,
)

from watershed_sampler.core.estimate.removal.removal import Catches
from watershed_sampler.core.estimate.stopping import may_stop
from watershed_sampler.processing.fieldkit import formulas
from watershed_sampler.tests.crew import FISHED, Form, Refused, open_kit
from watershed_sampler.tests.qgis_support import run
from watershed_sampler.tests.support import REFERENCE, ROOT, layer

DAY = {"date": dt.date(2026, 8, 3)}
TWO_PASSES = {**FISHED, **DAY, "passes": 2}
EMPTY = {**TWO_PASSES, "no_catch": "yes"}


def trout(*catches):
    return [{"pass": number, "species": "Bull trout", "count": n} for number, n in enumerate(catches, 1)]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    lines = [[(x, 100), (x, 0)] for x in range(0, 3500, 500)]
    sites = layer(lines, site_id=list("ABCDEFG"), role=["base"] * 6 + ["spare"], stratum="s", weight=10.0)
    folder = tmp_path_factory.mktemp("forms") / "kit"
    run("makefieldkit", INPUT=sites, SHEET_PER_SITE=False, OUTPUT=folder)
    return folder


@pytest.fixture
def kit(made, tmp_path):
    return shutil.copytree(made, tmp_path / "device")


def sql(path, statement):
    with closing(sqlite3.connect(path / "field_kit.gpkg")) as database, database:
        return database.execute(statement).fetchall()


def estimates(kit):
    found = run("estimateabundance", CATCH=kit / "field_kit.gpkg", METHOD=2)["OUTPUT"]
    return found[found.species == "Bull trout"].set_index("site_id")


@pytest.mark.slow
def test_saving_the_site_saves_its_visit_and_fish(kit):
    with open_kit(kit) as crew:
        visit_id = crew.visit("A", TWO_PASSES, trout(30, 10), [{"pass": 1, "seconds": 600}])
        crew.visit("B", EMPTY)
    assert sql(kit, "SELECT visit_id, count FROM fish") == [(visit_id, 30), (visit_id, 10)]
    assert sql(kit, "SELECT visit_id, seconds FROM passes") == [(visit_id, 600)]
    assert estimates(kit).n_hat[["A", "B"]].tolist() == pytest.approx([30**2 / (30 - 10), 0])


@pytest.mark.slow
def test_a_finished_visit_must_say_whether_fish_were_caught_and_be_right(kit):
    with open_kit(kit) as crew:
        for values, fish in ((TWO_PASSES, []), (EMPTY, trout(1)), ({**EMPTY, "whole_unit": "no"}, [])):
            with pytest.raises(Refused, match="Visits"):
                crew.visit("A", values, fish)
        crew.visit("B", TWO_PASSES, trout(1))
        assert not crew.open("Visits", site_id="B").type({"status": "dry"}).can_save
        # A phone saves the visit before its first fish.
        crew.visit("C", {**FISHED, **DAY})
        crew.visit("D", {**TWO_PASSES, "no_catch": "no"})
    assert sql(kit, "SELECT site_id FROM fish LEFT JOIN visits USING (visit_id)") == [("B",)]


def test_a_fish_or_a_pass_cannot_be_saved_without_its_visit(kit):
    with open_kit(kit) as crew:
        crew.layers["Sites"].startEditing()
        for table, values in (("Fish", trout(1)[0]), ("Passes", {"pass": 1})):
            form = Form(crew, crew.layers[table], QgsVectorLayerUtils.createFeature(crew.layers[table]), is_new=True)
            # The field apps check only the fields on the form, and Mergin Maps fills in only those.
            assert "visit_id" in form.fields
            assert not form.type(values).can_save
            form.cancel()


@pytest.mark.slow
def test_pass_and_species_carry_on_within_a_visit_only(kit):
    with open_kit(kit) as crew:
        fish = [{"pass": 1, "species": "Sculpin", "count": 4}, {"species": "Bull trout", "length_mm": 90}]
        fish += [{"length_mm": 91}, {"pass": 2, "length_mm": 92}, {"length_mm": 93}]
        crew.visit("A", TWO_PASSES, fish)
        with pytest.raises(Refused, match="Fish"):
            crew.visit("B", TWO_PASSES, [{"length_mm": 94}])
    expected = [(1, "Sculpin"), (1, "Bull trout"), (1, "Bull trout"), (2, "Bull trout"), (2, "Bull trout")]
    assert sql(kit, "SELECT pass, species FROM fish") == expected


@pytest.mark.slow
def test_the_visit_shows_pass_totals_and_a_verdict_once_the_pass_is_over(kit):
    def fill(visit):
        visit.type({**FISHED, **DAY, "released": 20, "marked_sp": "Bull trout"})
        shown = [visit["so_far"]]
        for row in ({**trout(29)[0]}, {"length_mm": 90}, {"count": 9, "recapture": "yes"}):
            visit.add("Fish", row)
        shown.append(visit.type({"passes": 1})["so_far"])
        visit.add("Fish", {"pass": 2, "count": 20})
        shown.append(visit["so_far"])
        shown.append(visit.type({"passes": 2})["so_far"])
        visit.add("Fish", {"pass": 3, "count": 6})
        visit.add("Fish", {"species": "Sculpin", "count": 2})
        return [*shown, visit.type({"passes": 3})["so_far"]]

    with open_kit(kit) as crew:
        assert crew.open("Sites", site_id="A").add("Visits", fill) == [
            "No fish are entered.",
            "Bull trout: 30 – make another pass",
            "Bull trout: 30, 20 – after the pass, set Passes made",
            "Bull trout: 30, 20 – make another pass",
            "Bull trout: 30, 20, 6 – you may stop\nSculpin: 0, 0, 2 – make another pass",
        ]


def verdicts(catches, cv_limit_pct):
    expression = QgsExpression(formulas.may_stop(cv_limit_pct))
    found = []
    for catch in catches:
        scope = QgsExpressionContextScope()
        scope.setVariable("c", list(catch))
        context = QgsExpressionContext()
        context.appendScope(scope)
        found.append(bool(expression.evaluate(context)))
        assert not expression.hasEvalError(), expression.evalErrorString()
    return found


@pytest.mark.slow
@pytest.mark.parametrize("cv_limit_pct", [5, 12.5, 25])
def test_the_form_gives_connolly_1996_table_4_1_and_the_verdict_of_the_estimators(cv_limit_pct):
    printed = pd.read_csv(REFERENCE / "connolly_second_pass_limits.csv").query("cv_limit_pct == @cv_limit_pct")
    edges = [(int(c1), int(c2) + more) for c1, c2 in zip(printed.c1, printed.c2_max) for more in (0, 1)]
    assert verdicts(edges, cv_limit_pct) == [True, False] * len(printed)
    random = np.random.default_rng(1)
    catches = [[0, 0], [5, 0, 0], [0, 0, 3], [4, 4, 4], [1, 1, 0]]
    for _ in range(60):
        first, q, passes = random.choice([4, 12, 40, 400]), random.uniform(0.1, 0.8), random.integers(2, 7)
        catches.append(random.poisson(first * q ** np.arange(passes)).tolist())
    assert verdicts(catches, cv_limit_pct) == may_stop(Catches.of(catches), cv_limit_pct).tolist()


@pytest.mark.slow
def test_the_map_tells_what_became_of_each_site(kit):
    with open_kit(kit) as crew:
        crew.visit("A", {**DAY, "status": "refused"})
        crew.visit("A", TWO_PASSES, trout(3))
        crew.visit("B", EMPTY)
        crew.visit("C", {**DAY, "status": "dry"})
        crew.visit("D", {**DAY, "status": "refused"})
        crew.visit("E", {**TWO_PASSES, "no_catch": "no"})
        sites = crew.layers["Sites"]
        context = QgsRenderContext()
        context.setExpressionContext(sites.createExpressionContext())
        renderer = sites.renderer().clone()
        renderer.startRender(context, sites.fields())
        labels = {item.ruleKey(): item.label().split(":")[0] for item in renderer.legendSymbolItems()}
        shown = []
        for site in sites.getFeatures():
            context.expressionContext().setFeature(site)
            shown += [labels[key] for key in renderer.legendKeysForFeature(site, context)]
        renderer.stopRender(context)
    assert shown == ["Fished", "Fished", "Dry", "Access refused", "Unfinished", "To do", "Spare"]
    found = estimates(kit)
    assert (found.status["B"], found.status["E"]) == ("no_catch", "bad_data")


def test_the_project_locks_its_sites_names_no_font_and_groups_its_tables(made):
    with zipfile.ZipFile(made / "field_kit.qgz") as archive:
        project = ElementTree.fromstring(archive.read("field_kit.qgs"))
    sites = next(found for found in project.iter("maplayer") if found.findtext("layername") == "Sites")
    options = {option.get("name"): option.get("value") for option in sites.find("customproperties").iter("Option")}
    for what in ("feature_addition", "geometry_editing", "feature_deletion"):
        assert options[f"QFieldSync/is_{what}_locked"] == "true"
    assert [style.get("fontFamily") for style in project.iter("text-style")] == [None]
    assert project.find("transaction").get("mode") == "BufferedGroups"


@pytest.mark.slow
def test_a_site_or_visit_deleted_as_mergin_maps_does_it_makes_no_zero_and_loses_no_weight(kit):
    with open_kit(kit) as crew:
        crew.visit("A", TWO_PASSES, trout(30, 10))
        deleted = crew.visit("B", TWO_PASSES, trout(8, 2))
        crew.visit("B", {**TWO_PASSES, "no_catch": "no"})
        crew.visit("C", EMPTY)
        sites = crew.layers["Sites"]
        assert sites.dataProvider().deleteFeatures([next(sites.getFeatures("site_id = 'A'")).id()])
    sql(kit, f"DELETE FROM visits WHERE visit_id = '{deleted}'")
    found = estimates(kit)
    assert found.loc["A", ["n_hat", "weight"]].tolist() == pytest.approx([45, 10])
    assert found.status[["B", "C", "(no site)"]].tolist() == ["bad_data", "no_catch", "bad_data"]


@pytest.mark.slow
def test_two_crews_merge_as_mergin_maps_merges_them(made, tmp_path):
    geodiff = pytest.importorskip("pygeodiff").GeoDiff()
    north, south = (shutil.copytree(made, tmp_path / name) for name in ("north", "south"))
    with open_kit(north) as crew:
        crew.visit("A", TWO_PASSES, trout(30, 10))
        crew.visit("B", EMPTY)
    with open_kit(south) as crew:
        crew.visit("C", TWO_PASSES, trout(12, 6), [{"pass": 2, "seconds": 500}])
        crew.visit("D", {**DAY, "status": "dry"})
    assert sql(north, "SELECT fid FROM fish") == sql(south, "SELECT fid FROM fish")
    conflicts = tmp_path / "conflicts.json"
    geodiff.rebase(*(str(folder / "field_kit.gpkg") for folder in (made, north, south)), str(conflicts))
    assert not conflicts.exists()
    found = estimates(south)
    assert found.n_hat[["A", "B", "C"]].tolist() == pytest.approx([45, 0, 24])
    assert found.outcome["D"] == "dry"
    with open_kit(south) as crew:
        assert crew.open("Visits", site_id="C")["so_far"].startswith("Bull trout: 12, 6 ")


@pytest.mark.slow
def test_orphans_in_a_kit_of_release_0_1_0_cast_doubt_on_its_empty_visits_alone(tmp_path):
    shutil.copy(ROOT / "tests" / "released" / "v0_1_0" / "season" / "field_kit.gpkg", tmp_path)

    def statuses():
        found = run("estimateabundance", CATCH=tmp_path / "field_kit.gpkg")["OUTPUT"]
        return found.dropna(subset="visit_id").groupby("visit_id").status.agg(tuple)

    before = statuses()
    with_rows = [visit for (visit,) in sql(tmp_path, "SELECT visit_id FROM fish GROUP BY 1 ORDER BY min(fid)")]
    fished = {visit for (visit,) in sql(tmp_path, "SELECT visit_id FROM visits WHERE status = 'fished'")}
    sql(tmp_path, f"UPDATE fish SET visit_id = NULL WHERE visit_id = '{with_rows[1]}'")
    after = statuses()
    doubtful = [*(fished - set(with_rows)), with_rows[1]]
    assert {status for visit in doubtful for status in after[visit]} == {"bad_data"}
    assert after.drop(doubtful).equals(before.drop(doubtful))
