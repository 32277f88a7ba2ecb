"""Hashing, and writes that are either complete or absent."""

import hashlib
import json
import os
import shutil
from pathlib import Path
from typing import Any

from dfrflow.common.records import as_json_value


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def json_bytes(value: Any) -> bytes:
    """Indented for reading, unless it is so large that the indenting encoder would cost seconds."""
    text = json.dumps(value, ensure_ascii=False, default=as_json_value)
    text = json.dumps(json.loads(text), ensure_ascii=False, indent=1) if len(text) < 500_000 else text
    return (text + "\n").encode("utf-8", errors="backslashreplace")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def write_durably(path: Path, content: bytes) -> None:
    """Through a temporary file that reaches the disk before it takes the name."""
    temporary = path.with_name(f".{path.name}.partial")
    try:
        with temporary.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
