"""Ways for tests to run a study: in this process without Snakemake, which is quick, or as the real command."""

import json
import os
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

from dfrflow.common.errors import InputError
from dfrflow.pipeline.checking import in_scratch, plan_or_all_faults
from dfrflow.pipeline.execution import run_directly
from dfrflow.pipeline.locations import locate
from dfrflow.pipeline.report_planning import open_study

ROOT = Path(__file__).resolve().parent.parent


def write_study(folder, study, files=None):
    """Write study.yaml and its files (text or bytes, by relative name), and return the folder."""
    for name, content in {"study.yaml": textwrap.dedent(study), **(files or {})}.items():
        path = Path(folder) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(folder)


def outputs(folder, rule):
    """Run a study up to one rule, and return that rule's output files as bytes."""
    opened = open_study(locate(Path(folder)))
    with in_scratch(plan_or_all_faults(opened)) as plan:
        step_id = plan.id_of(rule)
        try:
            run_directly(plan, plan.upstream([step_id]))
        except InputError as error:
            raise InputError(*opened.text.locate(error.faults)) from None
        return {name: (plan.folder(step_id) / name).read_bytes() for name in plan.outputs(step_id)}


def summarise(study, files=None):
    """The summary of a study given as text. Bad input raises InputError."""
    with tempfile.TemporaryDirectory() as folder:
        return json.loads(outputs(write_study(folder, study, files), "summarise")["summary.json"])


def codes(summary):
    return {finding["code"] for finding in summary["findings"]}


def dfr_command(*arguments):
    return [sys.executable, "-m", "dfrflow", *map(str, arguments)]


def dfr(*arguments, cwd=None, env=None):
    """The real command, in a process of its own."""
    return subprocess.run(
        dfr_command(*arguments), cwd=cwd, env=os.environ | (env or {}), capture_output=True, encoding="utf-8"
    )
