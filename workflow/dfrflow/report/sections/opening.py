"""The first page, which must let a manager decide, and the sections that follow it directly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dfrflow.common import wording
from dfrflow.common.findings import CATALOGUE, WARNING, Finding
from dfrflow.common.numbers import Estimate
from dfrflow.common.status import PASSED, WORST_FIRST
from dfrflow.common.wording import interval, number, words
from dfrflow.laboratory.experiments import ExperimentResult
from dfrflow.maintenance.comparison import ComparisonResult
from dfrflow.maintenance.demonstration import DemonstrationResult
from dfrflow.maintenance.field import FieldResult
from dfrflow.maintenance.growth import GrowthResult
from dfrflow.rates.early_life import EarlyLifeResult
from dfrflow.rates.plans import PlanResult
from dfrflow.report.document import Bullets, Cell, Context, ReportTable, Section, Shown, limiter_text, yes_no
from dfrflow.report.sections import upkeep
from dfrflow.report.sections.concerns import action_of, concerns, figures_of, margins
from dfrflow.report.sections.fmeca import most_critical
from dfrflow.report.sections.laboratory import advised_test
from dfrflow.report.sections.mechanisms import place_of
from dfrflow.report.sections.trades import conclusion
from dfrflow.summary.changes import Changes
from dfrflow.system.goals import GOALS, quantity_text
from dfrflow.system.results import GoalResult, Limiter, ScenarioResult, worst_scenario
from dfrflow.system.trade_results import TradeResult

_COVER_LINES = 41  # of text, that the first page has room for below its title
_LINE = 105  # characters
_GOAL_LINES = 2
_MOST_KEY_FIGURES, _MOST_CONCERNS = 9, 5
_NEXT_TO_NONE = 1e-4


@dataclass(frozen=True, kw_only=True)
class Cover:
    verdict: str
    status: Literal["passed", "failed", "open"]  # how to colour it; only `met` has passed
    remarks: str
    goals: ReportTable
    key_figures: Sequence[tuple[str, str]]
    findings: Sequence[tuple[str, str]]
    more_findings: str
    steps: Sequence[tuple[str, str]]
    changed_since: str
    changes: Sequence[str]


def _subject(finding: Finding) -> str:
    return wording.shortened(words(finding.subject), 40)


def finding_title(finding: Finding) -> str:
    return f"{CATALOGUE[finding.code].title} ({_subject(finding)})"


def cover(context: Context) -> Cover:
    summary = context.summary
    goals, figures = goals_table(context), list(key_figures(context))[:_MOST_KEY_FIGURES]
    changed = _brief(context.changes) if context.changes else []
    room = _COVER_LINES - _GOAL_LINES * min(len(goals.rows), goals.most_rows) - 1.2 * len(changed) - 3 * bool(changed)
    room -= sum(0.4 + math.ceil(len(text) / 72) for _, text in figures) + 2 * len(context.study.title) // 45
    room -= 2 * (len(summary.verdict.text) // 55)
    shown, steps = list[tuple[str, str]](), dict[str, list[str]]()
    for finding in concerns(context)[:_MOST_CONCERNS]:
        said, action = wording.shortened(figures_of(finding), 420), wording.shortened(action_of(finding), 320)
        is_new = not any(action in own for own in steps.values())
        room -= sum(0.5 + math.ceil((len(text) + 35) / _LINE) for text in [said, action][: 1 + is_new])
        if room > 0 or not shown:
            shown.append((finding_title(finding), said))
            steps.setdefault(_subject(finding), []).extend([action] * is_new)
    others = sum(finding.is_open for finding in summary.findings) - len(shown)
    return Cover(
        verdict=summary.verdict.text,
        status="passed"
        if summary.verdict.status == "met"
        else "failed"
        if summary.verdict.status == "missed"
        else "open",
        remarks=" ".join(_remarks(context)),
        goals=goals,
        key_figures=figures,
        findings=shown,
        more_findings=f"{wording.count(others, 'more warning')} under Findings." if others and shown else "",
        steps=[(subject, " ".join(actions)) for subject, actions in steps.items() if actions],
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


def _remarks(context: Context) -> Iterator[str]:
    study, warnings = context.study, [own for own in context.summary.findings if own.severity == WARNING]
    size = sum(own.is_open for own in warnings)
    if study.goals.named:
        yield "Each goal is judged on its pessimistic bound, at the confidence beside it."
    if size:
        is_aside = context.summary.verdict.status == "met"
        yield f"{wording.count(size, 'warning')} to review before signing{', on other matters' if is_aside else ''}."
    if len(warnings) > size:
        yield f"{wording.count(len(warnings) - size, 'warning')} answered; the reasons are under Findings."
    if not warnings:
        yield "The checks raise no warning."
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
    judged.sort(key=lambda pair: (WORST_FIRST.index(pair[1].status), 0 if pair[1].met is None else pair[1].margin))
    rows: list[list[Cell]] = [
        [
            GOALS[goal.name].title + (f" ({context.criterion})" if goal.name == "useful_life" else ""),
            name if len(scenarios) > 1 else "",
            _target(goal),
            _amount(goal.estimate, goal),
            _amount(goal.value, goal),
            Shown(
                goal.margin,
                f"{number(goal.margin)}\N{NO-BREAK SPACE}×" if math.isfinite(goal.margin) else wording.NO_VALUE,
            ),
            goal.status.capitalize(),
            Shown(goal.confidence, wording.percent(goal.confidence) if goal.confidence else "none"),
            limiter_text(goal.limited_by),
        ]
        for name, goal in judged
    ]
    missed = [index for index, (_, goal) in enumerate(judged) if goal.met is not True]
    columns = ["Goal", "Scenario", "Target", "Estimate", "Bound", "Margin", "Result", "Confidence", "Limited by"]
    is_given = any(goal.confidence is None for _, goal in judged)
    note = (
        "A goal with no confidence rests only on figures that were given, and are taken as exact." if is_given else ""
    )
    return ReportTable("goals", "Goals", columns, rows, marked=missed, note=note, most_rows=6)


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
    yield from margins(context)
    if summary.system:
        yield from _system_figures(context, summary.system.scenarios)
    for name, trade in summary.of(TradeResult).items():
        yield f"Trade, {words(name)}", conclusion(trade)
    if summary.fmeca:
        yield "Most critical", wording.shortened(most_critical(summary.fmeca), 140)
    if kept := summary.upkeep:
        held = f"Stock {upkeep.stock(kept)}" if upkeep.stock(kept) else ""
        yield "Upkeep", ". ".join(filter(None, [upkeep.replacements(kept), held, upkeep.reserve(kept, context)]))
    if tests := [own for own in summary.verdict.judged if own.kind == "qualification"]:
        passed = sum(bool(PASSED[own.status]) for own in tests)
        yield "Qualification", f"{passed:,} of {wording.count(len(tests), 'test')} within limits"
    for name, mechanism in summary.mechanisms.items() if not summary.system else ():
        life = mechanism.selected.life_at(summary.criterion).value if mechanism.selected else None
        place = wording.shortened(place_of(mechanism), 110)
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
            f"Target {yes_no(shown.met, 'shown', 'not shown')} at {wording.percent(shown.confidence)} confidence"
            + (f", if the shape is {spec.shape:g}" if (spec := context.study.demonstrations[name]).life else ""),
        )
    for name, growth in summary.of(GrowthResult).items():
        yield (
            f"Growth, {words(name)}",
            f"MTBF {interval(growth.mtbf_bounds_h)} h at {number(growth.end_h)} h of test; "
            f"β {interval(growth.beta_bounds)}",
        )
    for advice in summary.next_test or ():
        yield f"Next test for {GOALS[advice.name].title.lower()}", advised_test(advice)
    for name, planned in summary.of(ExperimentResult).items():
        size = (
            f"{wording.count(sum(cell.units for cell in planned.cells), 'unit')} in "
            f"{wording.count(len(planned.cells), 'cell')}"
        )
        bounds = f"{size}, for bounds within a factor of {number(planned.precision_factor)}"
        yield f"Experiment, {words(name)}", bounds if planned.cells else "No plan"
    for name, plan in summary.of(PlanResult).items():
        sizes = sorted(row.units for row in plan.table if row.units)
        yield (
            f"Test plan, {words(name)}",
            f"{' to '.join(dict.fromkeys(f'{size:,}' for size in sizes[:1] + sizes[-1:])) or 'Unknown'} "
            + ("unit" if sizes[-1:] == [1] else "units"),
        )


def _system_figures(context: Context, scenarios: Sequence[ScenarioResult]) -> Iterator[tuple[str, str]]:
    worst, bom = worst_scenario(scenarios), context.summary.system and context.summary.system.bom
    if len(scenarios) > 1:
        yield "Worst scenario", f"{worst.name}; the figures here are for it"
    life = worst.useful_life_years
    limiter = next((goal.limited_by for goal in worst.goals if goal.name == "useful_life"), None) or worst.limited_by
    if limiter and worst.limited_by:
        yield (
            f"Useful life ({context.criterion})",
            f"{interval(life)} years, counting wear-out only; limited by {limiter_text(limiter)}"
            + _what_is_assumed(context, limiter, life),
        )
    else:
        yield (
            f"Useful life ({context.criterion})",
            "Unknown" if math.isnan(life.estimate) else "Not limited by any modelled wear-out",
        )
    survival, text = worst.reliability, "Unknown"
    gate = bool(worst.importance)  # any structure, also one that only `need` makes
    if survival and survival.estimate < _NEXT_TO_NONE:
        text = f"Under {wording.percent(_NEXT_TO_NONE)} survive {context.study.service_life}"
    elif survival:
        text = f"{wording.probability(survival.estimate)} survive {context.study.service_life}"
        text += f" (at least {wording.probability(survival.lower)})" if survival.lower < survival.estimate else ""
    if survival and (unseen := single_figures(worst, context)):
        text += f", not counting {wording.listing(map(words, unseen), 3)}"
    yield "Reliability", text + (", without repair" if worst.availability else "")
    incomplete = "At least " if bom and bom.unmatched else ""
    yield (
        "Constant rate",
        f"{incomplete}{number(worst.fit)} FIT{' for any part to fail, redundant or not' if gate else ''}"
        + context.calendar_time
        + (f"; MTBF {mtbf_text(worst, context)}" if worst.fit > 0 else ""),
    )


def _members(context: Context, mechanism: str) -> list[str]:
    return context.study.mechanisms[mechanism].worse_of or [mechanism]


def _what_is_assumed(context: Context, limiter: Limiter, life: Estimate) -> str:
    names = _members(context, limiter.mechanism) if limiter.mechanism in context.study.mechanisms else []
    published = (context.study.mechanisms[name].published for name in names)
    if not any(own and not own.error_factor for own in published):
        return ""
    return ". That life is assumed" + (", and the range allows for no error in it" if life.lower < life.upper else "")


def single_figures(scenario: ScenarioResult, context: Context) -> list[str]:
    """The mechanisms whose failures before their one stated life are not counted."""
    acting = dict.fromkeys(life.name for component in scenario.components for life in component.mechanisms)
    selected = {name: context.summary.mechanisms[name].selected for own in acting for name in _members(context, own)}
    return [name for name, model in selected.items() if model and not model.distribution]


def changes(context: Context) -> Section:
    if not context.changes:
        return Section("", [])
    return Section(
        "What changed",
        [f"Since {context.changes.since}:", Bullets(context.changes.lines(12)), *context.figures("trend")],
    )


def _standing(finding: Finding) -> str:
    if finding.answer:
        return finding.answer + (f" ({finding.answered_by})" if finding.answered_by else "")
    return "Open" if finding.bears_on else ""


def findings(context: Context) -> Section:
    found = context.summary.findings
    rows = [[own.severity.capitalize(), finding_title(own), own.message, _standing(own)] for own in found]
    columns = ["Level", "Finding", "Figures, and what to do", "Answer"]
    size = max(sum(own.severity == WARNING for own in found), 60)  # no warning or answer is cut from the page
    table = ReportTable("findings", "Findings, the most important first.", columns, rows, most_rows=min(size, 400))
    return Section("Findings", [table] if found else [])


def own_text(context: Context) -> list[Section]:
    return [
        Section(title, [p.strip() for p in text.split("\n\n") if p.strip()])
        for title, text in context.study.report.text.items()
    ]
