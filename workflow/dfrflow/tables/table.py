"""A table with named columns, whose cells become text, numbers or dates and leave faults behind where they cannot."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from dfrflow.common import advice, units
from dfrflow.common.errors import Fault, Faults, nearest
from dfrflow.common.numbers import Cells
from dfrflow.study.tests import Reading
from dfrflow.tables import dates, numerals
from dfrflow.tables.grid import Merged
from dfrflow.tables.headers import Header
from dfrflow.tables.workbook import UNCALCULATED

MAX_FAULTS_PER_CHECK = 25
IDENTIFIERS = ("lot", "serial", "failure_mode", "schedule", "ref")
_COUNT_WORD = re.compile(
    r"(^|_)(qty|quantity|counts?|units|volume|pcs|pieces|weights?|amount|stück)(_|$)|^(number|num)$"
)
_MARKS = {"point": ".", "comma": ","}
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff\ufffe\uffff]")


def clean_text(cell: str) -> str:
    """Text as typed, in one Unicode form, without control characters and with single spaces."""
    return " ".join(_CONTROLS.sub("", unicodedata.normalize("NFC", cell)).split())


def number_problem(cell: str) -> tuple[str, str]:
    """What to say about a cell that should hold a number."""
    if cell == UNCALCULATED:
        return "the formula was never calculated", "open the workbook in a spreadsheet program and save it"
    if re.fullmatch(r"[-\d.e+]+ or [-\d.e+]+", cell) or len(numerals.readings(cell, None)) > 1:
        fix = f"set {advice.setting('decimal', 'point')} or {advice.setting('decimal', 'comma')}"
        return "the mark may be a decimal mark or a thousands separator", fix
    if not cell:
        return "the cell is empty", "fill it in, or remove the row"
    return "this is not a number", "write the number alone, with any unit in the header"


@dataclass
class Table:
    file: str
    reading: Reading
    header_row: int
    headers: dict[str, Header]  # by our name for the column, or else the header's own
    positions: dict[str, int]
    cells: dict[str, Sequence[str]]
    rows: Cells
    separator: str | None
    ignored_rows: list[int] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def __len__(self) -> int:
        return len(self.rows)

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self:
                texts = [header.text for header in self.headers.values()]
                self.header_fault(
                    f"there is no {name} column; the header has {', '.join(texts[:15])}",
                    f"add it, or name it with {advice.column(name, nearest(name, texts) or 'ITS HEADER')}",
                )
        self.faults.raise_any()

    def header_fault(self, problem: str, fix: str, name: str | None = None) -> None:
        self.faults.append(Fault(problem, fix, self.file, self.header_row, self.headers[name].text if name else None))

    def report(self, name: str, positions: Iterable[int], problem: str | None = None, fix: str = "") -> None:
        """A fault for each of these cells; without a problem, for not being a number."""
        positions = list(positions)
        column = self.headers[name].text if name in self else name
        for position in positions[:MAX_FAULTS_PER_CHECK]:
            cell = str(self.cells[name][position]) if name in self else None
            said = (problem, fix) if problem else number_problem(cell or "")
            self.faults.append(Fault(*said, self.file, int(self.rows[position]), column, cell))
        if more := positions[MAX_FAULTS_PER_CHECK:]:
            problem = f"{len(more):,} more rows from here on have this fault"
            self.faults.append(Fault(problem, "mend them as above", self.file, int(self.rows[more[0]]), column))

    def text(self, name: str) -> Cells:
        if name not in self:
            return np.full(len(self), "", dtype=object)
        joined = "|".join(self.cells[name])
        if joined.isascii() and joined.isprintable() and "  " not in joined and UNCALCULATED not in joined:
            return np.array(list(map(str, self.cells[name])), dtype=object)
        cleaned = {cell: clean_text(cell) for cell in set(self.cells[name])}
        if UNCALCULATED in cleaned and name in IDENTIFIERS:
            self.report(name, (i for i, cell in enumerate(self.cells[name]) if cell == UNCALCULATED))
        return np.array([cleaned[cell] for cell in self.cells[name]], dtype=object)

    def numbers(self, name: str, convert: numerals.UnitConverter | None = None, blank: Sequence[str] = ()) -> Cells:
        """NaN where the cell is empty or one of `blank`, and also where it is faulty."""
        values = self.lenient_numbers(name, convert)
        cells = self.cells[name]
        self.report(name, (i for i in np.flatnonzero(np.isnan(values)).tolist() if cells[i] and cells[i] not in blank))
        return values

    def lenient_numbers(self, name: str, convert: numerals.UnitConverter | None = None) -> Cells:
        values = self.plain_numbers(name)
        if values is not None:
            return values
        mark = self.decimal_mark(name)
        cells = self.cells[name]
        if self.separator:  # in a text file equal cells read alike, and most columns repeat themselves
            found = list(map(cache(lambda cell: numerals.readings(cell, mark, convert)), cells))
        else:
            found = [numerals.readings(cell, mark, convert) for cell in cells]
        return np.array([options[0] if len(options) == 1 else np.nan for options in found], dtype=float)

    def plain_numbers(self, name: str) -> Cells | None:
        cells = self.cells[name]
        values = numerals.plain_numbers(cells)
        if values is not None and numerals.could_be_thousands(cells) and self.decimal_mark(name) != ".":
            return None
        return values

    def decimal_mark(self, name: str) -> str | None:
        """How to read `1.234` or `1,234` in this column: as declared, or as its other cells prove, or the file's."""
        if self.reading.decimal:
            return _MARKS[self.reading.decimal]
        cells = self.cells[name]
        if own := numerals.proven_marks(cells):
            return own.pop() if len(own) == 1 else None
        has_commas = any("," in cell for cell in cells)
        if self.separator == "," and not has_commas and (len(self.cells) > 1 or all("." in cell for cell in cells)):
            return "."
        if len(self._proven_marks) == 1:
            return next(iter(self._proven_marks))
        # An instrument writes every value to three decimals; a thousands separator never stands in every value alone.
        is_fixed_point = all("." in cell for cell in cells if cell) and not any(cell.endswith(".000") for cell in cells)
        return "." if is_fixed_point and not has_commas and self.separator in ("\t", " ") else None

    @cached_property
    def _proven_marks(self) -> set[str]:
        columns = (
            cells for name, cells in self.cells.items() if name in ("time", "time_from") or self.headers[name].unit
        )
        return {mark for cells in columns for mark in numerals.proven_marks(cells)}

    def counts(self, name: str = "count") -> Cells:
        """1 for each row if there is no such column, unless another looks like it and would be lost unseen."""
        if name in self:
            if self.headers[name].unit.casefold() in ("k", "1000", "x1000", "thousand", "thousands"):
                self.header_fault("counts in thousands are not read", "write whole units", name)
            merged = (row for row, cell in enumerate(self.cells[name]) if isinstance(cell, Merged))
            self.report(
                name, merged, "a merged count could be for each row or for all of them", "give each row its own"
            )
            return self.numbers(name)
        for other, header in self.headers.items():
            if (
                _COUNT_WORD.search(header.name)
                and not header.stress_unit
                and all(map(str.isdecimal, self.cells[other][:20]))
            ):
                self.suspect(other, name)
        return np.ones(len(self))

    def suspect(self, name: str, meant: str) -> None:
        title = self.headers[name].text
        if name not in self.reading.columns and name not in IDENTIFIERS:
            fix = f"set {advice.column(meant, title)}, or {advice.ignore(title)}"
            self.header_fault(f"this looks like the {meant} column, and would not be read as such", fix, name)

    def times(self, name: str, unit: units.LifeUnit, hours_per_year: float, blank: Sequence[str] = ()) -> Cells:
        """A column of lives in `unit`, converted from the unit in its header or in its cells."""
        written = self.time_unit(name, unit)

        def from_cell(value: float, text: str) -> float | None:
            own = units.known_life_unit(text)
            is_alike = own is not None and own.kind == written.kind
            return value * own.base(hours_per_year) / written.base(hours_per_year) if own and is_alike else None

        if written.kind == units.TIME and any(":" in cell for cell in self.cells[name][:100]):
            self.cells[name] = [numerals.clock_as_hours(cell, written.name == "hours") for cell in self.cells[name]]
        values = self.numbers(name, from_cell, blank)
        return values if written == unit else values * written.base(hours_per_year) / unit.base(hours_per_year)

    def time_unit(self, name: str, declared: units.LifeUnit) -> units.LifeUnit:
        header = self.headers[name]
        if not header.unit and not header.life_unit and name != "time" and "time" in self:
            header = self.headers["time"]  # `From` beside `Time (min)` is in minutes too
        written = header.life_unit
        if written and written.kind != declared.kind:
            problem = f"the column is in {written.name}, and time_unit is {declared.name}"
            self.header_fault(problem, f"set {advice.setting('time_unit', written.name)}, or correct the header", name)
        elif not written and header.unit.casefold() not in ("", "-", declared.name, declared.name.removesuffix("s")):
            problem = f"the unit '{header.unit}' is not known"
            self.header_fault(problem, "write a unit such as h, min or cycles in the header, or none", name)
        return written if written and written.kind == declared.kind else declared

    def stress(self, name: str) -> Cells:
        """A column in the unit that its name ends in; NaN where a cell is not a number."""
        target = units.split_stress(name)[1]
        written = self.headers[name].stress_unit or target
        if written and target and written.quantity != target.quantity:
            problem = f"the column is in {written.symbol}, and {name} is in {target.symbol}"
            self.header_fault(problem, "map another column, or correct the header", name)
        elif target and self.headers[name].unit not in ("", "-") and not self.headers[name].stress_unit:
            problem = f"the unit '{self.headers[name].unit}' is not known, so it cannot be checked against {name}"
            self.header_fault(problem, f"write {target.symbol} in the header, or no unit", name)

        def from_cell(value: float, text: str) -> float | None:
            own = units.stress_unit(text)
            if own and written and own.quantity == written.quantity:
                return units.convert(value, own, f"{units.split_stress(name)[0]}_{written.suffix}")
            return None

        values = self.lenient_numbers(name, from_cell)
        return values if written is None or written == target else units.convert_cleanly(values, written, name)

    def dates(self, name: str, order: str | None) -> Cells:
        found = {cell: dates.readings(cell, order) for cell in set(self.cells[name])}
        options = [found[cell] for cell in self.cells[name]]
        unread = (i for i, days in enumerate(options) if not days)
        self.report(
            name,
            unread,
            "this is not a date in the order of the others" if order else "this is not a date",
            "write it as year-month-day, such as 2026-06-30",
        )
        doubtful = (i for i, days in enumerate(options) if len(days) > 1)
        self.report(
            name, doubtful, "day, month and year could be in another order", "set dates: day_first or month_first"
        )
        return np.array([days[0] if len(days) == 1 else None for days in options], dtype="datetime64[D]")
