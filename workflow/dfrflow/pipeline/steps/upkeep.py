"""Steps from the assessed system to its allocation, its FMECA, its stressors and its maintenance plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from dfrflow.common.findings import Outcome, finding
from dfrflow.common.subjects import UPKEEP
from dfrflow.mission.description import ProfileResult
from dfrflow.pipeline.sources import InputFile
from dfrflow.study.model import Study
from dfrflow.study.scenarios import Product, Targets
from dfrflow.study.upkeep import Fmeca, PartUpkeep, Upkeep
from dfrflow.system.hazards import Hazards
from dfrflow.system.layout import unfold
from dfrflow.system.outlook import Outlook
from dfrflow.system.results import ComponentResult, ScenarioResult, worst_scenario
from dfrflow.system.structure import Structure
from dfrflow.tables.accounts import filed
from dfrflow.tables.bom import BomTable
from dfrflow.tables.effects import EffectsTable, read_effects
from dfrflow.tables.lookups import LookupTable
from dfrflow.upkeep import allocation, fmeca, plan, stressors
from dfrflow.upkeep.results import UpkeepResult


@dataclass(frozen=True)
class Hazardous:
    hazards: Hazards


@dataclass(frozen=True)
class _Listed:
    components: tuple[ComponentResult, ...]


@dataclass(frozen=True)
class _RolledUp(Hazardous, _Listed):
    pass


def validate_effects(*, spec: Fmeca, file: list[InputFile]) -> EffectsTable:
    assert spec.workbook
    table = read_effects(file[0].read(), spec.workbook)
    return replace(table, accounts=filed(table.accounts, "fmeca", "fmeca"))


def allocate_goal(
    *,
    product: Product,
    targets: Targets,
    rolled_up: _RolledUp,
    boms: Mapping[str, BomTable],
    lookups: Mapping[str, LookupTable],
) -> allocation.Allocated:
    outlook = Outlook(targets, rolled_up.hazards, Structure(unfold(product, boms, lookups)))
    return allocation.allocate(outlook, rolled_up.components, product.where)


def _chosen(name: str | None, assessed: Mapping[str, Outcome[ScenarioResult]]) -> ScenarioResult:
    return assessed[name].result if name else worst_scenario([own.result for own in assessed.values()])


def analyse_modes(
    *,
    spec: Fmeca,
    workbook: EffectsTable | None,
    product: Product,
    targets: Targets,
    rolled_up: Mapping[str, Hazardous],
    assessed: Mapping[str, Outcome[ScenarioResult]],
    boms: Mapping[str, BomTable],
    lookups: Mapping[str, LookupTable],
) -> Outcome[fmeca.FmecaResult]:
    """All scenarios have one structure, so `product` may be that of any."""
    scenario = _chosen(spec.scenario, assessed)
    outlook = Outlook(targets, rolled_up[scenario.name].hazards, Structure(unfold(product, boms, lookups)))
    return fmeca.analyse_modes(spec, workbook, outlook, scenario, product.parts)


def plan_upkeep(
    *,
    spec: Upkeep,
    costs: dict[str, PartUpkeep],
    product: Product,
    targets: Targets,
    rolled_up: Mapping[str, Hazardous],
    assessed: Mapping[str, Outcome[ScenarioResult]],
    boms: Mapping[str, BomTable],
    lookups: Mapping[str, LookupTable],
) -> Outcome[UpkeepResult]:
    scenario = _chosen(spec.scenario, assessed)
    outlook = Outlook(targets, rolled_up[scenario.name].hazards, Structure(unfold(product, boms, lookups)))
    planned = plan.plan_upkeep(spec, outlook, scenario, costs)
    if spec.scenario or len(assessed) == 1:
        return planned
    message = f"The plan is for the scenario {scenario.name}. In another, some parts may need more spares."
    note = finding("plan_incomplete", UPKEEP, message, "Name the scenario that the fleet sees.", serious=False)
    return replace(planned, findings=(*planned.findings, note))


def cover_stressors(
    *, study: Study, rolled_up: Mapping[str, _Listed], profile: Outcome[ProfileResult] | None
) -> tuple[stressors.Stressor, ...]:
    components = [component for own in rolled_up.values() for component in own.components]
    return stressors.stressors(study, components, profile.result if profile else None)
