"""CPU time that the design analyses add to a whole run, as ratios in one run: python benchmarks/analyses.py"""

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
    ):
        print(f"| {title} | {seconds:.2f} | {seconds / base:.2f} | {target} |")


if __name__ == "__main__":
    main()
