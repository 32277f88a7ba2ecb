"""The rows below a header: which are data and which are notes or totals, and whether the file stops short."""

import re
from collections import Counter
from collections.abc import Callable

from dfrflow.common.errors import Fault, Faults
from dfrflow.tables import numerals
from dfrflow.tables.grid import DataFile, Grid
from dfrflow.tables.table import MAX_FAULTS_PER_CHECK, Table

_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|suma|razem):?", re.IGNORECASE)
_STATISTIC = re.compile(r"(mean|average|median|std\.? ?dev\.?|min|max|count|mittelwert):?", re.IGNORECASE)
_RULE = re.compile(r":?[-=_–]+:?")
_CUT_OFF = "wait until the file is copied in full; if it is complete, end it with a line break"


def data_rows(
    grid: Grid, start: int, has_units: bool, is_data: Callable[[list[str]], bool]
) -> tuple[list[int], list[int]]:
    """The indices of the data rows, and the row numbers of what was taken for notes or totals."""
    rows, header = grid.rows, grid.rows[start]
    kept, ignored = list[int](), list[int]()
    for index in range(start + 1 + has_units, len(rows)):
        first = next(filter(None, rows[index]), "")
        if first[-1:].isdigit() and first[0] not in "#`":  # the quick way, for nearly every row
            kept += [index] if rows[index] != header else []
        elif first and rows[index] != header and not all(map(_RULE.fullmatch, filter(None, rows[index]))):
            (ignored if _is_aside(rows[index]) and not is_data(rows[index]) else kept).append(index)
    has_numbers = any(_has_value(cell) for index in kept[:5] for cell in rows[index])
    while (
        len(kept) > 1 and not is_data(rows[kept[-1]]) and _is_note(grid, kept[-1], sum(map(bool, header)), has_numbers)
    ):
        ignored.append(kept.pop())
    return kept, sorted(grid.numbers[index] for index in ignored)


def _has_value(cell: str) -> bool:
    """Whether a cell was meant as a number, even if it is not one: `>1000` must be refused, not skipped."""
    is_prose = re.search(r"[^\W\d]{3}.*\s.*[^\W\d]{3}", cell[:200])
    return cell.startswith(("=(", "#DIV", "#N/A", "#REF", "#VAL")) or (
        bool(re.match(r"[<>≥≤~]?\s*[-+−]?[.,]?\d", cell)) and not is_prose
    )


def _is_aside(row: list[str]) -> bool:
    """A comment, or a row of totals or statistics, anywhere in the table."""
    first, *others = filter(None, row)
    if first.startswith(("#", "```")) and not re.fullmatch(r"#[A-Z/0]+[!?]?", first):  # unlike #DIV/0! and #N/A
        return not any(map(_has_value, others))
    return bool(_TOTAL.fullmatch(first) or _STATISTIC.fullmatch(first)) and all(map(_has_value, others))


def _is_note(grid: Grid, index: int, width: int, table_has_numbers: bool) -> bool:
    filled = [cell for cell in grid.rows[index] if cell]
    if filled[0].endswith(":") or (
        any(map(_TOTAL.fullmatch, filled)) and sum(not _has_value(cell) for cell in filled) == 1
    ):
        return True
    if not _has_value(filled[0]) and " " in filled[0] and len(filled) == 1:
        return True
    after_gap = not any(grid.rows[index - 1])
    is_prose = any(" " in cell for cell in filled) or (len(filled) == 1 and width > 1 and not grid.ends_mid_line)
    return table_has_numbers and not any(map(_has_value, filled)) and (after_gap or (is_prose and len(filled) != width))


def rectangle(file: DataFile, grid: Grid, kept: list[int], width: int) -> list[list[str]]:
    """The rows, at least as wide as the header. Cells past it, or a last row that stops short, are faults."""
    file.check_size(len(kept), len(kept) * width)
    rows, faults = [grid.rows[index] for index in kept], Faults()
    widest = min(max(map(len, rows[:-1]), default=width), width)
    if grid.ends_mid_line and kept[-1:] == [len(grid.rows) - 1] and len(rows[-1]) < widest:
        problem = f"the file stops in the middle of this row, after {len(rows[-1])} of {width} cells"
        file.refuse(problem, _CUT_OFF, grid.numbers[kept[-1]], (grid.separator or "").join(rows[-1]))
    for position, row in enumerate(rows):
        if len(row) == width or len(faults) >= MAX_FAULTS_PER_CHECK:
            continue
        rows[position], said = row + [""] * (width - len(row)), None
        if len(row) < width and grid.separator == " ":
            said = (
                f"the row has {len(row)} of {width} cells, and spaces do not show which is empty",
                "use tabs or commas",
            )
        elif grid.separator and any(row[width:]):
            fix = f"put quotes around a value that holds '{grid.separator}', or give every column a header"
            said = f"the row has more cells than the header's {width}", fix
        if said:
            faults.append(Fault(*said, file.name, grid.numbers[kept[position]], value=str(grid.separator).join(row)))
    faults.raise_any()
    return rows


def check_last_cell(table: Table, name: str | None) -> None:
    """A file cut inside its last cell leaves `17` below a column of 150s and 175s."""
    if name in (None, "lot", "serial", "ref", "count", "quantity"):
        return
    *above, last = table.cells[str(name)]
    common = [cell for cell, times in Counter(above).items() if times > 1]
    if last and last not in above and 2 * len(set(above)) <= len(above) and any(c.startswith(last) for c in common):
        same_number = [c for c in common if numerals.readings(c, None) == numerals.readings(last, None) != []]
        if not same_number:
            table.report(str(name), [len(table) - 1], "the file seems to stop in the middle of this value", _CUT_OFF)
