"""What was tested: the stress table, the qualification table, the exclusions, and each test's readings."""

from collections.abc import Iterator, Mapping

from dfrflow.common import wording
from dfrflow.qualification.results import TestResult
from dfrflow.report.context import Context
from dfrflow.report.document import NOT_PRINTED, Block, Bullets, Name, ReportTable, Row, Section
from dfrflow.report.sections import degradation
from dfrflow.report.sections.qualification import capability
from dfrflow.report.sections.qualification.acceptance import acceptance_table
from dfrflow.report.sections.qualification.failed_units import failed_units_table
from dfrflow.report.sections.qualification.stress_table import stress_table
from dfrflow.study.usage import tests_with_counted_failures

_MOST_DESCRIBED = 20


def section(context: Context) -> Section:
    """The tables of all tests together, and then those of each."""
    tests = context.summary.tests
    if not tests:
        return Section("", [])
    blocks: list[Block] = [
        *_descriptions(context),
        stress_table(tests, are_lives_withheld=not context.study.report.attach_data),
        acceptance_table(context),
        _devices_table(tests),
        _exclusions_table(tests),
    ]
    counted = tests_with_counted_failures(context.study)
    for name, test in tests.items():
        blocks.append(failed_units_table(name, test, context.label("tests", name), is_printed=name in counted))
        blocks += degradation.blocks(name, test, context)
        blocks += capability.tables(name, test)
    blocks.append(_lots_table(tests))
    return Section("Tests", blocks, context.entries("tests"))


def _descriptions(context: Context) -> Iterator[Block]:
    specs = context.study.tests
    simulated = [context.label("tests", name) for name, spec in specs.items() if spec.simulated]
    if simulated:
        yield f"Simulated data are used in {wording.listing(simulated, _MOST_DESCRIBED)}."

    lines = []
    for name, spec in specs.items():
        source = f"Source: {spec.source}" if spec.source else ""
        if description := wording.joined(" ", spec.description, source):
            lines.append(f"{context.label('tests', name)}: {description}")
    if lines:
        yield Bullets(lines[:_MOST_DESCRIBED])


def _devices_table(tests: Mapping[str, TestResult]) -> ReportTable:
    rows: list[Row] = []
    for name, test in tests.items():
        if len(test.devices) > 1:
            rows += [
                [Name("tests", name), device.name, device.lots, device.units, device.failures]
                for device in test.devices
            ]
    columns = ["Test", "Device", "Lots", "Units", "Failures"]
    return ReportTable("test_devices", "The tests that hold several devices.", columns, rows)


def _exclusions_table(tests: Mapping[str, TestResult]) -> ReportTable:
    rows: list[Row] = []
    for name, test in tests.items():
        for exclusion in test.excluded:
            reason = f"{wording.stress_heading(exclusion.column)} must be {exclusion.rule}"
            failures = exclusion.failures if exclusion.is_judged else "Not judged"
            rows.append([Name("tests", name), reason, exclusion.rows, exclusion.units, failures])
    columns = ["Test", "Reason", "Rows", "Units", "Failures"]
    return ReportTable("exclusions", "The rows that the study leaves out.", columns, rows, most_rows=len(rows))


def _lots_table(tests: Mapping[str, TestResult]) -> ReportTable:
    rows: list[Row] = []
    for name, test in tests.items():
        for lot in test.lots:
            rows.append([name, lot.name, lot.units, lot.failures])
    return ReportTable("test_lots", "Each lot.", ["Test", "Lot", "Units", "Failures"], rows, most_rows=NOT_PRINTED)
