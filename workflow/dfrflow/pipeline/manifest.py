"""Which files of a results folder are ours. A run replaces or deletes those, and no others."""

import contextlib
import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePath, PureWindowsPath

from dfrflow.common.errors import Fault, Faults, InputError, RunError
from dfrflow.common.records import from_plain, json_bytes, to_plain
from dfrflow.pipeline import archive
from dfrflow.pipeline.files import file_digest, read_json, write_durably
from dfrflow.pipeline.locations import (
    CHANGES,
    FIGURES,
    HISTORY,
    HTML,
    OUTDATED_PDF,
    PDF,
    PROVENANCE,
    SUMMARY,
    TABLES,
    WORK,
    WORKBOOK,
)
from dfrflow.summary.provenance import Provenance

MANIFEST, MANIFEST_FORMAT = "dfrflow-manifest.json", 1
_MARK_OF_1_0 = ".dfrflow"  # an empty file, which was all that release 1.0 left
_FIXED_NAMES = (SUMMARY, PROVENANCE, CHANGES, HTML, PDF, OUTDATED_PDF, WORKBOOK)
_SUFFIXES = {FIGURES: ".svg", TABLES: ".csv"}
_MADE_AFTER_THE_PROVENANCE = (CHANGES, HTML, f"{FIGURES}/dag.svg", f"{FIGURES}/trend.svg")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    format: int
    files: dict[str, str]  # each published file's SHA-256; empty for one that is on its way in or out
    state: str = ""  # all that those files follow from, once they are all in place
    history: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each entry that was found whole

    def write(self, out: Path) -> None:
        write_durably(out / MANIFEST, json_bytes(to_plain(self)))

    def is_intact(self, out: Path) -> bool:
        return all((out / name).is_file() and file_digest(out / name) == own for name, own in self.files.items())


def state_of(run_key: str, previous: list[str], *, report: bool) -> str:
    """`previous` holds the hash of the history entry that the report compares the run with."""
    return " ".join([run_key, "report" if report else "numbers", *previous])


def _can_be_ours(name: str) -> bool:
    """Whatever a manifest or a provenance says, it can never point a run at any other file."""
    path = PureWindowsPath(name)  # which splits at either slash
    return name in _FIXED_NAMES or (len(path.parts) == 2 and _SUFFIXES.get(path.parts[0]) == path.suffix)


def _read(out: Path) -> Manifest | None:
    try:
        plain = read_json(out / MANIFEST)
        is_newer = plain["format"] > MANIFEST_FORMAT
        manifest = None if is_newer else from_plain(Manifest, plain)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if manifest is None:
        raise InputError(Fault("a newer release wrote this", "upgrade dfrflow", str(out / MANIFEST)))
    return manifest if all(map(_can_be_ours, manifest.files)) else None


def _adopted(out: Path) -> Manifest:
    """What a folder's own files show to be ours: release 1.0 kept no manifest, and one can be lost or damaged."""
    readers: dict[str, Callable[[Path], Provenance]] = {
        PROVENANCE: lambda path: archive.parse_provenance(path.read_bytes(), path.name),
        **dict.fromkeys((PDF, OUTDATED_PDF), lambda path: archive.open_report(path).provenance),
    }
    witnesses = {}
    for name in (name for name in readers if (out / name).is_file()):
        with contextlib.suppress(InputError, OSError):
            witnesses[name] = readers[name](out / name)
    made = [pair for record in witnesses.values() for step in record.steps for pair in step.outputs.items()]
    made = [(name, sha256) for name, sha256 in made if _can_be_ours(name) and (out / name).is_file()]
    # A report that was merely copied to someone's folder makes no claim on the files around it.
    was_published_here = bool(witnesses) and any((out / name).exists() for name in (_MARK_OF_1_0, MANIFEST))
    names = [name for name, sha256 in made if was_published_here or file_digest(out / name) == sha256]
    had_report = any(step.rule == "export_tables" for record in witnesses.values() for step in record.steps)
    if had_report and (was_published_here or WORKBOOK in names):
        names += _MADE_AFTER_THE_PROVENANCE
    return Manifest(format=MANIFEST_FORMAT, files=dict.fromkeys([*witnesses, *names], ""))


def listed_in(folder: Path) -> Collection[str] | None:
    """The published files, if this is a results folder."""
    if not any(os.path.exists(folder / name) for name in (MANIFEST, _MARK_OF_1_0)):  # noqa: PTH110 (it never raises)
        return None
    return (_read(folder) or _adopted(folder)).files


def is_result(relative: PurePath, listed: Collection[str]) -> bool:
    is_entry = relative.parts[0] == HISTORY and relative.suffix == ".json"
    return is_entry or relative.parts[0] in (WORK, MANIFEST) or relative.as_posix() in listed


def refuse_foreign(out: Path, manifest: Manifest, names: Iterable[str]) -> None:
    """Refuse if writing these would replace something that the manifest does not list."""
    taken = [name for name in names if (out / name).is_dir() or name not in manifest.files]
    taken += [name for name in (*_SUFFIXES, HISTORY, WORK) if not (out / name).is_dir()]
    problem = "this is not dfrflow's, and a run would replace it"
    fix = "move it, or give the results a folder of their own with --out"
    Faults(Fault(problem, fix, str(out / name)) for name in taken if os.path.lexists(out / name)).raise_any()


def claim(out: Path) -> Manifest:
    """Make the results folder ours, or refuse without having touched it."""
    kept = _read(out)
    manifest, names = kept or _adopted(out), list(_FIXED_NAMES)
    if not kept and SUMMARY not in manifest.files and listed_in(out) is None:
        # It is someone's own folder, and which figures and tables a run will write is not known yet.
        patterns = [*(f"{folder}/*{suffix}" for folder, suffix in _SUFFIXES.items()), f"{WORK}/*"]
        names += [path.relative_to(out).as_posix() for pattern in patterns for path in sorted(out.glob(pattern))]
    refuse_foreign(out, manifest, names)
    try:
        out.mkdir(parents=True, exist_ok=True)
        if not kept:
            manifest.write(out)
        (out / WORK).mkdir(exist_ok=True)
    except OSError as error:
        raise RunError(f"Cannot write to {out}: {error.strerror}. Give another folder with --out.") from None
    return manifest
