"""The public import path of `Target`."""

from .detection.target_species import Target

__all__ = ["Target"]
