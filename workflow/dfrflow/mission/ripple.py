"""Ripple: the swing of a junction at line frequency, and the loss of a capacitor's currents."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common.errors import Fault, InputError
from dfrflow.common.formula import formula
from dfrflow.common.numbers import Array, Stresses, Values
from dfrflow.study.thermal import Current, FosterStage

SWING, FREQUENCY = "ripple_swing_k", "ripple_hz"
ESR_LOSS, RATED_CURRENT = "esr_loss_w", "ripple_a"
_ANGLES = np.linspace(0, np.pi, 2001)
_MOST_FREQUENCIES = 200


def swing_k_per_w(network: Sequence[FosterStage], frequency_hz: float, waveform: str) -> float:
    """From peak to peak, for each watt of mean loss that falls wholly in one half of the period."""
    r, tau_s = np.array([(stage.r_k_per_w, stage.tau_s) for stage in network]).T[:, :, None]
    if waveform == "square":
        return float((2 * r * np.tanh(1 / (4 * frequency_hz * tau_s))).sum())
    q = 2 * np.pi * frequency_hz * tau_s
    rise = np.sin(_ANGLES) - q * np.cos(_ANGLES) - q * np.exp(-_ANGLES / q) / np.expm1(-np.pi / q)
    return float(np.ptp((np.pi * r * rise / (1 + q**2)).sum(axis=0)))


@dataclass(frozen=True)
class FosterSwing:
    """The ripple's swing from the mean power. A resistance without delay stands for the slow path, and adds none."""

    power: str
    network: tuple[FosterStage, ...]
    waveform: str

    @property
    def names(self) -> list[str]:
        return [*formula(self.power).names, FREQUENCY]

    def __call__(self, stresses: Stresses) -> Values:
        hz = np.asarray(stresses[FREQUENCY])
        levels: Array = np.unique(hz[hz > 0])
        if not len(levels):
            return 0 * hz
        if len(levels) > _MOST_FREQUENCIES:
            levels = np.geomspace(levels[0], levels[-1], _MOST_FREQUENCIES)
        swings = [swing_k_per_w(self.network, level, self.waveform) for level in levels]
        return formula(self.power)(stresses) * np.where(hz > 0, np.interp(hz, levels, swings), 0)


def cycle_stresses(swing_k: Values, frequency_hz: Values, mean_c: Values | None) -> dict[str, Values]:
    """Those of a ripple cycle, which heats for half of its period."""
    own = {"swing_k": swing_k, "heating_s": 0.5 / frequency_hz, "cycles_per_day": 86_400 * frequency_hz}
    if mean_c is None:
        return own
    return own | {"temp_mean_c": mean_c, "temp_min_c": mean_c - swing_k / 2, "temp_max_c": mean_c + swing_k / 2}


def current_formulas(currents: Sequence[Current], esr_ohm: Mapping[float, float]) -> dict[str, str]:
    """Σ I² ESR(f), and the current that gives the same loss at the rated frequency.

    ESR is interpolated on logarithmic scales. It falls with frequency, so above the table its last value is cautious.
    """
    if not esr_ohm:
        raise InputError(Fault("currents need the part's series resistance", "give it esr_ohm: {100: 0.05}, say"))
    hz, ohm = np.log(sorted(esr_ohm.items())).T
    if (lowest := min(current.frequency_hz for current in currents)) < min(esr_ohm):
        problem = f"a current is at {lowest:g} Hz, and the part's esr_ohm begins at {min(esr_ohm):g} Hz"
        raise InputError(Fault(problem, "add the resistance at that frequency"))
    rated_ohm = next(iter(esr_ohm.values()))
    weights = (np.exp(np.interp(np.log(own.frequency_hz), hz, ohm)) / rated_ohm for own in currents)
    terms = (f"({own.rms_a}) ** 2 * {weight:.15g}" for own, weight in zip(currents, weights, strict=True))
    return {RATED_CURRENT: f"sqrt({' + '.join(terms)})", ESR_LOSS: f"{RATED_CURRENT} ** 2 * {rated_ohm!r}"}
