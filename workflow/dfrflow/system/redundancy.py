"""What the structure says: minimal cut sets, importance, and the availability of repairable groups."""

import math

import numpy as np

from dfrflow.common.errors import Fault, InputError
from dfrflow.study.system import Gate
from dfrflow.system.markov import repairable
from dfrflow.system.outlook import Outlook
from dfrflow.system.results import Availability, CutSet, Importance

MOST_LISTED = 1000


@np.errstate(all="ignore")
def cut_sets_and_importance(outlook: Outlook) -> tuple[tuple[CutSet, ...], bool, tuple[Importance, ...]]:
    """At the end of the service life: the minimal cut sets, whether they are all, and Birnbaum and Fussell-Vesely."""
    structure, total = outlook.structure, outlook.service_hazard.estimate
    hazards = np.full(len(structure.names), np.nan)
    if not math.isnan(total):
        hazards = outlook.point.variable_hazards(np.array([math.log(outlook.targets.service_life_h)]))[:, 0]
    failed = -np.expm1(-hazards)
    cuts, importance, complete = [], [], True
    for group in structure.modules:
        own, (local_cuts, is_all) = hazards[group.variables], group.bdd.cut_sets
        complete &= is_all
        for variables in (row for cut in local_cuts for row in group.variables[sorted(cut)].T):
            cuts.append(CutSet(tuple(structure.names[v] for v in variables), float(failed[variables].prod())))
        birnbaum = group.bdd.birnbaum(own) * np.exp(group.bdd.hazard(own) - total)
        fussell_vesely = group.bdd.cut_set_union(own) / -np.expm1(-total)
        rows = zip(group.variables.ravel(), birnbaum.ravel().tolist(), fussell_vesely.ravel().tolist(), strict=True)
        importance += [
            Importance(name=structure.names[v], unreliability=float(failed[v]), birnbaum=b, fussell_vesely=f)
            for v, b, f in rows
        ]
    cuts.sort(key=lambda cut: (-max(0.0, cut.probability), len(cut.units)))
    importance.sort(key=lambda unit: -max(0.0, unit.birnbaum * unit.unreliability))
    return tuple(cuts[:MOST_LISTED]), complete and len(cuts) <= MOST_LISTED, tuple(importance)


def availability(gate: Gate, outlook: Outlook) -> Availability:
    """A repairable group by a Markov chain, with each member's mean rate per hour over the service life."""
    assert gate.repair
    structure, year_h = outlook.structure, outlook.targets.hours_per_year
    members = [structure.atoms_of(name) for name in gate.units()]
    if len({atom for atoms in members for atom in atoms}) < sum(map(len, members)):
        problem = "the members of a repairable group share hardware"
        raise InputError(Fault(problem, "put the shared part in series with the group", key=("system", "structure")))
    service_h = outlook.targets.service_life_h  # wear-out and early life enter at their mean rate over it
    hazards = outlook.point.variable_hazards(np.array([math.log(service_h)]))[:, 0]
    rates_per_h = [float(f"{hazards[atoms].sum() / service_h:.12g}") for atoms in members]
    down, mttf_h = math.nan, math.nan
    if all(map(math.isfinite, rates_per_h)) and not math.isnan(outlook.service_hazard.estimate):
        mttr_h = gate.repair.mttr.base(year_h)
        down, mttf_h = repairable(
            rates_per_h, gate.failures_to_fail, mttr_h, gate.repair.crews, standby=bool(gate.standby)
        )
    return Availability(
        name=gate.name or ", ".join(gate.units()),
        unavailability=down,
        availability=1 - down,
        downtime_min_per_year=down * year_h * 60,
        mttf_h=mttf_h,
    )
