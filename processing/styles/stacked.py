"""Result layers, which hold a row for each species and year on the same geometry, shown one at a time."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Callable

from qgis.core import QgsExpression, QgsRuleBasedRenderer, QgsVectorLayer

from ...core import columns as col
from ..text import tr
from . import symbols as sym
from .classes import Rule
from .values import MOST_ROWS, distinct, rows_where, sample

_KIND_OF_FISH = (col.SPECIES, col.SIZE_CLASS)
_STACKED = (*_KIND_OF_FISH, col.YEAR, col.SURVEY)
# The layer's property that names the species to show first.
FIRST_SPECIES_PROPERTY = "watershed_sampler/first_species"

Groups = dict[tuple, list[float]]


def one_at_a_time(layer: QgsVectorLayer, fields: list[str], make_rules: Callable[[list[float]], list[Rule]]) -> None:
    """A legend group for each species, size class and year. A species' years share their classes.

    The latest year of the species sought starts ticked, or else that of the commonest.
    A feature's value is that of the first of `fields` that has one.
    """
    counts = {name: len(distinct(layer, name)) for name in _STACKED}
    keys = [name for name, count in counts.items() if count]
    groups: Groups = defaultdict(list)
    _add(groups, sample(layer, [*keys, *fields]), len(keys))
    if layer.featureCount() > MOST_ROWS:
        _add_rare(layer, groups, keys, fields, math.prod(counts[name] for name in keys))
    # Sites that were not visited have no year; they belong under every year.
    named = [key for key in groups if None not in key] or list(groups)

    sought = layer.customProperty(FIRST_SPECIES_PROPERTY)

    def precedence(key: tuple) -> tuple[bool, str, float]:
        parts = dict(zip(keys, key))
        return bool(sought) and parts.get(col.SPECIES) == sought, str(parts.get(col.YEAR, "")), sum(groups[key])

    all_years = _positive_by_kind(groups, keys)
    shown = max(named, key=precedence, default=())
    root = QgsRuleBasedRenderer.Rule(None)
    for key in sorted(named, key=str):
        tests = [
            f'("{name}" IS NULL OR {QgsExpression.createFieldEqualityExpression(name, value)})'
            for name, value in zip(keys, key)
            if value is not None
        ]
        title = ", ".join(str(value) for value in key if value is not None) or tr("All fish")
        group = QgsRuleBasedRenderer.Rule(None, 0, 0, " AND ".join(tests), sym.legend_text(title))
        group.setActive(key == shown)
        if key == shown:
            _unfold_in_legend(layer, group)
        for test, symbol, text in make_rules(sorted(all_years[_kind_of_fish(keys, key)])):
            group.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, text))
        root.appendChild(group)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _add(groups: Groups, rows: list[tuple], n_keys: int) -> None:
    for row in rows:
        groups[row[:n_keys]] += [value for value in row[n_keys:] if isinstance(value, (int, float))][:1]


def _add_rare(layer: QgsVectorLayer, groups: Groups, keys: list[str], fields: list[str], possible: int) -> None:
    """The groups that a sample missed, and the fish of a species so rare that it held none."""
    while sum(None not in key for key in groups) < possible:
        known = len(groups)
        joined = ", '|', ".join(f'"{name}"' for name in keys)
        seen = ("|".join("" if value is None else _as_qgis_text(value) for value in key) for key in groups)
        unseen = f"concat({joined}) NOT IN ({', '.join(map(QgsExpression.quotedString, seen))})"
        _add(groups, rows_where(layer, [*keys, *fields], unseen), len(keys))
        if len(groups) == known:
            break
    has_fish = " OR ".join(f'"{name}" > 0' for name in fields)
    for kind, values in _positive_by_kind(groups, keys).items():
        if len(set(values)) < 2:
            tests = [QgsExpression.createFieldEqualityExpression(*pair) for pair in zip(keys, kind) if pair[1]]
            _add(groups, rows_where(layer, [*keys, *fields], " AND ".join([*tests, f"({has_fish})"])), len(keys))


def _as_qgis_text(value: object) -> str:
    """A year read from a table of decimals is 2026.0 to Python, and 2026 to QGIS."""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _kind_of_fish(keys: list[str], key: tuple) -> tuple:
    return tuple(value for name, value in zip(keys, key) if name in _KIND_OF_FISH)


def _positive_by_kind(groups: Groups, keys: list[str]) -> Groups:
    found: Groups = defaultdict(list)
    for key, values in groups.items():
        found[_kind_of_fish(keys, key)] += [value for value in values if value > 0]
    return found


def _unfold_in_legend(layer: QgsVectorLayer, group: QgsRuleBasedRenderer.Rule) -> None:
    project = layer.project()
    if not project:
        return
    node = project.layerTreeRoot().findLayer(layer)
    if node:
        node.setCustomProperty("expandedLegendNodes", [group.ruleKey()])
