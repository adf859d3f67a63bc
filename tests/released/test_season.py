"""A synthetic season saved by release 0.1.0 opens whole and gives its answer."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from watershed_sampler.tests.qgis_support import frame_of, run
from watershed_sampler.tests.released import season
from watershed_sampler.tests.released.pins import read_pins
from watershed_sampler.tests.released.season import ESTIMATES, KIT, TEMPLATE, assert_as_released

LAYERS = read_pins("season")


def query(geopackage, sql):
    """Reads a file without any of our readers."""
    with closing(sqlite3.connect(geopackage)) as connection:
        return pd.read_sql(sql, connection)


def stored_rows(geopackage):
    name = query(geopackage, "SELECT table_name FROM gpkg_contents")["table_name"].item()
    return query(geopackage, f'SELECT * FROM "{name}" ORDER BY fid').drop(columns=["fid", "geom"])


def assert_same_cells(found, stored):
    def cells(table):
        table = table[stored.columns].astype(object)
        if "date" in table:
            table["date"] = table["date"].map(str)
        return table.where(table.notna(), None).to_dict("records")

    assert cells(found) == cells(stored)


@pytest.mark.parametrize("name", LAYERS)
def test_a_saved_layer_opens_whole(saved, name):
    found = frame_of(saved / f"{name}.gpkg")
    assert len(found) == LAYERS[name]["rows"]
    assert set(LAYERS[name]["fields"]) - {"fid"} <= set(found)
    assert found.is_valid.all() and not found.is_empty.any()
    assert_same_cells(found, stored_rows(saved / f"{name}.gpkg"))


def test_the_saved_network_gives_the_saved_frame(saved):
    strata = run("delineatestrata", INPUT=saved / "network.gpkg")["OUTPUT"]
    frame = run("buildframe", INPUT=strata)["OUTPUT"]
    stored = stored_rows(saved / "frame.gpkg")[["unit_id", "stratum", "full", "length_m", "reach_id", "measure_m"]]
    pd.testing.assert_frame_equal(frame[stored.columns].astype(stored.dtypes), stored)


def test_the_saved_sites_can_be_topped_up(saved):
    stored = stored_rows(saved / "sites.gpkg")
    larger = run("drawsample", INPUT=saved / "frame.gpkg", EXISTING=saved / "sites.gpkg", SIZE=30, SEED=1)["OUTPUT"]
    assert (larger["role"] == "base").sum() == 30
    assert set(zip(stored["site_id"], stored["unit_id"])) <= set(zip(larger["site_id"], larger["unit_id"]))


@pytest.mark.parametrize("source", [KIT, TEMPLATE])
def test_every_visit_catch_and_field_is_read(saved, source):
    checked = run("checkfielddata", CATCH=saved / source)
    assert checked["ERRORS"] == 0
    assert_as_released(checked["AS_READ"], f"read_{source.split('.')[0]}")


@pytest.mark.slow
@pytest.mark.parametrize("source", [KIT, TEMPLATE])
def test_every_fish_is_read_as_the_crew_entered_it(saved, source):
    """The kit and the template hold the same records."""
    entered = query(saved / KIT, "SELECT site_id, fish.* FROM fish JOIN visits USING (visit_id)")
    result = run("estimateabundance", CATCH=saved / source)
    assert result["FISH_CAUGHT"] == entered["count"].fillna(1).sum()

    def records(fish, *fields):
        return sorted(fish[["site_id", "species", "pass", *fields]].dropna().itertuples(index=False, name=None))

    fish = result["FISH"]
    assert records(fish, "length_mm") == records(entered, "length_mm")
    weighed = fish[fish["weight_src"] == "measured"]
    assert records(weighed, "length_mm", "weight_g") == records(entered, "length_mm", "weight_g")


@pytest.mark.slow
@pytest.mark.parametrize("method", season.REMOVAL_METHODS)
@pytest.mark.parametrize("source", [KIT, TEMPLATE])
def test_the_classical_site_estimates_are_as_released(saved, source, method):
    assert_as_released(season.site_estimates(saved / source, method), f"sites_{method}")


@pytest.mark.slow
@pytest.mark.parametrize("source", [KIT, TEMPLATE, ESTIMATES])
def test_the_default_totals_are_as_released(saved, source):
    assert_as_released(season.totals(saved, source), "totals_default")


@pytest.mark.slow
@pytest.mark.parametrize("source", [KIT, TEMPLATE, ESTIMATES])
def test_the_site_by_site_totals_are_as_released(saved, source):
    assert_as_released(season.totals(saved, source, POOLED=season.POOLED_NOWHERE), "totals_site_by_site")


def test_the_released_totals_agree_with_a_hand_calculation(saved):
    """Mean fish in 100 m times the stratum's length. The dry site is a zero, and the refused site is left out."""
    sites = stored_rows(saved / ESTIMATES).query("outcome != 'refused'")
    per_100m = sites["n_hat"].fillna(0).groupby([sites["species"], sites["stratum"]]).mean()
    length_m = stored_rows(saved / "frame.gpkg").groupby("stratum")["length_m"].sum()
    by_hand = per_100m.mul(length_m / 100, level="stratum")
    released = pd.read_csv(season.ANSWERS / "totals_site_by_site.csv").query("stratum != 'ALL'")
    assert released.set_index(["species", "stratum"])["total"].to_dict() == pytest.approx(by_hand.to_dict())
