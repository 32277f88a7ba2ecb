"""The verdict: what there is to judge, which warnings bear on each, and which of them the study answers."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from dfrflow.common.findings import WARNING, Finding, ranked
from dfrflow.common.records import to_plain
from dfrflow.common.status import PASSED, status_of, worst
from dfrflow.common.subjects import Entry
from dfrflow.planning.demonstration import DemonstrationResult
from dfrflow.qualification.analysis import QualificationResult
from dfrflow.study.answers import unmatched_answers, with_answers
from dfrflow.study.model import Study
from dfrflow.study.usage import entries_in_use
from dfrflow.summary.model import Summary
from dfrflow.summary.relevant_warnings import RelevantWarnings
from dfrflow.summary.trade_verdicts import judge_trade
from dfrflow.summary.verdict_results import JudgedItem, Verdict, goal_title, lot_title
from dfrflow.summary.verdict_wording import verdict_text
from dfrflow.system.results import SystemResult
from dfrflow.system.trade_results import TradeResult


@dataclass(frozen=True)
class _Requirement:
    """Something to judge, and the warnings that could put it in doubt."""

    item: JudgedItem  # with its status before any warning is weighed
    warnings: RelevantWarnings


def with_verdict(study: Study, summary: Summary, scenario_findings: Mapping[str, Collection[Finding]]) -> Summary:
    """The summary with its verdict, the status of each goal and trade case, and the answer to each finding.

    `scenario_findings` are those that each scenario raised. They bear on no other scenario's goals.
    """
    requirements = [*_system_requirements(study, summary, scenario_findings), *_test_requirements(study, summary)]
    requirements += _customer_requirements(summary)
    scenarios_of_finding = _scenarios_of_each_finding(scenario_findings)
    answered_findings = dict(zip(summary.findings, with_answers(summary.findings, study.answers), strict=True))
    requirements += list(_unjudged_shifts(study, summary, answered_findings.values(), requirements))

    weighed_findings = []
    shared_findings = []
    for raised, answered in answered_findings.items():
        scenarios = scenarios_of_finding.get(raised, set())
        weighed_findings.append(replace(answered, bears_on=_titles_borne_on(raised, scenarios, requirements)))
        if not scenarios:
            shared_findings.append(answered)

    trades = summary.of(TradeResult)
    answerable = [*summary.findings, *_warnings_of_trade_cases(trades)]
    for customer in summary.customers.values():
        answerable += customer.findings
    notes_on_answers = unmatched_answers(study.answers, answerable)
    findings = ranked([*weighed_findings, *notes_on_answers])

    judged = tuple(_judge(requirements, findings))
    status = worst(item.status for item in judged)
    verdict = Verdict(passed=PASSED[status], text=verdict_text(study, judged, findings), status=status, judged=judged)

    system = summary.system
    if system:
        system = _with_goal_statuses(system, judged)
    judged_trades = {
        name: to_plain(judge_trade(study, summary, trade, shared_findings)) for name, trade in trades.items()
    }
    analyses = summary.analyses | {TradeResult.key: judged_trades}
    return replace(summary, verdict=verdict, findings=findings, system=system, analyses=analyses)


def _system_requirements(
    study: Study, summary: Summary, scenario_findings: Mapping[str, Collection[Finding]]
) -> Iterator[_Requirement]:
    """In each scenario, the goals, and then each component that is past its rating or runs away thermally."""
    if not summary.system:
        return
    scenarios = summary.system.scenarios
    for scenario in scenarios:
        scenario_in_title = scenario.name if len(scenarios) > 1 else None
        parts = {component.part for component in scenario.components}
        for goal in scenario.goals:
            item = JudgedItem("goal", goal.name, goal_title(goal.name, scenario_in_title), goal.status, scenario.name)
            yield _Requirement(item, RelevantWarnings.on_goal(study, goal.name, summary.tests, parts))

        overstresses = [raised for raised in scenario_findings[scenario.name] if raised.misses_verdict]
        code_by_ref = {raised.subject: raised.code for raised in overstresses}
        for ref, code in code_by_ref.items():
            title = f"Rating of {ref}"
            if scenario_in_title:
                title += f" in {scenario_in_title}"
            item = JudgedItem("rating", ref, title, "missed", scenario.name)
            yield _Requirement(item, RelevantWarnings(codes_on_entries=[(code, ("components", ref))]))


def _test_requirements(study: Study, summary: Summary) -> Iterator[_Requirement]:
    """The qualification tests, the checklists, the demonstrations and the flagged lots."""
    for name, test in study.tests.items():
        if test.is_qualification:
            item = JudgedItem("qualification", name, f"Test {name}", status_of(summary.tests[name].passed))
            yield _Requirement(item, RelevantWarnings.on_entry(study, "tests", name))
    for name, qualification in summary.of(QualificationResult).items():
        if qualification.checklist:
            item = JudgedItem("qualification", name, f"Qualification {name}", status_of(qualification.passed))
            yield _Requirement(item, RelevantWarnings.on_entry(study, "qualifications", name))
    for name, demonstration in summary.of(DemonstrationResult).items():
        item = JudgedItem("demonstration", name, f"Demonstration {name}", status_of(demonstration.met))
        yield _Requirement(item, RelevantWarnings.on_entry(study, "demonstrations", name))
    for name, mechanism in summary.mechanisms.items():
        for lot in mechanism.lots:
            if lot.flagged:
                item = JudgedItem("lot", lot.name, lot_title(lot.name, name), "missed")
                yield _Requirement(item, RelevantWarnings.on_entry(study, "mechanisms", name))
    for process in summary.processes:
        for point in process.lots:
            if point.flagged and process.measure != "drift":  # a larger drift within its limits is only a warning
                item = JudgedItem("lot", point.name, lot_title(point.name, f"test {process.name}"), "missed")
                yield _Requirement(item, RelevantWarnings.on_entry(study, "tests", process.name))


def _unjudged_shifts(
    study: Study, summary: Summary, findings: Iterable[Finding], requirements: Sequence[_Requirement]
) -> Iterator[_Requirement]:
    """Each lasting shift whose lots nothing judges, until it is answered.

    One weak lot misses the verdict. A second, with which it makes a shift, must not clear it.
    """
    parts = {component.part for component in summary.system.scenarios[0].components} if summary.system else set()
    in_use = entries_in_use(study, parts)
    lasting_shifts: set[tuple[Entry, str]] = set()
    for process in summary.processes:
        if process.shift and not process.shift.is_over and process.measure != "drift":
            lasting_shifts.add(((process.section, process.name), process.shift.detail()))
    for raised in findings:
        if raised.code != "process_shift" or not raised.is_open or (raised.entry, raised.detail) not in lasting_shifts:
            continue
        is_borne_on = bool(summary.customers) or any(other.warnings.includes(raised) for other in requirements)
        if raised.entry not in in_use or not is_borne_on:
            item = JudgedItem("process", raised.subject, f"Process of {raised.subject}", "missed")
            yield _Requirement(item, RelevantWarnings(codes_on_entries=[(raised.code, raised.entry)]))


def _customer_requirements(summary: Summary) -> Iterator[_Requirement]:
    """Each customer's goals and ratings as one item. Their warnings are weighed already."""
    for name, customer in summary.customers.items():
        if status := worst(item.status for item in customer.verdict.judged if item.kind in ("goal", "rating")):
            yield _Requirement(JudgedItem("customer", name, f"Customer {name}", status), RelevantWarnings())


def _scenarios_of_each_finding(scenario_findings: Mapping[str, Collection[Finding]]) -> dict[Finding, set[str]]:
    scenarios: dict[Finding, set[str]] = {}
    for scenario, findings in scenario_findings.items():
        for raised in findings:
            scenarios.setdefault(raised, set()).add(scenario)
    return scenarios


def _titles_borne_on(
    raised: Finding, scenarios: Collection[str], requirements: Sequence[_Requirement]
) -> tuple[str, ...]:
    """The titles of what a finding bears on. If `scenarios` raised it, it bears on nothing outside them."""
    if raised.severity != WARNING:
        return ()
    if scenarios:
        requirements = [requirement for requirement in requirements if requirement.item.scenario in scenarios]
    return tuple(requirement.item.title for requirement in requirements if requirement.warnings.includes(raised))


def _warnings_of_trade_cases(trades: Mapping[str, TradeResult]) -> Iterator[Finding]:
    for trade in trades.values():
        for case in trade.cells:
            yield from case.warnings


def _judge(requirements: Sequence[_Requirement], findings: Sequence[Finding]) -> Iterator[JudgedItem]:
    """What is met is only conditional while a warning that bears on it is open."""
    titles_in_doubt: set[str] = set()
    for raised in findings:
        if raised.is_open:
            titles_in_doubt.update(raised.bears_on)
    for requirement in requirements:
        item = requirement.item
        if item.status == "met" and item.title in titles_in_doubt:
            item = replace(item, status="conditional")
        yield item


def _with_goal_statuses(system: SystemResult, judged: Sequence[JudgedItem]) -> SystemResult:
    statuses = {(item.scenario, item.name): item.status for item in judged if item.kind == "goal"}
    scenarios = []
    for scenario in system.scenarios:
        goals = tuple(replace(goal, status=statuses[scenario.name, goal.name]) for goal in scenario.goals)
        scenarios.append(replace(scenario, goals=goals))
    return replace(system, scenarios=tuple(scenarios))
