"""The families of MIL-HDBK-217F, from the data tables beside this file."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

STANDARD = "MIL-HDBK-217F"
ENVIRONMENT = "environment"
RATIOS = {"voltage_ratio": "voltage_v", "power_ratio": "power_w", "current_ratio": "current_a"}  # each over its rating

Rules = dict[str, Any]  # by name: a choice, or a number, a formula or a list of steps
Rows = dict[str, dict[str, float]]


@dataclass(frozen=True, kw_only=True)
class Family:
    """A clause of the handbook; mil_hdbk_217f.yaml describes the fields."""

    clause: str
    temperature: str
    choices: dict[str, Rows]
    defaults: Rules
    inputs: list[str]
    factors: Rules
    within: list[str]
    harmonic: list[str]
    fallbacks: Rules
    count: Rules
    vita: Rules
    vita_count: Rules
    unverified: str
    unverified_rows: dict[str, list[str]]

    @property
    def settings(self) -> list[str]:
        return list(dict.fromkeys([*self.choices, *self.inputs, *self.factors]))


@cache
def families() -> dict[str, Family]:
    """Each family of MIL-HDBK-217F Notice 2 by name. Its rates are per million hours."""
    text = Path(__file__).with_name("mil_hdbk_217f.yaml").read_text(encoding="utf-8")
    tables = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {name: _family(entry, tables) for name, entry in tables["families"].items()}


def _environments(entry: dict[str, Any], tables: dict[str, Any]) -> Rows:
    count_temp_c = tables["count_temp_c"]["junction" if entry.get("temperature") == "junction" else "ambient"]
    columns = {"pi_e": entry["pi_e"]} if "pi_e" in entry else {}
    columns |= entry.get("by_environment", {}) | {"count_temp_c": count_temp_c}
    rows = {
        name: {column: own for column, own in zip(columns, row, strict=True) if own is not None}
        for name, *row in zip(tables["environments"], *columns.values(), strict=True)
    }
    return {name: row for name, row in rows.items() if columns.keys() & entry["factors"].keys() <= row.keys()}


def _family(entry: dict[str, Any], tables: dict[str, Any]) -> Family:
    choices, own_choices = {ENVIRONMENT: _environments(entry, tables)}, entry.get("choices", {})
    for option, table in own_choices.items():
        choices[option] = {
            name: dict(zip(table["columns"], row if isinstance(row, list) else [row], strict=False))
            for names, row in table["rows"].items()
            for name in str(names).split()
        }
    return Family(
        clause=entry["clause"],
        temperature=entry.get("temperature", ""),
        choices=choices,
        defaults=entry.get("defaults", {}),
        inputs=entry.get("inputs", []),
        factors=entry["factors"],
        within=entry.get("within", []),
        harmonic=entry.get("harmonic", []),
        fallbacks=entry.get("fallbacks", {}),
        count={"temp_c": "count_temp_c"} | entry.get("count", {}),
        vita=entry.get("vita", {}),
        vita_count=entry.get("vita_count", {}),
        unverified=entry.get("unverified", ""),
        unverified_rows={option: table.get("unverified", "").split() for option, table in own_choices.items()},
    )
