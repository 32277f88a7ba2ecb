"""Dates in the usual spellings. The order of day and month is proven or declared, never guessed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

Order = Literal["day_first", "month_first"]
ORDER_FIX = "set dates: day_first or month_first"

_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_GERMAN_MONTHS = {"mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12}
_MONTH_NUMBERS = {name: number for number, name in enumerate(_MONTH_NAMES, 1)} | _GERMAN_MONTHS

_TIME_OF_DAY = re.compile(r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+|:\d{3})?)?\s*([AaPp][Mm]|Z|[-+]\d\d:?\d\d)?$")
# `2026-06-30`, `2026-06` or `20260630`.
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})(?:[-/.](\d{1,2}))?|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")  # `30.06.2026`, `6/30/26`
_YEAR_AT_EITHER_END = re.compile(r"\d\d-\d\d-\d\d")
_MONTH_NUMBER_AND_YEAR = re.compile(r"(\d{1,2})[/.](\d{4})")  # `06/2026`
_MONTH_NAME_AND_YEAR = re.compile(r"[^\W\d]{3,9}\.?[-/ ]?'?(\d\d)")  # `Apr-25`, as Excel shows a month
_SPREADSHEET_DAY_NUMBER = re.compile(r"([2-7]\d{4})(?:[.,]\d*)?")  # 1954 to 2119

_SPREADSHEET_EPOCH = date(1899, 12, 30)
_UNIX_EPOCH = date(1970, 1, 1)
DAYS_PER_MONTH = 365 / 12
_FIRST_SHORT_YEAR_OF_1900S = 70
_LONGEST_DATE = 39  # characters


def possible_dates(cell: str, order: Order | None = None, *, are_months: bool = False) -> list[date]:
    """The dates that a cell can mean. A month without a day stands for its first day.

    With `are_months`, `Apr-25` is April 2025. Without it, such a cell has no meaning.
    """
    text = without_time_of_day(cell)
    if are_months and (match := _MONTH_NAME_AND_YEAR.fullmatch(text)):
        month_name = text[: match.start(1)]
        return _with_month_name(f"{month_name} {full_year(match[1])}")
    if match := _SPREADSHEET_DAY_NUMBER.fullmatch(text):
        return [_SPREADSHEET_EPOCH + timedelta(days=int(match[1]))]
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, *day = (int(part) for part in match.groups() if part)
        return _if_valid(year, month, day[0] if day else 1)
    if match := _YEAR_LAST.fullmatch(text):
        return _with_year_last(match, order)
    if match := _MONTH_NUMBER_AND_YEAR.fullmatch(text):
        return _if_valid(int(match[2]), int(match[1]), 1)
    return _with_month_name(text)


def _with_year_last(match: re.Match[str], order: Order | None) -> list[date]:
    first, second, third = match.groups()
    day_first = _if_valid(full_year(third), month=int(second), day=int(first))
    month_first = _if_valid(full_year(third), month=int(first), day=int(second))
    if order == "day_first":
        return day_first
    if order == "month_first":
        return month_first
    dates = {*day_first, *month_first}
    if _YEAR_AT_EITHER_END.fullmatch(match[0]):
        dates.update(_if_valid(full_year(first), month=int(second), day=int(third)))
    return sorted(dates)


def _with_month_name(text: str) -> list[date]:
    text = text.casefold()
    abbreviations = [word[:3] for word in re.findall(r"[^\W\d]{3,}", text)]
    months = [_MONTH_NUMBERS[name] for name in abbreviations if name in _MONTH_NUMBERS]
    numbers = re.findall(r"[0-9]+", text)
    if len(months) != 1 or len(numbers) not in (1, 2) or any(len(digits) not in (1, 2, 4) for digits in numbers):
        return []

    begins_with_year = len(numbers[0]) == 4
    if len(numbers) == 1:
        if not begins_with_year:  # `Jan-25` may be a day or a year
            return []
        return _if_valid(int(numbers[0]), months[0], 1)
    if begins_with_year:
        year, day = numbers
    else:
        day, year = numbers
    return _if_valid(full_year(year), months[0], int(day))


def full_year(digits: str) -> int:
    """A year of four digits, from one of two or four."""
    year = int(digits)
    if len(digits) == 4:
        return year
    century = 2000 if year < _FIRST_SHORT_YEAR_OF_1900S else 1900
    return century + year


def _if_valid(year: int, month: int, day: int) -> list[date]:
    try:
        return [date(year, month, day)]
    except ValueError:
        return []


def without_time_of_day(cell: str) -> str:
    """The date of a time stamp, and any other cell as it is."""
    return _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", cell).strip())


def proven_order(cells: Iterable[str]) -> Order | None:
    """The order that the cells show. If they show both, the commoner one, so that the others are refused."""
    votes: Counter[Order] = Counter()
    for text in map(without_time_of_day, cells):
        match = _YEAR_LAST.fullmatch(text)
        if not match or _YEAR_AT_EITHER_END.fullmatch(text):
            continue
        if int(match[1]) > 12:
            votes["day_first"] += 1
        if int(match[2]) > 12:
            votes["month_first"] += 1
    return max(votes, key=lambda order: votes[order], default=None)


def are_months(*columns: Iterable[str]) -> bool:
    """Whether cells like `Apr-25` are months of years. Among whole dates, or with numbers that skip, they are not."""
    years: set[int] = set()
    for column in columns:
        matches = [_MONTH_NAME_AND_YEAR.fullmatch(cell) for cell in column if could_be_date(cell)]
        if any(matches) and not all(matches):
            return False
        years |= {int(match[1]) for match in matches if match}
    return bool(years) and max(years) - min(years) < len(years)


def could_be_date(cell: str) -> bool:
    """Whether a cell is a date, a month or a spreadsheet's day number under any convention."""
    return bool(possible_dates(cell, are_months=True))


def is_written_month(cell: str) -> bool:
    """Whether a cell is a month without a day, such as `2026-06`, `06/2026` or `Jun-26`."""
    text = without_time_of_day(cell)
    has_month_name = bool(re.search(r"[^\W\d]{3}", text))
    numbers = re.findall(r"[0-9]+", text)
    return len(numbers) + has_month_name == 2 and could_be_date(cell)


def is_written_date(cell: str) -> bool:
    """Whether a cell could be a date and is not a bare number, which a spreadsheet would also take for one."""
    is_bare_number = re.fullmatch(r"\d*[.,]?\d*", cell)
    return not is_bare_number and len(cell) <= _LONGEST_DATE and could_be_date(cell)


def day_number(day: date) -> float:
    """The days since 1 January 1970."""
    return float((day - _UNIX_EPOCH).days)
