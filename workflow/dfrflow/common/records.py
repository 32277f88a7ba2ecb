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


def to_plain(value: Any, *, published: bool = False) -> Any:
    """Lists, dicts and scalars. The published form is strict JSON: what is infinite or unknown becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
        if not published:
            return value
    if isinstance(value, float):
        return None if published and not math.isfinite(value) else value
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [to_plain(item, published=published) for item in value]
    if isinstance(value, dict):
        return {key: to_plain(item, published=published) for key, item in value.items()}
    plain: dict[str, Any] = {}
    for field in dataclasses.fields(value):
        item = to_plain(getattr(value, field.name), published=published)
        plain.update(item if published and field.metadata.get("inline") else {field.name: item})
    return plain


def from_plain(kind: type[T], plain: Any) -> T:
    """The inverse of `to_plain`, led by the type annotations."""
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
