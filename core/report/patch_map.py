"""The map of presence by patch."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from .. import columns as col
from ..estimate.presence import DETECTED, MORE_NEEDED, POWER_REACHED, UNSAMPLED
from ..ground import Ground, aligned
from ..tables.fields import optional_text
from ..text import tr
from .figures import BLUE, GREY, ORANGE, WIDTH_IN, as_png, draw_lines, literal, scale_and_north

VERDICTS = {
    UNSAMPLED: tr("Not sampled"),
    MORE_NEEDED: tr("Not found; too few sites"),
    POWER_REACHED: tr("Not found; enough sites"),
    DETECTED: tr("Found"),
}
# Shades, which neighbouring patches take turns at, and a width. The widths differ so that the map holds in grey print.
_LOOKS = {
    UNSAMPLED: ((GREY,), 0.7),
    MORE_NEEDED: ((ORANGE, "#b36b00", "#f5c04a"), 1.4),
    POWER_REACHED: ((BLUE, "#003f7a", "#4aa3e0"), 1.0),
    DETECTED: (("#00795a", "#4fbf8b", "#003d2c"), 1.8),
}
_OTHER_STREAM = "#d3e3ee"
# Names are at least this share of the map's width apart.
_NAME_GAP = 0.022
# The map's width over its height follows the basin, within these limits.
_SHAPES = (1.15, 1.8)
_LEGEND_IN = 0.4


def patch_map(patches: gpd.GeoDataFrame, streams: gpd.GeoDataFrame | None) -> bytes:
    """Each patch in the colour of its verdict, over the other streams."""
    ground = Ground(patches, tr("the presence by patch"))
    shapes = ground.to_plane(patches.geometry.to_numpy())
    low, high = shapely.total_bounds(shapes).reshape(2, 2)
    span = np.maximum(high - low, 1)
    shape = np.array([np.clip(span[0] / span[1], *_SHAPES), 1])
    half = max(1.1 * (span / shape).max(), 400) * shape / 2
    centre = (low + high) / 2
    width_m = 2 * half[0]
    height_in = WIDTH_IN / shape[0] + _LEGEND_IN
    figure = Figure(figsize=(WIDTH_IN, height_in))
    axes = figure.add_axes((0.005, _LEGEND_IN / height_in, 0.99, 0.995 - _LEGEND_IN / height_in))
    if streams is not None and len(streams):
        lines = ground.to_plane(aligned(streams, patches, tr("the streams")).geometry.to_numpy())
        draw_lines(axes, lines, width_m / 2000, colors=_OTHER_STREAM, linewidths=0.6)
    verdicts = optional_text(patches, col.VERDICT)
    drawn = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    for verdict, (shades, width) in _LOOKS.items():
        if (own := verdicts == verdict).any():
            axes.plot([], [], color=shades[0], linewidth=width, label=f"{VERDICTS[verdict]} ({own.sum():,})")
            turns = _turns(drawn[own], len(shades))
            for turn in set(turns.tolist()):
                draw_lines(axes, drawn[own][turns == turn], width_m / 2000, colors=shades[turn], linewidths=width)
    axes.set(xlim=centre[0] + half[0] * np.array([-1, 1]), ylim=centre[1] + half[1] * np.array([-1, 1]))
    axes.set(aspect="equal", xticks=[], yticks=[])
    _name_patches(axes, optional_text(patches, col.PATCH_ID), shapes, verdicts == UNSAMPLED, _NAME_GAP * width_m)
    scale_and_north(axes, ground, centre, width_m)
    figure.legend(loc="lower center", ncol=len(_LOOKS), frameon=False, fontsize=9)
    return as_png(figure)


def _turns(shapes: np.ndarray, count: int) -> np.ndarray:
    """For each patch, the one of `count` shades that the fewest of its neighbours have."""
    hulls = shapely.convex_hull(shapes)
    tree = shapely.STRtree(hulls)
    turns = np.full(len(shapes), count)
    for row in np.argsort(-shapely.area(hulls), kind="stable"):
        turns[row] = np.bincount(turns[tree.query(hulls[row])], minlength=count + 1)[:count].argmin()
    return turns


def _name_patches(axes: Axes, names: np.ndarray, shapes: np.ndarray, is_unsampled: np.ndarray, apart_m: float) -> None:
    """Those sampled first, and of them the longest; one whose name would cover another's goes without."""
    taken = np.empty((0, 2))
    halo = [withStroke(linewidth=3.5, foreground="white")]
    for row in np.lexsort((-shapely.length(shapes), is_unsampled)):
        xy = shapely.get_coordinates(shapely.point_on_surface(shapes[row]))
        # The name of an unsampled scrap would seem to be that of the patch beside it.
        is_scrap = is_unsampled[row] and shapely.length(shapes[row]) < 3 * apart_m
        if not is_scrap and not (np.hypot(*(taken - xy).T) < apart_m).any():
            taken = np.vstack([taken, xy])
            look = {"color": GREY} if is_unsampled[row] else {"weight": "bold"}
            axes.annotate(literal(names[row], 20), xy[0], fontsize=8, ha="center", path_effects=halo, **look)
