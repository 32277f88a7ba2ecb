"""A mission's stresses against those that a mechanism was tested at, or falls back on."""

import numpy as np
import pytest

from dfrflow.common.errors import InputError
from dfrflow.io.bom.ratings import stated_ratings
from support import codes
from support.systems import messages, published, run, table, wearing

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


def test_a_derating_that_cannot_be_done_is_a_warning():
    bom = "Reference,Value,Description\nQ1,a,unknown switch\nQ2,b,MOSFET N-CH 1200V\n"
    summary = run(
        {"bom.csv": bom},
        parts={"switch": {"fit": 10, "derating": 0.8}},
        system={
            "stresses": {"voltage_v": 800},
            "bom": {"file": "bom.csv", "rules": [{"match": {"prefix": "Q"}, "part": "switch"}]},
        },
        goals={"fit": 100},
    )
    assert summary["verdict"]["status"] == "conditional" and "missing for Q1" in messages(summary, "rating_unchecked")


@pytest.mark.parametrize(("ambient_c", "status"), [(60, "met"), (95, "conditional"), (-35, "conditional")])
def test_an_ambient_past_a_rating_that_has_no_temperature_is_a_warning(ambient_c, status):
    part = {"fit": 10, "ratings": {"temp_c": 85}, "min_ratings": {"temp_c": -25}}
    system = {"stresses": {"ambient_c": ambient_c}, "components": [{"ref": "U1", "part": "mcu"}]}
    assert run(parts={"mcu": part}, system=system, goals={"fit": 100})["verdict"]["status"] == status


@pytest.mark.parametrize(
    ("description", "rated_v"),
    [
        ("IGBT TRENCH FS 650V 80A", 650),
        ("DIODE SIL CARB 1.2KV 20A", 1200),
        ("SiC MOSFET 650V 25mOhm", 650),
        ("650V MOSFET", 650),
        ("40V 3A Schottky Diode", 40),
        ("15V MOSFET driver", None),
        ("MOSFET 4.5V Vgs", None),
    ],
)
def test_a_switch_s_blocking_voltage_as_people_describe_it(description, rated_v):
    assert stated_ratings("Q", {"description": description}).get("rated_voltage_v") == rated_v


@pytest.mark.parametrize(("cycles_per_day", "is_doubted"), [(5, True), (0, False)])
def test_a_phase_that_omits_its_swing_is_named_if_it_has_cycles(cycles_per_day, is_doubted):
    phases = [
        {"name": "city", "share": 0.5, "swing_k": 70, "temp_mean_c": 60, "cycles_per_day": 2},
        {"name": "hills", "share": 0.5, "temp_mean_c": 60, "cycles_per_day": cycles_per_day},
    ]
    summary = wearing(published("1e6 cycles", USE, LAWS, use=USE), profile={"phases": phases})
    assert any("no swing in hills" in raised["message"] for raised in summary["findings"]) == is_doubted


def test_a_component_s_voltage_that_is_held_against_the_tests_is_not_unused():
    summary = wearing(
        {"tests": ["life"], "distribution": "weibull"},
        {"Q1": {"stresses": {"vds_v": 800}}},
        files={"a.csv": table(time=LIVES, status=["failed"] * len(LIVES), vds_v=[960] * len(LIVES))},
        tests={"life": {"files": "a.csv"}},
    )
    assert "unused_stress" not in codes(summary)


@pytest.mark.parametrize(("off_v", "is_doubted"), [(-4, False), (-35, True)])
def test_a_large_voltage_of_the_other_polarity_is_not_taken_for_harmless(off_v, is_doubted):
    vgs_v = np.repeat([36, 40], 10)
    summary = wearing(
        {"tests": ["life"], "distribution": "weibull", "stresses": {"vgs_v": "exponential"}, "use": {"vgs_v": 18}},
        profile={"phases": [{"share": 0.5, "vgs_v": 18}, {"share": 0.5, "vgs_v": off_v}]},
        files={"a.csv": table(time=LIVES * np.exp(36 - vgs_v), status=["failed"] * len(LIVES), vgs_v=vgs_v)},
        tests={"life": {"files": "a.csv"}},
    )
    assert any("other polarity" in raised["message"] for raised in summary["findings"]) == is_doubted


CAPACITOR = {
    "published": {"model": "electrolytic_capacitor", "life": "5000 h", "at": {"temp_c": 105, "ripple_ratio": 1}}
}


@pytest.mark.parametrize(("ripple_ratio", "is_outside"), [(1, False), (2, True)])
def test_more_than_the_rated_ripple_is_outside_the_capacitor_s_rule(ripple_ratio, is_outside):
    summary = wearing(CAPACITOR, {"C1": {"stresses": {"temp_c": 90, "ripple_ratio": ripple_ratio}}})
    assert ("outside_validity" in codes(summary)) == is_outside


def test_a_ripple_that_heats_twice_is_named():
    placement = {
        "currents": [{"rms_a": 3, "frequency_hz": 100}],
        "derive": {"ripple_ratio": "ripple_a / 3"},
        "thermal": {"power": "esr_loss_w", "reference": 80, "r_k_per_w": 12},
    }
    summary = wearing(CAPACITOR, {"C1": placement}, part={"esr_ohm": {100: 0.1}})
    assert "heats C1 twice" in messages(summary, "assumed_reading")


@pytest.mark.parametrize(("tj_c", "status"), [(25, "met"), (90, "conditional")])
def test_a_temperature_under_another_name_is_not_passed_over_because_another_model_reads_it(tj_c, status):
    summary = run(
        mechanisms={
            "oxide": published("1e9 years", {"tj_c": 150}, {"tj_c": {"arrhenius": 0.7}}),
            "damp": published("1e9 years", {"temp_c": 85}, {"temp_c": {"arrhenius": 0.7}}, use={"temp_c": 30}),
        },
        parts={"fet": {"mechanisms": ["oxide", "damp"]}},
        system={"components": [{"ref": "Q1", "part": "fet", "stresses": {"tj_c": tj_c}}]},
        goals={"useful_life": "10 years"},
    )
    assert summary["verdict"]["status"] == status
