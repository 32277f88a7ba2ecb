"""A fleet split by the period in which its units were made: each cohort against the prediction and the others."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dfrflow.common import units, wording
from dfrflow.common.errors import InputError
from dfrflow.common.findings import Finding, finding
from dfrflow.common.numbers import ratio
from dfrflow.common.periods import PeriodLength, first_day, period_name, periods_of_days
from dfrflow.common.quantiles import failures_upper
from dfrflow.common.subjects import Subject, counted
from dfrflow.field.fleet_ages import FleetAges, fleet_ages
from dfrflow.field.prediction import PredictedHazards
from dfrflow.life.data.sample import Sample
from dfrflow.monitoring.lots.comparison import holm_adjusted
from dfrflow.monitoring.lots.control_chart import FailureChart
from dfrflow.monitoring.lots.results import ProcessResult
from dfrflow.monitoring.lots.watching import Watch, failure_evidence
from dfrflow.study.field import Fleet

SIGNIFICANCE = 0.05  # of more returns than were predicted


@dataclass(frozen=True, kw_only=True)
class Cohort:
    """The units that were made in one period."""

    name: str
    """Such as `2026-03`, `2026-Q1` or `2026`."""
    units: int
    """The units shipped."""
    failures: int
    """The units returned."""
    device_hours: float
    """Their running hours."""
    fit: float
    """Returns per 10⁹ running hours."""
    fit_upper: float
    """Its upper bound, at the fleet's confidence."""
    expected_returns: float | None = None
    """By the system's prediction, at these units' ages."""
    p_adjusted: float | None = None
    """Of at least as many returns as there were, by Holm's method over the cohorts."""


@dataclass(frozen=True)
class Cohorts:
    """The cohorts, and their control chart if there are several."""

    rows: tuple[Cohort, ...] = ()
    process: ProcessResult | None = None


def split_fleet(
    name: str,
    spec: Fleet,
    shipped: pd.DataFrame,
    returned: pd.DataFrame,
    predicted: PredictedHazards | None,
    hours_per_year: float,
) -> Cohorts:
    """The cohorts from the oldest. The tables have a column `made`, in days since 1970."""
    if not spec.split_by:
        return Cohorts()
    shipment_periods = periods_of_days(shipped["made"].to_numpy(), spec.split_by)
    return_periods = periods_of_days(returned["made"].to_numpy(), spec.split_by)
    ages_by_period = {}
    for period in np.unique(shipment_periods).tolist():
        # The other shipments stay, without their units, so that every cohort is aged as the whole fleet is.
        own_shipments = shipped.assign(count=np.where(shipment_periods == period, shipped["count"], 0))
        own_returns = returned.assign(count=np.where(return_periods == period, returned["count"], 0))
        with contextlib.suppress(InputError):  # none of its units has served yet
            ages_by_period[period] = fleet_ages(name, spec, own_shipments, own_returns, hours_per_year)

    rows = [_cohort(period_name(period, spec.split_by), spec, ages) for period, ages in ages_by_period.items()]
    if predicted:
        predictions = [predicted.beside(ages) for ages in ages_by_period.values()]
        p_adjusted = holm_adjusted(np.array([prediction.p for prediction in predictions])).tolist()
        for index, prediction in enumerate(predictions):
            rows[index] = replace(
                rows[index], expected_returns=prediction.expected_returns, p_adjusted=p_adjusted[index]
            )
    return Cohorts(tuple(rows), _process(name, ages_by_period, spec.split_by))


def _cohort(name: str, spec: Fleet, ages: FleetAges) -> Cohort:
    running_hours = spec.duty * ages.calendar_hours
    failures = int(ages.returns)
    return Cohort(
        name=name,
        units=failures + int(ages.survivor_counts.sum()),
        failures=failures,
        device_hours=running_hours,
        fit=units.FIT_HOURS * ratio(failures, running_hours),
        fit_upper=units.FIT_HOURS * ratio(float(failures_upper(failures, spec.confidence)), running_hours),
    )


@np.errstate(all="ignore")
def _process(name: str, ages_by_period: Mapping[int, FleetAges], length: PeriodLength) -> ProcessResult | None:
    """The cohorts as lots of one process. They are compared at equal ages, so an old one is not taken for a bad one."""
    samples = [ages.life_data(duty=1) for ages in ages_by_period.values()]
    made = {period_name(period, length): first_day(period, length) for period in ages_by_period}
    cohort_of_row = pd.Series(np.repeat(list(made), [len(sample) for sample in samples]))
    pooled = Sample(
        time=np.concatenate([sample.time for sample in samples]),
        time_from=np.concatenate([sample.time_from for sample in samples]),
        failed=np.concatenate([sample.failed for sample in samples]),
        count=np.concatenate([sample.count for sample in samples]).astype(float),
    )
    compared = failure_evidence(pooled, np.zeros(len(pooled), dtype=int), cohort_of_row, made)
    if compared is None:
        return None
    series, counts = compared
    cohort_units = series.sums(pooled.count)
    chart = FailureChart(evidence=counts, units=cohort_units)
    return Watch.of(series, chart, cohort_units, counts.observed).result("field", name)


def cohort_findings(subject: Subject, cohorts: Cohorts, *, is_fleet_as_predicted: bool) -> Iterator[Finding]:
    """On a lasting rise in returns, on each weak cohort, and on one that the whole fleet's figure would hide."""
    action = "Analyse their returns, and look for a change in process or material."
    process = cohorts.process
    if process and process.shift:
        shift = process.shift
        since = [row for row in cohorts.rows if row.name >= shift.first_lot]
        span = f"from {shift.first_lot} on"
        if shift.is_over:
            since = [row for row in since if row.name < shift.current_lots[0]]
            span = f"from {shift.first_lot} to {since[-1].name}"
        failures = sum(row.failures for row in since)
        fit = units.FIT_HOURS * ratio(failures, sum(row.device_hours for row in since))
        message = (
            f"The units made {span} come back more often than the earlier ones did at the same age: {failures:,} of "
            f"{sum(row.units for row in since):,} so far, which is {wording.number(fit)} FIT. The whole fleet's rate "
            "and forecast understate theirs."
        )
        yield finding(
            "process_shift",
            replace(subject, detail=shift.detail()),
            message,
            action,
            amounts=[counted("failures", failures)],
        )
    for point in process.lots if process else ():
        if point.flagged and point.p_adjusted is not None:
            message = (
                f"Of the {point.units:,} units made in {point.name}, {point.failures:,} came back. That is more than "
                f"of the others at the same age ({wording.adjusted_p_value(point.p_adjusted)})."
            )
            yield finding("lot_drift", replace(subject, detail=point.name), message, action)

    for row in cohorts.rows:
        if is_fleet_as_predicted and row.p_adjusted is not None and row.p_adjusted < SIGNIFICANCE:
            message = (
                f"Of the units made in {row.name}, {row.failures:,} came back where the prediction gives "
                f"{wording.number(row.expected_returns)} ({wording.adjusted_p_value(row.p_adjusted)})."
            )
            amounts = [counted("failures", row.failures)]
            yield finding(
                "field_exceeds_prediction", replace(subject, detail=row.name), message, action, amounts=amounts
            )
