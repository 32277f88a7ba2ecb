"""Loss tables, temperatures that depend on themselves, heat sinks, ripple, and duties and scenarios as formulas."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, signal

from dfrflow.common.errors import ThermalRunaway
from dfrflow.common.formula import formula
from dfrflow.mission.electrothermal import Heater, solve_temperatures
from dfrflow.mission.ripple import swing_k_per_w
from dfrflow.study.thermal import FosterStage, Network
from support import codes
from support.reading import refusal
from support.systems import FATIGUE, YEAR_H, by_ref, lives, messages, nominal, on_trace, published, run, table, wearing

FOSTER = [{"r_k_per_w": 0.1, "tau_s": 0.01}, {"r_k_per_w": 0.4, "tau_s": 0.5}]
HALVING = published("10 years", {"temp_c": 70}, {"temp_c": {"halving": 10}})


def heated(*components, files=None, goals=None, part=None, **system):
    placed = [{"ref": f"Q{number}", "part": "fet", **settings} for number, settings in enumerate(components, 1)]
    parts = {"fet": {"fit": 10, "ratings": {"temp_c": 400}} | (part or {})}
    return run(files, parts=parts, system={"components": placed, **system}, goals=goals)


def seen(summary, stress="temp_c", key="max"):
    components = nominal(summary)["components"]
    return [row[key] for component in components for row in component["stresses"] if row["name"] == stress]


def grid(loss, **axes):
    points = np.array(list(itertools.product(*axes.values()))).T
    return {"losses.csv": table(**dict(zip(axes, points, strict=True)), loss_w=loss(*points))}


def from_table(**stresses):
    thermal = {"power": "loss_w", "reference": 50, "r_k_per_w": 2}
    return {"stresses": stresses, "derive": {"loss_w": {"table": "losses.csv"}}, "thermal": thermal}


def test_a_table_s_temperature_is_the_part_s_own():
    files = grid(lambda amps, temp_c: amps * (1 + temp_c / 100), current_a=[20, 0, 10], temp_c=[25, 175])
    summary = heated(from_table(current_a=15), files=files)
    assert seen(summary) == approx([(50 + 30) / (1 - 0.3)]) and "outside_validity" not in codes(summary)


def test_past_its_edge_a_table_goes_on_with_a_warning():
    summary = heated(from_table(current_a=30), files=grid(lambda amps: amps / 2, current_a=[0, 10, 20]))
    assert seen(summary) == approx([80]) and "reaches 30" in messages(summary, "outside_validity")


def test_a_table_with_a_hole_is_refused():
    files = {"losses.csv": "current_a,voltage_v,loss_w\n10,400,8\n20,400,16\n10,600,10\n"}
    assert "current_a 20, voltage_v 600" in refusal(
        lambda: heated(from_table(current_a=15, voltage_v=450), files=files)
    )


@pytest.mark.parametrize("watts", [15, 19.3])
def test_the_stable_root_is_found_right_up_to_runaway(watts):
    thermal = {"power": f"{watts} * ((own_c + 273.15) / 298.15) ** 2.3", "reference": 40, "r_k_per_w": 3}
    touching_c = 313.15 * 2.3 / 1.3 - 273.15  # where the two roots meet
    root = optimize.brentq(lambda t: 40 + 3 * watts * ((t + 273.15) / 298.15) ** 2.3 - t, 40, touching_c)
    assert seen(heated({"thermal": thermal})) == approx([root], rel=1e-6)


@pytest.mark.parametrize(("watts", "tolerances"), [(19.33, {}), (18, {"base_w": "10 %"})])
def test_runaway_misses_every_goal(watts, tolerances):
    thermal = {"power": "base_w * ((own_c + 273.15) / 298.15) ** 2.3", "reference": 40, "r_k_per_w": 3}
    placement = {"thermal": thermal, "stresses": {"base_w": watts}, "tolerances": tolerances}
    summary = heated(placement, goals={"fit": 1e6, "reliability": 0.1})
    assert [goal["status"] for goal in nominal(summary)["goals"]] == ["missed"] * 2
    assert "thermal runaway" in summary["verdict"]["text"]


@given(
    st.lists(
        st.tuples(st.floats(1, 30), st.floats(-0.02, 0.2), st.floats(0.1, 3), st.integers(1, 4)), min_size=1, max_size=4
    )
)
def test_linear_losses_on_a_sink_solve_their_matrix_equation(parts):
    watts, slopes, resistances, units = np.array(parts).T
    matrix = np.diag(resistances) + 0.5 * units
    heaters = [Heater(lambda t, w=w, s=s: w + s * (t - 40), Network(r_k_per_w=r), n) for w, s, r, n in parts]
    expected = 40 + np.linalg.solve(np.eye(len(parts)) - matrix * slopes, matrix @ watts)
    if np.linalg.eigvals(matrix * slopes).real.max() < 1 and expected.max() < 1000:
        assert solve_temperatures(heaters, np.array([40.0]), Network(r_k_per_w=0.5)).heaters_c.ravel() == approx(
            expected
        )
    else:
        with pytest.raises(ThermalRunaway):
            solve_temperatures(heaters, np.array([40.0]), Network(r_k_per_w=0.5))


def test_each_copy_has_its_own_sink_and_all_heat_the_system_s():
    def on(sink):
        return {"ref": sink, "part": "fet", "quantity": 2, "thermal": {"power": 10, "sink": sink, "r_k_per_w": 1}}

    sink = {"reference": 40, "r_k_per_w": 0.5}
    summary = run(
        parts={"fet": {"fit": 1, "ratings": {"temp_c": 175}}},
        assemblies={"module": {"sinks": {"own": sink}, "components": [on("own"), on("plate")]}},
        system={"sinks": {"plate": sink}, "components": [{"ref": "M", "assembly": "module", "quantity": 3}]},
    )
    assert seen(summary) == approx([40 + 10 + 10, 40 + 30 + 10])


@pytest.mark.parametrize("waveform", ["square", "half_sine"])
@pytest.mark.parametrize("hertz", [1, 50])
def test_the_ripple_s_swing_is_that_of_a_simulated_network(waveform, hertz):
    angles = 2 * np.pi * (np.arange(2000 * 400) + 0.5) / 2000
    power = 2.0 * (np.sin(angles) > 0) if waveform == "square" else np.pi * np.maximum(np.sin(angles), 0)
    kept = [np.exp(-1 / (2000 * hertz * stage["tau_s"])) for stage in FOSTER]
    rise = sum(s["r_k_per_w"] * signal.lfilter([1 - k], [1, -k], power) for s, k in zip(FOSTER, kept, strict=True))
    assert swing_k_per_w([FosterStage(**s) for s in FOSTER], hertz, waveform) == approx(np.ptp(rise[-2000:]), rel=1e-3)


def test_ripple_on_a_trace_adds_to_its_cycles():
    files = {"trace.csv": table(time=[0, 43200, 86400], temp_c=[20, 70, 20], load=[1, 1, 1])}
    summary = wearing(FATIGUE, {"Q1": {"ripple": {"swing_k": "2 * load", "frequency_hz": 50}}}, on_trace(), files)
    assert lives(summary)["Q1"] == approx(1e6 / (365 * (52 / 50) ** 5 + 50 * 3600 * YEAR_H * (2 / 50) ** 5))


def test_a_capacitor_s_currents_each_meet_their_own_resistance():
    currents = [{"rms_a": "4 / quantity", "frequency_hz": 100}, {"rms_a": 3, "frequency_hz": 20000}]
    placement = {
        "quantity": 2,
        "currents": currents,
        "thermal": {"power": "esr_loss_w", "reference": 0, "r_k_per_w": 12},
    }
    summary = heated(placement, part={"esr_ohm": {100: 0.1, 20000: 0.04}, "ratings": {"ripple_a": 3, "temp_c": 105}})
    assert [*seen(summary), *seen(summary, "ripple_a")] == approx([9.12, 7.6**0.5])


def test_a_duty_that_is_a_formula_falls_where_it_says():
    phases = [{"share": 0.25, "temp_c": 70, "load": 1}, {"share": 0.75, "temp_c": 20, "load": 0}]
    summary = wearing(HALVING, {"Q1": {"duty": {"wear": "load > 0"}}}, {"phases": phases})
    assert lives(summary)["Q1"] == approx(40) and "duty_spread" not in codes(summary)
    assert [seen(summary, key=key)[0] for key in ("min", "mean", "max")] == approx([20, 32.5, 70])


def test_scenarios_build_on_the_mission_from_the_widest_name_inward():
    scenarios = {"hot": {"Q1": {"temp_c": "temp_c + 10"}, "*": {"temp_c": "temp_c + 10"}}}
    placements = {"Q1": {"derive": {"temp_c": "temp_c + 10"}}, "Q2": {}}
    summary = wearing(HALVING, placements, {"phases": [{"share": 1, "temp_c": 60}]}, system={"scenarios": scenarios})
    assert lives(summary) == approx({"Q1": 2.5, "Q2": 10})


def test_a_formula_builds_on_the_network_s_temperature():
    placement = {"thermal": {"power": 10, "reference": 40, "r_k_per_w": 2}, "derive": {"temp_c": "temp_c + 5"}}
    assert by_ref(nominal(heated(placement)))["Q1"]["ratings"][0]["peak"] == approx(65)


def test_tolerances_reach_a_rating_through_the_sink_and_add_in_squares():
    def on_sink(**more):
        return {"stresses": {"loss_w": 10}, "thermal": {"power": "loss_w", "sink": "main", "r_k_per_w": 1}, **more}

    summary = heated(
        on_sink(tolerances={"loss_w": "20 %"}),
        on_sink(),
        sinks={"main": {"reference": "ambient_c", "r_k_per_w": 1}},
        stresses={"ambient_c": 40},
        tolerances={"ambient_c": 3},
    )
    peaks = [component["ratings"][0]["peak"] for component in nominal(summary)["components"]]
    assert peaks == approx([70 + np.hypot(3, 4), 70 + np.hypot(3, 2)])


def test_more_ripple_current_is_more_heat():
    thermal = {"power": "esr_loss_w", "reference": 40, "r_k_per_w": 10}
    placement = {"currents": [{"rms_a": 2, "frequency_hz": 100}], "thermal": thermal}
    summary = heated(
        placement, part={"esr_ohm": {100: 0.1}}, scenarios={"more": {"Q1": {"ripple_a": "1.5 * ripple_a"}}}
    )
    assert seen(summary) == approx([49])


HOT = {"power": 10, "reference": 40, "r_k_per_w": 2}


@pytest.mark.parametrize(
    ("mechanism", "placement", "system", "said"),
    [
        (HALVING, {"thermal": HOT, "stresses": {"temp_c": 30}}, {}, "outranks"),
        (HALVING, {"thermal": HOT | {"reference": "temp_c"}, "stresses": {"temp_c": 30}}, {}, ""),
        (HALVING, {}, {"stresses": {"temp_c": 90}}, "gives it throughout"),
        (HALVING, {"currents": [{"rms_a": 2, "frequency_hz": 100}]}, {}, "heats nothing"),
        (FATIGUE, {"thermal": HOT}, {}, "shortens no life"),
    ],
)
def test_what_is_given_and_has_no_effect_is_named(mechanism, placement, system, said):
    profile = {"phases": [{"share": 1, "temp_c": 50, "swing_k": 30, "cycles_per_day": 1}]}
    part = {"esr_ohm": {100: 0.1}, "ratings": {"ripple_a": 5, "temp_c": 150}}
    found = messages(wearing(mechanism, {"Q1": placement}, profile, system=system, part=part), "unused_stress")
    assert said in found and bool(found) == bool(said)


def test_a_shift_that_does_not_reach_into_an_assembly_is_named():
    summary = run(
        mechanisms={"wear": HALVING},
        parts={"p": {"mechanisms": "wear"}},
        assemblies={"module": {"components": [{"ref": "C", "part": "p", "thermal": HOT}]}},
        system={"components": [{"ref": "M", "assembly": "module", "derive": {"temp_c": "temp_c + 15"}}]},
    )
    assert "does not reach M/C" in messages(summary, "unused_stress")


def test_a_loss_that_reads_a_temperature_nobody_gives_is_pointed_to_own_c():
    assert "own_c" in refusal(lambda: heated({"thermal": HOT | {"power": "0.1 * temp_c"}}))


@pytest.mark.parametrize("waveform", ["half_sine", "square"])
def test_the_ripple_s_crest_is_held_against_the_rating(waveform):
    seconds = np.arange(0, 5, 1e-4)
    wave = np.sin(2 * np.pi * 2 * seconds)
    power_w = 100 * np.pi * np.maximum(wave, 0) if waveform == "half_sine" else 200.0 * (wave > 0)
    decay = np.exp(-1e-4 / 0.1)
    stepped_c = 80 + signal.lfilter([0.4 * (1 - decay)], [1, -decay], power_w)

    thermal = {"power": 100, "reference": 80, "foster": [{"r_k_per_w": 0.4, "tau_s": 0.1}]}
    placement = {"thermal": thermal, "ripple": {"frequency_hz": 2, "waveform": waveform}}
    summary = heated(placement, part={"ratings": {"temp_c": 150}})
    [check] = nominal(summary)["components"][0]["ratings"]
    assert check["peak"] == approx(stepped_c.max(), abs=0.1)
    assert summary["verdict"]["status"] == "missed"


@pytest.mark.parametrize("ripple_k", ["10", "5 + 20 * (temp_c > 90)", "30 * (abs(temp_c - 100) < 5)"])
def test_ripple_on_a_trace_does_the_damage_of_the_whole_waveform(ripple_k):
    def slow_c(seconds):
        return 85 - 25 * np.cos(2 * np.pi * seconds / 20) + 6 * np.sin(2 * np.pi * seconds / 4)

    seconds = np.linspace(0, 20, 4001)  # a point on each crest and trough of 50 Hz
    swing_k = formula(ripple_k)({"temp_c": slow_c(seconds)})
    waveform_c = slow_c(seconds) + swing_k / 2 * np.sin(2 * np.pi * 50 * seconds)
    whole = wearing(FATIGUE, None, on_trace(), {"trace.csv": table(time=seconds, temp_c=waveform_c)})

    placements = {"Q1": {"ripple": {"frequency_hz": 50, "swing_k": ripple_k}}}
    files = {"trace.csv": table(time=seconds[::5], temp_c=slow_c(seconds[::5]))}
    assert lives(wearing(FATIGUE, placements, on_trace(), files)) == approx(lives(whole), rel=0.05)


@pytest.mark.parametrize(
    "network", [{"r_k_per_w": 0.7}, {"foster": [{"r_k_per_w": 0.7, "tau_s": 0.01}]}], ids=["plain", "foster"]
)
@pytest.mark.parametrize("power", ["loss_w", "loss_w + 0 * own_c"], ids=["given", "solved"])
def test_a_table_of_loads_holds_each_row_whatever_the_network(network, power):
    placements = {"Q1": {"thermal": {"power": power, "reference": 50, **network}}}
    files = {"trace.csv": table(time=[0, 10, 300], loss_w=[100, 0, 100])}
    damage_per_year = (2**5 / 30 + 2**-2 * 29 / 30) / 10  # 10 s at 120 °C, and 290 s at 50 °C
    assert lives(wearing(HALVING, placements, on_trace(), files))["Q1"] == approx(1 / damage_per_year, rel=0.01)


CURVES = {"losses.csv": "case_c,current_a,loss_w\n25,0,0\n25,20,8\n25,40,20\n25,60,36\n125,0,0\n125,25,17\n125,45,37\n"}


@pytest.mark.parametrize(
    ("current_a", "loss_w", "is_past_a_curve"), [(30, (14 + 22) / 2, False), (50, (28 + 42) / 2, True)]
)
def test_each_curve_of_a_table_may_have_its_own_points(current_a, loss_w, is_past_a_curve):
    summary = heated(from_table(case_c=75, current_a=current_a), files=CURVES)
    assert seen(summary, "loss_w") == approx([loss_w])
    assert ("outside_validity" in codes(summary)) == is_past_a_curve


def test_logarithmic_axes_follow_a_power_law_between_and_past_the_points():
    points = [(25, 1), (25, 9), (125, 2), (125, 4), (125, 20)]
    rows = [f"{case_c},{amps},{amps**2 * 2 ** (case_c / 50) / 100}" for case_c, amps in points]
    placement = from_table(case_c=75, current_a=12)
    placement["derive"]["loss_w"]["logarithmic"] = ["loss_w", "current_a"]
    summary = heated(placement, files={"losses.csv": "\n".join(["case_c,current_a,loss_w", *rows])})
    assert seen(summary, "loss_w") == approx([1.44 * 2**1.5])


def test_a_duty_on_a_table_of_loads_holds_each_row():
    files = {"trace.csv": table(time=[0, 4, 20, 22, 24], p_w=[0, 100, 10, 0, 0])}
    placements = {"Q1": {"stresses": {"temp_c": 70}, "duty": {"wear": "p_w > 50"}}}
    assert lives(wearing(HALVING, placements, on_trace(), files))["Q1"] == approx(10 * 24 / 16)


@pytest.mark.parametrize("tau_s", [3, 60, 300])
@pytest.mark.parametrize("on_sink", [False, True])
def test_a_few_rows_of_load_age_a_slow_network_as_stepping_through_them_does(tau_s, on_sink):
    power_w = np.tile(np.repeat([100.0, 0, 40], [3000, 1200, 4800]), 4)  # in steps of 0.1 s, until it is periodic
    decay = np.exp(-0.1 / tau_s)
    stepped_c = 50 + signal.lfilter([0.6 * (1 - decay)], [1, -decay], power_w)[-9000:]

    network = {"reference": 50, "foster": [{"r_k_per_w": 0.6, "tau_s": tau_s}]}
    thermal = {"power": "loss_w", **({"sink": "main", "r_k_per_w": 1e-6} if on_sink else network)}
    files = {"trace.csv": table(time=[0, 300, 420, 900], loss_w=[100, 0, 40, 100])}
    system = {"sinks": {"main": network}} if on_sink else {}
    summary = wearing(HALVING, {"Q1": {"thermal": thermal}}, on_trace(), files, system)
    assert lives(summary)["Q1"] == approx(10 / np.mean(2 ** ((stepped_c - 70) / 10)), rel=0.02)


@pytest.mark.parametrize("network", [{"r_k_per_w": 1}, {"foster": [{"r_k_per_w": 1, "tau_s": 300}]}])
def test_the_mean_of_a_load_holds_each_row_whatever_the_network(network):
    thermal = {"power": "0.2 * load_pct", "reference": 40, **network}
    files = {"trace.csv": table(time=[0, 1800, 3600, 36000], load_pct=[100, 50, 0, 0])}
    summary = wearing(HALVING, {"Q1": {"thermal": thermal}}, on_trace(), files)
    [load] = [stress for stress in nominal(summary)["components"][0]["stresses"] if stress["name"] == "load_pct"]
    assert load["mean"] == approx(7.5, rel=1e-3)
