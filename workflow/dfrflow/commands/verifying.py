"""`dfr verify`."""

import json
import math
import re
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from dfrflow.commands import say
from dfrflow.commands.comparing import value_text
from dfrflow.common import records, wording
from dfrflow.common.errors import Fault, Faults, InputError
from dfrflow.common.lifespans import AGES_YEARS
from dfrflow.common.resources import VERSION
from dfrflow.pipeline import archive
from dfrflow.pipeline.files import file_digest
from dfrflow.pipeline.ledger import STEPS
from dfrflow.pipeline.locations import SUMMARY
from dfrflow.pipeline.pinning import pin_data
from dfrflow.pipeline.runner import computed
from dfrflow.pipeline.sources import InputFile, Matches
from dfrflow.pipeline.steps.reporting import Plotted, attached_files
from dfrflow.pipeline.steps.summarising import Summarised
from dfrflow.pipeline.versions import versions
from dfrflow.report import html, printed
from dfrflow.report.document import Context
from dfrflow.study.loading import read_study
from dfrflow.summary.corrections import explaining
from dfrflow.summary.paths import differences, flatten
from dfrflow.system.goals import quantity_text

TOLERANCE = 1e-6  # other library versions and processors move the last digits
_DRAWN = re.compile(r"system\..*\.(lower|upper|value|margin|share|needed|fit_needed)$")
_DRAWING_NOISE = 0.05  # by which the system's bounds move with other random numbers
_MOST_LISTED, _MOST_OLDER_GOALS = 30, 200
_PROSE = (".message", ".reason", ".text", "label", ".no_estimate", ".action")


def verify(report: Path, inputs: Path | None) -> int:
    carried = archive.open_report(report)
    recomputed, context = recompute(carried, inputs)
    changed = differences(carried.provenance.versions, versions(), 0)
    release = carried.provenance.versions.get("dfrflow", VERSION)
    differing = [
        (path, was, now)
        for path, was, now in differences(carried.summary, recomputed, TOLERANCE)
        if not (changed and _is_no_fault(path, was, now, is_older=release != VERSION))
    ]
    if differing:
        say(f"{report.name} does not agree with its own inputs in {wording.count(len(differing), 'value')}:")
        for path, was, now in differing[:_MOST_LISTED]:
            say(f"{path}: {value_text(was)} in the report, {value_text(now)} recomputed", 2)
        for correction in explaining((path for path, _, _ in differing), context.study, release):
            release_name = ".".join(map(str, correction.release))
            say(f"Corrected in {release_name}: {correction.title}. {correction.change.replace('`', '')}", 2)
    else:
        size = sum(1 for _ in flatten(carried.summary))
        say(
            f"{report.name} agrees: all {size:,} values of its attached summary were recomputed from the study and "
            f"{wording.count(len(carried.provenance.inputs), 'input file')}."
        )
    is_misprinted = not differing and not _check_pages(report, carried, context, is_older=release != VERSION)
    for line in _news(carried.summary, recomputed) if release != VERSION else ():
        say(line, 2)
    for name, was, now in changed:
        say(f"Version of {name}: {value_text(was)} then, {value_text(now)} now", 2)
    if differing and not changed:
        say("No version has changed, so the report's attachments were altered.", 2)
    return int(bool(differing) or is_misprinted)


def _check_pages(report: Path, carried: archive.Carried, context: Context, *, is_older: bool) -> bool:
    """Whether they print what was recomputed. Another release words its pages otherwise, all but its goals' figures."""
    pages, added = printed.Printed(report), iter(list[str]())
    if is_older:
        goals = (goal for own in (carried.summary["system"] or {"scenarios": ()})["scenarios"] for goal in own["goals"])
        known = (goal for goal in goals if goal["value"] is not None and abs(goal["value"]) < AGES_YEARS)
        lines = [quantity_text(goal["value"], goal["unit"]) for goal in known][:_MOST_OLDER_GOALS]
        absent = [line for line in lines if pages.missing([line])]
    else:
        lines, headings = printed.lines_of(html.Review(context).for_print(html.Look(summary={})))
        absent, added = pages.missing(lines), pages.added(lines, headings)
    what = "figure of its goals" if is_older else "printed line"
    if not absent:
        plural = "figures of its goals" if is_older else None
        say(f"Its pages agree in {wording.count(len(lines), what, plural)}. Plots are not compared.", 2)
        for text in islice(added, _MOST_LISTED):  # no fault, since a signature or a template adds text too
            say(f"They also hold text that was not recomputed, in: {wording.shortened(text, 300)}", 2)
    elif context.study.report.templates:
        say(f"{len(absent):,} of {len(lines):,} lines were not found, which the study's own templates may explain.", 2)
    else:
        say(f"But its pages do not. They lack or alter {wording.count(len(absent), 'line')}, which should read:")
        for line in absent[:_MOST_LISTED]:
            say(wording.shortened(line, 200), 2)
    return not absent or bool(context.study.report.templates)


def _is_no_fault(path: str, was: Any, now: Any, *, is_older: bool) -> bool:
    """A later release may add keys, reword its prose, review more or less, draw anew, and pass what had no verdict."""
    if path.startswith("findings") and not path.endswith(_PROSE):
        return is_older
    if is_older and _DRAWN.match(path) and type(was) is type(now) is float:
        is_survival = "reliability" in path and not path.endswith(("margin", "needed"))
        return math.isclose(was - is_survival, now - is_survival, rel_tol=_DRAWING_NOISE)
    return path.endswith(_PROSE) or was is ... or (is_older and (path, was, now) == ("verdict.passed", None, True))


def _news(then: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    """Where this release's review differs from the report's."""
    old, new = ({(f["code"], f["subject"], f["severity"]): f for f in own["findings"]} for own in (then, now))
    for key in (key for key in new if key not in old):
        yield f"This release adds a {key[2]}: {new[key]['message']}"
    for key in (key for key in old if key[2] == "warning" and key not in new):
        yield f"This release no longer warns: {old[key]['message']}"
    if then["verdict"]["text"] != now["verdict"]["text"]:
        yield f"The verdict is now: {now['verdict']['text']}."


def recompute(carried: archive.Carried, elsewhere: Path | None) -> tuple[dict[str, Any], Context]:
    """The summary that the carried study gives today, and its report. Other files are sought in `elsewhere`."""
    provenance, study = carried.provenance, carried.provenance.study
    if study.sha256 not in carried.by_hash:
        problem = "the attached study is missing or was altered: it does not match its hash"
        raise InputError(Fault(problem, "get the original report", carried.file))
    text = read_study(carried.by_hash[study.sha256], study.name)
    with tempfile.TemporaryDirectory(prefix="dfrflow-") as scratch:
        files = _unpack(carried, Path(scratch), elsewhere)

        def find(pattern: str) -> Matches:
            if not (names := provenance.patterns.get(pattern)) or not set(names) <= files.keys():
                problem = "the report has no record of these files"
                raise InputError(Fault(problem, "get the original report", value=pattern))
            return [files[name] for name in names], provenance.passed_over.get(pattern, ())

        pinned = pin_data(text, InputFile(study.name, study.sha256, study.bytes, ""), find)
        with computed(pinned, "plot_study", report=True) as work:  # the first page is laid out around its picture
            summarised = records.load(Summarised, work / STEPS / "summarise/study")
            figures = records.load(Plotted, work / STEPS / "plot_study/study").figures
    context = Context(
        study=pinned.study,
        summary=summarised.summary,
        detailed=pinned.study.detailed_mechanisms,
        drawn=figures,
        provenance=provenance,
        changes=carried.changes,
        attached=attached_files(pinned.study.report, pinned.data),
    )
    return json.loads(summarised.files[SUMMARY]), context


def _unpack(carried: archive.Carried, scratch: Path, elsewhere: Path | None) -> dict[str, InputFile]:
    needed = {name for names in carried.provenance.patterns.values() for name in names}
    listed = [record for record in carried.provenance.inputs if record.name in needed]
    sizes = {record.bytes for record in listed if record.sha256 not in carried.by_hash}
    nearby = elsewhere.rglob("*") if elsewhere else ()
    paths = {file_digest(path): path.absolute() for path in nearby if path.is_file() and path.stat().st_size in sizes}
    faults, files = Faults(), {}
    for number, record in enumerate(listed):
        if record.sha256 in carried.by_hash:
            paths[record.sha256] = scratch / f"input_{number}"
            paths[record.sha256].write_bytes(carried.by_hash[record.sha256])
        if record.sha256 in paths:
            files[record.name] = InputFile(record.name, record.sha256, record.bytes, str(paths[record.sha256]))
        else:
            problem = f"the report carries only this file's hash ({record.sha256[:12]}), or an attachment that "
            problem += "does not match it"
            faults.append(Fault(problem, "give the folder that holds the original with --inputs", record.name))
    faults.raise_any()
    return files
