"""What the page has beyond print: every row, the plots' values, the sliders, and an explanation of each headline.

It is plain data for the scripts in scripts/, which read these dictionaries by their keys.
"""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from dfrflow.common.numbers import Estimate
from dfrflow.common.subjects import SYSTEM
from dfrflow.common.wording import NBSP
from dfrflow.life.stress_sweep import LifeSurface
from dfrflow.report import headlines, sliders
from dfrflow.report.context import Context
from dfrflow.report.cover import Cover
from dfrflow.report.document import Cell, Figure, NumberCell, ReportTable, Row, Section, cell_text
from dfrflow.report.goal_sliders import goal_panel
from dfrflow.report.headlines import Headline, TableKey
from dfrflow.report.names import Prose, in_prose, rewordings
from dfrflow.report.sections.system.goals import ranked_goals
from dfrflow.report.units_table import UNITS_TABLE
from dfrflow.study.usage import drawn_on
from dfrflow.system.failure_curves import Curves
from dfrflow.system.goals.stress_sweep import GoalSweep

_SYMBOLS = {"beta": "β", "eta": "η", "sigma": "σ"}  # as a reader types them into the search
_LARGEST_SORT_KEY = 1e308  # JSON has no infinity


@dataclass(frozen=True, kw_only=True)
class Extras:
    """What the page shows that the summary does not hold."""

    surfaces: Mapping[str, LifeSurface]  # by mechanism
    curves: Curves | None  # of the system's worst scenario
    goal_sweeps: Sequence[GoalSweep]
    units: Mapping[str, ReportTable]  # by mechanism
    study_text: str  # empty if it is withheld


class _PageTable(NamedTuple):
    table: ReportTable
    anchor: str  # its id on the page
    section_number: int


def page_data(
    context: Context, cover: Cover, sections: Sequence[Section], printed: Sequence[Section], extras: Extras
) -> dict[str, Any]:
    """All that the page's scripts read.

    `printed` are the same sections as print has them, whose tables and figures the page finds by their numbers.
    """
    prose = in_prose(context)
    page_tables = list(_page_tables(sections, printed, extras))
    tables_by_key = {(page_table.table.name, page_table.table.subject): page_table for page_table in page_tables}

    goals_on_cover = ranked_goals(context)[: cover.goals.most_rows]
    goal_headlines = [headlines.goal_headline(scenario, goal, context) for scenario, goal in goals_on_cover]
    key_figures = itertools.islice(headlines.headlines(context), len(cover.key_figures))
    tables = [_table_data(page_table, prose) for page_table in page_tables]
    if extras.study_text:
        tables.append(_table_data(_PageTable(_study_table(extras.study_text), "study-lines", len(sections)), str))
    return {
        "tables": tables,
        "plots": _plots(cover, printed),
        "profilers": _profilers(context, sections, extras, prose),
        "goal_panel": goal_panel(extras.goal_sweeps, context),
        "rewordings": dict(sorted((_SYMBOLS | rewordings(context)).items())),
        "goals": [_explanation(headline, tables_by_key, context, prose) for headline in goal_headlines],
        "figures": [_explanation(headline, tables_by_key, context, prose) for headline in key_figures],
    }


def _page_tables(sections: Sequence[Section], printed: Sequence[Section], extras: Extras) -> Iterator[_PageTable]:
    """In each section, the numbered tables of print, and then those that only the page has."""
    table_numbers = itertools.count(1)
    for section_number, (section, printed_section) in enumerate(zip(sections, printed, strict=True), 1):
        for table in printed_section.tables:
            yield _PageTable(table, f"table-{next(table_numbers)}", section_number)

        unprinted = []
        for table in section.tables:
            if table.rows and table.caption and not table.is_printed:
                unprinted.append(table.trimmed())
        if section.mechanism and section.mechanism in extras.units:
            unprinted.append(extras.units[section.mechanism])
        for index, table in enumerate(unprinted):
            yield _PageTable(table, f"rows-{section_number}-{index}", section_number)


def _study_table(study_text: str) -> ReportTable:
    """Through it the search finds what the report rewords or converts, such as a goal that was typed in hours."""
    rows: list[Row] = []
    for number, line in enumerate(study_text.splitlines(), 1):
        if words := line.lstrip():
            indent = NBSP * (len(line) - len(words))
            rows.append([NumberCell(number, str(number)), indent + words])
    return ReportTable(None, "The study, as it was typed.", ["Line", "Text"], rows)


def _table_data(page_table: _PageTable, prose: Prose) -> dict[str, Any]:
    table = page_table.table
    rows = []
    for row in table.rows:
        rows.append([_cell_data(cell, prose) for cell in row])
    return {
        "caption": prose(table.caption),
        "note": prose(table.note),
        "columns": list(map(prose, table.columns)),
        "numeric": table.are_numbers,
        "rows": rows,
        "marked": list(table.marked),
        "id": page_table.anchor,
        "section": page_table.section_number,
    }


def _cell_data(cell: Cell, prose: Prose) -> str | tuple[str, float]:
    """Its text, with the number by which it sorts if it has one."""
    if isinstance(cell, str):
        return prose(cell)
    sort_key = _sort_key(cell)
    if sort_key is None or math.isnan(sort_key):
        return cell_text(cell)
    return cell_text(cell), min(max(sort_key, -_LARGEST_SORT_KEY), _LARGEST_SORT_KEY)


def _sort_key(cell: float | Estimate | NumberCell | None) -> float | None:
    if isinstance(cell, NumberCell):
        return _sort_key(cell.value) if cell.sort_key is None else cell.sort_key
    if isinstance(cell, Estimate):
        return cell.estimate
    return cell


def _plots(cover: Cover, printed: Sequence[Section]) -> dict[str, Any]:
    """For each figure that has values to show on hover, what Plotly draws in its place."""
    figures = []
    for section in printed:
        figures += [block for block in section.blocks if isinstance(block, Figure)]
    by_anchor = {f"figure-{number}": figure for number, figure in enumerate(figures, 1)}
    if cover.picture:
        by_anchor["picture"] = cover.picture
    return {anchor: json.loads(figure.plot) for anchor, figure in by_anchor.items() if figure.plot}


def _profilers(context: Context, sections: Sequence[Section], extras: Extras, prose: Prose) -> list[dict[str, Any]]:
    profilers = []
    for section_number, section in enumerate(sections, 1):
        profiler = None
        if section.mechanism and section.mechanism in extras.surfaces:
            if context.scenarios and context.summary.mechanisms[section.mechanism].quoted_at != "use":
                continue  # a data sheet's reference point says nothing of the product
            profiler = sliders.of_mechanism(section.mechanism, extras.surfaces[section.mechanism], context)
        elif extras.curves and SYSTEM.entry in section.subjects:
            profiler = sliders.of_system(extras.curves, context)
        if profiler:
            profilers.append({"section": section_number, "profiler": replace(profiler, note=prose(profiler.note))})
    return profilers


def _explanation(
    headline: Headline, tables_by_key: Mapping[TableKey, _PageTable], context: Context, prose: Prose
) -> dict[str, Any]:
    """What a headline means, links to the tables behind it, and the rows of data that it rests on."""
    entries = sorted(drawn_on(context.study, headline.rests_on))
    mechanisms = [name for section, name in entries if section == "mechanisms"]
    tests = [name for section, name in entries if section == "tests"]

    table_keys = list(headline.tables)
    for mechanism in mechanisms:
        table_keys += [("life_at_use", mechanism), (UNITS_TABLE, mechanism)]
    links = []
    for table_key in dict.fromkeys(table_keys):
        if table_key in tables_by_key:
            table, anchor, _ = tables_by_key[table_key]
            of_mechanism = context.label("mechanisms", table.subject) if table.subject in mechanisms else ""
            links.append({"id": anchor, "title": prose(table.caption), "of": of_mechanism})
    return {
        "label": prose(headline.label),
        "text": prose(headline.text),
        "meaning": prose(headline.meaning),
        "links": links,
        "rows": _source_rows(tests, context),
    }


def _source_rows(tests: Sequence[str], context: Context) -> list[str]:
    """A line for each file of these tests, with the rows that were used."""
    lines = []
    for test in tests:
        for source in context.summary.tests[test].files:
            lines.append(f"{source.file}, rows {source.rows}")
    return lines
