"""Each unit that failed on test, with its causes and what failure analysis found."""

from collections.abc import Mapping

from dfrflow.common import wording
from dfrflow.common.wording import capital, count
from dfrflow.qualification.results import FailedUnit, TestResult
from dfrflow.report.cells import exact_cell
from dfrflow.report.document import NOT_PRINTED, Name, ReportTable, Row

_MOST_PRINTED = 100  # beside those that have a disposition


def failed_units_table(name: str, test: TestResult, label: str, *, is_printed: bool) -> ReportTable:
    """A life test that is run until its units fail has them in its plots, and in the exported tables."""
    rows: list[Row] = [
        [
            unit.lot,
            unit.serial,
            unit.units,
            exact_cell(unit.time),
            capital(unit.causes),
            _analysed_mode(unit),
            capital(unit.disposition),
            wording.joined(", ", unit.reference, unit.decided),
            f"{unit.file}, row {unit.row}" if unit.file else "",
        ]
        for unit in test.failed_units
    ]
    time = f"Failed by ({test.time_unit})"
    columns = ["Lot", "Serial", "Units", time, "Causes", "Failure mode", "Disposition", "Reference", "Source"]
    analysed = sum(bool(unit.disposition) for unit in test.failed_units)
    unlisted = test.failures + test.discounted - sum(unit.units for unit in test.failed_units)
    note = wording.joined(
        " ",
        "A discounted unit counts as a suspension, and not toward its lot's sample." if test.discounted else "",
        f"{count(unlisted, 'further failure')} not listed." if unlisted > 0 else "",
    )
    return ReportTable(
        "failed_units",
        f"The units that failed in {label}.",
        columns,
        rows,
        name,
        headings={"Units": ""} if all(unit.units == 1 for unit in test.failed_units) else {},
        note=note,
        most_rows=analysed + _MOST_PRINTED if is_printed or analysed else NOT_PRINTED,
    )


def _analysed_mode(unit: FailedUnit) -> str:
    """A mode that only repeats an indicator among the causes says nothing more."""
    return "" if unit.causes and wording.stress_words(unit.failure_mode) in unit.causes else unit.failure_mode


def discounted_table(tests: Mapping[str, TestResult]) -> ReportTable:
    """For an edition, which knows a unit only by the reference of its analysis."""
    rows: list[Row] = []
    for name, test in tests.items():
        for unit in test.failed_units:
            if unit.disposition == "discounted":
                rows.append(
                    [Name("tests", name), capital(unit.causes) or "Failed", _analysed_mode(unit), unit.reference]
                )
    columns = ["Test", "Observed", "Found by failure analysis", "Reference"]
    caption = "The failures that are discounted, a row for each unit. They do not count toward a lot's sample."
    return ReportTable(None, caption, columns, rows, most_rows=len(rows))
