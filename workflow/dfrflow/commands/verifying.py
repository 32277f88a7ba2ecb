"""`dfr verify`."""

import tempfile
from pathlib import Path
from typing import Any

from dfrflow.commands import say
from dfrflow.commands.comparing import value_text
from dfrflow.common import wording
from dfrflow.common.errors import Fault, Faults, InputError
from dfrflow.common.findings import ON_THE_BALANCE
from dfrflow.pipeline import archive
from dfrflow.pipeline.files import file_digest, read_json
from dfrflow.pipeline.ledger import STEPS
from dfrflow.pipeline.locations import SUMMARY
from dfrflow.pipeline.pinning import pin_data
from dfrflow.pipeline.runner import computed
from dfrflow.pipeline.sources import InputFile, Matches
from dfrflow.pipeline.versions import versions
from dfrflow.study.loading import read_study
from dfrflow.summary.paths import differences, flatten

TOLERANCE = 1e-6  # other library versions and processors move the last digits
_MOST_LISTED = 30
_PROSE = (".message", ".reason", ".text", "label", ".no_estimate")


def verify(report: Path, inputs: Path | None) -> int:
    carried = archive.open_report(report)
    recomputed = recompute(carried, inputs)
    changed = differences(carried.provenance.versions, versions(), 0)
    added = _added_findings(carried.summary, recomputed) if changed else []
    recomputed["findings"] = [finding for finding in recomputed["findings"] if finding not in added]
    # A later release may add keys and reword its prose; neither makes the report wrong.
    differing = [
        (path, was, now)
        for path, was, now in differences(carried.summary, recomputed, TOLERANCE)
        if not changed or not (path.endswith(_PROSE) or (was is ... and not path.startswith("findings")))
    ]
    if differing:
        say(f"{report.name} does not agree with its own inputs in {wording.count(len(differing), 'value')}:")
        for path, was, now in differing[:_MOST_LISTED]:
            say(f"{path}: {value_text(was)} in the report, {value_text(now)} recomputed", 2)
    else:
        size = sum(1 for _ in flatten(carried.summary))
        say(
            f"{report.name} agrees: all {size:,} values of its attached summary were recomputed from the study and "
            f"{wording.count(len(carried.provenance.inputs), 'input file')}."
        )
        say("The printed pages are not compared with that summary.", 2)
    for finding in added:
        say(f"This release adds a {finding['severity']}: {finding['message']}", 2)
    for name, was, now in changed:
        say(f"Version of {name}: {value_text(was)} then, {value_text(now)} now", 2)
    if differing and not changed:
        say("No version has changed, so the report's attachments were altered.", 2)
    return int(bool(differing))


def _added_findings(then: dict[str, Any], now: dict[str, Any]) -> list[dict[str, Any]]:
    """Those on what was not used, for a report from before the inputs were accounted for."""
    known = {(finding["code"], finding["subject"]) for finding in then["findings"]}
    new = (finding for finding in now["findings"] if (finding["code"], finding["subject"]) not in known)
    return [] if "inputs" in then else [finding for finding in new if finding["code"] in ON_THE_BALANCE]


def recompute(carried: archive.Carried, elsewhere: Path | None) -> dict[str, Any]:
    """The summary that the carried study and inputs give today. Other files are sought in `elsewhere`."""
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

        with computed(pin_data(text, InputFile(study.name, study.sha256, study.bytes, ""), find), "summarise") as work:
            return read_json(work / STEPS / "summarise/study" / SUMMARY)


def _unpack(carried: archive.Carried, scratch: Path, elsewhere: Path | None) -> dict[str, InputFile]:
    needed = {name for names in carried.provenance.patterns.values() for name in names}
    records = [record for record in carried.provenance.inputs if record.name in needed]
    sizes = {record.bytes for record in records if record.sha256 not in carried.by_hash}
    nearby = elsewhere.rglob("*") if elsewhere else ()
    paths = {file_digest(path): path.absolute() for path in nearby if path.is_file() and path.stat().st_size in sizes}
    faults, files = Faults(), {}
    for number, record in enumerate(records):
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
