"""Names that are spelt in more than one way: sites, species, strata, patches and loggers.

Two names are the same if their `name_key` is. Against a list of known names a looser key is tried after that, and
serves only where it fits just one of them.
"""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Callable

import numpy as np
import pandas as pd

from .cells import clean, each_distinct

_ZERO_DECIMALS = re.compile(r"^(\d+)[.,]0+$")


def name_key(name: str) -> str:
    """A name without its letter case, letter width, extra spaces and a final full stop or `.0`."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return _ZERO_DECIMALS.sub(r"\1", text).rstrip(".") or text


def id_key(name: str) -> str:
    """An id without its punctuation and leading zeros too: `S-07` is `s7`."""
    parts = re.findall(r"\d+|[^\W\d_]+", name_key(name))
    joined = " ".join((part.lstrip("0") or "0") if part.isdigit() else part for part in parts)
    return re.sub(r"(?<=\D) | (?=\D)", "", joined) or name


def class_key(name: str) -> str:
    """A class name by its value, if it is a number. Punctuation stays: `<9 °C` and `>9 °C` are different strata."""
    try:
        return str(float(name))
    except ValueError:
        return name_key(name)


def candidates(
    names: Iterable[str], known: Iterable[str], loose_key: Callable[[str], str] = id_key
) -> dict[str, list[str]]:
    """For each name that is not in `known`, those it could stand for: by `name_key` or, failing that, `loose_key`."""
    known = dict.fromkeys(known)
    strangers = [name for name in names if name not in known]
    if not strangers:
        return {}
    same: dict[str, list[str]] = defaultdict(list)
    alike: dict[str, list[str]] = defaultdict(list)
    for name in known:
        same[name_key(name)].append(name)
        alike[loose_key(name)].append(name)
    return {name: same.get(name_key(name)) or alike.get(loose_key(name), []) for name in strangers}


def match_names(names: np.ndarray, known: Sequence[str], loose_key: Callable[[str], str] = class_key) -> np.ndarray:
    """The position in `known` of the one name that each fits; -1 where none does, or several."""
    position = {name: index for index, name in enumerate(known)}
    code, distinct = pd.factorize(names)
    for name, fits in candidates(distinct, known, loose_key).items():
        position[name] = position[fits[0]] if len(fits) == 1 else -1
    return np.array([*(position[name] for name in distinct), -1], dtype=int)[code]


def match_ids(ids: pd.Series, known: Iterable[object]) -> pd.Series:
    """Each id as the text of the one `known` id that it fits (`7`, `7.0` and ` 007 ` fit `007`); else None."""
    listed = list(filter(None, map(clean, known)))
    at = match_names(each_distinct(ids, clean).to_numpy(), listed, id_key)
    return pd.Series(np.array([*listed, None], dtype=object)[at], index=ids.index, dtype=object)


def one_spelling(names: pd.Series) -> pd.Series:
    """Names with the same `name_key`, all in their commonest spelling (of equals, the first by alphabet).

    With no list to go by, `007` and `7` may be two sites, and are left as they are.
    """
    counts = names.value_counts().to_dict()

    def rank(name: str) -> tuple:
        return bool(_ZERO_DECIMALS.match(name)), -counts[name], name.isupper(), name

    best: dict[str, str] = {}
    for name in sorted(counts, key=rank):
        best.setdefault(name_key(name), name)
    return each_distinct(names, lambda name: best[name_key(name)])


def counting_order(text: str) -> str:
    """A key that sorts ids as people count: S2 before S10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(15), text.casefold())
