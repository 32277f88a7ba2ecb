"""`dfr diff`."""

from dataclasses import replace
from pathlib import Path

from dfrflow.commands import say
from dfrflow.common.errors import Fault, InputError
from dfrflow.pipeline import archive, history
from dfrflow.pipeline.locations import Locations
from dfrflow.summary.changes import NOISE, Run, compare
from dfrflow.summary.paths import differences


def value_text(value: object) -> str:
    return (
        "absent"
        if value is ...
        else "null"
        if value is None
        else f"{value:.10g}"
        if isinstance(value, float)
        else str(value)
    )


def _entries(path: Path) -> list[Path]:
    """The history of a results folder, or of the study whose folder or file this is."""
    folder = path.parent if path.suffix in (".yaml", ".yml") else path
    return next(
        filter(
            None,
            (
                history.entries(Locations(path, out))
                for out in (folder, folder / "results", folder.parent)[: 2 + (folder.name == "history")]
            ),
        ),
        [],
    )


def _load(path: Path) -> Run:
    if path.is_dir() or path.suffix in (".yaml", ".yml"):
        path = next(reversed(_entries(path)), path / "summary.json")
    if not path.is_file():
        raise InputError(
            Fault("there is no run here", "give a report, a summary, a history entry or a results folder", str(path))
        )
    return archive.run_in(path)


def diff(before: Path, after: Path | None, everything: bool) -> None:
    paths = [before, after] if after else _entries(before)[-2:]
    if len(paths) < 2:
        raise InputError(Fault("there are not two runs here", "give two runs or reports to compare", str(before)))
    old, new = map(_load, paths)
    for part in (part for part in ("study", "inputs", "versions") if not getattr(old, part) or not getattr(new, part)):
        old, new = replace(old, **{part: {}}), replace(new, **{part: {}})  # type: ignore[arg-type]
    say(f"From {old.label} to {new.label}:")
    for line in compare(old, new).lines():
        say(line, 2)
    for path, was, now in differences(old.summary, new.summary, NOISE) if everything else ():
        say(f"{path}: {value_text(was)} → {value_text(now)}", 2)
