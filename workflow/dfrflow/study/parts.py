"""The `parts` section: what each kind of component is rated for, and how it fails."""

import math
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, PlainValidator, TypeAdapter

from dfrflow.catalog.failure_modes import ModeShares, modes_of_handbook_part, usual_modes
from dfrflow.common.errors import InvalidValue
from dfrflow.study.derating import Allowance, Policy, StatedAllowance
from dfrflow.study.durations import Time
from dfrflow.study.handbook import Handbook
from dfrflow.study.labels import Labelled
from dfrflow.study.settings import Refers, Settings, one_of, short_for
from dfrflow.study.stresses import FixedLaws, Point, StressName
from dfrflow.study.values import SHARE_TOLERANCE, ErrorFactor, NonNegative, Number, Positive, Share, Text, Texts

LOWEST_ALTITUDE_M = -500
HIGHEST_ALTITUDE_M = 12_000
_EVERY_STRESS = "all"  # the key under `derating` for the limit on each stress that has none of its own
_ANY_MODE = "any"  # the one failure mode of a part whose modes are not known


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
        """The stresses on which it depends."""
        return [*self.acceleration, *self.iec_61709.given("voltage_v", "current_a", "temp_c")]

    def check(self) -> None:
        for name in self.stress_names:
            if name not in self.at:
                raise InvalidValue(f"the reference point lacks {name}", "add it under at")
        for name in self.at:
            if name not in self.stress_names:
                raise InvalidValue(f"{name} is under at and has no law", "add it under acceleration or iec_61709")


StatedRate = Annotated[Rate, short_for("base", Rate | float)]


class Cosmic(Settings):
    """Single-event burnout from cosmic rays. It counts only while the part blocks: set `duty: {cosmic: ...}`."""

    fit_by_voltage: Annotated[dict[Positive, Positive], Field(min_length=2)]
    """The maker's FIT at sea level and 25 °C for each `voltage_v`. It is interpolated on a logarithmic scale."""
    altitude_m: Annotated[float, Field(ge=LOWEST_ALTITUDE_M, le=HIGHEST_ALTITUDE_M)] | None = None
    """For a component that has no stress `altitude_m`. By default that of the weather file's site, or else 0."""
    silicon: bool = False
    """Applies silicon's fall of the rate with `temp_c`."""


_SHARES: TypeAdapter[dict[str, float]] = TypeAdapter(dict[Text, Share])


def _parse_shares_or_family(value: Any) -> dict[str, float] | str:
    if isinstance(value, dict):
        return _SHARES.validate_python(value)
    return one_of(usual_modes(), "family")(value)


Modes = Annotated[
    dict[str, float] | str, PlainValidator(_parse_shares_or_family, json_schema_input_type=dict[Text, Share] | str)
]


class Part(Labelled):
    """A kind of component. Its rates add, and its mechanisms compete."""

    description: Text | None = None
    """For the report."""
    source: Text | None = None
    """Where the rate comes from."""
    family: Text | None = None
    """Its family in the derating policy; by default that of its `handbook` entry."""
    guessed: Text | None = None
    """What about it is only a guess. The verdict is conditional until this key is removed."""
    fit: StatedRate | None = None
    """A constant rate in failures per 10⁹ hours."""
    per_million_hours: StatedRate | None = None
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
    min_ratings: dict[StressName, Number] = Field(default_factory=dict)
    """The lowest value allowed, such as `temp_c: -40`. It is not derated."""
    derating: Annotated[
        dict[Text, StatedAllowance], short_for(_EVERY_STRESS, float | str | dict[str, StatedAllowance])
    ] = Field(default_factory=dict)
    """How much of the ratings the design may use: one share for all, or a limit for each stress."""
    esr_ohm: dict[Positive, Positive] = Field(default_factory=dict)
    """A capacitor's series resistance at each frequency in hertz. The first is that of its rated ripple."""

    def check(self) -> None:
        self._check_rates()
        if isinstance(self.modes, dict) and self.modes:
            self._check_mode_shares(self.modes)
        for stress, lowest in self.min_ratings.items():
            if lowest >= self.ratings.get(stress, math.inf):
                raise InvalidValue(f"the lowest {stress} is not below its rating", "swap them")

    def _check_rates(self) -> None:
        stated_rates = self.given("fit", "per_million_hours", "mtbf")
        if len(stated_rates) > 1:
            raise InvalidValue(f"{' and '.join(stated_rates)} are the same rate twice", "keep one")
        if not (self.rate_kinds or self.early_life or self.mechanisms):
            raise InvalidValue("this part has no rate and no mechanism", "give one, or fit: 0 if it cannot fail")
        if self.error_factor and not self.rate_kinds:
            raise InvalidValue(
                "error_factor is for a given rate, and this part has none", "put it under a published life"
            )

    def _check_mode_shares(self, shares: dict[str, float]) -> None:
        total = sum(shares.values())
        if abs(total - 1) > SHARE_TOLERANCE:
            raise InvalidValue(f"the shares of the modes add up to {100 * total:g} %", "make them add up to 100 %")
        if not (self.rate_kinds or self.early_life):
            raise InvalidValue(
                "modes are shares of a constant rate, and this part has none", "give it one, or remove them"
            )
        for mode in shares:
            if mode in self.mechanisms:
                raise InvalidValue(
                    f"the mechanism {mode} is a mode of its own", "give shares only for the constant rate"
                )

    @property
    def rate_kinds(self) -> list[str]:
        """The kinds of constant rate that it has. A rate that the study states in any unit is `fit`."""
        rates = {
            "fit": self.fit or self.per_million_hours or self.mtbf,
            "handbook": self.handbook,
            "cosmic": self.cosmic,
        }
        return [kind for kind, rate in rates.items() if rate]

    @property
    def duty_names(self) -> list[str]:
        """Its mechanisms, its early-life analysis and its kinds of rate: what a component's `duty` can name."""
        names = list(self.mechanisms)
        if self.early_life:
            names.append(self.early_life)
        return names + self.rate_kinds

    @cached_property
    def mode_shares(self) -> ModeShares:
        """The failure modes of its constant rate: its own, or the catalogue's. With none known, it has one mode."""
        if isinstance(self.modes, dict) and self.modes:
            total = sum(self.modes.values())
            return ModeShares({mode: share / total for mode, share in self.modes.items()}, "given in the study")
        catalogue_family = str(self.modes or self.family).casefold()
        usual = usual_modes().get(catalogue_family)
        if not usual and self.handbook:
            usual = modes_of_handbook_part(self.handbook.family, self.handbook.rows().get("type"))
        return usual or ModeShares({_ANY_MODE: 1.0}, source="")

    @property
    def derated_stresses(self) -> list[str]:
        """Those that it derates by name, and relative to a rating."""
        return [stress for stress, limit in self.derating.items() if stress != _EVERY_STRESS and limit.needs_rating]

    @property
    def derates_every_stress(self) -> bool:
        """Whether its `derating` is a bare share of every rating."""
        return _EVERY_STRESS in self.derating

    @property
    def policy_family(self) -> str | None:
        """The family under which a derating policy lists it."""
        if self.family:
            return self.family
        return self.handbook.family if self.handbook else None

    def stress_limits(self, policy: Policy | None) -> dict[str, float]:
        """For each stress that has a limit, the stricter of its own and the policy's, in the stress's unit."""
        policy_allowances: dict[str, Allowance] = {}
        if policy:
            policy_allowances = policy.limits_of(self.policy_family) or {}
        default_allowance = self.derating.get(_EVERY_STRESS, Allowance(share=1))

        limit_by_stress = {}
        for stress in dict.fromkeys([*self.ratings, *self.derating, *policy_allowances]):
            if stress == _EVERY_STRESS:
                continue
            rating = self.ratings.get(stress, math.nan)
            limits = [self.derating.get(stress, default_allowance).allowed(rating)]
            if stress in policy_allowances:
                limits.append(policy_allowances[stress].allowed(rating))
            known_limits = [limit for limit in limits if not math.isnan(limit)]
            if known_limits:
                is_floor = rating < 0
                limit_by_stress[stress] = max(known_limits) if is_floor else min(known_limits)
        return limit_by_stress
