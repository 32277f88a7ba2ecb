"""A life distribution over a population of lots."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dfrflow.catalog.distributions import DISTRIBUTIONS, Distribution, Form
from dfrflow.common.numbers import Array, Values

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True)
class AcrossLots(Distribution):
    """Each lot's ln life is shifted by v / tau, where v is normal. Its deviation follows tau in the form."""

    within: Distribution = DISTRIBUTIONS["weibull"]

    further = 1
    regular = False

    def _mean_of(self, logarithm: Callable[[Values, Form], Array], w: Values, form: Form) -> Array:
        """Over the lots, by Gauss-Hermite."""
        spread = np.divide(form[1], form[0])
        return np.tensordot(_WEIGHTS, [np.exp(logarithm(w - node * spread, form[:1])) for node in _NODES], 1)

    def log_pdf(self, w: Values, form: Form) -> Array:
        return np.log(self._mean_of(self.within.log_pdf, w, form))

    def log_cdf(self, w: Values, form: Form) -> Array:
        return np.log(self._mean_of(self.within.log_cdf, w, form))

    def log_sf(self, w: Values, form: Form) -> Array:
        failed = self._mean_of(self.within.log_cdf, w, form)
        if np.all(failed < 0.9):
            return np.log1p(-failed)
        return np.where(failed < 0.9, np.log1p(-failed), np.log(self._mean_of(self.within.log_sf, w, form)))

    def quantile(self, fraction: Values, form: Form) -> Array:
        """Newton's method on ln F, which is concave, from a start below the root."""
        w = self.within.quantile(fraction, form[:1]) - np.multiply(form[1], np.add(form[1], 1)) / form[0]
        for _ in range(40):
            log_cdf = self.log_cdf(w, form)
            step = (np.log(fraction) - log_cdf) * np.exp(log_cdf - self.log_pdf(w, form))
            w = w + np.where(np.isfinite(step), step, np.divide(form[1], form[0]))
            if not np.any(np.abs(step) > 1e-6):
                break
        return w

    def mean(self, form: Sequence[float]) -> float:
        return self.within.mean(form[:1]) * math.exp(min((form[1] / form[0]) ** 2 / 2, 700))

    def keys(self, scale: float, form: Form) -> dict[str, Any]:
        return self.within.keys(scale, form[:1])

    @property
    def shape_key(self) -> str | None:
        return self.within.shape_key

    def shape(self, tau: float) -> float:
        return self.within.shape(tau)
