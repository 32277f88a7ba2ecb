"""Rows of totals, averages and deviations, which are known by their arithmetic and a label unlike the others."""

import re
import string
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from dfrflow.common import wording
from dfrflow.common.numbers import Array, Cells, Indices, Mask
from dfrflow.tables import numerals, values
from dfrflow.tables.accounts import Aside, Assumption
from dfrflow.tables.grid import begin_as_numbers
from dfrflow.tables.table import Column, Table
from dfrflow.tables.words import BEGINS_AS_STATISTIC, STATISTIC, status_key, usual_status

_Verdict = Literal["total", "likely total", "perhaps total", "data"]
_KINDS = str.maketrans(string.ascii_uppercase + string.ascii_lowercase + string.digits, "A" * 26 + "a" * 26 + "9" * 10)
_LABELS = ("lot", "serial", "ref", "status", "failure_mode", "schedule", "date", "shipped")
_ROWS_COMPARED = 2_000_000  # over all candidates, which keeps the time linear


@dataclass(frozen=True)
class Parted:
    table: Table  # of the data rows
    lines: list[Aside]
    assumptions: list[Assumption]


@dataclass(frozen=True)
class Evidence:
    """How a row's numbers follow from those of other rows. One that equals them all proves nothing."""

    sums: tuple[str, ...] = ()  # the columns
    addends: int = 0
    moments: int = 0  # means and deviations
    explained: int = 0  # these, and least, greatest or repeated values
    unexplained: int = 0

    @property
    def is_consistent(self) -> bool:
        return self.unexplained <= self.explained // 3  # a rate may stand beside the sums

    @property
    def strength(self) -> int:
        return (len(self.sums) + self.moments) * self.is_consistent

    @property
    def is_plausible(self) -> bool:
        return self.explained > 0 and self.is_consistent

    @property
    def is_strong(self) -> bool:
        """One number that is the sum or the mean of two others may be chance."""
        return self.strength > 1 or (self.strength == 1 and self.addends > 2)


def label_shapes(words: list[str]) -> Cells:
    """`Lot 12` and `Lot 7` have one shape, and `Total (3 lots)` another."""
    lines = "\n".join(words).translate(_KINDS).split("\n")
    codes, rough = pd.factorize(
        np.array(
            lines if len(lines) == len(words) else [" ".join(w.split()).translate(_KINDS) for w in words], dtype=object
        )
    )
    shapes = (re.sub(r"[^\x00-\x7f]", lambda letter: "A" if letter[0].isupper() else "a", shape) for shape in rough)
    return np.array([re.sub(r"(?<=9)9+|(?<=a)a+|(?<=AA)A+", "", shape) for shape in shapes], dtype=object)[codes]


def is_statistic_of(value: float, cell: str, others: Array) -> tuple[bool, bool, bool]:
    """Whether a value is their sum; their mean or deviation; or any figure that a summary gives. To its last digit."""
    digits = re.search(r"[.,](\d+)", cell)
    tolerance = 0.501 * 10.0 ** -len(digits[1] if digits else "") + 1e-9 * abs(value)

    def is_among(*figures: float, slack: float = tolerance) -> bool:
        return any(abs(value - figure) <= slack for figure in figures)

    with np.errstate(all="ignore"):
        varies = bool(np.ptp(others) > 4 * tolerance)
        is_sum = np.count_nonzero(others) > 1 and is_among(others.sum(), slack=tolerance * (1 + bool(digits)))
        is_moment = varies and is_among(others.mean(), others.std(), others.std(ddof=1))
        plain = (others.sum(), others.mean(), others.std(), others.min(), others.max(), np.median(others), len(others))
        return bool(is_sum), is_moment, is_moment or is_among(*map(float, plain))


def without_totals(table: Table) -> Parted:
    verdicts = _Judge(table).verdicts() if len(table) > 1 else {}

    def rows(verdict: _Verdict) -> Indices:
        return table.rows[[row for row, own in verdicts.items() if own == verdict]]

    if not verdicts:
        return Parted(table, [], [])
    lines = [
        Aside(rows("total"), "remark", "totals or statistics"),
        Aside(rows("likely total"), "unread", "taken for totals or statistics, though the sums do not prove it"),
    ]
    doubt = Assumption(
        f"row {wording.row_ranges(rows('perhaps total'), 8)} was read as data, though it may be a total or a "
        "statistic of the rows above. If it is, remove it."
    )
    is_data = np.ones(len(table), dtype=bool)
    is_data[[row for row, verdict in verdicts.items() if verdict != "perhaps total"]] = False
    return Parted(table.take(is_data), lines, [doubt] if len(rows("perhaps total")) else [])


def _is_numeric(column: Column) -> bool:
    return bool(begin_as_numbers(column.cells[:2]).any())


class _Judge:
    """Goes down the rows whose label is unlike that of the second, which is data wherever the totals stand."""

    def __init__(self, table: Table) -> None:
        self._table, columns = table, list(table.from_the_left.values())
        leading = next((index for index, column in enumerate(columns) if _is_numeric(column)), 1)
        status = table.columns.get("status")
        self._labels = [column for column in columns[: max(leading, 1)][:3] if column is not status]
        self._shapes = np.zeros(len(table), dtype=np.int64)
        for column in self._labels:
            self._shapes = self._shapes * len(table) + self._shape_codes(column)
        self._is_data = np.ones(len(table), dtype=bool)
        self._numbers: dict[str, Array] = {}

    @staticmethod
    def _shape_codes(column: Column) -> Indices:
        if _is_numeric(column):  # any number is like another
            is_number = column.spread(begin_as_numbers(np.array(column.words, dtype=object)))
            return np.where(is_number, 0, 1 + (column.codes != 0))
        return column.spread(pd.factorize(label_shapes(column.words))[0])

    def verdicts(self) -> dict[int, _Verdict]:
        found: dict[int, _Verdict] = {}
        for row, is_within_budget in self._candidates():
            if (verdict := self._verdict(row, is_within_budget)) != "data":
                found[row] = verdict
                self._is_data[row] = verdict == "perhaps total"
        proven = {self._label(row) for row, verdict in found.items() if verdict != "perhaps total"} - {""}
        if proven and "serial" in self._table:  # a mean for each readout proves itself only where the readings differ
            found = {row: "total" for row, _ in self._candidates() if self._label(row) in proven} | found
        return found

    def _candidates(self) -> Iterator[tuple[int, bool]]:
        table, key = self._table, self._table.columns.get(self._table.search.vocabulary.key)
        is_odd = self._shapes != self._shapes[1]
        is_named = np.zeros(len(table), dtype=bool)
        for column in self._labels:
            if len(column.words) <= 1000:
                is_named |= column.each(_names_a_statistic)
            else:
                is_named[is_odd] |= np.array(list(map(_names_a_statistic, column.cells[is_odd])), dtype=bool)
        if key is not None:
            is_odd |= key.codes == 0
        is_odd[-1] = True
        compared = set(np.flatnonzero(is_odd | is_named)[-max(_ROWS_COMPARED // len(table), 20) :].tolist()) | {0}
        for row in sorted({*np.flatnonzero(is_named).tolist(), *(row for row in compared if is_odd[row])}):
            if not (key is not None and table.search.is_key and table.search.is_key(key.cells[row])):
                yield row, row in compared

    def _label(self, row: int) -> str:
        return " ".join(column.cells[row] for column in self._labels if not column.cells[row][:1].isdigit()).strip()

    def _verdict(self, row: int, is_within_budget: bool) -> _Verdict:
        cells = [column.cells[row] for column in self._table.from_the_left.values()]
        words = [cell for cell in cells if cell and not numerals.is_meant_as_number(cell) and cell.strip("-–")]
        above = np.flatnonzero(self._is_data[:row])
        is_named = any(map(_names_a_statistic, words[:1]))
        shapes = self._shapes_to_compare(row, above)
        is_unlike = is_named or self._shapes[row] not in shapes or not self._has_key(row)
        if not is_unlike and not any(self._is_odd_word(word, row) for word in words):
            return "data"

        evidence = self._evidence(row, above) if is_within_budget else Evidence()
        if len(words) == 1 and STATISTIC.fullmatch(words[0]) and (is_unlike or row == len(self._table) - 1):
            return "likely total" if evidence.unexplained else "total"
        has_status = any(usual_status(status_key(word)) is not None for word in words[bool(self._label(row)) :])
        if has_status and set(evidence.sums) <= {"time"} and not is_named:
            return "data"
        if not is_unlike:
            return "perhaps total" if evidence.is_strong and evidence.sums else "data"

        follows_a_total = row > 0 and not self._is_data[row - 1] and not has_status
        if evidence.is_strong or (is_named and evidence.is_plausible):
            return "total"
        if follows_a_total and evidence.is_plausible:
            return "total" if evidence.strength else "likely total"
        if evidence.strength:
            is_the_only_odd_one = (shapes == self._shapes[1]).all()
            return "likely total" if is_the_only_odd_one else "perhaps total"
        return "perhaps total" if not has_status and self._is_a_footnote(row, follows_a_total) else "data"

    def _shapes_to_compare(self, row: int, above: Indices) -> Indices:
        """Those of the rows above. Among readings a label returns at each readout, and is not compared with itself."""
        others = above if row else np.arange(1, len(self._table))
        if "serial" in self._table and self._shapes[row] != self._shapes[1]:
            codes = self._table["serial"].codes
            others = others[codes[others] != codes[row]]
        return self._shapes[others]

    def _is_a_footnote(self, row: int, follows_a_total: bool) -> bool:
        """Set apart at the foot, under a label of words alone, such as a fitted shape."""
        is_set_apart = row > 1 and self._table.rows[row] > self._table.rows[row - 1] + 1
        is_at_the_foot = (self._shapes[row:] != self._shapes[1]).all()
        is_in_words = bool(re.fullmatch(r"\D+", self._label(row)))
        return bool((is_set_apart or follows_a_total) and is_at_the_foot and is_in_words)

    def _has_key(self, row: int) -> bool:
        key = self._table.columns.get(self._table.search.vocabulary.key)
        return key is None or bool(key.cells[row])

    def _is_odd_word(self, word: str, row: int) -> bool:
        """A word that no other row has, and that is no status or serial number."""
        if len(word) < 3 or re.search(r"\d", word) or usual_status(status_key(word)) is not None:
            return False
        return any(c.cells[row] == word and (c.cells == word).sum() == 1 for c in self._table.columns.values())

    def _evidence(self, row: int, above: Indices) -> Evidence:
        """The best from the rows since the last total, all rows above, all below, or those of the same readout."""
        table = self._table
        if not self._numbers:
            measured = (name for name in table.columns if name not in _LABELS)
            self._numbers = {name: values.lenient_numbers(table, name) for name in measured}
        earlier = np.flatnonzero(~self._is_data[: above[-1]]) if len(above) else above
        blocks = [above if row else np.arange(1, len(table)), *(above[above > last] for last in earlier[-1:])]
        if "serial" in table and "time" in self._numbers:
            is_same_time: Mask = self._is_data & (self._numbers["time"] == self._numbers["time"][row])
            blocks.append(np.flatnonzero(is_same_time & (self._shapes == self._shapes[1])))
        found = [self._compare(row, block[block != row]) for block in blocks]
        return max(found, key=lambda evidence: (evidence.strength, -evidence.unexplained))

    def _compare(self, row: int, block: Indices) -> Evidence:
        sums, moments, explained, unexplained = [], 0, 0, 0
        for name, numbers in self._numbers.items():
            others = numbers[block][np.isfinite(numbers[block])]
            if np.isnan(numbers[row]) or not len(others):
                continue
            is_sum, is_moment, is_plain = is_statistic_of(numbers[row], self._table[name].cells[row], others)
            if name == "time" and "count" in self._numbers:  # device hours
                is_plain |= bool(np.nansum(numbers[block] * self._numbers["count"][block]) == numbers[row])
            sums += [name] if is_sum else []
            moments += is_moment and not is_sum
            explained, unexplained = explained + (is_sum or is_plain), unexplained + (not (is_sum or is_plain))
        return Evidence(tuple(sums), len(block), moments, explained, unexplained)


def _names_a_statistic(word: str) -> bool:
    return bool(STATISTIC.fullmatch(word) or BEGINS_AS_STATISTIC.match(word))
