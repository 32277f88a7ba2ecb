"""The sections that follow the first page."""

import math
from dataclasses import replace

from dfrflow.common.findings import CATALOGUE, Finding
from dfrflow.common.units import split_stress
from dfrflow.common.wording import capital, stress_words, words
from dfrflow.report.document import Block, Bullets, Context, ReportTable, Section
from dfrflow.summary.changes import Changes, Moved, life_title

_MOST_SINCE_RELEASE, _MOST_SINCE_RUN = 200, 12  # lines of each kind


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
    blocks: list[Block] = []
    for changed, most in ((context.since_release, _MOST_SINCE_RELEASE), (context.since_run, _MOST_SINCE_RUN)):
        if changed:
            blocks += [f"Since {changed.since}:", Bullets(for_readers(changed, context).lines(most))]
    return Section("What changed", [*blocks, *context.figures("trend")] if blocks else [])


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
    return [Section(title, _paragraphs(text)) for title, text in context.study.report.text.items()]


def disclaimer(context: Context) -> Section:
    return Section("Disclaimer", _paragraphs(context.study.report.disclaimer or ""))


def _paragraphs(text: str) -> list[Block]:
    return [paragraph.strip() for paragraph in text.split("\n\n") if paragraph.strip()]
