"""The append-only history: one file for each run that changed something, named by its number and its run key."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from dfrflow.common.errors import Fault, InputError
from dfrflow.pipeline.files import json_bytes, write_durably
from dfrflow.pipeline.locations import Locations
from dfrflow.pipeline.sources import InputFile, pin
from dfrflow.summary.changes import Run, is_comparable

HISTORY_FORMAT = 1
_ENTRY = re.compile(r"(\d{6})-([0-9a-f]+)\.json")
_FIELDS = ("number", "recorded_at", "study", "summary", "inputs", "versions", "trend")


def run_key(provenance_id: str) -> str:
    """The provenance step sees every input, so its key identifies the run."""
    return provenance_id.rpartition("-")[2]


def entries(place: Locations) -> list[Path]:
    return sorted(path for path in place.history.glob("*.json") if _ENTRY.fullmatch(path.name))


def is_latest(place: Locations, key: str) -> bool:
    return any(entry.stem.endswith(key) for entry in entries(place)[-1:])


def previous_entry(place: Locations, key: str) -> tuple[InputFile, ...]:
    """The run to compare with. If this run is already recorded, it is the one before, so the report stays the same."""
    earlier = entries(place)[: -1 if is_latest(place, key) else None]
    return tuple(pin(entry, f"history/{entry.name}") for entry in earlier[-1:])


def parse_entry(content: bytes, name: str) -> dict[str, Any]:
    try:
        entry = json.loads(content)
        if entry["format"] > HISTORY_FORMAT:
            raise InputError(Fault(f"a newer release wrote this, in format {entry['format']}", "upgrade dfrflow", name))
        if not is_comparable(entry["summary"]):
            raise ValueError
        return {field: entry[field] for field in _FIELDS}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        fix = "restore it from a backup, or move it out of the history folder"
        raise InputError(Fault("this is not a whole history entry", fix, name)) from None


def as_run(entry: dict[str, Any]) -> Run:
    label = f"run {entry['number']} of {entry['recorded_at'][:10]}"
    return Run(label, entry["study"], entry["summary"], entry["inputs"], entry["versions"])


def append(place: Locations, key: str, entry: dict[str, Any]) -> None:
    """Record a run, unless it is the latest already: an unchanged night, or a run that was killed just after this."""
    if not is_latest(place, key):
        place.history.mkdir(exist_ok=True)
        stamp = {
            "format": HISTORY_FORMAT,
            "run_key": key,
            "recorded_at": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        write_durably(place.history / f"{entry['number']:06d}-{key}.json", json_bytes(stamp | entry))
