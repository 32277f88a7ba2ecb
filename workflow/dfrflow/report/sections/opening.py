"""The sections that follow the first page."""

import math
from dataclasses import replace

from dfrflow.common.findings import CATALOGUE, Finding
from dfrflow.common.units import split_stress
from dfrflow.common.wording import capital, stress_words, words
from dfrflow.report.document import Bullets, Context, ReportTable, Section
from dfrflow.summary.changes import Changes, Moved, life_title


def figure_for_readers(title: str, context: Context) -> tuple[str, float]:
    """A headline figure's title with any life in years, and the factor that brings its values there."""
    for name, result in context.summary.mechanisms.items():
        if title == life_title(context.study.criterion, name, result.time_unit):
            life = result.selected.life_at(context.study.criterion).lower if result.selected else math.inf
            unit, factor = context.scale(name).shown(life)
            return life_title(context.study.criterion, name, unit), factor
    return title, 1.0


def for_readers(changed: Changes, context: Context) -> Changes:
    def moved(own: Moved) -> Moved:
        title, factor = figure_for_readers(own.figure, context)
        before, after = (value and value * factor for value in (own.before, own.after))
        return own if factor == 1 else Moved(title, before, after)

    def setting(line: str) -> str:
        path, colon, rest = line.partition(": ")
        keys = (
            stress_words(key) if split_stress(key)[1] and place > 1 else words(key)
            for place, key in enumerate(path.split("."))
        )
        return capital(" › ".join(keys)) + colon + rest

    return replace(changed, figures=tuple(map(moved, changed.figures)), settings=tuple(map(setting, changed.settings)))


def changes(context: Context) -> Section:
    if not context.changes:
        return Section("", [])
    lines = for_readers(context.changes, context).lines(12)
    return Section("What changed", [f"Since {context.changes.since}:", Bullets(lines), *context.figures("trend")])


def _standing(finding: Finding) -> str:
    if finding.answer:
        return finding.answer + (f" ({finding.answered_by})" if finding.answered_by else "")
    if finding.still_open_because:
        return f"Open. {finding.still_open_because}"
    return "Open" if finding.bears_on else ""


def findings(context: Context) -> Section:
    """Only for the export: on the page, each stands beside its subject."""
    rows = [
        [own.severity.capitalize(), f"{CATALOGUE[own.code].title} ({words(own.subject)})", own.message, _standing(own)]
        for own in context.summary.findings
    ]
    columns = ["Level", "Finding", "Figures, and what to do", "Answer"]
    return Section("", [ReportTable("findings", "", columns, rows, most_rows=0)])


def own_text(context: Context) -> list[Section]:
    return [
        Section(title, [p.strip() for p in text.split("\n\n") if p.strip()])
        for title, text in context.study.report.text.items()
    ]
