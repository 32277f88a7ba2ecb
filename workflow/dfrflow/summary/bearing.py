"""Which warnings bear on a goal or a test: those whose subject feeds its figure, or might if it were read."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from dfrflow.common.findings import Code, Finding
from dfrflow.study.model import Study
from dfrflow.study.usage import Entry, drawn_on, entries_in_use
from dfrflow.system.goals import GOALS
from dfrflow.system.results import GoalName, ScenarioResult
from dfrflow.system.terms import EARLY

_OUTCOMES: tuple[Code, ...] = ("goal_missed", "goal_unknown")  # they say what a goal's status already does


@dataclass(frozen=True, kw_only=True)
class Build:
    """The system in a scenario, or a cell of a trade."""

    parts: Collection[str]
    names: Collection[str] = ()  # its refs and blocks
    profile: str | None = None  # if it is not the system's

    @classmethod
    def of(cls, scenario: ScenarioResult) -> "Build":
        names = {name for component in scenario.components for name in (component.ref, component.block) if name}
        return cls(parts={component.part for component in scenario.components}, names=names)


@dataclass(frozen=True)
class Bearing:
    feeding: frozenset[str]
    apart: frozenset[str] | None = None  # if given, every subject bears but these
    screens: frozenset[str] = frozenset()  # the early-life analyses whose burn-in the parts may get

    def holds_for(self, finding: Finding) -> bool:
        if finding.code in (*_OUTCOMES, "trade_in_doubt"):
            return False
        if finding.code == "wears_out_on_test" and finding.subject in self.screens:
            return True
        return finding.subject in self.feeding or (self.apart is not None and finding.subject not in self.apart)

    @classmethod
    def on_entry(cls, study: Study, section: str, name: str) -> "Bearing":
        return cls(_names(drawn_on(study, [(section, name)])))

    @classmethod
    def on_goal(cls, study: Study, build: Build, goal: GoalName, failures: Mapping[str, int]) -> "Bearing":
        """Components, parts, missions, the field and unjudged failures always bear, as does an unknown subject."""
        placed, counts = build.parts, GOALS[goal].counts
        of_trades = drawn_on(study, (("trades", name) for name in study.trades))
        parts, in_use = [study.parts[name] for name in placed], entries_in_use(study, placed) | of_trades
        only_traded = of_trades - drawn_on(study, (), study.system) - {("profiles", build.profile)}
        roots: list[Entry] = []
        if counts:
            roots += [("mechanisms", name) for part in parts for name in part.mechanisms]
            roots += [("mechanisms", name) for name in study.mechanisms if ("mechanisms", name) not in in_use]
        if not counts or EARLY in counts.stages:
            roots += [("early_life", part.early_life) for part in parts if part.early_life]
        always = {"system", "bom", *placed, *build.names, *study.field, *study.derating, *study.assemblies}
        always |= {name for name in study.profiles if ("profiles", name) not in only_traded}
        always |= {name for name in study.tests if ("tests", name) not in in_use and failures[name]}
        entries = frozenset(
            ["fmeca", "upkeep", "next_test", *(name for own in study.named_sections().values() for name in own)]
        )
        return cls(
            _names(drawn_on(study, roots)) | always, entries, frozenset(p.early_life for p in parts if p.early_life)
        )


def _names(entries: Iterable[Entry]) -> frozenset[str]:
    return frozenset(name for _, name in entries)
