"""`dfr run`. What it prints is what an engineer reads in the morning: what changed, then the verdict."""

from collections import Counter
from pathlib import Path
from typing import Any

from dfrflow.commands import say
from dfrflow.common import advice, wording
from dfrflow.common.findings import CATALOGUE, Finding
from dfrflow.common.records import from_plain
from dfrflow.pipeline import manifest
from dfrflow.pipeline.files import read_json, short_path
from dfrflow.pipeline.locations import CHANGES, EDITIONS, PDF, SUMMARY, Locations, locate
from dfrflow.pipeline.runner import Options, run_study
from dfrflow.summary.changes import Changes, headline
from dfrflow.summary.judged import Verdict

EXIT_MISSED = 3
_URGENT = ("goal_missed", "goal_unknown", "lot_drift", "no_estimate", "test_failed", "not_demonstrated")
_MOST_TO_ANSWER = 10


def run(study: Path, out: Path | None, options: Options, *, strict: bool = False, require_met: bool = False) -> int:
    place = locate(study, out)
    before = _published_run(place)
    try:
        is_published = run_study(place, options)
    except Exception as error:
        if before and before == _published_run(place):
            error.add_note(f"The results in {short_path(place.out)} are still those of run {before}.")
        raise
    if not is_published:
        say("Nothing was published.")
        return 0
    summary = read_json(place.out / SUMMARY)
    if options.report:
        _tell_changes(place, before)
    _tell_results(summary, has_report=options.report)
    verdict = from_plain(Verdict, summary["verdict"])
    say(f"Verdict: {verdict.text}.")
    say(f"Report: {short_path(place.out / PDF)}" if options.report else f"Summary: {short_path(place.out / SUMMARY)}")
    for edition in (place.out / file for file in EDITIONS.values() if file in manifest.listed(place.out).files):
        say(f"Edition: {short_path(edition)}")
    is_refused = (strict and verdict.status == "missed") or (require_met and verdict.status != "met")
    return EXIT_MISSED if is_refused else 0


def _published_run(place: Locations) -> int | None:
    """The number of the run whose report is there. History may be one ahead of it, after a kill."""
    try:
        return read_json(place.out / CHANGES)["run"] if (place.out / PDF).exists() else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _tell_changes(place: Locations, before: int | None) -> None:
    record = read_json(place.out / CHANGES)
    if before == record["run"]:
        say(f"Nothing has changed since run {record['run']}.")
    elif record["changes"]:
        changes = from_plain(Changes, record["changes"])
        say(f"Run {record['run']}. Changed since {changes.since}:")
        for line in changes.lines(8):
            say(line, 2)
    else:
        say(f"Run {record['run']}.")


def _tell_results(summary: dict[str, Any], *, has_report: bool) -> None:
    figures = [(name, value) for name, value in headline(summary).items() if isinstance(value, float)]
    if figures:
        say("Results:")
    for name, value in figures[:6]:
        say(f"{name}: {wording.number(value)}", 2)
    findings = from_plain(tuple[Finding, ...], summary["findings"])
    warnings = [own for own in findings if own.is_open]
    urgent = [own for own in warnings if own.code in _URGENT][:5]
    bearing = {(own.code, own.subject): own for own in warnings if own.bears_on and own not in urgent}
    if warnings:
        say("Warnings:")
    for own in urgent:
        say(f"{own.subject}: {own.message}", 2)
    if summary["verdict"]["status"] == "conditional":
        urgent += list(bearing.values())[:_MOST_TO_ANSWER]
        for own in list(bearing.values())[:_MOST_TO_ANSWER]:
            say(f"{own.subject}: {own.message}", 2)
            say(f"Or add to answers: {advice.answer(own.code, own.subject)}", 4)
    for own in (own for own in findings if own.code == "unmatched_answer"):
        say(own.message, 2)
    others = Counter(CATALOGUE[own.code].title.lower() for own in warnings if own not in urgent)
    if others:
        say(
            f"In the {'report' if has_report else 'summary'}: "
            f"{', '.join(title + (f' ({times})' if times > 1 else '') for title, times in others.items())}.",
            2,
        )
