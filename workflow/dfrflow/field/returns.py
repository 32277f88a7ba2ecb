"""Field returns: the rate with its bounds, a Weibull fit, a forecast, and the prediction beside them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import pandas as pd

from dfrflow.common import units, wording
from dfrflow.common.findings import Finding, finding
from dfrflow.common.frames import in_file
from dfrflow.common.numbers import Estimate, ratio
from dfrflow.common.quantiles import chi2_quantile, failures_upper
from dfrflow.common.records import Analysis
from dfrflow.common.subjects import Amount, Subject, counted
from dfrflow.field.afr import Afr, annualised_failure_rates
from dfrflow.field.cohorts import SIGNIFICANCE, Cohort, cohort_findings, split_fleet
from dfrflow.field.fleet_ages import FleetAges, fleet_ages, is_by_periods
from dfrflow.field.forecast import Forecast, forecast_returns
from dfrflow.field.prediction import PredictedHazards, Prediction
from dfrflow.life.data.sample import Sample
from dfrflow.life.fit.maximum_likelihood import fit
from dfrflow.life.fit.nonparametric import PlottingPositions, kaplan_meier, plotting_positions
from dfrflow.life.fit.outcomes import Fit, NoEstimate
from dfrflow.life.intervals.confidence_bounds import Statistics
from dfrflow.monitoring.lots.results import ProcessResult
from dfrflow.study.field import Fleet

_LEAST_RETURNS_TO_FIT = 3
_LEAST_RETURNS_TO_TRUST_THE_SHAPE = 10


@dataclass(frozen=True)
class FieldWeibull:
    """A Weibull fit to the ages of returned and running units, in running hours."""

    eta: float
    """The scale."""
    beta: Estimate
    """The shape: below 1 is early life, and above 1 is wear-out."""


@dataclass(frozen=True, kw_only=True)
class FieldResult(Analysis):
    """A fleet. A unit runs from its shipment to its return or `as_of`, for `duty` of that time."""

    key = "field"

    units: int
    """The units shipped."""
    failures: int
    """r: the units returned."""
    ages: Literal["days", "mid_period", "whole_periods"] = "days"
    """How the ages follow from the records: from their `days`, or from a chart's periods by the study's `ages`."""
    in_service: int
    """The units still followed at `as_of`."""
    device_hours: float
    """H: the running hours."""
    fit: float
    """10⁹ r / H."""
    fit_lower: float
    """10⁹ χ²(1 − C, 2r) / 2H."""
    fit_upper: float
    """10⁹ χ²(C, 2r + 2) / 2H."""
    confidence: float
    """C: one-sided."""
    failed_fraction: float
    """The Kaplan-Meier estimate at the greatest age of a return."""
    weibull: FieldWeibull | None
    """From three returns on."""
    forecast: Forecast
    """The returns to come."""
    afr_pct: Afr
    """The AFR."""
    prediction: Prediction | None
    """If the study has a system."""
    cohorts: tuple[Cohort, ...] = ()
    """With `split_by`, the units of each period of manufacture."""
    process: ProcessResult | None = None
    """The cohorts against each other at equal ages."""


@dataclass(frozen=True)
class FleetRecords:
    """A fleet's shipments and returns, as they were read. Dates are days since 1970."""

    shipped: Annotated[pd.DataFrame, in_file("shipments.arrays")]  # `date` and `count`
    returned: Annotated[pd.DataFrame, in_file("returns.arrays")]  # `date`, `shipped` and `count`


@dataclass(frozen=True)
class FieldOutcome:
    """The result for the summary, and the points for its probability plot."""

    result: FieldResult
    points: PlottingPositions
    findings: tuple[Finding, ...]


def analyse_field(
    *,
    name: str,
    spec: Fleet,
    records: FleetRecords,
    predicted: PredictedHazards | None,
    statistics: Statistics,
    hours_per_year: float,
) -> FieldOutcome:
    """A fleet's rate in FIT, its Weibull fit and its forecast, and the system's prediction beside them.

    The rate is r returns over H running hours. Its one-sided confidence bounds are those of a Poisson count:
    χ²(1 − C, 2r) / 2H and χ²(C, 2r + 2) / 2H.
    """
    ages = fleet_ages(name, spec, records.shipped, records.returned, hours_per_year)
    sample = ages.life_data(spec.duty)
    failures = sample.failures
    running_hours = spec.duty * ages.calendar_hours
    rate_per_h = ratio(failures, running_hours)
    upper_rate_per_h = ratio(float(failures_upper(failures, spec.confidence)), running_hours)

    weibull_fit = _fit_weibull(sample)
    weibull = None
    if weibull_fit:
        weibull = FieldWeibull(
            eta=weibull_fit.model.named_parameters({})["eta"], beta=statistics.bounds.shape(weibull_fit)
        )
    trusted_fit = weibull_fit if failures >= _LEAST_RETURNS_TO_TRUST_THE_SHAPE else None
    forecast = forecast_returns(
        spec, ages, sample, trusted_fit, rate_per_h=rate_per_h, confidence=statistics.bounds.confidence
    )

    prediction = predicted.beside(ages) if predicted else None
    cohorts = split_fleet(name, spec, records.shipped, records.returned, predicted, hours_per_year)

    result = FieldResult(
        units=sample.units,
        failures=failures,
        ages=spec.ages if is_by_periods(records.shipped) else "days",
        in_service=int(ages.in_service),
        device_hours=running_hours,
        fit=units.FIT_HOURS * rate_per_h,
        fit_lower=units.FIT_HOURS * _lower_rate_per_h(failures, running_hours, spec.confidence),
        fit_upper=units.FIT_HOURS * upper_rate_per_h,
        confidence=spec.confidence,
        failed_fraction=_failed_fraction(sample),
        weibull=weibull,
        forecast=forecast,
        afr_pct=annualised_failure_rates(spec, ages, upper_rate_per_h, hours_per_year),
        prediction=prediction,
        cohorts=cohorts.rows,
        process=cohorts.process,
    )
    subject = Subject("field", name)
    is_as_predicted = prediction is not None and prediction.p >= SIGNIFICANCE
    findings = [
        *_findings(subject, result, ages),
        *cohort_findings(subject, cohorts, is_fleet_as_predicted=is_as_predicted),
    ]
    return FieldOutcome(result, plotting_positions(sample.informative()), tuple(findings))


def _lower_rate_per_h(failures: int, running_hours: float, confidence: float) -> float:
    if not failures:
        return 0.0
    return ratio(float(chi2_quantile(1 - confidence, 2 * failures)), 2 * running_hours)


def _failed_fraction(sample: Sample) -> float:
    if not sample.failures:
        return 0.0
    fractions_by_age = kaplan_meier(sample)[1]
    return float(fractions_by_age[-1])


def _fit_weibull(sample: Sample) -> Fit | None:
    if sample.failures < _LEAST_RETURNS_TO_FIT:
        return None
    try:
        return fit(sample, "weibull", {})
    except NoEstimate:
        return None


def _findings(subject: Subject, result: FieldResult, ages: FleetAges) -> Iterator[Finding]:
    if ages.units_left_out:
        message = (
            f"{wording.count(ages.units_left_out, 'unit')} shipped or returned after the date of the analysis, or "
            "returned past the warranty, are left out."
        )
        yield finding("excluded_rows", subject, message, hint="Move as_of to take in newer records.")

    shape = result.weibull.beta if result.weibull else None
    has_shifted = bool(result.process and result.process.shift)  # worse young units look like early life
    if shape and not shape.lower <= 1 <= shape.upper and not has_shifted:
        trend = "falls with age, as in early life" if shape.upper < 1 else "rises with age, as in wear-out"
        message = f"The Weibull shape is {wording.interval(shape)}, so the rate {trend}."
        yield finding("constant_rate_unsupported", subject, message, "Plan with the forecast, not with the FIT.")

    prediction = result.prediction
    if prediction and prediction.p < SIGNIFICANCE:
        message = (
            f"{result.failures:,} units came back where the predicted {wording.number(prediction.fit)} FIT gives "
            f"{wording.number(prediction.expected_returns)} ({wording.p_value(prediction.p)}). Analyse the returns, "
            "and compare the real mission with the profile."
        )
        amounts = [counted("failures", result.failures), Amount("failed_pct", 100 * result.failures / result.units)]
        yield finding("field_exceeds_prediction", subject, message, amounts=amounts)
