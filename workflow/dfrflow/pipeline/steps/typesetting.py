"""Steps that make the pages and typeset them. Their libraries are slow to import, so each imports its own."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dfrflow.common import limits
from dfrflow.common.records import json_bytes, to_plain
from dfrflow.pipeline.locations import CHANGES, HTML, PDF, PROVENANCE, SUMMARY, edition_file
from dfrflow.pipeline.sources import InputFile
from dfrflow.pipeline.steps.customers import CustomerAssessment
from dfrflow.pipeline.steps.reporting import GoalSweeps, Plots, StressSweep, plotted
from dfrflow.pipeline.steps.summarising import (
    ChangeDocuments,
    Documents,
    ProvenanceDocuments,
    SummaryDocuments,
    provenance_json,
)
from dfrflow.report import pdf
from dfrflow.report.context import Context
from dfrflow.report.document import Figure
from dfrflow.report.withholding import UnitData, Withholding, without_lives, without_schedule_names
from dfrflow.study.model import Study
from dfrflow.study.report import Edition
from dfrflow.summary.change_record import ChangeRecord, Revision
from dfrflow.summary.input_balance import UsedByComponents
from dfrflow.summary.model import Summary
from dfrflow.summary.provenance import Provenance
from dfrflow.system.failure_curves import ScenarioCurves

if TYPE_CHECKING:
    from dfrflow.report.html import FullReport, Theme


@dataclass(frozen=True)
class Typeset(Documents):
    """A PDF, or the reason why there is none."""

    why_not: str = ""  # if there is no PDF


@dataclass(frozen=True)
class RenderedPages(Plots):
    """report.html with the figures that only the report has, and the HTML from which the PDF is typeset."""

    for_print: str


@dataclass(frozen=True)
class _Printable:
    for_print: str


def _names_of_no_unit(study: Study, summary: Summary) -> Iterator[str]:
    """A component Q101, or the standard AEC-Q101, is no unit even if one has that serial."""
    if summary.system:
        yield from (component.ref for component in summary.system.scenarios[0].components)
    for test in study.tests.values():
        yield from filter(None, [test.standard, test.method, test.device])


@dataclass(frozen=True, kw_only=True)
class Contents:
    """All that the full report shows and carries. `dfr verify` makes the report again from the same."""

    study: Study
    summarised: SummaryDocuments
    provenance: Provenance
    units: UnitData | None  # given if the study asks for editions, or does not attach its data
    source: InputFile  # the study itself
    data: Sequence[InputFile]
    logo: Sequence[InputFile]
    templates: Sequence[InputFile]

    @cached_property
    def withholding(self) -> Withholding | None:
        if self.study.report.attach_data:
            return None
        assert self.units
        return Withholding(self.units, _names_of_no_unit(self.study, self.summarised.summary))

    @cached_property
    def summary_json(self) -> bytes:
        if not self.withholding:
            return self.summarised.files[SUMMARY]
        return json_bytes(self.withholding.summary(self.summarised.summary, self.study).published())

    @cached_property
    def attached(self) -> list[InputFile]:
        """The study, what gives the pages their look, and the data files, the smallest first, up to the limit."""
        theme_files = [*self.logo, *self.templates]
        if self.withholding:
            if self.withholding.is_in_study(self.source.read().text().text, self.study):
                return theme_files
            return [self.source, *theme_files]
        attached = [self.source, *theme_files]
        room_bytes = self.study.report.attach_limit_mb * limits.MB
        for file in sorted(self.data, key=lambda file: file.size):
            room_bytes -= file.size
            if room_bytes >= 0:
                attached.append(file)
        return attached

    def shown(self, standing: ChangeRecord) -> ChangeRecord:
        """The run's standing as the report prints and carries it."""
        if not self.withholding:
            return standing
        return replace(
            standing,
            changes=self.withholding.changes(standing.changes),
            since_release=self.withholding.changes(standing.since_release),
            trend=self.withholding.texts(standing.trend),
        )

    def attachments(self, shown: ChangeRecord) -> list[pdf.Attachment]:
        """What the PDF carries."""
        provenance = self.withholding.texts(self.provenance) if self.withholding else self.provenance
        results = {
            SUMMARY: self.summary_json,
            PROVENANCE: provenance_json(provenance),
            CHANGES: json_bytes(to_plain(shown)),
        }
        study = self.source.read().content if self.source in self.attached else None
        inputs = {file.name: file.read().content for file in self.attached if file != self.source}
        return pdf.carried(study, results, inputs)

    def review(self, plots: Sequence[Plots], shown: ChangeRecord) -> tuple["FullReport", list[Figure]]:
        """The report, and the figures that are its own."""
        from dfrflow.report import html
        from dfrflow.report.figures import dag, trend

        figures: list[Figure] = []
        for plot in plots:
            figures += plot.figures
        context = Context(
            study=self.study,
            summary=self.summarised.summary,
            detailed_mechanisms=self.study.detailed_mechanisms,
            all_figures=figures,
            provenance=self.provenance,
            attached_files=frozenset(file.name for file in self.attached),
        )
        if self.withholding:
            context = self.withholding.context(context)
        context = replace(context, revision=shown.revision, since_run=shown.changes, since_release=shown.since_release)
        assert context.provenance
        audit = [dag.figure(context.provenance.steps, self.study.report.accent), *trend.draw(shown.trend, context)]
        return html.FullReport(replace(context, all_figures=[*context.all_figures, *audit])), audit

    def theme(self) -> "Theme":
        return _theme(json.loads(self.summary_json) if self.templates else {}, self.logo, self.templates)


def _theme(summary: dict[str, Any], logo: Sequence[InputFile], templates: Sequence[InputFile]) -> "Theme":
    from dfrflow.report.html import Theme

    overrides = {Path(file.name).name: file.read() for file in templates}
    return Theme(summary=summary, overrides=overrides, logo=logo[0].read() if logo else None)


def _contents(
    study: Study,
    summary: SummaryDocuments,
    recorded: ProvenanceDocuments,
    units: UnitData | None,
    files: Mapping[str, list[InputFile]],
) -> Contents:
    return Contents(
        study=study,
        summarised=summary,
        provenance=recorded.provenance,
        units=units,
        source=files["source"][0],
        data=files["data"],
        logo=files["logo"],
        templates=files["templates"],
    )


def render_html(
    *,
    study: Study,
    summary: SummaryDocuments,
    recorded: ProvenanceDocuments,
    traced: ChangeDocuments,
    units: UnitData | None,
    plots: Sequence[Plots],
    surfaces: Mapping[str, StressSweep],
    goal_sweeps: GoalSweeps | None,
    survival: ScenarioCurves | None,
    units_at_use: Mapping[str, Documents],
    **files: list[InputFile],
) -> RenderedPages:
    """The report to explore, and the page to typeset. `files` are the study, its data, its logo and its templates."""
    from dfrflow.report import explorer
    from dfrflow.report.units_table import units_table

    contents = _contents(study, summary, recorded, units, files)
    review, audit = contents.review(plots, contents.shown(traced.standing))
    unit_tables = {}
    if study.report.attach_data:
        for name, documents in units_at_use.items():
            for exported in documents.files.values():
                unit_tables[name] = units_table(name, exported, review.context)
    extras = explorer.Extras(
        surfaces={name: sweep.surface for name, sweep in surfaces.items() if sweep.surface},
        curves=survival.curves if survival else None,
        goal_sweeps=goal_sweeps.sweeps if goal_sweeps else (),
        units=unit_tables,
        study_text=contents.source.read().text().text if contents.source in contents.attached else "",
    )
    theme = contents.theme()
    page = plotted(audit, {HTML: review.to_explore(theme, extras).encode()})
    return RenderedPages(**vars(page), for_print=review.for_print(theme))


def _typeset(file: str, page: str, attachments: Sequence[pdf.Attachment] = ()) -> Typeset:
    try:
        return Typeset({file: pdf.render(page, attachments)})
    except pdf.NoPango as error:
        return Typeset({}, str(error))


def render_pdf(
    *,
    study: Study,
    summary: SummaryDocuments,
    recorded: ProvenanceDocuments,
    traced: ChangeDocuments,
    units: UnitData | None,
    page: _Printable,
    **files: list[InputFile],
) -> Typeset:
    """The full report, with its attachments."""
    contents = _contents(study, summary, recorded, units, files)
    return _typeset(PDF, page.for_print, contents.attachments(contents.shown(traced.standing)))


def render_edition(
    *,
    edition: Edition,
    study: Study,
    summary: SummaryDocuments,
    plots: Plots,
    recorded: ProvenanceDocuments,
    revision: Revision,
    units: UnitData,
    rolled_up: Sequence[UsedByComponents],
    logo: list[InputFile],
    templates: list[InputFile],
    customer: Mapping[str, CustomerAssessment],
    job_name: str,
) -> Typeset:
    """A shorter report for a reader outside. It carries nothing. `customer` is the one that it is for, if any."""
    from dfrflow.report import html
    from dfrflow.report.figures import study_figures

    shown = summary.summary
    figures = plots.figures
    reader_label = ""
    for reader, assessment in customer.items():
        reader_label = study.label("customers", reader)
        study = study.for_customer(reader)
        shown = shown.for_customer(reader)
        figures = study_figures.for_customer(study, shown, assessment.curves)
        rolled_up = [assessment]
    if not study.report.attach_data:  # with the figures of the full report; only the tests' texts could hold a serial
        shown = Withholding(replace(units, serials=[])).summary(shown, study)
    shown = replace(shown, tests=without_schedule_names(without_lives(shown.tests, units), units))
    stresses_read: set[str] = set()
    for scenario in rolled_up:
        stresses_read.update(scenario.stresses_read)
    context = Context(
        study=study,
        summary=shown,
        stresses_read=stresses_read,
        detailed_mechanisms=(),
        all_figures=figures,
        customer=reader_label,
        provenance=recorded.provenance,
        revision=revision,
    )
    page = html.render_edition(edition, context, _theme({}, logo, templates))
    return _typeset(edition_file(job_name), page)
