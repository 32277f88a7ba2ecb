"""Looking up a stress or a label in a validated frame, whose further columns are kept as text."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from dfrflow.common import advice, units, wording
from dfrflow.common.errors import Fault, Faults, InputError, nearest
from dfrflow.common.numbers import Cells
from dfrflow.tables.contracts import FILE, ROW
from dfrflow.tables.headers import measures, squash
from dfrflow.tables.table import MAX_FAULTS_PER_CHECK, number_problem

NUMERIC = ("time", "time_from", "failed", "count", ROW)
LABELS = ("lot", "serial", "failure_mode", "schedule")


def further_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if name not in (*NUMERIC, *LABELS, FILE)]


def stress_columns(frame: pd.DataFrame) -> list[str]:
    """One name for each further column that has a unit and holds numbers."""
    names: list[str] = []
    for name in further_columns(frame):
        if units.split_stress(name)[1] and not any(measures(name, other) for other in names):
            names += [name] if np.isfinite(_numbers(frame[name])).any() else []
    return names


def plain_number(cell: str) -> float:
    try:
        return float(cell) if math.isfinite(float(cell)) and "_" not in cell else math.nan
    except ValueError:
        return math.nan


def _numbers(cells: pd.Series) -> Cells:
    codes, distinct = pd.factorize(cells)
    return np.array([plain_number(cell) for cell in distinct], dtype=float)[codes]


def _sources(frame: pd.DataFrame, name: str) -> list[str]:
    """Files may spell one stress differently, or give it in different units. The exact name comes first."""
    return sorted((c for c in further_columns(frame) if measures(c, name)), key=lambda c: squash(c) != squash(name))


def lenient_stress(frame: pd.DataFrame, name: str) -> Cells:
    values = np.full(len(frame), np.nan)
    for column in reversed(_sources(frame, name)):
        numbers, unit = _numbers(frame[column]), units.split_stress(column)[1]
        if unit and unit != units.split_stress(name)[1]:
            numbers = units.convert_cleanly(numbers, unit, name)
        values = np.where(frame[column].to_numpy() != "", numbers, values)
    return values


def stress(frame: pd.DataFrame, name: str, needed: Cells | None = None) -> Cells:
    """A stress for every row, or for the `needed` ones; a cell that does not give one is a fault."""
    values = lenient_stress(frame, name)
    missing = np.isnan(values) if needed is None else np.isnan(values) & needed
    if missing.any():
        raise InputError(*_missing(frame, name, missing))
    return values


def indicator(frame: pd.DataFrame, name: str) -> Cells:
    """A health indicator; NaN where it was not read."""
    sources = _sources(frame, name)
    was_read = (frame[sources] != "").any(axis=1).to_numpy()
    return stress(frame, name, was_read if was_read.any() else None)


def _missing(frame: pd.DataFrame, name: str, missing: Cells) -> Iterable[Fault]:
    sources = _sources(frame, name)
    in_files = frame.assign(missing_=missing)[frame[FILE].isin(set(frame[FILE][missing]))]
    for file, rows in in_files.groupby(FILE, sort=False):
        column = next((column for column in sources if (rows[column] != "").any()), None)
        if column is None:
            unread = [c for c in further_columns(frame) if (rows[c] != "").any()]
            hint = nearest(name, unread, cutoff=0.5)
            fix = (
                f"name it with {advice.column(name, hint or 'ITS HEADER')}, or give the test stresses: "
                f"{{{name}: VALUE}}"
            )
            others = f" (the further columns are read as {wording.listing(unread)})" if unread else ""
            yield Fault(f"there is no {name} column with values{others}", fix, file)
            continue
        for row, cell in rows.loc[rows["missing_"], [ROW, column]].head(MAX_FAULTS_PER_CHECK).to_numpy():
            yield Fault(*number_problem(cell), file, int(row), column, cell)


def label(frame: pd.DataFrame, name: str, *, complete: bool = True) -> Cells:
    """A text column, such as a factor."""
    options = [*LABELS, *further_columns(frame)]
    sources = [column for column in options if column in frame and squash(column) == squash(name)]
    if not sources:
        fix = f"add it, or name it with {advice.column(name, nearest(name, options) or 'ITS HEADER')}"
        raise InputError(Fault(f"there is no {name} column", fix, frame[FILE].iloc[0]))
    values = frame[sources[0]].to_numpy(dtype=object)
    for column in sources[1:]:
        values = np.where(values == "", frame[column].to_numpy(dtype=object), values)
    if complete:
        row_faults(frame, values == "", name, values, *number_problem("")).raise_any()
    return values


def row_faults(frame: pd.DataFrame, faulty: Cells, column: str, values: Cells, problem: str, fix: str) -> Faults:
    positions = np.flatnonzero(faulty)[:MAX_FAULTS_PER_CHECK]
    shown = [value if isinstance(value, str) else f"{value:g}" for value in values[positions]]
    places = frame.iloc[positions]
    return Faults(
        Fault(problem, fix, file, int(row), column, value)
        for file, row, value in zip(places[FILE], places[ROW], shown, strict=True)
    )
