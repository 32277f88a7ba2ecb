"""The system's figures, with the scenarios side by side."""

import math
from collections.abc import Iterable, Iterator

from dfrflow.common import wording
from dfrflow.common.lifespans import years_text
from dfrflow.common.wording import number
from dfrflow.report.cells import reliability_cell, years_cell
from dfrflow.report.context import Context
from dfrflow.report.document import NOT_PRINTED, Cell, NumberCell, ReportTable, Row
from dfrflow.report.sections.system.goals import limiter_text
from dfrflow.system.results import ComponentResult, ScenarioResult

_MOST_SIDE_BY_SIDE = 3


def scenario_tables(context: Context) -> Iterator[ReportTable]:
    """Tables to read, with a column for each scenario, and one to export, with a row for each."""
    figures = {scenario.name: _figures(scenario, context) for scenario in context.scenarios}
    names = list(figures)
    titles = list(figures[names[0]])

    caption = "The scenarios side by side." if context.has_several_scenarios else "The system's figures."
    note = _note(context)
    for start in range(0, len(names), _MOST_SIDE_BY_SIDE):
        side_by_side = names[start : start + _MOST_SIDE_BY_SIDE]
        rows: list[Row] = []
        for title in titles:
            cells = [figures[name][title] for name in side_by_side]
            if not all(map(_is_blank, cells)):
                rows.append([title, *cells])
        yield ReportTable(
            None, caption, ["Figure", *(side_by_side if context.has_several_scenarios else ["Value"])], rows, note=note
        )

    exported_rows = [[name, *figures[name].values()] for name in names]
    yield ReportTable("scenarios", "", ["Scenario", *titles], exported_rows, most_rows=NOT_PRINTED)


def _figures(scenario: ScenarioResult, context: Context) -> dict[str, Cell]:
    mtbf = None
    if scenario.fit > 0:
        mtbf = NumberCell(scenario.mtbf_h, mtbf_text(scenario, context))
    return {
        f"Useful life, {context.criterion} of wear-out (years)": years_cell(scenario.useful_life_years),
        "Its estimate is limited by": limiter_text(scenario.limited_by, context),
        f"Reliability over {context.study.service_life}": reliability_cell(scenario.reliability),
        "Availability": reliability_cell(scenario.availability) if scenario.availability else None,
        "Average rate, with wear-out and structure (FIT)": scenario.average_fit,
        "Failures a year, of those shipped (ppm)": scenario.ppm_per_year,
        "Annualised failure rate, of those still working (%)": scenario.afr_pct,
        "Sum of constant rates (FIT)": scenario.fit,
        "The same, per operating hour (FIT)": scenario.fit_per_operating_hour,
        "MTBF": mtbf,
        "MTTF, the integral of survival (h)": scenario.mttf_h,
        "The common shortcut 1 / Σ(1 / MTTF) (h)": scenario.mttf_shortcut_h,
    }


def _is_blank(cell: Cell) -> bool:
    if isinstance(cell, float):
        return math.isnan(cell)
    return cell is None or cell == ""


def _note(context: Context) -> str:
    note = f"The brackets hold {context.intervals}. The shortcut is right only for constant rates in series."
    if context.calendar_time:
        note += f" Rates are for the whole system{context.calendar_time}."
    if uncounted := point_lives(context.scenarios[0], context):
        mechanisms = wording.listing(uncounted)
        note += f" The reliability does not count {mechanisms}, whose life is a single figure with no distribution."
    return note


def early_lives_in_use(components: Iterable[ComponentResult], context: Context) -> list[str]:
    """The early-life analyses that these components' parts name."""
    names = dict.fromkeys(context.study.parts[component.part].early_life for component in components)
    return [name for name in names if name]


def mtbf_text(scenario: ScenarioResult, context: Context) -> str:
    """The MTBF, which never appears without the time for which it holds."""
    mtbf = f"{number(scenario.mtbf_h)} h"
    useful_life_years = scenario.useful_life_years.lower
    periods = [context.study.early_life[name].period for name in early_lives_in_use(scenario.components, context)]
    if periods and min(period.years for period in periods) < useful_life_years:
        return f"{mtbf}, over the first {min(periods, key=lambda period: period.hours)}"
    if math.isnan(useful_life_years):
        return f"{mtbf}, until wear-out, whose onset is unknown"
    if useful_life_years < context.summary.service_life_years:
        at_least = "at least " if useful_life_years < scenario.useful_life_years.estimate else ""
        return f"{mtbf}, valid within the useful life of {at_least}{years_text(useful_life_years)}"
    return f"{mtbf}, valid within the service life of {context.study.service_life}"


def point_lives(scenario: ScenarioResult, context: Context) -> list[str]:
    """The mechanisms that have only a point life, so that the failures before that life are not counted."""
    acting = []
    for component in scenario.components:
        for life in component.mechanisms:
            acting += context.study.mechanisms[life.name].worse_of or [life.name]

    names = []
    for name in dict.fromkeys(acting):
        selected = context.summary.mechanisms[name].selected
        if selected and not selected.distribution:
            names.append(name)
    return names
