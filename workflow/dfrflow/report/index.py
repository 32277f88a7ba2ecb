"""The index of many studies: one page that says what needs attention. It reads results as history keeps them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import jinja2

from dfrflow.common import resources, wording
from dfrflow.common.findings import Finding, not_among
from dfrflow.common.records import from_plain
from dfrflow.common.status import WORST_FIRST, Status
from dfrflow.summary import changes
from dfrflow.summary.change_record import Changes

GENERATOR = '<meta name="generator" content="dfrflow">'  # by which a later run knows the page for its own

_MOST_WARNINGS = 12
_MOST_CHANGES_OF_A_KIND = 6
_SPARKLINE_WIDTH = 120
_SPARKLINE_HEIGHT = 28
_LEAST_SPAN = 0.2  # of a sparkline, as a share of its largest value, so that a slight change looks slight


@dataclass(frozen=True, kw_only=True)
class Standing:
    """Where one study stands."""

    name: str  # its path, as it was typed
    error: str = ""  # if its run has just failed
    has_changed: bool = False  # since the index was last written
    entry: Mapping[str, Any] | None = None  # its latest in the history
    last_changes: Changes | None = None  # those that led to that entry
    news: Sequence[changes.News] = ()  # among those changes
    links: Mapping[str, str] = field(default_factory=dict)  # addresses, by what they lead to
    withholds_units: bool = False  # its messages may then name no unit, and so are left out


@dataclass(frozen=True, kw_only=True)
class _Trend:
    title: str
    text: str
    points: str  # of an SVG polyline


@dataclass(frozen=True, kw_only=True)
class _Product:
    """What the template gets of a study."""

    standing: Standing
    title: str
    status: Status | None = None
    verdict: str = ""
    margin: float = math.inf
    limiting_goal: str = ""
    trend: _Trend | None = None
    warnings: Sequence[tuple[str, str]] = ()  # each a title and a text
    changes: Sequence[str] = ()
    last_run: str = ""


def render(standings: Sequence[Standing], written_at: datetime, notice: str) -> str:
    """The page. Failed runs come first, then what has changed, and within each the worst verdict and least margin."""
    loader = jinja2.FileSystemLoader(resources.PACKAGE / "report" / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"number": wording.number, "count": wording.count}
    return environment.get_template("fixed/index.html").render(
        generator=GENERATOR,
        products=sorted(map(_product, standings), key=_urgency),
        written_at=f"{written_at:%Y-%m-%d %H:%M}",
        notice=notice,
        most_warnings=_MOST_WARNINGS,
    )


def _urgency(product: _Product) -> tuple[bool, bool, bool, int, float]:
    standing = product.standing
    has_news = standing.has_changed and any(news.is_bad for news in standing.news)
    rank = WORST_FIRST.index(product.status) if product.status else len(WORST_FIRST)
    return not standing.error, not standing.has_changed, not has_news, rank, product.margin


def _product(standing: Standing) -> _Product:
    entry = standing.entry
    if not entry:
        return _Product(standing=standing, title=standing.name)
    summary = entry["summary"]
    margin, limiting_goal = changes.least_margin(summary) or (math.inf, "")
    recorded_at = datetime.fromisoformat(entry["recorded_at"]).astimezone()
    return _Product(
        standing=standing,
        title=summary["title"],
        status=summary["verdict"].get("status"),
        verdict=summary["verdict"]["text"],
        margin=margin,
        limiting_goal=limiting_goal,
        trend=_trend(entry["trend"], summary),
        # After a failure the entry may be an older release's, whose findings have another form.
        warnings=() if standing.error else _open_warnings(summary, in_full=not standing.withholds_units),
        changes=standing.last_changes.lines(_MOST_CHANGES_OF_A_KIND) if standing.last_changes else ["The first run."],
        last_run=f"run {entry['number']}, {recorded_at:%Y-%m-%d}",
    )


def _trend(runs: Sequence[Mapping[str, Any]], summary: Mapping[str, Any]) -> _Trend | None:
    """Of the least margin if it has moved, and else of the first headline figure that has, counts apart."""
    known = {title: value for title, value in changes.headline(dict(summary)).items() if isinstance(value, float)}
    histories = {}
    if runs and runs[-1].get("margin") is not None:
        histories["Least margin"] = [run["margin"] for run in runs if run.get("margin") is not None]
    for title in known:
        if values := [run["figures"][title] for run in runs if run["figures"].get(title) is not None]:
            histories[title] = values
    if not histories:
        return None
    title = min(histories, key=lambda title: len(set(histories[title])) == 1)
    values = histories[title]
    if len(values) == 1:
        return _Trend(title=title, text=wording.number(values[0]), points="")

    middle = (max(values) + min(values)) / 2
    span = max(max(values) - min(values), _LEAST_SPAN * max(map(abs, values))) or 1
    points = []
    for index, value in enumerate(values):
        x = _SPARKLINE_WIDTH * index / (len(values) - 1)
        points.append(f"{x:.1f},{_SPARKLINE_HEIGHT * (0.5 - (value - middle) / span):.1f}")
    text = f"{wording.number(values[-2])} → {wording.number(values[-1])}"
    if len(values) > 2:
        text += f"; {wording.number(values[0])} at first, {len(values)} runs in all"
    return _Trend(title=title, text=text, points=" ".join(points))


def _open_warnings(summary: Mapping[str, Any], *, in_full: bool) -> list[tuple[str, str]]:
    of_study = from_plain(tuple[Finding, ...], summary["findings"])
    findings_by_reader: dict[str, Sequence[Finding]] = {"": of_study}
    for name, customer in summary.get("customers", {}).items():
        findings_by_reader[f"for {name}"] = not_among(from_plain(tuple[Finding, ...], customer["findings"]), of_study)

    warnings = []
    for for_whom, findings in findings_by_reader.items():
        for warning in (raised for raised in findings if raised.is_open):
            title = wording.joined(", ", f"{warning.kind_title} ({warning.subject})", for_whom)
            text = warning.action
            if in_full or warning.code in changes.ALARMS:  # those name lots, and no unit
                text = wording.joined(" ", warning.message, warning.still_open_because)
            warnings.append((title, text or ""))
    return list(dict.fromkeys(warnings))
