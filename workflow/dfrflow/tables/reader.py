"""Finds the table in a file: its header below any titles, its rows above any notes, and our name for each column."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common import limits
from dfrflow.common.errors import Fault, Faults, suggest
from dfrflow.common.wording import listing
from dfrflow.study.tests import Reading
from dfrflow.tables import numerals, text, workbook
from dfrflow.tables.grid import DataFile, Grid
from dfrflow.tables.headers import Header, is_units_row, parse_header, rejoin_signals, squash
from dfrflow.tables.table import IDENTIFIERS, MAX_FAULTS_PER_CHECK, Table

Vocabulary = Mapping[str, Sequence[str]]  # our name for a column, and its other usual names

HEADER_WITHIN_ROWS = 200
_SUMMARY_ROW = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|suma|razem|mean|average|mittelwert", re.IGNORECASE)
_CUT_OFF = "wait until the file is copied in full; if it is complete, end it with a line break"


@dataclass(frozen=True)
class _Names:
    """The header texts that we are looking for."""

    vocabulary: Vocabulary
    reading: Reading

    def score(self, rows: list[list[str]]) -> tuple[int, float]:
        return self.find_header(rows)[1:]

    def find_header(self, rows: list[list[str]]) -> tuple[int, int, float]:
        """The best row's index, how many of its cells we know, and the share of later rows that are as wide."""
        known = {squash(word) for name, others in self.vocabulary.items() for word in (name, *others)}
        known |= {squash(word) for pair in self.reading.columns.items() for word in pair if not word.isdigit()}
        best, index = (-1, 0), 0
        for position, row in enumerate(rows[:HEADER_WITHIN_ROWS]):
            words = [parse_header(cell) for cell in row[: limits.TABLE_COLUMNS] if cell and not cell[0].isdigit()]
            matches = len({h.name for h in words if squash(h.stem) in known or squash(h.text) in known})
            if (matches, len(words)) > best:
                best, index = (matches, len(words)), position
            elif position > index + 5 and best[0] > 1:
                break
        width = len(rejoin_signals(rows[index])) if rows else 0
        later = [len(row) == width or (len(row) > width and not any(row[width:])) for row in rows[index + 1 :] if row]
        return index, max(best[0], 0), sum(later) / max(len(later), 1)


def read_table(file: DataFile, vocabulary: Vocabulary, reading: Reading, *, may_be_empty: bool = False) -> Table:
    if len(file.content) > limits.TABLE_BYTES:
        file.refuse(f"the file is over the limit of {limits.TABLE_BYTES // limits.MB} MB", "split it, or use counts")
    return table_from(file, read_grid(file, vocabulary, reading), vocabulary, reading, may_be_empty)


def read_grid(file: DataFile, vocabulary: Vocabulary, reading: Reading) -> Grid:
    names = _Names(vocabulary, reading)
    if not workbook.is_workbook(file):
        content = text.decode(file, reading.encoding)
        return text.split(file, content, text.choose_separator(content, names.score))
    sheets = [grid for grid in workbook.read_sheets(file, reading.sheet) if any(map(any, grid.rows))]
    if not sheets:
        file.refuse("the workbook is empty", "fill it in, or remove it")
    matches = [names.score(grid.rows[:HEADER_WITHIN_ROWS])[0] for grid in sheets]
    with_data = [grid for grid, known in zip(sheets, matches, strict=True) if known >= min(max(matches), 2)]
    if len(with_data) > 1:
        titles = listing(f"'{grid.sheet}'" for grid in with_data)
        file.refuse(f"the sheets {titles} could each hold the data", "name one with sheet; give others their own test")
    return with_data[0]


def table_from(
    file: DataFile, grid: Grid, vocabulary: Vocabulary, reading: Reading, may_be_empty: bool = False
) -> Table:
    start = _Names(vocabulary, reading).find_header(grid.rows[:HEADER_WITHIN_ROWS])[0]
    if not grid.rows or not any(grid.rows[start]):
        file.refuse("the file holds no table", "start it with a header row")
    titles = _titles(grid, start)
    if len(titles) > limits.TABLE_COLUMNS:
        file.refuse(f"the table is over the limit of {limits.TABLE_COLUMNS} columns", "remove the unused ones")
    faults = Faults()
    headers = [parse_header(title) for title in titles]
    positions = _name_columns(file, grid.numbers[start], headers, vocabulary, reading)
    kept, ignored = _body(grid, start)
    if not kept and not may_be_empty:
        file.refuse("there are no rows below the header", "add the data, or remove the file", grid.numbers[start])
    rows = _rectangle(file, grid, kept, len(titles), faults)
    cells = {name: [row[position] for row in rows] for name, position in positions.items()}
    table = Table(
        file.name,
        reading,
        grid.numbers[start],
        {name: headers[position] for name, position in positions.items()},
        positions,
        dict(cells),
        np.array([grid.numbers[index] for index in kept], dtype=int),
        grid.separator,
        ignored,
        faults,
    )
    if grid.ends_mid_line and kept[-1:] == [len(grid.rows) - 1]:
        _check_last_cell(table, next((name for name, p in positions.items() if p == len(grid.rows[-1]) - 1), None))
    return table


def _titles(grid: Grid, start: int) -> list[str]:
    titles = rejoin_signals(grid.rows[start]) if grid.separator == "," else list(grid.rows[start])
    while not titles[-1]:
        titles.pop()
    below = grid.rows[start + 1] if start + 1 < len(grid.rows) else []
    if is_units_row(below):
        for position, unit in enumerate(cell.strip("-–[]() ") for cell in below[: len(titles)]):
            if unit and titles[position]:
                header = parse_header(titles[position])
                titles[position] = f"{header.stem if header.unit else header.text} [{unit}]"
    return titles


def _name_columns(
    file: DataFile, row: int, headers: list[Header], vocabulary: Vocabulary, reading: Reading
) -> dict[str, int]:
    """Each column's position by its name: as the study maps it, as the vocabulary knows it, or its own."""
    ignored = {squash(name) for name in reading.ignore}
    free = {i: header for i, header in enumerate(headers) if header.text and squash(header.text) not in ignored}

    def called(*names: str) -> list[int]:
        wanted = {squash(name) for name in names}
        whole = [i for i, header in free.items() if squash(header.text) in wanted]
        return whole or [i for i, header in free.items() if squash(header.stem) in wanted]

    def take(name: str, found: list[int]) -> None:
        if len(found) > 1:
            titles = listing(f"'{headers[i].text}' (column {i + 1})" for i in found)
            file.refuse(f"{titles} could each be {name}", f"choose with columns: {{{name}: {found[0] + 1}}}", row)
        if found:
            positions[name] = found[0]
            free.pop(found[0], None)

    positions: dict[str, int] = {}
    for name, title in reading.columns.items():
        by_position = [int(title) - 1] if title.isdecimal() and 0 < int(title) <= len(headers) else []
        take(name, called(title) or by_position or called(name))  # a lot may already use our name
        if name not in positions:
            file.refuse(f"there is no column '{title}' for {name}", suggest(title, [h.text for h in headers]), row)
    for name in vocabulary:
        take(name, [] if name in positions else called(name))
    for name, others in vocabulary.items():
        counts_frequency = name == "count"  # `Frequency (kHz)` is a stress, and `Frequency` is a count
        found = [i for i in called(*others) if not (counts_frequency and headers[i].stress_unit)]
        take(name, [] if name in positions else found)
    repeats = Counter(header.name for header in free.values())
    for position, header in list(free.items()):
        if header.name and header.name not in positions:
            twins = repeats[header.name] > 1 and header.stress_unit
            take(header.name, [i for i, h in free.items() if h.name == header.name] if twins else [position])
    return positions


def _body(grid: Grid, start: int) -> tuple[list[int], list[int]]:
    """The indices of the data rows, and the row numbers of what was taken for notes or totals."""
    rows, header = grid.rows, grid.rows[start]
    first = start + (2 if start + 1 < len(rows) and is_units_row(rows[start + 1]) else 1)
    filled = [index for index in range(first, len(rows)) if any(rows[index]) and rows[index] != header]
    ignored = [i for i in filled if rows[i][0].startswith(("#", "```")) and not any(map(_has_value, rows[i][1:]))]
    kept = sorted(set(filled).difference(ignored)) if ignored else filled
    is_numeric = any(_has_value(cell) for index in kept[:5] for cell in rows[index])
    while len(kept) > 1 and _is_note(grid, kept[-1], sum(map(bool, header)), is_numeric):
        ignored.append(kept.pop())
    return kept, sorted(grid.numbers[index] for index in ignored)


def _has_value(cell: str) -> bool:
    return bool(re.match(r"[-+−]?[.,]?\d|=\(", cell)) and not re.search(r"[^\W\d]{3}.*\s.*[^\W\d]{3}(?!.*\)$)", cell)


def _is_note(grid: Grid, index: int, width: int, table_has_numbers: bool) -> bool:
    filled = [cell for cell in grid.rows[index] if cell]
    if any(_SUMMARY_ROW.fullmatch(cell.rstrip(":")) for cell in filled) or filled[0].endswith(":"):
        return True
    if not _has_value(filled[0]) and " " in filled[0] and len(filled) == 1:
        return True
    after_gap = not any(grid.rows[index - 1])
    is_prose = any(" " in cell for cell in filled) or (len(filled) == 1 and width > 1 and not grid.ends_mid_line)
    return table_has_numbers and not any(map(_has_value, filled)) and (after_gap or (is_prose and len(filled) != width))


def _rectangle(file: DataFile, grid: Grid, kept: list[int], width: int, faults: Faults) -> list[list[str]]:
    """The rows, at least as wide as the header. Cells past it, or a last row that stops short, are faults."""
    file.check_size(len(kept), len(kept) * width)
    rows = [grid.rows[index] for index in kept]
    widest = min(max(map(len, rows[:-1]), default=width), width)
    if grid.ends_mid_line and kept[-1:] == [len(grid.rows) - 1] and len(rows[-1]) < widest:
        problem = f"the file stops in the middle of this row, after {len(rows[-1])} of {width} cells"
        file.refuse(problem, _CUT_OFF, grid.numbers[kept[-1]], (grid.separator or "").join(rows[-1]))
    for position, row in enumerate(rows):
        if len(row) < width:
            rows[position] = row + [""] * (width - len(row))
        elif len(row) > width and grid.separator and any(row[width:]) and len(faults) < MAX_FAULTS_PER_CHECK:
            fix = f"put quotes around a value that holds '{grid.separator}', or give every column a header"
            problem = f"the row has more cells than the header's {width}"
            faults.append(Fault(problem, fix, file.name, grid.numbers[kept[position]], value=grid.separator.join(row)))
    faults.raise_any()
    return rows


def _check_last_cell(table: Table, name: str | None) -> None:
    """A file cut inside its last cell leaves `17` below a column of 150s and 175s."""
    if name is None or (name in IDENTIFIERS and name != "failure_mode") or name == "count":
        return
    *above, last = table.cells[name]
    common = [cell for cell, times in Counter(above).items() if times > 1]
    if last and last not in above and 2 * len(set(above)) <= len(above) and any(c.startswith(last) for c in common):
        same_number = [c for c in common if numerals.readings(c, None) == numerals.readings(last, None) != []]
        if not same_number:
            table.report(name, [len(table) - 1], "the file seems to stop in the middle of this value", _CUT_OFF)
