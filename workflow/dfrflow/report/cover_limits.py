"""The first page's lines on what limits the design, and on what is still assumed."""

from collections.abc import Collection, Iterator

from dfrflow.common.findings import NOTE
from dfrflow.common.wording import listing, number, raising, shortened, shortening, stress_words
from dfrflow.mission.profile_summary import ProfileResult
from dfrflow.report.context import Context
from dfrflow.report.sections.system.derating import coverage_text, has_ratings
from dfrflow.report.sections.system.goals import (
    VAST_FACTOR,
    least_break_evens,
    limiter_of_life_goal,
    limiter_text,
    ranked_goals,
)
from dfrflow.report.sections.system.scenarios import early_lives_in_use
from dfrflow.system.goals.definitions import quantity_text, title_in_prose
from dfrflow.system.results import BreakEven, Limiter, ScenarioResult, worst_scenario

_MOST_LIMITERS = 3
_MOST_BREAK_EVENS = 2
_MOST_NAMES = 4
_NAME_CHARACTERS = 40
_MOSTLY_OUTSIDE = 0.5  # of the damage, from outside the tested range


def limits(context: Context) -> Iterator[str]:
    """What limits the goals, the tightest first; or else the life and the rate."""
    if not context.scenarios:
        return
    worst = worst_scenario(context.scenarios)
    where = f"In scenario {worst.name}, the" if context.has_several_scenarios else "The"
    by_limiter = _goals_by_limiter(worst, context)
    if not worst.goals:
        by_limiter = _figures_by_limiter(worst, context)
    for limiter, figures in list(by_limiter.items())[:_MOST_LIMITERS]:
        yield f"{where} {listing(figures)} {'is' if len(figures) == 1 else 'are'} limited by {limiter}."

    at_bound = limiter_of_life_goal(worst)
    at_estimate = worst.limited_by
    if at_bound and at_estimate and at_bound.mechanism != at_estimate.mechanism:
        limiter = _limiter_phrase(at_estimate, worst, context)
        yield f"Unlike its pessimistic bound, the best estimate of the useful life is limited by {limiter}."

    if all(goal.met for _, goal in ranked_goals(context)):
        for break_even in least_break_evens(context)[:_MOST_BREAK_EVENS]:
            if break_even.factor < VAST_FACTOR:
                yield _break_even_sentence(break_even, context)


def _goals_by_limiter(worst: ScenarioResult, context: Context) -> dict[str, list[str]]:
    by_limiter: dict[str, list[str]] = {}
    for scenario, goal in ranked_goals(context):
        if scenario is worst and goal.limited_by:
            limiter = _limiter_phrase(goal.limited_by, worst, context)
            by_limiter.setdefault(limiter, []).append(title_in_prose(goal.name))
    return by_limiter


def _figures_by_limiter(worst: ScenarioResult, context: Context) -> dict[str, list[str]]:
    by_limiter = {}
    if worst.limited_by:
        by_limiter[_limiter_phrase(worst.limited_by, worst, context)] = ["useful life"]
    if worst.fit > 0:
        largest = max(worst.components, key=lambda component: component.fit)
        limiter = Limiter(ref=largest.ref, mechanism=None)
        by_limiter[_limiter_phrase(limiter, worst, context)] = ["constant failure rate"]
    return by_limiter


def _limiter_phrase(limiter: Limiter, scenario: ScenarioResult, context: Context) -> str:
    """Such as `dry-out in C1 (bulk capacitor)`."""
    article = "" if limiter.mechanism else "the "
    component = next(component for component in scenario.components if component.ref == limiter.ref)
    part = shortened(context.label("parts", component.part), _NAME_CHARACTERS)
    if component.quantity > 1 and not limiter.alike:
        part = f"{component.quantity:,} × {part}"
    return f"{article}{limiter_text(limiter, context)} ({part})"


def _break_even_sentence(break_even: BreakEven, context: Context) -> str:
    """Such as `The goal for useful life (25 years) would be missed if the life by dry-out were 25 % shorter.`"""
    goal = next(goal for _, goal in ranked_goals(context) if break_even in goal.break_even)
    if break_even.kind == "mechanism":
        life = "published life" if context.study.mechanisms[break_even.name].published else "life"
        cause = f"the {life} for {context.label('mechanisms', break_even.name)}"
        change = shortening(break_even.factor)
    else:
        section = "parts" if break_even.kind == "part" else "early_life"
        rate = "failure rate" if break_even.kind == "part" else "early-life failure rate"
        cause = f"the {rate} of {context.label(section, break_even.name)}"
        change = raising(break_even.factor)
    target = quantity_text(goal.target, goal.unit)
    return f"The goal for {title_in_prose(goal.name)} ({target}) would be missed if {cause} were {change}."


def assumed(context: Context) -> Iterator[str]:
    """What the figures rest on that no test of the study shows."""
    acting = {life.name for component in context.components for life in component.mechanisms}
    acting.update([member for name in acting for member in context.study.mechanisms[name].worse_of])
    published = []
    for name, spec in context.study.mechanisms.items():
        if spec.published and (name in acting or not context.scenarios):
            published.append(context.label("mechanisms", name))
    if published:
        lives, are = ("life", "is") if len(published) == 1 else ("lives", "are")
        yield f"The {lives} for {listing(published, _MOST_NAMES)} {are} taken from published data, and not tested here."

    extrapolated = []
    for component in context.components:
        for life in component.mechanisms:
            if life.outside_share > _MOSTLY_OUTSIDE and context.study.mechanisms[life.name].tests:
                extrapolated.append(context.label("mechanisms", life.name))
    if extrapolated := list(dict.fromkeys(extrapolated)):
        lives, are = ("life", "is") if len(extrapolated) == 1 else ("lives", "are")
        yield f"The {lives} for {listing(extrapolated, _MOST_NAMES)} {are} extrapolated beyond the tested stresses."

    if context.scenarios:
        worst = worst_scenario(context.scenarios)
        if has_ratings(worst) and not all(component.is_derating_checked for component in worst.components):
            yield coverage_text(worst)
    yield from _cycles_within_phases(context)
    yield from _lives_taken_as_means(context, acting)
    yield from _rated_frequencies(context)

    from_use = [note for note in context.summary.findings if note.code == "stress_from_use" and note.severity == NOTE]
    if stresses := list(dict.fromkeys(stress_words(note.detail) for note in from_use)):
        mechanisms = listing(dict.fromkeys(context.label(*note.entry) for note in from_use), _MOST_NAMES)
        yield (
            f"The mission does not give the {listing(stresses, _MOST_NAMES)} for {mechanisms}, so the stated use "
            "condition stands in."
        )

    early_lives = early_lives_in_use(context.components, context)
    has_handbook_rates = any(rate.kind == "handbook" for component in context.components for rate in component.rates)
    parts = []
    for component in context.components:
        has_untested_rate = any(rate.kind != "early_life" for rate in component.rates)
        if has_untested_rate:
            parts.append(component.part)
    if names := [context.label("parts", part) for part in dict.fromkeys(parts)]:
        rates, are = ("rate", "is") if len(names) == 1 else ("rates", "are")
        beside = ", apart from early life," if early_lives else ""
        source = "entered in the study or taken from a handbook" if has_handbook_rates else "entered in the study"
        yield f"The failure {rates} of {listing(names, _MOST_NAMES)}{beside} {are} {source}, and not tested here."

    for name in early_lives:
        laws = context.study.early_life[name].acceleration.laws
        if stresses := [stress_words(stress) for stress, law in laws.items() if not law.between]:
            yield (
                f"The early-life rate of {context.label('early_life', name)} is extrapolated from its test with an "
                f"assumed acceleration in {listing(stresses)}."
            )


def _cycles_within_phases(context: Context) -> Iterator[str]:
    """`cycles_per_day` is easily taken for the count in a calendar day."""
    name = context.study.system.profile if context.study.system else None
    profile = context.summary.of(ProfileResult).get(name or "")
    phases = [phase for phase in profile.phases if phase.stresses.get("cycles_per_day")] if profile else []
    if any(phase.share < 1 for phase in phases):
        per_day = sum(phase.share * phase.stresses["cycles_per_day"] for phase in phases)
        yield f"Weighted by each phase's share of the time, the mission has {number(per_day)} cycles a calendar day."


def _lives_taken_as_means(context: Context, acting: Collection[str]) -> Iterator[str]:
    names = []
    for name, spec in context.study.mechanisms.items():
        published = spec.published
        is_unstated = published and published.life and not published.given("stated_as") and published.meaning == "mean"
        if name in acting and is_unstated:
            names.append(context.label("mechanisms", name))
    if names:
        yield (
            f"The rated life for {listing(names, _MOST_NAMES)} is taken as a mean, since the study does not say what "
            "it is."
        )


def _rated_frequencies(context: Context) -> Iterator[str]:
    """Only the order of a part's resistances says at which frequency its ripple current is rated."""
    phrases = []
    for name in dict.fromkeys(component.part for component in context.components):
        frequencies_hz = list(context.study.parts[name].esr_ohm)
        if len(frequencies_hz) > 1:
            phrases.append(f"{number(frequencies_hz[0])} Hz for {context.label('parts', name)}")
    if phrases:
        yield f"The rated ripple current is taken to hold at {listing(phrases, _MOST_NAMES)}."
