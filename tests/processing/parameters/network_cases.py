"""What each parameter of the network tools does. The fork has 450 m of stem below branches of 550 and 500 m."""

from shapely import box

from watershed_sampler.tests.network_support import STEM, Y
from watershed_sampler.tests.patch_support import chain, fork
from watershed_sampler.tests.processing.parameters.effects import Grid, Tool, table
from watershed_sampler.tests.support import layer

build = Tool("buildnetwork", INPUT=layer(Y, label=["Left", "Right", "Left"], land=[1.0, 2.0, 4.0]))
build.case("INPUT", layer([STEM]), "LENGTH_KM", 0.1)
build.case("OUTLETS", layer([(-50, 200)]), "OUTPUT.flipped", [True, False, True])
build.case("DEM", Grid(lambda x, y: 2000 - y), "OUTPUT.flipped", True, INPUT=layer([STEM]))
build.case("LAKES", layer([box(-50, 100, 50, 300)]), "NETWORK_COUNT", 1, INPUT=layer([[(0, 500), (0, 300)], STEM]))
build.case("SNAP_M", 10, "NETWORK_COUNT", 1, INPUT=layer([[(0, 200), (0, 105)], STEM]))
build.case("DIRECTION", "Reversed", "OUTPUT.flipped", True)
build.case("NAME_FIELD", "label", "OUTPUT.strm_name", ["Left", "Right", "Left"])
build.case("AREA_FIELD", "land", "OUTPUT.drain_km2", [1, 2, 7])
coded = build.on(INPUT=layer(Y, kind=["a", "b", "c"], flow=["b", "a", "a"]), WATER_FIELD="kind", PERENNIAL_VALUES="a")
coded.case("WATER_FIELD", "flow", "OUTPUT.feat_type", ["other", "stream", "stream"])
coded.case("PERENNIAL_VALUES", "a, c", "OUTPUT.feat_type", ["stream", "other", "stream"])
coded.case("SEASONAL_VALUES", "b", "OUTPUT.permanence", ["perennial", "intermittent", None])
ENTRY = table(source=["Ours"], role="type", field="label", values="Right", means="canal")
build.case("SOURCES", ENTRY, "OUTPUT.feat_type", ["stream", "canal", "stream"])
VAA = table(ComID=[3, 2, 1], AreaSqKM=[4.0, 2, 1], Divergence=0)
build.case("ATTRIBUTES", VAA, "OUTPUT.drain_km2", [1, 2, 7], INPUT=layer(Y, COMID=[1, 2, 3], FCODE=46006))

snap = Tool("snappoints", INPUT=layer([(-30, 100)]), NETWORK=fork())
snap.case("INPUT", layer([(-70, 100)]), "OUTPUT.snap_m", 70)
snap.case("NETWORK", chain([40, 500]), "OUTPUT.reach_id", 2)
snap.case("SNAP_M", 20, "UNMATCHED_COUNT", 1)

FALLS = layer([(0, 600), (0, 800)], height_m=[1, 3])
trace = Tool("tracenetwork", INPUT=fork(), POINTS=layer([(-30, 100)], label=["camp"]))
trace.case("INPUT", chain([700]), "LENGTH_KM", 0.6)
trace.case("POINTS", layer([(0, 700)]), "LENGTH_KM", 0.3)
trace.case("DIRECTION", "Downstream", "LENGTH_KM", 0.1)
trace.case("BARRIERS", FALLS, "LENGTH_KM", 1.0)
trace.case("BARRIER_FILTER", "height_m > 2", "LENGTH_KM", 1.2, BARRIERS=FALLS)
trace.case("SNAP_M", 200, "LENGTH_KM", 1.4, POINTS=layer([(-150, 100)]))
trace.case("ID_FIELD", "label", "OUTPUT.start_id", "camp")
