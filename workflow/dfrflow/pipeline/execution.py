"""Runs a step: into a temporary folder, which takes the step's name only when it is complete."""

import contextlib
import errno
import os
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from dfrflow.common.errors import Fault, Faults, InputError, RunError, located
from dfrflow.common.records import from_plain
from dfrflow.pipeline.files import file_digest, json_bytes, read_json, remove
from dfrflow.pipeline.job import Job
from dfrflow.pipeline.plan import MANIFEST, Plan
from dfrflow.pipeline.stages import STAGES


@dataclass(frozen=True)
class Failure:
    """Why a step failed: the input's faults, or else a message."""

    faults: tuple[Fault, ...] = ()
    message: str = ""


def run_step(plan: Plan, step_id: str, function: Callable[[Job], None] | None = None) -> None:
    from dfrflow.pipeline.steps import function_of

    step, folder = plan.steps[step_id], plan.folder(step_id)
    section = STAGES[step.rule].section
    temporary = folder.with_name(f"{folder.name}.{os.getpid()}")
    remove(temporary)
    temporary.mkdir(parents=True)
    try:
        Faults(step.faults).raise_any()
        with located(*filter(None, [section, None if section == "system" else step.name])):
            (function or function_of(step.rule))(Job(plan, step_id, temporary))
        files = sorted(path for path in temporary.rglob("*") if path.is_file())
        manifest = {path.relative_to(temporary).as_posix(): file_digest(path) for path in files}
        (temporary / MANIFEST).write_bytes(json_bytes(manifest))
        remove(folder)
        temporary.rename(folder)
    finally:
        remove(temporary)


def run_directly(
    plan: Plan, step_ids: Iterable[str], functions: Mapping[str, Callable[[Job], None]] | None = None
) -> None:
    """Run steps in this process, without Snakemake, and raise the faults of all that could run."""
    faults, failed = Faults(), set[str]()
    for step_id in step_ids:
        step, before = plan.steps[step_id], len(faults)
        if failed.isdisjoint(step.needed_ids):
            with faults.gathering():
                run_step(plan, step_id, (functions or {}).get(step.rule))
        if len(faults) > before or not failed.isdisjoint(step.needed_ids):
            failed.add(step_id)
    faults.raise_any()


def describe_error(error: BaseException) -> str:
    """One line for an error that is not the input's fault."""
    if isinstance(error, RunError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this study. Give the run more, or merge equal rows with a count column."
    if isinstance(error, OSError):
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        place = f" ({error.filename})" if error.filename else ""
        return "The disk is full. Free some space and run again." if is_full else f"{error.strerror or error}{place}."
    return f"dfrflow has a fault of its own here: {type(error).__name__}: {error}. Please report it with your study."


class Failures:
    """The failures of a run, kept on disk for jobs in other processes, and in memory in case the disk is full."""

    _in_memory: dict[str, dict[str, Failure]] = {}  # noqa: RUF012 (shared by design, by results folder)

    def __init__(self, plan: Plan) -> None:
        self._plan, self._folder = plan, plan.place.work / "failures"
        self._own = self._in_memory.setdefault(plan.out, {})

    def exist(self) -> bool:
        return bool(self._own) or self._folder.exists()

    def record(self, step_id: str, error: Exception) -> Failure:
        failure = Failure(error.faults) if isinstance(error, InputError) else Failure(message=describe_error(error))
        self._own[step_id] = failure
        if not isinstance(error, InputError | RunError | OSError):
            traceback.print_exception(error)  # into Snakemake's log
        with contextlib.suppress(OSError):
            self._folder.mkdir(exist_ok=True)
            (self._folder / step_id).write_bytes(json_bytes(failure))
        return failure

    def collect(self) -> list[Failure]:
        """In the order of the plan. They are forgotten here."""
        found = dict(self._own)
        for path in (path for path in self._folder.glob("*") if path.name not in found):
            with contextlib.suppress(OSError, ValueError):
                found[path.name] = from_plain(Failure, read_json(path))
        self._own.clear()
        return [found[step_id] for step_id in self._plan.steps if step_id in found]
