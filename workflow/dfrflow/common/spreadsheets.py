"""Keeps users' text from being run as a formula when a spreadsheet opens one of our CSV files."""

import re

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def as_text(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@", "'")) and not _NUMBER.fullmatch(cell) else cell


def from_text(cell: str) -> str:
    return cell.removeprefix("'")
