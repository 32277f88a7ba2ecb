"""A warranty chart: a row for each shipment, and a column for each period of returns or each age in service."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from scipy import special

from dfrflow.common.errors import Fault
from dfrflow.common.numbers import Array
from dfrflow.io import contracts, reader
from dfrflow.io.accounts import Assumption
from dfrflow.io.columns.days import DateStyle, read_days
from dfrflow.io.columns.numbers import numbers_or_nan, read_numbers
from dfrflow.io.contracts import ROW
from dfrflow.io.field_gaps import unstated_warranty_faults
from dfrflow.io.field_returns import (
    MADE_COLUMN,
    SHIPMENT_COLUMNS,
    FieldRecords,
    days_made,
    months_assumption,
    read_unit_counts,
    records_frame,
)
from dfrflow.io.formats.data_file import DataFile
from dfrflow.io.issues import Issue, refuse_any
from dfrflow.io.parse import dates
from dfrflow.io.table import Column, Table
from dfrflow.io.table_spec import TableSpec
from dfrflow.study.field import Fleet

_ROUNDING_OF_MONTHS_DAYS = 3
_MOST_RETURNS_IN_A_GAP = 10  # that its other periods lead one to expect
_LEAST_CHANCE_OF_NO_FALL = 1e-3
_NO_RETURN_MARKS = ("", "-", "–")
_MONTHS_OF_WORD = {"m": 1, "month": 1, "mis": 1, "quarter": 3, "y": 12, "year": 12}
_YEAR = re.compile(r"((?:19|20)\d\d)(?:\.0)?")
_QUARTERS = (
    re.compile(r"(?i)(?P<year>(?:19|20)?\d\d)[-_/ ]?q(?P<quarter>[1-4])"),
    re.compile(r"(?i)q(?P<quarter>[1-4])[-_/ ']{0,2}(?P<year>(?:19|20)?\d\d)"),
)
_AGE = re.compile(
    r"(?i)(?P<before>[a-z]*)[-_ ]?(?P<number>\d{1,3})(?:\.0)? ?(?P<after>[a-z]*?)(?:(?<!mi)s)?(?: in service)?"
)


@dataclass(frozen=True)
class _Period:
    """A column of returns."""

    days: Array  # by row, the first day of its period
    months: int | None  # its length, if its title says so
    meaning: str
    is_an_age: bool = False
    is_bare: bool = False  # a number that does not say what it counts


def read_nevada(fleet: Fleet, file: DataFile) -> FieldRecords:
    """Read a chart by days, months, quarters or years."""
    vocabulary = contracts.vocabulary("Shipments")
    counts = [*vocabulary.headers["count"], "count", *fleet.columns.values()]
    contents = reader.read(file, TableSpec(vocabulary, fleet, is_key_cell=_could_be_period, key_stand_ins=counts))
    table = _with_corner_as_date(contents.table)
    table.require("date", "count")
    if re.search(r"(?i)\bcumul|\bkumul", table.text_above):
        file.refuse("the chart says that it is cumulative", "give each period's own returns", table.header_row)

    shipment_months = _months_of_labels(table)
    table = replace(table, columns=table.columns | {"date": table["date"].respelt(_as_first_month)})
    titles = {name: column.header.text for name, column in table.columns.items() if name not in SHIPMENT_COLUMNS}
    style = DateStyle.of(fleet.dates, table["date"].cells.tolist(), list(titles.values()))
    shipment_days, date_faults = read_days(table, "date", style)
    shipment_sizes, count_issues = read_unit_counts(table)
    issues = [*date_faults, *count_issues, *months_assumption(fleet, style, shipment_days)]
    issues += table.contract_faults("Shipments", {"date": shipment_days, "count": shipment_sizes})
    refuse_any(date_faults)

    periods = _periods(table, titles, style, shipment_days, shipment_months, issues)
    frames = []
    for name, period in periods.items():
        frame, faults = _read_returns(table, name, shipment_days, period)
        frames.append(frame)
        issues += faults
    refuse_any(issues)
    shipped = records_frame(table, date=shipment_days, count=shipment_sizes)
    returned = pd.concat(frames, ignore_index=True)

    returns_by_row = returned.groupby(ROW)["count"].sum().reindex(table.row_numbers, fill_value=0).to_numpy()
    exceeds_shipment = returns_by_row > shipment_sizes
    refuse_any(table.row_faults("count", exceeds_shipment, "more came back than were shipped", "correct it"))
    issues += _running_totals(table, periods)
    used = SHIPMENT_COLUMNS | {name: period.meaning for name, period in periods.items()}
    for name in titles:
        if name not in used and np.array_equal(np.nan_to_num(numbers_or_nan(table, name)), returns_by_row):
            used[name] = "the sum of the periods"

    if return_months := _months_of_returns(table, list(periods.values()), shipment_days):
        shipped = shipped.assign(months=shipment_months or _months_of_shipments(shipment_days, periods, return_months))
        returned = returned.assign(months=return_months)
        chart = _Chart(fleet, table, periods, return_months, shipment_days, shipment_sizes, returned)
        issues += chart.gaps()
        refuse_any(issues)
    elif fleet.given("ages"):
        file.refuse("ages is for a chart of months, quarters or years, and this has days", "remove it")
    refuse_any(unstated_warranty_faults(fleet, table, shipped, returned))
    if fleet.split_by:
        shipped = shipped.assign(made=days_made(fleet, table, shipped))
        returned = returned.assign(made=returned[ROW].map(shipped.set_index(ROW)["made"]))
        used |= MADE_COLUMN
    contents = replace(contents, tables=[table])
    return FieldRecords(shipped, returned, (contents.full_account("a Nevada chart", used, issues),))


def _running_totals(table: Table, periods: dict[str, _Period]) -> Iterator[Assumption]:
    """Poisson counts scatter, so that some fall from one period to the next. Running totals never do."""
    in_order = sorted(periods, key=lambda name: periods[name].days[0])
    counts = np.column_stack([numbers_or_nan(table, name) for name in in_order])
    earlier = counts[:, :-1]
    later = counts[:, 1:]
    is_pair = (earlier > 0) & (later >= 0)
    rises = (later - earlier)[is_pair]
    chance_of_no_fall = special.ndtr((rises + 0.5) / np.sqrt((later + earlier)[is_pair])).prod()
    if (rises >= 0).all() and chance_of_no_fall < _LEAST_CHANCE_OF_NO_FALL:
        yield Assumption(
            "The counts look like running totals, since none falls along its row. Each was read as its own period's "
            "returns, which is the cautious reading. If they are running totals, give each period's own instead."
        )


def _with_corner_as_date(table: Table) -> Table:
    """A chart's corner is often empty, or holds some other word. The dates are then in its first column."""
    name, first = next(iter(table.columns_from_left.items()))
    if "date" in table or name == "count" or not all(map(_could_be_period, first.distinct_cells)):
        return table
    columns: dict[str, Column] = {key: column for key, column in table.columns.items() if key != name}
    return replace(table, columns={"date": first, **columns})


def _long_period(cell: str) -> tuple[date, int] | None:
    """The first day and the months of a year or a quarter, such as `2026` or `Q1 2026`."""
    if match := _YEAR.fullmatch(cell):
        return date(int(match[1]), 1, 1), 12
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(cell):
            return date(dates.full_year(match["year"]), 3 * int(match["quarter"]) - 2, 1), 3
    return None


def _could_be_period(cell: str) -> bool:
    return dates.could_be_date(cell) or _long_period(cell) is not None


def _as_first_month(cell: str) -> str:
    period = _long_period(cell)
    return period[0].isoformat() if period else cell


def _months_of_labels(table: Table) -> int | None:
    """The length of the periods of shipment, if they are written as quarters or as years."""
    lengths = [period[1] if (period := _long_period(cell)) else None for cell in table["date"].cells]
    problem = "this is another kind of period than in the first row"
    differs = np.array([length != lengths[0] for length in lengths])
    refuse_any(table.row_faults("date", differs, problem, "write all alike"))
    return lengths[0]


def _periods(
    table: Table,
    titles: dict[str, str],
    style: DateStyle,
    shipment_days: Array,
    shipment_months: int | None,
    issues: list[Issue],
) -> dict[str, _Period]:
    """The columns of returns, by name. Faults in their titles are added to `issues`."""
    by_date = {}
    by_age = {}
    for name, title in titles.items():
        long_period = _long_period(title)
        meanings = [long_period[0]] if long_period else style.possible_dates(title)
        if len(meanings) == 1:
            days = np.full(len(table), dates.day_number(meanings[0]))
            by_date[name] = _Period(days, long_period[1] if long_period else None, f"the returns of {meanings[0]}")
        elif period := _period_at_age(title, shipment_days, shipment_months):
            by_age[name] = period
        elif any(character.isdigit() for character in title):
            fix = dates.ORDER_FIX if meanings else "write it like 2026-06, 2026-Q2 or 2026, or ignore the column"
            issues.append(table.header_fault("this is not one clear date", fix, name))

    if by_date and by_age:
        issues.append(table.header_fault("this is not one clear date", "write it like the others", next(iter(by_age))))
    elif by_age:
        text = "the columns were read as periods in service, each with its own returns. 1 is the period after shipment."
        issues.append(Assumption(text, is_doubtful=False))
    elif not by_date:
        fix = "head each period of returns with its date, as 2026-06, or with its months in service"
        issues.append(table.header_fault("no column is headed by a date", fix))
    return by_date or by_age


def _period_at_age(title: str, shipment_days: Array, shipment_months: int | None) -> _Period | None:
    """For a title such as `3`, `Month 3` or `3 MIS`. A bare number counts the chart's own periods."""
    match = _AGE.fullmatch(title)
    if not match:
        return None
    word = (match["before"] + match["after"]).casefold()
    months = _MONTHS_OF_WORD.get(word) if word else shipment_months or _months_apart(shipment_days)
    if not months:
        return None
    age_months = months * int(match["number"])
    days = _months_later(shipment_days, age_months)
    return _Period(days, months, f"the returns after {age_months} months", is_an_age=True, is_bare=not word)


def _months_later(days: Array, months: int) -> Array:
    dates = days.astype("datetime64[D]")
    first_days = dates.astype("datetime64[M]")
    return np.asarray(((first_days + months).astype("datetime64[D]") + (dates - first_days)).astype(float))


def _months_apart(days: Array) -> int:
    """3 or 12 if several dates are all so many months apart, as when quarters are written by their first months."""
    months = np.unique(days.astype("datetime64[D]").astype("datetime64[M]").astype(int))
    common_step = np.gcd.reduce(np.diff(months)) if len(months) > 2 else 1
    return int(common_step) if common_step in (3, 12) else 1


def _months_of_returns(table: Table, periods: list[_Period], shipment_days: Array) -> int | None:
    """The length of the periods of return; None for a chart of days."""
    days = np.concatenate([shipment_days, *(period.days for period in periods)])
    calendar_days = days.astype("datetime64[D]")
    if (calendar_days != calendar_days.astype("datetime64[M]")).any():
        return None
    lengths = {period.months for period in periods}
    if len(lengths) > 1:
        refuse_any([table.header_fault("the periods of return differ in their length", "write all alike")])
    return lengths.pop() or _months_apart(days)


def _months_of_shipments(shipment_days: Array, periods: dict[str, _Period], return_months: int) -> int:
    """Shipments that are written by a month stand for a quarter or a year only if each begins one of those."""
    months = shipment_days.astype("datetime64[D]").astype("datetime64[M]").astype(int)
    return_month = next(iter(periods.values())).days.astype("datetime64[D]").astype("datetime64[M]").astype(int)
    return 1 if ((return_month - months) % return_months).any() else return_months


@dataclass(frozen=True)
class _Chart:
    """A chart by periods. Any period that it does not record would count as one without a return."""

    fleet: Fleet
    table: Table
    periods: dict[str, _Period]
    months: int
    shipment_days: Array
    shipment_sizes: Array
    returned: pd.DataFrame

    def gaps(self) -> Iterator[Issue]:
        """The periods that are missing or in doubt."""
        first = next(iter(self.periods.values()))
        has_later_returns = (self.returned["date"] > dates.day_number(self.fleet.as_of)).any()
        if first.is_bare and self.months > 1 and has_later_returns:
            problem = f"as periods of {self.months} months, these columns hold returns after as_of"
            yield self.table.header_fault(problem, "head them like Month 1, or like Quarter 1")
            return

        starts = {name: period.days for name, period in self.periods.items()}
        period_days = self.months * dates.DAYS_PER_MONTH
        recorded_from = np.min(list(starts.values()), axis=0)
        covered_until = np.max(list(starts.values()), axis=0) + period_days
        filled = [days for name, days in starts.items() if (self.table[name].cells != "").any()]
        filled_until = np.max(filled, axis=0) + period_days if filled else covered_until
        followed_until = np.full(len(self.table), dates.day_number(self.fleet.as_of))
        if self.fleet.warranty:
            followed_until = np.minimum(followed_until, self.shipment_days + self.fleet.warranty.hours / 24)

        def unit_days(start: Array, end: Array) -> float:
            within = np.minimum(end, followed_until) - np.maximum(start, self.shipment_days + period_days)
            return float(self.shipment_sizes @ np.maximum(within, 0))

        rate = self.returned["count"].sum() / max(unit_days(recorded_from, filled_until), 1)
        lacks_columns = (followed_until - covered_until > _ROUNDING_OF_MONTHS_DAYS).any()
        if rate * unit_days(self.shipment_days, recorded_from - period_days / 10) > _MOST_RETURNS_IN_A_GAP:
            problem = "the columns begin long after the first shipments, and the returns before them are not known"
            yield self.table.header_fault(problem, "add the columns, also if they are empty, or remove those shipments")
        elif first.is_an_age and lacks_columns:
            problem = "by as_of some units are older than the last column, and their later returns are not known"
            fix = "add the columns, also if they are empty, or give the warranty that ends them"
            yield self.table.header_fault(problem, fix)
        elif not first.is_an_age and rate * unit_days(filled_until, followed_until) > _MOST_RETURNS_IN_A_GAP:
            problem = "the chart is not filled in up to as_of, and so many months without a return are unlikely"
            yield self.table.header_fault(problem, "move as_of back, or give those periods columns with 0")
        elif lacks_columns:
            problem = "the columns end before as_of, and the later returns are not known"
            yield self.table.header_fault(problem, "move as_of back, or give those periods columns with 0")


def _read_returns(table: Table, name: str, shipment_days: Array, period: _Period) -> tuple[pd.DataFrame, list[Fault]]:
    """The returns in one column."""
    counts, faults = read_numbers(table, name, blank=_NO_RETURN_MARKS)
    counts = np.nan_to_num(counts)
    faults += table.row_faults(name, (counts < 0) | (counts % 1 != 0), "this is not a count", "write a whole number")
    has_returns = counts > 0
    problem = "these units came back before they were shipped"
    last_days = _months_later(period.days, period.months) - 1 if period.months else period.days
    is_too_soon = has_returns & (shipment_days > last_days)
    faults += table.row_faults(name, is_too_soon, problem, "move them to a later column")
    returns = records_frame(table, date=period.days, shipped=shipment_days, count=counts)
    return returns[has_returns], faults
