"""The maintenance plan: what to replace and when, what to stock, and what to reserve."""

import math
from collections.abc import Iterator

from dfrflow.common.quantiles import one_sided
from dfrflow.common.subjects import UPKEEP
from dfrflow.common.wording import count, interval, listing, number, percent
from dfrflow.maintenance.results import Interval, UpkeepResult
from dfrflow.report.context import Context
from dfrflow.report.document import NOT_PRINTED, Block, Cell, Heading, Name, NumberCell, ReportTable, Row, Section
from dfrflow.study.maintenance import Upkeep

TOO_LOW = "The field returns exceed the prediction on which this plan rests, so its figures are too low"
_MOST_NAMES = 3  # in a sentence or a table's cell
_MOST_SPARES = 30
_NOTABLE_EXCESS = 1.1  # of claims over failed systems


def section(context: Context) -> Section:
    """Replacement intervals, spares, failures by year, and the warranty."""
    plan = context.summary.upkeep
    spec = context.study.upkeep
    if not plan or not spec:
        return Section("", [])
    blocks: list[Block] = [_fleet_text(plan, spec, context), Heading("What to replace, and when")]
    if plan.intervals:
        blocks += [f"{replacements_text(plan, context)}.", _intervals_table(plan, context)]
    blocks += [Heading("Spares"), _spares_table(plan, spec)]
    blocks += [Heading("Failures by year"), *context.figures("fleet"), _years_table(plan)]
    blocks += _warranty(plan, context)
    return Section("Maintenance plan", blocks, [UPKEEP.entry])


def replacements_text(plan: UpkeepResult, context: Context) -> str:
    """Which replacements are planned, and which the goals need."""
    planned = []
    for replacement in plan.intervals:
        if replacement.part and replacement.planned_years < math.inf:
            planned.append(_planned_phrase(replacement, context))
    text = "No replacement is planned"
    if planned:
        text = f"The plan is to replace {listing(planned, _MOST_NAMES)}"

    needed = []
    for replacement in plan.intervals:
        if replacement.needed == "interval":
            needed.append(
                f"{_part_name(replacement, context)} at least every {number(replacement.longest_years)} years"
            )
    needs = {replacement.needed for replacement in plan.intervals}
    if needed:
        return f"{text}. To meet the goals, replace {' or '.join(needed[:_MOST_NAMES])}"
    if needs == {"none"} and planned:
        return f"{text}. The goals would be met without any one of these replacements"
    if needs == {"none"}:
        return f"{text}, and the goals need none"
    if "not_enough" in needs:
        return f"{text}. No interval of replacement meets the goals"
    return text


def _part_name(replacement: Interval, context: Context) -> str:
    return context.label("parts", replacement.part) if replacement.part else "all wearing parts"


def _planned_phrase(replacement: Interval, context: Context) -> str:
    phrase = f"{_part_name(replacement, context)} every {number(replacement.planned_years)} years"
    if replacement.never_replaced:
        phrase += f" (but {listing(replacement.never_replaced, _MOST_NAMES)} never)"
    return phrase


def is_refuted(context: Context) -> bool:
    """Whether the field's returns contradict the rates on which the plan rests."""
    return any(raised.code == "field_exceeds_prediction" and raised.is_open for raised in context.summary.findings)


def stock_text(plan: UpkeepResult, context: Context) -> str:
    """The largest stocks of spares. It is empty if none is needed."""
    stocks = [(spares.stock, spares.part) for spares in plan.spares if spares.stock]
    if not stocks:
        return ""
    stocks.sort(key=lambda stock_and_part: -stock_and_part[0])
    phrases = []
    for stock, name in stocks:
        section = "parts" if name in context.study.parts else "assemblies"
        phrases.append(f"{stock:,} × {context.label(section, name)}")
    if len(phrases) > _MOST_NAMES + 1:
        phrases[_MOST_NAMES:] = [f"spares of {len(phrases) - _MOST_NAMES:,} other kinds"]
    return f"Keep {listing(phrases, len(phrases))} in stock"


def reserve_text(plan: UpkeepResult, context: Context) -> str:
    """The warranty's claims and its reserve. It is empty without a warranty."""
    warranty = plan.warranty
    if not warranty:
        return ""
    claims = f"Expect {interval(warranty.claims)} warranty claims in {number(warranty.period_years)} years"
    if math.isnan(warranty.reserve):
        return f"{claims}, at an unknown cost"
    if is_refuted(context):
        return f"{claims}, at a cost of {interval(warranty.cost)}, and a reserve of {number(warranty.reserve)}"
    confidence = percent(one_sided(context.study.confidence))
    return (
        f"{claims}, at a cost of {interval(warranty.cost)}. A reserve of {number(warranty.reserve)} covers them with "
        f"{confidence} confidence"
    )


def _fleet_text(plan: UpkeepResult, spec: Upkeep, context: Context) -> str:
    fleet = count(spec.fleet, "system")
    if added := sum(spec.added_each_year):
        fleet += f" now, and {added:,} more in {count(len(spec.added_each_year), 'year')}"
    if context.has_several_scenarios:
        fleet += f", in scenario {plan.scenario}"
    text = (
        f"The plan is for {fleet}. Each serves {context.study.service_life}, and a unit that fails is replaced by a "
        "new one."
    )
    if is_refuted(context):
        text += f" {TOO_LOW}. Correct the parts' rates or the mission before you order spares or set a reserve."
    return text


def _intervals_table(plan: UpkeepResult, context: Context) -> ReportTable:
    rows: list[Row] = [
        [
            Name("parts", replacement.part or "all that wear out"),
            _planned_cell(replacement),
            _longest_cell(replacement),
            _cheapest_cell(replacement),
            replacement.cost,
            replacement.cost_without,
        ]
        for replacement in plan.intervals
    ]
    columns = [
        "Part",
        "Planned (years)",
        "Longest for the goals (years)",
        "Cheapest (years)",
        "Its cost",
        "Cost with no plan",
    ]
    note = "Each row replaces only its own part, and takes the other parts as listed."
    if any(replacement.cost or replacement.cost_without for replacement in plan.intervals):
        note += f" A cost is that of one system over {context.study.service_life}."
    return ReportTable("intervals", "Intervals of planned replacement.", columns, rows, note=note)


def _planned_cell(replacement: Interval) -> Cell:
    years = replacement.planned_years
    if replacement.never_replaced:
        return NumberCell(years, f"{number(years)}; {listing(replacement.never_replaced, _MOST_NAMES)} never")
    return years if years < math.inf else None


def _longest_cell(replacement: Interval) -> Cell:
    texts = {
        "interval": number(replacement.longest_years),
        "none": "not needed",
        "not_enough": "not enough by itself",
        None: "",
    }
    return NumberCell(replacement.longest_years, texts[replacement.needed])


def _cheapest_cell(replacement: Interval) -> Cell:
    if replacement.cheapest_years == math.inf:
        return NumberCell(math.inf, "none pays")
    return replacement.cheapest_years


def _spares_table(plan: UpkeepResult, spec: Upkeep) -> ReportTable:
    rows: list[Row] = []
    for spares in plan.spares:
        worst_from_years = spares.worst_from_years if spares.stock else None
        rows.append(
            [
                Name("assemblies" if spares.part in spec.replaceable else "parts", spares.part),
                spares.units,
                spares.failures,
                spares.planned or None,
                spares.expected,
                worst_from_years,
                spares.stock,
                spares.last_time_buy,
            ]
        )
    columns = [
        "Part",
        "Units in a system",
        "Failures in all",
        "Planned in all",
        "Peak demand",
        "Peak from (years)",
        "Stock",
        "Last-time buy",
    ]
    note = ""
    if any(spares.stock is not None for spares in plan.spares):
        note = (
            "The peak demand is the expected failures in the worst resupply time. The stock runs out then with a "
            f"chance of at most {percent(spec.stockout)}, allowing for the uncertainty of lives and rates. Planned "
            "replacements are ordered apart from it."
        )
    return ReportTable("spares", "The fleet's demand for parts.", columns, rows, note=note, most_rows=_MOST_SPARES)


def _years_table(plan: UpkeepResult) -> ReportTable:
    rows: list[Row] = [[year.year, year.systems, year.failures, year.planned or None] for year in plan.years]
    columns = ["Year", "Systems", "Failed units", "Planned replacements"]
    return ReportTable("fleet_years", "The fleet in each year.", columns, rows, most_rows=NOT_PRINTED)


def _warranty(plan: UpkeepResult, context: Context) -> Iterator[Block]:
    warranty = plan.warranty
    if not warranty:
        return
    yield Heading("Warranty")
    yield (
        f"{reserve_text(plan, context)}. That is for {count(warranty.systems, 'system')}, with every failed unit a "
        f"claim. The brackets hold {context.intervals}, and the reserve also allows for chance in the number of claims."
    )
    if warranty.claims.estimate > _NOTABLE_EXCESS * warranty.failed_systems:
        reason = "A system that has been repaired can fail again"
        if context.scenarios[0].cut_sets:
            reason = "A failed unit is a claim also where redundancy keeps its system running"
        yield (
            f"Only {number(warranty.failed_systems)} systems are expected to fail in that time. {reason}, so there "
            "are more claims than failed systems."
        )
    row: Row = [warranty.period_years, warranty.systems, warranty.claims, warranty.cost, warranty.reserve]
    columns = ["Period (years)", "Systems", "Claims", "Cost", "Reserve"]
    yield ReportTable("warranty", "", columns, [row], most_rows=NOT_PRINTED)
