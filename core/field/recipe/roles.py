"""The tables that a recipe can describe, and the roles that their columns can have. Recipes store these names."""

from __future__ import annotations

import re

from ... import columns as col
from ...tables.uses import IGNORE, UNUSED

CATCH = "catch"
BATCHES = "batches"
VISITS = "visits"
EFFORT = "effort"
SITES = "sites"
MARKS = "marks"
REDDS = "redds"
TRANSECTS = "transects"
LOGGERS = "loggers"
UNITS = "units"
SURVEY_TABLES = (CATCH, BATCHES, VISITS, EFFORT, SITES)
OF_FISH = (CATCH, BATCHES)
WHAT = {
    CATCH: "the catch table",
    BATCHES: "the batch table",
    VISITS: "the visit table",
    EFFORT: "the effort table",
    SITES: "the site table",
    MARKS: "the mark-recapture table",
    REDDS: "the redd table",
    TRANSECTS: "the transect table",
    LOGGERS: "the logger table",
    UNITS: "the unit table",
}

PERIOD = "period"
MONTH = "month"
DAY = "day"
LINK = "link"
WITH_SITE = "site_and_pass"
WITH_VISIT = "visit_and_pass"
GROUP = "group"
TOTAL = "total"
NO_CATCH = col.NO_CATCH
FATE = "fate"
MEAN_WEIGHT = "mean_weight_g"
BATCH_WEIGHT = "total_weight_g"
MARKED = "marked"
EXAMINED = "examined"
RECAPTURED = "recaptured"
WHOLE_UNIT = "whole_unit"
OCCASION = "occasion"
LONGITUDE = "longitude"
LATITUDE = "latitude"

_WHERE_AND_WHEN = {
    col.SITE_ID: "Site (or a part)",
    col.DATE: "Date",
    col.YEAR: "Year",
    MONTH: "Month of the date",
    DAY: "Day of the date",
}
_KEYS = _WHERE_AND_WHEN | {
    col.VISIT_ID: "Visit id",
    PERIOD: "Tells visits apart (season)",
    col.GEAR: "Gear",
    col.METHOD: "Method",
    col.PASS: "Pass number",
    WITH_SITE: "Site and pass in one",
    WITH_VISIT: "Visit and pass in one",
    LINK: "Id in another table",
}
_FACTS = {
    col.STATUS: "Status of the visit",
    col.PASSES: "Number of passes",
    col.LENGTH_M: "Length fished",
    col.WIDTH_M: "Wetted width",
    col.AREA_M2: "Area fished",
    col.BLOCK_NETS: "Block nets (yes or no)",
    WHOLE_UNIT: "Whole unit fished (yes or no)",
    col.MAX_DEPTH: "Maximum depth",
    col.UNDERCUT: "Undercut banks",
    col.WOOD: "Wood",
    col.VISIBILITY: "Visibility",
    col.TEMP_C: "Water temperature",
    col.GRADIENT: "Gradient",
}
_FISH = {
    col.SPECIES: "Species",
    col.COUNT: "Number of fish",
    col.LENGTH_MM: "Fish length",
    col.WEIGHT_G: "Fish weight",
    MEAN_WEIGHT: "Mean weight of a batch",
    BATCH_WEIGHT: "Total weight of a batch",
    col.SIZE_CLASS: "Size or age class",
    GROUP: "Tells rows apart (sex, lot)",
    TOTAL: "Total of the passes",
    NO_CATCH: "Nothing caught (yes or no)",
    FATE: "State of the fish",
    MARKED: "Fish marked",
    EXAMINED: "Fish examined for marks",
    RECAPTURED: "Fish recaptured",
    col.RECAPTURE: "A recapture (yes or no)",
    col.TAG: "Tag",
    col.DEAD: "The fish died",
    col.PHOTO: "Photo of the fish",
}
_OF_CLEAN_TABLES = {
    col.RELEASED: "Marked fish let go before pass 1",
    col.MARKED_SP: "Species of those marked fish",
    col.UNUSABLE: "Why the counts are unusable",
}
_PLACE = {LONGITUDE: "Longitude", LATITUDE: "Latitude", "x": "Easting", "y": "Northing"}
_VISIT = _KEYS | _FACTS | _PLACE | {col.SPECIES: "Species"} | _OF_CLEAN_TABLES
_VISIT |= {col.FROM_MAP: "Values taken from the map", NO_CATCH: _FISH[NO_CATCH]}
_TRANSECT = {
    "transect": "Transect",
    col.DATE: "Date",
    col.YEAR: "Year",
    col.STRATUM: "Stratum",
    col.LENGTH_M: "Transect length",
    col.AREA_M2: "Area of the stratum",
}
_TAXON = {col.SPECIES: "Species", col.SIZE_CLASS: "Size or age class"}
_SINGLE = {
    CATCH: _KEYS | _FISH | _FACTS | _PLACE | _OF_CLEAN_TABLES,
    BATCHES: _KEYS | _FISH | _FACTS | _PLACE | _OF_CLEAN_TABLES,
    VISITS: _VISIT,
    EFFORT: _VISIT,
    SITES: _WHERE_AND_WHEN | _PLACE | _FACTS | {LINK: _KEYS[LINK]},
    MARKS: _WHERE_AND_WHEN
    | _TAXON
    | {role: _FISH[role] for role in (MARKED, EXAMINED, RECAPTURED, col.COUNT)}
    | {"marks_returned": "All marked fish let go", OCCASION: "Occasion", "history": "Capture history", "tag": "Tag"}
    | {col.STATUS: _FACTS[col.STATUS], col.METHOD: _KEYS[col.METHOD]},
    REDDS: _TRANSECT | {"distance_m": "Distance from the line", "redds": "Number of redds"},
    TRANSECTS: _TRANSECT,
    LOGGERS: {col.LOGGER: "Logger", col.DATE: "Date", "time": "Time of day", col.TEMP_C: "Water temperature"},
    UNITS: {"habitat": "Habitat type", col.N_HAT: "Fish", col.AREA_M2: "Area", col.YEAR: "Year"} | _TAXON,
}
# Roles such as `pass_1`, `pass_2`, by their stem.
_EFFORT = {EFFORT: "Effort of pass {}"}
_BY_PASS = {col.PASS: "Catch of pass {}", col.RECAP: "Recaptures of pass {}"} | _EFFORT
_NUMBERED = {
    CATCH: _BY_PASS,
    BATCHES: _BY_PASS,
    VISITS: _EFFORT,
    EFFORT: _EFFORT,
    SITES: _EFFORT,
    MARKS: {OCCASION: "Caught on occasion {}"},
}
# What a row says of its fish that no count rests on. It is kept as written.
FISH_NOTES = (col.TAG, col.DEAD, col.PHOTO)
# Several columns may share these roles.
SHARED = (col.SITE_ID, col.VISIT_ID, GROUP, LINK, UNUSED, IGNORE)
# The roles whose words a recipe can translate.
WORDED = (col.SPECIES, col.STATUS, col.METHOD, col.GEAR, col.PASS, OCCASION, col.RECAPTURE)


def stem_and_number(role: str) -> tuple[str, int | None]:
    """`pass` and 2 for `pass_2`; the role and None for one without a number."""
    fit = re.fullmatch(r"([a-z]+)_([1-9]\d{0,2})", role)
    return (fit[1], int(fit[2])) if fit else (role, None)


def holds_counts(role: str) -> bool:
    """Whether a column of this role holds fish caught, and so may belong to one species."""
    stem, number = stem_and_number(role)
    return role == col.COUNT or (stem == col.PASS and number is not None)


def is_role(table: str, role: str) -> bool:
    """Whether a column of `table` can have this role."""
    stem, number = stem_and_number(role)
    return role in (UNUSED, IGNORE, *_SINGLE[table]) or (number is not None and stem in _NUMBERED.get(table, ()))


def labels(table: str, most_passes: int) -> dict[str, str]:
    """Every role of a table, with its name for people."""
    numbered = {
        f"{stem}_{number}": label.format(number)
        for stem, label in _NUMBERED.get(table, {}).items()
        for number in range(1, most_passes + 1)
    }
    return {UNUSED: "Not used", IGNORE: "Leave out, without a warning"} | _SINGLE[table] | numbered
