"""The public import path of `UnitModels`."""

from .protocol.detection_model import UnitModels

__all__ = ["UnitModels"]
