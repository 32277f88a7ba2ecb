"""Weather files (EPW, TMY3, NSRDB, PVGIS) as a trace of ambient_c, rh_pct and ghi_w_m2.

A typical year splices months from different years, so rows keep the file's order and the year is never read.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from dfrflow.common.numbers import Cells
from dfrflow.study.tests import Reading
from dfrflow.tables import reader, text
from dfrflow.tables.grid import DataFile
from dfrflow.tables.table import Table

_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_LEAP_DAY_START_H = 24 * 59
_EPW_FIELDS = {1: "month", 2: "day", 3: "hour", 4: "minute", 6: "ambient_c", 8: "rh_pct", 13: "ghi_w_m2"}
_EPW_HEADER_LINES = 8
# Each format marks a missing value with a number outside these ranges, such as 99.9, 999 or -9900.
_PLAUSIBLE = {"ambient_c": (-90, 70), "rh_pct": (0, 110), "ghi_w_m2": (-5, 2000)}


def _stamp(table: Table, name: str, pattern: str) -> list[Cells]:
    matches = [re.fullmatch(pattern, cell) for cell in table.cells[name]]
    table.report(name, (i for i, match in enumerate(matches) if not match), "this is not a time stamp", "correct it")
    table.faults.raise_any()
    return list(np.array([match.groups() for match in matches if match], dtype=float).T)


def _numbered(table: Table) -> list[Cells]:
    table.require("month", "day", "hour")
    minute = table.numbers("minute") if "minute" in table else np.zeros(len(table))
    return [table.numbers("month"), table.numbers("day"), table.numbers("hour"), minute]


@dataclass(frozen=True)
class _Format:
    signature: bytes
    calendar: Callable[[Table], list[Cells]]  # month, day, hour, minute
    vocabulary: dict[str, list[str]] = field(default_factory=dict)


_CALENDAR: dict[str, list[str]] = {"month": [], "day": [], "hour": [], "minute": []}
_EPW = _Format(rb"\A\W{0,3}LOCATION[,;]", _numbered, _CALENDAR | {name: [] for name in _PLAUSIBLE})
_FORMATS = [
    _EPW,
    _Format(
        rb"Date \(MM/DD/YYYY\)",
        lambda t: [*_stamp(t, "date", r"(\d+)/(\d+)/\d+"), *_stamp(t, "time", r"(\d+):(\d+)(?::00)?")],
        {"date": [], "time": [], "ambient_c": ["Dry-bulb (C)"], "rh_pct": ["RHum (%)"], "ghi_w_m2": ["GHI (W/m^2)"]},
    ),
    _Format(
        rb"(?i)time\(UTC\).{1,4}T2m",
        lambda t: _stamp(t, "time", r"\d{4}(\d\d)(\d\d):(\d\d)(\d\d)"),
        {"time": [], "ambient_c": ["T2m"], "rh_pct": ["RH"], "ghi_w_m2": ["G(h)"]},
    ),
    _Format(
        rb"(?i)Year\W{1,4}Month\W{1,4}Day\W{1,4}Hour",
        _numbered,
        _CALENDAR | {"ambient_c": ["Temperature", "Tdry"], "rh_pct": ["Relative Humidity", "RH"], "ghi_w_m2": ["GHI"]},
    ),
]


def _format_of(file: DataFile) -> _Format | None:
    head = file.content[:12_000].replace(b"\0", b"")
    return next((known for known in _FORMATS if re.search(known.signature, head)), None)


def is_weather(file: DataFile) -> bool:
    return _format_of(file) is not None


def read_weather(file: DataFile, reading: Reading) -> tuple[Table, Cells, dict[str, Cells]]:
    """The table, the hours from its first row, and its stresses with NaN where a value is missing."""
    kind = _format_of(file)
    assert kind is not None
    if kind is not _EPW:
        grid = reader.read_grid(file, kind.vocabulary, reading)
        end = max((index for index, row in enumerate(grid.rows) if row and row[0][:1].isdigit()), default=0) + 1
        if len(grid.rows) > end and not any(grid.rows[end]):  # PVGIS explains its columns below an empty line
            grid = replace(grid, rows=grid.rows[:end], numbers=grid.numbers[:end], ends_mid_line=False)
    else:
        content = text.decode(file, reading.encoding)
        grid = text.split(file, content, ";" if "LOCATION;" in content[:20] else ",")
        body = grid.rows[_EPW_HEADER_LINES:]
        names = [_EPW_FIELDS.get(index, f"field_{index + 1}") for index in range(max(map(len, body), default=1))]
        grid = replace(grid, rows=[names, *body], numbers=grid.numbers[_EPW_HEADER_LINES - 1 :])
    table = reader.table_from(file, grid, kind.vocabulary, reading)
    table.require("ambient_c")
    hours = _hours(table, *kind.calendar(table))
    stresses = {}
    for name in (name for name in _PLAUSIBLE if name in table):
        values, (low, high) = table.lenient_numbers(name), _PLAUSIBLE[name]
        stresses[name] = np.where((values >= low) & (values <= high), values + 0.0, np.nan)
    return table, hours, stresses


def _hours(table: Table, month: Cells, day: Cells, hour: Cells, minute: Cells) -> Cells:
    place = "hour" if "hour" in table else "time"
    unreadable = np.isnan(day + hour + minute) | ~np.isin(month, range(1, 13))
    table.report(place, np.flatnonzero(unreadable), "the row's date is incomplete", "correct it")
    table.faults.raise_any()
    days = _DAYS_BEFORE_MONTH[month.astype(int) - 1] + day - 1
    if not ((month == 2) & (day == 29)).any():
        days -= month > 2
    clock = 24 * days + hour + minute / 60
    steps = np.diff(clock) % (24 * (366 if days.max() > 364 else 365))
    step = float(np.median(steps)) if len(steps) else 1.0
    skipped_leap_day = (np.abs(steps - step - 24) < 1e-6) & (np.abs(clock[:-1] - _LEAP_DAY_START_H) <= step)
    gaps = np.flatnonzero((np.abs(steps - step) > 1e-6) & ~skipped_leap_day) + 1
    table.report(place, gaps, f"this row is not {step:g} h after the one before", "restore the missing rows")
    table.faults.raise_any()
    return step * np.arange(len(table))
