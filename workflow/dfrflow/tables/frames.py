"""A caller's DataFrame as life rows. Numpy applies the lot file's contract here: pandera would outlast the fit."""

import operator
import warnings
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from dfrflow.common import units
from dfrflow.common.errors import Fault, InputError, nearest
from dfrflow.common.numbers import Cells
from dfrflow.study.tests import Status
from dfrflow.tables import contracts
from dfrflow.tables.headers import measures, parse_header, squash
from dfrflow.tables.layouts import status_key, status_problem, status_words
from dfrflow.tables.lives import Lives
from dfrflow.tables.table import number_problem

_OWN = ("time", "status", "time_from", "count")


def refuse_rows(table: pd.DataFrame, faulty: Cells, column: str, problem: str, fix: str) -> None:
    if faulty.any():
        rows = np.flatnonzero(faulty)[:10]
        cells = [str(table[column].iloc[row]) if column in table else None for row in rows]
        raise InputError(
            *(
                Fault(problem, fix, f"the table at index {table.index[row]}", None, column, cell)
                for row, cell in zip(rows, cells, strict=True)
            )
        )


@cache
def _spellings() -> dict[str, str]:
    vocabulary = contracts.vocabulary("life")
    return {squash(word): name for name in _OWN for word in (*vocabulary[name], name)}


def _renamed(table: pd.DataFrame, stresses: Sequence[str]) -> pd.DataFrame:
    """The table with our names for the columns that have another usual one."""
    if not table.columns.is_unique:
        raise InputError(Fault("the table has two columns of one name", "drop or rename one"))
    present = set(table.columns)
    renamed = {}
    for column in (column for column in table.columns if column not in _OWN and column not in stresses):
        header = parse_header(str(column))
        name = None if header.stress_unit and not header.life_unit else _spellings().get(squash(header.stem))
        for stress in stresses:
            if measures(header.name, stress) and header.stress_unit == units.split_stress(stress)[1]:
                name = stress
        if name and name not in present:
            renamed[column] = name
            present.add(name)
    for name in ("time", *stresses):
        if name not in present:
            hint = nearest(name, map(str, table.columns))
            raise InputError(Fault(f"the table has no column {name}", f"rename '{hint}' to it" if hint else "add it"))
    return table.rename(columns=renamed) if renamed else table


def _numbers(table: pd.DataFrame, name: str, *, optional: bool = False) -> Cells:
    column = table[name]
    if column.dtype.kind in "iuf":
        values = (
            column.to_numpy(dtype=float, na_value=np.nan) if column.dtype.kind != "f" else np.asarray(column, float)
        )
    elif column.dtype.kind == "O":
        values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    else:
        raise InputError(Fault(f"the column {name} holds {column.dtype}", "convert it to plain numbers"))
    if not (finite := np.isfinite(values)).all():
        empty = (column.isna() | (column == "")).to_numpy(dtype=bool, na_value=True) if optional else False
        refuse_rows(table, ~finite & ~np.asarray(empty), name, *number_problem("?"))
    for check in contracts.contract("life")["columns"].get(name, {}).get("checks", []):
        kind = next(kind for kind in ("whole", "ge", "gt", "le") if kind in check)
        holds = values == np.floor(values) if kind == "whole" else getattr(operator, kind)(values, check[kind])
        refuse_rows(table, ~holds & finite, name, check["problem"], check["fix"])
    return values


def _failed(table: pd.DataFrame, status: Status | None) -> Cells:
    if "status" not in table:
        warnings.warn("The table has no status column, so every row counts as a failure.", stacklevel=4)
        return np.ones(len(table), dtype=bool)
    codes, cells = pd.factorize(np.asarray(table["status"].array), use_na_sentinel=False)
    words = status_words(status)
    meanings = [words.get(status_key(str(cell))) for cell in cells]
    if None in meanings:
        unknown = meanings.index(None)
        refuse_rows(table, codes == unknown, "status", *status_problem(str(cells[unknown])))
    return np.array(meanings, dtype=bool)[codes]


def read_frame(table: pd.DataFrame, stresses: Sequence[str], status: Status | None) -> tuple[Lives, dict[str, Cells]]:
    if not isinstance(table, pd.DataFrame) or not len(table):
        raise InputError(Fault("the table is empty, or is not a pandas DataFrame", "pass one with a time column"))
    table = _renamed(table, stresses)
    time, failed = _numbers(table, "time"), _failed(table, status)
    count = np.nan_to_num(_numbers(table, "count", optional=True), nan=1.0) if "count" in table else np.ones(len(table))
    time_from = _numbers(table, "time_from", optional=True) if "time_from" in table else np.full(len(table), np.nan)
    at_zero, backward = contracts.contract("life")["rows"]
    refuse_rows(table, failed & (time == 0), "time", at_zero["problem"], at_zero["fix"])
    if "time_from" in table:
        refuse_rows(table, time_from > time, "time_from", backward["problem"], backward["fix"])
        time_from = np.where(failed & (time_from < time), time_from, np.nan)
    return Lives(np.arange(len(table)), time, time_from, failed, count), {
        name: _numbers(table, name) for name in stresses
    }
