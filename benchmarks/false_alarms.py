"""How often a sound study raises a warning, on simulated data that follow the study's own model.

    python benchmarks/false_alarms.py [--runs 200]

Lives are Weibull with β = 2, 0.7 eV and, where voltage varies, an inverse power of 4. Each condition ends when 80 % are
expected to have failed. At least four runs in five should raise no warning.
"""

import argparse
import itertools
import json
import math
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from dfrflow.pipeline.runner import computed, pin_or_all_faults

STUDY = """
criterion: B10
service_life: 1 year
tests: {{oven: {{files: oven.csv, simulated: true}}}}
mechanisms: {{wear: {{tests: [oven], distribution: {distribution}, stresses: {laws}, use: {use}}}}}
parts: {{fet: {{fit: 5, mechanisms: [wear]}}}}
system: {{components: [{{ref: Q, part: fet, quantity: 2}}]}}
goals: {{useful_life: 1 year, fit: 20}}
"""
OVENS = [(125, 400), (150, 400), (175, 400)]
CROSS = [(150, 400), (150, 500), (150, 600), (125, 500), (175, 500)]
DESIGNS = {  # conditions, units in each, lots, readouts, distributions
    "Three temperatures, ten units each": (OVENS, 10, 1, 0, "weibull"),
    "The same with three lots of ten, Weibull or lognormal": (OVENS, 30, 3, 0, "[weibull, lognormal]"),
    "Twenty units each, six readouts": (OVENS, 20, 1, 6, "weibull"),
    "A cross of voltage and temperature, twelve units each": (CROSS, 12, 1, 0, "weibull"),
}


def rows(rng, conditions, units, lots, readouts):
    for (temp_c, voltage_v), unit in itertools.product(conditions, range(units)):
        eta = 2000 * math.exp(0.7 / 8.617333e-5 * (1 / (temp_c + 273.15) - 1 / 423.15)) * (voltage_v / 400) ** -4
        life, end = eta * rng.weibull(2), eta * math.sqrt(-math.log(0.2))
        start = ""
        if readouts and life < end:
            step = end / readouts
            start, life = f"{life // step * step:.6g}", (life // step + 1) * step * (1 - 1e-12)
        status = "failed" if life < end else "suspended"
        yield f"L{unit % lots},{start},{min(life, end):.6g},{status},{temp_c},{voltage_v}\n"


def warnings_of(rng, conditions, units, lots, readouts, distribution):
    has_voltage = conditions is CROSS
    laws = "{temp_c: arrhenius, voltage_v: power}" if has_voltage else "{temp_c: arrhenius}"
    use = "{temp_c: 40, voltage_v: 400}" if has_voltage else "{temp_c: 40}"
    with tempfile.TemporaryDirectory() as folder:
        table = "lot,time_from,time,status,temp_c,voltage_v\n" + "".join(rows(rng, conditions, units, lots, readouts))
        (Path(folder) / "oven.csv").write_text(table)
        (study := Path(folder) / "study.yaml").write_text(STUDY.format(distribution=distribution, laws=laws, use=use))
        with computed(pin_or_all_faults(study), "summarise") as work:
            findings = json.loads((work / "steps/summarise/study/summary.json").read_bytes())["findings"]
    return {finding["code"] for finding in findings if finding["severity"] == "warning"}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=200)
    runs = parser.parse_args().runs
    print("| the study | runs with no warning, % | the warnings, % |\n| --- | --- | --- |")
    for seed, (title, design) in enumerate(DESIGNS.items()):
        rng = np.random.default_rng(seed)
        raised = [warnings_of(rng, *design) for _ in range(runs)]
        counts = Counter(code for codes in raised for code in codes).most_common()
        shares = ", ".join(f"`{code}` {100 * times / runs:.1f}" for code, times in counts)
        print(f"| {title} | {100 * sum(not codes for codes in raised) / runs:.1f} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
