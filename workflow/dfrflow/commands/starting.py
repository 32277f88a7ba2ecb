"""`dfr init`."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from dfrflow.commands import say
from dfrflow.common import resources
from dfrflow.common.errors import Fault, InputError, suggest

_SCHEMA = "study.schema.json"


def init(folder: Path, example: str) -> None:
    examples = sorted(path.name for path in resources.EXAMPLES.iterdir() if path.is_dir())
    if example not in examples:
        raise InputError(Fault("there is no such example", suggest(example, examples), value=example))
    source = resources.EXAMPLES / example
    files = {
        path.relative_to(source): path
        for path in source.rglob("*")
        if path.is_file() and "results" not in path.relative_to(source).parts
    }
    if taken := [name for name in files if (folder / name).exists()]:
        problem = "this exists already, and is not overwritten"
        raise InputError(Fault(problem, "choose a new folder", str(folder / taken[0])))
    for name, path in (files | {Path(_SCHEMA): resources.SCHEMAS / _SCHEMA}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / name)
    quote = subprocess.list2cmdline if os.name == "nt" else shlex.join
    say(f"Wrote {folder / 'study.yaml'}. Run it with: {quote(['dfr', 'run', str(folder)])}")
