"""By what factor each life or rate could be worse, all else unchanged, before a goal is lost."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common.numbers import Array, Mask, exp
from dfrflow.system.goals import GOALS, Counting
from dfrflow.system.hazards import Hazards, Source
from dfrflow.system.outlook import Outlook
from dfrflow.system.results import BreakEven, CauseKind, ComponentResult, GoalResult
from dfrflow.system.survival import CONSTANT, LOG_NEVER, solve

_MOST_RATES = 5


@dataclass(frozen=True)
class _Cause:
    name: str
    kind: CauseKind
    components: Mask  # whose constant rates it gives
    fit: float = 0.0

    def is_source(self, source: Source) -> bool:
        if source.early:
            return (self.kind, self.name) == ("early_life", source.name)
        return self.kind == "mechanism" and self.name in (source.name, source.fitted_in)


def break_even(goal: GoalResult, outlook: Outlook, components: Sequence[ComponentResult]) -> tuple[BreakEven, ...]:
    """On the bound that the goal is judged by; the nearest to losing it first."""
    if goal.met is None:
        return ()
    counts, hazards = GOALS[goal.name].counts, outlook.hazards
    causes = [*(_mechanisms(hazards) if counts else ())]
    causes += _rates(hazards, components) if not counts or CONSTANT in counts.stages else ()
    found = (
        BreakEven(
            cause.name, cause.kind, _factor(cause, goal, counts, outlook) if counts else _of_sum(cause, goal, hazards)
        )
        for cause in causes
    )
    return tuple(sorted(found, key=lambda own: np.nan_to_num(own.factor, nan=math.inf)))


def _mechanisms(hazards: Hazards) -> Iterator[_Cause]:
    wearing = (source for source in hazards.sources if not source.early)
    for name in dict.fromkeys(name for source in wearing for name in (source.fitted_in, source.name)):
        yield _Cause(name, "mechanism", np.zeros(len(hazards.fit), dtype=bool))


def _rates(hazards: Hazards, components: Sequence[ComponentResult]) -> list[_Cause]:
    names, parts = np.unique([component.part for component in components], return_inverse=True)
    fits = np.bincount(parts, hazards.quantity * hazards.fit)
    causes = [
        _Cause(str(names[i]), "part", parts == i, fits[i]) for i in np.argsort(-fits, kind="stable")[:_MOST_RATES]
    ]
    for index, source in enumerate(hazards.sources):
        if source.early:
            own = hazards.component[hazards.source == index]
            causes.append(_Cause(source.name, "early_life", parts < 0, hazards.quantity[own] @ hazards.early_fit[own]))
    return sorted((cause for cause in causes if cause.fit > 0), key=lambda cause: -cause.fit)[:_MOST_RATES]


def _of_sum(cause: _Cause, goal: GoalResult, hazards: Hazards) -> float:
    factor = float(1 + (goal.margin - 1) * hazards.total_fit / cause.fit)
    return factor if factor > 0 else math.nan


@np.errstate(all="ignore")
def _factor(cause: _Cause, goal: GoalResult, counts: Counting, outlook: Outlook) -> float:
    """A goal needs its hazard to stay within what it allows, and every single-figure life to outlast its period."""
    log_h, allowed = math.log(counts.period_h(outlook.targets)), counts.allowed(goal.target, outlook.targets)
    allowed -= outlook.unseen_hazard if counts.figure and goal.met else 0
    is_own = outlook.hazards.terms_of(cause.name) & (cause.kind == "mechanism")
    own_room, others_room = (
        -outlook.pessimistic(-outlook.drawn.first_single_life(m)) - log_h for m in (is_own, ~is_own)
    )

    def hazard(log_factor: float) -> float:
        worse = outlook.drawn.worsened(log_factor, cause.is_source, cause.components)
        return outlook.pessimistic(worse.hazard(log_h, counts.stages))

    of_others = hazard(-LOG_NEVER)
    if of_others > allowed or others_room < -1e-12:
        return math.nan

    def excess(log_factor: Array) -> Array:
        """Without the others' hazard, this is nearly a straight line."""
        return np.log([max(hazard(float(log_factor[0])) - of_others, 0) / np.float64(allowed - of_others)])

    has_scatter = cause.kind != "mechanism" or (is_own & ~outlook.hazards.are_single_figures).any()
    return exp(min(float(solve(excess, np.zeros(1), 1e-6)[0]) if has_scatter else math.inf, own_room))
