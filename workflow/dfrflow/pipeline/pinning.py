"""A study with every file that it names pinned by its hash: all that a run follows from."""

import itertools
import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from dfrflow.common import limits, resources
from dfrflow.common.errors import Fault, Faults, InputError, Key, located, suggest
from dfrflow.common.records import to_plain
from dfrflow.io.accounts import Fate, FileAccount
from dfrflow.io.formats.data_file import DataFile
from dfrflow.pipeline.files import digest
from dfrflow.pipeline.libraries import Open, assembled
from dfrflow.pipeline.sources import Finder, InputFile, finder, pin, portable
from dfrflow.pipeline.versions import versions
from dfrflow.study.loading import StudyFile, read_study
from dfrflow.study.model import Study
from dfrflow.study.report import Report
from dfrflow.study.settings import as_list
from dfrflow.summary.provenance import PROVENANCE_FORMAT, InputRecord, Provenance, SkippedPath

_RUN_KEY_DIGITS = 20
_FATES: dict[str, tuple[Fate, str]] = {
    "folder": ("unread", "a folder, which only a pattern with ** enters"),
    "closed folder": ("unread", "a folder that we have no permission to open"),
    "unfinished": ("unread", "named as a copy that is not finished"),
    "near miss": ("unread", "its name all but fits the pattern; a * before the extension would read it"),
    "other format": ("unread", "its name fits the pattern but for its extension; a pattern without one would read it"),
    "backup": ("remark", "named as a backup"),
    "document": ("remark", "a document or a picture"),
}


@dataclass(frozen=True)
class Listing:
    """The files of one key of the study. Its faults are raised by the job that reads it, beside those of other jobs."""

    files: list[InputFile]
    faults: tuple[Fault, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PinnedStudy:
    """A checked study, and the hash of every file that it names."""

    text: StudyFile
    study: Study
    file: InputFile  # the study itself
    listings: dict[Key, Listing]  # by the key that names the files
    patterns: dict[str, list[InputFile]]
    others: dict[str, tuple[SkippedPath, ...]]  # what else each pattern reached
    logo: list[InputFile] = field(default_factory=list)
    templates: list[InputFile] = field(default_factory=list)

    @property
    def data(self) -> list[InputFile]:
        """Every file that a pattern matches, once."""
        files = itertools.chain.from_iterable(self.patterns.values())
        return list({file.name: file for file in files}.values())

    def open(self, pattern: str) -> DataFile:
        """The file of a pattern. One that has none is refused by the job that needs it."""
        if not self.patterns.get(pattern):
            raise InputError(Fault("no file matches", "check the path", value=pattern))
        return self.patterns[pattern][0].read()

    @property
    def passed_over(self) -> tuple[FileAccount, ...]:
        """An account of each file or folder that a pattern reached, and that is not read."""
        accounts = []
        read = {file.name for file in self.data}
        for key, patterns in self.study.file_patterns():
            section = str(key[0])
            entry = "".join(map(str, key[1:-1]))
            for pattern in as_list(patterns):
                for other in self.others.get(pattern, ()):
                    if other.kind in ("near miss", "other format") and other.name in read:
                        continue
                    fate, reason = _FATES[other.kind]
                    accounts.append(
                        FileAccount(file=other.name, section=section, entry=entry, fate=fate, reason=reason)
                    )
        return tuple(dict.fromkeys(accounts))

    @cached_property
    def provenance(self) -> Provenance:
        """Without its steps, which are yet to run."""
        files = (self.file, *self.data, *self.logo, *self.templates)
        study, *inputs = (InputRecord(file.name, file.sha256, file.size) for file in files)
        patterns = {}
        for pattern, matches in self.patterns.items():
            patterns[pattern] = tuple(file.name for file in matches)
        hashes = [(file.name, file.sha256) for file in files]
        passed_over = to_plain(self.others, dict[str, tuple[SkippedPath, ...]])
        all_that_counts = json.dumps([hashes, patterns, passed_over, versions()])
        return Provenance(
            format=PROVENANCE_FORMAT,
            run_key=digest(all_that_counts.encode())[:_RUN_KEY_DIGITS],
            versions=versions(),
            study=study,
            inputs=tuple(inputs),
            patterns=patterns,
            passed_over=self.others,
            steps=(),
        )


def open_study(path: Path) -> tuple[StudyFile, InputFile]:
    """The study's text, unchecked, and its file as an input."""
    try:
        with path.open("rb") as stream:
            content = stream.read(limits.STUDY_BYTES + 1)
    except OSError as error:
        raise InputError(Fault(f"it cannot be read: {error.strerror}", "check its permissions", path.name)) from None
    name = portable(path.name)
    return read_study(content, name), InputFile(name, digest(content), len(content), str(path))


def opener(find: Finder) -> Open:
    """Opens the one file of a pattern, as libraries are opened."""

    def open_file(pattern: str) -> DataFile:
        first, *others = find(pattern)[0]
        if others:
            raise InputError(Fault("this is not one file", "name it", value=pattern))
        return first.read()

    return open_file


def pin_data(text: StudyFile, file: InputFile, find: Finder) -> PinnedStudy:
    """The study with its libraries and data files, but without its logo and templates."""
    text = assembled(text, opener(find))
    study = text.checked()
    patterns = {library: find(library)[0] for library in text.libraries}
    listings = {}
    others: dict[str, tuple[SkippedPath, ...]] = {}
    for key, typed in study.file_patterns():
        faults = Faults()
        files: dict[str, InputFile] = {}
        for pattern in as_list(typed):
            with faults.gathering(), located(*key):
                matches, passed_over = find(pattern)
                patterns[pattern] = matches
                files |= {match.name: match for match in matches}
                if passed_over:
                    others[pattern] = passed_over
        if isinstance(typed, str) and len(files) > 1:
            faults.append(Fault("several files match, and one is needed", "name it", value=typed, key=key))
        listings[key] = Listing(list(files.values()), tuple(faults))
    return PinnedStudy(text=text, study=study, file=file, listings=listings, patterns=patterns, others=others)


def pin_study(path: Path) -> PinnedStudy:
    """The study at this path, with every file that it names."""
    pinned = pin_data(*open_study(path), finder(path.parent))
    report = pinned.study.report
    try:
        logo = [_asset(path.parent, report.logo, "logo")] if report.logo else []
        return replace(pinned, logo=logo, templates=_templates(path.parent, report))
    except InputError as error:
        raise InputError(*pinned.text.locate(error.faults)) from None


def _templates(folder: Path, report: Report) -> list[InputFile]:
    if not report.templates:
        return []
    ours = sorted(path.name for path in (resources.PACKAGE / "report" / "templates").glob("*.*"))
    theirs = sorted(path.name for path in (folder / report.templates).glob("*") if path.suffix in (".html", ".css"))
    key = ("report", "templates")
    if not theirs:
        problem = "this is not a folder with templates"
        raise InputError(Fault(problem, suggest("", ours), value=report.templates, key=key))
    for name in theirs:
        if name not in ours:
            problem = f"'{name}' is not one of our templates"
            raise InputError(Fault(problem, suggest(name, ours), value=report.templates, key=key))
    return [_asset(folder, f"{report.templates}/{name}", "templates") for name in theirs]


def _asset(folder: Path, name: str, key: str) -> InputFile:
    if not (folder / name).is_file() or (folder / name).stat().st_size > limits.REPORT_ASSET_BYTES:
        fix = f"give a path relative to the study, to a file under {limits.REPORT_ASSET_BYTES // limits.MB} MB"
        raise InputError(Fault("the file is missing or too large", fix, value=name, key=("report", key)))
    return pin(folder / name, name)
