"""The `tests` section: what was measured, and how its files are read."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from dfrflow.common import units
from dfrflow.common.errors import Invalid
from dfrflow.common.wording import fold
from dfrflow.study.settings import CHOSEN, FILES, Refers, Settings, short_for
from dfrflow.study.values import (
    Count,
    FormulaText,
    Grid,
    LifeUnit,
    Limit,
    NonNegative,
    Number,
    Point,
    Positive,
    Text,
    Texts,
    check_possible,
)

PathForm = Literal["readouts", "linear", "log", "power"]


class Reading(Settings):
    """Settings for any table. They are needed only where a file is ambiguous."""

    columns: dict[Text, Text] = Field(default_factory=dict)
    """Our name for a column, and the file's name for it or its position from 1."""
    ignore: Texts = Field(default_factory=list)
    """Columns not to read, by header or by position from 1."""
    sheet: Text | None = None
    """The sheet of a workbook; by default the one that has the data."""
    decimal: Annotated[Literal["point", "comma"], CHOSEN] | None = None
    """The decimal mark, for a file in which `1,234` or `1.234` could be read either way."""
    dates: Annotated[Literal["day_first", "month_first"], CHOSEN] | None = None
    """The order in dates such as `01/02/2026`."""
    encoding: Text | None = None
    """The encoding of a text file that is neither Unicode nor Windows-1252, such as `cp1250`."""


class Status(Settings):
    """What the values of the status column mean."""

    failed: Texts = Field(default_factory=list)
    """Values that mean the unit failed."""
    suspended: Texts = Field(default_factory=list)
    """Values that mean the unit left the test working."""

    def check(self) -> None:
        if both := {fold(word) for word in self.failed} & {fold(word) for word in self.suspended}:
            raise Invalid(f"'{min(both)}' is both failed and suspended", "keep it in one list")


class Keep(Settings):
    """The rows to keep, by one column. A bare list stands for `values`."""

    min: Number | None = None
    """The lowest value kept."""
    max: Number | None = None
    """The highest value kept."""
    values: Texts | None = None
    """The values kept."""
    excepted: Texts = Field(default_factory=list, alias="except")
    """Values left out, such as a rejected lot. Unlike `values`, it lets new lots in."""


class ScheduleStep(Settings):
    """One step of a schedule. Every other key is a stress, which holds until a later step changes it."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)

    start: NonNegative = Field(alias="from")
    """When the step begins, in the test's time unit."""

    def check(self) -> None:
        check_possible(self.model_extra or {})


class Drift(Settings):
    """One hot-carrier law across all stresses: ΔR/R = a + b × field × √T × exp(phonon / kT) × ln t."""

    indicator: Text
    """The column that drifts."""
    field: FormulaText = "voltage_v"
    """The electric field, or anything proportional to it, from the stresses."""
    phonon_ev: Positive = 0.092
    """The optical phonon energy."""
    use: Grid
    """Where to project the drift at the end of the service life: `temp_c` and the stresses in `field`."""
    limit: Limit | None = None
    """The drift allowed at the end of the service life, such as `10 %`."""


class Degradation(Settings):
    """Turns readings of health indicators into life data. The files hold `serial`, `time` and the indicators."""

    end_of_life: dict[Text, Limit] = Field(default_factory=dict)
    """For each indicator, a percentage of the first reading (`+2 %`, `-10 %`, `±20 %`) or a level (`10`)."""
    path: Annotated[PathForm, CHOSEN] = "readouts"
    """`readouts`: failed between the last good and first bad reading. Otherwise where the fitted path crosses."""
    shift_limit: dict[Text, Limit] = Field(default_factory=dict)
    """For each indicator, the change allowed between a unit's first and last reading."""
    drift: Drift | None = None
    """A drift model across stresses."""
    units_in_columns: Text | None = None
    """The indicator in a table that has `time` and one column for each unit, headed by the unit's name."""

    def check(self) -> None:
        if not self.indicators:
            raise Invalid("nothing is asked of the readings", "give end_of_life, shift_limit or drift")
        if self.units_in_columns and self.indicators != [self.units_in_columns]:
            fix = f"set limits for {self.units_in_columns} alone, and give any other indicator a test of its own"
            raise Invalid("a table with units in columns holds one indicator", fix)

    @property
    def limited(self) -> list[str]:
        """The indicators with a limit by which the test passes or fails."""
        return [*self.shift_limit, *([self.drift.indicator] if self.drift and self.drift.limit else [])]

    @property
    def indicators(self) -> list[str]:
        return list(
            dict.fromkeys([*self.end_of_life, *self.shift_limit, *([self.drift.indicator] if self.drift else [])])
        )


class Test(Reading):
    """A set of lot files."""

    __test__ = False

    files: Annotated[Texts, Field(min_length=1), Refers(FILES)]
    """A pattern or a list of them, relative to the study: CSV, TSV, TXT or XLSX."""
    description: Text | None = None
    """What the test is, for the report."""
    source: Text | None = None
    """Whose data these are, for the report."""
    simulated: bool = False
    """Marks the data as simulated, on the report's first page too."""
    time_unit: LifeUnit = units.life_unit("hours")
    """Any unit of time, or a count such as cycles or km."""
    status: Status | None = None
    """Needed for digits and true/false, which mean opposite things in different tools."""
    readouts: Annotated[Literal["cumulative", "new"], CHOSEN] = "cumulative"
    """Whether a readout table counts all failures so far, or those found at each readout."""
    stresses: Point = Field(default_factory=dict)
    """Stresses for files without that column."""
    keep: dict[Text, Annotated[Keep, short_for("values", Keep | list[Text])]] = Field(default_factory=dict)
    """Keeps only some rows. The report lists what was left out."""
    schedules: dict[Text, list[ScheduleStep]] = Field(default_factory=dict)
    """Step-stress schedules, by the name in the `schedule` column."""
    degradation: Degradation | None = None
    """Set for a test whose files hold readings instead of lives."""
    allowed_failures: Count | None = None
    """Makes this a qualification test, which passes with at most this many failures."""
    required_time: Positive | None = None
    """In the test's `time_unit`, what every survivor must reach to qualify; by default its condition's longest time."""

    @property
    def is_qualification(self) -> bool:
        """Whether it has a limit by which to pass or fail."""
        return self.allowed_failures is not None or bool(self.degradation and self.degradation.limited)

    def check(self) -> None:
        for name, steps in self.schedules.items():
            starts = [step.start for step in steps]
            if starts[:1] != [0] or any(later <= earlier for earlier, later in pairwise(starts)):
                raise Invalid(f"the steps of '{name}' are out of order", "begin with from: 0 and let from rise")
