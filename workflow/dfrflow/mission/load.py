"""A mission as a short table: how much of each calendar hour is spent at, or how many cycles have, which stresses."""

from dataclasses import dataclass, field

import numpy as np

from dfrflow.common.numbers import Array

MOST_EXACT_ROWS = 20_000
_CELLS = 2**21
_MOST_BINS = 4096
_BLOCK = 2_000_000


@dataclass(frozen=True)
class Load:
    weights: Array
    values: dict[str, Array] = field(default_factory=dict)
    phases: tuple[str, ...] = ()  # a name for each row, if the rows are phases

    def take(self, rows: Array) -> "Load":
        phases = tuple(name for name, kept in zip(self.phases, rows, strict=False) if kept)
        return Load(self.weights[rows], {name: values[rows] for name, values in self.values.items()}, phases)


def condensed(weights: Array, values: dict[str, Array]) -> Load:
    """Long tables are merged into fine bins, each at its weighted mean, so that the error in damage is of second order.

    The extreme rows are kept as well, with next to no weight, so that a peak is still a peak.
    """
    if not values:
        return Load(np.array([weights.sum()]))
    if len(weights) <= MOST_EXACT_ROWS:
        return Load(weights, values)
    bins = min(int(_CELLS ** (1 / len(values))), _MOST_BINS)
    spans = {name: (float(column.min()), float(column.max())) for name, column in values.items()}
    sums = np.zeros((1 + len(values), bins ** len(values)))
    for start in range(0, len(weights), _BLOCK):
        block = slice(start, start + _BLOCK)
        cells = np.zeros(len(weights[block]), dtype=np.int64)
        for name, column in values.items():
            cells = cells * bins + _bin(column[block], *spans[name], bins, logarithmic=name.endswith("_s"))
        for total, factor in zip(sums, [1.0, *(column[block] for column in values.values())], strict=True):
            total += np.bincount(cells, weights[block] * factor, len(total))
    sums = sums[:, sums[0] > 0]
    extremes = [int(pick(column)) for column in values.values() for pick in (np.argmin, np.argmax)]
    means = {
        name: np.append(total / sums[0], values[name][extremes]) for name, total in zip(values, sums[1:], strict=True)
    }
    return Load(np.append(sums[0], np.full(len(extremes), 1e-30)), means)


def _bin(values: Array, low: float, high: float, bins: int, logarithmic: bool) -> Array:
    if logarithmic and low > 0:  # heating times span decades
        values, low, high = np.log(values), np.log(low), np.log(high)
    return np.clip((values - low) * (bins / (high - low or 1)), 0, bins - 1).astype(np.int64)
