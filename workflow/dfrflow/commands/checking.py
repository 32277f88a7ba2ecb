"""`dfr check`."""

from collections.abc import Sequence
from pathlib import Path

from dfrflow.commands import say
from dfrflow.common import records
from dfrflow.common.findings import ON_THE_BALANCE, Code
from dfrflow.common.wording import count, listing
from dfrflow.pipeline.ledger import STEPS
from dfrflow.pipeline.locations import locate
from dfrflow.pipeline.runner import computed, pin_or_all_faults
from dfrflow.pipeline.steps.summarising import Summarised
from dfrflow.report.sections.inputs import FATES, alike_files, lines_of
from dfrflow.summary.model import Summary
from dfrflow.tables.accounts import Fate, FileAccount

_ON_INPUT: tuple[Code, ...] = (
    *ON_THE_BALANCE,
    "suspect_scale",
    "trace_gap",
    "unmatched_rows",
    "unused_stress",
    "over_rating",
)


def check(study: Path) -> None:
    """The workflow as far as the summary, in a scratch folder. Only what bears on the input is printed."""
    with computed(pin_or_all_faults(locate(study).study), "summarise") as work:
        summary = records.load(Summarised, work / STEPS / "summarise/study").summary
    by_entry: dict[tuple[str, str], list[FileAccount]] = {}
    for account in summary.inputs:
        by_entry.setdefault((account.section, account.entry), []).append(account)
    for (section, entry), accounts in by_entry.items():
        say(_heading(summary, section, entry))
        _say_accounts(accounts)
    remarks = [own for own in summary.findings if own.code in _ON_INPUT or own.subject in summary.tests]
    for finding in remarks:
        say(f"{finding.severity}: {finding.message}")
    warnings = sum(finding.severity == "warning" for finding in remarks)
    say(
        "The study and its files are valid." + (f" Look at the {count(warnings, 'warning')} above." if warnings else "")
    )


def _heading(summary: Summary, section: str, entry: str) -> str:
    if section == "tests":
        test = summary.tests[entry]
        sizes = {"file": len(test.files), "lot": len(test.lots), "unit": test.units, "failure": test.failures}
        return f"{entry}: {', '.join(count(size, noun) for noun, size in sizes.items())}"
    if section == "system" and summary.system and (bom := summary.system.bom):
        return f"bill of materials: {count(bom.designators, 'designator')}, {bom.matched:,} with a part"
    return f"{entry} ({section})"


def _say_accounts(accounts: Sequence[FileAccount]) -> None:
    for files, account in alike_files(accounts):
        say(_line(listing(files, 3), account.fate, account.reason), 2)
        for line in lines_of(account):
            say(_line(*line), 4)


def _line(what: str, fate: Fate, meaning: str) -> str:
    return f"{what}: {meaning}" if fate == "used" else f"{what}: {FATES[fate]} ({meaning})"
