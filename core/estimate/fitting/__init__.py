"""What every fitted model shares: its design matrix, the search for its maximum, and its rank among others."""

from .design import Design, design_of
from .ranking import rank_by_aicc
from .search import Maximum, maximise

__all__ = ["Design", "Maximum", "design_of", "maximise", "rank_by_aicc"]
