"""The kinds of value in a study: texts, numbers, fractions, changes, ranges and laws.

Each kind is an annotated type, which stands below the function that reads it. Times are in durations.py, and stresses
and formulas in stresses.py.
"""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, cast

import numpy as np
from pydantic import Field, WithJsonSchema

from dfrflow.catalog.distributions import DISTRIBUTIONS
from dfrflow.catalog.laws import LAWS
from dfrflow.common import units
from dfrflow.common.errors import InvalidValue
from dfrflow.common.namespace import Shift
from dfrflow.common.numbers import Like
from dfrflow.study.settings import FILES, Refers, choice, one_of, one_or_more, parsed_by

NUMBER_PATTERN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
NUMBER_OR_TEXT = ["number", "string"]  # as the type in a JSON schema
HUGE = 1e100  # every number of a study is smaller in size
SHARE_TOLERANCE = 1e-3  # of a sum of shares; it lets three shares of 0.3333 pass

# Texts and numbers

Text = Annotated[str, Field(min_length=1), WithJsonSchema({"type": NUMBER_OR_TEXT, "title": "text"})]
Texts = Annotated[list[Text], one_or_more(Text)]
TestName = Annotated[Text, Refers("tests")]
FilePattern = Annotated[Text, Refers(FILES)]
OptionalFile = Annotated[Text | None, Refers(FILES)]
DistributionName = Annotated[str, *choice(*DISTRIBUTIONS, what="distribution")]

Number = Annotated[float, Field(gt=-HUGE, lt=HUGE), WithJsonSchema({"type": "number"})]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, Field(ge=0, le=10**12)]
UnitCount = Annotated[int, Field(ge=1, le=10**9)]
ErrorFactor = Annotated[float, Field(ge=1, le=1e6)]


def is_number(value: Any) -> bool:
    """Whether it is written as a plain decimal number. Unlike `float`, this takes no `nan`, `inf` or `1_000`."""
    return re.fullmatch(NUMBER_PATTERN, str(value)) is not None


# Fractions

# Each way to write a share, with the number that stands for the whole.
_SHARE_FORMS = {
    rf"({NUMBER_PATTERN})": 1,
    rf"[bBlL]({NUMBER_PATTERN})": 100,
    rf"({NUMBER_PATTERN})\s*%": 100,
    rf"({NUMBER_PATTERN})\s*ppm": 1e6,
}


def parse_share(value: Any) -> float:
    """A fraction from 0 to 1, ends included, from `0.1`, `B10`, `10 %` or `100 ppm`."""
    for pattern, whole in _SHARE_FORMS.items():
        match = re.fullmatch(pattern, str(value).strip())
        if not match:
            continue
        share = float(match[1]) / whole
        if 0 <= share <= 1:
            return float(f"{share:.15g}")  # without the noise of the division, so that 99.9 % is exactly 0.999

    problem = "this is not a fraction from 0 to 1"
    if is_number(value) and 1 < float(value) < 100:
        raise InvalidValue(problem, f"did you mean {value} %?")
    raise InvalidValue(problem, "write it like B10, 10 %, 100 ppm or 0.1")


def parse_fraction(value: Any) -> float:
    """A share that is neither 0 nor 1."""
    share = parse_share(value)
    if not 0 < share < 1:
        raise InvalidValue("this must lie strictly between 0 and 1", "write it like B10, 90 %, 100 ppm or 0.1")
    return share


def _parse_reliability(value: Any) -> float:
    if re.search(r"^\s*[bB]|ppm", str(value)):
        raise InvalidValue("this is a failed fraction, and a reliability is the surviving one", "write it like 99.99 %")
    return parse_fraction(value)


Share = Annotated[float, *parsed_by(parse_share, type=NUMBER_OR_TEXT, title="fraction")]
Fraction = Annotated[float, *parsed_by(parse_fraction, type=NUMBER_OR_TEXT, title="fraction")]
Reliability = Annotated[float, *parsed_by(_parse_reliability, type=NUMBER_OR_TEXT, title="fraction")]

# Limits and tolerances

Sign = Literal["", "+", "-", "±"]


@dataclass(frozen=True)
class Change:
    """`+2 %`, `±20 %`, `±5` or `10`: a size, whether it is relative, and the sign as typed."""

    size: float  # a fraction if it is relative, and else in the unit of what changes
    relative: bool
    sign: Sign

    def of(self, value: Like) -> Like | float:
        """The size of the change from this value, in the value's unit and without a sign."""
        if self.relative:
            return cast(Like, self.size * np.abs(value))
        return self.size

    def shift(self, stress: str, side: int) -> Shift:
        """The change applied to a stress: upward for a `side` of 1, and downward for −1."""
        if self.relative:
            return Shift(stress, scale=1 + side * self.size)
        return Shift(stress, offset=side * self.size)

    def __str__(self) -> str:
        if self.relative:
            return f"{self.sign}{100 * self.size:g} %"
        return f"{self.sign}{self.size:g}"


def parse_change(value: Any) -> Change:
    """A change from `+2 %`, `±20 %`, `±5` or `10`."""
    text = str(value).strip().replace("−", "-")
    text = re.sub(r"\+/?-", "±", text)
    match = re.fullmatch(rf"(?P<sign>[-+±]?)\s*(?P<size>{NUMBER_PATTERN})\s*(?P<percent>%?)", text)
    if not match or not 0 <= float(match["size"]) < math.inf:
        raise InvalidValue("this is not a limit", "write it like +2 %, ±20 % or 10")
    size = float(match["size"])
    sign = cast(Sign, match["sign"])
    if match["percent"]:
        return Change(size / 100, relative=True, sign=sign)
    return Change(size, relative=False, sign=sign)


def _parse_tolerance(value: Any) -> Change:
    change = parse_change(value)
    if change.sign in ("+", "-") or (change.relative and change.size >= 1):
        raise InvalidValue("a tolerance goes both ways, and by less than 100 %", "write it like 5 % or ±3")
    return change


Limit = Annotated[Change, *parsed_by(parse_change, type=NUMBER_OR_TEXT, title="limit")]
Tolerance = Annotated[Change, *parsed_by(_parse_tolerance, type=NUMBER_OR_TEXT, title="tolerance")]


@dataclass(frozen=True)
class Ratio:
    """A limit on a magnitude: so many times that of the first reading, or the floor if that is more."""

    ratio: float
    floor: float = 0.0  # in the unit of what changes

    def __str__(self) -> str:
        return f"{self.ratio:g}×"


def _parse_shift_limit(value: Any) -> Change | Ratio:
    if match := re.fullmatch(rf"({NUMBER_PATTERN})\s*[x×X]", str(value).strip()):
        value = {"ratio": match[1]}
    if not isinstance(value, dict):
        return parse_change(value)
    ratio = value.get("ratio")
    floor = value.get("floor") or 0
    if set(value) - {"ratio", "floor"} or not (is_number(ratio) and is_number(floor)):
        raise InvalidValue("this is not a limit", "write it like ±20 %, 5x or {ratio: 5, floor: 0.05}")
    if not (1 < float(str(ratio)) < HUGE and 0 <= float(floor) < HUGE):
        raise InvalidValue("a ratio is above 1, and a floor is not negative", "write it like {ratio: 5, floor: 0.05}")
    return Ratio(float(str(ratio)), float(floor))


_RATIO_SCHEMA = {
    "type": "object",
    "properties": {"ratio": {"type": "number"}, "floor": {"type": "number"}},
    "required": ["ratio"],
    "additionalProperties": False,
    "title": "{ratio, floor}",
}
ShiftLimit = Annotated[
    Change | Ratio, *parsed_by(_parse_shift_limit, anyOf=[{"type": NUMBER_OR_TEXT, "title": "limit"}, _RATIO_SCHEMA])
]

# Ranges and shapes

_LEAST_RELATIVE_WIDTH = 1e-9
_LEAST_SHAPE = 0.01
_MOST_SHAPE = 1000
_BETWEEN_SCHEMA = {
    "type": "object",
    "properties": {"between": {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}},
    "required": ["between"],
    "additionalProperties": False,
    "title": "{between: [low, high]}",
}


@dataclass(frozen=True)
class Between:
    """An uncertain value, as the 5 % and 95 % points of a normal distribution."""

    Z: ClassVar[float] = 1.6448536269514722  # the standard normal score of the 95 % point

    low: float
    high: float

    @property
    def middle(self) -> float:
        """The mean, which is also the median."""
        return (self.low + self.high) / 2

    @property
    def logarithm(self) -> "Between":
        """The range of the value's logarithm, for a value that is lognormal."""
        return Between(math.log(self.low), math.log(self.high))

    def at(self, score: Any) -> Any:
        """The value at a standard normal score."""
        return self.middle + score * (self.high - self.low) / (2 * self.Z)

    def score(self, value: Any) -> Any:
        """The standard normal score of a value."""
        return (value - self.middle) * 2 * self.Z / (self.high - self.low)

    def __format__(self, spec: str) -> str:
        return f"{self.low:{spec}} to {self.high:{spec}}"


def _parse_between(mapping: dict[str, Any]) -> Between:
    ends = mapping.get("between")
    if len(mapping) != 1 or not isinstance(ends, list) or len(ends) != 2 or not all(map(is_number, ends)):
        raise InvalidValue("this is not a range of two numbers", "write it like {between: [0.6, 0.8]}, without units")
    low, high = sorted(map(float, ends))
    has_ends = abs(low) + abs(high) < HUGE
    has_width = high - low > _LEAST_RELATIVE_WIDTH * abs(high)
    if not (has_ends and has_width):
        raise InvalidValue("the range has no width, or no end", "give two different numbers, or one to hold it fixed")
    return Between(low, high)


def _parse_shape(value: Any) -> float | Between:
    if isinstance(value, dict):
        between = _parse_between(value)
        _check_shape(between.low)
        _check_shape(between.high)
        return between
    if not is_number(value):
        raise InvalidValue("this is not a number", "write a number, or a range like {between: [2, 4]}")
    _check_shape(float(value))
    return float(value)


def _check_shape(shape: float) -> None:
    if not _LEAST_SHAPE <= shape <= _MOST_SHAPE:
        raise InvalidValue(f"a shape must lie from {_LEAST_SHAPE} to {_MOST_SHAPE}", "correct it")


def median_shape(shape: float | Between) -> float:
    """A shape as one number. One that is given as a range is lognormal, so its median is the ends' geometric mean."""
    if isinstance(shape, Between):
        return math.exp(shape.logarithm.middle)
    return shape


Shape = Annotated[float, Field(ge=_LEAST_SHAPE, le=_MOST_SHAPE)]
StatedShape = Annotated[float | Between, *parsed_by(_parse_shape, anyOf=[{"type": "number"}, _BETWEEN_SCHEMA])]

# Life-stress laws

_LAW_NAME_SCHEMA = {"type": "string", "enum": list(LAWS), "title": "law"}
_FIXED_LAW_SCHEMA = {
    "type": "object",
    "propertyNames": {"enum": list(LAWS)},
    "additionalProperties": {"anyOf": [{"type": "number"}, _BETWEEN_SCHEMA]},
    "maxProperties": 1,
    "title": "{law: number}",
}


@dataclass(frozen=True)
class LawChoice:
    """A law, with its parameter if that is held fixed, or the range in which it is known to lie."""

    name: str
    fixed: float | None = None
    between: Between | None = None

    @property
    def fixed_at_middle(self) -> "LawChoice":
        """The same law, with the parameter fixed at the middle of its range if it has one."""
        if self.between:
            return LawChoice(self.name, self.between.middle)
        return self


def parse_law(value: Any) -> LawChoice:
    """A law from `arrhenius`, `{arrhenius: 0.7}` or `{arrhenius: {between: [0.6, 0.8]}}`."""
    if isinstance(value, LawChoice):
        return value
    parse_name = one_of(LAWS, "law")
    if not isinstance(value, dict):
        return LawChoice(parse_name(value))
    if len(value) == 1:
        [(name, parameter)] = value.items()
        if isinstance(parameter, dict):
            return _law_with_range(parse_name(name), _parse_between(parameter))
        if is_number(parameter):
            return _law_with_parameter(parse_name(name), float(parameter))
    fix = "write it like {arrhenius: 0.7}, or {arrhenius: {between: [0.6, 0.8]}}"
    raise InvalidValue("a fixed law is one name with a number", fix)


def _law_with_range(name: str, between: Between) -> LawChoice:
    includes_zero = between.low * between.high <= 0
    if includes_zero and not LAWS[name].is_linear:
        raise InvalidValue("this law has no meaning at 0", "give a range on one side of it")
    return LawChoice(name, between=between)


def _law_with_parameter(name: str, parameter: float) -> LawChoice:
    if not abs(parameter) < HUGE or not math.isfinite(LAWS[name].to_coefficient(parameter)):
        raise InvalidValue("the law has no meaning with this number", "give another")
    return LawChoice(name, parameter)


def _parse_fixed_law(value: Any) -> LawChoice:
    law = parse_law(value)
    if law.fixed_at_middle.fixed is None:
        raise InvalidValue(
            "there are no data here to fit this law to", f"give its parameter, as {{{law.name}: NUMBER}}"
        )
    return law


def check_law(stress: str, law: LawChoice) -> None:
    """Raise `InvalidValue` if the law needs kelvin, and the stress's name does not end in a unit of temperature."""
    _, unit = units.split_stress(stress)
    if LAWS[law.name].thermal and (unit is None or unit.quantity != "temperature"):
        raise InvalidValue(f"{law.name} needs the temperature scale of {stress}", "end the name in _c, _k or _f")


Law = Annotated[LawChoice, *parsed_by(parse_law, anyOf=[_LAW_NAME_SCHEMA, _FIXED_LAW_SCHEMA])]
FixedLaw = Annotated[LawChoice, *parsed_by(_parse_fixed_law, **_FIXED_LAW_SCHEMA)]
