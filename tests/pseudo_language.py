"""A made-up language for tests: English in Cyrillic letters, so that any word left untranslated stands out."""

import re
import string
from xml.etree import ElementTree

from watershed_sampler.tests.install_support import call
from watershed_sampler.tests.support import ROOT

_CYRILLIC = "абцдефгхийклмнопщрстувшжыз"
_LETTERS = str.maketrans(string.ascii_letters, _CYRILLIC + _CYRILLIC.upper())


def pseudo(text):
    """Fields stay as they are. The apostrophe, which many languages use, must break no expression."""
    parts = re.split(r"(\{[^}]*\})", text)
    return "".join(part if part.startswith("{") else part.translate(_LETTERS).replace("у", "у'") for part in parts)


def run_script(locale, folder):
    return call(ROOT / "scripts" / "translations", locale, folder)


def translate(locale, folder, translated):
    """Do a translator's work on the catalogue under `folder`. A text that `translated` gives None for is left."""
    path = folder / "i18n" / f"watershed_sampler_{locale}.ts"
    catalogue = ElementTree.parse(path)
    for message in catalogue.iter("message"):
        if text := translated(message.findtext("source")):
            message.find("translation").text = text
            message.find("translation").attrib.clear()
    catalogue.write(path, encoding="utf-8")
    return path
