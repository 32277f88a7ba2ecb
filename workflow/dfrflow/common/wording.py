"""Numbers and names as a reader wants them: three significant digits, units spelt out."""

import math
import re
import unicodedata
import zlib
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dfrflow.common.numbers import Estimate, Indices
from dfrflow.common.units import split_stress

NO_VALUE = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WORDS = {
    "esr_loss": "loss in the ESR",
    "temp": "temperature",
    "temp_max": "peak temperature",
    "temp_min": "lowest temperature",
    "temp_mean": "mean temperature",
    "tj": "junction temperature",
    "rh": "humidity",
    "ghi": "irradiance",
    "heating": "heating time",
    "rds_on": "on-resistance",
    "vth": "threshold voltage",
}


def number(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e6:
        text = f"{rounded:,.0f}" if abs(rounded) >= 10 ** (digits - 1) else f"{rounded + 0.0:,.{digits}g}"
        return text.replace("-", "−")
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}".replace("-", "−")


def interval(value: Estimate) -> str:
    if value.lower == value.upper or (math.isnan(value.lower) and math.isnan(value.upper)):
        return number(value.estimate)
    return f"{number(value.estimate)} ({number(value.lower)} to {number(value.upper)})"


def percent(fraction: float) -> str:
    return f"{number(100 * fraction)}\N{NO-BREAK SPACE}%" if math.isfinite(fraction) else NO_VALUE


def probability(value: float) -> str:
    """A reliability in percent, with enough digits to show two of its distance from 100."""
    if 0 < value < 1e-12:
        return "about 0\N{NO-BREAK SPACE}%"
    if not 0.9 < value < 1:
        return percent(value)
    decimals = min(1 - math.floor(math.log10(100 * (1 - value))), 12)
    return f"{100 * value:.{decimals}f}\N{NO-BREAK SPACE}%"


def p_value(p: float) -> str:
    return ("p < 0.001" if p < 0.001 else f"p = {number(p, 2)}").replace(" ", "\N{NO-BREAK SPACE}")


def fraction_name(fraction: float) -> str:
    return f"{number(fraction * 1e6)} ppm" if fraction < 0.00999 else f"B{100 * fraction:.4g}"


def count(amount: float, noun: str, plural: str | None = None) -> str:
    return f"{amount:,.0f} {noun if amount == 1 else plural or noun + 's'}"


def listing(items: Iterable[str], most: int = 8) -> str:
    names = list(items)
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


def row_ranges(rows: Sequence[int] | Indices, most: int | None = None) -> str:
    """`2-5, 9` for the rows 2, 3, 4, 5 and 9. Past `most` ranges, the other rows are only counted."""
    ordered = np.sort(rows)
    firsts = ordered[np.diff(ordered, prepend=-1) > 1].tolist()
    lasts = ordered[np.diff(ordered, append=np.inf) > 1].tolist()
    runs = list(zip(firsts, lasts, strict=True))
    text = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs[:most])
    others = sum(last - first + 1 for first, last in runs[most:]) if most else 0
    return f"{text} and {others:,} more" if others else text


def words(name: str) -> str:
    """A key as prose."""
    return name.replace("_", " ")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def stress_words(name: str) -> str:
    stem = split_stress(name)[0]
    return _WORDS.get(stem, words(stem))


def stress_heading(name: str) -> str:
    unit = split_stress(name)[1]
    return capital(stress_words(name)) + (f" ({unit.symbol})" if unit else "")


def stress_value(name: str, value: float, digits: int = 4) -> str:
    unit = split_stress(name)[1]
    return number(value, digits) + (f"\N{NO-BREAK SPACE}{unit.symbol}" if unit else "")


def condition(stresses: Mapping[str, float], *, short: bool = False) -> str:
    """`temperature 150 °C, voltage 50 V`; the short form drops the names that the units make plain."""
    units = [split_stress(name)[1] for name in stresses]
    parts = []
    for (name, value), unit in zip(stresses.items(), units, strict=True):
        if short and unit and units.count(unit) == 1:
            parts.append(stress_value(name, value))
        else:
            parts.append(f"{stress_words(name)} {stress_value(name, value)}")
    return ", ".join(parts)


def fold(text: str) -> str:
    """Text as it is compared: whatever its case, spacing, hyphens and Unicode form."""
    return re.sub(r"[\s_\-‐-―]+", "", unicodedata.normalize("NFKC", text).casefold())


def slug(name: str) -> str:
    """A safe file name that still resembles `name`. It is not unique."""
    ascii_name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", ascii_name.lower()).strip("_")[:40] or "item"


def distinct_slug(name: str) -> str:
    return f"{slug(name)}_{zlib.crc32(name.encode(errors='replace')):08x}"


def file_stem(name: str) -> str:
    """A safe part of a file's name, which differs for different names."""
    return name if slug(name) == name else distinct_slug(name)


def shortened(text: str, most: int) -> str:
    """With its middle left out: long names tend to differ at their ends."""
    return text if len(text) <= most else f"{text[: (most * 2) // 3 - 1]}…{text[-(most // 3) :]}"
