"""Fits every candidate and selects one: among those that the data cannot tell apart, the one that promises least."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dfrflow.catalog import laws
from dfrflow.catalog.distributions import WeibullMixture
from dfrflow.catalog.standards import SEV
from dfrflow.common import wording
from dfrflow.common.namespace import grid_points
from dfrflow.common.numbers import Estimate, Stresses, exp
from dfrflow.life import review, unfitted
from dfrflow.life.bounds import Bounds, Statistics, p_of_shape, z_of
from dfrflow.life.conditions import Conditions, lack_of_fit
from dfrflow.life.factors import Level, by_factor, indicators, without_levels
from dfrflow.life.fitting import Fit, NoEstimate, fit
from dfrflow.life.model import QuotedLife
from dfrflow.life.results import Candidate, Corner, LevelRatio, Life, plain_name, quoted_fractions
from dfrflow.life.sample import Sample
from dfrflow.life.wearout import Selection, WearOut, at_point, checked_log_scale
from dfrflow.study.mechanisms import CandidateChoice, Mechanism, SelectionRule
from dfrflow.study.values import LawChoice

PLAUSIBLE_AIC = 6


def use_points(spec: Mechanism, sample: Sample) -> list[dict[str, float]]:
    """Every corner of `use`, at the stated level of each factor or else at each of them."""
    points = grid_points(spec.use)
    for factor, levels in by_factor(sample.levels).items():
        wanted = spec.factors[factor].use
        chosen = [level for level in levels if wanted is None or level.is_named(wanted)]
        points = [point | indicators(level, levels) for point in points for level in chosen]
    return points


def select_model(
    blank: WearOut, spec: Mechanism, sample: Sample, conditions: Conditions, statistics: Statistics
) -> Selection:
    """Of the candidates within 6 in AIC of the best, the one with the shortest life at the worst corner of `use`."""
    choices = spec.candidates()
    levels = {level.stress: LawChoice(laws.LEVEL) for own in by_factor(sample.levels).values() for level in own[1:]}
    outcomes = [_attempt(sample, choice, levels, spec.shape) for choice in choices]
    points = use_points(spec, sample)
    corners = [at_point(point, spec.stress_names, spec.derive) for point in points]
    fits = sorted((outcome for outcome in outcomes if isinstance(outcome, Fit)), key=lambda f: f.aic)
    plausible = [f for f in fits if f.aic <= fits[0].aic + PLAUSIBLE_AIC]
    eligible = plausible if spec.select == "conservative" else plausible[:1]
    picks = [_shortest(blank.name, eligible, corner, statistics.criterion) for corner in corners] if fits else []
    worst = min(range(len(picks)), key=lambda index: picks[index][1], default=0)
    use = corners[worst]
    candidates = tuple(
        _candidate(choice, outcome, use, sample.levels, statistics, plausible=any(outcome is f for f in plausible))
        for choice, outcome in zip(choices, outcomes, strict=True)
    )
    failures = [(candidate, o) for candidate, o in zip(candidates, outcomes, strict=True) if isinstance(o, NoEstimate)]
    blank = replace(blank, use=points[worst], levels=sample.levels)
    if not fits:
        weibayes, found = unfitted.without_estimate(blank, spec, sample, use, why=failures[0][1], statistics=statistics)
        return Selection(
            wear_out=blank, use=use, candidates=candidates, weibayes=weibayes, findings=(*found, *conditions.findings)
        )
    chosen = picks[worst][0]
    selected = next(candidate for candidate, outcome in zip(candidates, outcomes, strict=True) if outcome is chosen)
    lives = {id(o): c.life_at(statistics.criterion) for c, o in zip(candidates, outcomes, strict=True) if c.life}
    ranked = [chosen, *(f for f in eligible if f is not chosen)]
    selection = Selection(
        wear_out=_wear_out(
            blank, sample, [_quoting(f, lives[id(f)], use) for f in ranked], plausible, use, statistics.bounds
        ),
        use=use,
        candidates=candidates,
        selected=selected,
        reason=_reason(spec.select, candidates, selected, statistics.criterion),
        rivals=tuple({f.model.design.terms: f.model for f in [*fits[::-1], chosen]}.values()),
        lack_of_fit=lack_of_fit(chosen, sample),
        derating=_derating([pick[0] for pick in picks], corners, worst, sample.levels, statistics),
    )
    case = review.Case(
        spec=spec,
        selection=selection,
        fit=chosen,
        sample=sample.informative(),
        conditions=conditions,
        statistics=statistics,
    )
    found = review.review(case)
    return replace(selection, findings=(*found, *unfitted.dropped_candidates(blank.name, failures)))


def _attempt(
    sample: Sample, choice: CandidateChoice, levels: dict[str, LawChoice], shape: float | None
) -> Fit | NoEstimate:
    try:
        return fit(sample, choice.distribution, choice.laws | levels, shape)
    except NoEstimate as reason:
        return reason


def _shortest(name: str, fits: Sequence[Fit], use: Stresses, criterion: float) -> tuple[Fit, float]:
    lives = [float(checked_log_scale(name, f.model, use) + f.model.log_quantile(criterion)) for f in fits]
    best = int(np.argmin(np.round(lives, 7)))  # of equal lives, the one with the lowest AIC
    return fits[best], lives[best]


def _candidate(
    choice: CandidateChoice,
    outcome: Fit | NoEstimate,
    use: Stresses,
    levels: Sequence[Level],
    statistics: Statistics,
    *,
    plausible: bool,
) -> Candidate:
    names = {stress: law.name for stress, law in choice.laws.items()}
    name = choice.model or plain_name(choice.distribution, names)
    if isinstance(outcome, NoEstimate):
        return Candidate(
            name=name,
            distribution=choice.distribution,
            laws=names,
            loglik=math.nan,
            aic=math.nan,
            plausible=False,
            no_estimate=outcome.reason,
        )
    model, bounds = outcome.model, statistics.bounds
    parameters = {term.stress: bounds.parameter(outcome, term) for term in model.design.terms}
    ratios = tuple(
        LevelRatio(name=factor, level=level.name, baseline=baseline.name, life_ratio=parameters[level.stress].map(exp))
        for factor, (baseline, *others) in by_factor(levels).items()
        for level in others
    )
    has_shape = model.family.shape_key is not None
    is_weibull = has_shape and model.family.standard is SEV and outcome.shape_is_fitted
    return Candidate(
        name=name,
        distribution=choice.distribution,
        laws=names,
        loglik=outcome.loglik,
        aic=outcome.aic,
        plausible=plausible,
        parameters={stress: parameters[stress] for stress in names},
        factors=ratios,
        shape_bounds=bounds.shape(outcome) if has_shape else None,
        p_shape_is_one=p_of_shape(outcome, 1.0) if is_weibull else None,
        mean=model.mean(use),
        life=in_order(
            [life_row(outcome, fraction, use, bounds) for fraction in quoted_fractions(statistics.criterion)]
        ),
        keys=model.keys(use),
    )


def in_order(lives: Sequence[Life]) -> tuple[Life, ...]:
    """Bounds that rise with the fraction. On a tiny test the method can differ between rows; this only ever widens."""
    lower = np.fmin.accumulate([life.lower for life in reversed(lives)])[::-1].tolist()
    upper = np.fmax.accumulate([life.upper for life in lives]).tolist()
    return tuple(
        replace(life, lower=min(life.lower, low), upper=max(life.upper, high))
        for life, low, high in zip(lives, lower, upper, strict=True)
    )


def life_row(fitted: Fit, fraction: float, use: Stresses, bounds: Bounds) -> Life:
    """The time by which a fraction has failed at use, with its bounds, in the sample's unit."""
    life, method = bounds.life(fitted, fraction, use)
    return Life(fraction, life.estimate, life.lower, life.upper, method)


@np.errstate(all="ignore")
def _quoting(fitted: Fit, life: Life, use: Stresses) -> Fit:
    reach = np.log(np.divide([life.lower, life.upper], life.estimate))
    quoted = QuotedLife(life.fraction, np.array(fitted.model.design.columns(use), dtype=float), reach)
    return replace(fitted, model=replace(fitted.model, quoted=quoted))


def _wear_out(
    blank: WearOut, sample: Sample, eligible: list[Fit], plausible: list[Fit], use: Stresses, bounds: Bounds
) -> WearOut:
    weibull = next((f for f in [eligible[0], *plausible] if _is_weibull(f)), None)
    model, tested = eligible[0].model, sample.informative()
    mildest = float(
        np.broadcast_to(model.log_scale(tested.stresses), tested.spans(tested.time).shape)[
            tested.spans(tested.time) > 0
        ].max()
    )
    return replace(
        blank,
        mildest_log_scale=mildest,
        acceleration=exp(float(model.log_scale(use)) - mildest),
        models=tuple(f.model for f in eligible),
        valid={stress: sample.informative().tested_range(stress) for stress in blank.stresses},
        weibull_shape=_early_shape(weibull, bounds) if weibull else None,
        is_shape_fitted=bool(weibull and weibull.shape_is_fitted),
    )


def _is_weibull(fitted: Fit) -> bool:
    return bool({"beta", "components"} & fitted.model.family.keys(1.0, fitted.model.form).keys())


def _early_shape(fitted: Fit, bounds: Bounds) -> Estimate:
    """Of a mixture, that of its early component, with Wald's bounds on its logarithm."""
    model = fitted.model
    if not isinstance(model.family, WeibullMixture):
        return bounds.shape(fitted)
    tau, is_second = model.form[0], model.family.early_component(model.form)
    gradient = np.array([*[0] * model.tau_index, 1 / tau, 0, 0, is_second])
    log_shape = math.log(tau) + is_second * model.form[3]
    reach = z_of(bounds.confidence) * math.sqrt(max(gradient @ model.covariance @ gradient, 0))
    return Estimate(*(exp(log_shape + side * reach) for side in (0, -1, 1)))


def _reason(rule: SelectionRule, candidates: Sequence[Candidate], selected: Candidate, criterion: float) -> str:
    fitted = [candidate for candidate in candidates if not candidate.no_estimate]
    plausible = [candidate for candidate in fitted if candidate.plausible]
    if len(fitted) == 1:
        return "It is the only candidate" + (" that could be fitted." if len(candidates) > 1 else ".")
    if rule == "best_fit":
        return f"It has the lowest AIC of the {len(fitted)} candidates, and the study asks for the best fit."
    if len(plausible) == 1:
        gap = sorted(candidate.aic for candidate in fitted)[1] - selected.aic
        return f"It is the only plausible candidate: the next is worse by {gap:.1f} in AIC."
    lives = [candidate.life_at(criterion).estimate for candidate in plausible]
    factor = (
        f"; the longest is {wording.number(max(lives) / min(lives))} times that" if 0 < min(lives) < math.inf else ""
    )
    return (
        f"Of the {len(plausible)} candidates that fit about equally well (AIC within {PLAUSIBLE_AIC}), it gives the "
        f"shortest {wording.fraction_name(criterion)} life{factor}."
    )


def _derating(
    picks: list[Fit], corners: list[dict[str, float]], worst: int, levels: Sequence[Level], statistics: Statistics
) -> tuple[Corner, ...]:
    """One entry for each combination of `use`, at the worst corner's factor levels."""
    chosen = {level.stress: corners[worst][level.stress] for level in levels}
    shown = [index for index, corner in enumerate(corners) if chosen.items() <= corner.items()]
    lives = {i: statistics.bounds.life(picks[i], statistics.criterion, corners[i])[0] for i in shown if len(shown) > 1}
    return tuple(Corner(life, i == worst, without_levels(corners[i], levels)) for i, life in lives.items())
