"""The layouts in which life data arrive, each brought to time, time_from, failed and count."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dfrflow.common import units
from dfrflow.common.errors import nearest
from dfrflow.common.numbers import Array
from dfrflow.common.wording import fold
from dfrflow.study.tests import Status, Test
from dfrflow.tables.headers import squash
from dfrflow.tables.table import Table

FAILED_WORDS = "f fail fails failed failure failures exact dead broken defective ausfall ausgefallen"
SUSPENDED_WORDS = (
    "s c susp suspend suspended suspension pass passed censor censored rightcensored survived survivor"
    " ok good alive running working removed unfailed notfailed nofailure runout"
)
_WORDS = dict.fromkeys(FAILED_WORDS.split(), True) | dict.fromkeys(SUSPENDED_WORDS.split(), False)
_CODES = ("true", "false", "yes", "no", "y", "n", "t")
_MISSING = ("*", ".")  # Minitab's and JMP's marks for an open end
_READOUT = re.compile(
    r"(?:(?:cum\w*\.? )?(?:fail\w*|rejects?)\W*)?(?:at|after|@|t)?[\s_]*(\d+(?:\.\d{1,2})?|\d{1,3}(?:[, ]\d{3})+)"
    r"[\s_]*[\[(]?([a-z]*)[\])]?(?: (?:fail\w*|rejects?))?"
)


@dataclass(frozen=True)
class Lives:
    """Life rows, and for each the position of the table row that it came from."""

    positions: Array
    time: Array
    time_from: Array
    failed: Array
    count: Array
    used: list[str] = field(default_factory=list)  # further columns that the layout consumed
    assumed_failed: bool = False


def status_key(cell: str) -> str:
    key = fold(cell).rstrip(".")
    return re.sub(r"(?<=\d)[.,]0+$", "", key)


def status_words(declared: Status | None) -> dict[str, bool]:
    """Whether each word means failed. A study's own codes come first."""
    if declared is None:
        return _WORDS
    failed, suspended = ([status_key(word) for word in words] for words in (declared.failed, declared.suspended))
    return _WORDS | dict.fromkeys(failed, True) | dict.fromkeys(suspended, False)


def status_problem(cell: str) -> tuple[str, str]:
    if re.fullmatch(r"\d+", status_key(cell)) or status_key(cell) in _CODES:
        return (
            "a status code is never guessed: 1 means failed in R and Minitab, and censored in JMP",
            "say what the codes mean, as status: {failed: [1], suspended: [0]}",
        )
    return "this status is not known" if cell else "the status is empty", (
        "write failed or suspended, or say what it means with status: {failed: [...], suspended: [...]}"
    )


def read_lives(table: Table, test: Test, hours_per_year: float) -> Lives:
    if "time" not in table and (readouts := _readout_columns(table, test, hours_per_year)):
        return _readout_table(table, test, readouts)
    table.require("time")
    _check_near_misses(table)
    is_open_ended = "time_from" in table and "status" not in table
    time = table.times("time", test.time_unit, hours_per_year, _MISSING if is_open_ended else ())
    time_from = np.full(len(table), np.nan)
    if "time_from" in table:
        time_from = table.times("time_from", test.time_unit, hours_per_year, _MISSING)
    count = np.nan_to_num(table.numbers("count"), nan=1.0) if "count" in table else np.ones(len(table))
    positions = np.arange(len(table))
    if is_open_ended and _is_start_and_end(table, time, time_from):
        failed = ~np.isnan(time)
        start = np.where(failed & (time_from != time), np.nan_to_num(time_from), np.nan)
        return Lives(positions, np.where(failed, time, time_from), start, failed, count)
    if "time_from" in table:
        time_from[[cell == "*" for cell in table.cells["time_from"]]] = 0
    failed = _failed(table, status_words(test.status)) if "status" in table else np.ones(len(table), dtype=bool)
    time_from[(time_from == time) | (~failed & (time_from < time))] = np.nan
    return Lives(positions, time, time_from, failed, count, assumed_failed="status" not in table)


def _is_start_and_end(table: Table, time: Array, time_from: Array) -> bool:
    """Minitab's and JMP's layout: an open start is a failure before the end, and an open end is a survivor."""
    has_stars = "*" in table.cells["time"] or "*" in table.cells["time_from"]
    is_ours = squash(table.headers["time_from"].stem) == "timefrom"
    is_mapped = "time_from" in table.reading.columns
    return has_stars or (not is_ours and (not is_mapped or bool(np.isnan(time).any() or (time == time_from).any())))


def _failed(table: Table, words: Mapping[str, bool]) -> Array:
    cells = table.text("status")
    meanings = {cell: words.get(status_key(cell)) for cell in dict.fromkeys(cells)}
    unknown: dict[tuple[str, str], list[int]] = {}
    if None in meanings.values():
        problems = {cell: status_problem(cell) for cell, meaning in meanings.items() if meaning is None}
        for position, cell in enumerate(cells):
            if cell in problems:
                unknown.setdefault(problems[cell], []).append(position)
    for (problem, fix), positions in unknown.items():
        table.report("status", positions[:1] if "code" in problem else positions, problem, fix)
    return np.array([meanings[cell] is True for cell in cells], dtype=bool)


def _check_near_misses(table: Table) -> None:
    """An unread count or status column changes the answer without a trace, so a likely one is refused."""
    optional = ("count", "status", "time_from")
    for name, cells in table.cells.items():
        if name in ("time", "lot", "serial", "failure_mode", "schedule", *optional) or name in table.reading.columns:
            continue
        meant = nearest(name, (column for column in optional if column not in table), cutoff=0.8)
        if "status" not in table and all(status_key(cell) in _WORDS for cell in cells[:200]):
            meant = "status" if any(len(cell) > 1 or cell in "Ff" for cell in cells[:200]) else meant
        if meant:
            title = table.headers[name].text
            fix = f"set columns: {{{meant}: {title}}}, or ignore: [{title}]"
            table.header_fault(f"this looks like the {meant} column, and would not be read as such", fix, name)


def _readout_columns(table: Table, test: Test, hours_per_year: float) -> list[tuple[float, str]]:
    """The time of each column headed like `168 h` or `Failures at 500`, in order."""
    readouts = []
    for name, header in table.headers.items():
        if match := _READOUT.fullmatch(" ".join(header.text.casefold().split())):
            unit = units.known_life_unit(match[2]) if match[2] else test.time_unit
            if unit is None or unit.kind != test.time_unit.kind:
                table.header_fault(f"this readout is not in {test.time_unit.name}", "correct it or time_unit", name)
                continue
            scale = unit.base(hours_per_year) / test.time_unit.base(hours_per_year)
            readouts.append((float(re.sub("[, ]", "", match[1])) * scale, name))
    return sorted(readouts)


def _readout_table(table: Table, test: Test, readouts: list[tuple[float, str]]) -> Lives:
    """One row per lot, with its units and its failures at each readout. An empty cell is a readout not made."""
    table.require("count")
    size = table.numbers("count")
    for _, name in readouts:  # `2/77` is two failures of 77
        table.cells[name] = [re.sub(r"\s*/\s*\d+$", "", cell) for cell in table.cells[name]]
    found = [(time, name, table.numbers(name, blank=("-", "–", "—", "n/a", "N/A"))) for time, name in readouts]
    rows = []
    for position in range(len(table)):
        total, before = 0.0, 0.0
        for time, name, values in (readout for readout in found if not np.isnan(readout[2][position])):
            new = values[position] - (total if test.readouts == "cumulative" else 0)
            if new < 0 or new % 1:
                fix = "correct it; if each column counts only its own failures, set readouts: new"
                table.report(name, [position], "failures must be whole, and a running total cannot fall", fix)
            elif new and not time:
                table.report(name, [position], "a failure at time 0 is yield, not life", "take it out of the units")
            elif new:
                rows.append((position, time, before, True, new))
            total, before = total + new, time
        if not total <= size[position]:
            table.report("count", [position], f"the units are missing, or under the {total:g} failures", "correct it")
        elif total < size[position]:
            rows.append((position, before, np.nan, False, size[position] - total))
    table.faults.raise_any()
    positions, time, time_from, failed, count = np.array(rows, dtype=float).reshape(-1, 5).T
    return Lives(positions.astype(int), time, time_from, failed.astype(bool), count, [name for _, name in readouts])
