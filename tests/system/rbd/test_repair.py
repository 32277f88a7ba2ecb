"""Repair while the system runs, against closed forms, the chain's differential equation and a plain simulation."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from support import codes
from support.reading import refusal
from support.systems import SERVICE_H, YEAR_H, arrhenius, assembled, messages, nominal, published, run, table, wearing

DAY = {"mttr": "24 h"}
PAIR = {"quantity": 2, "need": 1}


def failed(summary):
    return 1 - nominal(summary)["reliability"]["estimate"]


def down(summary):
    return 1 - nominal(summary)["availability"]["estimate"]


def supplies(part=None, system=None, others=(), goals=None, **placement):
    """Units of 100,000 FIT under the ref M. A controller of 5000 FIT is at hand for `others`."""
    parts = {"psu": {"fit": 1e5, **(part or {})}, "controller": {"fit": 5000}}
    components = [{"ref": "M", "part": "psu", **placement}, *others]
    return run(parts=parts, system={"components": components, **(system or {})}, goals=goals or {})


def pair_down(rate_per_h, mttr_h=24):
    """With one crew."""
    load = rate_per_h * mttr_h
    return 2 * load**2 / (1 + 2 * load + 2 * load**2)


def weibull_rate(eta_years, shape, interval_years=math.inf):
    eta_h = eta_years * YEAR_H
    return lambda age_h: shape / eta_h * (math.fmod(age_h, interval_years * YEAR_H) / eta_h) ** (shape - 1)


def failed_by_equation(rates_at, failures_to_fail, mttr_h, crews=1, *, is_standby=False, breaks_h=()):
    """Kolmogorov's forward equation over all sets of failed members, by a stiff solver."""
    size = len(rates_at(1.0))
    states = [set(state) for count in range(failures_to_fail) for state in itertools.combinations(range(size), count)]

    def generator(age_h, _):
        matrix = np.zeros((len(states) + 1, len(states) + 1))
        for row, state in enumerate(states):
            working = [member for member in range(size) if member not in state]
            for member in working[:1] if is_standby else working:
                after = state | {member}
                matrix[row, states.index(after) if after in states else -1] += rates_at(age_h)[member]
            for member in state:
                matrix[row, states.index(state - {member})] = min(crews / len(state), 1) / mttr_h
        return (matrix - np.diag(matrix.sum(axis=1))).T

    probabilities = np.eye(len(states) + 1)[0]
    for start_h, end_h in itertools.pairwise([0, *breaks_h, SERVICE_H]):
        span_h = (start_h + 1e-9, end_h - 1e-9)
        solution = integrate.solve_ivp(
            lambda age_h, p: generator(age_h, p) @ p, span_h, probabilities, "BDF", jac=generator, rtol=1e-6, atol=1e-14
        )
        probabilities = solution.y[:, -1]
    return probabilities[-1]


@pytest.mark.parametrize("mttr_h", [1, 24, 2000, 1e6])
def test_a_repaired_pair_has_the_textbook_reliability(mttr_h):
    rate = 1e-5
    slow, fast = sorted(np.roots([1, 3 * rate + 1 / mttr_h, 2 * rate**2]), reverse=True)
    expected = (slow * math.exp(fast * SERVICE_H) - fast * math.exp(slow * SERVICE_H)) / (slow - fast)
    scenario = nominal(supplies({"fit": 1e9 * rate}, **PAIR, repair={"mttr": f"{mttr_h} h"}))
    assert 1 - scenario["reliability"]["estimate"] == approx(1 - expected, rel=1e-6)
    assert scenario["mttf_h"] == approx((3 * rate + 1 / mttr_h) / (2 * rate**2), rel=1e-6)


def test_a_pair_has_one_set_of_figures_however_it_is_written():
    life = {"wear": published("6 years", meaning="eta", shape=2.5)}
    part = {"fit": 2e4, "error_factor": 2, "mechanisms": ["wear"]}
    group = {"repair": DAY, "common_cause": 0.01}
    as_copies = {"components": [{"ref": "M", "part": "p", **PAIR, **group}]}
    as_gate = {
        "components": [{"ref": ref, "part": "p"} for ref in "AB"],
        "structure": {"parallel": ["A", "B"], **group},
    }
    first, second = (nominal(run(mechanisms=life, parts={"p": part}, system=system)) for system in (as_copies, as_gate))
    for figure in ("reliability", "availability", "useful_life_years"):
        assert first[figure] == approx(second[figure], rel=1e-7)
    [alone] = first["repaired_groups"]
    assert alone["reliability"] == approx(first["reliability"])
    assert alone["unavailability"] == approx(1 - first["availability"]["estimate"])
    assert alone["mttf_h"] == approx(first["mttf_h"])
    assert sorted(cut_set["order"] for cut_set in second["cut_sets"]) == [1, 2]  # the common cause, and both units


@pytest.mark.parametrize(("eta_years", "shape"), [(6, 2), (8, 5), (9, 12), (300, 0.6), (1e6, 0.35)])
@pytest.mark.parametrize("mttr_h", [24, 3000])
def test_ageing_copies_follow_the_chain_s_equation(eta_years, shape, mttr_h):
    new_units = math.exp(max(1 - shape, 0) * (10 / eta_years) ** shape)  # which bring early failures of their own
    rate_at = weibull_rate(eta_years, shape)
    placed = {"quantity": 3, "need": 2, "repair": {"mttr": f"{mttr_h} h"}}
    summary = wearing(published(f"{eta_years} years", meaning="eta", shape=shape), {"M": placed})
    assert failed(summary) == approx(
        failed_by_equation(lambda age_h: [new_units * rate_at(age_h)] * 3, 2, mttr_h), rel=0.01
    )


@pytest.mark.parametrize(
    ("gate", "failures_to_fail", "crews"),
    [({"parallel": list("ABC")}, 3, 2), ({"k_of_n": 3, "of": list("ABCD")}, 2, 1), ({"standby": list("ABC")}, 3, 1)],
)
def test_unlike_members_follow_the_chain_s_equation(gate, failures_to_fail, crews):
    rates = dict(zip(gate.get("of", "ABC"), [2e-4, 1e-5, 5e-5, 3e-6], strict=False))
    parts = {name: {"fit": 1e9 * rate} for name, rate in rates.items()}
    summary = assembled(parts, gate | {"repair": {"mttr": "500 h", "crews": crews}})
    expected = failed_by_equation(
        lambda _: list(rates.values()), failures_to_fail, 500, crews, is_standby="standby" in gate
    )
    assert failed(summary) == approx(expected, rel=1e-4)


def test_a_large_gate_of_unlike_members_has_its_exact_availability_and_a_cautious_reliability():
    rates = np.array([2e-4, 1e-5, 5e-5, 3e-6, 1e-4, 7e-5])
    parts = {name: {"fit": float(1e9 * rate)} for name, rate in zip("ABCDEF", rates, strict=True)}
    summary = assembled(parts, {"k_of_n": 5, "of": list(parts), "repair": {"mttr": "24 h", "crews": 6}})
    assert down(summary) == approx(1 - (1 + 24 * rates.sum()) / np.prod(1 + 24 * rates))  # members are independent
    assert 1 < failed(summary) / failed_by_equation(lambda _: rates, 2, 24, 6) < 1.005


@pytest.mark.parametrize(
    ("interval_years", "eta_years", "load"), [(4, 3, {}), (0.25, 0.3, {}), (4, 3, {"load_a": "80 / quantity"})]
)
def test_a_part_that_is_replaced_apart_from_its_repaired_group(interval_years, eta_years, load):
    """No life depends on the load, so sharing it must change nothing."""
    fan_at = weibull_rate(eta_years, 3, interval_years)
    board_at = weibull_rate(7, 2)
    inside = [{"ref": "F", "part": "fan", "replace_every": f"{interval_years} years"}, {"ref": "B", "part": "board"}]
    summary = run(
        mechanisms={
            "bearing": published(f"{eta_years} years", meaning="eta", shape=3),
            "solder": published("7 years", meaning="eta", shape=2),
        },
        parts={"fan": {"mechanisms": ["bearing"]}, "board": {"mechanisms": ["solder"]}},
        assemblies={"module": {"components": inside}},
        system={"components": [{"ref": "M", "assembly": "module", **PAIR, "repair": DAY, "derive": load}]},
    )
    breaks_h = np.arange(interval_years * YEAR_H, SERVICE_H - 1, interval_years * YEAR_H)
    expected = failed_by_equation(lambda age_h: [fan_at(age_h) + board_at(age_h)] * 2, 2, 24, breaks_h=breaks_h)
    assert failed(summary) == approx(expected, rel=0.01)


def simulated(quantity, need, mttr_h, eta_h_by_working, shape, common_cause=0.0):
    """The share of groups that ever go down, and the share of the time for which they are; with one crew."""
    random = np.random.default_rng(2)
    groups, steps = 30_000, 1500
    step_h = SERVICE_H / steps
    damage = np.zeros(groups)  # of every unit: a repair leaves it as it was
    working = np.full(groups, quantity)
    went_down = np.zeros(groups, dtype=bool)
    steps_down = 0
    for _ in range(steps):
        later = damage + step_h / eta_h_by_working(np.maximum(working, need))
        hazard = later**shape - damage**shape
        damage = later
        chance = random.random(groups)
        is_repaired = (working < quantity) & (chance > 1 - step_h / mttr_h)
        working = working + is_repaired - (chance < (1 - common_cause) * hazard * working)
        working[random.random(groups) < common_cause * hazard] = 0
        went_down |= working < need
        steps_down += np.mean(working < need)
    return went_down.mean(), steps_down / steps


def test_a_group_with_a_common_cause_against_a_simulation():
    ever_down, share_down = simulated(3, 2, 1000, lambda _: 6 * YEAR_H, 2, common_cause=0.02)
    placed = {"quantity": 3, "need": 2, "common_cause": 0.02, "repair": {"mttr": "1000 h"}}
    summary = wearing(published("6 years", meaning="eta", shape=2), {"M": placed})
    assert failed(summary) == approx(ever_down, abs=0.012)
    assert 1 < down(summary) / share_down < 1.12  # the steady state runs ahead of rates that rise


@pytest.mark.parametrize(("quantity", "need", "eta_years"), [(2, 1, 12), (3, 1, 4)])
def test_a_repaired_group_that_shares_a_load_against_a_simulation(quantity, need, eta_years):
    ever_down, _ = simulated(quantity, need, 700, lambda working: eta_years * YEAR_H * (working / 2) ** 2, 2)
    life = published(f"{eta_years} years", {"current_a": 40}, {"current_a": {"power": 2}}, meaning="eta")
    placed = {"quantity": quantity, "need": need, "repair": {"mttr": "700 h"}, "derive": {"current_a": "80 / quantity"}}
    assert failed(wearing(life, {"M": placed})) == approx(ever_down, rel=0.07)


def test_a_cold_spare_is_never_the_worse_for_repair():
    mechanisms = {"wear": published("7 years", meaning="eta", shape=6)}
    parts = {name: {"mechanisms": ["wear"]} for name in "AB"}
    without, slow, quick = (
        failed(assembled(parts, {"standby": ["A", "B"], **repair}, mechanisms=mechanisms))
        for repair in ({}, {"repair": {"mttr": "90 days"}}, {"repair": {"mttr": "4 h"}})
    )
    assert quick < slow <= without


def test_a_mode_that_defeats_a_repaired_pair_stays_in_series():
    fet = {"fit": 1e4, "modes": {"short": 0.3, "open": 0.7}}
    shorts = [{"unit": ref, "mode": "short"} for ref in "AB"]
    summary = assembled({"A": fet, "B": fet}, [{"parallel": ["A", "B"], "repair": DAY}, *shorts])
    assert failed(summary) == approx(-math.expm1(-2 * 3e-6 * SERVICE_H), rel=1e-3)


def test_shared_hardware_under_a_further_spare_gets_no_credit_and_a_note():
    parts = {name: {"fit": 1e4} for name in "ABC"}
    repaired = assembled(parts, {"parallel": [{"parallel": ["A", "B"], "repair": DAY}, ["A", "C"]]})
    assert failed(repaired) == approx((-math.expm1(-1e-5 * SERVICE_H)) ** 2)
    assert "no credit for the repair of A, B" in messages(repaired, "cautious_reading")


def test_the_availability_and_its_bounds_follow_the_rate_s_error():
    summary = supplies({"error_factor": 2}, **PAIR, repair=DAY, goals={"availability": "99.99 %"})
    scenario = nominal(summary)
    downtimes = [1 - scenario["availability"][key] for key in ("estimate", "lower", "upper")]
    assert downtimes == approx([pair_down(rate) for rate in (1e-4, 2e-4, 0.5e-4)], rel=0.01)
    [goal] = scenario["goals"]
    assert (goal["met"], goal["value"]) == (True, scenario["availability"]["lower"])
    assert goal["margin"] == approx(1e-4 / downtimes[1])
    [break_even] = goal["break_even"]
    assert pair_down(2e-4 * break_even["factor"]) == approx(1e-4, rel=0.01)


@pytest.mark.parametrize(("controller", "system"), [({"repair": {"mttr": "8 h"}}, {}), ({}, {"mttr": "8 h"})])
def test_a_part_in_series_adds_its_own_downtime(controller, system):
    others = [{"ref": "C", "part": "controller", **controller}]
    summary = supplies(system=system, others=others, goals={"availability": "99.999 %"}, **PAIR, repair=DAY)
    assert down(summary) == approx(1 - (1 - pair_down(1e-4)) / (1 + 5e-6 * 8))
    [goal] = nominal(summary)["goals"]
    assert (goal["met"], goal["limited_by"]["ref"]) == (False, "C")
    share = goal["fit_needed"] / 205_000
    assert 1 - (1 - pair_down(1e-4 * share)) / (1 + 5e-6 * share * 8) == approx(1e-5, rel=2e-3)


def test_without_a_repair_time_for_a_part_the_availability_is_unknown():
    summary = supplies(others=[{"ref": "C", "part": "controller"}], goals={"availability": 0.9}, **PAIR, repair=DAY)
    assert (nominal(summary)["availability"], summary["verdict"]["status"]) == (None, "unknown")
    assert "no repair time is given for C" in messages(summary, "goal_unknown")


def test_redundancy_that_waits_for_the_system_to_fail_costs_the_system_s_mttr():
    outages = -math.log(1 - math.expm1(-1e-5 * SERVICE_H) ** 2)
    assert down(supplies({"fit": 1e4}, {"mttr": "8 h"}, **PAIR)) == approx(outages * 8 / SERVICE_H, rel=1e-4)


def test_repaired_groups_within_assemblies_and_gates_join_by_the_structure():
    inside = [{"ref": "M", "part": "psu", **PAIR, "repair": DAY}, {"ref": "C", "part": "controller"}]
    parts = {"psu": {"fit": 1e5}, "controller": {"fit": 5000}}
    three_racks = {"components": [{"ref": "R", "assembly": "rack", "quantity": 3}], "mttr": "8 h"}
    summary = run(parts=parts, assemblies={"rack": {"components": inside}}, system=three_racks)
    assert down(summary) == approx(1 - ((1 - pair_down(1e-4)) / (1 + 5e-6 * 8)) ** 3)

    slow = {"repair": {"mttr": "2400 h"}, **PAIR}
    either = supplies(
        system={"structure": {"parallel": ["M", "N"]}}, others=[{"ref": "N", "part": "psu", **slow}], **slow
    )
    assert down(either) == approx(pair_down(1e-4, 2400) ** 2)
    assert "cautious_reading" in codes(either)


def test_the_availability_of_ageing_members_is_the_mean_over_their_ages():
    rate_at = weibull_rate(5, 3)
    expected = integrate.quad(lambda age_h: pair_down(rate_at(age_h)), 0, SERVICE_H)[0] / SERVICE_H
    summary = wearing(published("5 years", meaning="eta", shape=3), {"M": {**PAIR, "repair": DAY}})
    assert down(summary) == approx(expected, rel=0.003)


def test_a_remedy_for_the_availability_meets_it():
    def scenario_at(temp_c):
        life = published("5 years", {"temp_c": 100}, {"temp_c": {"arrhenius": 0.7}}, meaning="eta")
        placed = {**PAIR, "repair": DAY, "stresses": {"temp_c": temp_c}}
        return nominal(wearing(life, {"M": placed}, goals={"availability": "99.9999 %"}))

    [remedy] = scenario_at(100)["goals"][0]["remedies"]
    [goal] = scenario_at(remedy["needed"])["goals"]
    assert 1 <= goal["margin"] < 1.002


def test_n_against_a_repaired_n_plus_1():
    variants = {"spare": {}, "none": {"components": {"M": {"quantity": 1}}, "cost": -100}}
    summary = run(
        parts={"psu": {"fit": 1e5}},
        system={"components": [{"ref": "M", "part": "psu", **PAIR, "repair": DAY}]},
        goals={"availability": "99.99 %"},
        trades={"t": {"variants": variants}},
    )
    with_spare, without = summary["trades"]["t"]["cells"]
    assert 1 - with_spare["availability"]["estimate"] == approx(pair_down(1e-4))
    assert without["availability"]["estimate"] == approx(1 / (1 + 24e-4), rel=1e-9)
    assert without["reliability"]["estimate"] == approx(math.exp(-1e-4 * SERVICE_H))
    assert summary["trades"]["t"]["cheapest"] == "spare"


def test_a_quicker_repair_is_a_merit_in_a_trade():
    variants = {"listed": {}, "contract": {"components": {"M": {"repair": {"mttr": "4 h"}}}, "cost": 50}}
    system = {"components": [{"ref": "M", "part": "psu", "repair": DAY}]}
    summary = run(parts={"psu": {"fit": 1e5}}, system=system, trades={"t": {"variants": variants}})
    assert [variant["unbeaten"] for variant in summary["trades"]["t"]["variants"]] == [True, True]
    assert "trade_in_doubt" not in codes(summary)


def test_an_availability_alone_cannot_be_allocated():
    goals = {"availability": 0.99, "allocate": "equal"}
    assert "no goal on failures" in refusal(lambda: supplies(goals=goals, repair=DAY))


def test_repair_does_not_lengthen_the_useful_life():
    summary = wearing(published("6 years", meaning="eta", shape=2), {"M": {**PAIR, "repair": DAY}})
    assert nominal(summary)["useful_life_years"]["estimate"] == approx(6 * math.sqrt(-math.log(0.9)))  # 0.1² = 1 %


def test_new_units_with_early_failures_against_a_simulation():
    """Each failed unit is swapped for a new one. The pair is down if two failures come within the earlier's repair."""
    random = np.random.default_rng(3)
    pairs, mttr_h, eta_h, shape = 400_000, 2000, 150 * YEAR_H, 0.5
    repairs_h = random.exponential(mttr_h, (pairs, 2, 6))
    failures_h = (eta_h * random.weibull(shape, (pairs, 2, 6)) + repairs_h).cumsum(axis=2) - repairs_h
    first, second = failures_h[:, 0, :, None], failures_h[:, 1, None, :]
    overlaps = (first < second + repairs_h[:, 1, None, :]) & (second < first + repairs_h[:, 0, :, None])
    expected = (overlaps & (np.maximum(first, second) < SERVICE_H)).any(axis=(1, 2)).mean()
    summary = wearing(published("150 years", meaning="eta", shape=shape), {"M": {**PAIR, "repair": {"mttr": "2000 h"}}})
    assert 0.97 < failed(summary) / expected < 1.2


SEASONS = {"phases": [{"name": "summer", "share": 0.25, "temp_c": 90}, {"name": "rest", "share": 0.75, "temp_c": 40}]}
RATES_BY_SEASON = 2e-6 / arrhenius(0.7, [90, 40], 40)


def in_seasons(profile, mttr="24 h", files=None, *, is_mechanism=False, **placed):
    """A pair whose rate is 2000 FIT at 40 °C, either as a constant rate or as a life of shape 1."""
    law = {"temp_c": {"arrhenius": 0.7}}
    life = published("500000 h" if is_mechanism else "1e30 h", {"temp_c": 40}, law, meaning="eta", shape=1)
    part = {} if is_mechanism else {"fit": {"base": 2000, "at": {"temp_c": 40}, "acceleration": law}}
    return wearing(life, {"M": {**PAIR, "repair": {"mttr": mttr}, **placed}}, profile, files, part=part)


def hot_quarter_of(period_h):
    hours = np.arange(8761)
    temp_c = np.where(hours % period_h < period_h / 4, 90, 40)
    return {"trace": {"file": "trace.csv", "time_unit": "hours"}}, {"trace.csv": table(time=hours, temp_c=temp_c)}


@pytest.mark.parametrize("is_mechanism", [False, True])
@pytest.mark.parametrize(("profile", "files"), [(SEASONS, None), hot_quarter_of(8760)])
def test_a_hot_season_brings_failures_together(profile, files, is_mechanism):
    summary = in_seasons(profile, files=files, is_mechanism=is_mechanism)
    assert down(summary) == approx(pair_down(RATES_BY_SEASON) @ [0.25, 0.75], rel=0.02)
    outages_per_h = pair_down(RATES_BY_SEASON) @ [0.25, 0.75] / 24
    assert failed(summary) == approx(-math.expm1(-outages_per_h * SERVICE_H), rel=0.02)
    assert ("cautious_reading" in codes(summary)) == (files is None)


def test_a_daily_peak_evens_out_within_a_long_repair():
    profile, files = hot_quarter_of(24)
    expected = pair_down(RATES_BY_SEASON @ [0.25, 0.75], 720)
    assert down(in_seasons(profile, "720 h", files)) == approx(expected, rel=0.01)


def test_a_common_cause_follows_the_mean_rate_in_any_season():
    outages = 0.5 * RATES_BY_SEASON @ [0.25, 0.75] * SERVICE_H
    assert down(in_seasons(SEASONS, "1 h", common_cause=0.5)) == approx(outages / SERVICE_H, rel=0.001)


def test_a_season_of_large_cycles_brings_failures_together():
    """A quarter of the year has all the cycles that matter, so two failures meet four times as often."""

    def downtime(swings_k):
        temp_c = 40 + np.arange(8761) % 2 * swings_k
        profile = {"trace": {"file": "trace.csv", "time_unit": "hours", "cycles_of": "temp_c"}}
        life = published("1e5 cycles", {"swing_k": 50}, {"swing_k": {"power": 5}}, meaning="eta", shape=1)
        files = {"trace.csv": table(time=np.arange(8761), temp_c=temp_c)}
        return down(wearing(life, {"M": {**PAIR, "repair": DAY}}, profile, files))

    assert downtime(np.where(np.arange(8761) < 2190, 50 * 4**0.2, 1)) / downtime(50) == approx(4, rel=0.03)


def test_a_mode_that_defeats_the_spare_takes_its_component_s_repair_time():
    modes = {"modes": {"short": 0.1, "open": 0.9}}
    summary = supplies(modes, {"mttr": "1 h", "structure": {"unit": "M", "mode": "short"}}, **PAIR, repair=DAY)
    assert down(summary) == approx(2 * 1e-5 * 24 + pair_down(9e-5), rel=0.001)


def rack(inside, outside, others=(), **sections):
    components = [{"ref": f"P{index}", "part": "p", **inside} for index in range(10)]
    system = {"components": [{"ref": "M", "assembly": "module", **outside}, *others]}
    return run(parts={"p": {"fit": 1e4}}, assemblies={"module": {"components": components}}, system=system, **sections)


def test_a_slower_repair_within_a_repaired_assembly_is_refused():
    assert "M is repaired sooner than M/P0" in refusal(rack, {"repair": {"mttr": "30 days"}}, {"repair": DAY})


def test_the_group_that_is_down_longest_limits_the_availability():
    """Each of its ten parts adds less than the single part beside it."""
    beside = [{"ref": "C", "part": "p", "repair": {"mttr": "0.6 h"}}]
    summary = rack({}, {**PAIR, "repair": DAY}, beside, goals={"availability": "99.9999 %"})
    assert nominal(summary)["goals"][0]["limited_by"]["ref"].startswith("M/")


@pytest.mark.parametrize("goals", [{"availability": "99.9999 %"}, {"reliability": 0.99}])
def test_the_repair_time_that_is_advised_just_meets_the_goal(goals):
    [missed] = nominal(supplies(goals=goals, **PAIR, repair=DAY))["goals"]
    quicker = {"mttr": f"{24 * missed['repair_time_factor']} h"}
    assert 1 <= nominal(supplies(goals=goals, **PAIR, repair=quicker))["goals"][0]["margin"] < 1.002


def test_an_event_that_misses_the_goal_alone_is_named():
    structure = {"or": ["M", {"event": "flood", "probability": 0.01}]}
    summary = supplies(system={"structure": structure}, goals={"availability": 0.999}, **PAIR, repair=DAY)
    assert "(flood) miss it even if no part fails" in messages(summary, "goal_missed")


def varied(**variant):
    components = [{"ref": "M", "part": "psu", **PAIR, "repair": {"mttr": "24 h", "crews": 2}}]
    trades = {"t": {"variants": {"listed": {}, "varied": variant}}}
    summary = run(parts={"psu": {"fit": 1e4}}, system={"components": components, "mttr": "8 h"}, trades=trades)
    return summary["trades"]["t"]["cells"][1]


@pytest.mark.parametrize(("repair", "ratio"), [({"crews": 1}, 2), ({"mttr": "12 h"}, 0.25)])
def test_a_variant_changes_a_repair_key_by_key(repair, ratio):
    difference = varied(components={"M": {"repair": repair}})["downtime_against_first"]
    assert difference["ratio"]["estimate"] == approx(ratio, rel=0.001)


def test_a_variant_takes_a_repair_away_only_in_so_many_words():
    unrepaired = 1 - math.expm1(-1e-5 * SERVICE_H) ** 2
    case = varied(components={"M": {"repair": "none"}}, mttr="2 h")
    assert case["reliability"]["estimate"] == approx(unrepaired)
    assert 1 - case["availability"]["estimate"] == approx(-math.log(unrepaired) * 2 / SERVICE_H, rel=1e-4)
    assert "repair: none" in refusal(lambda: varied(components={"M": {"repair": None}}))


ON_DEMAND = {"mttr": "24 h", "structure": {"and": ["M", {"event": "backup_fails", "probability": 0.05}]}}


@pytest.mark.parametrize("placement", [{}, {"repair": DAY}])
def test_a_backup_that_may_fail_leaves_its_share_of_the_downtime(placement):
    load = 1e-4 * 24
    assert down(supplies(system=ON_DEMAND, **placement)) == approx(0.05 * load / (1 + load), rel=1e-3)


def test_each_failure_of_a_repaired_part_calls_on_its_backup_anew():
    demands = 1e-4 * SERVICE_H
    assert failed(supplies(system=ON_DEMAND, repair=DAY)) == approx(-math.expm1(-0.05 * demands), rel=1e-4)
    assert failed(supplies(system=ON_DEMAND)) == approx(-0.05 * math.expm1(-demands), rel=1e-4)


def test_events_that_alone_fail_the_system_keep_it_down():
    first, second = ({"event": name, "probability": 0.1} for name in "ab")
    structure = {"and": [first, {"or": [second, "M"]}]}
    load = 1e-4 * 24
    expected = 0.1 * 0.1 + 0.1 * 0.9 * load / (1 + load)
    assert down(supplies(system={"mttr": "24 h", "structure": structure})) == approx(expected, rel=1e-3)


def test_the_advised_repair_time_meets_the_goal_though_it_evens_out_less_of_a_daily_peak():
    profile, files = hot_quarter_of(24)
    rate = {"base": 2000, "at": {"temp_c": 40}, "acceleration": {"temp_c": {"arrhenius": 0.7}}}

    def goal_with(mttr_h):
        components = [{"ref": "M", "part": "p", **PAIR, "repair": {"mttr": f"{mttr_h} h"}}]
        system = {"profile": "year", "components": components}
        goals = {"availability": 1 - 2e-8}
        summary = run(files, parts={"p": {"fit": rate}}, profiles={"year": profile}, system=system, goals=goals)
        return nominal(summary)["goals"][0]

    advised_h = 48 * goal_with(48)["repair_time_factor"]
    assert advised_h < 6
    assert 1 <= goal_with(advised_h)["margin"] < 1.5


def test_a_season_that_matters_only_to_the_survivor_is_not_averaged_away():
    # An even rate leads while both work. The survivor's load brings out a rate that is nearly all in the hot phase.
    phases = [{"share": 0.1, "load_a": 2}, {"share": 0.9, "load_a": 0.2}]
    life = {"life": "1e6 h", "is": "mean", "at": {"current_a": 1}}
    pair = {"ref": "M", "part": "m", "quantity": 2, "need": 1, "repair": {"mttr": "10 h", "crews": 1}}
    summary = run(
        mechanisms={"wear": {"published": life, "stresses": {"current_a": {"power": 6}}, "shape": 1}},
        profiles={"site": {"phases": phases}},
        parts={"m": {"fit": 1000, "mechanisms": "wear"}},
        system={"profile": "site", "components": [pair | {"derive": {"current_a": "load_a / quantity"}}]},
    )
    both, alone = (1e-6 + 1e-6 * (np.array([2, 0.2]) / working) ** 6 for working in (2, 1))
    exact = np.array([0.1, 0.9]) @ (2 * both * alone) * 10**2
    assert exact <= 1 - nominal(summary)["availability"]["estimate"] < 10 * exact
