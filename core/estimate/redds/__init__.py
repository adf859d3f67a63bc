"""Redds from line transects."""

from .redds import estimate_redds

__all__ = ["estimate_redds"]
