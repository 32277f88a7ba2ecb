"""Units of life (time or counts) and the units that stress names end in."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import cast

import numpy as np

from dfrflow.common.errors import InvalidValue, nearest
from dfrflow.common.numbers import Array, Like, Mask

BOLTZMANN_EV_PER_K = 8.617333262e-5
ZERO_C_IN_K = 273.15
HOURS_PER_YEAR = 8760.0
FIT_HOURS = 1e9
TIME = "hours"
CYCLES = "cycles"

_LEAST_SIMILARITY = 0.75  # to a known unit of life, at which a word is taken for a slip of the pen
_CLEAN_DECIMALS = 9


@dataclass(frozen=True)
class LifeUnit:
    """A unit in which life is measured. Its size is settled when the study is loaded, by the study's year."""

    name: str
    kind: str  # TIME, CYCLES, or the name of another count such as km
    size: float  # hours, cycles or km in one of this unit
    hours_per_year: float = field(default=HOURS_PER_YEAR, compare=False)

    @property
    def is_time(self) -> bool:
        """Whether it measures time, and is no count."""
        return self.kind == TIME

    @property
    def years(self) -> float:
        """Years in one of this unit of time."""
        return self.size / self.hours_per_year

    def in_year_of(self, hours_per_year: float) -> "LifeUnit":
        """This unit in a study whose year has so many hours. Only months and years change their size."""
        size = self.size
        if self.name in _IN_YEARS:
            size = _IN_YEARS[self.name] * hours_per_year
        return LifeUnit(self.name, self.kind, size, hours_per_year)


_IN_YEARS = {"months": 1 / 12, "years": 1.0}
_LIFE_UNITS = [  # each with its other spellings
    (LifeUnit("nanoseconds", TIME, 1e-9 / 3600), "ns nanosecond"),
    (LifeUnit("microseconds", TIME, 1e-6 / 3600), "us μs microsecond"),
    (LifeUnit("milliseconds", TIME, 1e-3 / 3600), "ms millisecond"),
    (LifeUnit("seconds", TIME, 1 / 3600), "s sec secs second sekunden secondes segundos secondi"),
    (LifeUnit("minutes", TIME, 1 / 60), "min mins minute minuten minutos minuti"),
    (LifeUnit("hours", TIME, 1), "h hr hrs hour std stunden heures horas"),
    (LifeUnit("kilohours", TIME, 1000), "kh khr khours"),
    (LifeUnit("days", TIME, 24), "d day tage tagen jours días dias giorni dagen"),
    (LifeUnit("weeks", TIME, 168), "wk week wochen semaines semanas"),
    (LifeUnit("months", TIME, HOURS_PER_YEAR / 12), "mo month monate monaten mois meses mesi"),
    (LifeUnit("years", TIME, HOURS_PER_YEAR), "y yr yrs year jahre jahren années años anni"),
    (LifeUnit("cycles", CYCLES, 1), "cycle cyc cy zyklen ciclos cicli"),
    (LifeUnit("kilocycles", CYCLES, 1e3), "kilocycle kcycles kcyc"),
    (LifeUnit("megacycles", CYCLES, 1e6), "megacycle mcycles"),
    (LifeUnit("km", "km", 1), "kilometres kilometers"),
    (LifeUnit("miles", "km", 1.609344), "mile mi"),
]


def _life_units_by_spelling() -> dict[str, LifeUnit]:
    by_spelling = {}
    for unit, other_spellings in _LIFE_UNITS:
        for spelling in (unit.name, *other_spellings.split()):
            by_spelling[spelling] = unit
    return by_spelling


_LIFE_UNIT_BY_SPELLING = _life_units_by_spelling()
HOURS = _LIFE_UNIT_BY_SPELLING["hours"]


def known_life_unit(text: str) -> LifeUnit | None:
    """The unit with this spelling, in a year of 8760 hours. `in_year_of` gives it the study's year."""
    return _LIFE_UNIT_BY_SPELLING.get(text.strip().casefold().rstrip("."))


def life_unit(text: str) -> LifeUnit:
    """A known unit, or any other word as a count of its own (operations, pulses)."""
    if unit := known_life_unit(text):
        return unit
    word = text.strip().casefold()
    known_names = [known_unit.name for known_unit, _ in _LIFE_UNITS]
    if match := nearest(word, known_names, cutoff=_LEAST_SIMILARITY):
        raise InvalidValue(f"'{text}' is not a known unit", f"did you mean '{match}'?")
    if not re.fullmatch(r"[^\W\d]\w+", word):
        raise InvalidValue(f"'{text}' is not a unit", "write a word such as hours, cycles or km")
    return LifeUnit(word, word, 1)


@dataclass(frozen=True)
class Duration:
    """A number with a unit of life."""

    value: float
    unit: LifeUnit

    @property
    def base(self) -> float:
        """In hours if it is a time, and else in cycles, km or whatever else it counts."""
        return self.value * self.unit.size

    @property
    def hours(self) -> float:
        """A time in hours."""
        assert self.unit.is_time, "the study's checks let only a time stand here"
        return self.base

    @property
    def years(self) -> float:
        """A time in the study's years."""
        return self.hours / self.unit.hours_per_year

    def __str__(self) -> str:
        unit_name = self.unit.name
        if self.value == 1:
            unit_name = unit_name.removesuffix("s")
        return f"{self.value:g} {unit_name}"


@dataclass(frozen=True)
class StressUnit:
    """A unit that a stress name may end in. In its quantity's base unit a value is (value + zero) × size."""

    suffix: str
    symbol: str
    quantity: str
    size: float = 1.0
    zero: float = 0.0


_STRESS_UNITS = [  # each with its other spellings, in lower case
    (StressUnit("c", "°C", "temperature", zero=ZERO_C_IN_K), "°c degc celsius oc"),
    (StressUnit("k", "K", "temperature"), "kelvin °k degk"),
    (StressUnit("f", "°F", "temperature", 5 / 9, 459.67), "°f degf fahrenheit"),
    (StressUnit("v", "V", "voltage"), "volt volts vdc"),
    (StressUnit("mv", "mV", "voltage", 1e-3), ""),
    (StressUnit("kv", "kV", "voltage", 1e3), ""),
    (StressUnit("a", "A", "current"), "amp amps"),
    (StressUnit("ka", "kA", "current", 1e3), ""),
    (StressUnit("ma", "mA", "current", 1e-3), ""),
    (StressUnit("ua", "µA", "current", 1e-6), "μa"),
    (StressUnit("na", "nA", "current", 1e-9), ""),
    (StressUnit("picoamp", "Picoampere", "current", 1e-12), ""),
    (StressUnit("w", "W", "power"), "watt watts"),
    (StressUnit("mw", "mW", "power", 1e-3), ""),
    (StressUnit("kw", "kW", "power", 1e3), ""),
    (StressUnit("ohm", "Ω", "resistance"), "ω ohms"),
    (StressUnit("mohm", "mΩ", "resistance", 1e-3), "mω"),
    (StressUnit("kohm", "kΩ", "resistance", 1e3), "kω"),
    (StressUnit("megohm", "Megohm", "resistance", 1e6), ""),
    (StressUnit("megawatt", "Megawatt", "power", 1e6), ""),
    (StressUnit("hz", "Hz", "frequency"), ""),
    (StressUnit("millihz", "Millihertz", "frequency", 1e-3), ""),
    (StressUnit("khz", "kHz", "frequency", 1e3), ""),
    (StressUnit("mhz", "MHz", "frequency", 1e6), ""),
    (StressUnit("pct", "%", "share"), "percent %rh"),
    (StressUnit("s", "s", "time"), "sec seconds"),
    (StressUnit("ms", "ms", "time", 1e-3), ""),
    (StressUnit("min", "min", "time", 60), "minutes"),
    (StressUnit("h", "h", "time", 3600), "hours"),
    (StressUnit("m", "m", "length"), ""),
    (StressUnit("mm", "mm", "length", 1e-3), ""),
    (StressUnit("um", "µm", "length", 1e-6), "μm"),
    (StressUnit("mm2", "mm²", "area"), "mm^2"),
    (StressUnit("cm2", "cm²", "area", 100), "cm^2"),
    (StressUnit("uf", "µF", "capacitance"), "μf"),
    (StressUnit("nf", "nF", "capacitance", 1e-3), ""),
    (StressUnit("kv_mm", "kV/mm", "field"), "kv/mm v/μm"),
    (StressUnit("mv_cm", "MV/cm", "field", 100), "mv/cm"),
    (StressUnit("w_m2", "W/m²", "irradiance"), "w/m2 w/m^2"),
    (StressUnit("a_cm2", "A/cm²", "current density"), "a/cm2 a/cm^2"),
    (StressUnit("k_w", "K/W", "temperature/power"), ""),
]


def _stress_units_by_spelling() -> dict[str, StressUnit]:
    by_spelling = {}
    for unit, other_spellings in _STRESS_UNITS:
        for spelling in (unit.suffix, unit.symbol.casefold(), *other_spellings.split()):
            by_spelling[spelling] = unit
    return by_spelling


_STRESS_UNIT_BY_SPELLING = _stress_units_by_spelling()
_LONGEST_SUFFIX_FIRST = sorted((unit for unit, _ in _STRESS_UNITS), key=lambda unit: -len(unit.suffix))
# Where the case of a prefix tells two units apart.
_CASED_SPELLINGS = {
    "MΩ": "megohm",
    "MOhm": "megohm",
    "MOhms": "megohm",
    "Mohm": "megohm",
    "Mohms": "megohm",
    "MW": "megawatt",
    "mHz": "millihz",
    "pA": "picoamp",  # `_pa` ends the name of a pressure
    "mV/cm": "mv/cm, in millivolts",  # no known spelling, so that it is read as mV over cm, and not as MV/cm
}
_PER = re.compile(r"[_ ]per[_ ]", re.IGNORECASE)
_NAME_WITH_QUOTIENT = re.compile(r"(?P<stem>.+)_(?P<unit>[a-z]+_per_[a-z\d]+)", re.IGNORECASE)
_MINIMA = ("temp_min", "tj_min")  # whose `min` is not minutes
_TEMPERATURE_DIFFERENCE = re.compile(
    r"swing|delta|rise|range|ripple|margin|headroom|difference|(^|_)(d_?tj?|diff)(_|$)"
)
_SWING = re.compile(r"swing|(^|_)(d|delta)_?tj?(_|$)")
_ABSOLUTE_TEMPERATURE = re.compile(r"temp|ambient|junction|(^|_)t[a-z]{0,2}(_|$)")


def stress_unit(spelling: str) -> StressUnit | None:
    """The unit that a header or a spreadsheet cell names. One known unit over another, such as `K/W`, is known too."""
    plain = _CASED_SPELLINGS.get(spelling, spelling).casefold()
    plain = plain.replace(" ", "").replace("º", "°").replace("deg.", "deg")
    listed_unit = _STRESS_UNIT_BY_SPELLING.get(plain)

    numerator, slash, denominator = _PER.sub("/", spelling).partition("/")
    if not slash:
        return listed_unit
    if listed_unit and plain != "k/w":  # K/W is listed for the suffix `_k_w`, but in a header it is `k_per_w`
        return listed_unit
    if "/" in denominator:
        return None
    return _quotient(stress_unit(numerator), stress_unit(denominator))


def _quotient(numerator: StressUnit | None, denominator: StressUnit | None) -> StressUnit | None:
    if numerator is None or denominator is None:
        return None
    return StressUnit(
        suffix=f"{numerator.suffix}_per_{denominator.suffix}",
        symbol=f"{numerator.symbol}/{denominator.symbol}",
        quantity=f"{numerator.quantity}/{denominator.quantity}",
        size=numerator.size / denominator.size,
    )


@lru_cache(maxsize=4096)
def split_stress(name: str) -> tuple[str, StressUnit | None]:
    """A stress's stem and its unit: `temp_max` and °C for `temp_max_c`. A name without a unit is its own stem."""
    if match := _NAME_WITH_QUOTIENT.fullmatch(name):
        quotient = stress_unit(match["unit"])
        if quotient:
            return match["stem"], quotient

    lower_case_name = name.casefold()
    if lower_case_name.endswith(_MINIMA):
        return name, None
    for unit in _LONGEST_SUFFIX_FIRST:
        ending = f"_{unit.suffix}"
        if lower_case_name.endswith(ending):
            return name[: -len(ending)], unit
    return name, None


@lru_cache(maxsize=4096)
def is_temperature(name: str) -> bool:
    """Whether a stress is an absolute temperature, and not a swing or a rise."""
    stem, unit = split_stress(name)
    if unit is None or unit.quantity != "temperature":
        return False
    return not _TEMPERATURE_DIFFERENCE.search(stem.casefold())


def is_swing(name: str) -> bool:
    """Whether a stress is the range of a thermal cycle, such as `swing_k` or `dtj_k`."""
    stem, unit = split_stress(name)
    return unit is not None and unit.quantity == "temperature" and bool(_SWING.search(stem.casefold()))


def is_below_absolute_zero(values: Array, name: str) -> Mask:
    """Which values of this stress are at or below 0 K.

    In kelvin, only a name that speaks of a temperature has this floor. A law checks any that it takes as one.
    """
    stem, unit = split_stress(name)
    if unit is not None and is_temperature(name):
        is_in_kelvin = unit.zero == 0
        if not is_in_kelvin or _ABSOLUTE_TEMPERATURE.search(stem.casefold()):
            return kelvin(values, name) <= 0
    return np.zeros(values.shape, dtype=bool)


def are_alike(name: str, other_name: str) -> bool:
    """Whether two stresses measure the same kind of thing. A temperature and a swing of temperature do not."""
    _, unit = split_stress(name)
    _, other_unit = split_stress(other_name)
    if unit is None or other_unit is None:
        return False
    return unit.quantity == other_unit.quantity and is_temperature(name) == is_temperature(other_name)


def convert(values: Like, source: StressUnit, name: str) -> Like:
    """Values in `source`, in the unit of the stress `name`, which must measure the same quantity."""
    _, target = split_stress(name)
    if target is None or target == source:
        return values
    if is_temperature(name):
        return cast(Like, (values + source.zero) * source.size / target.size - target.zero)
    return cast(Like, values * source.size / target.size)


def convert_cleanly(values: Array, source: StressUnit, name: str) -> Array:
    """As `convert`, without the last bits' noise, which would make 423.15 K and 150 °C two test conditions."""
    return np.asarray(convert(values, source, name)).round(_CLEAN_DECIMALS)


def kelvin(values: Like, name: str) -> Like:
    """Temperatures in kelvin, from the unit that the stress's name ends in."""
    _, unit = split_stress(name)
    assert unit is not None, "the study's checks let only a temperature have a thermal law"
    return cast(Like, (values + unit.zero) * unit.size)
