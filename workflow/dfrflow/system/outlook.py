"""The system's figures with their bounds, each computed when it is first asked for."""

import math
from functools import cached_property

import numpy as np

from dfrflow.common import units
from dfrflow.common.numbers import UNKNOWN, Array, Estimate, Indices, exp, ratio
from dfrflow.common.quantiles import one_sided
from dfrflow.study.scenarios import Targets
from dfrflow.system.draws import Draws, Uncertain, uncertain_sources
from dfrflow.system.hazards import Hazards
from dfrflow.system.structure import Structure
from dfrflow.system.survival import STAGES, WEAR, Survival

MOST_DRAWS, LEAST_DRAWS = 4000, 400
_DRAWN_CELLS = 1_000_000
_INTEGRATION_POINTS = 800
_NEAR_THE_BOUND = 4  # draws on each side
_SAME_LIFE = 1e-3  # in ln life, as far as the draws are solved


class Outlook:
    def __init__(self, targets: Targets, hazards: Hazards, structure: Structure, only: Uncertain | None = None) -> None:
        self.targets, self.hazards, self.structure, self._only = targets, hazards, structure, only
        self.is_known = hazards.is_wear_out_known and math.isfinite(hazards.total_fit)

    @cached_property
    def point(self) -> Survival:
        return Survival(self.hazards, self.structure, Draws())

    @cached_property
    def drawn(self) -> Survival:
        count = min(max(_DRAWN_CELLS // self.structure.cost, LEAST_DRAWS), MOST_DRAWS)
        draws = Draws(count, self.targets.confidence, self._only)
        return Survival(self.hazards, self.structure, draws) if uncertain_sources(self.hazards) else self.point

    def bounded(self, estimate: float, drawn: Array) -> Estimate:
        if np.all(drawn == drawn[0]):
            return Estimate.exact(estimate)
        tail = (1 - self.targets.confidence) / 2
        lower, upper = np.quantile(drawn, [tail, 1 - tail], method="closest_observation").tolist()
        return Estimate(estimate, min(lower, estimate), max(upper, estimate))

    def pessimistic(self, badness: Array) -> float:
        """The upper bound from a value in each draw."""
        return float(np.quantile(badness, one_sided(self.targets.confidence), method="closest_observation"))

    @cached_property
    def fit(self) -> Estimate:
        """Only tolerances move it: an early-life rate is already a bound at its own confidence."""
        total = self.hazards.total_fit
        has_tolerance = any(response.is_tolerance for response in self.hazards.responses)
        return self.bounded(total, self.drawn.fit()) if has_tolerance and self.is_known else Estimate.exact(total)

    @cached_property
    def single_life_h(self) -> float:
        return exp(float(self.point.first_single_life()[0]))

    def hazard_by(self, hours: float) -> Estimate:
        """−ln(reliability). It is unknown past a single-figure life, and its upper bound is if that may end sooner."""
        if not self.is_known or self.single_life_h < hours * (1 - 1e-12):
            return UNKNOWN
        log_h = math.log(hours)
        drawn = np.where(self.drawn.first_single_life() < log_h - 1e-12, np.inf, self.drawn.hazard(log_h))
        hazard = self.bounded(float(self.point.hazard(log_h)[0]), drawn)
        is_cut_short = math.isinf(hazard.upper) and math.isfinite(self.single_life_h)
        return Estimate(hazard.estimate, hazard.lower, math.nan) if is_cut_short else hazard

    @cached_property
    @np.errstate(divide="ignore")
    def unseen_hazard(self) -> float:
        """The most that single-figure lives can add before the first of them ends. A mean sets no limit."""
        hazards = self.hazards
        failed = np.array([*(source.failed_by_then for source in hazards.sources), 0])[hazards.source]
        each = np.where(hazards.are_single_figures & (hazards.log_scale_h < np.inf), -np.log1p(-failed), 0)
        return float(hazards.without_lesser_rivals(each * hazards.quantity[hazards.component]).sum())

    @cached_property
    def service_hazard(self) -> Estimate:
        return self.hazard_by(self.targets.service_life_h)

    @property
    def criterion_hazard(self) -> float:
        return -math.log1p(-self.targets.criterion)

    @cached_property
    def log_worn_out_h(self) -> float:
        return float(self.point.log_time_to(self.criterion_hazard, [WEAR])[0])

    @property
    def useful_life_estimate_years(self) -> float:
        life_h = min(exp(self.log_worn_out_h), self.single_life_h) if self.hazards.is_wear_out_known else math.nan
        return life_h / self.targets.hours_per_year

    @cached_property
    def log_useful_life_draws(self) -> Array:
        worn_out = self.drawn.log_time_to(self.criterion_hazard, [WEAR], max(self.log_worn_out_h, -100))
        return np.minimum(worn_out, self.drawn.first_single_life())

    @cached_property
    def useful_life_years(self) -> Estimate:
        if not self.hazards.is_wear_out_known:
            return UNKNOWN
        return self.bounded(
            self.useful_life_estimate_years, np.exp(self.log_useful_life_draws) / self.targets.hours_per_year
        )

    @cached_property
    def limiting_term(self) -> int | None:
        """What ends the useful life at the estimates."""
        return self._ending(self.point, self.useful_life_estimate_years, np.zeros(1, dtype=int))

    @cached_property
    def limiting_term_at_the_bound(self) -> int | None:
        """A life that is long but uncertain may set the bound, though another sets the estimate."""
        if not math.isfinite(self.useful_life_years.lower):
            return None
        return self._ending(self.drawn, self.useful_life_years.lower, self._at_the_bound(-self.log_useful_life_draws))

    def _at_the_bound(self, badness: Array) -> Indices:
        """The draws that lie nearest to the pessimistic bound."""
        middle = int(one_sided(self.targets.confidence) * len(badness))
        return np.argsort(badness, kind="stable")[max(middle - _NEAR_THE_BOUND, 0) : middle + _NEAR_THE_BOUND + 1]

    def _ending(self, survival: Survival, years: float, draws: Indices) -> int | None:
        if not math.isfinite(years):
            return None
        log_h = math.log(max(years * self.targets.hours_per_year, 1e-40))
        if np.median(np.take(survival.first_single_life(), draws, mode="clip")) <= log_h + _SAME_LIFE:
            return int(np.where(self.hazards.are_single_figures, self.hazards.log_scale_h, np.inf).argmin())
        by_term = survival.contributions(log_h, [WEAR], draws)[0]
        return int(np.flatnonzero(by_term >= by_term.max() * (1 - 1e-9))[0])

    def largest_contributor(self, hours: float) -> tuple[int, int | None]:
        """The component that adds most to the pessimistic bound on failures by then; and its term, if no rate leads."""
        log_h = math.log(hours)
        by_term, constant = self.drawn.contributions(log_h, STAGES, self._at_the_bound(self.drawn.hazard(log_h)))
        component = int((constant + np.bincount(self.hazards.component, by_term, len(constant))).argmax())
        own = np.where(self.hazards.component == component, by_term, 0)
        return component, int(own.argmax()) if own.max(initial=0) > constant[component] else None

    def mttf_h(self) -> float:
        """∫ R dt by trapezoids in ln t, which converge very fast for a curve that is smooth and dies at both ends."""
        if not self.is_known or math.isfinite(self.single_life_h):
            return math.nan
        median, end = (float(self.point.log_time_to(hazard)[0]) for hazard in (0.7, 36))
        if not math.isfinite(median) or not math.isfinite(end):
            return exp(end if end < 0 else math.inf)
        last = end + max(end - median, 1)  # a heavy tail can carry weight long after R is tiny
        stretch = np.linspace(np.arcsinh(-25 / 0.2), np.arcsinh((last - median) / 0.2), _INTEGRATION_POINTS)
        log_h = median + 0.2 * np.sinh(stretch)
        density = np.exp(log_h - self.point.hazard(log_h)) * 0.2 * np.cosh(stretch)
        return float(np.trapezoid(density, stretch)) if density[-1] < 1e-3 * density.max() else math.inf

    @np.errstate(all="ignore")
    def mttf_shortcut_h(self) -> float:
        if not self.is_known:
            return math.nan
        hazards, rates = self.hazards, np.zeros(len(self.hazards.source))
        for index, source in enumerate(hazards.sources):
            if source.early:
                continue  # its rate is in the total already
            rows = hazards.source == index
            mean = 1.0 if source.is_single_figure else source.model.family.mean(source.model.form)
            rates[rows] = hazards.quantity[hazards.component[rows]] * np.exp(-hazards.log_scale_h[rows]) / mean
        return ratio(1, hazards.total_fit / units.FIT_HOURS + float(hazards.without_lesser_rivals(rates).sum()))
