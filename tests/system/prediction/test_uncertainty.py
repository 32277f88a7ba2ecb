"""How the error of fitted models and of stresses reaches the system. The lots are simulated."""

import math

import numpy as np
import pytest
from pytest import approx

from support import codes
from support.systems import AGEING, FATIGUE, arrhenius, assembled, lives, nominal, on_trace, published, table, wearing


def lot(units_each, seed=1):
    temp_c = np.repeat([125, 150, 175], units_each)
    hours = 1000 * arrhenius(0.7, temp_c, 150) * np.random.default_rng(seed).weibull(2, len(temp_c))
    return table(time=hours, status=["F"] * len(hours), temp_c=temp_c)


def fitted(test="life", **more):
    return {
        "tests": [test],
        "distribution": "weibull",
        "stresses": {"temp_c": "arrhenius"},
        "use": {"temp_c": 60},
    } | more


def from_data(placements=None, mechanism=None, text=None, **more):
    files, tests = {"lot.csv": text or lot(60)}, {"life": {"files": "lot.csv"}}
    return wearing(mechanism or fitted(), placements, files=files, tests=tests, **more)


def triple(estimate):
    return [estimate["lower"], estimate["estimate"], estimate["upper"]]


def useful_life(summary):
    return triple(nominal(summary)["useful_life_years"])


def test_one_component_has_the_bounds_of_its_mechanism():
    summary = from_data()
    [b1] = [life for life in summary["mechanisms"]["wear"]["selected"]["life"] if life["fraction"] == 0.01]
    assert useful_life(summary) == approx([hours / 8760 for hours in triple(b1)], rel=0.04)


def test_components_share_one_draw_so_that_many_do_not_narrow_the_bounds():
    mechanism = fitted(shape=2)
    single_life = useful_life(from_data(None, mechanism))
    many = useful_life(from_data({f"Q{n}": {"stresses": {"temp_c": 60 + 1e-6 * n}} for n in range(100)}, mechanism))
    assert many == approx([years / 10 for years in single_life], rel=2e-3)


def test_merging_many_different_components_keeps_the_bounds():
    temp_c = np.linspace(40, 100, 300).tolist()
    mechanism = fitted(shape=2, stresses={"temp_c": {"arrhenius": 0.7}})
    single_life = useful_life(from_data(None, mechanism))
    many = useful_life(from_data({f"Q{n}": {"stresses": {"temp_c": t}} for n, t in enumerate(temp_c)}, mechanism))
    assert many == approx([years / (arrhenius(0.7, temp_c, 60) ** -2).sum() ** 0.5 for years in single_life], rel=5e-3)


def test_the_smaller_test_is_the_one_to_extend():
    summary = assembled(
        {"A": {"mechanisms": ["small"]}, "B": {"mechanisms": ["large"]}},
        files={"small.csv": lot(6), "large.csv": lot(100)},
        tests={name: {"files": f"{name}.csv"} for name in ("small", "large")},
        mechanisms={name: fitted(name, shape=2) for name in ("small", "large")},
    )
    sources = nominal(summary)["uncertainties"]
    assert [source["name"] for source in sources] == ["small", "large"]
    assert sum(source["share"] for source in sources) == approx(1)


def test_one_mechanism_s_scatter_between_lots_is_not_laid_to_another():
    header, *rows = lot(12).splitlines()
    in_lots = "\n".join([f"{header},lot", *(f"{row},{'ABC'[index % 3]}" for index, row in enumerate(rows))])
    remote = published("1e9 years")
    remote["published"]["error_factor"] = 2
    summary = assembled(
        {"A": {"mechanisms": ["wear"]}, "B": {"mechanisms": ["remote"]}},
        files={"a.csv": in_lots},
        tests={"life": {"files": "a.csv"}},
        mechanisms={"wear": fitted(), "remote": remote},
    )
    [of_remote] = [source for source in nominal(summary)["uncertainties"] if source["name"] == "remote"]
    life_years = nominal(summary)["useful_life_years"]["estimate"]
    assert list(of_remote["useful_life_years"].values()) == approx([life_years] * 3, rel=1e-3)


@pytest.mark.parametrize("select", ["conservative", "best_fit"])
def test_the_conservative_rule_is_applied_again_at_each_components_stress(select):
    # Two levels fit both laws equally well. The exponential is the shorter outside them, and the power law between.
    text = table(
        time=np.outer([1e4, 100], [0.5, 0.8, 1, 1.3]).ravel(), status=["F"] * 8, voltage_v=[400] * 4 + [900] * 4
    )
    mechanism = fitted(stresses={"voltage_v": ["exponential", "power"]}, use={"voltage_v": 400}, select=select)
    summary = from_data({str(v): {"stresses": {"voltage_v": v}} for v in (200, 400, 600)}, mechanism, text)
    found = [years / lives(summary)["400"] for years in (lives(summary)["200"], lives(summary)["600"])]
    laws = {"exponential": [100**0.4, 100**-0.4], "power": [100 ** (math.log(2) / math.log(2.25)), 0.1]}
    selected = laws[summary["mechanisms"]["wear"]["selected"]["laws"]["voltage_v"]]
    assert found == approx([100**0.4, 0.1] if select == "conservative" else selected, rel=1e-5)


def test_the_worse_of_two_mechanisms_is_chosen_for_each_component():
    mechanisms = {"hot": AGEING, "flat": published("20 years"), "both": {"worse_of": ["hot", "flat"]}}
    placements = {"A": {"stresses": {"temp_c": 100}}, "B": {"stresses": {"temp_c": 25}}}
    summary = assembled({ref: {"mechanisms": ["both"]} for ref in "AB"}, None, placements, mechanisms=mechanisms)
    assert lives(summary) == approx({"A": 10, "B": 20})


def test_a_mechanism_without_an_estimate_leaves_the_system_unknown():
    text = "time,status,temp_c\n1000,S,125\n1000,S,150\n"
    summary = from_data(text=text, part={"fit": 5}, goals={"useful_life": "1 year", "reliability": 0.9, "fit": 10})
    scenario = nominal(summary)
    assert {goal["name"]: goal["met"] for goal in scenario["goals"]} == dict.fromkeys(
        ["useful_life", "reliability"]
    ) | {"fit": True}
    assert scenario["reliability"] is None
    assert "no_estimate" in codes(summary)


@pytest.mark.parametrize("shape", [3, None])
def test_a_tolerance_on_the_swing_sets_the_bounds_and_the_tornado(shape):
    mechanism = published("3650 cycles", {"swing_k": 50}, {"swing_k": {"power": 5}}, shape=shape)
    placement = {"stresses": {"swing_k": 50, "cycles_per_day": 1}, "tolerances": {"swing_k": "5 %"}}
    summary = wearing(mechanism, {"Q1": placement})
    [bar] = nominal(summary)["sensitivities"]
    assert useful_life(summary) == approx([10 / 1.05**5, 10, 10 / 0.95**5], rel=2e-3)
    assert [bar["raised_years"], bar["lowered_years"]] == approx([10 / 1.05**5, 10 / 0.95**5])


def test_a_tolerance_on_an_input_passes_through_the_thermal_resistance():
    thermal = {"power": "power_w", "reference": 60, "r_k_per_w": 2}
    placement = {"stresses": {"power_w": 20}, "thermal": thermal, "tolerances": {"power_w": "10 %"}}
    assert useful_life(wearing(AGEING, {"Q1": placement})) == approx(10 * arrhenius(0.7, [104, 100, 96], 100), rel=2e-3)


def test_a_tolerance_on_power_passes_through_a_foster_network_into_the_cycles():
    thermal = {"power": "power_w", "reference": 40, "foster": [{"r_k_per_w": 0.5, "tau_s": 1}]}
    files = {"trace.csv": table(time=[0, 100, 200], power_w=[100, 0, 100])}
    summary = wearing(FATIGUE, None, on_trace(thermal=thermal), files, {"tolerances": {"power_w": "10 %"}})
    assert useful_life(summary) == approx([2e8 / 8760 / 3600 / gain**5 for gain in (1.1, 1, 0.9)], rel=3e-3)


def test_a_tolerance_moves_a_constant_rate_and_the_rating_check():
    part = {"fit": {"base": 5, "at": {"temp_c": 55}, "acceleration": {"temp_c": {"arrhenius": 0.7}}}}
    placements = {"U1": {"stresses": {"temp_c": 55}, "tolerances": {"temp_c": 10}}}
    summary = assembled({"U1": part | {"ratings": {"temp_c": 60}}}, None, placements, goals={"fit": 6})
    [goal] = nominal(summary)["goals"]
    assert [goal["estimate"], goal["value"], goal["met"]] == [5, approx(5 / arrhenius(0.7, 65, 55), rel=2e-3), False]
    assert "over_rating" in codes(summary)
