"""How far removal has got in a section (Shepard 2010, chapter 3), and how many fish may be left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...text import tr_later

NOT_FISHED = "not_fished"
PRESENT = tr_later("present")
UNPROVEN = tr_later("unproven")
CLEAR = tr_later("clear")
CONFIRMED = tr_later("confirmed")
# A project has the first of these that any of its sections has.
STATES = (NOT_FISHED, PRESENT, UNPROVEN, CLEAR, CONFIRMED)
EMPTY_VISITS_TO_REST = 2
WANTED_CHANCE = 0.95


class Progress(NamedTuple):
    """A section after its visits. `last_catch` is the position of that visit, or -1."""

    state: str
    last_catch: int
    empty_visits: int
    has_returned: bool


def progress(has_fish: np.ndarray, is_thorough: np.ndarray) -> Progress:
    """The state after visits in the order of time. A thorough visit has two passes or more."""
    state = NOT_FISHED
    last_catch = -1
    has_returned = False
    for visit in range(len(has_fish)):
        if has_fish[visit]:
            # A first catch after empty visits is news too: the section had been called clear.
            has_returned |= state in (CLEAR, CONFIRMED)
            state = PRESENT
            last_catch = visit
        elif state in (CLEAR, CONFIRMED):
            state = CONFIRMED
        else:
            state = CLEAR if is_thorough[visit] else UNPROVEN
    return Progress(state, last_catch, len(has_fish) - 1 - last_catch, has_returned)


def fish_left(caught: float, passes: float, empty_passes: float, p_capture: float) -> float:
    """U = n·q^(k + j)/(1 − q^k), for n fish in k passes at the last catch and j empty passes since."""
    q = 1 - p_capture
    return caught * q ** (passes + empty_passes) / (1 - q**passes)


def passes_needed(left: np.ndarray, p_capture: float) -> np.ndarray:
    """The empty passes that would raise exp(−U), the chance that no fish is left, to `WANTED_CHANCE`."""
    with np.errstate(divide="ignore"):
        return np.maximum(0, np.ceil(np.log(-np.log(WANTED_CHANCE) / left) / np.log(1 - p_capture)))
