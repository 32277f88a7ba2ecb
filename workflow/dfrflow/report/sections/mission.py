"""The mission: each profile, and where the damage comes from."""

import math
from collections.abc import Iterator, Sequence

from dfrflow.common import wording
from dfrflow.common.wording import NBSP, number
from dfrflow.mission.profile_summary import Bin, ProfileResult
from dfrflow.report.cells import percent_cell
from dfrflow.report.context import Context
from dfrflow.report.document import NOT_PRINTED, Block, Name, ReportTable, Row, Section
from dfrflow.study.profiles import Profile, Trace
from dfrflow.system.results import EquivalentTest, MechanismLife, ScenarioResult, worst_scenario

_MOST_SHARES = 4
_LEAST_SHARE = 0.005  # a smaller one would be printed as 0 %


def section(context: Context) -> Section:
    """Each profile's stresses, and the shares of damage in the system's worst scenario."""
    blocks: list[Block] = []
    for name, result in context.summary.of(ProfileResult).items():
        blocks += _profile(name, result, context)
    if blocks and context.scenarios:
        worst = worst_scenario(context.scenarios)
        for component in worst.components:
            blocks += context.figures("temperature", component.ref)
        blocks += [_damage_table(worst), _equivalent_tests_table(context)]
    return Section("Mission", blocks, context.entries("profiles"))


def _profile(name: str, result: ProfileResult, context: Context) -> Iterator[Block]:
    profile = context.study.profiles[name]
    label = context.label("profiles", name)
    if profile.trace:
        yield _trace_text(label, profile.trace, result)
        yield _trace_table(name, result, context)
    elif profile.runs:
        yield _runs_text(label, profile, result)
        yield _trace_table(name, result, context)
    else:
        yield _phases_table(name, result, context)
    if result.operating_share:
        hours = number(result.operating_share * context.study.hours_per_year)
        percent = number(100 * result.operating_share)
        yield f"The product operates for {hours} hours a year, or {percent}{NBSP}% of the time."
    yield from context.figures("mission", name)
    yield _histogram_table("time_at_temperature", name, result.time_at_temperature)
    yield _histogram_table("cycle_histogram", name, result.cycle_histogram)


def _with_cycles(result: ProfileResult) -> str:
    if result.cycles_per_year > 0:
        return f", with {number(result.cycles_per_year)} cycles a year"
    return ""


def _trace_text(name: str, trace: Trace, result: ProfileResult) -> str:
    length = wording.count(result.points or 0, "point")
    if result.length_h:
        length += f" over {number(result.length_h)} h"
    return (
        f"The profile {name} is the trace {trace.file}: {length}, repeated for the whole service life"
        f"{_with_cycles(result)}."
    )


def _runs_text(name: str, profile: Profile, result: ProfileResult) -> str:
    assert profile.rest
    runs = wording.listing(f"{run.trace.file} ({run.per_day:g} a day)" for run in profile.runs)
    weather = f" in the weather of {profile.rest.trace.file}" if profile.rest.trace else ""
    return (
        f"The profile {name} has the runs {runs}, between rests{weather}{_with_cycles(result)}. Each run "
        "starts from the rest, and returns to it."
    )


def _trace_table(name: str, result: ProfileResult, context: Context) -> ReportTable:
    rows: list[Row] = []
    for stress in result.stresses:
        if context.shows_stress(stress.name):
            rows.append([wording.stress_heading(stress.name), stress.min, stress.mean, stress.max])
    caption = "Stresses over the trace. The mean is weighted by time."
    return ReportTable("profile_stresses", caption, ["Stress", "Lowest", "Mean", "Highest"], rows, name)


def _phases_table(name: str, result: ProfileResult, context: Context) -> ReportTable:
    rows: list[Row] = []
    for phase_number, phase in enumerate(result.phases, 1):
        stresses = dict(phase.stresses)
        cycles_per_day = stresses.pop("cycles_per_day", None)
        cycles_per_year = cycles_per_day and cycles_per_day * phase.share * context.study.hours_per_year / 24
        shown_stresses = {stress: value for stress, value in stresses.items() if context.shows_stress(stress)}
        condition = wording.condition(shown_stresses)
        title = phase.name or f"phase {phase_number}"
        rows.append([title, condition, percent_cell(phase.share), cycles_per_day, cycles_per_year])
    columns = ["Phase", "Stresses", "Share of time (%)", "Cycles per 24 h in the phase", "Cycles a year"]
    caption = f"The phases of the profile {context.label('profiles', name)}{_with_cycles(result)}."
    return ReportTable("phases", caption, columns, rows, name)


def _histogram_table(table_name: str, profile: str, bins: Sequence[Bin]) -> ReportTable:
    rows: list[Row] = [[band.low, band.high, band.per_year] for band in bins]
    return ReportTable(table_name, "", ["From", "To", "A year"], rows, profile, most_rows=NOT_PRINTED)


def _damage_table(scenario: ScenarioResult) -> ReportTable:
    rows: list[Row] = []
    for ref, life in _shortest_lives(scenario):
        shares = _largest_shares(life)
        if shares or not math.isnan(life.outside_share):
            rows.append([Name("mechanisms", life.name), ref, shares, percent_cell(life.outside_share)])
    caption = "Where the damage comes from, in the component that each mechanism wears out first."
    columns = ["Mechanism", "Component", "Damage by phase or swing", "From outside the tested range (%)"]
    return ReportTable("damage", caption, columns, rows)


def _equivalent_tests_table(context: Context) -> ReportTable:
    """Each mechanism's longest test in any scenario."""
    longest: dict[str, tuple[str, EquivalentTest]] = {}
    for scenario in context.scenarios:
        for test in scenario.equivalent_tests:
            if test.mechanism not in longest or test.duration > longest[test.mechanism][1].duration:
                longest[test.mechanism] = (scenario.name if context.has_several_scenarios else "", test)
    rows: list[Row] = []
    for scenario_name, test in longest.values():
        condition = wording.condition(test.at)
        rows.append([Name("mechanisms", test.mechanism), test.ref, scenario_name, condition, test.duration, test.unit])
    caption = f"How long a test must run to do as much damage as {context.study.service_life} in service."
    note = "These are best estimates for the most stressed component. A demonstration also needs enough units."
    mechanisms = [context.study.mechanisms[name] for name in longest]
    if any(mechanism.published and mechanism.published.longest_life_h for mechanism in mechanisms):
        note += " Such a test does not cover the ageing of a seal, for which makers limit the life in calendar time."
    columns = ["Mechanism", "Component", "Scenario", "Test condition", "Duration", "Unit"]
    return ReportTable("equivalent_tests", caption, columns, rows, note=note)


def _shortest_lives(scenario: ScenarioResult) -> list[tuple[str, MechanismLife]]:
    """For each mechanism with a finite life, the designator of the component where that is shortest, and the life."""
    shortest: dict[str, MechanismLife] = {}
    refs: dict[str, str] = {}
    for component in scenario.components:
        for life in component.mechanisms:
            if not math.isfinite(life.life_years):
                continue
            if life.name not in shortest or life.life_years < shortest[life.name].life_years:
                shortest[life.name] = life
                refs[life.name] = component.ref
    return [(refs[mechanism], life) for mechanism, life in shortest.items()]


def _largest_shares(life: MechanismLife) -> str:
    sources = [source for source in life.damage if source.share >= _LEAST_SHARE]
    sources.sort(key=lambda source: -source.share)
    return "; ".join(f"{source.name}: {100 * source.share:.0f}{NBSP}%" for source in sources[:_MOST_SHARES])
