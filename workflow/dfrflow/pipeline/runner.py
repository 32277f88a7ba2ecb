"""`dfr run`: plans the study, takes the lock, and has Snakemake make what is missing."""

import contextlib
import os
import re
import shutil
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from dfrflow.common import resources
from dfrflow.common.errors import Fault, InputError, RunError, suggest
from dfrflow.pipeline import published
from dfrflow.pipeline.checking import plan_or_all_faults
from dfrflow.pipeline.execution import Failures
from dfrflow.pipeline.files import json_bytes, remove
from dfrflow.pipeline.locations import Locations
from dfrflow.pipeline.plan import Plan
from dfrflow.pipeline.report_planning import open_study
from dfrflow.pipeline.stages import STAGES

_PLAN = "plan.json"


@dataclass(frozen=True)
class Options:
    cores: int = 1
    profile: str | None = None
    verbose: bool = False
    snakemake_arguments: Sequence[str] = ()


def run_study(place: Locations, options: Options, say: Callable[[str], None]) -> bool:
    """Whether the results are now those of the study: false after a dry run, say. Failures are raised."""
    opened = open_study(place)
    place.claim()
    try:
        lock = FileLock(place.work / "run.lock").acquire(timeout=0)
    except Timeout:
        raise RunError(f"Another run is writing to {place.out}. Wait for it, or use another --out.") from None
    with lock:
        plan = plan_or_all_faults(opened)
        if published.is_published(plan) and not options.snakemake_arguments:
            return True
        published.prepare(plan)
        remove(place.work / ".snakemake")  # the paths say all; what a killed Snakemake left there could only mislead
        (place.work / _PLAN).write_bytes(json_bytes(plan))
        status = _snakemake(plan, options, say)
        failures = Failures(plan).collect()
        if faults := [fault for failure in failures for fault in failure.faults]:
            raise InputError(*opened.text.locate(faults))
        if failures or status:
            raise RunError("\n".join(dict.fromkeys(failure.message for failure in failures)) or _last_words(place))
        return published.is_published(plan)


def _last_words(place: Locations) -> str:
    if shutil.disk_usage(place.out).free < 1_000_000:
        return "The disk is full. Free some space and run again."
    log = place.log.read_text(encoding="utf-8", errors="replace") if place.log.exists() else ""
    if re.search("Terminating processes on user request|Will exit after finishing", log):
        return "The run was interrupted."
    lines = [line for line in log.splitlines() if line.strip() and not line.startswith(("Traceback", "  "))]
    return "\n".join(
        [f"Snakemake stopped; its log is {place.log}. It ends:", *(f"  {line[:300]}" for line in lines[-6:])]
    )


def _arguments(plan: Plan, options: Options) -> list[str]:
    shipped = resources.PROFILES / (options.profile or "default")
    profile = shipped if shipped.is_dir() else Path(str(options.profile)).absolute()
    if not profile.is_dir():
        fix = suggest(str(options.profile), sorted(path.name for path in resources.PROFILES.iterdir()))
        raise InputError(
            Fault("this is neither one of our profiles nor a folder", fix, "--profile", value=options.profile)
        )
    settings = "\n".join(path.read_text(encoding="utf-8") for path in profile.glob("*.yaml"))
    is_remote = re.search(r"(?m)^executor:(?!\s*local)", settings) or "--executor" in options.snakemake_arguments
    # Jobs in this process share its imports, which are most of a run's time. More cores mean real processes.
    local = (
        [] if is_remote else ["--cores", str(options.cores), *(["--force-use-threads"] if options.cores == 1 else [])]
    )
    return [
        *("--snakefile", str(resources.SNAKEFILE), "--directory", str(plan.place.work), "--config", f"plan={_PLAN}"),
        *("--profile", str(profile), *local, "--nolock", "--rerun-incomplete", "--keep-going", "--drop-metadata"),
        *("--workflow-profile", "none"),
        *options.snakemake_arguments,
    ]


def _snakemake(plan: Plan, options: Options, say: Callable[[str], None]) -> int:
    """Snakemake runs in this process, so that a kill ends the run and frees the lock together."""
    with contextlib.ExitStack() as stack:
        if not options.verbose:
            say = stack.enter_context(_output_to(plan.place.log))
            stack.enter_context(_progress(plan, say))
        from snakemake.cli import main

        try:
            main(_arguments(plan, options))
        except SystemExit as done:
            return int(bool(done.code))
    return 0


@contextlib.contextmanager
def _output_to(log: Path) -> Iterator[Callable[[str], None]]:
    """Send this process's output, and its children's, to the log. What is yielded still writes to the terminal."""
    streams = (sys.stdout, sys.stderr)
    saved = [os.dup(number) for number in (1, 2)]

    def to_terminal(line: str) -> None:
        with contextlib.suppress(OSError):  # a closed pipe must not stop the run
            os.write(saved[0], f"{line}\n".encode())

    try:
        with log.open("wb") as file:
            for number, stream in enumerate(streams, 1):
                stream.flush()
                os.dup2(file.fileno(), number)
        yield to_terminal
    finally:
        for number, (stream, original) in enumerate(zip(streams, saved, strict=True), 1):
            with contextlib.suppress(OSError):
                stream.flush()
            os.dup2(original, number)
            os.close(original)


@contextlib.contextmanager
def _progress(plan: Plan, say: Callable[[str], None]) -> Iterator[None]:
    """Report each stage when its outputs appear, which works wherever its jobs run."""
    needed = {plan.id_of("publish")}
    for step_id in reversed(plan.steps):
        if step_id in needed and not plan.folder(step_id).exists():
            needed.update(plan.steps[step_id].needed_ids)
    stages: dict[str, list[str]] = {stage.heading: [] for stage in STAGES.values()}
    for step_id, step in plan.steps.items():
        stages[STAGES[step.rule].heading].append(step_id)
    waiting = [
        (heading, len(ids), [plan.folder(i) for i in ids if i in needed and not plan.folder(i).exists()])
        for heading, ids in stages.items()
        if ids
    ]
    total, finished = len(waiting), threading.Event()

    def watch() -> None:
        while waiting:
            heading, steps, folders = waiting[0]
            is_last_look = finished.is_set()
            if all(folder.exists() for folder in folders):
                state = (
                    "up to date"
                    if not folders
                    else "done"
                    if len(folders) == steps
                    else f"done ({len(folders)} of {steps} steps rerun)"
                )
                say(f"[{total - len(waiting) + 1}/{total}] {heading}: {state}")
                waiting.pop(0)
            elif is_last_look:
                return
            else:
                finished.wait(0.2)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
