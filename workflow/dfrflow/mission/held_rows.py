"""Whether a trace's rows hold until the next, as loads do, or are points on a curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dfrflow.common import units
from dfrflow.common.formula import formula
from dfrflow.common.numbers import Cells
from dfrflow.io.traces.trace_files import StressHistory
from dfrflow.mission.stress_precedence import HEAT_COLUMNS, StressPrecedence
from dfrflow.mission.stress_sources import OWN_TEMPERATURE, StressSources
from dfrflow.mission.trace_columns import TraceColumns
from dfrflow.study.thermal import Network

_SHORTEST_STEP_OF_LOADS_H = 0.999 / 3600
_MOST_JITTER = 1.01  # the longest step over the shortest, in a trace whose steps count as even


@dataclass(frozen=True)
class TraceSteps:
    """The steps between a trace's rows. Each property takes a pass over all of them, and so is kept."""

    hours: Cells

    @cached_property
    def are_of_a_waveform(self) -> bool:
        """Whether they are a circuit simulator's, whose points lie on a continuous curve."""
        return bool(np.median(np.diff(self.hours)) < _SHORTEST_STEP_OF_LOADS_H)

    @cached_property
    def are_even(self) -> bool:
        """Whether they differ only by a clock's jitter."""
        steps_h = np.diff(self.hours)
        return bool(steps_h.max() <= _MOST_JITTER * steps_h.min())


@dataclass(frozen=True)
class HeldRows:
    """How one trace is read for each component and stress."""

    precedence: StressPrecedence
    history: StressHistory
    steps: TraceSteps

    def delaying_network(self, stress_sources: StressSources, needed: Sequence[str]) -> Network | None:
        """The component's network and its sink's in series, if they have a delay and these stresses depend on them."""
        heat_path: list[Network] = []
        if network := self.precedence.network(stress_sources):
            heat_path.append(network)
        if stress_sources.sink:
            heat_path.append(stress_sources.sink.network)

        stages = []
        for section in heat_path:
            stages.extend(section.foster)
        if not stages or HEAT_COLUMNS.isdisjoint(self.precedence.inputs(stress_sources, needed)):
            return None
        return Network.model_construct(r_k_per_w=sum(section.r_k_per_w for section in heat_path), foster=stages)

    def holding_network(self, stress_sources: StressSources, needed: Sequence[str]) -> Network | None:
        """The network by which each row holds until the next, if these stresses depend on a load.

        With even steps and no delay, holding and ramping give each row the same time, and the rows stay as they are.
        """
        if delaying := self.delaying_network(stress_sources, needed):
            return delaying
        if self.steps.are_even:
            return None
        inputs = self.precedence.inputs(stress_sources, needed)
        loads = set() if self.steps.are_of_a_waveform else {name for name in inputs if _is_power_or_current(name)}
        network = self.precedence.network(stress_sources)
        if network:
            power_inputs = self.precedence.before_heating(stress_sources).inputs(*formula(network.power).names)
            if inputs.isdisjoint({network.gives, OWN_TEMPERATURE}):
                power_inputs &= inputs
            loads |= {name for name in power_inputs if not units.is_temperature(name)}
        columns = TraceColumns(self.history)
        if not any(name in columns for name in loads):
            return None
        return Network.model_construct(r_k_per_w=1.0, foster=[])


def _is_power_or_current(stress: str) -> bool:
    _, unit = units.split_stress(stress)
    return unit is not None and unit.quantity in ("power", "current")
