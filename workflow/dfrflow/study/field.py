"""The `growth` and `field` sections: failures of whole systems, in development and in service."""

from typing import Annotated, Literal

from pydantic import Field

from dfrflow.common.errors import InvalidValue
from dfrflow.common.periods import PeriodLength
from dfrflow.study.acceleration import JEDEC_CONFIDENCE
from dfrflow.study.durations import Date, Duration, LifeUnit, Time, by_default
from dfrflow.study.labels import Labelled
from dfrflow.study.reading import Reading
from dfrflow.study.settings import CHOSEN, Settings
from dfrflow.study.values import FilePattern, Fraction, OptionalFile, Share, Text, Texts


class Events(Settings):
    """What the values of a log's event column mean, beyond the usual words."""

    failure: Texts = Field(default_factory=list)
    """Values that mean a failure."""
    start: Texts = Field(default_factory=list)
    """Values that mean the start of the system's observation, or of a window of it."""
    end: Texts = Field(default_factory=list)
    """Values that mean the end of the system's observation."""
    other: Texts = Field(default_factory=list)
    """Values that mean neither, such as an inspection."""


class Growth(Reading, Labelled):
    """Reliability growth of a design, or the trend of a repairable fleet, by Crow-AMSAA."""

    file: FilePattern
    """A table whose `time` column holds the system's cumulative running time at each failure."""
    time_unit: LifeUnit = by_default("hours")
    """The unit of `time`, which may be a count such as cycles or miles."""
    end: Duration | None = None
    """When observation ended, for each system that has no row for that; by default at its last failure."""
    events: Events = Field(default_factory=Events)
    """Your own words in the `event` column."""

    def check(self) -> None:
        if self.end and self.end.unit.kind != self.time_unit.kind:
            raise InvalidValue(f"the ages are in {self.time_unit.name}, and the end is not", "give it in that unit")

    @property
    def age_per_unit(self) -> float:
        """Times become hours. A count stays in its own unit."""
        return self.time_unit.size if self.time_unit.is_time else 1.0

    @property
    def end_age(self) -> float | None:
        """The test's end, in hours or in the count."""
        if not self.end:
            return None
        return self.end.base if self.time_unit.is_time else self.end.base / self.time_unit.size


class Fleet(Reading, Labelled):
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
    forecast: Duration = by_default("12 months")
    """How far ahead to forecast the returns of the units now in service."""
    afr_months: Annotated[int, Field(ge=1, le=120)] = 3
    """The short window for the installed-base AFR, beside the 12-month one."""
    ages: Annotated[Literal["mid_period", "whole_periods"], CHOSEN] = "mid_period"
    """For records by period. With `whole_periods`, as in Weibull++, units ship at its end, not in its middle."""
    split_by: Annotated[PeriodLength, CHOSEN] | None = None
    """Compares the units of each period of manufacture. That is by a column `made`, or else by the day of shipment."""
    scenario: Text | None = None
    """The system scenario whose prediction stands beside the field; by default the first."""

    def check(self) -> None:
        tables = self.given("shipments", "returns", "nevada")
        if tables not in (["shipments", "returns"], ["nevada"]):
            raise InvalidValue("the records are incomplete or doubled", "give shipments and returns, or nevada alone")
        if not self.forecast.unit.is_time:
            raise InvalidValue("forecast must be a time", "write it like 12 months")
