"""Which names in a catch table mean the species that a presence survey looks for."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass

from ...feedback import Feedback, some_of
from ...field.results import ALL_SPECIES
from ...spelling import plain
from ...text import tr

ANY_SPECIES = "any species"
BULL_TROUT = "bull trout"
_BULL_TROUT_NAMES = frozenset({"bulltrout", "troutbull", "bt", "blt", "bull", "salvelinusconfluentus", "sconfluentus"})
_LIFE_STAGE = re.compile(r"\b(yoy|fry|parr|smolt|juv|juvenile|sub-?adult|adult)s?\b", re.IGNORECASE)
_NEAR_MISS = 0.8
# A name this short is a code, and occurs inside other names by chance.
_LONGEST_CODE = 3


@dataclass(frozen=True)
class Target:
    """The species sought: its `label` in results, and its `names` in the catch table, which may be none."""

    label: str
    names: list[str]


def choose_target(wanted: str | None, recorded: list[str], feedback: Feedback) -> Target:
    """Match `wanted`, one name or several between commas or semicolons, in any letter case and spacing.

    Left empty, it is bull trout unless the catch has only one species.
    """
    listed = some_of(recorded, 30) or "none"
    if not wanted:
        return _default_target(recorded, listed, feedback)
    if recorded == [ALL_SPECIES]:
        feedback.warn(
            tr("The catch table names no species, so every fish in it counts as '{wanted}'.").format(wanted=wanted)
        )
        return Target(wanted, recorded)
    parts = [wanted] if matching_names(wanted, recorded) else [part.strip() for part in re.split("[,;]", wanted)]
    names: list[str] = []
    for part in filter(None, parts):
        found = matching_names(part, recorded)
        names += [name for name in found if name not in names]
        if not found:
            feedback.warn(
                tr(
                    "No '{part}' is in the catch table, so it counts as not found. The species there are: {listed}. If "
                    "one of them is the species you seek, give that spelling."
                ).format(part=part, listed=listed)
            )
    if names and names != [wanted]:
        # BT is brook or brown trout in some code lists.
        is_inferred = not {plain(name) for name in names} <= {plain(part) for part in parts}
        tell = feedback.warn if is_inferred else feedback.note
        tell(tr("Counted as '{wanted}': {names}.").format(wanted=wanted, names=some_of(names)))
    _warn_of_near_misses([*parts, *names], [name for name in recorded if name not in names], feedback)
    return Target(names[0] if len(names) == len(parts) == 1 else wanted, names)


def _default_target(recorded: list[str], listed: str, feedback: Feedback) -> Target:
    if len(recorded) <= 1:
        if recorded and recorded != [ALL_SPECIES]:
            feedback.warn(
                tr("No species was chosen, so results are for the only one in the catch table: {listed}.").format(
                    listed=listed
                )
            )
        return Target(recorded[0] if recorded else ANY_SPECIES, recorded)
    bull_trout = matching_names(BULL_TROUT, recorded)
    if not bull_trout:
        feedback.warn(
            tr(
                "No species was chosen, so detection is for bull trout, and none was caught. For another, choose "
                "among: {listed}."
            ).format(listed=listed)
        )
        _warn_of_near_misses([BULL_TROUT], recorded, feedback)
        return Target(BULL_TROUT, [])
    feedback.warn(
        tr("No species was chosen, so results are for bull trout ({bull_trout}), among: {listed}.").format(
            bull_trout=some_of(bull_trout), listed=listed
        )
    )
    _warn_of_near_misses(bull_trout, [name for name in recorded if name not in bull_trout], feedback)
    return Target(bull_trout[0], bull_trout)


def matching_names(wanted: str, recorded: list[str]) -> list[str]:
    """The names that are `wanted` but for case, punctuation and a life stage. Bull trout is known by its codes too."""
    same = _BULL_TROUT_NAMES if plain(wanted) in _BULL_TROUT_NAMES else {plain(wanted)}
    return [name for name in recorded if {plain(name), plain(_LIFE_STAGE.sub("", name))} & same]


def _warn_of_near_misses(sought: list[str], others: list[str], feedback: Feedback) -> None:
    """One mistyped row can be the survey's only detection."""

    def resembles(name: str, target: str) -> bool:
        contains = len(target) > _LONGEST_CODE and target in name
        return contains or difflib.SequenceMatcher(None, name, target).ratio() >= _NEAR_MISS

    targets = {plain(name) for name in sought}
    if targets & _BULL_TROUT_NAMES:
        targets.add("bulltrout")
    near = [name for name in others if any(resembles(plain(name), target) for target in targets)]
    if near:
        feedback.warn(
            tr(
                "Not counted, though much like the species sought: {near}. Correct the catch table, or list them too, "
                "separated by commas."
            ).format(near=some_of(near))
        )
