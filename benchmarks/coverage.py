"""How often the one-sided 95 % lower bound on the 100 ppm life at use lies below the true life, by simulation.

    python benchmarks/coverage.py [--replicates 3000] [--methods corrected likelihood wald]

Ten units each at 125, 150 and 175 °C follow a Weibull with β = 2 and 0.7 eV, and use is at 55 °C. The default method
should cover 94 to 96.5 %. The bound is the one that a study reports, so it includes the fall back to the likelihood
ratio. It is computed only where the estimate exceeds the true life, since elsewhere any lower bound covers; "fell back"
counts among those replicates. Replicates in which no bound is reported are counted apart.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import math

import numpy as np

from dfrflow.life.bounds import Bounds
from dfrflow.life.fitting import NoEstimate, fit
from dfrflow.life.sample import Sample
from dfrflow.study.values import LawChoice

BETA, FRACTION, USE_C = 2.0, 1e-4, 55.0
TEMP_C = np.repeat([[125.0], [150.0], [175.0]], 10, axis=1)


def eta(temp_c):
    return 1000 * np.exp(0.7 / 8.617333262e-5 * (1 / (temp_c + 273.15) - 1 / 423.15))


def quantile(fraction, temp_c):
    return eta(temp_c) * (-math.log1p(-fraction)) ** (1 / BETA)


def until(life, end):
    """Each unit's time, time_from and whether it failed."""
    return np.minimum(life, end), np.full(life.shape, np.nan), life <= end


def half_fail(life, rng):
    """Each condition stops at its median life."""
    return until(life, quantile(0.5, TEMP_C))


def eight_failures(life, rng):
    """Each condition stops at the time by which 8 in 30 are expected to fail."""
    return until(life, quantile(8 / 30, TEMP_C))


def fifth_failure(life, rng):
    """Each condition stops at its fifth failure, so the units are not independent."""
    return until(life, np.sort(life)[:, [4]])


def one_end_time(life, rng):
    """All stop at 1000 h, which is η at 150 °C."""
    return until(life, 1000.0)


def staggered(life, rng):
    """Each unit leaves at a random time of up to twice its η."""
    return until(life, rng.uniform(0, 2, life.shape) * eta(TEMP_C))


def six_readouts(life, rng):
    """Each condition is read at six even steps up to its η."""
    step = eta(TEMP_C) / 6
    found = np.ceil(life / step)
    return np.minimum(found, 6) * step, np.where(found <= 6, (found - 1) * step, np.nan), found <= 6


DESIGNS = {
    "half of each condition fails": half_fail,
    "8 failures": eight_failures,
    "one end time for all": one_end_time,
    "staggered suspensions": staggered,
    "six readouts": six_readouts,
    "stopped at the fifth failure": fifth_failure,
}


def lower_bounds(design, methods, rng):
    """For one simulated test, each method's lower bound and whether another method stood in for it."""
    time, time_from, failed = map(np.ravel, design(eta(TEMP_C) * rng.weibull(BETA, TEMP_C.shape), rng))
    sample = Sample(
        time=time,
        time_from=time_from,
        failed=failed,
        count=np.ones(len(time)),
        stresses={"temp_c": TEMP_C.reshape(-1, 1)},
    )
    try:
        fitted = fit(sample, "weibull", {"temp_c": LawChoice("arrhenius", None)})
    except NoEstimate:
        return [(math.nan, False)] * len(methods)
    if fitted.model.life(FRACTION, {"temp_c": USE_C}) <= quantile(FRACTION, USE_C):
        return [(0.0, False)] * len(methods)
    lives = {method: Bounds(0.9, method).life(fitted, FRACTION, {"temp_c": USE_C}) for method in methods}
    return [(life.lower, used != method) for method, (life, used) in lives.items()]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--replicates", type=int, default=3000)
    parser.add_argument("--methods", nargs="+", choices=["corrected", "likelihood", "wald"], default=["corrected"])
    parser.add_argument("--designs", nargs="+", choices=list(DESIGNS), default=list(DESIGNS), metavar="DESIGN")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("| design | method | coverage % | standard error | fell back | no bound |\n" + "| --- " * 6 + "|")
    for name in options.designs:
        rng = np.random.default_rng([options.seed, list(DESIGNS).index(name)])
        results = np.array([lower_bounds(DESIGNS[name], options.methods, rng) for _ in range(options.replicates)])
        for method, (lower, fell_back) in zip(options.methods, results.transpose(1, 2, 0), strict=True):
            given = lower[~np.isnan(lower)]
            share = np.mean(given <= quantile(FRACTION, USE_C))
            error = math.sqrt(share * (1 - share) / len(given))
            counts = f"{fell_back.sum():.0f} | {len(lower) - len(given)}"
            print(f"| {name} | {method} | {100 * share:.1f} | {100 * error:.2f} | {counts} |", flush=True)


if __name__ == "__main__":
    main()
