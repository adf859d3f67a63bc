"""The sampling frame: every unit of stream that could be drawn."""

from .frame import Frame, build_frame

__all__ = ["Frame", "build_frame"]
