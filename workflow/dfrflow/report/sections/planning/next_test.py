"""The next test: for each goal that is in doubt, the test that would settle it."""

from dfrflow.common.wording import condition, count, number
from dfrflow.planning.next_test.results import Advice
from dfrflow.report.cells import percent_cell
from dfrflow.report.context import Context
from dfrflow.report.document import Block, Heading, ReportTable, Row, Section
from dfrflow.report.sections.planning.success_runs import cost_heading
from dfrflow.study.planning import NextTest
from dfrflow.system.goals.definitions import GOALS


def section(context: Context) -> Section:
    """The advice for each such goal, with the sizes of test that were weighed."""
    spec = context.study.next_test
    all_advice = context.summary.next_test
    if not spec or all_advice is None or not context.summary.system:
        return Section("", [])

    blocks: list[Block] = []
    if not all_advice:
        blocks.append("No goal is missed, or subject to a warning that a test would settle.")
    for advice in all_advice:
        title = GOALS[advice.name].title
        if context.has_several_scenarios:
            title += f", in scenario {advice.scenario}"
        text = advice.reason
        if advice.advised:
            text += f" {advised_test(advice, context)}"
        blocks += [Heading(title), text, _sizes_table(advice, spec)]
    return Section("The next test", blocks)


def advised_test(advice: Advice, context: Context) -> str:
    """The test to run and its chance of settling the goal, or the reason why none is advised."""
    size = advice.advised
    if not size:
        return advice.reason
    sample = count(size.units, "unit")
    if size.lots:
        sample = f"{count(size.lots, 'new lot')} ({sample})"
    mechanism = context.label("mechanisms", advice.mechanism or "")
    where = f"at {condition(advice.stresses)}" if advice.stresses else "as before,"
    same_lot = "" if size.lots else "Take them from the lot that was tested, and name it in the file. "
    return (
        f"For {mechanism}, test {sample} {where} for {number(advice.duration)} {advice.time_unit}. "
        f"{same_lot}The chance that the goal is then met is about {round(100 * size.chance)} %."
    )


def _sizes_table(advice: Advice, spec: NextTest) -> ReportTable:
    rows: list[Row] = []
    marked = []
    for index, size in enumerate(advice.sizes):
        rows.append([size.lots, size.units, size.expected_failures, percent_cell(size.chance), size.cost])
        if advice.advised and size.units == advice.advised.units:
            marked.append(index)
    columns = ["New lots", "Units", "Failures expected", "Chance (%)", cost_heading(spec.cost)]
    caption = "Sizes of the next test. The advised one is marked."
    note = (
        "The chance allows for the truth lying anywhere that the data in hand permit, so no size makes it certain. "
        "It takes the new units to fail as those so far."
    )
    return ReportTable("next_test", caption, columns, rows, advice.name, marked=marked, note=note)
