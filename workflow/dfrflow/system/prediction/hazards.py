"""All that can fail the components of a scenario, as arrays.

A component has a constant failure rate, and terms. A term is one life model acting on one component: a candidate model
of a wear-out mechanism, or the Weibull of an early-life analysis. The terms that are alternatives to each other share a
slot, in which only the worst counts. They are a mechanism's candidate models, and the members of a `worse_of`.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from dfrflow.catalog.distributions import DISTRIBUTIONS, Distribution
from dfrflow.common.numbers import Array, Indices, Mask, Values, group_rows, label_rows
from dfrflow.life.model import LifeModel
from dfrflow.life.wear_out import LifeCap
from dfrflow.rates.early_life.model import EarlyLifeModel
from dfrflow.study.values import Between
from dfrflow.system.hardware.replacement import ReplacementSchedule

UNKNOWN_SOURCE = -1  # that of a term whose mechanism has no estimate
LOWERED = 0  # the rows of a `StressResponse`
RAISED = 1

# The standard normal scores of a stated error at which a rate is evaluated. Between them its logarithm is straight.
ERROR_SCORES = np.array([-2.6, -Between.Z, -0.8, 0.8, Between.Z, 2.6])

_NO_TERM = -1
_LARGEST_LOG_LIFE_CHANGE = 100  # in place of an infinite one


@dataclass(frozen=True)
class ParameterDraws:
    """A source's parameters in each Monte Carlo draw. The last axis of each array is the draw."""

    coefficient_change: Array  # of each coefficient of ln life, from its estimate
    form: list[Values]  # the distribution's other parameters, its shape first
    multiplier: Values = 1.0  # of the cumulative hazard

    def take(self, draws: Indices | slice) -> "ParameterDraws":
        """The parameters in only some of the draws."""
        form = [_in_draws(parameter, draws) for parameter in self.form]
        return ParameterDraws(_in_draws(self.coefficient_change, draws), form, _in_draws(self.multiplier, draws))


def _in_draws(values: Any, draws: Indices | slice) -> Any:
    differs_by_draw = np.ndim(values) > 0 and values.shape[-1] > 1
    return values[..., draws] if differs_by_draw else values


@dataclass(frozen=True, kw_only=True)
class Source:
    """The life model behind some terms. Sources with the same `fitted_in` share their statistical error."""

    name: str  # the mechanism or early-life analysis, as the part names it
    fitted_in: str  # the mechanism that the model belongs to, which for a `worse_of` is one of its members
    model: LifeModel  # for early life, that of the acceleration
    early_life: EarlyLifeModel | None = None
    across_lots: LifeModel | None = None  # the model for the population of lots, if several were tested
    is_assumed: bool = False  # a published life with no stated error
    cap: LifeCap | None = None
    failed_at_point_life: float = 1.0  # the largest fraction that can have failed at a point life

    @cached_property
    def draw_cache(self) -> dict[Hashable, ParameterDraws]:
        """Its parameters as drawn so far. A search asks for the same draws again at every step."""
        return {}

    @cached_property
    def for_bounds(self) -> "Source":
        """The next lot may be weaker than those that were tested, so bounds are for the population of lots."""
        if self.across_lots is None:
            return self
        return replace(self, model=self.across_lots, across_lots=None)

    @property
    def family(self) -> Distribution:
        """The distribution of the life."""
        return DISTRIBUTIONS["weibull"] if self.early_life else self.model.family

    @property
    def is_point_life(self) -> bool:
        """Whether the life is one number, with no distribution to say how many fail before it."""
        return self.early_life is None and self.model.distribution is None

    @property
    def has_falling_rate(self) -> bool:
        """Whether its failure rate is highest at or very near the start, as with a Weibull shape under 1."""
        return self.early_life is not None or bool(self.model.form[0] < 1)

    @property
    def is_fitted(self) -> bool:
        """Whether its error comes from test data, and not from a statement in the study."""
        return self.early_life is not None or (self.model.is_uncertain and self.model.method != "stated")


@dataclass(frozen=True, kw_only=True)
class StressResponse:
    """The effect of moving one stress in every component. Each array has the rows `LOWERED` and `RAISED`."""

    stress: str
    change_text: str  # such as `±5 K`
    is_tolerance: bool  # or else it is only a probe, which enters no bound
    log_scale_change: Array  # by term
    fit_change: Array  # by component
    early_fit_change: Array  # by component

    def only(self, components: Mask) -> "StressResponse":
        """The response if all other components had no rate."""
        return replace(
            self, fit_change=self.fit_change * components, early_fit_change=self.early_fit_change * components
        )


@dataclass(frozen=True)
class RateError:
    """A stated error of a part's given rates: its `error_factor`, or the range of its law in one stress."""

    part: str
    stress: str  # empty for the error factor
    log_changes: Array  # of the rate, with a row for each of `ERROR_SCORES` and a column for each component

    @property
    def log_change_at_95_pct(self) -> Array:
        """For each component, ln of its rate's 95 % point over its median. The rate may rise with either sign."""
        return self.log_changes[np.abs(ERROR_SCORES) == Between.Z].max(axis=0)


@dataclass(frozen=True, kw_only=True)
class SurvivorLoad:
    """What changes for the survivors once copies have failed in the groups that share a load."""

    fit_change: Array  # by component
    log_life_change: Array  # by term
    class_shares: Array  # as those of `Hazards`
    class_columns: Array
    fit_unevenness: Array
    term_unevenness: Array
    responses: tuple[StressResponse, ...]  # to the tolerances, under this load
    is_survivor: Mask  # by component; the others can only feel the survivors' heat

    @classmethod
    @np.errstate(invalid="ignore")
    def between(cls, hazards: "Hazards", loaded: "Hazards", is_survivor: Mask) -> "SurvivorLoad":
        """From the hazards before those failures, and after them."""
        log_life_change = np.nan_to_num(loaded.log_life_h - hazards.log_life_h)
        return cls(
            fit_change=np.nan_to_num(loaded.fit - hazards.fit),
            log_life_change=log_life_change.clip(-_LARGEST_LOG_LIFE_CHANGE, _LARGEST_LOG_LIFE_CHANGE),
            class_shares=loaded.class_shares,
            class_columns=loaded.class_columns,
            fit_unevenness=loaded.fit_unevenness,
            term_unevenness=loaded.term_unevenness,
            responses=tuple(loaded.tolerance_responses),
            is_survivor=is_survivor,
        )

    def or_worse(self, other: "SurvivorLoad") -> "SurvivorLoad":
        """This load, with each rate and life of the other where that is worse."""
        fit_change = np.maximum(self.fit_change, other.fit_change)
        log_life_change = np.minimum(self.log_life_change, other.log_life_change)
        return replace(self, fit_change=fit_change, log_life_change=log_life_change)


@dataclass(frozen=True, kw_only=True)
class Hazards:
    """The constant rates and the terms of all components. Rates and lives are in calendar time."""

    sources: tuple[Source, ...]

    # By component. The rates are for one unit.
    quantity: Array
    fit: Array  # without early life, whose Weibull is a term
    early_fit: Array
    fit_unevenness: Array  # of `fit` over the mission, if it is in a repaired group; or else 1
    replace_h: Array  # infinite without planned replacement
    outer_replace_h: Array  # that of an assembly, from which `replace_h` starts anew; infinite if it changes nothing

    # By term.
    component: Indices
    slot: Indices
    is_selected: Mask  # the terms that give the estimates
    source: Indices  # into `sources`, or `UNKNOWN_SOURCE`
    log_scale_h: Array  # infinite if nothing acts
    log_life_h: Array  # at the criterion
    term_unevenness: Array  # as `fit_unevenness`
    class_shares: Array  # of the term's damage, in each class of stress
    class_columns: Array  # the values that the model's fitted coefficients multiply, in each class of stress

    responses: tuple[StressResponse, ...] = ()
    rate_errors: tuple[RateError, ...] = ()
    survivor_loads: tuple[SurvivorLoad, ...] = ()  # as `RollUp.after_failures`
    runaway: tuple[int, ...] = ()  # the components without a stable temperature
    runaway_within: str = ""  # the stress, if that is so only within its tolerance

    @property
    def component_count(self) -> int:
        """The number of component instances."""
        return len(self.fit)

    @property
    def total_fit(self) -> float:
        """The sum of all constant rates in FIT, with early life as a constant rate."""
        return float(self.quantity @ (self.fit + self.early_fit))

    @property
    def tolerance_responses(self) -> list[StressResponse]:
        """The responses that enter the bounds."""
        return [response for response in self.responses if response.is_tolerance]

    @property
    def is_wear_out_known(self) -> bool:
        """Whether every mechanism has an estimate, and every component a stable temperature."""
        return not self.runaway and not (self.source == UNKNOWN_SOURCE).any()

    @cached_property
    def is_uneven(self) -> bool:
        """Whether the mission makes the failures of some repaired group come together more often than by chance."""
        return bool(np.append(self.fit_unevenness, self.term_unevenness).max() > 1 + 1e-9)

    def schedules(self, components: Mask) -> set[ReplacementSchedule]:
        """The distinct schedules on which these components are replaced."""
        intervals = zip(self.replace_h[components], self.outer_replace_h[components], strict=True)
        return {ReplacementSchedule(*pair) for pair in intervals}

    def terms_where(self, by_source: Sequence[bool]) -> Mask:
        """The terms whose source has a property, from whether each source has it. An unknown source has none."""
        return np.array([*by_source, False])[self.source]  # `UNKNOWN_SOURCE` picks the last

    @property
    def are_point_lives(self) -> Mask:
        """Which terms have a point life."""
        return self.terms_where([source.is_point_life for source in self.sources])

    @property
    def are_replaced_in_time(self) -> Mask:
        """Which terms have a point life that a planned replacement comes before."""
        return self.are_point_lives & (self.log_scale_h > np.log(self.replace_h[self.component]))

    def terms_named(self, mechanism: str) -> Mask:
        """The terms of a mechanism as a part names it."""
        return self.terms_where([not source.early_life and source.name == mechanism for source in self.sources])

    def terms_of(self, mechanism: str) -> Mask:
        """The terms of a mechanism, or of one member of a `worse_of`."""
        return self.terms_where(
            [not source.early_life and mechanism in (source.name, source.fitted_in) for source in self.sources]
        )

    def planned_replacements(self, components: Indices, age_h: Values) -> Array:
        """How often each of these components is replaced before an age. One that falls due just then is not counted."""
        return count_replacements(age_h, self.replace_h[components], self.outer_replace_h[components])

    def capped_terms(self, mechanism: str, cap: LifeCap) -> Mask:
        """The terms of a mechanism whose life is held at its maker's cap."""
        return self.terms_of(mechanism) & (self.log_scale_h == cap.log_scale_h)

    def source_of(self, term: int) -> Source:
        """The source of one term."""
        return self.sources[self.source[term]]

    def slot_tables(self, among: Mask) -> Iterator[Indices]:
        """Those of these terms that act and have a distribution, in tables that can be evaluated as arrays.

        A table has a column for each slot and a row for each candidate. All terms of a row have the same source.
        """
        terms = np.flatnonzero((self.log_scale_h < np.inf) & ~self.are_point_lives & among)
        if not len(terms):
            return
        _, slot_starts, column_of_term = np.unique(self.slot[terms], return_index=True, return_inverse=True)
        row_of_term = np.arange(len(terms)) - slot_starts[column_of_term]
        table = np.full((row_of_term.max() + 1, len(slot_starts)), _NO_TERM)
        table[row_of_term, column_of_term] = terms

        sources = np.where(table == _NO_TERM, _NO_TERM, self.source[table])
        for columns in group_rows(label_rows(list(sources), len(slot_starts))):
            is_filled = table[:, columns[0]] != _NO_TERM
            yield table[is_filled][:, columns]

    def largest_in_each_slot(self, by_term: Array) -> Array:
        """The values by term, with 0 for all but the largest of each slot."""
        order = np.lexsort([-by_term, self.slot])
        starts_a_slot = np.diff(self.slot[order], prepend=-1) > 0
        largest = order[starts_a_slot]
        values = np.zeros(len(by_term))
        values[largest] = by_term[largest]
        return values

    @cached_property
    def for_bounds(self) -> "Hazards":
        """The hazards with each model for the population of lots, where several lots were tested."""
        return replace(self, sources=tuple(source.for_bounds for source in self.sources))

    @cached_property
    def source_ranks(self) -> dict[str, int]:
        """The place of each source by its shortest life. That seeds its draws, so that no name and no order does."""
        shortest: dict[str, float] = {}
        for index, source in enumerate(self.sources):
            log_life_h = float(self.log_life_h[self.source == index].min(initial=math.inf))
            for name in (source.fitted_in, source.name):
                shortest[name] = min(log_life_h, shortest.get(name, math.inf))
        return {name: rank for rank, name in enumerate(sorted(shortest, key=shortest.__getitem__))}

    @cached_property
    def rate_error_ranks(self) -> list[int]:
        """The same for each of `rate_errors`, by the FIT that it adds at its 95 % point."""
        added_fit = [self.quantity * self.fit @ np.expm1(error.log_change_at_95_pct) for error in self.rate_errors]
        return np.argsort(np.argsort(np.negative(added_fit), kind="stable")).tolist()

    def only(self, components: Mask) -> "Hazards":
        """The hazards if all other components were perfect."""
        loads = []
        for load in self.survivor_loads:
            responses = tuple(response.only(components) for response in load.responses)
            loads.append(replace(load, fit_change=load.fit_change * components, responses=responses))
        return replace(
            self,
            fit=np.where(components, self.fit, 0),
            early_fit=np.where(components, self.early_fit, 0),
            log_scale_h=np.where(components[self.component], self.log_scale_h, np.inf),
            responses=tuple(response.only(components) for response in self.responses),
            survivor_loads=tuple(loads),
        )

    def with_survivor_loads(self, loads: Sequence[SurvivorLoad]) -> "Hazards":
        """What cannot follow the time of a failure has its worst load from the start.

        That is a point life, which has no distribution, and a component that only shares a heat sink with survivors.
        """
        if not loads:
            return self
        worst = reduce(SurvivorLoad.or_worse, loads)
        added_fit = np.maximum(worst.fit_change, 0) * ~worst.is_survivor
        is_from_the_start = self.are_point_lives | ~worst.is_survivor[self.component]
        shortening = np.minimum(worst.log_life_change, 0) * is_from_the_start
        remaining = [
            replace(load, fit_change=load.fit_change - added_fit, log_life_change=load.log_life_change - shortening)
            for load in loads
        ]
        return replace(
            self,
            fit=self.fit + added_fit,
            log_scale_h=self.log_scale_h + shortening,
            log_life_h=self.log_life_h + shortening,
            fit_unevenness=np.max([self.fit_unevenness, *(load.fit_unevenness for load in loads)], axis=0),
            term_unevenness=np.max([self.term_unevenness, *(load.term_unevenness for load in loads)], axis=0),
            survivor_loads=tuple(remaining),
        )

    def under(self, load: SurvivorLoad) -> "Hazards":
        """The hazards under a survivors' load. `log_life_h` stays, and so do the seeds of the models' draws."""
        return replace(
            self,
            fit=self.fit + load.fit_change,
            log_scale_h=self.log_scale_h + load.log_life_change,
            class_shares=load.class_shares,
            class_columns=load.class_columns,
            responses=load.responses,
        )

    def moved(self, response: StressResponse, side: int) -> "Hazards":
        """The hazards with one stress `LOWERED` or `RAISED`."""
        return replace(
            self,
            fit=self.fit + response.fit_change[side],
            early_fit=self.early_fit + response.early_fit_change[side],
            log_scale_h=self.log_scale_h + response.log_scale_change[side],
        )


def count_replacements(age_h: Values, interval_h: Values, outer_interval_h: Values) -> Array:
    """As `replacements_before`, for an interval that starts anew at each replacement by a longer one."""
    outer_h = np.minimum(outer_interval_h, age_h)
    with np.errstate(invalid="ignore"):
        outer = np.nan_to_num(replacements_before(age_h, outer_h))
    in_each_outer = replacements_before(outer_h, interval_h) + 1
    return outer * in_each_outer + replacements_before(age_h - outer * outer_h, interval_h)


def replacements_before(age_h: Values, interval_h: Values) -> Array:
    """How many replacements at one interval lie before an age. One that falls due at that very age does not count."""
    return np.maximum(np.ceil(np.divide(age_h, interval_h) - 1e-9) - 1, 0)
