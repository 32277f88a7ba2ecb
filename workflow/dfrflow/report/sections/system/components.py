"""The components in one scenario: their constant rates, the blocks' shares, and their wear-out lives."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dfrflow.common import wording
from dfrflow.common.lifespans import years_text
from dfrflow.common.wording import NBSP, number
from dfrflow.report.cells import percent_cell, years_cell, yes_no
from dfrflow.report.context import Context
from dfrflow.report.document import NOT_PRINTED, Name, NumberCell, ReportTable, Row
from dfrflow.system.goals.definitions import title_in_prose
from dfrflow.system.results import (
    BlockResult,
    ComponentResult,
    GoalName,
    MechanismLife,
    RateResult,
    ScenarioResult,
)

_MOST_RATES = 30
_MOST_BLOCKS = 20
_MOST_LIVES = 20
_LEAST_BLOCKS_PRINTED = 4
_FACTOR_SYMBOLS = {"lambda_b": "λb", "die_and_package": "C1 πT + C2 πE", "c1": "C1", "c2": "C2"}


class _PrintedRate(NamedTuple):
    """What components have in common that share a row."""

    part: str
    basis: str  # its source, perhaps with its factors
    fit_each: str  # in the digits that are printed


class _ComponentLife(NamedTuple):
    ref: str
    life: MechanismLife


def tables(scenario: ScenarioResult, context: Context) -> Iterator[ReportTable]:
    """The exports have every component. In print, alike components share a row."""
    yield from _rates_tables(scenario, context)
    yield _blocks_table(scenario)
    if scenario.allocated_goal:
        yield _allocation_table(scenario, scenario.allocated_goal)
    yield from _lives_tables(scenario, context)


def _rates_tables(scenario: ScenarioResult, context: Context) -> Iterator[ReportTable]:
    rows: list[Row] = []
    for component in scenario.components:
        basis = "; ".join(map(_basis, component.rates))
        figures: Row = [component.quantity, component.fit, basis, scenario.per_operating_hour(component.fit)]
        rows.append([component.ref, Name("parts", component.part), component.block or "", *figures])
    columns = ["Component", "Part", "Block", "Quantity", "FIT", "Source and factors", "FIT per operating hour"]
    caption = "Every component's constant failure rate."
    yield ReportTable("components", caption, columns, rows, scenario.name, most_rows=NOT_PRINTED)

    rows = []
    for rate, components in _alike_rates(scenario, lambda rate: wording.capital(rate.source)):
        units = sum(component.quantity for component in components)
        fit = _total_fit(components)
        figures = [units, fit / units, fit, scenario.per_operating_hour(fit)]
        rows.append([_refs(components), Name("parts", rate.part), rate.basis, *figures])
    columns = ["Components", "Part", "Source", "Units", "FIT each", "FIT", "FIT per operating hour"]
    caption = f"Constant failure rates{context.calendar_time}, with the largest first."
    yield ReportTable(None, caption, columns, rows, most_rows=_MOST_RATES)


def factors_table(scenario: ScenarioResult) -> ReportTable:
    """For the appendix: what each constant rate was made of."""
    rows: list[Row] = []
    for rate, components in _alike_rates(scenario, _basis):
        if any(source.factors or source.unverified for source in components[0].rates):
            rows.append([_refs(components), Name("parts", rate.part), rate.basis, rate.fit_each])
    columns = ["Components", "Part", "Source and factors", "FIT each"]
    return ReportTable(None, "The factors of the constant failure rates.", columns, rows, most_rows=_MOST_RATES)


def _alike_rates(
    scenario: ScenarioResult, basis_of: Callable[[RateResult], str]
) -> list[tuple[_PrintedRate, list[ComponentResult]]]:
    """The components whose rates read alike, with the largest sum first."""
    alike: dict[_PrintedRate, list[ComponentResult]] = {}
    for component in scenario.components:
        if component.rates:
            basis = "; ".join(map(basis_of, component.rates))
            rate = _PrintedRate(component.part, basis, number(component.fit / component.quantity))
            alike.setdefault(rate, []).append(component)
    return sorted(alike.items(), key=lambda item: -_total_fit(item[1]))


def _refs(components: Sequence[ComponentResult]) -> str:
    return wording.designators(component.ref for component in components)


def _total_fit(components: Sequence[ComponentResult]) -> float:
    return sum(component.fit for component in components)


def _basis(rate: RateResult) -> str:
    """Its source, and its factors."""
    text = wording.capital(rate.source)
    if rate.factors:
        factors = [f"{_factor_symbol(name)}{NBSP}{number(value)}" for name, value in rate.factors.items()]
        text += f": {', '.join(factors)}"
    if rate.unverified:
        text += f" (unverified: {rate.unverified})"
    return text


def _factor_symbol(name: str) -> str:
    if name in _FACTOR_SYMBOLS:
        return _FACTOR_SYMBOLS[name]
    if name.startswith("pi_"):
        return f"π{name.removeprefix('pi_').upper()}"
    return wording.stress_words(name)


def _blocks_table(scenario: ScenarioResult) -> ReportTable:
    rows: list[Row] = []
    for block in scenario.blocks:
        share = percent_cell(block.fit / scenario.fit) if scenario.fit else None
        rows.append([block.name, block.fit, share])
    most_rows = _MOST_BLOCKS if len(rows) >= _LEAST_BLOCKS_PRINTED else NOT_PRINTED
    columns = ["Block", "FIT", "Share (%)"]
    note = "An assembly's row holds its parts that are in no other block. Parts outside every block have no row."
    caption = "Constant rates by block."
    return ReportTable("blocks", caption, columns, rows, scenario.name, note=note, most_rows=most_rows)


def _allocation_table(scenario: ScenarioResult, goal: GoalName) -> ReportTable:
    blocks = _first_of_each_share(scenario.blocks)
    rows: list[Row] = []
    for block in blocks:
        names = ", ".join((block.name, *block.shared_with))
        result = yes_no(block.is_within_share, "Within", "Over", "Unknown")
        rows.append([names, block.allocated_fit, block.predicted_fit, result])
    caption = (
        f"The goal for {title_in_prose(goal)}, shared among the blocks as an average rate. Blocks that are redundant "
        "with each other have one share together."
    )
    columns = ["Block", "Share (FIT)", "Predicted (FIT)", "Result"]
    over = [index for index, block in enumerate(blocks) if block.is_within_share is False]
    return ReportTable("allocation", caption, columns, rows, scenario.name, marked=over)


def _first_of_each_share(blocks: Sequence[BlockResult]) -> list[BlockResult]:
    firsts = []
    earlier_names: set[str] = set()
    for block in blocks:
        if earlier_names.isdisjoint(block.shared_with):
            firsts.append(block)
        earlier_names.add(block.name)
    return firsts


def _lives_tables(scenario: ScenarioResult, context: Context) -> Iterator[ReportTable]:
    lives = []
    for component in scenario.components:
        lives += [_ComponentLife(component.ref, life) for life in component.mechanisms]
    lives.sort(key=_unknown_then_shortest)
    columns = ["Components", "Mechanism", f"{context.criterion} life of one unit (years)"]

    exported_rows: list[Row] = [
        [ref, Name("mechanisms", life.name), years_cell(life.life_years)] for ref, life in lives
    ]
    caption = "Every component's lives."
    yield ReportTable("component_lives", caption, columns, exported_rows, scenario.name, most_rows=NOT_PRINTED)

    alike: dict[tuple[str, str], list[str]] = {}
    for ref, life in lives:
        printed_life = years_text(life.life_years, unit="")
        alike.setdefault((life.name, printed_life), []).append(ref)
    printed_rows: list[Row] = []
    for rank, ((mechanism, printed_life), refs) in enumerate(alike.items()):
        shared_life = NumberCell(None, printed_life, sort_key=rank)
        printed_rows.append([wording.designators(refs), Name("mechanisms", mechanism), shared_life])
    caption = "The wear-out life of each component in the mission, with the shortest first."
    yield ReportTable(None, caption, columns, printed_rows, most_rows=_MOST_LIVES)


def _unknown_then_shortest(component_life: _ComponentLife) -> float:
    life = component_life.life
    return life.life_years if life.model else -1
