"""A GeoPackage's spatial index, filled in one go by sort-tile-recursive packing.

Adding boxes to SQLite's R-tree one by one takes longer than writing their features. Its nodes are rows of a plain
table: the tree's depth (in the root only) and the number of entries, then each entry's id and box, all big-endian.
"""

from __future__ import annotations

import math
import sqlite3

import numpy as np

from ..feedback import Feedback
from ..tables.records import batches
from .geopackage import GeoPackage, with_names

_ROOT = 1
_NODE_HEADER_BYTES = 4
_ENTRY = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_BOX = ("minx", "maxx", "miny", "maxy")


def add_index(store: GeoPackage, table: str, key: str, geometry: str) -> None:
    """Give a table an empty index, and the triggers that keep it up to date."""
    index = f"rtree_{table}_{geometry}"
    store.sql(f"CREATE VIRTUAL TABLE {index} USING rtree(id, minx, maxx, miny, maxy)")
    add = (
        "INSERT OR REPLACE INTO {0} "
        "VALUES (NEW.{1}, ST_MinX(NEW.{2}), ST_MaxX(NEW.{2}), ST_MinY(NEW.{2}), ST_MaxY(NEW.{2}));"
    )
    remove = "DELETE FROM {0} WHERE id = OLD.{1};"
    placed = "NEW.{2} NOTNULL AND NOT ST_IsEmpty(NEW.{2})"
    unplaced = "(NEW.{2} ISNULL OR ST_IsEmpty(NEW.{2}))"
    # The standard names these six, and validators look for them.
    triggers = {
        "insert": ("INSERT", placed, add),
        "update1": ("UPDATE OF {2}", "OLD.{1} = NEW.{1} AND " + placed, add),
        "update2": ("UPDATE OF {2}", "OLD.{1} = NEW.{1} AND " + unplaced, remove),
        "update3": ("UPDATE", "OLD.{1} != NEW.{1} AND " + placed, remove + add),
        "update4": ("UPDATE", "OLD.{1} != NEW.{1} AND " + unplaced, remove),
        "delete": ("DELETE", "OLD.{2} NOTNULL", remove),
    }
    for name, (event, condition, action) in triggers.items():
        statement = f"CREATE TRIGGER {index}_{name} AFTER {event} ON {table} WHEN {condition} BEGIN {action} END"
        store.sql(with_names(statement, index, key, geometry))
    extension = ("gpkg_rtree_index", "GeoPackage 1.2, annex F.3", "write-only")
    store.sql("INSERT INTO gpkg_extensions VALUES (?, ?, ?, ?, ?)", (table, geometry, *extension))


def record_places(store: GeoPackage, table: str, geometry: str, bounds: np.ndarray, feedback: Feedback) -> None:
    """Give a newly filled table its extent, and fill its index if it has one."""
    rows = np.flatnonzero(np.isfinite(bounds).all(axis=1))
    if not rows.size:
        return
    placed = bounds[rows]
    extent = [*placed[:, :2].min(axis=0).tolist(), *placed[:, 2:].max(axis=0).tolist()]
    store.sql("UPDATE gpkg_contents SET min_x=?, min_y=?, max_x=?, max_y=? WHERE table_name=?", (*extent, table))
    if store.has(f"rtree_{table}_{geometry}"):
        _load(store, f"rtree_{table}_{geometry}", rows + 1, placed, feedback)


def _load(store: GeoPackage, index: str, ids: np.ndarray, bounds: np.ndarray, feedback: Feedback) -> None:
    """Put features into the empty R-tree `index`. `bounds` has their least x and y, then their greatest."""
    boxes = _rounded_outward(bounds)
    node_bytes = store.sql(with_names("SELECT length(data) FROM {}", f"{index}_node")).fetchone()[0]
    try:
        store.sql(with_names("DELETE FROM {}", f"{index}_node"))
    except sqlite3.OperationalError:  # Some builds of SQLite guard the tree's own tables.
        _insert(store, index, {"id": ids, **dict(zip(_BOX, boxes.T))}, feedback)
        return
    capacity = (node_bytes - _NODE_HEADER_BYTES) // _ENTRY.itemsize
    next_node = _ROOT + 1
    depth = 0
    while True:
        n_nodes = math.ceil(len(ids) / capacity)
        is_root = n_nodes == 1
        nodes = np.array([_ROOT]) if is_root else next_node + np.arange(n_nodes)
        feedback.progress(0)
        order = _tiled(boxes, n_nodes)
        feedback.progress(0)
        # Shared out evenly, because SQLite expects every node to be at least a third full.
        owner = np.empty(len(ids), dtype=np.int64)
        owner[order] = np.arange(len(ids)) * n_nodes // len(ids)
        starts = np.searchsorted(owner[order], np.arange(n_nodes))
        if depth == 0:
            _insert(store, f"{index}_rowid", {"rowid": ids, "nodeno": nodes[owner]}, feedback)
        else:
            _insert(store, f"{index}_parent", {"nodeno": ids, "parentnode": nodes[owner]}, feedback)
        boxes = boxes[order]
        data = _node_data(ids[order], boxes, starts, node_bytes, depth if is_root else 0)
        _insert(store, f"{index}_node", {"nodeno": nodes, "data": data}, feedback)
        if is_root:
            return
        ids = nodes
        boxes = _enclosing(boxes, starts)
        next_node += n_nodes
        depth += 1


def _rounded_outward(bounds: np.ndarray) -> np.ndarray:
    """As `_BOX`, in the tree's single precision, never smaller than the true box."""
    exact = bounds[:, [0, 2, 1, 3]]
    outward = np.array([-np.inf, np.inf, -np.inf, np.inf], dtype=np.float32)
    with np.errstate(over="ignore"):
        near = exact.astype(np.float32)
    is_inside = np.where(outward < 0, near > exact, near < exact)
    return np.where(is_inside, np.nextafter(near, outward), near)


def _tiled(boxes: np.ndarray, n_nodes: int) -> np.ndarray:
    """An order that keeps neighbours together: strips of whole nodes from west to east, each read northward."""
    nodes_in_strip = math.ceil(math.sqrt(n_nodes))
    by_x = np.argsort(boxes[:, 0])
    strip = np.arange(len(boxes)) * n_nodes // len(boxes) // nodes_in_strip
    strips = np.split(by_x, np.flatnonzero(np.diff(strip)) + 1)
    return np.concatenate([rows[np.argsort(boxes[rows, 2])] for rows in strips])


def _enclosing(boxes: np.ndarray, starts: np.ndarray) -> np.ndarray:
    enclosing = np.maximum.reduceat(boxes, starts)
    enclosing[:, ::2] = np.minimum.reduceat(boxes[:, ::2], starts)
    return enclosing


def _node_data(ids: np.ndarray, boxes: np.ndarray, starts: np.ndarray, node_bytes: int, depth: int) -> np.ndarray:
    entries = np.empty(len(ids), dtype=_ENTRY)
    entries["id"] = ids
    entries["box"] = boxes
    data = np.empty(len(starts), dtype=object)
    ends = [*starts[1:].tolist(), len(ids)]
    for node, (start, end) in enumerate(zip(starts.tolist(), ends)):
        header = depth.to_bytes(2, "big") + (end - start).to_bytes(2, "big")
        data[node] = (header + entries[start:end].tobytes()).ljust(node_bytes, b"\0")
    return data


def _insert(store: GeoPackage, table: str, columns: dict[str, np.ndarray], feedback: Feedback) -> None:
    for rows in batches(len(next(iter(columns.values())))):
        feedback.progress(0)
        store.insert(table, {name: values[rows].tolist() for name, values in columns.items()})
