"""Findings where the system as written is unlikely to be the one that its author meant."""

import contextlib
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from dfrflow.common import wording
from dfrflow.common.errors import InputError
from dfrflow.common.findings import Finding, finding
from dfrflow.common.wording import listing, stress_value, words
from dfrflow.rates.handbook import application_findings
from dfrflow.study.system import Component, Gate
from dfrflow.system.exposure import Exposure
from dfrflow.system.rollup import RollUp

_LEAST_LIFE_LEFT = 0.8
_SHIFT_IT = "If a shift was meant, derive the stress from the mission's and an offset, and set the offset."


def review_intent(rollup: RollUp) -> Iterator[Finding]:
    """After `rollup.nominal`."""
    if gate := rollup.product.system.structure:
        yield from _redundancy(gate, rollup.components)
    yield from _duties(rollup)
    yield from _overrides(rollup)
    yield from _own_constants(rollup)
    yield from _idle_swings(rollup)
    for name in dict.fromkeys(component.part for component in rollup.components):
        yield from application_findings(name, rollup.product.parts[name])


def _redundancy(top: Gate, components: Sequence[Component]) -> Iterator[Finding]:
    held: dict[str | None, set[str]] = {}
    for component in components:
        for name in (component.ref, component.block):
            held.setdefault(name, set()).add(component.ref)

    def hardware(gate: Gate) -> Hashable:
        """Equal for two members that always fail together, as a ref and a block of only that ref do."""
        if gate.unit is not None:
            return frozenset(held.get(gate.unit, ()))
        members = frozenset(map(hardware, gate.members))
        return next(iter(members)) if len(members) == 1 else (gate.failures_to_fail, members)

    for gate in (gate for gate in top.walk() if gate.members and not (gate.series or gate.any_of)):
        repeats = Counter(map(hardware, gate.members))
        doubled = [member for member in gate.members if repeats[hardware(member)] > 1]
        if doubled or len(gate.members) == 1:
            names = list(dict.fromkeys(unit for member in doubled or gate.members for unit in member.units()))
            how = "names the same hardware more than once" if doubled else "has only one member"
            message = (
                f"A redundant group {how}: {listing(names, 4)}. That is no spare, and every unit of a quantity counts "
                "as needed."
            )
            yield finding("no_redundancy", gate.name or names[0], message, "List each redundant unit by itself.")


def _duties(rollup: RollUp) -> Iterator[Finding]:
    for exposure in rollup.exposures:
        refs = [rollup.components[index].ref for index in exposure.group.members]
        for name, cost in exposure.duty_costs.items():
            duties = exposure.group.first.duty
            acting = next((own for own in duties if name in (own, *rollup.product.worse_of.get(own, ()))), name)
            if cost * _LEAST_LIFE_LEFT > 1:
                message = (
                    f"In {listing(refs, 4)}{rollup.product.where}, the duty of {wording.percent(duties[acting])} for "
                    f"{words(name)} is spread evenly over the mission. If it falls where the stress is highest, the "
                    f"damage is {wording.number(cost, 2)} times as great."
                )
                action = "Confirm that the duty is the same throughout, or give the part the stresses at which it runs."
                yield finding("duty_spread", refs[0], message, action)


def _overrides(rollup: RollUp) -> Iterator[Finding]:
    product = rollup.product
    changes, spans = product.system.scenarios[product.scenario], dict[tuple[str, str], list[float]]()
    for group in rollup.grouped({}) if changes and product.profile else ():
        for name, stress in ((name, stress) for name, own in changes.items() for stress in own):
            is_changed = np.array(
                [name in (rollup.components[i].ref, rollup.components[i].block) for i in group.members]
            )
            # Without the scenario the stress may be undefined, and then there is nothing to flatten.
            with contextlib.suppress(InputError):
                exposure = Exposure(mission=rollup.mission, group=group.only(is_changed))
                extremes = exposure.extremes(stress, {}) if is_changed.any() else None
                if extremes and not np.allclose(*extremes):
                    spans.setdefault((name, stress), []).extend([extremes[0].min(), extremes[1].max()])
    for (name, stress), span in spans.items():
        low, high, constant = (stress_value(stress, v, 3) for v in (min(span), max(span), changes[name][stress]))
        message = (
            f"The scenario {product.scenario} holds the {wording.stress_words(stress)} of {name} at {constant} "
            f"throughout, where the mission runs from {low} to {high}."
        )
        yield finding("mission_overridden", name, message, _SHIFT_IT)


def _own_constants(rollup: RollUp) -> Iterator[Finding]:
    """A component's constant is meant to outrank the mission, but one below the mission's peak may be an oversight."""
    for exposure in rollup.exposures if rollup.product.profile else ():
        group = exposure.group
        for stress in sorted(exposure.modelled & group.first.stresses.keys()):
            wiring = replace(group.wiring, stresses={n: v for n, v in group.wiring.stresses.items() if n != stress})
            bare = replace(group, wiring=wiring, stresses={n: v for n, v in group.stresses.items() if n != stress})
            with contextlib.suppress(InputError):
                extremes = Exposure(mission=rollup.mission, group=bare).extremes(stress, {})
                if not extremes or np.allclose(*extremes) or stress in group.wiring.formulas:
                    continue
                if len(below := np.flatnonzero(group.stresses[stress][:, 0] < extremes[1] - 1e-9)):
                    refs = [rollup.components[index].ref for index in group.members[below]]
                    own, peak = (
                        stress_value(stress, v[below[0]], 3) for v in (group.stresses[stress][:, 0], extremes[1])
                    )
                    message = (
                        f"The {wording.stress_words(stress)} of {listing(refs, 4)} is held at {own} throughout"
                        f"{rollup.product.where}, where the mission reaches {peak}."
                    )
                    yield finding("mission_overridden", refs[0], message, _SHIFT_IT)


def _idle_swings(rollup: RollUp) -> Iterator[Finding]:
    rate, product = "cycles_per_day", rollup.product
    phases = [phase for phase in product.profile.phases if phase.share] if product.profile else []
    given = {phase.name or f"phase {n}": phase.stresses(product.hours_per_year) for n, phase in enumerate(phases, 1)}
    idle = [name for name, stresses in given.items() if stresses.get("swing_k") and rate not in stresses]
    is_read = any(
        rate in own.modelled and rate not in {*own.group.stresses, *own.group.wiring.formulas}
        for own in rollup.exposures
    )
    if idle and is_read and any(rate in stresses for stresses in given.values()):
        message = f"There is a swing in {listing(idle, 4)} and no cycle rate, so it does no damage."
        yield finding("no_damage", product.system.profile or "system", message, "Give its cycles a day, even if 0.")
