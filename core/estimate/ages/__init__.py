"""Age classes from fish lengths."""

from .ages import assign_ages

__all__ = ["assign_ages"]
