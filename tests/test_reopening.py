"""A project with a survey and its site maps opens again without a question. The streams are synthetic."""

import shutil

import pytest

from watershed_sampler.tests.desktop_support import in_desktop
from watershed_sampler.tests.qgis_support import run, start_qgis
from watershed_sampler.tests.support import layer

# From WGS 84, the datum of the site maps, QGIS knows several shifts to this system's NAD83.
CONUS_ALBERS = 5070


@pytest.mark.slow
def test_no_dialog_though_the_datum_differs_and_the_temporary_files_are_gone(tmp_path):
    start_qgis()
    run("buildnetwork", INPUT=layer([[(0, 900), (0, 0)]]).to_crs(CONUS_ALBERS), OUTPUT=tmp_path / "streams.gpkg")
    for name in ("saved.json", "reopened.json"):
        (temporary := tmp_path / "temporary").mkdir()
        seen = in_desktop("reopen_in_desktop.py", tmp_path, name, TMPDIR=str(temporary))
        shutil.rmtree(temporary)
        assert seen["dialogs"] == []
    assert seen["broken"] == []
    assert seen["sites"] == [2, "RuleRenderer", True]
    assert (seen["survey"], seen["layouts"]) == ("office_survey.gpkg", ["Site maps"])
