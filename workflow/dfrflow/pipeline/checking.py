"""`dfr check`: every check of the study and its files, without a fit and without writing beside the study."""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import replace

from pydantic import ValidationError

from dfrflow.common.errors import Faults, InputError
from dfrflow.common.findings import Finding
from dfrflow.common.records import from_plain
from dfrflow.common.wording import count
from dfrflow.pipeline.execution import run_directly
from dfrflow.pipeline.files import read_json
from dfrflow.pipeline.job import RESULT, Job
from dfrflow.pipeline.plan import Plan
from dfrflow.pipeline.planning import Planner
from dfrflow.pipeline.report_planning import Opened, make_plan
from dfrflow.pipeline.sources import finder
from dfrflow.study.model import Study

_ON_INPUT = ("unmatched_rows", "unused_stress", "over_rating")


@contextlib.contextmanager
def in_scratch(plan: Plan) -> Iterator[Plan]:
    with tempfile.TemporaryDirectory(prefix="dfrflow-", ignore_cleanup_errors=True) as scratch:
        yield replace(plan, out=scratch)


def plan_or_all_faults(opened: Opened) -> Plan:
    """If the study has faults, those of its tests' files are reported with them."""
    try:
        return make_plan(opened)
    except InputError as error:
        faults = Faults(error.faults)
    typed = opened.text.tree.data
    for name, test in typed["tests"].items() if isinstance(typed.get("tests"), dict) else ():
        with contextlib.suppress(ValidationError), faults.gathering():
            own = {"tests": {name: test}}
            planner = Planner(Study.model_validate(own), own, finder(opened.place))
            planner.tests()
            with in_scratch(Plan(str(opened.place.study), "", planner.steps)) as plan:
                run_directly(plan, plan.steps)
    raise InputError(*opened.text.locate(faults))


def _without_fitting(job: Job) -> None:
    from dfrflow.life.wearout import Selection
    from dfrflow.pipeline.steps import mechanisms

    if job.study.mechanisms[job.name].published:
        mechanisms.select_model(job)
    else:
        job.write(Selection(mechanisms.unfitted_wear_out(job), {}))


def _check_structure(job: Job) -> None:
    from dfrflow.pipeline.steps.system import components_of
    from dfrflow.system.structure import Structure

    assert job.study.system
    Structure(job.study.system.structure, components_of(job)[0])


def check_study(opened: Opened) -> list[str]:
    """A line for each test that was read, and for each remark on its files. Faults are raised."""
    from dfrflow.pipeline.steps.inputs import TestOutcome

    with in_scratch(plan_or_all_faults(opened)) as plan:
        summarise = plan.steps[plan.id_of("summarise")]
        skipped = ("fit_conditions", "compare_lots", "analyse_field")
        step_ids = [
            step_id for step_id in plan.upstream(summarise.needed_ids) if plan.steps[step_id].rule not in skipped
        ]
        try:
            run_directly(plan, step_ids, {"select_model": _without_fitting, "assess_system": _check_structure})
        except InputError as error:
            raise InputError(*opened.text.locate(error.faults)) from None
        lines = []
        for name, step_id in summarise.needs["lives"].items():
            test = from_plain(TestOutcome, read_json(plan.folder(step_id) / RESULT))
            sizes = [
                (len(test.result.files), "file"),
                (len(test.result.lots), "lot"),
                (test.result.units, "unit"),
                (test.result.failures, "failure"),
            ]
            lines.append(f"{name}: {', '.join(count(*size) for size in sizes)}")
            lines += [f"  {finding.severity}: {finding.message}" for finding in test.findings]
        return lines + _other_remarks(plan, step_ids)


def _other_remarks(plan: Plan, step_ids: list[str]) -> list[str]:
    """What the profiles and the roll-up found. Nothing was fitted, so only remarks on the input are kept."""
    outcomes = (read_json(path) for step_id in step_ids if (path := plan.folder(step_id) / RESULT).exists())
    found = (from_plain(Finding, one) for own in outcomes if isinstance(own, dict) for one in own.get("findings", []))
    return list(dict.fromkeys(f"{f.severity}: {f.message}" for f in found if f.code in _ON_INPUT))
