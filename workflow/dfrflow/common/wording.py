"""Numbers and names as a reader wants them: three significant digits, units spelt out."""

import math
import re
import unicodedata
import zlib
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from dfrflow.common.numbers import Estimate, Indices, rounded_down
from dfrflow.common.units import split_stress

NO_VALUE = "–"
NBSP = "\N{NO-BREAK SPACE}"  # keeps a number and its unit on one line

_SMALLEST_PLAIN = 1e-3  # outside these two, a number is written with a power of ten
_LARGEST_PLAIN = 1e6
_NEGLIGIBLE_PROBABILITY = 1e-12
_HIGH_PROBABILITY = 0.9  # above it, what matters is the distance from 100 %
_MOST_DECIMALS = 12
SMALLEST_P_SHOWN = 0.001
_SMALLEST_B_LIFE = 0.00999  # just under B1, so that a computed 1 % is still named so
_LEAST_FACTOR_IN_TIMES = 10
_MOST_SLUG_CHARACTERS = 40

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_STRESS_WORDS = {
    "esr_loss": "loss in the ESR",
    "temp": "temperature",
    "temp_max": "peak temperature",
    "temp_min": "lowest temperature",
    "temp_mean": "mean temperature",
    "tj": "junction temperature",
    "sink": "heat-sink temperature",
    "dtj": "junction temperature swing",
    "delta_tj": "junction temperature swing",
    "rh": "humidity",
    "ghi": "irradiance",
    "heating": "heating time",
    "rds_on": "on-resistance",
    "vth": "threshold voltage",
    **{
        symbol.casefold(): symbol
        for symbol in ["BVDSS", "IDSS", "IGSS", "ICES", "IGES", "VDS", "VGS", "VCE", "VGE", "VF", "ESR", "Rth"]
    },
}
_ORDINARY_WORDS = {
    *(text.partition(" ")[0] for text in _STRESS_WORDS.values()),
    *[
        "altitude",
        "ambient",
        "area",
        "capacitance",
        "case",
        "coolant",
        "current",
        "cycles",
        "drain",
        "duty",
        "dwell",
        "field",
        "flux",
        "frequency",
        "gate",
    ],
    *[
        "leakage",
        "load",
        "power",
        "pressure",
        "resistance",
        "ripple",
        "sink",
        "speed",
        "strain",
        "stress",
        "swing",
        "torque",
        "voltage",
    ],
}


def number(value: float | None, digits: int = 3) -> str:
    """A number to so many significant digits, such as `12,300` or `1.23×10⁷`. An unknown one is a dash."""
    if value is None or math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"

    rounded = float(f"{value:.{digits}g}")
    if rounded == 0:  # also −0.0, which would show its sign
        return "0"
    if not _SMALLEST_PLAIN <= abs(rounded) < _LARGEST_PLAIN:
        text = _with_power_of_ten(rounded, digits)
    elif abs(rounded) >= 10 ** (digits - 1):
        text = f"{rounded:,.0f}"
    else:
        text = f"{rounded:,.{digits}g}"
    return text.replace("-", "−")


def _with_power_of_ten(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    if float(mantissa) == 1:
        return power
    return f"{float(mantissa):g}×{power}"


def interval(value: Estimate) -> str:
    """An estimate with its confidence interval in brackets, if it has one."""
    is_exact = value.lower == value.upper
    are_bounds_unknown = math.isnan(value.lower) and math.isnan(value.upper)
    if is_exact or are_bounds_unknown:
        return number(value.estimate)
    return f"{number(value.estimate)} ({number(value.lower)} to {number(value.upper)})"


def percent(fraction: float) -> str:
    """A fraction in percent, with the sign."""
    if not math.isfinite(fraction):
        return NO_VALUE
    return f"{number(100 * fraction)}{NBSP}%"


def probability(value: float) -> str:
    """A reliability in percent, with enough digits to show two of its distance from 100."""
    if 0 < value < _NEGLIGIBLE_PROBABILITY:
        return f"about 0{NBSP}%"
    if not _HIGH_PROBABILITY < value < 1:
        return percent(value)
    distance_pct = 100 * (1 - value)
    decimals = min(1 - math.floor(math.log10(distance_pct)), _MOST_DECIMALS)
    return f"{100 * value:.{decimals}f}{NBSP}%"


def p_value(p: float) -> str:
    """A p-value for a sentence: `p = 0.032`, or `p < 0.001`."""
    if p < SMALLEST_P_SHOWN:
        return f"p{NBSP}<{NBSP}{SMALLEST_P_SHOWN}"
    return f"p{NBSP}={NBSP}{number(p, 2)}"


def fraction_name(fraction: float) -> str:
    """The name of the life by which this fraction has failed: `B10` for 0.1, and `100 ppm` for 0.0001."""
    if fraction < _SMALLEST_B_LIFE:
        return f"{number(fraction * 1e6)} ppm"
    return f"B{100 * fraction:.4g}"


def shortening(factor: float) -> str:
    """A life that is divided by a factor of at least 1, such as `25 % shorter`. That much is enough to miss a goal."""
    if factor >= _LEAST_FACTOR_IN_TIMES:
        return f"{number(-rounded_down(-factor))} times shorter"
    return f"{_percent_rounded_up(1 - 1 / factor)} shorter"


def raising(factor: float) -> str:
    """The same for a rate that is multiplied, such as `30 % higher`."""
    if factor >= 2:
        return f"{number(-rounded_down(-factor))} times as high"
    return f"{_percent_rounded_up(factor - 1)} higher"


def _percent_rounded_up(share: float) -> str:
    share_pct = max(100 * share - 0.01, 0.01)  # a break-even is only so exact
    return f"{number(-rounded_down(-share_pct, 2))}{NBSP}%"


def band_name(confidence: float) -> str:
    """For a legend, such as `90 % confidence band`."""
    return f"{percent(confidence)} confidence band"


def count(amount: float, noun: str, plural: str | None = None) -> str:
    """A whole number with its noun: `1 unit`, or `1,200 units`."""
    if amount != 1:
        noun = plural or f"{noun}s"
    return f"{amount:,.0f} {noun}"


def listing(items: Iterable[str], most: int = 8, conjunction: str = "and") -> str:
    """Items as in a sentence: `a, b and c`. Past `most`, the others are only counted."""
    names = list(items)
    if len(names) > most:
        return f"{', '.join(names[:most])} {conjunction} {len(names) - most} more"
    if len(names) > 1:
        return f"{', '.join(names[:-1])} {conjunction} {names[-1]}"
    return "".join(names)


def joined(separator: str, *parts: str | None) -> str:
    """The parts that are not empty, with the separator between them."""
    return separator.join(filter(None, parts))


def adjusted_p_value(p: float) -> str:
    """One that allows for each of several lots having been tested against the others."""
    return f"{p_value(p)}, allowing for the number of lots"


def row_ranges(rows: Sequence[int] | Indices, most: int | None = None) -> str:
    """`2-5, 9` for the rows 2, 3, 4, 5 and 9. Past `most` ranges, the other rows are only counted."""
    ordered = np.sort(rows)
    follows_a_gap = np.diff(ordered, prepend=-1) > 1
    precedes_a_gap = np.diff(ordered, append=np.inf) > 1
    ranges = list(zip(ordered[follows_a_gap].tolist(), ordered[precedes_a_gap].tolist(), strict=True))

    text = ", ".join(_range_text(first, last) for first, last in ranges[:most])
    if most and len(ranges) > most:
        other_rows = sum(last - first + 1 for first, last in ranges[most:])
        text += f" and {other_rows:,} more"
    return text


def designators(refs: Iterable[str], most: int | None = None) -> str:
    """With a run of three or more as a range: `C1, R1–R40`. With `most`, it is a listing of so many such items."""
    runs: list[list[str]] = []
    successor = None
    for ref in refs:
        if ref != successor:
            runs.append([])
        runs[-1].append(ref)
        numbered = re.fullmatch(r"(.*?)(\d{1,9})", ref)
        successor = numbered and numbered[1] + str(int(numbered[2]) + 1).zfill(len(numbered[2]))
    items = []
    for run in runs:
        items += [f"{run[0]}–{run[-1]}"] if len(run) > 2 else run
    return ", ".join(items) if most is None else listing(items, most)


def _range_text(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def words(name: str) -> str:
    """A key as prose."""
    return name.replace("_", " ")


def capital(text: str) -> str:
    """Text with a capital first letter. Unlike `str.capitalize`, it leaves the others as they are."""
    return text[:1].upper() + text[1:]


def stress_words(name: str) -> str:
    """A stress's name as prose, without its unit: `junction temperature` for `tj_c`."""
    stem, _ = split_stress(name)
    return _STRESS_WORDS.get(stem, words(stem))


def stress_title(name: str) -> str:
    """The same to begin a line. A name that we do not know may be a symbol, and gets no capital."""
    text = stress_words(name)
    return capital(text) if text.partition(" ")[0] in _ORDINARY_WORDS else text


def stress_heading(name: str) -> str:
    """A stress's name for a column or an axis: `Junction temperature (°C)` for `tj_c`."""
    _, unit = split_stress(name)
    return f"{stress_title(name)} ({unit.symbol})" if unit else stress_title(name)


def stress_value(name: str, value: float, digits: int = 4) -> str:
    """A value with the unit that its stress's name ends in: `150 °C`."""
    _, unit = split_stress(name)
    text = number(value, digits)
    return f"{text}{NBSP}{unit.symbol}" if unit else text


def condition(stresses: Mapping[str, float], *, short: bool = False) -> str:
    """`temperature 150 °C, voltage 50 V`; the short form drops the names that the units make plain."""
    units = [split_stress(name)[1] for name in stresses]
    parts = []
    for (name, value), unit in zip(stresses.items(), units, strict=True):
        is_plain_from_unit = unit is not None and units.count(unit) == 1
        if short and is_plain_from_unit:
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
    safe_name = re.sub(r"[^a-z0-9]+", "_", ascii_name.lower()).strip("_")
    return safe_name[:_MOST_SLUG_CHARACTERS] or "item"


def distinct_slug(name: str) -> str:
    """The slug with a checksum of the whole name, which tells apart names that have one slug."""
    checksum = zlib.crc32(name.encode(errors="replace"))
    return f"{slug(name)}_{checksum:08x}"


def file_stem(name: str) -> str:
    """A safe part of a file's name, which differs for different names."""
    return name if slug(name) == name else distinct_slug(name)


def shortened(text: str, most: int) -> str:
    """Text of at most so many characters, with its middle left out: long names tend to differ at their ends."""
    if len(text) <= most:
        return text
    head_characters = 2 * most // 3 - 1
    tail_characters = most // 3
    return f"{text[:head_characters]}…{text[-tail_characters:]}"
