"""The families of MIL-HDBK-217F, from the data tables beside this file."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

STANDARD = "MIL-HDBK-217F"


@dataclass(frozen=True, kw_only=True)
class Family:
    """A clause of the handbook; mil_hdbk_217f.yaml describes the fields."""

    clause: str
    temperature: str
    choices: dict[str, dict[str, dict[str, float]]]
    defaults: dict[str, Any]
    inputs: list[str]
    factors: dict[str, Any]
    within: list[str]


@cache
def families() -> dict[str, Family]:
    """Each family of MIL-HDBK-217F Notice 2 by name. Its rates are per million hours."""
    text = Path(__file__).with_name("mil_hdbk_217f.yaml").read_text(encoding="utf-8")
    tables = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {name: _family(entry, tables["environments"]) for name, entry in tables["families"].items()}


def _family(entry: dict[str, Any], environments: list[str]) -> Family:
    choices = {"environment": {name: {"pi_e": pi} for name, pi in zip(environments, entry["pi_e"], strict=True)}}
    for option, table in entry.get("choices", {}).items():
        rows = table["rows"].items()
        choices[option] = {
            name: dict(zip(table["columns"], row if isinstance(row, list) else [row], strict=True))
            for names, row in rows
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
    )
