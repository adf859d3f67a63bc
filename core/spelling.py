"""Words as they are compared: without letter case, accents and punctuation."""

from __future__ import annotations

import functools
import re
import unicodedata

# Text that a spreadsheet would run as a formula, with any apostrophes that guard it.
FORMULA_START = re.compile(r"'*\s*[=+\-@]")


def words(name: object) -> list[str]:
    """A name's words in lower case, without accents and punctuation."""
    text = unicodedata.normalize("NFKD", str(name).replace("%", " pct").replace("#", " no "))
    return re.findall(r"[^\W_]+", "".join(letter for letter in text if not unicodedata.combining(letter)).casefold())


@functools.lru_cache(maxsize=4096, typed=True)
def plain(name: object) -> str:
    """A name as it is compared: `Fork Length (mm)`, `fork_length_mm` and `ForkLengthMM` are the same."""
    return "".join(words(name))
