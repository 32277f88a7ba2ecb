"""The page's table of a mechanism's units, as tested and as if in use."""

import csv
import io
import itertools
from collections.abc import Callable, Mapping

from dfrflow.common import wording
from dfrflow.common.spreadsheets import as_text
from dfrflow.io.contracts import FILE, ROW
from dfrflow.report.context import Context
from dfrflow.report.document import NumberCell, ReportTable, Row

UNITS_TABLE = "units_at_use"


_TIME_COLUMNS = ("time", "time_from", "time_at_use", "time_from_at_use")
_TYPED_DIGITS = 9
_MOST_UNITS = 5000


def units_table(name: str, exported: bytes, context: Context) -> ReportTable:
    """The table of a mechanism's units with their times moved to use, from its own CSV export of them."""
    scale = context.scale(name)
    records = csv.DictReader(io.StringIO(exported.decode("utf-8-sig"), newline=""))
    rows: list[Row] = []
    for record in itertools.islice(records, _MOST_UNITS):
        time, time_from, at_use, from_at_use = (float(record[column] or "nan") for column in _TIME_COLUMNS)
        rows.append(
            [
                _as_typed(record[FILE]),
                _as_typed(record["lot"]),
                _as_typed(record["serial"]),
                NumberCell(int(record[ROW]), record[ROW]),
                _status(record),
                int(record["count"]),
                _as_typed(record["condition"]),
                _time_cell(time_from, time, lambda value: wording.number(value, _TYPED_DIGITS)),
                _time_cell(from_at_use, at_use, scale.text),
            ]
        )

    note = ""
    has_more_rows = next(records, None) is not None
    if has_more_rows:
        note = f"These are the first {_MOST_UNITS:,} rows; the tables beside this page hold all."
    columns = [
        "File",
        "Lot",
        "Serial",
        "Row",
        "Status",
        "Units",
        "Condition",
        f"At test stress ({scale.unit})",
        "As if in use",
    ]
    return ReportTable(UNITS_TABLE, "Every row of the tests, moved to use.", columns, rows, name, note=note).trimmed()


def _status(record: Mapping[str, str]) -> str:
    """A life that is projected from drift ends after the test did."""
    if record["failed"].lower() != "true":
        return "Survived"
    return "Projected to fail" if record["projected"].lower() == "true" else "Failed"


def _time_cell(start: float, end: float, text_of: Callable[[float], str]) -> NumberCell:
    """A failure that was found at a readout is shown with the interval in which it happened."""
    return NumberCell(end, f"{text_of(start)} to {text_of(end)}" if start < end else text_of(end))


def _as_typed(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    without_first = text[1:]
    return without_first if as_text(without_first) == text else text
