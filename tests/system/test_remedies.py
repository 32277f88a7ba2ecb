"""The advice for a missed goal holds when it is followed."""

import pytest

from pipeline.studies import lot
from support import summarise

STUDY = """
tests: {oven: {files: a.csv}}
mechanisms: {wear: {tests: oven, stresses: {temp_c: arrhenius}, use: {temp_c: 100}}}
parts: {p: {fit: 4, mechanisms: wear}}
system: {components: [{ref: C1, part: p, quantity: 4, stresses: {temp_c: %r}, tolerances: %s}]}
goals: {useful_life: 10 years}
"""


@pytest.mark.parametrize("tolerances", ["{}", "{temp_c: ±3}"])
def test_a_run_at_the_advised_stress_just_meets_the_goal(tolerances):
    def goal(temp_c):
        return summarise(STUDY % (temp_c, tolerances), {"a.csv": lot(1)})["system"]["scenarios"][0]["goals"][0]

    [remedy] = goal(100)["remedies"]
    assert 1 <= goal(remedy["needed"])["margin"] < 1.002
