"""The stated chance of the next test, against runs of the whole analysis: python benchmarks/next_test.py

Each trial draws a true model near the design's, and a first test. The goal is set between that test's lower bound and
its estimate. The advised test is then drawn from the truth, and the study is run again with both.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import dfrflow

K = 8.617333262e-5
HEATED = {"stresses": {"temp_c": "arrhenius"}, "use": {"temp_c": 70}}
DESIGNS = {  # the mechanism, the first test's cells, and the components in series
    "Weibull, two temperatures": (HEATED | {"distribution": "weibull"}, [(125, 12), (150, 12)], 1),
    "Weibull or lognormal, three temperatures, 20 in series": (HEATED, [(120, 10), (135, 10), (150, 10)], 20),
}


def trial(design, seed):
    (mechanism, cells, quantity), random = DESIGNS[design], np.random.default_rng(seed)
    ea_ev, beta, eta_h = random.uniform(0.5, 1.0), random.uniform(1.5, 3.5), 500 * random.lognormal(0, 0.3)

    def lives(temp_c, units, end_h):
        time = eta_h * np.exp(ea_ev / K * (1 / (temp_c + 273.15) - 1 / 423.15)) * random.weibull(beta, units)
        status = np.where(time < end_h, "failed", "suspended")
        return pd.DataFrame({"time": np.minimum(time, end_h), "status": status, "temp_c": temp_c})

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(frames, years, **more):
            pd.concat(frames).to_csv(folder / "t.csv", index=False)
            study = {
                "tests": {"t": {"files": "t.csv", "simulated": True}},
                "mechanisms": {"m": {"tests": "t"} | mechanism},
                "parts": {"p": {"mechanisms": "m"}},
                "system": {"components": [{"ref": "Q", "part": "p", "quantity": quantity}]},
                "goals": {"useful_life": f"{years} years"},
            }
            (folder / "study.yaml").write_text(yaml.safe_dump(study | more))
            return dfrflow.run(folder / "study.yaml", folder / "out", report=False)

        first = [lives(temp_c, units, 3000) for temp_c, units in cells]
        life = run(first, 1)["system"]["scenarios"][0]["useful_life_years"]
        if not life["lower"]:  # too few failed for an estimate
            return np.nan, np.nan
        years = life["lower"] * (life["estimate"] / life["lower"]) ** random.uniform(0.05, 0.8)
        [advice] = run(first, years, next_test={"duration": "8000 h", "units": 100})["next_test"]
        if not advice["advised"]:
            return np.nan, np.nan
        second = lives(advice["stresses"]["temp_c"], advice["advised"]["units"], advice["duration"])
        return advice["advised"]["chance"], run([*first, second], years)["system"]["scenarios"][0]["goals"][0]["met"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    trials = parser.parse_args().trials
    print("| design | trials | stated, % | met, % | its standard error |\n| --- | --- | --- | --- | --- |")
    for design in DESIGNS:
        with ProcessPoolExecutor() as pool:
            stated, met = np.array(list(pool.map(trial, [design] * trials, range(trials))), dtype=float).T
        stated, met = stated[~np.isnan(stated)], met[~np.isnan(stated)]  # where a test was advised
        for half, own in (("lower", stated < np.median(stated)), ("higher", stated >= np.median(stated))):
            figures = 100 * np.array([stated[own].mean(), met[own].mean(), met[own].std() / np.sqrt(own.sum())])
            print(
                f"| {design}; the {half} chances | {own.sum()} | {' | '.join(f'{x:.0f}' for x in figures)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
