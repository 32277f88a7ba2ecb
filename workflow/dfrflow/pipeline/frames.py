"""Frames between steps, as CSV that reads back exactly and that a spreadsheet can open safely."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from dfrflow.common.spreadsheets import as_text, from_text
from dfrflow.tables.columns import NUMERIC

# From pandas 3.1 on, every float is read exactly and the option is deprecated.
_EXACT_FLOATS = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    texts = {name: _mapped(frame[name], as_text) for name in frame.columns if frame[name].dtype.kind == "O"}
    frame.assign(**texts).rename(columns=as_text).to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


def read_frame(path: Path) -> pd.DataFrame:
    names = pd.read_csv(path, nrows=0, encoding="utf-8").columns
    numeric = [name for name in names if name in NUMERIC or name.startswith("step ")]
    kinds = {name: "bool" if name == "failed" else "int64" if name == "source_row" else "float64" for name in numeric}
    frame = pd.read_csv(
        path,
        dtype=dict.fromkeys(names, object) | kinds,
        keep_default_na=False,
        na_values={name: [""] for name in numeric},
        **_EXACT_FLOATS,
        encoding="utf-8",
    )
    return frame.assign(**{name: _mapped(frame[name], from_text) for name in names if name not in kinds}).rename(
        columns=from_text
    )


def _mapped(cells: pd.Series, change: Callable[[str], str]) -> pd.Series:
    changed = {cell: new for cell in cells.unique() if (new := change(cell)) != cell}
    return cells.map(lambda cell: changed.get(cell, cell)) if changed else cells
