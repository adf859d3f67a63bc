"""From site estimates to strata, patches and the whole frame."""

from .options import TotalsOptions
from .totals import Totals, estimate_totals

# Its other public name.
Options = TotalsOptions

__all__ = ["Options", "Totals", "TotalsOptions", "estimate_totals"]
