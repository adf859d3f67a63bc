"""Text for the user, in the user's language.

Write a whole sentence as one literal with named fields, and fill it afterwards:
`tr("{site} has {count:,} passes.").format(site=site, count=count)`. `scripts/translations` collects those literals.
Data is never translated: field names, codes, option keys, and whatever is stored and read back.
"""

from __future__ import annotations

import string
from typing import Callable, NamedTuple


class Translator(NamedTuple):
    """A language, by a tag such as `pt-BR`, and the function that puts an English text into it."""

    language: str
    translate: Callable[[str], str]


ENGLISH = Translator("en", lambda text: text)
_translator = ENGLISH


def install(translator: Translator) -> None:
    """Speak this language. Modules translate their constants as they load, so call this before importing them."""
    global _translator
    _translator = translator


def language() -> str:
    """The tag of the language in use."""
    return _translator.language


def tr(text: str) -> str:
    """`text` in the user's language; in English if there is no translation, or one that does not `fit`."""
    translated = _translator.translate(text)
    return translated if translated == text or fits(translated, text) else text


def tr_later(words: str) -> str:
    """Mark words that tables hold in English, such as a verdict, so that `tr_stored` can show them translated."""
    return words


def tr_stored(words: str) -> str:
    """A value from a table, in the user's language if it was marked with `tr_later`."""
    return tr(words)


def fits(translated: str, source: str) -> bool:
    """Whether a translation has just the fields of its source, each with the same format, in any order."""
    try:
        return bool(translated.strip()) and _fields(translated) == _fields(source)
    except ValueError:  # A brace without its partner.
        return False


def _fields(template: str) -> set[tuple[str, str | None, str | None]]:
    parts = string.Formatter().parse(template)
    return {(name, form, conversion) for _, name, form, conversion in parts if name is not None}
