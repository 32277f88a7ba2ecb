"""A mission's stresses against those that a mechanism was tested at, or falls back on."""

import numpy as np
import pytest

from dfrflow.common.errors import InputError
from support import codes
from support.systems import published, table, wearing

LAWS = {"swing_k": {"power": 5}, "temp_mean_c": {"arrhenius": 0.3}}
USE = {"swing_k": 50, "temp_mean_c": 60}
LIVES = np.round(1e6 * np.random.default_rng(1).weibull(3, 20))


def cycled(*temps_c):
    phases = [{"share": 1 / len(temps_c), "temp_c": temp_c, "swing_k": 50, "cycles_per_day": 2} for temp_c in temps_c]
    mechanism = published("1e6 cycles", USE, LAWS, use=USE)
    return wearing(mechanism, profile={"phases": phases}, part={"ratings": {"temp_c": 175}})


def test_a_mean_temperature_from_use_is_noted_warned_of_or_refused_as_the_part_gets_hotter():
    def severities(summary):
        return [raised["severity"] for raised in summary["findings"] if raised["code"] == "stress_from_use"]

    assert severities(cycled(85)) == ["note"]  # the peak of a swing of 50 K about 60 °C
    assert severities(cycled(40, 120)) == ["warning"]
    with pytest.raises(InputError, match="never below 120"):
        cycled(120)


def fitted(phase, time_unit="hours", **settings):
    columns = {name: [level] * len(LIVES) for name, level in settings.items()}
    return wearing(
        {"tests": ["life"], "distribution": "weibull"},
        profile={"phases": [{"share": 1, **phase}]},
        files={"a.csv": table(time=LIVES, status=["failed"] * len(LIVES), **columns)},
        tests={"life": {"files": "a.csv", "time_unit": time_unit}},
    )


@pytest.mark.parametrize(("tested", "is_outside"), [("vce_v", True), ("voltage_v", True), ("vgs_v", False)])
def test_a_low_test_voltage_is_held_against_the_mission_s_under_its_other_names(tested, is_outside):
    assert ("outside_validity" in codes(fitted({"voltage_v": 900}, **{tested: 80}))) == is_outside


@pytest.mark.parametrize(
    ("phase", "is_outside"),
    [({"period": "1 h"}, True), ({"period": "10 s"}, False), ({"period": "1 h", "heating_s": 2}, False)],
)
def test_short_test_cycles_say_little_of_slow_ones(phase, is_outside):
    assert ("outside_validity" in codes(fitted(phase, "cycles", heating_s=2))) == is_outside


@pytest.mark.parametrize(("step", "is_doubted"), [(1, False), (500_000, True)])
def test_failures_that_share_a_few_times_look_like_readouts(step, is_doubted):
    files = {"a.csv": table(time=step * np.ceil(LIVES / step), status=["failed"] * len(LIVES))}
    summary = wearing({"tests": ["life"]}, files=files, tests={"life": {"files": "a.csv"}})
    assert any("look like readouts" in raised["message"] for raised in summary["findings"]) == is_doubted
