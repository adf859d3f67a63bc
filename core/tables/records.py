"""A layer as plain lists: the form in which it crosses between threads, and enters and leaves a file."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Records:
    """Attributes by column, and geometry as WKB.

    Attributes:
        columns: Values of each field. Going out, an empty value is None.
        kinds: Each field's kind: bool, int, float, text, date, datetime, time, bytes or other.
        wkb: One geometry a row, or None for a table without geometry.
        crs_wkt: Empty where there is no CRS.
        ids: Feature ids, coming in.
        geometry_type: Going out, a name such as `MultiLineStringZ`; empty where no row has a geometry.
    """

    columns: dict[str, list]
    kinds: dict[str, str]
    wkb: list[bytes | None] | None = None
    crs_wkt: str = ""
    ids: list[int] | None = None
    geometry_type: str = ""

    def __len__(self) -> int:
        return len(self.wkb if self.wkb is not None else next(iter(self.columns.values()), []))
