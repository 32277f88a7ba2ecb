"""Bills of materials from KiCad, KiBoM and Altium: one entry per designator."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from dfrflow.common import limits, units, wording
from dfrflow.study.tests import Reading
from dfrflow.tables import contracts
from dfrflow.tables.grid import DataFile
from dfrflow.tables.reader import read_table
from dfrflow.tables.table import Table

NOT_A_PART, NOT_FITTED = "not a part", "not fitted"

_DESIGNATOR = re.compile(r"[^\W\d]{1,8}\d+[A-Za-z]?\s*($|[\s,;/~.–-])|(?!TOTAL|SUM)[A-Z][A-Z\d_]+$")
_ELECTRONIC = ("R", "C", "L", "D", "Q", "U", "J", "P", "T", "X", "IC", "CN", "CON")
_RANGE = re.compile(r"([^\W\d]+)(\d{1,9})(?:-|–|\.\.\.?|~)(?:\1)?(\d{1,9})")
_BOARD_FEATURE = re.compile(
    r"fiducial|test.?point|mounting.?hole|\bm\d(\.\d)? hole|logo\b|_logo|net.?tie", re.IGNORECASE
)
_UNFITTED = re.compile(
    r"\b(dn[pfil]|no.?pop|no.?stuff|(do.)?not.(fit|plac|populat|install|mount)\w*|unfitted)\b", re.IGNORECASE
)
_NO = ("", "0", "no", "n", "false", "-", "~")
_MULTIPLIERS = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_VALUE = re.compile(r"(\d*)(?:[.,](\d+) ?)?\s*([pnuμmkKMGRr]?)(\d*)\s*([FfHh]|Ω|[Oo]hms?)?")


@dataclass(frozen=True)
class BomEntry:
    ref: str
    row: int
    fields: dict[str, str]  # every column as text, and `ref` and `prefix`
    stresses: dict[str, float]  # from columns named like stresses
    capacitance_uf: float | None
    left_out: str | None


def component_value(text: str) -> float | None:
    """`3R3`, `4k7`, `2m`, `1M` or `560µF` in ohms, farads or henries."""
    first = re.split(r"[/;]|,? (?=\d)", re.sub(r"(?<=\d),(?=000)", "", unicodedata.normalize("NFKC", text).strip()))[0]
    match = _VALUE.fullmatch(re.sub(r"(?<=\d)[UNP](?=F)", lambda m: m[0].lower(), first))
    if not match or not (match[1] or match[2] or match[4]) or (match[2] and match[4]):
        return None
    return float(f"{match[1] or 0}.{match[2] or match[4] or 0}") * _MULTIPLIERS.get(match[3], 1.0)


def designators(cell: str) -> list[str]:
    refs: list[str] = []
    for token in re.split(r"[\s,;/]+", re.sub(r"\s*([-–~]|\.\.\.?)\s*", r"\1", cell.replace(" to ", "-"))):
        match = _RANGE.fullmatch(token)
        if match and 0 < int(match[3]) - int(match[2]) < limits.DESIGNATORS - len(refs):
            refs += [f"{match[1]}{n:0{len(match[2])}d}" for n in range(int(match[2]), int(match[3]) + 1)]
        elif token:
            refs.append(token)
    return refs


def read_bom(file: DataFile, reading: Reading) -> list[BomEntry]:
    table = read_table(file, contracts.vocabulary("bom"), reading, is_key=_DESIGNATOR.match)
    table.require("ref")
    text = {name: table.text(name) for name in table.cells}
    stresses = {name: table.stress(name) for name in table.cells if units.split_stress(name)[1]}
    for name, values in stresses.items():
        unread = (row for row in np.flatnonzero(np.isnan(values)).tolist() if text[name][row] not in ("", "-", "~"))
        table.report(name, unread if np.isfinite(values).any() else ())
    quantities = _quantities(table)
    entries: dict[str, BomEntry] = {}
    for position, row in enumerate(table.rows.tolist()):
        fields = {name: cells[position] for name, cells in text.items()}
        own = {name: float(values[position]) for name, values in stresses.items() if np.isfinite(values[position])}
        refs = designators(fields["ref"])
        _check_row(table, position, refs, quantities[position], entries)
        for ref in refs:
            prefix = re.split(r"[\d?]", ref)[0]
            left_out = NOT_FITTED if quantities[position] == 0 else _reason_to_leave_out(prefix, fields)
            named = fields | {"ref": ref, "prefix": prefix}
            entries[ref] = BomEntry(ref, row, named, own, _capacitance_uf(prefix, fields.get("value", "")), left_out)
        if len(entries) > limits.DESIGNATORS:
            file.refuse(f"there are over {limits.DESIGNATORS:,} designators", "check the ranges", row)
    contracts.validate("bom", contracts.frame_of(table, quantity=quantities), [table])
    return list(entries.values())


def _quantities(table: Table) -> np.ndarray:
    if "quantity" not in table:
        return np.full(len(table), np.nan)
    table.cells["quantity"] = [re.sub(r"\s*\(.*\)$", "", cell) for cell in table.cells["quantity"]]  # KiBoM's `2 (DNF)`
    return table.numbers("quantity")


def _check_row(table: Table, position: int, refs: list[str], quantity: float, earlier: dict[str, BomEntry]) -> None:
    if not refs:
        table.report("ref", [position], "the row has no designator", "give it one, or remove the row")
    elif odd := [ref for ref in refs if _RANGE.fullmatch(ref) and not re.search(r"-\d+$", ref)]:
        table.report("ref", [position], f"the range {odd[0]} runs backward, or is too long", "correct it")
    elif quantity > 0 and quantity != len(refs):
        problem = f"the row has {wording.count(len(refs), 'designator')}"
        table.report("quantity", [position], problem, "list every unit, as in C1-C6, or correct the quantity")
    if repeated := [ref for ref in refs if ref in earlier] or (refs if len(set(refs)) < len(refs) else []):
        table.report("ref", [position], f"a designator is listed twice ({repeated[0]})", "list each once")


def _reason_to_leave_out(prefix: str, fields: dict[str, str]) -> str | None:
    """Prefixes mislead (H may be a header, T a transistor), so the row's words decide."""
    about = " ".join(fields.get(name, "") for name in ("value", "footprint", "description", "libref"))
    is_hole = prefix.upper() in ("H", "MH") and re.search(r"(?<!through.)hole", about, re.IGNORECASE)
    if (
        prefix.upper() in ("TP", "FID", "LOGO")
        or is_hole
        or (prefix.upper() not in _ELECTRONIC and _BOARD_FEATURE.search(about))
    ):
        return NOT_A_PART
    marked = " ".join(fields.get(name, "") for name in ("value", "quantity", "config", "dnp", "fitted"))
    if (
        fields.get("dnp", "").casefold() not in (*_NO, "nein", "fitted", "fit", "populate")
        or fields.get("fitted", "").casefold() in _NO[1:5]
    ):
        return NOT_FITTED
    return NOT_FITTED if _UNFITTED.search(marked) else None


def _capacitance_uf(prefix: str, text: str) -> float | None:
    farads = (
        component_value(text) if prefix.upper() == "C" and re.search(r"\d\s*[pnuµμmF]", text, re.IGNORECASE) else None
    )
    return None if farads is None else farads * 1e6
