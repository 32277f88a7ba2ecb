"""provenance.json: what a run read, what ran, and with which versions. It holds no clock time and no absolute path."""

from dataclasses import dataclass, field
from typing import Literal

PROVENANCE_FORMAT = 1


@dataclass(frozen=True)
class InputRecord:
    """A file that the run read."""

    name: str  # relative to the study
    sha256: str
    bytes: int


@dataclass(frozen=True)
class SkippedPath:
    """A file or folder that one of the study's patterns reached, and that was not read."""

    name: str  # a folder's ends in a slash
    kind: Literal["folder", "closed folder", "unfinished", "near miss", "other format", "backup", "document"]


@dataclass(frozen=True, kw_only=True)
class StepRecord:
    """One job of the workflow: what it read, and what it wrote."""

    id: str
    rule: str
    name: str
    settings: tuple[str, ...]  # the keys of the study that it saw
    files: tuple[str, ...]  # the input files that it read
    needs: tuple[str, ...]  # the `id` of each job whose result it read
    outputs: dict[str, str]  # each file's SHA-256


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """The content of provenance.json."""

    format: int
    run_key: str
    versions: dict[str, str]
    study: InputRecord
    inputs: tuple[InputRecord, ...]
    patterns: dict[str, tuple[str, ...]]  # what each of the study's file patterns matched
    passed_over: dict[str, tuple[SkippedPath, ...]] = field(default_factory=dict)  # and what else it reached, if any
    steps: tuple[StepRecord, ...]

    @property
    def hashes(self) -> dict[str, str]:
        """The SHA-256 of the study and of each input file, by name."""
        return {file.name: file.sha256 for file in (self.study, *self.inputs)}
