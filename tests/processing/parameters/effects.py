"""How to state what a parameter does. The statements are in the files named after the toolbox's groups.

    frame = Tool("buildframe", INPUT=fork())
    frame.case("UNIT_M", 50, "FULL_UNITS", 30)

The tool runs twice: on its baseline, and with the parameter changed. What is read must differ between the two runs,
and be as expected in the second. A baseline that the tool refuses counts as different.
"""

import json
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsLayoutItemMap, QgsProcessingException, QgsProject

from watershed_sampler.tests.qgis_support import memory_layer, repeated, run
from watershed_sampler.tests.support import ORIGIN, UTM

CASES = []
REFUSED = "refused"


class Tool:
    """A tool's id and its baseline inputs. An option is given by its label."""

    def __init__(self, name, **baseline):
        self.name = name
        self.baseline = baseline

    def on(self, **inputs):
        """The same tool with a changed baseline."""
        return Tool(self.name, **(self.baseline | inputs))

    def case(self, parameter, value, read, expected, **inputs):
        """Setting `parameter` to `value` makes `read` as `expected`. `inputs` go to both runs.

        `read` is a figure ("TOTAL"), a field ("OUTPUT.n_hat") or a function of the result. `expected` is a value for
        every row, a list of them, or a function of what was read before and after, such as `rises`.
        """
        CASES.append(Effect(self.name, self.baseline | inputs, {parameter: value}, read, expected))

    def passes_on(self, changes, same_as):
        """For shared parameters whose meaning is tested elsewhere: with `changes`, it gives the tables of `same_as`."""
        CASES.append(PassedOn(self.name, self.baseline, changes, same_as))


@dataclass
class Effect:
    tool: str
    baseline: dict
    changes: dict
    read: object
    expected: object

    def check(self, runner):
        after = reading(runner.run(self.tool, self.baseline | self.changes), self.read)
        try:
            before = reading(runner.run(self.tool, self.baseline), self.read)
        except QgsProcessingException as error:
            assert "Traceback" not in str(error)
            before = REFUSED
        assert after is not None, "the output is missing"
        assert not matches(after, before), f"{after} with or without the change"
        if callable(self.expected):
            assert self.expected(before, after), f"from {before} to {after}"
        else:
            assert matches(after, self.expected), f"from {before} to {after}, not to {self.expected}"


@dataclass
class PassedOn:
    tool: str
    baseline: dict
    changes: dict
    same_as: dict

    def check(self, runner):
        changed = runner.run(self.tool, self.baseline | self.changes)
        plain = runner.run(self.tool, self.baseline | self.same_as)
        # The list of problems and the columns that are carried along keep the user's own names.
        problems = "OUTPUT" if self.tool == "checkfielddata" else "PROBLEMS"
        tables = [
            name
            for name, value in plain.items()
            if isinstance(value, pd.DataFrame) and name not in (problems, "LEDGER")
        ]
        assert any(len(plain[name]) for name in tables)
        for name in tables:
            expected = plain[name].drop(columns=["x", "y"], errors="ignore")
            pd.testing.assert_frame_equal(changed[name][expected.columns], expected, obj=name)


def reading(result, read):
    """A figure, or a field as a list with None for its blanks. None if the result has no such thing."""
    if callable(read):
        return read(result)
    output, _, column = read.partition(".")
    value = result.get(output)
    if value is None or not column:
        return value
    return [None if pd.isna(cell) else cell for cell in value[column].tolist()] if column in value else None


def matches(value, expected):
    if isinstance(value, list):
        each = expected if isinstance(expected, list) else [expected] * max(len(value), 1)
        return len(value) == len(each) and all(map(matches, value, each))
    if isinstance(expected, (int, float)) and not isinstance(value, int):
        return value == pytest.approx(expected, rel=1e-4, abs=1e-9)
    return value == expected


def rises(before, after):
    return np.size(after) > 0 and np.all(np.greater(after, before))


def falls(before, after):
    return rises(after, before)


def times(factor):
    return lambda before, after: matches(after, np.multiply(before, factor).tolist())


def rows(output):
    return lambda result: len(result[output]) if result.get(output) is not None else 0


def values(name):
    """The different values in a field, sorted, without blanks."""
    return lambda result: sorted(set(reading(result, name) or ()) - {None})


def counts(name):
    """How many rows have each value of a field."""
    return lambda result: pd.Series(reading(result, name)).value_counts().to_dict()


def where(name, query):
    """A field's values in the rows that meet `query`."""
    output = name.partition(".")[0]
    return lambda result: reading({output: result[output].query(query, engine="python")}, name)


def table(**columns):
    return pd.DataFrame(columns)


@dataclass
class Csv:
    """A CSV file, from its lines with | between them."""

    text: str
    encoding: str = "utf-8"

    def write(self, folder):
        (folder / "table.csv").write_bytes(self.text.replace("|", "\n").encode(self.encoding))
        return folder / "table.csv"


class RecipeOf:
    """A recipe file, from the roles of each table's columns."""

    def __init__(self, **tables):
        self.tables = {kind: {"columns": columns} for kind, columns in tables.items()}

    def write(self, folder):
        content = {"format": "watershed_sampler_recipe", "version": 1, "tables": self.tables}
        (folder / "recipe.json").write_text(json.dumps(content))
        return folder / "recipe.json"


class Grid:
    """A GeoTIFF of 10 m cells that reaches 1,500 m each way from the origin, with a function of x and y a band."""

    def __init__(self, *bands):
        self.bands = bands

    def write(self, folder):
        x, y = np.meshgrid(np.arange(-1495, 1500, 10.0), np.arange(1495, -1500, -10.0))
        file = gdal.GetDriverByName("GTiff").Create(
            str(folder / "grid.tif"), 300, 300, len(self.bands), gdal.GDT_Float32
        )
        file.SetGeoTransform((ORIGIN[0] - 1500, 10, 0, ORIGIN[1] + 1500, 0, -10))
        file.SetProjection(QgsCoordinateReferenceSystem(UTM).toWkt())
        for number, band in enumerate(self.bands, 1):
            file.GetRasterBand(number).WriteArray(band(x, y) + np.zeros_like(x))
        file.FlushCache()
        return folder / "grid.tif"


@dataclass
class Named:
    """A layer with a name, as a legend shows it."""

    name: str
    frame: pd.DataFrame


class Made:
    """An output of another tool, as an input."""

    def __init__(self, tool, output="OUTPUT", **inputs):
        self.tool = tool.on(**inputs)
        self.output = output


class Fresh:
    """A survey file of its own for each run: written by `tool`, with the tables of `added` in it."""

    def __init__(self, tool, **added):
        self.tool = tool
        self.added = added

    def make(self, runner):
        folder = Path(tempfile.mkdtemp(dir=runner.folder))
        written = runner.run(self.tool.name, self.tool.baseline | {"SURVEY": "TEMPORARY_OUTPUT"})["SURVEY"]
        path = shutil.copy(written, folder / "survey.gpkg")
        if self.added:
            run("addtosurvey", SURVEY=path, **self.added)
        return str(path)


def atlas_scales(project):
    """The scale of the map that follows the atlas, in each of the project's layouts."""
    return {
        layout.name(): item.scale()
        for layout in project.layoutManager().layouts()
        for item in layout.items()
        if isinstance(item, QgsLayoutItemMap) and item.atlasDriven()
    }


@dataclass
class Runner:
    """Runs each tool once on the same inputs, however many cases ask."""

    folder: Path
    results: dict = field(default_factory=dict)

    def run(self, tool, inputs):
        plain = (str, int, float, type(None))
        key = (tool, *sorted((name, repr(v) if isinstance(v, plain) else str(id(v))) for name, v in inputs.items()))
        if key not in self.results:
            algorithm = QgsApplication.processingRegistry().algorithmById(f"watershedsampler:{tool}")
            given = {name: self.value(algorithm.parameterDefinition(name), value) for name, value in inputs.items()}
            QgsProject.instance().clear()
            result = run(tool, **given)
            result.layouts = atlas_scales(QgsProject.instance())
            QgsProject.instance().clear()
            assert repeated(result.notes + result.warnings) == [], "a line of the log is said twice"
            self.results[key] = result
        return self.results[key]

    def value(self, definition, value):
        if isinstance(value, list):
            return [self.value(definition, item) for item in value]
        if isinstance(value, (Csv, Grid, RecipeOf)):
            return str(value.write(Path(tempfile.mkdtemp(dir=self.folder))))
        if isinstance(value, Fresh):
            return value.make(self)
        if isinstance(value, Named):
            return memory_layer(value.frame, value.name)
        if isinstance(value, Made):
            return self.run(value.tool.name, value.tool.baseline)[value.output]
        if isinstance(value, str) and definition.type() == "enum":
            return definition.options().index(value)
        return value
