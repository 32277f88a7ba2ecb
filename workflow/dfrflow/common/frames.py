"""A record's frames, kept as CSV that reads back exactly and that a spreadsheet can open safely."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd
from pydantic import GetPydanticSchema

from dfrflow.common.records import stored_by
from dfrflow.common.spreadsheets import as_text, from_text

# From pandas 3.1 on, every float is read exactly and the option is deprecated.
_EXACT_FLOATS = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}


def csv_bytes(frame: pd.DataFrame) -> bytes:
    texts = {name: _mapped(frame[name], as_text) for name in frame.columns if frame[name].dtype.kind == "O"}
    return frame.assign(**texts).rename(columns=as_text).to_csv(index=False, lineterminator="\n").encode()


def in_csv(file: str) -> GetPydanticSchema:
    """Marks a frame of numbers and text that is kept in this file."""

    def write(frame: pd.DataFrame, folder: Path) -> dict[str, str]:
        (folder / file).write_bytes(csv_bytes(frame))
        return {name: "object" if kind.kind == "O" else kind.name for name, kind in frame.dtypes.items()}

    def read(kinds: dict[str, str], folder: Path) -> pd.DataFrame:
        blanks = {name: [""] for name, kind in kinds.items() if kind != "object"}
        frame = pd.read_csv(
            folder / file, header=0, names=kinds, dtype=kinds, keep_default_na=False, na_values=blanks, **_EXACT_FLOATS
        )
        return frame.assign(**{name: _mapped(frame[name], from_text) for name in kinds if name not in blanks})

    return stored_by(write, read)


def _mapped(cells: pd.Series, change: Callable[[str], str]) -> pd.Series:
    changed = {cell: new for cell in cells.unique() if (new := change(cell)) != cell}
    return cells.map(lambda cell: changed.get(cell, cell)) if changed else cells
