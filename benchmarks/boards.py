"""CPU time of large studies with their reports, over the default example's: python benchmarks/boards.py

All data are simulated. With `--write FOLDER` the studies are only written, to be profiled.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
from scale import write_system
from whole_run import DFR, cpu_s

from dfrflow.common.resources import DEFAULT_EXAMPLE, EXAMPLES

YEAR = """\
  profile: year
profiles:
  year: {trace: {file: year.csv, time_unit: hours}}
goals: {useful_life: 20 years}
"""
MIXTURE = """\
service_life: 15 years
criterion: 10 ppm
tests: {tddb: {files: tddb.csv, simulated: true}}
mechanisms:
  oxide: {tests: tddb, distribution: [weibull, weibull_mixture], stresses: {vgs_v: exponential}, use: {vgs_v: 22}}
early_life:
  defects:
    {tests: tddb, acceleration: oxide, shape: oxide, period: 15 years, use: {vgs_v: 22},
     burn_in: {ppm: 1, stresses: {vgs_v: 38}}}
"""


def board(folder, components, more):
    """Each component has its own rise over the ambient, and its own voltage."""
    write_system(folder, 1, in_pairs=False)
    random, study = np.random.default_rng(2), (folder / "study.yaml").read_text().split("  components:")[0]
    lines = (
        f"    - {{ref: Q{number}, part: switch, derive: {{temp_c: ambient_c + rise_k}}, "
        f"stresses: {{rise_k: {random.uniform(5, 40):.2f}, voltage_v: {random.uniform(250, 400):.1f}}}}}\n"
        for number in range(components)
    )
    (folder / "study.yaml").write_text(f"{study}  components:\n{''.join(lines)}{more}")


def hourly_year(folder):
    hours = np.arange(8760)
    ambient_c = 25 + 12 * np.sin(2 * np.pi * hours / 8760) + 8 * np.sin(2 * np.pi * hours / 24)
    (folder / "year.csv").write_text("time,ambient_c\n" + "".join(map("{},{:.2f}\n".format, hours, ambient_c)))
    board(folder, 2000, YEAR)


def scenarios(folder, goals="useful_life: 10 years, reliability: 0.95"):
    sites = "".join(f'    site_{number}: {{"*": {{ambient_c: {4 * number}}}}}\n' for number in range(10))
    board(folder, 200, f"  scenarios:\n{sites}goals: {{{goals}}}\n")


def all_missed(folder):
    scenarios(folder, "useful_life: 200 years, reliability: 0.998")


def mixture(folder):
    """600 units at three voltages, of which one in twelve has a defect."""
    random, vgs_v = np.random.default_rng(3), np.repeat([40, 42, 44], 200)
    lives = np.where(random.random(600) < 0.08, 0.3 * random.weibull(0.5, 600), random.weibull(6, 600))
    lives = np.maximum(2000 * np.exp(-0.9 * (vgs_v - 40)) * lives, 1e-6)
    (folder / "tddb.csv").write_text("vgs_v,time,status\n" + "".join(map("{},{:.4g},failed\n".format, vgs_v, lives)))
    (folder / "study.yaml").write_text(MIXTURE)


STUDIES = {
    hourly_year: ("2000 parts, each with its own temperature rise, over an hourly year, with a missed goal", 2.5),
    scenarios: ("200 parts in 10 scenarios, of which the hottest miss a goal", 2),
    all_missed: ("the same, with two goals missed in every scenario", ""),
    mixture: ("a Weibull mixture of 600 units", 2),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--write", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folders, out = [(arguments.write or Path(name)) / write.__name__ for write in STUDIES], Path(name) / "out"
        for write, folder in zip(STUDIES, folders, strict=True):
            folder.mkdir(parents=True)
            write(folder)
        if arguments.write:
            return

        def fresh(study):
            shutil.rmtree(out, ignore_errors=True)
            return cpu_s(*DFR, "run", study, "--out", out)

        rounds = [list(map(fresh, [EXAMPLES / DEFAULT_EXAMPLE, *folders])) for _ in range(arguments.repeats)]
    example, *others = np.min(rounds, axis=0)
    print(f"| study | CPU s | ratio | target |\n| --- | --- | --- | --- |\n| the default example | {example:.2f} | | |")
    for (title, target), seconds in zip(STUDIES.values(), others, strict=True):
        print(f"| {title} | {seconds:.2f} | {seconds / example:.2f} | {target} |")


if __name__ == "__main__":
    main()
