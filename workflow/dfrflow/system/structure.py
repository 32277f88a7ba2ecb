"""The system's structure over independent variables.

Components that appear in the same places form an atom, which is their series. A standby group of atoms is one more
variable. The top-level series falls into modules that share no variable, and modules of one shape share a BDD.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common.errors import Fault, InputError
from dfrflow.common.numbers import Array, Indices
from dfrflow.study.system import Component, Gate
from dfrflow.system.bdd import Bdd, Expression

REST = "everything else"


@dataclass(frozen=True)
class Modules:
    bdd: Bdd
    variables: Indices  # a row for each of the BDD's variables, and a column for each module


class Structure:
    def __init__(self, gate: Gate | None, components: Sequence[Component]) -> None:
        self._uses = Counter(gate.units() if gate else [])
        places = [tuple(dict.fromkeys(n for n in (c.ref, c.block) if n in self._uses)) for c in components]
        atoms = {place: index for index, place in enumerate(dict.fromkeys(places))}
        self.atom = np.array([atoms[place] for place in places])  # of each component
        self.atoms = len(atoms)
        self.names = [str(place[0]) if place else REST for place in atoms]  # of each variable
        self.standbys: list[list[int]] = []
        self._places, self._atoms_in = list(atoms), dict[str | None, list[int]]()
        for place, index in atoms.items():
            for name in place:
                self._atoms_in.setdefault(name, []).append(index)
        top = [*(_series(self._expression(gate)) if gate else []), *([atoms[()]] if () in atoms else [])]
        self.modules = _modules(top)

    def atoms_of(self, name: str | None) -> list[int]:
        return self._atoms_in[name]

    def _expression(self, gate: Gate) -> Expression:
        if gate.unit is not None:
            return 1, tuple(self.atoms_of(gate.unit))
        if not gate.standby:
            return gate.failures_to_fail, tuple(map(self._expression, gate.members))
        for name in gate.units():
            if self._uses[name] > 1 or any(len(self._places[atom]) > 1 for atom in self.atoms_of(name)):
                problem = "a standby unit is cold, so it cannot also work elsewhere in the structure"
                raise InputError(Fault(problem, "name it only once", value=name, key=("system", "structure")))
        self.standbys.append([self.atoms_of(name)[0] for name in gate.units()])
        self.names.append(gate.name or f"standby of {', '.join(gate.units())}")
        return len(self.names) - 1

    @property
    def cost(self) -> int:
        """Roughly how many array elements one evaluation touches."""
        return sum(group.bdd.size * group.variables.shape[1] for group in self.modules) + 800 * len(self.standbys)

    def hazard(self, hazards: Array) -> Array:
        """The system's cumulative hazard from its variables'; the first axis is the variable."""
        return np.sum([group.bdd.hazard(hazards[group.variables]).sum(axis=0) for group in self.modules], axis=0)

    def sensitivity(self, hazards: Array) -> Array:
        """How the system's cumulative hazard moves with each variable's, at one time."""
        slopes = np.zeros(len(hazards))
        for group in self.modules:
            own = hazards[group.variables]
            is_series = len(own) == 1
            slopes[group.variables] = 1 if is_series else group.bdd.birnbaum(own) * np.exp(group.bdd.hazard(own) - own)
        for variable, members in enumerate(self.standbys, self.atoms):
            slopes[members] = slopes[variable] * hazards[variable] / hazards[members]
        return np.nan_to_num(slopes)


def _series(expression: Expression) -> list[Expression]:
    if isinstance(expression, int) or expression[0] > 1:
        return [expression]
    return [part for member in expression[1] for part in _series(member)]


def _variables(expression: Expression) -> list[int]:
    return [expression] if isinstance(expression, int) else [v for member in expression[1] for v in _variables(member)]


def _renumbered(expression: Expression, numbers: dict[int, int]) -> Expression:
    if isinstance(expression, int):
        return numbers.setdefault(expression, len(numbers))
    return expression[0], tuple(_renumbered(member, numbers) for member in expression[1])


def _modules(top: list[Expression]) -> list[Modules]:
    parent = list(range(len(top)))

    def leader(index: int) -> int:
        while parent[index] != index:
            parent[index] = index = parent[parent[index]]
        return index

    first_use: dict[int, int] = {}
    for index, expression in enumerate(top):
        for variable in _variables(expression):
            parent[leader(index)] = leader(first_use.setdefault(variable, index))
    linked: dict[int, list[Expression]] = {}
    for index, expression in enumerate(top):
        linked.setdefault(leader(index), []).append(expression)
    by_shape: dict[Expression, list[list[int]]] = {}
    for members in linked.values():
        numbers: dict[int, int] = {}
        by_shape.setdefault(_renumbered((1, tuple(members)), numbers), []).append(list(numbers))
    return [Modules(Bdd(shape), np.array(variables).T) for shape, variables in by_shape.items()]
