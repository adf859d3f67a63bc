"""What a survey file says of itself, and the check that it is one that we can read."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..errors import SurveyError
from ..field import kit_format
from ..tables.records import Records
from ..text import tr
from . import layout
from .geopackage import GeoPackage, transaction


@dataclass(frozen=True)
class SurveyInfo:
    """The rows of `survey_info`.

    Attributes:
        made_by: The release that wrote the design.
        created: When it did, in UTC.
        settings: Every setting of the design, by its parameter's name. A layer is recorded as its number of features.
        source: The publisher of the stream lines; "" if none was recognised.
        frame_km: The stream in the frame; None without a frame.
        left_out_km: The stream outside the frame, by reason.
        doubtful_km: The stream in the frame that crews may be unable to fish, by reason.
        warnings: What the design warned of.
        frame_fields: How to give the units their reaches' fields again; see `slim_frame`.
    """

    title: str = ""
    author: str = ""
    agency: str = ""
    made_by: str = ""
    created: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    source: str = ""
    frame_km: float | None = None
    left_out_km: dict[str, float] = field(default_factory=dict)
    doubtful_km: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    frame_fields: dict[str, list] = field(default_factory=dict)

    def records(self) -> Records:
        """Text as it is, and all else as JSON."""
        rows = {layout.VERSION_KEY: str(layout.FORMAT_VERSION)}
        for key, value in vars(self).items():
            rows[key] = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        return Records({"key": list(rows), "value": list(rows.values())}, {"key": "text", "value": "text"})


def _rows(store: GeoPackage) -> dict[str, str]:
    return dict(store.sql("SELECT key, value FROM survey_info"))


def read_info(store: GeoPackage) -> SurveyInfo:
    """Keys that this release does not know are passed over."""
    rows = _rows(store)
    known: dict[str, Any] = {}
    for item in fields(SurveyInfo):
        if text := rows.get(item.name):
            try:
                known[item.name] = text if item.default == "" else json.loads(text)
            except ValueError as error:
                raise SurveyError(
                    tr("The row '{name}' of {info} was altered; restore it from a copy.").format(
                        name=item.name, info=layout.INFO
                    )
                ) from error
    return SurveyInfo(**known)


@contextmanager
def open_survey(path: Path, write: bool = False) -> Iterator[GeoPackage]:
    """A transaction on a survey file. Any other file, and one of a later format, is refused."""
    with transaction(path, write) as store:
        if not store.has(layout.INFO):
            if store.has(kit_format.INFO):
                raise SurveyError(
                    tr("{name} is a field kit, not a survey file; give it as the catch.").format(name=path.name)
                )
            raise SurveyError(
                tr("{name} is not a survey file; make one with Design a survey or Start a survey file.").format(
                    name=path.name
                )
            )
        stated = str(_rows(store).get(layout.VERSION_KEY) or "").strip()
        if not stated:
            raise SurveyError(
                tr("{name} has lost the {version_key} row of {info}; use another copy.").format(
                    name=path.name, version_key=layout.VERSION_KEY, info=layout.INFO
                )
            )
        if stated not in map(str, range(1, layout.FORMAT_VERSION + 1)):
            raise SurveyError(
                tr(
                    "{name} is a survey file of format {stated}, and this version of Watershed Sampler reads up to "
                    "format {format_version}; update the plugin."
                ).format(name=path.name, stated=stated, format_version=layout.FORMAT_VERSION)
            )
        if not store.has(layout.SITES):
            raise SurveyError(
                tr("{name} has lost its table '{sites}'; use another copy.").format(name=path.name, sites=layout.SITES)
            )
        yield store


def refuse_to_replace(path: Path) -> None:
    """A new survey may take the place of a design that nobody has worked on, and of no other file."""
    if not path.is_file() or not path.stat().st_size:
        return
    try:
        with open_survey(path) as store:
            has_work = store.count(layout.SITE_LOG) or store.count(layout.VISITS)
            others = {name for (name,) in store.sql("SELECT table_name FROM gpkg_contents")} - set(layout.TABLES)
    except SurveyError as error:
        raise SurveyError(
            tr("{path} exists and is no survey that this version can replace; choose a new name.").format(path=path)
        ) from error
    if has_work or others:
        if has_work:
            text = tr("{path} holds screening or field data, so it is never overwritten; choose a new name.")
        else:
            text = tr("{path} holds layers that were added to it, so it is never overwritten; choose a new name.")
        raise SurveyError(text.format(path=path))
