"""Steps that draw, tabulate and typeset. Their libraries are slow to import, so each imports its own."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from dfrflow.common import limits
from dfrflow.common.records import Files
from dfrflow.life.bounds import Statistics
from dfrflow.life.degradation import Paths
from dfrflow.life.wearout import Selection
from dfrflow.maintenance.field import FieldOutcome
from dfrflow.maintenance.lots import LotResult
from dfrflow.pipeline.locations import FIGURES, FMECA, HTML, PDF, TABLES, WORKBOOK
from dfrflow.pipeline.sources import InputFile
from dfrflow.pipeline.steps.mechanisms import AtUse
from dfrflow.pipeline.steps.summarising import Documents, Recorded, Summarised, Traced
from dfrflow.report.document import Context, Figure
from dfrflow.study.mechanisms import Mechanism
from dfrflow.study.model import Study
from dfrflow.study.report import Report
from dfrflow.system.curves import Curves
from dfrflow.system.diagram import Link


@dataclass(frozen=True)
class Plotted(Documents):
    figures: list[Figure]
    captions: Files  # for `snakemake --report`


@dataclass(frozen=True)
class Typeset(Documents):
    why_not: str = ""  # if there is no PDF


@dataclass(frozen=True)
class _Degraded:
    paths: tuple[Paths, ...]


@dataclass(frozen=True)
class _Assessed:
    curves: Curves | None
    diagram: tuple[Link, ...]


def _plotted(figures: Iterable[Figure], others: Mapping[str, bytes] = {}) -> Plotted:
    drawn = list(figures)
    files = {f"{FIGURES}/{figure.file_name}": figure.svg.encode() for figure in drawn}
    # Captions are reStructuredText there, in which users' names must stay text.
    captions = {
        f"captions/{one.file_name}.rst": re.sub(r"[^\w\s]|_", r"\\\g<0>", " ".join(one.caption.split())).encode()
        for one in drawn
    }
    return Plotted({**files, **others}, drawn, captions)


def plot_mechanism(
    *,
    spec: Mechanism,
    model: Selection,
    at_use: AtUse | None,
    lots: tuple[LotResult, ...] | None,
    statistics: Statistics,
    accent: str,
) -> Plotted:
    from dfrflow.report.figures import mechanisms

    figures = mechanisms.derating_map(spec, model, statistics.criterion, accent)
    if at_use:
        figures += mechanisms.draw_fitted(
            mechanisms.Subject(selection=model, series=at_use.series, statistics=statistics, accent=accent), lots or ()
        )
    return _plotted(figures)


def plot_study(
    *,
    study: Study,
    summary: Summarised,
    degradation: Mapping[str, _Degraded],
    scenarios: Mapping[str, _Assessed],
    field: Mapping[str, FieldOutcome],
) -> Plotted:
    from dfrflow.report.figures import overview

    paths = {name: test.paths for name, test in degradation.items()}
    curves = {name: scenario.curves for name, scenario in scenarios.items() if scenario.curves}
    diagrams = {name: scenario.diagram for name, scenario in scenarios.items()}
    return _plotted(overview.draw(study, summary.summary, paths=paths, curves=curves, diagrams=diagrams, field=field))


def export_tables(*, study: Study, summary: Summarised, units_at_use: Sequence[Documents]) -> Documents:
    from dfrflow.report import exports
    from dfrflow.report.sections.fmeca import worksheet

    sheets = exports.sheets(Context(study=study, summary=summary.summary, detailed=list(study.mechanisms)))
    files = {f"{TABLES}/{name}.csv": exports.as_csv(rows) for name, rows in sheets.items()}
    files |= {name: content for table in units_at_use for name, content in table.files.items()}
    files |= {FMECA: exports.as_workbook({"fmeca": worksheet(summary.summary.fmeca)})} if summary.summary.fmeca else {}
    return Documents(files | {WORKBOOK: exports.as_workbook(sheets)})


def _attached(report: Report, data: list[InputFile]) -> frozenset[str]:
    """The data files that the PDF carries: the smallest first, up to the limit."""
    files = sorted(data, key=lambda file: file.size) if report.attach_data else []
    totals = itertools.accumulate(file.size for file in files)
    return frozenset(
        f.name for f, total in zip(files, totals, strict=True) if total <= report.attach_limit_mb * limits.MB
    )


def render_html(
    *,
    study: Study,
    summary: Summarised,
    plots: Sequence[Plotted],
    recorded: Recorded,
    traced: Traced,
    data: list[InputFile],
    logo: list[InputFile],
    templates: list[InputFile],
) -> Plotted:
    from dfrflow.report import html
    from dfrflow.report.figures import dag, trend

    accent = study.report.accent
    own = [dag.figure(recorded.provenance.steps, accent), *trend.draw(traced.entry["trend"], accent)]
    context = Context(
        study=study,
        summary=summary.summary,
        detailed=study.detailed_mechanisms,
        drawn=[*(figure for plot in plots for figure in plot.figures), *own],
        provenance=recorded.provenance,
        changes=traced.changes,
        attached=_attached(study.report, data),
    )
    overrides = {Path(file.name).name: file.read() for file in templates}
    page = html.render(context, traced.entry["summary"], overrides, logo[0].read() if logo else None)
    return _plotted(own, {HTML: page.encode(errors="replace")})


def render_pdf(
    *, study: Study, page: Documents, results: Sequence[Documents], source: list[InputFile], data: list[InputFile]
) -> Typeset:
    from dfrflow.report import pdf

    attached, own = _attached(study.report, data), {name: own for one in results for name, own in one.files.items()}
    inputs = {file.name: file.read().content for file in data if file.name in attached}
    try:
        return Typeset({PDF: pdf.render(page.files[HTML].decode(), source[0].read().content, own, inputs)})
    except pdf.NoPango as error:
        return Typeset({}, str(error))
