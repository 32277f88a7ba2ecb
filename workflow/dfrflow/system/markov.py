"""Availability of a repairable redundant group."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from dfrflow.common import limits
from dfrflow.common.errors import Fault, InputError
from dfrflow.common.numbers import Array, ratio


def steady_state(rates: Array) -> Array:
    """By Grassmann, Taksar and Heyman's elimination, which never subtracts and so keeps a probability of 1e-20."""
    rates = rates.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    shares = np.ones(len(rates))
    for state in range(1, len(rates)):
        shares[state] = shares[:state] @ rates[:state, state]
    return shares / shares.sum()


def repairable(
    rates_per_h: Sequence[float], failures_to_fail: int, mttr_h: float, crews: int, *, standby: bool = False
) -> tuple[float, float]:
    """The unavailability, and the mean hours from new to the first failure of the group.

    A state counts the failed members of each rate. Crews share themselves equally among failed members, and members
    go on failing while the group is down. In standby only the first working member runs.
    """
    classes = [
        (rate, len(list(alike))) for rate, alike in itertools.groupby(rates_per_h if standby else sorted(rates_per_h))
    ]
    if math.prod(size + 1 for _, size in classes) > limits.MARKOV_STATES:
        problem = f"this repairable group has over {limits.MARKOV_STATES} states"
        raise InputError(Fault(problem, "split it, or give alike members equal rates", key=("system", "structure")))
    states = {state: index for index, state in enumerate(itertools.product(*(range(size + 1) for _, size in classes)))}
    flows = np.zeros((len(states), len(states)))
    for state, index in states.items():
        running = next((place for place, (_, size) in enumerate(classes) if state[place] < size), None)
        for place, (rate, size) in enumerate(classes):
            for step, flow in (
                (1, rate * (place == running if standby else size - state[place])),
                (-1, state[place] * min(crews / max(sum(state), 1), 1) / mttr_h),
            ):
                if flow:
                    flows[index, states[*state[:place], state[place] + step, *state[place + 1 :]]] = flow
    down = np.array([sum(state) >= failures_to_fail for state in states])
    # If every failure of the group made it new again, failures would come once in each MTTF.
    into_down, renewing = flows[~down][:, down].sum(axis=1), flows[np.ix_(~down, ~down)]
    renewing[1:, 0] += into_down[1:]
    return float(steady_state(flows)[down].sum()), ratio(1, float(steady_state(renewing) @ into_down))
