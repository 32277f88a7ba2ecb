"""Judges each goal on its pessimistic bound, and finds the stress at which a missed one would just be met."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from dfrflow.common import units, wording
from dfrflow.common.errors import InputError
from dfrflow.common.findings import Finding, finding
from dfrflow.common.namespace import Shift
from dfrflow.common.numbers import Estimate, ratio
from dfrflow.study.scenarios import Targets
from dfrflow.system.exposure import Exposure, Group
from dfrflow.system.hazards import Hazards
from dfrflow.system.outlook import Outlook
from dfrflow.system.responses import what_if
from dfrflow.system.results import GoalName, GoalResult, Remedy
from dfrflow.system.rollup import RollUp

_DEEPEST_COOLING_K = 80
_DEEPEST_CUT = 0.02
_MOST_REMEDIES = 4


@dataclass(frozen=True)
class Goal:
    title: str
    unit: str
    is_minimum: bool
    target: Callable[[Targets], float | None]
    result: Callable[[Outlook], Estimate]


def _years(outlook: Outlook) -> float:
    return outlook.targets.service_life_h / outlook.targets.hours_per_year


def _warranty(outlook: Outlook) -> Estimate:
    assert outlook.targets.goals.warranty
    return outlook.hazard_by(outlook.targets.hours(outlook.targets.goals.warranty.period)).map(
        lambda h: -math.expm1(-h)
    )


GOALS: dict[GoalName, Goal] = {
    "fit": Goal("Constant failure rate", "FIT", False, lambda s: s.goals.fit, lambda o: o.fit),
    "mtbf": Goal(
        "MTBF",
        "h",
        True,
        lambda s: s.hours(s.goals.mtbf) if s.goals.mtbf else None,
        lambda o: o.fit.map(lambda fit: ratio(units.FIT_HOURS, fit)),
    ),
    "useful_life": Goal(
        "Useful life",
        "years",
        True,
        lambda s: s.hours(s.goals.useful_life) / s.hours_per_year if s.goals.useful_life else None,
        lambda o: o.useful_life_years,
    ),
    "reliability": Goal(
        "Reliability",
        "fraction",
        True,
        lambda s: s.goals.reliability,
        lambda o: Estimate(
            *(math.exp(-h) for h in (o.service_hazard.estimate, o.service_hazard.upper, o.service_hazard.lower))
        ),
    ),
    "average_fit": Goal(
        "Average failure rate",
        "FIT",
        False,
        lambda s: s.goals.average_fit,
        lambda o: o.service_hazard.map(lambda h: h * units.FIT_HOURS / o.targets.service_life_h),
    ),
    "ppm_per_year": Goal(
        "Failures a year",
        "ppm",
        False,
        lambda s: s.goals.ppm_per_year,
        lambda o: o.service_hazard.map(lambda h: -1e6 * math.expm1(-h) / _years(o)),
    ),
    "afr": Goal(
        "Annualised failure rate",
        "%",
        False,
        lambda s: 100 * s.goals.afr if s.goals.afr else None,
        lambda o: o.service_hazard.map(lambda h: -100 * math.expm1(-h / _years(o))),
    ),
    "warranty": Goal(
        "Failed within warranty",
        "fraction",
        False,
        lambda s: s.goals.warranty.fraction if s.goals.warranty else None,
        _warranty,
    ),
}


def quantity_text(value: float, unit: str) -> str:
    """A goal's figure with its unit."""
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "unlimited"
    return wording.probability(value) if unit == "fraction" else f"{wording.number(value)}\N{NO-BREAK SPACE}{unit}"


def judge(name: GoalName, outlook: Outlook) -> GoalResult:
    """A goal against the pessimistic bound of its figure, both in the goal's `unit`."""
    goal = GOALS[name]
    target, result = goal.target(outlook.targets), goal.result(outlook)
    assert target is not None
    bound = result.lower if goal.is_minimum else result.upper
    if name == "reliability":
        margin = ratio(1 - target, 1 - bound)
    else:
        margin = ratio(bound, target) if goal.is_minimum else ratio(target, bound)
    if bound == target or math.isnan(bound):  # where a ratio of zeros would mislead
        margin = 1.0 if bound == target else math.nan
    return GoalResult(
        name=name,
        target=target,
        value=bound,
        met=None if math.isnan(margin) else margin >= 1 - 1e-12,
        estimate=result.estimate,
        unit=goal.unit,
        margin=margin,
    )


def limiting_component(name: GoalName, outlook: Outlook) -> int:
    """The place of the component that contributes most to missing this goal."""
    hazards, targets = outlook.hazards, outlook.targets
    if name in ("fit", "mtbf"):
        return int((hazards.quantity * (hazards.fit + hazards.early_fit)).argmax())
    if name == "useful_life" and outlook.limiting_term is not None:
        return int(hazards.component[outlook.limiting_term])
    warranty = targets.goals.warranty if name == "warranty" else None
    return outlook.largest_contributor(targets.hours(warranty.period) if warranty else targets.service_life_h)


def remedies(name: GoalName, outlook: Outlook, rollup: RollUp) -> tuple[Remedy, ...]:
    """For the largest contributor; or for the first to wear out, which may drive the bound and not the estimate."""
    suspects = [limiting_component(name, outlook)]
    if outlook.limiting_term is not None and name not in ("fit", "mtbf"):
        suspects.append(int(outlook.hazards.component[outlook.limiting_term]))
    return next(filter(None, (_remedies_in(index, name, outlook, rollup) for index in dict.fromkeys(suspects))), ())


def _remedies_in(index: int, name: GoalName, outlook: Outlook, rollup: RollUp) -> tuple[Remedy, ...]:
    """For this component alone if that is enough, and otherwise for every component of its part."""
    [group] = [group for group in rollup.groups if index in group.members]
    alone = group.only(group.members == index)
    same_part = [other for other in rollup.groups if other.first.part == group.first.part]
    exposure = Exposure(mission=rollup.mission, group=alone)
    peaks = {s: exposure.extremes(s, rollup.use_of(group)) for s in rollup.stresses_acting_on(alone, outlook.hazards)}
    for groups in [[alone], same_part][: 1 + (sum(len(other.members) for other in same_part) > 1)]:
        refs = tuple(rollup.components[member].ref for other in groups for member in other.members)
        found = [
            Remedy(
                refs=refs,
                stress=stress,
                present=float(peak[1][0]),
                needed=float(peak[1][0] * shift.scale + shift.offset),
            )
            for stress, peak in list(peaks.items())[:_MOST_REMEDIES]
            if peak is not None and (shift := _just_enough(name, outlook, rollup, groups, stress))
        ]
        # A stress that is a copy of another, as with `columns`, would give the same advice twice.
        distinct = {(r.present, round(r.needed, 6)): r for r in reversed(found) if not _needs_freezing(r)}
        if distinct:
            return tuple(remedy for remedy in found if remedy in distinct.values())
    return ()


def _needs_freezing(remedy: Remedy) -> bool:
    return units.is_temperature(remedy.stress) and units.kelvin(remedy.needed, remedy.stress) < units.ZERO_C_IN_K


def _just_enough(name: GoalName, outlook: Outlook, rollup: RollUp, groups: list[Group], stress: str) -> Shift | None:
    def shift(depth: float) -> Shift:
        is_temperature = units.is_temperature(stress)
        return (
            Shift(stress, offset=-depth * _DEEPEST_COOLING_K) if is_temperature else Shift(stress, _DEEPEST_CUT**depth)
        )

    try:
        depth = _depth_that_meets(name, outlook, lambda d: what_if(rollup, outlook.hazards, groups, shift(d)))
    except InputError:  # the stress left the range in which a model has a meaning
        return None
    return None if depth is None else shift(depth)


def fit_needed(name: GoalName, outlook: Outlook) -> float | None:
    """The sum of constant rates, in FIT, at which the goal is just met when all fall alike."""

    def scaled(depth: float) -> Hazards:
        share, hazards = 1e-4**depth, outlook.hazards
        responses = tuple(replace(r, fit_change=share * r.fit_change) for r in hazards.responses)
        return replace(hazards, fit=share * hazards.fit, responses=responses)

    depth = _depth_that_meets(name, outlook, scaled) if outlook.hazards.fit.any() else None
    return None if depth is None else scaled(depth).total_fit


def _depth_that_meets(name: GoalName, outlook: Outlook, changed: Callable[[float], Hazards]) -> float | None:
    """How far, from 0 to 1, a change must go for the goal to be just met."""
    from scipy.optimize import brentq

    @cache
    def log_margin(depth: float) -> float:
        margin = judge(name, Outlook(outlook.targets, changed(depth), outlook.structure)).margin
        return math.log(np.clip(np.nan_to_num(margin), 1e-30, 1e30))

    for shallow, deep in pairwise((0.0, 0.1, 0.35, 1.0)):
        if log_margin(deep) >= 0:
            return brentq(log_margin, shallow, deep, xtol=1e-5) + 2e-5 if log_margin(shallow) < 0 else shallow
    return None


def _rounded_down(value: float) -> float:
    """To three digits, on the side that still meets the goal."""
    unit = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    return math.floor(value / unit) * unit


def remedy_text(remedy: Remedy) -> str:
    """`temperature from 85 °C to 71.2 °C`."""
    values = remedy.present, _rounded_down(remedy.needed)
    present, needed = (wording.stress_value(remedy.stress, value, 3) for value in values)
    return f"{wording.stress_words(remedy.stress)} from {present} to {needed}"


def goal_findings(goal: GoalResult, ref: str, where: str) -> Iterator[Finding]:
    """For a missed goal: its figures, and what would meet it."""
    title, (target, bound, estimate) = (
        GOALS[goal.name].title,
        (quantity_text(v, goal.unit) for v in (goal.target, goal.value, goal.estimate)),
    )
    if goal.met is False:
        figure = bound if bound == estimate else f"{bound} on the pessimistic bound (estimate {estimate})"
        action = (
            f"No single stress of {ref}, the largest contributor, can close the gap: choose a better part"
            f"{'' if goal.name in ('fit', 'mtbf') else ' or add redundancy'}."
        )
        if goal.fit_needed is not None:
            action = (
                f"It would just be met with {wording.number(_rounded_down(goal.fit_needed))} FIT of constant rates in "
                f"all; {ref} contributes most."
            )
        elif goal.remedies:
            options = ", or ".join(map(remedy_text, goal.remedies))
            action = f"It would just be met by lowering, in {wording.listing(goal.remedies[0].refs, 4)}, the {options}."
        is_close = (goal.estimate >= goal.target) == GOALS[goal.name].is_minimum and bound != estimate
        more_data = " The estimate meets it, so more test data may be enough." if is_close else ""
        yield finding("goal_missed", ref, f"{title}{where} is {figure}, and the goal is {target}. {action}{more_data}")
