"""Each tagged fish's moves between its successive captures."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from ... import columns as col
from ...cautions import CautionKind, flag_text, located, say
from ...errors import SurveyError
from ...feedback import Feedback
from ...network.reaches import Reaches
from ...network.snap import Placement, place_points
from ...tables.fields import find_column
from ...text import tr
from ..site_status import OK
from ..studies.records import changes_value
from .channels import DOWN, UP, Channels
from .paths import shortest_paths

STAYED = "stayed"
DOWN_UP = "down_up"
DIRECTIONS = (STAYED, UP, DOWN, DOWN_UP)
# A leg no longer than this is an error of snapping, and no change of direction.
LEAST_LEG_M = 1.0
MOST_SHRINKAGE = 0.1
# Sums along a path are good to far better than this, but not exact.
_DECIMALS = 6

NOT_SNAPPED = CautionKind("not_snapped", tr("a capture is not on the network, so the move has no distance"))
NOT_CONNECTED = CautionKind("not_connected", tr("the captures are on separate networks, so the move has no distance"))
TWO_SPECIES = CautionKind(
    "species_changed", tr("the species changes, so the tag may be misread; it is left out of summaries")
)
SHRANK = CautionKind(
    "shrank",
    tr("the fish shrank by over {percent:g} %, so the tag may be misread").format(percent=100 * MOST_SHRINKAGE),
)
BYPASSED = CautionKind("bypassed", tr("the barrier is on one arm of a braid, so a fish may have taken another arm"))
STRAIGHT = CautionKind(
    "drawn_straight", tr("there is too much to draw, so the line is straight; its distances are true")
)


def successive(captures: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The positions of each capture that has a later one of the same tag, and of that later one."""
    fish = pd.factorize(captures[col.TAG])[0]
    order = np.lexsort((captures["time"].to_numpy(), fish))
    same = fish[order[:-1]] == fish[order[1:]]
    return order[:-1][same], order[1:][same]


def trace_moves(
    captures: gpd.GeoDataFrame,
    network: gpd.GeoDataFrame,
    barriers: gpd.GeoDataFrame | None,
    snap_m: float,
    stay_m: float,
    feedback: Feedback,
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None]:
    """The moves as lines and, given barriers, the upstream passages as points, both in the network's CRS.

    `captures` has points, `tag`, `time` to sort by, `date`, `site_id`, `length_mm` and perhaps `species`.
    """
    reaches = Reaches(network)
    captures = captures[captures[col.TAG].duplicated(keep=False)]
    earlier, later = successive(captures)
    placed = place_points(captures, reaches, snap_m, tr("the captures"), feedback.part(0, 0.3))
    if len(captures) and not placed.matched.any():
        raise SurveyError(
            tr("No capture is within {snap_m:g} m of a stream; check their CRS, or allow more.").format(snap_m=snap_m)
        )
    stops = place_points(
        captures.iloc[:0] if barriers is None else barriers,
        reaches,
        snap_m,
        tr("the barriers"),
        feedback.part(0.3, 0.35),
    )
    channels = Channels(reaches, placed, stops)
    node = channels.nodes(placed)
    is_snapped = (node[earlier] >= 0) & (node[later] >= 0)
    start = np.where(is_snapped, node[earlier], 0)
    stop = np.where(is_snapped, node[later], 0)
    paths = shortest_paths(channels.graph, channels.length_m, start, stop, feedback.part(0.45, 0.8))
    is_known = is_snapped & paths.connected
    down_m, up_m = np.where(is_known, np.round(channels.down_and_up_m(paths), _DECIMALS), np.nan)
    moves = _move_table(captures.iloc[earlier], captures.iloc[later], down_m, up_m, stay_m)

    passed = channels.passages(paths, start, stop, channels.nodes(stops))
    if barriers is not None:
        for name, direction in ((col.BARR_UP, UP), (col.BARR_DOWN, DOWN)):
            count = np.bincount(passed["path"][passed[col.DIRECTION] == direction], minlength=len(moves))
            moves[name] = pd.Series(count, dtype="Int64").where(is_known)
    feedback.progress(0.85)
    lines, is_straight = channels.drawn(paths)
    length_mm = captures[col.LENGTH_MM].to_numpy()
    raised = {
        TWO_SPECIES: changes_value(captures[col.TAG], captures.get(col.SPECIES))[later],
        NOT_SNAPPED: ~is_snapped,
        NOT_CONNECTED: ~paths.connected,
        SHRANK: length_mm[later] < (1 - MOST_SHRINKAGE) * length_mm[earlier],
    }
    moves[col.STATUS] = np.select(list(raised.values()), [kind.code for kind in raised], OK)
    raised[STRAIGHT] = is_straight
    moves[col.FLAGS] = flag_text(raised, len(moves))
    say(located(raised, lambda rows: moves[col.TAG][rows], tr("tag")), feedback)
    moves = gpd.GeoDataFrame(moves, geometry=gpd.array.from_shapely(lines, crs=network.crs))
    if barriers is None:
        return moves, None
    passages = _upstream_passages(moves, passed, barriers, stops, channels, reaches)
    doubts = {BYPASSED: (passages[col.STATUS] == BYPASSED.code).to_numpy()}
    say(located(doubts, lambda rows: passages[col.BARRIER_ID][rows], tr("barrier")), feedback)
    return moves, passages


def _move_table(
    earlier: pd.DataFrame, later: pd.DataFrame, down_m: np.ndarray, up_m: np.ndarray, stay_m: float
) -> pd.DataFrame:
    before, after = (pd.DataFrame(rows.reset_index(drop=True)) for rows in (earlier, later))
    dist_m = down_m + up_m
    days = (after[col.DATE] - before[col.DATE]).dt.days
    elapsed = days.where(days > 0)
    direction = np.select(
        [np.isnan(dist_m), dist_m <= stay_m, np.minimum(down_m, up_m) > LEAST_LEG_M, up_m > down_m],
        [None, STAYED, DOWN_UP, UP],
        DOWN,
    )
    return pd.DataFrame(
        {
            col.TAG: after[col.TAG],
            **({col.SPECIES: after[col.SPECIES]} if col.SPECIES in after else {}),
            col.FROM_DATE: before[col.DATE].dt.date,
            col.DATE: after[col.DATE].dt.date,
            col.FROM_SITE: before[col.SITE_ID],
            col.SITE_ID: after[col.SITE_ID],
            col.DIRECTION: direction,
            col.DIST_M: dist_m,
            col.NET_M: up_m - down_m,
            col.DOWN_M: down_m,
            col.UP_M: up_m,
            col.DAYS: days.astype("Int64"),
            col.M_PER_DAY: dist_m / elapsed,
            col.MM_PER_DAY: (after[col.LENGTH_MM] - before[col.LENGTH_MM]) / elapsed,
        }
    )


def _upstream_passages(
    moves: gpd.GeoDataFrame,
    passed: pd.DataFrame,
    barriers: gpd.GeoDataFrame,
    stops: Placement,
    channels: Channels,
    reaches: Reaches,
) -> gpd.GeoDataFrame:
    name = find_column(barriers, col.BARRIER_ID, "name", "id", col.SITE_ID)
    ids = (barriers[name] if name else barriers.index.to_series()).to_numpy()
    known = pd.DataFrame({"node": channels.nodes(stops), "position": np.arange(len(barriers))})
    rows = passed[passed[col.DIRECTION] == UP].merge(known).sort_values(["position", "path"])
    position = rows["position"].to_numpy()
    fields = [col.TAG, col.SPECIES, col.FROM_DATE, col.DATE, col.DIST_M, col.STATUS]
    table = moves.iloc[rows["path"]].filter(fields).reset_index(drop=True)
    table.insert(0, col.BARRIER_ID, ids[position])
    is_doubtful = rows["on_loop"].to_numpy() & (table[col.STATUS] != TWO_SPECIES.code)
    table[col.STATUS] = table[col.STATUS].mask(is_doubtful, BYPASSED.code)
    xy = reaches.lines.point_at(stops.reach[position], stops.along_m[position])
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(xy[:, 0], xy[:, 1]), crs=moves.crs)


def measured(moves: pd.DataFrame) -> pd.DataFrame:
    """The moves that have a distance, and are surely of one fish."""
    return moves[moves[col.DIST_M].notna() & (moves[col.STATUS] != TWO_SPECIES.code)]


def by_direction(moves: pd.DataFrame) -> pd.DataFrame:
    """The number of moves and their distances, for all of them and for each direction."""
    rows = []
    for direction in ("all", *DIRECTIONS):
        dist_m = moves[col.DIST_M] if direction == "all" else moves[col.DIST_M][moves[col.DIRECTION] == direction]
        rows.append((direction, len(dist_m), dist_m.median(), dist_m.quantile(0.9), dist_m.max()))
    return pd.DataFrame(rows, columns=[col.DIRECTION, col.MOVES, col.MEDIAN_M, col.P90_M, col.LONGEST_M])
