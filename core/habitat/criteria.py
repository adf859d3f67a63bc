"""The public import path of `Criteria`."""

from .patches.criteria import Criteria

__all__ = ["Criteria"]
