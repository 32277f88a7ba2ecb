"""Ongoing monitoring: each lot against the others, and a second source against the first."""

from collections.abc import Iterator, Sequence

from dfrflow.common import wording
from dfrflow.common.wording import count, interval
from dfrflow.monitoring.lots.comparison import LotResult
from dfrflow.monitoring.lots.findings import shift_text
from dfrflow.monitoring.lots.results import ProcessResult
from dfrflow.monitoring.second_source import ComparisonResult
from dfrflow.report.cells import p_cell, yes_no
from dfrflow.report.context import Context
from dfrflow.report.document import NOT_PRINTED, Block, Heading, ReportTable, Row
from dfrflow.study.monitoring import Comparison

_MOST_LOTS = 12


def lots(context: Context) -> Iterator[Block]:
    """The lots of each mechanism that has a section of its own or something to show, and then those of the tests."""
    processes = {process.name: process for process in context.summary.processes if process.section == "mechanisms"}
    for name, mechanism in context.summary.mechanisms.items():
        compared = [lot for lot in mechanism.lots if lot.p is not None]
        flagged = [lot.name for lot in mechanism.lots if lot.flagged]
        process = processes.get(name)
        has_news = flagged or (process and process.shift)
        if not (has_news or (compared and name in context.detailed_mechanisms)):
            continue
        yield Heading(f"Lots of {context.label('mechanisms', name)}")
        if process:
            yield from _over_time(process, context)
        if compared:
            yield _lots_text(len(compared), len(mechanism.lots) - len(compared), flagged)
            yield from context.figures("lots", name)
            yield _lots_table(name, compared, context)

    for process in context.summary.processes:
        if process.section == "tests":
            indicator = wording.stress_words(process.indicator)
            yield Heading(wording.joined(": ", f"Lots in the test {context.label('tests', process.name)}", indicator))
            yield from _over_time(process, context)


def _over_time(process: ProcessResult, context: Context) -> Iterator[Block]:
    if process.shift:
        yield shift_text(process, process.shift)
    elif process.is_worth_a_chart:
        yield f"The {count(len(process.lots), 'lot')} show no step and no decline over time."
    yield from context.figures("process", process.subject)
    yield chart_table(process)


def chart_table(process: ProcessResult) -> ReportTable:
    """The figures of a control chart. It is only exported."""
    rows: list[Row] = []
    for lot in process.lots:
        marks: Row = [yes_no(lot.is_outside), yes_no(lot.flagged)]
        rows.append([lot.name, lot.date, lot.units, lot.failures, lot.value, lot.centre, lot.limit, *marks])
    columns = ["Lot", "Made", "Units", "Failures", "Value", "Centre", "Limit", "Past the limit", "Flagged"]
    return ReportTable("control_charts", "", columns, rows, process.subject, most_rows=NOT_PRINTED)


def _lots_text(compared: int, not_compared: int, flagged: Sequence[str]) -> str:
    outcome = "none is flagged"
    if flagged:
        verb = "is" if len(flagged) == 1 else "are"
        outcome = f"{wording.listing(flagged)} {verb} flagged"
    text = f"Each of {count(compared, 'lot')} was compared with all the others, and {outcome} as weak."
    if not_compared:
        text += f" {count(not_compared, 'lot')} share no test condition with another, and cannot be judged."
    return text


def _lots_table(name: str, compared: Sequence[LotResult], context: Context) -> ReportTable:
    ranked = sorted(compared, key=lambda lot: (not lot.flagged, lot.p))
    rows: list[Row] = []
    for lot in ranked:
        result = yes_no(lot.flagged, "Flagged", "")
        rows.append([lot.name, lot.units, lot.failures, lot.life_ratio, p_cell(lot.p), p_cell(lot.p_adjusted), result])
    columns = ["Lot", "Units", "Failures", f"Life ratio, {context.bounds}", "p", "Adjusted p", "Result"]
    flagged = [index for index, lot in enumerate(ranked) if lot.flagged]
    caption = "The lots that differ most from the rest."
    return ReportTable("lots", caption, columns, rows, name, marked=flagged, most_rows=_MOST_LOTS)


def second_sources(context: Context) -> Iterator[Block]:
    """Each comparison of a candidate source with its baseline."""
    for name, result in context.summary.of(ComparisonResult).items():
        yield Heading(f"Comparison: {context.label('comparisons', name)}", ("comparisons", name))
        if result.strata:
            yield _difference_text(result, context) + margin_text(result, context.study.comparisons[name])
        else:
            yield "No test condition holds both sources, so they cannot be compared."
        rows: list[Row] = [
            ["Candidate", result.candidate.name, result.candidate.units, result.candidate.failures],
            ["Baseline", result.baseline.name, result.baseline.units, result.baseline.failures],
        ]
        caption = "The two sources, over the conditions that hold both."
        if result.are_projected:
            caption += " The failures include projected ends of life."
        yield ReportTable("comparisons", caption, ["Role", "Source", "Units", "Failures"], rows, name)
        yield _drift_table(name, result, context)
        yield from context.figures("drift_boxes", name)


def _drift_table(name: str, result: ComparisonResult, context: Context) -> ReportTable:
    rows: list[Row] = []
    for drift in result.drift:
        indicator = wording.stress_heading(drift.indicator)
        if drift.is_percent:
            indicator = f"{wording.stress_title(drift.indicator)} (%)"
        within_margin = yes_no(
            drift.no_worse, "Yes", "No", "Not shown" if context.study.comparisons[name].margin else ""
        )
        means = [drift.baseline.mean, drift.candidate.mean]
        rows.append(
            [indicator, *means, drift.difference, p_cell(drift.p), wording.capital(drift.verdict), within_margin]
        )
    columns = [
        "Indicator",
        "Baseline",
        "Candidate",
        f"Difference, {context.bounds}",
        "p",
        "Result",
        "Within the margin",
    ]
    caption = "The mean size of the shift at the last readout, compared by Welch's test."
    return ReportTable("drift_comparisons", caption, columns, rows, name)


def _difference_text(result: ComparisonResult, context: Context) -> str:
    candidate = result.candidate.name
    baseline = result.baseline.name
    if result.method == "fisher":
        test = "Fisher's exact test"
        measure = "odds of failure"
    else:
        test = "the log-rank test"
        measure = "hazard"
    verdict = "No difference in failures is shown"
    if result.failure_verdict != "not shown":
        verdict = f"{candidate} is {result.failure_verdict} than {baseline}"
    drift_text = ""
    for drift in result.drift:
        if drift.verdict != "not shown":
            further = "further" if drift.verdict == "worse" else "less"
            drift_text += f"In {wording.stress_words(drift.indicator)}, {candidate} drifts {further} than {baseline}. "
    if result.drift and not (result.candidate.failures or result.baseline.failures):
        return f"{drift_text or 'No difference in drift is shown. '}No unit has failed. "

    text = (
        f"{drift_text}{verdict} by {test} over {count(result.strata, 'test condition')} "
        f"({wording.p_value(result.p)}, one-sided). "
        f"The ratio of {candidate}'s {measure} to {baseline}'s is {interval(result.failure_ratio)}, "
        f"with {context.bounds}. "
    )
    if result.units_needed:
        text += f"About {result.units_needed:,} units of each would show a difference of the observed size. "
    return text


def margin_text(result: ComparisonResult, spec: Comparison) -> str:
    """On non-inferiority, where the study states a margin."""
    if not spec.margin:
        return ""
    margin = f"{spec.margin:g}" if isinstance(spec.margin, float) else str(spec.margin)
    answer = yes_no(result.no_worse, "is shown to be within", "is shown to be outside", "is not shown to be within")
    text = f"{result.candidate.name} {answer} the margin of {margin}. "
    if result.units_needed_for_margin:
        text += f"If the two are alike, about {result.units_needed_for_margin:,} units of each would show it."
    return text
