"""Findings on the rows of a bill of materials, and on its rules. `assembly` is empty for that of the system."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from dfrflow.common import wording
from dfrflow.common.findings import Finding, finding
from dfrflow.common.subjects import BOM, Subject, counted
from dfrflow.io.bom import designators
from dfrflow.io.bom.bom_files import BomEntry
from dfrflow.system.hardware.bom_rules import Rule, is_literal

_MOST_REFS_LISTED = 12
_LONGEST_MATCH_SHOWN = 80  # characters


def row_findings(assembly: str, unmatched_refs: Sequence[str], board_feature_refs: Sequence[str]) -> Iterator[Finding]:
    """Findings on the designators that match no rule, and on those that were taken for features of the board."""
    if unmatched_refs:
        message = (
            f"{wording.count(len(unmatched_refs), 'part')} of {_title(assembly)} match no rule "
            f"({wording.listing(unmatched_refs, _MOST_REFS_LISTED)}). Their rates are unknown, so the FIT is a minimum "
            "and no goal can be met. Add a rule for each, with a part or with skip."
        )
        yield finding("unmatched_rows", _subject(assembly), message, amounts=[counted("parts", len(unmatched_refs))])
    if board_feature_refs:
        message = (
            "Taken for holes, fiducials or test points, and left out: "
            f"{wording.listing(board_feature_refs, _MOST_REFS_LISTED)}. If one is a part, name it in a rule."
        )
        yield finding("excluded_rows", _subject(assembly), message)


def rule_findings(
    assembly: str, rules: Sequence[Rule], rules_used: Collection[int], entries: Sequence[BomEntry]
) -> Iterator[Finding]:
    """Findings on rules that have gone stale: after a board is renumbered, a rule's parts may fall to another unseen.

    `rules_used` are the indices of the rules that were the first to match some entry.
    """
    refs = {entry.ref.casefold() for entry in entries}
    for index, rule in enumerate(rules):
        match = "; ".join(f"{column} {', '.join(patterns)}" for column, patterns in rule.spec.match.items())
        title = f"Rule {index + 1} of {_title(assembly)} ({wording.shortened(match, _LONGEST_MATCH_SHOWN)})"
        named_refs = [pattern for pattern in rule.patterns.get("ref", []) if is_literal(pattern)]
        absent_refs = [ref for ref in named_refs if ref.casefold() not in refs and not designators.RANGE.fullmatch(ref)]

        if index not in rules_used and not rule.is_catch_all:
            if any(rule.matches(entry) for entry in entries):
                reason = "matches only rows that an earlier rule takes"
            elif rule.spec.gives_only_settings:
                reason = "reaches no row"
            else:
                reason = "matches no row"
            message = f"{title} {reason}. Check which rule its parts fell to, or remove it."
            yield finding("unused_entry", _subject(assembly, match), message)
        elif absent_refs:
            message = (
                f"{title} names {wording.listing(absent_refs)}, which no row has. Check whether they were renumbered."
            )
            yield finding("unused_entry", _subject(assembly, match), message)


def _subject(assembly: str, detail: str = "") -> Subject:
    if assembly:
        return Subject("assemblies", assembly, detail)
    return replace(BOM, detail=detail)


def _title(assembly: str) -> str:
    if assembly:
        return f"the bill of materials of {assembly}"
    return "the bill of materials"
