"""What bears on the verdict, in order of how near each thing is to losing a goal."""

import math
from collections.abc import Iterator, Sequence

from dfrflow.common import wording
from dfrflow.common.findings import CATALOGUE, Code, Finding
from dfrflow.common.wording import number, words
from dfrflow.report.document import Context
from dfrflow.study.usage import drawn_on
from dfrflow.system.remedies import rounded_down
from dfrflow.system.results import BreakEven, ScenarioResult

_DECISIVE: tuple[Code, ...] = (
    "goal_missed", "test_failed", "lot_drift", "not_demonstrated", "goal_unknown", "test_unfinished",
)  # fmt: skip
_FAR = 1000
_MOST_NEAREST = 3


def _scenarios(context: Context) -> Sequence[ScenarioResult]:
    return context.summary.system.scenarios if context.summary.system else ()


def _break_evens(context: Context) -> list[BreakEven]:
    """Each life and rate at its least over all goals and scenarios. A `worse_of` is there by its members."""
    every = (own for scenario in _scenarios(context) for goal in scenario.goals for own in goal.break_even)
    least: dict[tuple[str, str], BreakEven] = {}
    for own in sorted((own for own in every if own.factor < math.inf), key=lambda own: own.factor):
        if own.kind != "mechanism" or not context.study.mechanisms[own.name].worse_of:
            least.setdefault((own.kind, own.name), own)
    return list(least.values())


def _nearness(context: Context) -> dict[str, float]:
    """For each subject that acts through some lives and rates, the least of their break-even factors."""
    study, near = context.study, dict[str, float]()
    sections = {"mechanism": "mechanisms", "early_life": "early_life"}
    for own in _break_evens(context):
        entries = drawn_on(study, [(sections[own.kind], own.name)]) if own.kind in sections else ()
        near = dict.fromkeys([own.name, *(name for _, name in entries)], own.factor) | near
    for name, part in study.parts.items():
        acting = (member for own in part.mechanisms for member in study.mechanisms[own].worse_of or [own])
        near[name] = min(near.get(own or "", math.inf) for own in (name, part.early_life, *acting))
    components = (component for scenario in _scenarios(context)[:1] for component in scenario.components)
    return {component.ref: near[component.part] for component in components} | near


def concerns(context: Context) -> list[Finding]:
    """The open warnings for the first page, each once. With nothing to judge, they are all of them."""
    summary, near = context.summary, _nearness(context)
    of_all = min(near.values(), default=math.inf)  # for a mission or a file that feeds everything
    is_judged = summary.verdict.status is not None
    shown = [
        own for own in summary.findings if own.is_open and (own.code in _DECISIVE or own.bears_on or not is_judged)
    ]
    shown.sort(key=lambda own: (own.code not in _DECISIVE, near.get(own.subject, of_all)))
    once = {(own.code, own.subject, own.code == "goal_missed" and own.message): own for own in reversed(shown)}
    return [own for own in shown if own in once.values()]


def figures_of(finding: Finding) -> str:
    return finding.message.removesuffix(finding.action or "").strip()


def action_of(finding: Finding) -> str:
    return finding.action or CATALOGUE[finding.code].action.replace("`", "").replace("_", " ")


def margins(context: Context) -> Iterator[tuple[str, str]]:
    """A key figure, for goals that are met."""

    def room(own: BreakEven) -> str:
        times = number(rounded_down(own.factor)) if own.factor < _FAR else f"over {_FAR}"
        if own.kind != "mechanism":
            return f"the rate of {words(own.name)} may be {times} times higher"
        life = "published life" if context.study.mechanisms[own.name].published else "life"
        return f"the {life} of {words(own.name)} may be {times} times shorter"

    nearest = _break_evens(context)[:_MOST_NEAREST]
    if nearest and all(goal.met for scenario in _scenarios(context) for goal in scenario.goals):
        yield "Before a goal is lost", wording.capital("; or ".join(map(room, nearest)))
