"""The progress of a project that removes an invasive fish."""

from .projects import track_removal

__all__ = ["track_removal"]
