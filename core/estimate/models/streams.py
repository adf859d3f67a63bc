"""The stream that a model predicts: reaches cut at barriers, the frame's units, and the water without fish."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ... import columns as col
from ...errors import SurveyError
from ...feedback import Feedback, some_of
from ...ground import aligned
from ...habitat.patches.barriers import place_barriers
from ...habitat.stems import Stems
from ...lines import Lines
from ...middles import lines_as_middles
from ...network.covariance.distance import Places, StreamDistance
from ...network.graph import Graph
from ...network.reaches import Reaches
from ...network.snap import place_points
from ...network.tree import OUTLET, FlowTree
from ...tables.fields import column_of_numbers, condition_by_row, find_column, numbers
from ...text import tr
from .options import Layers

FRAME = tr("the frame")
SNAP_M = 100.0
# Lines that are this near are the same stream.
SAME_STREAM_M = 5.0


@dataclass(frozen=True)
class Stretches:
    """Reaches or units.

    Attributes:
        places: The middle of each, on the network.
        of_site: The stretch that each site lies on; -1 for none.
        outside_frame: Whether the survey could not have drawn a site there.
    """

    layer: gpd.GeoDataFrame
    length_m: np.ndarray
    places: Places
    of_site: np.ndarray
    outside_frame: np.ndarray


class Streams:
    """The network of `Layers`.

    Attributes:
        is_linked: Whether the lines say which flows into which.
        blocked: Whether a barrier stands at each reach's lower end.
        fishless, cut_off: Whether each reach is known to be without the species, or is taken to be for a barrier.
    """

    def __init__(self, layers: Layers, feedback: Feedback) -> None:
        lines = layers.frame if layers.network is None else layers.network
        if lines is None:
            raise SurveyError(tr("There are no streams to predict; give the network."))
        self.layers = layers
        self.is_linked = find_column(lines, col.TO_REACH) is not None
        if layers.barriers is not None:
            self.require_links(tr("Barriers need a network with its links; give the output of Build stream network."))
        linked = lines if self.is_linked else lines.assign(**{col.REACH_ID: range(len(lines)), col.TO_REACH: np.nan})
        whole = Reaches(linked)
        barriers = place_barriers(whole, layers.barriers, layers.barrier_filter, SNAP_M, feedback)
        self.reaches = whole if len(barriers.blocked) == len(whole) else Reaches(barriers.pieces.layer)
        self.layer = self.reaches.layer if self.is_linked else lines
        self.blocked = barriers.blocked & self.is_linked
        self.fishless = np.zeros(len(self.reaches), dtype=bool)
        if layers.fishless is not None:
            self.fishless = condition_by_row(layers.fishless, lines)[0][barriers.pieces.source]
        self.cut_off = np.zeros(len(self.reaches), dtype=bool)

    @classmethod
    def if_given(cls, layers: Layers, feedback: Feedback) -> Streams | None:
        """None if there are no lines, when a model is fitted and not mapped."""
        return None if layers.network is None and layers.frame is None else cls(layers, feedback)

    def require_links(self, refusal: str) -> None:
        """Refuse lines that are no network."""
        if not self.is_linked:
            raise SurveyError(refusal)

    @property
    def empty(self) -> np.ndarray:
        """Whether each reach is given no fish."""
        return self.fishless | self.cut_off

    @cached_property
    def distance(self) -> StreamDistance:
        """Along the water, which a barrier cuts. Flow is judged by drainage area where every reach has one."""
        reaches = self.reaches
        flow = reaches.tree.accumulate(reaches.length_m)
        if column_of_numbers(reaches.layer, col.DRAIN_KM2):
            area_km2 = numbers(reaches.layer, col.DRAIN_KM2, "")
            flow = area_km2 if (area_km2 > 0).all() else flow
        return StreamDistance(FlowTree(np.where(self.blocked, OUTLET, reaches.tree.down)), reaches.length_m, flow)

    @cached_property
    def tributary(self) -> np.ndarray:
        """A number for the stream that each reach is part of."""
        return Stems(self.reaches).of_reach

    def place_sites(self, sites: pd.DataFrame, geometry: gpd.GeoSeries | None, feedback: Feedback) -> Places:
        """Each row's place, by its position or else by its `reach_id`; reach -1 for none."""
        if geometry is not None:
            _, first, site = np.unique(sites[col.SITE_ID].to_numpy(dtype=str), return_index=True, return_inverse=True)
            middles = shapely.point_on_surface(lines_as_middles(geometry.to_numpy()[first]))
            points = gpd.GeoDataFrame(geometry=middles, crs=geometry.crs, index=sites[col.SITE_ID].iloc[first])
            return Places(*place_points(points, self.reaches, SNAP_M, tr("the sites"), feedback)[:2]).only(site)
        reach = np.full(len(sites), -1)
        if self.is_linked and column_of_numbers(sites, col.REACH_ID):
            reach = self.reaches.positions(numbers(sites, col.REACH_ID, ""))
        if (reach < 0).all():
            feedback.warn(
                tr("The sites have no positions, so none takes a covariate from its reach or adds its own fish.")
            )
        return Places(reach, self.reaches.length_m[reach] / 2)

    def close_empty_water(self, with_fish: np.ndarray, names: np.ndarray, feedback: Feedback) -> None:
        """Settle which water has no fish, given the reach and name of each site where the species was found."""
        names = names[with_fish >= 0]
        with_fish = with_fish[with_fish >= 0]
        if (wrong := self.fishless[with_fish]).any():
            feedback.warn(
                tr(
                    "The species was found in water given as fishless, at site {site}. Those reaches are modelled like "
                    "any other; check the rest of that water."
                ).format(site=some_of(dict.fromkeys(names[wrong])))
            )
            self.fishless[with_fish] = False
        if self.layers.open_above_barriers or not self.blocked.any():
            return
        tree = self.reaches.tree
        top, bottom = self.reaches.junctions
        part = Graph(top[~self.blocked], bottom[~self.blocked], 2 * len(top)).part[top]
        # Fish above a barrier can drop into all the water below it.
        reached = (tree.accumulate(np.bincount(with_fish, minlength=len(top))) > 0) | (
            (tree.down == OUTLET) & ~self.blocked
        )
        self.cut_off = ~np.isin(part, part[reached]) & ~self.fishless
        if self.cut_off.any():
            feedback.warn(
                tr(
                    "{km:,.1f} km of stream lie above barriers beyond which the species was not found, and are given "
                    "none. If it may live there, tick that option."
                ).format(km=self.reaches.length_m[self.cut_off].sum() / 1000)
            )

    def to_nearest_site_m(self, site_reach: np.ndarray) -> np.ndarray:
        """Along the water between the middles of reaches; 0 where that cannot be told."""
        site_reach = site_reach[site_reach >= 0]
        if not (self.is_linked and site_reach.size):
            return np.zeros(len(self.reaches))
        down = self.distance.tree.down
        upper = np.flatnonzero(down != OUTLET)
        length_m = self.reaches.length_m
        link_m = (length_m[upper] + length_m[down[upper]]) / 2
        links = sparse.csr_matrix((link_m, (upper, down[upper])), shape=(len(down), len(down)))
        return csgraph.dijkstra(links, directed=False, indices=np.unique(site_reach), min_only=True)

    @cached_property
    def middles(self) -> Places:
        """Of the reaches."""
        return Places(np.arange(len(self.reaches)), self.reaches.length_m / 2)

    @cached_property
    def unit_of_reach(self) -> np.ndarray:
        """The frame's unit at the middle of each reach; -1 for none."""
        return self._unit_at(self.middles)

    def to_predict(self, sites: Places) -> list[Stretches]:
        """The reaches, and then the frame's units if there are any."""
        return list(filter(None, (self.as_reaches(sites), self.as_units(sites))))

    def as_reaches(self, sites: Places) -> Stretches:
        """The reaches, to map."""
        outside = (self.unit_of_reach < 0) & (self._units is not None)
        return Stretches(self.layer, self.reaches.length_m, self.middles, sites.reach, outside)

    def as_units(self, sites: Places) -> Stretches | None:
        """The frame's units, if they are given beside a network."""
        if self._units is None:
            return None
        frame, lines = self._units
        middles = shapely.points(lines.point_at(np.arange(len(frame)), lines.length_m / 2)[:, :2])
        reach, along_m, apart_m = self.reaches.lines.nearest(middles)
        if (off := ~(apart_m <= SNAP_M)).any():
            raise SurveyError(
                tr(
                    "{n_units:,} units of the frame do not lie on the network; give the network that it was built from."
                ).format(n_units=off.sum())
            )
        outside = np.zeros(len(frame), dtype=bool)
        return Stretches(frame, lines.length_m, Places(reach, along_m), self._unit_at(sites), outside)

    @cached_property
    def _units(self) -> tuple[gpd.GeoDataFrame, Lines] | None:
        if self.layers.frame is None or self.layers.network is None:
            return None
        frame = aligned(self.layers.frame, self.reaches.layer, FRAME)
        lines = shapely.line_merge(frame.geometry.to_numpy())
        if (bad := shapely.get_type_id(lines) != shapely.GeometryType.LINESTRING).any():
            raise SurveyError(
                tr("Feature {feature} of {frame} is not a single line; run Build frame again.").format(
                    feature=frame.index[bad][0], frame=FRAME
                )
            )
        return frame, Lines(lines, self.reaches.ground)

    def _unit_at(self, places: Places) -> np.ndarray:
        unit = np.full(len(places.reach), -1)
        placed = places.reach >= 0
        if self._units is not None and placed.any():
            points = shapely.points(self.reaches.lines.point_at(*places.only(placed))[:, :2])
            nearest, _, apart_m = self._units[1].nearest(points)
            unit[placed] = np.where(apart_m <= SAME_STREAM_M, nearest, -1)
        return unit
