"""Seeded synthetic braids, deltas and canal systems, drawn downstream, for the direction benchmark and tests."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from .synthetic import CRS

STEP_M = 400.0
# NHD's codes for a perennial stream and a canal.
STREAM = 46006
CANAL = 33600
SOUTH = -1j


class _Sketch:
    """Lines between places given as complex numbers. A line that would cross another is not drawn."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.lines: list[shapely.LineString] = []
        self.codes: list[int] = []

    def draw(self, top: complex, bottom: complex, code: int = STREAM) -> bool:
        bend = self.rng.normal(0, 0.06, 5) * [0, 1, 1, 1, 0]
        course = top + (bottom - top) * (np.linspace(0, 1, 5) + 1j * bend)
        course[-1] = bottom
        line = shapely.linestrings(course.real + 500_000, course.imag + 4_800_000)
        if shapely.crosses(line, self.lines).any():
            return False
        self.lines.append(line)
        self.codes.append(code)
        return True

    def step(self, place: complex, way: complex, turn: float = 0) -> complex:
        return place + way / abs(way) * np.exp(1j * (turn + self.rng.normal(0, 0.2))) * self.length_m()

    def length_m(self) -> float:
        return STEP_M * self.rng.uniform(0.5, 1.4)

    def branch(self, place: complex, way: complex, depth: int, code: int = STREAM, outward: bool = False) -> None:
        """A tree that grows from `place`: tributaries, or with `outward` the arms that water spreads into."""
        tip = self.step(place, way)
        if not self.draw(*((place, tip) if outward else (tip, place)), code) or depth == 0:
            return
        self.branch(tip, tip - place, depth - 1, code, outward)
        if self.rng.random() < 0.7:
            widest = np.pi / 2 if code == CANAL else 1.2
            aside = np.exp(1j * self.rng.choice([-1, 1]) * self.rng.uniform(0.5, widest))
            self.branch(tip, (tip - place) * aside, int(self.rng.integers(depth)), code, outward)

    def river(self, count: int) -> list[complex]:
        """A main stem that runs south from a branching head; gives its nodes."""
        nodes = [0j]
        while len(nodes) <= count:
            below = self.step(nodes[-1], SOUTH)
            if self.draw(nodes[-1], below):
                nodes.append(below)
        for way in (1 + 1j, -1 + 1j):
            self.branch(0j, way, 7)
        return nodes

    def layer(self) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame({"FCode": self.codes}, geometry=self.lines, crs=CRS)


def braided_river(seed: int) -> gpd.GeoDataFrame:
    """A river with side channels on both banks, cross channels between them, and tributaries."""
    sketch = _Sketch(seed)
    stem = sketch.river(80)
    for bank in (1, -1):
        top = 1
        while top < len(stem) - 10:
            span = int(sketch.rng.integers(2, 8))
            beside = [node + bank * sketch.length_m() / 2 + 100 * SOUTH for node in stem[top + 1 : top + span]]
            arm = [stem[top], *beside, stem[top + span]]
            for upper, lower in zip(arm, arm[1:]):
                while not sketch.draw(upper, lower) and sketch.rng.random() < 0.95:
                    continue
            for place, node in enumerate(beside[:-1], top + 1):
                chance = sketch.rng.random()
                if chance < 0.25:
                    sketch.draw(node, stem[place + 1])
                elif chance < 0.5:
                    sketch.draw(stem[place], beside[place - top])
                elif chance < 0.8:
                    sketch.branch(node, bank + 0.7j, 2)
            top += span + int(sketch.rng.integers(1, 3))
    return sketch.layer()


def delta(seed: int) -> gpd.GeoDataFrame:
    """A river with tributaries that ends in a fan of distributaries."""
    sketch = _Sketch(seed)
    stem = sketch.river(40)
    for node in stem[1:-8]:
        sketch.branch(node, sketch.rng.choice([-1, 1]) + 0.8j, 3)
    for way in (-0.7 + SOUTH, 0.7 + SOUTH):
        sketch.branch(stem[-1], way, 6, outward=True)
    return sketch.layer()


def irrigated_valley(seed: int) -> gpd.GeoDataFrame:
    """A river with tributaries on one bank, and on the other canals that branch into ditches or drain back."""
    sketch = _Sketch(seed)
    stem = sketch.river(60)
    for top in range(3, len(stem) - 10, 9):
        canal = [stem[top], *(node + 700 + 60 * step for step, node in enumerate(stem[top + 1 : top + 8]))]
        for place, (upper, lower) in enumerate(zip(canal, canal[1:]), top + 1):
            if not sketch.draw(upper, lower, CANAL):
                break
            if sketch.rng.random() < 0.3:
                sketch.draw(lower, stem[place + 1], CANAL)
            else:
                sketch.branch(lower, 1 + 0.4 * SOUTH, 2, CANAL, outward=True)
    for node in stem[1:-1:2]:
        sketch.branch(node, -1 + 0.8j, 3)
    return sketch.layer()
