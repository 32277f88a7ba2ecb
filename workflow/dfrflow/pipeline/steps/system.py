"""Steps from the components to the system."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

from dfrflow.common.errors import InputError
from dfrflow.common.findings import Finding
from dfrflow.life.wearout import Selection
from dfrflow.mission.missions import Mission, Phases
from dfrflow.mission.traces import TraceMission
from dfrflow.pipeline.steps.reading import ValidProfile
from dfrflow.rates.early_life import EarlyLifeOutcome
from dfrflow.study.scenarios import Product, Targets
from dfrflow.summary.inputs import Placements
from dfrflow.system import checks, trades
from dfrflow.system.assessment import Assessment, assess
from dfrflow.system.derating import rating_findings
from dfrflow.system.hazards import Hazards
from dfrflow.system.heating import heating_findings
from dfrflow.system.intent import review_intent
from dfrflow.system.layout import Layout, unfold
from dfrflow.system.outlook import Outlook
from dfrflow.system.responses import with_rate_errors, with_responses
from dfrflow.system.results import BomResult, ComponentResult, worst_scenario
from dfrflow.system.rollup import Models, RollUp
from dfrflow.system.shadows import shadow_findings
from dfrflow.system.structure import Structure
from dfrflow.tables.bom import BomTable
from dfrflow.tables.lookups import LookupTable


@dataclass(frozen=True, kw_only=True)
class RolledUp(Placements):
    result: BomResult | None
    findings: tuple[Finding, ...]
    components: tuple[ComponentResult, ...]
    hazards: Hazards


@dataclass(frozen=True, kw_only=True)
class AssessedCell(trades.Assessed, Placements):
    pass


def _rollup(
    product: Product,
    layout: Layout,
    mechanisms: Mapping[str, Selection],
    early_life: Mapping[str, EarlyLifeOutcome],
    profile: ValidProfile | None,
    lookups: Mapping[str, LookupTable],
) -> RollUp:
    members = {name: [name] for name in mechanisms} | product.worse_of
    models = Models(
        {name: [mechanisms[member].shipped for member in own] for name, own in members.items()},
        {name: outcome.model for name, outcome in early_life.items()},
    )
    if product.profile and profile and profile.history:
        mission: Mission = TraceMission(product.profile, product.system.stresses, lookups, profile.history)
    else:
        mission = Phases(product.profile, product.system.stresses, lookups, product.hours_per_year)
    return RollUp(product, layout, mission, models)


def _rolled_up(rollup: RollUp) -> RolledUp:
    hazards, results = rollup.nominal()
    reviewed = (
        *rollup.layout.findings,
        *checks.unused_stresses(rollup),
        *rating_findings(rollup.product, results),
        *checks.component_findings(rollup, results),
        *review_intent(rollup),
        *shadow_findings(rollup),
    )
    hazards = with_rate_errors(rollup, with_responses(rollup, hazards))
    return RolledUp(
        result=rollup.layout.bom,
        findings=(*reviewed, *heating_findings(rollup, hazards)),
        components=results,
        profile=rollup.product.system.profile,
        parts_placed=tuple(dict.fromkeys(component.part for component in results)),
        stresses_read=checks.stresses_read(rollup),
        hazards=hazards,
    )


def roll_up_components(
    *,
    product: Product,
    mechanisms: Mapping[str, Selection],
    early_life: Mapping[str, EarlyLifeOutcome],
    profile: ValidProfile | None,
    boms: Mapping[str, BomTable],
    lookups: Mapping[str, LookupTable],
) -> RolledUp:
    return _rolled_up(_rollup(product, unfold(product, boms, lookups), mechanisms, early_life, profile, lookups))


def assess_system(
    *,
    product: Product,
    targets: Targets,
    rolled_up: RolledUp,
    mechanisms: Mapping[str, Selection],
    early_life: Mapping[str, EarlyLifeOutcome],
    profile: ValidProfile | None,
    boms: Mapping[str, BomTable],
    lookups: Mapping[str, LookupTable],
) -> Assessment:
    layout = unfold(product, boms, lookups)
    rollup = cache(lambda: _rollup(product, layout, mechanisms, early_life, profile, lookups))
    return assess(product, Outlook(targets, rolled_up.hazards, Structure(layout)), rolled_up.components, rollup)


def assess_variant(
    *,
    product: Product,
    targets: Targets,
    mechanisms: Mapping[str, Selection],
    early_life: Mapping[str, EarlyLifeOutcome],
    profile: ValidProfile | None,
    boms: Mapping[str, BomTable],
    lookups: Mapping[str, LookupTable],
) -> AssessedCell:
    assert product.trial
    layout, findings, read, cases = unfold(product, boms, lookups), list[Finding](), set[str](), []
    for own in product.in_each_scenario():
        try:
            rolled_up = _rolled_up(_rollup(own, layout, mechanisms, early_life, profile, lookups))
        except InputError as error:
            raise InputError(*(replace(f, key=() if f.file else product.trial.key) for f in error.faults)) from None
        if product.trial.scenario not in (None, own.scenario):  # the part would have to stand this one too
            findings += [raised for raised in rolled_up.findings if raised.code in ("over_rating", "thermal_runaway")]
            continue
        outlook = Outlook(targets, rolled_up.hazards, Structure(layout))
        assessment = assess(own, outlook, rolled_up.components, None)
        findings += [*rolled_up.findings, *assessment.findings]
        read.update(rolled_up.stresses_read)
        cases.append((assessment.result, outlook))
    result = worst_scenario([own for own, _ in cases])
    outlook = next(outlook for own, outlook in cases if own is result)
    return AssessedCell(
        variant=product.trial.name,
        profile=product.system.profile,
        scenario=result,
        varied=tuple(sorted(layout.varied)),
        shared=trades.shared_draws(outlook, product.parts, result.components),
        findings=tuple(findings),
        parts_placed=rolled_up.parts_placed,
        stresses_read=tuple(sorted(read)),
    )
