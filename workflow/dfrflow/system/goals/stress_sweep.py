"""The goals and the ratings again, with one stress moved in every component: the values behind the page's sliders."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dfrflow.common import units
from dfrflow.common.errors import InputError, ThermalRunaway
from dfrflow.common.namespace import MIN_RATED, Shift, Shifts
from dfrflow.common.numbers import Array, rounded_down
from dfrflow.system.goals.judgement import judge
from dfrflow.system.goals.remedies import is_temperature_of_a_part, present_ranges
from dfrflow.system.hardware.groups import Group, ShiftedGroup
from dfrflow.system.model import SystemModel
from dfrflow.system.prediction.exposure import Exposure
from dfrflow.system.prediction.peak_stresses import peak_stresses
from dfrflow.system.prediction.rollup import RollUp
from dfrflow.system.prediction.what_if import WhatIf
from dfrflow.system.results import GoalResult, RatingCheck, ScenarioResult

_MOST_STRESSES = 4
_MOST_STRESSES_OF_A_COMPONENT = 10
_WARMINGS_K = (-30, -20, -10, 10, 20)
_FACTORS = (0.6, 0.75, 0.9, 1.1, 1.25)

# A large board or a costly structure gets fewer sliders, with fewer computed steps.
_LARGE_BOARD = 100
_COSTLY = 1000  # as in `Structure.cost`
_MOST_STRESSES_IF_LARGE = 2
_STEPS_IF_LARGE = slice(0, None, 2)
_WIDE_LOG_MARGIN = 0.7
_REFINEMENTS = 2  # of the value at which the first goal or rating is lost


@dataclass(frozen=True, kw_only=True)
class TightestRating:
    """The check with the least room, among all components."""

    ref: str
    check: RatingCheck


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """The system at one value of a stress."""

    peak: float  # in the component that the slider follows
    goals: tuple[GoalResult, ...]  # empty if some component runs away thermally
    rating: TightestRating | None

    @property
    def headroom(self) -> float:
        """Above 0 if every goal and rating holds. It is NaN where that is not known."""
        if not self.goals:
            return math.nan
        headrooms = np.log([goal.margin for goal in self.goals]).tolist()
        if self.rating:
            headrooms.append(-self.rating.check.excess)
        return float(np.min(headrooms))


@dataclass(frozen=True, kw_only=True)
class GoalSweep:
    """One stress, from well below its value in the mission to above it."""

    stress: str
    ref: str  # the component whose peak stands for it
    present: float
    points: tuple[SweepPoint, ...]  # by rising peak; the study's own is among them


@np.errstate(all="ignore")
def sweep_goals(system_model: SystemModel, rollup: RollUp, scenario: ScenarioResult) -> tuple[GoalSweep, ...]:
    """A sweep for each of the stresses that act on the components which limit the goals."""
    if not scenario.goals or system_model.hazards.runaway or not system_model.is_known:
        return ()
    is_large = len(rollup.components) >= _LARGE_BOARD or system_model.structure.cost >= _COSTLY
    sweeper = _Sweeper(system_model, rollup, scenario, _STEPS_IF_LARGE if is_large else slice(None))
    most_stresses = _MOST_STRESSES_IF_LARGE if is_large else _MOST_STRESSES
    stresses = list(_limiting_stresses(system_model, rollup, scenario).items())[:most_stresses]
    sweeps = [sweeper.sweep(stress, ref, peak) for stress, (ref, peak) in stresses]
    return tuple(sweep for sweep in sweeps if len(sweep.points) > 1)


def _limiting_stresses(
    system_model: SystemModel, rollup: RollUp, scenario: ScenarioResult
) -> dict[str, tuple[str, float]]:
    """Each with the first limiting component that it acts on, and its peak there. The tightest goal comes first.

    A designer sets what causes a trace's cycles, and not the cycles. One temperature stands for all but the ambient.
    """
    limiters = [goal.limited_by for goal in sorted(scenario.goals, key=lambda goal: goal.margin)]
    refs = [component.ref for component in rollup.components]
    stresses: dict[str, tuple[str, float]] = {}
    for ref in dict.fromkeys(limiter.ref for limiter in (*limiters, scenario.limited_by) if limiter):
        alone = rollup.group_of_only(refs.index(ref))
        for stress, (_, peak) in present_ranges(
            rollup, alone, system_model.hazards, _MOST_STRESSES_OF_A_COMPONENT
        ).items():
            is_counted = rollup.mission.counts_cycles(alone.stress_sources, stress)
            is_temperature = units.is_temperature(stress)
            is_second_temperature = is_temperature_of_a_part(stress) and any(map(is_temperature_of_a_part, stresses))
            if (is_temperature or peak > 0) and not (is_counted or is_second_temperature):
                stresses.setdefault(stress, (ref, peak))
    return dict(sorted(stresses.items(), key=lambda item: not _is_usual(item[0])))


def _is_usual(stress: str) -> bool:
    _, unit = units.split_stress(stress)
    return unit is not None and unit.quantity in ("temperature", "voltage", "current")


class _Sweeper:
    def __init__(self, system_model: SystemModel, rollup: RollUp, scenario: ScenarioResult, steps: slice) -> None:
        self._system_model = system_model
        self._rollup = rollup
        self._scenario = scenario
        self._steps = steps
        sources = system_model.hazards.sources
        has_fits_with_draws = system_model.draws.count > 1 and any(source.is_fitted for source in sources)
        self._is_quick = steps == slice(None) and not has_fits_with_draws
        self._what_if = WhatIf.quick(rollup, system_model.hazards)
        self._present_peaks = self._rated_peaks(())

    def sweep(self, stress: str, ref: str, present: float) -> GoalSweep:
        """A value at which some model has no meaning is left out."""
        points = [SweepPoint(peak=present, goals=self._scenario.goals, rating=self._tightest(self._present_peaks))]

        def add(peak: float) -> None:
            if all(point.peak != peak for point in points):
                with contextlib.suppress(InputError):
                    points.append(self._point(stress, present, peak))
                points.sort(key=lambda point: point.peak)

        peaks = present + np.array(_WARMINGS_K) if units.is_temperature(stress) else present * np.array(_FACTORS)
        for peak in peaks[self._steps]:
            add(float(f"{peak:.3g}"))
        for remedy in (remedy for goal in self._scenario.goals for remedy in goal.remedies):
            if remedy.stress == stress and remedy.present == present and remedy.needed < points[0].peak:
                add(rounded_down(remedy.needed))
        if self._is_quick:
            for peak in list(_middles_of_bends(points)):
                add(float(f"{peak:.3g}"))
        for _ in range(_REFINEMENTS):
            for peak in list(_crossings(points)):
                add(float(f"{peak:.4g}"))
        return GoalSweep(stress=stress, ref=ref, present=present, points=tuple(points))

    def _point(self, stress: str, present: float, peak: float) -> SweepPoint:
        shift = Shift(stress, offset=peak - present) if units.is_temperature(stress) else Shift(stress, peak / present)
        try:
            hazards = self._what_if.redesigned(self._system_model.hazards, self._rollup.groups, shift)
            rating = self._tightest(self._rated_peaks((shift,)))
        except ThermalRunaway:
            return SweepPoint(peak=peak, goals=(), rating=None)
        moved = self._system_model.with_hazards(hazards).without_optimistic_bounds()
        is_complete = moved.structure.hardware.is_complete
        goals = tuple(judge(goal.name, moved, is_complete=is_complete) for goal in self._scenario.goals)
        return SweepPoint(peak=peak, goals=goals, rating=rating)

    def _rated_peaks(self, shifts: Shifts) -> dict[tuple[int, str], list[float]]:
        """By component and rated stress, the peak without tolerances: with all units working, and after failures."""
        peaks: dict[tuple[int, str], list[float]] = {}
        for rollup in (self._rollup, *self._rollup.after_failures):
            shifted = [ShiftedGroup(group, shifts) for group in rollup.groups]
            for group, _ in rollup.grouping.with_neighbours(shifted):  # with each heat sink solved again
                for stress, values in _peaks_of_group(rollup, group, shifts).items():
                    for index, value in zip(group.members.tolist(), values.tolist(), strict=True):
                        peaks.setdefault((index, stress), []).append(value)
        return peaks

    def _tightest(self, peaks: Mapping[tuple[int, str], Sequence[float]]) -> TightestRating | None:
        """Each checked peak moves as it does without its tolerances."""
        ratings = []
        for index, component in enumerate(self._scenario.components):
            for check in component.ratings:
                key = (index, MIN_RATED + check.stress if check.is_minimum else check.stress)
                if key in peaks and not math.isnan(check.peak):
                    worst = min if check.is_floor else max
                    peak = _moved(check, worst(self._present_peaks[key]), worst(peaks[key]))
                    ratings.append(TightestRating(ref=component.ref, check=replace(check, peak=peak)))
        return max(ratings, key=lambda rating: rating.check.excess, default=None)


def _peaks_of_group(rollup: RollUp, group: Group, shifts: Shifts) -> dict[str, Array]:
    exposure = Exposure(mission=rollup.mission, group=group, shifts=shifts)
    return peak_stresses(exposure, rollup.product.policy, rollup.models.use_of(group.part))


def _moved(check: RatingCheck, before: float, after: float) -> float:
    if units.is_temperature(check.stress) or not before:
        return check.peak + (after - before)
    return check.peak * (after / before)


def _middles_of_bends(points: Sequence[SweepPoint]) -> Iterator[float]:
    """Between neighbours where a goal's margin changes much and is near 1. The leading cause may change there."""
    for lower, higher in pairwise(points):
        for first, second in zip(lower.goals, higher.goals, strict=False):
            log_margins = np.log([first.margin, second.margin])
            if np.ptp(log_margins) > _WIDE_LOG_MARGIN > np.abs(log_margins).min():
                yield (lower.peak + higher.peak) / 2
                break


def _crossings(points: Sequence[SweepPoint]) -> Iterator[float]:
    """By the secant, where the headroom passes 0 between two neighbours."""
    for lower, higher in pairwise(points):
        if -math.inf < lower.headroom * higher.headroom < 0:
            share = lower.headroom / (lower.headroom - higher.headroom)
            yield lower.peak + share * (higher.peak - lower.peak)
