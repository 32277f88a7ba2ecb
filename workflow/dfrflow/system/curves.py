"""The survival curve with its band, and the bathtub curve with its three parts."""

import math
from dataclasses import dataclass

import numpy as np

from dfrflow.common import units
from dfrflow.common.numbers import Array
from dfrflow.system.outlook import Outlook
from dfrflow.system.survival import STAGES, Stage

_POINTS, _BAND_POINTS = 70, 14


@dataclass(frozen=True, kw_only=True)
class Curves:
    years: Array
    failed: Array
    band_years: Array
    band: Array  # the lower and the upper failed fraction
    fit: dict[str, Array]  # the hazard rate: `total`, and each kind as if it acted alone


@np.errstate(all="ignore")
def curves(outlook: Outlook) -> Curves | None:
    """They end at a single-figure life, beyond which survival is unknown."""
    if not outlook.is_known:
        return None
    targets, useful_h = outlook.targets, outlook.useful_life_estimate_years * outlook.targets.hours_per_year
    end_h = min(max(2 * targets.service_life_h, min(2 * useful_h, 10 * targets.service_life_h)), outlook.single_life_h)
    log_h = math.log(max(end_h, 1e-6)) + np.linspace(-math.log(3000), 0, _POINTS)

    def rate(kinds: tuple[Stage, ...]) -> Array:
        before, after = (outlook.point.hazard(log_h + step, kinds) for step in (-1e-3, 1e-3))
        return units.FIT_HOURS * (after - before) / (2e-3 * np.exp(log_h))

    failed = -np.expm1(-outlook.point.hazard(log_h))
    if not failed[-1] > 0:
        return None
    band_log_h = (
        log_h[-1]
        + (log_h[0] - log_h[-1]) * np.linspace(1, 0, _BAND_POINTS if outlook.structure.cost < 1000 else 3) ** 1.5
    )
    band = [outlook.hazard_by(math.exp(point)) for point in band_log_h]
    return Curves(
        years=np.exp(log_h) / targets.hours_per_year,
        failed=failed,
        band_years=np.exp(band_log_h) / targets.hours_per_year,
        band=-np.expm1(-np.array([[h.lower for h in band], [h.upper for h in band]])),
        fit={"total": rate(STAGES)} | {kind: rate((kind,)) for kind in STAGES},
    )
