"""What the user may tell the reader, where it cannot tell by itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ReadingOptions:
    """All are optional.

    Attributes:
        catch: The user's column for any of ours in the catch table, such as `{"count": "Tally"}`: `site_id`, `date`,
            `species`, `pass`, `count`, `length_mm`, `weight_g`, `size_class` and those of `visits`.
        visits: The same for `site_id`, `date`, `status`, `gear`, `passes` and the habitat columns.
        sites: The same for `site_id`, `x`, `y` and `length_m`.
        pass_columns: The catch table's columns of counts, first pass first.
        effort_columns: The visit table's columns of effort, first pass first.
        date_order: `day_first`, `month_first` or `year_first`.
        decimal: `.` or `,`.
        crs: The CRS of coordinate columns, in any form that pyproj takes.
    """

    catch: dict[str, str] = field(default_factory=dict)
    visits: dict[str, str] = field(default_factory=dict)
    sites: dict[str, str] = field(default_factory=dict)
    pass_columns: Sequence[str] = ()
    effort_columns: Sequence[str] = ()
    date_order: str | None = None
    decimal: str | None = None
    crs: Any = None


# Its other public name.
Options = ReadingOptions
DEFAULT_OPTIONS = ReadingOptions()
