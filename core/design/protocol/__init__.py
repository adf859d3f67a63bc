"""The bull trout protocol and its model of detection."""

from .protocol import Assumptions

__all__ = ["Assumptions"]
