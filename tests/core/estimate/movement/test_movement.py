import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from watershed_sampler.core.errors import SurveyError
from watershed_sampler.core.estimate.movement import channels, measure_movement
from watershed_sampler.core.field.options import ReadingOptions
from watershed_sampler.core.network.as_graph import network_graph
from watershed_sampler.core.network.build import build_network
from watershed_sampler.tests.patch_support import braid, chain, fork
from watershed_sampler.tests.support import ORIGIN, REFERENCE, UTM, Heard, layer, listed, shared_data

MITRO = pd.read_csv(REFERENCE / "mitro_movement.csv")
SECTIONS = pd.read_csv(REFERENCE / "mitro_movement_sections.csv")


def trips(*pairs, **columns):
    """A tag for each pair of points, caught ten days apart."""
    tags = np.repeat([f"T{number}" for number in range(len(pairs))], 2)
    points = [point for pair in pairs for point in pair]
    return layer(points, tag=tags, date=["2026-07-01", "2026-07-11"] * len(pairs), **columns)


@pytest.mark.slow
def test_middle_fork_against_the_publishers_distances_upstream():
    expected = pd.read_csv(REFERENCE / "ssn_middle_fork_moves.csv")
    network, _ = build_network(gpd.read_file(shared_data("middle_fork_idaho/edges.gpkg")))
    sites = gpd.read_file(shared_data("middle_fork_idaho/sites.gpkg"))[["pid", "geometry"]]
    visited = expected[["from_pid", "to_pid"]].to_numpy().ravel()
    captures = pd.DataFrame(
        {"tag": np.repeat(range(10), 2), "site_id": visited, "date": ["2026-07-01", "2026-08-01"] * 10}
    )
    moves = measure_movement(captures, network, sites=sites.rename(columns={"pid": "site_id"})).moves
    for name in ("down_m", "up_m"):
        assert moves[name].tolist() == pytest.approx(expected[name].tolist(), abs=0.1, nan_ok=True)
    assert moves["direction"].fillna(moves["status"]).tolist() == expected["direction"].tolist()


@pytest.mark.slow
def test_a_real_braided_river_in_degrees_against_dijkstra_on_its_whole_graph():
    network, _ = build_network(gpd.read_file(shared_data("nhdplus_v2/new_hope.gpkg")))
    graph = network_graph(network).to_undirected()
    ends = np.random.default_rng(1).integers(0, len(graph), (500, 2))
    points = [shapely.Point(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in ends.ravel()]
    fields = {"tag": np.repeat(range(500), 2), "date": ["2025-08-01", "2026-08-01"] * 500}
    moves = measure_movement(gpd.GeoDataFrame(fields, geometry=points, crs=network.crs), network).moves
    expected = [nx.shortest_path_length(graph, first, second, weight="length_m") for first, second in ends]
    assert moves["dist_m"].tolist() == pytest.approx(expected, abs=0.001)


def test_distances_directions_and_lines_on_a_fork():
    pairs = [((0, 100), (0, 700)), ((0, 900), (150, 650)), ((0, 300), (5, 260)), ((0, 450), (0, 0)), ((0, 9), (0, 9))]
    result = measure_movement(trips(*pairs, length_mm=[100, 105] * 5).to_crs(4326), fork())
    moves = result.moves
    assert moves["down_m"].tolist() == pytest.approx([0, 450, 40, 450, 0], abs=1e-3)
    assert moves["net_m"].tolist() == pytest.approx([600, -200, -40, -450, 0], abs=1e-3)
    assert moves["direction"].tolist() == ["up", "down_up", "stayed", "down", "stayed"]
    assert moves.loc[0, ["days", "m_per_day", "mm_per_day"]].tolist() == pytest.approx([10, 60, 0.5])
    drawn = shapely.get_coordinates(moves.geometry[1].simplify(0.01)) - ORIGIN
    assert drawn == pytest.approx(np.array([(0, 900), (0, 450), (150, 650)]), abs=1e-3)
    assert moves.geometry[:4].length.tolist() == pytest.approx(moves["dist_m"][:4].tolist())
    assert moves.geometry[4] is None
    assert result.directions.iloc[0].tolist() == pytest.approx(["all", 5, 450, 660, 700])


def test_a_braid_is_crossed_the_short_way_and_a_barrier_counts_only_on_the_arm_taken():
    # The side channel's bend is 250 m from each end of the island; the main arm has 400 m.
    pairs = [
        ((0, 100), (0, 700)),
        ((150, 400), (0, 550)),
        ((150, 400), (0, 250)),
        ((0, 700), (0, 100)),
        ((0, 100), (0, 400)),
    ]
    barriers = layer([(0, 400), (75, 500)], name=["main", "side"])
    result = measure_movement(trips(*pairs), braid(), barriers=barriers)
    assert result.moves["up_m"].tolist() == pytest.approx([600, 250, 50, 0, 300])
    assert result.moves["down_m"].tolist() == pytest.approx([0, 50, 250, 600, 0])
    assert result.moves["barr_up"].tolist() == [1, 1, 0, 0, 0]
    assert result.moves["barr_down"].tolist() == [0, 0, 0, 1, 0]
    assert result.passages[["barrier_id", "tag"]].to_numpy().tolist() == [["main", "T0"], ["side", "T1"]]


def test_a_passage_on_one_arm_of_a_braid_is_no_proof_against_the_barrier():
    barriers = layer([(0, 400), (0, 150), (0, 200), (0, 600)], name=["arm", "below", "lower end", "upper end"])
    heard = Heard()
    captures = trips(((0, 100), (0, 700)), ((0, 250), (0, 550)))
    result = measure_movement(captures, braid(), barriers=barriers, feedback=heard.feedback)
    assert result.passages["barrier_id"].tolist() == ["arm", "arm", "below", "lower end", "upper end"]
    assert result.passages["status"].tolist() == ["bypassed", "bypassed", "ok", "ok", "ok"]
    assert result.summary.endswith("2 fish passed a barrier going up (1 of them perhaps by another channel).")
    assert "For barrier arm: " in heard.text


def test_barriers_on_one_stream_are_those_between_the_captures():
    rng = np.random.default_rng(1)
    ends = rng.uniform(0, 1000, (200, 2))
    falls = np.append(rng.uniform(0, 1000, 6), 300)
    captures = trips(*(((0, first), (0, second)) for first, second in ends))
    moves = measure_movement(captures, chain([300, 200, 500]), barriers=layer([(3, y) for y in falls])).moves
    assert moves["net_m"].tolist() == pytest.approx(ends[:, 1] - ends[:, 0], abs=2e-3)
    assert moves["barr_up"].tolist() == ((ends[:, :1] < falls) & (falls < ends[:, 1:])).sum(axis=1).tolist()
    assert moves["barr_down"].tolist() == ((ends[:, :1] > falls) & (falls > ends[:, 1:])).sum(axis=1).tolist()


def test_doubtful_moves_keep_a_row_and_a_status():
    pairs = [((0, 100), (900, 100)), *[((0, 100), (0, 300))] * 3]
    captures = trips(*pairs, species=[*"aaab", "a", None, "a", "a"], length_mm=[100] * 5 + [85, 100, 100])
    captures.loc[6:, "date"] = ["2026-07-01 15:00", "2026-07-01 09:00"]
    heard = Heard()
    result = measure_movement(captures, fork(), feedback=heard.feedback)
    assert result.moves["status"].tolist() == ["not_snapped", "species_changed", "shrank", "ok"]
    assert result.moves["net_m"].tolist() == pytest.approx([np.nan, 200, 200, -200], nan_ok=True)
    assert np.isnan(result.moves["m_per_day"][3])
    assert result.summary.startswith("Of 2 measured moves by 2 fish")
    assert "For tag T1: the species changes" in heard.text


def test_captures_are_placed_by_coordinates_or_by_the_middle_of_their_site():
    table = pd.DataFrame({"tag": 7, "date": ["2026-07-01", "2026-08-01", "2026-09-01"], "site": ["s1", "S2", "S9"]})
    sites = layer([[(0, 200), (0, 100)], [(0, 700), (0, 600)]], site_id=["S1", "S2"])
    heard = Heard()
    assert measure_movement(table, fork(), sites=sites, feedback=heard.feedback).moves["net_m"][0] == 500
    assert "no position in the site table: S9" in heard.text
    table = table.assign(x=ORIGIN[0], y=ORIGIN[1] + np.array([10, 90, 20]))
    assert measure_movement(table, fork(), options=ReadingOptions(crs=UTM)).moves["net_m"].tolist() == [80, -70]


def test_no_recapture_is_said_and_is_no_error():
    result = measure_movement(trips(((0, 1), (0, 2))).assign(tag=["a", "b"]), fork(), barriers=layer([(0, 5)]))
    assert result.moves.empty
    assert result.summary.startswith("No tagged fish was caught twice")


def test_paths_beyond_what_can_be_drawn_are_straight_and_flagged(monkeypatch):
    monkeypatch.setattr(channels, "MOST_VERTICES", 1)
    moves = measure_movement(trips(((0, 900), (150, 650)), ((0, 10), (0, 90))), fork()).moves
    assert listed(moves["flags"]) == ["drawn_straight", None]
    assert moves["dist_m"].tolist() == pytest.approx([700, 80])
    assert moves.length.tolist() == pytest.approx([np.hypot(150, 250), 80])


def test_mitro_1999_tables_5_4_and_5_5():
    rates = measure_movement(MITRO, sections=SECTIONS.assign(n_hat=200_143)).rates
    fitted = MITRO.merge(
        rates, left_on=["step", "from_section", "to_section"], right_on=["step", "from_sect", "to_sect"]
    )
    assert fitted["mitro_rate"].tolist() == pytest.approx(MITRO["parameter_value"].tolist(), abs=0.0002)
    # The printed recaptures follow from the rates as rounded.
    as_rounded = fitted["predicted_y"] * fitted["parameter_value"] / fitted["mitro_rate"]
    assert as_rounded.tolist() == pytest.approx(MITRO["predicted"].tolist(), rel=0.001)
    pooled = rates.query("step == 1 and from_sect == 'all'").set_index("rate_of")["rate"]
    assert pooled["stay"] == pytest.approx(0.9550, abs=5e-5)
    assert pooled["move"] == pytest.approx(0.00641, abs=5e-6)
    one = pd.DataFrame({"from_section": ["A"], "to_section": "B", "released": 10_000, "recaptured": 46, "q": 0.5})
    assert round(measure_movement(one.assign(n_hat=200_143)).rates["movers"].dropna().iloc[0]) == 1841


def test_rates_from_tags_by_hand():
    first = pd.DataFrame({"tag": range(150), "occasion": 1, "section": ["A"] * 100 + ["B"] * 40 + ["C"] * 10})
    second = pd.DataFrame(
        {"tag": [*range(23), *range(100, 108), None], "occasion": 2, "section": [*"A" * 20, *"B" * 12]}
    )
    captures = pd.concat([first, second], ignore_index=True)
    sections = pd.DataFrame({"section": ["a", "b"], "share_caught": [0.4, 0.25]})
    rates = measure_movement(captures, sections=sections).rates.fillna({"to_sect": ""})
    rates = rates.set_index(rates["from_sect"] + rates["to_sect"])
    assert rates["rate"][["AA", "AB", "BA", "BB", "A"]].tolist() == pytest.approx([0.5, 0.12, 0, 0.8, 0.38])
    assert rates["status"]["AC"] == "not_fished"
    assert rates.loc["AC", ["rate", "recaptures"]].isna().all()
    assert rates.loc["AB", ["lower", "upper"]].tolist() == pytest.approx(stats.chi2.ppf([0.025, 0.975], [6, 8]) / 50)
    counts = measure_movement(captures).rates
    assert counts["rate"].isna().all()
    assert counts.query("from_sect == 'A' and to_sect == 'B'")[["recaptures", "status"]].to_numpy().tolist() == [
        [3, "counts_only"]
    ]


def test_limits_of_rates_cover_the_truth():
    rng = np.random.default_rng(1)
    moved = rng.binomial(rng.binomial(500, 0.05, 2000), 0.3)
    table = pd.DataFrame({"step": range(1, 2001), "from_section": "A", "to_section": "B", "recaptured": moved})
    rates = measure_movement(table.assign(released=500, q=0.3)).rates.query("to_sect == 'B'")
    covered = ((rates["lower"] <= 0.05) & (rates["upper"] >= 0.05)).mean()
    print(covered)
    assert 0.95 <= covered <= 0.985
    assert rates["rate"].mean() == pytest.approx(0.05, abs=0.001)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (MITRO.assign(observed=900), "More fish from section 'BC' were recaptured than released"),
        (MITRO.assign(qe=6), "is not a share"),
        (MITRO.assign(released=range(5000, 5015)), "differ in 'released'"),
        (MITRO.drop(columns="step"), "repeats a pair"),
        (pd.DataFrame({"tag": [1], "date": "2026-07-01"}), "Give the stream network"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(SurveyError, match=message):
        measure_movement(table)
