"""Published life models. The constants come from secondary sources, so a study can override each of them."""

from dataclasses import dataclass, field

from dfrflow.common.units import BOLTZMANN_EV_PER_K


@dataclass(frozen=True, kw_only=True)
class NamedModel:
    """A published life model.

    Its `laws` can be fitted, or held at these constants. A `formula` takes their place in a published mechanism. Each
    stress and constant is in the unit that its name ends in.
    """

    title: str
    source: str  # with what the model holds for
    laws: dict[str, tuple[str, float]] = field(default_factory=dict)  # for each stress, its law and the parameter
    formula: str | None = None  # the life, from the stresses and the constants
    constants: dict[str, float] = field(default_factory=dict)
    time_unit: str | None = None  # set when the formula gives a life by itself, with no reference point
    valid: dict[str, tuple[float, float]] = field(default_factory=dict)  # the range in which each stress was tested
    longest_years: float | None = None  # at which the makers cap its life
    failed_share: float | None = None  # at the life that it gives; by default that life is the mean
    unverified: str = ""  # what rests on a single secondary source


_JOULES_PER_EV = 1.602176634e-19
_LESIT_EV = 9.891e-20 / _JOULES_PER_EV

NAMED_MODELS = {
    "lesit": NamedModel(
        title="LESIT",
        source="Held et al. 1997, for silicon modules",
        laws={"swing_k": ("power", 5.039), "temp_mean_c": ("arrhenius", _LESIT_EV)},
        formula=f"a * swing_k ** -alpha * exp(ea_ev / ({BOLTZMANN_EV_PER_K} * (temp_mean_c + 273.15)))",
        constants={"a": 302_500, "alpha": 5.039, "ea_ev": _LESIT_EV},
        time_unit="cycles",
        valid={"swing_k": (30, 80)},
    ),
    "cips_2008": NamedModel(
        title="CIPS 2008",
        source="Bayerer et al. 2008, for silicon modules; the current is per bond foot",
        laws={
            "swing_k": ("power", 4.416),
            "temp_min_c": ("arrhenius", 1285 * BOLTZMANN_EV_PER_K),
            "heating_s": ("power", 0.463),
            "current_a": ("power", 0.716),
        },
        # The paper counts the voltage class in hundreds of volts.
        formula="a * swing_k ** -b1 * exp(b2 / (temp_min_c + 273)) * heating_s ** -b3 * current_a ** -b4"
        " * (voltage_class_v / 100) ** -b5 * wire_um ** -b6",
        constants={"a": 9.30e14, "b1": 4.416, "b2": 1285, "b3": 0.463, "b4": 0.716, "b5": 0.761, "b6": 0.5},
        time_unit="cycles",
        valid={
            "swing_k": (45, 150),
            "temp_min_c": (20, 120),
            "heating_s": (1, 15),
            "current_a": (3, 23),
            "voltage_class_v": (600, 3300),
            "wire_um": (75, 500),
        },
    ),
    # The note's own rounding of Boltzmann's constant is kept, since its A0 goes with it.
    "semikron_2024_baseplate": NamedModel(
        title="Semikron 2024",
        source="Wintrich, Semikron Danfoss AN 21-001 rev. 02, for soldered modules with a baseplate;"
        " the life at 15 % failed",
        formula="a0 * (a1 / swing_k) ** exp((t0_k - swing_k) / lambda_k) * swing_k ** alpha"
        " * exp(ea_j / (1.38e-23 * (temp_mean_c + 273.15)))"
        " * (c + max(heating_s, 0.04) ** gamma) / (c + 2 ** gamma) * k_thickness",
        constants={
            "a0": 2.9e9,
            "a1": 60,
            "t0_k": 40,
            "lambda_k": 17,
            "alpha": -4.3,
            "ea_j": 4.5e-20,
            "c": 1,
            "gamma": -0.75,
            "k_thickness": 1,
        },
        time_unit="cycles",
        valid={"swing_k": (30, 120), "temp_mean_c": (32, 127), "heating_s": (0.04, 60)},
        failed_share=0.15,
    ),
    "skim63": NamedModel(
        title="SKiM63",
        source="Scheuermann and Schmidt 2013, for sintered chips with aluminium wires",
        formula="a * swing_k ** alpha * aspect_ratio ** (beta1 * swing_k + beta0) * (c + heating_s ** gamma) / (c + 1)"
        f" * exp(ea_ev / ({BOLTZMANN_EV_PER_K} * (temp_mean_c + 273.15))) * diode_factor",
        constants={
            "a": 3.4368e14,
            "alpha": -4.923,
            "aspect_ratio": 0.31,
            "beta1": -9.012e-3,
            "beta0": 1.942,
            "c": 1.434,
            "gamma": -1.208,
            "ea_ev": 0.06606,
            "diode_factor": 1,
        },
        time_unit="cycles",
        valid={"swing_k": (64, 113), "temp_mean_c": (32.5, 122), "heating_s": (0.07, 63), "aspect_ratio": (0.19, 0.42)},
        unverified="that its life is the mean, and its range of swings",
    ),
    "coffin_manson": NamedModel(
        title="Coffin-Manson",
        source="solder takes exponents of 1 to 3",
        laws={"swing_k": ("power", 2)},
    ),
    # Slower cycles give fewer cycles to failure, so the exponent of the frequency is negative.
    "norris_landzberg": NamedModel(
        title="Norris-Landzberg",
        source="tin-lead solder",
        laws={
            "swing_k": ("power", 1.9),
            "cycles_per_day": ("power", -1 / 3),
            "temp_max_c": ("arrhenius", 1414 * BOLTZMANN_EV_PER_K),
        },
    ),
    "norris_landzberg_sac305": NamedModel(
        title="Norris-Landzberg",
        source="SAC305 solder, with EPC's constants",
        laws={"swing_k": ("power", 2), "cycles_per_day": ("power", -1 / 3), "temp_max_c": ("arrhenius", 0.2)},
    ),
    "norris_landzberg_pan": NamedModel(
        title="Norris-Landzberg",
        source="SAC solder, Pan et al. 2005",
        laws={
            "swing_k": ("power", 2.65),
            "dwell_min": ("power", 0.136),
            "temp_max_c": ("arrhenius", 2185 * BOLTZMANN_EV_PER_K),
        },
    ),
    "peck": NamedModel(
        title="Peck",
        source="humidity in plastic packages",
        laws={"rh_pct": ("power", 2.7), "temp_c": ("arrhenius", 0.79)},
    ),
    "black": NamedModel(
        title="Black",
        source="electromigration",
        laws={"current_a": ("power", 2), "temp_c": ("arrhenius", 0.9)},
    ),
    "electrolytic_capacitor": NamedModel(
        title="Electrolytic capacitor",
        source="the makers' ten-kelvin rule with ripple heating; ripple_ratio is ripple over rated ripple",
        formula="2 ** (-temp_c / 10 - rated_rise_k * ripple_ratio ** 2 / halving_rise_k)",
        constants={"rated_rise_k": 5, "halving_rise_k": 10},
        valid={"ripple_ratio": (0, 1)},
        longest_years=15,
    ),
    "film_capacitor": NamedModel(
        title="Film capacitor",
        source="the makers' rule for voltage and hot-spot temperature; it ignores humidity",
        laws={"voltage_v": ("power", 8), "temp_c": ("halving", 10)},
    ),
    "gan_gate": NamedModel(
        title="GaN gate",
        source="EPC's impact-ionisation model of the mean life",
        formula="a_s / (1 - c_per_k * (temp_c - 25)) * exp((b_v / (gate_v + v0_v)) ** m)",
        constants={"a_s": 1.7e-6, "b_v": 57, "v0_v": 1, "m": 1.9, "c_per_k": 6.5e-3},
        time_unit="seconds",
    ),
}
