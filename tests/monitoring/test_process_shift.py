"""Lots in the order in which they were made. All data are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from dfrflow.life.data.sample import Sample
from dfrflow.monitoring.lots.log_rank import expected_failures
from dfrflow.summary import changes
from support import codes
from support.systems import arrhenius, messages, run, table

MECHANISM = {"wear": {"tests": ["life"], "distribution": "weibull"}}


def lives(life_ratios, dates=None, seed=0):
    """Nine units a lot, with β = 3. The lots' names say nothing of their order."""
    random = np.random.default_rng(seed)
    lots = len(life_ratios)
    names = [f"{'QWERTYUIOP'[lot % 10]}{'KJHG'[lot // 10]}" for lot in range(lots)]
    dates = pd.date_range("2024-01-01", periods=lots, freq="MS").strftime("%Y-%m-%d") if dates is None else dates
    hours = 1000 * np.repeat(life_ratios, 9) * random.weibull(3, 9 * lots)
    return pd.DataFrame({"lot": np.repeat(names, 9), "date": np.repeat(dates, 9), "time": hours, "status": "failed"})


def watched(frame):
    return run({"a.csv": frame.to_csv(index=False)}, tests={"life": {"files": "a.csv"}}, mechanisms=MECHANISM)


def b10(summary):
    [life] = [life for life in summary["mechanisms"]["wear"]["selected"]["life"] if life["fraction"] == 0.1]
    return life["estimate"]


def test_after_a_step_the_life_is_that_of_the_lots_since_in_any_order_of_rows():
    frame = lives([1] * 20 + [0.6] * 6)
    summary = watched(frame.sample(frac=1, random_state=1))
    shift = summary["processes"][0]["shift"]
    assert (shift["kind"], shift["first_lot"]) == ("step", "QH")
    by_scipy = stats.weibull_min(*stats.weibull_min.fit(frame["time"][180:], floc=0))
    assert b10(summary) == approx(by_scipy.ppf(0.1), rel=1e-4)
    assert "except" not in messages(summary, "lot_drift") + messages(summary, "process_shift")


def test_a_steady_process_and_an_improvement_keep_every_lot():
    for life_ratios in ([1] * 30, [0.7] * 15 + [1] * 15):
        summary = watched(lives(life_ratios))
        assert "process_shift" not in codes(summary)
        assert summary["mechanisms"]["wear"]["units"] == 270


def test_a_slow_decline_is_judged_on_its_latest_lots():
    summary = watched(lives([1] * 10 + list(np.linspace(1, 0.45, 30))))
    assert summary["processes"][0]["shift"]["kind"] == "decline"
    assert b10(summary) == approx(stats.weibull_min.ppf(0.1, 3, scale=480), rel=0.2)


def test_one_weak_lot_is_flagged_and_is_no_shift():
    summary = watched(lives([1] * 12 + [0.4] + [1] * 12))
    assert "process_shift" not in codes(summary)
    assert [lot["name"] for lot in summary["mechanisms"]["wear"]["lots"] if lot["flagged"]] == ["EJ"]


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("Date code", [f"24{week:02}" for week in range(10, 22)]),
        ("date_code", [f"2024-W{week}" for week in range(10, 22)]),
        ("Date of manufacture", [f"{day}.03.2024" for day in range(7, 31, 2)]),
    ],
)
def test_dates_as_makers_write_them(column, cells):
    summary = watched(lives([1] * 9 + [0.4] * 3, cells).rename(columns={"date": column}))
    [process] = summary["processes"]
    assert (process["lots"][0]["date"], process["shift"]["first_lot"]) == ("2024-03-07", "PK")


def test_a_date_in_each_file_s_name_orders_the_lots():
    frame = lives([1] * 9 + [0.4] * 3)
    files = {
        f"lots/{lot}_{date}.csv": rows[["time", "status"]].to_csv(index=False)
        for (lot, date), rows in frame.groupby(["lot", "date"])
    }
    summary = run(files, tests={"life": {"files": "lots/*.csv"}}, mechanisms=MECHANISM)
    assert summary["processes"][0]["shift"]["first_lot"] == "PK_2024-10-01"


def test_many_lots_in_no_known_order_are_said_to_be_unwatched():
    assert "undated_lots" in codes(watched(lives([1] * 12).drop(columns="date")))


def counts(failures, **sections):
    lots = [f"L{lot}" for lot in range(len(failures))]
    files = {"a.csv": table(lot=lots, units=[770] * len(lots), time=[1000] * len(lots), failures=failures)}
    return run(files, tests={"htrb": {"files": "a.csv", "stresses": {"temp_c": 150}}}, **sections)


def test_a_lot_with_many_failures_misses_the_verdict():
    summary = counts([0] * 6 + [9] + [0] * 5)
    assert [(item["name"], item["status"]) for item in summary["verdict"]["judged"]] == [("L6", "missed")]
    assert "process_shift" not in codes(summary)


def test_a_fit_statement_counts_only_the_lots_since_a_shift():
    statement = {"fit": {"tests": ["htrb"], "activation_energy_ev": 0, "use_temp_c": 55}}
    summary = counts([0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 6, 8, 7], qualifications={"part": statement})
    expected_fit = 1e9 * stats.chi2.ppf(0.6, 2 * 21 + 2) / (2 * (3 * 770 - 21) * 1000)
    assert summary["qualifications"]["part"]["statement"]["fit_60"] == approx(expected_fit)


def test_a_larger_drift_from_some_lot_on_is_a_shift():
    random = np.random.default_rng(0)
    rows = []
    for lot, shift in enumerate([0.03] * 12 + [0.06] * 4):
        for unit in range(10):
            rows += [
                (f"L{lot}", f"{lot}-{unit}", 0, 3),
                (f"L{lot}", f"{lot}-{unit}", 1000, 3 + 3 * random.normal(shift, 0.005)),
            ]
    files = {"a.csv": pd.DataFrame(rows, columns=["lot", "serial", "time", "vth_v"]).to_csv(index=False)}
    summary = run(files, tests={"htgb": {"files": "a.csv", "degradation": {"shift_limit": {"vth_v": "±20 %"}}}})
    [shift] = [process["shift"] for process in summary["processes"] if process["measure"] == "drift"]
    assert (shift["first_lot"], shift["now"] / shift["before"]) == ("L12", approx(2, rel=0.06))


@pytest.mark.parametrize("seed", range(5))
def test_the_expected_failures_are_the_log_rank_test_s(seed):
    random = np.random.default_rng(seed)
    time = random.integers(1, 12, 40).astype(float)
    failed = random.random(40) < 0.6
    sample = Sample(time=time, time_from=np.full(40, np.nan), failed=failed, count=np.ones(40))
    by_hand = sum((time[:15] >= moment).sum() / (time >= moment).sum() for moment in time[failed])
    assert expected_failures(sample, np.zeros(40, dtype=int))[:15].sum() == approx(by_hand)


def test_a_process_that_has_recovered_is_judged_on_the_lots_since_and_none_is_flagged():
    summary = watched(lives([1] * 20 + [0.5] * 6 + [1] * 4))
    shift = summary["processes"][0]["shift"]
    assert (shift["is_over"], len(shift["current_lots"]), shift["now"]) == (True, 4, approx(0.5, rel=0.15))
    assert "lot_drift" not in codes(summary)


def test_lots_are_kept_from_a_day_on():
    files = {"a.csv": lives([1] * 12).to_csv(index=False)}
    summary = run(files, tests={"life": {"files": "a.csv", "keep": {"lot": {"since": "2024-10-01"}}}})
    assert summary["tests"]["life"]["units"] == 27


def test_a_shift_that_comes_with_a_new_temperature_is_seen_through_the_law():
    frame = lives([1] * 20 + [0.5] * 6).assign(temp_c=np.repeat([150] * 20 + [135] * 6, 9))
    frame["time"] *= arrhenius(0.7, frame["temp_c"], 150)
    mechanism = MECHANISM["wear"] | {"stresses": {"temp_c": {"arrhenius": 0.7}}, "use": {"temp_c": 55}}
    summary = run({"a.csv": frame.to_csv(index=False)}, tests={"life": {"files": "a.csv"}}, mechanisms={"m": mechanism})
    assert summary["processes"][0]["shift"]["first_lot"] == "QH"


def pass_fail(failures, hours=1000, temp_c=150, **sections):
    rows = pd.DataFrame({"lot": [f"K{lot}" for lot in range(len(failures))], "units": 231, "failures": failures})
    files = {"a.csv": rows.assign(hours=hours, temp_c=temp_c).to_csv(index=False)}
    return run(files, tests={"htrb": {"files": "a.csv"}}, **sections)


@pytest.mark.parametrize(("failures", "has_shifted"), [(3, False), (24, True)])
def test_counts_at_a_new_temperature_are_compared_by_the_study_s_own_law(failures, has_shifted):
    """An hour at 175 °C is 2.9 at 150 °C."""
    counted = {"failures": [1] * 20 + [failures] * 6, "temp_c": [150] * 20 + [175] * 6}
    rate = {"tests": ["htrb"], "acceleration": {"temp_c": {"arrhenius": 0.7}}, "use": {"temp_c": 55}}
    assert ("process_shift" in codes(pass_fail(**counted, early_life={"rate": rate}))) == has_shifted
    assert "uncompared_lots" in codes(pass_fail(**counted))


@pytest.mark.parametrize("weak_failures", [5, 20])
def test_readouts_a_few_hours_apart_change_nothing(weak_failures):
    failures = [5, 6, 4, 5, 7, 3, 5, 6, 4, 5, 6, weak_failures]
    alike, apart = (pass_fail(failures, hours)["processes"] for hours in (1000, 1000 + 2 * np.arange(12)))
    assert alike == apart
    assert apart[0]["lots"][-1]["flagged"] == (weak_failures == 20)


def test_lots_that_are_read_once_and_sooner_are_not_taken_for_weak():
    summary = pass_fail([12] * 10 + [9] * 3, hours=[1000] * 10 + [168] * 3)
    assert not {"process_shift", "lot_drift"} & codes(summary)


@pytest.mark.parametrize(
    ("form", "ordered_by"), [("L_%d.%m.%Y", "date"), ("L%m%y", None), ("L%m-%y", None), ("L%y%m", "number")]
)
def test_names_that_end_in_a_year_are_not_sorted_as_numbers(form, ordered_by):
    frame = lives([1] * 20 + [0.5] * 6)
    frame["lot"] = (pd.to_datetime(frame.pop("date")) + pd.Timedelta(days=19)).dt.strftime(form)
    summary = watched(frame)
    assert [process["ordered_by"] for process in summary["processes"]] == ([ordered_by] if ordered_by else [])
    assert ("process_shift" if ordered_by else "undated_lots") in codes(summary)


def test_bad_lots_after_good_ones_after_bad_ones_are_judged_alone():
    summary = watched(lives([1] * 9 + [0.55] * 6 + [1] * 7 + [0.5] * 4))
    assert len(summary["processes"][0]["shift"]["current_lots"]) == 4


def test_a_weak_lot_among_eight_does_not_hide_in_the_scatter_that_it_causes():
    assert "Lot YK" in messages(watched(lives([1] * 5 + [0.5] + [1] * 2)), "lot_drift")


def at_temperatures(frame, temps_c):
    frame = frame.assign(temp_c=temps_c, time=frame["time"] * arrhenius(0.7, temps_c, 150))
    mechanism = MECHANISM["wear"] | {"stresses": {"temp_c": "arrhenius"}, "use": {"temp_c": 55}}
    files = {"a.csv": frame.to_csv(index=False)}
    return run(files, tests={"life": {"files": "a.csv"}}, mechanisms={"wear": mechanism})


def test_a_fitted_law_between_earlier_and_newer_lots_could_hide_a_shift():
    frame = lives([1] * 14 + [0.6] * 6)
    assert "uncompared_lots" in codes(at_temperatures(frame, np.repeat([125] * 14 + [150] * 6, 9)))
    assert "uncompared_lots" not in codes(at_temperatures(frame, np.tile([125, 150], 90)))


def test_the_lots_since_a_shift_share_a_fitted_law_with_the_earlier_ones():
    summary = at_temperatures(lives([1] * 20 + [0.5] * 4), np.tile([125, 150], 108))
    assert summary["processes"][0]["shift"]["keeps_earlier_lots"]
    assert b10(summary) == approx(stats.weibull_min.ppf(0.1, 3, scale=500) * arrhenius(0.7, 55, 150), rel=0.5)


def drifting(factor, new_readouts, new_temp_c=150):
    """Twelve lots that are read until 1000 h, and four newer ones. The drift grows as the cube root of time."""
    random = np.random.default_rng(0)
    rows = []
    for lot in range(16):
        size, readouts, temp_c = (1, (168, 500, 1000), 150) if lot < 12 else (factor, new_readouts, new_temp_c)
        for unit in range(10):
            shift = size * random.normal(0.03, 0.004)
            for hours in (0, *readouts):
                rows.append((f"L{lot}", f"{lot}-{unit}", temp_c, hours, 3 + 3 * shift * (hours / 1000) ** (1 / 3)))
    files = {"a.csv": pd.DataFrame(rows, columns=["lot", "serial", "temp_c", "time", "vth_v"]).to_csv(index=False)}
    return run(files, tests={"htgb": {"files": "a.csv", "degradation": {"shift_limit": {"vth_v": "±20 %"}}}})


@pytest.mark.parametrize(
    ("readouts", "temp_c"),
    [((168, 500), 150), ((168, 500, 1000, 2000), 150), ((250, 750, 1500), 150), ((168, 500, 1000), 151)],
)
def test_drift_is_compared_across_small_changes_of_the_test(readouts, temp_c):
    assert not {"process_shift", "lot_drift", "uncompared_lots"} & set(codes(drifting(1, readouts, temp_c)))
    [shift] = [found["shift"] for found in drifting(2, readouts, temp_c)["processes"] if found["measure"] == "drift"]
    assert (shift["first_lot"], shift["now"] / shift["before"]) == ("L12", approx(2, rel=0.06))


def test_drift_that_cannot_be_compared_is_a_warning():
    assert "uncompared_lots" in codes(drifting(2, (168, 500, 1000), 175))


def test_a_second_step_and_a_recovery_are_news():
    first = [1] * 12 + [0.6] * 10
    before = watched(lives(first))
    worse = changes.news(before, watched(lives(first + [0.3] * 4)))
    better = changes.news(before, watched(lives(first + [1] * 5)))
    assert [news.is_bad for news in worse if "Worse again" in news.text] == [True]
    assert [news.is_bad for news in better if "Better again" in news.text] == [False]


def test_a_second_bad_lot_does_not_clear_the_verdict_of_a_monitor():
    one, two = counts([0] * 6 + [8]), counts([0] * 6 + [8, 11])
    assert "process_shift" in codes(two)
    assert [summary["verdict"]["status"] for summary in (one, two)] == ["missed", "missed"]
    assert two["verdict"]["text"].count("process has shifted") == 1

    answer = {"finding": "process_shift", "subject": "htrb", "up_to": {"failed_pct": 1.3}, "reason": "Contained."}
    assert counts([0] * 6 + [8, 11], answers=[answer])["verdict"]["status"] == "missed"
    answer["detail"] = "from lot L6"
    assert counts([0] * 6 + [8, 11], answers=[answer])["verdict"]["status"] is None
    assert counts([0] * 6 + [8, 11, 14], answers=[answer])["verdict"]["status"] == "missed"
    relapsed = counts([0] * 6 + [8, 11, 9, 9] + [0] * 8 + [8, 9, 8], answers=[answer])
    assert relapsed["verdict"]["status"] == "missed"
    assert "From lot L18 on, 1.1 % of the units fail" in messages(relapsed, "process_shift").replace("\xa0", " ")


def test_a_weak_lot_that_grows_worse_or_vanishes_is_news():
    weak = counts([0, 0, 6, 0, 0, 0])
    assert [news.is_bad for news in changes.news(weak, counts([0, 0, 60, 0, 0, 0]))] == [True]
    assert [news.text for news in changes.news(weak, counts([0] * 5))] == ["Verdict: missed → no verdict"]
    assert not changes.news(weak, counts([0, 0, 7, 0, 0, 0]))
