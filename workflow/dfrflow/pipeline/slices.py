"""The study split into the small files under work/study that rules name as their inputs.

A job reruns when a slice that it read has changed. So a slice also holds the links by which its rule finds further
inputs: a change to which jobs feed a job is then a change to what it read.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dfrflow.common import wording
from dfrflow.common.errors import Fault, Key
from dfrflow.common.namespace import measured_inputs
from dfrflow.common.records import to_plain
from dfrflow.pipeline.pinning import Pinned
from dfrflow.pipeline.sources import InputFile
from dfrflow.study.settings import FILES, Settings, as_list
from dfrflow.summary.provenance import InputRecord
from dfrflow.tables.accounts import FileAccount

Links = dict[str, list[str]]  # the wildcards of the entries that something refers to, by section
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # Windows allows no folder of these names


@dataclass(frozen=True, kw_only=True)
class StudySlice:
    """Either a `value` as the study has it, or `files`. A job takes the name and the key of its first input."""

    value: Any = None
    files: list[InputRecord] | None = None
    faults: tuple[Fault, ...] = ()
    name: str = ""
    key: Key = ()  # where faults point
    settings: tuple[str, ...] = ()  # the keys of the study that it holds
    links: dict[str, Any] = field(default_factory=dict)


def wildcards(names: Iterable[str]) -> dict[str, str]:
    """For each name, itself if it can be a folder's name on any system, and else one that resembles it."""
    names = list(names)
    spellings = Counter(name.casefold() for name in names)

    def is_plain(name: str) -> bool:
        is_safe = re.fullmatch(r"\w[\w-]{0,59}", name, re.ASCII) and not _DEVICE.fullmatch(name)
        return bool(is_safe) and spellings[name.casefold()] == 1

    return {name: name if is_plain(name) else wording.distinct_slug(name) for name in names}


def _listed(files: Sequence[InputFile], faults: tuple[Fault, ...] = ()) -> StudySlice:
    return StudySlice(files=[InputRecord(file.name, file.sha256, file.size) for file in files], faults=faults)


class Split:
    """`slices` are by path, without `.json`. `links` is what rules look up: by section, then by wildcard."""

    def __init__(self, pinned: Pinned, previous: Sequence[InputFile], *, report: bool) -> None:
        self._study = study = pinned.study
        self._typed = pinned.text.tree.data
        sections: dict[str, Iterable[str]] = {
            **study.named_sections(),
            "scenarios": study.system.scenarios if study.system else {},
        }
        self._wildcards = {section: wildcards(entries) for section, entries in sections.items()}
        self.slices: dict[str, StudySlice] = {}
        self.links: dict[str, Any] = {section: {} for section in sections} | {"report": report}
        for section, entries in study.named_sections().items():
            for name, entry in entries.items():
                self._entry(section, name, entry)
        for (*place, key), listing in pinned.listings.items():
            self.slices[f"{self._path(*map(str, place))}.{key}"] = _listed(listing.files, listing.faults)
        self._tests()
        self._shared()
        self._system()
        self._run(pinned, previous)

    def _path(self, section: str, name: str | None = None) -> str:
        return section if name is None else f"{section}/{self._wildcards[section][name]}"

    def _links(self, **names: Iterable[str]) -> Links:
        return {section: [self._wildcards[section][n] for n in dict.fromkeys(own)] for section, own in names.items()}

    def _given(self, *keys: str) -> tuple[str, ...]:
        return tuple(key for key in keys if key in self._typed)

    def _entry(self, section: str, name: str, entry: Settings) -> None:
        names: dict[str, list[str]] = {}
        for _, other, given in (reference for reference in entry.references() if reference[1] != FILES):
            names.setdefault(other, []).extend(as_list(given))
        if section == "field":
            scenario = self._study.field[name].scenario
            names["scenarios"] = [scenario] if scenario else list(self._wildcards["scenarios"])[:1]
        self.links[section][self._wildcards[section][name]] = links = self._links(**names)
        self.slices[self._path(section, name)] = StudySlice(
            value=self._typed[section][name],
            name=name,
            key=(section, name),
            settings=(f"{section}.{name}",),
            links=links,
        )

    def _tests(self) -> None:
        """The stresses that mechanisms will ask of a test, so that all of its faults are reported at once."""
        study = self._study
        for name, test in study.tests.items():
            users = [m for m in study.mechanisms.values() if name in m.tests and not test.degradation]
            stresses = {stress for user in users for stress in measured_inputs(user.stress_names, user.derive)}
            self.slices[f"{self._path('tests', name)}.stresses"] = StudySlice(value=sorted(stresses))
        tests = self._wildcards["tests"]
        self.links["degradation_tests"] = [tests[name] for name in tests if study.tests[name].degradation]

    def _shared(self) -> None:
        study = self._study
        statistics = {"criterion": study.criterion, "bounds": {"confidence": study.confidence, "method": study.bounds}}
        self.links["detailed_mechanisms"] = [self._wildcards["mechanisms"][n] for n in study.detailed_mechanisms]
        self.slices |= {
            "whole": StudySlice(value=self._typed, settings=tuple(self._typed)),
            "statistics": StudySlice(value=statistics, settings=self._given("criterion", "confidence", "bounds")),
            "hours_per_year": StudySlice(value=study.hours_per_year, settings=self._given("hours_per_year")),
            "service_life_h": StudySlice(value=study.service_life_h, settings=self._given("service_life")),
            "accent": StudySlice(value=study.report.accent, settings=self._given("report")),
        }

    def _system(self) -> None:
        study, typed = self._study, self._typed
        if not (system := study.system):
            self.links["system"] = self._links(mechanisms=(), early_life=(), profiles=()) | {"has_bom": False}
            return
        basis: dict[str, Any] = {"criterion": study.criterion, "hours_per_year": study.hours_per_year}
        basis["service_life"] = typed.get("service_life") or str(study.service_life)
        keys = self._given(*basis)
        targets = basis | {"goals": typed.get("goals"), "confidence": study.confidence}
        self.slices["targets"] = StudySlice(value=targets, settings=(*keys, *self._given("confidence", "goals")))
        if system.bom:
            self.slices["bom"] = StudySlice(value=typed["system"]["bom"], key=("system",), settings=("system",))
        parts = list(study.parts if system.bom else dict.fromkeys(component.part for component in system.components))
        named = {name: study.mechanisms[name].worse_of for part in parts for name in study.parts[part].mechanisms}
        profiles = [system.profile] if system.profile else []
        links = self._links(
            mechanisms=(member for name, members in named.items() for member in members or [name]),
            early_life=filter(None, (study.parts[part].early_life for part in parts)),
            profiles=profiles,
        )
        product = basis | {
            "is_one_of_several": len(system.scenarios) > 1,
            "parts": {part: typed["parts"][part] for part in parts},
            "worse_of": {name: members for name, members in named.items() if members},
            "profile": typed["profiles"][system.profile] if system.profile else None,
        }
        keys += (*(f"parts.{part}" for part in parts), *(f"profiles.{name}" for name in profiles), "system")
        self.links["system"] = links | {"has_bom": bool(system.bom)}
        for name, wildcard in self._wildcards["scenarios"].items():
            alone = typed["system"] | {"scenarios": {name: (typed["system"].get("scenarios") or {}).get(name)}}
            self.links["scenarios"][wildcard] = {}
            self.slices[f"scenarios/{wildcard}"] = StudySlice(
                value=product | {"system": alone}, name=name, key=("system",), settings=keys, links=links
            )

    def _run(self, pinned: Pinned, previous: Sequence[InputFile]) -> None:
        self.slices |= {
            "run": StudySlice(value=to_plain(pinned.provenance), links={"report": self.links["report"]}),
            "passed_over": StudySlice(value={"accounts": to_plain(pinned.passed_over, tuple[FileAccount, ...])}),
            "run.study": _listed([pinned.file]),
            "run.data": _listed(pinned.data),
            "run.logo": _listed(pinned.logo),
            "run.templates": _listed(pinned.templates),
            "run.previous": _listed(previous),
        }
