"""The variables of an analysis, and the scale that each is analysed on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import SurveyError
from ...text import tr


@dataclass(frozen=True)
class Variables:
    """Fields under the table's own names.

    Attributes:
        size: The area, length or number marked.
        classes: Those that are no numbers.
        shifts: For each number that is transformed, the c of ln(x + c).
    """

    response: str
    kind: str
    size: str | None
    group: str | None
    block: str | None
    predictors: list[str]
    classes: set[str]
    shifts: dict[str, int]
    interactions: list[tuple[str, str]]

    def __post_init__(self) -> None:
        for name in self.shifts:
            if name in self.classes or name not in (self.response, *self.predictors):
                raise SurveyError(
                    tr("'{name}' is neither the response nor a numeric predictor, so it has no logarithm.").format(
                        name=name
                    )
                )

    @property
    def always(self) -> list[str]:
        """The terms that are in every model."""
        return [name for name in (self.group, self.block) if name]

    def label(self, name: str) -> str:
        """A field's name with its transform, such as `ln(wood)`."""
        if name not in self.shifts:
            return name
        return f"ln({name} + 1)" if self.shifts[name] else f"ln({name})"

    def scaled(self, name: str, values: pd.Series) -> pd.Series:
        """Values on the scale of analysis; NaN where they have no logarithm."""
        if name not in self.shifts:
            return values
        shifted = values + self.shifts[name]
        return np.log(shifted.where(shifted > 0))

    def require_logarithm(self, name: str, values: pd.Series) -> None:
        """Refuse values that the chosen transform cannot take."""
        if self.scaled(name, values).isna().any():
            remedy = tr("choose ln(x + 1) for it") if values.min() == 0 else tr("leave it untransformed")
            raise SurveyError(
                tr("'{name}' holds {value:g}, which has no logarithm; {remedy}.").format(
                    name=name, value=values.min(), remedy=remedy
                )
            )

    def unscaled(self, values: np.ndarray) -> np.ndarray:
        """Responses back in their own units."""
        return np.exp(values) - self.shifts[self.response] if self.response in self.shifts else values

    def terms(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The group, the block and the predictors as analysed, under their labels."""
        fields = [*self.always, *self.predictors]
        return pd.DataFrame({self.label(name): self.scaled(name, rows[name]) for name in fields}, index=rows.index)
