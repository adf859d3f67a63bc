"""A new survey file."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ... import __version__
from .. import columns as col
from ..design.frame.carried import Carried
from ..feedback import SILENT, Feedback
from ..tables.records import Records
from . import layout
from .geopackage import transaction
from .info import SurveyInfo, refuse_to_replace
from .slim_frame import slim_frame
from .states import SHOWN, SiteStates
from .tables import KINDS, as_records, empty_table, now


@dataclass(frozen=True)
class SurveyDesign:
    """What a survey starts with. Only the sites, each with its own `site_id` as text, are needed.

    Attributes:
        network: The reaches that the frame was cut from, with their stratum and patch.
        stratum_sizes: A table of them, for a survey without a frame.
        carried: The other fields of a lean `frame`.
        is_new_draw: Whether the sites are just as they were drawn, so that no weight needs adjusting.
    """

    info: SurveyInfo
    sites: pd.DataFrame
    network: pd.DataFrame | None = None
    patches: pd.DataFrame | None = None
    frame: pd.DataFrame | None = None
    excluded: pd.DataFrame | None = None
    network_problems: pd.DataFrame | None = None
    stratum_sizes: pd.DataFrame | None = None
    carried: Carried | None = None
    is_new_draw: bool = False


def survey_tables(design: SurveyDesign) -> dict[str, Records]:
    """Every table of a new file, as plain values."""
    tables = {name: getattr(design, name) for name in layout.DESIGN_TABLES}
    info = replace(design.info, made_by=f"Watershed Sampler {__version__}", created=now())
    if design.frame is not None:
        tables[layout.FRAME], way_back = slim_frame(design.frame, design.network, design.carried)
        info = replace(info, frame_fields=way_back)
    tables = {name: table for name, table in tables.items() if table is not None and len(table)}
    tables |= {name: empty_table(name) for name in KINDS}
    sites = design.sites.drop(columns=SHOWN, errors="ignore").reset_index(drop=True)
    weights = sites[col.WEIGHT].fillna(0).to_numpy() if design.is_new_draw else None
    tables = {layout.SITES: SiteStates(sites, tables[layout.SITE_LOG], tables[layout.VISITS]).shown(weights)} | tables
    return {name: as_records(name, table) for name, table in tables.items()} | {layout.INFO: info.records()}


def write_tables(path: Path, tables: dict[str, Records], feedback: Feedback = SILENT) -> None:
    """Write the result of `survey_tables` where there is no file yet."""
    with transaction(path, write=True, create=True) as store:
        store.start()
        for done, (name, records) in enumerate(tables.items()):
            part = feedback.part(done / len(tables), (done + 1) / len(tables))
            store.write(name, records, indexed=name in layout.DESIGN_TABLES, feedback=part)


def create_survey(path: Path | str, design: SurveyDesign) -> None:
    """Write a survey file. One that holds screening or field data is never overwritten."""
    path = Path(path)
    refuse_to_replace(path)
    tables = survey_tables(design)
    unfinished = path.with_name(f".unfinished-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        write_tables(unfinished, tables)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
