"""The import dialog, worked through its own widgets."""

import time

import pytest
from qgis.PyQt.QtCore import QCoreApplication

from watershed_sampler.plugin.importing.dialog import ImportDialog
from watershed_sampler.plugin.importing.settings_page import MEANING
from watershed_sampler.plugin.importing.table_page import ROLE_ROW
from watershed_sampler.tests.qgis_support import run


def counts(dialog):
    while dialog.is_reading():
        QCoreApplication.processEvents()
        time.sleep(0.01)
    return " ".join(dialog.counts.text().split())


def choose(box, value):
    box.activated.emit(box.values.index(value))


@pytest.mark.slow
def test_roles_change_the_counts_and_the_saved_recipe_repeats_them(tmp_path):
    (tmp_path / "c.csv").write_text("paikka,laji,kierros,kpl\nA,x,1,12\nA,x,2,5\nB,y,1,3\n")
    (tmp_path / "v.csv").write_text("paikka,status\nA,tehty\nB,tehty\nC,tehty\n")
    dialog = ImportDialog()
    page = dialog.pages["catch"]
    page.file.setFilePath(str(tmp_path / "c.csv"))
    assert counts(dialog) == "The tables cannot be read yet."
    assert not dialog.save_button.isEnabled()
    for position, role in enumerate(["site_id", "species", "pass", "count"]):
        choose(page.grid.cellWidget(ROLE_ROW, position), role)
        counts(dialog)
    assert counts(dialog) == "Sites: 2 Visits fished: 2 Passes: 3 Species: 2 Fish: 20"

    dialog.pages["visits"].file.setFilePath(str(tmp_path / "v.csv"))
    assert counts(dialog).startswith("Sites: 3 Visits fished: 2")
    choose(dialog.settings.words.cellWidget(0, MEANING), "fished")
    assert counts(dialog).startswith("Sites: 3 Visits fished: 3")
    dialog.save_recipe(tmp_path / "r.json")
    result = run("checkfielddata", CATCH=tmp_path / "c.csv", VISITS=tmp_path / "v.csv", RECIPE=tmp_path / "r.json")
    assert (result["FISH"], result["VISITS_FISHED"]) == (20, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("subject", "kind", "text", "roles", "line", "result"),
    [
        (
            "estimatemarkrecapture",
            "marks",
            "a,b,d,e|A,9,7,3",
            ["site_id", "marked", "examined", "recaptured"],
            "Sites: 1 Species: 1 Fish: 13 Recaptures: 3",
            ("n_hat", 19),
        ),
        (
            "estimateredds",
            "redds",
            "a,b,c|1,0.5,40|1,2,40|2,,40",
            ["transect", "distance_m", "length_m"],
            "Transects walked: 2 Redds: 2",
            ("effort_m", 80),
        ),
        (
            "summariseloggers",
            "loggers",
            "a,b,c,d|A,2026-08-01,10:00,9|A,2026-08-01,11:00,11",
            ["logger", "date", "time", "temp_c"],
            "Loggers: 1 Readings: 2 Days: 1",
            ("aug_mean", 10),
        ),
    ],
)
def test_the_other_pages_make_a_recipe_that_their_tool_follows(tmp_path, subject, kind, text, roles, line, result):
    (tmp_path / "t.csv").write_text(text.replace("|", "\n"))
    dialog = ImportDialog()
    dialog.tool.show_value(subject)
    choose(dialog.tool, subject)
    page = dialog.pages[kind]
    page.file.setFilePath(str(tmp_path / "t.csv"))
    assert counts(dialog) == "The tables cannot be read yet."
    for position, role in enumerate(roles):
        choose(page.grid.cellWidget(ROLE_ROW, position), role)
        counts(dialog)
    assert counts(dialog) == line
    tool, parameters = dialog.tool_call()
    field, value = result
    assert run(tool, **parameters)["OUTPUT"][field].tolist() == [value]
