"""All that the report's sections draw on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from dfrflow.common import wording
from dfrflow.common.lifespans import LifeScale
from dfrflow.common.subjects import Entry
from dfrflow.io.parse.headers import measures
from dfrflow.report.document import Figure
from dfrflow.study.labels import Labels
from dfrflow.study.model import Study
from dfrflow.study.system import Assembly
from dfrflow.study.usage import drawn_on
from dfrflow.summary.change_record import UNRELEASED, Changes, Revision
from dfrflow.summary.model import Summary
from dfrflow.summary.provenance import Provenance
from dfrflow.system.results import ComponentResult, ScenarioResult


@dataclass(frozen=True, kw_only=True)
class Context:
    """All that the sections draw on. Exports need only the first three."""

    study: Study
    summary: Summary
    detailed_mechanisms: Sequence[str]  # the mechanisms that get a section of their own
    all_figures: Sequence[Figure] = ()
    provenance: Provenance | None = None
    revision: Revision = UNRELEASED
    since_run: Changes | None = None
    since_release: Changes | None = None
    attached_files: frozenset[str] = frozenset()  # the input files that the PDF carries
    stresses_read: Collection[str] | None = None  # in an edition, those of the mission that its figures use
    undisclosed: Collection[Entry] = ()  # in an edition, the entries whose warnings are only counted
    customer: str = ""  # in an edition, the label of the customer that it is for
    is_in_years: bool = True  # or else lives are in each test's own unit

    @cached_property
    def label(self) -> Labels:
        """What the report calls each of the study's entries."""
        return self.study.label

    def figures(self, kind: str, subject: str = "") -> list[Figure]:
        """The figures of this kind that were drawn for this subject."""
        return [figure for figure in self.all_figures if (figure.kind, figure.subject) == (kind, subject)]

    def shows_stress(self, name: str) -> bool:
        """Whether a stress of the mission may be shown. In the full report, all may."""
        return self.stresses_read is None or any(measures(name, stress) for stress in self.stresses_read)

    def entries(self, *sections: str) -> list[Entry]:
        """Every entry in these sections of the study."""
        entries: list[Entry] = []
        for section in sections:
            entries += [(section, name) for name in getattr(self.study, section)]
        return entries

    def scale(self, mechanism: str) -> LifeScale:
        """How to show the lives of a mechanism."""
        year_h = self.study.hours_per_year if self.is_in_years else None
        return LifeScale(self.summary.mechanisms[mechanism].time_unit, year_h)

    @property
    def changes(self) -> Changes | None:
        """The changes that the first page gives. Once there is a release, its readers ask what differs from that."""
        return self.since_release or self.since_run

    @property
    def scenarios(self) -> Sequence[ScenarioResult]:
        """The system's results in each scenario. There are none without a system."""
        return self.summary.system.scenarios if self.summary.system else ()

    @property
    def has_several_scenarios(self) -> bool:
        """Whether a figure needs to name its scenario."""
        return len(self.scenarios) > 1

    @property
    def components(self) -> Sequence[ComponentResult]:
        """The components in the first scenario, for what is the same in all, such as their parts."""
        return self.scenarios[0].components if self.scenarios else ()

    @property
    def parts_in_use(self) -> set[str]:
        """The names of the parts that the system's components are."""
        parts: set[str] = set()
        for scenario in self.scenarios:
            parts.update(component.part for component in scenario.components)
        return parts

    @property
    def criterion(self) -> str:
        """The name of the life that the study quotes, such as `B1`."""
        return wording.fraction_name(self.study.criterion)

    @property
    def assemblies(self) -> list[Assembly]:
        """The system, and the assemblies within it."""
        study = self.study
        if not study.system:
            return []
        in_system = drawn_on(study, (), study.system)
        within = [assembly for name, assembly in study.assemblies.items() if ("assemblies", name) in in_system]
        return [study.system, *within]

    @property
    def calendar_time(self) -> str:
        """The words that follow a FIT which a mission or a duty has averaged. They are empty otherwise."""
        system = self.study.system
        if system and (system.profile or any(map(_has_duty, self.assemblies))):
            return ", averaged over calendar time"
        return ""

    @property
    def bounds(self) -> str:
        """The name of the study's confidence intervals, such as `90 % bounds`."""
        return f"{wording.percent(self.study.confidence)} bounds"

    @property
    def intervals(self) -> str:
        """The same for a sentence."""
        return f"{wording.percent(self.study.confidence)} confidence intervals"


def _has_duty(assembly: Assembly) -> bool:
    return any(component.duty for _, component in assembly.placements)
