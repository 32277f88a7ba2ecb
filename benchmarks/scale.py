"""How CPU time and peak memory grow with the length of a trace and the number of components. All data are simulated.

    python benchmarks/scale.py [--parts trace series pairs]

Each size runs in a process of its own, from reading the study to the summary, without figures or PDF.
"""

import argparse
import gc
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

YEAR_S = 8760 * 3600
SIZES = {"trace": (YEAR_S // 10, YEAR_S), "series": (1000, 10_000), "pairs": (1000, 10_000)}
TARGETS = {"trace": (60, 3000), "series": (10, np.inf), "pairs": (10, np.inf)}  # CPU s and MB, at the larger size
BLOCK = 500_000

TRACE_STUDY = """\
title: A simulated trace at one-second steps
mechanisms:
  bond_wires: {published: {model: lesit, is: B10}, shape: 3}
  oxide: {published: {life: 2e5 h, at: {temp_c: 125}}, stresses: {temp_c: {arrhenius: 0.7}}, shape: 2}
profiles:
  year: {trace: {file: trace.csv, time_unit: seconds, cycles_of: temp_c}}
parts:
  switch: {fit: 10, mechanisms: [bond_wires, oxide]}
system:
  profile: year
  components: [{ref: Q1, part: switch}]
"""

SYSTEM_STUDY = """\
title: Simulated components, each at its own stresses
tests:
  life: {files: life.csv}
mechanisms:
  oxide:
    tests: [life]
    stresses: {temp_c: arrhenius, voltage_v: [exponential, power]}
    use: {temp_c: 70, voltage_v: 400}
parts:
  switch: {fit: 1, mechanisms: [oxide]}
system:
  components:
"""


def write_trace(folder: Path, points: int) -> None:
    """Seasons, days, load steps and sensor noise, which makes about every other point a turning point."""
    generator = np.random.default_rng(1)
    with (folder / "trace.csv").open("w") as file:
        file.write("time,temp_c\n")
        for start in range(0, points, BLOCK):
            seconds = np.arange(start, min(start + BLOCK, points))
            weather = 10 * np.sin(2 * np.pi * seconds / YEAR_S) + 8 * np.sin(2 * np.pi * seconds / 86_400)
            load = np.repeat(generator.uniform(0, 40, BLOCK // 100), 100)[: len(seconds)]
            temp_c = 45 + weather + load + generator.normal(0, 0.5, len(seconds))
            file.writelines(map("{},{:.2f}\n".format, seconds.tolist(), temp_c.tolist()))
    (folder / "study.yaml").write_text(TRACE_STUDY)


def write_system(folder: Path, components: int, *, in_pairs: bool) -> None:
    generator = np.random.default_rng(1)
    rows = ["time,status,temp_c,voltage_v"]
    for temp_c, voltage_v in [(125, 800), (150, 700), (150, 900), (175, 700), (175, 800)]:
        eta = 500 * np.exp(0.7 / 8.617333262e-5 * (1 / (temp_c + 273.15) - 1 / 423.15) - 0.01 * (voltage_v - 800))
        rows += [f"{life:.5g},failed,{temp_c},{voltage_v}" for life in eta * generator.weibull(2, 20)]
    (folder / "life.csv").write_text("\n".join(rows) + "\n")
    lines = [
        f"    - {{ref: Q{index}, part: switch, stresses: {{temp_c: {temp_c:.3f}, voltage_v: {voltage_v:.2f}}}}}"
        for index, (temp_c, voltage_v) in enumerate(generator.uniform([50, 350], [90, 450], (components, 2)))
    ]
    if in_pairs:
        lines += ["  structure:", "    series:"]
        lines += [f"      - {{parallel: [Q{index}, Q{index + 1}]}}" for index in range(0, components, 2)]
    (folder / "study.yaml").write_text(SYSTEM_STUDY + "\n".join(lines) + "\n")


def measure(folder: Path) -> None:
    """Run one study to its summary in this process, and print the cost as JSON."""
    from dfrflow.pipeline.pinning import pin_study
    from dfrflow.pipeline.runner import computed

    gc.set_threshold(300_000)  # as the command does
    start = time.process_time()
    with computed(pin_study(folder / "study.yaml"), "summarise") as work:
        cpu_s = time.process_time() - start
        [scenario] = json.loads((work / "steps/summarise/study/summary.json").read_bytes())["system"]["scenarios"]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps({"cpu_s": cpu_s, "peak_mb": peak_mb, "life": scenario["useful_life_years"]}))


def run(part: str, size: int) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        if part == "trace":
            write_trace(Path(folder), size)
        else:
            write_system(Path(folder), size, in_pairs=part == "pairs")
        command = [sys.executable, __file__, "--measure", folder]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def report(part: str) -> None:
    costs = []
    for size in SIZES[part]:
        costs.append(cost := run(part, size))
        life = "{estimate:.3g} ({lower:.3g} to {upper:.3g})".format(**cost["life"])
        print(f"{part:7}{size:12,}{cost['cpu_s']:8.1f} s{cost['peak_mb']:8.0f} MB   life {life} years", flush=True)
    (small, large), (most_s, most_mb) = costs, TARGETS[part]
    verdict = "met" if large["cpu_s"] < most_s and large["peak_mb"] < most_mb else "MISSED"
    cpu, memory = (large[key] / small[key] for key in ("cpu_s", "peak_mb"))
    print(f"{part:7}{'× 10':>12}{cpu:8.1f} ×{memory:8.1f} ×    target {verdict}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=SIZES, default=list(SIZES), help="what to run; by default all")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(options.measure)
        return
    for part in options.parts:
        report(part)


if __name__ == "__main__":
    main()
