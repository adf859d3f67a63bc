"""From the stream that a crew fished to the unit that was drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import columns as col
from ...tables.fields import optional_text

_HABITAT_FIELDS = (col.HABITAT, "habitat_type", "hab_type", "unit_type")
_WORD = r"(?i)(?<![a-z])(?:{})s?(?![a-z])"
_HABITAT_UNIT = _WORD.format("pool|riffle|glide|run|cascade|rapid")
# The other words are common in the names of streams, such as Bull Run and Rapid River.
_SURELY_HABITAT_UNIT = _WORD.format("pool|riffle|glide")
# Units cut to one length differ by less than this share.
_EVEN_TOLERANCE = 0.02


def names_habitat_unit(table: pd.DataFrame) -> np.ndarray:
    """Whether each row's habitat field or stratum calls it a pool, a riffle or the like.

    Strata are often named for streams, so they count only if one of them is a pool, a riffle or a glide.
    """
    by_stratum = _says(table, col.STRATUM, _SURELY_HABITAT_UNIT).any()
    fields = (*_HABITAT_FIELDS, col.STRATUM) if by_stratum else _HABITAT_FIELDS
    return np.logical_or.reduce([_says(table, name, _HABITAT_UNIT) for name in fields])


def _says(table: pd.DataFrame, field: str, pattern: str) -> np.ndarray:
    code, texts = pd.factorize(optional_text(table, field))
    return pd.Series(texts, dtype=object).str.contains(pattern).to_numpy(dtype=bool)[code]


def all_one_length(lengths_m: pd.Series) -> bool:
    """Whether these units were cut to one length, as surveyed pools and riffles never are."""
    return bool(lengths_m.max() - lengths_m.min() <= _EVEN_TOLERANCE * lengths_m.max())


@dataclass(frozen=True)
class SiteSizes:
    """The sites of one stratum or patch. Sizes are by `length_m` and `area_m2`, and NaN where unknown.

    Attributes:
        fished: What the crew fished.
        mapped: The site's unit in the frame.
        whole_unit: The crew says that it fished the whole unit.
        surveyed: The unit is a surveyed pool or riffle, which is fished whole.
    """

    fished: dict[str, np.ndarray]
    mapped: dict[str, np.ndarray]
    whole_unit: np.ndarray
    surveyed: np.ndarray

    def scaled(self, basis: str, usual_unit_m: float) -> tuple[np.ndarray, np.ndarray]:
        """The factor that takes each site's fish to its unit, and the unit's size in `basis`.

        A site counts for its unit however much of it was fished. Otherwise long sites would outweigh short ones, and
        crews fish longer sites in wider water. Where no unit's length is known, any common length does as well.

        Args:
            basis: `length_m`, `area_m2` or `units`.
            usual_unit_m: The length of the area over its units; NaN if unknown.
        """
        whole = self.whole_unit | self.surveyed
        fished_m = self.fished[col.LENGTH_M]
        unit_m = self.mapped[col.LENGTH_M].copy()
        unit_m[np.isnan(unit_m) & self.whole_unit & ~self.surveyed] = usual_unit_m
        if basis != col.UNITS:
            common_m = _mean(unit_m) if (unit_m > 0).any() else _mean(fished_m)
            unit_m = _filled(unit_m, np.where(whole, fished_m, common_m))
        factor = np.where(whole, 1.0, _filled(unit_m / fished_m, 1.0))
        if basis == col.UNITS:
            return factor, np.ones(len(factor))
        if basis == col.LENGTH_M:
            return factor, unit_m
        mapped_m2 = self.mapped[col.AREA_M2]
        measured_m2 = factor * self.fished[col.AREA_M2]
        return factor, np.where(whole, _filled(mapped_m2, measured_m2), _filled(measured_m2, mapped_m2))


def _filled(values: np.ndarray, others: np.ndarray | float) -> np.ndarray:
    return np.where(values > 0, values, others)


def _mean(values: np.ndarray) -> float:
    known = values[values > 0]
    return float(known.mean()) if known.size else np.nan
