"""The land that drains to each reach."""

from .catchments import Catchments, catchments_by_nearness, catchments_from_dem

__all__ = ["Catchments", "catchments_by_nearness", "catchments_from_dem"]
