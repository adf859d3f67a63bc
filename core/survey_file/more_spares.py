"""Drawing more spares from a survey's frame, as its sites were drawn."""

from __future__ import annotations

import geopandas as gpd
import pandas as pd

from .. import columns as col
from ..design.sample.kept import SPARE
from ..design.sample.sample import draw_sample
from ..design.settings import GROUPINGS, Design, read_record, short_name
from ..errors import SurveyError
from ..feedback import SILENT, Feedback, some_of
from ..tables.fields import optional_text
from ..text import tr
from . import layout
from .geopackage import GeoPackage
from .info import read_info
from .slim_frame import whole_frame
from .tables import read_table, stacked


def more_spares(store: GeoPackage, sites: pd.DataFrame, wanted: dict[str, int], feedback: Feedback) -> pd.DataFrame:
    """The sites with as many new spares as `wanted` asks for each group, or as its units allow."""
    if not store.has(layout.FRAME) or col.DRAW_SPEC not in sites:
        feedback.note(tr("No more spares can be drawn, as the survey has no frame that its sites were drawn from."))
        return sites
    frame = read_table(store, layout.FRAME)
    if way_back := read_info(store).frame_fields:
        frame = whole_frame(frame, read_table(store, layout.NETWORK), way_back)
    drawn = sites[optional_text(sites, col.DRAW_SPEC) != ""]
    is_spare = drawn[col.ROLE] == SPARE
    spares = is_spare.groupby(drawn[col.DRAW_GROUP]).sum()
    design = _design(drawn, frame, max(int(spares.get(group, 0)) + count for group, count in wanted.items()))
    sizes = drawn[~is_spare].groupby(col.DRAW_GROUP)
    sizes = sizes[[col.ROLE, *GROUPINGS[design.group_by]]].first().assign(**{col.N_SITES: sizes.size()})
    try:
        sample = draw_sample(frame, design, sizes=sizes, existing=drawn, feedback=SILENT).sites
    except SurveyError as error:
        feedback.warn(tr("No more spares can be drawn. {error}").format(error=error))
        return sites
    new = sample[~sample[col.UNIT_ID].isin(drawn[col.UNIT_ID]) & (sample[col.ROLE] == SPARE)]
    new = new[new.groupby(col.DRAW_GROUP).cumcount() < new[col.DRAW_GROUP].map(wanted).fillna(0)]
    if new.empty:
        return sites
    feedback.note(
        tr("The spares ran out, so more were drawn from the frame: {sites}.").format(sites=some_of(new[col.SITE_ID]))
    )
    if not isinstance(sites, gpd.GeoDataFrame):
        return stacked(sites, pd.DataFrame(new).drop(columns="geometry", errors="ignore"))
    if sites.geom_type.str.endswith("Point").all():
        new = new.set_geometry(gpd.points_from_xy(new[col.X_DOWN], new[col.Y_DOWN], crs=new.crs))
    return stacked(sites, new.to_crs(sites.crs))


def _design(sites: pd.DataFrame, frame: pd.DataFrame, spares: int) -> Design:
    """The settings that the sites carry, as far as they bear on a spare."""
    last = sites.iloc[-1]
    record = read_record(last[col.DRAW_SPEC])
    prob_field = record.get("prob_field")
    return Design(
        spares=spares,
        seed=int(last[col.SEED]),
        method=last[col.DESIGN],
        group_by=record.get("group_by", Design.group_by),
        prob_field=next((name for name in frame.columns if short_name(name) == prob_field), prob_field),
        spacing_m=float(record.get("spacing_m", 0)),
        prefix=record.get("prefix", Design.prefix),
    )
