"""The worksheet in which engineers rate the failure modes. The study's `fmeca.workbook` reads it back."""

import math
import re
from collections.abc import Mapping

from dfrflow.fmeca.criticality import FmecaResult, ModeRow

_Value = str | int | float | None
_TITLES = {
    "ref": "Ref", "part": "Part", "block": "Block", "mode": "Mode", "local_effect": "Local effect", "effect": "Effect",
    "severity": "Severity", "occurrence": "Occurrence", "detection_score": "Detection score", "rpn": "RPN",
    "probability": "Probability", "detection": "Detection", "action": "Action", "share": "Share",
    "criticality": "Criticality", "single_point": "Single point",
}  # fmt: skip
_SCORES = ("occurrence", "detection_score", "rpn")
_PLAIN_NUMBER = re.compile(r"0|-?[1-9]\d{0,8}(\.\d{0,5}[1-9])?|0\.\d{0,5}[1-9]")  # which a number shows as it was typed


def worksheet(result: FmecaResult) -> list[list[_Value]]:
    """Every effect of every mode, with the team's own columns. Their rows that match no mode come last."""
    rows: list[tuple[Mapping[str, _Value], Mapping[str, str]]] = [(_cells(row), row.own_cells) for row in result.rows]
    rows += [(row.cells, row.own_cells) for row in result.unmatched_rows]
    has_scores = result.scale != "classes" or any(cells.get(name) for cells, _ in rows for name in _SCORES)
    names = [name for name in _TITLES if has_scores or name not in _SCORES]

    sheet: list[list[_Value]] = [[*(_TITLES[name] for name in names), *result.own_titles]]
    for cells, own_cells in rows:
        sheet.append([*map(cells.get, names), *(_as_typed(own_cells.get(title)) for title in result.own_titles)])
    return sheet


def _cells(row: ModeRow) -> dict[str, _Value]:
    return vars(row) | {
        "severity": row.severity_score or row.severity,
        "probability": row.probability if row.probability < 1 else None,
        "criticality": row.criticality if math.isfinite(row.criticality) and not row.is_further_cause else None,
        "single_point": "yes" if row.is_single_point else None,
    }


def _as_typed(cell: str | None) -> _Value:
    return float(cell) if cell and _PLAIN_NUMBER.fullmatch(cell) else cell
