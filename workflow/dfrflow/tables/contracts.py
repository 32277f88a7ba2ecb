"""The contracts of schemas/tables, and their breaches as faults that point at the user's cells."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import yaml

from dfrflow.common.errors import Faults
from dfrflow.common.numbers import Cells, group_rows
from dfrflow.common.resources import SCHEMAS
from dfrflow.tables.table import Table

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


def frame_of(table: Table, **columns: Cells) -> pd.DataFrame:
    return pd.DataFrame({FILE: table.file, ROW: table.rows, **columns})


def validate(name: str, frame: pd.DataFrame, tables: Sequence[Table]) -> None:
    """Raise every fault of the frame together with those that its tables already hold."""
    from dfrflow.tables.checks import failures  # pandera is slow to import, and many reruns validate nothing

    for failed, column, problem, fix in failures(name, frame):
        _report(failed, tables, column, problem, fix)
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
