"""What each `dfr` command does and prints."""

import os
import shutil
import sys
import textwrap

from dfrflow.common.errors import InputError, printable


def say(text: str = "", indent: int = 0) -> None:
    """Wrapped on a terminal, and whole in a log."""
    line = printable(text.replace("\N{NO-BREAK SPACE}", " "))
    width = min(shutil.get_terminal_size().columns, 120) if sys.stdout.isatty() else 10**6
    wrapped = textwrap.fill(
        line,
        width,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 2),
        break_long_words=False,
        break_on_hyphens=False,
    )
    print(wrapped)


def complain(error: Exception) -> int:
    """Print an error without a traceback, and return the exit status."""
    if os.environ.get("DFR_DEBUG"):
        raise error
    if isinstance(error, InputError):
        heading = "1 fault" if len(error.faults) == 1 else f"{len(error.faults)} faults"
        print(f"{heading} in the input:\n\n{error}", *getattr(error, "__notes__", []), sep="\n\n", file=sys.stderr)
        return 2
    from dfrflow.pipeline.failures import describe_error

    print(describe_error(error), *getattr(error, "__notes__", []), sep="\n", file=sys.stderr)
    return 1
