"""The two models, exactly as release 0.1.0 saved them, load and run."""

import pytest
from qgis.core import QgsProcessingModelAlgorithm

from watershed_sampler.tests.qgis_support import Log, frame_of
from watershed_sampler.tests.released.pins import RELEASE
from watershed_sampler.tests.released.season import DRAW, KIT, assert_as_released


def load(name):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(RELEASE / "models" / f"{name}_a_survey.model3"))
    return model


def run_model(name, folder, **parameters):
    """Gives the path of each output, by its name in the model's dialog."""
    import processing

    model = load(name)
    paths = {
        output.name(): folder / f"{output.name().split(':')[1]}.{'gpkg' if output.type() == 'sink' else 'html'}"
        for output in model.destinationParameterDefinitions()
    }
    processing.run(model, parameters | {output: str(path) for output, path in paths.items()}, feedback=Log())
    assert all(path.exists() for path in paths.values())
    return {path.stem: path for path in paths.values()}


@pytest.mark.parametrize("name", ["design", "analyse"])
def test_the_modeler_finds_no_fault(name):
    assert load(name).validate() == (True, [])


@pytest.mark.slow
def test_the_design_model_runs(saved, tmp_path):
    settings = {name.upper(): value for name, value in DRAW.items()}
    made = run_model("design", tmp_path, INPUT=str(saved / "network.gpkg"), **settings)
    sites = frame_of(made["Sites"])
    assert (sites["role"] == "base").sum() == DRAW["size"]
    assert frame_of(made["Frame"])["length_m"].sum() == pytest.approx(frame_of(saved / "frame.gpkg")["length_m"].sum())


@pytest.mark.slow
def test_the_analysis_model_gives_the_default_totals(saved, tmp_path):
    tables = {name: f"{saved / KIT}|layername={table}" for name, table in (("CATCH", "fish"), ("VISITS", "visits"))}
    made = run_model("analyse", tmp_path, STRATA=str(saved / "frame.gpkg"), SPECIES="Bull trout", **tables)
    assert_as_released(frame_of(made["Totals"]), "totals_default")
    assert "Cutthroat trout" in made["Report"].read_text(encoding="utf-8")
