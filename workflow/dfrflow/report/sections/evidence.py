"""The seven steps of Design for Reliability: the evidence that the study holds for each, and what is missing."""

from collections.abc import Iterable
from dataclasses import dataclass

from dfrflow.common import wording
from dfrflow.common.wording import count
from dfrflow.field.growth import GrowthResult
from dfrflow.field.returns import FieldResult
from dfrflow.mission.profile_summary import ProfileResult
from dfrflow.monitoring.periodic_rates import MonitorResult
from dfrflow.monitoring.second_source import ComparisonResult
from dfrflow.planning.demonstration import DemonstrationResult
from dfrflow.rates.early_life.results import EarlyLifeResult
from dfrflow.report.context import Context
from dfrflow.report.document import ReportTable, Row, Section
from dfrflow.study.system import Assembly

_MOST_NAMES = 3
_NAME_CHARACTERS = 40


@dataclass(frozen=True, kw_only=True)
class _Evidence:
    """One thing that a step asks for."""

    is_held: bool
    if_held: str
    if_missing: str


def section(context: Context) -> Section:
    """One table, with a row for each step."""
    steps = {
        "Boundary conditions": [_goals(context), _mission(context)],
        "Simulation": [_component_stresses(context), _derating(context)],
        "First evaluation": [_roll_up(context)],
        "Proof of concept": [_fitted_models(context), _further_scenarios(context)],
        "Growth": [_growth_tests(context)],
        "Demonstration": [_passed_tests(context)],
        "Reliability maintenance": [_monitoring(context), _field_returns(context)],
    }
    rows: list[Row] = []
    for number, (step, evidence) in enumerate(steps.items(), 1):
        held = "; ".join(item.if_held for item in evidence if item.is_held)
        missing = "; ".join(item.if_missing for item in evidence if not item.is_held)
        rows.append([f"{number}. {step}", wording.capital(held) or "None", wording.capital(missing) or "Nothing"])
    table = ReportTable("dfr_steps", "The evidence for each step.", ["Step", "In this study", "Missing"], rows)
    return Section("Design for Reliability steps", [table])


def _by_name(kind: str, names: Iterable[str], *, if_missing: str) -> _Evidence:
    """Evidence that is held if there is any entry to name."""
    shortened = [wording.shortened(name, _NAME_CHARACTERS) for name in names]
    listed = wording.listing(shortened, _MOST_NAMES)
    return _Evidence(is_held=bool(shortened), if_held=f"{kind} {listed}", if_missing=if_missing)


def _goals(context: Context) -> _Evidence:
    goals = len(context.study.goals.goal_names)
    if_held = f"{count(goals, 'goal')} for {context.study.service_life}"
    return _Evidence(is_held=goals > 0, if_held=if_held, if_missing="goals")


def _mission(context: Context) -> _Evidence:
    profiles = [context.label("profiles", name) for name in context.summary.of(ProfileResult)]
    return _by_name("the mission" if len(profiles) == 1 else "the missions", profiles, if_missing="a mission profile")


def _component_stresses(context: Context) -> _Evidence:
    return _Evidence(
        is_held=any(map(_states_stresses, context.assemblies)),
        if_held="stresses for single components",
        if_missing="each component's own stresses",
    )


def _states_stresses(assembly: Assembly) -> bool:
    if assembly.bom:
        return True
    for component in assembly.components:
        if component.stresses or component.derive or component.thermal or component.columns:
            return True
    return False


def _derating(context: Context) -> _Evidence:
    checked = sum(component.is_derating_checked for component in context.components)
    if_held = f"derating checked for {checked:,} of {count(len(context.components), 'designator')}"
    return _Evidence(is_held=checked > 0, if_held=if_held, if_missing="a derating check")


def _roll_up(context: Context) -> _Evidence:
    components = len(context.components)
    if_held = f"rates and lives of {count(components, 'component')}"
    return _Evidence(is_held=components > 0, if_held=if_held, if_missing="a system roll-up")


def _fitted_models(context: Context) -> _Evidence:
    names = []
    for name, result in context.summary.mechanisms.items():
        if result.units and result.selected and not result.carried:
            names.append(name)
    names += context.summary.of(EarlyLifeResult)
    return _by_name("models from tests for", names, if_missing="a life model from tests")


def _further_scenarios(context: Context) -> _Evidence:
    scenarios = context.scenarios if context.has_several_scenarios else ()
    names = [scenario.name for scenario in scenarios]
    return _by_name("the scenarios", names, if_missing="a scenario with measured stresses")


def _growth_tests(context: Context) -> _Evidence:
    return _by_name("the growth test", context.summary.of(GrowthResult), if_missing="a growth test")


def _passed_tests(context: Context) -> _Evidence:
    names = [context.label("tests", name) for name, test in context.summary.tests.items() if test.passed]
    names += [name for name, demonstration in context.summary.of(DemonstrationResult).items() if demonstration.met]
    return _by_name("a pass in", names, if_missing="a passed demonstration or qualification test")


def _monitoring(context: Context) -> _Evidence:
    if_missing = "lots that share a test condition"
    if monitors := context.summary.of(MonitorResult):
        return _by_name("the monitor", monitors, if_missing=if_missing)
    compared_lots = 0
    for result in context.summary.mechanisms.values():
        compared_lots += sum(lot.p is not None for lot in result.lots)
    if compared_lots:
        return _Evidence(is_held=True, if_held=count(compared_lots, "lot comparison"), if_missing=if_missing)
    return _by_name("the comparison", context.summary.of(ComparisonResult), if_missing=if_missing)


def _field_returns(context: Context) -> _Evidence:
    return _by_name("field returns of", context.summary.of(FieldResult), if_missing="field returns")
