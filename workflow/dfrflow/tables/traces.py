"""Traces: simulator exports, logger files and weather, as time in hours and columns of stresses."""

import io
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dfrflow.common import limits, units, wording
from dfrflow.common.errors import Fault, Faults, InputError
from dfrflow.common.findings import Finding, finding
from dfrflow.common.numbers import Cells
from dfrflow.study.profiles import Trace
from dfrflow.tables import contracts, dates, plausibility, reader, weather, workbook
from dfrflow.tables.grid import DataFile, Grid
from dfrflow.tables.table import Table

LONG_BYTES = 8 * limits.MB  # from here on, the head is read with care and the rest by pandas' C parser
_HEAD_BYTES = 200_000
_CHUNK_ROWS = 1_000_000
_RUN_MARK = "Step Information"
_FILL = "fill the gap or remove the row; a missing value is never skipped"


@dataclass(frozen=True)
class History:
    """A validated trace. A column with a bad cell is kept as its faults, which matter only if it is used."""

    hours: Cells
    columns: dict[str, Cells]
    unusable: dict[str, list[Fault]]
    findings: tuple[Finding, ...] = ()
    is_timed: bool = True  # False if the unit of time is unknown: shares of time still hold, and rates do not


def read_trace(name: str, trace: Trace, file: DataFile, hours_per_year: float) -> History:
    is_timed = True
    if weather.is_weather(file):
        table, hours, columns = weather.read_weather(file, trace)
    else:
        table, time, columns = _read_long(file, trace) or _read_whole(file, trace, hours_per_year)
        unit = _time_unit(table, trace)
        is_timed = unit is not None
        hours = time
        hours *= unit.base(hours_per_year) if unit else 1.0
    findings = _check_steps(name, table, hours, trace, hours_per_year)
    usable, unusable = {}, {}
    for stress, values in columns.items():
        if faults := _column_faults(table, stress, values):
            unusable[stress] = faults
        else:
            usable[stress] = values
            findings += plausibility.scale_findings(name, file.name, stress, np.array([values.min(), values.max()]))
    if table.ignored_rows and not weather.is_weather(file):
        message = f"Row {wording.row_ranges(table.ignored_rows)} of {file.name} was taken for notes. Check that it is."
        findings.append(finding("ignored_lines", name, message))
    hours -= hours[0]
    return History(hours, usable, unusable, tuple(findings), is_timed)


def _time_unit(table: Table, trace: Trace) -> units.LifeUnit | None:
    if _has_time_stamps(table):
        return units.life_unit("hours")
    is_spice = any(header.is_spice_signal for header in table.headers.values())
    unit = table.headers["time"].life_unit or trace.time_unit or (units.life_unit("seconds") if is_spice else None)
    table.time_unit("time", unit if unit and unit.kind == units.TIME else units.life_unit("hours"))
    table.faults.raise_any()
    return unit


def _has_time_stamps(table: Table) -> bool:
    """Dates with a clock time, clock times alone, or a workbook's durations: each carries its own unit."""
    first = table.cells["time"][0]
    return ":" in first or bool(re.fullmatch(r"\d{4}-\d\d-\d\d|[\d.e-]+ h", first))


def _in_24_hours(clock: str) -> str:
    if not (match := re.fullmatch(r"(\d\d?)(:[\d:.,]+)\s*(?:([AP])M)?", clock, re.IGNORECASE)):
        return clock
    hour = int(match[1]) % 12 + 12 * (match[3].upper() == "P") if match[3] else int(match[1])
    return f"{hour:02d}{match[2].replace(',', '.')}"


def _stamps_as_hours(table: Table, trace: Trace, hours_per_year: float) -> Cells:
    cells = table.cells["time"]
    if "date" in table:
        cells = [f"{day} {clock}" for day, clock in zip(table.cells["date"], cells, strict=True)]
    if not re.match(r"\d+[-/.]\d+[-/.]\d", cells[0]):
        return table.times("time", units.life_unit("hours"), hours_per_year)
    days = {cell.partition(" ")[0] for cell in cells if not re.match(r"\d{4}-", cell)}
    order = trace.dates or dates.proven_order(days)
    in_iso = {day: found[0].isoformat() for day in days if len(found := dates.readings(day, order)) == 1}
    spelt = [
        in_iso.get(day, day) + gap + _in_24_hours(clock) for day, gap, clock in (cell.partition(" ") for cell in cells)
    ]
    stamps = pd.to_datetime(pd.Series(spelt), format="ISO8601", errors="coerce", utc=True)
    hours = ((stamps - stamps.min()) / pd.Timedelta(hours=1)).to_numpy(dtype=float, copy=True)
    fix = "write it like 2026-06-30 14:00:00, or set dates: day_first or month_first"
    table.report("time", np.flatnonzero(np.isnan(hours)), "this is not one clear time stamp", fix)
    return hours


def _table(file: DataFile, trace: Trace) -> Table:
    vocabulary = contracts.vocabulary("trace")
    table = reader.table_from(
        file, _one_run(file, reader.read_grid(file, vocabulary, trace), trace.run), vocabulary, trace
    )
    table.require("time")
    return table


def _one_run(file: DataFile, grid: Grid, run: int | None) -> Grid:
    """LTspice stacks the runs of a stepped simulation, each below a line of its own."""
    marks = [index for index, row in enumerate(grid.rows) if row and row[0].startswith(_RUN_MARK)]
    if (run or 1) > max(len(marks), 1) or (run is None and len(marks) > 1):
        file.refuse(f"the file holds {wording.count(max(len(marks), 1), 'run')}", "choose one of them with run, from 1")
    if not marks:
        return grid
    start, end = [*marks, len(grid.rows)][(run or 1) - 1 :][:2]
    kept = [*range(marks[0]), *range(start + 1, end)]
    return replace(grid, rows=[grid.rows[index] for index in kept], numbers=[grid.numbers[index] for index in kept])


def _read_whole(file: DataFile, trace: Trace, hours_per_year: float) -> tuple[Table, Cells, dict[str, Cells]]:
    if len(file.content) > limits.TABLE_BYTES:
        file.refuse(
            "a trace this long must be plain rows of numbers", "remove notes, empty rows and separators in numbers"
        )
    table = _table(file, trace)
    if _has_time_stamps(table):
        time = _stamps_as_hours(table, trace, hours_per_year)
    else:
        time = table.times("time", _time_unit(table, trace) or units.life_unit("hours"), hours_per_year)
    columns = {name: table.stress(name) for name in table.cells if name != "time"}
    contracts.validate("trace", contracts.frame_of(table, time=time), [table])
    return table, time, columns


def _read_long(file: DataFile, trace: Trace) -> tuple[Table, Cells, dict[str, Cells]] | None:
    """None if the file is short, or is not regular enough for the quick parser."""
    content = file.content
    if len(content) < LONG_BYTES or workbook.is_workbook(file) or b"\0" in content[:100] or trace.run:
        return None
    most_rows = content.count(b"\n") + 1
    if most_rows > limits.TRACE_ROWS:
        file.refuse(f"the trace is over the limit of {limits.TRACE_ROWS:,} rows", "shorten it: it repeats anyway")
    head = _table(DataFile(file.name, content[: content.rfind(b"\n", 0, _HEAD_BYTES) + 1 or _HEAD_BYTES]), trace)
    numeric = {name: head.stress(name) for name in head.cells if name != "time"}
    names = ["time", *(name for name, values in numeric.items() if np.isfinite(values).any())]
    columns = {name: np.empty(most_rows) for name in names}
    rows = 0
    try:
        for chunk in _chunks(content, head):
            for name in names:
                columns[name][rows : rows + len(chunk)] = chunk[head.positions[name]].to_numpy(dtype=float)
            rows += len(chunk)
    except (ValueError, KeyError):
        return None
    while rows and all(np.isnan(values[rows - 1]) for values in columns.values()):
        rows -= 1
    time = columns.pop("time")[:rows]
    if not np.isfinite(time).all() or not np.allclose(
        time[: len(head)], head.lenient_numbers("time"), rtol=1e-12, atol=0
    ):
        return None
    for name, values in columns.items():
        written = head.headers[name].stress_unit
        columns[name] = units.convert(values[:rows], written, name) if written else values[:rows]
    return replace(head, rows=range(head.rows[0], head.rows[0] + rows)), time, columns  # type: ignore[arg-type]


def _chunks(content: bytes, head: Table) -> "pd.io.parsers.TextFileReader":
    marks = {head.decimal_mark(name) for name in head.cells} - {None}
    return pd.read_csv(
        io.BytesIO(content),
        sep=r"\s+" if head.separator == " " else head.separator,
        decimal="," if marks == {","} and head.separator != "," else ".",
        header=None,
        skiprows=int(head.rows[0]) - 1,
        skip_blank_lines=False,
        skipinitialspace=True,
        encoding="latin-1",
        chunksize=_CHUNK_ROWS,
        low_memory=False,
    )


def _fault(table: Table, name: str, position: int, problem: str, fix: str) -> Fault:
    value = table.cells[name][position] if position < len(table.cells[name]) else None
    return Fault(problem, fix, table.file, int(table.rows[position]), table.headers[name].text, value)


def _column_faults(table: Table, name: str, values: Cells) -> list[Fault]:
    wrong, problem = plausibility.impossible(name, values)
    gaps = np.flatnonzero(~np.isfinite(values))[:10]
    return [
        *(_fault(table, name, i, "the value is missing, or is not one clear number", _FILL) for i in gaps),
        *(_fault(table, name, i, problem, "correct it, or the header's unit") for i in np.flatnonzero(wrong)[:10]),
    ]


def _check_steps(name: str, table: Table, hours: Cells, trace: Trace, hours_per_year: float) -> list[Finding]:
    steps = np.diff(hours)
    column = "time" if "time" in table else "hour"
    back = np.flatnonzero(steps < 0)[:10] + 1
    Faults(_fault(table, column, i, "time runs backward here", "put the rows in order") for i in back).raise_any()
    if not len(steps) or hours[-1] == hours[0]:
        raise InputError(Fault("the trace has no length", "give it two or more different times", table.file))
    if trace.max_step:
        long = np.flatnonzero(steps > trace.max_step.base(hours_per_year) * (1 + 1e-6))[:10] + 1
        problem = f"the step before this row is longer than max_step, {trace.max_step}"
        Faults(_fault(table, column, i, problem, "fill the gap, or raise max_step") for i in long).raise_any()
        return []
    gaps = np.flatnonzero(steps > _longest_usual_step(steps))
    if not len(gaps):
        return []
    message = (
        f"{table.file} has {wording.count(len(gaps), 'gap')}, the longest before row {table.rows[steps.argmax() + 1]}, "
        f"covering {wording.percent(steps[gaps].sum() / steps.sum())} of its length. A straight line bridges each, so "
        "the cycles inside are lost. Fill them, or set max_step if such steps are meant."
    )
    return [finding("trace_gap", name, message)]


def _longest_usual_step(steps: Cells) -> float:
    """A logger keeps its beat, so one missed sample is a gap. A simulator's steps vary by decades."""
    sample = steps[:: max(len(steps) // 100_000, 1)]
    beat = float(np.median(sample))
    if beat > 0 and np.mean(np.abs(sample - beat) < 0.1 * beat) >= 0.75:
        return 1.75 * beat
    return max(20 * float(np.quantile(sample, 0.9, method="lower")), 0.05 * float(steps.sum()))
