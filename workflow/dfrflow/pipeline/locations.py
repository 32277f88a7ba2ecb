"""Where a study and its results lie."""

from dataclasses import dataclass
from pathlib import Path

from dfrflow.common.errors import Fault, InputError, RunError

STUDY_NAMES = ("study.yaml", "study.yml")
RESULTS_MARK = ".dfrflow"
_OWNED_FOLDERS = ("work", "history", "tables", "figures")


@dataclass(frozen=True)
class Locations:
    study: Path
    out: Path

    @property
    def work(self) -> Path:
        """Each step's output, the log and the locks. It may be deleted at any time between runs."""
        return self.out / "work"

    @property
    def history(self) -> Path:
        return self.out / "history"

    @property
    def log(self) -> Path:
        return self.work / "snakemake.log"

    def claim(self) -> None:
        """Make the results folder. A run replaces and prunes what is in it, so it must not hold someone's own files."""
        is_ours = any((self.out / name).exists() for name in (RESULTS_MARK, "provenance.json", "work/steps"))
        is_ours = is_ours or any(self.history.glob("??????-*.json"))
        if not is_ours and (taken := [name for name in _OWNED_FOLDERS if any((self.out / name).glob("*"))]):
            problem = f"the results folder already has a '{taken[0]}' that a run would replace"
            raise InputError(Fault(problem, "give the results a folder of their own with --out", str(self.out)))
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            (self.out / RESULTS_MARK).touch()
        except OSError as error:
            raise RunError(f"Cannot write to {self.out}: {error.strerror}. Give another folder with --out.") from None


def locate(study: Path, out: Path | None = None) -> Locations:
    """From a study's folder or file. The results go beside it unless `out` says otherwise."""
    file = next((study / name for name in STUDY_NAMES if (study / name).is_file()), study / STUDY_NAMES[0])
    file = (file if study.is_dir() else study).absolute()
    if not file.is_file():
        raise InputError(Fault("there is no such study", "check the path, or start one with `dfr init`", str(file)))
    out = (out or file.parent / "results").resolve()
    if file.resolve().is_relative_to(out):
        raise InputError(
            Fault("the results folder holds the study", "give the results a folder of their own", str(out))
        )
    return Locations(file, out)
