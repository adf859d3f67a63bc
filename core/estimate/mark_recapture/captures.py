"""What a mark-recapture study of one population recorded, from each of the ways of writing it down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...text import tr

MAX_COUNT = 1e9


class BadCounts(ValueError):
    """One population's counts cannot be true. The message says why."""


@dataclass(frozen=True)
class Captures:
    """The statistics that the estimators need; None where the records do not tell.

    Attributes:
        occasions: t.
        individuals: M, the different fish caught.
        captures: n, all captures.
        catches: nⱼ, the catch on each occasion.
        marks_at_large: Kⱼ, marked fish before each occasion.
        all_marked: Whether every new fish went back marked, as the likelihood models assume.
        two_samples: Marked, examined and recaptured; of a longer series, its first half against its second.
        twice: f₂, fish caught exactly twice.
        only_on: zⱼ, fish caught on occasion j alone.
    """

    occasions: int
    individuals: float
    captures: float
    catches: np.ndarray | None = None
    marks_at_large: np.ndarray | None = None
    all_marked: bool = True
    two_samples: tuple[float, float, float] | None = None
    twice: float | None = None
    only_on: np.ndarray | None = None

    @property
    def recaptures(self) -> float:
        """n − M."""
        return self.captures - self.individuals


def from_two_samples(marked: float, examined: float, recaptured: float) -> Captures:
    """From the fish marked, the whole second catch, and the marks in it."""
    _check_whole(np.array([marked, examined, recaptured]))
    if recaptured > min(marked, examined):
        raise BadCounts(tr("more fish were recaptured than marked or examined"))
    histories = np.array([[True, False], [False, True], [True, True]])
    return from_histories(histories, np.array([marked - recaptured, examined - recaptured, recaptured]))


def from_histories(histories: np.ndarray, fish: np.ndarray) -> Captures:
    """From a row of true and false for each history, and the number of fish that have it."""
    _check_whole(fish)
    times = histories.sum(axis=1)
    occasions = histories.shape[1]
    if ((times == 0) & (fish > 0)).any():
        raise BadCounts(tr("a capture history shows no capture"))
    seen_before = np.cumsum(histories, axis=1) > histories
    half = (occasions + 1) // 2
    early, late = histories[:, :half].any(axis=1), histories[:, half:].any(axis=1)
    return Captures(
        occasions,
        individuals=fish.sum(),
        captures=fish @ times,
        catches=fish @ histories,
        marks_at_large=fish @ seen_before,
        two_samples=(fish @ early, fish @ late, fish @ (early & late)),
        twice=fish @ (times == 2),
        only_on=np.where(times == 1, fish, 0) @ histories,
    )


def from_occasions(catches: np.ndarray, recaptured: np.ndarray, newly_marked: np.ndarray) -> Captures:
    """From each occasion's catch, the marks in it, and the new marks released (NaN for every unmarked fish).

    Marks that start at zero and never fall are the textbooks' running total of marks at large.
    """
    recaptured = np.concatenate([np.nan_to_num(recaptured[:1]), recaptured[1:]])
    unmarked = catches - recaptured
    if len(catches) > 1 and catches[0] > 0 and newly_marked[0] == 0 and (np.diff(newly_marked) >= 0).all():
        newly_marked = np.append(np.diff(newly_marked), np.nan)
    newly_marked = np.where(np.isnan(newly_marked), unmarked, newly_marked)
    _check_whole(np.concatenate([catches, recaptured]))
    at_large = np.cumsum(newly_marked) - newly_marked
    if (recaptured > np.minimum(catches, at_large)).any():
        raise BadCounts(tr("more fish were recaptured than caught, or than had been marked before"))
    _check_whole(newly_marked)
    if (newly_marked > unmarked).any():
        raise BadCounts(tr("more fish were newly marked than unmarked fish were caught"))
    if len(catches) == 2:
        return from_two_samples(newly_marked[0], catches[1], recaptured[1])
    all_marked = bool((newly_marked == unmarked)[:-1].all())
    return Captures(len(catches), unmarked.sum(), catches.sum(), catches, at_large, all_marked)


def from_returned(catches: np.ndarray, recaptured: np.ndarray, returned: np.ndarray) -> Captures:
    """From each occasion's catch, the marks in it, and all marked fish let go again, old and new.

    Marks at large grow by those returned less those recaptured, and so fall where a marked fish was kept or died.
    """
    recaptured = np.concatenate([np.nan_to_num(recaptured[:1]), recaptured[1:]])
    returned = np.where(np.isnan(returned), catches, returned)
    _check_whole(np.concatenate([catches, recaptured, returned]))
    if (returned > catches).any():
        raise BadCounts(tr("more marked fish were returned than fish were caught"))
    gained = returned - recaptured
    if (gained[:-1] >= 0).all():
        return from_occasions(catches, recaptured, np.append(gained[:-1], np.nan))
    at_large = np.cumsum(gained) - gained
    if (recaptured > np.minimum(catches, at_large)).any():
        raise BadCounts(tr("more fish were recaptured than caught, or than had been marked before"))
    return Captures(len(catches), (catches - recaptured).sum(), catches.sum(), catches, at_large, all_marked=False)


def from_frequencies(caught_times: np.ndarray, only_on: np.ndarray) -> Captures:
    """From f₁, f₂, ... and z₁, z₂, ...; blanks at the end of either are occasions that did not take place."""
    caught_times, only_on = (
        values[: np.flatnonzero(~np.isnan(values)).max(initial=-1) + 1] for values in (caught_times, only_on)
    )
    _check_whole(np.concatenate([caught_times, only_on]))
    if len(caught_times) < 2:
        raise BadCounts(tr("f1 or f2 is blank"))
    if only_on.sum() != caught_times[0]:
        raise BadCounts(tr("z1, z2, ... do not add up to f1"))
    if caught_times[len(only_on) :].any():
        raise BadCounts(tr("fish were caught more times than there are occasions"))
    captures = caught_times @ np.arange(1, len(caught_times) + 1)
    return Captures(len(only_on), caught_times.sum(), captures, twice=caught_times[1], only_on=only_on)


def _check_whole(counts: np.ndarray) -> None:
    if np.isnan(counts).any():
        raise BadCounts(tr("a count is blank"))
    if not ((counts >= 0) & (counts < MAX_COUNT) & (counts == np.floor(counts))).all():
        raise BadCounts(tr("a count is negative, fractional or absurdly large"))
