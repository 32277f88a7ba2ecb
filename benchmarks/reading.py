"""CPU time and peak memory of validating a test's lot files, and how they grow with rows and with files.

    python benchmarks/reading.py

Each size runs in a process of its own, on simulated lots of seven columns in which every unit has its own row and
serial number. The figures cover hashing, reading and checking the files, and writing the validated table. They leave
out the imports and the memory that those take. Each pair of sizes is a factor of ten apart, so linear growth shows as
ratios of ten or less.

Last, `dfr check` on a million rows of four columns is timed against importing pandera and reading the file as text.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from whole_run import DFR, cpu_s

# A description, whether it has decimal commas, and two sizes as (files, rows in each).
SERIES = [
    ("plain CSV", False, [(1, 100_000), (1, 1_000_000)]),
    ("decimal commas", True, [(1, 100_000), (1, 1_000_000)]),
    ("plain CSV", False, [(100, 77), (1000, 77)]),
]


def write_study(folder, files, rows, decimal_commas=False):
    rng = random.Random(1)
    marks = str.maketrans(",.", ";,") if decimal_commas else {}
    (folder / "lots").mkdir(parents=True)
    (folder / "study.yaml").write_text("tests: {htrb: {files: lots/*.csv, simulated: true}}\n")
    for lot in range(files):
        with (folder / "lots" / f"{lot}.csv").open("w") as file:
            file.write("serial,lot,time,status,failure_mode,temp_c,voltage_v\n".translate(marks))
            for row in range(rows):
                life = 1 + rng.weibullvariate(900, 2)
                outcome = f"{life:.2f},failed,crater" if life < 1000 else "1000,suspended,"
                file.write(f"U{lot}-{row},L{lot},{outcome},{rng.choice((125, 150, 175))},650\n".translate(marks))
    return folder


def validate(folder):
    from dfrflow.pipeline.pinning import pin_study
    from dfrflow.pipeline.runner import computed

    with computed(pin_study(folder / "study.yaml"), "validate_test"):
        pass


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def measure_here(folder):
    validate(write_study(folder / "warm-up", 1, 10))
    start, before = time.process_time(), peak_mb()
    validate(folder)
    print(time.process_time() - start, peak_mb() - before, before)


def measure(files, rows, decimal_commas):
    with tempfile.TemporaryDirectory() as folder:
        write_study(Path(folder), files, rows, decimal_commas)
        return map(float, subprocess.check_output([sys.executable, __file__, folder]).split())


def check_over_floor(folder, repeats=5):
    """The least CPU time of each, from interleaved repeats."""
    rng, file = random.Random(1), folder / "lot.csv"
    lives = (1 + rng.weibullvariate(900, 2) for _ in range(1_000_000))
    outcomes = (f"{life:.2f},failed" if life < 1000 else "1000,suspended" for life in lives)
    rows = (f"{outcome},L{rng.randrange(20)},{rng.choice((125, 150, 175))}\n" for outcome in outcomes)
    file.write_text("time,status,lot,temp_c\n" + "".join(rows))
    (folder / "study.yaml").write_text("tests: {htrb: {files: lot.csv, simulated: true}}\n")
    floor = [sys.executable, "-c", "import sys, pandas, pandera.pandas; pandas.read_csv(sys.argv[1], dtype=str)", file]
    rounds = [(cpu_s(*DFR, "check", folder), cpu_s(*floor)) for _ in range(repeats)]
    return map(min, zip(*rounds, strict=True))


def main():
    print("| form | files | rows | CPU, s | ratio | memory, MB | ratio | with imports, MB |")
    print("| --- " * 8 + "|")
    for form, decimal_commas, sizes in SERIES:
        smaller = None
        for files, rows in sizes:
            seconds, memory, imports = measure(files, rows, decimal_commas)
            ratios = [f"{seconds / smaller[0]:.1f}", f"{memory / max(smaller[1], 1):.1f}"] if smaller else ["", ""]
            cells = [form, files, f"{files * rows:,}", f"{seconds:.2f}", ratios[0], f"{memory:.0f}", ratios[1]]
            print("|", " | ".join(map(str, [*cells, f"{memory + imports:.0f}"])), "|", flush=True)
            smaller = seconds, memory
    with tempfile.TemporaryDirectory() as folder:
        ours, floor = check_over_floor(Path(folder))
    print(f"\nA million rows: dfr check {ours:.2f} s, the floor {floor:.2f} s, ratio {ours / floor:.1f} (target 4)")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure_here(Path(sys.argv[1]))
    else:
        main()
