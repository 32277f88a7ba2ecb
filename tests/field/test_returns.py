"""Field returns and Nevada charts. The fleets are worked examples, or simulated."""

import io
import math
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import stats

from dfrflow.common.errors import InputError
from support import codes, printed_page, write_study
from support.systems import run, table

SHIPPED = "date,count\n2024-01-01,1000\n2025-01-01,500\n"
RETURNED = "date,shipped,count\n2024-01-11,2024-01-01,1\n2025-12-02,2025-01-01,1\n"
CALENDAR_H = 24 * (999 * 731 + 10 + 499 * 365 + 335)
NEVADA = "date,count,2026-02,2026-03\n2026-01,100,2,3\n2026-02,120,,1\n"


def study(shipped=SHIPPED, returned=RETURNED, sections=None, **spec):
    fleet = {"shipments": "shipped.csv", "returns": "returned.csv", "as_of": "2026-01-01"} | spec
    return run({"shipped.csv": shipped, "returned.csv": returned}, field={"fleet": fleet}, **(sections or {}))


def fleet(*files, **spec):
    return study(*files, **spec)["field"]["fleet"]


def nevada(chart, as_of):
    return run({"chart.csv": chart}, field={"fleet": {"nevada": "chart.csv", "as_of": as_of}})["field"]["fleet"]


def test_two_returns_in_five_billion_hours():
    found = fleet("date,count\n2025-01-01,570776\n", "date,shipped,count\n2025-12-31,2025-01-01,2\n")
    assert [found["device_hours"], found["fit_upper"]] == approx([5e9, 0.62], rel=3e-3)


def test_two_sided_bounds_on_two_failures_in_a_million_hours():
    found = fleet(confidence=0.95, duty=1e6 / CALENDAR_H)
    assert [found["fit_lower"], found["fit"], found["fit_upper"]] == approx([355, 2000, 6296], abs=0.5)


def test_afr_under_each_definition():
    found, upper_per_year = fleet(duty=0.5), stats.chi2.ppf(0.6, 6) / CALENDAR_H * 8760
    assert (found["units"], found["failures"], found["in_service"]) == (1500, 2, 1498)
    assert found["afr_pct"] == approx(
        {
            "per_running_time": 400 * 8760 / CALENDAR_H,
            "per_calendar_time": 200 * 8760 / CALENDAR_H,
            "installed_base_12_months": 100 / 1498,
            "installed_base_short": 400 / 1498,
            "months": 3,
            "year_over_mtbf": 100 * upper_per_year,
            "exponential": -100 * math.expm1(-upper_per_year),
        }
    )


def test_a_fleet_without_returns_still_has_a_bound():
    found = fleet(SHIPPED, "date,shipped,count\n")
    assert [found["fit"], found["fit_upper"]] == approx([0, -1e9 * math.log(0.4) / (24 * (731_000 + 182_500))])
    assert found["forecast"]["returns"]["upper"] >= 1


def test_records_after_as_of_are_left_out_and_reported():
    summary = study(as_of="2024-12-31")
    found = summary["field"]["fleet"]
    assert (found["units"], found["failures"], found["device_hours"]) == (1000, 1, 24 * (999 * 365 + 10))
    assert "excluded_rows" in codes(summary)


def test_units_are_followed_only_through_the_warranty():
    found = fleet(warranty="400 days")
    assert found["device_hours"] == 24 * (999 * 400 + 10 + 499 * 365 + 335)
    assert found["forecast"]["at_constant_rate"] == approx(499 * -math.expm1(-found["fit"] * 1e-9 * 35 * 24))


def test_the_installed_base_afr_counts_returns_and_units_of_the_same_fleet():
    # 10 % a year come back throughout. The large shipment has just left its warranty, and its returns are recent.
    shipped = "date,count\n2024-12-01,10000\n2025-01-02,100\n"
    returned = "date,shipped,count\n2025-06-01,2024-12-01,1000\n2025-07-01,2025-01-02,10\n"
    assert fleet(shipped, returned, warranty="1 year")["afr_pct"]["installed_base_12_months"] == approx(10, rel=0.2)


def test_weibull_fit_and_forecast_of_a_fleet_that_wears_out():
    days = np.ceil(1500 * np.random.default_rng(1).weibull(3, 1000)).astype(int)
    days = days[days <= 731]
    returned = table(date=(np.datetime64("2024-01-01") + days).astype(str), shipped=["2024-01-01"] * len(days))
    summary = study("date,count\n2024-01-01,1000\n", returned, duty=0.5)
    found, survivors = summary["field"]["fleet"], 1000 - len(days)
    beta, _, eta_days = stats.weibull_min.fit(stats.CensoredData(days, right=[731] * survivors), 3, floc=0, scale=1500)
    assert [found["weibull"]["beta"]["estimate"], found["weibull"]["eta"]] == approx([beta, 12 * eta_days], rel=1e-3)
    expected = survivors * -math.expm1((731 / eta_days) ** beta - (1096 / eta_days) ** beta)
    assert found["forecast"]["returns"]["estimate"] == approx(expected, rel=1e-3)
    assert "constant_rate_unsupported" in codes(summary)


@pytest.mark.parametrize(("fit", "exceeds"), [(1, True), (100, False)])
def test_the_prediction_stands_beside_the_field(fit, exceeds):
    system = {"parts": {"all": {"fit": fit}}, "system": {"components": [{"ref": "A", "part": "all"}]}}
    summary = study(sections=system)
    assert summary["field"]["fleet"]["prediction"]["p"] == approx(stats.poisson.sf(1, fit * 1e-9 * CALENDAR_H))
    assert ("field_exceeds_prediction" in codes(summary)) == exceeds


def test_nevada_example():
    found = nevada(NEVADA, "2026-03-31")
    assert (found["units"], found["failures"]) == (220, 6)
    assert found["failed_fraction"] == approx(0.0438, abs=5e-5)


def test_a_nevada_chart_of_a_constant_rate_gives_that_rate_and_a_shape_of_one():
    # Units ship evenly through each month, so those that come back in the same month had half a month on average.
    months, monthly = [f"2025-{month:02}" for month in range(1, 7)], 1000
    rows = [
        [month, "1000000", *[""] * n, str(monthly // 2), *[str(monthly)] * (5 - n)] for n, month in enumerate(months)
    ]
    found = nevada("".join(",".join(row) + "\n" for row in [["date", "count", *months], *rows]), "2025-06-30")
    assert found["fit"] == approx(1e6 / 730, rel=0.05)
    assert found["weibull"]["beta"]["estimate"] == approx(1, abs=0.1)


@pytest.mark.parametrize(
    "row",
    ["2023-12-01,2024-01-01,1", "2025-06-01,2025-01-01,501", "2025-06-01,2025-02-01,1"],
    ids=["early", "many", "unknown"],
)
def test_an_impossible_return_is_refused(row):
    with pytest.raises(InputError, match="row 2"):
        study(SHIPPED, f"date,shipped,count\n{row}\n")


WEARING = {
    "mechanisms": {"wear": {"published": {"life": "20 years", "is": "eta"}, "shape": 3}},
    "parts": {"all": {"fit": 10, "mechanisms": ["wear"]}},
    "system": {"components": [{"ref": "A", "part": "all"}]},
}


def test_the_prediction_has_the_wear_out_at_each_unit_s_age():
    ages_h = 24 * np.array([731, 10, 365, 335])
    expected = np.array([999, 1, 499, 1]) @ (10e-9 * ages_h + (ages_h / (20 * 8760)) ** 3)
    prediction = fleet(SHIPPED, RETURNED, WEARING)["prediction"]
    assert (prediction["expected_returns"], prediction["p"]) == approx((expected, stats.poisson.sf(1, expected)))


def monthly_fleet(returns_by_month):
    """A thousand units a month, whose returns all come back after 60 days."""
    shipped = np.arange("2024-01", len(returns_by_month), dtype="datetime64[M]").astype("datetime64[D]") + 4
    return table(date=shipped, count=[1000] * len(shipped)), table(
        date=shipped + 60, shipped=shipped, count=returns_by_month
    )


def test_a_weak_period_of_manufacture_is_named():
    summary = study(*monthly_fleet([2, 1, 3, 2, 2, 1, 20, 18, 22, 2, 1, 3]), split_by="quarter")
    cohorts = summary["field"]["fleet"]["cohorts"]
    assert [(row["name"], row["units"], row["failures"]) for row in cohorts] == [
        ("2024-Q1", 3000, 6),
        ("2024-Q2", 3000, 5),
        ("2024-Q3", 3000, 60),
        ("2024-Q4", 3000, 6),
    ]
    assert [finding["detail"] for finding in summary["findings"] if finding["code"] == "lot_drift"] == ["2024-Q3"]


def test_a_lasting_rise_in_returns_is_a_shift_and_a_steady_fleet_is_none():
    assert "process_shift" in codes(study(*monthly_fleet([2] * 12 + [12] * 4), split_by="month"))
    assert not {"process_shift", "lot_drift"} & codes(study(*monthly_fleet([2, 3, 1, 2] * 4), split_by="month"))


def test_the_cohorts_predictions_add_up_to_the_fleet_s():
    found = fleet(SHIPPED, RETURNED, WEARING, split_by="year")
    assert sum(row["expected_returns"] for row in found["cohorts"]) == approx(found["prediction"]["expected_returns"])


def test_a_column_gives_the_date_of_manufacture():
    shipped = "date,count,Date of manufacture\n2024-01-01,1000,2023-11-05\n"
    shipped += "2025-01-01,300,2023-12-01\n2025-01-01,200,2024-12-01\n"
    with pytest.raises(InputError, match="made in several periods"):
        fleet(shipped, RETURNED, split_by="year")
    returned = "date,shipped,made\n2024-01-11,2024-01-01,2023-11-05\n2025-12-02,2025-01-01,2023-12-01\n"
    cohorts = fleet(shipped, returned, split_by="year")["cohorts"]
    assert [(row["name"], row["units"], row["failures"]) for row in cohorts] == [("2023", 1300, 2), ("2024", 200, 0)]


WEIBULL_PP = "Month,Shipments,Jul 2010,Aug 2010,Sep 2010\nJun 2010,100,3,3,5\nJul 2010,140,,2,4\nAug 2010,150,,,4\n"


def test_weibull_plus_plus_s_example_by_its_own_convention():
    """ReliaSoft's Life Data Analysis Reference, "Warranty Data Analysis", has β = 2.4928 and 29 returns in October."""
    spec = {"nevada": "chart.csv", "as_of": "2010-09-30", "forecast": "1 month", "ages": "whole_periods"}
    found = run({"chart.csv": WEIBULL_PP}, field={"fleet": spec})["field"]["fleet"]
    assert (found["ages"], found["weibull"]["beta"]["estimate"]) == ("whole_periods", approx(2.4928, abs=1e-4))
    assert round(found["forecast"]["returns"]["estimate"]) == 29


@pytest.mark.parametrize(
    "chart",
    [
        WEIBULL_PP.replace("Month,", ","),
        ",,Returns\n" + WEIBULL_PP.replace("Month,Shipments", ",SHIP"),
        "Month,Shipments,1,2,3\n2010-06,100,3,3,5\n2010-07,140,2,4,\n2010-08,150,4,,\n",
        "Month,Shipments,0 MIS,1 MIS,2 MIS,3 MIS\n2010-06,100,0,3,3,5\n2010-07,140,0,2,4,\n2010-08,150,0,4,,\n",
        "Month,Shipments,Month 1,Month 2,Month 3,Total\n2010-06,100,3,3,5,11\n2010-07,140,2,4,,6\n2010-08,150,4,,,4\n",
    ],
)
def test_other_layouts_of_one_chart(chart):
    months = 9 * 1 + 7 * 2 + 5 * 3 + 89 * 3.5 + 134 * 2.5 + 146 * 1.5
    found = nevada(chart, "2010-09-30")
    assert (found["failures"], found["device_hours"]) == (21, approx(730 * months))


@pytest.mark.parametrize(
    ("periods", "as_of", "months", "survivor_periods"),
    [
        (["2024", "2025", "2026"], "2026-12-31", 12, 2.5),
        (["2024-01", "2025-01", "2026-01"], "2026-12-31", 12, 2.5),
        (["2025-Q4", "2026-Q1", "2026-Q2"], "2026-06-30", 3, 2.5),
        (["Q4 2025", "Q1 2026", "Q2 2026"], "2026-06-30", 3, 2.5),
        (["2024", "2025", "2026"], "2026-06-30", 12, 2),
    ],
)
def test_a_chart_by_years_or_quarters_is_aged_from_their_middles(periods, as_of, months, survivor_periods):
    found = nevada("Date,Shipped,{1},{2}\n{0},1000,10,0\n{1},500,0,0\n".format(*periods), as_of)
    unit_periods = 10 * 1 + 990 * survivor_periods + 500 * (survivor_periods - 1)
    assert found["device_hours"] == approx(730 * months * unit_periods)


def test_a_cumulative_chart_is_refused():
    with pytest.raises(InputError, match="cumulative"):
        nevada("Cumulative returns\n" + WEIBULL_PP, "2010-09-30")


@pytest.mark.parametrize("seed", range(10))
def test_running_totals_are_told_from_each_period_s_own_returns(seed):
    months = [f"2025-{month:02}" for month in range(1, 13)]
    counts = np.triu(np.random.default_rng(seed).poisson(2, (12, 12)), 1)
    for cells, is_doubted in ((counts, False), (counts.cumsum(axis=1), True)):
        chart = table(date=months, count=[1000] * 12, **dict(zip(months, cells.T, strict=True)))
        summary = run({"chart.csv": chart}, field={"fleet": {"nevada": "chart.csv", "as_of": "2025-12-31"}})
        assert any("running totals" in raised["message"] for raised in summary["findings"]) == is_doubted


def test_a_chart_that_stops_short_of_its_units_ages_is_not_taken_for_free_of_returns():
    with pytest.raises(InputError, match="older than the last column"):
        nevada("Month,Shipments,1,2\n2010-01,100,3,3\n2010-02,140,2,4\n", "2010-09-30")
    with pytest.raises(InputError, match="columns end before as_of"):
        nevada(NEVADA, "2026-04-30")


@pytest.mark.parametrize(
    ("chart", "as_of", "words"),
    [
        ("date,count,2025-07,2025-08\n2024-01,1000,5,6\n", "2025-08-31", "begin long after"),
        ("date,count,2025-02,2025-03,2025-04\n2025-01,1000,30,,\n", "2025-04-30", "not filled in"),
        ("date,count,2025-02\n2025-01,1000,30\n", "2025-04-30", "not filled in"),
        ("date,count,1,2,3,4\n2025-Q1,1000,1,1,1,1\n", "2025-06-30", "like Month 1"),
    ],
)
def test_periods_that_a_chart_does_not_record_are_refused(chart, as_of, words):
    with pytest.raises(InputError, match=words):
        nevada(chart, as_of)


def test_monthly_shipments_may_have_returns_by_quarter():
    found = nevada("date,count,2025-Q1,2025-Q2\n2025-01,100,0,0\n2025-03,100,1,0\n", "2025-06-30")
    assert (found["failures"], found["device_hours"]) == (1, approx(730 * (100 * 5.5 + 99 * 3.5)))


def test_a_chart_by_years_has_no_afr_of_three_months():
    afr = nevada("date,count,2024,2025\n2023,1000,10,20\n", "2025-12-31")["afr_pct"]
    assert (afr["installed_base_short"], afr["installed_base_12_months"]) == (None, approx(100 * 20 / 970))


def test_the_installed_base_afr_of_a_steady_fleet_under_warranty():
    # 1000 units ship each month, and 40 of them come back in their eleventh month.
    months = np.arange("2022-01", "2026-01", dtype="datetime64[M]")
    shipped = "date,count\n" + "".join(f"{month}-01,1000\n" for month in months)
    returned = "date,shipped,count\n" + "".join(f"{month + 10}-15,{month}-01,40\n" for month in months[:-10])
    assert fleet(shipped, returned, warranty="1 year")["afr_pct"]["installed_base_12_months"] == approx(4, rel=0.01)


def test_lists_by_month_give_what_their_chart_does():
    shipped = "date,count\n2026-01,100\n2026-02,120\n"
    returned = "date,shipped,count\n2026-02-11,2026-01-30,2\n2026-03,2026-01,3\n2026-03,2026-02,1\n"
    of_lists, of_chart = fleet(shipped, returned, as_of="2026-03-31"), nevada(NEVADA, "2026-03-31")
    unit_months = 95 * 2.5 + 119 * 1.5 + 2 * 1 + 3 * 2 + 1 * 1
    assert [of_lists["device_hours"], of_chart["device_hours"]] == approx([730 * unit_months] * 2)


def test_the_month_of_as_of_counts_only_until_that_day():
    chart = "date,count,2026-02,2026-03,2026-04\n2026-01,100,2,3,0\n"
    assert nevada(chart, "2026-04-06")["device_hours"] == approx(730 * (95 * 2.7 + 2 * 1 + 3 * 2))


def simulated_lists(seed, shape, recorded_until_day=1080, recorded_to_age_days=math.inf):
    """Twelve shipments of 1000, followed for three years."""
    random = np.random.default_rng(seed)
    shipped = np.repeat(30 * np.arange(12), 1000)
    ages = (365 * 0.03 ** (-1 / shape) * random.weibull(shape, len(shipped))).astype(int)
    kept = (shipped + ages <= recorded_until_day) & (ages <= recorded_to_age_days)
    first = np.datetime64("2023-01-16")
    returned = table(date=first + (shipped + ages)[kept], shipped=first + shipped[kept], count=[1] * kept.sum())
    return table(date=first + np.unique(shipped), count=[1000] * 12), returned


@pytest.mark.parametrize(("seed", "shape"), list(enumerate([0.2, 0.3, 0.5, 1, 1, 2])))
def test_complete_records_are_not_taken_for_cut_off_whatever_their_shape(seed, shape):
    assert fleet(*simulated_lists(seed, shape), as_of="2025-12-31")["units"] == 12000


def test_a_list_that_is_not_up_to_date_is_refused():
    shipped, returned = simulated_lists(0, 1, recorded_until_day=400)
    with pytest.raises(InputError, match="move as_of back"):
        fleet(shipped, returned, as_of="2025-12-31", warranty="3 years")
    assert fleet(shipped, f"{returned}\n2025-12-31,2023-01-16,0\n", as_of="2025-12-31", warranty="3 years")


def test_returns_that_end_with_a_warranty_need_it_stated():
    records = simulated_lists(0, 1, recorded_to_age_days=365)
    with pytest.raises(InputError, match="about 12 months"):
        fleet(*records, as_of="2025-12-31")
    assert fleet(*records, as_of="2025-12-31", warranty="1 year")["fit"] == approx(0.03e9 / 8760, rel=0.15)


@pytest.mark.slow
def test_a_reserve_that_the_returns_refute_claims_no_confidence(tmp_path):
    spec = """
    parts: {board: {fit: 200}}
    system: {components: [{ref: A, part: board}]}
    upkeep: {fleet: 220, warranty: 2 years, failure_cost: 100}
    field: {fleet: {nevada: chart.csv, as_of: 2026-03-31}}
    """
    page = printed_page(write_study(tmp_path, spec, {"chart.csv": NEVADA}))
    assert "its figures are too low" in page and "covers them with" not in page


MONTHLY_SHIPPED = [("2026-01", 100), ("2026-02", 120), ("2026-03", 90)]
MONTHLY_RETURNED = [("2026-02", "2026-01", 2), ("2026-03", "2026-01", 3), ("2026-04", "2026-02", 1)]


def as_csv(header, rows, day=""):
    lines = [",".join(f"{cell}{day}" if isinstance(cell, str) else str(cell) for cell in row) for row in rows]
    return "\n".join([header, *lines]) + "\n"


def as_workbook(header, rows):
    book = openpyxl.Workbook()
    book.active.append(header.split(","))
    for row in rows:
        book.active.append([datetime.strptime(cell, "%Y-%m") if isinstance(cell, str) else cell for cell in row])
        for cell in book.active[book.active.max_row][:-1]:
            cell.number_format = "mmm-yy"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_a_workbook_s_months_are_months_and_first_days_are_doubted():
    lists = ("date,count", MONTHLY_SHIPPED), ("date,shipped,count", MONTHLY_RETURNED)
    typed = fleet(*(as_csv(*records) for records in lists), as_of="2026-04-30")
    files = dict(zip(("s.xlsx", "r.xlsx"), (as_workbook(*records) for records in lists), strict=True))
    summary = run(files, field={"fleet": {"shipments": "s.xlsx", "returns": "r.xlsx", "as_of": "2026-04-30"}})
    assert summary["field"]["fleet"] == typed
    assert "assumed_reading" in codes(study(*(as_csv(*records, "-01") for records in lists), as_of="2026-04-30"))


def test_rows_that_stand_twice_are_refused_unless_they_can_be_separate_units():
    shipped, returned = as_csv("date,count", MONTHLY_SHIPPED), as_csv("date,shipped,count", MONTHLY_RETURNED)
    with pytest.raises(InputError, match="repeats an earlier row"):
        fleet(as_csv("date,count", MONTHLY_SHIPPED * 2), returned, as_of="2026-04-30")
    orders = [("2026-03", "2026-01", f"RMA-{number}") for number in (1, 2, 3, 4, 5, 3)]
    with pytest.raises(InputError, match="repeats an earlier row"):
        fleet(shipped, as_csv("date,shipped,order", orders), as_of="2026-04-30")
    assert fleet(shipped, as_csv("date,shipped", [row[:2] for row in orders]), as_of="2026-04-30")["failures"] == 6


def test_the_shipments_of_several_products_are_doubted():
    summary = study("date,count,Model\n2024-01-01,1000,A\n2025-01-01,500,B\n")
    assert any("one fleet" in raised["message"] and raised["severity"] == "warning" for raised in summary["findings"])
