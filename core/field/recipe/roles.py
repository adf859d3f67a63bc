"""The tables that a recipe can describe, and the roles that their columns can have. Recipes store these names."""

from __future__ import annotations

import re

from ... import columns as col
from ...tables.uses import IGNORE, UNUSED
from ...text import tr, tr_later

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
    CATCH: tr("the catch table"),
    BATCHES: tr("the batch table"),
    VISITS: tr("the visit table"),
    EFFORT: tr("the effort table"),
    SITES: tr("the site table"),
    MARKS: tr("the mark-recapture table"),
    REDDS: tr("the redd table"),
    TRANSECTS: tr("the transect table"),
    LOGGERS: tr("the logger table"),
    UNITS: tr("the unit table"),
}
# Their names in lists of problems and in ledgers.
LABELS = {
    CATCH: tr_later("catch"),
    BATCHES: tr_later("batch"),
    VISITS: tr_later("visit"),
    EFFORT: tr_later("effort"),
    SITES: tr_later("site"),
    MARKS: tr_later("mark-recapture"),
    REDDS: tr_later("redd"),
    TRANSECTS: tr_later("transect"),
    LOGGERS: tr_later("logger"),
    UNITS: tr_later("unit"),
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
    col.SITE_ID: tr("Site (or a part)"),
    col.DATE: tr("Date"),
    col.YEAR: tr("Year"),
    MONTH: tr("Month of the date"),
    DAY: tr("Day of the date"),
}
_KEYS = _WHERE_AND_WHEN | {
    col.VISIT_ID: tr("Visit id"),
    PERIOD: tr("Tells visits apart (season)"),
    col.GEAR: tr("Gear"),
    col.METHOD: tr("Method"),
    col.PASS: tr("Pass number"),
    WITH_SITE: tr("Site and pass in one"),
    WITH_VISIT: tr("Visit and pass in one"),
    LINK: tr("Id in another table"),
}
_FACTS = {
    col.STATUS: tr("Status of the visit"),
    col.PASSES: tr("Number of passes"),
    col.LENGTH_M: tr("Length fished"),
    col.WIDTH_M: tr("Wetted width"),
    col.AREA_M2: tr("Area fished"),
    col.BLOCK_NETS: tr("Block nets (yes or no)"),
    WHOLE_UNIT: tr("Whole unit fished (yes or no)"),
    col.MAX_DEPTH: tr("Maximum depth"),
    col.UNDERCUT: tr("Undercut banks"),
    col.WOOD: tr("Wood"),
    col.VISIBILITY: tr("Visibility"),
    col.TEMP_C: tr("Water temperature"),
    col.GRADIENT: tr("Gradient"),
}
_FISH = {
    col.SPECIES: tr("Species"),
    col.COUNT: tr("Number of fish"),
    col.LENGTH_MM: tr("Fish length"),
    col.WEIGHT_G: tr("Fish weight"),
    MEAN_WEIGHT: tr("Mean weight of a batch"),
    BATCH_WEIGHT: tr("Total weight of a batch"),
    col.SIZE_CLASS: tr("Size or age class"),
    GROUP: tr("Tells rows apart (sex, lot)"),
    TOTAL: tr("Total of the passes"),
    NO_CATCH: tr("Nothing caught (yes or no)"),
    FATE: tr("State of the fish"),
    MARKED: tr("Fish marked"),
    EXAMINED: tr("Fish examined for marks"),
    RECAPTURED: tr("Fish recaptured"),
    col.RECAPTURE: tr("A recapture (yes or no)"),
    col.TAG: tr("Tag"),
    col.DEAD: tr("The fish died"),
    col.PHOTO: tr("Photo of the fish"),
}
_OF_CLEAN_TABLES = {
    col.RELEASED: tr("Marked fish let go before pass 1"),
    col.MARKED_SP: tr("Species of those marked fish"),
    col.UNUSABLE: tr("Why the counts are unusable"),
}
_PLACE = {LONGITUDE: tr("Longitude"), LATITUDE: tr("Latitude"), "x": tr("Easting"), "y": tr("Northing")}
_VISIT = _KEYS | _FACTS | _PLACE | {col.SPECIES: tr("Species")} | _OF_CLEAN_TABLES
_VISIT |= {col.FROM_MAP: tr("Values taken from the map"), NO_CATCH: _FISH[NO_CATCH]}
_TRANSECT = {
    "transect": tr("Transect"),
    col.DATE: tr("Date"),
    col.YEAR: tr("Year"),
    col.STRATUM: tr("Stratum"),
    col.LENGTH_M: tr("Transect length"),
    col.AREA_M2: tr("Area of the stratum"),
}
_TAXON = {col.SPECIES: tr("Species"), col.SIZE_CLASS: tr("Size or age class")}
_SINGLE = {
    CATCH: _KEYS | _FISH | _FACTS | _PLACE | _OF_CLEAN_TABLES,
    BATCHES: _KEYS | _FISH | _FACTS | _PLACE | _OF_CLEAN_TABLES,
    VISITS: _VISIT,
    EFFORT: _VISIT,
    SITES: _WHERE_AND_WHEN | _PLACE | _FACTS | {LINK: _KEYS[LINK]},
    MARKS: _WHERE_AND_WHEN
    | _TAXON
    | {role: _FISH[role] for role in (MARKED, EXAMINED, RECAPTURED, col.COUNT)}
    | {
        "marks_returned": tr("All marked fish let go"),
        OCCASION: tr("Occasion"),
        "history": tr("Capture history"),
        "tag": tr("Tag"),
    }
    | {col.STATUS: _FACTS[col.STATUS], col.METHOD: _KEYS[col.METHOD]},
    REDDS: _TRANSECT | {"distance_m": tr("Distance from the line"), "redds": tr("Number of redds")},
    TRANSECTS: _TRANSECT,
    LOGGERS: {
        col.LOGGER: tr("Logger"),
        col.DATE: tr("Date"),
        "time": tr("Time of day"),
        col.TEMP_C: tr("Water temperature"),
    },
    UNITS: {"habitat": tr("Habitat type"), col.N_HAT: tr("Fish"), col.AREA_M2: tr("Area"), col.YEAR: tr("Year")}
    | _TAXON,
}
# Roles such as `pass_1`, `pass_2`, by their stem.
_EFFORT = {EFFORT: tr("Effort of pass {number}")}
_BY_PASS = {col.PASS: tr("Catch of pass {number}"), col.RECAP: tr("Recaptures of pass {number}")} | _EFFORT
_NUMBERED = {
    CATCH: _BY_PASS,
    BATCHES: _BY_PASS,
    VISITS: _EFFORT,
    EFFORT: _EFFORT,
    SITES: _EFFORT,
    MARKS: {OCCASION: tr("Caught on occasion {number}")},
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
        f"{stem}_{number}": label.format(number=number)
        for stem, label in _NUMBERED.get(table, {}).items()
        for number in range(1, most_passes + 1)
    }
    return {UNUSED: tr("Not used"), IGNORE: tr("Leave out, without a warning")} | _SINGLE[table] | numbered
