"""Stresses that cannot be, which are refused, and stresses that look to be in another scale, which raise a finding."""

import numpy as np

from dfrflow.common import units
from dfrflow.common.findings import Finding, finding
from dfrflow.common.numbers import Cells
from dfrflow.common.wording import stress_value

HOTTEST_K = 1e4
_OVERLOAD = 9.9e37
HOTTEST_USUAL_C = 272.0  # a column wholly above this is more likely in kelvin
COLDEST_USUAL_C = -70.0


def impossible(name: str, values: Cells) -> tuple[Cells, str]:
    """Which values cannot be, and why."""
    if units.is_temperature(name):
        temp_k = units.kelvin(values, name)
        return (temp_k <= 0) | (temp_k > HOTTEST_K), "this is not a possible temperature"
    if name.startswith("rh_") and name.endswith("_pct"):
        return (values < 0) | (values > 110), "this is not a relative humidity"
    return np.abs(values) >= _OVERLOAD, "this is an instrument's mark for an overload"


def scale_findings(subject: str, where: str, name: str, values: Cells) -> list[Finding]:
    values = values[np.isfinite(values)]
    if not len(values):
        return []
    low, high = float(values.min()), float(values.max())
    guess = None
    if units.is_temperature(name):
        low_c, high_c = (units.kelvin(value, name) - units.ZERO_C_IN_K for value in (low, high))
        if low_c > HOTTEST_USUAL_C or high_c > HOTTEST_USUAL_C + 80:
            guess = "kelvin or °F"
        elif low_c < COLDEST_USUAL_C and name.endswith("_k"):
            guess = "°C"
    elif name == "rh_pct" and 0 < high <= 1:
        guess = "fractions of 1"
    if guess is None:
        return []
    span = " to ".join(dict.fromkeys(stress_value(name, value) for value in (low, high)))
    message = (
        f"In {where}, {name} is {span}, which looks like {guess}. If so, correct the values or the unit in the name."
    )
    return [finding("suspect_scale", subject, message)]
