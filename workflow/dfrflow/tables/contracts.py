"""The pandera schemas, built from schemas/tables, and their failures as faults that point at the user's cells."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa
import yaml

from dfrflow.common.errors import Faults
from dfrflow.common.numbers import Array, group_rows
from dfrflow.common.resources import SCHEMAS
from dfrflow.tables.table import Table, number_problem

FILE, ROW = "source_file", "source_row"  # where each row of a frame came from


@cache
def contract(name: str) -> dict[str, Any]:
    return yaml.safe_load((SCHEMAS / "tables" / f"{name}.yaml").read_text(encoding="utf-8"))


def vocabulary(name: str) -> dict[str, list[str]]:
    return {
        column: entry.get("also", [])
        for column, entry in contract(name)["columns"].items()
        if not entry.get("internal")
    }


def _column_check(index: int, check: Mapping[str, Any]) -> pa.Check:
    if check.get("whole"):
        return pa.Check(lambda values: values % 1 == 0, name=str(index), n_failure_cases=1)
    [(kind, bound)] = [(kind, check[kind]) for kind in ("ge", "gt", "le") if kind in check]
    return pa.Check(lambda values: getattr(values, kind)(bound), name=str(index), n_failure_cases=1)


def _row_check(index: int, check: Mapping[str, Any]) -> pa.Check:
    return pa.Check(lambda frame: ~frame.eval(check["never"]), name=str(index), n_failure_cases=1, ignore_na=False)


@cache
def schema(name: str) -> tuple[pa.DataFrameSchema, list[dict[str, Any]]]:
    """The schema, and what to say for each check; a check's name is its place in that list."""
    checks: list[dict[str, Any]] = []
    columns = {}
    for column, entry in contract(name)["columns"].items():
        if "type" in entry:
            first = len(checks)
            checks += [check | {"column": column} for check in entry.get("checks", [])]
            own = [_column_check(index, checks[index]) for index in range(first, len(checks))]
            columns[column] = pa.Column(entry["type"], own, nullable=entry.get("optional", False), required=False)
    row_checks = []
    for check in contract(name).get("rows", []):
        row_checks.append(_row_check(len(checks), check))
        checks.append(check)
    return pa.DataFrameSchema(columns, row_checks), checks


def frame_of(table: Table, **columns: Array) -> pd.DataFrame:
    return pd.DataFrame({FILE: table.file, ROW: table.rows, **columns})


def validate(name: str, frame: pd.DataFrame, tables: Sequence[Table]) -> None:
    """Raise every fault of the frame together with those that its tables already hold."""
    frame_schema, checks = schema(name)
    try:
        frame_schema.validate(frame[[column for column in frame_schema.columns if column in frame]], lazy=True)
    except pa.errors.SchemaErrors as errors:
        for error in errors.schema_errors:
            if isinstance(error.check, pa.Check):
                check = checks[int(error.check.name)]
                failed = ~error.check_output.reindex(frame.index, fill_value=True)
                _report(frame[failed], tables, check["column"], check["problem"], check["fix"])
            elif error.check == "not_nullable":
                _report(frame[frame[error.schema.name].isna()], tables, error.schema.name, *number_problem(""))
            else:
                raise
    faults = Faults(fault for table in tables for fault in sorted(table.faults, key=lambda fault: fault.row or 0))
    faults.raise_any()


def _report(failed: pd.DataFrame, tables: Sequence[Table], column: str, problem: str, fix: str) -> None:
    by_file = {table.file: table for table in tables}
    files, rows = failed[FILE].to_numpy(dtype=object), failed[ROW].to_numpy()
    for group in group_rows(files):
        table = by_file[files[group[0]]]
        title = table.headers[column].text if column in table else column
        reported = {fault.row for fault in table.faults if fault.column == title}
        if not any("more rows" in fault.problem and fault.column == title for fault in table.faults):
            fresh = sorted(set(rows[group].tolist()) - reported)
            table.report(column, np.searchsorted(table.rows, fresh), problem, fix)
