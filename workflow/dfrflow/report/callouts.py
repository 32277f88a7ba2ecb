"""Each finding once, beside what it concerns, with its answer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dfrflow.common import wording
from dfrflow.common.findings import WARNING, Finding, Severity
from dfrflow.common.subjects import Entry
from dfrflow.report.document import Block, Callout, Heading, Section
from dfrflow.study.labels import Labels

_MOST_WARNINGS = 400
_MOST_NOTES = 60
_MOST_LINES = 12  # of one callout
_SUBJECT_CHARACTERS = 60
_NO_LABELS = Labels({})


class _Topic(NamedTuple):
    """What the findings of one callout have in common."""

    severity: Severity
    code: str
    entry: Entry
    answer: str | None


def callouts(findings: Sequence[Finding], label: Labels = _NO_LABELS) -> list[Callout]:
    """The findings grouped into callouts, in their order. The warnings must come first, since they are numbered."""
    by_topic: dict[_Topic, list[Finding]] = {}
    for finding in findings:
        topic = _Topic(finding.severity, finding.code, finding.entry, finding.answer)
        by_topic.setdefault(topic, []).append(finding)

    grouped = []
    for number, (topic, alike) in enumerate(by_topic.items(), 1):
        callout = Callout(
            number=number if topic.severity == WARNING else None,
            title=finding_title(alike[0], label),
            lines=[with_labels(line, alike[0], label) for line in _lines(alike)],
            standing=_standing(alike),
            findings=alike,
        )
        grouped.append(callout)
    return grouped


def distinct_warnings(findings: Sequence[Finding]) -> list[Finding]:
    """One finding for each numbered warning of the report."""
    return [callout.findings[0] for callout in callouts(findings) if callout.number]


def signed_answer(finding: Finding) -> str:
    """The answer to a finding, with who gave it."""
    if finding.answered_by:
        return f"{finding.answer} ({finding.answered_by})"
    return finding.answer or ""


def finding_title(finding: Finding, label: Labels = _NO_LABELS) -> str:
    """A finding's kind and its subject."""
    return f"{finding.kind_title} ({wording.shortened(label(*finding.entry), _SUBJECT_CHARACTERS)})"


def with_labels(text: str, finding: Finding, label: Labels) -> str:
    """A message names its subject after `for`, `of` or `in`. Elsewhere that word may be an ordinary one."""
    if finding.code == "wears_out_in_service":  # whose detail is the mechanism
        text = _relabelled(text, "is|cause", ("mechanisms", finding.detail), label)
    return _relabelled(text, "for|of|in", finding.entry, label)


def _relabelled(text: str, words_before: str, entry: Entry, label: Labels) -> str:
    _, name = entry
    return re.sub(rf"\b({words_before}) {re.escape(name)}(?![\w/-])", lambda match: f"{match[1]} {label(*entry)}", text)


def _lines(alike: Sequence[Finding]) -> list[str]:
    """An action that all share is said once, at the end."""
    if len({finding.action for finding in alike}) == 1:
        shared_action = alike[0].action
        messages = [finding.figures for finding in alike]
    else:
        shared_action = None
        messages = [finding.prose for finding in alike]

    lines = list(dict.fromkeys(messages))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [_more_in_table(len(lines) - _MOST_LINES)]
    lines[-1] = wording.joined(" ", lines[-1], shared_action)
    return lines


def _more_in_table(left_out: int) -> str:
    return f"The table of findings beside this report holds {left_out:,} more."


def _standing(alike: Sequence[Finding]) -> str:
    if alike[0].answer:
        return f"Answer: {signed_answer(alike[0])}"

    sentences = []
    if any(finding.misses_verdict for finding in alike):
        sentences.append("Because of this, the verdict is missed.")
    elif any(finding.bears_on for finding in alike):
        sentences.append("This warning is open, and the verdict depends on it.")
    sentences += dict.fromkeys(finding.still_open_because for finding in alike if finding.still_open_because)
    return " ".join(sentences[:_MOST_LINES])


class _Home(NamedTuple):
    """Where the findings on one subject belong, by indices."""

    section: int
    heading: int | None  # among the section's blocks; None where they are on the section as a whole


@dataclass
class _SectionCallouts:
    """The callouts of one section. Of those on the whole of it, a warning opens it and a note closes it."""

    opening: list[Callout] = field(default_factory=list)
    after_heading: dict[int, list[Callout]] = field(default_factory=dict)
    closing: list[Callout] = field(default_factory=list)

    def add(self, callout: Callout, heading: int | None) -> None:
        if heading is not None:
            self.after_heading.setdefault(heading, []).append(callout)
        elif callout.number:
            self.opening.append(callout)
        else:
            self.closing.append(callout)

    def inserted_in(self, section: Section) -> Section:
        blocks: list[Block] = [*self.opening]
        for index, block in enumerate(section.blocks):
            blocks.append(block)
            blocks += self.after_heading.get(index, ())
        if self.closing:
            blocks += [Heading("Notes"), *self.closing]
        return replace(section, blocks=blocks)


def with_callouts(sections: Sequence[Section], all_callouts: Sequence[Callout]) -> list[Section]:
    """The sections with their callouts, after one for those that concern none of them."""
    warnings = [callout for callout in all_callouts if callout.number]
    notes = [callout for callout in all_callouts if not callout.number]
    shown = [*warnings[:_MOST_WARNINGS], *notes[:_MOST_NOTES]]

    homes = _homes(sections)
    by_section = [_SectionCallouts() for _ in sections]
    on_the_study: list[Block] = []
    for callout in shown:
        home = homes.get(callout.findings[0].entry)
        if home:
            by_section[home.section].add(callout, home.heading)
        else:
            on_the_study.append(callout)
    if len(shown) < len(all_callouts):
        on_the_study.append(_more_in_table(len(all_callouts) - len(shown)))

    filled = [additions.inserted_in(section) for section, additions in zip(sections, by_section, strict=True)]
    return [Section("Findings on the study", on_the_study), *filled]


def _homes(sections: Sequence[Section]) -> dict[Entry, _Home]:
    """Each subject's home is in the first section that names it, and there under its heading if it has one."""
    homes: dict[Entry, _Home] = {}
    for section_index, section in enumerate(sections):
        for block_index, block in enumerate(section.blocks):
            if isinstance(block, Heading) and block.subject:
                homes.setdefault(block.subject, _Home(section_index, block_index))
        for subject in section.subjects:
            homes.setdefault(subject, _Home(section_index, None))
    return homes
