"""Stops, priors, lots and paths, against integration on a grid and against the truth of simulated data."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from support import codes
from support.systems import K, arrhenius, messages, nominal, run, table, wearing

TEST = {"t": {"files": "a.csv"}}
LOG_B1 = math.log(-math.log(0.99))
LEVELS, LOG_SIGMAS = np.linspace(4, 11, 500)[:, None], np.linspace(-3, 1.5, 300)


def fitted(columns, test=None, **mechanism):
    spec = {"tests": "t", "distribution": "weibull", **mechanism}
    return run({"a.csv": table(**columns)}, tests={"t": TEST["t"] | (test or {})}, mechanisms={"m": spec})


def b1(summary):
    return next(life for life in summary["mechanisms"]["m"]["selected"]["life"] if life["fraction"] == 0.01)


def log_likelihood(time, failed):
    """Of a Weibull, over the grid of ln η and ln σ."""
    z = (np.log(time) - LEVELS[..., None]) / np.exp(LOG_SIGMAS)[:, None]
    return (z[..., failed] - LOG_SIGMAS[:, None]).sum(axis=-1) - np.exp(np.minimum(z, 600)).sum(axis=-1)


def points(values, log_weights):
    """The 5, 50 and 95 % points."""
    order = np.argsort(values, axis=None)
    return values.ravel()[order][
        np.searchsorted(special.softmax(log_weights).ravel()[order].cumsum(), [0.05, 0.5, 0.95])
    ]


def ended(lives, end):
    return {"time": np.minimum(lives, end), "status": np.where(lives <= end, "F", "S")}


LIVES = np.sort(1000 * np.random.default_rng(2).weibull(2, 20))
LOG_LIFE = LEVELS + LOG_B1 * np.exp(LOG_SIGMAS)


@pytest.mark.parametrize("end", [LIVES[7], math.ceil(LIVES[7])])
def test_a_test_that_stopped_at_a_failure_gets_the_exact_bounds(end):
    life = b1(fitted(ended(LIVES, end)))
    lower, _, upper = points(LOG_LIFE, log_likelihood(np.minimum(LIVES, end), end >= LIVES))
    assert (life["method"], np.log([life["lower"], life["upper"]])) == ("stopped", approx([lower, upper], abs=0.06))


def test_a_set_end_keeps_the_corrected_bounds():
    assert b1(fitted(ended(LIVES, (LIVES[7] + LIVES[8]) / 2)))["method"] == "corrected"


def test_a_prior_on_the_shape():
    summary = fitted(ended(LIVES, 700), shape={"between": [3, 5]})
    prior = stats.norm.logpdf(-LOG_SIGMAS, math.log(15) / 2, math.log(5 / 3) / 3.29)
    posterior, life = log_likelihood(np.minimum(LIVES, 700), LIVES <= 700) + prior, b1(summary)
    assert np.log([life[key] for key in ("lower", "estimate", "upper")]) == approx(
        points(LOG_LIFE, posterior), abs=0.03
    )
    [shown] = summary["mechanisms"]["m"]["selected"]["priors"]
    assert shown["posterior"]["estimate"] == approx(points(np.exp(-LOG_SIGMAS) + 0 * LEVELS, posterior)[1], rel=0.02)


def test_one_temperature_and_a_known_range_of_the_energy():
    laws = {"stresses": {"temp_c": {"arrhenius": {"between": [0.6, 0.8]}}}, "use": {"temp_c": 55}}
    summary = fitted(ended(LIVES, 1000) | {"temp_c": [150] * 20}, **laws)
    rng, weights = np.random.default_rng(0), special.softmax(log_likelihood(np.minimum(LIVES, 1000), LIVES <= 1000))
    drawn = rng.choice(LOG_LIFE.ravel(), 100_000, p=weights.ravel()) + np.log(
        arrhenius(rng.normal(0.7, 0.1 / 1.645, 100_000), 55, 150)
    )
    life = b1(summary)
    assert np.log([life[key] for key in ("lower", "estimate", "upper")]) == approx(
        np.quantile(drawn, [0.05, 0.5, 0.95]), abs=0.08
    )
    assert "prior_rejected" not in codes(summary)


@pytest.mark.parametrize(("ends", "is_rejected"), [([0.6, 0.8], False), ([1.1, 1.3], True)])
def test_data_that_contradict_a_prior(ends, is_rejected):
    temp_c = np.repeat([125, 175], 20)
    columns = ended(np.tile(LIVES, 2) * arrhenius(0.7, temp_c, 150), np.inf) | {"temp_c": temp_c}
    summary = fitted(columns, stresses={"temp_c": {"arrhenius": {"between": ends}}}, use={"temp_c": 55})
    assert ("prior_rejected" in codes(summary)) == is_rejected


@pytest.mark.parametrize("lots", [4, 60])
def test_lognormal_lots_against_the_exact_posterior(lots):
    """With σ known, each lot's mean is normal about the level, with the variance σ² (ω² + 1 / n)."""
    rng, sigma, size = np.random.default_rng(lots), 0.4, 10
    logs = 7 + rng.normal(0, 0.3, (lots, 1)) + rng.normal(0, sigma, (lots, size))
    columns = ended(np.exp(logs).ravel(), np.inf) | {"lot": np.repeat(np.arange(lots), size)}
    summary = fitted(columns, distribution="lognormal", shape=sigma, lot_variation=True)
    omega = np.linspace(0.002, 5, 1000)
    level = np.linspace(5, 9, 800)[:, None]
    posterior = (
        stats.norm.logpdf(logs.mean(axis=1), level[..., None], sigma * np.sqrt(omega**2 + 1 / size)[:, None]).sum(
            axis=-1
        )
        - omega**2 / 2
    )
    life = b1(summary)
    expected = points(level + stats.norm.ppf(0.01) * sigma * np.sqrt(1 + omega**2), posterior)
    assert np.log([life[key] for key in ("lower", "estimate", "upper")]) == approx(expected, abs=0.07)
    assert summary["mechanisms"]["m"]["lot_variation"]["deviation"]["estimate"] == approx(
        points(sigma * omega + 0 * level, posterior)[1], rel=0.12
    )


@pytest.mark.parametrize(("lot", "status"), [(np.arange(90) // 30, "missed"), (np.arange(90) % 6, "met")])
def test_a_lot_for_each_temperature_cannot_show_a_narrow_margin(lot, status):
    temp_c = np.repeat([125, 150, 175], 30)
    even = (-np.log1p(-(np.tile(np.arange(30).reshape(5, 6).T[::-1].T.ravel(), 3) + 0.5) / 30)) ** 0.5
    files = {"a.csv": table(**ended(1000 * even * arrhenius(0.7, temp_c, 150), np.inf), temp_c=temp_c, lot=lot)}
    mechanism = {"tests": "t", "distribution": "weibull", "stresses": {"temp_c": "arrhenius"}, "use": {"temp_c": 55}}
    summary = wearing(mechanism, files=files, tests=TEST, service_life="1 year", goals={"useful_life": "1 year"})
    across_lots_h = summary["mechanisms"]["wear"]["lot_variation"]["life"]["lower"]
    assert summary["verdict"]["status"] == status
    assert summary["system"]["scenarios"][0]["goals"][0]["value"] == approx(across_lots_h / 8760, rel=0.01)

    pooled = mechanism | {"lot_variation": False}
    summary = wearing(pooled, files=files, tests=TEST, service_life="1 year", goals={"useful_life": "1 year"})
    assert summary["verdict"]["text"] == "The goal is met"


def test_a_verdict_on_one_lot_says_so():
    files = {"a.csv": table(**ended(LIVES * 1e4, np.inf))}
    summary = wearing({"tests": "t"}, files=files, tests=TEST, goals={"useful_life": "1 year"})
    assert summary["verdict"]["text"] == "The goal is met; for wear, this holds only for the one lot that was tested"


def test_lots_whose_scatter_cannot_be_estimated_leave_the_verdict_conditional():
    files = {"a.csv": "time,status,count,lot\n4e6,F,1,A\n6e6,F,1,B\n9e6,S,20,A\n9e6,S,20,B\n"}
    summary = wearing({"tests": "t", "shape": 3}, files=files, tests=TEST, goals={"useful_life": "1 year"})
    assert "cannot be estimated" in messages(summary, "lot_variation")
    assert summary["verdict"]["status"] == "conditional"


def test_files_of_one_condition_each_may_be_one_lot_or_several():
    files = {
        f"{temp_c}.csv": table(**ended(LIVES * arrhenius(0.7, temp_c, 150), np.inf), temp_c=[temp_c] * 20)
        for temp_c in (125, 150, 175)
    }
    mechanism = {"tests": "t", "stresses": {"temp_c": "arrhenius"}, "use": {"temp_c": 55}}
    summary = run(files, tests={"t": {"files": "*.csv"}}, mechanisms={"m": mechanism})
    assert "names no lot" in messages(summary, "lot_variation") and summary["mechanisms"]["m"]["lot_variation"] is None


@pytest.mark.parametrize(
    ("exponent", "path", "is_rejected"),
    [(1.3, "linear", True), (0.5, "log", True), (1, "linear", False), (1.3, "power", False)],
)
def test_the_bounds_follow_the_readings_own_path(exponent, path, is_rejected):
    rng, time = np.random.default_rng(1), np.array([0, 100, 200, 400, 700, 1000])
    lives = 5000 * np.exp(0.2 * stats.norm.ppf((np.arange(30) + 0.5) / 30))
    readings = 100 + 10 * (time / lives[:, None]) ** exponent + rng.normal(0, 0.02, (30, 6))
    columns = {"serial": np.repeat(np.arange(30), 6), "time": np.tile(time, 30), "r_ohm": readings.ravel()}
    summary = fitted(
        columns, {"degradation": {"end_of_life": {"r_ohm": "+10 %"}, "path": path}}, distribution="lognormal"
    )
    true = 5000 * math.exp(0.2 * stats.norm.ppf(0.01))
    assert (0.6 if path == "power" else 0.75) * true < b1(summary)["lower"] < true
    assert ("path_rejected" in codes(summary)) == is_rejected


def test_the_system_takes_the_worst_plausible_candidate_at_its_own_fraction():
    files = {"a.csv": table(**ended(1000 * LIVES, 8e5))}
    summary = wearing({"tests": "t"}, {"Q1": {"quantity": 105}}, files=files, tests=TEST, criterion="B10")
    candidates = summary["mechanisms"]["wear"]["candidates"]
    at_a_thousandth = [
        next(life for life in candidate["life"] if life["fraction"] == 1e-3)["lower"] for candidate in candidates
    ]
    assert all(candidate["plausible"] for candidate in candidates) and max(at_a_thousandth) > 2 * min(at_a_thousandth)
    assert nominal(summary)["useful_life_years"]["lower"] * 8760 == approx(min(at_a_thousandth), rel=0.15)


def test_three_rates_in_series_each_stand_at_their_own_bound():
    """The exact bound on one exponential rate is a gamma's quantile."""
    files = {"a.csv": table(**ended(np.array([1e6, 2e6, 3e6, 4e6]), np.inf))}
    mechanisms = {name: {"tests": "t", "distribution": "exponential"} for name in "abc"}
    parts, system = {"p": {"mechanisms": list("abc")}}, {"components": [{"ref": "Q", "part": "p"}]}
    scenario = nominal(run(files, tests=TEST, mechanisms=mechanisms, parts=parts, system=system))
    assert -math.log(scenario["reliability"]["lower"]) == approx(3 * stats.gamma.ppf(0.95, 4) / 1e7 * 87600, rel=0.03)


def test_a_demonstration_carries_the_error_of_its_acceleration():
    shown = {"test": "t", "mtbf": "1e6 h", "confidence": 0.9, "use": {"temp_c": 55}}
    shown["acceleration"] = {"temp_c": {"arrhenius": {"between": [0.5, 0.9]}}}
    summary = run({"a.csv": "time,status,count,temp_c\n1000,S,77,125\n"}, tests=TEST, demonstrations={"d": shown})
    gap, sigma = (1 / 328.15 - 1 / 398.15) / K, 0.2 / 1.645

    def below(log_rate):
        return stats.norm.expect(
            lambda ea: stats.expon.cdf(math.exp(log_rate + ea * gap) * 77_000), loc=0.7, scale=sigma, lb=0, ub=1.4
        )

    assert summary["demonstrations"]["d"]["mtbf_lower_h"] == approx(
        math.exp(-optimize.brentq(lambda x: below(x) - 0.9, -25, -5)), rel=0.06
    )
