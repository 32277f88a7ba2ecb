"""Rainflow counting (ASTM E1049) of a repeating history, in which every cycle closes.

A range that is no larger than both of its neighbours is a cycle. All such ranges are removed at once, pass after pass,
which counts 31 million points in seconds; a stack finishes whatever shrinks too slowly for that.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dfrflow.common.numbers import Array

Places = NDArray[np.signedinteger]  # 32 bits where that halves the memory
_LEAST_YIELD = 0.02


def turning_points(values: Array) -> Places:
    """The indices of the peaks and valleys around the loop, from the top back to it. A plateau counts at its end."""
    leaving = np.flatnonzero(values != np.roll(values, -1))
    if not len(leaving):
        return leaving
    levels = values[leaving]
    rising = np.roll(levels, -1) > levels
    turns = leaving[rising != np.roll(rising, 1)]
    top = int(values[turns].argmax())
    return np.concatenate([turns[top:], turns[: top + 1]], dtype=np.int32)


def cycles(values: Array) -> tuple[Places, Places, Places]:
    """For each cycle, going round the loop: its earlier extreme, its later one, and the point that closes it."""
    points, found = turning_points(values), []
    while len(points) > 3:
        ranges = np.abs(np.diff(values[points]))
        inner = (ranges[1:-1] <= ranges[:-2]) & (ranges[1:-1] <= ranges[2:])
        closed = _without_neighbours(np.flatnonzero(inner)) + 1
        if len(closed) < _LEAST_YIELD * len(points):
            break
        found.append([points[closed + step] for step in range(3)])
        kept = np.ones(len(points), dtype=bool)
        kept[closed] = kept[closed + 1] = False
        points = points[kept]
    found.append([points[own] for own in _by_stack(values[points])])
    first, second, closing = map(np.concatenate, zip(*found, strict=True))
    return first, second, closing


def _without_neighbours(positions: Places) -> Places:
    """Equal ranges in a row share their points, so only every other one can close in the same pass."""
    run_starts = np.maximum.accumulate(np.where(np.diff(positions, prepend=-2) > 1, positions, 0))
    return positions[(positions - run_starts) % 2 == 0]


def _by_stack(levels: Array) -> tuple[Places, Places, Places]:
    first, second, closing, stack = (np.empty(len(levels), dtype=np.int32) for _ in range(4))
    # Memory views index as fast as lists, without a Python object for each of millions of points.
    level: Sequence[float] = np.ascontiguousarray(levels, float).data
    firsts, seconds, closings, held = (array.data for array in (first, second, closing, stack))
    depth = found = 0
    for position, value in enumerate(level):
        while depth >= 2 and abs(value - level[held[depth - 1]]) >= abs(
            level[held[depth - 1]] - level[held[depth - 2]]
        ):
            firsts[found], seconds[found], closings[found] = held[depth - 2], held[depth - 1], position
            found += 1
            depth -= 2
        held[depth] = position
        depth += 1
    return first[:found], second[:found], closing[:found]
