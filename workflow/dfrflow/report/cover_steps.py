"""The first page's lines on what to do next."""

import re
from collections.abc import Hashable, Iterator, Sequence

from dfrflow.common.findings import Finding, not_among
from dfrflow.common.wording import listing, shortened
from dfrflow.report.callouts import with_labels
from dfrflow.report.concerns import action_of, is_decisive
from dfrflow.report.context import Context
from dfrflow.report.document import Callout
from dfrflow.report.sections.planning.next_test import advised_test
from dfrflow.report.sections.system.goals import ranked_goals, worst_of_each_goal
from dfrflow.report.sections.system.trades import conclusion
from dfrflow.system.goals.definitions import title_in_prose
from dfrflow.system.results import GoalResult, ScenarioResult
from dfrflow.system.trade_results import TradeResult

_MOST_STEPS = 4
_MOST_ADVISED_TESTS = 2
_MOST_NAMES = 5
_STEP_CHARACTERS = 320
_WITH_FIGURES = ("over_rating", "test_unfinished", "test_failed", "lot_drift")  # whose actions alone say too little

LabelledLine = tuple[str, str]


def next_steps(context: Context, worries: Sequence[Callout]) -> list[LabelledLine]:
    """What decides the verdict comes first, then the test that was sized for it, then the doubts."""
    decisive: list[LabelledLine] = []
    doubtful: list[LabelledLine] = []
    by_action: dict[tuple[str, bool], list[tuple[str, Finding]]] = {}
    for title, warning in _titled_warnings(worries, context):
        by_action.setdefault((action_of(warning), is_decisive(warning)), []).append((title, warning))
    for (action, decides), [(title, warning), *alike] in by_action.items():
        if warning.code in _WITH_FIGURES:
            action = warning.prose
        if others := [context.label(*other.entry) for _, other in alike if other.entry != warning.entry]:
            action += f" Do the same for {listing(dict.fromkeys(others), _MOST_NAMES)}."
        steps = decisive if decides else doubtful
        steps.append((title, _first_sentences(with_labels(action, warning, context.study.label))))
    decisive += _variants_to_adopt(context)
    decisive += _steps_for_customers(context)

    advised_tests = []
    for advice in context.summary.next_test or ():
        if advice.advised:
            title = f"To meet the goal for {title_in_prose(advice.name)} by more testing"
            advised_tests.append((title, advised_test(advice, context)))
    return [*decisive, *advised_tests[:_MOST_ADVISED_TESTS], *doubtful][:_MOST_STEPS]


def _first_sentences(text: str) -> str:
    """As many whole sentences as fit into a step."""
    kept, *further = re.split(r"(?<=\.) (?=[A-Z])", text)
    for sentence in further:
        if len(kept) + len(sentence) >= _STEP_CHARACTERS:
            break
        kept += f" {sentence}"
    return shortened(kept, _STEP_CHARACTERS)


def _titled_warnings(worries: Sequence[Callout], context: Context) -> Iterator[tuple[str, Finding]]:
    """The missed goals, those with the least margin first, and then the first finding of every other callout."""
    missed = [warning for warning in context.summary.findings if warning.code == "goal_missed"]
    for scenario, goals in _missed_goals_by_remedy(context):
        hardest = min(goals, key=lambda goal: goal.remedies[0].needed if goal.remedies else 0)
        titles = listing(title_in_prose(goal.name) for goal in goals)
        title = f"To meet the {'goal' if len(goals) == 1 else 'goals'} for {titles}"
        if context.has_several_scenarios:
            title += f" in scenario {scenario.name}"
        for warning in [warning for warning in missed if warning.detail == hardest.name][:1]:  # the worst scenario's
            yield title, warning
    for callout in worries:
        if callout.findings[0].code != "goal_missed":
            yield callout.title, callout.findings[0]


def _missed_goals_by_remedy(context: Context) -> list[tuple[ScenarioResult, list[GoalResult]]]:
    """Goals stand together if lowering one stress in the same components meets them all."""
    by_remedy: dict[Hashable, tuple[ScenarioResult, list[GoalResult]]] = {}
    for scenario, goal in worst_of_each_goal(context):
        if goal.met is not False:
            continue
        remedy: Hashable = goal.name
        if goal.remedies:
            remedy = (scenario.name, goal.remedies[0].refs, goal.remedies[0].stress)
        by_remedy.setdefault(remedy, (scenario, []))[1].append(goal)
    return list(by_remedy.values())


def _variants_to_adopt(context: Context) -> Iterator[LabelledLine]:
    """Where a goal is missed, what each trade recommends."""
    if all(goal.met is not False for _, goal in ranked_goals(context)):
        return
    for name, trade in context.summary.of(TradeResult).items():
        if trade.acceptable:
            recommendation = _first_sentences(f"{conclusion(name, trade, context)}.")
            yield f"Or adopt a variant from {context.label('trades', name)}", recommendation


def _steps_for_customers(context: Context) -> Iterator[LabelledLine]:
    """The first thing that falls short under each customer's mission. No other line of the page has its figures."""
    for name, customer in context.summary.customers.items():
        own_findings = not_among(customer.findings, context.summary.findings)
        for finding in list(filter(is_decisive, own_findings))[:1]:
            text = f"{finding.figures} {action_of(finding)}"
            yield f"For the customer {context.label('customers', name)}", _first_sentences(text)
