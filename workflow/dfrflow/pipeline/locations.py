"""Where a study and its results lie."""

from dataclasses import dataclass
from pathlib import Path

from dfrflow.common.errors import Fault, InputError

STUDY_NAMES = ("study.yaml", "study.yml")

SUMMARY, PROVENANCE, CHANGES = "summary.json", "provenance.json", "changes.json"
HTML, PDF, OUTDATED_PDF, WORKBOOK = "report.html", "report.pdf", "report.outdated.pdf", "tables.xlsx"
FMECA = "fmeca.xlsx"
EDITIONS = {"customer": "report.customer.pdf", "qualification": "report.qualification.pdf"}
FIGURES, TABLES, HISTORY, WORK = "figures", "tables", "history", "work"
KEPT, RELEASES, RELEASE = "kept", "releases", "release.json"


@dataclass(frozen=True)
class Locations:
    study: Path
    out: Path

    @property
    def work(self) -> Path:
        """Each step's output, the logs and the lock. It may be deleted at any time between runs."""
        return self.out / WORK


def locate(study: Path, out: Path | None = None) -> Locations:
    """From a study's folder or file. The results go beside it unless `out` says otherwise."""
    file = next((study / name for name in STUDY_NAMES if (study / name).is_file()), study / STUDY_NAMES[0])
    file = (file if study.is_dir() else study).absolute()
    if not file.is_file():
        raise InputError(Fault("there is no such study", "check the path, or start one with `dfr init`", str(file)))
    out = (out or file.parent / "results").resolve()
    if file.resolve().is_relative_to(out):
        fix = "give the results a folder of their own"
        raise InputError(Fault("the results folder holds the study", fix, str(out)))
    return Locations(file, out)
