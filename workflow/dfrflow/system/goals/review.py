"""Findings on the goals: those that are missed, those that are unknown, and what the others rest on."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from dfrflow.common.findings import Finding, finding
from dfrflow.common.numbers import rounded_down
from dfrflow.common.subjects import SYSTEM, Subject
from dfrflow.common.wording import capital, designators, listing, number, percent
from dfrflow.life.published import ASK_FOR_A_SHAPE
from dfrflow.system.checks.system_figures import capped_life_text
from dfrflow.system.goals.assumptions import assumption_findings
from dfrflow.system.goals.definitions import GOALS, quantity_text, title_in_prose
from dfrflow.system.goals.judged_scenario import JudgedScenario
from dfrflow.system.goals.judgement import is_missed_by_events, log_headroom
from dfrflow.system.goals.remedies import limiting_mechanisms, limiting_together, remedy_text
from dfrflow.system.model import SystemModel
from dfrflow.system.prediction.hazards import Source
from dfrflow.system.prediction.monte_carlo import UncertainInput
from dfrflow.system.results import GoalResult


def goal_findings(scenario: JudgedScenario) -> Iterator[Finding]:
    """All findings on a scenario's goals. A thermal runaway has a finding of its own, which says all."""
    if scenario.system_model.hazards.runaway:
        return
    for goal in scenario.goals:
        if goal.met is False:
            yield _missed(goal, scenario)
    lacking_repair_times = list(_unknown_by_repair_times(scenario))
    yield from lacking_repair_times
    explained = ["availability"] if lacking_repair_times else []
    yield from _unknown_by_point_lives(scenario, explained)
    yield from assumption_findings(scenario)
    yield from _capped_lives(scenario)


def _missed(goal: GoalResult, scenario: JudgedScenario) -> Finding:
    definition = GOALS[goal.name]
    target = quantity_text(goal.target, goal.unit)
    bound = quantity_text(goal.value, goal.unit)
    estimate = quantity_text(goal.estimate, goal.unit)
    figure = bound
    action = _action_for_missed(goal, scenario)
    if bound != estimate:  # as printed: a difference that the reader cannot see is not worth a remark
        figure = f"{bound} on the pessimistic bound (estimate {estimate})"
        estimate_meets_it = (goal.estimate >= goal.target) == definition.is_minimum
        if estimate_meets_it:
            evidence = "better evidence, which narrows the stated errors or tolerances,"
            if _tests_may_meet(goal, scenario.system_model):
                evidence = "more test data"
            action += f" The best estimate already meets the goal, so {evidence} may be enough instead."

    subject = Subject("components", goal.limited_by.ref) if goal.limited_by else SYSTEM
    subject = replace(subject, detail=goal.name)
    if bound == target:  # as printed
        figure = f"just short, at {figure}"
    message = f"{definition.title}{scenario.where} is {figure}, and the goal is {target}."
    return finding("goal_missed", subject, message, action)


def _action_for_missed(goal: GoalResult, scenario: JudgedScenario) -> str:
    system_model = scenario.system_model
    if is_missed_by_events(goal.name, system_model):
        events = listing(system_model.structure.hardware.events, 4)
        return f"The events of the structure ({events}) miss it even if no part fails. Make them less likely."

    ref = goal.limited_by.ref if goal.limited_by else "system"
    ways = []
    for remedy in goal.remedies:
        ways.append(f"lower the {remedy_text(remedy)}")
    if ways:
        ways[0] = f"in {designators(goal.remedies[0].refs, 4)}, {ways[0]}"
    ways += _better_part(goal, scenario)
    if goal.repair_time_factor is not None:
        ways.append(f"cut all repair times to {percent(rounded_down(goal.repair_time_factor))} of what they are")
    if goal.fit_needed is not None:
        share = percent(rounded_down(_share_of_rates(goal.fit_needed, system_model)))
        total = number(rounded_down(goal.fit_needed))
        ways.append(f"cut every part's constant failure rate to {share} of what it is, or {total} FIT in all")
    if ways:
        # Each way is a sentence, so that the first page can leave the later ones out.
        first, *others = ways
        return " ".join([f"{capital(first)}. That is just enough.", *(f"Or {way}." for way in others)])

    ways_out = "choose a better part"
    if GOALS[goal.name].hazard_limit:
        ways_out += ", plan a replacement if it wears out, or add redundancy"
    refs = []
    if scenario.get_rollup:
        for index in limiting_together(goal.name, system_model):
            part = scenario.components[index].part
            refs.append(designators([other.ref for other in scenario.components if other.part == part], 3))
    together = ""
    if len(refs) > 1:
        together = f"No single part can meet the goal, so improve {', and also '.join(refs)}. "
    if held := capped_life_text(goal.limited_by, scenario.components, system_model):
        return f"{together}{held} Plan a replacement, or choose a part whose maker allows a longer life."
    if together:
        return f"{together}For each, lower its stress, {ways_out}.{_caps_text(system_model)}"
    mechanisms = limiting_mechanisms(goal.name, system_model) if scenario.get_rollup else []
    if len(mechanisms) > 1:
        return (
            f"No single stress is enough, since {listing(mechanisms)} must each improve. Lower the stresses of each, "
            f"{ways_out}."
        )
    return f"No single stress of {ref}, the largest contributor, can be lowered far enough. Instead, {ways_out}."


def _caps_text(system_model: SystemModel) -> str:
    """A cap may defeat a better part or a lower stress, though the life is still below it."""
    caps_h = {source.name: source.cap.life_h for source in system_model.hazards.sources if source.cap}
    if not caps_h:
        return ""
    cap_years = system_model.targets.in_years(max(caps_h.values()))
    return f" At any stress, makers limit the life for {listing(caps_h)} to {cap_years:g} years."


def _better_part(goal: GoalResult, scenario: JudgedScenario) -> Iterator[str]:
    """Where one part's constant rate limits the goal, the rate that would do."""
    limiter = goal.limited_by
    if limiter is None or limiter.mechanism:
        return
    part = next(component.part for component in scenario.components if component.ref == limiter.ref)
    refs = [component.ref for component in scenario.components if component.part == part]
    for break_even in goal.break_even:
        if (break_even.kind, break_even.name) == ("part", part) and 0 < break_even.factor < 1:
            share = percent(rounded_down(break_even.factor, 2))
            yield f"for {designators(refs, 4)}, choose a part with {share} of the failure rate"


def _share_of_rates(total_fit: float, system_model: SystemModel) -> float:
    """To which the given rates must fall for this sum. Early life stays as it is."""
    hazards = system_model.hazards
    return float((total_fit - hazards.quantity @ hazards.early_fit) / (hazards.quantity @ hazards.fit))


def _tests_may_meet(goal: GoalResult, system_model: SystemModel) -> bool:
    """Whether the goal would be met if all that comes from tests were known exactly."""
    from_tests: list[UncertainInput] = []
    for source in filter(_is_from_tests, system_model.hazards.sources):
        from_tests += [("model", source.fitted_in), ("early_life", source.name)]
    if not from_tests or not GOALS[goal.name].hazard_limit:
        return False
    return log_headroom(goal.name, system_model.with_exact(from_tests)) >= 0


def _is_from_tests(source: Source) -> bool:
    if source.early_life:
        return True
    return source.model.is_uncertain and source.model.method != "stated"


def _unknown_by_repair_times(scenario: JudgedScenario) -> Iterator[Finding]:
    system_model = scenario.system_model
    if not any(goal.name == "availability" for goal in scenario.goals) or system_model.has_repair_times:
        return
    refs = []
    for component, mttr_h in zip(scenario.components, system_model.structure.mttr_h_of_component, strict=True):
        if math.isnan(mttr_h):
            refs.append(component.ref)
    message = f"The availability{scenario.where} is unknown, since no repair time is given for {listing(refs, 4)}."
    action = "Give each its `repair`, or give system.mttr, the mean time to restore the system after such a failure."
    yield finding("goal_unknown", SYSTEM, message, action)


def _unknown_by_point_lives(scenario: JudgedScenario, explained: Collection[str]) -> Iterator[Finding]:
    goals = [goal for goal in scenario.goals if goal.name not in explained]
    unknown_goals = [goal for goal in goals if math.isnan(goal.value) and GOALS[goal.name].hazard_limit]
    if not unknown_goals or not scenario.system_model.is_known:
        return
    titles = listing(title_in_prose(goal.name) for goal in unknown_goals)
    sources = scenario.system_model.hazards.sources
    for mechanism in dict.fromkeys(source.fitted_in for source in sources if source.is_point_life):
        message = (
            f"The life of {mechanism} is a single figure, which does not say how many fail before it. So the "
            f"goal for {titles}{scenario.where} cannot be judged."
        )
        yield finding("goal_unknown", Subject("mechanisms", mechanism), message, ASK_FOR_A_SHAPE)


def _capped_lives(scenario: JudgedScenario) -> Iterator[Finding]:
    """The lives that are held at a maker's cap, and which a lower stress therefore does not lengthen."""
    hazards = scenario.system_model.hazards
    caps = {source.fitted_in: source.cap for source in hazards.sources if source.cap}
    for mechanism, cap in caps.items():
        is_capped = hazards.capped_terms(mechanism, cap)
        refs = [scenario.components[index].ref for index in hazards.component[is_capped]]
        if not refs:
            continue
        cap_years = scenario.system_model.targets.in_years(cap.life_h)
        message = (
            f"The life of {listing(refs, 4)}{scenario.where} is held at the makers' longest life of {cap_years:g} "
            "years. If this maker allows more, give that as its longest life."
        )
        yield finding("outside_validity", Subject("mechanisms", mechanism), message, serious=False)
