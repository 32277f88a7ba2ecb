"""Finds the files that a study names, and pins each by its hash."""

import glob
import itertools
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from dfrflow.common import limits
from dfrflow.common.errors import Fault, InputError, nearest
from dfrflow.io.formats.data_file import DataFile
from dfrflow.pipeline.files import digest, file_digest
from dfrflow.pipeline.manifest import is_result, listed_in
from dfrflow.study.file_patterns import as_glob, has_fields, nearly_fits
from dfrflow.summary.provenance import SkippedPath

# Lock files and the like hold no data, and come and go while someone has a lot open. They are not even listed.
_LITTER = re.compile(r"^\.|^~\$|^#.*#$|^(thumbs\.db|desktop\.ini)$|\.(tmp|temp|swp|lnk)$", re.I)
_UNFINISHED = re.compile(r"\.(part|partial|filepart|crdownload)$", re.I)
_BACKUP = re.compile(r"^~|~$|\.bak$", re.I)
_DOCUMENT = re.compile(r"\.(pdf|png|jpe?g|gif|tiff?|bmp|svg|docx?|pptx?|md|ya?ml|html?)$|^readme(\.txt)?$", re.I)
_TABLE_EXTENSION = re.compile(r"\.(csv|tsv|xls[xm]?|ods|stdf?)$", re.I)
_MOST_NEARBY = 500  # files at each depth, among which a misspelt name is sought


@dataclass(frozen=True)
class InputFile:
    """A user's file, pinned by its hash."""

    name: str  # relative to the study, so that moving the study changes nothing
    sha256: str
    size: int
    path: str

    def read(self) -> DataFile:
        """The bytes that were hashed. What came of others would pass for up to date, and stay wrong for good."""
        try:
            content = Path(self.path).read_bytes()
        except OSError:
            content = None
        if content is None or digest(content) != self.sha256:
            problem = "the file changed while the study ran"
            raise InputError(Fault(problem, "run again once it is copied in full", self.name))
        return DataFile(self.name, content)


Matches = tuple[list[InputFile], tuple[SkippedPath, ...]]
Finder = Callable[[str], Matches]  # from a pattern; it raises InputError if nothing matches


def pin(path: Path, name: str) -> InputFile:
    """Hash a file. One that is too large, or cannot be read, is refused."""
    try:
        size = path.stat().st_size
        if size > limits.TRACE_BYTES:
            problem = f"the file is over the limit of {limits.TRACE_BYTES // limits.MB} MB"
            raise InputError(Fault(problem, "shorten it", name))
        return InputFile(name, file_digest(path), size, str(path))
    except OSError as error:
        fix = "check its permissions" if isinstance(error, PermissionError) else "check the path"
        raise InputError(Fault(f"the file cannot be read: {error.strerror}", fix, name)) from None


def reached(folder: Path, pattern: str) -> tuple[list[str], tuple[SkippedPath, ...]]:
    """The data files, and what else the pattern reaches. A name that exists is no pattern, even with brackets."""
    pattern = pattern.replace("\\", "/").replace("\0", "")
    for spelling in (pattern, unicodedata.normalize("NFD", pattern)):
        if os.path.isfile(folder / spelling):  # noqa: PTH113 (it also answers for a name that is too long)
            return [os.path.normpath(spelling)], ()
    typed = pattern
    is_folder = os.path.isdir(folder / pattern)  # noqa: PTH112
    pattern = f"{glob.escape(pattern.rstrip('/'))}/*" if is_folder else as_glob(pattern)

    listed = cache(listed_in)

    def is_ours(path: Path) -> bool:
        """A pattern may reach into a results folder, and a results folder may lie among the lots."""
        for parent in itertools.takewhile(lambda parent: parent != folder, path.parents):
            published = listed(parent)
            if published is not None and is_result(path.relative_to(parent), published):
                return True
        return False

    def could_be_data(name: str) -> bool:
        path = folder / name
        if _LITTER.search(path.name) or is_ours(path):
            return False
        is_results_folder = path.is_dir() and listed(path) is not None
        return not is_results_folder

    closed = set(_closed_folders(folder, pattern))
    data = []
    others = []
    for name in sorted(filter(could_be_data, _matches(folder, pattern) | closed), key=_natural):
        if other := _passed_over(folder, name, is_closed=name in closed, is_entered="**" in pattern):
            others.append(other)
        elif not (folder / name).is_dir():
            data.append(name)
    if has_fields(typed):
        wider = re.sub(r"\**(\.\w+)$", r"*\1", pattern)
        beside = sorted(filter(could_be_data, _matches(folder, wider) - set(data)), key=_natural)
        others += [SkippedPath(portable(name), "near miss") for name in beside if nearly_fits(typed, portable(name))]
    for name in sorted(filter(could_be_data, _in_other_formats(folder, pattern, data)), key=_natural):
        others.append(SkippedPath(portable(name), "other format"))
    return data, tuple(others)


def _in_other_formats(folder: Path, pattern: str, data: Sequence[str]) -> set[str]:
    """Such as a lot saved as a workbook among `*.csv`. One with the name of a file that is read is only its copy."""
    if not _TABLE_EXTENSION.search(pattern):
        return set()
    stems_read = {_TABLE_EXTENSION.sub("", name) for name in data}
    beside = _matches(folder, _TABLE_EXTENSION.sub(".*", pattern))
    return {
        name for name in beside if _TABLE_EXTENSION.search(name) and _TABLE_EXTENSION.sub("", name) not in stems_read
    }


def _matches(folder: Path, pattern: str) -> set[str]:
    """A lot saved as .CSV must not be missed by *.csv, nor one whose accents macOS has decomposed."""

    def in_any_case(extension: re.Match[str]) -> str:
        return "".join(f"[{letter.lower()}{letter.upper()}]" for letter in extension[0])

    pattern = re.sub(r"(?<=\.)[A-Za-z]+$", in_any_case, pattern)
    names: set[str] = set()
    for spelling in {pattern, unicodedata.normalize("NFD", pattern)}:
        names.update(map(os.path.normpath, glob.glob(spelling, root_dir=folder, recursive=True)))  # noqa: PTH207
    return names


def _closed_folders(folder: Path, pattern: str) -> Iterator[str]:
    """Those on the pattern's way that cannot be opened, which `glob` passes over in silence."""
    parts = pattern.split("/")
    for depth in range(1, len(parts)):
        way = "/".join(parts[:depth])
        for name in glob.glob(f"{way}/", root_dir=folder, recursive=True):  # noqa: PTH207
            try:
                os.scandir(folder / name).close()
            except PermissionError:
                yield os.path.normpath(name)


def _passed_over(folder: Path, name: str, *, is_closed: bool, is_entered: bool) -> SkippedPath | None:
    path = folder / name
    shown = portable(name)
    if path.is_dir():
        if is_closed or not os.access(path, os.R_OK | os.X_OK):
            return SkippedPath(f"{shown}/", "closed folder")
        if not is_entered and any(not _LITTER.search(inside.name) for inside in path.iterdir()):
            return SkippedPath(f"{shown}/", "folder")
        return None
    if _UNFINISHED.search(path.name):
        return SkippedPath(shown, "unfinished")
    if _BACKUP.search(path.name):
        return SkippedPath(shown, "backup")
    return SkippedPath(shown, "document") if _DOCUMENT.search(path.name) else None


def _natural(name: str) -> list[tuple[int, str]]:
    """Lot 2 before lot 10."""
    return [(int(part) if part.isdecimal() else -1, part) for part in re.split(r"([0-9]{1,18})", name)]


def finder(folder: Path) -> Finder:
    """Finds and pins the files of each pattern once, relative to the study's folder."""

    @cache
    def find(pattern: str) -> Matches:
        names, others = reached(folder, pattern)
        closed = [other.name for other in others if other.kind == "closed folder"]
        if closed and not names:
            raise InputError(Fault(f"the folder {closed[0]} cannot be opened", "check its permissions", value=pattern))
        if not names:
            raise InputError(Fault("no file matches", _hint(folder, pattern), value=pattern))
        if len(names) > limits.FILES_PER_TEST:
            raise InputError(Fault(f"over {limits.FILES_PER_TEST:,} files match", "narrow the pattern", value=pattern))
        return [pin(folder / name, portable(name)) for name in names], others

    return find


def portable(name: str) -> str:
    """A file's name as it is spelt on any system: forward slashes, and composed accents."""
    return unicodedata.normalize("NFC", os.fsencode(Path(name).as_posix()).decode("utf-8", errors="replace"))


def _hint(folder: Path, pattern: str) -> str:
    nearby = []
    for depth in ("*", "*/*"):
        paths = itertools.islice(folder.glob(depth), _MOST_NEARBY)
        nearby += [path.relative_to(folder).as_posix() for path in paths]
    if match := nearest(pattern, nearby):
        return f"paths are relative to the study; is '{match}' meant?"
    return "paths are relative to the study; check the folder and the extension"
