"""The plots of a model of every reach, and of trend, as PNG files in memory."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, PowerNorm
from matplotlib.ticker import MaxNLocator

from .. import columns as col
from ..estimate.models.summary import ABUNDANCE, CAPTURE, DETECTION, OCCUPANCY, ReachModel
from ..estimate.trend.trend import Trends
from ..ground import Ground
from ..tables.fields import optional_text
from ..text import tr
from .figures import BLUE, GREY, INK, SKY, WIDTH_IN, as_png, literal, panel_grid

RESPONSES = {
    ABUNDANCE: tr("Fish per 100 m"),
    CAPTURE: tr("Chance of capture on a pass"),
    OCCUPANCY: tr("Chance of holding the species"),
    DETECTION: tr("Chance of detection"),
}
PALE = "#cccccc"
# One wild reach would otherwise take the whole colour scale.
TOP_PERCENTILE = 98
MAP_PIXELS = 1000
# The map's colours leave out viridis's yellow, which is lost on white.
_RAMP = ("#c2df23", "#35b779", "#26828e", "#3e4989", "#440154")
_FONT = 8.5


def reach_maps(reaches: gpd.GeoDataFrame, kind: str) -> bytes:
    """The lower limit, the estimate and the upper limit."""
    estimate = col.PER_100M if kind == ABUNDANCE else col.P_OCCUPIED
    fields = {tr("Lower limit"): col.LOWER, tr("Estimate"): estimate, tr("Upper limit"): col.UPPER}
    return side_by_side(reaches, {title: reaches[name].to_numpy(dtype=float) for title, name in fields.items()}, kind)


def side_by_side(reaches: gpd.GeoDataFrame, maps: dict[str, np.ndarray], kind: str = ABUNDANCE) -> bytes:
    """A map of the predicted reaches for each title's values, on one colour scale. Flagged reaches are thin."""
    lines = Ground(reaches).to_plane(reaches.geometry.to_numpy())
    west, south, east, north = shapely.total_bounds(lines)
    lines = shapely.simplify(lines, max(east - west, north - south) / MAP_PIXELS)
    vertices, owner = shapely.get_coordinates(lines, return_index=True)
    paths = np.split(vertices, np.flatnonzero(np.diff(owner)) + 1)
    flagged = optional_text(reaches, col.FLAGS) != ""
    sure = np.concatenate([values if flagged.all() else values[~flagged] for values in maps.values()])
    top = max(np.percentile(np.nan_to_num(sure), TOP_PERCENTILE), 1)
    norm = PowerNorm(0.5, 0, top) if kind == ABUNDANCE else Normalize(0, 1)
    colours = LinearSegmentedColormap.from_list("fish", _RAMP)
    colours.set_bad(PALE)
    blank = reaches[col.UPPER].fillna(0).to_numpy() == 0
    height_in = WIDTH_IN / len(maps) * float(np.clip((north - south) / max(east - west, 1), 0.5, 1.4))
    figure, panels = panel_grid(len(maps), len(maps), height_in + 0.6)
    for axes, (title, values) in zip(panels, maps.items()):
        drawn = LineCollection(paths, cmap=colours, norm=norm, linewidths=np.where(flagged, 0.8, 2), capstyle="round")
        drawn.set_array(np.ma.masked_array(values, blank & ~(values > 0)))
        axes.add_collection(drawn)
        axes.autoscale()
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
        axes.set_title(title, fontsize=10)
    extend = "max" if kind == ABUNDANCE else "neither"
    bar = figure.colorbar(drawn, ax=list(panels), location="bottom", shrink=0.5, aspect=35, extend=extend)
    bar.set_label(
        tr("{responses}\nThin lines are flagged; grey ones have no fish or no prediction").format(
            responses=RESPONSES[kind]
        ),
        fontsize=_FONT,
    )
    bar.ax.tick_params(labelsize=7.5)
    return as_png(figure)


def response_plots(model: ReachModel) -> bytes:
    """A panel for each covariate, with its limits, and a tick for each site."""
    curves = model.curves.groupby([col.PART, col.TERM], sort=False)
    figure, panels = panel_grid(len(curves), 3 if len(curves) > 2 else 2, 2.6)
    for axes, ((part, name), curve) in zip(panels, curves):
        estimate, lower, upper = (curve[field].to_numpy(dtype=float) for field in (col.ESTIMATE, col.LOWER, col.UPPER))
        if isinstance(curve[col.AT_VALUE].iloc[0], str):
            classes = [literal(value, 16) for value in curve[col.AT_VALUE]]
            axes.errorbar(range(len(classes)), estimate, [estimate - lower, upper - estimate], fmt="o", color=BLUE)
            axes.set_xticks(range(len(classes)), classes, rotation=30 if len(classes) > 3 else 0)
            axes.margins(x=0.25)
        else:
            _band(axes, curve[col.AT_VALUE].to_numpy(dtype=float), estimate, lower, upper)
            if part == model.kind and name in model.sites:
                at = model.sites[name]
                axes.plot(at, 0 * at + 0.02, "|", color=INK, transform=axes.get_xaxis_transform())
        axes.set_ylim(0, min(1.05 * upper.max(), 3 * estimate.max()) if part == ABUNDANCE else 1)
        axes.set_xlabel(literal(col.LABELS.get(name, name)), fontsize=_FONT)
        axes.set_ylabel(RESPONSES[part], fontsize=_FONT)
    return as_png(figure)


def _band(axes: Axes, along: np.ndarray, line: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
    axes.fill_between(along, lower, upper, color=SKY, alpha=0.45, linewidth=0)
    axes.plot(along, line, color=BLUE)


def validation_plot(model: ReachModel) -> bytes:
    """What each site had against its prediction from other sites. For occupancy, the sites are taken in fifths."""
    figure, (axes, _) = panel_grid(1, 2, 3.4)
    points = model.sites[[col.PREDICTED, col.OBSERVED]]
    if model.kind == ABUNDANCE:
        top = 1.05 * min(points.max().max(), 3 * points[col.OBSERVED].max())
        labels = (tr("Fish per 100 m, predicted from other sites"), tr("Fish per 100 m at the site"))
    else:
        points = points.groupby(pd.qcut(points[col.PREDICTED].rank(method="first"), 5, labels=False)).mean()
        top = 1
        labels = (tr("Chance of detection, predicted from other sites"), tr("Share of those sites with a detection"))
    axes.plot([0, top], [0, top], color=GREY, linewidth=0.8)
    axes.scatter(points[col.PREDICTED].clip(upper=top), points[col.OBSERVED], 18, BLUE, alpha=0.7, clip_on=False)
    axes.set(xlim=(0, top), ylim=(0, top))
    axes.set_xlabel(labels[0], fontsize=_FONT)
    axes.set_ylabel(labels[1], fontsize=_FONT)
    return as_png(figure)


def trend_plots(trends: Trends) -> bytes:
    """A panel a species: each year's level at a typical site, and the trend with the limits of its slope."""
    groups = trends.years.groupby(col.SPECIES, sort=False)
    figure, panels = panel_grid(len(groups), 2, 2.8)
    for axes, (species, years) in zip(panels, groups):
        _band(axes, *(years[name].to_numpy(dtype=float) for name in (col.YEAR, col.FITTED, col.LOWER, col.UPPER)))
        axes.plot(years[col.YEAR], years[col.OBSERVED], "o", color=INK, markersize=4)
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_title(literal(species), fontsize=10)
        axes.set_ylabel(tr("Density at a typical site"), fontsize=_FONT)
    return as_png(figure)
