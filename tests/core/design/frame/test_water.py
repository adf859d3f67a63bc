import dataclasses
import json

import geopandas as gpd
import pytest
from pytest import approx

from watershed_sampler.core.design.frame import SizeLimits, build_frame, frame_record, sites_in_doubt
from watershed_sampler.core.design.frame.eligibility import Eligibility
from watershed_sampler.core.design.sample import draw_sample
from watershed_sampler.core.design.settings import Design
from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.network.build import build_network
from watershed_sampler.tests.core.habitat.habitat_support import boxes
from watershed_sampler.tests.support import Heard, layer, shared_data


def stream(**fields):
    """Lines of 1 km, from the top down."""
    count = len(next(iter(fields.values())))
    lines = layer([[(0, 1000 * top), (0, 1000 * top - 1000)] for top in range(count, 0, -1)], **fields)
    return build_network(lines, direction="as_drawn", feedback=Heard().feedback).network


def framed(network, heard=None, **rules):
    rules = Eligibility(**rules)
    frame = build_frame(network, eligibility=rules, feedback=(heard or Heard()).feedback)
    return frame.units, frame_record(frame.units, frame.excluded, rules)


MIXED = {"FCode": [46007, 46003, 33600, 55800, 46006]}
NOT_STREAMS = {"ephemeral stream": 1, "canal": 1, "lake or wide river": 1}


@pytest.mark.parametrize(
    ("water", "left_out", "doubtful"),
    [
        ("all", {}, NOT_STREAMS | {"intermittent stream": 1}),
        ("perennial", NOT_STREAMS | {"intermittent stream": 1}, {}),
        ("perennial_and_seasonal", NOT_STREAMS, {}),
    ],
)
def test_each_choice_of_water_accounts_for_every_km(water, left_out, doubtful):
    units, record = framed(stream(**MIXED), water=water)
    assert (record.left_out_km, record.doubtful_km) == (approx(left_out), approx(doubtful))
    assert (record.source, record.frame_km) == ("NHD", approx(5 - len(left_out)))
    assert json.loads(json.dumps(dataclasses.asdict(record)))["settings"]["water"] == water
    assert sites_in_doubt(units).sum() == 10 * len(doubtful)


def test_a_unit_that_is_partly_canal_is_doubtful():
    lines = layer([[(0, 200), (0, 180)], [(0, 180), (0, 0)]], FCode=[33600, 46006])
    assert framed(build_network(lines).network)[0].water_note.fillna("").tolist() == ["", "canal"]


def test_the_draw_counts_its_sites_in_doubtful_water():
    heard = Heard()
    sites = draw_sample(framed(stream(**MIXED))[0], Design(size=20, spares=3, seed=1), feedback=heard.feedback).sites
    doubtful = ((sites.FCode != 46006) & (sites.role == "base")).sum()
    assert f"{doubtful} of the 20 sites are in doubtful water" in heard.warnings[0]


def test_lake_polygons_decide_where_the_source_does_not():
    network = stream(FCode=[55800, 55800, 46006])
    record = framed(network, water="perennial", lakes=boxes((-50, 2000, 50, 3000)))[1]
    assert (record.left_out_km, record.doubtful_km) == (approx({"lake": 1}), approx({"probable wide river": 1}))


def test_unknown_permanence_is_kept_and_said():
    heard = Heard()
    assert framed(stream(name=["Elk"]), heard, water="perennial")[1].frame_km == approx(1)
    assert "does not say" in heard.warnings[0]


def test_a_large_river_is_doubtful_until_a_limit_leaves_it_out():
    network = stream(COMID=[1, 2, 3], FCode=46006, TotDASqKM=[None, 50, 82_000])
    assert framed(network, water="perennial")[1].doubtful_km == approx({"large river": 1})
    record = framed(network, limits=SizeLimits(max_drain_km2=50))[1]
    assert record.left_out_km == approx({"drainage area over 50 km²": 1, "drainage area unknown": 1})


@pytest.mark.parametrize(
    ("limits", "message"),
    [(SizeLimits(max_drain_km2=5), "Delineate catchments"), (SizeLimits(3, 2), "above the largest")],
)
def test_a_limit_that_cannot_apply_is_refused(limits, message):
    with pytest.raises(SurveyError, match=message):
        framed(stream(name=["Elk"]), limits=limits)


def length_in_m(units, polygons):
    inside = units.to_crs(polygons.crs).intersection(polygons.buffer(0).union_all())
    return inside.to_crs(units.estimate_utm_crs()).length


@pytest.mark.slow
@pytest.mark.parametrize("name", ["walker", "new_hope", "sample_natseamless"])
def test_no_perennial_unit_of_nhdplus_lies_in_a_lake_canal_or_seasonal_channel(name):
    path = shared_data(f"nhdplus_v2/{name}.gpkg")
    lines = gpd.read_file(path, layer="NHDFlowline_Network")
    units = framed(build_network(lines).network, water="perennial")[0]
    is_fishable = (lines.FCODE == 46006) | (lines.WBAreaType == "StreamRiver")
    lakes = gpd.read_file(path, layer="NHDWaterbody").query("FTYPE != 'SwampMarsh'")
    assert length_in_m(units, lakes).max() < 1
    assert length_in_m(units, lines[~is_fishable].to_crs(5070).buffer(0.01)).max() < 1
    assert units.length_m.sum() / 1000 == approx(lines.LENGTHKM[is_fishable].sum(), rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("rules", [{"water": "perennial"}, {"exclude_types": ["lake_path"]}])
def test_no_unit_of_bulkley_lies_in_a_lake_and_its_wide_river_stays(rules):
    path = shared_data("bulkley_bc/bulkley.gpkg")
    lines = gpd.read_file(path, layer="streams")
    units = framed(build_network(lines, feedback=Heard().feedback).network, **rules)[0]
    assert length_in_m(units, gpd.read_file(path, layer="lakes")).max() < 1
    wide = lines[lines.edge_type == 1250]
    assert length_in_m(units, wide.buffer(0.01)).sum() == approx(wide.length.sum(), rel=0.01)
