"""Steps from the components to the system."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from dfrflow.common.findings import Finding
from dfrflow.life.wearout import Selection
from dfrflow.mission.missions import Mission, Phases
from dfrflow.mission.traces import TraceMission
from dfrflow.pipeline.steps.reading import ValidProfile
from dfrflow.rates.early_life import EarlyLifeOutcome
from dfrflow.study.scenarios import Product, Targets
from dfrflow.study.system import Component
from dfrflow.summary.inputs import Placements
from dfrflow.system import checks
from dfrflow.system.assessment import Assessment, assess
from dfrflow.system.components import list_components
from dfrflow.system.hazards import Hazards
from dfrflow.system.intent import review_intent
from dfrflow.system.outlook import Outlook
from dfrflow.system.responses import with_rate_errors, with_responses
from dfrflow.system.results import BomResult, ComponentResult
from dfrflow.system.rollup import Models, RollUp
from dfrflow.system.structure import Structure
from dfrflow.tables.bom import BomTable


@dataclass(frozen=True, kw_only=True)
class RolledUp(Placements):
    result: BomResult | None
    findings: tuple[Finding, ...]
    components: tuple[ComponentResult, ...]
    hazards: Hazards


def _rollup(
    product: Product,
    components: list[Component],
    mechanisms: Mapping[str, Selection],
    early_life: Mapping[str, EarlyLifeOutcome],
    profile: ValidProfile | None,
) -> RollUp:
    members = {name: [name] for name in mechanisms} | product.worse_of
    models = Models(
        {name: [mechanisms[member].wear_out for member in own] for name, own in members.items()},
        {name: outcome.model for name, outcome in early_life.items()},
    )
    if product.profile and profile and profile.history:
        mission: Mission = TraceMission(product.profile, product.system.stresses, profile.history)
    else:
        mission = Phases(product.profile, product.system.stresses, product.hours_per_year)
    return RollUp(product, components, mission, models)


def roll_up_components(
    *,
    product: Product,
    mechanisms: Mapping[str, Selection],
    early_life: Mapping[str, EarlyLifeOutcome],
    profile: ValidProfile | None,
    bom: BomTable | None,
) -> RolledUp:
    listed = list_components(product, bom)
    rollup = _rollup(product, listed.components, mechanisms, early_life, profile)
    hazards, results = rollup.nominal()
    findings = (
        *listed.findings,
        *checks.unused_stresses(rollup),
        *checks.component_findings(rollup, results),
        *review_intent(rollup),
    )
    return RolledUp(
        result=listed.bom,
        findings=findings,
        components=results,
        parts_placed=tuple(dict.fromkeys(component.part for component in listed.components)),
        stresses_read=checks.stresses_read(rollup),
        hazards=with_rate_errors(rollup, with_responses(rollup, hazards)),
    )


def assess_system(
    *,
    product: Product,
    targets: Targets,
    rolled_up: RolledUp,
    mechanisms: Mapping[str, Selection],
    early_life: Mapping[str, EarlyLifeOutcome],
    profile: ValidProfile | None,
    bom: BomTable | None,
) -> Assessment:
    listed = list_components(product, bom)
    components, is_complete = listed.components, not (listed.bom and listed.bom.unmatched)
    outlook = Outlook(targets, rolled_up.hazards, Structure(product.system.structure, components))
    rollup = cache(lambda: _rollup(product, components, mechanisms, early_life, profile))
    return assess(product, outlook, rolled_up.components, rollup, complete=is_complete)
