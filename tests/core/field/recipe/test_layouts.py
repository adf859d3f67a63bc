"""A random survey, written in every layout, must read back the same; and so must the tables that we write."""

from random import Random

import pandas as pd
import pytest

from watershed_sampler.core.field.options import ReadingOptions
from watershed_sampler.core.field.recipe.recipe import Recipe, parse_recipe
from watershed_sampler.core.field.survey import read_survey
from watershed_sampler.core.field.survey.clean import clean_tables
from watershed_sampler.core.tables.files import read_csv
from watershed_sampler.tests.support import ROOT, Heard, layer

SPECIES = ["dace", "trout"]
WORDS = {1: "first", 2: "second", 3: "third"}
CELL = ["site", "date", "species", "pass"]
# A reading takes a quarter of a second, so the later surveys take turns among the layouts.
SURVEYS = 34
SURVEYS_IN_FULL = 2
TURNS = 8


def read(**tables):
    return read_survey(**tables, feedback=Heard().feedback)


def layouts(long):
    """Each layout's name, and the arguments that read it."""
    visits = long.groupby(["site", "date"], as_index=False).agg(passes=("pass", "max"))
    fish = long.loc[long.index.repeat(long["count"]), CELL].assign(fishTotalLength=90).reset_index(drop=True)
    wide = long.pivot(index=CELL[:3], columns="pass", values="count")
    both = long.pivot(index=CELL[:2], columns=["species", "pass"], values="count")
    yield "a row a pass", {"catch": long}
    yield "a column a pass", {"catch": wide.add_prefix("Run ").reset_index()}
    yield "ordinal columns", {"catch": wide.rename(columns=WORDS).reset_index()}
    yield "passes in words", {"catch": long.assign(**{"pass": long["pass"].map(WORDS) + " pass"})}
    yield "species columns", {"catch": long.set_index(CELL)["count"].unstack("species").reset_index()}
    yield "species and pass", {"catch": both.set_axis([f"{s}_P{k}" for s, k in both], axis=1).reset_index()}
    inside = long.assign(site=long.site + "-P" + long["pass"].astype(str)).drop(columns="pass")
    yield "pass in the site", {"catch": inside}
    parts = long.date.str.split("-", expand=True).set_axis(["Year", "Month", "Day"], axis=1)
    yield "date in parts", {"catch": long.drop(columns="date").join(parts)}
    yield (
        "pass after the gear",
        {"catch": long.drop(columns="pass").assign(how="Wading pass " + long["pass"].astype(str))},
    )
    totals = long.groupby(["site", "date", "pass"], as_index=False)["count"].sum().assign(species="Total")
    yield "with totals", {"catch": pd.concat([long, totals], ignore_index=True)}
    ordered = long.sort_values(CELL)
    ditto = ordered.assign(
        **{key: ordered[key].mask(ordered.duplicated(CELL[:n])) for n, key in enumerate(CELL[:3], 1)}
    )
    yield "as above", {"catch": ditto, "options": ReadingOptions(recipe=Recipe(blank_is_as_above=True))}
    later = long.assign(date=long.date.str[:-1] + long["pass"].astype(str))
    yield "a pass a day", {"catch": later}
    yield "a row a fish", {"catch": fish, "visits": visits}
    effort = long[["site", "date", "pass"]].drop_duplicates().assign(haulID=lambda rows: [f"h{n}" for n in rows.index])
    linked = long.merge(effort)[["haulID", "species", "count"]]
    yield "linked by ids", {"catch": linked, "effort": effort}
    for includes in (False, True):
        batches = long if includes else long.assign(count=(long["count"] - 1).clip(0))
        said = {"format": '"watershed_sampler_recipe"', "version": 1, "batches_include_measured": str(includes).lower()}
        recipe = parse_recipe("{" + ", ".join(f'"{key}": {value}' for key, value in said.items()) + "}")
        tables = {"catch": fish.drop_duplicates(), "batches": batches}
        yield f"batches {includes}", tables | {"options": ReadingOptions(recipe=recipe)}


def assert_same(survey, other):
    for name in ("visits", "counts", "caught", "mapped", "faults", "marks", "calibration"):
        first, second = (pd.DataFrame(getattr(each, name)) for each in (survey, other))
        pd.testing.assert_frame_equal(first, second, check_dtype=False, check_like=True, obj=name)
    first, second = (
        each.fish.drop(columns="row").sort_values(["visit", "species", "pass"]) for each in (survey, other)
    )
    pd.testing.assert_frame_equal(first.reset_index(drop=True), second.reset_index(drop=True), check_dtype=False)


def assert_adds_up(ledger):
    for _, entries in ledger.groupby("table"):
        sums = entries.groupby("entry")[["n_rows", "count"]].sum().reindex(["in", "kept", "set aside"], fill_value=0)
        assert (sums.loc["in"] == sums.loc["kept"] + sums.loc["set aside"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SURVEYS))
def test_every_layout_gives_the_survey_back(seed):
    random = Random(seed)
    most = random.choice([1, 4, 40])
    passes = [random.randint(2, 3) for _ in range(random.randint(1, 8))]
    # Every layout must be able to name both species, so the first pass of all has one of each.
    cells = [
        (f"K{number // 2}", f"202{number % 2}-08-11", species, k, random.randint(int(number == 0 and k == 1), most))
        for number, made in enumerate(passes)
        for k in range(1, made + 1)
        for species in SPECIES
    ]
    truth = {cell[:4]: cell[4] for cell in cells}
    random.shuffle(cells)
    written = list(layouts(pd.DataFrame(cells, columns=[*CELL, "count"])))
    for name, tables in written if seed < SURVEYS_IN_FULL else written[seed % TURNS :: TURNS]:
        survey = read(**tables)
        found = {
            (survey.visits.site_id[visit], str(survey.visits.date[visit]), species, k): count
            for (visit, species), row in survey.counts.iterrows()
            for k, count in row.dropna().items()
        }
        assert found == truth, name
        assert_adds_up(survey.ledger)
        if seed < SURVEYS_IN_FULL:
            saved = ReadingOptions(recipe=parse_recipe(survey.recipe.to_json()))
            assert read(**tables | {"options": saved}).counts.equals(survey.counts), name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["recaptures_as_removal", "site_size_ignored", "site_in_two_columns"])
def test_the_clean_tables_read_back(name):
    survey = read(catch=read_csv(ROOT / "tests" / "cases" / "tables" / f"{name}.csv"))
    assert_adds_up(survey.ledger)
    catch, visits = clean_tables(survey)
    assert_same(survey, read(catch=catch, visits=visits))


def test_they_keep_faults_statuses_marked_fish_and_the_map():
    rows = [("A", "t", 9, 3, 1, 20, 8, 4), ("A", "u", 4, -1, 0), ("B", "t", 5, 2, None), ("C", "t", 1, 0, 0)]
    columns = ["site", "species", "p1", "p2", "p3", "released", "recap_1", "recap_2"]
    catch = pd.DataFrame([dict(zip(columns, row)) for row in rows])
    visits = pd.DataFrame({"site": list("ABCDE"), "status": ["fished", "fished", "dry", "bears", "fished"]})
    visits = visits.assign(passes=[3, 3, None, None, 2], whole_unit="yes")
    sites = layer([[(0, n), (100, n)] for n in range(6)], site_id=list("ABCDEF"), weight=2.5, stratum="s")
    survey = read(catch=catch, visits=visits, sites=sites)
    assert survey.calibration.released.tolist() == [20]
    catch, visits = clean_tables(survey)
    back = read(catch=catch, visits=visits)
    assert_same(survey, back)
    assert back.geometry.equals(survey.geometry)
