"""The `profiles` section: how the product is used."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, PlainValidator, TypeAdapter, ValidationInfo

from dfrflow.common.errors import InvalidValue
from dfrflow.study.durations import LifeUnit, Time
from dfrflow.study.labels import Labelled
from dfrflow.study.reading import Reading
from dfrflow.study.settings import FILES, Refers, Settings, short_for
from dfrflow.study.stresses import FormulaText, NumberOrFormula, TemperatureName, check_above_absolute_zero
from dfrflow.study.thermal import DerivedStresses, Thermal
from dfrflow.study.values import SHARE_TOLERANCE, NonNegative, Number, Positive, Share, Text

_HOURS_PER_DAY = 24


class Phase(Settings):
    """A share of calendar time. Every other key is a stress."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)

    name: Text | None = None
    """For the report."""
    share: Share | None = None
    """The share of calendar time. With the `rest` they add up to 1, since standing by can do damage too."""
    hours: NonNegative | None = None
    """Its hours over the service life, in place of `share`."""
    cycles_per_day: NonNegative | None = None
    """Load cycles a day during this phase."""
    period: Time | None = None
    """The length of one cycle, in place of `cycles_per_day`."""

    def check(self) -> None:
        self.need_one_of("share", "hours")
        check_above_absolute_zero(self.model_extra or {})
        if len(self.given("cycles_per_day", "period")) == 2:
            raise InvalidValue("this has both cycles_per_day and period", "keep one")

    def stresses(self) -> dict[str, float]:
        """Its stresses by name, with `cycles_per_day` among them if it has cycles."""
        stresses = dict(self.model_extra or {})
        if self.period:
            stresses["cycles_per_day"] = _HOURS_PER_DAY / self.period.hours
        elif self.cycles_per_day is not None:
            stresses["cycles_per_day"] = self.cycles_per_day
        return stresses


class Trace(Reading):
    """A table of `time` and stresses, or a weather file. It repeats for the whole service life."""

    file: Text
    """The file, relative to the study."""
    time_unit: LifeUnit | None = None
    """The unit of `time`, unless the header gives it."""
    cycles_of: TemperatureName | None = None
    """The temperature whose rainflow cycles are counted."""
    max_step: Time | None = None
    """The longest step allowed. Without it, a step far longer than the others raises a finding."""
    run: Annotated[int, Field(ge=1)] | None = None
    """Which run of a stepped LTspice export to read, from 1."""

    def check(self) -> None:
        if self.time_unit and not self.time_unit.is_time:
            raise InvalidValue("a trace runs in time", "give a time_unit such as seconds")


TraceFile = Annotated[Trace, short_for("file", Trace | str)]


class PhaseTable(Reading):
    """A table with a row for each phase: its `hours` over the service life or its `share`, and its stresses."""

    file: Text
    """The file, relative to the study."""


_TYPED_PHASES: TypeAdapter[list[Phase]] = TypeAdapter(list[Phase])


def _parse_phases(value: Any, info: ValidationInfo) -> list[Phase] | PhaseTable:
    if isinstance(value, dict) and "file" in value:
        return PhaseTable.model_validate(value, context=info.context)
    return _TYPED_PHASES.validate_python(value, context=info.context)


Phases = Annotated[
    list[Phase] | PhaseTable, PlainValidator(_parse_phases, json_schema_input_type=list[Phase] | PhaseTable)
]


class Run(Settings):
    """A trip or a charge, which starts from the rest and returns to it. Every other key is a constant stress."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)

    trace: TraceFile
    """Its history."""
    per_day: Positive
    """How many times a day it comes."""

    def check(self) -> None:
        check_above_absolute_zero(self.model_extra or {})


class Rest(Settings):
    """The rest of the calendar. Every other key is a stress: a number, or a formula of the weather's columns."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, NumberOrFormula] = Field(init=False)

    trace: TraceFile | None = None
    """The weather, for a profile of runs."""

    def check(self) -> None:
        stresses = self.model_extra or {}
        constants = {name: value for name, value in stresses.items() if isinstance(value, float)}
        check_above_absolute_zero(constants)
        if not self.trace and len(constants) < len(stresses):
            raise InvalidValue("a formula at rest needs weather to read", "give a number, or the rest a trace")


class Profile(Labelled):
    """A mission: `phases`, a `trace`, or `runs`."""

    phases: Annotated[Phases, Refers(FILES, "file")] = Field(default_factory=list)
    """Shares of calendar time, each with its stresses; or a table of them."""
    trace: Annotated[TraceFile | None, Refers(FILES, "file")] = None
    """A simulated or measured history."""
    runs: Annotated[list[Run], Refers(FILES, "trace.file")] = Field(default_factory=list)
    """Histories that each come so many times a day, between rests."""
    rest: Annotated[Rest | None, Refers(FILES, "trace.file")] = None
    """The stresses for the time that the runs or the phases leave."""
    operating: FormulaText | None = None
    """When the product operates, such as `load_pct > 0`, for rates per operating hour. By default outside `rest`."""
    derive: DerivedStresses = Field(default_factory=dict)
    """Stresses from the profile's or a component's, each by a formula or a table."""
    thermal: Thermal | None = None
    """A junction temperature for every component that has none of its own."""

    @property
    def typed_phases(self) -> list[Phase]:
        """The phases that the study itself lists."""
        return self.phases if isinstance(self.phases, list) else []

    @property
    def stresses_by_phase(self) -> dict[str, dict[str, float]]:
        """Those of each such phase that has any time, by its name or its number."""
        phases = enumerate(self.typed_phases, 1)
        return {phase.name or f"phase {number}": phase.stresses() for number, phase in phases if phase.share}

    @property
    def cycles_of(self) -> str | None:
        """The temperature whose rainflow cycles are counted, whichever of its traces names it."""
        return next(iter(self._counted_temperatures()), None)

    def _counted_temperatures(self) -> list[str]:
        traces = [self.trace, *(run.trace for run in self.runs), self.rest.trace if self.rest else None]
        return list(dict.fromkeys(trace.cycles_of for trace in traces if trace and trace.cycles_of))

    def check(self) -> None:
        self.need_one_of("phases", "trace", "runs")
        self._check_rest()
        if len(self._counted_temperatures()) > 1:
            raise InvalidValue("the traces count the cycles of different temperatures", "give them one cycles_of")
        if self.thermal and self.thermal.sink:
            raise InvalidValue("a profile's network cannot name a sink", "give thermal to the components on that sink")
        shares = [phase.share for phase in self.typed_phases]
        if self.given("phases") and isinstance(self.phases, list) and None not in shares:
            check_total_share(sum(filter(None, shares)), has_rest=self.rest is not None)

    def _check_rest(self) -> None:
        if self.given("runs") and not (self.runs and self.rest):
            raise InvalidValue("a profile of runs needs a run, and the rest between them", "give runs and rest")
        if self.rest and self.trace:
            raise InvalidValue("a trace fills the whole calendar, and leaves no rest", "give it under runs")
        if self.rest and self.rest.trace and not self.runs:
            raise InvalidValue("beside phases, the rest is one more phase", "give it constants in place of a trace")


def check_total_share(total: float, *, has_rest: bool) -> None:
    """The phases must fill the calendar, unless a rest does."""
    if total > 1 + SHARE_TOLERANCE:
        raise InvalidValue(f"the shares add up to {total:g}", "make them add up to 1, or the hours to the service life")
    if total < 1 - SHARE_TOLERANCE and not has_rest:
        raise InvalidValue(f"the shares add up to {total:g}", "make them add up to 1, or fill up with a rest")
