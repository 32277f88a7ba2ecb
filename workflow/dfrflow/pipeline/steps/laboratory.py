"""The step from the assessed system to the next test."""

from collections.abc import Mapping

import numpy as np

from dfrflow.common.findings import Outcome
from dfrflow.laboratory.advice import Advice
from dfrflow.laboratory.next_test import TestedMechanism, advise
from dfrflow.life.grouping import Units
from dfrflow.life.wearout import Selection
from dfrflow.pipeline.steps.upkeep import Hazardous
from dfrflow.study.answers import Answer, with_answers
from dfrflow.study.laboratory import NextTest
from dfrflow.study.scenarios import Product, Targets
from dfrflow.system.layout import unfold
from dfrflow.system.outlook import Outlook
from dfrflow.system.results import ScenarioResult
from dfrflow.system.structure import Structure
from dfrflow.tables.bom import BomTable
from dfrflow.tables.lookups import LookupTable


def advise_next_test(
    *,
    spec: NextTest,
    product: Product,
    targets: Targets,
    boms: Mapping[str, BomTable],
    lookups: Mapping[str, LookupTable],
    rolled_up: Mapping[str, Hazardous],
    assessed: Mapping[str, Outcome[ScenarioResult]],
    models: Mapping[str, Selection],
    units: Mapping[str, Units],
    answers: list[Answer],
) -> tuple[Advice, ...]:
    """For each goal, in the scenario with its least margin."""
    structure = Structure(unfold(product, boms, lookups))
    found = []
    for name in targets.goals.named:
        goals = {scenario: goal for scenario, own in assessed.items() for goal in own.result.goals if goal.name == name}
        scenario = min(goals, key=lambda own: np.nan_to_num(goals[own].margin, nan=1))
        remarks = [*assessed[scenario].findings, *(own for model in models.values() for own in model.findings)]
        doubts = [remark for remark in with_answers(remarks, answers) if remark.is_open]
        evidence = {
            own: TestedMechanism(
                selection=models[own],
                units=units[own],
                warnings={doubt.code for doubt in doubts if doubt.entry == ("mechanisms", own)},
            )
            for own in units
        }
        found.append(
            advise(spec, goals[scenario], scenario, Outlook(targets, rolled_up[scenario].hazards, structure), evidence)
        )
    return tuple(filter(None, found))
