"""The names that crews give to columns, and the words they write in them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from .. import columns as col
from ..spelling import plain, words


def _list(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def split_words(name: str) -> list[str]:
    """A heading's words, parted at capitals and digits too: `fishTotalLength2` has four."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", str(name))
    return [part for word in words(spaced) for part in re.findall(r"(?:m|ft)2$|\d+|\D+", word)]


# In each list an earlier name wins over a later one.
SITE = _list(
    "site_id site site_name site_code ef_site local_name alias_local_name station_id station station_name station_code "
    "site_no site_num site_number site_nr reference_number unit_id unit unit_no sample_site location_id location"
)
# Too vague for a table of fish, but good enough for a list of sites.
SITE_IN_LIST = (*SITE, "name", "id", "code", "label", "reach_id", "reach")
VISIT_ID = _list("visit_id visit visit_no visit_number event_id survey_id")
# Where a table has no dates, these tell the visits to a site apart.
PERIOD = _list("survey season period round trip month")
STREAM = _list("stream stream_name strm_name creek river waterbody gazetted_name")
DATE = _list(
    "date visit_date survey_date sample_date sampling_date date_ef_visit date_sampled date_fished date_surveyed "
    "event_date collection_date capture_date catch_date date_time timestamp start_date datum fecha"
)
YEAR = _list("year survey_year sample_year yr")
SPECIES = _list("species species_code species_name spp sp spec common_name taxon fish_species scientific_name")
PASS = _list(
    "pass pass_no pass_number pass_num pass_nr pass_id ef_pass haul_number_pass_number run run_no run_number haul "
    "sweep removal"
)
COUNT = _list(
    "count catch total_number fish_count n_fish num_fish no_fish no_of_fish number_of_fish number_caught n_caught "
    "no_caught num_caught fish_caught caught total_catch total_count individual_count number quantity qty tally n total"
)
SIZE_CLASS = _list("size_class length_class age_class life_stage stage size_group")
STATUS = _list("status visit_status site_status sample_status outcome fished sampled")
GEAR = _list("gear gear_type sampling_method survey_method capture_method method")
PASSES = _list(
    "passes n_passes n_pass num_passes no_passes no_of_passes number_of_passes total_passes pass_count passes_made runs"
)
BLOCK_NETS = _list("block_nets block_net block_netted block_nets_used stop_nets nets enclosure")
LONGITUDE = _list("longitude lon long lng decimal_longitude lon_dd long_dd lon_down")
LATITUDE = _list("latitude lat decimal_latitude lat_dd lat_down")
EASTING = _list("x easting utm_easting utm_e utm_x east x_coord point_x easting_m")
NORTHING = _list("y northing utm_northing utm_n utm_y north y_coord point_y northing_m")
UTM_ZONE = _list("utm_zone zone")

_HAUL_WORD = "(?:pass|run|haul|sweep|removal)"
_EFFORT_WORD = "(?:ef|shock)?(?:effort|seconds|secs|sec|time|duration|minutes)(?:s|sec|min)?"
# Patterns of plain names whose group is a pass number; the first that any column fits is used.
PASS_COLUMNS = (
    rf"(?:catch|count|fish|no|n|ef)?{_HAUL_WORD}(?:no)?(\d+)(?:catch|count|fish|no|n)?",
    rf"(\d+)(?:st|nd|rd|th)?{_HAUL_WORD}(?:catch|count)?",
    r"(?:catch|count)p?(\d+)",
    r"p(\d+)",
    r"c(\d+)",
)
EFFORT_COLUMNS = (
    rf"{_EFFORT_WORD}(?:{_HAUL_WORD}|p)(\d+)(?:s|sec|min)?",
    rf"(?:{_HAUL_WORD}|p)(\d+){_EFFORT_WORD}",
    r"(?:ef|shock)?(?:effort|seconds|secs|sec)(\d+)(?:s|sec|min)?",
)
RECAP_COLUMNS = (rf"recap(?:s|tures?|tured)?(?:{_HAUL_WORD}|p)?(\d+)",)
MARKED = _list("marked n_marked num_marked no_marked marks mark newly_marked new_marks tagged m n1")
EXAMINED = _list("examined n_examined caught captured n_caught second_catch catch c n2")
RECAPTURED = _list("recaptured recaptures recapture recaps recap n_recaptured n_recaps r m2")
# The pieces of an id such as `K1.2026-3`, and what parts them.
ID_PIECE = r"[^\W_]+"
ID_BREAK = r"[\W_]+"
ORDINALS = _list("first second third fourth fifth sixth seventh eighth ninth tenth")

NETS_CLOSED = _list("closed both")
NETS_OPEN = _list("open none partial partiallyenclosed")
# Plain spellings such as `No Fish Caught`, `none seen` and `NFC - no fish caught`.
NO_FISH = frozenset(_list("nfc nfo nil nocatch nocapture nocaptures")) | {
    form.format(nothing + how)
    for nothing in _list("nofish none nothing")
    for how in ("", *_list("caught captured collected observed seen found detected"))
    for form in ("{}", "nfc{}", "{}nfc")
}
# Written as the species, these head the sum of the others.
ALL_TOGETHER = frozenset(_list("total totals subtotal grandtotal totalfish totalcatch sum allspecies allfish"))

_METRES = {"m": 1.0, "": 1.0, "metres": 1.0, "meters": 1.0, "ft": 0.3048, "feet": 0.3048}
_GRAMS = {"g": 1.0, "": 1.0, "grams": 1.0, "gm": 1.0, "kg": 1000.0, "mg": 0.001, "oz": 28.349523125, "lb": 453.59237}
_GRAMS["lbs"] = _GRAMS["lb"]
_DEPTHS = _METRES | {"cm": 0.01}
_SQUARE_METRES = {"m2": 1.0, "sqm": 1.0, "": 1.0, "ft2": 0.3048**2, "sqft": 0.3048**2, "ha": 1e4}
_PER_SQUARE_METRE = dict.fromkeys(("", "m2", "perm2", "piecesperm2", "piecesm2"), 1.0)
FAHRENHEIT = ("f", "degf")
_DEGREES = dict.fromkeys(("c", "degc", ""), 1.0) | dict.fromkeys(FAHRENHEIT, 5 / 9)
_PER_CENT = {"pct": 1.0, "percent": 1.0, "": 1.0}


@dataclass(frozen=True)
class Quantity:
    """A measurement, whose column is named by one of `stems` and then one of `units`.

    Attributes:
        name: Our own name for it.
        units: What one of each unit is in ours. The empty unit allows a bare stem.
        low: The least believable value, in our unit.
        high: The greatest.
    """

    name: str
    stems: tuple[str, ...]
    units: dict[str, float]
    low: float
    high: float

    @property
    def aliases(self) -> list[str]:
        """Every name, best first."""
        return [stem + unit for stem in self.stems for unit in self.units]

    def unit_of(self, name: str) -> str:
        """The unit that a column's name states; empty for none."""
        by_alias = {plain(stem + unit): unit for stem in self.stems for unit in self.units}
        parts = [word for word in split_words(name) if not word.isdigit()]
        endings = ("".join(words(name)[-1:]), "".join(parts[-2:]), "".join(parts[-1:]))
        return by_alias.get(plain(name), next((ending for ending in endings if ending in self.units), ""))


HABITAT = (
    Quantity(
        col.LENGTH_M,
        _list("ef_length length_fished fished_length site_length length unit_length reach_length section_length"),
        _METRES | {"km": 1000.0},
        0.01,
        1e6,
    ),
    Quantity(
        col.WIDTH_M,
        _list("ef_width width mean_width avg_width mean_wetted_width avg_wetted_width wetted_width site_width"),
        _METRES,
        0.01,
        1e4,
    ),
    Quantity(col.AREA_M2, _list("area wetted_area site_area area_fished unit_area"), _SQUARE_METRES, 0.01, 1e9),
    Quantity(col.MAX_DEPTH, _list("max_depth mean_max_depth mean_maximum_depth maximum_depth"), _DEPTHS, 0, 10),
    Quantity(col.UNDERCUT, _list("undercut undercut_banks undercut_bank pct_undercut"), _PER_CENT, 0, 100),
    Quantity(col.WOOD, _list("wood wood_density lwd_density"), _PER_SQUARE_METRE, 0, 10),
    Quantity(col.VISIBILITY, _list("visibility vis mean_visibility"), _DEPTHS, 0, 50),
    Quantity(col.TEMP_C, _list("temp water_temp temperature water_temperature"), _DEGREES, -2, 40),
    Quantity(col.GRADIENT, _list("gradient map_gradient"), _PER_CENT, 0, 200),
)
FISH_LENGTH = Quantity(
    col.LENGTH_MM,
    _list("length fork_length total_length fish_length fl tl len standard_length"),
    {"mm": 1.0, "": 1.0, "cm": 10.0, "in": 25.4, "inches": 25.4},
    1,
    5000,
)
FISH_WEIGHT = Quantity(col.WEIGHT_G, _list("fish_weight body_weight weight wt mass wet_weight"), _GRAMS, 1e-4, 5e5)
MEAN_WEIGHT = Quantity("mean_weight_g", _list("mean_weight avg_weight average_weight mean_wt"), _GRAMS, 1e-4, 5e5)
BATCH_WEIGHT = Quantity("total_weight_g", _list("total_weight batch_weight bulk_weight total_wt"), _GRAMS, 1e-4, 1e8)
OF_FISH = (FISH_LENGTH, FISH_WEIGHT, MEAN_WEIGHT, BATCH_WEIGHT)

MEASURES = {quantity.name: quantity for quantity in HABITAT}

# Columns that rightly split one species' count over several rows.
SUBGROUP = re.compile(r"sex|origin|hatchery|wild|clip|mark|recap|matur|^age|stage|size|length|fate|mortal|dead|bucket")

# Columns of whole numbers that name things and count nothing.
LABEL = re.compile(r".*id|.*tag(no|number)?|fish(no|nr)|row|record|stratum|strata|patch")

UNITS = frozenset(unit for quantity in (*HABITAT, FISH_LENGTH, FISH_WEIGHT) for unit in quantity.units) - {""}

# Names that mark a row as the header of a field table.
KNOWN = frozenset(
    plain(name)
    for names in (
        SITE,
        DATE,
        SPECIES,
        PASS,
        STATUS,
        PASSES,
        LONGITUDE,
        EASTING,
        FISH_LENGTH.aliases,
        ("pass_1", "count"),
    )
    for name in names
)
