"""How a fix spells a setting: as a key of the study or, within `as_options`, as an option of `dfr fit`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_option = ContextVar("is_option", default=False)


@contextmanager
def as_options() -> Iterator[None]:
    token = _is_option.set(True)
    try:
        yield
    finally:
        _is_option.reset(token)


def setting(key: str, value: str) -> str:
    return f"--{key.replace('_', '-')} {value}" if _is_option.get() else f"{key}: {value}"


def column(ours: str, theirs: object) -> str:
    return f"--column '{ours}={theirs}'" if _is_option.get() else f"columns: {{{ours}: {theirs}}}"


def ignore(header: str) -> str:
    return f"--ignore '{header}'" if _is_option.get() else f"ignore: [{header}]"


def status(failed: str, suspended: str) -> str:
    if _is_option.get():
        return f"--failed {failed} --suspended {suspended}"
    return f"status: {{failed: [{failed}], suspended: [{suspended}]}}"
