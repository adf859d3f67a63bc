"""A small valid input for every tool, made from the synthetic example. A new tool adds one line to `make_cases`."""

import json

from watershed_sampler.tests.model_support import creek, searched, yearly
from watershed_sampler.tests.qgis_support import frame_of, run
from watershed_sampler.tests.support import REFERENCE

TABLES = {
    "yearly.csv": yearly().to_csv(index=False),
    "series.csv": "logger,date,temp_c\n"
    + "".join(f"A,2026-08-{day:02} 12:00,{9 + day / 10}\n" for day in range(1, 32)),
    "surveyed.csv": "name,habitat,length_m,width_m\nP1,pool,10,3\nR1,riffle,20,2\nP2,pool,12,3\n",
    "marks.csv": "site_id,marked,examined,recaptured\nA,60,70,20\nB,40,50,15\n",
    "redds.csv": "transect,length_m,distance_m\n" + "".join(f"T{n % 3},80,{n * n / 100}\n" for n in range(30)),
    "habitats.csv": "habitat,n_hat,area_m2\npool,60,20\nglide,30,30\nriffle,10,50\n",
    "tags.csv": "tag,date,site_id\nT1,2025-08-01,{0}\nT1,2026-08-01,{1}\nT2,2025-08-01,{1}\nT2,2026-08-01,{2}\n",
    "years.csv": "year,total,se\n2025,1000,100\n2026,700,90\n",
}


def modelled(data, stem):
    """The inputs of a model of every reach, which needs more sites than the example's survey has."""
    paths = {"CATCH": f"{stem}.csv", "SITES": f"{stem}_sites.gpkg", "NETWORK": f"{stem}.gpkg"}
    data.catch.to_csv(paths["CATCH"], index=False)
    for name, lines in (("SITES", data.sites), ("NETWORK", data.network)):
        run("native:savefeatures", INPUT=lines, OUTPUT=paths[name])
    return paths | {"SCENARIO_VAR": "temp_c", "RUNS": 20}


def make_cases(folder):
    """Inputs by tool id, all in files under `folder`; also left there as cases.json for other processes."""
    for name, text in TABLES.items():
        (folder / name).write_text(text)

    def at(name):
        return str(folder / (name if "." in name else f"{name}.gpkg"))

    network, frame, sites = ({"INPUT": at(name)} for name in ("network", "frame", "sites"))
    falls = {"BARRIERS": at("falls"), "BARRIER_FILTER": "blocks = 'yes'"}
    geology = {"GEOLOGY": at("geology"), "GEOLOGY_FIELD": "rock"}
    survey = {"CATCH": at("catch"), "VISITS": at("visits"), "SITES": at("sites")}
    catchments = {**network, "CATCHMENTS": at("catchments")}
    cases = {
        "makeexample": {},
        "buildnetwork": {"INPUT": at("streams"), "DEM": at("dem.tif")},
        "snappoints": {"INPUT": at("falls"), "NETWORK": at("network")},
        "tracenetwork": {**network, "POINTS": at("loggers"), **falls},
        "addelevation": {**network, "DEM": at("dem.tif")},
        "addrastervalues": {**network, "RASTER": at("dem.tif")},
        "addpolygonclass": {**network, "POLYGONS": at("geology"), "FIELD": "rock"},
        "addtemperature": {**network, "TEMP_FIELD": "aug_temp"},
        "interpolatetemperature": {"INPUT": at("elevation"), "POINTS": at("loggers"), "TEMP_FIELD": "aug_temp"},
        "summariseloggers": {"INPUT": at("series.csv")},
        "delineatecatchments": {**network, "DEM": at("dem.tif")},
        "upstreamshare": {**catchments, "POLYGONS": at("geology"), "FILTER": "rock = 'basalt'"},
        "classifycatchments": {
            **catchments,
            "GEOLOGY": at("geology"),
            "BASALT": "rock = 'basalt'",
            "SANDSTONE": "rock = 'granite'",
        },
        "delineatepatches": {
            **network,
            "TEMP_FIELD": "aug_temp",
            "MAX_TEMP": 13,
            "CATCHMENTS": at("catchments"),
            **falls,
        },
        "delineatestrata": {"INPUT": at("patch_lines"), "BY_ORDER": False, **geology},
        "buildframe": {"INPUT": at("strata")},
        "framefromunits": {"INPUT": at("surveyed.csv")},
        "samplesize": frame,
        "samplesizeabundance": frame,
        "drawsample": {**frame, "SIZE": 6, "SPARES": 1, "SEED": 1},
        "comparedesigns": {
            "INPUT": at("pilot"),
            "STRATA": str(REFERENCE / "decker_coho_strata.csv"),
            "RUNS": 100,
            "MOST_SITES": 20,
            "SEED": 1,
        },
        "printsitemaps": {**sites, "STREAMS": at("network"), "SPARES": False},
        "makefieldkit": {**sites, "STREAMS": at("network")},
        "simulatecatches": {**sites, "FISH": at("fish")},
        "importfielddata": survey,
        "checkfielddata": survey,
        "adjustweights": {**sites, "VISITS": at("visits")},
        "estimateabundance": survey,
        "estimatedetection": {**survey, "PATCH_LAYER": at("patches"), "SPECIES": "bull trout"},
        "estimatetotals": {"INPUT": at("estimates"), "STRATA": at("frame")},
        "estimatemarkrecapture": {"INPUT": at("marks.csv")},
        "estimateredds": {"INPUT": at("redds.csv"), "AREA_M2": 50_000},
        "habitatelectivity": {"INPUT": at("habitats.csv")},
        "comparesurveys": {"INPUT": at("years.csv")},
        "estimatesurvival": {"INPUT": str(REFERENCE / "harding_cutthroat_histories.csv")},
        "measuremovement": {"INPUT": at("tags.csv"), "NETWORK": at("network"), "SITES": at("sites"), **falls},
        "assignages": {"INPUT": str(REFERENCE / "macdonald_pike_lengths.csv")},
        "trackremoval": {**survey, "SPECIES": "bull trout"},
        "comparesites": {
            "INPUT": at("estimates"),
            "RESPONSE": "per_100m",
            "PREDICTORS": ["aug_temp"],
            "PREDICT_ONTO": at("network"),
        },
        "modelabundance": {**modelled(creek(), folder / "creek"), "ABUNDANCE_VARS": ["temp_c"]},
        "modeloccupancy": {**modelled(searched(), folder / "searched"), "OCCUPANCY_VARS": ["temp_c"]},
        "estimatetrend": {"CATCH": at("yearly.csv")},
        "surveyreport": {"INPUT": at("estimates"), "STREAMS": at("network")},
        "designsurvey": {"INPUT": at("streams"), "SEED": 1, **falls, **geology},
        "addtosurvey": {"SURVEY": at("survey"), "CATCH": at("catch"), "VISITS": at("visits")},
        "screensites": {"SURVEY": at("survey")},
        "startsurvey": {**sites, "FRAME": at("frame"), "NETWORK": at("strata")},
        "analysesurvey": {**survey, "STRATA": at("frame")},
    }
    example = {"OUTPUT": "streams", "DEM": "dem.tif", "GEOLOGY": "geology", "BARRIERS": "falls"}
    for tool, outputs in (
        ("makeexample", {**example, "LOGGERS": "loggers", "FISH": "fish"}),
        ("buildnetwork", {"OUTPUT": "network"}),
        ("addelevation", {"OUTPUT": "elevation"}),
        ("delineatecatchments", {"CATCHMENTS": "catchments"}),
        ("delineatepatches", {"OUTPUT": "patch_lines", "PATCHES": "patches"}),
        ("delineatestrata", {"OUTPUT": "strata"}),
        ("buildframe", {"OUTPUT": "frame"}),
        ("drawsample", {"OUTPUT": "sites"}),
        ("startsurvey", {"SURVEY": "survey"}),
        ("simulatecatches", {"OUTPUT": "catch", "VISITS": "visits"}),
        ("estimateabundance", {"OUTPUT": "estimates"}),
    ):
        run(tool, **cases[tool], **{output: at(name) for output, name in outputs.items()})
    (folder / "tags.csv").write_text(TABLES["tags.csv"].format(*frame_of(at("sites"))["site_id"]))
    run("estimateabundance", CATCH=REFERENCE / "decker_coho_units.csv", OUTPUT=at("pilot"))
    (folder / "cases.json").write_text(json.dumps(cases))
    return cases
