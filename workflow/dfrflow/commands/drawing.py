"""`dfr dag`."""

import sys
from pathlib import Path

from dfrflow.commands import say
from dfrflow.common.errors import Faults, InputError, printable
from dfrflow.pipeline.locations import locate
from dfrflow.pipeline.plan import Plan
from dfrflow.pipeline.report_planning import make_plan, open_study
from dfrflow.pipeline.stages import STAGES
from dfrflow.report.figures import dag as drawing
from dfrflow.summary.provenance import StepRecord


def _quoted(*lines: str) -> str:
    return '"' + "\\n".join(printable(line).replace("\\", "\\\\").replace('"', '\\"') for line in lines if line) + '"'


def as_dot(plan: Plan) -> str:
    lines = ["digraph dfrflow {", "  node [shape=box, style=rounded, fontname=sans];"]
    for step_id, step in plan.steps.items():
        lines.append(f"  {_quoted(step_id)} [label={_quoted(step.rule, step.name)}];")
        lines += [f"  {_quoted(need)} -> {_quoted(step_id)};" for need in step.needed_ids]
        for file in step.input_files if STAGES[step.rule].validates else ():
            lines.append(
                f"  {_quoted('file:' + file.name)} [label={_quoted(file.name, file.sha256[:12])}, shape=note, "
                "style=solid];"
            )
            lines.append(f"  {_quoted('file:' + file.name)} -> {_quoted(step_id)};")
    return "\n".join([*lines, "}"]) + "\n"


def dag(study: Path, output: Path | None, dot: bool) -> None:
    opened = open_study(locate(study))
    try:
        plan = make_plan(opened)
        Faults(fault for step in plan.steps.values() for fault in step.faults).raise_any()
    except InputError as error:
        raise InputError(*opened.text.locate(error.faults)) from None
    steps = [
        StepRecord(step_id, step.rule, step.name, (), (), tuple(step.needed_ids), {})
        for step_id, step in plan.steps.items()
    ]
    text = as_dot(plan) if dot else drawing.figure(steps, list(STAGES), opened.text.checked().report.accent).svg
    output = output or (Path("dag.svg") if sys.stdout.isatty() and not dot else None)
    if output:
        output.write_text(text, encoding="utf-8")
        say(f"Wrote {output}")
    else:
        sys.stdout.buffer.write(text.encode())
