"""Findings on the components' lives: no damage at all, extrapolation, and a point life for many units."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dfrflow.common import units
from dfrflow.common.findings import Finding, finding
from dfrflow.common.namespace import Namespace
from dfrflow.common.subjects import Amount, Subject
from dfrflow.common.wording import listing, number, percent, stress_value, stress_words
from dfrflow.life.diagnostics import FAR_ACCELERATION
from dfrflow.life.published import ASK_FOR_A_SHAPE, TYPICAL_SHAPE
from dfrflow.life.wear_out import WearOut
from dfrflow.system.hardware.groups import Group
from dfrflow.system.prediction.exposure import Exposure
from dfrflow.system.prediction.rollup import RollUp
from dfrflow.system.results import ComponentResult, MechanismLife

_NOTABLE_SHARE = 0.01  # of the damage, from outside the tested range
_CYCLE_RATE = "cycles_per_day"
_MOST_RATE_MISMATCH = 2  # the factor between the cycle rates of a trace and of a mechanism's use
_HOURS_PER_DAY = 24
_SECONDS_PER_DAY = 86_400
_LONG_PERIOD_OVER_HEATING = 100
_NOTABLE_SHARE_OF_TESTED = 0.5  # of the mildest tested voltage; a gate's usual off-state is less
# A test's column and a mission often have different names for one stress.
_HEATING_TIMES = ("heating_s", "ton_s", "t_on_s")
_SAME_STRESSES = (
    ("vds_v", "vce_v", "vr_v", "vdc_v", "vbus_v", "bias_v", "voltage_v"),
    ("vgs_v", "vge_v"),
    ("tj_c", "tvj_c", "temp_c"),
    _HEATING_TIMES,
)


class _ComponentLife(NamedTuple):
    ref: str
    life: MechanismLife


def life_findings(rollup: RollUp, components: Sequence[ComponentResult]) -> Iterator[Finding]:
    """All findings on each mechanism as it acts in the components, once `rollup.nominal` has run."""
    lives_by_mechanism: dict[str, list[_ComponentLife]] = {}
    for component in components:
        for life in component.mechanisms:
            lives_by_mechanism.setdefault(life.name, []).append(_ComponentLife(component.ref, life))

    for mechanism, lives in lives_by_mechanism.items():
        # The inner `max` turns NaN into 0.
        furthest_outside = max(lives, key=lambda entry: max(0.0, entry.life.outside_share))
        yield from _no_damage(rollup, mechanism, lives)
        yield from _outside_tested_range(rollup, mechanism, furthest_outside)
        yield from _far_from_the_tests(rollup, mechanism)
        yield from _cycle_rate_from_use(rollup, mechanism, furthest_outside.ref)
        yield from _point_life_for_many(rollup, mechanism, lives)


def _no_damage(rollup: RollUp, mechanism: str, lives: Sequence[_ComponentLife]) -> Iterator[Finding]:
    for member in rollup.models.mechanisms[mechanism]:
        if not all(model.log_quantile(rollup.product.criterion) < math.inf for model in member.models):
            return  # the model never reaches the criterion, whatever the stress
    switched_off = {component.ref for component in rollup.components if component.duty.get(mechanism) == 0}
    refs = [ref for ref, life in lives if life.life_years == math.inf and ref not in switched_off]
    if refs:
        message = (
            f"{mechanism} never ends the life of {listing(refs, 4)}{rollup.product.where}: it sees no cycles or no "
            "stress. Check the cycle rates, and that a constant stress does not override the trace."
        )
        yield finding("no_damage", Subject("components", refs[0], mechanism), message)


def _outside_tested_range(rollup: RollUp, mechanism: str, furthest_outside: _ComponentLife) -> Iterator[Finding]:
    share = furthest_outside.life.outside_share
    if not share > _NOTABLE_SHARE:
        return
    first_member = rollup.models.mechanisms[mechanism][0]
    ranges = "; ".join(
        f"{stress_words(stress)} {number(low, 4)} to {stress_value(stress, high)}"
        for stress, (low, high) in first_member.valid.items()
    )
    message = (
        f"In {furthest_outside.ref}{rollup.product.where}, {percent(share)} of the damage comes from outside the "
        f"tested range ({ranges})."
    )
    yield finding(
        "outside_validity",
        Subject("mechanisms", mechanism),
        message,
        "Treat that life as an extrapolation, or test at those stresses.",
        serious=first_member.is_published,
        amounts=[Amount("damage_pct", 100 * share)],
    )


def _far_from_the_tests(rollup: RollUp, mechanism: str) -> Iterator[Finding]:
    """What a mechanism's own checks cannot see, since they look at its `use` and not at the components."""
    for exposure in rollup.exposures:
        if mechanism in exposure.group.part.mechanisms:
            for member in rollup.models.mechanisms[mechanism]:
                yield from _large_acceleration(rollup, exposure, member)
                yield from _above_held_stresses(rollup, exposure.group, member)
                yield from _other_polarity(rollup, exposure, member)


def _large_acceleration(rollup: RollUp, exposure: Exposure, member: WearOut) -> Iterator[Finding]:
    factor = exposure.accelerations.get(member.name, 0)
    is_moderate_at_use = member.acceleration <= FAR_ACCELERATION  # or else the mechanism has its own finding
    if factor > FAR_ACCELERATION and is_moderate_at_use:
        refs = listing(rollup.refs(exposure.group), 4)
        message = f"In {refs}{rollup.product.where}, the acceleration factor from the mildest test is {number(factor)}."
        action = "Confirm that the same mechanism acts in use, or add a milder condition."
        yield finding("outside_validity", Subject("mechanisms", member.name), message, action)


def _above_held_stresses(rollup: RollUp, group: Group, member: WearOut) -> Iterator[Finding]:
    """A stress that the tests held at some level has no law, so the life is not known to hold above that level."""
    exposure = Exposure(mission=rollup.mission, group=group)
    for setting, tested_level in member.unmodelled_settings.items():
        for stress in names_of(setting):
            if extremes := exposure.extremes(stress, {}):
                break
        if extremes is None:
            if setting in _HEATING_TIMES:
                yield from _unknown_heating_time(exposure, member, tested_level)
            continue
        peak = float(extremes.highest.max())
        if peak > tested_level + 1e-9:
            message = (
                f"In {listing(rollup.refs(group), 4)}{rollup.product.where}, the {stress_words(stress)} reaches "
                f"{stress_value(stress, peak)}. The tests of {member.name} went only to "
                f"{stress_value(stress, tested_level)}, and its model has no law for that."
            )
            subject = Subject("mechanisms", member.name, stress)
            action = "Test at that stress, or give it a law."
            yield finding("outside_validity", subject, message, action, amounts=[Amount(stress, peak)])


def names_of(setting: str) -> tuple[str, ...]:
    """A test's setting, and the other names that a mission may have for it."""
    return setting, *next((names for names in _SAME_STRESSES if setting in names), ())


def _other_polarity(rollup: RollUp, exposure: Exposure, member: WearOut) -> Iterator[Finding]:
    """A law that was fitted to one polarity finds the other harmless, however large it is."""
    for stress, (low, high) in member.valid.items():
        _, unit = units.split_stress(stress)
        if unit is None or unit.quantity != "voltage" or not low * high > 0:
            continue
        extremes = Exposure(mission=rollup.mission, group=exposure.group).extremes(stress, {})
        if extremes is None:
            continue
        opposite = float(extremes.lowest.min() if low > 0 else extremes.highest.max())
        if opposite * low < 0 and abs(opposite) > _NOTABLE_SHARE_OF_TESTED * min(abs(low), abs(high)):
            message = (
                f"In {listing(rollup.refs(exposure.group), 4)}{rollup.product.where}, the {stress_words(stress)} "
                f"reaches {stress_value(stress, opposite)}. The model of {member.name} knows only the other polarity."
            )
            amount = Amount(stress, opposite, "lowest" if opposite < 0 else "highest")
            subject = Subject("mechanisms", member.name, "polarity")
            yield finding("outside_validity", subject, message, "Test at this polarity too.", amounts=[amount])


def _unknown_heating_time(exposure: Exposure, member: WearOut, tested_s: float) -> Iterator[Finding]:
    """Slow cycles do several times the damage of a test's short ones, and typed phases give only their rate."""
    rates = exposure.extremes(_CYCLE_RATE, {})
    most_per_day = float(rates.highest.max()) if rates else 0
    if most_per_day and _SECONDS_PER_DAY / most_per_day > _LONG_PERIOD_OVER_HEATING * tested_s:
        message = (
            f"The tests of {member.name} heated for only {stress_value('heating_s', tested_s)}, and its model has no "
            "law "
            f"for that. The mission's cycles last {stress_value('heating_s', _SECONDS_PER_DAY / most_per_day, 3)} or "
            "more, and it does not say for how long they heat."
        )
        action = (
            f"The tests heated for only {stress_value('heating_s', tested_s)}. State the heating time in service, and "
            "then test a longer one or assume an exponent for it."
        )
        yield finding("outside_validity", Subject("mechanisms", member.name, "heating_s"), message, action)


def _cycle_rate_from_use(rollup: RollUp, mechanism: str, ref: str) -> Iterator[Finding]:
    """A trace's cycles have no frequency of their own, so a law in it falls back on `use`."""
    members_with_law = [member for member in rollup.models.mechanisms[mechanism] if _CYCLE_RATE in member.stresses]
    use_per_day = members_with_law[0].use.get(_CYCLE_RATE) if members_with_law else None
    if not use_per_day:
        return
    mission = rollup.mission
    group = next(group for group in rollup.groups if ref in rollup.refs(group))
    is_given = _CYCLE_RATE in Namespace(*mission.layers(group.stress_sources, group.stresses, {}))
    if is_given or not mission.counts_cycles(group.stress_sources, "swing_k"):
        return

    cycles_per_hour = float(mission.load(group.stress_sources, [], of_cycles=True).weights.sum())
    trace_per_day = _HOURS_PER_DAY * cycles_per_hour
    if trace_per_day and not 1 / _MOST_RATE_MISMATCH < trace_per_day / use_per_day < _MOST_RATE_MISMATCH:
        message = (
            f"The law of {mechanism} takes {use_per_day:g} cycles a day from its use, and the trace has "
            f"{number(trace_per_day)}."
        )
        hint = f"To give each cycle its own frequency, add derive: {{{_CYCLE_RATE}: 43200 / heating_s}} to the profile."
        yield finding("unused_stress", Subject("mechanisms", mechanism), message, hint=hint)


def _point_life_for_many(rollup: RollUp, mechanism: str, lives: Sequence[_ComponentLife]) -> Iterator[Finding]:
    """With a Weibull shape β, the life of n units in series is n^(−1 / β) times that of one. A point life hides it."""
    wearing_refs = {ref for ref, life in lives if life.life_years < math.inf}
    unit_count = sum(component.quantity for component in rollup.components if component.ref in wearing_refs)
    if unit_count <= 1:
        return
    for member in rollup.models.mechanisms[mechanism]:
        is_point_life = bool(member.models) and not member.models[0].distribution
        if is_point_life and member.failed_at_point_life == rollup.product.criterion:
            life_ratio = unit_count ** (-1 / TYPICAL_SHAPE)
            message = (
                f"The {member.meaning} life of one unit stands in for that of all {unit_count:,}, which with a typical "
                f"Weibull shape of {TYPICAL_SHAPE:g} would be {number(life_ratio, 2)} times as long."
            )
            yield finding("life_without_scatter", Subject("mechanisms", member.name), message, ASK_FOR_A_SHAPE)
