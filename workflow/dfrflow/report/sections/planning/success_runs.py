"""Test plans: the units that a success run needs to show a target."""

from dfrflow.common import wording
from dfrflow.common.wording import count
from dfrflow.planning.success_run import PlanResult
from dfrflow.report.context import Context
from dfrflow.report.document import Block, Heading, Name, ReportTable, Section
from dfrflow.report.sections.acceleration import acceleration_text, use_cells, use_headings
from dfrflow.study.planning import Cost, Plan


def section(context: Context) -> Section:
    """Each plan under a heading of its own."""
    blocks: list[Block] = []
    for name, result in context.summary.of(PlanResult).items():
        spec = context.study.plans[name]
        blocks += [
            Heading(Name("plans", name), ("plans", name)),
            _plan_text(spec, context),
            _units_table(name, spec, result),
        ]
    return Section("Test plans", blocks)


def cost_heading(cost: Cost | None) -> str:
    """The heading for the cost of a test, with the currency if the study names one."""
    if cost and cost.currency:
        return f"Cost ({cost.currency})"
    return "Cost"


def _plan_text(spec: Plan, context: Context) -> str:
    test = str(spec.duration)
    if spec.test:
        test += f" at {wording.condition(spec.test)}"
    allowed = f"at most {count(spec.failures, 'failure')}" if spec.failures else "no failure"
    return (
        f"This test demonstrates {_target(spec)} at {wording.percent(spec.confidence)} confidence. It runs for {test}, "
        f"and allows {allowed}. {acceleration_text(spec.acceleration, context)}"
    )


def _target(spec: Plan) -> str:
    if spec.reliability:
        reliability = wording.probability(spec.reliability)
        return f"a reliability of {reliability} over {spec.life}, with a Weibull shape of {spec.shape:g},"
    if spec.mtbf:
        return f"an MTBF of {spec.mtbf} at a constant rate"
    return f"{spec.fit:g} FIT"


def _units_table(name: str, spec: Plan, result: PlanResult) -> ReportTable:
    rows = [[*use_cells(row.stresses), row.acceleration_factor, row.units, row.cost] for row in result.table]
    columns = [*use_headings(result.table[0].stresses), "Acceleration factor", "Units", cost_heading(spec.cost)]
    return ReportTable("plans", "Units needed for each use condition.", columns, rows, name)
