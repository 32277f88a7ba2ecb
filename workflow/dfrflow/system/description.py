"""A group's arrays as one result for each component."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common import units
from dfrflow.common.numbers import Array, Indices
from dfrflow.rates.constant import ConstantRate
from dfrflow.study.scenarios import Product
from dfrflow.study.system import Component
from dfrflow.study.values import Change
from dfrflow.system.exposure import Exposure, Group, Option
from dfrflow.system.results import ComponentResult, DamageShare, MechanismLife, RateResult, RatingCheck


@dataclass(frozen=True)
class Acting:
    """A mechanism's models, and the one that each component of a group takes. Without an estimate there are none."""

    name: str
    options: list[Option]
    picks: Indices


def rated_peaks(exposure: Exposure, use: Mapping[str, float], tolerances: Mapping[str, Change]) -> dict[str, Array]:
    """The value to hold against each rating: the lowest for a negative one, else the largest of either sign."""
    peaks = {}
    for stress, rating in exposure.group.part.ratings.items():
        if (extremes := exposure.extremes(stress, use)) is not None:
            lowest, highest = extremes
            largest = highest if units.is_temperature(stress) else np.maximum(highest, -lowest)
            peak = lowest if rating < 0 else largest
            tolerance = tolerances[stress].of(peak) if stress in tolerances else 0
            peaks[stress] = peak + math.copysign(1, rating) * tolerance
    return peaks


def describe_group(
    product: Product,
    components: Sequence[Component],
    group: Group,
    *,
    rates: Sequence[ConstantRate],
    acting: Sequence[Acting],
    peaks: Mapping[str, Array],
) -> dict[int, ComponentResult]:
    """By each component's place in the system: its rates in FIT and its lives in years."""
    part, lives, results = group.part, [_lives(product, mechanism) for mechanism in acting], {}
    for row, index in enumerate(group.members.tolist()):
        own = tuple(
            RateResult(
                kind=rate.kind,
                fit=float(np.take(rate.fit, row)),
                source=rate.source,
                factors={name: float(np.take(v, row)) for name, v in rate.factors.items()},
            )
            for rate in rates
        )
        checks = tuple(
            RatingCheck(
                stress=stress,
                peak=float(peaks[stress][row]) if stress in peaks else math.nan,
                rating=rating,
                allowed=part.allowed(stress),
            )
            for stress, rating in part.ratings.items()
        )
        component, mechanisms = components[index], tuple(by_row[row] for by_row in lives)
        fit = component.quantity * math.fsum(rate.fit for rate in own)
        results[index] = ComponentResult(
            ref=component.ref,
            part=component.part,
            block=component.block,
            quantity=component.quantity,
            fit=fit,
            rates=own,
            mechanisms=mechanisms,
            ratings=checks,
        )
    return results


def _label(option: Option) -> str:
    laws = "".join(f", {term.stress} {term.law}" for term in option.model.design.stress_terms)
    return f"{option.wear_out.name}: {option.model.distribution or 'single figure'}{laws}"


@np.errstate(all="ignore")
def _lives(product: Product, mechanism: Acting) -> list[MechanismLife]:
    options = mechanism.options
    if not options:
        return [
            MechanismLife(name=mechanism.name, life_years=math.nan, model=None, outside_share=math.nan, damage=())
        ] * len(mechanism.picks)
    years = [np.exp(o.log_scale_h + o.model.log_quantile(product.criterion)) / product.hours_per_year for o in options]
    labels = list(map(_label, options))
    return [
        MechanismLife(
            name=mechanism.name,
            life_years=float(years[pick][row]),
            model=labels[pick],
            outside_share=float(options[pick].outside_share[row]),
            damage=tuple(DamageShare(title, float(shares[row])) for title, shares in options[pick].shares.items()),
        )
        for row, pick in enumerate(mechanism.picks.tolist())
    ]
