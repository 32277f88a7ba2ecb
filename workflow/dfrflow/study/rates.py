"""The `early_life` and `plans` sections."""

import re
from typing import Annotated, Any

from pydantic import Field, model_validator

from dfrflow.common.errors import Invalid
from dfrflow.study.mechanisms import Area
from dfrflow.study.settings import Refers, Settings, short_for
from dfrflow.study.values import (
    Count,
    Duration,
    FixedLaws,
    Fraction,
    Grid,
    NonNegative,
    Point,
    Positive,
    Reliability,
    Shape,
    StatedShape,
    Text,
    Texts,
    Time,
    parse_duration,
)

JEDEC_CONFIDENCE = 0.6


class Acceleration(Settings):
    """Fixed laws, or the name of the mechanism whose selected laws to use."""

    laws: FixedLaws = Field(default_factory=dict)
    mechanism: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, data: Any) -> Any:
        return {"laws": data} if isinstance(data, dict) else {"mechanism": data}

    @classmethod
    def __get_pydantic_json_schema__(cls, _: Any, handler: Any) -> Any:
        return {"type": ["object", "string"], "title": "fixed laws or a mechanism", "description": cls.__doc__}


Accelerated = Annotated[
    Acceleration, Field(default_factory=lambda: Acceleration.model_validate({})), Refers("mechanisms", "mechanism")
]


class ShapeSource(Settings):
    """A number, a range, or the name of the mechanism that measured it."""

    value: StatedShape = 1.0
    mechanism: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, data: Any) -> Any:
        is_value = isinstance(data, dict) or re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", str(data))
        return {"value" if is_value else "mechanism": data}

    @classmethod
    def __get_pydantic_json_schema__(cls, _: Any, handler: Any) -> Any:
        return {
            "type": ["number", "string", "object"],
            "title": "number, range or a mechanism",
            "description": cls.__doc__,
        }


class BurnIn(Settings):
    """Asks for the burn-in time after which the survivors meet a ppm goal over the period."""

    ppm: Annotated[Positive, Field(lt=1e6)]
    """The goal."""
    stresses: Point
    """The stresses of the burn-in."""


class EarlyLife(Settings):
    """Early-life failure rate by JESD74A."""

    tests: Annotated[Texts, Field(min_length=1), Refers("tests")]
    """The tests to pool."""
    modes: Texts | None = None
    """The failure modes that count; by default all."""
    acceleration: Accelerated
    """Fixed laws, or a mechanism's name."""
    shape: Annotated[ShapeSource, Refers("mechanisms", "mechanism")] = Field(
        default_factory=lambda: ShapeSource.model_validate(1)
    )
    """The Weibull shape, its range, or the name of the mechanism that measured it. By default 1."""
    period: Time = parse_duration("1 year")
    """The period for ppm."""
    confidence: Fraction = JEDEC_CONFIDENCE
    """One-sided."""
    area: Area | None = None
    """Pools dies of different sizes. It scales unit counts, never failures."""
    use: Grid = Field(default_factory=dict)
    """The stresses in use; lists make a matrix."""
    burn_in: BurnIn | None = None
    """Asks for a burn-in time."""


class Cost(Settings):
    """What a test costs: units × (unit_price + readouts × minutes_per_readout / 60 × hourly_rate) + the chamber."""

    unit_price: NonNegative = 0
    """The price of one unit."""
    readouts: Count = 0
    """How often each unit is measured."""
    minutes_per_readout: NonNegative = 0
    """Labour for one unit at one readout."""
    hourly_rate: NonNegative = 0
    """The price of an hour of labour."""
    chamber_hourly_rate: NonNegative = 0
    """The price of an hour of the test itself."""
    currency: Text | None = None
    """For the report."""

    def of(self, units: int, chamber_hours: float) -> float:
        per_unit = self.unit_price + self.readouts * self.minutes_per_readout / 60 * self.hourly_rate
        return units * per_unit + chamber_hours * self.chamber_hourly_rate


class Plan(Settings):
    """How many units a test needs to show a FIT, an MTBF, or a reliability over a life."""

    fit: Positive | None = None
    """The FIT to show."""
    mtbf: Time | None = None
    """The MTBF to show."""
    reliability: Reliability | None = None
    """The reliability to show, over `life`."""
    life: Duration | None = None
    """The life over which the reliability must hold."""
    shape: Shape = 1.0
    """The Weibull shape assumed for a success run. A high one flatters a long test."""
    duration: Duration
    """How long each unit is tested."""
    failures: Annotated[Count, Field(le=10_000)] = 0
    """How many failures the test may have and still pass."""
    confidence: Fraction = JEDEC_CONFIDENCE
    """One-sided."""
    acceleration: Accelerated
    """Fixed laws, or a mechanism's name."""
    test: Point = Field(default_factory=dict)
    """The stresses of the test."""
    use: Grid = Field(default_factory=dict)
    """The stresses in use; lists make a table."""
    cost: Annotated[Cost, short_for("unit_price", Cost | float)] | None = None
    """Prices, to cost each row."""

    def check(self) -> None:
        self.need_one_of("fit", "mtbf", "reliability")
        if bool(self.reliability) != bool(self.life):
            raise Invalid("reliability and life go together", "give both or neither")
        if self.duration.unit.kind != (self.life.unit.kind if self.life else "hours"):
            raise Invalid("duration is in another kind of unit than the target", "use a time, or the unit of life")
        if self.cost and self.cost.chamber_hourly_rate and self.duration.unit.kind != "hours":
            raise Invalid("chamber_hourly_rate needs a duration in time", "put the chamber's cost into unit_price")
        if self.given("shape") and not self.life:
            raise Invalid("a FIT or MTBF assumes shape 1", "remove shape, or plan for reliability over a life")
