"""Imports each module of the core as if it were the first, and prints those that fail. Run in a process of its own."""

import importlib
import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).resolve().parent.parent
    for path in sorted((root / "core").rglob("[a-z]*.py")):
        for name in [name for name in sys.modules if name.startswith("watershed_sampler.")]:
            del sys.modules[name]
        try:
            importlib.import_module(".".join(["watershed_sampler", *path.relative_to(root).with_suffix("").parts]))
        except ImportError as error:
            print(path.relative_to(root), error)
