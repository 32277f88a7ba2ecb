"""Junction temperature from power, through a thermal resistance or a Foster network."""

from collections.abc import Sequence

import numpy as np

from dfrflow.common.numbers import Array
from dfrflow.study.thermal import FosterStage, Network, Thermal

FOSTER_RISE = "foster_rise_k"
_BLOCK = 32_768


def as_formula(thermal: Thermal, *, transient: bool) -> str:
    """The junction temperature from the stresses. On a trace, the network's rise is a column of its own."""
    steady_k_per_w = thermal.r_k_per_w if transient else thermal.steady_k_per_w
    rise = f" + {FOSTER_RISE}" if transient and thermal.foster else ""
    return f"({thermal.reference}) + ({thermal.power}) * {steady_k_per_w!r}{rise}"


def foster_rise_k(hours: Array, power_w: Array, network: Sequence[FosterStage]) -> Array:
    """The rise at each time of a repeating history whose power holds over each step.

    Each step is exact, so none is too long. The start is the periodic one, since a cold start adds a false cycle.
    """
    rise = np.zeros(len(hours))
    for stage in network:
        tau_h = stage.tau_s / 3600
        state = 0.0
        for start in range(0, len(hours) - 1, _BLOCK):
            steps = np.diff(hours[start : start + _BLOCK + 1]) / tau_h
            response = _relax(
                np.exp(-steps), -np.expm1(-steps) * stage.r_k_per_w * power_w[start : start + len(steps)], state
            )
            rise[start + 1 : start + 1 + len(steps)] += response
            state = response[-1]
        carried_over = state / -np.expm1(-(hours[-1] - hours[0]) / tau_h)
        remembered = np.searchsorted(hours, hours[0] + 50 * tau_h, side="right")
        rise[:remembered] += carried_over * np.exp(-(hours[:remembered] - hours[0]) / tau_h)
    return rise


def time_shares(hours: Array, thermal: Network) -> Array:
    """Each time's share of the trace, such that the mean rise is exact: a long step is spent near its end value."""
    steps = np.diff(hours) / (hours[-1] - hours[0])
    at_end = np.full(len(steps), float(thermal.r_k_per_w))
    for stage in thermal.foster:
        length = np.maximum(steps * ((hours[-1] - hours[0]) * 3600 / stage.tau_s), 1e-4)
        at_end += stage.r_k_per_w * (-1 / np.expm1(-length) - 1 / length)
    at_end *= steps / thermal.steady_k_per_w
    shares = np.append(0.0, at_end)
    shares[:-1] += steps - at_end
    return shares


def _relax(decay: Array, gain: Array, state: float) -> Array:
    """y[i] = decay[i] × y[i − 1] + gain[i], by doubling the reach of each element."""
    gain[0] += decay[0] * state
    reach = 1
    while reach < len(gain) and decay[reach:].max() > 1e-18:
        gain[reach:] += decay[reach:] * gain[:-reach]
        decay[reach:] *= decay[:-reach].copy()
        reach *= 2
    return gain
