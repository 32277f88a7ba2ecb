"""A test's lot files as one validated frame: life rows, or readings for a degradation test."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dfrflow.common import units, wording
from dfrflow.common.errors import Fault, Faults, InputError, suggest
from dfrflow.common.findings import Finding, finding
from dfrflow.common.numbers import Cells, group_rows
from dfrflow.study.tests import Keep, ScheduleStep, Test
from dfrflow.tables import columns, contracts, numerals, plausibility
from dfrflow.tables.contracts import FILE, ROW
from dfrflow.tables.grid import DataFile
from dfrflow.tables.headers import measures, squash
from dfrflow.tables.layouts import marked_failed, read_lives
from dfrflow.tables.reader import read_table
from dfrflow.tables.table import Table


@dataclass(frozen=True)
class Exclusion:
    """Rows that `keep` left out."""

    column: str
    """The column that the rule looks at."""
    rule: str
    """What the rule keeps."""
    rows: int
    """How many rows were left out."""
    units: int
    """The units in those rows."""
    failures: int
    """The failures among them."""


@dataclass(frozen=True)
class Validated:
    frame: pd.DataFrame
    excluded: tuple[Exclusion, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class _Lot:
    table: Table
    columns: dict[str, Cells]
    assumed_failed: bool = False


def read_test(
    name: str, test: Test, files: Iterable[DataFile], hours_per_year: float, needed: Sequence[str] = ()
) -> Validated:
    """`needed` are stresses that later stages will ask for, so that their faults are reported with the others."""
    faults = Faults()
    lots = []
    for file in files:
        with faults.gathering():
            lots.append(_read_lot(file, test, hours_per_year))
    if not lots:
        raise InputError(*faults)
    _tell_namesakes_apart(lots)
    frame = _stack(lots)
    with faults.gathering():
        contracts.validate("readings" if test.degradation else "life", frame, [lot.table for lot in lots])
    excluded: list[Exclusion] = []
    with faults.gathering():
        frame = _keep(name, _with_schedules(frame, test), test, excluded)
    for stress in needed:
        with faults.gathering():
            columns.stress(frame, stress, ~scheduled(frame, test.schedules, stress))
    findings = [*_reading_findings(name, lots), *_duplicates(name, lots), *_scales(name, frame, faults)]
    faults.raise_any()
    findings += [_exclusion_finding(name, exclusion) for exclusion in excluded]
    findings += [] if test.degradation else _repeated_serials(name, frame)
    return Validated(frame, tuple(excluded), tuple(findings))


def scheduled(frame: pd.DataFrame, schedules: dict[str, list[ScheduleStep]], stress: str) -> Cells:
    """The rows whose schedule sets this stress from the start."""
    names = [name for name, steps in schedules.items() if stress in (steps[0].model_extra or {})]
    return frame["schedule"].isin(names).to_numpy()


def _read_lot(file: DataFile, test: Test, hours_per_year: float) -> _Lot:
    table = read_table(file, contracts.vocabulary("readings" if test.degradation else "life"), test)
    used, assumed_failed, positions = ["time"], False, np.arange(len(table))
    if test.degradation:
        table.require("serial", "time")
        table.report("serial", np.flatnonzero(table.text("serial") == ""), "the cell is empty", "name the unit")
        if "count" in table and (table.counts() != 1).any():
            table.header_fault(
                "a row of readings is one unit", "give each unit its own rows, or ignore the column", "count"
            )
        own = {"time": table.times("time", test.time_unit, hours_per_year), "failed": marked_failed(table, test)}
        used = [*own, "status", "count"]
    else:
        lives = read_lives(table, test, hours_per_year)
        own = {"time": lives.time, "time_from": lives.time_from, "failed": lives.failed, "count": lives.count}
        used, assumed_failed, positions = [*own, "status", *lives.used], lives.assumed_failed, lives.positions
    labels = {name: table.text(name) for name in columns.LABELS}
    labels["lot"][labels["lot"] == ""] = file.name.rpartition("/")[2].rsplit(".", 1)[0]
    reserved = (*used, *labels, *columns.NUMERIC, FILE)
    further = {name: _as_text(table, name) for name in table.cells if name not in reserved}
    for stress, value in test.stresses.items():
        if not any(measures(name, stress) for name in further):
            for name in (name for name in further if squash(name) == squash(units.split_stress(stress)[0])):
                table.suspect(name, stress)
            further[stress] = np.full(len(table), repr(value), dtype=object)
    origin = {FILE: np.full(len(table), file.name, dtype=object), ROW: table.rows}
    by_row = {name: values[positions] for name, values in (origin | labels | further).items()}
    return _Lot(table, {FILE: by_row[FILE], ROW: by_row[ROW]} | own | by_row, assumed_failed)


def _as_text(table: Table, name: str) -> Cells:
    """A further column as typed, except that numbers are rewritten if the file's way of writing them is not Python's.

    Whether the column is a stress or a label is not known yet, so a cell that is not a number is no fault here.
    """
    text = table.text(name)
    unit, written = units.split_stress(name)[1], table.headers[name]
    is_converted = unit is not None and written.unit != "" and written.stress_unit != unit
    has_digits = any(cell[:1].isdigit() or cell[:1] in "-+−.," for cell in set(text) if cell)
    if not has_digits or (not is_converted and table.plain_numbers(name) is not None):
        return text
    values, mark = table.stress(name), table.decimal_mark(name)
    for position, (cell, value) in enumerate(zip(text, values.tolist(), strict=True)):
        if np.isnan(value):
            text[position] = " or ".join(f"{v:.15g}" for v in numerals.readings(cell, mark)) or cell
        elif is_converted or columns.plain_number(cell) != value:
            text[position] = f"{value:.15g}"
    return text


def _tell_namesakes_apart(lots: list[_Lot]) -> None:
    """125C/A.csv and 150C/A.csv are one lot. Files of one name at the same stresses are two, named by path."""
    by_stem: dict[str, list[_Lot]] = {}
    for lot in (lot for lot in lots if "lot" not in lot.table):
        by_stem.setdefault(lot.columns["lot"][0], []).append(lot)
    for namesakes in (own for own in by_stem.values() if len(own) > 1):
        conditions = [
            {
                row[1:]
                for row in zip(
                    lot.columns[ROW],
                    *(cells for name, cells in sorted(lot.columns.items()) if units.split_stress(name)[1]),
                    strict=True,
                )
            }
            for lot in namesakes
        ]
        if len(set().union(*conditions)) < sum(map(len, conditions)):
            for lot in namesakes:
                lot.columns["lot"][:] = lot.table.file.rsplit(".", 1)[0]


def _stack(lots: list[_Lot]) -> pd.DataFrame:
    stacked = {}
    for name in dict.fromkeys(name for lot in lots for name in lot.columns):
        parts = [
            lot.columns[name] if name in lot.columns else np.full(len(lot.columns[ROW]), "", object) for lot in lots
        ]
        stacked[name] = np.concatenate(parts)
    return pd.DataFrame(stacked)


def _with_schedules(frame: pd.DataFrame, test: Test) -> pd.DataFrame:
    names = frame["schedule"].to_numpy(dtype=object)
    if test.schedules and (names == "").all():
        if len(test.schedules) > 1:
            problem = "the test has several schedules, and no row names one"
            raise InputError(Fault(problem, "add a schedule column", frame[FILE].iloc[0]))
        return frame.assign(schedule=next(iter(test.schedules)))
    unknown = ~frame["schedule"].isin(["", *test.schedules]).to_numpy()
    if unknown.any():
        fix = suggest(names[unknown][0], test.schedules) if test.schedules else "define it under the test's schedules"
        columns.row_faults(frame, unknown, "schedule", names, "the test has no such schedule", fix).raise_any()
    return frame


def _keep(name: str, frame: pd.DataFrame, test: Test, excluded: list[Exclusion]) -> pd.DataFrame:
    for column, rule in test.keep.items():
        if any(column in (step.model_extra or {}) for steps in test.schedules.values() for step in steps):
            problem = "a schedule sets this stress, and keep cannot cut a schedule"
            raise InputError(Fault(problem, "keep by the schedule column instead", key=("tests", name, "keep", column)))
        kept = _kept(frame, column, rule)
        if not kept.any():
            raise InputError(Fault("this keeps no row", "widen it", key=("tests", name, "keep", column)))
        if not kept.all():
            out = frame[~kept]
            size = len(set(zip(out["lot"], out["serial"], strict=True))) if test.degradation else out["count"].sum()
            failures = 0 if test.degradation else out["count"][out["failed"]].sum()
            excluded.append(Exclusion(column, _rule_text(rule), len(out), int(size), int(failures)))
        frame = frame[kept].reset_index(drop=True)
    return frame


def _kept(frame: pd.DataFrame, column: str, rule: Keep) -> Cells:
    kept = np.ones(len(frame), dtype=bool)
    is_numeric = column in ("time", "count") or units.split_stress(column)[1] is not None
    if is_numeric or rule.min is not None or rule.max is not None:
        values = frame[column].to_numpy() if column in ("time", "count") else columns.stress(frame, column)
        kept = (values >= (-np.inf if rule.min is None else rule.min)) & (
            values <= (np.inf if rule.max is None else rule.max)
        )

    def among(listed: list[str]) -> Cells:
        if is_numeric:
            return np.isin(values, [value for text in listed for value in numerals.readings(text, ".")])
        labels, wanted = (
            pd.Series(columns.label(frame, column, complete=False)),
            {wording.fold(text) for text in listed},
        )
        return labels.isin([text for text in labels.unique() if wording.fold(text) in wanted]).to_numpy()

    return kept & (rule.values is None or among(rule.values)) & (not rule.excepted or ~among(rule.excepted))


def _rule_text(rule: Keep) -> str:
    parts = [
        f"{word} {bound:g}" for word, bound in (("at least", rule.min), ("at most", rule.max)) if bound is not None
    ]
    lists = (("one of", rule.values), ("other than", rule.excepted))
    return " and ".join([*parts, *(f"{words} {', '.join(listed)}" for words, listed in lists if listed)])


def _exclusion_finding(name: str, out: Exclusion) -> Finding:
    message = (
        f"{wording.count(out.units, 'unit')} with {wording.count(out.failures, 'failure')} were left out, since "
        f"{out.column} must be {out.rule}. Make sure that there is a physical reason, and state it in the description."
    )
    return finding("excluded_rows", name, message)


def _reading_findings(name: str, lots: list[_Lot]) -> Iterable[Finding]:
    if files := [lot.table.file for lot in lots if lot.assumed_failed]:
        message = (
            f"With no status column in {wording.listing(files)}, every row counts as a failure. "
            "If any unit survived, add the column: counting it as failed shortens the life."
        )
        yield finding("assumed_failed", name, message)
    places = [
        f"{lot.table.file} (row {wording.row_ranges(lot.table.ignored_rows)})" for lot in lots if lot.table.ignored_rows
    ]
    if places:
        message = f"Lines in {wording.listing(places)} were taken for notes or totals. Check that they hold no data."
        yield finding("ignored_lines", name, message)


def _duplicates(name: str, lots: list[_Lot]) -> Iterable[Finding]:
    by_content: dict[bytes, list[str]] = {}
    for lot in lots if len(lots) > 1 else []:
        own = [n for n in sorted(lot.columns, key=squash) if n not in (FILE, ROW) and (n != "lot" or n in lot.table)]
        rows = sorted(map(repr, zip(*(lot.columns[column].tolist() for column in own), strict=True)))
        by_content.setdefault(hashlib.sha256("".join(rows).encode()).digest(), []).append(lot.table.file)
    for files in (files for files in by_content.values() if len(files) > 1):
        message = (
            f"{wording.listing(files)} hold the same rows, and each is counted. If one is a copy, remove it: it makes "
            "the bounds too narrow. If they are different lots, give them a lot column."
        )
        yield finding("duplicate_data", name, message)


def _repeated_serials(name: str, frame: pd.DataFrame) -> list[Finding]:
    named = frame[frame["serial"] != ""]
    same_unit = named.duplicated(["lot", "serial", *columns.stress_columns(frame)])
    same_row = named.duplicated(["serial", "time", "failed"]) & named["failed"]
    repeats = named[same_unit | same_row]
    if repeats.empty:
        return []
    places = (
        f"{serial} ({file}, row {row})" for serial, file, row in repeats[["serial", FILE, ROW]].head(50).to_numpy()
    )
    message = f"Serial numbers occur again: {wording.listing(places, 5)}. Each row counts as a unit; remove repeats."
    return [finding("duplicate_data", name, message)]


def _scales(name: str, frame: pd.DataFrame, faults: Faults) -> list[Finding]:
    findings = []
    files = frame[FILE].to_numpy(dtype=object)
    by_file = group_rows(pd.factorize(files)[0])
    for stress in columns.stress_columns(frame):
        values = columns.lenient_stress(frame, stress)
        wrong, problem = plausibility.impossible(stress, values)
        faults += columns.row_faults(frame, wrong, stress, values, problem, "correct the value, or the header's unit")
        found = (plausibility.scale_findings(name, files[rows[0]], stress, values[rows]) for rows in by_file)
        findings += [remark for remarks in found for remark in remarks][:3]
    return findings
