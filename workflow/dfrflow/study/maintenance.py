"""The `comparisons`, `growth`, `demonstrations` and `field` sections."""

from typing import Annotated

from pydantic import Field

from dfrflow.common import units
from dfrflow.common.errors import Invalid
from dfrflow.study.rates import JEDEC_CONFIDENCE, Accelerated
from dfrflow.study.settings import Settings
from dfrflow.study.tests import Reading
from dfrflow.study.values import (
    Date,
    Duration,
    FilePattern,
    Fraction,
    LifeUnit,
    Number,
    OptionalFile,
    Point,
    Reliability,
    Share,
    StatedShape,
    TestName,
    Text,
    Texts,
    Time,
    parse_duration,
)


class Comparison(Settings):
    """A second source against the first, within each test condition."""

    test: TestName
    """The test that holds both."""
    by: Text
    """The column that tells them apart."""
    candidate: Text
    """The new source's value in that column."""
    baseline: Text
    """The old source's value in that column."""
    strata: Texts | None = None
    """The columns that define a test condition; by default every stress and the schedule."""
    margin: Annotated[Number, Field(gt=1)] | None = None
    """Asks whether the candidate is shown to fail at most this many times as often as the baseline."""

    def check(self) -> None:
        if self.candidate == self.baseline:
            raise Invalid("candidate and baseline are the same", "name two different sources")


class Events(Settings):
    """What the values of a log's event column mean, beyond the usual words."""

    failure: Texts = Field(default_factory=list)
    """Values that mean a failure."""
    end: Texts = Field(default_factory=list)
    """Values that mean the end of the system's observation."""
    other: Texts = Field(default_factory=list)
    """Values that mean neither, such as an inspection."""


class Growth(Reading):
    """Reliability growth of a design, or the trend of a repairable fleet, by Crow-AMSAA."""

    file: FilePattern
    """A table whose `time` column holds the system's cumulative running time at each failure."""
    time_unit: LifeUnit = units.life_unit("hours")
    """The unit of `time`."""
    end: Time | None = None
    """When observation ended, for each system that has no row for that; by default at its last failure."""
    events: Events = Field(default_factory=Events)
    """Your own words in the `event` column."""

    def check(self) -> None:
        if self.time_unit.kind != units.TIME:
            raise Invalid("growth is measured in time", "give a time_unit such as hours")


class Demonstration(Settings):
    """Whether a test shows an MTBF, or a reliability over a life."""

    test: TestName
    """The test, taken to have stopped on time."""
    mtbf: Time | None = None
    """The MTBF to show."""
    reliability: Reliability | None = None
    """The reliability to show, over `life`."""
    life: Time | None = None
    """The life over which the reliability must hold."""
    shape: StatedShape = 1.0
    """The Weibull shape assumed for `reliability`."""
    confidence: Fraction = JEDEC_CONFIDENCE
    """One-sided."""
    acceleration: Accelerated
    """Fixed laws, or a mechanism's name, to move the test to `use`."""
    use: Point = Field(default_factory=dict)
    """The stresses in use."""

    def check(self) -> None:
        self.need_one_of("mtbf", "reliability")
        if bool(self.reliability) != bool(self.life):
            raise Invalid("reliability and life go together", "give both or neither")
        if self.mtbf and self.given("shape"):
            raise Invalid("an MTBF assumes shape 1", "remove shape, or demonstrate reliability over a life")


class Fleet(Reading):
    """Field returns: `shipments` and `returns`, or one `nevada` chart."""

    shipments: OptionalFile = None
    """A table of `date, count`."""
    returns: OptionalFile = None
    """A table of `date, shipped, count`."""
    nevada: OptionalFile = None
    """A table of `date, count` for each shipment, then one column of returns for each period, headed by its date."""
    as_of: Date
    """The day up to which returns are complete."""
    duty: Annotated[Share, Field(gt=0)] = 1.0
    """The share of the time for which a unit runs."""
    confidence: Fraction = JEDEC_CONFIDENCE
    """One-sided."""
    warranty: Time | None = None
    """The age past which failures are no longer returned; units are followed only until then."""
    forecast: Duration = parse_duration("12 months")
    """How far ahead to forecast the returns of the units now in service."""
    afr_months: Annotated[int, Field(ge=1, le=120)] = 3
    """The short window for the installed-base AFR, beside the 12-month one."""
    scenario: Text | None = None
    """The system scenario whose prediction stands beside the field; by default the first."""

    def check(self) -> None:
        if self.given("shipments", "returns", "nevada") not in (["shipments", "returns"], ["nevada"]):
            raise Invalid("the records are incomplete or doubled", "give shipments and returns, or nevada alone")
        if self.forecast.unit.kind != units.TIME:
            raise Invalid("forecast must be a time", "write it like 12 months")


class Maintenance(Settings):
    """The sections of the study that this file defines."""

    comparisons: dict[Text, Comparison] = Field(default_factory=dict)
    """Second sources."""
    growth: dict[Text, Growth] = Field(default_factory=dict)
    """Reliability growth tests."""
    demonstrations: dict[Text, Demonstration] = Field(default_factory=dict)
    """Demonstration tests."""
    field: dict[Text, Fleet] = Field(default_factory=dict)
    """Field returns."""
