"""The choices in making totals."""

from __future__ import annotations

from dataclasses import dataclass

from ... import columns as col
from ...errors import SurveyError, require_choice
from ...text import tr
from ..limit_kinds import respell_limits

BASES = {"length": col.LENGTH_M, "area": col.AREA_M2, "units": col.UNITS}


@dataclass(frozen=True)
class TotalsOptions:
    """How totals are made.

    Attributes:
        expand_by: `length`, `area` or `units`; `auto` takes the first of these that sites and stratum both have.
        variance: Among units: `two_stage`, `local`, or `auto`, which is local where the draw was spatially balanced.
        limits: `log` (also spelt `log_normal` or `log-normal`), `plain` or `normal`; see `expansion.limits`.
        confidence: Of the limits, as a share.
        floor: Whether the variance is kept at or above that of the site estimates alone.
        pooled: Where capture probability comes from: the capture model (`unestimated`); each site's own estimate,
            which leaves out the sites that have none (`none`); or one value for `all` sites.
        revisits: `mean`, `first` or `last` of a site's visits in one survey.
        survey_field: A field that tells surveys apart, besides the year.
        by_year: Whether each year is a survey of its own.
        borrow_pct: The largest share of the stream in strata with one site or none whose error is guessed.
    """

    expand_by: str = "auto"
    variance: str = "auto"
    limits: str = "log"
    confidence: float = 0.95
    floor: bool = False
    pooled: str = "unestimated"
    revisits: str = "mean"
    survey_field: str | None = None
    by_year: bool = True
    borrow_pct: float = 5

    def __post_init__(self) -> None:
        require_choice(tr("way to expand"), self.expand_by, "auto", *BASES)
        require_choice(tr("variance"), self.variance, "auto", "two_stage", "local")
        object.__setattr__(self, "limits", respell_limits(self.limits, "log"))
        require_choice(tr("form of limits"), self.limits, "log", "plain", "normal")
        require_choice(tr("use of the pooled capture probability"), self.pooled, "unestimated", "none", "all")
        require_choice(tr("rule for revisits"), self.revisits, "mean", "first", "last")
        if not 0 < self.confidence < 1:
            raise SurveyError(tr("The confidence level must be between 0 and 1, such as 0.95."))
