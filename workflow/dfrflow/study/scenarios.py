"""What the system's steps are handed of the study. Nothing here has a default, so nothing can be left out unnoticed."""

from dataclasses import dataclass

from dfrflow.common.units import Duration
from dfrflow.study.parts import Part
from dfrflow.study.profiles import Profile
from dfrflow.study.system import Goals, System
from dfrflow.study.values import Time


@dataclass(frozen=True, kw_only=True)
class Basis:
    criterion: float
    service_life: Time
    hours_per_year: float

    @property
    def service_life_h(self) -> float:
        return self.hours(self.service_life)

    def hours(self, duration: Duration) -> float:
        return duration.base(self.hours_per_year)


@dataclass(frozen=True, kw_only=True)
class Product(Basis):
    """The system in one scenario, with the parts and the profile that it uses."""

    system: System  # its only scenario is this one
    is_one_of_several: bool
    parts: dict[str, Part]
    worse_of: dict[str, list[str]]  # the members of each such mechanism
    profile: Profile | None

    @property
    def scenario(self) -> str:
        return next(iter(self.system.scenarios))

    @property
    def where(self) -> str:
        """For a message."""
        return f" in scenario {self.scenario}" if self.is_one_of_several else ""


@dataclass(frozen=True, kw_only=True)
class Targets(Basis):
    """What a scenario is judged by."""

    goals: Goals
    confidence: float
