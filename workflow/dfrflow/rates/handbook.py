"""MIL-HDBK-217F part stress: evaluates the data tables of the catalogue at a component's stresses."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from dfrflow.catalog.handbook import families
from dfrflow.common.errors import Fault, InputError
from dfrflow.common.findings import Finding, finding
from dfrflow.common.formula import formula
from dfrflow.common.namespace import RATED, Layer, Namespace
from dfrflow.common.numbers import Stresses, Values
from dfrflow.common.wording import fold, words
from dfrflow.study.parts import Handbook, Part

_POWER_FET_W = 2.0  # where the handbook's power rows begin
_RATIOS = {"voltage_ratio": "voltage_v / rated_voltage_v", "power_ratio": "power_w / rated_power_w"}


def part_stress(spec: Handbook, ratings: Mapping[str, float], stresses: Stresses) -> tuple[Values, dict[str, Values]]:
    """The rate per million hours, and each factor."""
    family, constants = families()[spec.family], spec.constants()
    constants |= {"is_power": 1.0} if _is_power_switch(spec, ratings) else {}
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


def _application(spec: Handbook, ratings: Mapping[str, float]) -> tuple[str, float | None]:
    """A FET's, if its factor is not given outright; and its rated power in watts."""
    given = spec.model_extra or {}
    application = fold(given.get("application", "")) if spec.family == "fet" and "pi_a" not in given else ""
    return application, spec.constants().get("rated_power_w", ratings.get("power_w"))


def _is_power_switch(spec: Handbook, ratings: Mapping[str, float]) -> bool:
    """The handbook's `switching` row is for small signals."""
    application, rated_w = _application(spec, ratings)
    return application == "switching" and (rated_w or 0) >= _POWER_FET_W


def application_findings(name: str, part: Part) -> Iterator[Finding]:
    """For a FET whose rating does not belong to the row that its application names."""
    application, rated_w = _application(part.handbook, part.ratings) if part.handbook else ("", None)
    small = f"The handbook's {application} row is for FETs under {_POWER_FET_W:g} W"
    if application in ("switching", "linear") and rated_w is None:
        message = f"{small}, and {words(name)} has no rated power. A power FET's rate is up to 14 times as high."
        yield finding("handbook_row", name, message, "Give its rated power.")
    elif application == "switching" and rated_w and rated_w >= _POWER_FET_W:
        message = f"{small}, so {words(name)}, at {rated_w:g} W, takes the power row."
        yield finding("handbook_row", name, message, serious=False)
    elif application == "linear" and rated_w and rated_w >= _POWER_FET_W:
        message = f"{small}, and {words(name)} is rated for {rated_w:g} W. The power row is up to 6.7 times as high."
        yield finding("handbook_row", name, message, "Take the power row.")
    elif application == "power" and rated_w is not None and rated_w < _POWER_FET_W:
        message = (
            f"The handbook's power rows begin at {_POWER_FET_W:g} W, and {words(name)} is rated for {rated_w:g} W."
        )
        yield finding("handbook_row", name, message, "Check the rating, or take the switching row.")
