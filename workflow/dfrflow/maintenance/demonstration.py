"""Whether a test that stopped on time shows an MTBF, or a reliability over a life."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dfrflow.common import wording
from dfrflow.common.findings import Outcome, finding
from dfrflow.common.quantiles import failures_upper
from dfrflow.common.records import Analysis
from dfrflow.life.grouping import TestData, pooling_findings
from dfrflow.life.published import TYPICAL_SHAPE
from dfrflow.life.unfitted import weibayes_eta
from dfrflow.life.wearout import Selection, WearOut
from dfrflow.rates.acceleration import Accelerator
from dfrflow.study.maintenance import Demonstration


@dataclass(frozen=True, kw_only=True)
class DemonstrationResult(Analysis):
    """A demonstration test with r failures in H hours at use."""

    key = "demonstrations"

    units: int
    """The units tested."""
    failures: int
    """r."""
    device_hours: float
    """H. A failure found at a readout counts up to the readout before."""
    confidence: float
    """One-sided."""
    mtbf_h: float
    """H / r; null without a failure."""
    mtbf_lower_h: float
    """2 H / χ²(C, 2r + 2)."""
    reliability_lower: float | None
    """exp(−(life / η)^shape) with the Weibayes bound on η, if the study asks for a reliability."""
    met: bool | None
    """Whether the bound reaches the target."""
    time_factor_needed: float
    """How many times as long every unit would have to run, with no further failure, to reach it."""


@np.errstate(all="ignore")
def demonstrate(
    *, name: str, spec: Demonstration, test: TestData, mechanisms: Mapping[str, Selection], hours_per_year: float
) -> Outcome[DemonstrationResult]:
    """The χ² bound on the MTBF in hours at use, or the Weibayes bound on the reliability, against the target."""
    accelerator = Accelerator.of(spec.acceleration, mechanisms)
    sample = accelerator.gather([test], hours_per_year)
    log_ratio = accelerator.log_scale(sample.stresses) - accelerator.log_scale(accelerator.complete(spec.use))
    at_use = sample.exposed(log_ratio + np.zeros((len(sample), 1)))
    time_h = np.where(np.isnan(sample.time_from), at_use.time, at_use.time_from)
    hours, failures = np.float64(sample.count @ time_h), sample.failures
    lower_h, reliability = hours / failures_upper(failures, spec.confidence), None
    if spec.reliability and spec.life:
        eta_h = np.float64(weibayes_eta(time_h, sample.count, spec.shape, failures, spec.confidence))
        lives = spec.life.base(hours_per_year) / eta_h
        reliability, needed = (
            float(np.exp(-(lives**spec.shape))),
            lives / (-math.log(spec.reliability)) ** (1 / spec.shape),
        )
        shown = (
            f"a reliability of {wording.probability(reliability)}, and the target is "
            f"{wording.probability(spec.reliability)}"
        )
    else:
        assert spec.mtbf
        needed = spec.mtbf.base(hours_per_year) / lower_h
        shown = f"an MTBF of {wording.number(lower_h)} h, and the target is {spec.mtbf}"
    met = None if np.isnan(needed) or not hours else bool(needed <= 1)
    result = DemonstrationResult(
        units=sample.units,
        failures=failures,
        device_hours=float(hours),
        confidence=spec.confidence,
        mtbf_h=float(hours / failures),
        mtbf_lower_h=float(lower_h),
        reliability_lower=reliability,
        met=met,
        time_factor_needed=float(needed),
    )
    message = (
        f"At {wording.percent(spec.confidence)} confidence the test shows {shown}. It would take "
        f"{wording.number(needed)} times the test time, {wording.number(hours * (needed - 1))} more device hours at "
        "use, without a further failure."
    )
    findings = [*accelerator.findings(name), *pooling_findings(name, [test], accelerator.inputs)]
    if met is False:
        findings.append(finding("not_demonstrated", name, message))
    elif met and spec.reliability and spec.life:
        life_h, source = spec.life.base(hours_per_year), mechanisms.get(spec.acceleration.mechanism or "")
        for shape in _other_shapes(spec, source.wear_out if source else None):
            hazard = (
                life_h / np.float64(weibayes_eta(time_h, sample.count, shape, failures, spec.confidence))
            ) ** shape
            if hazard > -math.log(spec.reliability):
                message = (
                    f"The demonstration assumes a Weibull shape of {spec.shape:g}. With {wording.number(shape, 2)} it "
                    f"would show only {wording.probability(math.exp(-hazard))}."
                )
                action = "Give the evidence for the shape, or test each unit for just the life that is to be shown."
                findings.append(finding("rests_on_assumption", name, message, action))
                break
    return Outcome(result, tuple(findings))


def _other_shapes(spec: Demonstration, source: WearOut | None) -> list[float]:
    """Those that the assumed one could well be. A short test is flattered by a low one, and a long test by a high."""
    if source and source.weibull_shape and source.is_shape_fitted:
        return [source.weibull_shape.lower, source.weibull_shape.upper]
    return [spec.shape / 2, spec.shape * 2 if spec.given("shape") else TYPICAL_SHAPE]
