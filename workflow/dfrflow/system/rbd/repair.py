"""The failure rates of the members of repaired groups, in one set of draws, as their Markov chains need them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common.numbers import Array, Indices, Mask
from dfrflow.system.prediction.hazard_terms import SlotTable
from dfrflow.system.prediction.hazards import Hazards
from dfrflow.system.prediction.stages import CONSTANT, Stage
from dfrflow.system.rbd.age_steps import AgeSteps
from dfrflow.system.rbd.composites import StandbyGroup, common_cause_hazard
from dfrflow.system.rbd.load_sharing import SharedLoad
from dfrflow.system.rbd.repair_chains import RepairChain, repair_chain
from dfrflow.system.rbd.structure import Structure

_MOST_EARLY_EXCESS = 5  # in cumulative hazard; a group with more is down in any case


@dataclass(frozen=True, kw_only=True)
class MemberRates:
    """What `Survival` hands over, for some stages of the bathtub curve."""

    structure: Structure
    hazards: Hazards
    stages: Collection[Stage]
    draw_count: int
    atom_of_term: Indices
    rates_per_h: Array  # the constant ones, by atom and draw
    slot_tables: Sequence[SlotTable]  # of these stages
    shared_loads: Mapping[int, SharedLoad]
    variable_hazards: Callable[[Array, Collection[Stage], set[int]], Array]

    def age_steps(self, variables: Collection[int], log_h: Array) -> AgeSteps:
        """Steps that follow the failure rates of the members of these repaired groups."""
        age_h = np.exp(log_h)
        tables = self._tables_within(variables)
        if not tables and not any(map(self.structure.has_redundant_members, variables)):
            return AgeSteps.for_constant_rates(age_h)
        components = self.structure.components_in(self.structure.atoms_within(variables))
        return AgeSteps.up_to(age_h, self.hazards.schedules(components), has_falling_rate=_any_rate_falls(tables))

    def chain(self, variable: int, steps: AgeSteps) -> RepairChain:
        """The Markov chain of a repaired group in each of these steps."""
        group = self.structure.repaired[variable]
        if variable in self.shared_loads:
            rates_per_h = self._rates_by_load(variable, steps)
            common_per_h = group.common_cause * rates_per_h[0]
            independent_per_h = (1 - group.common_cause) * rates_per_h
        else:
            rates_per_h = steps.rates_per_h(self._member_hazards(variable, steps.ages_h))
            common_per_h = common_cause_hazard(group.common_cause, rates_per_h)
            independent_per_h = rates_per_h - common_per_h

        if group.is_standby:  # a spare has had no time to outgrow its early failures
            when_new_per_h = self._member_hazards(variable, np.array([[group.mttr_h]])) / group.mttr_h
            independent_per_h[1:] = np.maximum(independent_per_h[1:], when_new_per_h[1:] - common_per_h)
        if _any_rate_falls(self._tables_within([variable])):
            # A new unit brings early failures of its own, and so does each that replaces it in turn.
            independent_per_h *= np.exp(np.minimum(steps.early_excess(rates_per_h), _MOST_EARLY_EXCESS))[:, None]
        if self.hazards.is_uneven:
            unevenness = self._unevenness(variable, steps.age_h)
            if variable in self.shared_loads:  # the survivors' load favours other causes, which may be more uneven
                unevenness = np.maximum(unevenness, self._unevenness(variable, steps.age_h, is_under_load=True))
            independent_per_h *= unevenness[:, None]
        return repair_chain(group, independent_per_h, common_per_h)

    def _tables_within(self, variables: Collection[int]) -> list[SlotTable]:
        atoms = self.structure.atoms_within(variables)
        return [table for table in self.slot_tables if not atoms.isdisjoint(table.owners.tolist())]

    def _rates_by_load(self, variable: int, steps: AgeSteps) -> Array:
        group = self.structure.repaired[variable]
        [[copy_hazard]] = self._member_hazards(variable, steps.age_h[None])
        degraded_share = np.minimum((group.size - 1) * copy_hazard * group.mttr_h / steps.age_h, 1)
        by_load = self.shared_loads[variable].copy_hazards_under_repair(
            steps.ages_h, degraded_share, group.mttr_h, self.rates_per_h, self.stages
        )
        return steps.rates_per_h(by_load)

    def _member_hazards(self, variable: int, ages_h: Array) -> Array:
        """The cumulative hazards of a composite's members by member, age and case. `ages_h` are by age and case."""
        composite = self.structure.composites[variable]
        within = self.structure.variables_within(composite.variables)

        def at(log_h: Array) -> Array:
            return composite.member_hazards(self.variable_hazards(log_h, self.stages, within))

        log_ages_h = np.log(ages_h)
        if self.draw_count > 1:  # the last axis is taken by the draws, so each age needs a call of its own
            return np.stack([at(log_h) for log_h in log_ages_h], axis=1)
        return at(log_ages_h.ravel()).reshape(-1, *ages_h.shape)

    def _unevenness(self, variable: int, age_h: Array, *, is_under_load: bool = False) -> Array:
        """By member and case: the mean unevenness of its causes of failure, weighted by their hazards at this age."""
        structure = self.structure
        hazards = self.hazards
        plain = (CONSTANT in self.stages) * self.rates_per_h * age_h
        plain = np.broadcast_to(plain, (structure.atom_count, max(len(age_h), self.draw_count))).copy()
        uneven = plain * self._unevenness_of_constant_rates()[:, None]
        for table in self._tables_within([variable]):
            of_table = np.zeros_like(plain)
            table.add_to(of_table, np.log(age_h))
            terms = hazards.terms_where([source.name == table.candidates[0].source.name for source in hazards.sources])
            if is_under_load:
                shortest = np.min([load.log_life_change for load in hazards.survivor_loads], axis=0)
                of_table *= self._largest_by_atom(np.exp(-shortest), terms)[:, None]
            plain += of_table
            uneven += of_table * self._largest_by_atom(hazards.term_unevenness, terms)[:, None]

        composite = structure.composites[variable]
        if isinstance(composite, StandbyGroup):
            atoms_by_member = [[atom] for atom in composite.atoms]
        else:
            atoms_by_member = [list(structure.atoms_within(member.variables)) for member in composite.members]
        ratios = [uneven[atoms].sum(axis=0) / plain[atoms].sum(axis=0) for atoms in atoms_by_member]
        return np.nan_to_num(ratios, nan=1, posinf=1)

    def _largest_by_atom(self, factors: Array, terms: Mask) -> Array:
        """The largest factor among each atom's terms, and at least 1."""
        largest = np.ones(self.structure.atom_count)
        np.maximum.at(largest, self.atom_of_term[terms], factors[terms])
        return largest

    def _unevenness_of_constant_rates(self) -> Array:
        """By atom."""
        structure = self.structure
        hazards = self.hazards
        fit = hazards.quantity * hazards.fit
        plain = np.bincount(structure.atom_of_component, fit, structure.atom_count).astype(float)
        uneven = np.bincount(structure.atom_of_component, fit * hazards.fit_unevenness, structure.atom_count).astype(
            float
        )
        return np.nan_to_num(structure.with_modes(uneven) / structure.with_modes(plain), nan=1)


def _any_rate_falls(tables: Sequence[SlotTable]) -> bool:
    return any(terms.source.has_falling_rate for table in tables for terms in table.candidates)
