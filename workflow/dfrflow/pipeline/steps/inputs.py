"""Steps that read and validate the user's files."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dfrflow.common.errors import Fault
from dfrflow.common.findings import Finding
from dfrflow.common.records import from_plain
from dfrflow.life import degradation, inventory
from dfrflow.life.drift import fit_drift
from dfrflow.life.grouping import Source
from dfrflow.mission.description import ProfileResult, describe_profile
from dfrflow.mission.missions import Mission, Phases
from dfrflow.mission.traces import Trace
from dfrflow.pipeline.files import read_json
from dfrflow.pipeline.frames import read_frame, write_frame
from dfrflow.pipeline.job import Job
from dfrflow.tables import bom, lots, records, traces

LIVES, READINGS, PATHS = "lives.csv", "readings.csv", "paths.json"


@dataclass(frozen=True)
class TestOutcome:
    result: inventory.TestResult
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class _ReadingsOutcome:
    excluded: tuple[lots.Exclusion, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class ProfileOutcome:
    result: ProfileResult
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class _TraceIndex:
    """Names the columns of a stored trace, which lie beside it as numbered arrays."""

    columns: tuple[str, ...]
    unusable: dict[str, list[Fault]]
    is_timed: bool


def validate_test(job: Job) -> None:
    test = job.study.tests[job.name]
    valid = lots.read_test(job.name, test, job.files("files"), job.study.hours_per_year, job.step.stresses_to_check)
    write_frame(valid.frame, job.folder / (READINGS if test.degradation else LIVES))
    if test.degradation:
        job.write(_ReadingsOutcome(valid.excluded, valid.findings))
    else:
        result = inventory.describe_test(test, valid.frame, inventory.file_rows(valid.frame), valid.excluded)
        job.write(TestOutcome(result, (*valid.findings, *inventory.qualification_findings(job.name, test, result))))


def find_end_of_life(job: Job) -> None:
    study, name = job.study, job.name
    test, valid = study.tests[name], job.result("readings", _ReadingsOutcome)
    assert test.degradation
    spec, frame = test.degradation, read_frame(job.only("readings") / READINGS)
    readings = degradation.Readings(frame, spec)
    lives, findings = degradation.to_lives(name, readings, spec)
    shifts, shift_findings = degradation.shifts(name, readings, spec)
    drift, drift_findings = None, list[Finding]()
    if spec.drift:
        service_life = study.service_life_h / test.time_unit.base(study.hours_per_year)
        drift, drift_findings = fit_drift(name, readings, spec.drift, service_life, study.confidence)
    result = inventory.describe_test(test, lives, inventory.file_rows(frame), valid.excluded, shifts, drift)
    findings += [*shift_findings, *drift_findings, *inventory.qualification_findings(name, test, result)]
    write_frame(lives, job.folder / LIVES)
    job.write(TestOutcome(result, (*valid.findings, *findings)))
    job.write(degradation.paths(readings, spec), PATHS)


def sources(job: Job) -> list[Source]:
    return [Source(job.study.tests[name], read_frame(folder / LIVES)) for name, folder in job.folders("lives").items()]


def validate_profile(job: Job) -> None:
    profile, year_h = job.study.profiles[job.name], job.study.hours_per_year
    if not profile.trace:
        job.write(ProfileOutcome(describe_profile(Phases(profile, {}, year_h), year_h)))
        return
    history = traces.read_trace(job.name, profile.trace, job.file("file"), year_h)
    for number, values in enumerate([history.hours, *history.columns.values()]):
        np.save(job.folder / f"column_{number}.npy", values)
    job.write(_TraceIndex(tuple(history.columns), history.unusable, history.is_timed), "trace.json")
    history = replace(_stored_trace(job.folder), findings=history.findings)
    job.write(ProfileOutcome(describe_profile(Trace(profile, {}, history), year_h), history.findings))


def _stored_trace(folder: Path) -> traces.History:
    index = from_plain(_TraceIndex, read_json(folder / "trace.json"))
    hours, *columns = (
        np.asarray(np.load(folder / f"column_{n}.npy", mmap_mode="r")) for n in range(1 + len(index.columns))
    )
    return traces.History(hours, dict(zip(index.columns, columns, strict=True)), index.unusable, (), index.is_timed)


def mission_of(job: Job) -> Mission:
    system = job.study.system
    assert system
    profile = job.study.profiles[system.profile] if system.profile else None
    if profile and profile.trace:
        return Trace(profile, system.stresses, _stored_trace(job.only("profile")))
    return Phases(profile, system.stresses, job.study.hours_per_year)


def validate_bom(job: Job) -> None:
    assert job.study.system and job.study.system.bom
    job.write(bom.read_bom(job.file("file"), job.study.system.bom))


def validate_field(job: Job) -> None:
    fleet = job.study.field[job.name]
    if fleet.nevada:
        frames = records.read_nevada(fleet, job.file("nevada"))
    else:
        frames = records.read_fleet(fleet, job.file("shipments"), job.file("returns"))
    for frame, file in zip(frames, ("shipments.csv", "returns.csv"), strict=True):
        days = {
            name: frame[name].to_numpy().astype("datetime64[D]").astype(str)
            for name in ("date", "shipped")
            if name in frame
        }
        write_frame(frame.assign(**days), job.folder / file)


def validate_growth(job: Job) -> None:
    frame = records.read_growth(job.study.growth[job.name], job.file("file"), job.study.hours_per_year)
    write_frame(frame, job.folder / "failures.csv")
