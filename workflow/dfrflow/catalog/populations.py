"""Life distributions that no study names: of a population of lots, of screened units, and of destructive readings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from dfrflow.catalog.distributions import DISTRIBUTIONS, Distribution, Form
from dfrflow.common.numbers import Array, Values

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_SOON = -16.0  # ln of the time since a screen over its age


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


@dataclass(frozen=True)
class Screened(Distribution):
    """The survivors of a screen, from its end. The form's last element is ln of its age, in lives."""

    within: Distribution = DISTRIBUTIONS["weibull"]

    def _aged(self, w: Values, form: Form) -> tuple[Array, Array]:
        return np.logaddexp(w, form[-1]), self.within.log_sf(form[-1], form[:-1])

    def log_pdf(self, w: Values, form: Form) -> Array:
        age, passed = self._aged(w, form)
        return self.within.log_pdf(age, form[:-1]) + w - age - passed

    def log_sf(self, w: Values, form: Form) -> Array:
        age, passed = self._aged(w, form)
        log_sf, share = self.within.log_sf(age, form[:-1]) - passed, np.subtract(w, form[-1])
        if np.any(is_soon := share < _SOON):  # the difference loses its digits, and the hazard is still constant
            return np.where(is_soon, -np.exp(self.within.log_pdf(form[-1], form[:-1]) - passed + share), log_sf)
        return log_sf

    def log_cdf(self, w: Values, form: Form) -> Array:
        return np.log(-np.expm1(self.log_sf(w, form)))

    def quantile(self, fraction: Values, form: Form) -> Array:
        passed = self.within.log_sf(form[-1], form[:-1])
        age = self.within.quantile(-np.expm1(passed + np.log1p(-np.asarray(fraction))), form[:-1])
        soon = form[-1] + np.log(-np.log1p(-np.asarray(fraction))) + passed - self.within.log_pdf(form[-1], form[:-1])
        is_worn_out = passed < -20  # so few survive that the fraction rounds to 1
        return np.where((soon - form[-1] < _SOON) | is_worn_out, soon, age + np.log(-np.expm1(form[-1] - age)))

    def mean(self, form: Sequence[float]) -> float:
        return mean_of(self, form)

    def keys(self, scale: float, form: Form) -> dict[str, Any]:
        return self.within.keys(scale, form[:-1])


@dataclass(frozen=True)
class Degrading(Distribution):
    """A response that scatters about a path in time ** exponent (Escobar, Meeker, Kugler and Kramer 2003).

    The scale is when the path reaches the limit, and tau is the start's distance from the limit over the scatter. The
    further parameter, the start, matters only to the likelihood.
    """

    exponent: float = 1.0

    further = 1
    reaches_below_zero = True
    trouble = "the readings do not fix a path toward the limit"

    def log_pdf(self, w: Values, form: Form) -> Array:
        grown = np.multiply(self.exponent, w)
        return self.standard.log_pdf(form[0] * np.expm1(grown)) + np.log(np.multiply(form[0], self.exponent)) + grown

    def log_cdf(self, w: Values, form: Form) -> Array:
        return self.standard.log_cdf(form[0] * np.expm1(np.multiply(self.exponent, w)))

    def log_sf(self, w: Values, form: Form) -> Array:
        return self.standard.log_sf(form[0] * np.expm1(np.multiply(self.exponent, w)))

    def quantile(self, fraction: Values, form: Form) -> Array:
        return np.log(np.maximum(1 + self.standard.quantile(fraction) / form[0], 0)) / self.exponent

    def mean(self, form: Sequence[float]) -> float:
        return mean_of(self, form)

    def keys(self, scale: float, form: Form) -> dict[str, Any]:
        return {"median": scale * float(np.exp(self.quantile(0.5, form))), "margin_sigmas": form[0]}

    @property
    def shape_key(self) -> None:
        return None


def mean_of(family: Distribution, form: Sequence[float]) -> float:
    """The mean life over the scale, as that of its quantiles."""
    scores = np.linspace(-7, 7, 1401)
    return float(np.exp(family.quantile(special.ndtr(scores), form)) @ special.softmax(-(scores**2) / 2))
