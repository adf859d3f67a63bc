"""The sampling frame: every unit of stream that could be drawn."""

from .frame import Frame, build_frame
from .record import FrameRecord, frame_record
from .water import SizeLimits, sites_in_doubt

__all__ = ["Frame", "FrameRecord", "SizeLimits", "build_frame", "frame_record", "sites_in_doubt"]
