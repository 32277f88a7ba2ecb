"""Stored runs: what a PDF carries, and how to recompute it from that alone."""

import json
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dfrflow.common import limits
from dfrflow.common.errors import Fault, Faults, InputError
from dfrflow.common.records import from_plain
from dfrflow.pipeline import history
from dfrflow.pipeline.checking import in_scratch
from dfrflow.pipeline.execution import run_directly
from dfrflow.pipeline.files import digest, file_digest, read_json
from dfrflow.pipeline.plan import Plan
from dfrflow.pipeline.planning import Planner
from dfrflow.pipeline.sources import InputFile
from dfrflow.study.loading import read_study
from dfrflow.summary.changes import Run, is_comparable
from dfrflow.summary.provenance import PROVENANCE_FORMAT, InputRecord, Provenance

_READABLE_SUMMARY_FORMAT = 1


@dataclass(frozen=True)
class Carried:
    """Attachments are known by the hashes of their bytes. Their names are never used as paths."""

    file: str
    summary: dict[str, Any]
    provenance: Provenance
    by_hash: dict[str, bytes]


def _attachments(path: Path) -> dict[str, list[bytes]]:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        found: dict[str, list[bytes]] = {}
        total = 0
        for attachment in pypdf.PdfReader(path).attachment_list:
            found.setdefault(attachment.name, []).append(attachment.content)
            if (total := total + len(found[attachment.name][-1])) > limits.TRACE_BYTES:
                raise ValueError("its attachments are too large")
    except Exception as error:  # a damaged PDF surfaces as nearly anything
        raise InputError(
            Fault(f"this cannot be read as a PDF: {error}", "give a report.pdf as dfr wrote it", str(path))
        ) from None
    return found


def _stored(content: bytes, file: str, readable_format: int) -> dict[str, Any]:
    try:
        plain = json.loads(content)
        is_newer = plain["format"] > readable_format
        if not is_newer and "verdict" in plain and not is_comparable(plain):
            raise ValueError
    except (ValueError, KeyError, TypeError):
        raise InputError(
            Fault("the results in this file are damaged, or not ours", "give one as dfr wrote it", file)
        ) from None
    if is_newer:
        raise InputError(Fault(f"a newer release wrote this, in format {plain['format']}", "upgrade dfrflow", file))
    return plain


def _provenance(content: bytes, file: str) -> Provenance:
    plain = _stored(content, file, PROVENANCE_FORMAT)
    try:
        return from_plain(Provenance, plain)
    except (KeyError, TypeError, AttributeError):
        raise InputError(Fault("the provenance in this file is damaged", "give one as dfr wrote it", file)) from None


def open_report(path: Path) -> Carried:
    attachments = _attachments(path)
    if any(len(attachments.get(name, ())) != 1 for name in ("summary.json", "provenance.json")):
        fix = "give the report.pdf that dfr wrote; printing or merging a PDF drops its attachments"
        raise InputError(Fault("this PDF does not carry one summary and one provenance", fix, str(path)))
    return Carried(
        str(path),
        _stored(attachments["summary.json"][0], str(path), _READABLE_SUMMARY_FORMAT),
        _provenance(attachments["provenance.json"][0], str(path)),
        {digest(content): content for contents in attachments.values() for content in contents},
    )


def run_in(path: Path) -> Run:
    """The run in a report, a history entry or a summary. A bare summary says nothing of its study."""
    if path.suffix.lower() == ".pdf":
        carried = open_report(path)
        study = carried.by_hash.get(carried.provenance.study.sha256)
        typed = read_study(study, "study.yaml").tree.data if study else {}
        return Run(str(path), typed, carried.summary, carried.provenance.hashes, carried.provenance.versions)
    plain = _stored(path.read_bytes(), str(path), max(_READABLE_SUMMARY_FORMAT, history.HISTORY_FORMAT))
    if "verdict" not in plain:
        return history.as_run(history.parse_entry(path.read_bytes(), str(path)))
    beside = path.with_name("provenance.json")
    provenance = (
        _provenance(beside.read_bytes(), str(beside)) if path.name == "summary.json" and beside.is_file() else None
    )
    return Run(str(path), {}, plain, provenance.hashes if provenance else {}, provenance.versions if provenance else {})


def recompute(carried: Carried, elsewhere: Path | None) -> dict[str, Any]:
    """The summary that the carried study and inputs give today. Other files are sought in `elsewhere`."""
    provenance = carried.provenance
    if provenance.study.sha256 not in carried.by_hash:
        raise InputError(
            Fault(
                "the attached study is missing or was altered: it does not match its hash",
                "get the original report",
                carried.file,
            )
        )
    text = read_study(carried.by_hash[provenance.study.sha256], provenance.study.name)
    needed = {name for names in provenance.patterns.values() for name in names}
    with in_scratch(Plan("", "", {})) as scratch:
        files = _unpack(
            carried, [record for record in provenance.inputs if record.name in needed], Path(scratch.out), elsewhere
        )

        def find(pattern: str) -> list[InputFile]:
            if not (names := provenance.patterns.get(pattern)) or not set(names) <= files.keys():
                raise InputError(
                    Fault("the report has no record of these files", "get the original report", value=pattern)
                )
            return [files[name] for name in names]

        planner = Planner(text.checked(), text.tree.data, find)
        summary_id = planner.analysis()
        plan = Plan("", scratch.out, planner.steps)
        try:
            run_directly(plan, plan.upstream([summary_id]))
        except InputError as error:
            raise InputError(*text.locate(error.faults)) from None
        return read_json(plan.folder(summary_id) / "summary.json")


def _unpack(
    carried: Carried, records: list[InputRecord], scratch: Path, elsewhere: Path | None
) -> dict[str, InputFile]:
    sizes = {record.bytes for record in records if record.sha256 not in carried.by_hash}
    candidates = (
        (path for path in elsewhere.rglob("*") if path.is_file() and path.stat().st_size in sizes) if elsewhere else ()
    )
    paths = {file_digest(path): path.absolute() for path in candidates}
    faults, files = Faults(), {}
    for number, record in enumerate(records):
        if record.sha256 in carried.by_hash:
            paths[record.sha256] = scratch / f"input_{number}"
            paths[record.sha256].write_bytes(carried.by_hash[record.sha256])
        if record.sha256 in paths:
            files[record.name] = InputFile(record.name, record.sha256, record.bytes, str(paths[record.sha256]))
        else:
            problem = (
                f"the report carries only this file's hash ({str(record.sha256)[:12]}), or an attachment that does "
                "not match it"
            )
            faults.append(Fault(problem, "give the folder that holds the original with --inputs", record.name))
    faults.raise_any()
    return files
