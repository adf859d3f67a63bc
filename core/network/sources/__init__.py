"""Sources of hydrography as data: which fields of a publisher's layer say what, and what their codes mean."""

from .entries import OwnCodes

__all__ = ["OwnCodes"]
