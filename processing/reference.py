"""The manual's reference of every tool, written from the tools themselves. Like the manual, it is in English."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ..core.columns import LABELS
from .adapter.outputs import Figure, Output
from .adapter.parameters import Choice, Choices, Parameter
from .base import WARNING_TEXT, Algorithm
from .manual.markdown import anchor
from .provider import PROVIDER_ID, algorithm_classes

SHARED = "Shared inputs"
COLUMNS = "Field table columns"
_PICKS_COLUMN = re.compile(r"(CATCH|VISITS|SITES)_(?!CRS)")
# An input of this many tools is described under one of those headings; any other, at the first tool that has it.
FEWEST_SHARING = 4
# Help that is longer than this is written once, and linked to.
LONGEST_REPEAT_WORDS = 12
_BY_NAME = "Leave empty to find it by name."
_HEAD = f"""# Algorithm reference

Written by `scripts/reference` from the tools' own help; change it there.

An entry gives the name for scripts, then the label in the dialog if that differs. A link leads to an entry's
description. An input may be left empty unless it is required; a field marked † is then found by its name. Scripts
give an option by its number, and get option 0 unless another default is stated. An output may be skipped unless it
is required, and an extra output is made only if you ask for it. Every tool also has the output `{WARNING_TEXT}`:
its warnings, one a line."""


class Entry(NamedTuple):
    """All that the reference says of a parameter. Equal entries are written once."""

    name: str
    label: str
    help: str
    facts: str


def manual_page() -> str:
    """The whole of docs/algorithms.md."""
    tools = sorted((tool() for tool in algorithm_classes()), key=lambda tool: (tool.group(), tool.displayName()))
    homes = _homes(tools)
    blocks = [_HEAD]
    for group, members in groupby(tools, key=lambda tool: tool.group()):
        blocks.append(f"## {group}")
        for tool in members:
            blocks += _section(tool, homes)
    for heading in (SHARED, COLUMNS):
        blocks += [f"## {heading}", *_paragraphs([entry for entry, home in homes.items() if home == heading], homes)]
    blocks += ["## Output fields", "Each with its alias in QGIS, if that differs from its name."]
    for _, names in groupby(sorted(LABELS), key=lambda name: name[0]):
        blocks.append("; ".join(map(_field, names)) + ".")
    return "\n\n".join(blocks) + "\n"


def _homes(tools: list[Algorithm]) -> dict[Entry, str]:
    """The heading under which each entry is written. The one-step tools borrow theirs from their steps."""
    homes: dict[Entry, str] = {}
    uses: Counter[Entry] = Counter()
    for tool in sorted(tools, key=lambda tool: tool.groupId() == "workflow"):
        for parameter in tool.parameters():
            homes.setdefault(_entry(parameter), tool.displayName())
        uses.update(_entry(parameter) for parameter in tool.parameters() if not isinstance(parameter, Output))
    # A name stands once among the shared inputs, so that a link to it is clear.
    commonest = {entry.name: entry for entry, count in reversed(uses.most_common()) if count >= FEWEST_SHARING}
    return homes | {entry: COLUMNS if _PICKS_COLUMN.match(name) else SHARED for name, entry in commonest.items()}


def _section(tool: Algorithm, homes: dict[Entry, str]) -> Iterator[str]:
    yield f"### {tool.displayName()}"
    yield f"`{PROVIDER_ID}:{tool.name()}` ([manual]({tool.page}))"
    yield _escaped(tool.summary())
    parts: dict[str, list[Entry]] = {"Inputs": [], "Advanced": [], "Outputs": [], "Extra outputs": []}
    for parameter in tool.parameters():
        usual, rare = ("Outputs", "Extra outputs") if isinstance(parameter, Output) else ("Inputs", "Advanced")
        parts[rare if parameter.advanced else usual].append(_entry(parameter))
    for title, entries in parts.items():
        by_home = defaultdict(list)
        for entry in entries:
            by_home[homes[entry]].append(entry)
        own = _paragraphs(by_home.pop(tool.displayName(), []), homes)
        links = [" ".join(_borrowed(home, borrowed, homes) for home, borrowed in by_home.items())] if by_home else []
        if entries:
            yield f"**{title}**"
            yield from [*own, *links] if homes[entries[0]] == tool.displayName() else [*links, *own]


def _borrowed(home: str, borrowed: list[Entry], homes: dict[Entry, str]) -> str:
    is_whole = home == COLUMNS and len(borrowed) == list(homes.values()).count(COLUMNS)
    names = ", ".join(f"`{entry.name}`" for entry in borrowed)
    return f"All {_link_to(home)}." if is_whole else f"{names} ({_link_to(home)})."


def _link_to(heading: str) -> str:
    return f"[{heading}](#{anchor(heading)})"


def _paragraphs(entries: list[Entry], homes: dict[Entry, str]) -> list[str]:
    """A paragraph an entry, but neighbours that are alike share one."""
    paragraphs = []
    for (text, facts), group in groupby(entries, key=lambda entry: (entry.help, entry.facts)):
        alike = list(group)
        first = next(entry for entry in sorted(homes, key=lambda entry: homes[entry] != SHARED) if entry.help == text)
        if first not in alike and len(text.split()) > LONGEST_REPEAT_WORDS:
            text = f"As `{first.name}` ({_link_to(homes[first])})."
        paragraphs.append(" ".join(filter(None, [", ".join(map(_named, alike)) + ".", text, facts])))
    return paragraphs


def _named(entry: Entry) -> str:
    return f"`{entry.name}`" if entry.label == entry.name.capitalize() else f"`{entry.name}` *{entry.label}*"


def _entry(parameter: Parameter) -> Entry:
    label = parameter.label + "†" if _BY_NAME in parameter.help else parameter.label
    text = " ".join(parameter.help.replace(_BY_NAME, "").split())
    return Entry(parameter.name, *map(_escaped, (label, text, " ".join(_facts(parameter)))))


def _facts(parameter: Parameter) -> Iterator[str]:
    default = getattr(parameter, "default", None)
    if isinstance(parameter, Choice):
        listed = "; ".join(f"{index} {label}" for index, label in enumerate(parameter.options.values()))
        yield f"Options: {listed}."
        if isinstance(parameter, Choices):
            chosen = ", ".join(str(list(parameter.options).index(value)) for value in parameter.default)
            yield f"Default: {chosen or 'none'}."
    elif default is not None:
        yield f"Default: {str(default).lower() if isinstance(default, bool) else default}."
    elif not parameter.optional and not isinstance(parameter, Figure):
        yield "Required."


def _field(name: str) -> str:
    return f"`{name}`" if LABELS[name] == name.capitalize() else f"`{name}` {_escaped(LABELS[name])}"


def _escaped(text: str) -> str:
    return text.replace("<", "\\<").replace("*", "\\*")
