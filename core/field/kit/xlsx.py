"""Writes a plain .xlsx workbook with drop-down lists, since QGIS ships no spreadsheet library on every system."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass

from .markup import DECLARATION, escaped

LAST_ROW = 1_048_576
# Positions in the list of cell formats in `_STYLES`. Text cells are marked so that `=1+1` and `007` stay as typed.
GENERAL, TEXT, DATE, HEADING, PARAGRAPH = range(5)

_OFFICE = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_OFFICE}/spreadsheetml/2006/main"'
_RELATION = f"{_OFFICE}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_LONGEST_TAB = 31
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="3"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '<fill><patternFill patternType="solid"><fgColor rgb="FFDCEAF4"/></patternFill></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="5">'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" quotePrefix="1"/>'
    '<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="49" fontId="1" fillId="2" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1" applyFill="1"/>'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" applyAlignment="1" quotePrefix="1">'
    '<alignment vertical="top" wrapText="1"/></xf></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


@dataclass(frozen=True)
class Rule:
    """What a column accepts.

    Attributes:
        kind: `list`, `whole`, `decimal` or `date`.
        formulas: The list's range or its values in quotes; or the least and the greatest value.
        message: Shown when a value breaks the rule.
        is_strict: Whether such a value is refused, or only queried.
    """

    kind: str
    formulas: tuple[str, ...]
    message: str
    is_strict: bool = True


@dataclass(frozen=True)
class Column:
    """A heading with the format of the cells below; `prompt` pops up in them."""

    heading: str
    style: int = GENERAL
    width: float = 12
    prompt: str = ""
    rule: Rule | None = None


@dataclass(frozen=True)
class Sheet:
    """A frozen row of headings, then `rows` of text, numbers and None."""

    name: str
    columns: Sequence[Column]
    rows: Sequence[Sequence] = ()


def _tab_names(sheets: Sequence[Sheet]) -> list[str]:
    """Names that Excel accepts, which a translated one may not be: short, distinct and without certain signs."""
    names: list[str] = []
    for number, sheet in enumerate(sheets, 1):
        name = re.sub(r"[][:*?/\\]", " ", sheet.name)[:_LONGEST_TAB].strip("' ")
        is_taken = name.lower() in map(str.lower, names)
        names.append(f"{number} {name}"[:_LONGEST_TAB] if is_taken else name)
    return names


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    """The file. It holds no formulas: text is always written as text."""
    numbers = range(1, len(sheets) + 1)
    names = _tab_names(sheets)
    listed = "".join(f'<sheet name="{escaped(name)}" sheetId="{n}" r:id="rId{n}"/>' for n, name in zip(numbers, names))
    inner = [*(("worksheet", f"worksheets/sheet{n}.xml") for n in numbers), ("styles", "styles.xml")]
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_CONTENT}.{kind}+xml"/>'
        for kind, path in [("sheet.main", "workbook.xml"), *inner]
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_OFFICE}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><sheets>{listed}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _relationships(inner),
        "xl/styles.xml": _STYLES,
    } | {f"xl/worksheets/sheet{n}.xml": _worksheet(sheet) for n, sheet in zip(numbers, sheets)}
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, text in parts.items():
            archive.writestr(path, DECLARATION + text)
    return file.getvalue()


def _relationships(targets: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{path}"/>'
        for number, (kind, path) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{links}</Relationships>'


def _letters(position: int) -> str:
    letters = ""
    while position:
        position, letter = divmod(position - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def _worksheet(sheet: Sheet) -> str:
    columns = list(enumerate(sheet.columns, 1))
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{c.width:g}" style="{c.style}" customWidth="1"/>' for n, c in columns
    )
    rows = ["".join(_cell(f"{_letters(n)}1", column.heading, HEADING) for n, column in columns)]
    for number, row in enumerate(sheet.rows, 2):
        rows.append("".join(_cell(f"{_letters(n)}{number}", value, c.style) for (n, c), value in zip(columns, row)))
    data = "".join(f'<row r="{number}">{cells}</row>' for number, cells in enumerate(rows, 1))
    rules = [_validation(_letters(n), column) for n, column in columns if column.rule or column.prompt]
    return (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{widths}</cols><sheetData>{data}</sheetData>"
        + (f'<dataValidations count="{len(rules)}">{"".join(rules)}</dataValidations>' if rules else "")
        + "</worksheet>"
    )


def _cell(place: str, value: object, style: int) -> str:
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return f'<c r="{place}"><v>{value}</v></c>' if math.isfinite(value) else ""
    if value is None:
        return ""
    text = f'<is><t xml:space="preserve">{escaped(value)}</t></is>'
    return f'<c r="{place}" s="{style or TEXT}" t="inlineStr">{text}</c>'


def _validation(letters: str, column: Column) -> str:
    settings = f'sqref="{letters}2:{letters}{LAST_ROW}" allowBlank="1" showInputMessage="1"'
    settings += f' prompt="{escaped(column.prompt)}"'
    if column.rule is None:
        return f"<dataValidation {settings}/>"
    rule = column.rule
    settings += f' type="{rule.kind}" showErrorMessage="1" error="{escaped(rule.message)}"'
    if not rule.is_strict:
        settings += ' errorStyle="warning"'
    formulas = "".join(f"<formula{n}>{escaped(text)}</formula{n}>" for n, text in enumerate(rule.formulas, 1))
    return f"<dataValidation {settings}>{formulas}</dataValidation>"
