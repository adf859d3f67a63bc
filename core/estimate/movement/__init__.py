"""The moves of tagged fish along the network, and rates of movement between sections."""

from .movement import measure_movement

__all__ = ["measure_movement"]
