"""From the dates of shipments and returns to the ages of the returned and the surviving units."""

import calendar
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dfrflow.common.errors import Fault, InputError
from dfrflow.common.numbers import Array
from dfrflow.life.data.sample import Sample
from dfrflow.study.field import Fleet

MONTHS_PER_YEAR = 12
_HOURS_PER_DAY = 24
_ROUNDING = 1e-9  # a return on the warranty's last day is within it


@dataclass(frozen=True, kw_only=True)
class FleetAges:
    """A fleet as it stands on the day `as_of`, followed no further than its warranty. Times are calendar hours."""

    return_ages_h: Array  # these three are by row of returns
    return_counts: Array
    since_return_h: Array
    survivor_ages_h: Array  # these three are by day of shipment
    survivor_counts: Array
    since_shipment_h: Array
    period_h: float  # of a chart's columns; 0 for records by day
    warranty_h: float  # infinite without one
    resolution_h: float  # the greatest age of a unit that is returned in the period of its shipment
    units_left_out: int  # shipped or returned after `as_of`, or returned past the warranty

    @property
    def returns(self) -> float:
        """The number of units that came back."""
        return float(self.return_counts.sum())

    @property
    def in_service(self) -> float:
        """The number of survivors that are still followed."""
        return float(self.survivor_counts[self.survivor_ages_h < self.warranty_h].sum())

    @property
    def calendar_hours(self) -> float:
        """The time in service of all units together."""
        return float(self.return_counts @ self.return_ages_h + self.survivor_counts @ self.survivor_ages_h)

    def hours_followed_in_last(self, window_h: float) -> float:
        """The time in service of all units together, within so many hours before `as_of`."""
        since_end_h = np.concatenate([self.since_shipment_h - self.survivor_ages_h, self.since_return_h])
        since_start_h = np.concatenate([self.since_shipment_h, self.since_return_h + self.return_ages_h])
        within_h = np.maximum(np.minimum(since_start_h, window_h) - since_end_h, 0)
        return float(np.concatenate([self.survivor_counts, self.return_counts]) @ within_h)

    def life_data(self, duty: float) -> Sample:
        """Returns as failures and survivors as suspensions, in running hours.

        A return in the period of its shipment is left censored: it is known only to be younger than the rest of that
        period.
        """
        is_left_censored = self.return_ages_h == 0
        return_ages_h = np.where(is_left_censored, self.resolution_h, self.return_ages_h)
        returns_from_h = np.where(is_left_censored, 0.0, np.nan)
        returns = len(self.return_counts)
        shipments = len(self.survivor_counts)
        return Sample(
            time=duty * np.concatenate([return_ages_h, self.survivor_ages_h]),
            time_from=np.concatenate([returns_from_h, np.full(shipments, np.nan)]),
            failed=np.repeat([True, False], [returns, shipments]),
            count=np.concatenate([self.return_counts, self.survivor_counts]),
        )


@dataclass(frozen=True, kw_only=True)
class _DatedRecords:
    """Dates are days since 1970."""

    shipments: pd.DataFrame  # `date` and `count`
    returns: pd.DataFrame  # `date`, `shipped` and `count`
    as_of: float


def fleet_ages(
    name: str, spec: Fleet, shipments: pd.DataFrame, returns: pd.DataFrame, hours_per_year: float
) -> FleetAges:
    """The ages on the day `as_of`, from tables whose dates are days since 1970. It refuses a fleet with no age yet."""
    month_h = hours_per_year / MONTHS_PER_YEAR
    resolution_h = month_h / 2 if spec.nevada else float(_HOURS_PER_DAY)
    period_h = 0.0
    if is_by_periods(shipments):
        period_h = month_h * float(np.max([*shipments["months"], *returns["months"]]))
        resolution_h = period_h / 2
        records = _in_equal_months(spec, shipments, returns, month_h / _HOURS_PER_DAY)
    else:
        as_of = float(np.datetime64(spec.as_of, "D").astype(float))
        records = _DatedRecords(shipments=shipments, returns=returns, as_of=as_of)

    shipped_by_day = records.shipments[records.shipments["date"] <= records.as_of].groupby("date")["count"].sum()
    has_served = (shipped_by_day.index < records.as_of) & (shipped_by_day > 0)
    if not has_served.any():
        problem = "nothing was shipped before this day"
        raise InputError(Fault(problem, "correct it", value=str(spec.as_of), key=("field", name, "as_of")))

    warranty_h = spec.warranty.hours if spec.warranty else math.inf
    return_ages_h = _HOURS_PER_DAY * (records.returns["date"] - records.returns["shipped"]).clip(lower=0)
    is_in_time = records.returns["date"] <= records.as_of
    is_in_warranty = return_ages_h <= warranty_h * (1 + _ROUNDING)
    is_counted = is_in_time & is_in_warranty & (records.returns["count"] > 0)
    counted_returns = records.returns[is_counted]

    returned_by_day = counted_returns.groupby("shipped")["count"].sum().reindex(shipped_by_day.index, fill_value=0)
    shipment_ages_h = _HOURS_PER_DAY * (records.as_of - shipped_by_day.index.to_numpy())
    returns_left_out = returns["count"].sum() - counted_returns["count"].sum()
    shipped_left_out = shipments["count"].sum() - shipped_by_day.sum()
    return FleetAges(
        return_ages_h=return_ages_h[is_counted].to_numpy(),
        return_counts=counted_returns["count"].to_numpy(),
        since_return_h=_HOURS_PER_DAY * (records.as_of - counted_returns["date"].to_numpy()),
        survivor_ages_h=np.minimum(shipment_ages_h, warranty_h),
        survivor_counts=(shipped_by_day - returned_by_day).to_numpy(),
        since_shipment_h=shipment_ages_h,
        period_h=period_h * (1 - _ROUNDING),
        warranty_h=warranty_h,
        resolution_h=resolution_h,
        units_left_out=int(returns_left_out + shipped_left_out),
    )


def is_by_periods(shipments: pd.DataFrame) -> bool:
    """Whether the records are by month, quarter or year. Their tables then give the `months` of a period."""
    return "months" in shipments


def _in_equal_months(spec: Fleet, shipments: pd.DataFrame, returns: pd.DataFrame, month_days: float) -> _DatedRecords:
    """The dates in the middle of their periods, or at their ends."""

    def month_number(days: pd.Series) -> Array:
        return days.to_numpy().astype("datetime64[D]").astype("datetime64[M]").astype(float)

    as_of_month = float(np.datetime64(spec.as_of, "M").astype(float))
    _, days_in_month = calendar.monthrange(spec.as_of.year, spec.as_of.month)
    share_of_month = spec.as_of.day / days_in_month
    if spec.as_of.day == 1:  # which stands for its whole month, if the records have returns for that
        share_of_month = float((month_number(returns["date"]) == as_of_month).any())
    now_months = as_of_month + share_of_month

    def within_period(first_days: pd.Series, months: float | Array) -> Array:
        """Of the period that holds `as_of`, only the time until then has passed."""
        first_months = month_number(first_days)
        passed = np.where(first_months < now_months, np.minimum(months, now_months - first_months), months)
        return np.asarray(first_months + passed * (0.5 if spec.ages == "mid_period" else 1)) * month_days

    shipment_months = float(shipments["months"].max())
    shipments = shipments.assign(date=within_period(shipments["date"], shipment_months))
    returns = returns.assign(
        date=within_period(returns["date"], returns["months"].to_numpy()),
        shipped=within_period(returns["shipped"], shipment_months),
    )
    return _DatedRecords(shipments=shipments, returns=returns, as_of=now_months * month_days)
