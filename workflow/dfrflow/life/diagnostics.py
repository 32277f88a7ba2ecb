"""The statistical findings on a selected model. Each gives the figures, and what to do next."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dfrflow.catalog import laws
from dfrflow.common import wording
from dfrflow.common.findings import ONE_LOT, Finding, finding
from dfrflow.common.numbers import Array
from dfrflow.common.quantiles import chi2_p
from dfrflow.common.subjects import Subject
from dfrflow.common.wording import number
from dfrflow.degradation.path_models import PATH_SIGNIFICANCE
from dfrflow.life.data.failure_modes import MechanismUnits
from dfrflow.life.data.sample import Sample
from dfrflow.life.fit.by_condition import LEAST_FAILURES_FOR_A_SHAPE, ConditionFits
from dfrflow.life.fit.maximum_likelihood import fit
from dfrflow.life.fit.outcomes import Fit, NoEstimate
from dfrflow.life.intervals.confidence_bounds import Statistics
from dfrflow.life.intervals.stated_errors import SHAPE_PRIOR
from dfrflow.life.intervals.type_ii_censoring import type_ii_conditions
from dfrflow.life.model import Term
from dfrflow.life.results import Candidate, Condition
from dfrflow.life.wear_out import Selection
from dfrflow.study.mechanisms import Mechanism

SIGNIFICANCE = 0.05
CONFOUNDING_CORRELATION = 0.95  # between two terms
CONFOUNDING_INFLATION = 10  # the variance inflation factor of one term
DISAGREEMENT = 10  # the longest plausible life over the shortest
FAR_ACCELERATION = 1e4  # from the mildest test condition to use
ENOUGH_FAILED = 0.7  # of a test condition's units
LEAST_FAILURES = 5  # in the whole fit
_LEAST_LEVELS = 3  # of a stress, to check the form of its law
_LEAST_FAILURES_PER_STOP = 10  # with fewer, Type II censoring matters to a bound
_MOST_CONDITIONS_NAMED = 3
_RANGE_SLACK = 1e-9
_OTHER_PATH_EXPONENTS = np.array([0.35, 0.5, 0.7, 0.85, 1.2, 1.4, 2, 3])  # over that of the study's path


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """A selected model, with all that it came from."""

    spec: Mechanism
    selection: Selection
    fit: Fit  # at its peak, before any errors of lots, stops or paths were added
    units: MechanismUnits
    conditions: ConditionFits
    statistics: Statistics

    @property
    def subject(self) -> Subject:
        """The mechanism, as the subject of a finding."""
        return Subject("mechanisms", self.selection.wear_out.name)

    @cached_property
    def sample(self) -> Sample:
        """The rows to which the model was fitted."""
        return self.units.sample.informative()

    @property
    def selected(self) -> Candidate:
        """The selected model as the summary gives it."""
        assert self.selection.selected
        return self.selection.selected

    @property
    def terms_from_data(self) -> list[Term]:
        """The terms that the data alone decide: those that are neither fixed nor given a range."""
        return [term for term in self.fit.model.design.fitted if not term.between]

    @property
    def laws_from_data(self) -> list[Term]:
        """The same, without the levels of factors."""
        return [term for term in self.terms_from_data if term.law != laws.LEVEL]


def review(evidence: Evidence) -> list[Finding]:
    """The findings of every check on the selected model, and then those on its test conditions."""
    return [
        *_shape_differs(evidence),
        *_shape_rejected(evidence),
        *_lack_of_fit(evidence),
        *_confounded(evidence),
        *_against_physics(evidence),
        *_models_disagree(evidence),
        *_extrapolation(evidence),
        *_few_levels(evidence),
        *_few_failures(evidence),
        *_stopped_at_failure(evidence),
        *_destructive_path_rejected(evidence),
        *_priors_rejected(evidence),
        *_lots_unseen(evidence),
        *_negative_life(evidence),
        *_unbounded_life(evidence),
        *evidence.conditions.findings,
    ]


def _shape_differs(evidence: Evidence) -> Iterator[Finding]:
    for test in evidence.conditions.shape_tests:
        if test.distribution == evidence.selected.distribution and test.p < SIGNIFICANCE:
            shapes = _compared_shapes(evidence)
            span = f", from {number(min(shapes))} to {number(max(shapes))}" if shapes else ""
            message = (
                f"The shape differs between test conditions{span} ({wording.p_value(test.p)}), and the model has one "
                "for all. More than one mechanism may be at work."
            )
            action = "Analyse the failures, and fit each mode by itself."
            yield finding("shape_differs", evidence.subject, message, action)


def _compared_shapes(evidence: Evidence) -> list[float]:
    """The shape of each condition that took part in the test, if the distribution has a named one."""
    shape_key = evidence.fit.model.family.shape_key
    if not shape_key:
        return []
    shapes = []
    for condition in evidence.conditions.conditions:
        if condition.failures < LEAST_FAILURES_FOR_A_SHAPE:
            continue
        for condition_fit in condition.fits:
            if condition_fit.distribution == evidence.selected.distribution:
                shapes.append(condition_fit.keys[shape_key])
    return shapes


def _shape_rejected(evidence: Evidence) -> Iterator[Finding]:
    """A likelihood-ratio test of the shape that the study holds fixed."""
    model = evidence.fit.model
    held_shape = evidence.spec.held_shape
    if not held_shape or model.family.fixed_tau or model.method:
        return
    try:
        free = fit(evidence.sample, str(model.distribution), model.design.choices)
    except NoEstimate:
        return
    p = chi2_p(2 * (free.loglik - evidence.fit.loglik), 1)
    if p < SIGNIFICANCE and evidence.sample.failures >= LEAST_FAILURES:
        free_shape = model.family.shape(free.model.tau)
        message = (
            f"The shape is held at {held_shape:g}, and the data prefer {number(free_shape)} ({wording.p_value(p)})."
        )
        action = "Let it be fitted, or explain the difference from the earlier tests."
        yield finding("shape_rejected", evidence.subject, message, action)


def _lack_of_fit(evidence: Evidence) -> Iterator[Finding]:
    test = evidence.selection.lack_of_fit
    if test and test.p < SIGNIFICANCE:
        message = (
            f"The selected laws fit worse than a separate life for each condition (χ² = {number(test.statistic)} on "
            f"{wording.count(test.df, 'degree')} of freedom, {wording.p_value(test.p)})."
        )
        action = "Try other laws or another stress, and check whether the harshest condition fails in another way."
        yield finding("lack_of_fit", evidence.subject, message, action)


class Collinearity(NamedTuple):
    """How far the terms of a design moved together in a test."""

    correlation: Array  # between each pair of terms
    inflation: Array  # each term's variance inflation factor: the diagonal of the inverse of that matrix


def confounding(terms: list[Term], sample: Sample) -> Collinearity | None:
    """The collinearity of two or more terms over the units, or None if it is too little to matter.

    A unit under step stress counts in each step by its share of the time.
    """
    spans = sample.time_in_steps(sample.time) * sample.tested_steps()
    units_per_time = sample.count / np.maximum(spans.sum(axis=1), 1e-300)
    weights = (spans * units_per_time[:, None] * (spans > 0)).ravel()
    covariance = np.cov([term.value(sample.stresses).ravel() for term in terms], aweights=weights, ddof=0)
    variances = np.diag(covariance)
    correlation = covariance / np.sqrt(np.outer(variances, variances))
    inflation = np.diag(np.linalg.pinv(correlation, hermitian=True))

    strongest_correlation = np.abs(np.triu(correlation, 1)).max()
    if strongest_correlation > CONFOUNDING_CORRELATION or inflation.max() > CONFOUNDING_INFLATION:
        return Collinearity(correlation, inflation)
    return None


def _confounded(evidence: Evidence) -> Iterator[Finding]:
    terms = evidence.terms_from_data
    collinearity = confounding(terms, evidence.sample) if len(terms) > 1 else None
    if collinearity is None:
        return
    correlation, inflation = collinearity
    names = [wording.stress_words(term.stress) for term in terms]
    first, second = max(combinations(range(len(terms)), 2), key=lambda pair: abs(correlation[pair]))
    most_inflated = names[inflation.argmax()]
    message = (
        f"The stresses were not varied independently: {names[first]} and {names[second]} correlate at "
        f"{abs(correlation[first, second]):.2f}, and the variance of the parameter of {most_inflated} is inflated "
        f"{number(inflation.max(), 2)} times."
    )
    action = f"Add a condition that changes {most_inflated} alone, or hold one law at a known value."
    yield finding("confounded", evidence.subject, message, action)


def _against_physics(evidence: Evidence) -> Iterator[Finding]:
    for term in evidence.laws_from_data:
        parameter = evidence.selected.parameters[term.stress]
        expected_sign = evidence.spec.expect.get(term.stress)
        if expected_sign is None and term.stress == "cycles_per_day":
            continue  # faster cycles leave less time for creep
        if parameter.estimate < 0 and expected_sign != "negative":
            message = (
                f"The {laws.law(term.law).parameter_name} of {wording.stress_words(term.stress)} is "
                f"{wording.interval(parameter)}, so more stress would lengthen life. Look for confounded stresses, a "
                "step during the test, or a second mechanism."
            )
            hint = f"If the sign is real, declare expect: {{{term.stress}: negative}}."
            yield finding("against_physics", replace(evidence.subject, detail=term.stress), message, hint=hint)


def _models_disagree(evidence: Evidence) -> Iterator[Finding]:
    criterion = evidence.statistics.criterion
    plausible = [candidate for candidate in evidence.selection.candidates if candidate.plausible]
    lives_and_titles = [(candidate.life_at(criterion).estimate, candidate.title) for candidate in plausible]
    shortest, shortest_title = min(lives_and_titles)
    longest, longest_title = max(lives_and_titles)
    if longest > DISAGREEMENT * shortest:
        life_text = evidence.selection.wear_out.scale.text
        message = (
            f"Models that fit about equally well give different {wording.fraction_name(criterion)} lives. "
            f"The shortest is {life_text(shortest)} ({shortest_title}), and the longest is "
            f"{wording.number(longest / shortest, 2)} times that ({longest_title}). "
            "So the data do not settle the model, and one that was not tried could be shorter still."
        )
        laws_in_doubt = []
        for stress in evidence.selected.laws:
            if len({candidate.laws.get(stress) for candidate in plausible}) > 1:
                laws_in_doubt.append(f"“{wording.stress_words(stress)}”")
        action = "Test more units, or cite the evidence for one distribution."
        if laws_in_doubt:
            action = f"Test at a milder level of {wording.listing(laws_in_doubt)}, or cite the evidence for one law."
        yield finding("models_disagree", evidence.subject, message, action)


def _extrapolation(evidence: Evidence) -> Iterator[Finding]:
    wear_out = evidence.selection.wear_out
    outside = []
    for stress in evidence.selected.laws:
        in_use = evidence.selection.use[stress]
        lowest, highest = wear_out.valid[stress]
        if not lowest - _RANGE_SLACK <= in_use <= highest + _RANGE_SLACK:
            distinct_ends = dict.fromkeys(wording.stress_value(stress, end) for end in (lowest, highest))
            tested = " to ".join(distinct_ends)
            outside.append(f"{wording.stress_words(stress)} {wording.stress_value(stress, in_use)} against {tested}")
    if outside:
        message = (
            f"Use lies outside the tested range: {'; '.join(outside)}. The acceleration factor from the mildest test "
            f"condition is {number(wear_out.acceleration)}."
        )
        action = "Confirm that the same mechanism acts in use, or add a milder condition."
        is_far = wear_out.acceleration > FAR_ACCELERATION
        yield finding("extrapolation", evidence.subject, message, action, serious=is_far)


def _few_levels(evidence: Evidence) -> Iterator[Finding]:
    names = []
    for term in evidence.laws_from_data:
        if _tested_levels(evidence.sample, term.stress) < _LEAST_LEVELS:
            names.append(wording.stress_words(term.stress))
    if names:
        verb = "was" if len(names) == 1 else "were"
        message = (
            f"{wording.capital(wording.listing(names))} {verb} tested at two levels only, which any law fits. "
            "Add a third level to check the form of the law."
        )
        yield finding("few_levels", evidence.subject, message)


def _tested_levels(sample: Sample, stress: str) -> int:
    """Each rate of a ramp is one level."""
    are_ramped = sample.are_ramped_in(stress)
    held_levels = np.unique(sample.stresses[stress][sample.tested_steps() & ~are_ramped[:, None]])
    if sample.ramp_rate is None:
        return len(held_levels)
    return len(held_levels) + len(np.unique(sample.ramp_rate[are_ramped]))


def _few_failures(evidence: Evidence) -> Iterator[Finding]:
    sample = evidence.sample
    if sample.progress:
        return
    sentences = []
    conditions = evidence.conditions.conditions
    much_censored = [condition for condition in conditions if condition.failures < ENOUGH_FAILED * condition.units]
    if much_censored:
        counts = [_failed_count(condition) for condition in much_censored[:_MOST_CONDITIONS_NAMED]]
        if len(much_censored) > _MOST_CONDITIONS_NAMED:
            counts.append(f"and {len(much_censored) - _MOST_CONDITIONS_NAMED} more conditions")
        sentences.append(f"Under {wording.percent(ENOUGH_FAILED)} of the units failed ({'; '.join(counts)}).")

    is_scant = sample.failures < LEAST_FAILURES
    if is_scant:
        sentences.append(f"The whole fit rests on {wording.count(sample.failures, 'failure')}.")
    if sentences:
        action = "More failures would fix the shape better and narrow the bounds."
        yield finding("few_failures", evidence.subject, " ".join(sentences), action, serious=is_scant)


def _failed_count(condition: Condition) -> str:
    count = f"{condition.failures:,} of {condition.units:,}"
    return f"{count} at {condition.label}" if condition.stresses else count


def _stopped_at_failure(evidence: Evidence) -> Iterator[Finding]:
    if evidence.units.path_times.size:
        return
    stops = type_ii_conditions(evidence.sample, evidence.fit.model, evidence.units.ended_at_failure)
    if not stops:
        return
    conditions = wording.capital(wording.count(stops, "condition"))
    opening = f"{conditions} ended at a failure or just after one, not at a set time"
    if evidence.selection.wear_out.models[0].method:
        yield finding("stopped_at_failure", evidence.subject, f"{opening}. The bounds allow for that.")
    else:
        message = f"{opening}, which makes these lower bounds optimistic."
        action = "Let the survivors run on to a set time, or take the default bounds."
        has_few_failures = evidence.sample.failures < _LEAST_FAILURES_PER_STOP * stops
        yield finding("stopped_at_failure", evidence.subject, message, action, serious=has_few_failures)


def _destructive_path_rejected(evidence: Evidence) -> Iterator[Finding]:
    """A likelihood-ratio test of the path's power of time, against the best of some others."""
    progress = evidence.sample.progress
    model = evidence.fit.model
    if not progress or not model.path_exponent:
        return
    gain_by_exponent = {}
    for exponent in model.path_exponent * _OTHER_PATH_EXPONENTS:
        sample = replace(evidence.sample, progress=replace(progress, exponent=float(exponent)))
        with contextlib.suppress(NoEstimate):
            refitted = fit(sample, str(model.distribution), model.design.choices)
            gain_by_exponent[exponent] = refitted.loglik - evidence.fit.loglik
    if not gain_by_exponent:
        return

    best_exponent = max(gain_by_exponent, key=lambda exponent: gain_by_exponent[exponent])
    p = chi2_p(2 * gain_by_exponent[best_exponent], 1)
    if p < PATH_SIGNIFICANCE:
        message = (
            f"The readings contradict the path ({wording.p_value(p)}): they change with time to about the power "
            f"{best_exponent:.2g}, not {model.path_exponent:g}."
        )
        yield finding("path_rejected", evidence.subject, message, "Try another path or response.")


def _priors_rejected(evidence: Evidence) -> Iterator[Finding]:
    for result in evidence.selected.priors:
        if result.p < SIGNIFICANCE:
            quantity = "shape" if result.name == SHAPE_PRIOR else f"constant of {wording.stress_words(result.name)}"
            message = (
                f"The study puts the {quantity} from {result.prior.lower:g} to {result.prior.upper:g}, and the data "
                f"pull it to {wording.interval(result.posterior)} ({wording.p_value(result.p)}), so the two contradict "
                "each other."
            )
            action = "Check the range's source, or let the data alone decide."
            yield finding("prior_rejected", replace(evidence.subject, detail=result.name), message, action)


def _lots_unseen(evidence: Evidence) -> Iterator[Finding]:
    if evidence.spec.lot_variation is not None:
        return
    if evidence.units.has_named_lots:
        if not evidence.selection.wear_out.across_lots[0]:
            message = (
                "The scatter between the lots cannot be estimated, with so few failures or with this distribution. "
                "The bounds are for the lots that were tested."
            )
            action = "Test longer, or state with lot_variation: false that the lots are one population."
            yield finding("lot_variation", evidence.subject, message, action)
    elif evidence.units.are_lots_unknown:
        message = "Each file holds one condition and names no lot. If they are several lots, that distorts the law."
        yield finding("lot_variation", evidence.subject, message, "Name the lots in a column.", serious=False)
    else:
        message = "The units are from one lot, so the bounds are that lot's."
        yield finding(
            "lot_variation", replace(evidence.subject, detail=ONE_LOT), message, "Test further lots.", serious=False
        )


def _negative_life(evidence: Evidence) -> Iterator[Finding]:
    names = [wording.fraction_name(life.fraction) for life in evidence.selected.life if life.estimate == 0]
    if not names:
        return
    if evidence.sample.is_destructive:
        message = f"By the readings' scatter, some units are past the limit when new: the {names[-1]} life is 0."
    else:
        message = (
            f"The {evidence.fit.model.family.title} distribution puts the {wording.listing(names)} life below time "
            "zero, so it is given as 0. Use a Weibull or lognormal distribution for the lower tail."
        )
    yield finding("negative_life", evidence.subject, message)


def _unbounded_life(evidence: Evidence) -> Iterator[Finding]:
    selected = evidence.selected
    unbounded = [life for life in selected.life if life.estimate != 0 and not math.isfinite(life.upper)]
    names = [wording.fraction_name(life.fraction) for life in unbounded]
    if selected.mean is not None and not math.isfinite(selected.mean):
        names.append("mean")
    if names:
        message = (
            f"The {wording.listing(names)} life has no finite value or upper bound: so many units may never fail, or "
            "the failures are too few to say."
        )
        yield finding("unbounded", evidence.subject, message)
