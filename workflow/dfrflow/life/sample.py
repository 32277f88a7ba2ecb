"""Life data as arrays."""

from dataclasses import dataclass, field, replace

import numpy as np

from dfrflow.common.numbers import Array, Indices, Mask, Values, group_rows, label_rows
from dfrflow.life.factors import Level


@dataclass(frozen=True, kw_only=True)
class Sample:
    """One row for each unit or group of equal units. A stress has one column for each step of the longest schedule."""

    time: Array
    time_from: Array  # NaN unless the failure lies in (time_from, time]
    failed: Mask
    count: Array
    stresses: dict[str, Array] = field(default_factory=dict)
    starts: Array | None = None  # when each step begins, infinite past a row's last; None if no row has steps
    levels: tuple[Level, ...] = ()  # of the factors, whose indicators are among the stresses

    def __len__(self) -> int:
        return len(self.time)

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    def take(self, rows: Indices | Mask) -> "Sample":
        starts = None if self.starts is None or not np.isfinite(self.starts[rows, 1]).any() else self.starts[rows]
        steps = 1 if starts is None else None
        stresses = {name: values[rows, :steps] for name, values in self.stresses.items()}
        return Sample(
            time=self.time[rows],
            time_from=self.time_from[rows],
            failed=self.failed[rows],
            count=self.count[rows],
            stresses=stresses,
            starts=starts,
            levels=self.levels,
        )

    def informative(self) -> "Sample":
        """Without the rows that carry no weight: no units, or suspended at time 0."""
        weighty = (self.count > 0) & (self.time > 0)
        return self if weighty.all() else self.take(weighty)

    def unstressed(self) -> "Sample":
        return replace(self, stresses={}, starts=None, levels=())

    def spans(self, until: Array) -> Array:
        """The time that each row has spent in each step by `until`."""
        if self.starts is None:
            return until[:, None]
        begun = np.minimum(self.starts, until[:, None])
        return np.diff(begun, axis=1, append=until[:, None])

    def exposed(self, log_scale: Values) -> "Sample":
        """The same units with time counted in lives, given each row's ln scale in each step: exposure adds."""
        rate = np.exp(-log_scale)
        time, time_from = ((self.spans(until) * rate).sum(axis=1) for until in (self.time, self.time_from))
        return Sample(time=time, time_from=time_from, failed=self.failed, count=self.count)

    def condition_labels(self) -> Indices:
        steps = [] if self.starts is None else list(self.starts.T)
        return label_rows([*(column for values in self.stresses.values() for column in values.T), *steps], len(self))

    def conditions(self) -> list[Indices]:
        return group_rows(self.condition_labels())

    def first_stresses(self, row: int) -> dict[str, float]:
        return {name: float(values[row, 0]) for name, values in self.stresses.items()}

    def tested_range(self, stress: str) -> tuple[float, float]:
        values = self.stresses[stress][self.spans(self.time) > 0]
        return float(values.min()), float(values.max())
