"""Writes the examples' simulated data files, from the true values below: python config/examples/simulate.py"""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
BOLTZMANN_EV_PER_K = 8.617333262e-5


def arrhenius(ea_ev, temp_c, reference_c):
    return np.exp(ea_ev / BOLTZMANN_EV_PER_K * (1 / (temp_c + 273.15) - 1 / (reference_c + 273.15)))


def observed(lives, end, **stresses):
    time = np.maximum(np.minimum(lives, end).round(1), 0.1)
    return pd.DataFrame({"time": time, "status": np.where(lives < end, "failed", "suspended"), **stresses})


def save(frame, name):
    (HERE / name).parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(HERE / name, index=False, lineterminator="\n")


def starter(random):
    """Weibull, β = 3.5, 0.8 eV, η = 3000 h at 125 °C."""
    for lot in ("L01", "L02", "L03"):
        etas = {temp_c: 3000 * arrhenius(0.8, temp_c, 125) for temp_c in (115, 130, 145)}
        cells = [observed(eta * random.weibull(3.5, 8), 8000, temp_c=temp_c) for temp_c, eta in etas.items()]
        save(pd.concat(cells), f"starter/lots/{lot}.csv")


def gan_switch(random):
    """Wear-out: β = 2.2, 0.026 per volt, −0.2 eV, η = 60 h at 1100 V and 25 °C. Defects: 6 %, β = 0.6, η = 25 h."""
    conditions = [(1000, 25), (1075, 25), (1150, 25), (1075, 85), (1150, 85), (1150, 150)]
    for lot in ("W12", "W15", "W19", "W23"):
        etas = [60 * np.exp(0.026 * (1100 - volts)) * arrhenius(-0.2, temp_c, 25) for volts, temp_c in conditions]
        cells = [
            observed(eta * random.weibull(2.2, 5), 1500, voltage_v=volts, temp_c=temp_c)
            for eta, (volts, temp_c) in zip(etas, conditions, strict=True)
        ]
        save(pd.concat(cells), f"gan_switch/off_state/{lot}.csv")
    lives = np.where(random.random(800) < 0.06, 25 * random.weibull(0.6, 800), np.inf)
    save(observed(lives, 1000).value_counts(sort=False).reset_index().sort_values("time"), "gan_switch/blind_build.csv")
    readouts = {"48 h": [0, 1, 0], "168 h": [0, 1, 0], "500 h": [0, 1, 1]}
    cells = {"voltage_v": [750, 800, 800], "temp_c": [85, 85, 25], "area_mm2": [10, 10, 15]}
    save(
        pd.DataFrame({"lot": ["P01", "P02", "P03"], "units": [1500, 1200, 600]} | cells | readouts),
        "gan_switch/early_life.csv",
    )
    passed = dict.fromkeys(("168 h", "500 h", "1000 h"), 0)
    save(pd.DataFrame({"lot": ["Q1", "Q2", "Q3"], "units": 77} | passed), "gan_switch/htrb.csv")
    dates = ["2025-01-15", "2025-04-15", "2025-07-15", "2025-10-15", "2026-01-15", "2026-04-15"]
    save(pd.DataFrame({"date": dates, "count": [8000, 15000, 24000, 36000, 45000, 60000]}), "gan_switch/shipped.csv")
    returns = {
        "date": ["2025-05-20", "2025-11-03", "2026-02-09", "2026-06-11"],
        "shipped": [dates[i] for i in (1, 2, 4, 3)],
    }
    save(pd.DataFrame(returns | {"count": 1}), "gan_switch/returned.csv")


def solar_microinverter(random):
    """Drift in percent = 0.8 + 1.4e-3 × field × √T × exp(92 meV / kT) × ln(minutes), with 5 % scatter between units."""
    minutes, rows = np.array([3, 10, 30, 100, 300, 1000, 3000, 10000]), []
    for volts, temp_c in [(105, 25), (112, 25), (120, 25), (112, 75), (120, 75), (120, 125)]:
        temp_k = temp_c + 273.15
        slope = (
            1.4e-3
            * np.log1p(np.exp((volts - 100) / 10))
            * np.sqrt(temp_k)
            * np.exp(0.092 / BOLTZMANN_EV_PER_K / temp_k)
        )
        for _ in range(5):
            drift_pct = 0.8 + slope * random.normal(1, 0.05) * np.log(minutes) + random.normal(0, 0.08, len(minutes))
            readings = (random.normal(5.6, 0.15) * (1 + np.append(0, drift_pct) / 100)).round(4)
            unit = {
                "serial": f"D{len(rows) + 1:02d}",
                "time": np.append(0, minutes),
                "voltage_v": volts,
                "temp_c": temp_c,
            }
            rows.append(pd.DataFrame(unit | {"rds_on_mohm": readings}))
    save(pd.concat(rows), "solar_microinverter/drift.csv")
    hours = np.arange(0, 8761, 2)
    summer, day = -np.cos(2 * np.pi * (hours / 24 - 15) / 365), hours // 24
    sun = (
        np.maximum(-np.cos(2 * np.pi * hours / 24) + 0.15 * summer, 0)
        * np.clip(random.normal(0.95, 0.15, 366), 0.3, 1)[day]
    )
    ambient_c = 22 + 11 * summer - 8 * np.cos(2 * np.pi * (hours - 3) / 24) + random.normal(0, 1.5, 366)[day]
    weather = {"time_h": hours, "ambient_c": ambient_c.round(1), "ghi_w_m2": (880 * sun).round().astype(int)}
    save(pd.DataFrame(weather), "solar_microinverter/desert_year.csv")


def modular_inverter(random):
    """Three sites; and an IGBT's loss: conduction in 0.8 V and 12 mΩ, and switching, both rising with temperature."""
    hours = np.arange(8761)
    summer, day = -np.cos(2 * np.pi * (hours / 24 - 15) / 365), hours // 24
    # The mean, the yearly and the daily swing of the air in K; the clearness of the sky; the seasons of the sun.
    sites = {"temperate": (10, 9, 4, 0.6, 0.3), "desert": (24, 11, 8, 0.95, 0.15), "tropical": (27, 1.5, 4, 0.7, 0.03)}
    for site, (mean_c, yearly_k, daily_k, clearness, seasons) in sites.items():
        sun = np.maximum(-np.cos(2 * np.pi * hours / 24) + seasons * summer, 0) / (1 + seasons)
        sun *= np.clip(random.normal(clearness, 0.2, 366), 0.15, 1)[day]
        ambient_c = mean_c + yearly_k * summer - daily_k * np.cos(2 * np.pi * (hours - 3) / 24)
        ambient_c += random.normal(0, 1.5, 366)[day]
        weather = {"time_h": hours, "ambient_c": ambient_c.round(1), "ghi_w_m2": (1000 * sun).round().astype(int)}
        save(pd.DataFrame(weather), f"modular_inverter/library/{site}.csv")
    axes = {"current_a": range(0, 51, 10), "voltage_v": (600, 900), "temp_c": (-25, 25, 125, 175)}
    grid = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    amps, warming = grid["current_a"], grid["temp_c"] - 25
    conduction = 0.35 * (0.8 * amps + 0.012 * (1 + 0.005 * warming) * amps**2)
    switching = 0.45 * amps * grid["voltage_v"] / 750 * (1 + 0.003 * warming)
    save(grid.assign(loss_w=(conduction + switching).round(2)), "modular_inverter/library/igbt_losses.csv")


def gate_oxide(random):
    """Intrinsic breakdown of a 20 mm² die: β = 3, 0.75 per volt, 0.5 eV, η = 40 h at 36 V and 175 °C.

    Ramps are on capacitors of 0.5 mm². Extrinsic defects: β = 0.45, 0.75 per volt, η = 4e6 h at 32 V.
    """
    rates = np.repeat([0.01, 0.1, 1.0], 12)
    eta_s = 40 * 3600 * (20 / 0.5) ** (1 / 3)
    volts = np.log1p(random.weibull(3, len(rates)) * 0.75 * rates * eta_s * np.exp(0.75 * 36)) / 0.75
    save(pd.DataFrame({"ramp_v_per_s": rates, "voltage_v": volts.round(2), "status": "failed"}), "gate_oxide/ramps.csv")
    cells = []
    for volts, temp_c in ((36, 175), (38, 175), (38, 150), (40, 150)):
        eta = 40 * np.exp(0.75 * (36 - volts)) * arrhenius(0.5, temp_c, 175)
        cells.append(observed(eta * random.weibull(3, 8), 200, voltage_v=volts, temp_c=temp_c))
    save(pd.concat(cells), "gate_oxide/constant_voltage.csv")
    cells = [
        observed(4e6 * np.exp(0.75 * (32 - volts)) * random.weibull(0.45, 500), 168, voltage_v=volts)
        for volts in (30, 33)
    ]
    save(pd.concat(cells).value_counts(sort=False).reset_index(), "gate_oxide/marathon.csv")
    rows = []
    for lot, unit in ((lot, unit) for lot in ("A1", "A2", "A3") for unit in range(77)):
        first, rate = random.normal(2.9, 0.12), random.normal(0.03, 0.008)
        for hours in (0, 168, 500, 1000):
            vth_v = first * (1 + rate * (hours / 1000) ** 0.2) + random.normal(0, 0.004)
            rows.append({"lot": lot, "serial": f"{lot}-{unit + 1:02}", "hours": hours, "vth_v": round(vth_v, 3)})
    save(pd.DataFrame(rows), "gate_oxide/htgb.csv")
    save(pd.DataFrame({"pull_n": random.normal(9, 0.9, 30).round(1)}), "gate_oxide/bond_pull.csv")


if __name__ == "__main__":
    for seed, example in enumerate((starter, gan_switch, solar_microinverter, modular_inverter, gate_oxide)):
        example(np.random.default_rng(seed))
