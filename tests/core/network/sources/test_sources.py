"""Each publisher's codes, on synthetic rows laid out as the publisher lays out its own."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.network.build import build_network
from watershed_sampler.core.network.published import read_published
from watershed_sampler.core.network.sources import OwnCodes
from watershed_sampler.tests.network_support import ISLAND, Y
from watershed_sampler.tests.support import Heard, layer, shared_data


def read(own=None, **fields):
    return read_published(pd.DataFrame(fields), None, None, Heard().feedback, own or OwnCodes())


# Fields, then types, permanence (by first letter) and stated direction.
LAYERS = {
    "NHD": (
        {"FCode": [46006, 46003, 33601, 42803], "FlowDir": [1, 1, 0, 1]},
        ("stream stream canal pipe", "pi--", [1, 1, 0, 1]),
    ),
    "NHDPlus": (
        {"COMID": [1, 2, 3], "FTYPE": "ArtificialPath", "WBAreaType": ["StreamRiver", "LakePond", "CanalDitch"]},
        ("stream lake_path canal", "---", [0, 0, 0]),
    ),
    "USGS 3DHP": (
        {"id3dhp": list("abcd"), "featuretype": [1, 2, 3, 5], "flowdirection": [1, 0, 2, 1]},
        ("stream canal stream lake_path", "--e-", [1, 0, 1, 1]),
    ),
    "BC Freshwater Atlas": (
        {"EDGE_TYPE": [1000, 1250, 1450], "BLUE_LINE_": 7, "FEATURE_CO": ["GA24850150", "WA24111120", None]},
        ("stream stream lake_path", "i--", [0, 0, 0]),
    ),
    "Canada's NHN": (
        {"networkFlowType": [1, 2, -1], "flowDirection": [1, 2, -1]},
        ("stream lake_path stream", "---", [1, -1, 0]),
    ),
    "OpenStreetMap": (
        {
            "osm_id": list("1234"),
            "waterway": ["stream", "river", "drain", None],
            "highway": [None, None, None, "track"],
            "other_tags": ['"intermittent"=>"yes"', '"layer"=>"-1","tunnel"=>"culvert"', None, None],
        },
        ("stream pipe canal not_water", "i---", [0] * 4),
    ),
    "OS Open Rivers": (
        {"form": ["inlandRiver", "lake", "tidalRiver"], "flow": ["in direction", "in opposite direction", None]},
        ("stream lake_path tidal", "---", [1, -1, 0]),
    ),
    "BD TOPO": (
        {
            "nature": ["Ecoulement naturel", "Écoulement naturel", "Retenue-barrage", "Conduit buse"],
            "persistance": ["Permanent", "Intermittent", "Permanent", "Inconnue"],
            "position_p": ["1", "-1", "0", "-1"],
            "sens_de_l_": ["Sens direct", "Sens inverse", "Double sens", "Sens direct"],
        },
        ("stream underground lake_path pipe", "pip-", [1, -1, 0, 1]),
    ),
    "BD TOPAGE": (
        {"CdOH": list("ab"), "NatureTH": ["Ecoulement naturel", "Canal"], "Persistanc": ["intermittent", "permanent"]},
        ("stream canal", "ip", [0, 0]),
    ),
    "EU-Hydro": (
        {"DFDD": ["BH140", "BH020"], "OBJECT_ID": ["RL1", "RL2"], "HYP": [2, 1]},
        ("stream canal", "ip", [0, 0]),
    ),
    "New Zealand's REC": ({"nzsegment": [1, 2], "CUM_AREA": 1e6, "LID": [0, 25]}, ("stream lake_path", "--", [0, 0])),
    "Australia's Geofabric": (
        {"AHGFFType": [1, 1], "HydroID": [4, 5], "Perennial": ["Non Perennial", "Perennial"], "FlowDir": [2, 1]},
        ("stream stream", "ip", [-1, 1]),
    ),
    "HydroRIVERS": ({"HYRIV_ID": [1], "NEXT_DOWN": 0}, ("stream", "-", [0])),
    "MERIT-Basins": ({"COMID": [1], "NextDownID": 0, "uparea": 30.0, "slope": 0.1}, ("stream", "-", [0])),
}


@pytest.mark.parametrize("source", LAYERS)
def test_a_source_is_recognised_and_its_codes_are_read(source):
    fields, (types, permanence, direction) = LAYERS[source]
    found = read(**fields)
    assert found.source == source
    assert " ".join(found.feat_type) == types
    assert "".join((word or "-")[0] for word in found.permanence) == permanence
    assert found.stated_direction.tolist() == direction


@pytest.mark.parametrize(
    "fields",
    [
        {"COMID": [1, 2]},
        {"Divergence": [0, 2]},
        {"FCODE": [12, 13]},
        {"waterway": ["Elk Creek", "Bear Creek"]},
        {"type": ["river", "canal"]},
        {"osm_id": [1, 2], "fclass": ["primary", "track"]},
        {"form": ["A", "B"], "flow": [1.5, 2.0]},
    ],
)
def test_names_without_the_codes_announce_no_source(fields):
    found = read(**fields)
    assert (found.source, set(found.feat_type)) == ("", {"stream"})


def test_a_code_that_the_source_does_not_have_is_named():
    heard = Heard()
    build_network(layer(Y, FCode=[46006, 46006, 99901]), feedback=heard.feedback)
    assert "99901" in heard.warnings[0]


@pytest.mark.parametrize("prefix", ["NHDPlusFlowlineVAA_", "vaa.", "Joined layer_"])
def test_fields_under_a_joins_prefix_are_read(prefix):
    joined = {"Divergence": [0, 2, 1, 0], "AreaSqKm": 1.0, "Slope": 0.02}
    lines = layer(ISLAND, NHDPlusID=55000100000001.0 + np.arange(4), FCode=46006)
    network = build_network(lines.assign(**{prefix + name: values for name, values in joined.items()})).network
    assert network.side_chan.tolist() == [False, True, False, False]
    assert (network.drain_km2.max(), set(network.gradient)) == (4, {2})


def test_a_joined_lakes_area_is_no_catchment():
    lines = layer(Y, NHDPlusID=[1, 2, 3], FCode=46006, lakes_AreaSqKm=5.0, lakes_FCode=39004)
    assert "drain_km2" not in build_network(lines).network


def test_ids_too_long_for_a_float_and_ids_as_text_link_exactly():
    ids = pd.array([2**60 + 1, 2**60 + 2], dtype="Int64")
    found = read(HYRIV_ID=ids, NEXT_DOWN=[str(2**60 + 2), "0"])
    assert found.to_id[0] == found.from_id[1] != found.from_id[0]
    assert np.isnan(found.to_id[1])


def test_the_publishers_polygons_tell_rivers_from_lakes():
    tables = {
        "NHDArea": pd.DataFrame({"Permanent_Identifier": ["{A}"], "FType": 460, "FCode": 46006, "AreaSqKm": 2.0}),
        "NHDWaterbody": pd.DataFrame({"Permanent_Identifier": ["77"], "FType": 390, "FCode": 39004, "AreaSqKm": 2.0}),
    }
    found = read(OwnCodes(tables=tables), NHDPlusID=[1, 2, 3], FCode=55800, WBArea_Per=["{A}", "77", None])
    assert found.feat_type.tolist() == ["stream", "lake_path", "lake_path"]
    assert found.type_doubt.tolist() == [False, False, True]
    assert np.isnan(found.areas.local_km2).all()


def test_a_table_that_shares_no_id_is_refused():
    with pytest.raises(SurveyError, match="shares no id"):
        read(OwnCodes(tables={"": pd.DataFrame({"ComID": [8, 9]})}), COMID=[1, 2], FCode=46006)


def test_a_field_that_spells_out_permanence_is_read_whatever_its_name():
    assert read(I_vs_P=["Perennial", "intermittent", None]).permanence.tolist() == ["perennial", "intermittent", None]


def test_the_users_values_leave_a_canal_a_canal():
    found = read(OwnCodes("flow", ["P"], ["I"]), FCode=[46000, 46000, 33600, 46000], flow=["p", "I", "P", "X"])
    assert found.feat_type.tolist() == ["stream", "stream", "canal", "other"]
    assert found.permanence.tolist() == ["perennial", "intermittent", "perennial", None]


def test_values_that_the_field_never_holds_are_refused():
    with pytest.raises(SurveyError, match="never holds wet; choose among P, I"):
        read(OwnCodes("flow", ["wet"]), flow=["P", "I"])


def entry(*rows):
    return OwnCodes(sources=pd.DataFrame([("Ours", *row) for row in rows], columns=["source", *ROW]))


ROW = ("role", "field", "values", "means")


def test_a_users_entry_can_add_to_one_of_ours():
    own = entry(("like", "", "", "NHD"), ("permanence", "summer", "dry|pools", "intermittent"))
    found = read(own, FCode=[46006, 46006, 33600], summer=["Dry", "wet", None])
    assert (found.source, found.feat_type[2]) == ("Ours", "canal")
    assert found.permanence.tolist() == ["intermittent", "perennial", None]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("kind", "a", "1", "canal"), "Row 1 .* role 'kind'"),
        (("type", "a", "1", "ditch"), "Row 1 .* 'ditch'"),
        (("type", "a", "", "canal"), "Row 1 .* no 'values'"),
        (("like", "", "", "Atlantis"), "no source"),
        (("type", "b", "1", "canal"), "No entry"),
    ],
)
def test_a_faulty_entry_is_refused(row, message):
    with pytest.raises(SurveyError, match=message):
        read(entry(row), a=[1])


def water(half_width_m):
    """A path of 4 km with three tributaries, each crossing from the bank to the middle."""
    stem = [[(0, top), (0, top - 1000)] for top in (4000, 3000, 2000, 1000)]
    arms = [[(half_width_m, at), (0, at)] for at in (3000, 2000, 1000)]
    creeks = [[(half_width_m + 300, at + 100), (half_width_m, at)] for at in (3000, 2000, 1000)]
    return layer([*stem, *arms, *creeks], FCode=[55800] * 7 + [46006] * 3)


@pytest.mark.parametrize(("half_width_m", "expected"), [(20, "stream"), (400, "lake_path")])
def test_long_narrow_water_is_taken_for_a_river(half_width_m, expected):
    network = build_network(water(half_width_m), direction="as_drawn").network
    assert network.feat_type[:4].tolist() == [expected] * 4
    assert network.type_doubt[:4].all()
    assert build_network(network).network.feat_type.tolist() == network.feat_type.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["walker", "new_hope", "sample_natseamless"])
def test_no_published_lake_is_taken_for_a_river_by_its_shape(name):
    lines = gpd.read_file(shared_data(f"nhdplus_v2/{name}.gpkg"), layer="NHDFlowline_Network")
    network = build_network(lines.drop(columns=["WBAreaType", "WBAREACOMI"])).network
    assert set(network.feat_type[lines.WBAreaType == "LakePond"]) == {"lake_path"}


def test_degrees_labelled_as_metres_are_refused():
    lines = gpd.GeoDataFrame(geometry=gpd.GeoSeries.from_wkt(["LINESTRING (-117 45.05, -117 45)"]), crs="EPSG:32611")
    with pytest.raises(SurveyError, match=r"5 cm long, so its CRS .* is probably wrong"):
        build_network(lines)
