"""Rainflow counting (ASTM E1049) of a repeating history, in which every cycle closes.

A range that is no larger than both of its neighbours is a cycle. All such ranges are removed at once, pass after pass,
which counts 31 million points in seconds; a stack finishes whatever shrinks too slowly for that.
"""

import numpy as np

from dfrflow.common.numbers import Array

_LEAST_YIELD = 0.02


def turning_points(values: Array) -> Array:
    """The indices of the peaks and valleys around the loop, from the top back to it. A plateau counts at its end."""
    leaving = np.flatnonzero(values != np.roll(values, -1))
    if not len(leaving):
        return leaving
    levels = values[leaving]
    rising = np.roll(levels, -1) > levels
    turns = leaving[rising != np.roll(rising, 1)]
    top = int(values[turns].argmax())
    return np.concatenate([turns[top:], turns[: top + 1]])


def cycles(values: Array) -> tuple[Array, Array]:
    """The index of each cycle's earlier and later extreme, going round the loop."""
    points = turning_points(values)
    firsts, seconds = [], []
    while len(points) > 3:
        ranges = np.abs(np.diff(values[points]))
        inner = (ranges[1:-1] <= ranges[:-2]) & (ranges[1:-1] <= ranges[2:])
        closed = _without_neighbours(np.flatnonzero(inner)) + 1
        if len(closed) < _LEAST_YIELD * len(points):
            break
        firsts.append(points[closed])
        seconds.append(points[closed + 1])
        kept = np.ones(len(points), dtype=bool)
        kept[closed] = kept[closed + 1] = False
        points = points[kept]
    first, second = _by_stack(values[points])
    return np.concatenate([*firsts, points[first]]), np.concatenate([*seconds, points[second]])


def _without_neighbours(positions: Array) -> Array:
    """Equal ranges in a row share their points, so only every other one can close in the same pass."""
    run_starts = np.maximum.accumulate(np.where(np.diff(positions, prepend=-2) > 1, positions, 0))
    return positions[(positions - run_starts) % 2 == 0]


def _by_stack(levels: Array) -> tuple[Array, Array]:
    first, second, stack = (np.empty(len(levels), dtype=np.int64) for _ in range(3))
    # Memory views index as fast as lists, without a Python object for each of millions of points.
    level, firsts, seconds, held = (array.data for array in (np.ascontiguousarray(levels, float), first, second, stack))
    depth = found = 0
    for position, value in enumerate(level):
        while depth >= 2 and abs(value - level[held[depth - 1]]) >= abs(
            level[held[depth - 1]] - level[held[depth - 2]]
        ):
            firsts[found], seconds[found] = held[depth - 2], held[depth - 1]
            found += 1
            depth -= 2
        held[depth] = position
        depth += 1
    return first[:found], second[:found]
