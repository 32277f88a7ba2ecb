"""Libraries: files of entries that studies share. They join the study's own text."""

import glob
import posixpath
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any, get_args

from dfrflow.common import limits
from dfrflow.common.errors import Fault, Faults, InputError, Key, located, suggest
from dfrflow.study.loading import StudyFile, read_study
from dfrflow.study.model import STUDY_FORMAT, Study
from dfrflow.study.settings import FILES, Refers, as_list
from dfrflow.study.yaml_tree import Tree

SECTIONS = ("tests", "mechanisms", "early_life", "profiles", "parts", "derating", "assemblies")
_OTHER_KEYS = ("format", "title", "include")

Fetch = Callable[[str], bytes]  # a file by its path from the study; it raises InputError


def with_libraries(study: StudyFile, fetch: Fetch) -> StudyFile:
    """With every entry of every library that it includes, also through another library."""
    libraries: dict[str, StudyFile] = {}
    _include(study, "", (), libraries, fetch)
    data, borrowed, faults = dict(study.tree.data), dict[Key, StudyFile](), Faults()
    for library in libraries.values():
        faults += library.locate(_misfits(library))
    faults.raise_any()
    for library in libraries.values():
        for section in (name for name in SECTIONS if library.tree.data.get(name)):
            if not isinstance(data.get(section) or {}, dict):
                continue  # the study's own fault, which its check reports
            entries = data[section] = dict(data.get(section) or {})
            for name, entry in library.tree.data[section].items():
                key = section, name
                if name in entries:
                    other = borrowed.get(key, study)
                    problem = f"this name is defined twice; it is also in {other.name}, line {other.tree.line(key)}"
                    faults += library.locate([Fault(problem, "rename one", key=key)])
                entries[name], borrowed[key] = _from_the_study(section, entry, posixpath.dirname(library.name)), library
    faults.raise_any()
    return replace(study, tree=Tree(data, study.tree.lines), borrowed=borrowed, libraries=tuple(libraries))


def without(study: StudyFile, entries: Collection[Key]) -> StudyFile:
    data = {
        section: {name: entry for name, entry in own.items() if (section, name) not in entries}
        if section in SECTIONS and own
        else own
        for section, own in study.tree.data.items()
    }
    borrowed = {key: library for key, library in study.borrowed.items() if key not in entries}
    return replace(study, tree=Tree(data, study.tree.lines), borrowed=borrowed)


def _include(text: StudyFile, folder: str, chain: tuple[str, ...], found: dict[str, StudyFile], fetch: Fetch) -> None:
    """A library that is reached by two ways counts once."""
    chain = (*chain, text.name)
    for typed in as_list(text.tree.data.get("include") or []):
        try:
            with located("include"):
                if not isinstance(typed, str) or "*" in typed:
                    raise InputError(Fault("this is not the name of one file", "list each library by its path"))
                name = _joined(folder, typed)
                if name in chain:
                    circle = " includes ".join([*chain[chain.index(name) :], name])
                    raise InputError(Fault(f"the includes go in a circle: {circle}", "remove one", value=typed))
                if name in found:
                    continue
                if len(found) >= limits.LIBRARIES:
                    raise InputError(Fault(f"there are over {limits.LIBRARIES} libraries", "join some", value=typed))
                found[name] = read_study(fetch(name), name)
        except InputError as error:
            raise InputError(*text.locate(error.faults)) from None
        _include(found[name], posixpath.dirname(name), chain, found, fetch)


def _misfits(library: StudyFile) -> Iterator[Fault]:
    for key, value in library.tree.data.items():
        if key in Study.model_fields and key not in (*SECTIONS, *_OTHER_KEYS):
            fix = f"move it to the study; a library holds {', '.join(SECTIONS)}"
            yield Fault("this would have no effect in a library", fix, key=(key,))
        elif key not in (*SECTIONS, *_OTHER_KEYS):
            yield Fault("this key is not known", suggest(key, (*SECTIONS, *_OTHER_KEYS)), key=(key,))
        elif key in SECTIONS and not isinstance(value or {}, dict):
            yield Fault("this is not a mapping", "write each entry as NAME: {...}", key=(key,))
        elif key == "format" and value != str(STUDY_FORMAT):
            yield Fault(f"this release reads format {STUDY_FORMAT}", "correct it, or upgrade dfrflow", key=(key,))


def _joined(folder: str, path: str) -> str:
    return posixpath.normpath(posixpath.join(folder, path.replace("\\", "/")))


def _from_the_study(section: str, entry: Any, folder: str) -> Any:
    """The entry with its paths relative to the study."""

    def moved(value: Any, through: str | None) -> Any:
        if isinstance(value, str):
            return _joined(glob.escape(folder) if "*" in value else folder, value)
        if isinstance(value, list):
            return [moved(own, None) for own in value]
        return value | {through: moved(value[through], None)} if isinstance(value, dict) and through in value else value

    def with_tables(node: Any, key: str = "") -> Any:
        if isinstance(node, list):
            return list(map(with_tables, node))
        if not isinstance(node, dict):
            return node
        if key == "derive":
            return {name: moved(own, "table") if isinstance(own, dict) else own for name, own in node.items()}
        return {name: with_tables(own, name) for name, own in node.items()}

    if not isinstance(entry, dict) or not folder:
        return entry
    fields = get_args(Study.model_fields[section].annotation)[1].model_fields
    marks = {key: mark for key, own in fields.items() for mark in own.metadata if isinstance(mark, Refers)}
    files = {key: mark.through for key, mark in marks.items() if mark.section == FILES}
    return {key: moved(own, files[key]) if key in files else own for key, own in with_tables(entry).items()}
