"""The reference of every tool, written from the tools themselves, for the Help window and the manual."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby

from ..core.columns import LABELS
from .adapter.outputs import Figure, Output
from .adapter.parameters import Choice, Choices, Parameter
from .base import WARNING_TEXT
from .provider import PROVIDER_ID, algorithm_classes
from .text import tr


def manual_page() -> str:
    """The whole of docs/algorithms.md."""
    head = (
        "# Algorithm reference\n\n"
        "Written by `scripts/reference` from the tools' own help; change it there. In scripts, an option is given "
        f"by its number. Every tool also has the output `{WARNING_TEXT}`: its warnings, one a line."
    )
    fields = [
        ("Field", "Alias in QGIS"),
        ("---", "---"),
        *((f"`{name}`", _cell(LABELS[name])) for name in sorted(LABELS)),
    ]
    return f"{head}\n\n{reference_markdown()}\n## Output fields\n\n{_rows(fields)}\n"


def reference_markdown() -> str:
    """A section for each toolbox group, and under it each tool with its help, parameters and outputs."""
    ordered = sorted(
        (tool() for tool in algorithm_classes()), key=lambda algorithm: (algorithm.group(), algorithm.displayName())
    )
    # A parameter that several tools share is described once, at the first of them that is not a one-step tool.
    home: dict[tuple[str, ...], str] = {}
    for algorithm in sorted(ordered, key=lambda algorithm: algorithm.groupId() == "workflow"):
        for parameter in algorithm.parameters():
            home.setdefault(_row(parameter), algorithm.displayName())
    blocks = []
    for group, members in groupby(ordered, key=lambda algorithm: algorithm.group()):
        blocks.append(f"## {group}")
        for algorithm in members:
            parameters = algorithm.parameters()
            inputs = [p for p in parameters if not isinstance(p, Output)]
            blocks += [
                f"### {algorithm.displayName()}",
                f"`{PROVIDER_ID}:{algorithm.name()}`",
                _escaped(algorithm.summary()),
                _table(tr("Parameter"), _own_then_shared(inputs, home, algorithm.displayName())),
                _table(tr("Output"), [_row(p) for p in parameters if isinstance(p, Output)]),
            ]
    return "\n\n".join(blocks) + "\n"


def _row(parameter: Parameter) -> tuple[str, ...]:
    return f"`{parameter.name}`", _cell(parameter.label), _cell(" ".join([parameter.help, *_facts(parameter)]))


def _own_then_shared(inputs: list[Parameter], home: dict[tuple[str, ...], str], tool: str) -> list[tuple[str, ...]]:
    rows = []
    shared = defaultdict(list)
    for parameter in inputs:
        row = _row(parameter)
        if parameter.advanced and home[row] != tool:
            shared[home[row]].append(row[0])
        else:
            rows.append(row)
    return rows + [("…", tr("Advanced, as in {0}").format(other), ", ".join(names)) for other, names in shared.items()]


def _table(heading: str, rows: list[tuple[str, ...]]) -> str:
    return _rows([(heading, tr("Label"), tr("Meaning")), ("---",) * 3, *rows])


def _rows(rows: Iterable[tuple[str, ...]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _facts(parameter: Parameter) -> list[str]:
    facts = []
    default = getattr(parameter, "default", None)
    if isinstance(parameter, Choice):
        listed = "; ".join(f"{index} {label}" for index, label in enumerate(parameter.options.values()))
        facts.append(tr("Options: {0}.").format(listed))
        chosen = (
            [list(parameter.options).index(v) for v in parameter.default] if isinstance(parameter, Choices) else [0]
        )
        default = ", ".join(map(str, chosen)) or None
    if default is not None:
        facts.append(tr("Default: {0}.").format(str(default).lower() if isinstance(default, bool) else default))
    elif parameter.optional and not isinstance(parameter, Figure):
        facts.append(tr("Optional."))
    return [*facts, tr("Advanced.")] if parameter.advanced else facts


def _escaped(text: str) -> str:
    return text.replace("<", "\\<").replace("*", "\\*")


def _cell(text: str) -> str:
    return _escaped(" ".join(text.split())).replace("|", "\\|")
