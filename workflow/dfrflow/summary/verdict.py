"""The verdict, in words that a manager can act on."""

from collections.abc import Mapping, Sequence
from typing import Literal

from dfrflow.common.findings import Code, Finding
from dfrflow.common.wording import capital, count, listing, words
from dfrflow.summary.model import MechanismResult, Summary, Verdict
from dfrflow.system.results import ScenarioResult

Status = Literal["passed", "failed", "open"]
_OTHER_FAILURES: dict[Code, str] = {
    "test_failed": "{} failed qualification",
    "test_unfinished": "{} is unfinished",
    "not_demonstrated": "{} did not reach its target",
    "source_worse": "{} shows the second source to be worse",
    "field_exceeds_prediction": "{} fails more than predicted",
}


def verdict(
    scenarios: Sequence[ScenarioResult], mechanisms: Mapping[str, MechanismResult], findings: Sequence[Finding]
) -> Verdict:
    outcomes: dict[str, list[bool | None]] = {}
    for goal in (goal for scenario in scenarios for goal in scenario.goals):
        outcomes.setdefault(goal.name, []).append(goal.met)
    missed = sum(False in met for met in outcomes.values())
    unknown = sum(None in met and False not in met for met in outcomes.values())
    flagged = list(dict.fromkeys(lot.name for result in mechanisms.values() for lot in result.lots if lot.flagged))
    clauses = [_goals_clause(len(outcomes), missed, unknown, scenarios)]
    clauses += (
        [f"lot {flagged[0]} is flagged" if len(flagged) == 1 else f"lots {listing(flagged, 3)} are flagged"]
        if flagged
        else []
    )
    for code, clause in _OTHER_FAILURES.items():
        subjects = dict.fromkeys(words(finding.subject) for finding in findings if finding.code == code)
        clauses += [clause.format(listing(subjects, 2))] if subjects else []
    text = capital("; ".join(clauses))
    if missed or flagged:
        return Verdict(False, text)
    return Verdict(True if outcomes and not unknown else None, text)


def status(summary: Summary) -> Status:
    """What the first page shows. A failed test colours it, though it is no goal."""
    if summary.verdict.passed is False or any(finding.code in _OTHER_FAILURES for finding in summary.findings):
        return "failed"
    return "passed" if summary.verdict.passed else "open"


def _goals_clause(total: int, missed: int, unknown: int, scenarios: Sequence[ScenarioResult]) -> str:
    def some(number: int) -> str:
        return "the goal" if total == 1 else f"{number} of {count(total, 'goal')}"

    if missed:
        names = [scenario.name for scenario in scenarios if any(goal.met is False for goal in scenario.goals)]
        where = f" in scenario {listing(names, 3)}" if len(names) < len(scenarios) else ""
        return f"{some(missed)} {'is' if missed == 1 else 'are'} missed{where}"
    if unknown:
        return f"{some(unknown)} cannot be judged"
    return {0: "no goals are set", 1: "the goal is met", 2: "both goals are met"}.get(
        total, f"all {total} goals are met"
    )
