"""Maintenance records: shipments, returns, Nevada charts and growth tests."""

import numpy as np
import pandas as pd

from dfrflow.common.errors import Faults
from dfrflow.common.numbers import Cells
from dfrflow.study.maintenance import Fleet, Growth
from dfrflow.tables import contracts, dates
from dfrflow.tables.grid import DataFile
from dfrflow.tables.reader import read_table
from dfrflow.tables.table import Table


def _days(table: Table, name: str, order: str | None) -> Cells:
    """Days since 1970, NaN where the cell is faulty."""
    found = table.dates(name, order)
    return np.where(np.isnat(found), np.nan, found.astype(float))


def _counts(table: Table, *known: str) -> Cells:
    """Without a count column each row is one unit, so any other column of whole numbers is suspect."""
    for name, cells in table.cells.items() if "count" not in table else ():
        if name not in known and cells and all(cell.isdecimal() for cell in cells):
            table.suspect(name, "count")
    return table.numbers("count") if "count" in table else np.ones(len(table))


def _is_date(cell: str) -> bool:
    return bool(dates.readings(cell, None))


def read_fleet(fleet: Fleet, shipments: DataFile, returns: DataFile) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Frames of `date, count` and `date, shipped, count`, with dates in days since 1970."""
    faults = Faults()
    with faults.gathering():
        sent = read_table(
            shipments, contracts.vocabulary("shipments"), _for_file(fleet, ("date", "count")), is_key=_is_date
        )
        sent.require("date")
    with faults.gathering():
        back = read_table(
            returns, contracts.vocabulary("returns"), _for_file(fleet, ()), is_key=_is_date, may_be_empty=True
        )
        back.require("date", "shipped")
    faults.raise_any()
    # The two files may come from different systems, so each must prove its own order.
    sent_order = fleet.dates or dates.proven_order(sent.cells["date"])
    back_order = fleet.dates or dates.proven_order([*back.cells["date"], *back.cells["shipped"]])
    shipped = contracts.frame_of(sent, date=_days(sent, "date", sent_order), count=_counts(sent, "date"))
    returned = contracts.frame_of(
        back,
        date=_days(back, "date", back_order),
        shipped=_days(back, "shipped", back_order),
        count=_counts(back, "date", "shipped"),
    )
    with faults.gathering():
        contracts.validate("shipments", shipped, [sent])
    if not faults:
        _check_against_shipments(back, returned, shipped)
    with faults.gathering():
        contracts.validate("returns", returned, [back])
    faults.raise_any()
    return shipped, returned


def _for_file(fleet: Fleet, only: tuple[str, ...]) -> Fleet:
    """`columns` may qualify a name, as `returns.date`; a bare name applies to both files."""
    prefix = "shipments." if only else "returns."
    own = {name.removeprefix(prefix): title for name, title in fleet.columns.items()}
    return fleet.model_copy(
        update={"columns": {n: t for n, t in own.items() if "." not in n and (n in only or not only)}}
    )


def _check_against_shipments(table: Table, returned: pd.DataFrame, shipped: pd.DataFrame) -> None:
    sizes = returned["shipped"].map(shipped.groupby("date")["count"].sum())
    unknown = np.flatnonzero(sizes.isna() & returned["shipped"].notna())
    table.report("shipped", unknown, "nothing was shipped on this date", "use the date of a row of the shipments")
    too_many = np.flatnonzero(returned.groupby("shipped")["count"].cumsum() > sizes)
    table.report("shipped", too_many, "more units have come back than were shipped on this date", "correct a count")


def read_nevada(fleet: Fleet, file: DataFile) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The same two frames from a chart whose rows are shipments and whose columns are return periods."""
    table = read_table(file, contracts.vocabulary("shipments"), fleet, is_key=_is_date)
    table.require("date", "count")
    titles = {name: header.text for name, header in table.headers.items() if name not in ("date", "count")}
    order = fleet.dates or dates.proven_order([*table.cells["date"], *titles.values()])
    shipped = contracts.frame_of(table, date=_days(table, "date", order), count=table.numbers("count"))
    periods = []
    for name, title in titles.items():
        options = dates.readings(title, order)
        if len(options) == 1:
            periods.append(_period(table, name, shipped, float(np.datetime64(options[0], "D").astype(float))))
        elif any(char.isdigit() for char in title):
            table.header_fault(
                "this is not one clear date", "write 2026-06, or set dates: day_first or month_first", name
            )
    if not periods:
        table.header_fault("no column is headed by a date", "head each period of returns with its date, as 2026-06")
    contracts.validate("shipments", shipped, [table])
    returned = pd.concat(periods, ignore_index=True)
    totals = returned.groupby(contracts.ROW)["count"].sum().reindex(table.rows, fill_value=0).to_numpy()
    table.report("count", np.flatnonzero(totals > shipped["count"]), "more came back than were shipped", "correct it")
    table.faults.raise_any()
    return shipped, returned


def _period(table: Table, name: str, shipped: pd.DataFrame, day: float) -> pd.DataFrame:
    counts = np.nan_to_num(table.numbers(name, blank=("-", "–")))
    table.report(name, np.flatnonzero((counts < 0) | (counts % 1 != 0)), "this is not a count", "write a whole number")
    early = np.flatnonzero((counts > 0) & (shipped["date"] > day))
    table.report(name, early, "these units came back before they were shipped", "move them to a later column")
    return contracts.frame_of(table, date=np.full(len(table), day), shipped=shipped["date"], count=counts)[counts > 0]


def read_growth(growth: Growth, file: DataFile, hours_per_year: float) -> pd.DataFrame:
    """The cumulative hours at each failure, and the failures at that time."""
    table = read_table(file, contracts.vocabulary("growth"), growth, may_be_empty=growth.end is not None)
    table.require("time")
    hours = table.times("time", growth.time_unit, hours_per_year) * growth.time_unit.base(hours_per_year)
    problem = "the time is below the one before, so these may be times between failures"
    table.report("time", np.flatnonzero(np.diff(hours) < 0) + 1, problem, "give cumulative test times, in order")
    if growth.end:
        late = np.flatnonzero(hours > growth.end.base(hours_per_year) * (1 + 1e-12))
        table.report("time", late, f"this failure lies after the end of the test, {growth.end}", "correct it or end")
    frame = contracts.frame_of(table, time=hours, count=np.nan_to_num(table.counts(), nan=1.0))
    contracts.validate("growth", frame, [table])
    return frame
