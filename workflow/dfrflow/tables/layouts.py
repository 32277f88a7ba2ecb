"""The layouts in which life data arrive, each brought to time, time_from, failed and count."""

import re
from collections.abc import Mapping

import numpy as np

from dfrflow.common import advice
from dfrflow.common.errors import nearest
from dfrflow.common.numbers import Cells
from dfrflow.common.wording import fold
from dfrflow.study.tests import Status, Test
from dfrflow.tables import readouts
from dfrflow.tables.headers import squash
from dfrflow.tables.lives import Lives
from dfrflow.tables.table import Table

FAILED_WORDS = "f fail fails failed failure failures exact dead broken defective ausfall ausgefallen"
SUSPENDED_WORDS = (
    "s c susp suspend suspended suspension pass passed censor censored rightcensored survived survivor"
    " ok good alive running working removed unfailed notfailed nofailure runout"
)
_WORDS = dict.fromkeys(FAILED_WORDS.split(), True) | dict.fromkeys(SUSPENDED_WORDS.split(), False)
_CODES = ("true", "false", "yes", "no", "y", "n", "t")
_MISSING = ("*", ".", "Inf", "inf", "∞")  # the marks of Minitab, JMP and R for an open end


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
            f"say what the codes mean, as {advice.status('1', '0')}; if they count failures, map the "
            "column to failures",
        )
    fix = f"write failed or suspended, or say what it means with {advice.status('...', '...')}"
    return "this status is not known" if cell else "the status is empty", fix


def read_lives(table: Table, test: Test, hours_per_year: float) -> Lives:
    may_be_readouts = "time" not in table or ("count" in table and "status" not in table)
    if may_be_readouts and (lives := readouts.side_by_side(table, test, hours_per_year)):
        return lives
    table.require("time")
    if "failures" in table:
        return readouts.one_below_the_other(table, test, hours_per_year)
    _check_near_misses(table)
    is_open_ended = "time_from" in table and "status" not in table
    time = table.times("time", test.time_unit, hours_per_year, _MISSING if is_open_ended else ())
    time_from = np.full(len(table), np.nan)
    if "time_from" in table:
        time_from = table.times("time_from", test.time_unit, hours_per_year, _MISSING)
    count = np.nan_to_num(table.counts(), nan=1.0)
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


def _is_start_and_end(table: Table, time: Cells, time_from: Cells) -> bool:
    """Minitab's and JMP's layout: an open start is a failure before the end, and an open end is a survivor."""
    has_stars = "*" in table.cells["time"] or "*" in table.cells["time_from"]
    is_ours = squash(table.headers["time_from"].stem) == "timefrom"
    is_mapped = "time_from" in table.reading.columns
    return has_stars or (not is_ours and (not is_mapped or bool(np.isnan(time).any() or (time == time_from).any())))


def marked_failed(table: Table, test: Test) -> Cells:
    """For a degradation test, in which a row needs no status."""
    return (
        _failed(table, status_words(test.status) | {"": False})
        if "status" in table
        else np.zeros(len(table), dtype=bool)
    )


def _failed(table: Table, words: Mapping[str, bool]) -> Cells:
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
        if "status" not in table and _looks_like_status(set(cells[:2000])):
            meant = "status"
        if meant:
            table.suspect(name, meant)


def _looks_like_status(values: set[str]) -> bool:
    """Status words only, or one among a few other values. A letter such as C alone may be a grade."""
    known = {value for value in values if status_key(value) in _WORDS}
    if known == values:
        return any(len(value) > 1 or value in "Ff" for value in known)
    return len(values) <= 4 and any(len(value) > 1 for value in known)
