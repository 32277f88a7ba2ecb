"""What summary.json holds for a process: its lots in order, and any shift."""

from dataclasses import dataclass
from typing import Literal

from dfrflow.monitoring.lots.order import OrderedBy

LOTS_WORTH_ORDERING = 8
FROM_LOT = "from lot"

WatchedSection = Literal["mechanisms", "tests", "field"]
Measure = Literal["life", "failures", "drift"]


@dataclass(frozen=True, kw_only=True)
class LotPoint:
    """A lot on a control chart. Its figures are in the chart's measure."""

    name: str
    """The lot."""
    date: str | None
    """When it was made."""
    units: int
    """Its units."""
    failures: int
    """Its failures."""
    value: float
    """Its life over that of the lots before any shift; its failures in percent; or its mean drift."""
    centre: float
    """What the earlier lots give it, up to any shift; null for the first lots."""
    limit: float
    """The control limit, which one lot of a steady process in 740 passes. It allows for the scatter between lots."""
    is_outside: bool
    """Whether it is past that limit."""
    p_adjusted: float | None = None
    """For a test, against all other lots of the present process; one-sided, and adjusted for their number."""
    flagged: bool = False
    """Whether it is a weak lot of a test, with an adjusted p under 0.025. A mechanism's are under its `lots`."""


@dataclass(frozen=True, kw_only=True)
class ProcessShift:
    """From some lot on, the product is worse."""

    kind: Literal["step", "decline"]
    """A `step`, or a slow `decline`."""
    first_lot: str
    """The lot at which it most probably began."""
    before: float
    """The chart's measure in the lots before."""
    now: float
    """The same in the current lots, or if it is over in those that it touched."""
    is_over: bool = False
    """Whether the process has since become better again. The current lots are then those since."""
    recovered_to: float | None = None
    """If it is over, the chart's measure in the current lots."""
    current_lots: tuple[str, ...]
    """Those that stand for the product as it is now made: all since a step, or the latest of a decline."""
    keeps_earlier_lots: bool = False
    """Whether a mechanism takes its laws and shape also from the lots before."""

    @property
    def latest_first_lot(self) -> str:
        """The lot at which the latest step or the decline began."""
        return self.current_lots[0] if self.kind == "step" and not self.is_over else self.first_lot

    def detail(self, indicator: str = "") -> str:
        """What tells its finding from that of an earlier shift, whose answer must not close it."""
        return f"{indicator} {FROM_LOT} {self.latest_first_lot}".strip()


@dataclass(frozen=True, kw_only=True)
class ProcessResult:
    """The lots of a mechanism or of a test, or the cohorts of a fleet, in the order in which they were made."""

    section: WatchedSection
    """Where its subject is in the study."""
    name: str
    """The mechanism, the test or the fleet."""
    measure: Measure
    """`life` where most units fail, and else `failures`; or the `drift` of an indicator."""
    indicator: str = ""
    """For drift."""
    ordered_by: OrderedBy | None
    """`date`, or the `number` in the lots' names; null if their order is not known."""
    lots: tuple[LotPoint, ...]
    """Those that could be compared with others."""
    shift: ProcessShift | None = None
    """If the lots show one."""

    @property
    def is_worth_a_chart(self) -> bool:
        """Whether its lots have an order, and are many or show something."""
        has_news = bool(self.shift) or any(lot.flagged or lot.is_outside for lot in self.lots)
        shows_anything = self.measure == "drift" or any(lot.failures for lot in self.lots)
        return self.ordered_by is not None and (has_news or (shows_anything and len(self.lots) >= LOTS_WORTH_ORDERING))

    @property
    def subject(self) -> str:
        """What tells it from the other charts."""
        return " ".join(filter(None, [self.section, self.name, self.indicator]))
