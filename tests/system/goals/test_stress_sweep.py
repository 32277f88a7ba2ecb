"""The values behind the page's sliders of the goals."""

import pytest
from pytest import approx

from dfrflow.pipeline.steps.reporting import GoalSweeps
from support import returned, write_study

pytestmark = pytest.mark.slow

STUDY = """
parts:
  fet: {fit: 1, ratings: {temp_c: 125}}
  fan: {fit: {base: 30, at: {ambient_c: 50}, acceleration: {ambient_c: {arrhenius: 0.5}}}}
system:
  stresses: {ambient_c: 50}
  sinks: {main: {reference: ambient_c, r_k_per_w: 1.5}}
  components:
    - {ref: Q1, part: fet, quantity: 2, thermal: {power: 15, sink: main, r_k_per_w: 1}}
    - {ref: M1, part: fan}
goals: {fit: 40}
"""


def test_a_rating_follows_the_ambient_through_a_heat_sink(tmp_path):
    sweeps = returned(GoalSweeps, write_study(tmp_path, STUDY), "sweep_goals").sweeps
    [ambient] = [sweep for sweep in sweeps if sweep.stress == "ambient_c"]
    assert len(ambient.points) > 5
    for point in ambient.points:
        assert point.rating.check.peak == approx(point.peak + 30 * 1.5 + 15 * 1)
