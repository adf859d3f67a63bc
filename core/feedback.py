"""How long functions report progress, speak to the user and learn that they should stop."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Callable

from .text import tr


class SurveyWarning(UserWarning):
    """Something the user should know before trusting a result."""


def _warn(text: str) -> None:
    warnings.warn(text, SurveyWarning, stacklevel=3)


@dataclass(frozen=True)
class Feedback:
    """Three callbacks. By default notes go to `logging` and warnings to `warnings`.

    Attributes:
        progress: Takes the share done, 0 to 1. Raises `Cancelled` to stop the run.
        note: Takes a plain statement of what was done.
        warn: Takes a statement that bears on how far the result can be trusted.
    """

    progress: Callable[[float], None] = lambda share: None
    note: Callable[[str], None] = logging.getLogger("watershed_sampler").info
    warn: Callable[[str], None] = _warn

    def part(self, start: float, end: float) -> Feedback:
        """Feedback for a step that takes the run from share `start` to share `end`."""
        return replace(self, progress=lambda share: self.progress(start + share * (end - start)))

    def recording(self, warned: list[str]) -> Feedback:
        """Feedback that also adds each warning to `warned`."""

        def warn(text: str) -> None:
            warned.append(text)
            self.warn(text)

        return replace(self, warn=warn)


DEFAULT_FEEDBACK = Feedback()
# For a step that is run a second time, and has been heard once.
SILENT = Feedback(note=lambda text: None, warn=lambda text: None)


def some_of(items: Iterable[object], most: int = 8, between: str = ", ") -> str:
    """A list short enough for a message: `a, b, c and 12 more`."""
    names = [str(item) for item in items]
    shown = between.join(names[:most])
    return (
        shown if len(names) <= most else tr("{shown} and {count:,} more").format(shown=shown, count=len(names) - most)
    )
