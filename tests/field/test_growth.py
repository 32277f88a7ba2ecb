"""Crow-AMSAA and Duane."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import chi2

from dfrflow.common.errors import InputError
from support import codes
from support.systems import messages, run, table

TIMES = [10, 40, 100, 250, 500]


def study(times, **spec):
    return run({"failures.csv": table(time=times)}, growth={"proto": {"file": "failures.csv", **spec}})


def growth(times, **spec):
    return study(times, **spec)["growth"]["proto"]


def test_a_test_that_ends_at_a_failure():
    found = growth(TIMES)
    assert [found["beta"], found["mtbf_h"], found["beta_unbiased"]] == approx([0.5721, 174.8, 0.5721 * 3 / 5], rel=3e-4)
    assert [found["duane_slope"], found["duane_mtbf_h"]] == approx([0.590, 228.2], rel=1e-3)
    assert found["beta_bounds"]["upper"] == approx(found["beta"] * chi2.ppf(0.95, 8) / 10)


def test_a_test_that_ends_on_time_in_another_unit():
    found = growth([60 * hours for hours in TIMES], time_unit="min", end="25 days")
    assert [found["beta"], found["mtbf_h"], found["beta_unbiased"]] == approx([0.5180, 231.6, 0.5180 * 4 / 5], rel=3e-4)
    assert found["beta_bounds"]["lower"] == approx(found["beta"] * chi2.ppf(0.05, 10) / 10)


def test_reliasofts_example_from_its_sufficient_statistic():
    # Made-up times with the published Σ ln t = 105.6355 and T = 620.
    times = [*np.exp((105.6355 - math.log(620)) / 21 + np.linspace(-1.5, 1.5, 21)), 620]
    found = growth(times)
    assert [found["beta"], found["scale"]] == approx([0.6142, 0.4239], abs=1e-4)


def test_one_failure_gives_no_trend():
    summary = study([100])
    assert summary["growth"]["proto"]["beta"] is None
    assert "no_estimate" in codes(summary)


@pytest.mark.parametrize(("times", "spec"), [([10, 30, 20], {}), ([10, 20, 700], {"end": "600 h"})])
def test_times_out_of_order_or_past_the_end_are_refused(times, spec):
    with pytest.raises(InputError, match="row 4"):
        study(times, **spec)


def logged(text, **spec):
    return run({"log.csv": text}, growth={"log": {"file": "log.csv", **spec}})


FLEET = (
    "system,hours,event\nA,100,repair\nB,300,repair\nA,500,repair\nB,600,End\nA,900,failure\nA,1000,end\nC,800,end\n"
)


def test_a_fleet_with_a_system_that_never_failed():
    summary, ends, ages = logged(FLEET), np.array([1000, 600, 800]), np.array([100, 500, 900, 300])
    beta = brentq(lambda b: 4 / b + np.log(ages).sum() - 4 * (ends**b * np.log(ends)).sum() / (ends**b).sum(), 0.1, 9)
    found, own_ends = summary["growth"]["log"], np.array([1000, 1000, 1000, 600])
    assert [found["beta"], found["scale"]] == approx([beta, 4 / (ends**beta).sum()], rel=1e-5)
    assert found["mtbf_h"] == approx(1 / (found["scale"] * beta * 1000 ** (beta - 1)), rel=1e-5)
    assert found["laplace"] == approx((ages - own_ends / 2).sum() / math.sqrt((own_ends**2).sum() / 12))
    assert [point["failures"]["estimate"] for point in found["mean_cumulative"]] == approx([1 / 3, 2 / 3, 1, 2])
    assert summary["findings"] == []


def test_counts_for_intervals():
    found = logged("from,time,failures\n0,100,8\n100,400,8\n400,900,0\n")["growth"]["log"]
    beta = brentq(
        lambda b: math.log(1 / 9) + ((4 / 9) ** b * math.log(4 / 9) - 9**-b * math.log(1 / 9)) / ((4 / 9) ** b - 9**-b),
        0.1,
        2,
    )
    assert [found["beta"], found["mtbf_h"], found["trend"]] == [
        approx(beta, rel=1e-5),
        approx(900 / 16 / beta, rel=1e-5),
        "improving",
    ]


def test_failures_in_the_first_interval_alone_show_no_beta():
    summary = logged("from,time,failures\n0,100,8\n100,400,0\n")
    assert summary["growth"]["log"]["beta"] is None and "no_estimate" in codes(summary)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (FLEET.replace("A,1000,end\n", ""), "observation of A"),
        (FLEET.replace("A,500,repair", "A,500,inspection"), "'inspection' was counted"),
        ("from,time,failures\n0,100,8\n300,400,2\n", "no failure"),
    ],
)
def test_what_a_log_leaves_open_is_named(text, said):
    assert said in messages(logged(text), "assumed_reading")


def test_an_event_that_is_declared_to_be_no_failure():
    assert logged(FLEET.replace("500,repair", "500,PM"), events={"other": "pm"})["growth"]["log"]["failures"] == 3


@pytest.mark.parametrize(
    ("text", "said"),
    [(FLEET + "B,700,repair\n", "after the system's end"), ("from,time,failures\n0,100,8\n0,200,9\n", "overlaps")],
)
def test_a_log_that_contradicts_itself_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        logged(text)


WINDOWS = {"A": [(0, 400), (600, 1000)], "B": [(500, 1500)]}
FAILURES = {"A": [50, 120, 390, 700], "B": [650, 1400]}


def log_of(rows, **spec):
    text = "system,time,event\n" + "".join(f"{system},{time},{event}\n" for system, time, event in rows)
    return run({"log.csv": text}, growth={"fleet": {"file": "log.csv", **spec}})["growth"]["fleet"]


@pytest.mark.parametrize(("time_unit", "unit"), [("hours", "h"), ("miles", "miles"), ("cycles", "cycles")])
def test_only_the_windows_of_observation_count(time_unit, unit):
    rows = [(system, time, "failure") for system, times in FAILURES.items() for time in times]
    for system, windows in WINDOWS.items():
        for start, end in windows:
            rows += [(system, start, "Start"), (system, end, "End")]
    found = log_of(sorted(rows), time_unit=time_unit)

    starts, ends = np.array(WINDOWS["A"] + WINDOWS["B"], dtype=float).T
    times = np.array(FAILURES["A"] + FAILURES["B"])

    def loglik(beta):
        return 6 * np.log(beta) + (beta - 1) * np.log(times).sum() - 6 * np.log((ends**beta - starts**beta).sum())

    beta = brentq(lambda beta: loglik(beta + 1e-5) - loglik(beta - 1e-5), 0.1, 5)
    present_rate = 6 / (ends**beta - starts**beta).sum() * beta * 1500 ** (beta - 1)
    assert (found["beta"], found["mtbf_h"], found["cumulative_mtbf_h"]) == approx(
        (beta, 1 / present_rate, 300), rel=1e-5
    )
    assert (found["unit"], found["systems"]) == (unit, 2)

    ages_of_a = np.concatenate([np.arange(0.5, 400), np.arange(600.5, 1000)])
    past_mean = sum(FAILURES["A"]) - 4 * ages_of_a.mean() + sum(FAILURES["B"]) - 2 * 1000
    assert found["laplace"] == approx(past_mean / math.sqrt(4 * ages_of_a.var() + 2 * 1000**2 / 12), rel=1e-4)


def test_ages_at_which_nothing_was_observed_leave_no_cumulative_function():
    found = log_of([("A", 500, "installed"), ("A", 600, "repair"), ("A", 700, "installed"), ("A", 900, "end")])
    assert (found["cumulative_mtbf_h"], found["mean_cumulative"]) == (400, [])


@pytest.mark.parametrize(
    ("events", "words"),
    [(["start", "failure", "start"], "has not ended"), (["start", "end", "failure"], "after the system's end")],
)
def test_a_row_outside_every_window_or_a_second_start_is_refused(events, words):
    with pytest.raises(InputError, match=words):
        log_of([("A", 100 * place, event) for place, event in enumerate(events)])


def test_a_column_of_kilometres_is_not_read_as_hours():
    with pytest.raises(InputError, match="the column is in km"):
        run({"log.csv": table(km=TIMES)}, growth={"fleet": {"file": "log.csv"}})


def test_a_log_with_the_newest_row_first_gives_the_same():
    rows = ["A,20,start", "A,100,failure", "B,150,failure", "A,400,failure", "A,500,end", "B,700,end", "C,800,end"]
    oldest_first, newest_first = (
        run({"log.csv": "\n".join(["system,time,event", *order])}, growth={"fleet": {"file": "log.csv"}})
        for order in (rows, rows[::-1])
    )
    assert newest_first["growth"]["fleet"]["failures"] == 3
    assert newest_first["growth"]["fleet"]["beta"] == approx(oldest_first["growth"]["fleet"]["beta"])
    assert codes(newest_first) == codes(oldest_first)


def test_systems_and_events_under_other_titles_are_not_passed_over():
    with pytest.raises(InputError, match="looks like the events"):
        logged(FLEET.replace("event", "Type"))
    for title in ("Converter", "Unit"):
        assert logged(FLEET.replace("system", title))["growth"] == logged(FLEET)["growth"]
    with pytest.raises(InputError, match="system"):
        logged("Site,hours,event\nA,100,repair\nB,300,repair\nA,900,end\nB,900,end\n")


def test_many_falling_ages_are_newest_first_and_planned_work_is_not_passed_over():
    ages = [10, 40, 100, 250, 500, 700, 900]
    assert growth(ages[::-1])["beta"] == approx(growth(ages)["beta"])
    with pytest.raises(InputError, match="looks like the events"):
        logged("hours,Work\n100,Corrective\n200,Preventive\n300,Corrective\n")


def test_a_first_row_without_its_time_is_not_taken_for_a_row_of_units():
    with pytest.raises(InputError, match="the cell is empty"):
        logged("system,hours,event\nA,,failure\nA,100,failure\nA,500,end\n")
