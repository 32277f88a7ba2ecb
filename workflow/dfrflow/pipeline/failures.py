"""Why jobs failed, on its way from wherever they ran to the person who started them."""

import contextlib
import errno
from dataclasses import dataclass
from pathlib import Path

from dfrflow.common.errors import Fault, InputError, Key, RunError
from dfrflow.common.records import from_plain, json_bytes, to_plain
from dfrflow.pipeline.files import read_json

FAILURES = "failures"
DISK_FULL = "The disk is full. Free some space and run again."
_IN_USE = (5, 32)  # what Windows answers to replacing or renaming a file that is open
_in_memory: dict[Path, "Failure"] = {}  # in case the disk is full


@dataclass(frozen=True)
class Failure:
    """The input's faults, or else a message."""

    key: Key
    faults: tuple[Fault, ...] = ()
    message: str = ""


def describe_error(error: BaseException) -> str:
    """One line for an error that is not the input's fault."""
    if isinstance(error, RunError):
        return str(error)
    if isinstance(error.__cause__, OSError | MemoryError):  # pydantic wraps what a step meets while it saves
        return describe_error(error.__cause__)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this study. Give the run more, or merge equal rows with a count column."
    if not isinstance(error, OSError):
        return (
            f"dfrflow has a fault of its own here: {type(error).__name__}: {error}. Please report it with your study."
        )
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return DISK_FULL
    if error.errno is None:  # as from numpy, which says only how many bytes it could write
        return f"A file could not be read or written: {error}. Check that the disk is not full."
    if error.errno == errno.EFBIG:
        return "A file could not be written, since it is past this system's limit on size. Raise that and run again."
    place = f" ({error.filename})" if error.filename else ""
    advice = " If it is open in another program, close it." if getattr(error, "winerror", None) in _IN_USE else ""
    return f"{error.strerror or error}{place}.{advice}"


def record(work: Path, job: str, key: Key, error: Exception) -> Failure:
    failure = Failure(key, error.faults) if isinstance(error, InputError) else Failure(key, (), describe_error(error))
    path = work / FAILURES / job.replace("/", ".")
    _in_memory[path] = failure
    with contextlib.suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(json_bytes(to_plain(failure)))
    return failure


def collect(work: Path) -> list[Failure]:
    found = {path: _in_memory.pop(path) for path in list(_in_memory) if path.parent.parent == work.resolve()}
    for path in (work.resolve() / FAILURES).glob("*"):
        with contextlib.suppress(OSError, ValueError):
            found.setdefault(path, from_plain(Failure, read_json(path)))
    return [found[path] for path in sorted(found)]
