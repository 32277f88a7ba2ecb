"""The `experiments`, `next_test` and `qualifications` sections."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from dfrflow.common import units
from dfrflow.common.errors import Invalid
from dfrflow.study.rates import Cost
from dfrflow.study.settings import CHOSEN, Refers, Settings, short_for
from dfrflow.study.values import (
    Count,
    Duration,
    Fraction,
    Number,
    Point,
    Positive,
    StressName,
    Text,
    Texts,
    check_possible,
)

Units = Annotated[int, Field(ge=1, le=10**9)]
Prices = Annotated[Cost, short_for("unit_price", Cost | float)]


class ExperimentCell(Settings):
    """One condition of a plan. Every other key is a stress; one that is left out stays at use."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)

    units: Units
    """How many are tested in it."""
    duration: Duration | None = None
    """By default that of the experiment."""

    @property
    def stresses(self) -> dict[str, float]:
        return self.model_extra or {}

    def check(self) -> None:
        check_possible(self.stresses)


class Experiment(Settings):
    """An accelerated life test to design (`up_to`) or to judge (`cells`), for life at use and the criterion."""

    mechanism: Annotated[Text, Refers("mechanisms")]
    """Fitted or published, it gives the planning values."""
    duration: Duration
    """When the survivors are taken off."""
    units: Units | None = None
    """To share among the cells."""
    up_to: Point = Field(default_factory=dict)
    """The harshest level allowed of one or two stresses. Any other stays at use."""
    down_to: Point = Field(default_factory=dict)
    """The mildest that the chamber can hold; by default that of use."""
    most_per_cell: Units | None = None
    """The units that a chamber holds."""
    plan: Annotated[Literal["optimum", "compromise"], CHOSEN] = "optimum"
    """The most precise, with two levels; or one with a level midway, which can test the law."""
    middle: Fraction = 0.2
    """For a compromise, the share of the units at the middle level."""
    shares: tuple[Positive, Positive, Positive] | None = None
    """For a compromise, fixed shares from the mildest level to the harshest, such as `[4, 2, 1]`."""
    cells: Annotated[list[ExperimentCell], Field(max_length=100)] = Field(default_factory=list)
    """A plan to judge."""
    known: list[StressName] = Field(default_factory=list)
    """Stresses whose laws the test need not estimate. Those that a fitted mechanism holds are known too."""
    runs: Annotated[Count, Field(le=10_000)] = 500
    """How often the test is simulated."""
    cost: Prices | None = None
    """Prices. Each cell takes a chamber."""

    def check(self) -> None:
        if not self.cells and not (self.units and self.up_to):
            raise Invalid("there is nothing to plan", "give units and up_to, or cells")
        designing = self.given("units", "up_to", "down_to", "most_per_cell", "plan", "middle", "shares")
        if self.cells and designing:
            raise Invalid(f"{designing[0]} has no effect beside cells", "remove one of them")
        if len(self.up_to) > 2:
            raise Invalid("a plan varies one or two stresses", "leave the others at use, or list the cells")
        if lone := self.down_to.keys() - self.up_to.keys():
            raise Invalid(f"{min(lone)} is not varied", "give it under up_to too")
        if len(own := self.given("middle", "shares")) > (self.plan == "compromise"):
            raise Invalid(f"{own[-1]} has no effect here", "give a compromise plan either middle or shares")
        if self.cost and self.cost.chamber_hourly_rate and self.duration.unit.kind != units.TIME:
            raise Invalid("chamber_hourly_rate needs a duration in time", "put the chamber's cost into unit_price")


class NextTest(Settings):
    """Asks which test would settle a goal that is missed only on its bound, or conditional. `{}` takes the defaults."""

    up_to: Point = Field(default_factory=dict)
    """The harshest stresses allowed; by default the harshest tested so far."""
    down_to: Point = Field(default_factory=dict)
    """The mildest that the chamber can hold; by default those of use."""
    duration: Duration | None = None
    """The longest allowed; by default the longest so far."""
    units: Units | None = None
    """The most allowed; by default twice those so far."""
    chance: Fraction = 0.7
    """The smallest test with this chance of success is advised, or else the largest."""
    cost: Prices | None = None
    """Prices."""


class Requirement(Settings):
    """One line of a qualification plan. Without `tests` it is missing."""

    tests: Texts = Field(default_factory=list)
    """The tests that answer it. Each passes or fails by its own limits; with none, no unit may fail."""
    standard: Text | None = None
    """What asks for it; by default the first test's standard and method."""
    lots: Units = 1
    """How many lots must each have `units_per_lot`."""
    units_per_lot: Units = 1
    """The units that must have gone the `duration`, at the `stresses`."""
    duration: Duration | None = None
    """The least."""
    stresses: Point = Field(default_factory=dict)
    """The least of each; a negative one must be reached from above."""


class FitStatement(Settings):
    """A constant failure rate as makers state it, at 60 % and 90 % confidence, with Arrhenius acceleration alone."""

    tests: Annotated[Texts, Field(min_length=1)]
    """The tests to pool."""
    activation_energy_ev: Annotated[Number, Field(ge=0, le=3)]
    """Assumed."""
    use_temp_c: Annotated[Number, Field(gt=-units.ZERO_C_IN_K)]
    """The temperature for which it is stated."""
    temperature: StressName = "temp_c"
    """The tests' column."""

    def check(self) -> None:
        if not units.is_temperature(self.temperature):
            raise Invalid(f"{self.temperature} is no temperature", "name one, such as tj_c")


class Qualification(Settings):
    """A device's tests against the plan that they must fulfil. It is part of the verdict."""

    device: Text | None = None
    """What is qualified. A test of another `device` counts only as family data."""
    family: dict[Text, Text] = Field(default_factory=dict)
    """The other devices whose tests are credited, each with the reason."""
    plan: dict[Text, Requirement] = Field(default_factory=dict)
    """The requirements, by name."""
    fit: FitStatement | None = None
    """Asks for a FIT statement."""

    def check(self) -> None:
        if not self.plan and not self.fit:
            raise Invalid("nothing is asked", "give plan or fit")
        if self.family and not self.device:
            raise Invalid("family data are credited to a device", "name it under device")

    @property
    def tests(self) -> list[str]:
        return list(dict.fromkeys(name for own in (*self.plan.values(), self.fit) if own for name in own.tests))

    def references(self) -> Iterator[tuple[str, str, str | list[str]]]:
        yield "plan" if self.plan else "fit", "tests", self.tests
