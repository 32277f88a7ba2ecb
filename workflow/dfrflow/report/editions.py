"""Shorter reports for readers outside. Each is built from what it may hold, never by striking from the full one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from dfrflow.common import wording
from dfrflow.common.findings import CATALOGUE
from dfrflow.common.status import worst
from dfrflow.common.wording import capital
from dfrflow.monitoring.periodic_rates import MonitorResult
from dfrflow.qualification.analysis import QualificationResult
from dfrflow.qualification.results import TestResult
from dfrflow.rates.early_life.results import EarlyLifeResult
from dfrflow.report import headlines
from dfrflow.report.callouts import distinct_warnings
from dfrflow.report.cells import life_cell, years_cell
from dfrflow.report.context import Context
from dfrflow.report.cover import Cover, remarks, verdict_style
from dfrflow.report.document import Block, Bullets, Name, ReportTable, Row, Section
from dfrflow.report.sections import assumptions, degradation, demonstrations, early_life, mission, monitors, study_text
from dfrflow.report.sections.life.life_at_use import life_at_criterion
from dfrflow.report.sections.mechanisms import shortest_in_mission
from dfrflow.report.sections.qualification import capability, checklist
from dfrflow.report.sections.qualification.acceptance import acceptance_table
from dfrflow.report.sections.qualification.failed_units import discounted_table
from dfrflow.report.sections.qualification.stress_table import rounding_remark, stress_table
from dfrflow.report.sections.system import stresses
from dfrflow.report.sections.system.goals import all_goals_table, goals_table
from dfrflow.report.sections.system.scenarios import scenario_tables
from dfrflow.study.mechanisms import Mechanism
from dfrflow.study.report import Edition
from dfrflow.summary.model import MechanismResult
from dfrflow.summary.verdict_wording import verdict_text
from dfrflow.system.results import worst_scenario

_ALL_ROWS = 400  # no other tables travel with an edition, so none of its own is cut short
_QUOTED_AT = {"use": "", "reference": "As published", "test": "As tested"}


@dataclass(frozen=True, kw_only=True)
class EditionContents:
    """All that one edition prints."""

    kicker: str  # the line above its title
    cover: Cover
    sections: list[Section]


def edition(name: Edition, context: Context) -> EditionContents:
    """The contents of an edition, from a context that `scope.narrowed` has cut to what its figures use."""
    if name == "customer":
        kicker = f"Reliability summary for {context.customer}" if context.customer else "Reliability summary"
        cover = _customer_cover(context)
        sections = _customer_sections(context)
    elif name == "monitor":
        kicker = "Reliability monitor report"
        cover = _monitor_cover(context)
        sections = _monitor_sections(context)
    else:
        kicker = "Qualification report"
        cover = _qualification_cover(context)
        sections = _qualification_sections(context)
    sections += [_warnings_section(context), study_text.disclaimer(context)]
    return EditionContents(kicker=kicker, cover=cover, sections=sections)


def _with_tests(context: Context, tests: dict[str, TestResult]) -> Context:
    return replace(context, summary=replace(context.summary, tests=tests))


def _customer_cover(context: Context) -> Cover:
    summary = context.summary
    judged = []
    for item in summary.verdict.judged:
        if item.kind == "lot":
            item = replace(item, name="(name withheld)")
        elif item.kind == "process":
            item = replace(item, name="production")
        elif item.kind == "demonstration" and context.customer:
            item = replace(item, name="a demonstration")
        judged.append(item)

    picture = next(iter(context.figures("outlook")), None)
    key_figures = []
    if summary.system:
        key_figures = [(headline.label, headline.text) for headline in headlines.system_headlines(context)]
        if not context.figures("survival"):  # the picture is then of every mechanism in the study
            picture = None
    return Cover(
        verdict=verdict_text(context.study, judged, summary.findings, context.undisclosed),
        status=verdict_style(summary.verdict.status),
        remarks=" ".join(remarks(context, is_for_signing=False)),
        goals=_uncut(goals_table(context)),
        picture=picture,
        key_figures=key_figures,
    )


def _customer_sections(context: Context) -> list[Section]:
    system_figures: list[Block] = [_uncut(all_goals_table(context))] if context.has_several_scenarios else []
    conditions_of_use = _printed_tables(mission.section(context).blocks, "phases", "profile_stresses")
    if context.scenarios:
        system_figures += [_uncut(table) for table in scenario_tables(context) if table.is_printed]
        conditions_of_use.append(_uncut(stresses.stress_ranges_table(worst_scenario(context.scenarios))))
    all_assumptions = [*_stated_assumptions("customer", context), *assumptions.our_assumptions(context)]
    return [
        Section("Tests", [_uncut(stress_table(context.summary.tests, are_lives_withheld=True))]),
        Section("Lives", [_lives_table(context)]),
        Section("Failure rates", [*system_figures, *_rate_statements(context)]),
        Section("Demonstrations", _printed_tables(demonstrations.blocks(context), "demonstrations")),
        Section("Conditions of use", conditions_of_use),
        Section("Assumptions and methods", [Bullets(all_assumptions)]),
    ]


def _lives_table(context: Context) -> ReportTable:
    """With a system, it has only the mechanisms that act in it."""
    acting: set[str] = set()
    for component in context.components:
        acting.update(life.name for life in component.mechanisms)

    rows: list[Row] = []
    for name, result in context.summary.mechanisms.items():
        if context.scenarios and name not in acting:
            continue
        spec = context.study.mechanisms[result.carried or name]
        screen = "after a screen" if result.screen else ""
        conditions = wording.joined(", ", _QUOTED_AT[result.quoted_at], wording.condition(result.use), screen)
        life = life_cell(life_at_criterion(result, context), context.scale(name)) or "No estimate"
        in_mission = shortest_in_mission(name, context)
        mission_life = years_cell(in_mission.years) if in_mission else None
        basis = _basis_of_life(spec, result, context)
        rows.append([Name("mechanisms", name), mission_life, basis, capital(conditions), life])

    at_constant_stress = f"{context.criterion} life there, {context.bounds}"
    columns = ["Mechanism", "Life in the mission (years)", "Basis", "Constant stress", at_constant_stress]
    note = ""
    if acting:
        note = (
            f"The life in the mission is the best estimate of the {context.criterion} life of the most stressed unit."
        )
    return ReportTable(None, "The life of one unit by each mechanism.", columns, rows, note=note, most_rows=_ALL_ROWS)


def _basis_of_life(spec: Mechanism, result: MechanismResult, context: Context) -> str:
    basis = "Not tested here"
    if spec.tests:
        basis = f"{result.failures:,} of {wording.count(result.units, 'unit')} failed"
    if any(context.summary.tests[test].projected_failures for test in spec.tests):
        basis += " or are projected to fail"
    if spec.modes:
        basis += ", counting chosen failure modes"
    if spec.factors:
        basis += "; for one of the tested groups of devices"
    is_point_life = result.selected and not result.selected.distribution
    if is_point_life:
        basis += "; a single figure, with no scatter"
    return basis


def _monitor_cover(context: Context) -> Cover:
    """A monitor judges nothing, so its first line says how far it reaches, and if the process has shifted."""
    results = context.summary.of(MonitorResult)
    last_periods = sorted({result.periods[-1].name for result in results.values()})
    verdict = f"Monitored production up to {wording.listing(last_periods)}"
    if any(finding.code == "process_shift" for finding in context.summary.findings):
        verdict += "; the process has shifted"
    key_figures = [(Name("monitors", name), monitors.latest_rate_text(result)) for name, result in results.items()]
    return Cover(
        verdict=verdict,
        status=verdict_style(None),
        remarks=" ".join(remarks(context, is_for_signing=False, has_goals=False)),
        goals=replace(goals_table(context), rows=[], marked=()),
        picture=None,
        key_figures=key_figures,
    )


def _monitor_sections(context: Context) -> list[Section]:
    sections = []
    for name, result in context.summary.of(MonitorResult).items():
        blocks: list[Block] = [
            monitors.basis_text(name, result, context),
            *context.figures("monitor", name),
            _uncut(monitors.periods_table(name, result)),
        ]
        sections.append(Section(Name("monitors", name), blocks))
    discounted = discounted_table(context.summary.tests)
    sections.append(
        Section("Tests", [_uncut(stress_table(context.summary.tests, are_lives_withheld=True)), discounted])
    )
    if stated_assumptions := _stated_assumptions("monitor", context):
        sections.append(Section("Assumptions", [Bullets(stated_assumptions)]))
    return sections


def _qualification_cover(context: Context) -> Cover:
    """Its reader sees no goals, so its verdict is on the tests, and says if the study's is worse."""
    whole_study = context.summary.verdict
    judged = [item for item in whole_study.judged if item.kind == "qualification"]
    status = worst(item.status for item in judged)

    verdict = "No test has a limit to meet"
    if judged:
        titles = {item.title for item in judged}
        findings = [finding for finding in context.summary.findings if titles.intersection(finding.bears_on)]
        verdict = verdict_text(context.study, judged, findings, context.undisclosed)

    sentences = []
    if status != whole_study.status:
        sentences.append(f"This judges the tests alone. The verdict of the whole study is: {whole_study.status}.")
    sentences += remarks(context, is_for_signing=False, has_goals=False)
    return Cover(
        verdict=verdict,
        status=verdict_style(status),
        remarks=" ".join(sentences),
        goals=replace(goals_table(context), rows=[], marked=()),
        picture=None,
        key_figures=[],
    )


def _qualification_sections(context: Context) -> list[Section]:
    tests = _qualifying_tests(context)
    note = ""
    if len(tests) < len(context.study.tests):
        note = "The full report also has tests on which no limit is set."
    caption = wording.joined(" ", "The tests and their results.", rounding_remark(tests))
    results_table = replace(acceptance_table(_with_tests(context, tests)), caption=caption, note=note)

    with_several_conditions = {name: test for name, test in tests.items() if len(test.conditions) > 1}
    conditions_table = stress_table(with_several_conditions, are_lives_withheld=True)
    conditions_table = replace(conditions_table, caption="The tests with several conditions.")

    sections = [
        Section("Tests", [_uncut(results_table), _uncut(conditions_table), discounted_table(tests)]),
        Section("Qualification plan", _printed_tables(checklist.section(context).blocks, "checklist", "family")),
        Section("Limits and drift", list(_limits_and_drift(tests, context))),
        Section("Failure rate", list(_rate_statements(context)) or ["No failure rate is stated."]),
    ]
    if stated_assumptions := _stated_assumptions("qualification", context):
        sections.append(Section("Assumptions", [Bullets(stated_assumptions)]))
    return sections


def _limits_and_drift(tests: dict[str, TestResult], context: Context) -> Iterator[Block]:
    for name, test in tests.items():
        yield from degradation.limit_tables(name, test)
        yield _uncut(capability.last_readout_table(name, test))
        if test.drift:
            yield from degradation.drift_law(test.drift, test.time_unit)
            yield _uncut(degradation.drift_table(name, test.drift, context))


def _qualifying_tests(context: Context) -> dict[str, TestResult]:
    """The tests that have a limit to meet, or count toward a plan or a rate. If there are none, it is all tests."""
    study = context.study
    names = {name for name, test in study.tests.items() if test.is_qualification}
    for qualification in study.qualifications.values():
        names.update(qualification.tests)
    for analysis in context.summary.of(EarlyLifeResult):
        names.update(study.early_life[analysis].tests)
    qualifying = {name: test for name, test in context.summary.tests.items() if name in names}
    return qualifying or context.summary.tests


def _rate_statements(context: Context) -> Iterator[Block]:
    """The FIT statement of each qualification, and each early-life rate."""
    for name, qualification in context.summary.of(QualificationResult).items():
        if qualification.statement:
            device = context.study.qualifications[name].device or context.label("qualifications", name)
            table = checklist.fit_statement_table(name, qualification.statement, context)
            yield replace(table, caption=f"FIT statement for {device}.")
    for name, analysis in context.summary.of(EarlyLifeResult).items():
        yield f"{context.label('early_life', name)}: {early_life.basis_text(name, analysis, context)}"
        yield _uncut(early_life.rates_table(name, analysis, context))


def _stated_assumptions(name: Edition, context: Context) -> list[str]:
    return [assumption.text for assumption in context.study.report.assumptions if name in assumption.editions]


def _warnings_section(context: Context) -> Section:
    """The warnings by kind alone, since their figures and answers may name lots and files."""
    study_entries = set(context.entries(*context.study.named_sections()))
    lines = []
    undisclosed_by_state = {"open": 0, "answered": 0}
    for warning in distinct_warnings(context.summary.findings):
        state = "open" if warning.is_open else "answered"
        title = CATALOGUE[warning.code].title
        if warning.entry in context.undisclosed:
            undisclosed_by_state[state] += 1
        elif warning.entry in study_entries:
            lines.append(f"{title} ({context.label(*warning.entry)}): {state}.")
        else:
            lines.append(f"{title}: {state}.")
    for state, undisclosed in undisclosed_by_state.items():
        if undisclosed:
            lines.append(f"{wording.count(undisclosed, 'warning')} on other parts of the study: {state}.")

    if not lines:
        return Section("Warnings", [])
    introduction = "The full report gives the figures of each warning, and any answer."
    return Section("Warnings", [introduction, Bullets(list(dict.fromkeys(lines)))])


def _printed_tables(blocks: Iterable[Block], *names: str) -> list[Block]:
    """Of some blocks of the full report, only the printed tables of these names."""
    tables: list[Block] = []
    for block in blocks:
        if isinstance(block, ReportTable) and block.name in names and block.is_printed:
            tables.append(_uncut(block))
    return tables


def _uncut(table: ReportTable) -> ReportTable:
    return replace(table, most_rows=_ALL_ROWS)
