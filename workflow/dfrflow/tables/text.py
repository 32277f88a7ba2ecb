"""Text files: their encoding, their separator and their cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from itertools import islice
from typing import Any

from dfrflow.tables.grid import DataFile, Grid

SEPARATORS = (",", ";", "\t", "|", " ")
KEY_COLUMN_SCORE = 3  # what a header scores for the key column alone; any other known column adds 1
HEAD_CHARACTERS = 60_000
_END = "\ue000"  # a last line of our own: if it does not come back as a row, a quote was left open
_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WAIT = "wait until it is copied in full, or copy it again"


def decode(file: DataFile, encoding: str | None) -> str:
    content = file.content
    if not content.strip():
        file.refuse("the file is empty", f"{_WAIT}; or remove it")
    if content.endswith(b"\0" * 16):
        file.refuse("the file ends in zero bytes, so it is half-written", _WAIT)
    encoding = next((name for bom, name in _BOMS if content.startswith(bom)), encoding or _bare_utf16(content))
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        file.refuse(f"the encoding '{encoding}' is not known", "set encoding to a name such as cp1250")
    except UnicodeError:
        if encoding:
            file.refuse(f"the file is not valid {encoding}", f"save it as UTF-8, or {_WAIT}")
        text = content.decode("cp1252", errors="replace")
    text = text.replace("\0", "").rstrip("\x1a")
    head = text[:2000]
    if len(re.findall(r"[\x01-\x08\x0e-\x1a]", head)) > len(head) / 50:
        file.refuse("this is not a text table or an .xlsx workbook", "save it as CSV or XLSX, or narrow the pattern")
    return text


def _bare_utf16(content: bytes) -> str | None:
    head = content[:400]
    if head[1::2].count(0) > 0.4 * len(head):
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > 0.4 * len(head) else None


def choose_separator(text: str, score: Callable[[list[list[str]]], tuple[int, float]]) -> str:
    """The separator that a `sep=` line names, or else the one under which the head looks most like our table."""
    if declared := re.match(r'"?sep=([^"\r\n])', text, re.IGNORECASE):
        return declared[1]
    head = text[:HEAD_CHARACTERS]

    def merit(separator: str) -> tuple[bool, int, float, int]:
        try:
            matches, agreement = score(list(islice(_reader(head, separator), 200)))
        except csv.Error:
            return False, -1, 0, 0
        # Spaces also occur inside headers and titles, so they separate only if the rows agree.
        return matches > 0 and (separator != " " or agreement > 0.8), matches, agreement, head.count(separator)

    first_line = head.lstrip()[:2000].splitlines()[0] if head.strip() else ""
    likeliest = max(SEPARATORS[:-1], key=first_line.count)
    if (found := merit(likeliest))[1] > KEY_COLUMN_SCORE and found[2] == 1:
        return likeliest
    absent = next((separator for separator in SEPARATORS if separator not in head), ",")
    best = max([*(s for s in SEPARATORS[:-1] if s in head), absent], key=merit)
    return " " if " " in head and merit(" ")[:2] > merit(best)[:2] and merit(best)[1] <= KEY_COLUMN_SCORE else best


def _reader(text: str, separator: str) -> Any:
    if separator == " ":
        text = re.sub(r"(?m)(?<![ \t])[ \t]+(?=\r|$)", "", text).replace("\t", " ")
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def split(file: DataFile, text: str, separator: str) -> Grid:
    lines = max(text.count("\n"), text.count("\r"))
    file.check_size(lines, lines + text.count(separator))
    ends_mid_line = not text.endswith(("\n", "\r"))
    reader = _reader(f"{text}\n{_END}", separator)
    rows, numbers, line = [], [], 1
    try:
        for row in reader:
            if reader.line_num > line:
                _check_quotes(file, row, separator, line)
            rows.append(list(map(str.strip, row)))
            numbers.append(line)
            line = reader.line_num + 1
    except csv.Error:
        file.refuse(
            "a cell does not end, most likely for a quote that is not closed", "close or remove the quote", line
        )
    return Grid(rows[:-1], numbers[:-1], separator, ends_mid_line)


def _check_quotes(file: DataFile, row: list[str], separator: str, line: int) -> None:
    """A cell may span lines, but a stray quote must not swallow the rows after it."""
    if row[-1].endswith(_END):
        file.refuse(
            "a quote opens here and is never closed", f"close or remove it; if the file is cut off, {_WAIT}", line
        )
    for cell in row:
        later_lines = cell.splitlines()[1:]
        if any(part.count(separator) >= max(len(row) - 1, 1) and re.search(r"\d", part) for part in later_lines):
            file.refuse("a quote opens here and takes in the rows below", "close or remove the quote", line, cell)
