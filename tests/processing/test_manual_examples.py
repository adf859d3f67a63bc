"""The manual's worked examples, run from the tables that it prints. These keep the pages true to the tools."""

import re

import geopandas as gpd
import pandas as pd
import pytest
from shapely import LineString, Point

from watershed_sampler.tests.qgis_support import run
from watershed_sampler.tests.support import ROOT


class Page:
    def __init__(self, name, folder):
        self.text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
        self.tables = []
        for number, table in enumerate(re.findall(r"```csv\n(.*?)```", self.text, re.DOTALL)):
            self.tables.append(folder / f"{name}_{number}.csv")
            self.tables[-1].write_text(table, encoding="utf-8")

    def lacks(self, *phrases):
        text = " ".join(self.text.replace("−", "-").split())
        return [phrase for phrase in phrases if phrase not in text]


@pytest.fixture
def page(tmp_path):
    return lambda name: Page(name, tmp_path)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    made = run("makeexample", DEM=folder / "dem.tif")
    made["falls"] = {"BARRIERS": made["BARRIERS"], "BARRIER_FILTER": "blocks = 'yes'"}
    made["built"] = run("buildnetwork", INPUT=made["OUTPUT"])
    made["network"] = made["built"]["OUTPUT"]
    return made


def limits(lower, upper, digits=0):
    return f"limits of {lower:,.{digits}f} to {upper:,.{digits}f}"


def test_a_catch_spreadsheet(page):
    catch = page("your-catch")
    a, b, c, d = run("analysesurvey", CATCH=catch.tables[0])["OUTPUT"].itertuples()
    rows = [
        f"| {s.caught} | {s.n_hat:.0f} | {s.n_lower:.0f} to {s.n_upper:.0f} | {s.per_100m:.1f} | `{s.status}` |"
        for s in (a, b)
    ]
    assert not catch.lacks(*rows, f"`{c.status}` | | D", f"`{d.status}`", f"`n_model` says {c.n_model:.0f},")


def test_site_estimates(page):
    sites = page("site-estimates")
    a, b, c = run("estimateabundance", CATCH=sites.tables[0])["OUTPUT"].itertuples()
    assert not sites.lacks(
        f"took {100 * a.p_capture:.0f} %",
        f"is {a.n_hat:.0f}, with {limits(a.n_lower, a.n_upper)}",
        f"of {b.n_hat:.0f}, with {limits(b.n_lower, b.n_upper)}",
        f"flag `{b.flags}`",
        f"status `{c.status}`",
    )


def test_calibration(page):
    model = page("capture-model")
    table = pd.read_csv(model.tables[0])
    for label, catch in (("With", table), ("Without", table.iloc[:, :-4])):
        fish = run("estimateabundance", CATCH=catch)["OUTPUT"]["n_model"]
        assert not model.lacks(f"{label} marked fish | " + " | ".join(f"{n:.0f}" for n in fish))


def test_totals_and_change(page):
    totals = page("totals")
    sites, strata, years = totals.tables
    total = run("estimatetotals", INPUT=sites, STRATA=strata)
    change = run("comparesurveys", INPUT=years)["OUTPUT"].iloc[0]
    assert not totals.lacks(
        f"{total['TOTAL']:,.0f} fish, with {limits(total['LOWER'], total['UPPER'])}",
        f"{change.ratio:.2f}, with {limits(change.ratio_lo, change.ratio_up, 2)}, and the verdict `{change.verdict}`",
    )


def test_detection(page):
    detection = page("detection")
    result = run("estimatedetection", VISITS=detection.tables[0])
    a, _, c = result["OUTPUT"]["p_detect"]
    patch = result["PATCHES"].iloc[0]
    assert not detection.lacks(
        f"chance of {a:.3f}",
        f"C had {c:.3f}",
        f"`power` of {patch.power:.2f}. The verdict is `{patch.verdict}`: {patch.n_more} more",
        f"still {patch.p_present:.2f}",
        f"shows: {patch.power_shr:.2f}",
    )


def test_sample_size_for_presence(page):
    easy = run("samplesize", WIDTH_M=3, MAX_DEPTH=0.2, UNDERCUT=10)
    assert not page("sample-size").lacks(
        f"defaults, and it asks for {run('samplesize')['N_SITES']} units",
        f"the {easy['N_SITES']} units reach a power of {easy['LOWEST_POWER']:.3f}",
    )


def test_field_tables_and_sources(page):
    tables = page("field-tables")
    read = run("importfielddata", CATCH=tables.tables[0])
    assert not tables.lacks(f"{read['SITE_COUNT']} sites and {read['FISH']} fish")
    sources = page("sources")
    lines = [LineString([(500_000, 5e6 + y), (500_000, 5e6 + y - 100)]) for y in (100, 200)]
    streams = gpd.GeoDataFrame({"KIND": ["ditch", "creek"], "FLOW": [1, 2]}, geometry=lines, crs=32611)
    ditch, creek = run("buildnetwork", INPUT=streams, SOURCES=sources.tables[0])["OUTPUT"].itertuples()
    assert not sources.lacks(f"`feat_type` `{ditch.feat_type}`", f"`permanence` `{creek.permanence}`")


def test_marked_and_tagged_fish(page):
    marks = page("mark-recapture")
    site = run("estimatemarkrecapture", INPUT=marks.tables[0])["OUTPUT"].iloc[0]
    assert not marks.lacks(f"{site.n_hat:.0f} fish by {site.method}'s", limits(site.n_lower, site.n_upper))
    tags = page("tagged-fish")
    first, second, _ = run("estimatesurvival", INPUT=tags.tables[0])["OUTPUT"].itertuples()
    fork = [LineString([end, (0, 0)]) for end in ((0, 1000), (1000, 0))] + [LineString([(0, 0), (-500, -500)])]
    network = run("buildnetwork", INPUT=gpd.GeoDataFrame(geometry=fork, crs=32631))["OUTPUT"]
    captures = {"tag": ["a", "a"], "date": ["2025-08-01", "2026-08-01"], "geometry": [Point(0, 450), Point(250, 0)]}
    move = run("measuremovement", INPUT=gpd.GeoDataFrame(captures, crs=32631), NETWORK=network)["OUTPUT"].iloc[0]
    assert not tags.lacks(
        f"{first.survival:.2f} survived",
        limits(first.surv_lower, first.surv_upper, 2),
        f"then {second.n_hat:.0f} fish",
        f"`dist_m` of {move.dist_m:.0f} and a `net_m` of {move.net_m:.0f}",
    )


def test_other_studies(page):
    studies = page("studies")
    ages, rocks, removal, redds, habitats = studies.tables
    cutoff = run("assignages", INPUT=ages)["CUTOFFS"].iloc[0]
    test = run("comparesites", INPUT=rocks, RESPONSE="per_100m", COMPARE_FIELD="rock")["TESTS"].iloc[0]
    section = run("trackremoval", CATCH=removal)["OUTPUT"].iloc[0]
    nests = run("estimateredds", INPUT=redds, AREA_M2=20_000)
    index = run("habitatelectivity", INPUT=habitats)["OUTPUT"]
    assert not studies.lacks(
        f"cut-off at {cutoff.cutoff_mm:.0f} mm",
        f"by {-test.estimate:.0f} fish per 100 m, with P = {test.p_value:.3f}",
        f"`{section.progress}`, with {section.removed:.0f} fish",
        f"{nests['REDDS']:.0f} redds, with {limits(nests['LOWER'], nests['UPPER'])}",
        *(f"{row.electivity:.3f} for {row.habitat}s" for row in index.itertuples()),
    )


def test_trend(page):
    models = page("reach-models")
    rows = [
        {"site_id": site, "year": year, "per_100m": int(density)}
        for site, densities in re.findall(r"^- ([ABC]): ([\d, ]+)$", models.text, re.MULTILINE)
        for year, density in enumerate(densities.split(","), 2021)
    ]
    trend = run("estimatetrend", INPUT=pd.DataFrame(rows))
    fall = f"by {-trend['TREND_PCT']:.1f} % a year, with {limits(-trend['TREND_UP'], -trend['TREND_LOW'], 1)}"
    assert not models.lacks(f"`{trend['VERDICT']}`, {fall}")


@pytest.mark.slow
def test_the_network_and_its_habitat(page, example):
    built, network = example["built"], example["network"]
    traced = run("tracenetwork", INPUT=network, POINTS=example["BARRIERS"])["SUMMARY"].nlargest(1, "height_m")
    assert not page("network").lacks(
        f"{built['REACH_COUNT']} reaches and {built['LENGTH_KM']:.1f} km, up to order {built['MAX_ORDER']}",
        f"has {built['PROBLEM_COUNT']} points",
        f"{traced['traced_km'].item():.1f} km above",
    )
    high = run("addelevation", INPUT=network, DEM=example["DEM"])["OUTPUT"]
    warm = run("interpolatetemperature", INPUT=high, POINTS=example["LOGGERS"], TEMP_FIELD="aug_temp")
    land = run("delineatecatchments", INPUT=network, DEM=example["DEM"])
    rock = {"CATCHMENTS": land["CATCHMENTS"], "POLYGONS": example["GEOLOGY"], "FILTER": "rock = 'basalt'"}
    outlet = run("upstreamshare", INPUT=land["OUTPUT"], **rock)["OUTPUT"].nlargest(1, "drain_km2").iloc[0]
    assert not page("habitat").lacks(
        f"from {warm['PLACES']} loggers",
        f"error of {warm['LOO_ERROR']:.2f} °C",
        f"alone gives {warm['REGRESSION_ERROR']:.2f} °C",
        f"drains {outlet.drain_km2:.1f} km²",
        f"finds {outlet.up_pct:.0f} %",
    )


@pytest.mark.slow
def test_from_patches_to_sites(page, example):
    cold = {"TEMP_FIELD": "aug_temp", "MAX_TEMP": 11, **example["falls"]}
    patches = run("delineatepatches", INPUT=example["network"], **cold)
    strata = run("delineatestrata", INPUT=example["network"], BY_ORDER=False, TEMP_FIELD="aug_temp", TEMP_BREAKS="11")
    assert not page("patches-and-strata").lacks(
        f"{patches['PATCH_COUNT']} patches, which hold {patches['PATCH_KM']:.1f} km",
        f"has {patches['LARGEST_KM']:.1f} km",
        *(f"`{row.stratum}` with {row.length_km:.1f} km" for row in strata["SUMMARY"].itertuples()),
    )
    frame = run("buildframe", INPUT=strata["OUTPUT"], WATER=1)
    assert not page("frame").lacks(f"{frame['FULL_UNITS']} full units", f"{frame['LEFTOVER_KM']:.1f} km is left")
    drawn = run("drawsample", INPUT=frame["OUTPUT"], SIZE=30, SPARES=2, SEED=1)
    first = drawn["OUTPUT"].iloc[0]
    assert not page("drawing").lacks(f"site is {first.site_id}", f"`weight` is {first.weight:.1f}")
    needed = run("samplesizeabundance", INPUT=frame["OUTPUT"], GROUP_BY=4)["N_SITES"]
    assert not page("sample-size").lacks(f"asks for {needed} sites")
    by_patch = run("designsurvey", INPUT=example["OUTPUT"], WATER=1, POWER=0.8, **cold)
    assert not page("planning").lacks(f"asks for {by_patch['SITE_COUNT']} sites")


@pytest.mark.slow
def test_the_tutorial_and_what_follows_from_it(page, example, tmp_path):
    survey = {"SURVEY": tmp_path / "survey.gpkg"}
    design = {"WATER": 1, "SIZE": 40, "SPARES": 1, "SEED": 2026, "TEMP_FIELD": "aug_temp", "TEMP_BREAKS": "11"}
    run("designsurvey", INPUT=example["OUTPUT"], TEMP_MEASURE=1, **design, **example["falls"], **survey)
    spare = run("screensites", SITE_IDS="S0406", STATE=2, **survey)["CALLED"]
    kit = run("makefieldkit", OUTPUT=tmp_path / "kit", SHEET_PER_SITE=False, **survey)
    assert not page("field-kit").lacks(f"has {kit['SITE_COUNT']} sites")
    fished = run("simulatecatches", **survey)
    added = run("addtosurvey", CATCH=fished["OUTPUT"], VISITS=fished["VISITS"], **survey)
    assert not page("survey-file").lacks(f"{added['VISITS_ADDED']} visits and {added['FISH_ADDED']:,} fish")

    bull_trout = {"SPECIES": "bull trout", **survey}
    result = run("analysesurvey", **bull_trout)
    true = example["FISH"]["species"].value_counts()
    rows = [
        f"| {row.total:,.0f} | {row.lower:,.0f} to {row.upper:,.0f} | {true[row.species]:,} |"
        for row in result["TOTALS"].query("stratum == 'ALL'").itertuples()
    ]
    assert not page("tutorial").lacks(f"its place, {spare}", f"that {result['N_MORE']} more units", *rows)

    pilot = {"SPECIES": "cutthroat trout", "BUDGET_HOURS": 250, "SURVEY_HOURS": 0, "SEED": 1}
    cv = run("comparedesigns", INPUT=result["OUTPUT"], **pilot)["SUMMARY"].set_index("plan")["total_cv"]
    ranked = f"CV of {cv['stratified by size']:.3f}, and simple random sites {cv['simple random']:.3f}"
    assert not page("sample-size").lacks(ranked)

    fish = run("modelabundance", ABUNDANCE_VARS=["aug_temp"], CURVED=["aug_temp"], **bull_trout)
    held = run("modeloccupancy", OCCUPANCY_VARS=["aug_temp"], **bull_trout)
    assert not page("reach-models").lacks(
        f"{fish['TOTAL']:,.0f} bull trout, with {limits(fish['LOWER'], fish['UPPER'])}",
        f"verdict `{fish['VERDICT']}`",
        f"in {held['TOTAL']:.1f} km",
        f"two, {held['P_DETECT']:.2f},",
        f"takes {run('samplesize', P_DETECT=held['P_DETECT'])['N_SITES']} units",
    )
