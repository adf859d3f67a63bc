"""Makes a small synthetic season with the release, and records its answers. See `__main__.py`."""

import datetime as dt
import shutil
import uuid

import numpy as np
import openpyxl
from qgis.core import QgsFeature, QgsVectorLayer
from qgis.PyQt.QtCore import QDate

from watershed_sampler.tests.qgis_support import frame_of, run
from watershed_sampler.tests.released import season
from watershed_sampler.tests.released.pins import write_pins
from watershed_sampler.tests.support import layer

# Fish in a unit, fewest and most.
SPECIES = {"Bull trout": (18, 40), "Cutthroat trout": (25, 90)}
PASSES = (1, 2, 3)
P_CAPTURE = 0.65
MEASURED_A_PASS = 2


def streams():
    """Three headwaters and the stem that they join, drawn downstream."""
    lines = {
        "West Fork": [(-900, 4100), (-710, 3520), (-330, 3130), (0, 2600)],
        "East Fork": [(820, 3950), (640, 3410), (210, 3060), (0, 2600)],
        "Side Creek": [(1130, 1820), (590, 1650), (90, 1300)],
        "Upper Stem": [(0, 2600), (-170, 1930), (90, 1300)],
        "Lower Stem": [(90, 1300), (-140, 420), (60, -610)],
    }
    return layer(list(lines.values()), name=[f"Synthetic {name}" for name in lines], aug_temp=[8.5, 9, 10, 11, 12])


def design(folder):
    run("buildnetwork", INPUT=streams(), OUTPUT=folder / "network.gpkg")
    strata = run("delineatestrata", INPUT=folder / "network.gpkg")["OUTPUT"]
    run("buildframe", INPUT=strata, OUTPUT=folder / "frame.gpkg")
    settings = {name.upper(): value for name, value in season.DRAW.items()}
    return run("drawsample", INPUT=folder / "frame.gpkg", OUTPUT=folder / "sites.gpkg", **settings)["OUTPUT"]


def falling_catches(rng, fewest, most):
    while True:
        left, catches = rng.integers(fewest, most), []
        for _ in PASSES:
            catches.append(int(rng.binomial(left, P_CAPTURE)))
            left -= catches[-1]
        if catches[0] >= 2 * catches[1] >= 4 * catches[2] and catches[1]:
            return catches


def fish_at_site(rng, has_bull_trout):
    """The first fish of a pass are measured, one of them is weighed, and the rest are counted."""
    for species, limits in SPECIES.items():
        if species == "Bull trout" and not has_bull_trout:
            continue
        for number, caught in zip(PASSES, falling_catches(rng, *limits)):
            row = {"pass": number, "species": species}
            for measured in range(min(caught, MEASURED_A_PASS)):
                length_mm = int(rng.integers(70, 240))
                weight_g = round(1e-5 * length_mm**3 * rng.lognormal(0, 0.07), 1)
                yield row | {"length_mm": length_mm} | ({} if measured else {"weight_g": weight_g})
            if caught > MEASURED_A_PASS:
                yield row | {"count": caught - MEASURED_A_PASS}


def field_work(sites):
    """Each visit with its passes and fish. One site is dry, and one is refused and replaced by a spare."""
    rng = np.random.default_rng(1)
    base = sites[sites["role"] == "base"]
    dry, refused = base.iloc[1], base.iloc[-2]
    spare = sites[(sites["role"] == "spare") & (sites["stratum"] == refused["stratum"])].iloc[0]
    statuses = {dry["site_id"]: "dry", refused["site_id"]: "refused"}
    for number, site in enumerate([*base["site_id"], spare["site_id"]]):
        visit = {"site_id": site, "date": dt.date(2026, 8, 3 + number), "status": statuses.get(site, "fished")}
        visit |= {"crew": "AB" if number % 2 else "CD", "notes": f"Synthetic visit {number + 1}, 5 °C at dawn"}
        if site in statuses:
            yield visit, [], []
            continue
        visit |= {"gear": "electrofishing", "passes": len(PASSES), "block_nets": "yes", "length_m": 100}
        visit |= {"start_time": "09:30", "end_time": "12:15", "waveform": "pulsed DC", "voltage": 350, "freq_hz": 30}
        ranges = {"width_m": (2, 5), "max_depth": (0.3, 0.6), "mean_depth": (0.1, 0.25), "undercut": (2, 20)}
        ranges |= {"wood": (0.01, 0.08), "visibility": (1, 3), "temp_c": (7, 10), "temp_end": (10, 12)}
        ranges |= {"gradient": (2, 6), "cond_us_cm": (40, 120)}
        visit |= {name: round(rng.uniform(*limits), 2) for name, limits in ranges.items()}
        seconds = int(rng.integers(900, 1400))
        passes = [{"pass": made, "seconds": seconds - 10 * made} for made in PASSES]
        yield visit, passes, list(fish_at_site(rng, has_bull_trout=number % 5 != 4))


def fill_kit(path, work):
    tables = {name: QgsVectorLayer(f"{path}|layername={name}") for name in ("visits", "passes", "fish")}
    for number, (visit, passes, fish) in enumerate(work):
        visit_id = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, str(number))}}}"
        for name, rows in (("visits", [visit]), ("passes", passes), ("fish", fish)):
            for row in rows:
                feature = QgsFeature(tables[name].fields())
                for field, value in (row | {"visit_id": visit_id}).items():
                    feature[field] = QDate(value) if field == "date" else value
                assert tables[name].dataProvider().addFeatures([feature])[0]


def fill_template(path, work):
    workbook = openpyxl.load_workbook(path)

    def append(sheet, row):
        workbook[sheet].append([row.get(heading.value) for heading in workbook[sheet][1]])

    for visit, passes, fish in work:
        append("visits", visit | {f"seconds_{made['pass']}": made["seconds"] for made in passes})
        for row in fish:
            append("fish", {"site_id": visit["site_id"], "date": visit["date"], **row})
    workbook.save(path)


def record_answers(folder):
    def save(name, table):
        (season.ANSWERS / f"{name}.csv").write_text(season.as_csv(table), encoding="utf-8")

    for method in season.DRAW_METHODS:
        save(f"draw_{method}", season.drawn_by_tool(folder, method)[season.DRAW_FIELDS])
    for source in (season.KIT, season.TEMPLATE):
        save(f"read_{source.split('.')[0]}", run("checkfielddata", CATCH=folder / source)["AS_READ"])
    for method in season.REMOVAL_METHODS:
        save(f"sites_{method}", season.site_estimates(folder / season.KIT, method)[season.SITE_FIELDS])
    save("totals_default", season.totals(folder, season.ESTIMATES)[season.TOTAL_FIELDS])
    by_site = season.totals(folder, season.ESTIMATES, POOLED=season.POOLED_NOWHERE)
    save("totals_site_by_site", by_site[season.TOTAL_FIELDS])
    layers = {name: frame_of(folder / f"{name}.gpkg") for name in ("network", "frame", "sites", "estimates")}
    write_pins("season", {name: {"rows": len(found), "fields": list(found)} for name, found in layers.items()})


def record(folder):
    work = list(field_work(design(folder)))
    kit = {"SPECIES": ", ".join(SPECIES), "TITLE": "Synthetic season", "SHEET_PER_SITE": False}
    run("makefieldkit", INPUT=folder / "sites.gpkg", STREAMS=folder / "network.gpkg", OUTPUT=folder / "kit", **kit)
    fill_kit(folder / "kit" / season.KIT, work)
    fill_template(folder / "kit" / season.TEMPLATE, work)
    run("estimateabundance", CATCH=folder / "kit" / season.KIT, OUTPUT=folder / season.ESTIMATES)
    for made in (season.SEASON, season.ANSWERS):
        made.mkdir(exist_ok=True)
    for path in (*folder.glob("*.gpkg"), folder / "kit" / season.KIT, folder / "kit" / season.TEMPLATE):
        save_closed(path, season.SEASON / path.name)
    record_answers(season.copy_season(folder))


def save_closed(path, target):
    """A GeoPackage that is still open may have rows in its log file, which a plain copy would lose."""
    log = path.with_name(f"{path.name}-wal")
    assert not log.exists() or log.stat().st_size == 0, path
    shutil.copyfile(path, target)
