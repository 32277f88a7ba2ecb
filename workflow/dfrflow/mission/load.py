"""A mission as a short table: how much of each calendar hour is spent at, or how many cycles have, which stresses."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dfrflow.common.numbers import Array, Indices, Mask, Values

MOST_EXACT_ROWS = 20_000
_CELLS = 2**21
_MOST_BINS = 4096
_ROUGH_CELLS, _ROUGH_BINS = 1024, 96
_BLOCK = 2_000_000


@dataclass(frozen=True)
class Load:
    weights: Array
    values: dict[str, Array] = field(default_factory=dict)
    phases: tuple[str, ...] = ()  # a name for each row, if the rows are phases

    def take(self, rows: Mask) -> "Load":
        phases = tuple(name for name, kept in zip(self.phases, rows, strict=False) if kept)
        return Load(self.weights[rows], {name: values[rows] for name, values in self.values.items()}, phases)


def condensed(
    weights: Array, values: dict[str, Array], derived: dict[str, Array] | None = None, sides: Sequence[Mask] = ()
) -> Load:
    """Long tables are merged into fine bins, each at its weighted mean, so that the error in damage is of second order.

    Many columns would make the bins coarse. Given the few stresses `derived` from them, the bins are those of the
    stresses, each represented by one real row. The extreme rows stay, with next to no weight, so a peak is a peak.
    Rows on different `sides` of a comparison are never merged: the night is not a faint dawn.
    """
    if not values:
        return Load(np.array([weights.sum()]))
    if len(weights) <= MOST_EXACT_ROWS:
        return Load(weights, values)
    if sides:
        halves = [
            condensed(
                weights[rows],
                {name: column[rows] for name, column in values.items()},
                {name: column[rows] for name, column in (derived or {}).items()},
                [side[rows] for side in sides[1:]],
            )
            for rows in (sides[0], ~sides[0])
            if rows.any()
        ]
        joined = {name: np.concatenate([half.values[name] for half in halves]) for name in values}
        return Load(np.concatenate([half.weights for half in halves]), joined)
    return _binned(weights, values, derived, min(int(_CELLS ** (1 / len(derived or values))), _MOST_BINS))


def roughly(load: Load) -> Load:
    """In a few hundred rows."""
    if len(load.weights) <= _ROUGH_CELLS or not load.values:
        return load
    return _binned(load.weights, load.values, None, min(int(_ROUGH_CELLS ** (1 / len(load.values))), _ROUGH_BINS))


def _binned(weights: Array, values: dict[str, Array], derived: dict[str, Array] | None, bins: int) -> Load:
    axes = derived or values
    spans = {name: (float(column.min()), float(column.max())) for name, column in axes.items()}
    sums, members = np.zeros((1 + len(values), bins ** len(axes))), np.zeros(bins ** len(axes), dtype=np.int64)
    for start in range(0, len(weights), _BLOCK):
        block = slice(start, start + _BLOCK)
        cells = np.zeros(len(weights[block]), dtype=np.int64)
        for name, column in axes.items():
            cells = cells * bins + _bin(column[block], *spans[name], bins, logarithmic=name.endswith("_s"))
        members[cells] = start + np.arange(len(cells))
        factors: list[Values] = [1.0, *(column[block] for column in values.values())]
        for total, factor in zip(sums, factors, strict=True):
            total += np.bincount(cells, weights[block] * factor, len(total))
    members, sums = members[sums[0] > 0], sums[:, sums[0] > 0]
    extremes = [int(pick(column)) for column in axes.values() for pick in (np.argmin, np.argmax)]
    typical = {
        name: np.append(column[members] if derived else total / sums[0], column[extremes])
        for (name, column), total in zip(values.items(), sums[1:], strict=True)
    }
    return Load(np.append(sums[0], np.full(len(extremes), 1e-30)), typical)


def _bin(values: Array, low: float, high: float, bins: int, logarithmic: bool) -> Indices:
    if logarithmic and low > 0:  # heating times span decades
        values, low, high = np.log(values), np.log(low), np.log(high)
    return np.clip((values - low) * (bins / (high - low or 1)), 0, bins - 1).astype(np.int64)
