"""Drawing sites from a frame."""

from .sample import Sample, draw_sample

__all__ = ["Sample", "draw_sample"]
