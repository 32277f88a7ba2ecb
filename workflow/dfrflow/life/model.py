"""A life model: a distribution whose scale follows the stresses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from dfrflow.catalog import laws
from dfrflow.catalog.distributions import DISTRIBUTIONS, Distribution
from dfrflow.catalog.populations import AcrossLots, Degrading, Screened
from dfrflow.common.formula import formula
from dfrflow.common.numbers import Array, Stresses, Values
from dfrflow.study.values import Between, LawChoice

DrawMethod = Literal["stopped", "prior", "lots", "path", "stated"]


@dataclass(frozen=True, kw_only=True)
class Term:
    """One law on one stress. A fitted term is centred and scaled, which keeps the search well conditioned."""

    stress: str
    law: str
    fixed: float | None = None
    between: Between | None = None  # a term with a range counts as fitted
    centre: float = 0.0
    spread: float = 1.0

    def argument(self, stresses: Stresses) -> Array:
        return laws.law(self.law).argument(self.stress, stresses[self.stress])

    def value(self, stresses: Stresses) -> Array:
        return (laws.law(self.law).term(self.argument(stresses)) - self.centre) / self.spread

    def offset(self, stresses: Stresses) -> Values:
        """The part of ln life that is not fitted."""
        law = laws.law(self.law)
        held = law.to_coefficient(self.fixed) * self.value(stresses) if self.fixed else 0.0
        return held + law.offset(self.argument(stresses)) if law.offset else held


@dataclass(frozen=True, kw_only=True)
class Design:
    """ln scale = offset(stresses) + columns(stresses) · coefficients."""

    terms: tuple[Term, ...] = ()
    log_time: float = 0.0
    formula: str | None = None  # a published factor on life
    constants: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, chosen: Mapping[str, LawChoice]) -> "Design":
        return cls(
            terms=tuple(
                Term(stress=stress, law=law.name, fixed=law.fixed, between=law.between)
                for stress, law in chosen.items()
            )
        )

    @property
    def choices(self) -> dict[str, LawChoice]:
        return {term.stress: LawChoice(term.law, term.fixed, term.between) for term in self.terms}

    @property
    def fitted(self) -> list[Term]:
        return [term for term in self.terms if term.fixed is None]

    @property
    def level_stresses(self) -> list[str]:
        return [term.stress for term in self.terms if term.law == laws.LEVEL]

    @property
    def stress_terms(self) -> list[Term]:
        """Without the levels of factors."""
        return [term for term in self.terms if term.law != laws.LEVEL]

    @property
    def stresses(self) -> list[str]:
        names = [term.stress for term in self.terms] + (formula(self.formula).names if self.formula else [])
        return [name for name in dict.fromkeys(names) if name not in self.constants]

    @np.errstate(all="ignore")
    def columns(self, stresses: Stresses) -> list[Values]:
        return [1.0, *(term.value(stresses) for term in self.fitted)]

    @np.errstate(all="ignore")
    def offset(self, stresses: Stresses) -> Values:
        total = self.log_time + sum(term.offset(stresses) for term in self.terms)
        if self.formula:
            total = total + np.log(
                formula(self.formula)({name: stresses[name] for name in self.stresses} | self.constants)
            )
        return total


def family_of(distribution: str, path_exponent: float | None) -> Distribution:
    family = DISTRIBUTIONS[distribution]
    return Degrading(family.title, family.standard, exponent=path_exponent) if path_exponent else family


@dataclass(frozen=True)
class QuotedLife:
    """The life that a fit is quoted at, and how far its bounds reach in ln life."""

    fraction: float
    columns: Array
    reach: Array  # down and up
    confidence: float


@dataclass(frozen=True, kw_only=True)
class LifeModel:
    """`theta` is (coefficients × tau, tau, further parameters): the form in which the likelihood is concave.

    With no distribution the life is a single figure, the scale.
    """

    distribution: str | None
    design: Design
    theta: Array
    covariance: Array
    quoted: QuotedLife | None = None
    draws: Array | None = None  # of theta, a column for each, where they are not simply normal about it
    method: DrawMethod | None = None  # of those
    path_exponent: float | None = None  # if it is of destructive readings
    is_screened: bool = False  # then theta ends with the screen's age

    @classmethod
    def certain(cls, distribution: str | None, design: Design, tau: float = 1.0) -> "LifeModel":
        return cls(distribution=distribution, design=design, theta=np.array([0.0, tau]), covariance=np.zeros((2, 2)))

    @property
    def family(self) -> Distribution:
        assert self.distribution is not None
        family = family_of(self.distribution, self.path_exponent)
        if self.method == "lots":
            family = AcrossLots(family.title, family.standard, family.fixed_tau, family)
        return Screened(family.title, family.standard, family.fixed_tau, family) if self.is_screened else family

    def within_a_lot(self) -> "LifeModel":
        """Of the median lot, if it is for a population of them."""
        if self.method != "lots":
            return self
        return replace(self, theta=self.theta[:-1], draws=None, method=None)

    @property
    def is_uncertain(self) -> bool:
        return self.draws is not None or bool(self.covariance.any())

    @property
    def is_posterior(self) -> bool:
        """Whether its estimates are medians of its draws."""
        return self.method in ("prior", "lots")

    @property
    def tau_index(self) -> int:
        return 1 + len(self.design.fitted)

    @property
    def coefficients(self) -> Array:
        return self.theta[: self.tau_index] / self.theta[self.tau_index]

    @property
    def form(self) -> list[float]:
        return self.theta[self.tau_index :].tolist()

    @np.errstate(all="ignore")
    def log_scale(self, stresses: Stresses) -> Array:
        columns = self.design.columns(stresses)
        return np.add(self.design.offset(stresses), sum(map(np.multiply, self.coefficients, columns)))

    @np.errstate(all="ignore")
    def log_quantile(self, fraction: Values) -> Array:
        """ln(life / scale) at a failed fraction."""
        return self.family.quantile(fraction, self.form) if self.distribution else np.zeros(np.shape(fraction))

    @np.errstate(all="ignore")
    def life(self, fraction: Values, stresses: Stresses) -> Array:
        return np.exp(self.log_scale(stresses) + self.log_quantile(fraction))

    @np.errstate(all="ignore")
    def keys(self, stresses: Stresses) -> dict[str, Any]:
        return self.family.keys(float(np.exp(self.log_scale(stresses))), self.form) if self.distribution else {}

    @np.errstate(all="ignore")
    def mean(self, stresses: Stresses) -> float:
        return float(np.exp(self.log_scale(stresses))) * self.family.mean(self.form)

    def parameter(self, term: Term) -> float:
        """A law's parameter in its usual unit."""
        if term.fixed is not None:
            return term.fixed
        coefficient = self.coefficients[1 + self.design.fitted.index(term)] / term.spread
        return laws.law(term.law).to_parameter(float(coefficient))
