"""The figures that a reader asks for first, each with what it means and where its detail is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dfrflow.common import wording
from dfrflow.common.lifespans import years_text
from dfrflow.common.numbers import Estimate
from dfrflow.common.status import PASSED
from dfrflow.common.subjects import Entry
from dfrflow.common.wording import count, interval, number, percent
from dfrflow.field.growth import GrowthResult
from dfrflow.field.returns import FieldResult
from dfrflow.fmeca.criticality import FmecaResult
from dfrflow.maintenance.results import UpkeepResult
from dfrflow.monitoring.second_source import ComparisonResult
from dfrflow.planning.accelerated_test.results import ExperimentResult
from dfrflow.planning.demonstration import DemonstrationResult
from dfrflow.planning.success_run import PlanResult
from dfrflow.qualification.analysis import QualificationResult
from dfrflow.rates.early_life.results import EarlyLifeResult
from dfrflow.report.cells import yes_no
from dfrflow.report.context import Context
from dfrflow.report.document import Name
from dfrflow.report.sections import maintenance
from dfrflow.report.sections.field import in_unit
from dfrflow.report.sections.fmeca import most_critical
from dfrflow.report.sections.life.life_at_use import life_at_criterion, quoted_where
from dfrflow.report.sections.monitoring import margin_text
from dfrflow.report.sections.system.goals import limiter_of_life_goal, limiter_text
from dfrflow.report.sections.system.scenarios import early_lives_in_use, mtbf_text, point_lives
from dfrflow.report.sections.system.trades import conclusion
from dfrflow.summary.model import MechanismResult
from dfrflow.system.goals.definitions import GOALS, quantity_text
from dfrflow.system.results import GoalName, GoalResult, Limiter, ScenarioResult, worst_scenario
from dfrflow.system.trade_results import TradeResult

TableKey = tuple[str | None, str]  # a table's name and its subject

_NEGLIGIBLE_RELIABILITY = 1e-4
_MOST_POINT_LIVES = 3
_LONGEST_DOWNTIME_IN_MINUTES_H = 2
_MODE_CHARACTERS = 180
_CONDITION_CHARACTERS = 110
_MEANINGS: dict[GoalName, str] = {
    "fit": "The sum of all components' constant rates, in failures per 10⁹ hours. It leaves out wear-out.",
    "mtbf": "10⁹ hours over the sum of all constant rates. It holds only until wear-out begins.",
    "useful_life": "The age at which wear-out alone has failed the criterion's share of systems, with no repair.",
    "reliability": "The share of systems that survive the service life, with wear-out, rates, redundancy and repair.",
    "average_fit": "−ln(reliability) over the service life, in failures per 10⁹ hours.",
    "ppm_per_year": "The share of systems that fail in the service life, over its years, in parts per million.",
    "afr": "The yearly share of working systems that fail, which gives the same reliability over the service life.",
    "warranty": "The share of systems that fail within the warranty, from all causes.",
    "availability": "The share of the time for which the system works, averaged over the service life.",
}


@dataclass(frozen=True, kw_only=True)
class Headline:
    """A key figure. Print has its label and its text, and the HTML page explains it with the rest."""

    label: str
    text: str
    meaning: str
    tables: Sequence[TableKey]  # that hold its detail
    rests_on: Sequence[Entry] = ()  # the entries of the study through which it draws on tests


def headlines(context: Context) -> Iterator[Headline]:
    """Every headline of the study, the most important first."""
    summary = context.summary
    if context.scenarios:
        yield from system_headlines(context)
    for name, customer in summary.customers.items():
        yield _customer(name, customer.verdict.text, context)
    for name, trade in summary.of(TradeResult).items():
        yield _trade(name, trade, context)
    if summary.fmeca:
        yield _most_critical_mode(summary.fmeca)
    if summary.upkeep:
        yield _upkeep(summary.upkeep, context)
    if qualification := _qualification(context):
        yield qualification
    if not summary.system:
        for name, mechanism in summary.mechanisms.items():
            yield _life(name, mechanism, context)
    for name, early_life in summary.of(EarlyLifeResult).items():
        yield _early_life(name, early_life, context)
    for name, fleet in summary.of(FieldResult).items():
        yield _field(name, fleet, context)
    for name, comparison in summary.of(ComparisonResult).items():
        yield _comparison(name, comparison, context)
    for name, demonstration in summary.of(DemonstrationResult).items():
        yield _demonstration(name, demonstration, context)
    for name, growth in summary.of(GrowthResult).items():
        yield _growth(name, growth, context)
    for name, experiment in summary.of(ExperimentResult).items():
        yield _experiment(name, experiment, context)
    for name, plan in summary.of(PlanResult).items():
        yield _success_run(name, plan, context)


def system_headlines(context: Context) -> Iterator[Headline]:
    """The useful life, the reliability, any availability and the constant rate, in the worst scenario."""
    worst = worst_scenario(context.scenarios)
    where = f", in {worst.name}" if context.has_several_scenarios else ""
    life_label = f"Useful life ({context.criterion}){where}"
    yield _of_system("useful_life", life_label, _useful_life_text(worst, context), worst, context)
    yield _of_system("reliability", f"Reliability{where}", _reliability_text(worst, context), worst, context)
    if worst.availability:
        text = _availability_text(worst.availability, context)
        yield _of_system("availability", f"Availability{where}", text, worst, context)
    yield _of_system("fit", f"Constant failure rate{where}", _constant_rate_text(worst, context), worst, context)


def goal_headline(scenario: ScenarioResult, goal: GoalResult, context: Context) -> Headline:
    """What explains one row of the table of goals."""
    label = GOALS[goal.name].title
    if context.has_several_scenarios:
        label += f" in {scenario.name}"

    text = f"The estimate is {quantity_text(goal.estimate, goal.unit)}. It is judged"
    if goal.confidence:
        text += f" on {quantity_text(goal.value, goal.unit)}, its one-sided {percent(goal.confidence)} bound,"
    text += f" against {quantity_text(goal.target, goal.unit)}."
    if goal.limited_by:
        text += f" It is limited by {limiter_text(goal.limited_by, context)}."
    return _of_system(goal.name, label, text, scenario, context)


def _of_system(figure: GoalName, label: str, text: str, scenario: ScenarioResult, context: Context) -> Headline:
    part_names = dict.fromkeys(component.part for component in scenario.components)
    parts = [context.study.parts[name] for name in part_names]
    counts_wear_out = GOALS[figure].hazard_limit
    counts_rates = figure != "useful_life"

    table_names = []
    rests_on: list[Entry] = []
    if counts_wear_out:
        table_names.append("component_lives")
        for part in parts:
            rests_on += [("mechanisms", mechanism) for mechanism in part.mechanisms]
    if counts_rates:
        table_names.append("components")
        rests_on += [("early_life", part.early_life) for part in parts if part.early_life]
    table_names += ["break_even", "uncertainty", "stresses"]
    tables = [(table_name, scenario.name) for table_name in table_names]
    return Headline(label=label, text=text, meaning=_MEANINGS[figure], tables=tables, rests_on=rests_on)


def _useful_life_text(scenario: ScenarioResult, context: Context) -> str:
    life_years = scenario.useful_life_years
    if not scenario.limited_by:
        return "Unknown" if math.isnan(life_years.estimate) else "Not limited by any modelled wear-out"

    text = years_text(life_years.estimate)
    if life_years.lower < life_years.estimate:
        text += f" (at least {years_text(life_years.lower)})"
    text += f" until {percent(context.study.criterion)} have worn out"
    if scenario.repaired_groups:
        text += ", with no repair"
    limiter = limiter_of_life_goal(scenario) or scenario.limited_by
    if _is_assumed_life(limiter, context):
        text += ". The limiting life is a published figure"
        if life_years.lower < life_years.upper:
            text += ", whose own error is not in that bound"
    return text


def _is_assumed_life(limiter: Limiter, context: Context) -> bool:
    """Whether it is a published life with no stated error."""
    name = limiter.mechanism
    if not name or name not in context.summary.mechanisms:
        return False
    carried = context.summary.mechanisms[name].carried
    published = context.study.mechanisms[carried or name].published
    return published is not None and not published.error_factor


def _reliability_text(scenario: ScenarioResult, context: Context) -> str:
    reliability = scenario.reliability
    service_life = context.study.service_life
    if not reliability:
        text = "Unknown"
    elif reliability.estimate < _NEGLIGIBLE_RELIABILITY:
        text = f"Under {percent(_NEGLIGIBLE_RELIABILITY)} of the {scenario.things} survive {service_life}"
    else:
        text = f"{wording.probability(reliability.estimate)} of the {scenario.things} survive {service_life}"
        if reliability.lower < reliability.estimate:
            text += f" (at least {wording.probability(reliability.lower)})"

    uncounted = point_lives(scenario, context)
    if reliability and uncounted:
        text += f", not counting {wording.listing(uncounted, _MOST_POINT_LIVES)}"
    if scenario.repaired_groups:
        text += ", with repair"
    return text


def _availability_text(availability: Estimate, context: Context) -> str:
    year_h = context.study.service_life.unit.hours_per_year
    downtime = _downtime_text(availability.estimate, year_h)
    text = f"{wording.probability(availability.estimate)}, or {downtime} of downtime a year"
    if availability.lower < availability.estimate:
        text += f" (at most {_downtime_text(availability.lower, year_h)})"
    return text


def _downtime_text(availability: float, year_h: float) -> str:
    downtime_h = (1 - availability) * year_h
    if downtime_h < _LONGEST_DOWNTIME_IN_MINUTES_H:
        return f"{number(60 * downtime_h)} minutes"
    return f"{number(downtime_h)} hours"


def _constant_rate_text(scenario: ScenarioResult, context: Context) -> str:
    assert context.summary.system
    bom = context.summary.system.bom
    has_parts_without_rate = bom and bom.unmatched
    if scenario.fit == 0 and not has_parts_without_rate:
        return "No part has one"  # "0 FIT" would read as a finding

    text = f"{number(scenario.fit)} FIT"
    if has_parts_without_rate:
        text = f"At least {text}"
    has_structure = bool(scenario.importance)  # also one that only `need` makes
    if has_structure:
        text += " summed over all parts, redundant or not"
    text += context.calendar_time

    if early_lives := early_lives_in_use(scenario.components, context):
        analyses = context.summary.of(EarlyLifeResult)
        confidence = percent(min(analyses[name].confidence for name in early_lives))
        early_fit = 0.0
        for component in scenario.components:
            early_fit += component.quantity * sum(rate.fit for rate in component.rates if rate.kind == "early_life")
        text += f", of which {number(early_fit)} FIT are early failures, as an upper bound at {confidence} confidence"
    if scenario.fit > 0:
        text += f"; MTBF {mtbf_text(scenario, context)}"
    return text


def _customer(name: str, verdict: str, context: Context) -> Headline:
    return Headline(
        label=f"Customer, {context.label('customers', name)}",
        text=verdict,
        meaning="The same system, judged under this customer's mission, service life and goals.",
        tables=[("customers", "")],
    )


def _trade(name: str, trade: TradeResult, context: Context) -> Headline:
    return Headline(
        label=f"Trade, {context.label('trades', name)}",
        text=conclusion(name, trade, context),
        meaning="Each variant is judged as the system is, under each mission, and on the same Monte Carlo draws.",
        tables=[("trade_cells", name), ("trade_variants", name)],
    )


def _most_critical_mode(fmeca: FmecaResult) -> Headline:
    return Headline(
        label="Failure modes",
        text=wording.shortened(most_critical(fmeca), _MODE_CHARACTERS),
        meaning="Criticality is the number of failures in a mode that the service life is expected to bring.",
        tables=[("fmeca", "")],
    )


def _upkeep(plan: UpkeepResult, context: Context) -> Headline:
    sentences = [
        maintenance.TOO_LOW if maintenance.is_refuted(context) else "",
        maintenance.replacements_text(plan, context),
        maintenance.stock_text(plan, context),
        maintenance.reserve_text(plan, context),
    ]
    return Headline(
        label="Maintenance",
        text=wording.joined(". ", *sentences),
        meaning="From the same lives and rates, with each failed part renewed, over the fleet that the study states.",
        tables=[("spares", ""), ("fleet_years", "")],
    )


def _qualification(context: Context) -> Headline | None:
    judged = [item for item in context.summary.verdict.judged if item.kind == "qualification"]
    if not judged:
        return None
    judged = [item for item in judged if item.name in context.study.tests] or judged
    passed = [item for item in judged if PASSED[item.status]]
    text = (
        f"{len(passed):,} of {count(len(judged), 'test' if judged[0].name in context.study.tests else 'plan')} passed"
    )
    for name, qualification in context.summary.of(QualificationResult).items():
        if qualification.checklist and judged[0].name in context.study.tests:
            state = yes_no(qualification.passed, "is fulfilled", "has failed", "is unfinished")
            text += f"; the plan {context.label('qualifications', name)} {state}"
    checklists = [("checklist", name) for name in context.study.qualifications]
    return Headline(
        label="Qualification",
        text=text,
        meaning="A test passes if it is finished, and its failures, shifts and readings are all within their limits.",
        tables=[("qualification", ""), *checklists],
        rests_on=[("tests", item.name) for item in judged if item.name in context.summary.tests],
    )


def _life(name: str, result: MechanismResult, context: Context) -> Headline:
    text = "No estimate"
    if life := life_at_criterion(result, context):
        where = wording.shortened(quoted_where(result), _CONDITION_CHARACTERS)
        text = f"{context.criterion} life {context.scale(name).text(life)}{where}"
        if result.screen:
            text += ", after the screen"
    failed = percent(context.study.criterion)
    fitted_mechanism = result.carried or name
    return Headline(
        label=Name("mechanisms", name),
        text=text,
        meaning=f"The age by which {failed} fail by the selected model, with {context.bounds}.",
        tables=[(table, fitted_mechanism) for table in ("life_at_use", "parameters", "candidates", "conditions")],
        rests_on=[("mechanisms", name)],
    )


def _early_life(name: str, result: EarlyLifeResult, context: Context) -> Headline:
    worst = min(result.table, key=lambda row: row.device_hours)
    text = "No estimate"
    if not math.isnan(worst.ppm):
        text = f"At most {number(worst.ppm)} ppm fail in {context.study.early_life[name].period}"
        if worst.stresses:
            text += f" at {wording.condition(worst.stresses, short=True)}"
        text += f", at {percent(result.confidence)} confidence"
    return Headline(
        label=f"Early life, {context.label('early_life', name)}",
        text=text,
        meaning="The upper bound on the share that fail early, by JESD74A, at the worst use condition.",
        tables=[("early_life", name)],
        rests_on=[("early_life", name)],
    )


def _field(name: str, result: FieldResult, context: Context) -> Headline:
    estimate = f"{number(result.fit)} FIT from {count(result.failures, 'return')}"
    bound = f"at most {number(result.fit_upper)} FIT at {percent(result.confidence)} confidence"
    return Headline(
        label=f"Field returns, {context.label('field', name)}",
        text=f"{estimate}; {bound}",
        meaning="Returns per 10⁹ running hours of all shipped units, with a chi-square bound.",
        tables=[("field", name), ("field_afr", name)],
    )


def _comparison(name: str, result: ComparisonResult, context: Context) -> Headline:
    judgement = f"{result.candidate.name} is {result.verdict} than {result.baseline.name}"
    if result.verdict == "not shown":
        judgement = f"No difference is shown between {result.candidate.name} and {result.baseline.name}"
    evidence = wording.p_value(result.p)
    drifts = [drift for drift in result.drift if drift.verdict == result.verdict]
    if drifts and (
        result.failure_verdict != result.verdict or not result.candidate.failures + result.baseline.failures
    ):
        clearest = min(drifts, key=lambda drift: drift.p)
        evidence = f"drift of {wording.stress_words(clearest.indicator)}, {wording.p_value(clearest.p)}"
    text = f"{judgement} ({evidence})"
    if margin := margin_text(result, context.study.comparisons[name]):
        text += f". {margin.strip().rstrip('.')}"
    return Headline(
        label=f"Comparison, {context.label('comparisons', name)}",
        text=text,
        meaning="A one-sided test of the two sources' failures and drift, condition by condition.",
        tables=[("comparisons", name)],
        rests_on=[("comparisons", name)],
    )


def _demonstration(name: str, result: DemonstrationResult, context: Context) -> Headline:
    spec = context.study.demonstrations[name]
    text = (
        f"The target is {yes_no(result.met, 'demonstrated', 'not demonstrated')} at {percent(result.confidence)} "
        "confidence"
    )
    if spec.life:
        text += f", if the Weibull shape is {spec.shape:g}"
    return Headline(
        label=f"Demonstration, {context.label('demonstrations', name)}",
        text=text,
        meaning="Whether the test's time and failures put the pessimistic bound beyond the target.",
        tables=[("demonstrations", "")],
        rests_on=[("demonstrations", name)],
    )


def _growth(name: str, result: GrowthResult, context: Context) -> Headline:
    mtbf = f"MTBF {interval(result.mtbf_bounds_h)} {result.unit} at {number(result.end_h)} {result.unit} of test"
    return Headline(
        label=f"Growth, {context.label('growth', name)}",
        text=f"{mtbf}; β {interval(result.beta_bounds)}",
        meaning="The present MTBF by Crow-AMSAA. A β below 1 is growth.",
        tables=[(in_unit("growth", result.unit), ""), (in_unit("mean_cumulative", result.unit), name)],
    )


def _experiment(name: str, result: ExperimentResult, context: Context) -> Headline:
    text = "No plan"
    if result.cells:
        units = sum(condition.units for condition in result.cells)
        size = f"{count(units, 'unit')} at {count(len(result.cells), 'test condition')}"
        text = f"{size} would give the life to within a factor of {number(result.precision_factor)}"
    return Headline(
        label=f"Experiment, {context.label('experiments', name)}",
        text=text,
        meaning="The precision that the plan alone would give, if its planning values hold.",
        tables=[("experiment_cells", name)],
    )


def _success_run(name: str, result: PlanResult, context: Context) -> Headline:
    sizes = [row.units for row in result.table if row.units]
    if not sizes:
        text = "The number of units is unknown"
    elif min(sizes) == max(sizes):
        text = f"Test {count(sizes[0], 'unit')}"
    else:
        text = f"Test {min(sizes):,} to {max(sizes):,} units, by the use condition"
    return Headline(
        label=f"Test plan, {context.label('plans', name)}",
        text=text,
        meaning="The units that show the target, if no more fail than the plan allows.",
        tables=[("plans", name)],
    )
