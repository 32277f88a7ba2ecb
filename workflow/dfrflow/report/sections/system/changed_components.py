"""The components that a trade's variants change, with the variants side by side."""

import math
from collections.abc import Iterator, Sequence

from dfrflow.common import wording
from dfrflow.common.lifespans import years_text
from dfrflow.common.wording import number
from dfrflow.report.context import Context
from dfrflow.report.document import Name, ReportTable, Row
from dfrflow.report.sections.layout import beside_the_first, merged_rows
from dfrflow.report.sections.system.stresses import shortest_life
from dfrflow.system.results import ComponentResult, RatingCheck
from dfrflow.system.trade_results import TradeResult

_SHOWN_WITHOUT_A_RATING = ("temp_c", "swing_k")
_RATING_DIGITS = 4


def tables(name: str, trade: TradeResult, context: Context) -> Iterator[ReportTable]:
    """As many tables as the variants need to fit the page, each with the first variant."""
    # For each designator and variant, that component under each mission.
    components: dict[str, dict[str, list[ComponentResult]]] = {}
    for case in trade.cells:
        for component in case.components:
            components.setdefault(component.ref, {}).setdefault(case.variant, []).append(component)

    caption = (
        "The components that the variants change. Each figure is for one designator, in its worst mission. A rated "
        "stress is its peak, with only the needed units working."
    )
    for variants in beside_the_first([variant.name for variant in trade.variants]):
        rows_by_ref = {}
        for ref, by_variant in components.items():
            rows_by_ref[ref] = _rows([_worst_figures(by_variant.get(variant, ()), context) for variant in variants])
        columns = ["Components", "Figure", *(Name("trades", name, "variants", variant) for variant in variants)]
        yield ReportTable(None, caption, columns, merged_rows(rows_by_ref))


def _rows(figures_of_variants: Sequence[dict[str, str]]) -> list[Row]:
    """A row for each figure that any of the variants has."""
    titles: list[str] = []
    for figures in figures_of_variants:
        titles += figures
    rows: list[Row] = []
    for title in dict.fromkeys(titles):
        rows.append([title, *(figures.get(title, "") for figures in figures_of_variants)])
    return rows


def _worst_figures(under_each_mission: Sequence[ComponentResult], context: Context) -> dict[str, str]:
    """The figures of one component in one variant, by their titles, each at its worst over the missions."""
    if not under_each_mission:
        return {"Part": "none"}
    first = under_each_mission[0]
    figures = {"Part": f"{first.quantity:,} × {context.label('parts', first.part)}"}

    rated_stresses = [check.stress for check in first.ratings]
    for stress in dict.fromkeys([*rated_stresses, *_SHOWN_WITHOUT_A_RATING]):
        if text := _worst_stress_text(stress, under_each_mission):
            figures[wording.stress_heading(stress)] = text
    if first.rates:
        figures["Constant rate (FIT)"] = number(max(component.fit for component in under_each_mission))
    lives_years = [life for life in map(shortest_life, under_each_mission) if life is not None]
    if lives_years:
        figures[f"{context.criterion} life of one unit (years)"] = years_text(min(lives_years), unit="")
    return figures


def _worst_stress_text(stress: str, under_each_mission: Sequence[ComponentResult]) -> str:
    """Its peak against what is allowed, or only its peak where nothing limits it. It is empty if it does not occur."""
    checks = []
    peaks = []
    for component in under_each_mission:
        for check in component.ratings:
            is_shown = not check.is_minimum or check.excess > 0
            if check.stress == stress and not math.isnan(check.peak) and is_shown:
                checks.append(check)
        peaks += [stress_range.max for stress_range in component.stresses if stress_range.name == stress]
    if checks:
        return _check_text(max(checks, key=lambda check: check.excess))
    return number(max(peaks)) if peaks else ""


def _check_text(check: RatingCheck) -> str:
    limits = f"limit {number(check.allowed)}"
    is_derated = check.rating != check.allowed and not math.isnan(check.rating)
    if is_derated:
        limits += f", rated {number(check.rating, _RATING_DIGITS)}"
    return f"{number(check.peak)} ({limits})"
