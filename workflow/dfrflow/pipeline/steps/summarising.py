"""Steps that gather a run: its summary, its provenance, and what changed since the run before."""

import math
from dataclasses import dataclass, replace
from typing import Any

from dfrflow.common import wording
from dfrflow.common.findings import Finding, ranked
from dfrflow.common.records import published
from dfrflow.life.conditions import Conditions, numeric_stresses
from dfrflow.life.grouping import unassigned_modes
from dfrflow.life.wearout import Selection
from dfrflow.maintenance import lots
from dfrflow.maintenance.comparison import ComparisonOutcome
from dfrflow.maintenance.demonstration import DemonstrationOutcome
from dfrflow.maintenance.field import FieldOutcome
from dfrflow.maintenance.growth import GrowthOutcome
from dfrflow.maintenance.replacement import best_replacement
from dfrflow.pipeline import history
from dfrflow.pipeline.files import read_json
from dfrflow.pipeline.job import Job
from dfrflow.pipeline.sources import InputFile
from dfrflow.pipeline.steps.inputs import ProfileOutcome, TestOutcome
from dfrflow.pipeline.steps.system import RollUpOutcome
from dfrflow.pipeline.versions import versions
from dfrflow.rates.early_life import EarlyLifeOutcome
from dfrflow.rates.plans import PlanOutcome
from dfrflow.study.references import life_unit_of
from dfrflow.summary import changes
from dfrflow.summary.model import SUMMARY_FORMAT, MechanismResult, Summary
from dfrflow.summary.provenance import PROVENANCE_FORMAT, InputRecord, Provenance, StepRecord
from dfrflow.summary.verdict import verdict
from dfrflow.system.assessment import Assessment
from dfrflow.system.results import SystemResult

SUMMARY, PROVENANCE, CHANGES, ENTRY = "summary.json", "provenance.json", "changes.json", "entry.json"
CHANGES_FORMAT = 1
_TREND_RUNS, _TREND_FIGURES = 200, 24


@dataclass(frozen=True)
class RunChanges:
    """changes.json. It is the one result that depends on earlier runs, and so stands apart from the summary."""

    format: int
    run: int
    changes: changes.Changes | None


def summarise(job: Job) -> None:
    study, findings = job.study, list[Finding]()

    def section(role: str, kind: type[Any]) -> dict[str, Any]:
        outcomes = job.results(role, kind)
        findings.extend(finding for outcome in outcomes.values() for finding in outcome.findings)
        return {name: outcome.result for name, outcome in outcomes.items()}

    tests, mechanisms = section("lives", TestOutcome), _mechanisms(job, findings)
    findings += unassigned_modes(study.mechanisms, tests)
    rollups = list(job.results("roll_up_components", RollUpOutcome).values())
    findings += [finding for rollup in rollups for finding in rollup.findings]
    scenarios = tuple(section("assess_system", Assessment).values())
    sections = {
        "early_life": section("rate_early_life", EarlyLifeOutcome),
        "plans": section("plan_test", PlanOutcome),
        "profiles": section("validate_profile", ProfileOutcome),
        "comparisons": section("compare_sources", ComparisonOutcome),
        "growth": section("fit_growth", GrowthOutcome),
        "demonstrations": section("demonstrate", DemonstrationOutcome),
        "field": section("analyse_field", FieldOutcome),
    }
    summary = Summary(
        SUMMARY_FORMAT,
        study.title,
        verdict(scenarios, mechanisms, findings),
        study.service_life_h / study.hours_per_year,
        study.criterion,
        study.confidence,
        tests,
        mechanisms,
        system=SystemResult(scenarios, rollups[0].bom) if scenarios else None,
        findings=ranked(findings),
        **sections,
    )
    job.write(summary)
    job.write(published(summary), SUMMARY)


def _mechanisms(job: Job, findings: list[Finding]) -> dict[str, MechanismResult]:
    study, selections = job.study, job.results("select_model", Selection)
    fits, by_lot = job.results("fit_conditions", Conditions), job.results("compare_lots", list[lots.LotResult])
    findings += [finding for own in job.results("group_modes", list[Finding]).values() for finding in own]
    results = {}
    for name, chosen in selections.items():
        spec, own_fits, own_lots = (
            study.mechanisms[name],
            fits.get(name, Conditions((), ())),
            tuple(by_lot.get(name, ())),
        )
        model = next((model for model in chosen.wear_out.models[:1] if model.distribution), None)
        can_replace = spec.replacement and model and set(model.design.stresses) <= chosen.use.keys()
        findings += [*chosen.findings, *lots.lot_findings(name, own_lots)]
        results[name] = MechanismResult(
            sum(lot.units for lot in own_lots),
            sum(lot.failures for lot in own_lots),
            life_unit_of(study, spec).name,
            numeric_stresses(chosen.use),
            wording.condition(chosen.use),
            own_fits.conditions,
            own_fits.shape_tests,
            chosen.lack_of_fit,
            chosen.candidates,
            chosen.selected,
            chosen.reason,
            chosen.weibayes,
            chosen.derating,
            own_lots,
            best_replacement(model, chosen.use, spec.replacement)
            if can_replace and model and spec.replacement
            else None,
        )
    for name, spec in study.mechanisms.items():
        if spec.worse_of:
            worse = min(spec.worse_of, key=lambda member: _life_at_use(selections[member], study.criterion))
            results[name] = replace(results[worse], carried=worse, lots=())
    return {name: results[name] for name in study.mechanisms}


def _life_at_use(chosen: Selection, criterion: float) -> float:
    """In a common unit. An unknown life counts as the shortest, so that it is what is carried forward."""
    life = chosen.selected.life_at(criterion).estimate * chosen.wear_out.unit_size if chosen.selected else math.nan
    return -math.inf if math.isnan(life) else life


def _record(file: InputFile) -> InputRecord:
    return InputRecord(file.name, file.sha256, file.size)


def _setting_keys(settings: dict[str, Any]) -> tuple[str, ...]:
    named = {
        key: value
        for key, value in settings.items()
        if isinstance(value, dict) and key not in ("system", "goals", "report")
    }
    return tuple(
        path for key in settings for path in ([f"{key}.{name}" for name in named[key]] if key in named else [key])
    )


def record_provenance(job: Job) -> None:
    plan, steps = job.plan, []
    for step_id in plan.upstream(job.step.needed_ids):
        step, outputs = plan.steps[step_id], plan.outputs(step_id)
        files = tuple(file.name for file in step.input_files)
        steps.append(
            StepRecord(
                step_id, step.rule, step.name, _setting_keys(step.settings), files, tuple(step.needed_ids), outputs
            )
        )
    study, *inputs = map(_record, job.step.input_files)
    patterns = {pattern: tuple(names) for pattern, names in job.step.options["patterns"].items()}
    job.write(
        Provenance(
            PROVENANCE_FORMAT, history.run_key(job.id), versions(), study, tuple(inputs), patterns, tuple(steps)
        ),
        PROVENANCE,
    )


def trace_changes(job: Job) -> None:
    provenance, summary = job.result("provenance", Provenance, PROVENANCE), read_json(job.only("summary") / SUMMARY)
    run = changes.Run("this run", job.step.settings, summary, provenance.hashes, provenance.versions)
    previous = next((history.parse_entry(file.content, file.name) for file in job.files("previous")), None)
    number = previous["number"] + 1 if previous else 1
    figures = dict(list(changes.headline(summary).items())[:_TREND_FIGURES])
    trend = [*(previous["trend"] if previous else []), {"run": number, "figures": figures}][-_TREND_RUNS:]
    job.write(
        RunChanges(CHANGES_FORMAT, number, changes.compare(history.as_run(previous), run) if previous else None),
        CHANGES,
    )
    entry = {"number": number, "inputs": run.inputs, "versions": run.versions, "study": run.study, "trend": trend}
    job.write(entry | {"summary": summary}, ENTRY)
