"""The `parts` section: what each kind of component is rated for, and how it fails."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field

from dfrflow.catalog import handbook
from dfrflow.common.errors import Invalid, suggest
from dfrflow.common.wording import fold
from dfrflow.study.settings import Refers, Settings, short_for
from dfrflow.study.values import (
    ErrorFactor,
    FixedLaws,
    NonNegative,
    Number,
    Point,
    Positive,
    Share,
    StressName,
    Text,
    Texts,
    Time,
)

EVERY_STRESS = "all"


class ElectricalFactor(Settings):
    """exp(c × ((x / rated)^exponent − (x_ref / rated)^exponent)), for the voltage or the current."""

    c: Number
    """C1 or C3 for the voltage, C4 for the current."""
    exponent: Number
    """C2 for the voltage, C5 for the current."""
    rated: Positive = 1.0
    """The rated value; leave it out for the absolute form with C1."""


class TemperatureFactor(Settings):
    """The ratio of a × exp(ea1 × z) + (1 − a) × exp(ea2 × z) at use and at the reference; z = (1/313 − 1/T) / k."""

    a: Share = 1.0
    """The weight of the first term."""
    ea1_ev: Number
    """The first activation energy."""
    ea2_ev: Number = 0.0
    """The second activation energy."""


class Iec61709(Settings):
    """The stress factors of IEC 61709 and SN 29500, with your constants. Each is 1 at `at`."""

    voltage_v: ElectricalFactor | None = None
    """πU."""
    current_a: ElectricalFactor | None = None
    """πI."""
    temp_c: TemperatureFactor | None = None
    """πT."""


class Rate(Settings):
    """A constant rate: base × factors, moved from its reference point to the component's stresses."""

    base: NonNegative
    """The rate at the reference point."""
    factors: dict[Text, NonNegative] = Field(default_factory=dict)
    """Named multipliers."""
    at: Point = Field(default_factory=dict)
    """The reference point."""
    acceleration: FixedLaws = Field(default_factory=dict)
    """Fixed laws, as for life: the rate rises as life falls."""
    iec_61709: Iec61709 = Field(default_factory=Iec61709)
    """Stress factors in the form of IEC 61709."""

    @property
    def stress_names(self) -> list[str]:
        return [*self.acceleration, *self.iec_61709.given("voltage_v", "current_a", "temp_c")]

    def check(self) -> None:
        if missing := [name for name in self.stress_names if name not in self.at]:
            raise Invalid(f"the reference point lacks {missing[0]}", "add it under at")
        if unused := [name for name in self.at if name not in self.stress_names]:
            raise Invalid(f"{unused[0]} is under at and has no law", "add it under acceleration or iec_61709")


class Handbook(Settings):
    """A MIL-HDBK-217F part. The other keys are the family's choices and inputs, or a factor to override."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Text] = Field(init=False)

    standard: Text = handbook.STANDARD
    """`MIL-HDBK-217F`."""
    family: Text
    """diode, bipolar, fet, opto, resistor, capacitor, transformer, coil, connector, connection or ic."""

    def check(self) -> None:
        if not fold(self.standard).startswith(fold(handbook.STANDARD)):
            raise Invalid(f"only {handbook.STANDARD} is built in", "give other handbooks' figures as fit with at")
        if self.family not in handbook.families():
            raise Invalid(f"'{self.family}' is not a family", suggest(self.family, handbook.families()))
        self.constants()

    @property
    def stress_names(self) -> list[str]:
        """What it may read from the component."""
        inputs = [name for name in handbook.families()[self.family].inputs if name not in (self.model_extra or {})]
        return [*inputs, *(["voltage_v"] if "voltage_ratio" in inputs else [])]

    def constants(self) -> dict[str, float]:
        """The numbers that the choices stand for, and the numbers given."""
        family = handbook.families()[self.family]
        options = family.defaults | (self.model_extra or {})
        known = [*family.choices, *family.inputs, *family.factors]
        constants: dict[str, float] = {}
        for name, value in options.items():
            if name not in known:
                raise Invalid(f"a {self.family} has no setting '{name}'", suggest(name, known))
            if name not in family.choices:
                constants[name] = _non_negative(name, value)
        for name, rows in family.choices.items():
            row = next((row for key, row in rows.items() if fold(key) == fold(options.get(name, ""))), None)
            if row is None and not all(column in constants for column in next(iter(rows.values()))):
                problem = f"'{options[name]}' is not a known {name}" if name in options else f"{name} is missing"
                raise Invalid(problem, suggest(options.get(name, ""), rows))
            constants = (row or {}) | constants
        return constants


def _non_negative(name: str, value: Any) -> float:
    try:
        if 0 <= float(value) < 1e100:
            return float(value)
    except ValueError:
        pass
    raise Invalid(f"{name} is '{value}'", "write a number that is not negative")


class Cosmic(Settings):
    """Single-event burnout from cosmic rays. It counts only while the part blocks: set `duty: {cosmic: ...}`."""

    fit_by_voltage: Annotated[dict[Positive, Positive], Field(min_length=2)]
    """The maker's FIT at sea level and 25 °C for each `voltage_v`. It is interpolated on a logarithmic scale."""
    altitude_m: Annotated[float, Field(ge=-500, le=12_000)] = 0
    """The altitude of the site."""
    silicon: bool = False
    """Applies silicon's fall of the rate with `temp_c`."""


Rates = Annotated[Rate, short_for("base", Rate | float)]


class Part(Settings):
    """A kind of component. Its rates add, and its mechanisms compete."""

    description: Text | None = None
    """For the report."""
    source: Text | None = None
    """Where the rate comes from."""
    fit: Rates | None = None
    """A constant rate in failures per 10⁹ hours."""
    per_million_hours: Rates | None = None
    """A constant rate in failures per 10⁶ hours."""
    mtbf: Time | None = None
    """A constant rate, as its reciprocal."""
    handbook: Handbook | None = None
    """A rate by MIL-HDBK-217F."""
    early_life: Annotated[Text | None, Refers("early_life")] = None
    """The name of an early-life analysis, evaluated at the component's stresses."""
    cosmic: Cosmic | None = None
    """A cosmic-ray rate."""
    error_factor: ErrorFactor | None = None
    """Its given rates are lognormal about their values, and this is the 95th percentile over the median."""
    mechanisms: Annotated[Texts, Refers("mechanisms")] = Field(default_factory=list)
    """How it wears out."""
    ratings: dict[StressName, Number] = Field(default_factory=dict)
    """The highest value allowed for each stress."""
    derating: Annotated[
        dict[Text, Share],
        BeforeValidator(
            lambda v: v if isinstance(v, dict) else {EVERY_STRESS: v},
            json_schema_input_type=float | str | dict[str, Share],
        ),
    ] = Field(default_factory=dict)
    """The share of the ratings that the design may use: one for all, or one for each stress."""

    def check(self) -> None:
        if len(rates := self.given("fit", "per_million_hours", "mtbf")) > 1:
            raise Invalid(f"{' and '.join(rates)} are the same rate twice", "keep one")
        if not (rates or self.handbook or self.early_life or self.cosmic or self.mechanisms):
            raise Invalid("this part has no rate and no mechanism", "give one, or fit: 0 if it cannot fail")
        if self.error_factor and not (rates or self.handbook or self.cosmic):
            raise Invalid("error_factor is for a given rate, and this part has none", "put it under a published life")
        if unrated := [name for name in self.derating if name != EVERY_STRESS and name not in self.ratings]:
            raise Invalid(f"{unrated[0]} is derated and has no rating", suggest(unrated[0], self.ratings))

    def allowed(self, stress: str) -> float:
        return self.ratings[stress] * self.derating.get(stress, self.derating.get(EVERY_STRESS, 1.0))
