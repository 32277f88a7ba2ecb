"""A mission, as the loads and stresses that each component sees; and the mission of phases."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dfrflow.common.namespace import Layer, Shifts
from dfrflow.common.numbers import Stresses
from dfrflow.mission import thermal
from dfrflow.mission.load import Load
from dfrflow.study.profiles import Profile, Thermal


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """What a component brings to a mission."""

    stresses: Mapping[str, float] = field(default_factory=dict)
    formulas: Mapping[str, str] = field(default_factory=dict)
    thermal: Thermal | None = None
    cycles_of: str | None = None


class Mission(ABC):
    """`shared` are the system's own stresses, which rank below the profile's."""

    is_transient = False

    def __init__(self, profile: Profile | None, shared: Mapping[str, float]) -> None:
        self.profile, self.shared = profile, shared

    @abstractmethod
    def load(self, wiring: Wiring, needed: Sequence[str], *, of_cycles: bool, shifts: Shifts = ()) -> Load:
        """Shares of time; or cycles per hour, if they are asked for and the mission counts them itself."""

    def shaping_stresses(self, wiring: Wiring) -> set[str]:
        """The stresses that decide a component's history, so that components differing in them share no load."""
        return set()

    def counts_cycles(self, wiring: Wiring, stress: str) -> bool:
        """Whether this stress belongs to rainflow cycles, and not to moments in time."""
        return False

    def layers(self, wiring: Wiring, own: Stresses, values: Stresses) -> list[Layer]:
        inherited = self.profile.thermal if self.profile and not wiring.thermal else None
        derive = self.profile.derive if self.profile else {}
        return [
            Layer(own, {**self._heating(wiring.thermal), **wiring.formulas}),
            Layer(values, self._heating(inherited) | derive),
            Layer(self.shared),
        ]

    def _heating(self, network: Thermal | None) -> dict[str, str]:
        return {network.gives: thermal.as_formula(network, transient=self.is_transient)} if network else {}


class Phases(Mission):
    """With no profile there is one phase: the part runs all the time."""

    def __init__(self, profile: Profile | None, shared: Mapping[str, float], hours_per_year: float) -> None:
        super().__init__(profile, shared)
        self._load = Load(np.ones(1))
        if profile:
            stresses = [phase.stresses(hours_per_year) for phase in profile.phases]
            shares = np.array([phase.share for phase in profile.phases])
            self._load = Load(
                shares / shares.sum(),
                {name: np.array([own.get(name, np.nan) for own in stresses]) for phase in stresses for name in phase},
                tuple(phase.name or f"phase {number}" for number, phase in enumerate(profile.phases, 1)),
            ).take(shares > 0)

    def load(self, wiring: Wiring, needed: Sequence[str], *, of_cycles: bool, shifts: Shifts = ()) -> Load:
        return self._load
