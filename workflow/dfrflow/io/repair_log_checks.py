"""The checks of a repair log: rows that contradict each other, and readings that deserve a warning.

A log is a frame of `system, window, time_from, time, count, is_start, is_end`. Its index is the row of the table. A
failure at an exact time has that time as its `time_from` too.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dfrflow.common import fix_wording, wording
from dfrflow.common.errors import Fault
from dfrflow.common.numbers import Cells, group_rows
from dfrflow.io.accounts import Assumption
from dfrflow.io.issues import rows_text
from dfrflow.io.table import Table
from dfrflow.study.field import Growth

# Relative tolerances, so that the rounding of converted times makes no overlap and no gap.
_OVERLAP_TOLERANCE = 1e-12
_GAP_TOLERANCE = 1e-9
_MOST_NAMED_SYSTEMS = 4
_LEAST_TELLING_TIES = 3


def sequence_faults(table: Table, system_log: pd.DataFrame, spec: Growth) -> Iterator[Fault]:
    """Faults for one system's rows that are out of order, overlap, or lie after the end."""
    rows = system_log.index.to_numpy()
    starts_h = system_log["time_from"].to_numpy()
    times_h = system_log["time"].to_numpy()
    is_end = system_log["is_end"].to_numpy()
    previous_times_h = np.append(0, times_h[:-1])

    runs_backward = times_h < previous_times_h
    fix = "give each system's cumulative times, not times between failures, and sort them from the oldest"
    yield from table.row_faults("time", rows[runs_backward], "the time is below the one before", fix)
    yield from table.row_faults(
        "time_from", rows[starts_h > times_h], "the interval ends before it starts", "correct it"
    )

    is_interval = starts_h < times_h
    overlaps = is_interval & ~runs_backward & (starts_h < previous_times_h * (1 - _OVERLAP_TOLERANCE))
    fix = "count each failure once, in its own interval; for a late start, give the system a row with the event start"
    yield from table.row_faults("time_from", rows[overlaps], "the interval overlaps the row before", fix)

    for window in group_rows(pd.factorize(system_log["window"])[0]):
        if is_end[window].sum() > 1 and "system" not in table:
            fix = f"if these are several systems, name their column with {table.column_setting('system', 'ITS HEADER')}"
            yield from table.row_faults("event", rows[window][is_end[window]][1:], "the observation ends again", fix)
        elif is_end[window].any():
            is_after_end = times_h[window] > times_h[window][is_end[window].argmax()]
            problem = "this lies after the system's end of observation"
            fix = "add a row with the event start where it was observed again, or name the system anew"
            yield from table.row_faults("time", rows[window][is_after_end], problem, fix)
        elif window[-1] + 1 < len(rows):
            problem = "the system's observation starts again, and has not ended"
            fix = "add a row with the event end; or if it was observed throughout, list the word under events: other"
            yield from table.row_faults("event", rows[[window[-1] + 1]], problem, fix)
    if spec.end_age is not None:
        is_after_test = times_h > spec.end_age * (1 + _OVERLAP_TOLERANCE)
        problem = f"this lies after the end of the test, {spec.end}"
        yield from table.row_faults("time", rows[is_after_test], problem, "correct it, or the growth test's end")


def counting_assumptions(table: Table, log: pd.DataFrame, system_logs: list[pd.DataFrame]) -> Iterator[Assumption]:
    """What was assumed of counts without intervals, of intervals without counts, and of gaps between intervals."""
    is_exact = log["time_from"] == log["time"]
    if (is_exact & (log["count"] > 1)).any() and not table.is_mapped("count"):
        title = table["count"].title
        yield Assumption(
            f"'{title}' was read as failures at the row's own time. If they were counted over intervals, add a column "
            "from, or growth can turn into decay.",
            hint=f"If they came together, confirm that with {table.column_setting('count', title)}.",
        )
    is_tied = log[is_exact & (log["count"] > 0)].duplicated(["system", "time"])
    if is_tied.sum() >= _LEAST_TELLING_TIES:
        yield Assumption(
            f"{is_tied.sum():,} failures share their system and their time with an earlier row, and each was counted. "
            "If they are lines of one repair, keep one row for it."
        )
    if not is_exact.all() and "count" not in table:
        yield Assumption("each interval was taken to hold one failure. Give a column failures, or ignore the starts.")

    rows_after_gaps = []
    for system_log in system_logs:
        starts_h = system_log["time_from"]
        previous_times_h = system_log["time"].shift(fill_value=0)
        follows_gap = (starts_h < system_log["time"]) & (starts_h > previous_times_h * (1 + _GAP_TOLERANCE))
        rows_after_gaps += table.row_numbers[system_log.index[follows_gap]].tolist()
    if rows_after_gaps:
        yield Assumption(
            f"the time before the interval of row {rows_text(rows_after_gaps)} was taken to have had no failure. "
            "If so, add a row with 0."
        )


def end_assumptions(
    table: Table, log: pd.DataFrame, system_logs: list[pd.DataFrame], system_names: Cells, ends: pd.DataFrame
) -> Iterator[Assumption]:
    """What was assumed of how long each of several systems was observed. `system_names` has a name for each row."""
    if len(system_logs) < 2:
        return
    title = table["system"].title
    pooling_hint = f"If the times are those of all systems together, set {fix_wording.ignore(title)}."

    ending_at_failure = []
    for system_log, is_at_failure in zip(system_logs, ends.groupby("system")["is_at_failure"].any(), strict=True):
        if is_at_failure:
            ending_at_failure.append(str(system_names[system_log.index[0]]))
    are_all_exact = (log["time_from"] == log["time"]).all()
    if ending_at_failure:
        yield Assumption(
            f"the observation of {wording.listing(ending_at_failure, _MOST_NAMED_SYSTEMS)} was taken to end at its "
            "last failure, and no other system to have run without one. Give each system a row with the event end.",
            hint=pooling_hint,
        )
    elif are_all_exact and not log["is_end"].any() and not table.is_mapped("system"):
        yield Assumption(
            f"each of {len(system_logs)} systems was taken to have run until the end, and no other.",
            hint=f"Confirm that with {table.column_setting('system', title)}. {pooling_hint}",
        )
