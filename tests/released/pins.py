"""The pinned files: a line for each item, as its name, a tab, and its description in JSON."""

import json
from pathlib import Path

RELEASE = Path(__file__).resolve().parent / "v0_1_0"


def read_pins(name):
    lines = (RELEASE / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    return {key: json.loads(value) for key, value in (line.split("\t") for line in lines)}


def write_pins(name, items):
    lines = [f"{key}\t{json.dumps(value, ensure_ascii=False)}\n" for key, value in items.items()]
    (RELEASE / f"{name}.txt").write_text("".join(lines), encoding="utf-8")
