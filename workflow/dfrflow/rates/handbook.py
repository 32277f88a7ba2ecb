"""MIL-HDBK-217F part stress: evaluates the data tables of the catalogue at a component's stresses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dfrflow.catalog.handbook import families
from dfrflow.common.errors import Fault, InputError
from dfrflow.common.formula import formula
from dfrflow.common.namespace import RATED, Layer, Namespace
from dfrflow.common.numbers import Stresses, Values
from dfrflow.study.parts import Handbook

_RATIOS = {"voltage_ratio": "voltage_v / rated_voltage_v", "power_ratio": "power_w / rated_power_w"}


def part_stress(spec: Handbook, ratings: Mapping[str, float], stresses: Stresses) -> tuple[Values, dict[str, Values]]:
    """The rate per million hours, and each factor."""
    family, constants = families()[spec.family], spec.constants()
    rated = {RATED + stress: rating for stress, rating in ratings.items()}
    factors: dict[str, Values] = {}
    space = Namespace(Layer(factors), Layer(constants), Layer(stresses), Layer(rated, _RATIOS))
    rate: Values = 1.0
    for name, rule in family.factors.items():
        factors[name] = constants[name] if name in constants else _factor(rule, space, True, spec.family)
        if not np.all(factors[name] >= 0):
            raise InputError(Fault(f"the handbook's {name} has no value at these stresses", "look for a negative one"))
        rate = rate if name in family.within else rate * factors[name]
    for ratio in (name for name in _RATIOS if name in family.inputs):
        if all(name in space for name in formula(_RATIOS[ratio]).names):  # also where no factor depends on it
            _factor([ratio, 1, 1], space, True, spec.family)
    return rate, factors


def _factor(rule: Any, space: Namespace, applies: Values, family: str) -> Values:
    """A step is evaluated only if some element falls into it, so a part needs only the inputs of its own type."""
    if not isinstance(rule, list):
        return formula(str(rule))(space)
    name, *steps = rule
    value, result, remaining = space[name], np.array(np.nan), applies
    for limit, branch in zip(steps[::2], steps[1::2], strict=True):
        inside = remaining & (value <= limit)
        if np.any(inside):
            result = np.where(inside, _factor(branch, space, inside, family), result)
        remaining = remaining & (value > limit)
    if np.any(remaining):
        problem = f"{name} is {np.max(value):.4g}, and the handbook's {family} ends at {steps[-2]:g}"
        raise InputError(Fault(problem, "correct the stress or the rating; an overstressed part has no handbook rate"))
    return result
