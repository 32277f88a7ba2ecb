"""Crow-AMSAA and Duane."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import chi2

from dfrflow.common.errors import InputError
from support import codes
from system.builders import run, table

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
