"""Tables from files as people save them: any encoding and separator, with titles above and notes below."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import SurveyError
from ..feedback import DEFAULT_FEEDBACK, Feedback, some_of
from ..spelling import plain, words
from ..text import tr, tr_later
from .cells import clean, with_point_and_comma
from .names import KNOWN, UNITS

MAX_BYTES = 500_000_000
HEADER_WITHIN_ROWS = 60
SHEET = "sheet"
SEPARATORS = ",;\t|"
# Added to the second of two columns with one heading. A number would turn `pass_1` into another pass.
REPEAT_MARK = " again"
_TOTALS = frozenset({"total", "totals", "grand total", "subtotal"})
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ROWS_BETWEEN_PROGRESS = 100_000
# Text is UTF-16 if over this share of its first bytes are zeros, counting odd or even positions alone.
_UTF16_SAMPLE_BYTES = 2000
_UTF16_ZERO_SHARE = 1 / 8
# Text is UTF-8 with a few faults if it has more than this many non-ASCII characters for each stray byte.
_NON_ASCII_PER_STRAY = 3
# How much of a file is searched for its separator, and for examples of its spelling.
_SEPARATOR_SAMPLE_CHARS = 200_000
_LINE_SAMPLE_CHARS = 50_000
_EXAMPLE_SAMPLE_CHARS = 1_000_000


@dataclass(frozen=True)
class TextRows:
    """A delimited file cut into cells: its `rows`, the line on which each starts, and its `separator`."""

    name: str
    rows: list[tuple[str, ...]]
    lines: list[int]
    separator: str

    def table(self, feedback: Feedback = DEFAULT_FEEDBACK) -> pd.DataFrame:
        """A table of text, indexed by the row numbers that a spreadsheet would show."""
        return table_from_rows(self.rows, self.name, feedback, self.separator)


def read_csv(path: str | Path, encoding: str | None = None, feedback: Feedback = DEFAULT_FEEDBACK) -> pd.DataFrame:
    """The delimited text file at `path` as a table of text, indexed by the row numbers that a spreadsheet would show.

    `encoding` is needed only for text that is neither Unicode nor Windows-1252.
    """
    return split_text(Path(path), encoding, feedback).table(feedback)


def split_text(path: Path, encoding: str | None, feedback: Feedback) -> TextRows:
    """Every row of a delimited text file."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise SurveyError(
                tr("{name} is over {megabytes:g} MB; split it, or save it as a GeoPackage.").format(
                    name=path.name, megabytes=MAX_BYTES / 1000000.0
                )
            )
        text = decode(path.read_bytes(), path.name, encoding, feedback)
    except OSError as error:
        raise SurveyError(
            tr("{path} cannot be read ({reason}); close it in other programs.").format(path=path, reason=error.strerror)
        ) from error
    separator = _separator(text)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    rows = []
    lines = [1]
    try:
        for row in reader:
            rows.append(tuple(row))  # The garbage collector soon stops visiting a tuple of text, but never a list.
            lines.append(reader.line_num + 1)
            if len(rows) % _ROWS_BETWEEN_PROGRESS == 0:
                feedback.progress(0)
    except csv.Error as error:
        raise SurveyError(
            tr("{name} cannot be read from line {line} on; look for a stray quote.").format(
                name=path.name, line=lines[-1]
            )
        ) from error
    if reader.line_num > len(rows):
        _refuse_open_quote(rows, separator, path.name)
    return TextRows(path.name, rows, lines[:-1], separator)


def decode(data: bytes, name: str, encoding: str | None = None, feedback: Feedback = DEFAULT_FEEDBACK) -> str:
    """Text by its byte-order mark, as UTF-16 or UTF-8, or else as `encoding`; failing those Windows-1252, said so."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise SurveyError(
            tr("{name} is a spreadsheet, not text; give it its own ending, such as .xlsx.").format(name=name)
        )
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    certain = marked or _unmarked_utf16(data)
    # One encoding is given for all of a run's files, so it is only for those that are not Unicode.
    for codec in [certain] if certain else filter(None, ("utf-8", encoding)):
        try:
            return data.decode(str(codec))
        except LookupError as error:
            raise SurveyError(
                tr("'{codec}' is no text encoding; give one such as cp1250 or mac_roman.").format(codec=codec)
            ) from error
        except UnicodeDecodeError as error:
            if certain or codec == encoding:
                raise SurveyError(
                    tr("{name} is not all {codec} text; save it again as CSV UTF-8.").format(name=name, codec=codec)
                ) from error
    text = data.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) > _NON_ASCII_PER_STRAY * stray:
        feedback.warn(
            tr(
                "{name} is UTF-8 but for {stray:,} stray bytes, shown as �; if it matters, set the text encoding."
            ).format(name=name, stray=stray)
        )
        return text
    text = data.decode("cp1252", errors="replace")
    examples = dict.fromkeys(re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[:_EXAMPLE_SAMPLE_CHARS]))
    feedback.warn(
        tr(
            "{name} is not UTF-8 and was read as Western European (cp1252), which gives {examples}; if that is "
            "misspelt, set the text encoding in the advanced parameters."
        ).format(name=name, examples=some_of(examples, 3))
    )
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """The codec of UTF-16 without a byte-order mark, in which each Latin letter has a zero byte; else None."""
    start = data[:_UTF16_SAMPLE_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= _UTF16_ZERO_SHARE * len(start):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _separator(text: str) -> str:
    """The separator that gives a header we know, or else that cuts most rows into the same number of cells."""
    lines = text[:_SEPARATOR_SAMPLE_CHARS].splitlines()[: 4 * HEADER_WITHIN_ROWS]
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    if declared and declared[1] in SEPARATORS:
        return declared[1]

    def merit(separator: str) -> tuple[int, int, int]:
        rows = [next(csv.reader([line[:_LINE_SAMPLE_CHARS]], delimiter=separator), []) for line in lines]
        rows = [row for row in rows if len(row) > 1]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        return max(map(_known_names, rows[:HEADER_WITHIN_ROWS]), default=0), count, width

    return max(SEPARATORS, key=merit)


def _refuse_open_quote(rows: list[tuple[str, ...]], separator: str, name: str) -> None:
    """A quote that is never closed swallows the rows after it into one cell."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    width = max(width, *map(len, rows[:HEADER_WITHIN_ROWS]), 2)
    for number, row in enumerate(rows, 1):
        if any(line.count(separator) >= width - 1 for cell in row for line in cell.split("\n")[1:]):
            raise SurveyError(
                tr('A quote (") in row {number} of {name} runs on over the rows below; close or remove it.').format(
                    number=number, name=name
                )
            )


def _known_names(row: Sequence) -> int:
    """How many cells are names of columns. `Site:` is a label in a title block."""
    return len(KNOWN.intersection(plain(cell) for cell in row if cell and not cell.rstrip().endswith(":")))


def likeness_to_data(rows: Sequence[Sequence]) -> tuple[bool, bool]:
    """Orders a workbook's sheets: those with a header we know, then those with any table, before notes."""
    top = rows[:HEADER_WITHIN_ROWS]
    return any(_known_names(row) > 1 for row in top), sum(sum(map(bool, row)) > 1 for row in top) > 1


def _header_position(rows: Sequence[Sequence]) -> int:
    """The first row about as wide as the table that holds names; among several, the one with most names we know."""
    cells = [[text for text in map(clean, row) if text] for row in rows[:HEADER_WITHIN_ROWS]]
    widest = max(map(len, cells))
    best = None
    best_merit = (-1, 0)
    for position, row in enumerate(cells):
        has_values = any(with_point_and_comma(cell) != (None, None) for cell in row)
        wide = len(row) > widest / 2
        merit = (_known_names(row), len(row))
        is_candidate = (wide and not has_values) or merit[0] > 1
        if is_candidate and (best is None or (merit > best_merit and (merit[0] or len(row) == widest))):
            best = position
            best_merit = merit
        elif best is not None and wide and has_values and best_merit[0] > 1:
            break
    return next(position for position, row in enumerate(cells) if len(row) > widest / 2) if best is None else best


def table_from_rows(
    rows: Sequence[Sequence],
    name: str,
    feedback: Feedback = DEFAULT_FEEDBACK,
    separator: str = SHEET,
) -> pd.DataFrame:
    """The table in a sheet's rows, without titles, empty rows, repeated headers and notes at the foot.

    Args:
        rows: The cells of each row, as text or None. Their numbers, from 1, become the index.
        name: The file, for messages.
        feedback: Hears what was left out.
        separator: What parted the cells, if they are from a text file.
    """
    filled = [(n, row) for n, row in enumerate(rows, 1) if any(map(str.strip, filter(None, row)))]
    if not any(clean(cell) for _, row in filled[:HEADER_WITHIN_ROWS] for cell in row):
        raise SurveyError(tr("{name} is empty; choose a table with a header row.").format(name=name))
    start = _header_position([row for _, row in filled[:HEADER_WITHIN_ROWS]])
    header = list(filled[start][1])
    body = [(n, row) for n, row in filled[start + 1 :] if row[0] != header[0] or list(row) != header]
    if start:
        feedback.note(
            tr("The header of {name} is in row {row}; the rows above it are not read.").format(
                name=name, row=filled[start][0]
            )
        )
    if body and _is_units(body[0][1]):
        header = [_with_unit(heading, unit) for heading, unit in zip_longest(header, body.pop(0)[1])]
    before = len(body)
    body = _without_notes(body, header, name, feedback)
    for number, row in body if separator != SHEET else ():
        if len(row) > len(header) and any(map(clean, row[len(header) :])):
            raise SurveyError(
                tr(
                    "Row {number} of {name} has more cells than the header; put quotes round any value that holds the "
                    "separator, such as a decimal comma, or give the extra column a name."
                ).format(number=number, name=name)
            )
    cells = pd.DataFrame([row for _, row in body], index=[number for number, _ in body], dtype=object)
    cells = cells.reindex(columns=range(max(len(header), cells.shape[1]))).astype(object)
    names = _column_names(header, cells)
    table = cells[list(names)].set_axis(list(names.values()), axis=1)
    table.attrs["separator"] = separator
    table.attrs["skipped"] = {tr_later("notes or totals"): before - len(body)}
    table.attrs["positions"] = {position + 1: heading for position, heading in names.items()}
    return table


def _is_units(row: Sequence) -> bool:
    """Whether a row under the header gives units, such as `mm` and `(g)`: it has some, and nothing like data."""
    cells = [text for text in map(clean, row) if text]
    if any(re.search(r"\d", re.sub("(?<=m)[23]", "", cell)) for cell in cells):
        return False
    return sum(plain(cell) in UNITS for cell in cells) > len(cells) / 2


def _with_unit(heading: str | None, unit: str | None) -> str | None:
    spelt = plain(unit or "")
    return (
        f"{heading} ({str(unit).strip(' ()[]')})"
        if heading and spelt in UNITS and words(heading)[-1:] != [spelt]
        else heading
    )


def _without_notes(body: list, header: list, name: str, feedback: Feedback) -> list:
    """Leave out `# comments`, rows of totals, and last rows that hold just one phrase, in the first column."""

    def is_lone(row: Sequence) -> bool:
        return len(header) > 1 and isinstance(row[0], str) and not any(map(clean, row[1:]))

    end = len(body)
    while end and is_lone(body[end - 1][1]) and re.search(r": |(\S+ ){3}|^\(|^end\b|^\W+$", body[end - 1][1][0], re.I):
        end -= 1
    firsts = {row[0] for _, row in body}
    totals = {cell for cell in firsts if str(cell).strip(" :").lower() in _TOTALS}
    comments = {cell for cell in firsts if str(cell).startswith("# ")}
    notes = {number for number, _ in body[end:]}
    if totals or comments:
        notes |= {number for number, row in body if row[0] in totals or (row[0] in comments and is_lone(row))}
    if notes:
        feedback.note(
            tr("Rows of {name} taken as notes or totals and not read: {notes}.").format(
                name=name, notes=some_of(sorted(notes))
            )
        )
    return [(number, row) for number, row in body if number not in notes] if notes else body


def _column_names(header: list, cells: pd.DataFrame) -> dict[int, str]:
    names: dict[int, str] = {}
    for position in cells.columns:
        heading = clean(header[position]) if position < len(header) else None
        if heading is None and not np.any([clean(cell) is not None for cell in pd.unique(cells[position])]):
            continue
        heading = heading or f"field_{position + 1}"
        while twin := next((name for name in names.values() if name.lower() == heading.lower()), None):
            heading = twin + REPEAT_MARK
        names[position] = heading
    return names
