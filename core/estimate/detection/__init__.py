"""The chance that a visit would have found a species."""

from .detection import Detections, detect_at_visits

__all__ = ["Detections", "detect_at_visits"]
