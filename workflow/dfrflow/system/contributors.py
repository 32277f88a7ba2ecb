"""What contributes most to a figure of the system.

The components of one part count together. So six capacitors weigh the same, whether they have six designators or one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dfrflow.common.numbers import Array, Indices, Mask
from dfrflow.system.prediction.hazards import Hazards

_LEAST_SHARE_IF_ALIKE = 0.5  # of the leading component's contribution
_LEAST_SHARE_IF_CLOSE = 0.2  # of the leading part's contribution

Without = Callable[[Mask], float]  # the figure if these components never failed


class Contributor(NamedTuple):
    """The leading component of the part that contributes most, and the cause."""

    component: int
    term: int | None  # None for the component's constant rate
    alike: int = 0  # how many other components of the part contribute nearly as much by that cause


@dataclass(frozen=True)
class Ranking:
    """Ranks contributions to a hazard or a rate, which are given by term, and by component for the constant rates."""

    hazards: Hazards
    part_of_component: Indices

    def largest_cause(self, by_term: Array, by_constant_rate: Array, without: Without | None = None) -> Contributor:
        """The part that adds most, and in it the mechanism or the constant rate that does."""
        part_of_term = self.part_of_component[self.hazards.component]
        part = self._largest_part(by_term, by_constant_rate, without)
        its_rates = np.where(self.part_of_component == part, by_constant_rate, 0)
        its_terms = self._of_largest_mechanism(np.where(part_of_term == part, by_term, 0))
        if its_terms.sum() > its_rates.sum():
            return self._leading_term(its_terms)
        return Contributor(_first_largest(its_rates), None, _alike(its_rates))

    def largest_term(self, by_term: Array, without: Without | None = None) -> Contributor:
        """The same among the mechanisms alone."""
        part = self._largest_part(by_term, np.zeros(len(self.part_of_component)), without)
        its_terms = np.where(self.part_of_component[self.hazards.component] == part, by_term, 0)
        return self._leading_term(self._of_largest_mechanism(its_terms))

    def _largest_part(self, by_term: Array, by_constant_rate: Array, without: Without | None) -> int:
        """Redundancy and a few draws can distort the contributions. So two close parts are each taken out."""
        by_part = np.zeros(self.part_of_component.max() + 1)
        np.add.at(by_part, self.part_of_component, by_constant_rate)
        np.add.at(by_part, self.part_of_component[self.hazards.component], by_term)
        first = _first_largest(by_part)
        others = np.where(np.arange(len(by_part)) == first, 0, by_part)
        second = _first_largest(others)
        if without is None or not others[second] > _LEAST_SHARE_IF_CLOSE * by_part[first]:
            return first
        left_by_first, left_by_second = (without(self.part_of_component == part) for part in (first, second))
        return second if left_by_second < left_by_first * (1 - 1e-6) else first

    def _leading_term(self, by_term: Array) -> Contributor:
        term = _first_largest(by_term)
        return Contributor(int(self.hazards.component[term]), term, _alike(by_term))

    def _of_largest_mechanism(self, by_term: Array) -> Array:
        """The same values, with 0 outside the part and mechanism whose sum is the largest."""
        if not by_term.any():
            return by_term
        names, name_of_source = np.unique([source.name for source in self.hazards.sources], return_inverse=True)
        cause = self.part_of_component[self.hazards.component] * len(names) + name_of_source[self.hazards.source]
        sum_of_cause = np.bincount(cause, by_term)[cause]
        return np.where(cause == cause[_first_largest(sum_of_cause)], by_term, 0)


def _first_largest(values: Array) -> int:
    """The first among equals, whatever their last digits."""
    return int((values >= values.max() * (1 - 1e-9)).argmax())


def _alike(values: Array) -> int:
    return max(int(np.count_nonzero(values > _LEAST_SHARE_IF_ALIKE * values.max())) - 1, 0)
