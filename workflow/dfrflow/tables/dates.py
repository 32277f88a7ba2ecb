"""Dates in the usual spellings. The order of day and month is proven or declared, never guessed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta

DAY_FIRST, MONTH_FIRST = "day_first", "month_first"

_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS = {name: number for number, name in enumerate(_MONTH_NAMES, 1)}
_MONTHS |= {"mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12}
_CLOCK = re.compile(r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([AaPp][Mm]|Z|[-+]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})(?:[-/.](\d{1,2}))?|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")
_YEAR_AT_EITHER_END = re.compile(r"\d\d-\d\d-\d\d")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d*)?")  # a spreadsheet's day number, 1954 to 2119
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def _tidy(cell: str) -> str:
    return _CLOCK.sub("", unicodedata.normalize("NFKC", cell).strip())


def proven_order(cells: Iterable[str]) -> str | None:
    """The order that the cells show. If they show both, the commoner one, so that the others are refused."""
    votes = Counter[str]()
    for cell in map(_tidy, cells):
        if (match := _YEAR_LAST.fullmatch(cell)) and not _YEAR_AT_EITHER_END.fullmatch(cell):
            votes.update(order for order, part in ((DAY_FIRST, match[1]), (MONTH_FIRST, match[2])) if int(part) > 12)
    return max(votes, key=votes.__getitem__, default=None)


def readings(cell: str, order: str | None) -> list[date]:
    """The dates that a cell can mean. A month without a day stands for its first day."""
    text = _tidy(cell)
    if match := _SERIAL.fullmatch(text):
        return [_SPREADSHEET_EPOCH + timedelta(days=int(match[1]))]
    if match := _YEAR_FIRST.fullmatch(text):
        parts = [int(part) for part in match.groups() if part]
        return _valid([(parts[0], parts[1], [*parts, 1][2])])
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[2]), _year(match[3])
        by_order = {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
        year_first = [(_year(match[1]), second, int(match[3]))] if _YEAR_AT_EITHER_END.fullmatch(text) else []
        return _valid([by_order[order]] if order else [*by_order.values(), *year_first])
    if match := re.fullmatch(r"(\d{1,2})[/.](\d{4})", text):
        return _valid([(int(match[2]), int(match[1]), 1)])
    return _with_month_name(text.casefold())


def _with_month_name(text: str) -> list[date]:
    months = [_MONTHS[word[:3]] for word in re.findall(r"[^\W\d]{3,}", text) if word[:3] in _MONTHS]
    numbers = re.findall(r"[0-9]+", text)
    if len(months) != 1 or len(numbers) not in (1, 2) or any(len(part) not in (1, 2, 4) for part in numbers):
        return []
    if len(numbers) == 1:  # `Jan-25` may be a day or a year
        return _valid([(int(numbers[0]), months[0], 1)]) if len(numbers[0]) == 4 else []
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _valid([(_year(year), months[0], int(day))])


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 70 else 1900)


def _valid(triples: Iterable[tuple[int, int, int]]) -> list[date]:
    found = set()
    for year, month, day in triples:
        try:
            found.add(date(year, month, day))
        except ValueError:
            continue
    return sorted(found)
