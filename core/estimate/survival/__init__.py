"""Survival and recruitment of an open population."""

from .survival import estimate_survival

__all__ = ["estimate_survival"]
