"""XLSX workbooks as grids of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from dfrflow.common import limits, units
from dfrflow.common.errors import InputError
from dfrflow.common.wording import fold
from dfrflow.io.formats.data_file import DataFile
from dfrflow.io.formats.grid import Grid, MergedCell, MergedNumber, StoredNumber
from dfrflow.io.parse.keywords import is_status_word

UNCALCULATED = "=(a formula with no stored value)"  # the text that we give such a cell

_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"
_LARGEST_WHOLE_NUMBER = 1e15  # a spreadsheet keeps 15 digits
_MERGED_RANGE = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_VALUELESS_FORMULA = re.compile(
    rb"<(?:\w+:)?c\s([^>]*)>\s*"  # a cell, with its attributes
    rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)\s*"  # its formula
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*"  # an empty value, or none
    rb"</(?:\w+:)?c>"
)


@dataclass(frozen=True)
class Worksheet:
    """One sheet of a workbook."""

    name: str
    is_visible: bool
    grid: Grid | None  # None if the study names another sheet
    struck_rows: tuple[int, ...] = ()  # the numbers of the rows whose data are all struck through
    partly_struck_rows: tuple[int, ...] = ()  # and of those in which only some are


def is_workbook(file: DataFile) -> bool:
    """Whether the file begins as an XLSX workbook does. An old or a protected workbook is refused."""
    if file.content.startswith(_OLE_SIGNATURE):
        file.refuse("this is an old .xls or a password-protected workbook", "save it as .xlsx without a password")
    return file.content.startswith(_ZIP_SIGNATURE)


def read_worksheets(file: DataFile, wanted: str | None) -> list[Worksheet]:
    """Every sheet. If one is wanted, the others come without their cells."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions that we never read
            return list(_worksheets(file, wanted))
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged archive surfaces as any error of zipfile, the XML parser or openpyxl
        file.refuse("the workbook is damaged, half-written or not .xlsx", "copy it again, or save it anew as .xlsx")


def _worksheets(file: DataFile, wanted: str | None) -> Iterator[Worksheet]:
    from openpyxl.reader.excel import ExcelReader

    archive = zipfile.ZipFile(io.BytesIO(file.content))
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
        limit_mb = limits.WORKBOOK_UNPACKED_BYTES // limits.MB
        file.refuse(f"the workbook unpacks to over the limit of {limit_mb} MB", "save the data sheet as CSV")

    reader = ExcelReader(io.BytesIO(file.content), read_only=True, data_only=True, keep_links=False)
    reader.read()
    workbook = reader.wb
    xml_paths = {sheet.name: relationship.target for sheet, relationship in reader.parser.find_sheets()}
    for sheet in workbook.worksheets:
        is_visible = sheet.sheet_state == "visible"
        if not _is_wanted(sheet.title, wanted, workbook.sheetnames):
            yield Worksheet(sheet.title, is_visible, grid=None)
            continue
        rows, struck_rows, partly_struck_rows = _read_rows(file, sheet)
        # openpyxl reads both kinds of cell as empty, so we look for them in the XML.
        xml = archive.read(xml_paths[sheet.title])
        _mark_uncalculated_formulas(rows, xml)
        _fill_merged_cells_downward(rows, xml)
        yield Worksheet(sheet.title, is_visible, Grid.of_rows(rows), tuple(struck_rows), tuple(partly_struck_rows))


def _is_wanted(title: str, wanted: str | None, all_titles: list[str]) -> bool:
    """Case and spacing matter only if some sheet has exactly the wanted name."""
    if not wanted:
        return True
    if wanted in all_titles:
        return title == wanted
    return fold(title) == fold(wanted)


def _read_rows(file: DataFile, sheet: Any) -> tuple[list[list[str]], list[int], list[int]]:
    """The text of each row, and the numbers of the rows that are struck through in whole and in part."""
    sheet.reset_dimensions()  # the stated size is often wrong, and would cut rows off
    rows: list[list[str]] = []
    struck_rows: list[int] = []
    partly_struck_rows: list[int] = []
    cell_count = 0
    for row in sheet.iter_rows():
        cell_count += len(row)
        file.check_size(len(rows), cell_count)
        rows.append([_cell_text(cell) for cell in row])
        are_struck = [cell.has_style and bool(cell.font.strike) for cell in _data_cells(row)]
        if any(are_struck):
            (struck_rows if all(are_struck) else partly_struck_rows).append(len(rows))
    return rows, struck_rows, partly_struck_rows


def _data_cells(row: Any) -> list[Any]:
    """The first filled cell, the numbers and the status. A remark beside them says nothing of the row."""
    filled = [cell for cell in row if cell.value is not None]
    if not any(cell.has_style and cell.font.strike for cell in filled):
        return []
    return filled[:1] + [cell for cell in filled[1:] if not isinstance(cell.value, str) or is_status_word(cell.value)]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, date) and value.day == 1 and _shows_only_a_month(cell.number_format):
        return f"{value:%Y-%m}"
    if isinstance(value, datetime):
        is_midnight = value.time() == time()
        return value.date().isoformat() if is_midnight else value.isoformat(" ")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        # It may be a time of day or a duration, as in a text file. A format without hours makes it a duration.
        if "h" in _format_codes(cell.number_format).casefold():
            return value.isoformat()
        return _duration_text(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, timedelta):
        return _duration_text(value)
    return _number_text(value, cell.number_format)


def _shows_only_a_month(number_format: str) -> bool:
    """Such as `mmm-yy`, which a spreadsheet gives a month that was typed without a day."""
    codes = _format_codes(number_format).casefold()
    return "y" in codes and "m" in codes and "d" not in codes and "h" not in codes


def _duration_text(duration: timedelta) -> StoredNumber:
    return StoredNumber(f"{duration.total_seconds() / 3600!r} h")


def _number_text(value: float, number_format: str) -> StoredNumber:
    """A number with all its digits, and with those parts of its format that bear on its meaning."""
    if "%" in _format_codes(number_format):
        return StoredNumber(f"{value * 100:.15g} %")

    positive_format = number_format.partition(";")[0]
    literal_text = "".join(re.findall(r'"([^"]*)"', positive_format)).strip()
    life_unit = units.known_life_unit(literal_text)
    if literal_text == "°F" or (life_unit and life_unit.kind == units.TIME):
        return StoredNumber(f"{value!r} {literal_text}")

    if value == int(value) and abs(value) < _LARGEST_WHOLE_NUMBER:
        digits = str(int(value))
        if re.fullmatch("0+", number_format):  # lot 7 shown as 007
            digits = digits.zfill(len(number_format))
        return StoredNumber(digits)
    return StoredNumber(repr(value))


def _format_codes(number_format: str) -> str:
    """A number format without its literal text, its padding (`_%` leaves the space of a %) and its locale."""
    return re.sub(r'"[^"]*"|[\\_*].|\[\$[^\]]*\]', "", number_format)


def _mark_uncalculated_formulas(rows: list[list[str]], xml: bytes) -> None:
    from openpyxl.utils.cell import coordinate_to_tuple

    for attributes in _VALUELESS_FORMULA.findall(xml):
        address = re.search(rb'\br="([A-Z]+\d+)"', attributes)
        gave_empty_text = b't="str"' in attributes  # such a formula was calculated
        if address and not gave_empty_text:
            row_number, column_number = coordinate_to_tuple(address[1].decode())
            _set_cell(rows, row_number, column_number, UNCALCULATED)


def _fill_merged_cells_downward(rows: list[list[str]], xml: bytes) -> None:
    from openpyxl.utils.cell import range_boundaries

    for merged_range in _MERGED_RANGE.findall(xml):
        column_number, top, _, bottom = range_boundaries(merged_range.decode())
        if top > len(rows) or column_number > len(rows[top - 1]):
            continue
        text = rows[top - 1][column_number - 1]
        repeat = MergedNumber(text) if isinstance(text, StoredNumber) else MergedCell(text)
        for row_number in range(top + 1, min(bottom, len(rows)) + 1):
            _set_cell(rows, row_number, column_number, repeat)


def _set_cell(rows: list[list[str]], row_number: int, column_number: int, text: str) -> None:
    """Both numbers count from 1. A row that is too short is padded."""
    if row_number > len(rows) or column_number > limits.TABLE_COLUMNS:
        return
    row = rows[row_number - 1]
    row.extend([""] * (column_number - len(row)))
    row[column_number - 1] = text
