"""Comparing groups of sites, and relating fish to habitat."""

from .compare import compare_sites
from .question import Question

__all__ = ["Question", "compare_sites"]
