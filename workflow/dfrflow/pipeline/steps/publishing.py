"""The last step moves a finished run into the results folder, so no failure before it can touch the last report."""

import os
import shutil
from pathlib import Path

from filelock import FileLock

from dfrflow.common.errors import RunError
from dfrflow.pipeline import history
from dfrflow.pipeline.files import file_digest, read_json, remove
from dfrflow.pipeline.job import Job
from dfrflow.pipeline.plan import Plan
from dfrflow.pipeline.published import PUBLISHED
from dfrflow.pipeline.steps.reporting import HTML, NO_PDF, PDF, WORKBOOK
from dfrflow.pipeline.steps.summarising import CHANGES, ENTRY, PROVENANCE, SUMMARY

OUTDATED_PDF = "report.outdated.pdf"
_COMPANIONS = (HTML, PROVENANCE, CHANGES, WORKBOOK, "tables", "figures")


def publish(job: Job) -> None:
    place = job.plan.place
    with FileLock(place.work / "publish.lock"):
        staged = place.work / "staged"
        try:
            hashes = _stage(job, staged)
            history.append(
                place, history.run_key(job.step.needs["provenance"][""]), read_json(job.only("changes") / ENTRY)
            )
            _swap(staged, place.out)
        finally:
            remove(staged)
        if PDF not in hashes:
            message = (job.only("pdf") / NO_PDF).read_text(encoding="utf-8")
            remove(job.only("pdf"))  # so that the next run tries again
            raise RunError(f"{message}\nThe numbers and {place.out / HTML} are up to date.")
        job.write(hashes, PUBLISHED)
        _prune(job.plan)


def _stage(job: Job, staged: Path) -> dict[str, str]:
    """Copy everything beside the results first: a full disk stops the run here, before anything is replaced."""
    remove(staged)
    staged.mkdir()
    roles = {
        SUMMARY: "summary",
        PROVENANCE: "provenance",
        CHANGES: "changes",
        HTML: "pages",
        WORKBOOK: "tables",
        PDF: "pdf",
    }
    for name, role in roles.items():
        if (job.only(role) / name).exists():
            with (staged / name).open("wb") as stream:
                stream.write((job.only(role) / name).read_bytes())
                stream.flush()
                os.fsync(stream.fileno())
    drawn = [folder / "figures" for folder in (*job.folders("figures").values(), job.only("pages"))]
    for folder in (job.only("tables") / "tables", *drawn):
        (staged / folder.name).mkdir(exist_ok=True)
        for file in folder.iterdir():
            shutil.copyfile(file, staged / folder.name / file.name)
    return {
        path.relative_to(staged).as_posix(): file_digest(path) for path in sorted(staged.rglob("*")) if path.is_file()
    }


def _swap(staged: Path, out: Path) -> None:
    """The old companions leave, the report is replaced in one move, and the new companions arrive.

    A kill at any point leaves a whole report, and nothing beside it from another run. The summary is away only for
    the instant of that move.
    """
    retired = staged / "retired"
    retired.mkdir()
    moved = []
    try:
        for name in (name for name in (*_COMPANIONS, SUMMARY) if (out / name).exists()):
            (out / name).replace(retired / name)
            moved.append(name)
        if (staged / PDF).exists():
            (staged / PDF).replace(out / PDF)
        elif (out / PDF).exists():
            (out / PDF).replace(out / OUTDATED_PDF)
    except OSError:  # on Windows, a viewer that has the report open
        for name in moved:
            (retired / name).replace(out / name)
        raise
    for name in (SUMMARY, *_COMPANIONS):
        (staged / name).replace(out / name)
    if (out / PDF).exists():
        remove(out / OUTDATED_PDF)


def _prune(plan: Plan) -> None:
    for folder in (plan.place.work / "steps").glob("*/*"):
        if folder.name.partition(".")[0] not in plan.steps or ("." in folder.name and folder.parent.name != "publish"):
            remove(folder)
    for log in sorted((plan.place.work / ".snakemake" / "log").glob("*"))[:-3]:
        remove(log)
