"""Choosing the sites of every group, around those that are kept, and their inclusion probabilities."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from ... import columns as col
from ...feedback import Feedback, some_of
from ...text import tr
from ..settings import Design
from .candidates import Candidates, Groups
from .kept import BASE, CARRIED, CERTAIN, LEGACY, SPARE, UNIT
from .samplers import SYSTEMATIC, inclusion_probabilities, unit_sequence
from .spacing import Spacing


@dataclass
class _Draw:
    """One group's draw. `members` are the units that can be drawn at random; `sites` and `spares` grow from `queue`."""

    members: np.ndarray
    sites: list[int]
    spares: list[int]
    wanted: int
    queue: Iterator[int]


def pick_sites(
    units: Candidates, groups: Groups, quota: np.ndarray, kept: pd.DataFrame, design: Design, feedback: Feedback
) -> pd.DataFrame:
    """The kept and the new sites, by group in draw order: the columns of `kept`, `draw_order` and `incl_prob`.

    All base sites are settled before any spare, so asking for spares never moves one.
    """
    sizes = units.sizes(design.prob_field)
    draws = dict(_start_draws(units, groups, quota, kept, sizes, design, feedback.part(0, 0.8)))
    spacing = Spacing(units, design.spacing_m, feedback)
    _occupy_kept(kept, spacing, units, feedback)
    passed_over = _take_base_sites(list(draws.values()), spacing, feedback.part(0.8, 0.9))
    _take_spares(list(draws.values()), spacing, design.spares, feedback.part(0.9, 1))
    _report(draws, passed_over, groups, design, feedback)
    return _site_table(list(draws.values()), kept, sizes)


def _start_draws(
    units: Candidates,
    groups: Groups,
    quota: np.ndarray,
    kept: pd.DataFrame,
    sizes: np.ndarray,
    design: Design,
    feedback: Feedback,
) -> Iterator[tuple[int, _Draw]]:
    kept_unit = kept[UNIT].to_numpy()
    is_spare = (kept[col.ROLE] == SPARE).to_numpy()
    is_kept = np.zeros(len(sizes), dtype=bool)
    is_certain = np.zeros(len(sizes), dtype=bool)
    is_kept[kept_unit] = True
    is_certain[kept_unit] = kept[CERTAIN]
    line = np.argsort(units.along_network()) if design.method == SYSTEMATIC else np.arange(len(sizes))
    line = line[units.full[line] & ~is_certain[line]]
    members_of = _split(line, groups.of_unit[line], len(quota))
    kept_of = _split(np.arange(len(kept)), groups.of_unit[kept_unit], len(quota))
    names = groups.table[col.DRAW_GROUP].tolist()
    done = np.concatenate([[0], np.cumsum([len(members) for members in members_of])]) / max(len(line), 1)
    for group in np.flatnonzero(quota + groups.count(kept_unit)).tolist():
        members = members_of[group]
        rows = kept_of[group]
        part = feedback.part(done[group], done[group + 1])
        part.progress(0)
        # The spares of an earlier sample are next in its order, so they become base sites first.
        held = kept_unit[rows[np.argsort(is_spare[rows], kind="stable")]].tolist()
        draw = _Draw(members, held[: quota[group]], held[quota[group] :], int(quota[group]), iter(()))
        free = ~is_kept[members]
        if free.any() and draw.wanted > is_certain[draw.sites].sum():
            # A separate random generator for each group, so that its sites stay when another group's size changes.
            # The count of sites already held makes a top-up use other random numbers than the first draw.
            rng = np.random.default_rng([design.seed, zlib.crc32(names[group].encode()), len(held)])
            chances = _chances(sizes[members], free, max(draw.wanted - len(draw.sites), 1))
            sequence = unit_sequence(design.method, chances, units.xy.take(members[free], axis=0), rng, part)
            draw.queue = map(members[free].item, sequence)
        yield group, draw


def _split(values: np.ndarray, group: np.ndarray, groups: int) -> list[np.ndarray]:
    return np.split(values[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group, minlength=groups))[:-1])


def _chances(sizes: np.ndarray, free: np.ndarray, count: int) -> np.ndarray:
    """Probabilities for `count` more of the `free` units, in proportion to (after - before) / (1 - before)."""
    held = int((~free).sum())
    before, after = (inclusion_probabilities(sizes, total)[free] for total in (held, held + count))
    return inclusion_probabilities(
        np.divide(after - before, 1 - before, out=np.ones(len(after)), where=after < 1), count
    )


def _occupy_kept(kept: pd.DataFrame, spacing: Spacing, units: Candidates, feedback: Feedback) -> None:
    crowded = []
    for unit, site_id in zip(kept[UNIT].tolist(), kept[col.SITE_ID]):
        feedback.progress(0.8)
        if spacing.blocked[unit]:
            crowded.append(site_id or tr("unit {unit}").format(unit=units.ids[unit]))
        spacing.occupy(unit)
    if crowded:
        feedback.warn(
            tr("These sites are kept, though nearer to another than the spacing: {crowded}.").format(
                crowded=some_of(crowded)
            )
        )


def _take(queue: Iterator[int], spacing: Spacing, count: int, feedback: Feedback, done: float) -> list[int]:
    """The next `count` units that are far enough from every site."""
    taken = []
    for unit in islice((unit for unit in queue if not spacing.blocked[unit]), max(count, 0)):
        spacing.occupy(unit)
        taken.append(unit)
        feedback.progress(done)
    return taken


def _take_base_sites(draws: list[_Draw], spacing: Spacing, feedback: Feedback) -> int:
    """Fill every group, and count the first choices that were too near another site. Small groups go first."""
    draws = sorted(draws, key=lambda draw: len(draw.members))
    for draw in draws:
        count = draw.wanted - len(draw.sites)
        draw.sites += _take(islice(draw.queue, count), spacing, count, feedback, 0)
    passed_over = sum(draw.wanted - len(draw.sites) for draw in draws)
    for draw in draws:
        draw.sites += _take(draw.queue, spacing, draw.wanted - len(draw.sites), feedback, 0.5)
    return passed_over


def _take_spares(draws: list[_Draw], spacing: Spacing, count: int, feedback: Feedback) -> None:
    """One for each group in turn, so that asking for more spares keeps the earlier ones."""
    for turn in range(count):
        for draw in draws:
            draw.spares += _take(draw.queue, spacing, turn + 1 - len(draw.spares), feedback, turn / count)
        if not (draws := [draw for draw in draws if len(draw.spares) > turn]):
            break


def _report(draws: dict[int, _Draw], passed_over: int, groups: Groups, design: Design, feedback: Feedback) -> None:
    titles = groups.titles
    if design.spacing_m:
        # The spacing changes the units' chances whether or not it moved a site in this draw.
        feedback.warn(
            tr(
                "{passed_over:,} of {n_sites:,} sites lay within {spacing_m:,g} m of another and gave way to the next "
                "in order. incl_prob and weight do not allow for a spacing: units near confluences or kept sites have "
                "less chance than stated, and stream ends more."
            ).format(
                passed_over=passed_over,
                n_sites=sum(draw.wanted for draw in draws.values()),
                spacing_m=design.spacing_m,
            )
        )
    short = [
        tr("{group} gets {count:,} of {wanted:,}").format(group=titles[g], count=len(d.sites), wanted=d.wanted)
        for g, d in draws.items()
        if len(d.sites) < d.wanted
    ]
    if short:
        feedback.warn(
            tr("The spacing leaves no room for all sites: {sites}; the weights are for those drawn.").format(
                sites=some_of(short)
            )
        )
    short = [
        tr("{group} has {count:,}").format(group=titles[g], count=len(d.spares))
        for g, d in draws.items()
        if len(d.spares) < design.spares
    ]
    if short:
        feedback.warn(
            tr("Too few units are left for {spares:,} spares each: {short}.").format(
                spares=design.spares, short=some_of(short)
            )
        )


def _site_table(draws: list[_Draw], kept: pd.DataFrame, sizes: np.ndarray) -> pd.DataFrame:
    probability = np.ones(len(sizes))
    is_certain = np.zeros(len(sizes), dtype=bool)
    is_certain[kept[UNIT][kept[CERTAIN]]] = True
    rows: list[tuple[int, str, int]] = []
    for draw in draws:
        random_sites = len(draw.sites) - int(is_certain[draw.sites].sum())
        probability[draw.members] = inclusion_probabilities(sizes[draw.members], random_sites)
        roles = [BASE] * len(draw.sites) + [SPARE] * len(draw.spares)
        rows += zip(draw.sites + draw.spares, roles, range(1, len(roles) + 1))
    sites = pd.DataFrame(rows, columns=[UNIT, col.ROLE, col.DRAW_ORDER])
    unit = sites[UNIT].to_numpy(dtype=np.int64)
    sites.loc[np.isin(unit, kept[UNIT][kept[col.ROLE] == LEGACY]), col.ROLE] = LEGACY
    carried = kept.set_index(UNIT)[list(CARRIED)].reindex(unit, fill_value="").reset_index(drop=True)
    return sites.assign(**{CERTAIN: is_certain[unit], col.INCL_PROB: probability[unit]}).join(carried)
