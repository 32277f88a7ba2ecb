"""Rows of shipments, returns or repairs that stand twice. Each would count twice."""

import numpy as np
import pandas as pd

from dfrflow.common.errors import Fault
from dfrflow.common.numbers import Indices, Mask
from dfrflow.io.table import Table

_LEAST_ROWS_OF_A_BLOCK = 3
_LEAST_SHARE_OF_REPEATS = 0.5
_LEAST_ROWS_TO_IDENTIFY = 5


def repeated_row_faults(table: Table, used: set[str]) -> list[Fault]:
    """Equal rows may be separate events, but not as a whole block, nor with the same order number or serial."""
    cells = pd.DataFrame({name: column.cells for name, column in table.columns.items()})
    is_repeat = cells.duplicated().to_numpy()
    if not is_repeat.any():
        return []
    distinct = cells[~is_repeat]
    has_identifier = len(distinct) >= _LEAST_ROWS_TO_IDENTIFY and any(
        distinct[name].is_unique for name in cells if name not in used
    )
    if not has_identifier:
        kinds = cells.groupby(list(cells), sort=False).ngroup().to_numpy()
        is_repeat = _in_repeated_block(kinds, is_repeat)
    problem = "this repeats an earlier row in every column"
    fix = "remove it; or if it is real, add it to the earlier row's count"
    return table.row_faults(next(iter(table.columns_from_left)), is_repeat, problem, fix)


def _in_repeated_block(kinds: Indices, is_repeat: Mask) -> Mask:
    """The repeats that follow each other in the order in which they first stood. `kinds` are numbered in that order."""
    continues = np.append(False, is_repeat[1:] & is_repeat[:-1] & (np.diff(kinds) == 1))
    run_of_row = np.cumsum(~continues)
    run_lengths = np.bincount(run_of_row)[run_of_row]
    # Among many equal rows, as in a list by month with a row for each unit, short runs arise by chance.
    is_long = (run_lengths >= _LEAST_ROWS_OF_A_BLOCK) & (run_lengths >= _LEAST_SHARE_OF_REPEATS * is_repeat.sum())
    return np.asarray(is_repeat & is_long)
