"""Reliability growth by Crow-AMSAA: the expected failures by time t are λ t^β."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from scipy import special

from dfrflow.common.findings import Finding, finding
from dfrflow.common.frames import in_file
from dfrflow.common.numbers import UNKNOWN, Array, Estimate, exp, ratio, thin
from dfrflow.common.quantiles import chi2_quantile, one_sided
from dfrflow.common.records import Analysis
from dfrflow.life.bounds import Statistics
from dfrflow.study.maintenance import Growth


@dataclass(frozen=True, kw_only=True)
class GrowthResult(Analysis):
    """A growth test of n failures at times tᵢ that ended at T."""

    key = "growth"

    failures: int
    """n."""
    end_h: float
    """T: the study's `end`, or else the last failure."""
    beta: float
    """n / Σ ln(T / tᵢ), by maximum likelihood. Below 1 is growth."""
    beta_bounds: Estimate
    """Exact bounds, from χ²."""
    beta_unbiased: float
    """β × (n − 1) / n, or (n − 2) / n for a test that ended at a failure."""
    scale: float
    """λ = n / T^β, with T in hours."""
    mtbf_h: float
    """The MTBF at the end: T / (n β)."""
    mtbf_bounds_h: Estimate
    """The same with Crow's exact bounds."""
    cumulative_mtbf_h: float
    """T / n."""
    duane_slope: float
    """The least-squares slope α of ln(tᵢ / i) on ln tᵢ, about 1 − β."""
    duane_mtbf_h: float
    """The MTBF at the end by Duane's line."""


@dataclass(frozen=True)
class FailureLog:
    failures: Annotated[pd.DataFrame, in_file("failures.arrays")]  # `time` in cumulative hours, and `count`


@dataclass(frozen=True, kw_only=True)
class GrowthOutcome:
    result: GrowthResult
    times_h: Array
    cumulative_failures: Array
    findings: tuple[Finding, ...]


def _crow_factors(failures: int, level: float, ends_at_failure: bool) -> Estimate:
    """Crow's bounds on the present MTBF over its estimate, each one-sided at `level`."""
    from scipy.optimize import brentq

    if failures < 2:
        return Estimate(1.0, math.nan, math.nan)
    strata = special.gammaincinv(failures, (np.arange(2000) + 0.5) / 2000)
    orders = np.arange(max(failures - 50 * math.isqrt(failures), 1), failures + 1)

    def below(log_factor: float, last: int) -> float:
        """The chance, under this factor, of a statistic on one side of the observed one. It rises with the factor."""
        if ends_at_failure:  # N² / factor is the product of two gammas
            return float(special.gammaincc(failures - 1, failures**2 / exp(log_factor) / strata).mean())
        x, j = 2 * failures / exp(log_factor / 2), orders[orders <= last]
        log_terms = (2 * j - 1) * math.log(x / 2) - special.gammaln(j) - special.gammaln(j + 1) - x
        return float(np.exp(log_terms).sum() / special.ive(1, x))

    reach = min(12, 24 / math.sqrt(failures))
    ends = ((1 - level, failures), (level, failures - 1))
    lower, upper = (exp(brentq(lambda f, p=p, last=last: below(f, last) - p, -reach, 2 * reach)) for p, last in ends)
    return Estimate(1.0, lower, upper)


def fit_growth(
    *, name: str, spec: Growth, records: FailureLog, statistics: Statistics, hours_per_year: float
) -> GrowthOutcome:
    """Crow-AMSAA by maximum likelihood (MIL-HDBK-189), beside Duane's least-squares line."""
    times_h, counts = (records.failures[column].to_numpy() for column in ("time", "count"))
    failures, so_far, ends_at_failure = int(counts.sum()), np.cumsum(counts), spec.end is None
    end_h = spec.end.base(hours_per_year) if spec.end else float(times_h[-1])
    level = one_sided(statistics.bounds.confidence)
    spread = float(counts @ np.log(end_h / times_h))
    beta, bounds, slope, duane_mtbf_h, findings = math.nan, UNKNOWN, math.nan, math.nan, []
    if spread > 0:
        beta, tails = failures / spread, np.array([1 - level, level])
        bounds = Estimate(beta, *(chi2_quantile(tails, 2 * (failures - ends_at_failure)) / (2 * spread)).tolist())
    else:
        message = "No failure lies before the end of the test, so there is no trend. Give end, or test longer."
        findings.append(finding("no_estimate", name, message))
    if len(set(times_h.tolist())) > 1:
        slope, intercept = np.polyfit(np.log(times_h), np.log(times_h / so_far), 1).tolist()
        duane_mtbf_h = exp(intercept + slope * math.log(end_h)) / (1 - slope)
    result = GrowthResult(
        failures=failures,
        end_h=end_h,
        beta=beta,
        beta_bounds=bounds,
        beta_unbiased=beta * (failures - 1 - ends_at_failure) / max(failures, 1) or math.nan,
        scale=failures * exp(-beta * math.log(end_h)),
        mtbf_h=end_h / (failures * beta),
        mtbf_bounds_h=_crow_factors(failures, level, ends_at_failure).map(
            lambda factor: factor * end_h / (failures * beta)
        ),
        cumulative_mtbf_h=ratio(end_h, failures),
        duane_slope=slope,
        duane_mtbf_h=duane_mtbf_h,
    )
    shown = thin(len(times_h), 200)
    return GrowthOutcome(
        result=result, times_h=times_h[shown], cumulative_failures=so_far[shown], findings=tuple(findings)
    )
