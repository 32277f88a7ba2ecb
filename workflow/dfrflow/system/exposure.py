"""What the mission does to a group of components that differ only in the values of their stresses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dfrflow.common import units
from dfrflow.common.errors import Fault, InputError, suggest
from dfrflow.common.namespace import Layer, Namespace, Shifts
from dfrflow.common.numbers import Array, Indices, Mask, Values, exp
from dfrflow.life.factors import by_factor, indicators
from dfrflow.life.model import LifeModel
from dfrflow.life.wearout import WearOut
from dfrflow.mission import damage
from dfrflow.mission.load import Load
from dfrflow.mission.missions import Mission, Wiring
from dfrflow.rates.constant import ConstantRate, constant_rates
from dfrflow.rates.early_life import EarlyLifeModel
from dfrflow.study.parts import Part
from dfrflow.study.system import Component


@dataclass(frozen=True, kw_only=True)
class Group:
    """Components with the same part and settings. Each stress is a column with a row for each of them."""

    members: Indices
    first: Component
    part: Part
    wiring: Wiring
    stresses: dict[str, Array]

    def only(self, rows: Mask) -> "Group":
        stresses = {name: values[rows] for name, values in self.stresses.items()}
        return Group(
            members=self.members[rows], first=self.first, part=self.part, wiring=self.wiring, stresses=stresses
        )


@dataclass(frozen=True, kw_only=True)
class Option:
    """One model acting on each component of a group."""

    wear_out: WearOut
    model: LifeModel
    log_scale_h: Array
    classes: tuple[Array, Array]  # as `Damage.classes` gives them: how the model's error reaches the component
    outside_share: Array
    shares: dict[str, Array]


@dataclass(kw_only=True)
class Exposure:
    """A group under a mission, perhaps with stresses shifted.

    `read` gathers the stresses that mattered, and `modelled` those that did to a life or a rate. With `is_reviewed`,
    `duty_costs` gathers how many times the damage a duty would do if it fell in the worst part of the mission, and
    `accelerations` each fitted mechanism's factor from its mildest test.
    """

    mission: Mission
    group: Group
    shifts: Shifts = ()
    is_reviewed: bool = False
    read: set[str] = field(default_factory=set)
    modelled: set[str] = field(default_factory=set)
    accelerations: dict[str, float] = field(default_factory=dict)
    duty_costs: dict[str, float] = field(default_factory=dict)

    def _weigh_duty(self, name: str, duty: float, damage_by_row: Array, load: Load) -> None:
        if self.is_reviewed and 0 < duty < 1 and len(load.weights):
            # A trace's cycles are weighted by their rate, and there a duty is a share of the cycles.
            is_counted = self.mission.is_transient and "swing_k" in load.values
            spans = load.weights / (load.weights.sum() if is_counted else 1)
            cost = float(damage.worst_share(damage_by_row, spans, duty).max()) / duty
            self.duty_costs[name] = max(cost, self.duty_costs.get(name, 1.0))

    def _space(self, load: Load, *below: Layer) -> Namespace:
        return Namespace(
            *self.mission.layers(self.group.wiring, self.group.stresses, load.values), *below, shifts=self.shifts
        )

    def _load(self, needed: Sequence[str], derive: Mapping[str, str], *, of_cycles: bool = False) -> Load:
        names = sorted(Namespace(Layer(formulas=derive)).inputs(*needed))
        return self.mission.load(self.group.wiring, names, of_cycles=of_cycles, shifts=self.shifts)

    def _spread(self, values: Values, load: Load) -> Array:
        return np.broadcast_to(values, (len(self.group.members), len(load.weights)))

    def _fallbacks(self, load: Load, derive: Mapping[str, str], use: Mapping[str, float]) -> list[Layer]:
        """A mechanism's formula outranks its `use` as soon as the component or the mission gives one of its inputs."""
        given, formulas = self._space(load), Namespace(Layer(formulas=derive))
        live = {name: text for name, text in derive.items() if any(n in given for n in formulas.inputs(name) - {name})}
        return [Layer(formulas=live), Layer(use), Layer(formulas=derive)]

    def rates(self, hours_per_year: float, use: Mapping[str, float]) -> list[ConstantRate]:
        """Each rate for one unit, averaged over the mission."""
        part = self.group.part
        needed = [name for rate in (part.fit, part.per_million_hours) if rate for name in rate.stress_names]
        needed += ["voltage_v", *(["temp_c"] if part.cosmic.silicon else [])] if part.cosmic else []
        needed += part.handbook.stress_names if part.handbook else []
        load = self._load(needed, {})
        space = self._space(load, Layer(use))
        rates = list(constant_rates(part, space, hours_per_year))
        for rate in rates:
            duty = self.group.first.duty.get(rate.kind, 1.0)
            self._weigh_duty(rate.kind, duty, self._spread(rate.fit, load) * load.weights, load)
        averaged = [
            ConstantRate(
                kind=rate.kind,
                fit=self._spread(rate.fit, load) @ load.weights * self.group.first.duty.get(rate.kind, 1.0),
                source=rate.source,
                factors={name: self._spread(factor, load) @ load.weights for name, factor in rate.factors.items()},
            )
            for rate in rates
        ]
        self.read.update(space.read)
        return averaged

    def extremes(self, stress: str, use: Mapping[str, float]) -> tuple[Array, Array] | None:
        """The lowest and highest value over the mission; None if the component has no such stress."""
        of_cycles = self.mission.counts_cycles(self.group.wiring, stress)
        load = self._load([stress], {}, of_cycles=of_cycles)
        if stress in load.values and stress not in use:
            load = load.take(np.isfinite(load.values[stress]))
        space = self._space(load, Layer(use))
        if stress not in space or not len(load.weights):
            return None
        values = self._spread(space[stress], load)
        self.read.update(space.read)
        return values.min(axis=1), values.max(axis=1)

    def _acting(
        self, kind: str, needed: Sequence[str], derive: Mapping[str, str], use: Mapping[str, float]
    ) -> tuple[Load, Namespace, Array]:
        """The rows of the mission in which a life of this kind is used up, and how much of it in each calendar hour."""
        is_counted = kind == units.CYCLES and self.mission.is_transient
        rate = None if kind == units.TIME or is_counted else f"{kind}_per_day"
        load = self._load([*needed, *([rate] if rate else [])], derive, of_cycles=is_counted)
        below = [Layer({rate: 0.0} if rate in load.values else {}), *self._fallbacks(load, derive, use)]
        space = self._space(load, *below)
        per_hour = self._spread(load.weights * (space[rate] / 24 if rate else 1), load)
        if (per_hour < 0).any():
            raise InputError(Fault(f"{rate} is negative", "correct it"))
        self.read.update(space.read)
        active = per_hour.max(axis=0) > 0
        load = load.take(active)
        return load, self._space(load, *below), per_hour[:, active]

    def options(self, wear_out: WearOut, duty: float, *, detailed: bool) -> list[Option]:
        use = wear_out.use | self._levels(wear_out)
        load, space, per_hour = self._acting(wear_out.kind, wear_out.stresses, wear_out.derive, use)
        names = [*wear_out.stresses, *(level.stress for level in wear_out.levels)]
        stresses = {name: space[name] if len(load.weights) else np.empty(0) for name in names}
        self.read.update(set(space.read) - {level.stress for level in wear_out.levels})
        options = []
        for model in wear_out.models:
            done = damage.accumulate(wear_out.name, model, stresses, per_hour * duty / wear_out.unit_size)
            self._weigh_duty(wear_out.name, duty, done.shares, load)
            if self.is_reviewed and model is wear_out.models[0] and not wear_out.is_published and done.shares.any():
                log_factor = done.mean(model.log_scale(stresses)).max() - wear_out.mildest_log_scale
                self.accelerations[wear_out.name] = exp(log_factor)
            outside = np.zeros(per_hour.shape, dtype=bool)
            for name in (name for name in model.design.stresses if name in wear_out.valid):
                outside |= (stresses[name] < wear_out.valid[name][0] - 1e-9) | (
                    stresses[name] > wear_out.valid[name][1] + 1e-9
                )
            shares = _shares(done, load) if detailed else {}
            options.append(
                Option(
                    wear_out=wear_out,
                    model=model,
                    log_scale_h=done.log_scale_h,
                    classes=done.classes(model, stresses),
                    outside_share=done.mean(outside) if wear_out.valid else np.full(len(outside), np.nan),
                    shares=shares,
                )
            )
        return options

    def _levels(self, wear_out: WearOut) -> dict[str, float]:
        chosen: dict[str, float] = {}
        for factor, levels in by_factor(wear_out.levels).items():
            if typed := self.group.first.factors.get(factor):
                level = next((level for level in levels if level.is_named(typed)), None)
                if level is None:
                    fix = suggest(typed, [level.name for level in levels])
                    raise InputError(Fault(f"{factor} was not tested at this level", fix, value=typed))
                chosen |= indicators(level, levels)
        return chosen

    def early_life(self, name: str, early: EarlyLifeModel, duty: float) -> tuple[Array, tuple[Array, Array]]:
        """ln of the calendar hours that equal the test's mean exposure, and the fitted terms relative to the test's."""
        accelerator = early.accelerator
        load, space, per_hour = self._acting(units.TIME, accelerator.stresses, accelerator.derive, early.use)
        stresses = {stress: space[stress] for stress in accelerator.stresses} | accelerator.levels
        self.read.update(space.read)
        if accelerator.model is None:
            return np.full(len(per_hour), np.nan), (np.ones((len(per_hour), 1)), np.zeros((len(per_hour), 1, 1)))
        done = damage.accumulate("the early life", accelerator.model, stresses, per_hour * duty)
        self._weigh_duty(name, duty, done.shares, load)
        shares, columns = done.classes(accelerator.model, stresses)
        return done.log_scale_h + early.log_exposure, (shares, columns - early.test_columns)


def _shares(done: damage.Damage, load: Load) -> dict[str, Array]:
    if load.phases:
        return {name: done.mean(np.array(load.phases) == name) for name in load.phases} if len(load.phases) > 1 else {}
    return damage.by_size(done, load.values["swing_k"]) if len(load.values.get("swing_k", ())) else {}
