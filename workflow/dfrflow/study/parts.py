"""The `parts` section: what each kind of component is rated for, and how it fails."""

import math
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, PlainValidator, TypeAdapter

from dfrflow.catalog.failure_modes import ModeShares, modes_of_handbook_part, usual_modes
from dfrflow.common.errors import Invalid, suggest
from dfrflow.study.derating import Allowance, Policy, StatedAllowance
from dfrflow.study.handbook import Handbook
from dfrflow.study.settings import Refers, Settings, one_of, short_for
from dfrflow.study.values import (
    SHARE_TOLERANCE,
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


class Cosmic(Settings):
    """Single-event burnout from cosmic rays. It counts only while the part blocks: set `duty: {cosmic: ...}`."""

    fit_by_voltage: Annotated[dict[Positive, Positive], Field(min_length=2)]
    """The maker's FIT at sea level and 25 °C for each `voltage_v`. It is interpolated on a logarithmic scale."""
    altitude_m: Annotated[float, Field(ge=-500, le=12_000)] = 0
    """The altitude of the site."""
    silicon: bool = False
    """Applies silicon's fall of the rate with `temp_c`."""


Rates = Annotated[Rate, short_for("base", Rate | float)]


_SHARES: TypeAdapter[dict[str, float]] = TypeAdapter(dict[Text, Share])


def _shares_or_family(value: Any) -> dict[str, float] | str:
    return _SHARES.validate_python(value) if isinstance(value, dict) else one_of(usual_modes(), "family")(value)


Modes = Annotated[
    dict[str, float] | str, PlainValidator(_shares_or_family, json_schema_input_type=dict[Text, Share] | str)
]
ANY_MODE = "any"


class Part(Settings):
    """A kind of component. Its rates add, and its mechanisms compete."""

    description: Text | None = None
    """For the report."""
    source: Text | None = None
    """Where the rate comes from."""
    family: Text | None = None
    """Its family in the derating policy; by default that of its `handbook` entry."""
    guessed: Text | None = None
    """What about it is only a guess. The verdict is conditional until this key is removed."""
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
    modes: Modes = Field(default_factory=dict)
    """The shares of its constant rate, or a family of the catalogue. By default they follow `family` or `handbook`."""
    ratings: dict[StressName, Number] = Field(default_factory=dict)
    """The highest value allowed for each stress."""
    derating: Annotated[
        dict[Text, StatedAllowance], short_for(EVERY_STRESS, float | str | dict[str, StatedAllowance])
    ] = Field(default_factory=dict)
    """How much of the ratings the design may use: one share for all, or a limit for each stress."""
    esr_ohm: dict[Positive, Positive] = Field(default_factory=dict)
    """A capacitor's series resistance at each frequency in hertz. The first is that of its rated ripple."""

    def check(self) -> None:
        if len(rates := self.given("fit", "per_million_hours", "mtbf")) > 1:
            raise Invalid(f"{' and '.join(rates)} are the same rate twice", "keep one")
        if not (rates or self.handbook or self.early_life or self.cosmic or self.mechanisms):
            raise Invalid("this part has no rate and no mechanism", "give one, or fit: 0 if it cannot fail")
        if self.error_factor and not (rates or self.handbook or self.cosmic):
            raise Invalid("error_factor is for a given rate, and this part has none", "put it under a published life")
        if isinstance(self.modes, dict) and self.modes:
            if abs((total := sum(self.modes.values())) - 1) > SHARE_TOLERANCE:
                raise Invalid(f"the shares of the modes add up to {100 * total:g} %", "make them add up to 100 %")
            if not (self.rate_kinds or self.early_life):
                raise Invalid(
                    "modes are shares of a constant rate, and this part has none", "give it one, or remove them"
                )
            for name in (name for name in self.modes if name in self.mechanisms):
                raise Invalid(f"the mechanism {name} is a mode of its own", "give shares only for the constant rate")
        limited = [name for name, own in self.derating.items() if name != EVERY_STRESS and own.needs_rating]
        if unrated := [name for name in limited if name not in self.ratings]:
            raise Invalid(f"{unrated[0]} is derated and has no rating", suggest(unrated[0], self.ratings))

    @property
    def rate_kinds(self) -> list[str]:
        rates = {
            "fit": self.fit or self.per_million_hours or self.mtbf,
            "handbook": self.handbook,
            "cosmic": self.cosmic,
        }
        return [kind for kind, rate in rates.items() if rate]

    @property
    def acting(self) -> list[str]:
        """What a component's `duty` can name."""
        return [*self.mechanisms, *filter(None, [self.early_life]), *self.rate_kinds]

    @cached_property
    def mode_shares(self) -> ModeShares:
        """Those of its constant rate. With none known, it has one mode."""
        if isinstance(self.modes, dict) and self.modes:
            total = sum(self.modes.values())
            return ModeShares({mode: share / total for mode, share in self.modes.items()}, "given in the study")
        usual = usual_modes().get(str(self.modes or self.family).casefold())
        if not usual and self.handbook:
            usual = modes_of_handbook_part(self.handbook.family, self.handbook.rows().get("type"))
        return usual or ModeShares({ANY_MODE: 1.0}, "")

    @property
    def policy_family(self) -> str | None:
        return self.family or (self.handbook.family if self.handbook else None)

    def allowed(self, policy: Policy | None) -> dict[str, float]:
        """For each stress that has a limit, the stricter of its own and the policy's."""
        of_family = (policy and policy.limits_of(self.policy_family)) or {}
        allowed = {}
        for stress in dict.fromkeys([*self.ratings, *self.derating, *of_family]):
            own = self.derating.get(stress, self.derating.get(EVERY_STRESS, Allowance(share=1)))
            rating = self.ratings.get(stress, math.nan)
            limits = [limit.allowed(rating) for limit in (own, of_family.get(stress)) if limit]
            if stress != EVERY_STRESS and (known := [limit for limit in limits if not math.isnan(limit)]):
                allowed[stress] = max(known) if rating < 0 else min(known)
        return allowed
