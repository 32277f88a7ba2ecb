"""The whole study."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from dfrflow.common import units
from dfrflow.study.maintenance import Comparison, Demonstration, Fleet, Growth
from dfrflow.study.mechanisms import Mechanism
from dfrflow.study.parts import Part
from dfrflow.study.profiles import Profile
from dfrflow.study.rates import EarlyLife, Plan
from dfrflow.study.report import Report
from dfrflow.study.system import Goals, System
from dfrflow.study.tests import Test
from dfrflow.study.values import Fraction, Section, Text, Time, choice, parse_duration

STUDY_FORMAT = 1
BOUND_METHODS = ("corrected", "likelihood", "wald")


def _readable(version: Any) -> Any:
    if str(version) != str(STUDY_FORMAT):
        raise ValueError(f"this release reads format {STUDY_FORMAT}; write format: {STUDY_FORMAT}, or upgrade dfrflow")
    return version


def check_confidence(confidence: float) -> float:
    if not 0.5 <= confidence <= 0.9999:
        raise ValueError("the confidence must lie from 0.5 to 0.9999; 0.90 is usual")
    return confidence


class Study(Section):
    """A reliability study. Every section is optional."""

    format: Annotated[int, BeforeValidator(_readable)] = STUDY_FORMAT
    """The version of this format."""
    title: Text = "Reliability study"
    """The report's title."""
    service_life: Time = parse_duration("10 years")
    """How long the product must last."""
    criterion: Fraction = 0.01
    """The failed fraction at which life is quoted and models are compared."""
    confidence: Annotated[Fraction, AfterValidator(check_confidence)] = 0.90
    """Two-sided, so that each bound is one-sided 95 % by default."""
    bounds: Annotated[str, *choice(*BOUND_METHODS)] = "corrected"
    """The likelihood ratio corrected for small samples; or the plain ratio or Wald's, to match other tools."""
    hours_per_year: Annotated[float, Field(ge=8640, le=8784)] = units.HOURS_PER_YEAR
    """Calendar hours in a year; 8766 is also common. For running hours, use a profile."""
    tests: dict[Text, Test] = Field(default_factory=dict)
    """What was measured."""
    mechanisms: dict[Text, Mechanism] = Field(default_factory=dict)
    """How things wear out."""
    early_life: dict[Text, EarlyLife] = Field(default_factory=dict)
    """Early-life failure rates."""
    plans: dict[Text, Plan] = Field(default_factory=dict)
    """How large a test must be."""
    profiles: dict[Text, Profile] = Field(default_factory=dict)
    """How the product is used."""
    parts: dict[Text, Part] = Field(default_factory=dict)
    """The kinds of component."""
    system: System | None = None
    """The product."""
    goals: Goals = Field(default_factory=Goals)
    """Targets for the system."""
    comparisons: dict[Text, Comparison] = Field(default_factory=dict)
    """Second sources."""
    growth: dict[Text, Growth] = Field(default_factory=dict)
    """Reliability growth tests."""
    demonstrations: dict[Text, Demonstration] = Field(default_factory=dict)
    """Demonstration tests."""
    field: dict[Text, Fleet] = Field(default_factory=dict)
    """Field returns."""
    report: Report = Field(default_factory=Report)
    """The document."""

    @property
    def service_life_h(self) -> float:
        return self.hours(self.service_life)

    def hours(self, duration: units.Duration) -> float:
        return duration.base(self.hours_per_year)
