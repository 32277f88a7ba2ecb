"""The readout table: a row for each lot, with its failures in columns headed like `168 h`."""

import re

import numpy as np

from dfrflow.common import units, wording
from dfrflow.common.errors import Fault, InputError
from dfrflow.common.numbers import Array
from dfrflow.io.columns.counts import read_counts
from dfrflow.io.columns.numbers import numbers_or_nan
from dfrflow.io.issues import Issues, refuse_any
from dfrflow.io.life_data.readouts import (
    Group,
    Readout,
    ReadoutTable,
    ambiguous,
    failures_alone,
    group_columns,
    identity_of,
    read_failures,
    units_beside_failures,
)
from dfrflow.io.parse.keywords import NOT_READ_MARKS
from dfrflow.io.table import Table
from dfrflow.study.tests import Test

_FAILURES = r"(?:fail\w*|rejects?)"
_READOUT_TITLE = re.compile(
    rf"(?:(?:cum\w*\.?\W*)?{_FAILURES}\W*)?(?:at|after|@|t)?[\s_]*"  # `cum. failures at`
    r"(?P<time>\d+(?:\.\d{1,2})?|\d{1,3}(?:[,. ]\d{3})+)"  # `1,000`
    r"[\s_]*[\[(]?(?P<unit>[a-z]*)\.?[\])]?"  # `(hrs.)`
    rf"(?: {_FAILURES})?\**"
)
_THOUSANDS_SEPARATOR = re.compile(r"[,. ](?=\d{3})")


def read_readout_table(table: Table, test: Test) -> ReadoutTable | None:
    """The groups of a readout table, or None if the table is not one. An empty cell was not read."""
    time_by_column, title_faults = _readout_times(table, test)
    if not time_by_column or not _has_true_header(table, readout_count=len(time_by_column)):
        refuse_any(title_faults)
        return None
    first_readout = min(time_by_column, key=lambda name: time_by_column[name])
    sample_sizes = units_beside_failures(table, first_readout)
    count_issues: Issues = []
    if "count" in table or np.isnan(sample_sizes).any():
        table.require("count")
        sample_sizes, count_issues = read_counts(table)
    issues = [*title_faults, *count_issues]
    failures_by_column = {}
    for name in sorted(time_by_column, key=lambda name: time_by_column[name]):
        failures_by_column[name], faults = read_failures(
            table, name, sample_sizes, blank=("", *NOT_READ_MARKS), may_shrink=True
        )
        issues += faults
    refuse_any(issues)

    sizes_by_column = {name: units_beside_failures(table, name) for name in failures_by_column}
    identifying_columns = group_columns(table, besides=time_by_column)
    groups: list[Group] = []
    for row in range(len(table)):
        readouts = []
        units_on_test = sample_sizes[row]
        for name, failures in failures_by_column.items():
            units_on_test = np.nan_to_num(sizes_by_column[name][row], nan=units_on_test)
            time = time_by_column[name]
            readouts.append(
                Readout(time=time, failures=failures[row], units=units_on_test, table=table, column=name, table_row=row)
            )
        groups.append(Group(readouts, identity_of(table, identifying_columns, row) if "lot" in table else None))

    unit_name = test.time_unit.name
    counted = "new failures at" if test.readouts == "new" else "all failures so far, at"
    used = {name: f"{counted} {wording.number(time, 6)} {unit_name}" for name, time in time_by_column.items()}
    if "failures" in table and _totals_agree(table, list(failures_by_column.values())):
        used["failures"] = "agrees with the readouts"
    groups = _without_repeated_rows(groups, test)
    return ReadoutTable(table=table, groups=groups, layout="readouts side by side", used=used, issues=count_issues)


def _without_repeated_rows(groups: list[Group], test: Test) -> list[Group]:
    """A named lot's row that stands twice may be two boards, or a row that was pasted again."""
    distinct: dict[object, Group] = {}
    for group in groups:
        counts = str([(readout.units, readout.failures) for readout in group.readouts])
        may_repeat = group.identity is not None and test.repeated_rows != "different_units"
        earlier = distinct.setdefault((group.identity, counts) if may_repeat else id(group), group)
        if earlier is not group and test.repeated_rows != "same_units":
            raise InputError(*ambiguous(group.readouts[0], earlier.readouts[0]))
    return list(distinct.values())


def is_readout_title(title: str) -> bool:
    """Whether a column is headed by a time, as `168 h` is."""
    return _match_readout(title) is not None


def _match_readout(title: str) -> re.Match[str] | None:
    return _READOUT_TITLE.fullmatch(" ".join(title.casefold().split()))


def _readout_times(table: Table, test: Test) -> tuple[dict[str, float], list[Fault]]:
    """The time of each column that is headed by one, in the test's unit, and faults for those that nearly are."""
    time_by_column = {}
    faults = []
    for name, column in table.columns.items():
        title = column.header.text
        match = _match_readout(title)
        time = _time_in_title(match, test) if match else None
        if time is not None:
            time_by_column[name] = time
        elif (match or title[:1].isdigit()) and "count" in table:
            problem = f"this looks like a readout, and is not a time in {test.time_unit.name}"
            fix = "write it like 1000 h, set time_unit, or ignore the column"
            faults.append(table.header_fault(problem, fix, name))
    return time_by_column, faults


def _time_in_title(match: re.Match[str], test: Test) -> float | None:
    """In the test's unit; None if the title's unit is unknown or of another kind."""
    unit = units.known_life_unit(match["unit"]) if match["unit"] else test.time_unit
    if unit is None or unit.kind != test.time_unit.kind:
        return None
    scale = test.sized(unit).size / test.time_unit.size
    return float(_THOUSANDS_SEPARATOR.sub("", match["time"])) * scale


def _has_true_header(table: Table, readout_count: int) -> bool:
    """In a file without a header, the numbers of the first row would pass for the times of readouts."""
    titles = [column.title for column in table.columns.values()]
    has_worded_title = "count" in table or any(not title[:1].isdigit() for title in titles)
    return has_worded_title and readout_count < len(titles) and bool(table.spec.known_names(titles))


def _totals_agree(table: Table, failures_by_readout: list[Array]) -> bool:
    """Whether each row's `failures` is the greatest of its readouts, or their sum."""
    totals = numbers_or_nan(table, "failures", respell=failures_alone)
    failures = np.nan_to_num(failures_by_readout)
    return bool(((totals == failures.max(axis=0)) | (totals == failures.sum(axis=0))).all())
