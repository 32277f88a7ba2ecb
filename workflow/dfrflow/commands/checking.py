"""`dfr check`."""

from pathlib import Path

from dfrflow.commands import say
from dfrflow.common import records
from dfrflow.common.findings import Outcome
from dfrflow.common.wording import count
from dfrflow.life.inventory import TestResult
from dfrflow.pipeline.ledger import STEPS, read_ledger
from dfrflow.pipeline.locations import locate
from dfrflow.pipeline.runner import computed, pin_or_all_faults
from dfrflow.pipeline.steps.summarising import Summarised

_ON_INPUT = ("unmatched_rows", "unused_stress", "over_rating")


def check(study: Path) -> None:
    """The workflow as far as the summary, in a scratch folder. Only the remarks on the input are printed."""
    with computed(pin_or_all_faults(locate(study).study), "summarise") as work:
        for step in (read_ledger(work, job).step for job in read_ledger(work, "summarise/study").step.needs):
            if step.rule in ("validate_test", "find_end_of_life"):
                test = records.load(Outcome[TestResult], work / STEPS / step.id)
                sizes = {"file": len(test.result.files), "lot": len(test.result.lots)}
                sizes |= {"unit": test.result.units, "failure": test.result.failures}
                say(f"{step.name}: {', '.join(count(size, noun) for noun, size in sizes.items())}")
                for finding in test.findings:
                    say(f"{finding.severity}: {finding.message}", 2)
        for finding in records.load(Summarised, work / STEPS / "summarise/study").summary.findings:
            if finding.code in _ON_INPUT:
                say(f"{finding.severity}: {finding.message}")
    say("The study and its files are valid.")
