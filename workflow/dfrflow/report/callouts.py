"""Each finding once, beside what it concerns, with its answer."""

from collections.abc import Sequence
from dataclasses import replace

from dfrflow.common import wording
from dfrflow.common.findings import CATALOGUE, WARNING, Finding
from dfrflow.common.subjects import Entry
from dfrflow.report.document import Block, Callout, Heading, Section

_MOST_WARNINGS, _MOST_NOTES, _MOST_LINES = 400, 60, 12


def title_of(finding: Finding) -> str:
    return f"{CATALOGUE[finding.code].title} ({wording.shortened(finding.subject, 60)})"


def _standing(alike: Sequence[Finding]) -> str:
    first = alike[0]
    if first.answer:
        return f"Answer: {first.answer}" + (f" ({first.answered_by})" if first.answered_by else "")
    said = list(dict.fromkeys(raised.still_open_because for raised in alike if raised.still_open_because))
    if any(raised.misses_verdict for raised in alike):
        said.insert(0, "This misses the verdict.")
    elif any(raised.bears_on for raised in alike):
        said.insert(0, "Open: the verdict depends on it.")
    return " ".join(said[:_MOST_LINES])


def _lines(alike: Sequence[Finding]) -> list[str]:
    """An action that all share is said once."""
    actions = {own.action for own in alike}
    lines = list(dict.fromkeys(own.figures if len(actions) == 1 else own.prose for own in alike))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"The table of findings beside this report holds {len(lines) - _MOST_LINES:,} more."]
    return [*lines[:-1], " ".join(filter(None, [lines[-1], *(actions if len(actions) == 1 else ())]))]


def callouts(findings: Sequence[Finding]) -> list[Callout]:
    """In the findings' order, in which the warnings must come first."""
    groups: dict[tuple[str, str, Entry, str | None], list[Finding]] = {}
    for own in findings:
        groups.setdefault((own.severity, own.code, own.entry, own.answer), []).append(own)
    return [
        Callout(
            number=number if severity == WARNING else None,
            title=title_of(alike[0]),
            lines=_lines(alike),
            standing=_standing(alike),
            findings=alike,
        )
        for number, ((severity, *_), alike) in enumerate(groups.items(), 1)
    ]


def placed(sections: Sequence[Section], every: Sequence[Callout]) -> list[Section]:
    """The sections with their callouts, after one for those that concern none of them."""
    homes: dict[Entry | None, tuple[int, int]] = {}  # by subject: the section, and the block before which they stand
    for index, section in enumerate(sections):
        headed = [(own.subject, place) for place, own in enumerate(section.blocks, 1) if isinstance(own, Heading)]
        for subject, place in [*headed, *((subject, 0) for subject in section.subjects)]:
            homes.setdefault(subject, (index, place))
    warnings, notes = ([own for own in every if bool(own.number) == is_warning] for is_warning in (True, False))
    shown, at = [*warnings[:_MOST_WARNINGS], *notes[:_MOST_NOTES]], dict[tuple[int, int] | None, list[Block]]()
    for callout in shown:
        home = homes.get(callout.findings[0].entry)
        if home and not home[1] and not callout.number:  # a warning opens its section, and a note closes it
            home = home[0], len(sections[home[0]].blocks) + 1
            at.setdefault(home, [Heading("Notes")])
        at.setdefault(home, []).append(callout)
    others = at.get(None, [])
    if len(shown) < len(every):
        others.append(f"The table of findings beside this report holds {len(every) - len(shown):,} more.")

    def filled(index: int, section: Section) -> Section:
        after = (own for place, block in enumerate(section.blocks, 1) for own in (block, *at.get((index, place), ())))
        return replace(section, blocks=[*at.get((index, 0), ()), *after, *at.get((index, len(section.blocks) + 1), ())])

    return [Section("Findings on the study", others), *(filled(*pair) for pair in enumerate(sections))]
