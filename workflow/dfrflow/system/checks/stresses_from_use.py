"""The stresses that a mission does not give, and for which a mechanism's `use` stands in."""

import contextlib
import math
from collections.abc import Iterator

from dfrflow.common import units
from dfrflow.common.errors import Fault, InputError
from dfrflow.common.findings import Finding, finding
from dfrflow.common.humidity import AIR_TEMPERATURE, DEW_POINT, HUMIDITY
from dfrflow.common.namespace import RATED, Namespace, following_formulas
from dfrflow.common.subjects import Amount, Subject
from dfrflow.common.wording import capital, listing, stress_value, stress_words
from dfrflow.life.wear_out import WearOut
from dfrflow.mission.stress_sources import OWN_TEMPERATURE
from dfrflow.mission.traces import TraceMission
from dfrflow.system.checks.life_checks import names_of
from dfrflow.system.hardware.instances import duty_formula
from dfrflow.system.prediction.exposure import Exposure
from dfrflow.system.prediction.rollup import RollUp

_SWING = "swing_k"
_CYCLE_RATE = "cycles_per_day"
_SWINGS_TO_THE_PEAK = {"temp_min_c": 1.0, "temp_mean_c": 0.5, "temp_max_c": 0.0}  # from each temperature of a cycle
_ROUNDING = 1  # in the unit of a stress, which is mostly kelvin or volts


def use_findings(rollup: RollUp) -> Iterator[Finding]:
    """A note on each. It is a warning, or a refusal, where the rest of the mission puts it in doubt."""
    for exposure in rollup.exposures:
        for mechanism in exposure.group.part.mechanisms:
            for member in rollup.models.mechanisms[mechanism]:
                for stress in _taken_from_use(exposure, member):
                    yield from _on_stress_from_use(rollup, exposure, member, stress)
                yield from _gaps_in_phases(exposure, mechanism, member)


def _gaps_in_phases(exposure: Exposure, mechanism: str, member: WearOut) -> Iterator[Finding]:
    """A phase that omits a stress which others give, while the mechanism acts in it."""
    mission = exposure.mission
    group = exposure.group
    given_throughout = Namespace(*mission.layers(group.stress_sources, group.stresses, {}))
    stresses_by_phase = _stresses_by_phase(exposure)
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


def _given_stresses(exposure: Exposure) -> Namespace:
    """All that the mission and the components give, by name alone."""
    mission = exposure.mission
    of_mission = [stress for stresses in _stresses_by_phase(exposure).values() for stress in stresses]
    if isinstance(mission, TraceMission):
        of_mission += mission.history.columns
    group = exposure.group
    return Namespace(*mission.layers(group.stress_sources, group.stresses, dict.fromkeys(of_mission, math.nan)))


def _stresses_by_phase(exposure: Exposure) -> dict[str, dict[str, float]]:
    return exposure.mission.profile.stresses_by_phase if exposure.mission.profile else {}


def _taken_from_use(exposure: Exposure, member: WearOut) -> Iterator[str]:
    given = _given_stresses(exposure)
    converted, _ = exposure.conversions(member.stresses, member.derive)
    derived = following_formulas(member.derive, given)
    for stress in member.use:
        is_counted = exposure.mission.counts_cycles(exposure.group.stress_sources, stress)
        is_converted = bool(converted) and stress == HUMIDITY
        is_given = given.has_value(stress) or stress in derived or is_counted or is_converted
        if stress in exposure.stresses_modelled and not is_given:
            yield stress


def _on_stress_from_use(rollup: RollUp, exposure: Exposure, member: WearOut, stress: str) -> Iterator[Finding]:
    subject = Subject("mechanisms", member.name, stress)
    message = (
        f"Nothing gives {stress} for {member.name}, so it is taken from its use, "
        f"{stress_value(stress, member.use[stress])}."
    )
    unrecorded = Exposure(mission=exposure.mission, group=exposure.group)
    implied_peak = member.use[stress]
    if _SWINGS_TO_THE_PEAK.get(stress) and (swings := unrecorded.extremes(_SWING, member.use)):
        implied_peak += _SWINGS_TO_THE_PEAK[stress] * float(swings.highest.max())

    for namesake, (lowest, highest) in _namesakes(unrecorded, stress):
        if highest <= implied_peak + _ROUNDING:
            continue
        fix = f"give {stress} too, or derive it from {namesake}"
        is_own_temperature = namesake == exposure.mission.own_temperature(exposure.group.stress_sources)
        if stress in _SWINGS_TO_THE_PEAK and is_own_temperature and lowest > implied_peak + _ROUNDING:
            problem = (
                f"{member.name} takes {stress} from its use, {stress_value(stress, member.use[stress])}, while the "
                f"part is never below {stress_value(stress, lowest, 3)}"
            )
            raise InputError(rollup.blame(Fault(problem, fix), exposure.group))
        refs = listing(rollup.refs(exposure.group), 4)
        message += f" But in {refs}{rollup.product.where}, {namesake} reaches {stress_value(stress, highest, 3)}."
        yield finding(
            "stress_from_use", subject, message, f"{capital(fix)}.", serious=True, amounts=[Amount(stress, highest)]
        )
        return
    if exposure.mission.profile:  # without one, `use` is the mission
        yield finding("stress_from_use", subject, message)


def _namesakes(exposure: Exposure, stress: str) -> Iterator[tuple[str, tuple[float, float]]]:
    """The given stresses that may be the same, each with its range in the unit of this one.

    A part is no cooler than anything around it, so every temperature counts against its own.
    """
    given = _given_stresses(exposure)
    names = list(names_of(stress))
    if units.is_temperature(stress) and stress not in (AIR_TEMPERATURE, DEW_POINT):
        names = [exposure.mission.own_temperature(exposure.group.stress_sources), *filter(units.is_temperature, given)]
    for name in dict.fromkeys(names):
        _, unit = units.split_stress(name)
        if name.startswith(RATED) or name == OWN_TEMPERATURE or unit is None:
            continue
        with contextlib.suppress(InputError):  # a stress that nothing reads need not have a value
            if extremes := exposure.extremes(name, {}):
                lowest, highest = (float(units.convert(end.max(), unit, stress)) for end in extremes)
                yield name, (lowest, highest)
