"""From site estimates to strata, patches and the whole frame."""

from .totals import Totals, TotalsOptions, estimate_totals

# Its other public name.
Options = TotalsOptions

__all__ = ["Options", "Totals", "TotalsOptions", "estimate_totals"]
