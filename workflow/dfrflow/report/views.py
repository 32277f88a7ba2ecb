"""The report's blocks as the templates get them, with the study's names set as prose."""

import base64
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from dfrflow.report.cover import Cover, Pointer
from dfrflow.report.cover_steps import LabelledLine
from dfrflow.report.document import Block, Bullets, Callout, Equation, Figure, Heading, ReportTable, cell_text
from dfrflow.report.names import Prose

View = dict[str, Any]

# In characters.
_LONG_WORD = 22  # a longer one may be broken anywhere, so that it cannot push its table off the page
_WIDEST_ROW = 90  # of figures that fit side by side unbroken
_WIDEST_UNBROKEN_NUMBER = 34
_WIDEST_UNBROKEN_TEXT = 14
_MOST_UNBROKEN_COLUMNS = 7
# A table within both of these is kept on one page.
_SHORT_TABLE_ROWS = 12
_SHORT_TABLE_CHARACTERS = 1500


def data_uri(content: bytes, media_type: str) -> str:
    """A file inside the page."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def figure_source(figure: Figure) -> str:
    """A figure inside the page."""
    return data_uri(figure.svg.encode(), "image/svg+xml")


class Views:
    """Makes the views of one document, and numbers its tables and figures in turn."""

    def __init__(self, prose: Prose, *, has_exports: bool) -> None:
        self.prose = prose
        self._has_exports = has_exports
        self._table_numbers = itertools.count(1)
        self._figure_numbers = itertools.count(1)

    def block(self, block: Block) -> View:
        """`kind` tells the macro `show` what it has."""
        prose = self.prose
        match block:
            case ReportTable():
                return self.table(block) | {"number": next(self._table_numbers)}
            case Figure():
                return self.figure(block) | {"number": next(self._figure_numbers)}
            case Bullets():
                return {"kind": "bullets", "entries": list(map(prose, block.items))}
            case Heading():
                return {"kind": "heading", "text": prose(block.text)}
            case Equation():
                return {"kind": "paragraph", "text": Markup(block.html), "is_equation": True}
            case Callout():
                worded = replace(block, title=prose(block.title), lines=list(map(prose, block.lines)))
                return {"kind": "callout", "callout": worded}
            case str():
                return {"kind": "paragraph", "text": prose(block), "is_equation": False}

    def figure(self, figure: Figure) -> View:
        return {"kind": "figure", "caption": self.prose(figure.caption), "source": figure_source(figure)}

    def table(self, table: ReportTable) -> View:
        marked = set(table.marked)
        shown = _rows_shown(table, marked)
        titles = list(map(self.prose, table.columns))
        texts = []
        for index in shown:
            texts.append([self.prose(cell_text(cell)) for cell in table.rows[index]])
        classes = _column_classes(titles, texts, table.are_numbers)

        rows = []
        for index, row in zip(shown, texts, strict=True):
            rows.append({"cells": list(zip(row, classes, strict=True)), "marked": index in marked})
        characters = sum(map(len, itertools.chain.from_iterable(texts)))
        return {
            "kind": "table",
            "caption": self.prose(table.caption),
            "columns": list(zip(titles, classes, strict=True)),
            "rows": rows,
            "note": self._note(table, len(shown)),
            "is_short": len(shown) <= _SHORT_TABLE_ROWS and characters < _SHORT_TABLE_CHARACTERS,
        }

    def _note(self, table: ReportTable, rows_shown: int) -> str:
        note = self.prose(table.note)
        if rows_shown == len(table.rows):
            return note
        cut = f"{rows_shown} of {len(table.rows):,} rows are shown"
        if self._has_exports:
            cut += "; report.html and the tables beside it hold them all"
        return f"{note} {cut}.".lstrip()

    def cover(self, cover: Cover) -> Cover:
        prose = self.prose
        return replace(
            cover,
            verdict=prose(cover.verdict),
            remarks=prose(cover.remarks),
            limits=list(map(prose, cover.limits)),
            assumed=list(map(prose, cover.assumed)),
            warnings=self._pointers(cover.warnings),
            all_warnings=self._pointers(cover.all_warnings),
            steps=self._labelled(cover.steps),
            key_figures=self._labelled(cover.key_figures),
            changed_since=prose(cover.changed_since),
            changes=list(map(prose, cover.changes)),
        )

    def _pointers(self, pointers: Sequence[Pointer]) -> list[Pointer]:
        return [
            replace(pointer, title=self.prose(pointer.title), text=self.prose(pointer.text)) for pointer in pointers
        ]

    def _labelled(self, lines: Sequence[LabelledLine]) -> list[LabelledLine]:
        return [(self.prose(label), self.prose(text)) for label, text in lines]


def _rows_shown(table: ReportTable, marked: set[int]) -> list[int]:
    """Where a table is cut short, its marked rows stay."""
    unmarked = [index for index in range(len(table.rows)) if index not in marked]
    by_priority = [*sorted(marked), *unmarked]
    return sorted(by_priority[: table.most_rows])


def _column_classes(titles: Sequence[str], rows: Sequence[Sequence[str]], are_numbers: Sequence[bool]) -> list[str]:
    """The CSS classes of each column: its alignment, and how its text may be broken."""
    widest_row = max((sum(map(len, row)) for row in rows), default=0)
    is_crowded = len(titles) > _MOST_UNBROKEN_COLUMNS or (all(are_numbers) and widest_row > _WIDEST_ROW)
    classes = []
    for index, title in enumerate(titles):
        texts = [row[index] for row in rows]
        names = []
        if are_numbers[index]:
            names.append("number")
        elif index > 0 and are_numbers[index - 1]:
            names.append("after-number")

        longest_word = max(map(len, " ".join([title, *texts]).split(" ")))
        widest_unbroken = _WIDEST_UNBROKEN_NUMBER if are_numbers[index] else _WIDEST_UNBROKEN_TEXT
        if longest_word > _LONG_WORD:
            names.append("long")
        elif not is_crowded and max(map(len, texts), default=0) <= widest_unbroken:
            names.append("short")
        classes.append(" ".join(names))
    return classes
