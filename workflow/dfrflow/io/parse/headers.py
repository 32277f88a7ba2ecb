"""Column headers: their name whatever the case and spacing, and the unit that they carry."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache

from dfrflow.common import units

_UNIT_IN_BRACKETS = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")  # `Time (h)`, `Time [h]`
_UNIT_AS_LAST_WORD = re.compile(r"(.*?)(?:\s*[/,]\s*|\s+in\s+|[\s_]+|(?=[°%]))([^\s_]+)")  # `Time / h`, `Time in h`
_UNIT_AS_QUOTIENT = re.compile(r"(?i)(.+?)(?: in)? (\S+ per \S+)")  # `Rth in K per W`
# `TempF`, or `Celsius` alone.
_TEMPERATURE_SCALE = re.compile(r"((?i:.*temp(?:erature)?))(?<=[a-z])([CFK])|(?i:(fahrenheit|celsius|kelvin))")
_SPICE_SIGNAL = re.compile(r"(?:V|I[a-z]?)\([^°]*\)")  # `V(out)`, `Id(M1)`
_CLOCK_FORMAT = re.compile(r"(?i)(hh?:mm(:ss)?|h:min|mm?:ss|min:s(ec)?)(\.\w+)?")
_OUTCOME = re.compile(r"(?i)fail(ed|ure)?|suspen(ded|sion)|censored|pass(ed)?|repair(ed)?|start|end")
_BRACKETED = re.compile(r"\[.*\]|\(.*\)")
_LONGEST_HEADER = 300
_SYNONYMS = {
    "temperature": "temp",
    "temperatur": "temp",
    "humidity": "rh",
    "relative": "",
    "rel": "",
    "volts": "voltage",
    "per": "",
    "picoamp": "pa",
}


@dataclass(frozen=True)
class Header:
    """The title of a column, taken apart. `Temp [°C]` has the stem `temp`, the unit `°C` and the name `temp_c`."""

    text: str
    stem: str
    unit: str  # as typed; empty if there is none

    @cached_property
    def stress_unit(self) -> units.StressUnit | None:
        """The unit, if it is one that a stress can have."""
        return units.stress_unit(self.unit)

    @cached_property
    def life_unit(self) -> units.LifeUnit | None:
        """The unit of life that the header names, as its unit or within its stem, as in `Minutes on test`."""
        if _CLOCK_FORMAT.fullmatch(self.unit):
            begins_with_hours = self.unit[0] in "hH"
            return units.known_life_unit("hours" if begins_with_hours else "minutes")
        if self.unit.strip("-#"):
            return units.known_life_unit(self.unit)
        long_words = [word for word in self.stem.split("_") if len(word) > 3 or word in ("hrs", "km")]
        named_units = {units.known_life_unit(word) for word in long_words} - {None}
        return named_units.pop() if len(named_units) == 1 else None

    @cached_property
    def name(self) -> str:
        """The name by which a study knows the column: the stem and then the unit, in snake case."""
        suffix = self.stress_unit.suffix if self.stress_unit else _snake_case(self.unit)
        return "_".join(part for part in (self.stem, suffix) if part)

    @property
    def is_spice_signal(self) -> bool:
        """Whether it names a voltage or a current as SPICE does, such as `V(out)`."""
        return bool(_SPICE_SIGNAL.fullmatch(self.text))


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """Take the title of a column apart into its stem and its unit."""
    normalised = unicodedata.normalize("NFKC", text[:_LONGEST_HEADER])
    title = " ".join(normalised.split()).lstrip("# ")
    stem, unit = _stem_and_unit(title)
    return Header(text, _snake_case(stem), unit.strip())


def _stem_and_unit(title: str) -> tuple[str, str]:
    if _SPICE_SIGNAL.fullmatch(title):
        return title, ""

    if match := _UNIT_IN_BRACKETS.fullmatch(title):
        stem = match[1]
        unit = match[2] or match[3] or ""
        if not is_unit(unit):
            before_brackets = parse_header(stem)
            if before_brackets.stress_unit and "°" in before_brackets.unit:
                return before_brackets.stem, before_brackets.unit  # the brackets hold a logger's serial number
        return stem, unit

    if match := _TEMPERATURE_SCALE.fullmatch(title):
        return match[1] or "temp", match[2] or match[3]

    match = _UNIT_AS_QUOTIENT.fullmatch(title)
    if match and is_unit(match[2]):
        return match[1], match[2]

    stem, suffix_unit = units.split_stress(title)
    if suffix_unit:
        return stem, title[len(stem) + 1 :]  # as typed, since mHz is not MHz

    match = _UNIT_AS_LAST_WORD.fullmatch(title)
    ends_in_a_status = title.casefold().endswith(" or s")  # the S of `State F or S` is not seconds
    if match and is_unit(match[2]) and not ends_in_a_status:
        return match[1], match[2]
    return title, ""


def _snake_case(text: str) -> str:
    spelt_out = text.casefold().replace("δ", "delta_").replace("%", "pct")
    return re.sub(r"[\W_]+", "_", spelt_out).strip("_")


@lru_cache(maxsize=16_384)
def comparison_key(name: str) -> str:
    """A name as it is compared: `Time From`, `time_from` and `TimeFrom` are one, as are temperature and temp."""
    return "".join(_SYNONYMS.get(word, word) for word in _snake_case(name).split("_"))


@lru_cache(maxsize=16_384)
def measures(column: str, stress: str) -> bool:
    """Whether a column of this name holds the stress, perhaps in another unit."""
    if comparison_key(column) == comparison_key(stress):
        return True
    column_stem, column_unit = units.split_stress(column)
    stress_stem, stress_unit = units.split_stress(stress)
    if column_unit is None or stress_unit is None:
        return False
    return column_unit.quantity == stress_unit.quantity and comparison_key(column_stem) == comparison_key(stress_stem)


def is_unit(text: str) -> bool:
    """Whether a text is a unit of stress, a unit of life, or a format of the clock such as `hh:mm`."""
    text = unicodedata.normalize("NFKC", text)
    return bool(units.stress_unit(text) or units.known_life_unit(text) or _CLOCK_FORMAT.fullmatch(text))


def bare_unit(cell: str) -> str:
    """A cell from a row of units without its brackets. A dash, which stands for no unit, becomes empty."""
    return cell.strip("-–[]() ")


def is_units_row(cells: list[str]) -> bool:
    """Whether a row gives the units of the titles above it. Anything in brackets passes for a unit."""
    filled = [cell for cell in cells if bare_unit(cell)]
    has_numbers = any(re.match(r"[-+]?\.?\d", cell) for cell in cells)
    has_outcome = any(map(_OUTCOME.fullmatch, cells))  # `A,,failed` is a unit whose time is missing, and no amperes
    if not filled or has_numbers or has_outcome:
        return False
    unbracketed = [cell for cell in filled if not _BRACKETED.fullmatch(cell)]
    are_mostly_units = 2 * sum(map(is_unit, unbracketed)) >= len(unbracketed)
    return are_mostly_units or any(re.fullmatch(r"(deg|°) ?[CF]", cell) for cell in unbracketed)


def rejoin_titles(cells: list[str]) -> list[str]:
    """Undo the split of an unquoted `V(a,b)` or `Time [h]`, which would shift the name of every later column."""
    titles: list[str] = []
    for cell in cells:
        previous = titles[-1] if titles else ""
        if previous.count("(") > previous.count(")") and cell.count(")") > cell.count("("):
            titles[-1] += f",{cell}"
        elif previous and _BRACKETED.fullmatch(cell) and is_unit(cell[1:-1]):
            titles[-1] += f" {cell}"
        else:
            titles.append(cell)
    return titles
