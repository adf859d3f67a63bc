"""What the user may tell the reader, where it cannot tell by itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .recipe import roles
from .recipe.recipe import Recipe


@dataclass(frozen=True)
class ReadingOptions:
    """A recipe, and choices that override it. All are optional.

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
        recipe: What the tables mean, as far as it says.
    """

    catch: dict[str, str] = field(default_factory=dict)
    visits: dict[str, str] = field(default_factory=dict)
    sites: dict[str, str] = field(default_factory=dict)
    pass_columns: Sequence[str] = ()
    effort_columns: Sequence[str] = ()
    date_order: str | None = None
    decimal: str | None = None
    crs: Any = None
    recipe: Recipe | None = None

    def settled(self) -> Recipe:
        """The recipe, with the date order, decimal mark and CRS that are given here."""
        crs = self.crs.to_wkt() if hasattr(self.crs, "to_wkt") else self.crs
        given = {"date_order": self.date_order, "decimal": self.decimal, "crs": crs}
        chosen: dict[str, Any] = {name: str(value) for name, value in given.items() if value}
        return replace(self.recipe or Recipe(), **chosen)

    def picked(self, table: str) -> list[tuple[str, str]]:
        """The columns picked in a table, each with its role."""
        single = {roles.CATCH: self.catch, roles.VISITS: self.visits, roles.SITES: self.sites}.get(table, {})
        series = {roles.CATCH: ("pass", self.pass_columns), roles.VISITS: (roles.EFFORT, self.effort_columns)}
        stem, columns = series.get(table, ("", ()))
        numbered = [(name, f"{stem}_{number}") for number, name in enumerate(columns, 1)]
        return [(name, role) for role, name in single.items() if name] + numbered


# Its other public name.
Options = ReadingOptions
DEFAULT_OPTIONS = ReadingOptions()
