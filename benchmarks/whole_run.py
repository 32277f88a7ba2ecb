"""CPU time of whole runs, as ratios to importing the libraries in the same run: python benchmarks/whole_run.py"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from dfrflow.common.resources import DEFAULT_EXAMPLE, EXAMPLES

FLOOR = [sys.executable, "-c", "import snakemake, pandera, scipy.optimize, matplotlib, weasyprint"]
# What --no-report needs: Snakemake, pandera and our own steps, and no library that plots or typesets.
NUMBERS = "dfrflow.cli, dfrflow.pipeline.runner, dfrflow.pipeline.steps.publishing, dfrflow.pipeline.steps.system"
NUMBERS_FLOOR = [sys.executable, "-c", f"import snakemake.cli, pandera.pandas, {NUMBERS}"]
DFR = [sys.executable, "-m", "dfrflow"]
MANY_LOTS = """
tests:
  bench: {files: lots/*.csv, simulated: true}
mechanisms:
  wear: {tests: [bench], stresses: {temp_c: arrhenius}, use: {temp_c: 85}}
"""


def cpu_s(*command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def write_lot(folder, number):
    """Twenty simulated units at two temperatures."""
    random, lines = np.random.default_rng(number), ["time,status,temp_c"]
    for temp_c, eta in ((150, 900), (175, 300)):
        lives = np.maximum(eta * random.weibull(2.5, 10), 0.1)
        lines += [f"{min(life, 1000):.1f},{'failed' if life < 1000 else 'suspended'},{temp_c}" for life in lives]
    (folder / "lots" / f"L{number:04d}.csv").write_text("\n".join(lines) + "\n")


def measure(scratch, repeats):
    """The least of several interleaved repeats, which is the least disturbed by other work on the machine."""
    many = scratch / "many"
    (many / "lots").mkdir(parents=True)
    (many / "study.yaml").write_text(MANY_LOTS)
    for number in range(1000):
        write_lot(many, number)
    cpu_s(*DFR, "run", many)
    example, rounds = [*DFR, "run", EXAMPLES / DEFAULT_EXAMPLE, "--out", scratch / "out"], []
    for repeat in range(repeats):
        shutil.rmtree(scratch / "out", ignore_errors=True)
        write_lot(many, 1000 + repeat)
        numbers = [*example[:-1], scratch / f"numbers_{repeat}", "--no-report"]
        commands = (FLOOR, example, example, [*DFR, "--help"], [*DFR, "run", many], NUMBERS_FLOOR, numbers)
        rounds.append([cpu_s(*command) for command in commands])
    return np.min(rounds, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    with tempfile.TemporaryDirectory() as scratch:
        floor, first, unchanged, helping, new_lot, imports, numbers = measure(
            Path(scratch), parser.parse_args().repeats
        )
    print(f"| what | CPU s | ratio | target |\n| --- | --- | --- | --- |\n| the floor | {floor:.2f} | | |")
    for title, seconds, base, target in (
        ("the default example, over the floor", first, floor, 3.5),
        ("an unchanged study, over the floor", unchanged, floor, 0.7),
        ("`dfr --help`, over the floor", helping, floor, 0.1),
        ("one new lot among 1000, over the example", new_lot, first, 2),
        ("the example with `--no-report`, over its own imports", numbers, imports, 1.3),
    ):
        print(f"| {title} | {seconds:.2f} | {seconds / base:.2f} | {target} |")


if __name__ == "__main__":
    main()
