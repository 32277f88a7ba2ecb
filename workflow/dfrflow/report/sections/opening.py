"""The first page, which must let a manager decide, and the sections that follow it directly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from dfrflow.common import wording
from dfrflow.common.findings import CATALOGUE, WARNING, Finding
from dfrflow.common.wording import interval, number, words
from dfrflow.maintenance.comparison import ComparisonResult
from dfrflow.maintenance.demonstration import DemonstrationResult
from dfrflow.maintenance.field import FieldResult
from dfrflow.maintenance.growth import GrowthResult
from dfrflow.rates.early_life import EarlyLifeResult
from dfrflow.rates.plans import PlanResult
from dfrflow.report.document import Bullets, Cell, Context, ReportTable, Section, Shown, worst_scenario, yes_no
from dfrflow.summary.changes import Changes
from dfrflow.summary.verdict import Status, status
from dfrflow.system.goals import GOALS, quantity_text
from dfrflow.system.results import GoalResult, ScenarioResult

_COVER_LINES = 38  # of text, that the first page has room for below its title
_LINE = 105  # characters
_MOST_KEY_FIGURES = 6
_NEXT_TO_NONE = 1e-4


@dataclass(frozen=True, kw_only=True)
class Cover:
    verdict: str
    status: Status
    remarks: str
    goals: ReportTable
    key_figures: Sequence[tuple[str, str]]
    findings: Sequence[tuple[str, str]]
    more_findings: str
    changed_since: str
    changes: Sequence[str]


def finding_title(finding: Finding) -> str:
    return f"{CATALOGUE[finding.code].title} ({wording.shortened(words(finding.subject), 40)})"


def cover(context: Context) -> Cover:
    summary = context.summary
    warnings = [finding for finding in summary.findings if finding.severity == WARNING]
    goals, figures = goals_table(context), list(key_figures(context))[:_MOST_KEY_FIGURES]
    changed = _brief(context.changes) if context.changes else []
    room = _COVER_LINES - 1.5 * min(len(goals.rows), goals.most_rows) - 1.2 * len(changed) - 3 * bool(changed)
    room -= sum(0.4 + math.ceil(len(text) / 72) for _, text in figures) + 2 * len(context.study.title) // 45
    shown: list[tuple[str, str]] = []
    first_of_kind = {finding.code: finding for finding in reversed(warnings)}
    for finding in sorted(warnings, key=lambda finding: finding is not first_of_kind[finding.code])[:5]:
        room -= 0.5 + math.ceil((len(finding.message) + 35) / _LINE)
        shown += [(finding_title(finding), wording.shortened(finding.message, 420))] if room > 0 or not shown else []
    return Cover(
        verdict=summary.verdict.text,
        status=status(summary),
        remarks=" ".join(_remarks(context, len(warnings))),
        goals=goals,
        key_figures=figures,
        findings=shown,
        more_findings=f"{wording.count(len(warnings) - len(shown), 'more warning')} under Findings."
        if len(warnings) > len(shown)
        else "",
        changed_since=context.changes.since if context.changes else "",
        changes=changed,
    )


def _brief(changes: Changes) -> list[str]:
    """Settings and versions are counted, to leave the first page to verdicts, figures and warnings."""

    def counted(lines: tuple[str, ...], noun: str) -> tuple[str, ...]:
        return (f"{wording.count(len(lines), noun)} changed",) if len(lines) > 1 else lines

    short = replace(
        changes, settings=counted(changes.settings, "setting"), versions=counted(changes.versions, "software version")
    )
    return [wording.shortened(line, _LINE) for line in short.lines(3)[:8]]


def _remarks(context: Context, warnings: int) -> Iterator[str]:
    study = context.study
    if study.goals.model_fields_set:
        yield f"Goals are judged on the pessimistic one-sided {wording.percent((1 + study.confidence) / 2)} bound."
    yield (
        f"{wording.count(warnings, 'warning')} to review before signing."
        if warnings
        else "The checks raise no warning."
    )
    if simulated := [words(name) for name, test in study.tests.items() if test.simulated]:
        yield f"Simulated data: {wording.shortened(wording.listing(simulated, 4), 120)}."


def _amount(value: float, goal: GoalResult) -> Cell:
    return Shown(value, quantity_text(value, goal.unit))


def _target(goal: GoalResult) -> Cell:
    sign = "≥" if GOALS[goal.name].is_minimum else "≤"
    return Shown(goal.target, f"{sign}\N{NO-BREAK SPACE}{quantity_text(goal.target, goal.unit)}")


def goals_table(context: Context) -> ReportTable:
    scenarios = context.summary.system.scenarios if context.summary.system else ()
    judged = [(scenario.name, goal) for scenario in scenarios for goal in scenario.goals]
    rows: list[list[Cell]] = [
        [
            GOALS[goal.name].title,
            name if len(scenarios) > 1 else "",
            _target(goal),
            _amount(goal.estimate, goal),
            _amount(goal.value, goal),
            Shown(
                goal.margin,
                f"{number(goal.margin)}\N{NO-BREAK SPACE}×" if math.isfinite(goal.margin) else wording.NO_VALUE,
            ),
            yes_no(goal.met, "Met", "Missed", "Unknown"),
        ]
        for name, goal in judged
    ]
    missed = [index for index, (_, goal) in enumerate(judged) if goal.met is not True]
    columns = ["Goal", "Scenario", "Target", "Estimate", "Bound", "Margin", "Result"]
    return ReportTable("goals", "Goals", columns, rows, marked=missed, most_rows=8)


def mtbf_text(scenario: ScenarioResult, context: Context) -> str:
    """An MTBF never appears without the time for which it holds."""
    life = scenario.useful_life_years.estimate
    if math.isnan(life):
        return f"{number(scenario.mtbf_h)} h, until wear-out, whose onset is unknown"
    within = (
        f"the useful life of {number(life)} years"
        if life < context.summary.service_life_years
        else f"the service life of {context.study.service_life}"
    )
    return f"{number(scenario.mtbf_h)} h, valid within {within}"


def key_figures(context: Context) -> Iterator[tuple[str, str]]:
    summary = context.summary
    if summary.system:
        yield from _system_figures(context, summary.system.scenarios)
    for name, mechanism in summary.mechanisms.items() if not summary.system else ():
        life = mechanism.selected.life_at(summary.criterion).value if mechanism.selected else None
        place = f" at {wording.shortened(mechanism.use_label, 90)}" if mechanism.use_label else ""
        yield (
            wording.capital(words(name)),
            f"{context.criterion} life {interval(life)} {mechanism.time_unit}{place}" if life else "No estimate",
        )
    for name, early in summary.of(EarlyLifeResult).items():
        worst = min(early.table, key=lambda row: row.device_hours)
        place = f" at {wording.condition(worst.stresses, short=True)}" if worst.stresses else ""
        period = context.study.early_life[name].period
        yield (
            f"Early life, {words(name)}",
            f"{number(worst.ppm)} ppm in {period}{place}, at {wording.percent(early.confidence)} confidence",
        )
    for name, fleet in summary.of(FieldResult).items():
        yield (
            f"Field, {words(name)}",
            f"{number(fleet.fit)} FIT from {wording.count(fleet.failures, 'return')}; at most "
            f"{number(fleet.fit_upper)} FIT at {wording.percent(fleet.confidence)} confidence",
        )
    for name, comparison in summary.of(ComparisonResult).items():
        yield (
            f"Comparison, {words(name)}",
            f"{comparison.candidate.name} against {comparison.baseline.name}: {comparison.verdict} "
            f"({wording.p_value(comparison.p)})",
        )
    for name, shown in summary.of(DemonstrationResult).items():
        yield (
            f"Demonstration, {words(name)}",
            f"Target {yes_no(shown.met, 'shown', 'not shown')} at {wording.percent(shown.confidence)} confidence",
        )
    for name, growth in summary.of(GrowthResult).items():
        yield (
            f"Growth, {words(name)}",
            f"MTBF {number(growth.mtbf_h)} h at {number(growth.end_h)} h of test; β {interval(growth.beta_bounds)}",
        )
    for name, plan in summary.of(PlanResult).items():
        sizes = sorted(row.units for row in plan.table if row.units)
        yield (
            f"Test plan, {words(name)}",
            f"{' to '.join(dict.fromkeys(f'{size:,}' for size in sizes[:1] + sizes[-1:])) or 'Unknown'} units",
        )


def _system_figures(context: Context, scenarios: Sequence[ScenarioResult]) -> Iterator[tuple[str, str]]:
    worst, bom = worst_scenario(scenarios), context.summary.system and context.summary.system.bom
    if len(scenarios) > 1:
        yield "Worst scenario", f"{worst.name}; the figures here are for it"
    life = worst.useful_life_years
    if worst.limited_by:
        limit = f"{words(worst.limited_by.mechanism)} in {worst.limited_by.ref}"
        yield (
            f"Useful life ({context.criterion})",
            f"{interval(life)} years, counting wear-out only; limited by {limit}",
        )
    else:
        yield (
            f"Useful life ({context.criterion})",
            "Unknown" if math.isnan(life.estimate) else "Not limited by any modelled wear-out",
        )
    survival, text = worst.reliability, "Unknown"
    gate = context.study.system and context.study.system.structure
    if survival and survival.estimate < _NEXT_TO_NONE:
        text = f"Under {wording.percent(_NEXT_TO_NONE)} survive {context.study.service_life}"
    elif survival:
        text = f"{wording.probability(survival.estimate)} survive {context.study.service_life}"
        text += f" (at least {wording.probability(survival.lower)})" if survival.lower < survival.estimate else ""
    yield "Reliability", text + (", without repair" if gate and any(node.repair for node in gate.walk()) else "")
    incomplete = "At least " if bom and bom.unmatched else ""
    yield (
        "Constant rate",
        f"{incomplete}{number(worst.fit)} FIT{' for any part to fail, redundant or not' if gate else ''}"
        + (f"; MTBF {mtbf_text(worst, context)}" if worst.fit > 0 else ""),
    )


def changes(context: Context) -> Section:
    if not context.changes:
        return Section("", [])
    return Section(
        "What changed",
        [f"Since {context.changes.since}:", Bullets(context.changes.lines(12)), *context.figures("trend")],
    )


def findings(context: Context) -> Section:
    found = context.summary.findings
    rows = [[finding.severity.capitalize(), finding_title(finding), finding.message] for finding in found]
    columns = ["Level", "Finding", "Figures, and what to do"]
    table = ReportTable("findings", "Findings, the most important first.", columns, rows, most_rows=60)
    return Section("Findings", [table] if found else [])


def own_text(context: Context) -> list[Section]:
    return [
        Section(title, [p.strip() for p in text.split("\n\n") if p.strip()])
        for title, text in context.study.report.text.items()
    ]
