"""Collects every text for the user into a catalogue for Qt Linguist, and compiles it. Run by scripts/translations."""

from __future__ import annotations

import argparse
import ast
import os
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from watershed_sampler.core.text import fits
from watershed_sampler.plugin.translation import CONTEXT, PREFIX

ROOT = Path(__file__).resolve().parents[1]
LRELEASE = "/usr/lib/qt5/bin/lrelease"
MARKERS = ("tr", "tr_later")
UNFINISHED = "unfinished"
VANISHED = "vanished"

Places = dict[str, list[tuple[Path, int]]]


def marked_text(node: ast.AST | None) -> str | None:
    """The text of a call such as `tr("Site")`."""
    is_marker = isinstance(node, ast.Call) and getattr(node.func, "id", "") in MARKERS
    return node.args[0].value if is_marker and isinstance(node.args[0], ast.Constant) else None


def collect() -> tuple[Places, list[set[str]]]:
    """Each text with the lines that hold it, and the sets of texts that head the columns or rows of one table."""
    places: Places = defaultdict(list)
    headings = []
    for path in sorted(path for folder in ("core", "plugin", "processing") for path in (ROOT / folder).rglob("*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        for node in sorted(filter(marked_text, nodes), key=lambda node: (node.lineno, node.col_offset)):
            places[marked_text(node)].append((path, node.lineno))
        for table in (node for node in nodes if isinstance(node, ast.Dict)):
            headings.append(set(filter(None, map(marked_text, table.keys))))
    return places, headings


def updated(path: Path, locale: str, places: Places) -> ElementTree.Element:
    """The catalogue of today's texts, with the work in `path`. That on texts since changed is kept, as a help."""
    earlier = ElementTree.parse(path).iter("message") if path.exists() else ()
    messages = {message.findtext("source"): message for message in earlier}
    catalogue = ElementTree.Element("TS", version="2.1", language=locale, sourcelanguage="en")
    context = ElementTree.SubElement(catalogue, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text in dict.fromkeys([*places, *messages]):
        message = messages[text] if text in messages else _new_message(text)
        translation = message.find("translation")
        if text not in places:
            translation.set("type", VANISHED)
        elif translation.get("type") == VANISHED:
            translation.set("type", UNFINISHED)
        lines = [
            ElementTree.Element("location", filename=os.path.relpath(source, path.parent), line=str(line))
            for source, line in places.get(text, ())
        ]
        message[:] = [*lines, *(part for part in message if part.tag != "location")]
        if text in places or translation.text:
            context.append(message)
    return catalogue


def _new_message(text: str) -> ElementTree.Element:
    message = ElementTree.Element("message")
    ElementTree.SubElement(message, "source").text = text
    ElementTree.SubElement(message, "translation", type=UNFINISHED)
    return message


def faults(catalogue: ElementTree.Element, headings: list[set[str]]) -> list[str]:
    """What the translator must mend. Of two columns with the same heading, a table would show only one."""
    finished = {
        message.findtext("source"): message.findtext("translation")
        for message in catalogue.iter("message")
        if message.findtext("translation") and not message.find("translation").get("type")
    }
    found = [
        f"Keep the fields in braces just as they are in: {source}"
        for source, translated in finished.items()
        if not fits(translated, source)
    ]
    for texts in headings:
        alike = defaultdict(list)
        for text in sorted(texts):
            alike[finished.get(text, text)].append(text)
        found += [f"Translate these headings differently: {', '.join(same)}" for same in alike.values() if same[1:]]
    return list(dict.fromkeys(found))


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/translations", description=__doc__)
    parser.add_argument("locale", help="as QGIS names it, such as fr or pt_BR")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT, help="where i18n/ and resources/ are")
    given = parser.parse_args()
    if not re.fullmatch(r"[a-z]{2,3}([_@]\w+)?", given.locale):
        parser.error(f"'{given.locale}' is no locale; give one such as fr or pt_BR.")
    source = given.folder / "i18n" / f"{PREFIX}{given.locale}.ts"
    places, headings = collect()
    catalogue = updated(source, given.locale, places)
    ElementTree.indent(catalogue)
    source.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(catalogue).write(source, encoding="utf-8", xml_declaration=True)
    print(f"{source} holds {len(places):,} texts. Translate them in Qt Linguist, then run this again.")
    if found := faults(catalogue, headings):
        sys.exit("\n".join([*found, "Nothing was compiled."]))
    # An empty catalogue would have English reports claim another language.
    if any(translation.text and not translation.get("type") for translation in catalogue.iter("translation")):
        compiled = given.folder / "resources" / "i18n" / f"{source.stem}.qm"
        compiled.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run([LRELEASE, "-nounfinished", source, "-qm", compiled], check=True)


if __name__ == "__main__":
    main()
