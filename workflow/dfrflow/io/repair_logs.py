"""Repair logs and growth tests: the failures of one system or of several, and when each was observed."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from dfrflow.common import wording
from dfrflow.common.errors import Fault, InputError
from dfrflow.common.numbers import Array, Cells, Mask, group_rows
from dfrflow.io import contracts, reader, repair_log_checks
from dfrflow.io.accounts import Assumption, FileAccount, LineGroup
from dfrflow.io.columns.counts import read_counts
from dfrflow.io.columns.text import read_text
from dfrflow.io.columns.times import read_times
from dfrflow.io.detect import column_contents
from dfrflow.io.formats.data_file import DataFile
from dfrflow.io.issues import Issues, refuse_any
from dfrflow.io.parse.events import event_meaning
from dfrflow.io.repeated_records import repeated_row_faults
from dfrflow.io.table import Table
from dfrflow.io.table_spec import TableSpec
from dfrflow.study.field import Events, Growth

_USED = {
    "time": "the cumulative running time",
    "time_from": "the start of the interval",
    "count": "the failures of the row",
    "system": "the system",
    "event": "a failure, or the start or the end of observation",
}
_PLANNED_WORK = re.compile(r"(?i)pm|(preventi|preventati)ve.*|inspection|scheduled.*|planned.*")
_LEAST_CHANCE_OF_FALLING = 1e-3
_MOST_NAMED_WORDS = 6
_LONGEST_NAMED_WORD = 30


class RepairLog(NamedTuple):
    """A validated log. Its frames are as `FailureLog` holds them, with ages in hours or in a count."""

    failures: pd.DataFrame  # `system, window, time_from, time, count`, in the order of time
    ends: pd.DataFrame  # `system, start, end, is_at_failure`, with a row for each window of observation
    account: FileAccount
    system_names: tuple[str, ...]


def read_log(spec: Growth, file: DataFile) -> RepairLog:
    """Read the failures of a growth test or a repair log, and find when each system was observed."""
    contents = reader.read(file, TableSpec(contracts.vocabulary("Growth"), spec, may_be_empty=spec.end is not None))
    table = contents.table
    table.require("time")
    _refuse_unread_events(table, spec.events)
    refuse_any(repeated_row_faults(table, set(_USED)))
    if _is_newest_first(table, spec):
        table = table.take_rows(np.arange(len(table))[::-1])

    events, event_assumptions = _read_events(table, spec.events)
    is_other = events == "other"
    other_events = LineGroup(table.row_numbers[is_other], "left_out", "no failure")
    table = table.take_rows(~is_other)
    is_end = events[~is_other] == "end"
    is_start = events[~is_other] == "start"

    time, time_issues = read_times(table, "time", spec.time_unit)
    start, start_issues = _read_starts(table, spec)
    counts, count_issues = read_counts(table)
    issues = [*time_issues, *start_issues, *count_issues]
    checked_time = np.where(is_start & (time == 0), np.nan, time)
    refuse_any([*issues, *table.contract_faults("Growth", {"time": checked_time, "time_from": start, "count": counts})])

    system_names = read_text(table, "system")
    log = pd.DataFrame(
        {
            "system": _system_numbers(system_names),
            "time_from": np.where(np.isnan(start) | is_start, time, start) * spec.age_per_unit,
            "time": time * spec.age_per_unit,
            "count": np.where(is_start, 0, _failure_counts(table, counts, start, is_end)),
            "is_start": is_start,
            "is_end": is_end,
        }
    )
    log["window"] = _window_numbers(log)
    system_logs = [log.iloc[rows] for rows in group_rows(log["system"].to_numpy())]
    faults = _empty_cell_faults(table, system_names, counts, is_counted_interval=(start < time) & ~is_end)
    for system_log in system_logs:
        faults += repair_log_checks.sequence_faults(table, system_log, spec)
    refuse_any(faults)

    ends = _windows(log, spec)
    issues += repair_log_checks.counting_assumptions(table, log, system_logs)
    issues += repair_log_checks.end_assumptions(table, log, system_logs, system_names, ends)
    issues += event_assumptions
    used = dict(_USED)
    if not _has_starts(table):
        del used["time_from"]
    account = contents.full_account("a log of failures", used, issues, [other_events])

    failures = log[log["count"] > 0].drop(columns=["is_start", "is_end"]).sort_values("time", kind="stable")
    return RepairLog(failures, ends, account, tuple(dict.fromkeys(system_names.tolist())))


def _refuse_unread_events(table: Table, declared: Events) -> None:
    """Without a column of events each row is a failure. Another column may say that some rows are not."""
    if "event" in table:
        return
    for name, column in table.columns.items():
        words = [word for word in column.distinct_cells if len(word) > 1]
        has_end = any(event_meaning(word, declared, is_first=True) == "end" for word in words)
        if name not in _USED and (has_end or any(map(_PLANNED_WORK.fullmatch, words))):
            fix = f"set {table.column_setting('event', column.title)}, or list it under ignore"
            raise InputError(table.header_fault("this column looks like the events, and nothing reads it", fix, name))


def _is_newest_first(table: Table, spec: Growth) -> bool:
    """Ages that fall could be times between failures, but not if they are many, or begin with each system's end."""
    events, _ = _read_events(table, spec.events)
    table = table.take_rows(events != "other")
    is_end = events[events != "other"] == "end"
    times, _ = read_times(table, "time", spec.time_unit)
    rows_by_system = group_rows(_system_numbers(read_text(table, "system")))
    if not len(table) or not all((np.diff(times[rows]) <= 0).all() for rows in rows_by_system):
        return False
    log_orders = sum(math.lgamma(len(np.unique(times[rows])) + 1) for rows in rows_by_system)
    return log_orders > -math.log(_LEAST_CHANCE_OF_FALLING) or all(is_end[rows[0]] for rows in rows_by_system)


def _read_events(table: Table, declared: Events) -> tuple[Cells, list[Assumption]]:
    """Each row's `Event`. A word that is not known counts as a failure, which is the cautious reading."""
    words = read_text(table, "event").tolist()
    is_first = ~pd.Series(_system_numbers(read_text(table, "system"))).duplicated()
    places = list(zip(words, is_first.tolist(), strict=True))
    event_by_place = {
        (word, first): event_meaning(word, declared, is_first=first) for word, first in dict.fromkeys(places)
    }
    events = np.array([event_by_place[place] or "failure" for place in places], dtype=str)

    unknown_words = list(dict.fromkeys(word for (word, _), event in event_by_place.items() if event is None))
    if not unknown_words:
        return events, []
    quoted_words = [repr(wording.shortened(word, _LONGEST_NAMED_WORD)) for word in unknown_words]
    assumption = Assumption(
        f"the event {wording.listing(quoted_words, _MOST_NAMED_WORDS)} was counted as a failure.",
        hint="Say what each means, under events with failure, start, end or other.",
    )
    return events, [assumption]


def _has_starts(table: Table) -> bool:
    """A column `Start` that holds dates is not the start of an interval, unless the study says so."""
    if "time_from" not in table:
        return False
    return table.is_mapped("time_from") or not column_contents.is_date(table["time_from"])


def _read_starts(table: Table, spec: Growth) -> tuple[Array, Issues]:
    if not _has_starts(table):
        return np.full(len(table), np.nan), []
    return read_times(table, "time_from", spec.time_unit, blank=("",))


def _system_numbers(system_names: Cells) -> Cells:
    """A number from 0 for each system, whatever the case and spacing of its name."""
    numbers, _ = pd.factorize(np.array([wording.fold(name) for name in system_names], dtype=object))
    return numbers


def _failure_counts(table: Table, counts: Array, start: Array, is_end: Mask) -> Array:
    """A row without a count is one failure. A row that ends the observation has none, unless it counts an interval."""
    has_count = np.isfinite(counts) & ("count" in table)
    counts_an_interval = has_count & ~np.isnan(start)
    return np.where(is_end & ~counts_an_interval, 0, np.nan_to_num(counts, nan=1.0))


def _empty_cell_faults(table: Table, system_names: Cells, counts: Array, is_counted_interval: Mask) -> list[Fault]:
    faults = []
    if (system_names != "").any():
        faults += table.row_faults("system", system_names == "", "this row names no system", "fill it in")
    if "count" in table:
        lacks_count = is_counted_interval & np.isnan(counts)
        faults += table.row_faults("count", lacks_count, "this interval has no count", "write 0 if it had no failure")
    return faults


def _window_numbers(log: pd.DataFrame) -> pd.Series:
    """A number from 0 for each window of observation. A system's first row opens one, and so does each start."""
    starts_so_far = log.groupby("system")["is_start"].cumsum()
    return log.groupby([log["system"], starts_so_far]).ngroup()


def _windows(log: pd.DataFrame, spec: Growth) -> pd.DataFrame:
    """A window without a start begins at the age 0. Its own end comes first, then the test's, and else its last row."""
    if log.empty:  # one system ran without a failure
        return pd.DataFrame({"system": [0], "start": [0.0], "end": [spec.end_age or 0.0], "is_at_failure": [False]})
    by_window = log.groupby("window")
    first, last = by_window.first(), by_window.last()
    has_end = by_window["is_end"].any()
    is_exact_failure = (last["count"] > 0) & (last["time_from"] == last["time"])
    return pd.DataFrame(
        {
            "system": first["system"],
            "start": first["time"].where(first["is_start"], 0.0),
            "end": last["time"].where(has_end | (spec.end_age is None), spec.end_age),
            "is_at_failure": is_exact_failure & ~has_end & (spec.end_age is None),
        }
    ).reset_index(drop=True)
