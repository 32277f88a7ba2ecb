"""Seeded draws of everything uncertain. Each mechanism is drawn once, and all its components share the draw."""

import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from dfrflow.common.numbers import Array, Indices, Values
from dfrflow.life.bounds import z_of
from dfrflow.life.model import LifeModel
from dfrflow.system.hazards import Hazards, Source
from dfrflow.system.results import UncertainKind

_MOST_WIDENING = 3.0
Uncertain = tuple[UncertainKind, str]  # with its name


@lru_cache(maxsize=256)
def _normals(uncertain: Uncertain, dimension: int, count: int) -> Array:
    """One standard normal from each of `count` equally likely strata, in an order fixed by the name."""
    generator = np.random.default_rng([zlib.crc32(repr(uncertain).encode()), dimension])
    return special.ndtri((generator.permutation(count) + 0.5) / count)


def _matrix(uncertain: Uncertain, dimensions: int, count: int) -> Array:
    normals = np.array([_normals(uncertain, dimension, count) for dimension in range(dimensions)])
    return np.linalg.solve(np.linalg.cholesky(normals @ normals.T / count), normals)  # without chance correlation


@np.errstate(all="ignore")
def _widened(model: LifeModel, errors: Array, confidence: float) -> Array:
    """Drawn thetas, spread until they span the bounds of the quoted life, which on a small test they fall short of."""
    tau, quoted = model.tau_index, model.quoted

    def thetas(factors: Values) -> Array:
        drawn = model.theta[:, None] + errors * factors
        drawn[tau] = np.maximum(drawn[tau], 0.01 * model.form[0])
        return drawn

    if quoted is None:
        return thetas(1.0)

    def log_life_change(factors: Values) -> Array:
        drawn = thetas(factors)
        life = quoted.columns @ drawn[:tau] / drawn[tau] + model.family.quantile(quoted.fraction, list(drawn[tau:]))
        return life - quoted.columns @ model.coefficients - model.log_quantile(quoted.fraction)

    side, factors = (log_life_change(1.0) > 0).astype(int), np.ones(2)
    least = 1.0 if model.family.regular else 0.5  # near a threshold, normal draws can also overshoot
    for _ in range(8):
        tails = [(1 - confidence) / 2, (1 + confidence) / 2]
        reached = np.quantile(log_life_change(factors[side]), tails, method="closest_observation")
        factors = np.clip(
            factors * np.nan_to_num(quoted.reach / reached, nan=1.0, posinf=2.0) ** 0.6, least, _MOST_WIDENING
        )
    return thetas(factors[side])


@dataclass(frozen=True)
class Drawn:
    """A source's parameters; the last axis is the draw."""

    coefficient_change: Array
    form: list[Values]
    multiplier: Values = 1.0

    def take(self, draws: Indices | slice) -> "Drawn":
        def own(values: Any) -> Any:
            return values[..., draws] if np.ndim(values) and values.shape[-1] > 1 else values

        return Drawn(own(self.coefficient_change), list(map(own, self.form)), own(self.multiplier))


@dataclass(frozen=True)
class Draws:
    """With `only`, the other sources stay at their estimates. A count of 1 is the estimates themselves."""

    count: int = 1
    confidence: float = 0.9
    only: Uncertain | None = None

    def _varies(self, uncertain: Uncertain) -> bool:
        return self.count > 1 and self.only in (None, uncertain)

    def of_source(self, source: Source) -> Drawn:
        """Normal in theta, which covers better than normal in ln σ (docs/methods.md)."""
        model, thetas = source.model, source.model.theta[:, None]
        if self._varies(("model", source.fitted_in)) and model.covariance.any():
            variances, axes = np.linalg.eigh(model.covariance)
            root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
            thetas = _widened(
                model, root @ _matrix(("model", source.fitted_in), len(thetas), self.count), self.confidence
            )
        change = thetas[: model.tau_index] / thetas[model.tau_index] - model.coefficients[:, None]
        if not (early := source.early):
            return Drawn(change, list(thetas[model.tau_index :]))
        if not self._varies(("early_life", source.name)):
            return Drawn(change, [early.shape.estimate], early.hazard())
        level, spread = (_normals(("early_life", source.name), dimension, self.count) for dimension in (0, 1))
        log_error = np.nan_to_num(np.log(early.shape.upper / early.shape.lower), posinf=0) / (2 * z_of(self.confidence))
        return Drawn(change, [early.shape.estimate * np.exp(log_error * spread)], early.hazard(special.ndtr(level)))

    def of_tolerances(self, hazards: Hazards) -> Array:
        """For each response, how far its stress is lowered and raised in each draw; 1 is the edge of the tolerance."""
        amounts = np.zeros((2 * len(hazards.responses), self.count))
        for index, response in enumerate(hazards.responses):
            if response.is_tolerance and self._varies(("tolerance", response.stress)):
                error = _normals(("tolerance", response.stress), 0, self.count) / z_of(self.confidence)
                amounts[2 * index : 2 * index + 2] = np.maximum([-error, error], 0)
        return amounts


def uncertain_sources(hazards: Hazards) -> list[Uncertain]:
    """Each fitted model, early-life rate and tolerance that the draws vary."""
    found: list[Uncertain] = [
        ("model", source.fitted_in) for source in hazards.sources if source.model.covariance.any()
    ]
    found += [("early_life", source.name) for source in hazards.sources if source.early]
    found += [("tolerance", response.stress) for response in hazards.responses if response.is_tolerance]
    return list(dict.fromkeys(found))
