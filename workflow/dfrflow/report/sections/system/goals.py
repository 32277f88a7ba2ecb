"""The goals: their table, what limits them, and how near each life and rate is to losing one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dfrflow.common import wording
from dfrflow.common.status import WORST_FIRST
from dfrflow.common.wording import NBSP, number
from dfrflow.report.context import Context
from dfrflow.report.document import NOT_PRINTED, NumberCell, ReportTable, Row
from dfrflow.system.goals.definitions import GOALS, quantity_text
from dfrflow.system.results import BreakEven, GoalName, GoalResult, Limiter, ScenarioResult

VAST_FACTOR = 1000  # past it, the digits of a margin or a break-even factor say nothing

_MOST_IN_SECTION = 200
_REF_CHARACTERS = 40


class ScenarioGoal(NamedTuple):
    """A goal as it was judged in one scenario."""

    scenario: ScenarioResult
    goal: GoalResult


def ranked_goals(context: Context) -> list[ScenarioGoal]:
    """Each goal in each scenario: the worst status first, and then the least margin."""
    goals = []
    for scenario in context.scenarios:
        goals += [ScenarioGoal(scenario, goal) for goal in scenario.goals]
    return sorted(goals, key=_rank)


def _rank(scenario_goal: ScenarioGoal) -> tuple[int, float]:
    goal = scenario_goal.goal
    margin = 0 if goal.met is None else goal.margin
    return WORST_FIRST.index(goal.status), margin


def worst_of_each_goal(context: Context) -> list[ScenarioGoal]:
    """Each goal once, in the scenario in which it fares worst."""
    by_name: dict[GoalName, ScenarioGoal] = {}
    for scenario_goal in ranked_goals(context):
        by_name.setdefault(scenario_goal.goal.name, scenario_goal)
    return list(by_name.values())


def goals_table(context: Context) -> ReportTable:
    """The table for the first page, which has each goal in its worst scenario."""
    goals = worst_of_each_goal(context)
    table = _table(goals, context, "Worst scenario")
    levels = {goal.confidence for _, goal in goals}
    if len(levels) != 1 or not (level := levels.pop()):
        return table

    # One level for all goals is said once, which leaves room for what limits them.
    column = table.columns.index("Confidence")
    rows = [[*row[:column], "", *row[column + 1 :]] for row in table.rows]
    return replace(
        table, rows=rows, note=f"Each bound is one-sided at {wording.percent(level)} confidence. {table.note}"
    )


def all_goals_table(context: Context) -> ReportTable:
    """Every goal in every scenario. It is printed only if the first page does not have it all."""
    table = _table(ranked_goals(context), context, "Scenario")
    if context.has_several_scenarios:
        return replace(table, caption="The goals in every scenario.", most_rows=_MOST_IN_SECTION)
    return replace(table, caption="", most_rows=NOT_PRINTED)


def _table(goals: Sequence[ScenarioGoal], context: Context, scenario_heading: str) -> ReportTable:
    rows = [_row(scenario, goal, context) for scenario, goal in goals]
    columns = ["Goal", scenario_heading, "Target", "Estimate", "Bound", "Margin", "Result", "Confidence", "Limited by"]
    not_met = [index for index, (_, goal) in enumerate(goals) if goal.met is not True]
    note = " ".join(_explanations([goal for _, goal in goals]))
    return ReportTable("goals", "Goals", columns, rows, marked=not_met, note=note, most_rows=len(rows))


def _explanations(goals: Sequence[GoalResult]) -> Iterator[str]:
    yield "The margin is the factor by which the bound beats its target, so a margin under 1 misses the goal."
    for goal in goals:
        if goal.name in ("reliability", "availability") and 0 < goal.margin < VAST_FACTOR:
            loss = "that may fail" if goal.name == "reliability" else "of downtime that is allowed"
            allowed, at_bound = (wording.percent(1 - share) for share in (goal.target, goal.value))
            yield f"For {goal.name} it is the {allowed} {loss}, divided by the {at_bound} that the bound gives."
            break
    if any(goal.status == "conditional" for goal in goals):
        yield "A conditional goal meets its target, but a warning that bears on it must still be fixed or answered."
    if any(goal.confidence is None for goal in goals):
        yield "A goal with no confidence level rests only on stated figures, which are taken as exact."


def _title(name: GoalName, context: Context) -> str:
    """With the failed fraction or the period that the figure is for."""
    title = GOALS[name].title
    if name == "useful_life":
        return f"{title} ({context.criterion})"
    if name == "reliability":
        return f"{title} ({context.study.service_life})"
    if name in ("afr", "ppm_per_year", "average_fit"):
        return f"{title} (over {context.study.service_life})"
    if name == "mtbf":
        return f"{title} (any part)"
    if name == "warranty" and context.study.goals.warranty:
        return f"{title} ({context.study.goals.warranty.period})"
    return title


def _row(scenario: ScenarioResult, goal: GoalResult, context: Context) -> Row:
    scenario_name = scenario.name if context.has_several_scenarios else ""
    sign = "≥" if GOALS[goal.name].is_minimum else "≤"
    confidence = wording.percent(goal.confidence) if goal.confidence else "none"
    return [
        _title(goal.name, context),
        scenario_name,
        NumberCell(goal.target, f"{sign}{NBSP}{quantity_text(goal.target, goal.unit)}"),
        NumberCell(goal.estimate, quantity_text(goal.estimate, goal.unit)),
        NumberCell(goal.value, quantity_text(goal.value, goal.unit)),
        NumberCell(goal.margin, margin_text(goal.margin)),
        goal.status.capitalize(),
        NumberCell(goal.confidence, confidence),
        limiter_text(goal.limited_by, context),
    ]


def margin_text(margin: float) -> str:
    if not math.isfinite(margin):
        return wording.NO_VALUE
    if margin >= VAST_FACTOR:
        return f"over {VAST_FACTOR:,}{NBSP}×"
    digits = 4 if math.isclose(margin, 1, abs_tol=0.01) else 3  # so that the reader sees on which side of 1 it lies
    return f"{number(margin, digits)}{NBSP}×"


def limiter_text(limiter: Limiter | None, context: Context) -> str:
    """What limits a figure: a mechanism in a component, its early failures, or its constant rate."""
    if limiter is None:
        return ""
    if not limiter.mechanism:
        cause = "failure rate of"
    elif limiter.mechanism in context.study.mechanisms:
        cause = f"{context.label('mechanisms', limiter.mechanism)} in"
    else:  # it names an early-life analysis
        cause = "early failures of"
    return f"{cause} {_limiting_refs(limiter)}"


def _limiting_refs(limiter: Limiter) -> str:
    """Such as `C1 and 5 more like it`."""
    ref = wording.shortened(limiter.ref, _REF_CHARACTERS)
    return f"{ref} and {limiter.alike:,} more like it" if limiter.alike else ref


def limiter_of_life_goal(scenario: ScenarioResult) -> Limiter | None:
    """What limits the bound on useful life, if that is a goal. The scenario's own limiter is that of the estimate."""
    for goal in scenario.goals:
        if goal.name == "useful_life":
            return goal.limited_by
    return None


def least_break_evens(context: Context) -> list[BreakEven]:
    """Each life and rate at its least break-even factor over all goals and scenarios, the least first.

    A `worse_of` is there by its members.
    """
    finite = []
    for scenario in context.scenarios:
        for goal in scenario.goals:
            finite += [break_even for break_even in goal.break_even if break_even.factor < math.inf]

    least: dict[tuple[str, str], BreakEven] = {}
    for break_even in sorted(finite, key=lambda break_even: break_even.factor):
        is_worse_of = break_even.kind == "mechanism" and context.study.mechanisms[break_even.name].worse_of
        if not is_worse_of:
            least.setdefault((break_even.kind, break_even.name), break_even)
    return list(least.values())
