"""Findings on a process: a shift, the weak lots of a test, and lots that have no place in time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from dfrflow.common import wording
from dfrflow.common.findings import Finding, finding
from dfrflow.common.subjects import Amount, Subject, counted
from dfrflow.common.wording import count, listing, number
from dfrflow.monitoring.lots.change_point import LEAST_LOTS_BEFORE
from dfrflow.monitoring.lots.order import may_end_in_years
from dfrflow.monitoring.lots.results import LOTS_WORTH_ORDERING, LotPoint, Measure, ProcessResult, ProcessShift

HOLD_THE_LOT = "Put the lot on hold, analyse its failures, and look for a change in process or material."
_TEST_AS_BEFORE = "Test some units of each lot as before."
_NEWEST_LOTS = 3  # a weak lot among these may be the first of a shift


def process_findings(
    subject: Subject, process: ProcessResult, all_lots: Sequence[str], made: Mapping[str, date]
) -> Iterator[Finding]:
    """`all_lots` also has those that are not on the chart."""
    if process.shift:
        yield _shift_finding(replace(subject, detail=process.shift.detail(process.indicator)), process, process.shift)
    for lot in process.lots:
        if lot.flagged:
            yield _weak_lot_finding(subject, process, lot)

    undated = [lot for lot in all_lots if lot not in made]
    if process.ordered_by == "date" and undated:
        message = f"There is no date for {_lots_named(undated)}, so a shift in the process would not be seen there."
        amounts = [counted("lots", len(undated))]
        yield finding("undated_lots", subject, message, "Give each lot its date.", serious=True, amounts=amounts)
    elif process.ordered_by is None and len(process.lots) >= LOTS_WORTH_ORDERING:
        message = "Nothing says in which order the lots were made, so a shift in the process would not be seen."
        action = "Give the files a date or date_code column."
        yield finding("undated_lots", subject, message, action, serious=may_end_in_years(all_lots))


def uncompared_finding(subject: Subject, measure: Measure, reason: str, action: str = _TEST_AS_BEFORE) -> Finding:
    """A change of the test that would hide a shift."""
    message = f"The newest lots {reason}, so a shift in their {measure} would not be seen."
    return finding("uncompared_lots", replace(subject, detail=measure), message, action)


def _lots_named(names: Sequence[str]) -> str:
    return f"{'lot' if len(names) == 1 else 'lots'} {listing(names, 6)}"


def shift_text(process: ProcessResult, shift: ProcessShift) -> str:
    """When the shift began, and how large it is."""
    [first] = [lot for lot in process.lots if lot.name == shift.latest_first_lot]
    lot = f"lot {first.name} ({first.date})" if first.date else f"lot {first.name}"
    since = f"From {lot} on" if shift.kind == "step" else f"After a slow decline since about {lot}"
    if first.name != shift.first_lot:
        since = f"The process first shifted at lot {shift.first_lot}, and has shifted again. {since}"
    if shift.recovered_to is None:
        return f"{since}, {_level_text(process, shift.now, shift.before)}."
    recovery = f"From lot {shift.current_lots[0]} on, {_level_text(process, shift.recovered_to, shift.before)}."
    return f"{since}, {_level_text(process, shift.now, shift.before)}. The process has since improved. {recovery}"


def _level_text(process: ProcessResult, level: float, before: float) -> str:
    if process.measure == "life":
        return f"the life is {number(level, 2)} times that of the earlier lots"
    if process.measure == "failures":
        return f"{number(level, 2)} % of the units fail, where {number(before, 2)} % did before"
    indicator = wording.stress_words(process.indicator)
    return f"the mean drift of the {indicator} is {number(level / before, 2)} times what it was"


def _shift_finding(subject: Subject, process: ProcessResult, shift: ProcessShift) -> Finding:
    current = f"the {count(len(shift.current_lots), 'lot')} from {shift.current_lots[0]} on"
    consequence = ""
    if process.section == "mechanisms":
        consequence = f"The results are those of {current}."
        if shift.keeps_earlier_lots:
            consequence += " The laws and the shape also rest on the earlier lots."
    elif process.measure == "failures":
        consequence = f"Early-life rates, FIT statements and demonstrations count only {current}."
    if process.ordered_by == "number":
        consequence += " The lots have no dates, and were taken in the order of their numbers."

    amounts = {
        "life": Amount("life_ratio", shift.now, "lowest"),
        "failures": Amount("failed_pct", shift.now),
        "drift": Amount("drift", shift.now),
    }
    message = wording.joined(" ", shift_text(process, shift), consequence.strip())
    action = "Find what changed in the process or the material, and review or hold the lots that were made since."
    if shift.is_over:
        action = (
            f"Review the lots from {shift.first_lot} until just before {shift.current_lots[0]}, and record the cause."
        )
    return finding("process_shift", subject, message, action, amounts=[amounts[process.measure]])


def _weak_lot_finding(subject: Subject, process: ProcessResult, lot: LotPoint) -> Finding:
    assert lot.p_adjusted is not None
    others = [other for other in process.lots if other.p_adjusted is not None and not other.flagged]
    if process.measure == "drift":
        usual = sum(other.value for other in others) / len(others)
        indicator = wording.stress_words(process.indicator)
        figures = (
            f"In lot {lot.name} the {indicator} drifts {number(lot.value / usual, 2)} times as far as in the others"
        )
    else:
        failures = sum(other.failures for other in others)
        units = sum(other.units for other in others)
        figures = f"Lot {lot.name} has {count(lot.failures, 'failure')} in {count(lot.units, 'unit')}"
        figures += f", and the other lots have {failures:,} in {units:,}"
    message = f"{figures} ({wording.adjusted_p_value(lot.p_adjusted)}). The lot still counts."
    action, hint = advice_on_weak_lot(lot.name, process)
    return finding("lot_drift", replace(subject, detail=lot.name), message, action, hint=hint)


def advice_on_weak_lot(name: str, process: ProcessResult | None) -> tuple[str, str | None]:
    """The action, and what to type. Leaving out the first lots of a shift one by one would hide that shift."""
    newest = (
        [lot.name for lot in process.lots[LEAST_LOTS_BEFORE:][-_NEWEST_LOTS:]] if process and process.ordered_by else []
    )
    if name in newest:
        return (
            f"{HOLD_THE_LOT} It is among the newest lots, and may be the first of a shift, so keep it in the study.",
            None,
        )
    return (
        HOLD_THE_LOT,
        f"If it was scrapped for a cause of its own, give the test keep: {{lot: {{except: [{name}]}}}}.",
    )
