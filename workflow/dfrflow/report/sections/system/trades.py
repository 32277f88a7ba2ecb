"""Trades: the matrix of variants and missions, which differences count, and each trade case's warnings."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from dfrflow.common import wording
from dfrflow.common.findings import Finding
from dfrflow.common.lifespans import years_text
from dfrflow.common.status import worst
from dfrflow.common.subjects import Entry
from dfrflow.common.wording import capital, listing, number, words
from dfrflow.report.callouts import finding_title
from dfrflow.report.cells import reliability_cell, years_cell, yes_no
from dfrflow.report.context import Context
from dfrflow.report.document import Block, Cell, Name, NumberCell, ReportTable, Row, Section
from dfrflow.report.sections.system import changed_components
from dfrflow.report.sections.system.goals import limiter_text
from dfrflow.system.goals.definitions import quantity_text, title_in_prose
from dfrflow.system.results import GoalResult
from dfrflow.system.trade_results import Difference, TradeCase, TradeResult, VariantResult

_MOST_MISSIONS = 6  # as the columns of a matrix
_MOST_WARNINGS = 25
_MOST_VARIANTS_NAMED = 3
_COST_DIGITS = 6


class _CaseWarning(NamedTuple):
    case: TradeCase
    finding: Finding


def sections(context: Context) -> Iterator[Section]:
    """A section for each trade."""
    for name, trade in context.summary.of(TradeResult).items():
        blocks = list(_blocks(name, trade, context))
        yield Section(f"Trade: {context.label('trades', name)}", blocks, [("trades", name)])


def _blocks(name: str, trade: TradeResult, context: Context) -> Iterator[Block]:
    if description := context.study.trades[name].description:
        yield description
    yield (
        f"{conclusion(name, trade, context)}. The verdict is on the system as it is listed, and not on these variants."
    )
    yield _variants_table(name, trade, context)
    if matrix := _matrix(name, trade, context):
        yield matrix
    yield _cases_table(name, trade, context)
    yield from context.figures("trade", name)
    yield _differences_table(name, trade, context)
    yield from changed_components.tables(name, trade, context)
    yield from context.figures("radar", name)
    yield _warnings_table(name, trade)


def conclusion(name: str, trade: TradeResult, context: Context) -> str:
    """Which variant to take and why no cheaper one, or why none can be taken. It lacks its last full stop."""
    label = partial(context.label.of_variant, name)
    has_several_missions = len(trade.cells) > len(trade.variants)
    goals = "the goals in every mission" if has_several_missions else "the goals"
    acceptable = trade.acceptable
    if trade.cheapest and all(variant.cost is not None for variant in acceptable):
        text = f"The cheapest variant that meets {goals} is “{label(trade.cheapest)}”"
        if any(case.status == "conditional" and case.variant == trade.cheapest for case in trade.cells):
            text += ", subject to open warnings"
        cheaper = _cheaper_variants(trade)
        reasons = [f"“{label(variant.name)}” {_shortfall(variant, trade, context)}" for variant in cheaper]
        if len(reasons) > _MOST_VARIANTS_NAMED:
            reasons[_MOST_VARIANTS_NAMED:] = [f"{len(reasons) - _MOST_VARIANTS_NAMED} more fall short"]
        if reasons:
            opening = "The cheaper variant" if len(cheaper) == 1 else "Of the cheaper variants,"
            text += f". {opening} {'; '.join(reasons)}"
        return text
    if acceptable:
        names = [label(variant.name) for variant in acceptable]
        return f"{capital(goals)} are met by {listing(names, _MOST_VARIANTS_NAMED)}"
    if any(variant.meets_goals and variant.within_ratings for variant in trade.variants):
        return f"Each variant that meets {goals} has a failed test, a flagged lot or an unchecked rating"
    if any(variant.meets_goals for variant in trade.variants):
        return f"Each variant that meets {goals} exceeds a rating or its derating"
    if any(case.goals for case in trade.cells):
        return f"No variant is shown to meet {goals}"

    unbeaten = [label(variant.name) for variant in trade.variants if variant.unbeaten]
    if unbeaten:
        return f"No other variant is both as cheap and as reliable as {listing(unbeaten, _MOST_VARIANTS_NAMED)}"
    return "Without costs, no variant can be preferred"


def _cheaper_variants(trade: TradeResult) -> list[VariantResult]:
    """Those that cost less than the one that is recommended, the dearest first."""
    [chosen] = [variant for variant in trade.variants if variant.name == trade.cheapest]
    cheaper = [variant for variant in trade.variants if variant.cost is not None and variant.cost < (chosen.cost or 0)]
    return sorted(cheaper, key=lambda variant: -(variant.cost or 0))


def _shortfall(variant: VariantResult, trade: TradeResult, context: Context) -> str:
    """Why a variant is passed over, to follow its name."""
    cases = [case for case in trade.cells if case.variant == variant.name]
    subjects = {warning.code: warning.subject for case in cases for warning in case.warnings if warning.is_open}
    if "thermal_runaway" in subjects:
        return f"has thermal runaway in {subjects['thermal_runaway']}"
    not_met = [(case, goal) for case in cases for goal in case.goals if not goal.met]
    if not_met:
        case, goal = min(not_met, key=lambda case_and_goal: _margin_or_zero(case_and_goal[1]))
        where = f" in {context.label('profiles', case.profile)}" if case.profile and len(cases) > 1 else ""
        if goal.met is None:
            return f"cannot be judged on its {title_in_prose(goal.name)}{where}"
        figures = f"{quantity_text(goal.value, goal.unit)} against {quantity_text(goal.target, goal.unit)}"
        return f"misses the goal for {title_in_prose(goal.name)}{where} ({figures})"
    if not variant.within_ratings:
        return f"exceeds a rating or its derating in {subjects.get('over_rating', 'a component')}"
    if any(case.status == "missed" for case in cases):
        return "has a part that failed a test or has a weak lot"
    return "has a rating that could not be checked"


def _variants_table(name: str, trade: TradeResult, context: Context) -> ReportTable:
    specs = context.study.trades[name].variants
    rows: list[Row] = []
    for variant in trade.variants:
        cost = "not given" if variant.cost is None else number(variant.cost, _COST_DIGITS)
        cases = [case for case in trade.cells if case.variant == variant.name]
        status = worst(case.status for case in cases if case.status)
        beaten_by = yes_no(variant.unbeaten, "Nothing", "", "Unknown")
        if variant.beaten_by:
            beaten_by = ", ".join(context.label.of_variant(name, other) for other in variant.beaten_by)
        rows.append(
            [
                Name("trades", name, "variants", variant.name),
                specs[variant.name].description or "",
                NumberCell(variant.cost, cost),
                capital(status or ""),
                yes_no(variant.within_ratings, "None exceeded", "Exceeded"),
                beaten_by,
            ]
        )
    columns = ["Variant", "What it is", "Cost", "Goals", "Ratings and derating", "Beaten by"]
    merits = "life and reliability"
    if any(case.availability for case in trade.cells):
        merits = "life, reliability and availability"
    note = f"A variant is beaten by one that costs no more, and whose bounds on {merits} are nowhere worse."
    return ReportTable("trade_variants", "The variants.", columns, rows, name, note=note)


def _matrix(name: str, trade: TradeResult, context: Context) -> ReportTable | None:
    """Variants down the page and missions across it, if there are several missions and they fit."""
    missions = list(dict.fromkeys(case.profile for case in trade.cells))
    if not 1 < len(missions) <= _MOST_MISSIONS:
        return None
    cases = {(case.variant, case.profile): case for case in trade.cells}
    rows: list[Row] = []
    for variant in trade.variants:
        cells = [_matrix_cell(cases[variant.name, mission]) for mission in missions]
        rows.append([Name("trades", name, "variants", variant.name), *cells])
    columns = ["Variant", *(Name("profiles", mission or "") for mission in missions)]
    caption = f"The trade matrix: the lower bound on useful life ({context.criterion}) in years, and the goals."
    return ReportTable(None, caption, columns, rows)


def _matrix_cell(case: TradeCase) -> NumberCell:
    life_years = case.useful_life_years.lower
    return NumberCell(life_years, wording.joined(", ", years_text(life_years, unit=""), case.status))


def _cases_table(name: str, trade: TradeResult, context: Context) -> ReportTable:
    rows: list[Row] = [
        [
            Name("trades", name, "variants", case.variant),
            _mission_text(case, context),
            years_cell(case.useful_life_years),
            _reliability(case),
            reliability_cell(case.availability) if case.availability else None,
            case.fit,
            capital(case.status or ""),
            _limited_by(case, context),
        ]
        for case in trade.cells
    ]
    limited_by = "Tightest goal limited by" if context.study.goals.goal_names else "Life limited by"
    columns = [
        "Variant",
        "Mission",
        f"Useful life, {context.criterion} (years)",
        f"Reliability over {context.study.service_life}",
        "Availability",
        "FIT",
        "Goals",
        limited_by,
    ]
    not_met = [index for index, case in enumerate(trade.cells) if case.status in ("missed", "unknown")]
    note = f"The brackets hold {context.intervals}."
    return ReportTable(
        "trade_cells", "Each variant under each mission.", columns, rows, name, marked=not_met, note=note
    )


def _mission_text(case: TradeCase, context: Context) -> str:
    system = context.study.system
    scenario = case.scenario if system and len(system.scenarios) > 1 else ""
    return wording.joined(", ", context.label("profiles", case.profile or ""), scenario)


def _reliability(case: TradeCase) -> Cell:
    if case.reliability is None or math.isnan(case.reliability.estimate):
        return "Unknown"
    return reliability_cell(case.reliability)


def _limited_by(case: TradeCase, context: Context) -> str:
    """What limits the tightest goal, or else the life."""
    if any(warning.code == "thermal_runaway" for warning in case.warnings):
        return "thermal runaway"
    limited_goals = [goal for goal in case.goals if goal.limited_by]
    if not limited_goals:
        return limiter_text(case.limited_by, context)
    return limiter_text(min(limited_goals, key=_margin_or_zero).limited_by, context)


def _margin_or_zero(goal: GoalResult) -> float:
    """A goal whose margin is unknown counts as the tightest."""
    return goal.margin if goal.margin >= 0 else 0


def _differences_table(name: str, trade: TradeResult, context: Context) -> ReportTable:
    rows: list[Row] = []
    differences = []
    for case in trade.cells:
        of_case = [case.life_against_first, case.failures_against_first, case.downtime_against_first]
        if any(of_case):
            row: Row = [Name("trades", name, "variants", case.variant), Name("profiles", case.profile or "")]
            for difference in of_case:
                row += _difference_cells(difference)
            rows.append(row)
            differences += of_case

    note = "An error that two variants share, such as that of one life model, mostly cancels in their ratio."
    note += " The failures are cumulative hazards, −ln R."
    if any(difference and difference.judgement == "unproven" for difference in differences):
        note += " A difference is unproven if it rests on different lives or rates whose errors are not stated."
    columns = ["Variant", "Mission", "Ratio of lives", "Life", "Ratio of failures", "Failures"]
    columns += ["Ratio of downtimes", "Downtime"]
    caption = (
        f"Each variant relative to {context.label.of_variant(name, trade.variants[0].name)}, with {context.intervals}."
    )
    return ReportTable("trade_differences", caption, columns, rows, name, note=note)


def _difference_cells(difference: Difference | None) -> Row:
    if difference is None:
        return [None, ""]
    judgement = capital(words(difference.judgement))
    if difference.judgement in ("better", "worse") and number(difference.ratio.estimate) == "1":
        judgement = "Almost equal"
    return [difference.ratio, judgement]


def _warnings_table(name: str, trade: TradeResult) -> ReportTable:
    """A warning that several trade cases raise has one row."""
    alike: dict[tuple[str, Entry, str | None], list[_CaseWarning]] = {}
    for case in trade.cells:
        for finding in case.warnings:
            alike.setdefault((finding.code, finding.entry, finding.answer), []).append(_CaseWarning(case, finding))
    rows = [_warning_row(warnings, trade) for warnings in alike.values()]
    columns = ["Warning", "Where", "Figures, and what to do", "Answer"]
    return ReportTable(
        "trade_warnings", "The warnings that the variants raise.", columns, rows, name, most_rows=_MOST_WARNINGS
    )


def _warning_row(warnings: list[_CaseWarning], trade: TradeResult) -> Row:
    case_names = list(dict.fromkeys(_case_name(warning.case) for warning in warnings))
    where = "All variants and missions"
    if len(case_names) != len(trade.cells):
        where = ", ".join(case_names)

    case, gravest = max(warnings, key=lambda warning: _gravity(warning.finding))
    text = gravest.prose
    if any(warning.finding.message != gravest.message for warning in warnings):
        text = f"For {_case_name(case)}: {text}"
    return [finding_title(gravest), where, text, gravest.answer or gravest.still_open_because or ""]


def _gravity(finding: Finding) -> list[float]:
    sizes = [-amount.value if amount.kind == "lowest" else amount.value for amount in finding.amounts]
    return [finding.misses_verdict, *sizes]


def _case_name(case: TradeCase) -> str:
    if case.profile:
        return f"{case.variant} at {case.profile}"
    return case.variant
