"""A layer as plain lists and arrays: the form in which it crosses between threads, and enters and leaves a file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

# The key in a table's `attrs` that becomes `Records.first_species`.
FIRST_SPECIES = "first_species"
# Long jobs go in batches of rows: one call into a library holds up every other thread, and so a cancel.
BATCH_ROWS = 50_000
# A list, or a numpy array: masked where it holds numbers or yes/no, and of objects otherwise.
Column = Any


@dataclass
class Records:
    """Attributes by column, and geometry as WKB.

    Attributes:
        columns: Values of each field. An empty value is None, or masked.
        kinds: Each field's kind: bool, int, float, text, date, datetime, time, bytes or other.
        wkb: One geometry a row, or None for a table without geometry.
        crs_wkt: Empty where there is no CRS.
        ids: Feature ids, coming in.
        geometry_type: A name such as `MultiLineStringZ`. Going out, it is empty where no row has a geometry.
            Coming in, it is given only where the WKB still has M values.
        first_species: Going out, the species that a map of results shows first.
        bounds: Going out, an array of each geometry's least and greatest x and y; NaN for none.
    """

    columns: dict[str, Column]
    kinds: dict[str, str]
    wkb: list[bytes | None] | None = None
    crs_wkt: str = ""
    ids: Column = None
    geometry_type: str = ""
    first_species: str = ""
    bounds: Any = None

    def __len__(self) -> int:
        return len(self.wkb if self.wkb is not None else next(iter(self.columns.values()), []))

    def with_lists(self) -> Records:
        """The same, with every column a list."""
        return replace(self, columns={name: as_list(values) for name, values in self.columns.items()})


def as_list(values: Column) -> list:
    """A column as plain Python, with None for an empty value."""
    return values if isinstance(values, list) else values.tolist()


def batches(n_rows: int, size: int = BATCH_ROWS) -> Iterator[slice]:
    """Consecutive ranges that cover the rows."""
    return (slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size))
