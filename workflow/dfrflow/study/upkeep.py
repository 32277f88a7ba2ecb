"""The `fmeca` and `upkeep` sections."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from dfrflow.common.errors import Invalid
from dfrflow.study.settings import CHOSEN, FILES, Refers, Settings, short_for
from dfrflow.study.tests import Reading
from dfrflow.study.values import Count, Fraction, NonNegative, Positive, Share, Text, Texts, Time

SEVERITIES = {1: "catastrophic", 2: "critical", 3: "marginal", 4: "minor"}
_ROMAN = ("i", "ii", "iii", "iv")


def parse_severity(value: Any) -> int:
    text = str(value).strip().casefold().removesuffix(".0")
    for (number, word), roman in zip(SEVERITIES.items(), _ROMAN, strict=True):
        if text in (str(number), word, roman):
            return number
    raise Invalid(
        "this is no severity of MIL-STD-1629A", "write 1 (catastrophic), 2 (critical), 3 (marginal) or 4 (minor)"
    )


class Effect(Settings):
    """What some failure modes do."""

    match: dict[Annotated[Literal["ref", "part", "block", "mode"], CHOSEN], Texts]
    """Patterns with `*` and `?`, in any case, for `ref`, `part`, `block` or `mode`. All keys must match."""
    local_effect: Text | None = None
    """On the circuit around it."""
    effect: Text | None = None
    """On the product."""
    severity: Annotated[int | None, BeforeValidator(parse_severity, json_schema_input_type=int | str)] = None
    """1 (catastrophic), 2 (critical), 3 (marginal) or 4 (minor)."""
    probability: Share = 1.0
    """That the mode has this effect."""
    detection: Text | None = None
    """How the failure is noticed."""
    action: Text | None = None
    """What is done about it."""


class EffectsFile(Reading):
    """A table of effects, such as the `fmeca.xlsx` that a run writes, filled in."""

    file: Text
    """The file, relative to the study."""


class Fmeca(Settings):
    """Failure modes, effects and criticality after MIL-STD-1629A. `fmeca: {}` lists every mode."""

    effects: list[Effect] = Field(default_factory=list)
    """The first that matches a mode rates it."""
    workbook: Annotated[Annotated[EffectsFile, short_for("file", EffectsFile | str)] | None, Refers(FILES, "file")] = (
        None
    )
    """Effects that a team keeps in a table. Its rows come before `effects`."""
    scenario: Text | None = None
    """By default the worst."""


class PartUpkeep(Settings):
    """What differs for one part."""

    failure_cost: NonNegative | None = None
    """Of replacing one unit that has failed."""
    planned_cost: Positive | None = None
    """Of replacing one unit as planned."""
    resupply: Time | None = None
    """Its own time to resupply."""
    last_order: Time | None = None
    """How long from now it can still be bought."""


def _by_year(value: Any) -> Any:
    if not isinstance(value, list):
        raise Invalid("one number could mean one year or every year", "list each year, as [100, 100, 100]")
    return value


class Upkeep(Settings):
    """A maintenance plan for a fleet. Each system is new when it enters, and retires after the service life."""

    fleet: Count = 1
    """The systems that enter service now."""
    added_each_year: Annotated[list[Count], BeforeValidator(_by_year), Field(max_length=100)] = Field(
        default_factory=list
    )
    """Further systems in year 1, year 2 and so on, each spread over its year."""
    resupply: Time | None = None
    """The time from ordering a spare to having it."""
    stockout: Fraction = 0.05
    """The chance of running out that is accepted, in one resupply time or after a last order."""
    warranty: Time | None = None
    """The warranty period; by default that of the goals."""
    failure_cost: NonNegative | None = None
    """Of replacing one failed unit, for parts that give none."""
    parts: dict[Text, PartUpkeep] = Field(default_factory=dict)
    """Costs and times by part. Costs default to those under `replacement` of the part's mechanism."""
    scenario: Text | None = None
    """By default the worst."""

    def check(self) -> None:
        if not self.fleet + sum(self.added_each_year):
            raise Invalid("the fleet is empty", "give fleet or added_each_year")
        if self.stockout >= 0.5:
            raise Invalid("stockout is the chance of running out", "for a service level of 95 %, write 5 %")
