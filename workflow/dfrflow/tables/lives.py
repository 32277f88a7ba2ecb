"""What every layout of life data is brought to."""

from dataclasses import dataclass, field

from dfrflow.common.numbers import Cells


@dataclass(frozen=True)
class Lives:
    """Life rows, and for each the position of the table row that it came from."""

    positions: Cells
    time: Cells
    time_from: Cells
    failed: Cells
    count: Cells
    used: list[str] = field(default_factory=list)  # further columns that the layout consumed
    assumed_failed: bool = False
