"""Each kind of stress that a part sees, against the mechanism that models it and the test that backs that."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from dfrflow.common import units
from dfrflow.common.namespace import measured_inputs
from dfrflow.mission.profile_summary import ProfileResult
from dfrflow.study.mechanisms import Mechanism
from dfrflow.study.model import Study
from dfrflow.study.parts import Part
from dfrflow.study.usage import acceleration_stresses
from dfrflow.system.results import ComponentResult

_SWING = "swing_k"
_DAMAGING_QUANTITIES = ("temperature", "voltage", "current", "field", "current density")


@dataclass(frozen=True, kw_only=True)
class Stressor:
    """One kind of stress on one part."""

    part: str
    """The part."""
    stressor: str
    """Such as `temperature`, `thermal cycling`, `humidity` or `voltage`; any other stress by its name."""
    mechanisms: tuple[str, ...]
    """The part's mechanisms that have a law in it."""
    tests: tuple[str, ...]
    """The tests to which such a law is fitted. A law that is published or held fixed has none."""
    moves_rate: bool
    """Whether the part's constant rate depends on it."""
    is_rated: bool
    """Whether it is held against a rating."""


def stressors(
    study: Study, components: Sequence[ComponentResult], profile: ProfileResult | None
) -> tuple[Stressor, ...]:
    """A row for each part and each kind of stress that it sees, whether or not anything models it."""
    stresses_by_part: dict[str, set[str]] = defaultdict(set)
    rated_by_part: dict[str, set[str]] = {}  # in all of its components, some of which a bill of materials may rate
    for component in components:
        stresses_by_part[component.part].update(stress.name for stress in component.stresses)
        rated = {check.stress for check in component.ratings if not math.isnan(check.rating)}
        rated_by_part[component.part] = rated & rated_by_part.get(component.part, rated)
    read_by_any_part = set[str]().union(*stresses_by_part.values())
    on_all_parts = _mission_stresses(study, profile, read_by_any_part)

    rows: list[Stressor] = []
    for part_name, stresses in stresses_by_part.items():
        damaging = {stress for stress in stresses if _is_known_to_damage(stress)}
        rows += _coverage(study, part_name, on_all_parts | damaging, rated_by_part[part_name])
    return tuple(rows)


def _mission_stresses(study: Study, profile: ProfileResult | None, read_by_any_part: set[str]) -> set[str]:
    """Those that act on every part: the kinds that are known to damage, and any other that no component takes up."""
    assert study.system
    ranges = profile.stresses if profile else ()
    present = {stress.name for stress in ranges if stress.min or stress.max}
    present.update(study.system.stresses)

    stresses = set()
    for name in present:
        is_rate_of_cycles = name.endswith("_per_day")
        is_left_over = name not in read_by_any_part and not is_rate_of_cycles
        if _is_known_to_damage(name) or is_left_over:
            stresses.add(name)

    has_varying_temperature = any(units.is_temperature(stress.name) and stress.max > stress.min for stress in ranges)
    if has_varying_temperature:
        stresses.add(_SWING)
    return stresses


def _coverage(study: Study, part_name: str, stresses: set[str], rated: set[str]) -> Iterator[Stressor]:
    part = study.parts[part_name]
    mechanisms = _mechanisms_of(study, part)
    modelled_kinds = {name: _modelled_kinds(mechanism) for name, mechanism in mechanisms.items()}
    fitted_kinds = {name: _fitted_kinds(mechanism) for name, mechanism in mechanisms.items() if mechanism.tests}
    kinds_in_rates = _kinds(_stresses_of_rates(study, part))
    rated_kinds = _kinds({*part.ratings, *rated})

    for kind in sorted(_kinds(stresses)):
        tests: list[str] = []
        for name, kinds in fitted_kinds.items():
            if kind in kinds:
                tests += mechanisms[name].tests
        yield Stressor(
            part=part_name,
            stressor=kind,
            mechanisms=tuple(name for name, kinds in modelled_kinds.items() if kind in kinds),
            tests=tuple(dict.fromkeys(tests)),
            moves_rate=kind in kinds_in_rates,
            is_rated=kind in rated_kinds,
        )


def _mechanisms_of(study: Study, part: Part) -> dict[str, Mechanism]:
    """With the members of each `worse_of` in its place."""
    mechanisms = {}
    for name in part.mechanisms:
        members = study.mechanisms[name].worse_of or [name]
        for member in members:
            mechanisms[member] = study.mechanisms[member]
    return mechanisms


def _modelled_kinds(mechanism: Mechanism) -> set[str]:
    """Those of the stresses in its laws, and of the stresses from which these are derived."""
    return _kinds(mechanism.stress_names) | _kinds(measured_inputs(mechanism.stress_names, mechanism.derive))


def _fitted_kinds(mechanism: Mechanism) -> set[str]:
    """Those of the measured stresses behind each law that any candidate model fits, and does not hold fixed."""
    fitted_stresses = []
    for candidate in mechanism.candidates():
        fitted_stresses += [stress for stress, law in candidate.laws.items() if law.fixed is None]
    return _kinds(measured_inputs(fitted_stresses, mechanism.derive))


def _stresses_of_rates(study: Study, part: Part) -> list[str]:
    """The stresses that move a part's constant rates or its early life."""
    stresses: list[str] = []
    for rate in (part.fit, part.per_million_hours):
        if rate:
            stresses += rate.stress_names
    if part.cosmic:
        stresses.append("voltage_v")
    if part.handbook and study.system:
        stresses += part.handbook.with_system_choices(study.system.handbook).stress_names
    if part.early_life:
        stresses += acceleration_stresses(study, study.early_life[part.early_life].acceleration)
    return stresses


def _kind(stress: str) -> str:
    """A stress of no kind that is known to damage is a kind of its own."""
    return _damaging_kind(stress) or stress


def _damaging_kind(stress: str) -> str | None:
    """Such as `temperature` for `tj_c`."""
    if units.is_swing(stress):
        return "thermal cycling"
    if stress.startswith(("rh_", "humidity")):
        return "humidity"
    unit = units.split_stress(stress)[1]
    if unit and unit.quantity in _DAMAGING_QUANTITIES:
        return unit.quantity
    return None


def _kinds(stresses: Iterable[str]) -> set[str]:
    return {_kind(stress) for stress in stresses}


def _is_known_to_damage(stress: str) -> bool:
    return _damaging_kind(stress) is not None
