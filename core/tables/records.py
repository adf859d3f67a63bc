"""A layer as plain lists: the form in which it crosses between threads, and enters and leaves a file."""

from __future__ import annotations

from dataclasses import dataclass

# The key in a table's `attrs` that becomes `Records.first_species`.
FIRST_SPECIES = "first_species"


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
        first_species: Going out, the species that a map of results shows first.
    """

    columns: dict[str, list]
    kinds: dict[str, str]
    wkb: list[bytes | None] | None = None
    crs_wkt: str = ""
    ids: list[int] | None = None
    geometry_type: str = ""
    first_species: str = ""

    def __len__(self) -> int:
        return len(self.wkb if self.wkb is not None else next(iter(self.columns.values()), []))
