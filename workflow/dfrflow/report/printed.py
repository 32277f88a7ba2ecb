"""Whether a PDF's pages print the figures that a page of ours holds."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from html.parser import HTMLParser
from itertools import accumulate
from pathlib import Path
from typing import Any

_LINES = ("p", "li", "tr")
_SKIPPED = ("head", "nav", "thead", "figure")  # what print repeats, numbers by page, or draws
_FOOTER_PT = 50  # from the bottom of a page
_KEPT = re.compile(r"[0-9A-Za-z.,<>≥≤×−%]+")  # what every font has, so that a missing glyph is no difference


class _Lines(HTMLParser):
    """Each paragraph, item and row of a table; and all other text in one."""

    def __init__(self) -> None:
        super().__init__()
        self.lines, self.others, self._open, self._skipping = list[str](), "", False, 0

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        self._skipping += tag in _SKIPPED
        if tag in _LINES and not self._skipping:
            self.lines.append("")
            self._open = True

    def handle_endtag(self, tag: str) -> None:
        self._skipping -= tag in _SKIPPED
        self._open &= tag not in _LINES
        if self._open:
            self.lines[-1] += " "

    def handle_data(self, data: str) -> None:
        if self._open:
            self.lines[-1] += data
        elif self.lasttag != "style":
            self.others += _plain(data)


def _plain(text: str) -> str:
    return "".join(_KEPT.findall(unicodedata.normalize("NFKC", text)))


def lines_of(page: str) -> tuple[list[str], str]:
    """With its headings and captions, run together as a PDF's text may have them."""
    parser = _Lines()
    parser.feed(page)
    return [" ".join(line.split()) for line in parser.lines if _plain(line)], parser.others


class Printed:
    """A PDF's text in the order in which it was painted, without its footers and plots."""

    def __init__(self, report: Path) -> None:
        import pypdf

        words: list[str] = []

        def keep(text: str, ctm: Sequence[float], matrix: Sequence[float], *_: Any) -> None:
            is_in_a_plot = ctm[4] != 0 or ctm[3] > 0  # the page's own text is placed from its top left corner
            if not is_in_a_plot and matrix[5] * ctm[3] + ctm[5] > _FOOTER_PT:
                words.extend(text.split())

        for page in pypdf.PdfReader(report).pages:
            page.extract_text(visitor_text=keep)
        plain = list(map(_plain, words))
        self._words, self._text, self._starts = words, "".join(plain), [0, *accumulate(map(len, plain))]
        self._breaks = set(self._starts)

    def _places(self, lines: Iterable[str]) -> Iterator[tuple[str, int, int]]:
        """Each line with where the one before it ended, and its own start; −1 if it is not there whole."""
        end = 0
        for line in lines:
            plain = _plain(line)
            place = self._text.find(plain, end)
            while place >= 0 and not {place, place + len(plain)} <= self._breaks:
                place = self._text.find(plain, place + 1)
            yield line, end, place
            end = end if place < 0 else place + len(plain)
        yield "", end, len(self._text)

    def missing(self, lines: Iterable[str]) -> list[str]:
        """The lines that are not printed whole and in their turn. Headings may lie between them."""
        return [line for line, _, place in self._places(lines) if place < 0]

    def added(self, lines: Iterable[str], headings: str) -> Iterator[str]:
        """What stands between the lines, and is no heading, page number or caption of a plot."""
        known = f"{headings} page"
        for _, start, end in self._places(lines):
            words = self._words[bisect_left(self._starts, start) : bisect_left(self._starts, end)]
            text = re.sub(r"Figure \d+\..*", "", " ".join(words))
            if any(not word.isdigit() and word not in known for word in map(_plain, text.split())):
                yield text
