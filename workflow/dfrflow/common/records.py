"""Frozen dataclasses to and from JSON: exactly between steps, and in the published form for summary.json."""

import dataclasses
import math
import types
from functools import cache
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

T = TypeVar("T")

# Field metadata: in the published form this mapping's keys stand directly in the parent, as `eta` and `beta` do.
INLINE = {"inline": True}


def as_json_value(value: Any) -> Any:
    """One level of a record or array, for `json.dumps(default=...)`, which walks the rest at C speed."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return {name: getattr(value, name) for name, _ in _fields(type(value))}  # type: ignore[arg-type]


@cache
def _fields(kind: type) -> list[tuple[str, bool]]:
    return [(field.name, bool(field.metadata.get("inline"))) for field in dataclasses.fields(kind)]


def published(value: Any) -> Any:
    """The form of summary.json: inline fields unfolded, and null for what is infinite or unknown."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [published(item) for item in value]
    if isinstance(value, dict):
        return {key: published(item) for key, item in value.items()}
    plain: dict[str, Any] = {}
    for name, is_inline in _fields(type(value)):  # type: ignore[arg-type]
        if is_inline:
            plain.update(published(getattr(value, name)))
        else:
            plain[name] = published(getattr(value, name))
    return plain


def from_plain(kind: type[T], plain: Any) -> T:
    """A record from its JSON, led by the type annotations."""
    return _decoder(kind)(plain)  # type: ignore[arg-type]


@cache
def _decoder(kind: Any) -> Any:
    if hasattr(get_origin(kind), "__value__"):  # numpy's NDArray is a type alias on newer Pythons
        return np.array
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is np.ndarray:
        return np.array
    if origin in (Union, types.UnionType):
        present = _decoder(arguments[0])
        return lambda plain: None if plain is None else present(plain)
    if origin in (tuple, list):
        item = _decoder(arguments[0])
        return lambda plain: origin(map(item, plain))
    if origin is dict:
        item = _decoder(arguments[1])
        return lambda plain: {key: item(value) for key, value in plain.items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        fields = {name: _decoder(hint) for name, hint in get_type_hints(kind).items()}
        return lambda plain: kind(**{name: fields[name](value) for name, value in plain.items()})
    return lambda plain: plain
