"""Numbers as people write them: either decimal mark, thousands separators, a unit after the digits."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from dfrflow.common.numbers import Cells
from dfrflow.tables.grid import Stored

UnitConverter = Callable[[float, str], float | None]

_CELL = re.compile(r"([-+]?)([\d.,]*\d[\d.,]*)([eE][-+]?\d+)?\s*([^\d\s.,][^\s]*)?", re.ASCII)
_EITHER = r"[1-9]\d{0,2}%s\d{3}"
_AMBIGUOUS = re.compile(_EITHER % "[.,]")
_AMBIGUOUS_POINT = re.compile(r"(?m)^[-+]?" + _EITHER % r"\." + "$")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{other}\d{{3}})+(?:\{mark}\d*)?") for mark, other in (".,", ",.")}
_PLAIN = {mark: re.compile(rf"\d+\{mark}?\d*|\{mark}\d+") for mark in ".,"}
# A line that can be read with this decimal mark and not with the other.
_PROOF = {
    mark: re.compile(
        rf"(?m)^[-+]?(?!{_EITHER % '[.,]'}(?![\d.,eE]))(?:\d*\{mark}\d+|{_GROUPED[mark].pattern})(?:[eE][-+]?\d+)?$"
    )
    for mark in ".,"
}


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴-⁹]", r"^\g<0>", text)).replace("−", "-").replace("’", "'")
    return re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", text) if " " in text or "'" in text else text


def proven_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    text = _tidy("\n".join(cell for cell in cells if not isinstance(cell, Stored)))
    return {mark for mark, proof in _PROOF.items() if ("," in text or "." in text) and proof.search(text)}


def plain_numbers(cells: Sequence[str]) -> Cells | None:
    """The quick way, for a column that Python reads as it stands; an empty cell is NaN."""
    try:
        values = np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        return None
    is_clean = np.count_nonzero(~np.isfinite(values)) == cells.count("") and "_" not in "".join(cells)
    return values if is_clean else None


def could_be_thousands(cells: Sequence[str]) -> bool:
    typed = (cell for cell in cells if not isinstance(cell, Stored))
    return bool(_AMBIGUOUS_POINT.search("\n".join(cells)) and _AMBIGUOUS_POINT.search("\n".join(typed)))


def readings(cell: str, mark: str | None, convert: UnitConverter | None = None) -> list[float]:
    """The values that a cell can mean: none, one, or two if the decimal mark is unknown and matters."""
    match = _CELL.fullmatch(_tidy(cell)) if len(cell) < 100 else None
    if not match:
        return []
    sign, digits, exponent, unit = match.groups(default="")
    in_doubt = _AMBIGUOUS.fullmatch(digits) and not exponent
    marks = "." if isinstance(cell, Stored) else mark if mark and in_doubt else ".,"
    values = []
    for candidate in marks:
        if _PLAIN[candidate].fullmatch(digits) or (not exponent and _GROUPED[candidate].fullmatch(digits)):
            thousands = "," if candidate == "." else "."
            value: float | None = float(sign + digits.replace(thousands, "").replace(",", ".") + exponent)
            if unit and value is not None:
                value = convert(value, unit) if convert else None
            if value is not None and math.isfinite(value):
                values.append(value)
    return sorted(set(values))


def clock_as_hours(cell: str, in_hours: bool) -> str:
    """`100:30:00` as `100.5 h`. `100:30` could be minutes, and is read only in a column of hours."""
    match = re.fullmatch(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", cell)
    if not match or not (match[3] or in_hours):
        return cell
    return Stored(f"{int(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600!r} h")
