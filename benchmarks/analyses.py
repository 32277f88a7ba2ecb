"""CPU time that the analyses add to a whole run, as ratios in one run: python benchmarks/analyses.py"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
from scale import write_system
from whole_run import DFR, cpu_s

from dfrflow.common.resources import DEFAULT_EXAMPLE, EXAMPLES

FMECA = """
fmeca:
  effects:
    - {match: {mode: short}, effect: The link is shorted, severity: 1}
    - {match: {part: switch}, effect: Output is lost, severity: 3}
"""


def board(folder, more=""):
    """2000 simulated components, each with two modes and a mechanism."""
    folder.mkdir()
    write_system(folder, 2000, in_pairs=False)
    study = (folder / "study.yaml").read_text().replace("{fit: 1,", "{fit: 1, modes: {short: 0.6, open: 0.4},")
    (folder / "study.yaml").write_text(study + more)
    return folder


PLAN = """
mechanisms:
  oxide:
    published: {life: 2e6 h, is: eta, at: {temp_c: 60, voltage_v: 15}}
    stresses: {temp_c: {arrhenius: 0.6}, voltage_v: {power: 6}}
    shape: 1.5
"""
EXPERIMENT = """
experiments:
  e: {mechanism: oxide, units: 200, duration: 1000 h, plan: compromise, up_to: {temp_c: 150, voltage_v: 25}, runs: %d}
"""


def written(folder, study):
    folder.mkdir()
    (folder / "study.yaml").write_text(study)
    return folder


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        studies = {
            "example": EXAMPLES / DEFAULT_EXAMPLE,
            "inverter": EXAMPLES / "modular_inverter",
            "board": board(scratch / "board"),
            "fmeca": board(scratch / "fmeca", FMECA),
            "bare": written(scratch / "bare", PLAN),
            "plan": written(scratch / "plan", PLAN + EXPERIMENT % 0),
            "simulated": written(scratch / "simulated", PLAN + EXPERIMENT % 500),
        }

        def fresh(study):
            shutil.rmtree(scratch / "out", ignore_errors=True)
            return cpu_s(*DFR, "run", study, "--out", scratch / "out")

        rounds = [list(map(fresh, studies.values())) for _ in range(parser.parse_args().repeats)]
    least = dict(zip(studies, np.min(rounds, axis=0), strict=True))
    print("| what | CPU s | ratio | target |\n| --- | --- | --- | --- |")
    for title, seconds, base, target in (
        ("the modular inverter, over the default example", least["inverter"], least["example"], 3),
        ("2000 components with an FMECA, over the same without", least["fmeca"], least["board"], 1.2),
        (
            "what a two-stress plan adds, over the default example",
            least["plan"] - least["bare"],
            least["example"],
            0.17,
        ),
        ("the same with its simulation", least["simulated"] - least["bare"], least["example"], 0.83),
    ):
        print(f"| {title} | {seconds:.2f} | {seconds / base:.2f} | {target} |")


if __name__ == "__main__":
    main()
