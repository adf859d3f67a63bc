"""Strata crossed from order, temperature, geology and other classes."""

from .strata import Strata, delineate_strata

__all__ = ["Strata", "delineate_strata"]
