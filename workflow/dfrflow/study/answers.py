"""The `answers` section, and which warnings each answer closes."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Annotated

from pydantic import AfterValidator, Field

from dfrflow.common.errors import InvalidValue, nearest
from dfrflow.common.findings import WARNING, Finding, finding
from dfrflow.common.fix_wording import quoted
from dfrflow.common.subjects import Amount, Subject, SubjectSection
from dfrflow.common.wording import fold, listing, stress_value, stress_words
from dfrflow.study.settings import CHOSEN, Settings
from dfrflow.study.values import Number, Text

_PLACEHOLDER = re.compile(r"\W*(to.?do|tb[dc]|n/?a|none|ok|x+|)\W*", re.IGNORECASE)  # in place of a reason
_PLACEHOLDER_CHARACTERS = 100  # the pattern would be slow on a long text
_MESSAGE_DIGITS = 6  # of an amount in a message
_PASTED_DIGITS = 4  # of an amount in a line to paste
_LEAST_SIMILARITY = 0.8  # of a finding that is offered for a misspelt one


def _checked_reason(text: str) -> str:
    if _PLACEHOLDER.fullmatch(text[:_PLACEHOLDER_CHARACTERS]):
        raise InvalidValue("this gives no reason", "say what evidence answers the finding")
    return text


class Answer(Settings):
    """Why a warning does not stand in the way. It cannot turn a missed or unknown verdict into a met one."""

    finding: Text
    """The finding's code."""
    subject: Text
    """The name of its subject."""
    section: Annotated[SubjectSection, CHOSEN] | None = None
    """The subject's section, such as `tests`. It is needed where two subjects of one name have this finding."""
    detail: Text | None = None
    """Limits the answer to the finding with this `detail`, such as one failure mode."""
    up_to: dict[Text, Number] = Field(default_factory=dict)
    """The amounts that it accepts, such as `{voltage_v: 525}`. A warning with amounts is open beyond them."""
    reason: Annotated[Text, AfterValidator(_checked_reason)]
    """The evidence, which the report prints beside the finding."""
    by: Text | None = None
    """Who answers for it."""

    def is_about(self, raised: Finding) -> bool:
        """Whether it has this finding's code and subject, whatever the detail and the amounts."""
        return self.finding == raised.code and self.subject == raised.subject and self.section in (None, raised.section)

    def is_for(self, raised: Finding) -> bool:
        """Whether it is about this finding and covers its detail, whatever the amounts."""
        return self.is_about(raised) and (self.detail is None or fold(self.detail) == fold(raised.detail))


# Closing warnings


def with_answers(
    findings: Sequence[Finding], answers: Sequence[Answer], *, need_detail: Collection[Finding] = ()
) -> list[Finding]:
    """The findings in their order, each with the answers that close it, or with the reason why none does.

    Those that `need_detail` are closed only by an answer that has theirs.
    """
    distinct = list(dict.fromkeys(findings))
    closing_answers: dict[Finding, list[Answer]] = {}
    objections: dict[Finding, str] = {}
    for answer in answers:
        on_its_subject = [raised for raised in distinct if answer.is_about(raised)]
        answered = [raised for raised in on_its_subject if answer.is_for(raised)]
        if not answered:
            for raised in on_its_subject:
                objections.setdefault(raised, f"The study's answer is for {answer.detail}, and this is another case.")

        warnings = [raised for raised in answered if raised.severity == WARNING]
        for raised in answered:
            objection = None
            if raised.severity == WARNING:
                objection = _objection_to_scope(answer, raised, warnings, need_detail)
                objection = objection or _objection_to_amounts(answer, raised, warnings)
            if objection:
                objections[raised] = objection
            else:
                closing_answers.setdefault(raised, []).append(answer)

    return [_settled(raised, closing_answers.get(raised, []), objections.get(raised)) for raised in findings]


def _settled(raised: Finding, closing_answers: Sequence[Answer], objection: str | None) -> Finding:
    if not closing_answers:
        return replace(raised, still_open_because=objection if raised.is_open else None)
    reasons = dict.fromkeys(answer.reason for answer in closing_answers)
    authors = dict.fromkeys(answer.by for answer in closing_answers if answer.by)
    return replace(raised, answer=" ".join(reasons), answered_by=listing(authors) or None)


def _objection_to_scope(
    answer: Answer, warning: Finding, covered: Sequence[Finding], need_detail: Collection[Finding]
) -> str | None:
    """Why an answer cannot close a warning, whatever its amounts. `covered` are all the warnings that it is for."""
    if warning.misses_verdict:
        return "No answer can accept this."
    sections = dict.fromkeys(other.section for other in covered)
    if len(sections) > 1:
        return f"The study's answer does not say whether it is for {warning.subject} under {' or '.join(sections)}."
    if answer.detail is None and warning.code == "process_shift":
        return f"The study's answer does not say which shift it is for. This one's detail is '{warning.detail}'."
    if answer.detail is None and warning in need_detail:
        return f"The study's answer is for the part as listed. This weaker one needs its own, for {warning.detail}."
    return None


def _objection_to_amounts(answer: Answer, warning: Finding, covered: Sequence[Finding]) -> str | None:
    """Which amount of a warning the answer does not accept, if there is one."""
    if answer.up_to and not warning.amounts:
        return "The study's answer is for an amount, and this warning has none."
    for amount in _with_total_counts(warning.amounts, covered):
        if amount.name not in answer.up_to:
            return f"The study's answer does not say that it accepts {_limit_text(amount, amount.value)}."
        limit = answer.up_to[amount.name]
        if not amount.is_within(limit):
            present_value = stress_value(amount.name, amount.value, _MESSAGE_DIGITS)
            return f"The study's answer accepts {_limit_text(amount, limit)}, and it is now {present_value}."
    return None


def _limit_text(amount: Amount, limit: float) -> str:
    """Such as `voltage up to 525 V`."""
    direction = "down" if amount.kind == "lowest" else "up"
    return f"{stress_words(amount.name)} {direction} to {stress_value(amount.name, limit, _MESSAGE_DIGITS)}"


def _worst_amounts(findings: Iterable[Finding]) -> list[Amount]:
    """What one answer must accept to close all of these: the sum of each count, and the worst of any other amount."""
    worst_by_name: dict[str, Amount] = {}
    for raised in findings:
        for amount in raised.amounts:
            so_far = worst_by_name.get(amount.name)
            if so_far and amount.kind == "count":
                worst_by_name[amount.name] = replace(amount, value=so_far.value + amount.value)
            elif not so_far or not amount.is_within(so_far.value):
                worst_by_name[amount.name] = amount
    return list(worst_by_name.values())


def _with_total_counts(amounts: Iterable[Amount], covered: Iterable[Finding]) -> list[Amount]:
    """The amounts, with each count as its sum over all the warnings that one answer is for."""
    totals = {amount.name: amount for amount in _worst_amounts(covered) if amount.kind == "count"}
    return [totals.get(amount.name, amount) for amount in amounts]


def unmatched_answers(answers: Sequence[Answer], findings: Sequence[Finding]) -> Iterator[Finding]:
    """A note for each answer that is for no finding at all."""
    known_labels = [f"{raised.code} on {raised.subject}" for raised in findings]
    for answer in answers:
        if any(answer.is_for(raised) for raised in findings):
            continue
        label = f"{answer.finding} on {answer.subject}"
        hint = "Correct it, or remove it if the finding is gone."
        if label not in known_labels:
            similar_label = nearest(label, known_labels, cutoff=_LEAST_SIMILARITY)
            if similar_label:
                hint = f"Did you mean {similar_label}?"
        qualifiers = [text for text in (answer.section, answer.detail) if text]
        if qualifiers:
            label += f" ({', '.join(qualifiers)})"
        message = f"The answer to {label} matches no finding."
        yield finding("unmatched_answer", Subject("answers", answer.subject), message, hint=hint)


# Drafting answers


def lines_to_paste(warnings: Sequence[Finding], all_findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    """The entries of `answers` that would close these warnings and no more, each with the warnings that it closes."""
    groups: dict[object, list[Finding]] = {}  # of warnings that differ only in the sizes of their amounts
    for warning in warnings:
        amount_kinds = tuple((amount.name, amount.kind) for amount in warning.amounts)
        group_key = (warning.code, warning.entry, warning.detail, amount_kinds)
        groups.setdefault(group_key, []).append(warning)

    warnings_by_line: dict[str, list[Finding]] = {}
    for group in groups.values():
        line = _line_to_paste(group, all_findings)
        warnings_by_line.setdefault(line, []).extend(group)
    return warnings_by_line


def _line_to_paste(group: Sequence[Finding], all_findings: Sequence[Finding]) -> str:
    first = group[0]
    namesakes = [other for other in all_findings if (other.code, other.subject) == (first.code, first.subject)]
    keys = [f"finding: {first.code}", f"subject: {quoted(first.subject)}"]
    amounts = _amounts_to_accept(group, namesakes)
    if amounts:
        limits = [f"{quoted(amount.name)}: {_rounded_outward(amount)}" for amount in amounts]
        keys.append(f"up_to: {_flow_mapping(limits)}")
    if first.detail:
        keys.append(f"detail: {quoted(first.detail)}")
    if any(other.section != first.section for other in namesakes):
        keys.append(f"section: {first.section}")
    keys.append("reason: ...")
    return _flow_mapping(keys)


def _flow_mapping(pairs: Iterable[str]) -> str:
    """A mapping of YAML on one line."""
    return "{" + ", ".join(pairs) + "}"


def _amounts_to_accept(group: Sequence[Finding], namesakes: Sequence[Finding]) -> list[Amount]:
    """The `up_to` of the answer for this group. Its counts include the other warnings that the answer would cover."""
    first = group[0]
    covered = []
    for other in dict.fromkeys(namesakes):
        covers_detail = fold(first.detail) in ("", fold(other.detail))
        if other.severity == WARNING and other.entry == first.entry and covers_detail:
            covered.append(other)
    return _with_total_counts(_worst_amounts(group), covered)


def _rounded_outward(amount: Amount) -> str:
    """The amount as text, rounded toward the worse side so that the printed limit accepts the amount itself."""
    if amount.kind == "count":
        return f"{amount.value:.0f}"
    rounding = ROUND_FLOOR if amount.kind == "lowest" else ROUND_CEILING
    without_noise = Decimal(f"{amount.value:.12g}")
    rounded = Context(_PASTED_DIGITS, rounding).plus(without_noise)
    return f"{float(rounded):g}"
