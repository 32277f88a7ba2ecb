"""Finds the table in a file: its header below any titles, and our name for each column."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common import advice, limits
from dfrflow.common.errors import suggest
from dfrflow.common.wording import listing
from dfrflow.study.tests import Reading
from dfrflow.tables import body, text, workbook
from dfrflow.tables.grid import DataFile, Grid
from dfrflow.tables.headers import Header, is_units_row, parse_header, rejoin_titles, squash
from dfrflow.tables.table import Table

Vocabulary = Mapping[str, Sequence[str]]  # our name for a column, and its other usual names; the key column first

HEADER_WITHIN_ROWS = 200


@dataclass(frozen=True)
class _Names:
    """The header texts that we are looking for."""

    vocabulary: Vocabulary
    reading: Reading

    def score(self, rows: list[list[str]]) -> tuple[int, float]:
        return self.find_header(rows)[1:]

    def _spellings(self, names: Sequence[str]) -> set[str]:
        own = (
            word for name in names for word in (name, *self.vocabulary.get(name, ()), self.reading.columns.get(name))
        )
        return {squash(word) for word in own if word and not word.isdigit()}

    def find_header(self, rows: list[list[str]]) -> tuple[int, int, float]:
        """The best row's index, how many of its cells we know, and the share of later rows that are as wide.

        A row of export details may use our words too, so the key column counts more.
        """
        known, key = (
            self._spellings([*self.vocabulary, *self.reading.columns]),
            self._spellings(list(self.vocabulary)[:1]),
        )
        best, index = (-1, 0), 0
        for position, row in enumerate(rows[:HEADER_WITHIN_ROWS]):
            titles = [
                parse_header(cell)
                for cell in row[: limits.TABLE_COLUMNS]
                if cell and not re.fullmatch(r"[-+\d.,eE]+", cell)
            ]
            spelt = {title.name: {squash(title.stem), squash(title.text)} for title in titles}.values()
            matches = sum(bool(own & known) for own in spelt) + (text.KEY_COLUMN_SCORE - 1) * any(
                own & key for own in spelt
            )
            repeats_above = (
                position == index + 1 and matches and all(cell in rows[index] for cell in row if cell[:1].isalpha())
            )
            if (matches, len(titles)) > best or (repeats_above and matches >= best[0] - 1):
                best, index = (matches, len(titles)), position
            elif position > index + 5 and best[0] > text.KEY_COLUMN_SCORE:
                break
        width = len(rejoin_titles(rows[index])) if rows else 0
        later = [len(row) == width or (len(row) > width and not any(row[width:])) for row in rows[index + 1 :] if row]
        return index, max(best[0], 0), sum(later) / max(len(later), 1)


def read_table(
    file: DataFile,
    vocabulary: Vocabulary,
    reading: Reading,
    *,
    is_key: Callable[[str], object] | None = None,
    may_be_empty: bool = False,
) -> Table:
    """`is_key` knows a cell of the key column that is no number, such as a designator: its row is never a note."""
    if len(file.content) > limits.TABLE_BYTES:
        file.refuse(f"the file is over the limit of {limits.TABLE_BYTES // limits.MB} MB", "split it, or use counts")
    return table_from(file, read_grid(file, vocabulary, reading), vocabulary, reading, is_key, may_be_empty)


def read_grid(file: DataFile, vocabulary: Vocabulary, reading: Reading) -> Grid:
    names = _Names(vocabulary, reading)
    if not workbook.is_workbook(file):
        content = text.decode(file, reading.encoding)
        return text.split(file, content, text.choose_separator(content, names.score))
    sheets = [grid for grid in workbook.read_sheets(file, reading.sheet) if any(map(any, grid.rows))]
    if not sheets:
        file.refuse("the workbook is empty", "fill it in, or remove it")
    matches = [names.score(grid.rows[:HEADER_WITHIN_ROWS])[0] for grid in sheets]
    with_data = [
        grid
        for grid, known in zip(sheets, matches, strict=True)
        if known >= min(max(matches), text.KEY_COLUMN_SCORE + 1)
    ]
    if len(with_data) > 1:
        titles = listing(f"'{grid.sheet}'" for grid in with_data)
        file.refuse(f"the sheets {titles} could each hold the data", "name one with sheet; give others their own test")
    return with_data[0]


def table_from(
    file: DataFile,
    grid: Grid,
    vocabulary: Vocabulary,
    reading: Reading,
    is_key: Callable[[str], object] | None = None,
    may_be_empty: bool = False,
) -> Table:
    start = _Names(vocabulary, reading).find_header(grid.rows[:HEADER_WITHIN_ROWS])[0]
    if not grid.rows or not any(grid.rows[start]):
        file.refuse("the file holds no table", "start it with a header row")
    below = grid.rows[start + 1] if start + 1 < len(grid.rows) else []
    has_units = is_units_row(below) and below != grid.rows[start] and not (is_key and any(map(is_key, below)))
    titles = _titles(grid.rows[start], below if has_units else [], grid.separator)
    if len(titles) > limits.TABLE_COLUMNS:
        file.refuse(f"the table is over the limit of {limits.TABLE_COLUMNS} columns", "remove the unused ones")
    headers = [parse_header(title) for title in titles]
    _blank_copies(headers, grid.rows[start + 1 :])
    positions = _name_columns(file, grid.numbers[start], headers, vocabulary, reading)
    key = positions.get(next(iter(vocabulary)), 0)
    kept, ignored = body.data_rows(grid, start, has_units, lambda row: bool(is_key and row[key:] and is_key(row[key])))
    if not kept and not may_be_empty:
        file.refuse("there are no rows below the header", "add the data, or remove the file", grid.numbers[start])
    rows = body.rectangle(file, grid, kept, len(titles))
    table = Table(
        file.name,
        reading,
        grid.numbers[start],
        {name: headers[position] for name, position in positions.items()},
        positions,
        {name: [row[position] for row in rows] for name, position in positions.items()},
        np.array([grid.numbers[index] for index in kept], dtype=int),
        grid.separator,
        ignored,
    )
    if grid.ends_mid_line and kept[-1:] == [len(grid.rows) - 1]:
        body.check_last_cell(table, next((name for name, p in positions.items() if p == len(grid.rows[-1]) - 1), None))
    return table


def _titles(header: list[str], units: list[str], separator: str | None) -> list[str]:
    titles = rejoin_titles(header) if separator in (",", " ") else list(header)
    while not titles[-1]:
        titles.pop()
    for position, unit in enumerate(cell.strip("-–[]() ") for cell in units[: len(titles)]):
        if unit and titles[position] not in ("", unit):
            parsed = parse_header(titles[position])
            titles[position] = f"{parsed.stem if parsed.unit else parsed.text} [{unit}]"
    return titles


def _blank_copies(headers: list[Header], rows: list[list[str]]) -> None:
    """PLECS repeats the time beside each signal. A column with the title and the cells of an earlier one is ignored."""
    first: dict[str, int] = {}
    for position, header in enumerate(headers):
        earlier = first.setdefault(header.text, position)
        if (
            header.text
            and earlier != position
            and all(row[position : position + 1] == row[earlier : earlier + 1] for row in rows)
        ):
            headers[position] = parse_header("")


def _name_columns(
    file: DataFile, row: int, headers: list[Header], vocabulary: Vocabulary, reading: Reading
) -> dict[str, int]:
    """Each column's position by its name: as the study maps it, as the vocabulary knows it, or its own."""
    ignored = {squash(name) for name in reading.ignore}
    free = {i: header for i, header in enumerate(headers) if header.text and squash(header.text) not in ignored}

    def called(*names: str) -> list[int]:
        wanted = {squash(name) for name in names}
        whole = [i for i, header in free.items() if squash(header.text) in wanted]
        return whole or [
            i for i, header in free.items() if squash(header.stem) in wanted and not header.unit[:1].isdigit()
        ]

    def take(name: str, found: list[int]) -> None:
        if len(found) > 1:
            titles = listing(f"'{headers[i].text}' (column {i + 1})" for i in found)
            file.refuse(f"{titles} could each be {name}", f"choose with {advice.column(name, found[0] + 1)}", row)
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
