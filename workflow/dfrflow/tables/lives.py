"""What every layout of a lot file is brought to."""

from dataclasses import dataclass

from dfrflow.common.numbers import Cells, Indices
from dfrflow.tables.accounts import Remarks
from dfrflow.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class Rows:
    """Life rows or readings, as the columns of their contract."""

    layout: str  # in words
    positions: Indices  # of the table row that each came from
    columns: dict[str, Cells]
    used: dict[str, str]  # the table's columns that went into them, and what each was taken for
    remarks: Remarks = ()
    assumed_failed: bool = False


@dataclass(frozen=True)
class Lot:
    """One table, with its labels and further columns among those of its rows."""

    table: Table
    rows: Rows
