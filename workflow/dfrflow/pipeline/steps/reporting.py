"""Steps that draw, tabulate and typeset. Their libraries are slow to import, so each imports its own."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from dfrflow.common import limits, wording
from dfrflow.life.degradation import Paths
from dfrflow.life.normalisation import Normalised
from dfrflow.life.wearout import Selection
from dfrflow.maintenance.field import FieldOutcome
from dfrflow.maintenance.growth import GrowthOutcome
from dfrflow.maintenance.lots import LotResult
from dfrflow.pipeline.files import read_json
from dfrflow.pipeline.job import Job
from dfrflow.pipeline.stages import STAGES
from dfrflow.pipeline.steps.inputs import PATHS
from dfrflow.pipeline.steps.mechanisms import UNITS_AT_USE
from dfrflow.pipeline.steps.summarising import CHANGES, ENTRY, PROVENANCE, SUMMARY, RunChanges
from dfrflow.report.document import Context, Figure
from dfrflow.study.references import life_unit_of
from dfrflow.summary.model import Summary
from dfrflow.summary.provenance import Provenance
from dfrflow.system.assessment import Assessment

HTML, PDF, WORKBOOK, NO_PDF = "report.html", "report.pdf", "tables.xlsx", "no_pdf.txt"


def _save(job: Job, figures: Iterable[Figure]) -> list[Figure]:
    drawn = list(figures)
    (job.folder / "figures").mkdir()
    for figure in drawn:
        (job.folder / "figures" / figure.file_name).write_text(figure.svg, encoding="utf-8")
    job.write(drawn)
    return drawn


def plot_mechanism(job: Job) -> None:
    from dfrflow.report.figures import mechanisms

    unit = life_unit_of(job.study, job.study.mechanisms[job.name]).name
    normalised, lots = (
        job.results("normalised", Normalised).get(job.name),
        job.results("lots", list[LotResult]).get(job.name, []),
    )
    _save(job, mechanisms.draw(job.study, job.result("models", Selection), normalised, lots, unit))


def plot_study(job: Job) -> None:
    from dfrflow.report.figures import overview

    curves = {name: own.curves for name, own in job.results("assess_system", Assessment).items() if own.curves}
    paths = job.results("find_end_of_life", list[Paths], PATHS)
    growth, field = job.results("fit_growth", GrowthOutcome), job.results("analyse_field", FieldOutcome)
    _save(job, overview.draw(job.study, job.result("summary", Summary), paths, curves, growth, field))


def export_tables(job: Job) -> None:
    from dfrflow.report import exports

    context = Context(job.study, job.result("summary", Summary), list(job.study.mechanisms))
    sheets, folder = exports.sheets(context), job.folder / "tables"
    folder.mkdir()
    for name, rows in sheets.items():
        (folder / f"{name}.csv").write_bytes(exports.as_csv(rows))
    (job.folder / WORKBOOK).write_bytes(exports.as_workbook(sheets))
    for name, source in job.folders("units_at_use").items():
        if (source / UNITS_AT_USE).exists():
            shutil.copyfile(source / UNITS_AT_USE, folder / f"units_at_use-{wording.file_stem(name)}.csv")


def _attached(job: Job) -> set[str]:
    """The data files that the PDF carries: the smallest first, up to the limit."""
    report, total, names = job.study.report, 0, set()
    files = job.plan.steps[job.step.needs["provenance"][""]].files["data"]
    for file in sorted(files, key=lambda file: file.size) if report.attach_data else []:
        total += file.size
        names |= {file.name} if total <= report.attach_limit_mb * limits.MB else set()
    return names


def render_html(job: Job) -> None:
    from dfrflow.report import html
    from dfrflow.report.figures import dag, trend

    provenance, accent = job.result("provenance", Provenance, PROVENANCE), job.study.report.accent
    changes, entry = job.result("changes", RunChanges, CHANGES), read_json(job.only("changes") / ENTRY)
    own = _save(job, [dag.figure(provenance.steps, list(STAGES), accent), *trend.draw(entry["trend"], accent)])
    drawn = [figure for figures in job.results("figures", list[Figure]).values() for figure in figures]
    context = Context(
        job.study,
        job.result("summary", Summary),
        job.step.options["detailed"],
        (*drawn, *own),
        provenance,
        changes.changes,
        frozenset(_attached(job)),
    )
    templates = {Path(file.name).name: file for file in job.files("templates")}
    page = html.render(context, entry["summary"], templates, next(job.files("logo"), None))
    (job.folder / HTML).write_text(page, encoding="utf-8", errors="replace")


def render_pdf(job: Job) -> None:
    from dfrflow.report import pdf

    attached = _attached(job)
    own = {
        name: (job.only(role) / name).read_bytes()
        for role, name in (("summary", SUMMARY), ("provenance", PROVENANCE), ("changes", CHANGES))
    }
    data = {file.name: file.read() for file in job.step.files["data"] if file.name in attached}
    try:
        content = pdf.render(
            (job.only("pages") / HTML).read_text(encoding="utf-8"), job.file("study").content, own, data
        )
        (job.folder / PDF).write_bytes(content)
    except pdf.NoPango as error:
        (job.folder / NO_PDF).write_text(str(error), encoding="utf-8")
