"""Keeps users' text from being run as a formula when a spreadsheet opens one of our CSV files."""

import re

import pandas as pd

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def as_text(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@", "'")) and not _NUMBER.fullmatch(cell) else cell


def csv_bytes(frame: pd.DataFrame) -> bytes:
    texts = {name: _as_texts(frame[name]) for name in frame.columns if frame[name].dtype.kind == "O"}
    return frame.assign(**texts).rename(columns=as_text).to_csv(index=False, lineterminator="\n").encode()


def _as_texts(cells: pd.Series) -> pd.Series:
    changed = {cell: text for cell in cells.unique() if (text := as_text(cell)) != cell}
    return cells.map(lambda cell: changed.get(cell, cell)) if changed else cells
