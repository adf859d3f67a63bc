"""Closed-population mark-recapture."""

from .mark_recapture import MarkRecapture, estimate_mark_recapture

__all__ = ["MarkRecapture", "estimate_mark_recapture"]
