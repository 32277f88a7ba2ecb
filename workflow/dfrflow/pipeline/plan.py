"""A run's steps. A step's key is the hash of all that it can see, and the key is in its output's path.

So an output is never out of date: it is there for exactly these inputs, or it is not there.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dfrflow.common import wording
from dfrflow.common.errors import Fault
from dfrflow.pipeline.files import digest, file_digest, read_json, remove
from dfrflow.pipeline.locations import Locations
from dfrflow.pipeline.sources import InputFile

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Step:
    rule: str
    name: str
    settings: dict[str, Any]  # its slice of the study, as typed
    needs: dict[str, dict[str, str]] = field(default_factory=dict)  # the ids of earlier steps, by role and name
    files: dict[str, tuple[InputFile, ...]] = field(default_factory=dict)  # by role
    options: dict[str, Any] = field(default_factory=dict)
    # Neither of these is hashed: they can only turn a success into the refusal that a later step would give anyway.
    faults: tuple[Fault, ...] = ()
    stresses_to_check: tuple[str, ...] = ()

    def identify(self, versions: dict[str, str]) -> str:
        files = {role: [(file.name, file.sha256) for file in own] for role, own in self.files.items()}
        seen = [self.rule, self.name, self.settings, self.needs, files, self.options, versions, bool(self.faults)]
        return f"{wording.slug(self.name or self.rule)}-{digest(json.dumps(seen).encode())[:20]}"

    @property
    def needed_ids(self) -> list[str]:
        return list(dict.fromkeys(step_id for role in self.needs.values() for step_id in role.values()))

    @property
    def input_files(self) -> list[InputFile]:
        return [file for role in self.files.values() for file in role]


@dataclass(frozen=True)
class Plan:
    study: str
    out: str
    steps: dict[str, Step]  # by id, each after those that it needs

    @property
    def place(self) -> Locations:
        return Locations(Path(self.study), Path(self.out))

    def folder(self, step_id: str) -> Path:
        return self.place.work / "steps" / self.steps[step_id].rule / step_id

    def id_of(self, rule: str) -> str:
        """The id of a rule that runs once."""
        return next(step_id for step_id, step in self.steps.items() if step.rule == rule)

    def upstream(self, step_ids: Iterable[str]) -> list[str]:
        """These steps and all that they need, in order."""
        wanted = set(step_ids)
        for step_id in reversed(self.steps):
            wanted.update(self.steps[step_id].needed_ids if step_id in wanted else ())
        return [step_id for step_id in self.steps if step_id in wanted]

    def outputs(self, step_id: str) -> dict[str, str]:
        """The SHA-256 of each file that a finished step wrote."""
        return read_json(self.folder(step_id) / MANIFEST)

    def discard_damaged(self) -> None:
        """Remove outputs that were edited, that lost a file, or that a crash of the machine left incomplete."""
        for step_id in self.steps:
            folder = self.folder(step_id)
            try:
                is_whole = all(file_digest(folder / name) == sha256 for name, sha256 in self.outputs(step_id).items())
            except (OSError, ValueError):
                is_whole = False
            if not is_whole:
                remove(folder)
