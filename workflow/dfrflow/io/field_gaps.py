"""Returns that stop too abruptly for chance. The time after them would count as free of failures.

Each check counts the days and shipments with a return, and not the units, since returns come in batches.
"""

import numpy as np
import pandas as pd

from dfrflow.common import wording
from dfrflow.common.errors import Fault
from dfrflow.common.numbers import Array
from dfrflow.io.parse import dates
from dfrflow.io.table import Table
from dfrflow.study.field import Fleet

_LEAST_CHANCE = 1e-4
_MOST_WEIGHT_OF_A_RETURN = 3  # so that a few returns from a small first shipment prove nothing
_LEAST_STEADY_MONTHS = 3  # failures at installation do stop abruptly
_NEAR_THE_OLDEST = 1 / 3  # of the oldest return's age; within it the hazard changes little


def stale_list_faults(fleet: Fleet, table: Table, shipped: pd.DataFrame, returned: pd.DataFrame) -> list[Fault]:
    """A fault if, since the list's last row, many units have passed the ages at which the earlier ones came back."""
    as_of = dates.day_number(fleet.as_of)
    ages_days = _ages_days(fleet, returned)
    if not len(ages_days):
        return []
    last_day = returned["date"].max()
    listed_until = last_day + _period_days(returned) / 2
    shipments = _shipments(shipped, returned)

    def shipped_until(days: Array, column: str) -> Array:
        so_far = np.append(0, shipments[column].cumsum())
        return np.asarray(so_far[np.searchsorted(shipments.index, days, side="right")])

    passed_before = shipped_until(listed_until - ages_days, "count")
    passed_until_now = shipped_until(as_of - _period_days(returned) / 2 - ages_days, "survivors")
    passed_since = np.maximum(passed_until_now - shipped_until(listed_until - ages_days, "survivors"), 0)
    odds_of_since = np.minimum(passed_since / passed_before, _MOST_WEIGHT_OF_A_RETURN)
    if np.prod(1 / (1 + odds_of_since)) >= _LEAST_CHANCE:
        return []
    problem = (
        f"the list ends on {np.datetime64(int(last_day), 'D')}, and so long without a return until as_of is unlikely"
    )
    return [table.header_fault(problem, "move as_of back, or add a row on that day with the count 0")]


def unstated_warranty_faults(fleet: Fleet, table: Table, shipped: pd.DataFrame, returned: pd.DataFrame) -> list[Fault]:
    """A fault if returns are many up to some age, and there is none among the many units that have passed it."""
    ages_days = _ages_days(fleet, returned)
    if fleet.warranty or not len(ages_days):
        return []
    shipments = _shipments(shipped, returned)
    period_days = _period_days(returned)
    followed_days = dates.day_number(fleet.as_of) - shipments.index.to_numpy() - period_days / 2
    cliff_days = ages_days.max() + period_days / 2
    window_days = max(_NEAR_THE_OLDEST * cliff_days, period_days)

    def unit_days(from_age_days: float, column: str) -> float:
        return float(shipments[column] @ np.clip(followed_days - from_age_days, 0, window_days))

    before = unit_days(cliff_days - window_days, "count")
    after = unit_days(cliff_days, "survivors")
    oldest_ages_days = ages_days[ages_days > cliff_days - window_days]
    is_steady = len(np.unique(np.round(oldest_ages_days / dates.DAYS_PER_MONTH))) >= _LEAST_STEADY_MONTHS
    if not after or not is_steady or (before / (before + after)) ** len(oldest_ages_days) >= _LEAST_CHANCE:
        return []
    age = wording.count(round(ages_days.max() / dates.DAYS_PER_MONTH), "month")
    problem = f"the returns stop abruptly at an age of about {age}, though many units are older"
    fix = (
        "give the warranty, which is the age up to which returns are recorded; or if they are not up to date, move "
        "as_of back"
    )
    return [table.header_fault(problem, fix)]


def _ages_days(fleet: Fleet, returned: pd.DataFrame) -> Array:
    counts = (returned["count"] > 0) & (returned["date"] <= dates.day_number(fleet.as_of))
    distinct = returned[counts].drop_duplicates(["date", "shipped"])
    ages_days = (distinct["date"] - distinct["shipped"]).clip(lower=0).to_numpy(dtype=float)
    return ages_days[ages_days <= fleet.warranty.hours / 24] if fleet.warranty else ages_days


def _period_days(returned: pd.DataFrame) -> float:
    return float(returned["months"].max() * dates.DAYS_PER_MONTH) if "months" in returned else 1.0


def _shipments(shipped: pd.DataFrame, returned: pd.DataFrame) -> pd.DataFrame:
    """By rising day: the `count` that was shipped, and its `survivors`."""
    units = shipped.groupby("date")["count"].sum()
    came_back = returned.groupby("shipped")["count"].sum().reindex(units.index, fill_value=0)
    return pd.DataFrame({"count": units, "survivors": units - came_back})
