"""The synthetic season that release 0.1.0 saved, and the answers that are asked of it."""

import io
import shutil

import pandas as pd

from watershed_sampler.tests.qgis_support import run
from watershed_sampler.tests.released.pins import RELEASE

SEASON, ANSWERS = RELEASE / "season", RELEASE / "answers"
KIT, TEMPLATE, ESTIMATES = "field_kit.gpkg", "field_data.xlsx", "estimates.gpkg"
# In the order of the tools' options.
DRAW_METHODS = ("grts", "simple_random", "systematic", "local_pivotal")
REMOVAL_METHODS = ("maximum_likelihood", "carle_strub", "zippin")
POOLED_NOWHERE = 1
DRAW = {"size": 20, "spares": 2, "seed": 2026}

DRAW_FIELDS = ["site_id", "unit_id", "stratum", "role", "draw_order", "weight"]
SITE_FIELDS = ["site_id", "species", "status", "caught", "n_hat", "n_se", "n_lower", "n_upper", "per_100m"]
TOTAL_FIELDS = ["species", "stratum", "status", "total", "se", "lower", "upper"]


def copy_season(folder):
    """QGIS may write to a GeoPackage that it opens, so tests open copies."""
    return shutil.copytree(SEASON, folder / "season")


def as_csv(table):
    return (
        pd.DataFrame(table).drop(columns=["geometry", "fid"], errors="ignore").to_csv(index=False, float_format="%.12g")
    )


def assert_as_released(table, answer):
    """Every row and field of the recorded answer is in `table`, which may have more fields."""
    released = pd.read_csv(ANSWERS / f"{answer}.csv")
    today = pd.read_csv(io.StringIO(as_csv(table)))
    # Room for the last digits of an optimiser or a projection on another machine.
    pd.testing.assert_frame_equal(today[released.columns], released, check_dtype=False, rtol=1e-6, atol=1e-9)


def drawn_by_tool(season, method):
    settings = {name.upper(): value for name, value in DRAW.items()}
    return run("drawsample", INPUT=season / "frame.gpkg", METHOD=DRAW_METHODS.index(method), **settings)["OUTPUT"]


def site_estimates(catch, method):
    return run("estimateabundance", CATCH=catch, METHOD=REMOVAL_METHODS.index(method))["OUTPUT"]


def totals(season, source, **settings):
    """Totals from the saved estimates, or from the kit or template by way of new estimates."""
    estimates = season / source if source == ESTIMATES else run("estimateabundance", CATCH=season / source)["OUTPUT"]
    return run("estimatetotals", INPUT=estimates, STRATA=season / "frame.gpkg", **settings)["OUTPUT"]
