"""What `dfr run` and `dfr release` print. An engineer reads it in the morning: what changed, and then the verdict."""

import contextlib
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from dfrflow.commands.printing import say
from dfrflow.common import wording
from dfrflow.common.errors import printable
from dfrflow.common.findings import Finding, not_among
from dfrflow.common.records import from_plain
from dfrflow.pipeline import manifest
from dfrflow.pipeline.files import read_json, short_path
from dfrflow.pipeline.kept_files import kept_files
from dfrflow.pipeline.locations import CHANGES, EDITION, FMECA, PDF, SUMMARY, Locations
from dfrflow.study.answers import lines_to_paste
from dfrflow.summary.change_record import ChangeRecord
from dfrflow.summary.changes import headline
from dfrflow.summary.verdict_results import Verdict

_URGENT_CODES = (
    "goal_missed",
    "goal_unknown",
    "lot_drift",
    "no_estimate",
    "test_failed",
    "not_demonstrated",
)
_MOST_CHANGES_OF_A_KIND = 8
_MOST_HEADLINE_FIGURES = 6
_MOST_URGENT_WARNINGS = 5
_MOST_SUGGESTED_ANSWERS = 30
_MOST_WARNINGS_PER_ANSWER = 4


@contextlib.contextmanager
def accounting_for_earlier_results(locations: Locations) -> Iterator[int | None]:
    """Around a run, say what became of the earlier results: which were kept, and after an error that they still stand.

    It yields the number of the run that is published at the start, if there is one.
    """
    earlier_run = _published_run(locations)
    earlier_copies = kept_files(locations.out)
    try:
        yield earlier_run
    except Exception as error:
        if earlier_run and earlier_run == _published_run(locations):
            error.add_note(f"The results in {short_path(locations.out)} are still those of run {earlier_run}.")
        raise
    finally:
        for copy in sorted(kept_files(locations.out) - earlier_copies):
            _warn_of_kept_copy(copy)


def _published_run(locations: Locations) -> int | None:
    """The number of the run whose report is there. History may be one ahead of it, after a kill."""
    try:
        if not (locations.out / PDF).exists():
            return None
        return read_json(locations.out / CHANGES)["run"]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _warn_of_kept_copy(copy: Path) -> None:
    """On standard error, which a scheduler mails and `dfrflow.run` passes on."""
    line = f"Kept as {short_path(copy)}: a result that was signed or edited, or may have been."
    workbook = Path(FMECA)
    is_fmeca_workbook = copy.name.startswith(workbook.stem) and copy.suffix == workbook.suffix
    if is_fmeca_workbook:
        line += " To use its ratings, move it beside the study and name it under fmeca.workbook."
    print(printable(line), file=sys.stderr)


def say_published(locations: Locations, earlier_run: int | None, *, has_report: bool) -> Verdict:
    """Print the published changes, figures, warnings and verdict, and where the documents are. Return the verdict."""
    summary = read_json(locations.out / SUMMARY)
    verdict = from_plain(Verdict, summary["verdict"])
    if has_report:
        _say_changes(locations, earlier_run)
    _say_headline_figures(summary)
    _say_warnings(from_plain(tuple[Finding, ...], summary["findings"]), verdict, has_report=has_report)
    _say_customers(summary)
    say(f"Verdict: {verdict.text}.")

    if has_report:
        say(f"Report: {short_path(locations.out / PDF)}")
    else:
        say(f"Summary: {short_path(locations.out / SUMMARY)}")
    for edition in filter(EDITION.fullmatch, manifest.listed(locations.out).files):
        say(f"Edition: {short_path(locations.out / edition)}")
    return verdict


def _say_changes(locations: Locations, earlier_run: int | None) -> None:
    record = from_plain(ChangeRecord, read_json(locations.out / CHANGES))
    if record.run == earlier_run:
        say(f"Nothing has changed since run {record.run}.")
    elif record.changes:
        say(f"Run {record.run}. Changed since {record.changes.since}:")
        for line in record.changes.lines(_MOST_CHANGES_OF_A_KIND):
            say(line, indent=2)
    else:
        say(f"Run {record.run}.")

    revision = record.revision
    if revision.is_draft:
        say(f"The report is a draft, and lists what changed since revision {revision.last_release}.")
    elif revision.released_as:
        say(f"The report is revision {revision.released_as}.")


def _say_headline_figures(summary: dict[str, Any]) -> None:
    """Beside a system, the life at a data sheet's reference point would be taken for one in the mission."""
    if summary["system"]:
        at_use = {name: life for name, life in summary["mechanisms"].items() if life["quoted_at"] != "reference"}
        summary = summary | {"mechanisms": at_use}
    figures = [(name, value) for name, value in headline(summary).items() if isinstance(value, float)]
    if figures:
        say("Results:")
    for name, value in figures[:_MOST_HEADLINE_FIGURES]:
        say(f"{name}: {wording.number(value)}", indent=2)


def _say_warnings(findings: Sequence[Finding], verdict: Verdict, *, has_report: bool) -> None:
    """Print the urgent warnings, then those that wait for an answer, and count the rest by their kind."""
    open_warnings = [finding for finding in findings if finding.is_open]
    if open_warnings:
        say("Warnings:")

    urgent_warnings = [warning for warning in open_warnings if _is_urgent(warning)]
    told_warnings = urgent_warnings[:_MOST_URGENT_WARNINGS]
    for warning in told_warnings:
        _say_warning(warning)

    unanswered_warnings = [warning for warning in open_warnings if _waits_for_answer(warning, verdict)]
    suggested_answers = list(lines_to_paste(unanswered_warnings, findings).items())
    for answer, warnings in suggested_answers[:_MOST_SUGGESTED_ANSWERS]:
        _say_warnings_with_answer(warnings, answer)
        told_warnings += warnings

    for finding in findings:
        if finding.code == "unmatched_answer":
            say(finding.message, indent=2)

    other_warnings = [warning for warning in open_warnings if warning not in told_warnings]
    if other_warnings:
        document = "report" if has_report else "summary"
        say(f"In the {document}: {_counted_by_kind(other_warnings)}.", indent=2)


def _say_customers(summary: dict[str, Any]) -> None:
    """Each customer's verdict, and the warnings that only their mission raises."""
    of_study = from_plain(tuple[Finding, ...], summary["findings"])
    for name, customer in summary["customers"].items():
        verdict = from_plain(Verdict, customer["verdict"])
        say(f"Customer {name}: {verdict.text}.")
        own_findings = not_among(from_plain(tuple[Finding, ...], customer["findings"]), of_study)
        _say_warnings(own_findings, verdict, has_report=False)


def _is_urgent(warning: Finding) -> bool:
    return warning.code in _URGENT_CODES or warning.misses_verdict


def _waits_for_answer(warning: Finding, verdict: Verdict) -> bool:
    """Whether a warning that is not urgent is a shift, has an answer that falls short, or holds the verdict back."""
    if _is_urgent(warning):
        return False
    if warning.still_open_because or warning.code == "process_shift":
        return True
    return verdict.status == "conditional" and bool(warning.bears_on)


def _say_warning(warning: Finding) -> None:
    say(f"{warning.subject}: {warning.message}", indent=2)
    if warning.still_open_because:
        say(warning.still_open_because, indent=4)


def _say_warnings_with_answer(warnings: Sequence[Finding], answer: str) -> None:
    for warning in warnings[:_MOST_WARNINGS_PER_ANSWER]:
        _say_warning(warning)
    untold = len(warnings) - _MOST_WARNINGS_PER_ANSWER
    if untold > 0:
        say(f"{untold:,} more are alike, and this line accepts the worst of all.", indent=4)
    say(f"Or add to answers: {answer}", indent=4)


def _counted_by_kind(warnings: Sequence[Finding]) -> str:
    """The title of each kind of warning, with its number in brackets if there are several."""
    counts = Counter(warning.kind_title.lower() for warning in warnings)
    phrases = []
    for title, count in counts.items():
        phrases.append(f"{title} ({count})" if count > 1 else title)
    return ", ".join(phrases)
