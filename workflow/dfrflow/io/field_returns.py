"""The records of a fleet in the field, as tables of shipments and returns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dfrflow.common import wording
from dfrflow.common.errors import Fault, Faults
from dfrflow.common.numbers import Array, Cells
from dfrflow.common.periods import periods_of_days
from dfrflow.io import contracts, reader
from dfrflow.io.accounts import Assumption, FileAccount
from dfrflow.io.columns.counts import read_counts, unread_count_faults
from dfrflow.io.columns.days import DateStyle, read_days
from dfrflow.io.contracts import FILE, ROW
from dfrflow.io.field_gaps import stale_list_faults, unstated_warranty_faults
from dfrflow.io.formats.data_file import DataFile
from dfrflow.io.issues import Issue, Issues, faults_in, refuse_any
from dfrflow.io.parse import dates
from dfrflow.io.parse.headers import comparison_key
from dfrflow.io.repeated_records import repeated_row_faults
from dfrflow.io.table import Table
from dfrflow.io.table_spec import TableSpec
from dfrflow.study.field import Fleet

SHIPMENT_COLUMNS = {"date": "the day of shipment", "count": "the units shipped"}
_RETURN_COLUMNS = {"date": "the day of return", "shipped": "the day of shipment", "count": "the units returned"}
MADE_COLUMN = {"made": "the day of manufacture"}
_TITLE_OF_PRODUCTS = re.compile(r"(?i)\b(model|product|variant|sku|type|part ?(no|number))\b")
_LEAST_TELLING_MONTHS = 3
_PLAUSIBLE_DISTANCE_DAYS = 3 * 365  # between a file's last month and the study's `as_of`


@dataclass(frozen=True)
class FieldRecords:
    """Frames of `date, count` and `date, shipped, count`, with each row's origin and with dates in days since 1970."""

    shipped: pd.DataFrame
    returned: pd.DataFrame
    accounts: tuple[FileAccount, ...]
    serials: tuple[str, ...] = ()  # no analysis reads them, but a report without its data must not show them


def read_fleet(fleet: Fleet, shipments: DataFile, returns: DataFile) -> FieldRecords:
    """Read a table of shipments and one of returns, and check that each return belongs to a shipment."""
    faults = Faults()
    with faults.gathering():
        shipments_file = reader.read(shipments, _table_spec(fleet, "Shipments"))
        shipments_file.table.require("date")
    with faults.gathering():
        returns_file = reader.read(returns, _table_spec(fleet, "Returns"))
        returns_file.table.require("date", "shipped")
    faults.raise_any()

    shipped, shipment_issues = _read_dated_counts(fleet, shipments_file.table, "Shipments", ["date"])
    returned, return_issues = _read_dated_counts(fleet, returns_file.table, "Returns", ["date", "shipped"])
    month_of_shipment = returned["shipped"].map(_first_of_month, na_action="ignore")
    is_by_months = all(map(dates.is_written_month, shipments_file.table["date"].distinct_cells))
    if (is_by_months or _is_monthly(shipped)) and not month_of_shipment.equals(returned["shipped"]):
        returned = returned.assign(shipped=month_of_shipment)
        text = "each day of shipment was taken to stand for its month, since the shipments are by month."
        return_issues.append(Assumption(text, is_doubtful=False))
    shipment_issues += _several_products(shipments_file.table, returns_file.table)
    if not is_by_months:
        shipment_issues += _months_written_as_days(shipped, returned)
    if not faults_in(shipment_issues):
        return_issues += _unmatched_return_faults(returns_file.table, returned, shipped)
    refuse_any([*shipment_issues, *return_issues])
    if is_by_months:  # they are then aged as a chart is
        shipped = shipped.assign(months=1)
        returned = returned.assign(months=1)
    elif fleet.given("ages"):
        shipments.refuse("ages is for shipments by month, and these have their days", "remove it")
    refuse_any(stale_list_faults(fleet, returns_file.table, shipped, returned))
    refuse_any(unstated_warranty_faults(fleet, returns_file.table, shipped, returned))
    shipment_columns, return_columns = SHIPMENT_COLUMNS, _RETURN_COLUMNS
    if fleet.split_by:
        shipped = shipped.assign(made=days_made(fleet, shipments_file.table, shipped))
        returned = returned.assign(made=_days_returns_were_made(fleet, returns_file.table, returned, shipped))
        shipment_columns, return_columns = shipment_columns | MADE_COLUMN, return_columns | MADE_COLUMN

    accounts = (
        shipments_file.full_account("shipments", shipment_columns, shipment_issues),
        returns_file.full_account("returns", return_columns, return_issues),
    )
    serials = (*_serials(shipments_file.table), *_serials(returns_file.table))
    return FieldRecords(shipped, returned, accounts, serials)


def _several_products(shipments: Table, returns: Table) -> Iterator[Assumption]:
    """The shipments of a product whose returns are listed elsewhere would lower the rate."""
    for name, column in shipments.columns.items():
        products = set(column.distinct_cells) - {""}
        is_in_returns = name in returns and len(set(returns[name].distinct_cells) & products) > 1
        if _TITLE_OF_PRODUCTS.search(column.title) and len(products) > 1 and not is_in_returns:
            yield Assumption(
                f"all of {wording.listing(sorted(products), 4)} under '{column.title}' were counted as one fleet, "
                "though the returns do not name them. Remove the shipments of any whose returns are not listed.",
                hint="If all are, list the column under ignore.",
            )


def _months_written_as_days(shipped: pd.DataFrame, returned: pd.DataFrame) -> Iterator[Assumption]:
    shipment_days, return_days = (frame["date"].dropna().unique() for frame in (shipped, returned))
    days = pd.to_datetime(np.append(shipment_days, return_days), unit="D")
    are_months = days.is_month_start.all() or days.is_month_end.all()
    if are_months and min(len(shipment_days), len(return_days)) >= _LEAST_TELLING_MONTHS:
        yield Assumption(
            "every date is the first or the last of its month, and was taken as that very day. If they stand for their "
            "months, write them like 2026-06, or each unit's age is wrong by half a month."
        )


def _table_spec(fleet: Fleet, contract: contracts.Contract) -> TableSpec:
    """`columns` may qualify a name, as `returns.date`; a bare name applies to both files."""
    prefix = f"{contract.lower()}."
    vocabulary = contracts.vocabulary(contract)
    columns = {}
    for qualified_name, title in fleet.columns.items():
        name = qualified_name.removeprefix(prefix)
        if name in vocabulary.headers:
            columns[name] = title
    return TableSpec(
        vocabulary,
        fleet.model_copy(update={"columns": columns}),
        is_key_cell=dates.could_be_date,
        may_be_empty=contract == "Returns",
        column_prefix=prefix,
    )


def _read_dated_counts(
    fleet: Fleet, table: Table, contract: contracts.Contract, date_columns: list[str]
) -> tuple[pd.DataFrame, list[Issue]]:
    style = DateStyle.of(fleet.dates, *(table[name].cells.tolist() for name in date_columns))
    columns = {}
    issues: list[Issue] = []
    for name in date_columns:
        columns[name], faults = read_days(table, name, style)
        issues += faults
    issues += months_assumption(fleet, style, columns["date"])
    columns["count"], count_issues = read_unit_counts(table)
    issues += count_issues
    issues += table.contract_faults(contract, columns)
    issues += repeated_row_faults(table, {*columns, *MADE_COLUMN})
    return records_frame(table, **columns), issues


def read_unit_counts(table: Table) -> tuple[Array, Issues]:
    """Without a count column each row is one unit, so any other column of whole numbers is suspect."""
    if "count" in table:
        return read_counts(table, blank=())
    return np.ones(len(table)), unread_count_faults(table, table.columns)


def months_assumption(fleet: Fleet, style: DateStyle, days: Array) -> Iterator[Assumption]:
    """A remark if cells like `Apr-25` were read as months. It is a warning if they lie far from `as_of`."""
    if not style.are_months or not np.isfinite(days).any():
        return
    last_day = np.nanmax(days)
    distance_days = abs(dates.day_number(fleet.as_of) - last_day)
    yield Assumption(
        f"dates like Apr-25 were read as months of years, the last as {_month_of(last_day)}. If they are days, write "
        "them with their year.",
        is_doubtful=bool(distance_days > _PLAUSIBLE_DISTANCE_DAYS),
    )


def records_frame(table: Table, **columns: Cells) -> pd.DataFrame:
    """These columns, with each row's file and number."""
    return pd.DataFrame({FILE: table.file, ROW: table.row_numbers, **columns})


def _month_of(day: float) -> np.datetime64:
    return np.datetime64(int(day), "D").astype("datetime64[M]")


def _first_of_month(day: float) -> float:
    return float(_month_of(day).astype("datetime64[D]").astype(int))


def _is_monthly(shipped: pd.DataFrame) -> bool:
    days = shipped["date"]
    return len(days) > 1 and days.dropna().map(_first_of_month).equals(days)


def _unmatched_return_faults(table: Table, returned: pd.DataFrame, shipped: pd.DataFrame) -> list[Fault]:
    units_by_date = shipped.groupby("date")["count"].sum()
    shipment_sizes = returned["shipped"].map(units_by_date)
    has_no_shipment = (shipment_sizes.isna() & returned["shipped"].notna()).to_numpy()
    problem = "nothing was shipped on this date"
    faults = table.row_faults("shipped", has_no_shipment, problem, "use the date of a row of the shipments")

    returned_so_far = returned.groupby("shipped")["count"].cumsum()
    exceeds_shipment = (returned_so_far > shipment_sizes).to_numpy()
    problem = "more units have come back than were shipped on this date"
    return faults + table.row_faults("shipped", exceeds_shipment, problem, "correct a count")


def days_made(fleet: Fleet, table: Table, shipped: pd.DataFrame) -> Array:
    """The day on which each shipment's units were made. Without such a column it is that of the shipment."""
    if "made" not in table:
        return shipped["date"].to_numpy()
    days, faults = read_days(table, "made", DateStyle.of(fleet.dates, table["made"].cells.tolist()))
    refuse_any(faults)
    return days


def _days_returns_were_made(fleet: Fleet, table: Table, returned: pd.DataFrame, shipped: pd.DataFrame) -> Array:
    """From their own column, or from their shipment if that is all of one period."""
    assert fleet.split_by
    shipped = shipped.assign(period=periods_of_days(shipped["made"].to_numpy(), fleet.split_by))
    if "made" not in table:
        by_shipment = shipped.groupby("date")
        is_ambiguous = returned["shipped"].map(by_shipment["period"].nunique()).to_numpy() > 1
        problem = "the units that were shipped on this date were made in several periods"
        refuse_any(table.row_faults("shipped", is_ambiguous, problem, "give the returns a column made"))
        return returned["shipped"].map(by_shipment["made"].first()).to_numpy(dtype=float)

    days = days_made(fleet, table, returned)
    returned = returned.assign(period=periods_of_days(days, fleet.split_by))
    keys = pd.MultiIndex.from_frame(returned[["shipped", "period"]])
    units = shipped.groupby(["date", "period"])["count"].sum().reindex(keys, fill_value=0).to_numpy()
    are_too_many = returned.groupby(["shipped", "period"])["count"].cumsum().to_numpy() > units
    problem = "its shipment did not hold so many units of this period"
    refuse_any(table.row_faults("made", are_too_many, problem, "correct it, or give the shipments a column made"))
    return days


def _serials(table: Table) -> list[str]:
    serial_titles = {comparison_key(title) for title in ("serial", *contracts.vocabulary("Life").headers["serial"])}
    serials = []
    for column in table.columns.values():
        if comparison_key(column.title) in serial_titles:
            serials += column.distinct_cells
    return serials
