"""What a column of a user's table is taken for."""

from __future__ import annotations

from dataclasses import dataclass

# A column without a meaning to the reader. It is carried into the results where it is constant within a visit.
UNUSED = "unused"
# A column that the user has ruled out. It is not read, carried or warned of.
IGNORE = "ignore"


@dataclass(frozen=True)
class Use:
    """A column's role, with what else is needed to read it.

    Attributes:
        role: Our name for what it holds, such as `count` or `pass_2`.
        unit: The unit of a measurement, where the column's name does not give it.
        species: The species whose counts the column holds.
        size_class: The size or age class whose counts it holds.
        part: Which piece of an id such as `K1-2026-3` is the pass, from 1; without it, the last that is a number.
    """

    role: str
    unit: str | None = None
    species: str | None = None
    size_class: str | None = None
    part: int | None = None
