"""Findings on settings that may hide the worst of a mission: even duties, constant stresses, swings with no rate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from dfrflow.common.errors import InputError
from dfrflow.common.findings import Finding, finding
from dfrflow.common.subjects import Amount, Subject
from dfrflow.common.wording import listing, number, percent, stress_value, stress_words
from dfrflow.study.system import EVERY_COMPONENT
from dfrflow.system.checks.component_checks import shared_stress_subject
from dfrflow.system.hardware.groups import Group, Grouping
from dfrflow.system.hardware.instances import SharedStress
from dfrflow.system.prediction.exposure import Exposure, Extremes
from dfrflow.system.prediction.rollup import RollUp

T = TypeVar("T")

_CYCLE_RATE = "cycles_per_day"
_SHIFT_IT = "If a shift was meant, give the stress as a formula of itself."


def mission_findings(rollup: RollUp) -> Iterator[Finding]:
    """All findings on the use of the mission, once `rollup.nominal` has run."""
    for exposure in rollup.exposures:
        yield from _spread_duties(rollup, exposure)
    if not rollup.product.profile:
        return
    yield from _scenario_constants(rollup)
    for exposure in rollup.exposures:
        yield from _component_constants(rollup, exposure)
    yield from _swings_without_rate(rollup)


def _spread_duties(rollup: RollUp, exposure: Exposure) -> Iterator[Finding]:
    for name, risk in exposure.duty_risks.items():
        refs = rollup.refs(exposure.group)
        message = (
            f"In {listing(refs, 4)}{rollup.product.where}, the duty of {percent(risk.duty)} for {name} is "
            "stated to be the same throughout the mission. If it fell where the stress is highest, the damage would be "
            f"{number(risk.damage_factor, 2)} times as great."
        )
        yield finding("duty_spread", Subject("components", refs[0], name), message)


def _scenario_constants(rollup: RollUp) -> Iterator[Finding]:
    """A scenario's constant replaces a stress that would vary over the mission."""
    constants = {}
    for name, changes in rollup.scenario_changes.items():
        for stress, value in changes.items():
            if isinstance(value, float):
                constants[SharedStress(name, stress)] = value
    if not constants:
        return

    for (name, stress), values in _values_without_scenario(rollup, list(constants)).items():
        constant = constants[SharedStress(name, stress)]
        title = "every component" if name == EVERY_COMPONENT else name
        message = (
            f"The scenario {rollup.product.scenario} holds the {stress_words(stress)} of {title} at "
            f"{stress_value(stress, constant, 3)} throughout, where the mission runs from "
            f"{stress_value(stress, min(values), 3)} to {stress_value(stress, max(values), 3)}."
        )
        amount = Amount(f"shortfall_{stress}", float(max(values) - constant))
        yield finding("mission_overridden", shared_stress_subject(name, stress), message, _SHIFT_IT, amounts=[amount])


def _values_without_scenario(rollup: RollUp, changes: Sequence[SharedStress]) -> dict[SharedStress, list[float]]:
    """For each change of a stress that would otherwise vary, its lowest and highest value in each group."""
    try:
        groups = Grouping(rollup.product, rollup.components, rollup.mission, {}).groups
    except InputError:  # without the scenario a stress may be undefined, and then nothing is overridden
        return {}
    values: dict[SharedStress, list[float]] = {}
    for group in groups:
        for change in changes:
            members = [rollup.components[index] for index in group.members]
            is_changed = np.array([change.given_to in member.scenario_names for member in members])
            if not is_changed.any():
                continue
            extremes = _extremes_if_varying(rollup, group.only(is_changed), change.stress)
            if extremes:
                values.setdefault(change, []).extend([extremes.lowest.min(), extremes.highest.max()])
    return values


def _extremes_if_varying(rollup: RollUp, group: Group, stress: str) -> Extremes | None:
    """The range of a stress over the mission; None if it is constant, or has no value."""
    try:
        extremes = Exposure(mission=rollup.mission, group=group).extremes(stress, {})
    except InputError:
        return None
    if extremes is None or np.allclose(extremes.lowest, extremes.highest):
        return None
    return extremes


def _component_constants(rollup: RollUp, exposure: Exposure) -> Iterator[Finding]:
    """A component's constant is meant to outrank the mission, but one below the mission's peak may be an oversight."""
    group = exposure.group
    for stress in sorted(exposure.stresses_modelled & _constant_stresses(group)):
        of_mission = _extremes_if_varying(rollup, _without_constant(group, stress), stress)
        if of_mission is None or stress not in exposure.stress_summaries:
            continue
        constants = exposure.stress_summaries[stress].high
        is_below_peak = constants < of_mission.highest - 1e-9
        if not is_below_peak.any():
            continue

        refs = rollup.refs(group.only(is_below_peak))
        constant = stress_value(stress, constants[is_below_peak][0], 3)
        peak = stress_value(stress, of_mission.highest[is_below_peak][0], 3)
        message = (
            f"The {stress_words(stress)} of {listing(refs, 4)} is held at {constant} throughout"
            f"{rollup.product.where}, where the mission reaches {peak}."
        )
        amount = Amount(f"shortfall_{stress}", float((of_mission.highest - constants).max()))
        subject = Subject("components", refs[0], stress)
        yield finding("mission_overridden", subject, message, _SHIFT_IT, amounts=[amount])


def _constant_stresses(group: Group) -> set[str]:
    """The stresses that the components or their assemblies give as a number, and for which they have no formula."""
    constants = set(group.first.stress_sources.stresses)
    derived = set(group.stress_sources.derived)
    for layer in group.stress_sources.assembly_layers:
        constants.update(layer.values)
        derived.update(layer.formulas)
    return constants - derived


def _without_constant(group: Group, stress: str) -> Group:
    def without(constants: Mapping[str, T]) -> dict[str, T]:
        return {name: value for name, value in constants.items() if name != stress}

    around = tuple(replace(layer, values=without(layer.values)) for layer in group.stress_sources.assembly_layers)
    stress_sources = replace(
        group.stress_sources, stresses=without(group.stress_sources.stresses), assembly_layers=around
    )
    return replace(group, stress_sources=stress_sources, stresses=without(group.stresses))


def _swings_without_rate(rollup: RollUp) -> Iterator[Finding]:
    """A phase that omits the cycle rate, while another gives one, has no cycles."""
    assert rollup.mission.profile
    stresses_by_phase = rollup.mission.profile.stresses_by_phase
    with_swing = [name for name, stresses in stresses_by_phase.items() if stresses.get("swing_k")]
    with_rate = [name for name, stresses in stresses_by_phase.items() if _CYCLE_RATE in stresses]
    without_rate = [name for name in with_swing if name not in with_rate]

    is_rate_read = any(_takes_rate_from_mission(exposure) for exposure in rollup.exposures)
    if without_rate and with_rate and is_rate_read:
        message = f"There is a swing in {listing(without_rate, 4)} and no cycle rate, so it does no damage."
        yield finding("no_damage", rollup.product.mission_subject(), message, "Give its cycles a day, even if 0.")


def _takes_rate_from_mission(exposure: Exposure) -> bool:
    group = exposure.group
    has_own_rate = _CYCLE_RATE in group.stresses or _CYCLE_RATE in group.stress_sources.derived
    return _CYCLE_RATE in exposure.stresses_modelled and not has_own_rate
