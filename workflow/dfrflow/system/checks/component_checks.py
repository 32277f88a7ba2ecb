"""Findings and refusals on how the components are used. All need `rollup.nominal` to have run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dfrflow.common import units
from dfrflow.common.errors import Fault, Faults, nearest
from dfrflow.common.findings import Finding, finding
from dfrflow.common.humidity import AIR_TEMPERATURE
from dfrflow.common.namespace import Namespace
from dfrflow.common.subjects import SYSTEM, Subject
from dfrflow.common.wording import listing, number, stress_value
from dfrflow.io.parse.headers import measures
from dfrflow.mission.stress_sources import OWN_TEMPERATURE
from dfrflow.mission.traces import TraceMission
from dfrflow.study.profiles import PhaseTable
from dfrflow.study.system import EVERY_COMPONENT
from dfrflow.system.checks.life_checks import life_findings, names_of
from dfrflow.system.checks.stresses_from_use import use_findings
from dfrflow.system.hardware.instances import SharedStress
from dfrflow.system.prediction.exposure import Exposure
from dfrflow.system.prediction.rollup import RollUp
from dfrflow.system.results import ComponentResult

_MISSPELT = 0.8  # the similarity of two names from which on one is taken for a misspelling of the other


def component_findings(rollup: RollUp, components: Sequence[ComponentResult]) -> Iterator[Finding]:
    """Findings on lives outside their models' ranges, and on rates from sources that do not compare."""
    yield from life_findings(rollup, components)
    yield from dict.fromkeys(use_findings(rollup))
    yield from _ambient_past_ratings(rollup, components)
    yield from _mixed_rate_sources(components, rollup.product.where)


def _ambient_past_ratings(rollup: RollUp, components: Sequence[ComponentResult]) -> Iterator[Finding]:
    """A part without a temperature of its own is at least as hot as the air, and at rest as cold."""
    for group in rollup.groups:
        unchecked = []
        for index in group.members:
            for check in components[index].ratings:
                if check.stress == "temp_c" and math.isnan(check.peak):
                    unchecked.append((components[index].ref, check))
        ambient = Exposure(mission=rollup.mission, group=group).extremes(AIR_TEMPERATURE, {}) if unchecked else None
        if ambient is None:
            continue
        refs = []
        for ref, check in unchecked:
            if ambient.lowest.min() < check.rating if check.is_minimum else ambient.highest.max() > check.rating:
                refs.append(ref)
        if refs:
            message = (
                f"The ambient{rollup.product.where} runs from {stress_value('temp_c', ambient.lowest.min())} to "
                f"{stress_value('temp_c', ambient.highest.max())}, which is past the rating of "
                f"{listing(dict.fromkeys(refs), 4)}."
            )
            action = "Give the part its own temp_c, so that its rating is checked."
            yield finding(
                "rating_unchecked", Subject("components", refs[0], AIR_TEMPERATURE), message, action, serious=True
            )


def _mixed_rate_sources(components: Sequence[ComponentResult], where: str) -> Iterator[Finding]:
    kinds = set()
    handbook_fit = 0.0
    for component in components:
        for rate in component.rates:
            if rate.fit:
                kinds.add(rate.kind)
            if rate.kind == "handbook":
                handbook_fit += component.quantity * rate.fit
    if "handbook" in kinds and kinds & {"fit", "early_life"}:
        message = (
            f"Handbook rates ({number(handbook_fit)} FIT) are summed with vendor or test rates{where}. The handbook is "
            "often a hundred times more pessimistic, so the ranking of parts across the two says little. Use one "
            "source if you can."
        )
        yield finding("mixed_sources", SYSTEM, message)


def stresses_read(rollup: RollUp) -> tuple[str, ...]:
    """The stresses that any component's models, rates, ratings, formulas or heat sink read."""
    stresses = set()
    for exposure in rollup.exposures:
        stresses |= _read_by_components(exposure) | exposure.group.sink_inputs
    return tuple(sorted(stresses))


def _read_by_components(exposure: Exposure) -> set[str]:
    """What a group's models, rates and ratings read, and what shapes its history of temperature."""
    return exposure.stresses_read | exposure.mission.shaping_stresses(exposure.group.stress_sources)


def unused_stresses(rollup: RollUp) -> list[Finding]:
    """Findings on stresses that are given, and that nothing reads.

    A misspelt stress would let the mechanism's `use` stand in silently, so a near miss is refused with an `InputError`.
    """
    system_stresses = _system_stresses(rollup)
    read_by_any = set(stresses_read(rollup))
    faults = Faults()
    findings: list[Finding] = []
    for exposure in rollup.exposures:
        findings += _unused_by_group(rollup, exposure, system_stresses, faults)
    for exposure in rollup.exposures:
        findings += _passed_over_for_use(rollup, exposure, system_stresses, read_by_any)
    findings += _unused_shared_stresses(rollup, faults)
    faults += _misspelt_system_stresses(rollup, system_stresses, read_by_any)
    faults += _unread_temperatures_of_table(rollup, read_by_any)
    faults.raise_any()
    return findings


def _unread_temperatures_of_table(rollup: RollUp, read_by_any: set[str]) -> Iterator[Fault]:
    """A table of hours is there for its temperatures, so a default must not stand in for them."""
    profile = rollup.product.profile
    if not profile or not isinstance(profile.phases, PhaseTable) or not rollup.mission.profile:
        return
    first_phase = rollup.mission.profile.typed_phases[0]
    in_table = [stress for stress in first_phase.stresses() if units.is_temperature(stress)]
    read = sorted(stress for stress in read_by_any - {OWN_TEMPERATURE} if units.is_temperature(stress))
    if in_table and read and read_by_any.isdisjoint(in_table):
        problem = f"nothing reads the temperature {in_table[0]}, while {read[0]} is taken from elsewhere"
        fix = f"if they are the same, give the table columns: {{{read[0]}: ITS HEADER}}; or derive {read[0]} from it"
        yield Fault(problem, fix, profile.phases.file)


def _system_stresses(rollup: RollUp) -> set[str]:
    """The stresses that the system, the profile's phases and the profile's formulas give to every component."""
    stresses = set(rollup.product.system.stresses)
    profile = rollup.mission.profile
    if profile:
        stresses.update(profile.derive)
        for phase in profile.typed_phases:
            stresses.update(phase.model_extra or ())
    return stresses


def _unused_by_group(
    rollup: RollUp, exposure: Exposure, system_stresses: set[str], faults: Faults
) -> Iterator[Finding]:
    """The stresses and tolerances of these very components. A likely misspelling is added to `faults`."""
    group = exposure.group
    read = _read_by_components(exposure)
    for member in rollup.models.members_of(group.part):  # these are held against the tests' levels
        read |= {name for setting in member.unmodelled_settings for name in names_of(setting)}
    toleranced = [stress for stress in group.first.tolerances if stress not in group.sink_inputs]
    for stress in dict.fromkeys([*group.typed_stresses, *toleranced]):
        if stress in read:
            continue
        meant = _stress_meant(stress, exposure, system_stresses)
        if meant:
            fault = Fault("nothing reads this stress", f"did you mean '{meant}'?", value=stress)
            faults.append(rollup.blame(fault, group))
            continue

        refs = rollup.refs(group)
        message = f"{stress} is given for {listing(refs, 4)}, and no model, rate or rating reads it."
        if named := exposure.stresses_read - {OWN_TEMPERATURE}:
            message += f" They read {listing(sorted(named))}."
        message += " Correct the name, give the part a rating for it, or remove it."
        subject = Subject("components", refs[0], stress)
        yield finding("unused_stress", subject, message, serious=bool(exposure.stresses_read))


def _stress_meant(unread: str, exposure: Exposure, system_stresses: set[str]) -> str | None:
    """The stress that an unread one is another spelling of, or else a near miss of."""
    typed = set(exposure.group.typed_stresses)
    read_but_not_typed = exposure.stresses_read - typed
    other_spellings = [stress for stress in read_but_not_typed if measures(unread, stress)]
    if other_spellings:
        return min(other_spellings)
    if unread in typed:
        # A value can have been meant only for a stress that has none. A tolerance can be for any.
        return nearest(unread, read_but_not_typed - system_stresses, cutoff=_MISSPELT)
    return nearest(unread, exposure.stresses_read, cutoff=_MISSPELT)


def _passed_over_for_use(
    rollup: RollUp, exposure: Exposure, system_stresses: set[str], read_by_any: set[str]
) -> Iterator[Finding]:
    """A stress is given that no model reads, while a model takes one of the same kind from its `use`."""
    mission = rollup.mission
    group = exposure.group
    stress_sources = group.stress_sources
    of_mission = set(system_stresses)
    if isinstance(mission, TraceMission):
        of_mission.update(mission.history.columns)
    available = Namespace(*mission.layers(stress_sources, group.stresses, dict.fromkeys(of_mission, math.nan)))

    with_a_value = {*of_mission, *stress_sources.stresses, *stress_sources.derived}
    only_rated = (exposure.stresses_read - exposure.stresses_modelled) & with_a_value
    in_use = (read_by_any - only_rated) | mission.shaping_stresses(stress_sources)

    for stress, use_value in rollup.models.use_of(group.part).items():
        is_given = any(measures(name, stress) and available.has_value(name) for name in available)
        if is_given or stress not in exposure.stresses_modelled or mission.counts_cycles(stress_sources, stress):
            continue
        alike = [name for name in sorted(of_mission | only_rated) if units.are_alike(name, stress)]
        passed_over = [name for name in alike if not _is_among(name, in_use)]
        if passed_over:
            message = (
                f"No model reads {listing(passed_over, 4)}, while {stress} is taken from the mechanism's use, "
                f"{stress_value(stress, use_value)}. If the former is meant, rename it or derive {stress} from it."
            )
            yield finding("unused_stress", rollup.product.mission_subject(stress), message)


def _is_among(name: str, stresses: set[str]) -> bool:
    """Whether the name is one of these stresses, in any spelling or unit."""
    return any(measures(name, stress) for stress in stresses)


def _unused_shared_stresses(rollup: RollUp, faults: Faults) -> Iterator[Finding]:
    """A stress for a whole assembly, or for every component, needs only one reader. A misspelling goes to `faults`."""
    for (name, stress), read in _read_by_receivers(rollup).items():
        if stress in read:
            continue
        receivers = "every component" if name == EVERY_COMPONENT else f"all of {name}"
        meant = nearest(stress, read, cutoff=_MISSPELT)
        if meant:
            problem = f"for {receivers}, nothing reads this stress"
            faults.append(Fault(problem, f"did you mean '{meant}'?", value=stress, key=("system",)))
            continue
        message = f"{stress} is given for {receivers}{rollup.product.where}, and no model, rate or rating reads it."
        if read:
            message += f" They read {listing(sorted(read))}."
        yield finding("unused_stress", shared_stress_subject(name, stress), message, "Correct the name or remove it.")


def _read_by_receivers(rollup: RollUp) -> dict[SharedStress, set[str]]:
    """For each shared stress of the design or the scenario, all that is read by the components that it reaches."""
    read_by_receivers: dict[SharedStress, set[str]] = {}
    for exposure in rollup.exposures:
        scope = exposure.group.first.scope
        shared_stresses = list(scope.shared_stresses)
        for name in scope.names:
            shared_stresses += [SharedStress(name, stress) for stress in rollup.scenario_changes.get(name, ())]
        read = _read_by_components(exposure) | exposure.group.sink_inputs
        for shared_stress in shared_stresses:
            read_by_receivers.setdefault(shared_stress, set()).update(read)
    return read_by_receivers


def shared_stress_subject(name: str, stress: str) -> Subject:
    """The subject of a finding on a stress that is given to a component, to an assembly or to every component."""
    if name == EVERY_COMPONENT:
        return replace(SYSTEM, detail=stress)
    return Subject("components", name, stress)


def _misspelt_system_stresses(rollup: RollUp, system_stresses: set[str], read_by_any: set[str]) -> Iterator[Fault]:
    """The system and the profile may well give a stress that nothing reads, so only a near miss counts."""
    system = rollup.product.system
    for stress in sorted((system_stresses | set(system.tolerances)) - read_by_any):
        possible = read_by_any - system_stresses if stress in system_stresses else read_by_any
        meant = nearest(stress, possible, cutoff=_MISSPELT)
        if meant:
            is_of_system = stress in system.stresses or stress in system.tolerances
            key = ("system",) if is_of_system else ("profiles", str(system.profile))
            yield Fault("nothing reads this stress", f"did you mean '{meant}'?", value=stress, key=key)
