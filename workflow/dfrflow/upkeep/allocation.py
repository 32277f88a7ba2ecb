"""A goal shared among the blocks, and each block's prediction against its share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dfrflow.common import units, wording
from dfrflow.common.errors import Fault, Faults
from dfrflow.common.findings import Finding, finding
from dfrflow.common.numbers import UNKNOWN, Estimate, Mask
from dfrflow.common.subjects import SYSTEM
from dfrflow.study.references import unknown_names
from dfrflow.system.goals import GOALS, margin_of
from dfrflow.system.outlook import Outlook
from dfrflow.system.results import BlockResult, ComponentResult, GoalName
from dfrflow.system.structure import REST
from dfrflow.system.terms import CONSTANT

_KEY = "goals", "allocate"


@dataclass(frozen=True, kw_only=True)
class Allocated:
    goal: GoalName
    blocks: tuple[BlockResult, ...]
    findings: tuple[Finding, ...]


def _allowed_fit(name: GoalName, outlook: Outlook) -> float:
    """What the goal leaves for the components, after any events."""
    targets, counts = outlook.targets, GOALS[name].counts
    target = GOALS[name].target(targets) or 0.0
    if not counts:
        return target if name == "fit" else units.FIT_HOURS / target
    left = counts.allowed(target, targets) - outlook.point.initial_hazard * (CONSTANT in counts.stages)
    return max(left, 0) * units.FIT_HOURS / counts.period_h(targets)


@np.errstate(all="ignore")
def _predicted_fit(name: GoalName, outlook: Outlook, components: Mask) -> Estimate:
    """Of the system in which only these components can fail."""
    alone = Outlook(outlook.targets, outlook.hazards.only(components), outlook.structure)
    if not (counts := GOALS[name].counts):
        return alone.fit
    period_h = counts.period_h(outlook.targets)
    if not alone.is_known or alone.single_life_h < period_h:
        return UNKNOWN
    events = alone.point.initial_hazard * (CONSTANT in counts.stages)
    hazard = alone.bounded(lambda survival: survival.hazard(math.log(period_h), counts.stages) - events)
    return hazard.map(lambda own: own * units.FIT_HOURS / period_h)


def _tied(blocks: Sequence[str], outlook: Outlook) -> list[list[str]]:
    """Blocks that back each other up have no hazards of their own that add."""
    structure, names = outlook.structure, dict.fromkeys(blocks)
    of_atoms: dict[int, set[str]] = {atom: {blocks[mode.component]} for atom, mode in structure.mode_atoms}
    for block, atom in zip(blocks, structure.atom.tolist(), strict=True):
        of_atoms.setdefault(atom, set()).add(block)
    groups = [{name} for name in names]
    for atoms in structure.tied_atoms():
        tied = set[str]().union(*(of_atoms.get(atom, ()) for atom in atoms))
        groups = [own for own in groups if not own & tied] + [tied.union(*(own for own in groups if own & tied))]
    return [[name for name in names if name in own] for own in groups if own]


def allocate(outlook: Outlook, components: Sequence[ComponentResult], where: str) -> Allocated:
    """A missed goal, or else that which allows the lowest average rate. A useful life limits only wear-out."""
    goals, blocks = outlook.targets.goals, [component.block or REST for component in components]
    names = [name for name in GOALS if name in goals.named and (name != "useful_life" or len(goals.named) == 1)]
    goal = min(names, key=lambda name: (not margin_of(name, outlook) < 1, _allowed_fit(name, outlook)))
    groups = _tied(blocks, outlook) if GOALS[goal].counts else [[name] for name in dict.fromkeys(blocks)]
    predicted = [_predicted_fit(goal, outlook, np.isin(blocks, own)) for own in groups]
    if isinstance(given := goals.allocate, dict):
        Faults(_weight_faults(given, dict.fromkeys(blocks))).raise_any()
        weights = [sum(given[name] for name in own) for own in groups]
    else:
        weights = [1.0 if given == "equal" else own.estimate for own in predicted]
    shares = np.array(weights) / sum(weights) if sum(weights) else np.full(len(groups), 1 / len(groups))
    results = {}
    for own, fit, allocated in zip(groups, predicted, (shares * _allowed_fit(goal, outlook)).tolist(), strict=True):
        is_within = None if math.isnan(fit.upper + allocated) else fit.upper <= allocated * (1 + 1e-9)
        for name in own:
            constant = sum(component.fit for component, block in zip(components, blocks, strict=True) if block == name)
            results[name] = BlockResult(name, constant, allocated, fit, is_within, tuple(n for n in own if n != name))
    over = [wording.words(name) for name, own in results.items() if own.is_within_share is False]
    message = f"The share of the goal{where} is exceeded by {wording.listing(over)}."
    findings = (finding("over_allocation", SYSTEM, message),) if over else ()
    return Allocated(goal=goal, blocks=tuple(results[name] for name in dict.fromkeys(blocks)), findings=findings)


def _weight_faults(weights: dict[str, float], blocks: dict[str, None]) -> Iterator[Fault]:
    yield from unknown_names(weights, blocks, "block", _KEY)
    if missing := [repr(name) for name in blocks if name not in weights]:
        yield Fault(f"there is no weight for {wording.listing(missing)}", "give every block one", key=_KEY)
