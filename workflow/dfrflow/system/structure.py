"""The system's structure over independent variables.

Components that appear in the same places form an atom, which is their series. A standby group of atoms is one more
variable, and so is a set of identical copies, whose inner variables are those of one copy. A series falls into
modules that share no variable, and modules of one shape share a BDD.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from dfrflow.common.errors import Fault, InputError
from dfrflow.common.numbers import Array, Indices
from dfrflow.study.system import Gate
from dfrflow.system.bdd import Bdd, Expression
from dfrflow.system.layout import Layout

REST = "everything else"


@dataclass(frozen=True)
class Modules:
    bdd: Bdd
    variables: Indices  # a row for each of the BDD's variables, and a column for each module


def _hazard(modules: Sequence[Modules], hazards: Array) -> Array:
    return np.sum([group.bdd.hazard(hazards[group.variables]).sum(axis=0) for group in modules], axis=0)


@dataclass(frozen=True)
class Standby:
    atoms: list[int]


@dataclass(frozen=True, kw_only=True)
class Vote:
    """It works while `need` of its identical copies do: a binomial tail."""

    modules: list[Modules]  # of one copy
    quantity: int
    need: int

    def hazard(self, hazards: Array) -> Array:
        each, fatal = _hazard(self.modules, hazards), self.quantity - self.need + 1
        if fatal == 1:
            return self.quantity * each
        failed = special.betainc(fatal, self.need, -np.expm1(-each))
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(special.betainc(self.need, fatal, np.exp(-each))))

    def slope(self, hazards: Array) -> Array:
        """Of its cumulative hazard, over that of one copy."""
        each, fatal = _hazard(self.modules, hazards), self.quantity - self.need + 1
        log_density = special.xlogy(fatal - 1, -np.expm1(-each)) - self.need * each - special.betaln(fatal, self.need)
        return np.exp(log_density + self.hazard(hazards))


class Structure:
    def __init__(self, layout: Layout) -> None:
        self.gates = layout.gates
        self.layout, self._uses = layout, Counter(gate.unit for gate in self.gates if gate.unit is not None)
        places = [tuple(name for name in reversed(names) if name in self._uses) for names in layout.units]
        atoms = {place: index for index, place in enumerate(dict.fromkeys(places))}
        self.atom = np.array([atoms[place] for place in places])  # of each component
        self.atoms = len(atoms)
        self.names = [str(place[0]) if place else REST for place in atoms]  # of each variable
        self.copies = np.ones(self.atoms)  # among which each atom's units are shared
        self.groups: list[Standby | Vote] = []  # the further variables, each after those within it
        self._places, self._atoms_in, self._votes = list(atoms), dict[str | None, list[int]](), dict[str, int]()
        for place, index in atoms.items():
            for name in place:
                self._atoms_in.setdefault(name, []).append(index)
        top = _series(self._expression(layout.gate, 1)) if layout.gate else []
        self.modules = _modules([*top, *([atoms[()]] if () in atoms else [])])

    def atoms_of(self, name: str | None) -> list[int]:
        return self._atoms_in[name]

    def _expression(self, gate: Gate, copies: int) -> Expression:
        if gate.unit in self.layout.copies:
            return self._vote(gate.unit, copies)
        if gate.unit is not None:
            self.copies[self.atoms_of(gate.unit)] = copies
            return 1, tuple(self.atoms_of(gate.unit))
        members = tuple(self._expression(member, copies) for member in gate.members)
        if not gate.standby:
            return gate.failures_to_fail, members
        for name in gate.units():
            if self._uses[name] > 1 or any(len(self._places[atom]) > 1 for atom in self.atoms_of(name)):
                problem = "a standby unit is cold, so it cannot also work elsewhere in the structure"
                raise InputError(Fault(problem, "name it only once", value=name, key=("system", "structure")))
        standby = Standby([self.atoms_of(name)[0] for name in gate.units()])
        return self._added(standby, gate.name or f"standby of {', '.join(gate.units())}")

    def _vote(self, name: str, copies: int) -> int:
        if name not in self._votes:
            own = self.layout.copies[name]
            modules = _modules(_series(self._expression(own.gate, copies * own.quantity)))
            self._votes[name] = self._added(Vote(modules=modules, quantity=own.quantity, need=own.need), name)
        return self._votes[name]

    def _added(self, group: Standby | Vote, name: str) -> int:
        self.groups.append(group)
        self.names.append(name)
        return len(self.names) - 1

    @property
    def cost(self) -> int:
        """Roughly how many array elements one evaluation touches."""
        votes = [group for group in self.groups if isinstance(group, Vote)]
        modules = [*self.modules, *(own for vote in votes for own in vote.modules)]
        size = sum(group.bdd.size * group.variables.shape[1] for group in modules)
        return size + 10 * len(votes) + 800 * (len(self.groups) - len(votes))

    def hazard(self, hazards: Array) -> Array:
        """The system's cumulative hazard from its variables'; the first axis is the variable."""
        return _hazard(self.modules, hazards)

    def sensitivity(self, hazards: Array) -> Array:
        """How the system's cumulative hazard moves with each variable's, at one time; an atom's over all its copies."""
        slopes = np.zeros(len(hazards))

        def spread(modules: Sequence[Modules], outer: Array | float) -> None:
            for group in modules:
                own = hazards[group.variables]
                inner = 1 if len(own) == 1 else group.bdd.birnbaum(own) * np.exp(group.bdd.hazard(own) - own)
                slopes[group.variables] = outer * inner

        spread(self.modules, 1.0)
        for variable, group in reversed(list(enumerate(self.groups, self.atoms))):
            if isinstance(group, Vote):
                spread(group.modules, slopes[variable] * group.slope(hazards))
            else:
                slopes[group.atoms] = slopes[variable] * hazards[variable] / hazards[group.atoms]
        slopes[: self.atoms] /= self.copies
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
