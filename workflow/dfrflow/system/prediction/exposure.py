"""A group of components under a mission: the stresses that it sees, and a record of which of them were read."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dfrflow.common import units, wording
from dfrflow.common.errors import Fault, InputError, MissingStress
from dfrflow.common.formula import formula
from dfrflow.common.humidity import HUMIDITY
from dfrflow.common.namespace import Layer, Namespace, Shifts
from dfrflow.common.numbers import Array, Values
from dfrflow.mission import damage, ripple
from dfrflow.mission.load import Load
from dfrflow.mission.missions import Mission
from dfrflow.mission.stress_sources import OWN_TEMPERATURE
from dfrflow.mission.thermal_cycles import CYCLE_STRESSES
from dfrflow.study.stresses import EvenDuty
from dfrflow.system.hardware.groups import Group
from dfrflow.system.hardware.instances import bare_share, duty_formula, duty_stress
from dfrflow.system.prediction.stress_statistics import StressStatistics, StressSummary

_ROUNDING = 1e-9
_LEAST_LIFE_LEFT = 0.8  # the place of a duty in the mission matters if the worst would leave less of the life


class Extremes(NamedTuple):
    """The range of a stress over the mission. Each array has an element for each component of a group."""

    lowest: Array
    highest: Array


class DutyRisk(NamedTuple):
    """How much a duty that is spread evenly over the mission may flatter."""

    damage_factor: float  # how many times the damage it would do if it fell in the worst part of the mission
    duty: float


@dataclass(kw_only=True)
class Exposure:
    """A group under a mission, perhaps with stresses shifted.

    Its arrays have a row for each component of the group, and a column for each row of a load: a phase, a moment of a
    trace, or a rainflow cycle.

    While rates and lives are computed, it keeps the records that the checks read. Only the nominal exposure has
    `statistics`, and only with them are `accelerations` and `duty_risks` kept.
    """

    mission: Mission
    group: Group
    shifts: Shifts = ()
    statistics: StressStatistics | None = None
    stresses_read: set[str] = field(default_factory=set)  # by a life, a rate or a rating
    stresses_modelled: set[str] = field(default_factory=set)  # those read by a life or a rate
    stresses_idle: set[str] = field(default_factory=set)  # those that are given, and from which nothing follows
    accelerations: dict[str, float] = field(default_factory=dict)  # of each fitted mechanism, from its mildest test
    duty_risks: dict[str, DutyRisk] = field(default_factory=dict)  # by mechanism or kind of rate

    @property
    def stress_summaries(self) -> dict[str, StressSummary]:
        """The range and the mean of each stress that has been recorded."""
        return self.statistics.summaries if self.statistics else {}

    def load(self, needed: Sequence[str], derive: Mapping[str, str], *, of_cycles: bool = False) -> Load:
        """The mission's rows for these stresses. `derive` are a model's own formulas for some of them."""
        inputs = sorted(Namespace(Layer(formulas=derive)).inputs(*needed))
        return self.mission.load(self.group.stress_sources, inputs, of_cycles=of_cycles, shifts=self.shifts)

    def conversions(self, needed: Sequence[str], derive: Mapping[str, str]) -> tuple[list[str], list[Layer]]:
        """The further stresses to load, and the overrides, that give a model the humidity at its own temperature."""
        if HUMIDITY in derive or any(HUMIDITY in formula(text).names for text in derive.values()):
            return [], []  # the model makes its own conversion
        at_part = self.mission.humidity_at_part(self.group.stress_sources, list(dict.fromkeys(needed)))
        if at_part is None:
            return [], []
        return at_part.names, [Layer(formulas={HUMIDITY: at_part})]

    def namespace(self, load: Load, *fallbacks: Layer, overrides: Sequence[Layer] = ()) -> Namespace:
        """The group's stresses in each row of a load. `fallbacks` give those that the group and the mission do not."""
        layers = self.mission.layers(self.group.stress_sources, self.group.stresses, load.values)
        return Namespace(*overrides, *layers, *fallbacks, shifts=self.shifts)

    def broadcast(self, values: Values, load: Load) -> Array:
        """The values with a row for each component, and a column for each row of the load."""
        return np.broadcast_to(values, (len(self.group.members), len(load.weights)))

    def record(self, namespace: Namespace, weights: Array, *, of_cycles: bool = False) -> None:
        """Note the stresses that have been read from a namespace."""
        self.stresses_read.update(namespace.read)
        if self.statistics:
            self.statistics.record(namespace, weights, of_cycles=of_cycles)

    def extremes(self, stress: str, use: Mapping[str, float]) -> Extremes | None:
        """The range of a stress over the mission; None if neither the components nor `use` have such a stress."""
        of_cycles = self.mission.counts_cycles(self.group.stress_sources, stress)
        load = self.load([stress], {}, of_cycles=of_cycles)
        load = self._where_given(stress, load, use)
        namespace = self.namespace(load, Layer(use))
        is_expected = stress in self.group.typed_stresses and stress in namespace
        is_available = is_expected or namespace.has_value(stress)
        if not is_available or not len(load.weights):
            return None
        values = self.broadcast(namespace[stress], load)
        self.record(namespace, load.weights, of_cycles=of_cycles)
        return Extremes(values.min(axis=1), values.max(axis=1))

    def _where_given(self, stress: str, load: Load, use: Mapping[str, float]) -> Load:
        """Without the phases that omit a stress, unless another source gives it there."""
        if stress not in load.values or np.isfinite(load.values[stress]).all():
            return load
        try:
            self.namespace(load, Layer(use))[stress]
        except MissingStress:
            return load.take(np.isfinite(load.values[stress]))
        return load

    def ripple_crest(self, stress: str, use: Mapping[str, float]) -> Array | None:
        """The highest crest of the ripple over the mission, if this is the temperature that the ripple rides on."""
        stress_sources = self.group.stress_sources
        if stress != self.mission.own_temperature(stress_sources) or not stress_sources.has_ripple:
            return None
        load = self.load([stress, *ripple.ENVELOPE_INPUTS], {})
        load = self._where_given(stress, load, use)
        _, crests = ripple.envelope(stress, self.namespace(load, Layer(use)))
        self.stresses_read.add(ripple.SWING)
        return self.broadcast(crests, load).max(axis=1)

    def check_stable(self) -> None:
        """Raise `ThermalRunaway` if no temperature is stable. That holds even if no model reads the temperature."""
        if self.mission.is_solved(self.group.stress_sources):
            self.mission.load(self.group.stress_sources, [OWN_TEMPERATURE], of_cycles=False, shifts=self.shifts)

    def complete_statistics(self) -> None:
        """Record each stress over the whole mission, also those that are only given, or that only heat the part."""
        assert self.statistics
        mission = self.mission
        stress_sources = self.group.stress_sources
        stresses = set(self.stresses_read)
        network = mission.network(stress_sources)
        if network:
            stresses.add(network.gives)
        if any(mission.counts_cycles(stress_sources, stress) for stress in (*stresses, *self.group.typed_stresses)):
            stresses.add(mission.cycled_temperature(stress_sources))

        acting = mission.inputs(stress_sources, sorted(stresses))
        given = mission.inputs(stress_sources, sorted({*stresses, *self.group.typed_stresses}))
        self.stresses_idle = {*given} - {*acting, *stresses}
        for stress in sorted(given):
            is_of_cycles = stress in CYCLE_STRESSES or units.is_swing(stress)
            if is_of_cycles and stress in self.statistics.summaries:
                continue
            # Merged rows are exact only in the stress by which they were binned.
            if mission.merges_rows or not self.statistics.covers_mission(stress):
                self._observe(stress)

    def _observe(self, stress: str) -> None:
        """What is read only for the statistics must not count as read, so another exposure does the reading."""
        assert self.statistics
        observed = StressStatistics(len(self.group.members))
        with contextlib.suppress(InputError):  # a stress that nothing reads need not have a value
            Exposure(mission=self.mission, group=self.group, statistics=observed).extremes(stress, {})
        if stress in observed.summaries:
            self.statistics.summaries[stress] = observed.summaries[stress]

    def duty_stresses(self, *names: str) -> list[str]:
        """The stresses to load for the duties of these mechanisms or rates. Only a formula needs one."""
        duties = self.group.first.duty
        return [duty_stress(name) for name in names if duty_formula(duties.get(name))]

    def duty(self, name: str, namespace: Namespace) -> Values:
        """The share of the time for which a mechanism or rate acts: a float, unless it differs by row or component."""
        setting = self.group.first.duty.get(name, 1.0)
        if isinstance(setting, EvenDuty):
            return setting.every_phase
        if isinstance(setting, float):
            return setting
        duty = np.asarray(namespace[duty_stress(name)])
        lowest = duty.min(initial=1)
        highest = duty.max(initial=0)
        # A shift may push a valid duty out of range, and is then only clipped.
        if not self.shifts and (lowest < 0 or highest > 1 + _ROUNDING):
            outlier = lowest if lowest < 0 else highest
            problem = f"the duty of {name}, {duty_formula(setting)}, reaches {outlier:g}"
            raise InputError(Fault(problem, "make it a share from 0 to 1; divide a percentage by 100"))
        if lowest == highest:
            return float(np.clip(highest, 0, 1))
        return np.clip(duty, 0, 1)

    def check_duty(self, name: str, damage_by_row: Array, load: Load) -> None:
        """Refuse a bare duty that would do much more damage in the worst rows of the load. Note it of an even one."""
        setting = self.group.first.duty.get(name)
        duty = setting.every_phase if isinstance(setting, EvenDuty) else bare_share(setting)
        if not (self.statistics and 0 < duty < 1 and len(load.weights)):
            return
        row_shares = load.weights
        if self.mission.is_transient and "swing_k" in load.values:
            # A trace's cycles are weighted by their rate, and there a duty is a share of the cycles.
            row_shares = load.weights / load.weights.sum()
        worst_share = float(damage.worst_share(damage_by_row, row_shares, duty).max())
        risk = DutyRisk(worst_share / duty, duty)
        if risk.damage_factor * _LEAST_LIFE_LEFT <= 1:
            return
        if not isinstance(setting, EvenDuty):
            problem = (
                f"the duty of {duty:g} for {name} does not say when it acts, and where the stress is highest it would "
                f"do {wording.number(risk.damage_factor, 2)} times the damage"
            )
            fix = (
                f"say when with a formula, such as {name}: load_pct > 0; or, if it is the same throughout, write "
                f"{name}: {{every_phase: {duty:g}}}"
            )
            raise InputError(Fault(problem, fix))
        self.duty_risks[name] = max(risk, self.duty_risks.get(name, risk))
