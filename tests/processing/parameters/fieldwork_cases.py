"""What each parameter does in the tools for the field season. Check field data is in `reading_cases.py`."""

import subprocess
from pathlib import Path

import pandas as pd
from qgis.core import QgsVectorLayer

from watershed_sampler.tests.patch_support import fork
from watershed_sampler.tests.processing.parameters.effects import Grid, Named, Tool, rises, table, times
from watershed_sampler.tests.support import layer

# Four of 40 units of 100 m.
DRAWN = table(site_id=list("ABCD"), stratum="s", weight=10.0, length_m=100.0)
VISITS = table(site_id=list("ABCD"), date="2026-08-03", status=["fished", "fished", "dry", "refused"])
TWO_YEARS = pd.concat([VISITS, VISITS.assign(date="2025-08-03", status="fished")], ignore_index=True)

weights = Tool("adjustweights", INPUT=DRAWN, VISITS=VISITS)
weights.case("INPUT", DRAWN.assign(weight=20.0), "TARGET_KM", times(2))
weights.case("VISITS", VISITS.assign(status="fished"), "TARGET_KM", 4)
weights.case("YEAR", 2025, "FISHED", 4, VISITS=TWO_YEARS, YEAR=2026)
weights.case("MISSED_WET", True, "TARGET_KM", 3)


def poppler(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def printed(output, words):
    """How many pages of a PDF hold `words`."""
    return lambda result: sum(words in page for page in poppler("pdftotext", result[output], "-").split("\f"))


def is_a4(output):
    return lambda result: "(A4)" in poppler("pdfinfo", result[output])


def kit_layer(name):
    def read(result):
        file = QgsVectorLayer(f"{result['GEOPACKAGE']}|layername={name}")
        return file.featureCount() if file.isValid() else 0

    return read


SITES = layer(
    [[(0, 100), (0, 0)], [(0, 600), (0, 500)]], site_id=["Elk1", "Elk2"], q=["Fir1", "Fir2"], role=["base", "spare"]
)

kit = Tool("makefieldkit", INPUT=SITES[:1], OUTPUT="TEMPORARY_OUTPUT")
kit.case("INPUT", SITES, "SITE_COUNT", 2)
kit.case("CREW", "North", "SITE_COUNT", 1, INPUT=SITES.assign(crew=["North", "South"]))
kit.case("STREAMS", fork(), kit_layer("streams"), 3)
kit.case("SPECIES", "Grayling; Burbot", printed("SHEETS", "Grayling"), rises)
kit.case("TITLE", "Elk Creek", printed("SHEETS", "Elk Creek"), rises)
kit.case("CV_LIMIT", 25, printed("SHEETS", "25 %"), rises)
kit.case("PAPER", "A4", is_a4("SHEETS"), True)
kit.case("SHEET_PER_SITE", False, printed("SHEETS", "Elk1"), 0)
kit.case("SITE_FIELD", "q", lambda r: "Fir1" in Path(r["GPX"]).read_text(encoding="utf-8"), True)

maps = Tool("printsitemaps", INPUT=SITES[:1], KEEP_LAYOUT=False, OUTPUT="TEMPORARY_OUTPUT")
maps.case("INPUT", SITES, printed("OUTPUT", "Elk2"), rises)
maps.case("STREAMS", fork(), printed("OUTPUT", "Stream\n"), rises)
maps.case(
    "BACKGROUND", [Named("Forest roads", layer([[(-100, 50), (100, 50)]]))], printed("OUTPUT", "Forest roads"), rises
)
ROAD = layer([[(300, -900), (300, 900)]])
SQUARE = layer([(-200, 50)], holder=["Timber company"])
SQUARE = SQUARE.set_geometry(SQUARE.buffer(100).envelope)
SLOPE = Grid(lambda x, y: 500 - x / 10)
maps.case("DEM", SLOPE, printed("OUTPUT", "Contours every"), rises)
maps.case("ELEV_UNIT", "Feet", printed("OUTPUT", ", 9 m up"), 1, DEM=SLOPE, ROADS=ROAD)
maps.case("ROADS", ROAD, printed("OUTPUT", "300 m west"), 1)
maps.case("TRAILS", ROAD, printed("OUTPUT", "Trail"), rises)
maps.case("LAKES", SQUARE, printed("OUTPUT", "Lake"), rises)
maps.case("LAND", SQUARE, printed("OUTPUT", "Land ownership"), rises)
maps.case("OWNER_FIELD", "holder", printed("OUTPUT", "Timber company"), rises, LAND=SQUARE)
maps.case("TITLE", "Elk Creek", printed("OUTPUT", "Elk Creek"), 2)
maps.case("PAPER", "A4", is_a4("OUTPUT"), True)
maps.case("SCALE", 9000, lambda r: r.layouts["Site maps"], 9000, KEEP_LAYOUT=True)
maps.case("SPARES", False, "PAGES", 2, INPUT=SITES)
maps.case("KEEP_LAYOUT", True, lambda r: list(r.layouts), ["Site maps"])
