"""Patches of suitable stream, and the barriers between them."""

from .patches import Patches, delineate_patches

__all__ = ["Patches", "delineate_patches"]
