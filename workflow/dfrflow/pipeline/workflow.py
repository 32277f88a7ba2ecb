"""What the Snakefile and its rules call."""

import os
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from dfrflow.common import resources
from dfrflow.common.errors import InputError
from dfrflow.common.records import from_plain
from dfrflow.pipeline import published
from dfrflow.pipeline.execution import Failures, run_step
from dfrflow.pipeline.files import read_json
from dfrflow.pipeline.locations import locate
from dfrflow.pipeline.plan import Plan
from dfrflow.pipeline.report_planning import make_plan, open_study
from dfrflow.pipeline.stages import STAGES

_ONE_AT_A_TIME = threading.Lock()  # matplotlib's settings are global, and threads would gain nothing


class Pipeline:
    """The plan of one study, in Snakemake's terms.

    The configuration may give `study` and `out`; `dfr run` gives `plan` instead, so that every job sees the same one.
    """

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self._is_plain = "plan" not in config and Path(workflow.main_snakefile).resolve() == resources.SNAKEFILE
        if "plan" in config:
            self._plan = from_plain(Plan, read_json(Path(config["plan"])))
        else:
            self._plan = self._make(config)
            if workflow.is_main_process:
                published.prepare(self._plan)
        self._steps = os.path.relpath(self._plan.place.work / "steps")

    @staticmethod
    def _make(config: Mapping[str, Any]) -> Plan:
        study = Path(str(config.get("study", resources.EXAMPLES / resources.DEFAULT_EXAMPLE)))
        out = config.get("out", None if "study" in config else "results")
        try:
            return make_plan(open_study(locate(study, None if out is None else Path(str(out)))))
        except InputError as error:
            raise WorkflowError(str(error)) from None

    def folder(self, rule: str) -> str:
        """A rule's output: one folder for each step, named by its key."""
        return f"{self._steps.replace('{', '{{').replace('}', '}}')}/{rule}/{{step,[a-z0-9_]+-[0-9a-f]+}}"

    def _path(self, step_id: str) -> Any:
        # Dates mean nothing here: an output's path says which inputs it was made from.
        return ancient(f"{self._steps}/{self._plan.steps[step_id].rule}/{step_id}")

    def steps(self, *roles: str) -> Callable[[Any], list[Any]]:
        """An input: the outputs of earlier steps in these roles; with none, of all that the step needs."""

        def paths(wildcards: Any) -> list[Any]:
            needs = self._plan.steps[wildcards.step].needs
            return [
                self._path(step_id)
                for step_id in dict.fromkeys(i for role in roles or needs for i in needs.get(role, {}).values())
            ]

        return paths

    def files(self, *roles: str) -> Callable[[Any], list[Any]]:
        """An input: the user's files in these roles.

        Snakemake would take braces in a path for a wildcard, so such a file is left out. The step's key pins it anyway.
        """

        def paths(wildcards: Any) -> list[Any]:
            own = (
                os.path.relpath(file.path) for role in roles for file in self._plan.steps[wildcards.step].files[role]
            )
            return [ancient(path) for path in own if "{" not in path]

        return paths

    def results(self, _: Any) -> Any:
        """The default target's input. Snakemake asks for it once its settings exist, and before any job runs."""
        if self._is_plain and self._workflow.execution_settings:
            self._workflow.execution_settings.use_threads = True  # a process for each job takes eight times as long
        return self._path(self._plan.id_of("publish"))

    def run(self, wildcards: Any) -> None:
        failures = Failures(self._plan)
        if failures.exist() and not STAGES[self._plan.steps[wildcards.step].rule].validates:
            raise WorkflowError("Skipped, since another step has failed.")
        try:
            with _ONE_AT_A_TIME:
                run_step(self._plan, wildcards.step)
        except Exception as error:
            failure = failures.record(wildcards.step, error)
            raise WorkflowError(failure.message or str(InputError(*failure.faults))) from None
