"""Steps for rates, components and the system."""

from dataclasses import dataclass
from functools import cache

from dfrflow.common.findings import Finding
from dfrflow.pipeline.job import Job
from dfrflow.pipeline.steps.inputs import mission_of, sources
from dfrflow.pipeline.steps.mechanisms import wear_outs
from dfrflow.rates import early_life, plans
from dfrflow.study.system import Component
from dfrflow.system import checks
from dfrflow.system.assessment import assess
from dfrflow.system.components import bom_findings, list_components
from dfrflow.system.hazards import Hazards
from dfrflow.system.outlook import Outlook
from dfrflow.system.responses import with_responses
from dfrflow.system.results import BomResult, ComponentResult
from dfrflow.system.rollup import Models, RollUp
from dfrflow.system.structure import Structure
from dfrflow.tables.bom import BomEntry


@dataclass(frozen=True)
class RollUpOutcome:
    bom: BomResult | None
    findings: tuple[Finding, ...]


def rate_early_life(job: Job) -> None:
    study = job.study
    job.write(
        early_life.early_life(job.name, study.early_life[job.name], sources(job), wear_outs(job), study.hours_per_year)
    )


def plan_test(job: Job) -> None:
    job.write(plans.plan_test(job.name, job.study.plans[job.name], wear_outs(job), job.study.hours_per_year))


def components_of(job: Job) -> tuple[list[Component], BomResult | None]:
    return list_components(job.study, job.result("bom", list[BomEntry]) if job.folders("bom") else [])


def _rollup(job: Job, components: list[Component]) -> RollUp:
    single = wear_outs(job)
    combined = {name: [single[member] for member in spec.worse_of] for name, spec in job.study.mechanisms.items()}
    early = {name: outcome.model for name, outcome in job.results("early_life", early_life.EarlyLifeOutcome).items()}
    models = Models({name: [wear_out] for name, wear_out in single.items()} | combined, early)
    return RollUp(job.study, components, job.name, mission_of(job), models)


def _where(job: Job) -> str:
    return f" in scenario {job.name}" if job.step.options["is_one_of_several"] else ""


def roll_up_components(job: Job) -> None:
    components, bom = components_of(job)
    rollup = _rollup(job, components)
    hazards, results = rollup.nominal()
    findings = (
        *bom_findings(bom),
        *checks.unused_stresses(rollup),
        *checks.component_findings(rollup, results, _where(job)),
    )
    job.write(results, "components.json")
    job.write(with_responses(rollup, hazards), "hazards.json")
    job.write(RollUpOutcome(bom, findings))


def assess_system(job: Job) -> None:
    assert job.study.system
    components, bom = components_of(job)
    structure = Structure(job.study.system.structure, components)
    outlook = Outlook(job.study, job.result("components", Hazards, "hazards.json"), structure)
    results = job.result("components", list[ComponentResult], "components.json")
    rollup = cache(lambda: _rollup(job, components))
    job.write(assess(job.name, outlook, results, rollup, _where(job), complete=not (bom and bom.unmatched)))
