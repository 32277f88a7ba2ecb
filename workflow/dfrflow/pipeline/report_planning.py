"""The steps from the summary to the published results, and the plan of a whole run."""

from dataclasses import dataclass

from dfrflow.common import limits, resources
from dfrflow.common.errors import Fault, InputError, suggest
from dfrflow.pipeline import history
from dfrflow.pipeline.files import digest
from dfrflow.pipeline.locations import Locations
from dfrflow.pipeline.plan import Plan, Step
from dfrflow.pipeline.planning import Planner
from dfrflow.pipeline.sources import InputFile, finder, pin
from dfrflow.study.loading import StudyFile, read_study
from dfrflow.study.model import Study

_PLOTTED = ("find_end_of_life", "assess_system", "fit_growth", "analyse_field")


@dataclass(frozen=True)
class Opened:
    """A study that has been read, and not yet checked."""

    place: Locations
    text: StudyFile
    file: InputFile


def open_study(place: Locations) -> Opened:
    try:
        with place.study.open("rb") as stream:
            content = stream.read(limits.STUDY_BYTES + 1)
    except OSError as error:
        raise InputError(
            Fault(f"it cannot be read: {error.strerror}", "check its permissions", place.study.name)
        ) from None
    file = InputFile(place.study.name, digest(content), len(content), str(place.study))
    return Opened(place, read_study(content, place.study.name), file)


def detailed_mechanisms(study: Study) -> list[str]:
    """The mechanisms that get their own pages, in the study's order. Those that parts use have the first claim."""
    used = {name for part in study.parts.values() for name in part.mechanisms}
    used |= {member for name in used for member in study.mechanisms[name].worse_of}
    chosen = sorted(study.mechanisms, key=lambda name: name not in used)[: study.report.detailed_mechanisms]
    return [name for name in study.mechanisms if name in chosen]


def make_plan(opened: Opened) -> Plan:
    study, place = opened.text.checked(), opened.place
    planner = Planner(study, opened.text.tree.data, finder(place))
    summary = {"summary": {"": planner.analysis()}}
    whole, look, detailed = dict(planner.typed), {"report": {"accent": study.report.accent}}, detailed_mechanisms(study)
    for name in (name for name in detailed if not study.mechanisms[name].worse_of):
        needs = {role: planner.of(rule, [name]) for role, rule in _MECHANISM_ROLES.items()}
        settings = planner.slice("criterion", "confidence", mechanisms=[name], tests=study.mechanisms[name].tests)
        planner.add(Step("plot_mechanism", name, settings | look, needs))
    planner.add(Step("plot_study", "", whole, summary | {rule: planner.of(rule) for rule in _PLOTTED}))
    tables = {
        "": planner.add(Step("export_tables", "", whole, summary | {"units_at_use": planner.of("normalise_to_use")}))
    }
    figures = {"figures": planner.of("plot_mechanism") | {"": planner.of("plot_study")[""]}}

    data = tuple({file.name: file for files in planner.patterns.values() for file in files}.values())
    inputs = {"study": (opened.file,), "data": data, **_report_assets(study, place)}
    patterns = {pattern: [file.name for file in files] for pattern, files in planner.patterns.items()}
    run_id = planner.add(
        Step("record_provenance", "", {}, summary | figures | {"tables": tables}, inputs, {"patterns": patterns})
    )
    provenance = {"provenance": {"": run_id}}
    previous = {"previous": history.previous_entry(place, history.run_key(run_id))}
    changes = {"changes": {"": planner.add(Step("trace_changes", "", whole, summary | provenance, previous))}}
    assets = {role: inputs[role] for role in ("logo", "templates")}
    pages = {
        "pages": {
            "": planner.add(
                Step("render_html", "", whole, summary | figures | provenance | changes, assets, {"detailed": detailed})
            )
        }
    }
    everything = summary | provenance | changes | pages
    pdf = {"pdf": {"": planner.add(Step("render_pdf", "", planner.slice("report"), everything, inputs))}}
    planner.add(Step("publish", "", {}, everything | pdf | figures | {"tables": tables}))
    return Plan(str(place.study), str(place.out), planner.steps)


_MECHANISM_ROLES = {"models": "select_model", "normalised": "normalise_to_use", "lots": "compare_lots"}


def _report_assets(study: Study, place: Locations) -> dict[str, tuple[InputFile, ...]]:
    folder, report = place.study.parent, study.report
    names = {"logo": [report.logo] if report.logo else [], "templates": []}
    if report.templates:
        ours = sorted(path.name for path in (resources.PACKAGE / "report" / "templates").iterdir())
        theirs = sorted(path.name for path in (folder / report.templates).glob("*") if path.suffix in (".html", ".css"))
        for name in theirs or [""]:
            if name not in ours:
                problem = f"'{name}' is not one of our templates" if name else "this is not a folder with templates"
                raise InputError(
                    Fault(problem, suggest(name, ours), value=report.templates, key=("report", "templates"))
                )
        names["templates"] = [f"{report.templates}/{name}" for name in theirs]
    for role, name in ((role, name) for role, own in names.items() for name in own):
        if not (folder / name).is_file() or (folder / name).stat().st_size > limits.REPORT_ASSET_BYTES:
            fix = f"give a path relative to the study, to a file under {limits.REPORT_ASSET_BYTES // limits.MB} MB"
            raise InputError(Fault("the file is missing or too large", fix, value=name, key=("report", role)))
    return {role: tuple(pin(folder / name, name) for name in own) for role, own in names.items()}
