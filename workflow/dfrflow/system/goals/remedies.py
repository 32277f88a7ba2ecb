"""The stress, the sum of constant rates or the repair time at which a goal would just be met.

A change has a depth from 0, which is no change, to 1, which is the most that is ever advised. The search is on the
goal's pessimistic bound.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from dfrflow.common import units, wording
from dfrflow.common.errors import InputError, MissingStress
from dfrflow.common.humidity import DEW_POINT, HUMIDITY
from dfrflow.common.namespace import Shift
from dfrflow.common.numbers import rounded_down
from dfrflow.system.contributors import Contributor
from dfrflow.system.goals.definitions import GOALS
from dfrflow.system.goals.judgement import limiting_contributor, log_headroom
from dfrflow.system.hardware.groups import Group
from dfrflow.system.model import SystemModel
from dfrflow.system.prediction.exposure import Exposure, Extremes
from dfrflow.system.prediction.hazard_writer import writable_copy
from dfrflow.system.prediction.hazards import Hazards
from dfrflow.system.prediction.rollup import RollUp
from dfrflow.system.prediction.stages import counts_repair
from dfrflow.system.prediction.stress_statistics import StressStatistics
from dfrflow.system.prediction.what_if import WhatIf
from dfrflow.system.results import GoalName, Remedy

_MOST_STRESSES = 4
_MOST_PARTS_TOGETHER = 3

# The changes at the depth 1.
_DEEPEST_COOLING_K = 80
_LEAST_SHARE_OF_STRESS = 0.02
_LEAST_SHARE_OF_RATES = 1e-4
_LEAST_SHARE_OF_REPAIR_TIME = 0.02

_JUST_MET = 1e-3  # the most headroom, in ln hazard or ln life, that a remedy leaves
_LARGEST_HEADROOM = 70  # in place of an infinite one, of either sign
_FIRST_DEPTH = 0.1
_MOST_DEEPENING = 3.5  # by which one step of the search may multiply the depth
_DEPTH_TOLERANCE = 1e-5
_QUICKER_STILL = 0.8

Handicap = Callable[[Hazards], Hazards]  # what a goal is to be met in spite of


class PresentRange(NamedTuple):
    """Of a stress in one component over the mission."""

    lowest: float
    peak: float


@dataclass(frozen=True)
class _Search:
    """The search for the depth of a change at which one goal is just met."""

    goal: GoalName
    system_model: SystemModel
    handicap: Handicap | None = None

    def headroom(self, hazards: Hazards) -> float:
        """As `log_headroom` for these hazards, but finite. What is unknown has none."""
        if self.handicap:
            hazards = self.handicap(hazards)
        system_model = self.system_model
        if hazards is not system_model.hazards:
            system_model = system_model.with_hazards(hazards)
        headroom = np.nan_to_num(log_headroom(self.goal, system_model), nan=-np.inf)
        return float(np.clip(headroom, -_LARGEST_HEADROOM, _LARGEST_HEADROOM))

    def depth_that_meets(
        self, hazards_at: Callable[[float], Hazards], first_depth: float = _FIRST_DEPTH
    ) -> float | None:
        """The depth at which the goal is just met; None if even the deepest change is not enough."""
        from scipy.optimize import brentq

        @cache
        def surplus(depth: float) -> float:
            """It is 0 over all of the band that counts as just met, so that the search ends as soon as it is there."""
            headroom = self.headroom(hazards_at(depth) if depth else self.system_model.hazards)
            if 0 <= headroom < _JUST_MET:
                return 0.0
            return headroom - _JUST_MET / 2

        if surplus(0.0) >= 0:
            return 0.0
        # The bracket grows along the secant, in steps short enough not to leave a model's range needlessly.
        shallow = 0.0
        deep = first_depth
        while surplus(deep) < 0:
            if deep == 1:
                return None
            gain = surplus(deep) - surplus(shallow)
            step = -surplus(deep) * (deep - shallow) / gain if gain > 0 else 1.0
            shallow = deep
            deep = min(deep + max(step, _DEPTH_TOLERANCE), _MOST_DEEPENING * deep, 1.0)
        root = brentq(surplus, shallow, deep, xtol=_DEPTH_TOLERANCE)
        if surplus(root) == 0:
            return root
        return root + 2 * _DEPTH_TOLERANCE  # on the side that meets the goal


def remedies_for(goal: GoalName, system_model: SystemModel, rollup: RollUp) -> tuple[Remedy, ...]:
    """The remedies in the component that limits a goal's bound, or else in the first to wear out."""
    limiter = limiting_contributor(goal, system_model)
    limiters = [limiter]
    first_to_wear_out = system_model.life_limiter
    if GOALS[goal].hazard_limit and first_to_wear_out and first_to_wear_out.component != limiter.component:
        limiters.append(first_to_wear_out)
    for limiter in limiters:
        remedies = remedies_in(limiter, goal, system_model, rollup)
        if _cooling_misleads(limiter, system_model.hazards, rollup):
            remedies = tuple(remedy for remedy in remedies if not is_temperature_of_a_part(remedy.stress))
        if remedies:
            return remedies
    return ()


def _stresses_of(limiter: Contributor, hazards: Hazards) -> Collection[str]:
    """Those of the limiting mechanism, if it is one."""
    return () if limiter.term is None else hazards.source_of(limiter.term).model.design.stresses


def _cooling_misleads(limiter: Contributor, hazards: Hazards, rollup: RollUp) -> bool:
    """A remedy shifts a temperature alone. But real cooling makes a part damper, and its swings smaller."""
    stresses = _stresses_of(limiter, hazards)
    stress_sources = rollup.group_of_only(limiter.component).stress_sources
    return HUMIDITY in stresses or ("swing_k" in stresses and rollup.mission.counts_cycles(stress_sources, "swing_k"))


def is_temperature_of_a_part(stress: str) -> bool:
    """Whether it is a temperature, and not one of the air."""
    return units.is_temperature(stress) and not stress.startswith("ambient") and stress != DEW_POINT


def limiting_together(goal: GoalName, system_model: SystemModel) -> list[int]:
    """A component of each part that must improve, since the goal is still missed if those before it never fail."""
    part_of_component = system_model.ranking.part_of_component
    is_left = np.ones(len(part_of_component), dtype=bool)
    components: list[int] = []
    rest = system_model
    while is_left.any() and len(components) < _MOST_PARTS_TOGETHER and log_headroom(goal, rest) < 0:
        component = limiting_contributor(goal, rest).component
        if not is_left[component]:
            break
        components.append(component)
        is_left &= part_of_component != part_of_component[component]
        rest = system_model.with_hazards(system_model.hazards.only(is_left))
    return components


def limiting_mechanisms(goal: GoalName, system_model: SystemModel) -> list[str]:
    """Each mechanism that must improve, since the goal is still missed if those before it never act."""
    mechanisms: list[str] = []
    rest = system_model
    while len(mechanisms) < _MOST_PARTS_TOGETHER and log_headroom(goal, rest) < 0:
        hazards = rest.hazards
        term = limiting_contributor(goal, rest).term
        if term is None or hazards.source_of(term).name in mechanisms:
            break
        mechanisms.append(hazards.source_of(term).name)
        is_removed = hazards.terms_where([source.name in mechanisms for source in hazards.sources])
        rest = rest.with_hazards(replace(hazards, log_scale_h=np.where(is_removed, np.inf, hazards.log_scale_h)))
    return mechanisms


def remedies_in_several_parts(goal: GoalName, system_model: SystemModel, rollup: RollUp) -> tuple[Remedy, ...]:
    """Where no one part can meet a goal: a stress that acts on each limiting part, lowered alike in all of them."""
    components = limiting_together(goal, system_model)
    if len(components) < 2:
        return ()
    hazards = system_model.hazards
    alone = [rollup.group_of_only(component) for component in components]
    first_ranges, *other_ranges = (present_ranges(rollup, group, hazards, _MOST_STRESSES) for group in alone)
    shared = [stress for stress in first_ranges if all(stress in ranges for ranges in other_ranges)]

    groups = [group for leader in alone for group in rollup.groups if group.first.part == leader.first.part]
    ranges = {stress: first_ranges[stress] for stress in shared[:1]}
    return _remedies_in_groups(_Search(goal, system_model), WhatIf.quick(rollup, hazards), groups, ranges)


def remedies_in(
    limiter: Contributor, goal: GoalName, system_model: SystemModel, rollup: RollUp, handicap: Handicap | None = None
) -> tuple[Remedy, ...]:
    """The stresses at each of which the goal would just be met.

    They are for this component alone if that is enough and no other contributes equally, and otherwise for every
    component of its part. With a `handicap`, only the first stress is tried.
    """
    hazards = system_model.hazards
    component = limiter.component
    search = _Search(goal, system_model, handicap)
    alone = rollup.group_of_only(component)
    same_part = [other for other in rollup.groups if other.first.part == alone.first.part]
    has_siblings = sum(len(other.members) for other in same_part) > 1
    ranges = present_ranges(rollup, alone, hazards, 1 if handicap else _MOST_STRESSES, _stresses_of(limiter, hazards))

    may_suffice_alone = not (limiter.alike and has_siblings)
    if may_suffice_alone and has_siblings and not alone.first.sink:  # on a sink it would cool its neighbours too
        if_it_were_perfect = hazards.only(np.arange(hazards.component_count) != component)
        may_suffice_alone = search.headroom(if_it_were_perfect) >= 0

    remedies: tuple[Remedy, ...] = ()
    if may_suffice_alone:
        remedies = _remedies_in_groups(search, WhatIf.exact(rollup), [alone], ranges)
    if not remedies and has_siblings:
        remedies = _remedies_in_groups(search, WhatIf.quick(rollup, hazards), same_part, ranges)
    return remedies


def present_ranges(
    rollup: RollUp, alone: Group, hazards: Hazards, most_stresses: int, leading: Collection[str] = ()
) -> dict[str, PresentRange]:
    """The range over the mission of a few stresses that act on a group of one component, the `leading` ones first."""
    exposure = Exposure(mission=rollup.mission, group=alone)
    use = rollup.models.use_of(alone.part)
    ranges = {}
    stresses = rollup.stresses_acting_on(alone, hazards)
    humidity = rollup.mission.humidity_at_part(alone.stress_sources, stresses)
    if humidity and humidity.is_from_dew_point:  # the humidity then has no value of its own to lower
        stresses.remove(HUMIDITY)
    for stress in sorted(stresses, key=lambda stress: stress not in leading)[:most_stresses]:
        try:
            extremes = exposure.extremes(stress, use)
        except MissingStress:  # it has no value in a phase in which nothing acts
            extremes = _extremes_while_acting(rollup, alone, hazards, stress)
        if extremes is not None:
            ranges[stress] = PresentRange(float(extremes.lowest[0]), float(extremes.highest[0]))
    return ranges


def _extremes_while_acting(rollup: RollUp, alone: Group, hazards: Hazards, stress: str) -> Extremes | None:
    exposure = Exposure(mission=rollup.mission, group=alone, statistics=StressStatistics(1))
    rollup.writer.write(writable_copy(hazards), exposure, rollup.models.use_of(alone.part), detailed=False)
    summary = exposure.stress_summaries.get(stress)
    return Extremes(summary.low, summary.high) if summary else None


def _remedies_in_groups(
    search: _Search, what_if: WhatIf, groups: Sequence[Group], ranges: Mapping[str, PresentRange]
) -> tuple[Remedy, ...]:
    refs = []
    for group in groups:
        refs += what_if.rollup.refs(group)

    # A stress that is a copy of another, as with `columns`, would give the same advice twice.
    remedies_by_advice: dict[tuple[float, float], Remedy] = {}
    cooling_depth = _FIRST_DEPTH  # one temperature usually follows another, so its search starts where that ended
    for stress, (lowest, peak) in ranges.items():
        is_temperature = units.is_temperature(stress)
        depth = _depth_in_stress(search, what_if, groups, stress, cooling_depth if is_temperature else _FIRST_DEPTH)
        if depth is None:
            continue
        if is_temperature and depth:
            cooling_depth = min(depth, 1)
        shift = _lowering(stress, depth)
        needed = float(peak * shift.scale + shift.offset)
        if not _is_freezing(stress, needed):
            remedy = Remedy(
                refs=tuple(refs),
                stress=stress,
                present=peak,
                needed=needed,
                formula=_formula(shift),
                varies=len(refs) > 1 or not math.isclose(lowest, peak),
            )
            remedies_by_advice.setdefault((peak, round(needed, 6)), remedy)
    return tuple(remedies_by_advice.values())


def _formula(shift: Shift) -> str:
    """Rounded to the side on which the goal is met."""
    if shift.offset:
        return f"{shift.stress} - {-rounded_down(shift.offset):g}"
    return f"{shift.stress} * {rounded_down(shift.scale):g}"


def _is_freezing(stress: str, value: float) -> bool:
    return units.is_temperature(stress) and bool(units.kelvin(value, stress) < units.ZERO_C_IN_K)


def _depth_in_stress(
    search: _Search, what_if: WhatIf, groups: Sequence[Group], stress: str, first_depth: float
) -> float | None:
    def hazards_at(depth: float) -> Hazards:
        return what_if.redesigned(search.system_model.hazards, groups, _lowering(stress, depth))

    try:
        return search.depth_that_meets(hazards_at, first_depth)
    except InputError:  # the stress left the range in which a model has a meaning
        return None


def _lowering(stress: str, depth: float) -> Shift:
    """A temperature is lowered throughout, and any other stress is scaled."""
    if units.is_temperature(stress):
        return Shift(stress, offset=-depth * _DEEPEST_COOLING_K)
    return Shift(stress, scale=_LEAST_SHARE_OF_STRESS**depth)


def fit_needed(goal: GoalName, system_model: SystemModel) -> float | None:
    """The sum of constant rates in FIT at which a goal is just met when all fall alike; None if that cannot do it."""
    hazards = system_model.hazards
    if not hazards.fit.any():
        return None

    def hazards_at(depth: float) -> Hazards:
        share = _LEAST_SHARE_OF_RATES**depth
        responses = tuple(replace(response, fit_change=share * response.fit_change) for response in hazards.responses)
        return replace(hazards, fit=share * hazards.fit, responses=responses)

    depth = _Search(goal, system_model).depth_that_meets(hazards_at)
    if depth is None:
        return None
    return hazards_at(depth).total_fit


def repair_time_factor(goal: GoalName, system_model: SystemModel, rollup: RollUp) -> float | None:
    """The factor on all repair times at which a missed goal is just met; None if no quicker repair can do it."""
    limit = GOALS[goal].hazard_limit
    if limit is None or not counts_repair(limit.stages):
        return None
    if not limit.is_on_downtime and not system_model.structure.repaired:
        return None

    factor = _repair_time_factor(goal, system_model)
    if not rollup.mission.is_transient or not system_model.structure.repaired:
        return factor
    # A quicker repair evens out less of a trace's peaks. So the search is repeated with those of a still quicker one.
    evened_at = 1.0
    while factor is not None and factor < evened_at:
        evened_at = _QUICKER_STILL * factor
        hazards = WhatIf.exact(rollup).with_repair_times(system_model.hazards, evened_at)
        factor = _repair_time_factor(goal, system_model.with_hazards(hazards))
    return factor


def _repair_time_factor(goal: GoalName, system_model: SystemModel) -> float | None:
    from scipy.optimize import brentq

    @cache
    def headroom(log_factor: float) -> float:
        structure = system_model.structure.with_repair_times(math.exp(log_factor))
        return log_headroom(goal, SystemModel(system_model.targets, system_model.hazards, structure))

    log_least = math.log(_LEAST_SHARE_OF_REPAIR_TIME)
    if not headroom(log_least) > 0 > headroom(0.0):
        return None
    return math.exp(brentq(headroom, log_least, 0.0, xtol=_JUST_MET / 10) - _JUST_MET / 5)


def remedy_text(remedy: Remedy) -> str:
    """A remedy in words, such as `temperature from 85 °C to 71.2 °C`."""
    digits = 4 if math.isclose(remedy.needed, remedy.present, rel_tol=0.05) else 3
    present = wording.stress_value(remedy.stress, remedy.present, digits)
    needed = wording.stress_value(remedy.stress, rounded_down(remedy.needed, digits), digits)
    stress = wording.stress_words(remedy.stress)
    if not remedy.varies:
        return f"{stress} from {present} to {needed}"

    if units.is_temperature(remedy.stress):
        fall = -rounded_down(remedy.needed - remedy.present)
        _, unit = units.split_stress(remedy.stress)
        amount = f"{wording.number(fall)}\N{NO-BREAK SPACE}{'°F' if unit and unit.suffix == 'f' else 'K'}"
    else:
        amount = wording.percent(-rounded_down(remedy.needed / remedy.present - 1))
        if remedy.stress.endswith("_pct"):
            amount += " of its value"
    peak = "its highest value in the worst of them" if len(remedy.refs) > 1 else "its highest value"
    return f"{stress} by {amount} at all times, so that {peak} falls from {present} to {needed}"
