"""The stresses that a mission does not give, and for which a mechanism's `use` stands in."""

import math
from collections.abc import Iterator

from dfrflow.common import units
from dfrflow.common.errors import Fault, InputError
from dfrflow.common.findings import Finding, finding
from dfrflow.common.humidity import HUMIDITY
from dfrflow.common.namespace import Namespace, following_formulas
from dfrflow.common.subjects import Amount, Subject
from dfrflow.common.wording import listing, stress_value, stress_words
from dfrflow.life.wear_out import WearOut
from dfrflow.mission.traces import TraceMission
from dfrflow.system.hardware.instances import duty_formula
from dfrflow.system.prediction.exposure import Exposure
from dfrflow.system.prediction.rollup import RollUp

_SWING = "swing_k"
_CYCLE_RATE = "cycles_per_day"
_SWINGS_TO_THE_PEAK = {"temp_min_c": 1.0, "temp_mean_c": 0.5, "temp_max_c": 0.0}  # from each temperature of a cycle
_ROUNDING_K = 1


def use_findings(rollup: RollUp) -> Iterator[Finding]:
    """A note on each. It is a warning, or a refusal, where the rest of the mission puts it in doubt."""
    if not rollup.mission.profile:  # then `use` is the mission
        return
    for exposure in rollup.exposures:
        for mechanism in exposure.group.part.mechanisms:
            for member in rollup.models.mechanisms[mechanism]:
                for stress in _taken_from_use(exposure, member):
                    yield _finding(rollup, exposure, member, stress)
                yield from _gaps_in_phases(exposure, mechanism, member)


def _gaps_in_phases(exposure: Exposure, mechanism: str, member: WearOut) -> Iterator[Finding]:
    """A phase that omits a stress which others give, while the mechanism acts in it."""
    mission = exposure.mission
    group = exposure.group
    given_throughout = Namespace(*mission.layers(group.stress_sources, group.stresses, {}))
    assert mission.profile
    stresses_by_phase = mission.profile.stresses_by_phase
    for stress, use_value in member.use.items():
        is_in_some = any(stress in stresses for stresses in stresses_by_phase.values())
        if not is_in_some or given_throughout.has_value(stress) or stress in member.derive or stress == _CYCLE_RATE:
            continue
        lacking = []
        for name, stresses in stresses_by_phase.items():
            does_damage = member.kind != "cycles" or stresses.get(_CYCLE_RATE)
            if stress not in stresses and does_damage:
                lacking.append(name)
        if lacking and stress in exposure.stresses_modelled:
            message = (
                f"The mission gives no {stress_words(stress)} in {listing(lacking, 4)}, so {member.name} takes "
                f"{stress_value(stress, use_value)} from its use there."
            )
            may_act = not duty_formula(group.first.duty.get(mechanism))  # a formula may switch it off there
            subject = Subject("mechanisms", member.name, stress)
            yield finding("stress_from_use", subject, message, f"Give {stress} in every phase.", serious=may_act)


def _taken_from_use(exposure: Exposure, member: WearOut) -> Iterator[str]:
    mission = exposure.mission
    group = exposure.group
    assert mission.profile
    of_mission = [stress for stresses in mission.profile.stresses_by_phase.values() for stress in stresses]
    if isinstance(mission, TraceMission):
        of_mission += mission.history.columns
    given = Namespace(*mission.layers(group.stress_sources, group.stresses, dict.fromkeys(of_mission, math.nan)))
    converted, _ = exposure.conversions(member.stresses, member.derive)
    derived = following_formulas(member.derive, given)
    for stress in member.use:
        is_given = given.has_value(stress) or mission.counts_cycles(group.stress_sources, stress) or stress in derived
        is_converted = bool(converted) and stress == HUMIDITY
        if stress in exposure.stresses_modelled and not is_given and not is_converted:
            yield stress


def _finding(rollup: RollUp, exposure: Exposure, member: WearOut, stress: str) -> Finding:
    subject = Subject("mechanisms", member.name, stress)
    value = stress_value(stress, member.use[stress])
    message = (
        f"The mission does not give the {stress_words(stress)} for {member.name}, so it is taken from its use, {value}."
    )
    action = f"Give {stress} in the mission, or derive it from the part's temperature."
    unrecorded = Exposure(mission=exposure.mission, group=exposure.group)
    own_temperature = exposure.mission.own_temperature(exposure.group.stress_sources)
    temperatures = unrecorded.extremes(own_temperature, {}) if stress in _SWINGS_TO_THE_PEAK else None
    if temperatures is None:
        return finding("stress_from_use", subject, message)

    swings = unrecorded.extremes(_SWING, member.use)
    peak_of_cycles_c = member.use[stress] + _SWINGS_TO_THE_PEAK[stress] * (swings.highest.max() if swings else 0)
    lowest_c, highest_c = (float(units.kelvin(end.max(), own_temperature)) - units.ZERO_C_IN_K for end in temperatures)
    if lowest_c > peak_of_cycles_c + _ROUNDING_K:
        problem = (
            f"{member.name} takes {stress} from its use, {member.use[stress]:g}, while the part is never below "
            f"{lowest_c:.3g} °C"
        )
        raise InputError(rollup.blame(Fault(problem, action[0].lower() + action[1:-1]), exposure.group))
    if highest_c <= peak_of_cycles_c + _ROUNDING_K:
        return finding("stress_from_use", subject, message)
    refs = listing(rollup.refs(exposure.group), 4)
    message += f" But {refs} reaches {stress_value('temp_c', highest_c)}{rollup.product.where}."
    return finding("stress_from_use", subject, message, action, serious=True, amounts=[Amount("temp_c", highest_c)])
