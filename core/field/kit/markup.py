"""A user's text inside XML."""

from __future__ import annotations

import html
import re

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def escaped(value: object) -> str:
    """Text for an element or an attribute, less the control characters that XML cannot hold."""
    return html.escape(_FORBIDDEN.sub("", str(value)))
