"""The advice for a missed goal holds when it is followed."""

import numpy as np
import pytest
from pytest import approx

from support import summarise
from support.studies import lot
from support.systems import messages, nominal, published, run, wearing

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


def large_board(offset_k=0.0, load="load"):
    """120 parts on a simulated trace of 3000 hours with two columns, which is asked in rough bins."""
    hours = np.arange(3000)
    columns = hours, 25 + 15 * np.sin(hours / 400) + 8 * np.sin(hours / 3.82), np.maximum(np.sin(hours / 3.82 + 1), 0)
    derive = f"{{temp_c: ambient_c + rise_k * ({load}) + {offset_k!r}}}"
    parts = ", ".join(
        f"{{ref: Q{n}, part: p, derive: {derive}, stresses: {{rise_k: {20 + n / 4}}}}}" for n in range(120)
    )
    study = f"""
    mechanisms: {{wear: {{published: {{life: 2e5 h, is: B10, at: {{temp_c: 85}}}}, shape: 2,
                        stresses: {{temp_c: {{arrhenius: 0.7}}}}}}}}
    profiles: {{year: {{trace: {{file: year.csv, time_unit: hours}}}}}}
    parts: {{p: {{mechanisms: wear}}}}
    system: {{profile: year, components: [{parts}]}}
    goals: {{useful_life: 20 years}}
    """
    trace = "time,ambient_c,load\n" + "".join(map("{},{:.3f},{:.4f}\n".format, *columns))
    return summarise(study, {"year.csv": trace})["system"]["scenarios"][0]


@pytest.mark.parametrize("load", ["load", "load > 0.02"])
def test_a_large_board_s_remedy_and_sensitivity_hold_in_a_full_run(load):
    found = large_board(load=load)
    remedy = next(option for option in found["goals"][0]["remedies"] if option["stress"] == "temp_c")
    assert len(remedy["refs"]) == 120
    assert 1 <= large_board(remedy["needed"] - remedy["present"], load)["goals"][0]["margin"] < 1.002
    warmer = large_board(5.0, load)["useful_life_years"]["estimate"]
    assert found["sensitivities"][0]["raised_years"] == pytest.approx(warmer, rel=3e-4)


def halving_life(life_h):
    return {
        "published": {"life": f"{life_h} h", "is": "B1", "at": {"temp_c": 80}},
        "stresses": {"temp_c": {"halving": 10}},
        "shape": 2,
    }


def test_two_parts_that_each_miss_the_goal_are_cooled_together():
    summary = run(
        mechanisms={"dry_out": halving_life(30000), "bearing": halving_life(40000)},
        parts={"capacitor": {"mechanisms": "dry_out"}, "fan": {"mechanisms": "bearing"}},
        system={
            "stresses": {"temp_c": 80},
            "components": [{"ref": "FAN", "part": "fan"}, {"ref": "C1", "part": "capacitor"}],
        },
        goals={"useful_life": "96000 h"},
    )
    # With one shape of 2, the lives add as 1 / L² and give 24,000 h. Four times that takes 20 K.
    [remedy] = nominal(summary)["goals"][0]["remedies"]
    assert (remedy["refs"], remedy["needed"]) == (["C1", "FAN"], approx(60, abs=0.05))


@pytest.mark.parametrize("goal", [{"fit": 100}, {"reliability": 0.9}])
def test_a_bank_limits_a_goal_however_its_designators_are_written(goal):
    parts = {"relay": {"fit": 40}, "driver": {"fit": 8}}
    relay = {"ref": "K1", "part": "relay"}
    as_one = [relay, {"ref": "U1", "part": "driver", "quantity": 6}]
    as_six = [relay, *({"ref": f"U{number}", "part": "driver"} for number in range(1, 7))]
    for components, alike in ((as_one, 0), (as_six, 5)):
        [judged] = nominal(run(parts=parts, system={"components": components}, goals=goal))["goals"]
        assert judged["limited_by"] == {"ref": "U1", "mechanism": None, "alike": alike}


CORROSION = published("3 years", {"temp_c": 35, "rh_pct": 60}, {"temp_c": {"arrhenius": 0.7}, "rh_pct": {"power": 3}})


@pytest.mark.parametrize(("given", "present"), [("rh_pct", 60), ("dew_point_c", 26)])
def test_corrosion_is_remedied_in_the_humidity_that_the_mission_gives_and_not_by_cooling(given, present):
    def goal(value):
        profile = {"phases": [{"share": 1, "temp_c": 35, given: value}]}
        mechanism = CORROSION | {"use": {"temp_c": 30, "rh_pct": 40}}
        return nominal(wearing(mechanism, profile=profile, goals={"useful_life": "5 years"}))["goals"][0]

    [remedy] = goal(present)["remedies"]
    assert (remedy["stress"], remedy["present"]) == (given, present)
    assert goal(remedy["needed"])["margin"] == approx(1.001, abs=0.001)


def test_equal_components_share_a_remedy_though_one_alone_could_bear_it():
    rate = {"base": 10, "at": {"temp_c": 100}, "acceleration": {"temp_c": {"halving": 10}}}
    components = [{"ref": f"Q{number}", "part": "fet"} for number in range(1, 7)]
    system = {"stresses": {"temp_c": 100}, "components": components}
    [remedy] = nominal(run(parts={"fet": {"fit": rate}}, system=system, goals={"fit": 55}))["goals"][0]["remedies"]
    assert (len(remedy["refs"]), remedy["needed"]) == (6, approx(100 + 10 * np.log2(55 / 60), abs=0.05))


def test_a_life_at_its_cap_is_not_to_be_cooled():
    mechanism = published("1e4 h", {"temp_c": 105}, {"temp_c": {"halving": 10}})
    mechanism["published"]["longest_life"] = "8 years"
    summary = wearing(mechanism, {"C1": {"stresses": {"temp_c": 40}}}, goals={"useful_life": "10 years"})
    for code in ("goal_missed", "wears_out_in_service"):
        assert "a lower stress does not help" in messages(summary, code)


def test_the_limiting_mechanism_s_stress_is_tried_wherever_it_stands_in_the_part_s_list():
    others = {f"{name}_v": 1 for name in "abcd"}
    summary = run(
        mechanisms={
            "remote": published("1e9 years", others, {name: {"power": 2} for name in others}),
            "damp": CORROSION,
        },
        parts={"module": {"mechanisms": ["remote", "damp"]}},
        system={"stresses": {**others, "temp_c": 35, "rh_pct": 60}, "components": [{"ref": "M", "part": "module"}]},
        goals={"useful_life": "5 years"},
    )
    [remedy] = nominal(summary)["goals"][0]["remedies"]
    assert (remedy["stress"], remedy["needed"]) == ("rh_pct", approx(60 * (3 / 5) ** (1 / 3), rel=1e-3))


def test_two_mechanisms_of_one_part_that_each_miss_the_goal_are_both_named():
    summary = run(
        mechanisms={"damp": CORROSION, "creep": published("4 years", {"load_w": 1}, {"load_w": {"power": 2}})},
        parts={"module": {"mechanisms": ["damp", "creep"]}},
        system={"stresses": {"load_w": 1, "temp_c": 35, "rh_pct": 60}, "components": [{"ref": "M", "part": "module"}]},
        goals={"useful_life": "5 years"},
    )
    assert "damp and creep must each improve" in messages(summary, "goal_missed")
