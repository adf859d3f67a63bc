"""Geology, or any other class of polygons, onto the lines."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from .. import columns as col
from ..feedback import DEFAULT_FEEDBACK, Feedback
from ..network.cut import cut_reaches
from ..network.reaches import Reaches
from ..tables.fields import require_column, with_columns
from ..tables.labels import NO_CLASS, class_codes
from ..text import tr
from .measures import amount_of
from .overlay import Stretches, overlay, polygons_over

# A line that leaves the polygons for less than this does so by the maps' rounding, or by a datum shift.
SLIVER_M = 1.0


def add_polygon_class(
    network: gpd.GeoDataFrame,
    polygons: gpd.GeoDataFrame,
    field: str,
    name: str = col.GEOLOGY,
    *,
    cut: bool = True,
    what: str = tr("the polygon layer"),
    feedback: Feedback = DEFAULT_FEEDBACK,
) -> gpd.GeoDataFrame:
    """The network with the class of the polygon that each line lies in, as text; NULL outside all of them.

    Args:
        network: A built network.
        polygons: In any CRS. Where they overlap the smallest wins; one with an empty class is ignored.
        field: The polygons' field that holds the class.
        name: The field to write.
        cut: Cut lines where the class changes. Otherwise a line takes the class that holds most of its length,
            which is NULL if more of it lies outside than in any one class.
        what: What messages call the polygons.
        feedback: Is told the length without a class.
    """
    reaches = Reaches(network)
    codes, names = class_codes(require_column(polygons, field, what))
    shapes = polygons_over(polygons, reaches.layer, what)
    stretches = overlay(reaches.lines, shapes[codes != NO_CLASS], codes[codes != NO_CLASS], feedback.part(0, 0.9))
    stretches = stretches.without_slivers(SLIVER_M)
    if cut:
        pieces = cut_reaches(reaches, stretches.line, stretches.start_m)
        layer = pieces.layer
        length_m = pieces.end_m - pieces.start_m
        code = stretches.at(pieces.source, (pieces.start_m + pieces.end_m) / 2)
        feedback.note(
            tr("{n_lines:,} lines were cut where '{field}' changes.").format(
                n_lines=int((np.bincount(pieces.source) > 1).sum()), field=field
            )
        )
    else:
        layer = reaches.layer
        length_m = reaches.length_m
        code = _majority(stretches)
        other_m = (stretches.end_m - stretches.start_m)[stretches.code != code[stretches.line]].sum()
        feedback.note(
            tr("{km:,.2f} km of stream lies in another '{field}' than most of its line does.").format(
                km=other_m / 1000, field=field
            )
        )

    if stretches.contested_m > 0:
        feedback.warn(
            tr(
                "{km:,.3f} km of stream lies in, or on the border of, two polygons of {what} that differ in '{field}'; "
                "it took the class of the smaller."
            ).format(km=stretches.contested_m / 1000, what=what, field=field)
        )
    if (code == NO_CLASS).any():
        feedback.warn(
            tr("{amount} lies in no polygon of {what} that has a '{field}', so its '{name}' is empty.").format(
                amount=amount_of(length_m, code == NO_CLASS), what=what, field=field, name=name
            )
        )
    return with_columns(layer, {name: np.array([*names, None], dtype=object)[code]}, feedback)


def _majority(stretches: Stretches) -> np.ndarray:
    """The code with the greatest length on each line; on a tie the later code, so any class before none."""
    parts = pd.DataFrame({"line": stretches.line, "code": stretches.code, "m": stretches.end_m - stretches.start_m})
    totals = parts.groupby(["line", "code"], as_index=False)["m"].sum().round({"m": 6})
    return totals.sort_values(["line", "m", "code"]).drop_duplicates("line", keep="last")["code"].to_numpy()
