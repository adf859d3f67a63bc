"""A field's values read as class names."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .cells import as_written

NO_CLASS = -1
# The stratum of a layer that has none, and of a row that has none where others do.
UNSTRATIFIED = "all"
NO_STRATUM = "no stratum"


def class_codes(values: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each row's position in the sorted list of class names, and that list. Empty and blank get `NO_CLASS`.

    Numbers sort as numbers and lose a trailing `.0`, and text is trimmed, so a shapefile round trip changes no name.
    """
    if pd.api.types.is_integer_dtype(values):
        codes, distinct = pd.factorize(values, sort=True)
        return codes, list(map(str, distinct.tolist()))
    codes, distinct = pd.factorize(values)
    texts = [as_written(value) for value in distinct]
    names = sorted(set(texts) - {""}, key=_numbers_first)
    position = {name: index for index, name in enumerate(names)}
    return np.array([*(position.get(text, NO_CLASS) for text in texts), NO_CLASS])[codes], names


def _numbers_first(name: str) -> tuple[float, str, str]:
    is_number = name.removeprefix("-").replace(".", "", 1).isdecimal()
    return (float(name) if is_number else np.inf), name.casefold(), name
