"""Qualification results: a lot's units, and its failures at each readout."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common import advice, units
from dfrflow.common.numbers import Cells
from dfrflow.study.tests import Test
from dfrflow.tables.lives import Lives
from dfrflow.tables.table import Table

_NOT_READ = ("-", "–", "—", "n/a", "N/A")
_FAILURES = r"(?:fail\w*|rejects?)"
_TITLE = re.compile(
    rf"(?:(?:cum\w*\.?\W*)?{_FAILURES}\W*)?(?:at|after|@|t)?[\s_]*(\d+(?:\.\d{{1,2}})?|\d{{1,3}}(?:[,. ]\d{{3}})+)"
    rf"[\s_]*[\[(]?([a-z]*)\.?[\])]?(?: {_FAILURES})?\**"
)
_Row = tuple[int, float, float, bool, float]  # the table row, time, time_from, failed, count


@dataclass(frozen=True)
class _Readout:
    time: float
    failures: float
    column: str
    position: int


def side_by_side(table: Table, test: Test, hours_per_year: float) -> Lives | None:
    """One row for each lot, and columns headed like `168 h`; None if there are none. An empty cell was not read."""
    times = dict(_readout_times(table, test, hours_per_year))
    if not times:
        return None
    table.require("count")
    sizes = table.counts()
    failures = {name: _failures(table, name, sizes) for name in sorted(times, key=times.__getitem__)}
    lots = [[_Readout(times[name], own[row], name, row) for name, own in failures.items()] for row in range(len(table))]
    return _lives(table, test, sizes, lots, [*times, "failures"])


def _readout_times(table: Table, test: Test, hours_per_year: float) -> Iterator[tuple[str, float]]:
    for name, header in table.headers.items():
        match = _TITLE.fullmatch(" ".join(header.text.casefold().split()))
        unit = units.known_life_unit(match[2]) if match and match[2] else test.time_unit
        if match and unit and unit.kind == test.time_unit.kind:
            scale = unit.base(hours_per_year) / test.time_unit.base(hours_per_year)
            yield name, float(re.sub(r"[,. ](?=\d{3})", "", match[1])) * scale
        elif match or (header.text[:1].isdigit() and "count" in table):
            problem = f"this looks like a readout, and is not a time in {test.time_unit.name}"
            table.header_fault(problem, "write it like 1000 h, set time_unit, or ignore the column", name)


def _failures(table: Table, name: str, sizes: Cells) -> Cells:
    """`2/77` is two failures of 77. Any other whole would mean that units left the test, or that it reads 77/2."""
    parts = [re.fullmatch(r"(\d+)\s*/\s*(\d+)", cell) for cell in table.cells[name]]
    odd = (row for row, match in enumerate(parts) if match and int(match[2]) != sizes[row])
    table.report(name, odd, "this is not failures/units, with the row's units", "write the failures alone")
    table.cells[name] = [match[1] if match else cell for match, cell in zip(parts, table.cells[name], strict=True)]
    return table.numbers(name, blank=_NOT_READ)


def one_below_the_other(table: Table, test: Test, hours_per_year: float) -> Lives:
    """Rows of units, time and failures. Those that are otherwise equal are the readouts of one lot."""
    if "count" not in table:
        title = table.headers["failures"].text
        fix = f"add a units column; or, if every row's units failed at its time, set {advice.column('count', title)}"
        table.header_fault("this counts failures, and no column says among how many units", fix, "failures")
    table.faults.raise_any()
    sizes, times = table.counts(), table.times("time", test.time_unit, hours_per_year)
    failures = _failures(table, "failures", sizes)
    for name, values in (("time", times), ("failures", failures)):
        table.report(name, (row for row in np.flatnonzero(np.isnan(values)).tolist() if not table.cells[name][row]))
    own = ("time", "failures", "count", "status", "failure_mode")
    others = [cells for name, cells in table.cells.items() if name not in own]
    lots: dict[tuple[str, ...], list[_Readout]] = {}
    for row in np.argsort(times, kind="stable").tolist():
        lots.setdefault(tuple(cells[row] for cells in others), []).append(
            _Readout(times[row], failures[row], "failures", row)
        )
    return _lives(table, test, sizes, [own for lot in lots.values() for own in _apart(table, lot, sizes)], ["failures"])


def _apart(table: Table, readouts: list[_Readout], sizes: Cells) -> list[list[_Readout]]:
    """Rows that all end together are separate groups, and a named lot's rows of one size are its readouts."""
    times, rows = {readout.time for readout in readouts}, [readout.position for readout in readouts]
    is_named, is_one_size = "lot" in table, len({sizes[row] for row in rows}) == 1
    if len(times) == 1 and not (len(rows) > 1 and is_named and is_one_size):
        return [[readout] for readout in readouts]
    if len(times) < len(rows) or not is_one_size or not is_named:
        problem = "this row could be about the same units as an earlier one, or about another group"
        fix = "give each group its own lot, with one row for each readout and its full size in every row"
        table.report("time", rows[-1:], problem, fix)
    return [readouts]


def _lives(table: Table, test: Test, sizes: Cells, lots: Sequence[Sequence[_Readout]], used: list[str]) -> Lives:
    rows = [row for readouts in lots for row in _rows(table, test, sizes[readouts[0].position], readouts)]
    table.faults.raise_any()
    positions, time, time_from, failed, count = np.array(rows, dtype=float).reshape(-1, 5).T
    return Lives(positions.astype(int), time, time_from, failed.astype(bool), count, used)


def _rows(table: Table, test: Test, size: float, readouts: Sequence[_Readout]) -> Iterator[_Row]:
    total, before = 0.0, 0.0
    for readout in (readout for readout in readouts if not np.isnan(readout.failures)):
        new = readout.failures - (total if test.readouts == "cumulative" else 0)
        if new < 0 or new % 1:
            fix = "correct it; if each readout counts only its own failures, set readouts: new"
            table.report(
                readout.column, [readout.position], "failures must be whole, and a running total cannot fall", fix
            )
        elif new and not readout.time:
            table.report(
                readout.column, [readout.position], "a failure at time 0 is yield, not life", "take it out of the units"
            )
        elif new:
            yield readout.position, readout.time, before, True, new
        total, before = total + new, readout.time
    last = readouts[-1].position
    if not total <= size:
        table.report("count", [last], f"the units are missing, or fewer than the {total:g} failures", "correct it")
    elif total < size or not size:
        yield last, before, np.nan, False, size - total
