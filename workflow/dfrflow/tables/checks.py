"""The pandera schema of each contract in schemas/tables."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import pandas as pd
import pandera.pandas as pa

from dfrflow.tables.contracts import contract
from dfrflow.tables.table import number_problem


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


def failures(name: str, frame: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, str, str, str]]:
    """For each check that fails: its rows, the column, the problem and the fix."""
    frame_schema, checks = schema(name)
    try:
        frame_schema.validate(frame[[column for column in frame_schema.columns if column in frame]], lazy=True)
    except pa.errors.SchemaErrors as errors:
        for error in errors.schema_errors:
            if isinstance(error.check, pa.Check):
                check = checks[int(error.check.name)]
                failed = ~error.check_output.reindex(frame.index, fill_value=True)
                yield frame[failed], check["column"], check["problem"], check["fix"]
            elif error.check == "not_nullable":
                yield frame[frame[error.schema.name].isna()], error.schema.name, *number_problem("")
            else:
                raise
