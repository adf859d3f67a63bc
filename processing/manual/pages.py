"""The manual's pages as HTML files, written into the user's profile when they are first asked for."""

from __future__ import annotations

import functools
import hashlib
import html
import shutil
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingUtils

from ...resources import RESOURCES
from .markdown import html_link, plain_text, to_html

DOCS = RESOURCES.parent / "docs"
FRONT_PAGE = "index.html"
# Tells which state of `docs/` a folder of pages was made from.
_STAMP_FILE = "stamp.txt"
# For browsers and for Qt, which ignores what it does not know. Text has no colour, so that a dark theme stays readable.
_STYLE = """
:root { color-scheme: light dark; font-family: sans-serif; line-height: 1.5; max-width: 58em; margin: auto; }
h2, h3 { margin-top: 24px; }
li { margin-bottom: 4px; }
img { max-width: 100%; }
table { border-collapse: collapse; margin-top: 10px; margin-bottom: 10px; }
th, td { border: 1px solid #a0a0a0; padding: 4px 8px; vertical-align: top; }
code, pre { font-family: Consolas, Menlo, "DejaVu Sans Mono", monospace; }
pre { white-space: pre-wrap; margin-left: 16px; border-left: 3px solid #a0a0a0; padding-left: 10px; }
"""


def manual_folder() -> Path:
    """The folder of current pages: in the profile, or among the temporary files if the profile cannot be written."""
    try:
        return _current(Path(QgsApplication.qgisSettingsDirPath() or QgsProcessingUtils.tempFolder()))
    except OSError:
        return _current(Path(QgsProcessingUtils.tempFolder()))


def tool_url(tool: str, title: str, page: str) -> str:
    """The address that opens a tool's `page`, such as `totals.md#limits`, in a browser; empty on a full disk."""
    link = html_link(page)
    try:
        folder = manual_folder()
        if "#" not in link:
            return (folder / link).as_uri()
        # A desktop drops the anchor when it hands a file to the browser, so a small page leads on to it.
        entrance = folder / "tools" / f"{tool}.html"
        if not entrance.is_file():
            onward = f'<meta http-equiv="refresh" content="0; url=../{link}">'
            _write(entrance, title, onward, f'<p><a href="../{link}">{html.escape(title)}</a></p>')
        return entrance.as_uri()
    except OSError:
        return ""


def write_pages(docs: Path, folder: Path) -> None:
    """Write the pages and pictures of `docs` into `folder`, in place of what it holds."""
    shutil.rmtree(folder, ignore_errors=True)
    for part in ("images", "tools"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for picture in docs.glob("images/*"):
        shutil.copyfile(picture, folder / "images" / picture.name)
    for source in docs.glob("*.md"):
        body = to_html(source.read_text(encoding="utf-8"))
        title = plain_text(body.partition("\n")[0])
        name = html_link(source.name)
        home = "" if name == FRONT_PAGE else f'<p><a href="{FRONT_PAGE}">Watershed Sampler manual</a></p>\n'
        _write(folder / name, title, f"<style>{_STYLE}</style>", home + body)


def _current(parent: Path) -> Path:
    folder = parent.absolute() / "watershed_sampler" / "manual"
    stamp = folder / _STAMP_FILE
    if not stamp.is_file() or stamp.read_bytes() != _stamp():
        write_pages(DOCS, folder)
        stamp.write_bytes(_stamp())
    return folder


@functools.cache
def _stamp() -> bytes:
    sources = sorted([*DOCS.rglob("*.*"), *Path(__file__).parent.glob("*.py")])
    states = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in sources]
    return hashlib.sha256(repr(states).encode()).hexdigest().encode()


def _write(path: Path, title: str, head: str, body: str) -> None:
    path.write_text(
        '<!DOCTYPE html>\n<html lang="en">\n'
        f'<head><meta charset="utf-8"><title>{html.escape(title)}</title>{head}</head>\n'
        f"<body>\n{body}\n</body>\n</html>\n",
        encoding="utf-8",
    )
