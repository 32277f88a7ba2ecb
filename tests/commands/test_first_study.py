"""The slips of a first study. Each is refused with the fix that mends it."""

import pytest

from dfrflow.common.errors import InputError
from support import summarise, write_study

TEST = "tests: {t: {files: a.csv}}"
UNRATED = """
parts: {c: {handbook: {family: capacitor, type: MLCC, capacitance_uf: 1, environment: GB, quality: commercial}}}
system: {components: [{ref: C, part: c, stresses: {temp_c: 40, voltage_v: 5}}]}
"""
CYCLED = """
mechanisms: {m: {published: {life: 1000 cycles, at: {swing_k: 100}}, stresses: {swing_k: {power: 2}}}}
profiles: {p: {trace: {file: a.csv, cycles_of: temp_c}}}
parts: {q: {mechanisms: m}}
system: {profile: p, components: [{ref: Q1, part: q}]}
"""
SPELT_OUT = """
mechanisms: {m: {published: {life: 1000 h, at: {temp_c: 100}}, stresses: {temp_c: {arrhenius: 0.7}}}}
profiles: {p: {trace: {file: a.csv}}}
parts: {q: {mechanisms: m}}
system: {profile: p, components: [{ref: Q1, part: q, stresses: {temperature_c: 70}}]}
"""
SLIPS = {
    "a status under an unknown header": (TEST, "time,Befund\n10,Ausfall\n20,i.O.\n", "columns: {status: Befund}"),
    "no known header": (TEST, "Nr.;Dauer;Befund\n1;13.481,0;x\n2;14.001,5;y\n", "Nr., Dauer"),
    "an accent without quotes": (f"{TEST}\nreport:\n  accent: #8b1f3c\n", "time\n1\n", "in quotes"),
    "a percentage without its sign": (f"{TEST}\nconfidence: 90", "time\n1\n", "did you mean 90 %"),
    "a stress under another header": (
        TEST + "\nmechanisms: {m: {tests: t, stresses: {swing_k: power}, use: {swing_k: 20}}}",
        "time,dTj (K)\n10,80\n",
        "dtj_k",
    ),
    "a missing rating": (
        UNRATED,
        "",
        "ratings: {voltage_v: VALUE}",
    ),
    "a stress spelt out": (
        SPELT_OUT,
        "time [s],temp_c\n0,20\n1,80\n2,20\n",
        "did you mean 'temp_c'",
    ),
    "a trace without the counted column": (CYCLED, "time [s],Tj [°C]\n0,20\n1,80\n2,20\n", "the trace has tj_c"),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_the_refusal_names_the_fix(slip):
    study, table, expected = SLIPS[slip]
    with pytest.raises(InputError) as caught:
        summarise(study, {"a.csv": table})
    assert expected in "\n".join(map(str, caught.value.faults))


def test_check_tells_of_parts_that_no_rule_matches(command, tmp_path):
    study = "parts: {r: {fit: 1}}\nsystem: {bom: {file: a.csv, rules: [{match: {ref: 'R*'}, part: r}]}}"
    write_study(tmp_path, study, {"a.csv": "Reference,Value\nR1,10k\nD7,LED\n"})
    assert "D7" in command("check", tmp_path).out


def test_fit_takes_the_settings_that_its_refusals_name(command, tmp_path):
    (tmp_path / "a.csv").write_text("time;Befund\n1.200;ok\n1.500;x\n2.100;x\n")
    assert "3 failed" in command("fit", tmp_path / "a.csv", "--decimal", "comma", "--ignore", "Befund").out


def test_fit_words_its_fixes_as_options(command, tmp_path):
    (tmp_path / "a.csv").write_text("time,Befund\n10,Ausfall\n20,i.O.\n")
    assert "--column status=Befund" in command("fit", tmp_path / "a.csv", status=2).err
