"""Steps that draw and tabulate. Their libraries are slow to import, so each imports its own."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from dfrflow.common.records import Files
from dfrflow.life.bounds import Statistics
from dfrflow.life.degradation import Paths
from dfrflow.life.surface import Surface, surface
from dfrflow.life.wearout import Selection
from dfrflow.maintenance.field import FieldOutcome
from dfrflow.maintenance.lots import LotResult
from dfrflow.pipeline.locations import FIGURES, FMECA, TABLES, WORKBOOK
from dfrflow.pipeline.steps.mechanisms import AtUse
from dfrflow.pipeline.steps.summarising import Documents, Summarised
from dfrflow.pipeline.steps.upkeep import Hazardous
from dfrflow.report.document import Context, Figure
from dfrflow.study.mechanisms import Mechanism
from dfrflow.study.model import Study
from dfrflow.study.scenarios import Product, Targets
from dfrflow.system.curves import Survivals, curves, failed_by
from dfrflow.system.diagram import Link
from dfrflow.system.layout import unfold
from dfrflow.system.outlook import Outlook
from dfrflow.system.results import worst_scenario
from dfrflow.system.structure import Structure
from dfrflow.tables.bom import BomTable
from dfrflow.tables.lookups import LookupTable

_MOST_OTHER_SCENARIOS = 2


@dataclass(frozen=True)
class Plotted(Documents):
    figures: list[Figure]
    captions: Files  # for `snakemake --report`


@dataclass(frozen=True)
class Swept:
    surface: Surface | None


@dataclass(frozen=True)
class _Degraded:
    paths: tuple[Paths, ...]


@dataclass(frozen=True)
class _Assessed:
    diagram: tuple[Link, ...]


def plotted(figures: Iterable[Figure], others: Mapping[str, bytes] = {}) -> Plotted:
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
    attach_data: bool,
) -> Plotted:
    from dfrflow.report.figures import mechanisms
    from dfrflow.report.figures.subject import FittedMechanism

    figures = mechanisms.derating_map(spec, model, statistics.criterion, accent)
    if at_use:
        scale = model.wear_out.scale
        subject = FittedMechanism(
            selection=model,
            series=at_use.series,
            statistics=statistics,
            accent=accent,
            scale=scale,
            shows_units=attach_data,
        )
        figures += mechanisms.draw_fitted(subject, lots or ())
    return plotted(figures)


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
    return plotted(figures)


def export_tables(*, study: Study, summary: Summarised, units_at_use: Sequence[Documents]) -> Documents:
    from dfrflow.report import exports
    from dfrflow.report.sections.fmeca import worksheet

    sheets = exports.sheets(Context(study=study, summary=summary.summary, detailed=list(study.mechanisms)))
    files = {f"{TABLES}/{name}.csv": exports.as_csv(rows) for name, rows in sheets.items()}
    files |= {name: content for table in units_at_use for name, content in table.files.items()}
    files |= {FMECA: exports.as_workbook({"fmeca": worksheet(summary.summary.fmeca)})} if summary.summary.fmeca else {}
    return Documents(files | {WORKBOOK: exports.as_workbook(sheets)})
