"""What a heading suggests by its words: `taxonName`, `length_1_mm` and `FISHED_AREA` need no entry of their own."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

from ... import columns as col
from ...spelling import words
from ...tables import names
from . import roles


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


NUMBER = _set("no nr num number nbr n")
HAUL = _set("pass run haul sweep removal shock depletion passage durchgang omgang fiske pasada")
EFFORT = _set("effort seconds second secs sec time duration minutes")
STREAM = _set("stream creek river waterbody water brook tributary lake watercourse vattendrag gewasser riviere rio")
SECTION = _set("section reach station transect segment subsite plot location locality stretch")
SITE = _set("site station location loc locality lokal lokalnamn stelle probestelle sitio estacion meetpunt")
FISHED = _set("fished shocked avfiskad")
UNIT = _set("unit pool habitat")
NAMING = _set("id code name named label key ref") | NUMBER
STAGES = _set("fry parr smolt smolts adult adults juvenile juveniles juv yoy age yearling yearlings")
FISHES = _set(
    "trout salmon char charr steelhead chinook coho sockeye kokanee cutthroat cutt rainbow redband brook brown bull "
    "grayling whitefish dace sculpin sucker minnow chub shiner darter bass sunfish bluegill perch pike eel eels "
    "lamprey bullhead loach stickleback roach gudgeon barbel carp catfish madtom stoneroller burbot salamander salmo "
    "salvelinus oncorhynchus cottus rhinichthys catostomus semotilus etheostoma lepomis phoxinus anguilla esox "
    "truite saumon forelle lachs oring lax trucha bkt bnt rbt wct yct"
)
# Words of columns that describe the place, the work or a result, and so hold no fish.
NOT_FISH = (
    EFFORT
    | SITE
    | SECTION
    | _set(
        "id width depth length len area temp temperature weight wt mass biomass volt volts voltage amp amps hz "
        "frequency conductivity cond ph do flow discharge velocity elevation elev altitude gradient slope lat lon long "
        "latitude longitude utm x y easting northing zone date year month day crew substrate cover canopy pct percent "
        "order stratum strata patch est estimate estimated se sd ci lci uci lower upper density cpue per mean avg "
        "average min max recap recaps recaptured marked mort morts dead tag photo net anode pulse turbidity f z"
    )
)
_MEASURED = _set("mean av avg average measured total of the in") | names.UNITS | _set("sq square m 2")
_OF_SITE = _set(
    "site reach section station survey surveyed fished samp sample sampled sampling unit ef transect shocked"
)
_OF_WATER = _OF_SITE | _set("wetted wet water stream surface")
_OF_FISH = _set("fish fork total standard body individual specimen tl fl sl wet measured of in") | names.UNITS


@dataclass(frozen=True)
class Clue:
    """A heading suggests `role` if it has one of `heads`.

    Attributes:
        needs: It must have one of these as well.
        beside: If given, all its other words must be among these.
        never: It must have none of these.
    """

    role: str
    heads: frozenset[str]
    needs: frozenset[str] = frozenset()
    beside: frozenset[str] | None = None
    never: frozenset[str] = frozenset()

    def fits(self, heading: str) -> bool:
        """Whether the heading's words suggest the role."""
        found = {word for word in heading_words(heading) if not word.isdigit()}
        if not found & self.heads or found & self.never or (self.needs and not found & self.needs):
            return False
        return self.beside is None or found <= self.heads | self.needs | self.beside


_COUNTED = _set("count counts catch caught captured abundance quantity qty tally individuals antal anzahl aantal")
_COUNTED |= _set("nombre effectif cantidad collected")
_TAXON = _set("species spec spp sp taxon taxa vernacular espece especie art fischart soort arten")
_LENGTH = _set("length len lgth lngth fl tl langd lange laenge longueur taille longitud lengte")
_WEIGHT = _set("weight wt wgt mass vikt gewicht poids peso")
_AREA = _set("area surface yta flache areal")
_WHEN = _set("date datum fecha dato time timestamp datetime")
_BOOKKEEPING = _set("created creation edited edit modified entered entry updated update export exported identified")
CLUES = (
    Clue(col.DATE, _WHEN, never=_BOOKKEEPING | _set("end finish out stop publication load loaded")),
    Clue(col.YEAR, _set("year yr annee jahr"), beside=_OF_SITE | _set("event collection visit")),
    Clue(col.VISIT_ID, _set("visit event survey sample collection operation"), NAMING - {"name"}, _set("fish ef")),
    Clue(col.PASSES, _set("passes runs sweeps hauls utfisken"), beside=NUMBER | _set("of total ef fished made antal")),
    Clue(col.PASSES, HAUL, _set("count total"), _set("ef")),
    Clue(col.PASS, HAUL, beside=NAMING | _set("ef efishing electrofishing fishing fish sample de")),
    Clue(col.PASS, _set("effort"), NUMBER, frozenset()),
    Clue(
        col.SPECIES,
        _TAXON,
        never=_set("rank count richness target total group family type remarks present cond conductance conductivity"),
    ),
    Clue(col.SPECIES, _set("common scientific latin sci fish organism"), _set("name code"), frozenset()),
    Clue(col.COUNT, _COUNTED, never=NOT_FISH | HAUL | _set("method type zero species code unit units relative")),
    Clue(col.COUNT, NUMBER, _set("fish individual ind indiv observed seen total specimens"), _set("of")),
    Clue(col.SIZE_CLASS, _set("size length age life"), _set("bin class group stage category"), _OF_FISH),
    Clue(col.LENGTH_M, _LENGTH, _OF_SITE | _set("stream"), _MEASURED | _set("fish")),
    Clue(col.WIDTH_M, _set("width wid bredd breite largeur"), beside=_OF_WATER | _MEASURED | _set("fish")),
    Clue(col.AREA_M2, _AREA, beside=_OF_WATER | _MEASURED | _set("fish avfiskad")),
    Clue(col.LENGTH_MM, _LENGTH, beside=_OF_FISH - _set("m ft km feet metres meters")),
    Clue(roles.BATCH_WEIGHT, _WEIGHT, _set("total batch bulk group"), _OF_FISH),
    Clue(roles.MEAN_WEIGHT, _WEIGHT, _set("mean avg average"), _OF_FISH),
    Clue(col.WEIGHT_G, _WEIGHT, beside=_OF_FISH),
    Clue(col.METHOD, _set("method strategy protocol technique design type"), never=_set("for utm")),
    Clue(col.GEAR, _set("gear sampler"), beside=_set("type code name used")),
    Clue(roles.NO_CATCH, _set("zero"), _set("catch fish"), frozenset()),
    Clue(col.SITE_ID, SITE, beside=NAMING | _set("fish ef sample sampling survey monitoring study table tbl")),
)
# What an unused column may be, by its words alone.
LOOKS = {
    "counts": _COUNTED,
    "passes": HAUL | _set("passes runs"),
    "species": _TAXON,
    "lengths": _LENGTH,
    "areas": _AREA,
    "weights": _WEIGHT,
}
_KNOWN = frozenset().union(
    NOT_FISH, STREAM, UNIT, NAMING, STAGES, _OF_FISH, *(clue.heads | clue.needs for clue in CLUES), _set("ef av samp")
)
# Shorter words would be found by chance inside others.
_PIECES = sorted(
    (word for word in _KNOWN if len(word) > 2 or word in _set("id no nr ef av mm cm")), key=len, reverse=True
)


@functools.lru_cache(maxsize=4096)
def heading_words(heading: str) -> tuple[str, ...]:
    """A heading's words, parted at punctuation, capitals and digits, and where known words are run together."""
    found: list[str] = []
    for word in words(heading):
        # `EFpasscount` has a misleading capital.
        if pieces := _pieces(word):
            found += pieces
        else:
            return tuple(piece for part in names.split_words(heading) for piece in _pieces(part) or (part,))
    return tuple(found)


@functools.lru_cache(maxsize=4096)
def _pieces(word: str) -> tuple[str, ...]:
    """The known words that make up `word`; none if it has anything else in it."""
    if word in _KNOWN:
        return (word,)
    for piece in filter(word.startswith, _PIECES):
        rest = _pieces(word[len(piece) :])
        if rest and rest[0] in _PIECES:
            return (piece, *rest)
    return ()


def has_word(heading: str, among: frozenset[str]) -> bool:
    """Whether a heading has one of these words."""
    return not among.isdisjoint(heading_words(heading))


def names_a_place(heading: str, among: frozenset[str]) -> bool:
    """Whether a heading is one of these words, alone or with such as `name` or `no`."""
    return has_word(heading, among) and set(heading_words(heading)) <= among | NAMING | _set("fish sample survey")


def number_and_rest(heading: str) -> tuple[int, str] | None:
    """2 and `BKT` for `BKT_pass2`, `P2 BKT` or `BKT2`; None for a heading without just one such number."""
    haul = "|".join(sorted(HAUL))
    for number, word in enumerate(names.ORDINALS, 1):
        heading = re.sub(rf"(?i)(?<![a-z]){word}(?![a-z])", str(number), heading)
    worded = list(re.finditer(rf"(?i)(?:{haul}|(?<![a-z])[pr])[\W_]*(\d\d?)(?!\d)", heading))
    found = worded or list(re.finditer(r"(?i)(?<!\d)(\d\d?)(?:st|nd|rd|th)?(?![\d+])", heading))
    if len(found) != 1:
        return None
    rest = re.findall(r"[<>]?[^\W_]+\+?", f"{heading[: found[0].start()]} {heading[found[0].end() :]}")
    filler = HAUL | NUMBER | _COUNTED | _set("fish of ef total")
    return int(found[0][1]), " ".join(word for word in rest if not set(heading_words(word)) <= filler)
