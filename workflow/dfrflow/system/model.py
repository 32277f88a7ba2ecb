"""The system's figures with their confidence bounds, each computed when it is first asked for."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from dfrflow.common.numbers import UNKNOWN, Array, Estimate, Indices, Mask, exp
from dfrflow.common.quantiles import one_sided
from dfrflow.life.intervals.monte_carlo import quantile
from dfrflow.study.product import Targets
from dfrflow.system.contributors import Contributor, Ranking, Without
from dfrflow.system.prediction.fit_bounds import Side, level_of
from dfrflow.system.prediction.hazards import Hazards
from dfrflow.system.prediction.monte_carlo import Draws, UncertainInput, stated_inputs, uncertain_inputs
from dfrflow.system.prediction.stages import STAGES, WEAR, Stage
from dfrflow.system.rbd.downtime import downtime
from dfrflow.system.rbd.structure import Structure
from dfrflow.system.rbd.survival import EARLIEST_LOG_GUESS_H, LATEST_LOG_GUESS_H, Survival
from dfrflow.system.root_finding import find_roots

_MOST_DRAWS = 4000
_LEAST_DRAWS = 500
_DRAWN_ELEMENTS = 1_000_000  # the structure's cost times the draws, between those two limits
_DRAWS_BESIDE_THE_BOUND = 4  # on each side
_MOST_GROUPS_COMPARED = 4
_LIFE_BOUND_TOLERANCE = 1e-4  # of the search for a bound on the useful life, in ln hazard
_LOG_PENALTY_IF_REPLACED = 1e3  # ranks a point life that is replaced in time after all others

Figure = Callable[[Survival], Array]  # a value in each draw, such as the cumulative hazard at some age


class Bounds(NamedTuple):
    """A two-sided confidence interval. Each end alone is a one-sided bound at (1 + confidence) / 2."""

    lower: float
    upper: float


class SystemModel:
    """The system in one scenario. With `only`, that input alone is uncertain."""

    def __init__(
        self, targets: Targets, hazards: Hazards, structure: Structure, only: UncertainInput | None = None
    ) -> None:
        self.targets = targets
        self.hazards = hazards
        self.structure = structure
        self.is_known = hazards.is_wear_out_known and math.isfinite(hazards.total_fit)
        self._uncertain = frozenset([only] if only else uncertain_inputs(hazards))
        self._at_bound: dict[Side, Survival] = {}

    def with_hazards(self, hazards: Hazards) -> "SystemModel":
        """The same targets and structure with other hazards."""
        return SystemModel(self.targets, hazards, self.structure)

    def with_exact(self, exact: Collection[UncertainInput]) -> "SystemModel":
        """The model with these inputs held at their estimates."""
        model = self.with_hazards(self.hazards)
        model._uncertain = self._uncertain.difference(exact)
        return model

    def without_optimistic_bounds(self) -> "SystemModel":
        """The model with its estimates in place of the optimistic bounds. That halves the work of judging a goal."""
        model = self.with_hazards(self.hazards)
        model._at_bound["lower"] = model.point
        return model

    def at_criterion(self, criterion: float) -> "SystemModel":
        """The model for another failed fraction, with the same draws and the same selected candidates."""
        model = SystemModel(replace(self.targets, criterion=criterion), self.hazards, self.structure)
        model.point = self.point
        model._at_bound = self._at_bound
        return model

    # Draws and bounds

    @cached_property
    def point(self) -> Survival:
        """The system at the point estimates of the selected models."""
        return Survival(self.hazards, self.structure, Draws(), is_estimate=True)

    @cached_property
    def draws(self) -> Draws:
        """The Monte Carlo draws of the stated errors. Without any, there is one."""
        count = 1
        if self._uncertain & stated_inputs(self.hazards.for_bounds):
            # Halving keeps the draws the same when a part is added, unless the system is just at a step.
            count = _MOST_DRAWS
            while count > _LEAST_DRAWS and count * self.structure.cost > _DRAWN_ELEMENTS:
                count //= 2
        return Draws(count, self.targets.confidence, self._uncertain)

    def at_bound(self, side: Side) -> Survival:
        """The system in those draws, with each fitted model held at its own bound on the hazard."""
        if not self._uncertain:
            return self.point
        if side not in self._at_bound:
            self._at_bound[side] = Survival(self.hazards, self.structure, self.draws, side=side)
        return self._at_bound[side]

    @property
    def method(self) -> Literal["draws", "none"]:
        """How the bounds are made."""
        return "draws" if self._uncertain else "none"

    @np.errstate(all="ignore")
    def bound(self, figure: Figure, side: Side) -> float:
        """One confidence bound of a figure that rises with every hazard.

        It is the quantile over the stated errors, with the fitted models at their own bounds. That is cautious where
        several of them matter, but it is never better than the bound of any part alone (docs/bounds.md).
        """
        return quantile(figure(self.at_bound(side)), level_of(side, self.targets.confidence))

    def bounds(self, figure: Figure) -> Bounds:
        """Both bounds of such a figure."""
        return Bounds(self.bound(figure, "lower"), self.bound(figure, "upper"))

    def estimate(self, figure: Figure) -> Estimate:
        """A positive figure at the point estimates, with its confidence interval."""
        estimate = float(figure(self.point)[0])
        if not self._uncertain:
            return Estimate.exact(estimate)
        lower, upper = self.bounds(figure)
        if math.isclose(lower, upper, rel_tol=1e-12) and math.isclose(upper, estimate, rel_tol=1e-12):
            return Estimate.exact(estimate)
        return _enclosing(estimate, lower, upper)

    # Rates and reliability

    @cached_property
    def fit(self) -> Estimate:
        """The sum of the constant rates in FIT.

        Only tolerances and stated errors move it: an early-life rate is already a bound at its own confidence.
        """
        total_fit = self.hazards.total_fit
        varies = any(kind in ("tolerance", "rate") for kind, _ in self._uncertain)
        if not varies or not self.is_known:
            return Estimate.exact(total_fit)
        lower, upper = self.bounds(Survival.total_fit)
        if lower == upper:
            return Estimate.exact(total_fit)
        return _enclosing(total_fit, lower, upper)

    def hazard_by(self, hours: float, stages: Collection[Stage] = STAGES) -> Estimate:
        """The cumulative hazard at an age, −ln(reliability).

        It is unknown past a point life. Its upper bound is unknown if that life may end sooner.
        """
        if not self.is_known or self.point_life_h < hours * (1 - 1e-12):
            return UNKNOWN
        log_h = math.log(hours)
        hazard = self.estimate(lambda survival: survival.hazard(log_h, stages))
        if math.isfinite(self.point_life_h) and self.log_point_life_bounds_h().lower < log_h - 1e-12:
            return Estimate(hazard.estimate, hazard.lower, math.nan)
        return hazard

    @cached_property
    def service_hazard(self) -> Estimate:
        """The cumulative hazard at the end of the service life."""
        return self.hazard_by(self.targets.service_life_h)

    @cached_property
    def service_downtime(self) -> Estimate:
        """−ln(availability) over the service life. It is unknown where the reliability is, or a repair time lacks."""
        if math.isnan(self.service_hazard.estimate) or not self.has_repair_times:
            return UNKNOWN
        estimate = self.estimate(self._downtime)
        if math.isnan(self.service_hazard.upper):
            return Estimate(estimate.estimate, estimate.lower, math.nan)
        return estimate

    def _downtime(self, survival: Survival) -> Array:
        return downtime(survival, math.log(self.targets.service_life_h))

    @cached_property
    def has_repair_times(self) -> bool:
        """Whether the study says how long every failure of the system lasts."""
        if math.isfinite(self.structure.hardware.mttr_h):
            return True
        if not self.structure.repaired or math.isnan(self.unmodelled_downtime):
            return False
        return not self.is_known or not np.isnan(self._downtime(self.point)[0])

    # Point lives

    @cached_property
    def point_life_h(self) -> float:
        """The hours at which the first point life ends; infinite if none does."""
        return exp(float(self.point.components.log_first_point_life_h()[0]))

    def log_point_life_bounds_h(self, among: Mask | bool = True) -> Bounds:
        """The bounds on ln hours of the first point life among these terms."""

        def earliness(survival: Survival) -> Array:
            return -survival.components.log_first_point_life_h(among)

        if not (self.hazards.are_point_lives & among).any():
            return Bounds(math.inf, math.inf)
        return Bounds(-self.bound(earliness, "upper"), -self.bound(earliness, "lower"))

    @cached_property
    @np.errstate(divide="ignore")
    def unmodelled_hazard(self) -> float:
        """The most that point lives can add to the cumulative hazard before the first of them ends.

        A B10 allows each unit −ln 0.9, and again after each planned replacement. A mean life sets no limit.
        """
        hazards = self.hazards
        failed_by_source = np.array([*(source.failed_at_point_life for source in hazards.sources), 0])
        is_acting_point_life = hazards.are_point_lives & (hazards.log_scale_h < np.inf)
        unit_hazards = np.where(is_acting_point_life, -np.log1p(-failed_by_source[hazards.source]), 0)
        intervals = 1 + hazards.planned_replacements(hazards.component, self.targets.service_life_h)
        by_term = unit_hazards * intervals * hazards.quantity[hazards.component]
        return float(hazards.largest_in_each_slot(by_term).sum())

    @property
    def unmodelled_downtime(self) -> float:
        """The same for −ln(availability), if each of those failures took the longest repair."""
        if not self.unmodelled_hazard:
            return 0.0
        mttrs_h = self.structure.mttr_h_of_component[self.hazards.component[self.hazards.are_point_lives]]
        return self.unmodelled_hazard * float(mttrs_h.max()) / self.targets.service_life_h

    # Useful life

    @property
    def criterion_hazard(self) -> float:
        """The cumulative hazard at which the criterion's fraction has failed."""
        return -math.log1p(-self.targets.criterion)

    @cached_property
    def log_worn_out_h(self) -> float:
        """ln hours at which wear-out alone reaches the criterion, at the estimates and without point lives."""
        return float(self.point.log_time_to(self.criterion_hazard, [WEAR])[0])

    @property
    def useful_life_estimate_years(self) -> float:
        """The age at which wear-out alone reaches the criterion, or the first point life ends."""
        if not self.hazards.is_wear_out_known:
            return math.nan
        return self.targets.in_years(min(exp(self.log_worn_out_h), self.point_life_h))

    @cached_property
    def useful_life_years(self) -> Estimate:
        """The useful life. Each bound is the age at which the opposite bound on the hazard reaches the criterion."""
        if not self.hazards.is_wear_out_known:
            return UNKNOWN
        estimate = self.useful_life_estimate_years
        if not self._uncertain:
            return Estimate.exact(estimate)
        log_earliest_h = self._log_worn_out_by("upper")
        log_latest_h = self._log_worn_out_by("lower")
        log_lower_h, log_upper_h = np.minimum([log_earliest_h, log_latest_h], self.log_point_life_bounds_h())
        lower = self.targets.in_years(exp(log_lower_h))
        upper = self.targets.in_years(exp(log_upper_h))
        if math.isclose(lower, estimate, rel_tol=1e-9) and math.isclose(upper, estimate, rel_tol=1e-9):
            return Estimate.exact(estimate)
        return _enclosing(estimate, lower, upper)

    @np.errstate(all="ignore")
    def _log_worn_out_by(self, side: Side) -> float:
        """ln hours at which one bound on the cumulative hazard of wear-out reaches the criterion."""
        if not self.at_bound(side).wears_out:
            return math.inf

        def log_excess(log_h: Array) -> Array:
            hazard = self.bound(lambda survival: survival.hazard(log_h, [WEAR]), side)
            return np.log([hazard / self.criterion_hazard])

        start = np.clip([self.log_worn_out_h], EARLIEST_LOG_GUESS_H, LATEST_LOG_GUESS_H)
        return float(find_roots(log_excess, start, _LIFE_BOUND_TOLERANCE)[0])

    # What limits the figures

    @cached_property
    def ranking(self) -> Ranking:
        """What ranks the contributions of the components, part by part."""
        parts = [component.part for component in self.structure.hardware.components]
        return Ranking(self.hazards, np.unique(parts, return_inverse=True)[1])

    @cached_property
    def life_limiter(self) -> Contributor | None:
        """What ends the useful life at the estimates; None if that life is endless or unknown."""
        return self._life_limiter(self.point, self.useful_life_estimate_years, self.point_life_h)

    @cached_property
    def life_limiter_at_the_bound(self) -> Contributor | None:
        """What sets the lower bound on the useful life. A long but uncertain life may, while another is shorter."""
        life_years = self.useful_life_years.lower
        return self._life_limiter(self.at_bound("upper"), life_years, exp(self.log_point_life_bounds_h().lower))

    def _life_limiter(self, survival: Survival, life_years: float, point_life_h: float) -> Contributor | None:
        if not math.isfinite(life_years):
            return None
        hazards = self.hazards
        log_h = math.log(max(self.targets.in_hours(life_years), 1e-40))
        if point_life_h <= exp(log_h) * (1 + 1e-9):
            log_ends_h = hazards.log_scale_h + _LOG_PENALTY_IF_REPLACED * hazards.are_replaced_in_time
            term = int(np.where(hazards.are_point_lives, log_ends_h, np.inf).argmin())
            return Contributor(int(hazards.component[term]), term)
        draws = self._draws_at_the_bound(survival.hazard(log_h, [WEAR]))
        without = None if survival is self.point else self._bound_without(log_h, [WEAR])
        return self.ranking.largest_term(survival.contributions(log_h, [WEAR], draws).by_term, without)

    def _bound_without(self, log_h: float, stages: Collection[Stage]) -> Without | None:
        """The upper bound on the hazard if some components never failed; None where contributions simply add."""
        if self.draws.count == 1 and self.structure.hardware.gate is None:
            return None

        def bound_without(components: Mask) -> float:
            rest = self.with_hazards(self.hazards.only(~components))
            return rest.bound(lambda survival: survival.hazard(log_h, stages), "upper")

        return bound_without

    def largest_contributor(self, hours: float, *, to_downtime: bool = False) -> Contributor:
        """The part that adds most to the upper bound on the cumulative hazard at an age, and what in it does.

        Each failure adds to the downtime by its repair time.
        """
        log_h = math.log(hours)
        at_bound = self.at_bound("upper")
        draws = self._draws_at_the_bound(at_bound.hazard(log_h))
        by_term, by_constant_rate = at_bound.contributions(log_h, STAGES, draws)
        if not to_downtime:
            return self.ranking.largest_cause(by_term, by_constant_rate, self._bound_without(log_h, STAGES))

        by_component = by_constant_rate + np.bincount(self.hazards.component, by_term, len(by_constant_rate))
        mttr_h = np.nan_to_num(self.structure.mttr_h_of_component)
        weights = mttr_h * self._with_most_downtime(by_component * mttr_h)
        return self.ranking.largest_cause(by_term * weights[self.hazards.component], by_constant_rate * weights)

    def _with_most_downtime(self, by_component: Array) -> Mask:
        """The repaired group, or the component outside one, that is down longest. A group's parts each add little."""
        structure = self.structure
        groups = [structure.components_in(structure.atoms_within([variable])) for variable in structure.repaired]
        groups = sorted(groups, key=lambda members: -by_component[members].sum())[:_MOST_GROUPS_COMPARED]
        is_alone = np.arange(len(by_component)) == by_component.argmax()

        def downtime_of(members: Mask) -> float:
            alone = self.with_hazards(self.hazards.only(members))
            return alone.bound(alone._downtime, "upper")

        return max([is_alone, *groups], key=downtime_of)

    def _draws_at_the_bound(self, hazards: Array) -> Indices:
        """The draws whose cumulative hazard lies nearest to its upper bound."""
        rank = int(one_sided(self.targets.confidence) * len(hazards))
        ranked = np.argsort(hazards, kind="stable")
        return ranked[max(rank - _DRAWS_BESIDE_THE_BOUND, 0) : rank + _DRAWS_BESIDE_THE_BOUND + 1]


def _enclosing(estimate: float, lower: float, upper: float) -> Estimate:
    """The draws take the worst candidate and the estimate the selected one, so it may lie outside their bounds."""
    return Estimate(estimate, min(lower, estimate), max(upper, estimate))
