"""The FMECA's section."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dfrflow.common import wording
from dfrflow.common.numbers import Estimate
from dfrflow.common.subjects import FMECA
from dfrflow.common.wording import NBSP, capital, count, listing, number
from dfrflow.fmeca.criticality import FmecaResult, ModeRow
from dfrflow.report.cells import yes_no
from dfrflow.report.context import Context
from dfrflow.report.document import NOT_PRINTED, Block, Heading, Name, NumberCell, ReportTable, Row, Section
from dfrflow.study.fmeca import CATEGORIES_OF_SCORES, SEVERITIES, Scale

_MOST_MODES = 40
_MOST_SINGLE_POINTS = 12
_MOST_SOURCES = 20
_MOST_REFS = 3  # in a sentence

_RATING_COLUMNS = ("Effect", "Severity", "Criticality", "S × O × D", "RPN", "Detection", "Action")


@dataclass(frozen=True)
class _ModeGroup:
    """One failure mode of one part, in all the components where it has the same rating."""

    first: ModeRow  # its part, mode and rating are those of all
    refs: list[str]
    criticality: float  # their sum


def section(context: Context) -> Section:
    """Criticality by severity and by mode, and the single points of failure."""
    result = context.summary.fmeca
    if not result:
        return Section("", [])
    where = f" in scenario {result.scenario}" if context.has_several_scenarios else ""
    introduction = (
        f"{most_critical(result)}. Criticality is the number of failures with that effect "
        f"to expect in one system over {context.study.service_life}{where}, without credit for redundancy. For "
        "wear-out it is the cumulative hazard, which can be far larger. It ranks the modes of one severity."
    )
    if result.scale != "classes":
        introduction += f" {_scores_text(result.scale)}"
    groups = _ranked_groups(result.rows)
    blocks: list[Block] = [
        introduction,
        *context.figures("criticality"),
        _severities_table(result, context),
        _printed_modes_table(groups),
        _exported_modes_table(groups),
        *_single_points(result),
        _sources_table(result),
    ]
    return Section("Failure modes, effects and criticality", blocks, [FMECA.entry])


def _scores_text(scale: Scale) -> str:
    scores_by_category: dict[int, list[str]] = {}
    for score, category in enumerate(CATEGORIES_OF_SCORES[scale], 1):
        scores_by_category.setdefault(category, []).append(str(score))
    phrases = [f"{SEVERITIES[category]} for {listing(scores)}" for category, scores in scores_by_category.items()]
    return f"The team scores severity so that the highest is the worst. Its class is {'; '.join(phrases)}."


def most_critical(result: FmecaResult) -> str:
    """The mode of the gravest severity that has the highest criticality, as a phrase."""
    groups = _ranked_groups(result.rows)
    if not groups or not groups[0].first.severity:
        return "No mode is rated yet"
    worst = groups[0]
    rating = f"{SEVERITIES[groups[0].first.severity]}, criticality {number(worst.criticality)}"
    text = f"The most critical mode is “{worst.first.mode}” in {wording.designators(worst.refs, _MOST_REFS)} ({rating})"
    if worst.first.effect:
        text += f". Its effect: {worst.first.effect.rstrip('.')}"
    return text


def _ranked_groups(rows: Sequence[ModeRow]) -> list[_ModeGroup]:
    alike: dict[object, list[ModeRow]] = {}
    for row in rows:
        scores = (row.severity_score, row.occurrence, row.detection_score)
        rating = (row.severity, scores, row.probability, row.local_effect, row.effect, row.detection, row.action)
        alike.setdefault((row.part, row.mode, row.is_single_point, rating), []).append(row)

    groups = []
    for members in alike.values():
        refs = [row.ref for row in members]
        groups.append(_ModeGroup(members[0], refs, math.fsum(row.criticality for row in members)))
    return sorted(groups, key=_rank)


def _rank(group: _ModeGroup) -> tuple[float, int, float]:
    """Severity 1 is the gravest, and unrated modes come last. Within a severity, an unknown criticality is first."""
    severity = group.first.severity or math.inf
    criticality = math.inf if math.isnan(group.criticality) else group.criticality
    return severity, -(group.first.severity_score or 0), -criticality


def _severity_cell(severity: int | None) -> NumberCell:
    if not severity:
        return NumberCell(severity, "not rated")
    return NumberCell(severity, f"{severity}{NBSP}{SEVERITIES[severity]}")


def _severities_table(result: FmecaResult, context: Context) -> ReportTable:
    rows: list[Row] = []
    for total in result.by_severity:
        criticality = Estimate(total.criticality, total.lower, total.upper)
        rows.append([_severity_cell(total.severity), total.modes, criticality])
    columns = ["Severity", "Modes", f"Criticality, {context.bounds}"]
    return ReportTable("fmeca_severities", "Criticality by severity.", columns, rows)


def _rating_cells(group: _ModeGroup) -> Row:
    row = group.first
    effects = wording.joined(" → ", row.local_effect, row.effect)
    if row.is_further_cause:
        effects = wording.joined(" ", effects, "(by a further cause)")
    scores = ""
    if row.severity_score:
        scores = " × ".join(str(score or "?") for score in (row.severity_score, row.occurrence, row.detection_score))
    figures: Row = [_severity_cell(row.severity), None if row.is_further_cause else group.criticality, scores, row.rpn]
    return [effects, *figures, row.detection or "", row.action or ""]


def _printed_modes_table(groups: Sequence[_ModeGroup]) -> ReportTable:
    rows = [[wording.designators(group.refs), group.first.mode, *_rating_cells(group)] for group in groups]
    caption = "The modes by severity, and then by criticality."
    note = "Alike components share a row, with their sum. The workbook fmeca.xlsx has every mode of every component."
    return ReportTable(None, caption, ["Components", "Mode", *_RATING_COLUMNS], rows, note=note, most_rows=_MOST_MODES)


def _exported_modes_table(groups: Sequence[_ModeGroup]) -> ReportTable:
    rows: list[Row] = []
    for group in groups:
        row = group.first
        refs = ", ".join(group.refs)
        rows.append([refs, row.part, row.mode, *_rating_cells(group), yes_no(row.is_single_point)])
    columns = ["Components", "Part", "Mode", *_RATING_COLUMNS, "Single point"]
    return ReportTable("fmeca", "Every mode.", columns, rows, most_rows=NOT_PRINTED)


def _single_points(result: FmecaResult) -> Iterator[Block]:
    yield Heading("Single points of failure")
    effects = [row for row in result.rows if not row.is_further_cause]
    single_points = [row for row in effects if row.is_single_point]
    others = ""
    if result.other_single_points:
        others = f" So does each of these: {listing(result.other_single_points)}."
    if len(single_points) == len(effects):
        yield f"Nothing is redundant, so every mode fails the system alone.{others}"
        return

    modes, single_modes = (len({(row.ref, row.mode) for row in rows}) for rows in (effects, single_points))
    yield f"Of {count(modes, 'mode')}, {single_modes:,} fail the system alone.{others}"
    rows: list[Row] = []
    for group in _ranked_groups(single_points):
        refs = wording.designators(group.refs)
        rows.append([refs, group.first.mode, _severity_cell(group.first.severity), group.criticality])
    columns = ["Components", "Mode", "Severity", "Criticality"]
    yield ReportTable(None, "Single points of failure.", columns, rows, most_rows=_MOST_SINGLE_POINTS)


def _sources_table(result: FmecaResult) -> ReportTable:
    rows: list[Row] = [[Name("parts", part), capital(source)] for part, source in result.share_sources.items()]
    caption = "Where the shares of the modes come from."
    return ReportTable(None, caption, ["Part", "Source"], rows, most_rows=_MOST_SOURCES)
