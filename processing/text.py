"""The core's `tr`, for the tools and dialogs."""

from ..core.text import tr as tr
