"""Steps that draw, tabulate and typeset. Their libraries are slow to import, so each imports its own."""

import itertools
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from dfrflow.common import limits
from dfrflow.common.records import Files
from dfrflow.life.bounds import Statistics
from dfrflow.life.degradation import Paths
from dfrflow.life.surface import Surface, surface
from dfrflow.life.wearout import Selection
from dfrflow.maintenance.field import FieldOutcome
from dfrflow.maintenance.lots import LotResult
from dfrflow.pipeline.locations import EDITIONS, FIGURES, FMECA, HTML, PDF, SUMMARY, TABLES, WORKBOOK
from dfrflow.pipeline.sources import InputFile
from dfrflow.pipeline.steps.mechanisms import AtUse
from dfrflow.pipeline.steps.summarising import Documents, Recorded, Summarised, Traced
from dfrflow.pipeline.steps.upkeep import Hazardous
from dfrflow.report import pdf
from dfrflow.report.document import Context, Figure
from dfrflow.study.mechanisms import Mechanism
from dfrflow.study.model import Study
from dfrflow.study.report import Edition, Report
from dfrflow.study.scenarios import Product, Targets
from dfrflow.system.curves import Survivals, curves, failed_by
from dfrflow.system.diagram import Link
from dfrflow.system.layout import unfold
from dfrflow.system.outlook import Outlook
from dfrflow.system.results import worst_scenario
from dfrflow.system.structure import Structure
from dfrflow.tables.bom import BomTable
from dfrflow.tables.lookups import LookupTable

if TYPE_CHECKING:
    from dfrflow.report.html import Look

_MOST_OTHER_SCENARIOS = 2


@dataclass(frozen=True)
class Plotted(Documents):
    figures: list[Figure]
    captions: Files  # for `snakemake --report`


@dataclass(frozen=True)
class Typeset(Documents):
    why_not: str = ""  # if there is no PDF


@dataclass(frozen=True)
class Rendered(Plotted):
    for_print: str


@dataclass(frozen=True)
class _Printable:
    for_print: str


@dataclass(frozen=True)
class Swept:
    surface: Surface | None


@dataclass(frozen=True)
class _Degraded:
    paths: tuple[Paths, ...]


@dataclass(frozen=True)
class _Assessed:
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
    from dfrflow.report.figures.subject import FittedMechanism

    figures = mechanisms.derating_map(spec, model, statistics.criterion, accent)
    if at_use:
        scale = model.wear_out.scale
        subject = FittedMechanism(
            selection=model, series=at_use.series, statistics=statistics, accent=accent, scale=scale
        )
        figures += mechanisms.draw_fitted(subject, lots or ())
    return _plotted(figures)


def sweep_stresses(*, model: Selection, statistics: Statistics) -> Swept:
    return Swept(surface(model, statistics))


def trace_survival(
    *,
    product: Product,
    targets: Targets,
    boms: Mapping[str, BomTable],
    lookups: Mapping[str, LookupTable],
    rolled_up: Mapping[str, Hazardous],
    summary: Summarised,
) -> Survivals:
    assert summary.summary.system
    worst, structure = worst_scenario(summary.summary.system.scenarios).name, Structure(unfold(product, boms, lookups))
    outlooks = {name: Outlook(targets, own.hazards, structure) for name, own in rolled_up.items()}
    traced = curves(outlooks.pop(worst))
    others = [name for name, own in outlooks.items() if own.is_known][:_MOST_OTHER_SCENARIOS]
    return Survivals(curves=traced, others={name: failed_by(outlooks[name], traced.years) for name in others if traced})


def plot_study(
    *,
    study: Study,
    summary: Summarised,
    degradation: Mapping[str, _Degraded],
    scenarios: Mapping[str, _Assessed],
    field: Mapping[str, FieldOutcome],
    members: Mapping[str, Selection],
    survival: Survivals | None,
    targets: Targets | None,
) -> Plotted:
    from dfrflow.report.figures import overview

    paths = {name: test.paths for name, test in degradation.items()}
    diagrams = {name: scenario.diagram for name, scenario in scenarios.items()}
    figures = overview.draw(
        study,
        summary.summary,
        paths=paths,
        survival=survival,
        targets=targets,
        members=members,
        diagrams=diagrams,
        field=field,
    )
    return _plotted(figures)


def export_tables(*, study: Study, summary: Summarised, units_at_use: Sequence[Documents]) -> Documents:
    from dfrflow.report import exports
    from dfrflow.report.sections.fmeca import worksheet

    sheets = exports.sheets(Context(study=study, summary=summary.summary, detailed=list(study.mechanisms)))
    files = {f"{TABLES}/{name}.csv": exports.as_csv(rows) for name, rows in sheets.items()}
    files |= {name: content for table in units_at_use for name, content in table.files.items()}
    files |= {FMECA: exports.as_workbook({"fmeca": worksheet(summary.summary.fmeca)})} if summary.summary.fmeca else {}
    return Documents(files | {WORKBOOK: exports.as_workbook(sheets)})


def attached_files(report: Report, data: list[InputFile]) -> frozenset[str]:
    """The data files that the PDF carries: the smallest first, up to the limit."""
    files = sorted(data, key=lambda file: file.size) if report.attach_data else []
    totals = itertools.accumulate(file.size for file in files)
    return frozenset(
        f.name for f, total in zip(files, totals, strict=True) if total <= report.attach_limit_mb * limits.MB
    )


def _look(summary: Summarised, logo: list[InputFile], templates: list[InputFile]) -> "Look":
    from dfrflow.report.html import Look

    return Look(
        summary=json.loads(summary.files[SUMMARY]) if templates else {},
        overrides={Path(file.name).name: file.read() for file in templates},
        logo=logo[0].read() if logo else None,
    )


def render_html(
    *,
    study: Study,
    summary: Summarised,
    plots: Sequence[Plotted],
    surfaces: Mapping[str, Swept],
    survival: Survivals | None,
    units_at_use: Mapping[str, Documents],
    recorded: Recorded,
    traced: Traced,
    data: list[InputFile],
    logo: list[InputFile],
    templates: list[InputFile],
) -> Rendered:
    from dfrflow.report import explorer, html
    from dfrflow.report.figures import dag, trend

    context = Context(
        study=study,
        summary=summary.summary,
        detailed=study.detailed_mechanisms,
        provenance=recorded.provenance,
        changes=traced.changes,
        attached=attached_files(study.report, data),
    )
    own = [dag.figure(recorded.provenance.steps, study.report.accent), *trend.draw(traced.entry["trend"], context)]
    review = html.Review(replace(context, drawn=[*(figure for plot in plots for figure in plot.figures), *own]))
    listed = units_at_use.items() if study.report.attach_data else ()
    extras = explorer.Extras(
        surfaces={name: one.surface for name, one in surfaces.items() if one.surface},
        curves=survival.curves if survival else None,
        units={
            name: explorer.units_table(name, table, context) for name, one in listed for table in one.files.values()
        },
    )
    look = _look(summary, logo, templates)
    plotted = _plotted(own, {HTML: review.to_explore(look, extras).encode(errors="replace")})
    return Rendered(**vars(plotted), for_print=review.for_print(look).encode(errors="replace").decode())


def _typeset(file: str, page: str, attachments: Sequence[pdf.Attached] = ()) -> Typeset:
    try:
        return Typeset({file: pdf.render(page, attachments)})
    except pdf.NoPango as error:
        return Typeset({}, str(error))


def render_pdf(
    *, study: Study, page: _Printable, results: Sequence[Documents], source: list[InputFile], data: list[InputFile]
) -> Typeset:
    attached, own = (
        attached_files(study.report, data),
        {name: own for one in results for name, own in one.files.items()},
    )
    inputs = {file.name: file.read().content for file in data if file.name in attached}
    return _typeset(PDF, page.for_print, pdf.carried(source[0].read().content, own, inputs))


def render_edition(
    *,
    edition: Edition,
    study: Study,
    summary: Summarised,
    plots: Plotted,
    recorded: Recorded,
    logo: list[InputFile],
    templates: list[InputFile],
) -> Typeset:
    from dfrflow.report import html

    context = Context(
        study=study, summary=summary.summary, detailed=(), drawn=plots.figures, provenance=recorded.provenance
    )
    return _typeset(EDITIONS[edition], html.render_edition(edition, context, _look(summary, logo, templates)))
