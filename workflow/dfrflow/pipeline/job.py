"""What a step's function gets: its slice of the study, its files, earlier outputs, and a folder to write to."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from dfrflow.common.records import from_plain
from dfrflow.pipeline.files import json_bytes, read_json
from dfrflow.pipeline.plan import Plan, Step
from dfrflow.study.loading import as_study
from dfrflow.study.model import Study
from dfrflow.tables.grid import DataFile

T = TypeVar("T")
RESULT = "result.json"


@dataclass(frozen=True)
class Job:
    plan: Plan
    id: str
    folder: Path

    @property
    def step(self) -> Step:
        return self.plan.steps[self.id]

    @property
    def name(self) -> str:
        return self.step.name

    @cached_property
    def study(self) -> Study:
        return as_study(self.step.settings)

    def files(self, role: str) -> Iterator[DataFile]:
        return (DataFile(file.name, file.read()) for file in self.step.files[role])

    def file(self, role: str) -> DataFile:
        return next(self.files(role))

    def folders(self, role: str) -> dict[str, Path]:
        """The outputs of the earlier steps in a role, by name."""
        return {name: self.plan.folder(step_id) for name, step_id in self.step.needs.get(role, {}).items()}

    def only(self, role: str) -> Path:
        [folder] = self.folders(role).values()
        return folder

    def results(self, role: str, kind: type[T], file: str = RESULT) -> dict[str, T]:
        return {name: from_plain(kind, read_json(folder / file)) for name, folder in self.folders(role).items()}

    def result(self, role: str, kind: type[T], file: str = RESULT) -> T:
        return from_plain(kind, read_json(self.only(role) / file))

    def write(self, value: Any, file: str = RESULT) -> None:
        (self.folder / file).write_bytes(json_bytes(value))
