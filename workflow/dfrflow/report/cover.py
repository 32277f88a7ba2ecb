"""The first page. It answers in turn: can we ship, with what margin, what limits us, what is assumed, and what next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from dfrflow.common.findings import not_among
from dfrflow.common.status import Status
from dfrflow.common.wording import count, designators, listing, shortened
from dfrflow.report import headlines
from dfrflow.report.callouts import callouts, distinct_warnings
from dfrflow.report.cells import years_text
from dfrflow.report.concerns import DECISIVE, concerns, ranked_callouts
from dfrflow.report.context import Context
from dfrflow.report.cover_limits import assumed, limits
from dfrflow.report.cover_steps import LabelledLine, next_steps
from dfrflow.report.document import Callout, Figure, ReportTable
from dfrflow.report.sections.changes import changes_for_readers
from dfrflow.report.sections.system.goals import goals_table
from dfrflow.summary.change_record import Changes

_MOST_KEY_FIGURES = 9
_MOST_WARNINGS = 6
_MOST_REFS = 4
_MOST_CHANGES = 8
_MOST_CHANGES_OF_A_KIND = 3
_CHANGE_CHARACTERS = 102
_LIMITING = (*DECISIVE, "wears_out_in_service", "redundancy_worn_out", "over_rating", "thermal_runaway")

VerdictStyle = Literal["passed", "failed", "open"]  # how to colour the verdict


@dataclass(frozen=True, kw_only=True)
class Pointer:
    """A line that leads to a warning further on."""

    label: str
    title: str
    text: str  # its first line
    anchor: str
    is_limit: bool  # whether the warning decides the verdict or states a limit, and is not only a doubt


@dataclass(frozen=True, kw_only=True)
class Cover:
    """What the template of the first page gets. docs/report.md lists it for users' own templates."""

    verdict: str
    status: VerdictStyle
    remarks: str
    goals: ReportTable
    picture: Figure | None
    limits: Sequence[str] = ()
    assumed: Sequence[str] = ()
    warnings: Sequence[Pointer] = ()  # those nearest to losing a goal first
    open_warnings: int = 0  # in the whole report
    all_warnings: Sequence[Pointer] = ()  # every open one, also those of a customer or of a trade's variants
    steps: Sequence[LabelledLine] = ()
    key_figures: Sequence[LabelledLine]
    figures_that_fit: int = _MOST_KEY_FIGURES  # the others follow on the next page
    overleaf: Sequence[LabelledLine] = ()  # the limits, assumptions and steps that did not fit
    changed_since: str = ""
    changes: Sequence[str] = ()

    @property
    def failures(self) -> list[Pointer]:
        return [warning for warning in self.warnings if warning.is_limit]

    @property
    def doubts(self) -> list[Pointer]:
        return [warning for warning in self.warnings if not warning.is_limit]

    @property
    def more_findings(self) -> str:
        further = self.open_warnings - len(self.warnings)
        if not further or not self.warnings:
            return ""
        return f"The list of all {self.open_warnings:,} open warnings follows the contents."


def cover(context: Context) -> Cover:
    """The first page in full. For print, `cover_fitting.fitted` shortens it until it fits."""
    verdict = context.summary.verdict
    worries = concerns(context)
    # The table and the steps already speak of the missed goals.
    pointed_at = sorted(worries, key=lambda callout: callout.findings[0].code == "goal_missed")
    key_figures = [(headline.label, headline.text) for headline in headlines.headlines(context)][:_MOST_KEY_FIGURES]
    first_page = Cover(
        verdict=verdict.text,
        status=verdict_style(verdict.status),
        remarks=" ".join(remarks(context)),
        goals=goals_table(context),
        picture=next(iter(context.figures("outlook")), None),
        limits=list(limits(context)),
        assumed=list(assumed(context)),
        warnings=[_pointer(callout) for callout in pointed_at[:_MOST_WARNINGS]],
        open_warnings=sum(callout.findings[0].is_open for callout in callouts(context.summary.findings)),
        all_warnings=[_pointer(callout) for callout in ranked_callouts(context) if callout.findings[0].is_open],
        steps=next_steps(context, worries),
        key_figures=key_figures,
        figures_that_fit=len(key_figures),
    )
    if not context.changes:
        return first_page
    changes = _in_brief(changes_for_readers(context.changes, context))
    return replace(first_page, changed_since=context.changes.since, changes=changes)


def _pointer(callout: Callout) -> Pointer:
    is_limit = callout.findings[0].code in _LIMITING
    return Pointer(
        label=callout.label,
        title=callout.title,
        text=callout.findings[0].figures,
        anchor=callout.anchor,
        is_limit=is_limit,
    )


def _in_brief(changes: Changes) -> list[str]:
    """Settings and versions are counted, to leave the first page to verdicts, figures and warnings."""
    brief = replace(
        changes,
        settings=_counted_if_several(changes.settings, "setting"),
        versions=_counted_if_several(changes.versions, "software version"),
    )
    lines = brief.lines(_MOST_CHANGES_OF_A_KIND)[:_MOST_CHANGES]
    return [shortened(line, _CHANGE_CHARACTERS) for line in lines]


def _counted_if_several(lines: tuple[str, ...], noun: str) -> tuple[str, ...]:
    if len(lines) <= 1:
        return lines
    return (f"{count(len(lines), noun)} changed",)


def verdict_style(status: Status | None) -> VerdictStyle:
    """Only `met` has passed."""
    if status == "met":
        return "passed"
    return "failed" if status == "missed" else "open"


def _planned_replacements(context: Context) -> Iterator[str]:
    """The figures hold only if someone makes them, so every reader must know."""
    refs_by_interval: dict[float, list[str]] = {}
    for component in context.components:
        if component.replace_every_years < context.summary.service_life_years:
            refs_by_interval.setdefault(component.replace_every_years, []).append(component.ref)
    replacements = [
        f"{designators(dict.fromkeys(refs), _MOST_REFS)} every {years_text(interval_years)}"
        for interval_years, refs in sorted(refs_by_interval.items())
    ]
    if replacements:
        yield f"The figures assume the planned replacement of {listing(replacements, _MOST_REFS)}."


def remarks(context: Context, *, is_for_signing: bool = True, has_goals: bool = True) -> Iterator[str]:
    """The sentences beneath the verdict."""
    if context.study.goals.goal_names and has_goals:
        yield "Each goal is judged on the pessimistic confidence bound of its figure, and not on the best estimate."

    if has_goals:
        yield from _planned_replacements(context)

    warnings = distinct_warnings(context.summary.findings)
    open_warnings = sum(warning.is_open for warning in warnings)
    if open_warnings:
        text = f"{count(open_warnings, 'warning is', 'warnings are')} open"
        if is_for_signing:
            text += ", and should be reviewed before signing"
        if context.summary.verdict.status == "met":
            text += ". The verdict does not depend on " + ("it" if open_warnings == 1 else "them")
        yield f"{text}."
    if len(warnings) > open_warnings:
        yield f"{count(len(warnings) - open_warnings, 'warning has', 'warnings have')} been answered."
    customers = context.summary.customers.values()
    own_findings = [not_among(customer.findings, context.summary.findings) for customer in customers]
    if of_customers := sum(warning.is_open for own in own_findings for warning in distinct_warnings(own)):
        yield f"The customers' missions raise {count(of_customers, 'open warning')} of their own."
    elif not warnings:
        yield "The checks raise no warning" + (" on the design as listed." if context.study.trades else ".")

    simulated = [context.label("tests", name) for name in context.summary.tests if context.study.tests[name].simulated]
    if simulated:
        yield f"Simulated data are used in {shortened(listing(simulated, 4), 120)}."
