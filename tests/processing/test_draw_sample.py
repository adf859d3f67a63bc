import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from qgis.core import QgsProcessingException

from watershed_sampler.tests.core.design.draw_support import counts, straight_frame
from watershed_sampler.tests.qgis_support import frame_of, process, run
from watershed_sampler.tests.support import layer, shared_data

FRAME = straight_frame(60, stratum=["forêt"] * 40 + ["2"] * 20, patch_id=[1] * 30 + [2] * 30, area=np.arange(1, 61))


@pytest.mark.slow
@pytest.mark.parametrize("unit_m", [100, 50])
def test_fifty_units_on_the_middle_fork(unit_m, tmp_path):
    streams = shared_data("middle_fork_idaho/MF_streams.gpkg")
    strata = run("delineatestrata", INPUT=run("buildnetwork", INPUT=streams)["OUTPUT"])["OUTPUT"]
    frame = run("buildframe", INPUT=strata, UNIT_M=unit_m, OUTPUT=tmp_path / "frame.gpkg")["OUTPUT"]
    process("drawsample", INPUT=tmp_path / "frame.gpkg", SIZE=50, SEED=7, OUTPUT=tmp_path / "sites.gpkg")
    sites = frame_of(tmp_path / "sites.gpkg")

    channel = shapely.union_all(gpd.read_file(streams).geometry).buffer(0.01)
    assert len(sites) == 50 and sites.stratum.nunique() == 4
    assert sites.length.to_numpy() == pytest.approx(unit_m, abs=0.1)
    assert sites.within(channel).all()
    assert shapely.union_all(sites.geometry).length == pytest.approx(sites.length.sum())
    full_units = frame.groupby("stratum").full.sum().to_dict()
    assert sites.groupby("stratum").weight.sum().to_dict() == pytest.approx(full_units)
    again = run("drawsample", INPUT=frame.sample(frac=1, random_state=0), SIZE=50, SEED=7)
    assert again["OUTPUT"].site_id.tolist() == sites.site_id.tolist()
    assert again["POINTS"].geometry.tolist() == list(shapely.get_point(sites.geometry.to_numpy(), -1))


@pytest.mark.slow
@pytest.mark.parametrize(("index", "name"), list(enumerate(["grts", "simple_random", "systematic", "local_pivotal"])))
def test_methods_in_their_fixed_order_and_a_chosen_seed_repeats(index, name):
    first = run("drawsample", INPUT=FRAME, METHOD=index, SPARES=1)
    assert set(first["OUTPUT"].design) == {name}
    assert (first["SITE_COUNT"], first["SPARE_COUNT"]) == (30, 2)
    assert run("drawsample", INPUT=FRAME, METHOD=index, SPARES=1, SEED=first["SEED_USED"])["OUTPUT"].equals(
        first["OUTPUT"]
    )


def test_the_design_survives_shapefiles_and_can_be_topped_up(tmp_path):
    FRAME.to_file(tmp_path / "frame.shp", encoding="utf-8")
    settings = {"INPUT": tmp_path / "frame.shp", "SPARES": 2, "PROB_FIELD": "area", "PANELS": 2, "SPACING_M": 50}
    legacy = layer([(250, 5)], site_id=["Old bridge"])
    first = run("drawsample", **settings, SIZE=9, SEED=2**31 - 1, LEGACY=legacy, OUTPUT=tmp_path / "sites é.shp")[
        "OUTPUT"
    ]
    assert set(first.seed) == {2**31 - 1}
    assert first.draw_spec[0].startswith("size=9;spares=2;prob_field=area;spacing_m=50;panels=2;frame=")
    more = run("drawsample", **settings, SIZE=14, EXISTING=tmp_path / "sites é.shp")["OUTPUT"]
    same = ["site_id", "unit_id", "seed", "draw_spec"]
    assert len(first[same].merge(more[same])) == len(first) == 13
    assert more.role.value_counts().to_dict() == {"base": 13, "spare": 4, "legacy": 1}


def test_the_sample_size_tool_feeds_it(tmp_path):
    sizes = run("samplesize", INPUT=FRAME, OUTPUT=tmp_path / "sizes.csv")["OUTPUT"]
    sites = run("drawsample", INPUT=FRAME, SIZES=tmp_path / "sizes.csv")["OUTPUT"]
    assert list(counts(sites, "patch_id").values()) == sizes.n_sites.astype(int).tolist()


def test_a_plain_table_of_units():
    result = run("drawsample", INPUT=pd.DataFrame(FRAME.drop(columns="geometry")), SIZE=6, SPACING_M=100)
    assert counts(result["OUTPUT"]) == {"2": 2, "forêt": 4}


def test_a_short_sample_is_a_warning():
    assert "only 60 full units" in run("drawsample", INPUT=FRAME, SIZE=61).warnings[0]


@pytest.mark.parametrize("wrong", [layer([(0, 0)], name=["a"]), layer([[(0, 0), (0, 900)]], name=["a"])])
def test_a_layer_that_is_no_frame(wrong):
    with pytest.raises(QgsProcessingException, match="run Build sampling frame first"):
        run("drawsample", INPUT=wrong)
