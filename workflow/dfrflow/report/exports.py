"""The report's tables with every row and every digit, as CSV and as one workbook. Text never becomes a formula."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime

from dfrflow.common.numbers import Estimate
from dfrflow.common.spreadsheets import as_text
from dfrflow.report.document import Cell, Context, ReportTable, Shown
from dfrflow.report.sections import all_sections

Value = str | int | float | None
Sheet = list[list[Value]]

_EPOCH = datetime(2000, 1, 1)  # a clock time would change the bytes
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _values(column: str, cell: Cell, bounds: str = "") -> Iterator[tuple[str, Value]]:
    value = cell.value if isinstance(cell, Shown) else cell
    if isinstance(value, Estimate):
        title = column.removesuffix(f", {bounds}")
        for suffix, number in (("", value.estimate), (", lower bound", value.lower), (", upper bound", value.upper)):
            yield from _values(title + suffix, number)
    elif isinstance(value, str):
        yield column, _CONTROLS.sub("", value).replace("\N{NO-BREAK SPACE}", " ")
    elif value is not None:
        yield column, value if math.isfinite(value) else None


def sheets(context: Context) -> dict[str, Sheet]:
    records: dict[str, list[dict[str, Value]]] = {}
    for table in (
        block for section in all_sections(context) for block in section.blocks if isinstance(block, ReportTable)
    ):
        for row in table.rows if table.name else ():
            cells = [*([("Of", table.subject)] if table.subject else []), *zip(table.columns, row, strict=True)]
            records.setdefault(str(table.name), []).append(
                dict(pair for cell in cells for pair in _values(*cell, context.bounds))
            )
    found: dict[str, Sheet] = {}
    for name, rows in records.items():
        columns = list(dict.fromkeys(column for row in sorted(rows, key=len, reverse=True) for column in row))
        found[name] = [
            [_CONTROLS.sub("", column) for column in columns],
            *([row.get(column) for column in columns] for row in rows),
        ]
    return found


def as_csv(sheet: Sheet) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [as_text(value) if isinstance(value, str) else value for value in row] for row in sheet
    )
    return buffer.getvalue().encode("utf-8-sig")


def as_workbook(named: dict[str, Sheet]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book, bold = Workbook(write_only=True), Font(bold=True)
    book.properties.created = book.properties.modified = _EPOCH
    book.properties.creator = "dfrflow"
    for name, rows in named.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(*rows[:200], strict=True), 1):
            sheet.column_dimensions[get_column_letter(index)].width = min(
                max(12, *(len(v) + 2 for v in column if isinstance(v, str))), 60
            )
        for row in rows:
            row[:] = (_CONTROLS.sub("", value) if isinstance(value, str) else value for value in row)
            cells = [
                WriteOnlyCell(sheet, value)
                if isinstance(value, str) and (row is rows[0] or value[:1] in "=#")
                else value
                for value in row
            ]
            for cell in (cell for cell in cells if hasattr(cell, "data_type")):
                cell.data_type = "s"  # type: ignore[union-attr]
                cell.font = bold if row is rows[0] else Font()  # type: ignore[union-attr]
            sheet.append(cells)
    written = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(written, "w")).save()
    return _without_dates(written)


def _without_dates(archive: io.BytesIO) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
