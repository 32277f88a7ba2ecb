"""Times `dfrflow.fit` beside SurPyval, lifelines and R's survreg, on simulated two-stress Weibull data.

    python benchmarks/fit_speed.py [--rows 60 10000 1000000] [--tools ...] [--peer-python PYTHON]

It needs `surpyval` and `lifelines`, which may live in another environment, and `Rscript` with `survival`. Each tool
runs in a process of its own with one BLAS thread, and gets the input that suits it: the peers get the stress terms
ready made and centred, while dfrflow also validates its table. Times are the median CPU time of a call.
"""

import argparse
import itertools
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
PYTHON_PEERS = ("surpyval", "lifelines")
USE = {"temp_c": 85.0, "voltage_v": 480.0}
FRACTIONS = (0.01, 1e-4, 1e-3, 0.1)
BOUND_ROWS = 60
WARM_UP_ROWS = 600
SECONDS = 1.0  # a quick call is repeated for this long

SURVREG = """
suppressMessages(library(survival))
arguments <- commandArgs(TRUE)
table <- as.data.frame(matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), ncol = 4, byrow = TRUE))
names(table) <- c("time", "failed", "heat", "field")
fit <- function(data) survreg(Surv(time, failed) ~ heat + field, data, dist = "weibull")
invisible(fit(head(table, 600)))
cpu <- function() sum(proc.time()[1:2])
start <- cpu()
calls <- 0  # R's clock ticks in milliseconds, so this is a mean
while (cpu() - start < as.numeric(arguments[2])) { model <- fit(table); calls <- calls + 1 }
cat(sprintf('{"fit_s": %.9g, "loglik": %.15g}', (cpu() - start) / calls, model$loglik[2]))
"""


def terms(temp_c, voltage_v):
    return np.column_stack([(1 / (temp_c + 273.15) - 1 / 423.15) / 8.617333262e-5, np.log(voltage_v / 800)])


def simulate(rows):
    """β = 2, 0.7 eV and an exponent of 4 at six conditions; about a third of the units are suspended."""
    conditions = np.array(list(itertools.product([125.0, 150.0, 175.0], [700.0, 900.0])))
    temp_c, voltage_v = conditions[np.arange(rows) % len(conditions)].T
    life = 1000 * np.exp(terms(temp_c, voltage_v) @ [0.7, -4]) * np.random.default_rng(1).weibull(2, rows)
    return np.minimum(life, 1500), life < 1500, temp_c, voltage_v


def timed(call):
    """The median CPU time of a call, and its result."""
    times = []
    while sum(times) < SECONDS:
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return statistics.median(times), result


def dfrflow_fitter(hours, failed, temp_c, voltage_v, **options):
    import dfrflow

    status = np.array(["suspended", "failed"], dtype=object)[failed.astype(int)]
    table = pd.DataFrame({"time": hours, "status": status, "temp_c": temp_c, "voltage_v": voltage_v})
    return lambda: dfrflow.fit(table, "weibull", {"temp_c": "arrhenius", "voltage_v": "power"}, **options)


def surpyval_fitter(hours, failed, temp_c, voltage_v):
    from surpyval import WeibullAFT

    stresses, censored = terms(temp_c, voltage_v), (~failed).astype(int)
    return lambda: WeibullAFT.fit(x=hours, Z=stresses, c=censored)


def lifelines_fitter(hours, failed, temp_c, voltage_v):
    from lifelines import WeibullAFTFitter

    table = pd.DataFrame(terms(temp_c, voltage_v), columns=["heat", "field"]).assign(time=hours, failed=failed)
    return lambda: WeibullAFTFitter().fit(table, "time", "failed")


FITTERS = {
    "dfrflow": (dfrflow_fitter, "loglik"),
    "surpyval": (surpyval_fitter, "log_likelihood"),
    "lifelines": (lifelines_fitter, "log_likelihood_"),
}


def measure_fit(tool, rows):
    fitter, loglik = FITTERS[tool]
    fitter(*simulate(min(rows, WARM_UP_ROWS)))()
    seconds, model = timed(fitter(*simulate(rows)))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return {"fit_s": seconds, "loglik": float(getattr(model, loglik)), "peak_mb": peak_mb}


def measure_bounds(tool, rows):
    """Two-sided 90 % likelihood bounds. SurPyval keeps work from its first pair, so the later pairs are timed."""
    if tool == "dfrflow":
        model = dfrflow_fitter(*simulate(rows), bounds="likelihood")()

        def pair(fraction):
            life = model.life(fraction, at=USE)
            return [life.lower, life.upper]
    else:
        model = surpyval_fitter(*simulate(rows))()

        def pair(fraction):
            return model.quantile_cb(fraction, terms(**USE), alpha_ci=0.1, method="lr").ravel().tolist()

    first, later = pair(FRACTIONS[0]), itertools.cycle(FRACTIONS[1:])
    return {"pair_s": timed(lambda: pair(next(later)))[0], "pair": first}


def in_own_process(command):
    return json.loads(subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=True).stdout)


def measure(job, tool, rows, peer_python):
    if tool != "survreg":
        python = peer_python if tool in PYTHON_PEERS else sys.executable
        return in_own_process([python, __file__, "--worker", job, "--tools", tool, "--rows", str(rows)])
    hours, failed, temp_c, voltage_v = simulate(rows)
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder) / "fit.R", Path(folder) / "table.bin"
        script.write_text(SURVREG)
        np.column_stack([hours, failed, terms(temp_c, voltage_v)]).tofile(data)
        return in_own_process(["Rscript", script, data, str(SECONDS)])


def compare_fits(sizes, tools, peer_python):
    """Prints the table, and returns whether every peer found dfrflow's maximum."""
    print("| rows | tool | CPU ms | × dfrflow | peak MB | loglik − dfrflow's |\n" + "| --- " * 6 + "|")
    agree = True
    for rows in sizes:
        ours = measure("fit", "dfrflow", rows, peer_python)
        for tool in ["dfrflow", *tools]:
            result = ours if tool == "dfrflow" else measure("fit", tool, rows, peer_python)
            gap, memory = result["loglik"] - ours["loglik"], f"{result['peak_mb']:.0f}" if "peak_mb" in result else ""
            agree &= abs(gap) < 1e-4 + 1e-7 * abs(ours["loglik"])
            seconds = result["fit_s"]
            cells = [f"{rows:,}", tool, f"{1e3 * seconds:,.2f}", f"{seconds / ours['fit_s']:.1f}", memory, f"{gap:.1e}"]
            print("|", " | ".join(cells), "|", flush=True)
    return agree


def compare_bounds(peer_python):
    """Against SurPyval alone: lifelines has no likelihood bounds."""
    print(f"\n| bounds on B1, {BOUND_ROWS} rows | CPU ms a pair | × dfrflow | lower | upper |\n" + "| --- " * 5 + "|")
    results = {tool: measure("bounds", tool, BOUND_ROWS, peer_python) for tool in ("dfrflow", "surpyval")}
    for tool, result in results.items():
        seconds, (lower, upper) = result["pair_s"], result["pair"]
        ratio = seconds / results["dfrflow"]["pair_s"]
        print(f"| {tool} | {1e3 * seconds:,.2f} | {ratio:.0f} | {lower:.6g} | {upper:.6g} |")
    return np.allclose(results["dfrflow"]["pair"], results["surpyval"]["pair"], rtol=1e-3)


def main():
    peers = [*PYTHON_PEERS, "survreg"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", default=[60, 10_000, 1_000_000])
    parser.add_argument("--tools", nargs="+", choices=["dfrflow", *peers], default=peers, help="dfrflow always runs")
    parser.add_argument("--peer-python", default=sys.executable, help="the Python that has SurPyval and lifelines")
    parser.add_argument("--worker", choices=["fit", "bounds"], help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        warnings.simplefilter("ignore")
        job = measure_fit if options.worker == "fit" else measure_bounds
        print(json.dumps(job(options.tools[0], options.rows[0])))
        return
    tools = [tool for tool in options.tools if tool != "dfrflow"]
    agree = compare_fits(options.rows, tools, options.peer_python)
    if "surpyval" in tools:
        agree &= compare_bounds(options.peer_python)
    if not agree:
        sys.exit("The tools disagree, so their times cannot be compared.")


if __name__ == "__main__":
    main()
