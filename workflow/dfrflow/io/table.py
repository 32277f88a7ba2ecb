"""A table with named columns, whose cells are still text, and the faults that point into it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from dfrflow.common import fix_wording
from dfrflow.common.errors import Fault, InputError, nearest
from dfrflow.common.numbers import Cells, Indices, Mask
from dfrflow.io import contracts
from dfrflow.io.accounts import Assumption, ColumnItem
from dfrflow.io.formats.grid import Grid
from dfrflow.io.issues import shared_fault
from dfrflow.io.parse import numerals
from dfrflow.io.parse.headers import Header
from dfrflow.io.table_spec import TableSpec

_LONG_COLUMN_ROWS = 10_000
_SAMPLE_FROM_EACH_END = 100
_MOST_LISTED_TITLES = 15


Side = Literal["lower", "upper"]
SIDES: tuple[Side, Side] = ("lower", "upper")


class LimitOf(NamedTuple):
    """Says that a column holds the limits of another."""

    position: int
    side: Side


@dataclass(frozen=True, kw_only=True)
class Column:
    """One column of a table. As in a `Grid`, each cell is the code of a text."""

    header: Header
    position: int  # in the sheet, from 0
    codes: Indices
    texts: Cells  # that the codes stand for
    has_unit_column: bool = False  # another column gave its unit
    is_given: bool = False  # by the file's name or by a title
    limit_of: LimitOf | None = None
    row_numbers: Indices | None = None  # of its cells, if those are not the table's

    @classmethod
    def constant(cls, cell: str, rows: int, header: Header, position: int) -> "Column":
        """A column with one text in every row."""
        texts = np.array(["", cell], dtype=object)
        return cls(header=header, position=position, codes=np.ones(rows, dtype=np.intp), texts=texts)

    def respelt(self, respell: Callable[[str], str]) -> "Column":
        """The column with each cell rewritten."""
        distinct = Grid.of_rows([[respell(cell) for cell in self.distinct_cells]])
        return replace(self, codes=self.to_rows(distinct.codes), texts=distinct.texts)

    def take_rows(self, rows: Mask | Indices) -> "Column":
        """The column with only these rows."""
        row_numbers = None if self.row_numbers is None else self.row_numbers[rows]
        return replace(self, codes=self.codes[rows], row_numbers=row_numbers)

    @property
    def title(self) -> str:
        """What a message calls the column."""
        return self.header.text or f"column {self.position + 1}"

    @cached_property
    def cells(self) -> Cells:
        """The text in each row."""
        return self.texts[self.codes]

    @property
    def distinct_cells(self) -> list[str]:
        """The cells without their repeats. A long column with hardly any repeats keeps those that it has."""
        _, distinct_cells = self._factorized
        return distinct_cells

    @cached_property
    def sample(self) -> list[str]:
        """Enough of the filled cells, from the top and the bottom, to tell what the column holds."""
        top = self.distinct_cells[:_SAMPLE_FROM_EACH_END]
        bottom = self.distinct_cells[-_SAMPLE_FROM_EACH_END:]
        return [cell for cell in dict.fromkeys([*top, *bottom]) if cell]

    def to_rows(self, values: Cells) -> Cells:
        """A value for each row, from one for each of `distinct_cells`."""
        distinct_index_by_row, _ = self._factorized
        return values[distinct_index_by_row]

    def map(self, parse: Callable[[str], Any], dtype: Any) -> Cells:
        """`parse(cell)` for each row. It is called only once for each of `distinct_cells`."""
        return self.to_rows(np.array([parse(cell) for cell in self.distinct_cells], dtype=dtype))

    def is_in(self, texts: Collection[str]) -> Mask:
        """Which rows hold one of these texts."""
        return self.map(lambda cell: cell in texts, bool)

    @cached_property
    def _factorized(self) -> tuple[Indices, list[str]]:
        if len(self.codes) > _LONG_COLUMN_ROWS and (np.diff(self.codes) > 0).all():  # no code repeats
            return np.arange(len(self.codes)), self.cells.tolist()
        distinct_index_by_row, distinct_codes = pd.factorize(self.codes)
        return distinct_index_by_row, self.texts[distinct_codes].tolist()


class Page(NamedTuple):
    """The rows below one header, and the lines above it."""

    first_row: int  # as the user's editor numbers it
    title: str


@dataclass(frozen=True, kw_only=True)
class Table:
    """The rows of data below one header. `name in table` and `table[name]` are about columns; its length is in rows.

    A further column is one that the vocabulary does not know, such as a stress or a remark.
    """

    file: str
    spec: TableSpec
    separator: str | None  # None for a workbook
    header_row: int  # as the user's editor numbers it
    row_numbers: Indices  # likewise
    columns: dict[str, Column]  # by our name for each, or else by the name that its header gives
    text_above: str = ""  # the lines above the header
    pages: tuple[Page, ...] = ()  # one for each time that its header stands in the sheet
    is_one_of_several: bool = False  # its sheet has further tables or pages
    dropped_columns: tuple[ColumnItem, ...] = ()  # those ignored, copies, and those that gave another's unit
    # What a layout did to bring it into this shape.
    layout: str = ""
    merged_rows: Sequence[int] | Indices = ()  # the numbers of rows that are now part of another
    is_datalog: bool = False  # it has a tester's rows or columns
    assumptions: tuple[Assumption, ...] = ()

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def is_from_workbook(self) -> bool:
        """Whether the file is a workbook, and not text."""
        return self.separator is None

    @property
    def columns_from_left(self) -> dict[str, Column]:
        """The columns in the sheet's order."""
        names = sorted(self.columns, key=lambda name: self[name].position)
        return {name: self[name] for name in names}

    def is_mapped(self, name: str) -> bool:
        """Whether the study's `columns` says which column has this name."""
        return name in self.spec.settings.columns

    def is_unclaimed(self, name: str) -> bool:
        """Whether this is a further column that the study does not map either."""
        return name not in self.spec.vocabulary.headers and not self.is_mapped(name)

    def take_rows(self, rows: Mask | Indices) -> "Table":
        """The table with only these rows."""
        columns = {name: column.take_rows(rows) for name, column in self.columns.items()}
        return replace(self, row_numbers=self.row_numbers[rows], columns=columns)

    def with_columns(self, columns: Iterable[Column]) -> "Table":
        """The table with these columns, which have no names yet and are known by their positions."""
        return replace(self, columns={str(column.position): column for column in columns})

    @property
    def titles_above(self) -> list[str]:
        """The lines above each page."""
        return [page.title for page in self.pages]

    @property
    def page_of_rows(self) -> Indices:
        """The index of each row's page."""
        return np.searchsorted([page.first_row for page in self.pages[1:]], self.row_numbers, side="right")

    @cached_property
    def proven_decimal_marks(self) -> set[str]:
        """The decimal marks that its measured columns show. A version number proves nothing."""
        marks: set[str] = set()
        for name, column in self.columns.items():
            if name in ("time", "time_from") or column.header.unit:
                marks |= numerals.proven_decimal_marks(column.distinct_cells)
        return marks

    def row_faults(self, name: str, faulty: Mask | Indices | Sequence[int], problem: str, fix: str) -> list[Fault]:
        """One fault for all these rows of a column, or none if there are no rows. They are a mask or indices."""
        is_mask = np.asarray(faulty).dtype == bool
        rows = np.flatnonzero(faulty) if is_mask else np.asarray(faulty, dtype=np.intp)
        if not len(rows):
            return []
        title = name
        value = None
        if name in self:
            title = self[name].title
            value = str(self[name].cells[rows[0]])
        row_numbers = self.row_numbers[rows]
        if name in self and (own_row_numbers := self[name].row_numbers) is not None:
            row_numbers = own_row_numbers[rows]
        return [shared_fault(problem, fix, file=self.file, row_numbers=row_numbers, column=title, value=value)]

    def contract_faults(self, contract: contracts.Contract, columns: Mapping[str, Cells]) -> list[Fault]:
        """A fault for each check that some typed columns fail. They must have the table's rows."""
        faults = []
        for breach in contracts.breaches(contract, columns):
            faults += self.row_faults(breach.column, breach.rows, breach.problem, breach.fix)
        return faults

    def header_fault(self, problem: str, fix: str, name: str | None = None) -> Fault:
        """A fault in the header row, and in one column of it if a name is given."""
        title = self[name].title if name else None
        return Fault(problem, fix, self.file, self.header_row, title)

    def lookalike_fault(self, name: str, looks_like: str) -> Fault:
        """A fault for a column that looks like one of ours: unread, it would change the answer."""
        title = self[name].title
        fix = f"set {self.column_setting(looks_like, title)}, or {fix_wording.ignore(title)}"
        return self.header_fault(f"this looks like the {looks_like} column, and would not be read as such", fix, name)

    def column_setting(self, name: str, title: object) -> str:
        """The setting, as a fix spells it, that reads the column with this title or position under this name."""
        return fix_wording.column(f"{self.spec.column_prefix}{name}", title)

    def require(self, *names: str) -> None:
        """Refuse the table unless it has all these columns."""
        faults = [self._missing_column_fault(name) for name in names if name not in self]
        if faults:
            raise InputError(*faults)

    def _missing_column_fault(self, name: str) -> Fault:
        titles = [column.title for column in self.columns_from_left.values() if not column.limit_of]
        if name == self.spec.vocabulary.key and titles and numerals.possible_values(titles[0]):
            fix = f"add one, or give each column's position, as in {self.column_setting(name, 1)}"
            return self.header_fault(f"there is no {name} column, and this row does not look like a header", fix)
        fix = f"add it, or name it with {self.column_setting(name, self._likeliest_title(name))}"
        if name == "time" and self.spec.may_be_several:
            fix += "; if it is in the file's name, write {time} into the pattern"
        return self.header_fault(
            f"there is no {name} column; the header has {', '.join(titles[:_MOST_LISTED_TITLES])}", fix
        )

    def _likeliest_title(self, missing_name: str) -> str:
        further_columns = [self[name] for name in self.columns if name not in self.spec.vocabulary.headers]
        if title := nearest(missing_name, [column.title for column in further_columns]):
            return title
        if missing_name == "time":
            for column in further_columns:  # a heating time may stand before the cycles
                if "cycles" in column.title.casefold():
                    return column.title
            for column in further_columns:
                if column.header.life_unit:
                    return column.title
        return "ITS HEADER"
