"""Numeric types and small numerical tools. NaN stands for unknown, and both NaN and infinity are published as null."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from dfrflow.common.records import STORED_ARRAY

Array = Annotated[NDArray[np.float64], STORED_ARRAY]  # as in numpy, a result is a scalar if every argument was
Indices = Annotated[NDArray[np.intp], STORED_ARRAY]
Mask = Annotated[NDArray[np.bool], STORED_ARRAY]
Cells = Annotated[NDArray[Any], STORED_ARRAY]  # a column of a table, whose type depends on the user's file
Values = float | Array  # which broadcast
Like = TypeVar("Like", bound=Values)  # for a function that gives a float for a float, and an array for an array
Stresses = Mapping[str, Values]


@dataclass(frozen=True)
class Estimate:
    """A value with its two-sided bounds at the study's confidence."""

    estimate: float
    """The best estimate."""
    lower: float
    """The lower bound."""
    upper: float
    """The upper bound."""

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)

    def map(self, monotonic: Callable[[float], float]) -> "Estimate":
        with np.errstate(all="ignore"):
            estimate, lower, upper = (float(monotonic(x)) for x in (self.estimate, self.lower, self.upper))
        return Estimate(estimate, upper, lower) if lower > upper else Estimate(estimate, lower, upper)


UNKNOWN = Estimate.exact(math.nan)


def exp(x: float) -> float:
    """`math.exp` that overflows to infinity."""
    return math.inf if x > 709 else math.exp(x)


def ratio(numerator: float, denominator: float) -> float:
    """A quotient that is infinite, not an error, when the denominator is zero."""
    if denominator:
        return numerator / denominator
    return math.inf if numerator > 0 else math.nan


def thin(count: int, most: int) -> Indices:
    """At most `most` indices out of `count`, denser toward the first: a plot's lower tail matters most."""
    if count <= most:
        return np.arange(count)
    half = most // 2
    return np.unique(np.concatenate([np.geomspace(1, count, half), np.linspace(1, count, half)]).astype(int) - 1)


def repeated(text: str, rows: int) -> Cells:
    """One string in every row. `np.full` would make a copy for each."""
    return np.array([text], dtype=object).repeat(rows)


def group_rows(keys: Cells) -> list[Indices]:
    """The row indices of each distinct key, in the keys' sorted order."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    return np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1) if len(keys) else []


def label_rows(columns: list[Cells], rows: int) -> Indices:
    """A number for each distinct combination of the columns' values, rising in their sorted order."""
    labels = np.zeros(rows, dtype=np.int64)
    for column in columns:
        levels, codes = np.unique(column, return_inverse=True)
        labels = np.unique(labels * len(levels) + codes, return_inverse=True)[1]
    return labels


def rounded_down(value: float, digits: int = 3) -> float:
    """To so many significant digits."""
    unit = 10.0 ** (math.floor(math.log10(abs(value) or 1)) + 1 - digits)
    return float(f"{math.floor(value / unit + 1e-9) * unit:.{digits}g}")


def outside(values: Array, band: tuple[float, float]) -> Mask:
    slack = 1e-12 * np.abs(values)
    return (values + slack < band[0]) | (values - slack > band[1])
