"""A file's cells before anything is known about their meaning."""

from dataclasses import dataclass, field
from typing import NoReturn

from dfrflow.common import limits
from dfrflow.common.errors import Fault, InputError


@dataclass(frozen=True)
class DataFile:
    """A file's name as the study knows it, and its bytes."""

    name: str
    content: bytes = field(repr=False)

    def refuse(self, problem: str, fix: str, row: int | None = None, value: str | None = None) -> NoReturn:
        raise InputError(Fault(problem, fix, self.name, row, value=value))

    def check_size(self, rows: int, cells: int) -> None:
        if rows > limits.TABLE_ROWS or cells > limits.TABLE_CELLS:
            self.refuse(
                f"the table is over the limit of {limits.TABLE_ROWS:,} rows or {limits.TABLE_CELLS:,} cells",
                "merge equal rows with a count column, or split the file",
            )


class Stored(str):
    """A number that a workbook stored as a number, so that its point is certainly a decimal point."""

    __slots__ = ()


class Merged(Stored):
    """A whole number repeated from a cell above that is merged with this one."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """Rows of cells, with the number that the user's editor shows for each row."""

    rows: list[list[str]]
    numbers: list[int]
    separator: str | None = None  # None for a workbook
    ends_mid_line: bool = False
    sheet: str | None = None
