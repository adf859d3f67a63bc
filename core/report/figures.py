"""The report's map and plots, as PNG files in memory."""

from __future__ import annotations

import io
import math

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from .. import columns as col
from ..estimate.site_estimates.site_estimates import STATE, VisitState
from ..feedback import some_of
from ..ground import Ground, aligned
from ..tables.fields import optional_text
from ..text import tr
from .results import amounts

BLUE = "#0072b2"
SKY = "#7fb8dc"
ORANGE = "#e69f00"
INK = "#222222"
GREY = "#777777"
PALE = "#dddddd"
WIDTH_IN = 9.5
PANELS_ACROSS = 6
LARGEST_CIRCLE = 420
MOST_NAMED_SITES = 25
MAP_SHAPE = np.array([1.42, 1])


def as_png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=130)
    return file.getvalue()


def literal(text: str, most: int = 60) -> str:
    """A user's text for matplotlib, which reads what stands between dollar signs as a formula."""
    return (text if len(text) <= most else f"{text[: most - 1]}…").replace("$", r"\$")


def panel_grid(count: int, across: int, height_in: float) -> tuple[Figure, np.ndarray]:
    rows = math.ceil(count / across)
    figure = Figure(figsize=(WIDTH_IN, 0.3 + rows * height_in), layout="constrained")
    panels = figure.subplots(rows, across, squeeze=False).ravel()
    for index, axes in enumerate(panels):
        axes.set_visible(index < count)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=7.5)
    return figure, panels


def abundance_map(
    sites: gpd.GeoDataFrame,
    streams: gpd.GeoDataFrame | None,
    all_years: pd.DataFrame | None = None,
    left_out: gpd.GeoDataFrame | None = None,
) -> bytes:
    """One species' sites, as circles whose area follows density, or the estimate where lengths are not known.

    The circles' scale is that of `all_years`, so that the maps of two years can be compared. `left_out` is
    the stream outside the frame.
    """
    ground = Ground(sites, tr("the site estimates"))
    xy = shapely.get_coordinates(shapely.centroid(ground.to_plane(sites.geometry.to_numpy())))
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = max(0.07 * (high - low).max(), 200)
    figure = Figure(figsize=(WIDTH_IN, 5.5))
    axes = figure.add_axes((0.005, 0.01, 0.8, 0.98))
    if streams is not None and len(streams):
        lines = shapely.get_parts(ground.to_plane(aligned(streams, sites, tr("the streams")).geometry.to_numpy()))
        near = lines[shapely.intersects(lines, shapely.box(*(low - 8 * margin), *(high + 8 * margin)))]
        vertices = draw_lines(axes, near, margin / 100, colors=SKY, linewidths=0.7)
        if len(near):
            low = np.maximum(np.minimum(low, vertices.min(axis=0)), low - 4 * margin)
            high = np.minimum(np.maximum(high, vertices.max(axis=0)), high + 4 * margin)
    title = _draw_sites(axes, sites, xy, sites if all_years is None else all_years)
    if left_out is not None and len(left_out):
        lines = ground.to_plane(aligned(left_out, sites, tr("the excluded stream")).geometry.to_numpy())
        draw_lines(axes, lines, margin / 100, colors=PALE, linewidths=1.0, label=tr("Not surveyed"))
    axes.legend(
        title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, labelspacing=1.3, handletextpad=1.2
    )
    centre = (low + high) / 2
    half = ((high - low + 1.5 * margin) / MAP_SHAPE).max() * MAP_SHAPE / 2
    west, south = centre - half
    east, north = centre + half
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", xticks=[], yticks=[])
    if len(sites) <= MOST_NAMED_SITES:
        _name_sites(axes, sites[col.SITE_ID].to_numpy(), xy, (east - west) / 25)
    scale_and_north(axes, ground, centre, east - west)
    return as_png(figure)


def draw_lines(axes: Axes, shapes: np.ndarray, detail_m: float, **look: object) -> np.ndarray:
    """Draw lines without their bends of under `detail_m`, and give their vertices."""
    vertices, owner = shapely.get_coordinates(shapely.simplify(shapely.get_parts(shapes), detail_m), return_index=True)
    axes.add_collection(LineCollection(np.split(vertices, np.flatnonzero(np.diff(owner)) + 1), zorder=1, **look))
    return vertices


def _mapped(sites: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Whether each site is unfished, whether its number is the capture model's, its fish and its density."""
    unfished = sites[STATE].to_numpy() != VisitState.FISHED
    modelled = (sites[col.N_HAT].isna() & sites[col.N_MODEL].notna()).to_numpy()
    estimate = np.where(unfished, np.nan, np.where(modelled, sites[col.N_MODEL], sites[col.N_HAT]))
    density = np.where(unfished, np.nan, np.where(modelled, sites[col.MODEL_100M], sites[col.PER_100M]))
    return unfished, modelled, estimate, density


def _draw_sites(axes: Axes, sites: pd.DataFrame, xy: np.ndarray, all_years: pd.DataFrame) -> str:
    """Gives the title of their legend."""
    unfished, modelled, estimate, density = _mapped(sites)
    all_estimates, all_densities = _mapped(all_years)[2:]
    by_length = np.array_equal(np.isnan(all_densities), np.isnan(all_estimates))
    value = density if by_length else estimate
    circle = {"color": ORANGE, "edgecolors": INK, "linewidths": 0.6, "alpha": 0.85}
    if (found := value > 0).any():
        top = np.nanmax(all_densities if by_length else all_estimates)
        for where, marker in ((found & ~modelled, "o"), (found & modelled, "s")):
            size = np.maximum(LARGEST_CIRCLE * value[where] / top, 5)
            axes.scatter(*xy[where].T, s=size, marker=marker, zorder=2, **circle)
        for example in sorted({float(f"{top * share:.1g}") for share in (0.1, 0.4, 0.9)}, reverse=True):
            axes.scatter([], [], s=LARGEST_CIRCLE * example / top, label=f"{example:,g}", **circle)
        if (found & modelled).any():
            axes.scatter([], [], s=40, marker="s", label=tr("By the\ncapture model"), **circle)
    for where, text, look in (
        (value == 0, tr("None caught"), {"marker": "o", "color": "white", "edgecolors": INK}),
        (np.isnan(value) & ~unfished, tr("No estimate"), {"marker": "D", "color": BLUE, "edgecolors": INK}),
        (unfished, tr("Not fished"), {"marker": "x", "color": GREY}),
    ):
        if where.any():
            axes.scatter(*xy[where].T, s=22, linewidths=0.8, label=text, zorder=3, **look)
    return tr("Fish per 100 m") if by_length else tr("Fish at the site")


def _name_sites(axes: Axes, names: np.ndarray, xy: np.ndarray, apart_m: float) -> None:
    """Sites too close to tell apart share one label."""
    cluster = connected_components(cdist(xy, xy) < apart_m)[1]
    for members in (cluster == number for number in range(cluster.max() + 1)):
        text = literal(some_of(dict.fromkeys(names[members]), 4))
        axes.annotate(text, xy[members].max(axis=0), (10, 7), textcoords="offset points", fontsize=8)


def scale_and_north(axes: Axes, ground: Ground, centre: np.ndarray, span_m: float) -> None:
    """A scale bar and an arrow to true north, on a map that is `span_m` wide."""
    decade = 10 ** math.floor(math.log10(span_m / 4))
    bar_m = max(step * decade for step in (1, 2, 5) if step * decade <= span_m / 4)
    text = f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m"
    axes.add_artist(
        AnchoredSizeBar(axes.transData, bar_m, text, "lower right", 0.6, frameon=False, size_vertical=span_m / 400)
    )
    # True north is the direction in which latitude rises; a grid's north can be many degrees off it.
    latitude = ground.wgs84(ground.layer_xy(centre + np.array([(0, 0), (10, 0), (0, 10)])))[:, 1]
    north = latitude[1:] - latitude[0]
    if np.isfinite(north).all():
        tail = tuple(-34 * north / np.hypot(*north))
        arrow = {"arrowstyle": "-|>", "color": INK}
        axes.annotate(tr("N"), (0.95, 0.96), tail, "axes fraction", "offset points", arrow, ha="center", va="center")


def depletion_plots(visits: pd.DataFrame, by_pass: np.ndarray) -> bytes:
    """A panel a visit: the catch of each pass, and the catch expected from the estimate."""
    figure, panels = panel_grid(len(visits), PANELS_ACROSS, 1.25)
    names = visits[col.SITE_ID].to_numpy()
    repeated = pd.Series(names).duplicated(keep=False).to_numpy()
    dates = np.where(repeated, [f"\n{date}" for date in visits[col.DATE]], "")
    fits = zip(visits[col.N_HAT].to_numpy(), visits[col.P_CAPTURE].to_numpy(), visits[col.STATUS])
    for axes, name, date, catches, (total, p, status) in zip(panels, names, dates, by_pass, fits):
        made = np.flatnonzero(np.isfinite(catches))
        axes.bar(made + 1, catches[made], color=SKY if np.isfinite(total) else "#cccccc")
        axes.plot(made + 1, total * p * (1 - p) ** made, "o-", color=INK, markersize=2.5, linewidth=0.9)
        result = tr("{total:,.0f} fish").format(total=total) if np.isfinite(total) else status.replace("_", " ")
        axes.set_title(literal(f"{name}: {result}", 26) + literal(date), fontsize=8, loc="left")
        axes.set_xticks(made + 1)
        axes.yaxis.get_major_locator().set_params(integer=True, nbins=3)
    figure.supxlabel(tr("Pass"), fontsize=9)
    figure.supylabel(tr("Fish caught"), fontsize=9)
    return as_png(figure)


def length_plots(fish: pd.DataFrame) -> bytes:
    """A histogram of length for each species."""
    species = optional_text(fish, col.SPECIES)
    length_mm = amounts(fish, col.LENGTH_MM)
    count = np.nan_to_num(amounts(fish, col.COUNT), nan=1)
    names = sorted(set(species))
    figure, panels = panel_grid(len(names), 2, 2.3)
    for axes, name in zip(panels, names):
        own = species == name
        step = max(5, 5 * math.ceil(np.ptp(length_mm[own]) / 250))
        edges = np.arange(length_mm[own].min() // step, length_mm[own].max() // step + 2) * step
        axes.hist(length_mm[own], edges, weights=count[own], color=BLUE, edgecolor="white", linewidth=0.4)
        axes.set_title(
            tr("{species} ({count:,.0f} measured)").format(
                species=literal(name or tr("All fish"), 40), count=count[own].sum()
            ),
            fontsize=9.5,
            loc="left",
        )
        axes.set_xlabel(tr("Length (mm)"), fontsize=9)
        axes.set_ylabel(tr("Fish"), fontsize=9)
        axes.yaxis.get_major_locator().set_params(integer=True)
    return as_png(figure)
