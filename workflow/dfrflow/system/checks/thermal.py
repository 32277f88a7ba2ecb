"""Findings on losses and temperatures: runaway, tables read beyond their edges, and heat that goes nowhere."""

from collections.abc import Iterator

from dfrflow.common.findings import Finding, finding
from dfrflow.common.formula import formula
from dfrflow.common.namespace import Namespace
from dfrflow.common.numbers import Array
from dfrflow.common.subjects import Subject, beyond
from dfrflow.common.wording import listing, stress_value, stress_words
from dfrflow.mission.electrothermal import HOTTEST_C
from dfrflow.mission.lookups import Interpolation
from dfrflow.mission.ripple import ESR_LOSS, RATED_CURRENT, SWING
from dfrflow.system.hardware.groups import Group
from dfrflow.system.prediction.exposure import Exposure
from dfrflow.system.prediction.hazards import Hazards
from dfrflow.system.prediction.rollup import RollUp
from dfrflow.system.prediction.stress_statistics import StressSummary

_RIPPLE_RATIO = "ripple_ratio"  # a model that reads it heats the part itself
_EDGE_SLACK = 1e-9  # by which a stress may pass the edge of a table, relative to the largest level


def heating_findings(rollup: RollUp, hazards: Hazards) -> Iterator[Finding]:
    """All findings on heat, once `rollup.nominal` has run."""
    if hazards.runaway:
        yield _runaway(rollup, hazards)
    for exposure in rollup.exposures:
        yield from _beyond_tables(rollup, exposure)
        yield from _power_before_heating(rollup, exposure.group)
        yield from _heat_without_effect(rollup, exposure)
        yield from _ripple_not_changed(rollup, exposure.group)


def _runaway(rollup: RollUp, hazards: Hazards) -> Finding:
    refs = [rollup.components[index].ref for index in hazards.runaway]
    opening = "The"
    if hazards.runaway_within:
        opening = f"Within the tolerance of the {stress_words(hazards.runaway_within)}, the"
    message = (
        f"{opening} losses of {listing(refs, 4)}{rollup.product.where} outgrow their cooling: no temperature under "
        f"{HOTTEST_C:g} °C is stable. Every goal is missed."
    )
    action = "Lower the loss, or the thermal resistance."
    return finding("thermal_runaway", Subject("components", refs[0]), message, action, misses_verdict=True)


def _beyond_tables(rollup: RollUp, exposure: Exposure) -> Iterator[Finding]:
    stress_sources = exposure.group.stress_sources
    summaries = exposure.stress_summaries
    namespace = Namespace(*rollup.mission.layers(stress_sources, stress_sources.stresses, {}))
    for stress in summaries:
        for lookup in namespace.derivations(stress):
            if not isinstance(lookup, Interpolation) or not lookup.table:
                continue
            for axis, (column, levels) in zip(lookup.axes, lookup.table.spans.items(), strict=True):
                if axis in summaries:
                    yield from _beyond_axis(rollup, exposure.group, lookup.table.file, column, levels, summaries[axis])


def _beyond_axis(
    rollup: RollUp, group: Group, file: str, column: str, levels: Array, summary: StressSummary
) -> Iterator[Finding]:
    slack = _EDGE_SLACK * abs(levels).max()
    outliers = []
    if summary.low.min() < levels[0] - slack:
        outliers.append(summary.low.min())
    if summary.high.max() > levels[-1] + slack:
        outliers.append(summary.high.max())
    if not outliers:
        return

    first_level = stress_value(column, levels[0])
    if len(levels) > 1:
        coverage = f"runs from {first_level} to {stress_value(column, levels[-1])}. It is continued straight"
    else:
        coverage = f"holds only {first_level}. It is taken as it is"
    refs = rollup.refs(group)
    reached = listing(stress_value(column, outlier) for outlier in outliers)
    message = (
        f"In {listing(refs, 4)}{rollup.product.where}, the {stress_words(column)} reaches {reached}, and the table "
        f"{file} {coverage}."
    )
    amount = beyond(column, outliers[-1], levels[0])
    subject = Subject("components", refs[0], column)
    yield finding("outside_validity", subject, message, "Extend the table.", amounts=[amount])


def _power_before_heating(rollup: RollUp, group: Group) -> Iterator[Finding]:
    """A power that reads the network's own result gets it as it is without the network."""
    network = rollup.mission.network(group.stress_sources)
    if not network:
        return
    power_inputs = rollup.mission.before_heating(group.stress_sources).inputs(*formula(network.power).names)
    if network.gives in power_inputs:
        refs = rollup.refs(group)
        message = f"The power of {listing(refs, 4)} depends on {network.gives}, which is taken before its own heating."
        hint = "If its own temperature is meant, write own_c; if not, give the other a name of its own."
        yield finding("assumed_reading", Subject("components", refs[0]), message, hint=hint)


def _heat_without_effect(rollup: RollUp, exposure: Exposure) -> Iterator[Finding]:
    """Heat that is modelled, while the models read only temperatures that do not follow from it."""
    mission = rollup.mission
    stress_sources = exposure.group.stress_sources
    modelled = exposure.stresses_modelled
    temperatures = sorted(stress for stress in modelled if stress.endswith(("_c", "_k")))
    if not exposure.group.part.mechanisms or not temperatures:
        return
    stresses = list(modelled)
    if any(mission.counts_cycles(stress_sources, stress) for stress in modelled):
        stresses.append(mission.cycled_temperature(stress_sources))
    model_inputs = mission.inputs(stress_sources, stresses)

    refs = rollup.refs(exposure.group)
    subject = Subject("components", refs[0])
    if RATED_CURRENT in stress_sources.derived and RATED_CURRENT not in model_inputs:
        message = f"The ripple current of {listing(refs, 4)} shortens no life: its loss heats nothing."
        hint = f"Give it thermal, with power: {ESR_LOSS}."
        if _RIPPLE_RATIO in modelled:
            hint = f"Derive {_RIPPLE_RATIO} from {RATED_CURRENT}."
        yield finding("unused_stress", subject, message, hint=hint)
    if _RIPPLE_RATIO in modelled and ESR_LOSS in model_inputs:
        message = f"The ripple heats {listing(refs, 4)} twice: through its thermal model, and within its life model."
        yield finding("assumed_reading", subject, message, "Give that model the temperature around the part instead.")
    if stress_sources.thermal and stress_sources.thermal.gives not in model_inputs:
        message = (
            f"The {stress_sources.thermal.gives} that the network gives {listing(refs, 4)} shortens no life: "
            f"its models read {listing(temperatures)}, which do not follow from it."
        )
        yield finding("unused_stress", subject, message, "Derive those from it.")


def _ripple_not_changed(rollup: RollUp, group: Group) -> Iterator[Finding]:
    changed_stresses: set[str] = set()
    for name in group.first.scenario_names:
        changed_stresses.update(rollup.scenario_changes.get(name, ()))
    has_ripple = SWING in group.stress_sources.derived
    if has_ripple and "swing_k" in changed_stresses and SWING not in changed_stresses:
        refs = rollup.refs(group)
        message = (
            f"The change to swing_k{rollup.product.where} moves the slow cycles of {listing(refs, 4)}, not its ripple."
        )
        hint = f"To move that too, change {SWING}."
        yield finding("assumed_reading", Subject("components", refs[0]), message, hint=hint)
