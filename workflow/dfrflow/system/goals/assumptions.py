"""Findings on goals that rest on a life or a law which is assumed, and which has no stated error."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dfrflow.common.findings import Finding, finding
from dfrflow.common.numbers import exp, rounded_down
from dfrflow.common.quantiles import one_sided
from dfrflow.common.subjects import SYSTEM, Subject
from dfrflow.common.wording import designators, listing, number, raising, shortening, stress_words
from dfrflow.system.contributors import Contributor
from dfrflow.system.goals.definitions import title_in_prose
from dfrflow.system.goals.judged_scenario import JudgedScenario
from dfrflow.system.goals.remedies import remedies_in, remedy_text
from dfrflow.system.model import SystemModel
from dfrflow.system.prediction.hazards import Hazards
from dfrflow.system.results import CauseKind, GoalResult

_SAFE_FACTOR = 3.0  # by which a published life is easily wrong
_SAFE_FACTOR_SLACK = 1e-4  # a break-even is only so exact
_MOSTLY_OUTSIDE = 0.5  # of the damage, from outside the tested range
_UNITS_ON_TEST = 30
_ASK_FOR_THE_DATA = "Ask the source for the data behind that life, and state its error"


class _CloseGoal(NamedTuple):
    goal: GoalResult
    break_even: float  # of the mechanism in question


def assumption_findings(scenario: JudgedScenario) -> Iterator[Finding]:
    """A finding for each mechanism that rests on an assumption, if its break-even for some goal is under 3."""
    yield from _nothing_wears_out(scenario)
    published = [source.fitted_in for source in scenario.system_model.hazards.sources if source.is_assumed]
    assumed_laws = _assumed_laws(scenario)
    for mechanism in dict.fromkeys([*published, *assumed_laws]):
        closest = _closest_goal(scenario.goals, mechanism)
        if closest is None:
            continue
        if mechanism in published:
            yield _published_life(scenario, mechanism, closest)
        else:
            yield _assumed_law(scenario, mechanism, assumed_laws[mechanism], closest)
    yield from _assumed_early_life_laws(scenario)


def _nothing_wears_out(scenario: JudgedScenario) -> Iterator[Finding]:
    system_model = scenario.system_model
    has_wear_out = any(not source.early_life for source in system_model.hazards.sources)
    has_life_goal = any(goal.name == "useful_life" for goal in scenario.goals)
    if has_life_goal and system_model.is_known and not has_wear_out:
        message = f"No part has a way of wearing out, so any goal for {title_in_prose('useful_life')} would be met."
        yield finding("rests_on_assumption", SYSTEM, message, "Give the parts that wear their mechanisms.")


def _closest_goal(goals: Sequence[GoalResult], name: str, kind: CauseKind = "mechanism") -> _CloseGoal | None:
    """The goal with the least break-even for a mechanism or an early-life analysis, if that is not safe."""
    close_goals = []
    for goal in goals:
        for break_even in goal.break_even:
            is_of_cause = break_even.kind == kind and break_even.name == name
            if is_of_cause and break_even.factor < _SAFE_FACTOR * (1 - _SAFE_FACTOR_SLACK):
                close_goals.append(_CloseGoal(goal, break_even.factor))
    return min(close_goals, key=lambda close: close.break_even, default=None)


def _assumed_laws(scenario: JudgedScenario) -> dict[str, list[str]]:
    """For each fitted mechanism whose damage is mostly from outside its tests, the stresses whose law is held fixed."""
    extrapolated: set[str] = set()
    for component in scenario.components:
        extrapolated.update(life.name for life in component.mechanisms if life.outside_share > _MOSTLY_OUTSIDE)

    fixed_stresses = {}
    for source in scenario.system_model.hazards.sources:
        is_fitted = source.model.covariance.any()
        if source.name in extrapolated and is_fitted:
            fixed_stresses[source.fitted_in] = [term.stress for term in source.model.design.terms if term.fixed]
    return {mechanism: stresses for mechanism, stresses in fixed_stresses.items() if stresses}


def _assumed_law(scenario: JudgedScenario, mechanism: str, stresses: Sequence[str], closest: _CloseGoal) -> Finding:
    laws = listing(stress_words(stress) for stress in stresses)
    message = (
        f"The life for {mechanism} is extrapolated from its tests by a law in {laws} whose constant is assumed, with "
        f"no stated error. {_sensitivity_text(scenario, closest)}"
    )
    action = "State the range of that constant, or test at a second stress level."
    return finding("rests_on_assumption", Subject("mechanisms", mechanism), message, action)


def _assumed_early_life_laws(scenario: JudgedScenario) -> Iterator[Finding]:
    """The early-life rates that reach use by a fixed law, where a goal is met and is close."""
    for source in scenario.system_model.hazards.sources:
        stresses = [term.stress for term in source.model.design.terms if term.fixed]
        if not source.early_life or not stresses:
            continue
        closest = _closest_goal([goal for goal in scenario.goals if goal.met], source.name, "early_life")
        if closest is None:
            continue
        message = (
            f"The early-life rate of {source.name} is extrapolated from its test by a law in "
            f"{listing(map(stress_words, stresses))} whose constant is assumed, with no stated error. The goal for "
            f"{title_in_prose(closest.goal.name)}{scenario.where} would be missed if that rate were "
            f"{raising(closest.break_even)}."
        )
        action = "State the range of that constant, or take the acceleration from a fitted mechanism."
        yield finding("rests_on_assumption", Subject("early_life", source.name), message, action)


def _sensitivity_text(scenario: JudgedScenario, closest: _CloseGoal) -> str:
    goal, break_even = closest
    goal_title = f"goal for {title_in_prose(goal.name)}{scenario.where}"
    if not goal.met:
        return f"That life would have to be {number(1 / break_even, 2)} times as long to meet the {goal_title}."
    return f"The {goal_title} would be missed if that life were {shortening(break_even)}."


def _published_life(scenario: JudgedScenario, mechanism: str, closest: _CloseGoal) -> Finding:
    goal, break_even = closest
    message = (
        f"The life for {mechanism} is a published figure with no stated error. {_sensitivity_text(scenario, closest)}"
    )
    actions = [_ASK_FOR_THE_DATA]
    if goal.met:
        hazards = scenario.system_model.hazards
        shortest_term = int(np.where(hazards.terms_of(mechanism), hazards.log_scale_h, np.inf).argmin())
        actions += _success_run(scenario.system_model, shortest_term, break_even)
        actions += _safe_stress(scenario, mechanism, goal, shortest_term)
    return finding("rests_on_assumption", Subject("mechanisms", mechanism), message, f"{'; or '.join(actions)}.")


def _success_run(system_model: SystemModel, term: int, break_even: float) -> Iterator[str]:
    """A test without failures that rejects the break-even life at the study's confidence, if the shape is right.

    n units must survive until the fraction 1 − (1 − C)^(1 / n) would have failed with that life.
    """
    model = system_model.hazards.source_of(term).model
    if not model.distribution:
        return
    level = one_sided(system_model.targets.confidence)
    failed = 1 - (1 - level) ** (1 / _UNITS_ON_TEST)
    test_h = exp(system_model.hazards.log_scale_h[term] + float(model.log_quantile(failed))) / break_even
    test_years = -rounded_down(-system_model.targets.in_years(test_h))  # rounded up
    yield f"have {_UNITS_ON_TEST} units survive a test equal to {number(test_years)} years of use"


def _safe_stress(scenario: JudgedScenario, mechanism: str, goal: GoalResult, term: int) -> Iterator[str]:
    """The stress at which the mechanism's break-even would be safe."""
    if scenario.get_rollup is None:
        return

    def with_shorter_life(hazards: Hazards) -> Hazards:
        return replace(hazards, log_scale_h=hazards.log_scale_h - math.log(_SAFE_FACTOR) * hazards.terms_of(mechanism))

    limiter = Contributor(int(scenario.system_model.hazards.component[term]), term)
    for remedy in remedies_in(limiter, goal.name, scenario.system_model, scenario.get_rollup(), with_shorter_life):
        yield f"in {designators(remedy.refs, 3)}, lower the {remedy_text(remedy)}"
