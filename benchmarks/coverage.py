"""How often a one-sided 95 % bound lies on the safe side of the truth, on simulated data.

    python benchmarks/coverage.py [--runs 1000] [--jobs 2] [--only WORDS]

Each run writes a table, and takes it through the steps that `dfr run` calls. `coverage_designs.py` has the designs.
The bound is on the system's useful life, unless the row names another figure. "Met" counts the runs in which a goal 1 %
above the truth would get the verdict `met`. Runs without an estimate are left out, and counted.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import math
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest import mock

import numpy as np
from coverage_designs import DESIGNS

from dfrflow.life import results


def measure(title, runs):
    rng = np.random.default_rng(zlib.crc32(title.encode()))
    with mock.patch.object(results, "FRACTIONS", ()):  # the other rows of a life table take half of the time
        outcomes = [DESIGNS[title](rng) for _ in range(runs)]
    known = [outcome for outcome in outcomes if not math.isnan(outcome.ratio)]
    covered, ratio, met = (np.array([getattr(own, key) for own in known]) for key in ("covers", "ratio", "is_met"))
    shown = "" if met[0] is None else f"{100 * met.mean():.1f}"
    return f"| {title} | {100 * covered.mean():.1f} | {np.median(ratio):.2f} | {shown} | {runs - len(known) or ''} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--only", nargs="+", default=[""], help="the rows whose title holds any of these")
    options = parser.parse_args()
    titles = [title for title in DESIGNS if any(words in title for words in options.only)]
    print("| the study | covers, % | median of bound / truth | met, % | no estimate |\n" + "| --- " * 5 + "|")
    with ProcessPoolExecutor(options.jobs) as pool:
        for row in pool.map(partial(measure, runs=options.runs), titles):
            print(row, flush=True)


if __name__ == "__main__":
    main()
