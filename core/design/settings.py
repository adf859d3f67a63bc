"""The settings of a draw, and the record of them that travels with the sites."""

from __future__ import annotations

import re
from dataclasses import asdict, dataclass

import numpy as np

from .. import columns as col
from ..columns.registry import SHAPEFILE_NAME_LIMIT
from ..errors import SurveyError
from ..text import tr
from .allocation import PROPORTIONAL, RULES

GRTS = "grts"
SIMPLE_RANDOM = "simple_random"
SYSTEMATIC = "systematic"
LOCAL_PIVOTAL = "local_pivotal"
METHODS = (GRTS, SIMPLE_RANDOM, SYSTEMATIC, LOCAL_PIVOTAL)
GROUPINGS = {
    "stratum": (col.STRATUM,),
    "patch": (col.PATCH_ID,),
    "patch_and_stratum": (col.PATCH_ID, col.STRATUM),
    "none": (),
}
LARGEST_SEED = 2**31 - 1
MOST_SITES = 1_000_000
MOST_PANELS = 100
# A spreadsheet turns MAR0412 into a date.
_MONTH = re.compile(r"(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)(r?uary|ch|il|e|y|ust|[eo]m?ber)?-?\d*", re.I)


@dataclass(frozen=True)
class Design:
    """How to draw.

    Attributes:
        size: Base and legacy sites in all. Not used where a table gives the sizes.
        spares: Ordered spare sites for each group.
        seed: Chosen and recorded if None.
        method: One of `METHODS`.
        allocation: One of `allocation.RULES`.
        minimum: Random sites that each group gets at least, as far as `size` allows.
        group_by: A key of `GROUPINGS`. Not used where a table gives the sizes.
        prob_field: A field to which a unit's chance is proportional, within its group.
        spacing_m: The least length of stream between two sites.
        panels: Years in the rotation of revisits.
        annual_pct: Percentage of base sites visited every year, where there are panels.
        legacy_m: How far a legacy site may lie from its unit.
        legacy_random: Whether legacy sites were chosen at random, and so stand for other units too.
        prefix: The start of each `site_id`.
    """

    size: int = 30
    spares: int = 0
    seed: int | None = None
    method: str = GRTS
    allocation: str = PROPORTIONAL
    minimum: int = 2
    group_by: str = "stratum"
    prob_field: str | None = None
    spacing_m: float = 0.0
    panels: int = 1
    annual_pct: float = 0.0
    legacy_m: float = 100.0
    legacy_random: bool = False
    prefix: str = "S"

    def __post_init__(self) -> None:
        for name, options in (("method", METHODS), ("allocation", RULES), ("group_by", GROUPINGS)):
            if getattr(self, name) not in options:
                raise SurveyError(
                    tr("There is no {name} '{value}'; choose one of {options}.").format(
                        name=name, value=getattr(self, name), options=", ".join(options)
                    )
                )
        whole = {"size": (1, MOST_SITES), "spares": (0, MOST_SITES), "minimum": (0, MOST_SITES)}
        for name, (low, high) in {**whole, "seed": (0, LARGEST_SEED), "panels": (1, MOST_PANELS)}.items():
            value = getattr(self, name)
            if value is None and name == "seed":
                continue
            if not low <= value <= high or value != int(value):
                raise SurveyError(
                    tr("The {name} setting is {value}; give a whole number from {low} to {high:,}.").format(
                        name=name, value=value, low=low, high=high
                    )
                )
            object.__setattr__(self, name, int(value))
        if not (self.spacing_m >= 0 and self.legacy_m >= 0 and 0 <= self.annual_pct <= 100):
            raise SurveyError(tr("A distance is negative or a percentage is not between 0 and 100; correct it."))
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,11}", self.prefix) or _MONTH.fullmatch(self.prefix):
            raise SurveyError(
                tr(
                    "The site prefix '{prefix}' is not safe in spreadsheets; use up to 12 letters, digits, - or _, "
                    "starting with a letter and not the name of a month."
                ).format(prefix=self.prefix)
            )

    def record(self, **facts: object) -> str:
        """`name=value;...` for `size`, `spares`, all settings off their default, and `facts`.

        At its longest it fits a shapefile's text field. The method and the seed have fields of their own.
        """
        default = asdict(Design())
        settings = asdict(self)
        if self.prob_field:
            settings["prob_field"] = short_name(self.prob_field)
        chosen = {name: value for name, value in settings.items() if value != default[name]}
        stored = {"size": self.size, "spares": self.spares, **chosen, **facts}
        return ";".join(
            f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in stored.items()
            if name not in ("seed", "method")
        )


def seed_or_new(seed: int | None) -> int:
    """The seed given, or a new one that is short enough to write down."""
    return int(np.random.default_rng().integers(1, 10**8)) if seed is None else seed


def read_record(text: str) -> dict[str, str]:
    """The names and values in a `Design.record`."""
    return dict(re.findall(r"(\w+)=([^;]*)", text))


def short_name(field: str) -> str:
    """A field's name as a record keeps it: no longer than in a shapefile, and without the record's separator."""
    return field.encode()[:SHAPEFILE_NAME_LIMIT].decode(errors="ignore").replace(";", "_")
