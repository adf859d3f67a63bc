"""Finds the Qt names in the plugin's source that PyQt6 lacks. Run it through scripts/check-qt6.

With PyQt5 it prints the members of each class that the source imports. With PyQt6 it reads that list, and checks the
imports, the dotted names such as `Qt.AlignmentFlag.AlignLeft`, and the methods that those classes have lost.
"""

from __future__ import annotations

import ast
import importlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = [ROOT / "__init__.py", *(ROOT / "processing").rglob("*.py"), *(ROOT / "plugin").rglob("*.py")]
# Used only with QGIS before 3.38.
QT5_ONLY = {"QVariant.Type"}
# Methods of QGIS's own classes that share a name with one that Qt has lost.
NOT_QT = {"field.type"}
# qgis.PyQt offers these where Qt5 had them.
MOVED_TO_GUI = {"QAction", "QActionGroup", "QShortcut"}


def imported(tree: ast.AST, binding: str) -> dict[str, object]:
    """What a file imports from Qt, by name; None for what the binding lacks."""
    found = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt."):
            for alias in node.names:
                is_moved = binding == "PyQt6" and alias.name in MOVED_TO_GUI
                module = "QtGui" if is_moved else str(node.module).removeprefix("qgis.PyQt.")
                found[alias.name] = getattr(importlib.import_module(f"{binding}.{module}"), alias.name, None)
    return found


def exists(classes: dict[str, object], dotted: str) -> bool:
    first, *parts = dotted.split(".")
    value = classes[first]
    for part in parts:
        value = getattr(value, part, None)
    return value is not None


def faults(tree: ast.AST, qt5_members: dict[str, list[str]]) -> Iterator[str]:
    classes = imported(tree, "PyQt6")
    yield from (name for name, value in classes.items() if value is None)
    in_qt5 = {member for name in classes for member in qt5_members[name]}
    lost = in_qt5 - {member for value in classes.values() for member in dir(value)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            dotted = ast.unparse(node)
            parts = dotted.split(".")
            if parts[0] in classes and all(map(str.isidentifier, parts)):
                if dotted not in QT5_ONLY and not exists(classes, dotted):
                    yield dotted
            elif node.attr in lost and dotted not in NOT_QT and not parts[0].startswith(("Qgs", "Qgis")):
                yield dotted


def main(binding: str) -> int:
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES}
    if binding == "PyQt5":
        members = {name: dir(value) for tree in trees.values() for name, value in imported(tree, binding).items()}
        print(json.dumps(members))
        return 0
    members = json.load(sys.stdin)
    found = [f"{path.relative_to(ROOT)}: {name}" for path, tree in trees.items() for name in faults(tree, members)]
    print("\n".join(found) or f"PyQt6 has every name that is used from {len(members)} Qt classes.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
