"""Made-up bills of materials in the styles of KiCad, KiBoM and Altium, and the rules that give their rows parts."""

import pytest
from pytest import approx

from dfrflow.common.errors import InputError
from dfrflow.io.bom.bom_fields import capacitance_uf, component_value
from support import codes
from support.systems import by_ref, nominal, run

PARTS = {"resistor": {"fit": 1}, "capacitor": {"fit": 2}, "shunt": {"fit": 30}, "other": {"fit": 400}}
RULES = [
    {"match": {"prefix": "R", "value": "2m"}, "part": "shunt"},
    {"match": {"prefix": "R"}, "part": "resistor"},
    {"match": {"ref": "C*"}, "part": "capacitor"},
]
ANYTHING = [{"match": {"ref": "*"}, "part": "other"}]
KICAD = """\
"Reference","Value","Footprint","Qty","DNP"
"R1-R3,R7","2M","Resistor_SMD:R_0603","4",""
"R4","0R002","Resistor_SMD:R_2512","1",""
"R5","10k","Resistor_SMD:R_0603","1","DNP"
"C1,C2","100n","Capacitor_SMD:C_0603","2",""
"H1,H2","MountingHole","MountingHole:MountingHole_3.2mm_M3","2",""
"FID1","Fiducial","Fiducial:Fiducial_1mm","1",""
"""
KIBOM = """\
Component,Description,Part,References,Value,Footprint,Quantity Per PCB,Config
1,Resistor,R,R1 R2 R3 R7,2M,R_0603,4,
2,Resistor,R,R4,2m,NULL,1,
3,Resistor,R,R5,10k,R_0603,1 (DNF),dnf
4,Capacitor,C,C1 C2,0.1µF,C_0603,2,
5,Mounting Hole,MountingHole,H1 H2,M3,MountingHole_3.2mm,2,
6,Fiducial Marker,Fiducial,FID1,~,Fiducial_1mm,1,
"""
KIBOM_FOOTER = "\n\n\n\n\nComponent Groups:,6\nComponent Count:,11\nFitted Components:,10\nNumber of PCBs:,1\n"
ALTIUM = """\
"Comment","Description","Designator","Footprint","LibRef","Quantity"

"2M","Resistor ±1%","R1, R2, R3, R7","0603","RES","4"
"2m","Shunt","R4","2512","RES","1"
"DNP","Resistor","R5","0603","RES","1"
"0.1µF","Capacitor","C1, C2","0603","CAP","2"
"","Mounting hole","H1, H2","M3","HOLE","2"
"","","FID1","FID","FID","1"
""".replace("\n", "\r\n").encode("cp1252")


def study(bom, rules=RULES, parts=PARTS, system=None, **sections):
    system = {"bom": {"file": "bom.csv", "rules": rules}, **(system or {})}
    return run({"bom.csv": bom}, parts=parts, system=system, **sections)


def parts_of(summary):
    return {ref: component["part"] for ref, component in by_ref(nominal(summary)).items()}


@pytest.mark.parametrize(
    "bom", [KICAD, KIBOM, KIBOM + KIBOM_FOOTER, ALTIUM], ids=["kicad", "kibom", "footer", "altium"]
)
def test_one_board_in_each_tools_style(bom):
    summary = study(bom)
    result = summary["system"]["bom"]
    resistors, capacitors = (
        dict.fromkeys(["R1", "R2", "R3", "R7"], "resistor"),
        dict.fromkeys(["C1", "C2"], "capacitor"),
    )
    assert parts_of(summary) == resistors | capacitors | {"R4": "shunt"}
    assert (result["designators"], result["matched"], nominal(summary)["fit"]) == (11, 7, 38)
    reasons = {ref: row["reason"] for row in result["left_out"] for ref in row["refs"]}
    assert reasons == {"R5": "not fitted"} | dict.fromkeys(["H1", "H2", "FID1"], "not a part")


def test_a_real_part_is_not_taken_for_a_hole_or_a_test_point():
    bom = (
        "Reference,Value,Footprint,Description\n"
        "J1,DE9,Connector_Dsub:DSUB-9_Male_Horizontal_P2.77x2.84mm_Housed_MountingHolesOffset9.12mm,\n"
        "Q1,IRF540,TO-220-3,MOSFET with isolated mounting hole\n"
        "H1,Header,PinHeader_1x04,Through-hole header\n"
        "U1,ADG704,MSOP-10,Analog switch for the test points\n"
        "R1,1k,R_0603,\n"
    )
    assert set(parts_of(study(bom, ANYTHING))) == {"J1", "Q1", "H1", "U1", "R1"}


def test_a_row_without_a_rule_is_listed_and_no_goal_is_met():
    summary = study(KICAD, RULES[:2], goals={"fit": 1000})
    assert [(row["refs"], row["row"]) for row in summary["system"]["bom"]["unmatched"]] == [(["C1", "C2"], 5)]
    assert nominal(summary)["goals"][0]["met"] is None
    assert "unmatched_rows" in codes(summary)


def test_a_rule_may_skip_rows_or_put_them_in_a_block():
    rules = [{"match": {"Footprint": "capacitor_*"}, "skip": "rated elsewhere"}, RULES[1] | {"block": "divider"}]
    summary = study(KICAD, rules, goals={"fit": 5})
    assert [(block["name"], block["fit"]) for block in nominal(summary)["blocks"]] == [("divider", 5)]
    assert nominal(summary)["goals"][0]["met"] is True


def test_a_component_listed_by_hand_replaces_its_row():
    summary = study(KICAD, system={"components": [{"ref": "R1", "part": "other"}]})
    assert nominal(summary)["fit"] == 38 - 1 + 400


def test_a_part_is_found_by_its_number():
    assert parts_of(study("Designator,MPN\nR1,SHUNT\nU1,Other\n", [])) == {"R1": "shunt", "U1": "other"}


def test_the_handbook_reads_capacitance_from_the_value_and_stress_from_a_column():
    handbook = {"family": "capacitor", "type": "CU", "environment": "GF", "quality": "commercial"}
    parts = {"capacitor": {"handbook": handbook, "ratings": {"voltage_v": 50}}}
    bom = "Reference,Value,voltage_v\nC1,470µF,40\nC2,470u 50V,40\nC3,0.47mF,40\n"
    found = by_ref(nominal(study(bom, RULES[2:], parts, {"stresses": {"temp_c": 60}})))
    assert [component["fit"] for component in found.values()] == approx([1079] * 3, rel=1e-3)


def test_values_as_engineers_write_them():
    values = {"3R3": 3.3, "4k7": 4700, "2m": 2e-3, "1M": 1e6, "560µF": 560e-6, "R010": 0.01, "2,2uH": 2.2e-6}
    values |= {"100nF/50V": 1e-7, "10UF": 1e-5}
    assert {text: component_value(text) for text in values} == approx(values, rel=1e-9, abs=0)
    assert {component_value(text) for text in ("1N4148", "LM358", "2N7002")} == {None}


@pytest.mark.parametrize(
    ("bom", "rules", "words"),
    [
        ("Reference,Qty\nR1 R2,3\n", RULES[1:], "2 designators"),
        ("Reference,Qty\nR1-R3,3\nR2,1\n", RULES[1:], "twice"),
        (KICAD, [{"match": {"Footprnt": "*"}, "part": "other"}], "footprint"),
    ],
)
def test_a_faulty_bom_or_rule_is_refused(bom, rules, words):
    with pytest.raises(InputError, match=words):
        study(bom, rules)


def findings(summary, code):
    return [finding["message"] for finding in summary["findings"] if finding["code"] == code]


def test_a_capacitance_is_found_among_the_words_of_a_value():
    values = {
        "0603 10uF": 10,
        "100nF 0402 X7R": 0.1,
        "50V 4u7": 4.7,
        "C0805_22pF": 22e-6,
        "10MFD": 10,
        "2,2 µF/16V": 2.2,
    }
    values |= {"1F": 1e6, "4.7mF": 4700, "100N": 0.1, "10uf": 10}
    assert {text: capacitance_uf(text) for text in values} == approx(values)
    assert {capacitance_uf(text) for text in ("10MF", "0603", "104", "1uF/10uF")} == {None}
    assert component_value("0603 10k") == 10_000


@pytest.mark.parametrize("cell", ["U1:U3", "U1, 2, 3", "U1,2-3", "U1 thru U3", "U1…U3"])
def test_ranges_and_a_prefix_given_once(cell):
    assert list(parts_of(study(f'Reference,Qty\n"{cell}",3\n', ANYTHING))) == ["U1", "U2", "U3"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Config", word) for word in ("noload", "nofit", "do not load", "not stuffed", "DNL")),
        *(
            ("Remarks", word)
            for word in ("DNP", "Not fitted", "nicht bestückt", "10k (DNI)", "option; do not populate")
        ),
        ("Exclude from BOM", "Excluded from BOM"),
        ("Designation", "DNP"),
    ],
)
def test_a_part_is_not_fitted_in_any_column(header, cell):
    assert list(parts_of(study(f"Reference,{header}\nR1,\nR2,{cell}\n", ANYTHING))) == ["R1"]


@pytest.mark.parametrize("cell", ["yes", "Excluded from board", "-- mixed values --"])
def test_a_part_without_a_footprint_is_counted(cell):
    summary = study(f"Reference,Exclude from Board\nR1,\nM1,{cell}\n", ANYTHING)
    assert list(parts_of(summary)) == ["R1", "M1"] and not findings(summary, "assumed_reading")


def test_a_group_that_is_unfitted_in_part_is_counted_with_a_warning():
    summary = study('Reference,DNP\n"R1,R2",-- mixed values --\n', ANYTHING)
    assert list(parts_of(summary)) == ["R1", "R2"] and findings(summary, "assumed_reading")


@pytest.mark.parametrize(
    ("text", "quantities"),
    [
        ("Refs,QTY\nC1;C3;C3;C3,4\nU4;U4,2\n", {"C1": 1, "C3": 3, "U4": 2}),
        ('"Qty";"Value";"Parts";\n"2";"100n";"C1, C2";\n', {"C1": 1, "C2": 1}),
        ('Designator,Quantity,Value\nR1,1,1k\n"REF**,REF**",2,Fan\nREF**,1,Fuse\n', {"R1": 1, "row 3": 2, "row 4": 1}),
    ],
    ids=["channels", "eagle", "unannotated"],
)
def test_designators_as_layout_tools_write_them(text, quantities):
    components = study(text, ANYTHING)["system"]["scenarios"][0]["components"]
    assert {component["ref"]: component["quantity"] for component in components} == quantities


def test_sections_without_a_quantity_are_counted_apart_with_a_warning():
    summary = study('Reference,Value\n"Q1A,Q1B",dual\nJ2A,plug\n', ANYTHING)
    [warning] = findings(summary, "assumed_reading")
    assert list(parts_of(summary)) == ["Q1A", "Q1B", "J2A"]
    assert "Q1A and Q1B were" in warning


@pytest.mark.parametrize("cell", ["LDO with 1 uA no load current", "ADC with DNL of 1 LSB", "Non-polarised"])
def test_a_description_does_not_unfit_a_part(cell):
    summary = study(f"Reference,Description\nU1,{cell}\n", ANYTHING)
    assert list(parts_of(summary)) == ["U1"] and not findings(summary, "assumed_reading")


@pytest.mark.parametrize("row", ["NC,,", "10k,Fitted,Not Fitted", "10k,DNP in the 48 V variant,"])
def test_a_doubtful_mark_is_counted_with_a_warning(row):
    summary = study(f"Reference,Value,A,B\nR1,{row}\n", ANYTHING)
    assert list(parts_of(summary)) == ["R1"] and "row 2" in findings(summary, "assumed_reading")[0]


def test_second_sources_and_items_without_a_designator():
    bom = "Qty,Reference,Description\n2,,Heat sink\n2,R1 R2,Resistor\n,,Second maker\n1,,Carton\n"
    rules = [*ANYTHING, {"match": {"description": "heat*"}, "part": "shunt"}]
    summary = study(bom, rules)
    assert nominal(summary)["fit"] == 2 * 400 + 2 * 30
    assert [row["row"] for row in summary["system"]["bom"]["unmatched"]] == [5]
    assert "row 4" in findings(summary, "ignored_lines")[0]


def test_a_rule_that_names_a_part_overrules_the_guess_and_a_wildcard_does_not():
    bom = "Reference,Footprint\nA1,MountingHole_Module\nH1,MountingHole\nH2,MountingHole\nFID1,Fiducial\nF1,Fuse\n"
    rules = [{"match": {"ref": ["A*", "H1", "F*"]}, "part": "shunt"}, *ANYTHING]
    assert list(parts_of(study(bom, rules))) == ["A1", "H1", "F1"]


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ([{"match": {"ref": ["C1", "C2"]}, "part": "shunt"}, RULES[2]], "matches no row"),
        ([RULES[2], {"match": {"ref": "C101"}, "part": "shunt"}], "earlier rule"),
        ([{"match": {"ref": ["C101", "C2"]}, "part": "shunt"}, RULES[2]], "names C2"),
    ],
)
def test_a_rule_that_takes_no_row_is_a_warning(rules, said):
    summary = study("Reference\nC101\nC102\n", rules)
    assert [f for f in summary["findings"] if f["severity"] == "warning" and said in f["message"]]


@pytest.mark.parametrize(
    ("header", "fate"), [("Temperature", "unread"), ("Operating voltage", "unread"), ("Rated voltage", "used")]
)
def test_an_unread_stress_is_not_taken_for_a_rating(header, fate):
    system = {"bom": {"file": "bom.csv", "rules": [{"match": {"ref": "R*"}, "part": "r"}]}}
    summary = run({"bom.csv": f"Reference,Value,{header}\nR1,10k,85\n"}, parts={"r": {"fit": 1}}, system=system)
    [column] = [column for column in summary["inputs"][0]["columns"] if column["name"] == header]
    assert column["fate"] == fate


RATED_BOM = "Reference,Rated voltage (V),voltage_v\nC1,50,12\nC2,12.5,12\nC3,,12\n"


def test_a_rating_in_the_bill_takes_the_place_of_the_part_s():
    summary = study(RATED_BOM, ANYTHING, {"other": {"fit": 1, "ratings": {"voltage_v": 25}, "derating": 0.6}})
    components = summary["system"]["scenarios"][0]["components"]
    assert [component["ratings"][0]["allowed"] for component in components] == pytest.approx([30, 7.5, 15])
    [warning] = findings(summary, "over_rating")
    assert "C2" in warning and not findings(summary, "unused_stress")


def test_a_rating_in_the_bill_is_checked_where_the_part_has_none():
    assert study(RATED_BOM.replace("12.5", "10"), ANYTHING)["verdict"]["status"] == "missed"


def test_a_rated_temperature_in_the_bill_rates_temp_c():
    assert study("Reference,Rated temperature (°C),temp_c\nC1,85,90\n", ANYTHING)["verdict"]["status"] == "missed"


@pytest.mark.parametrize(
    "bom",
    [
        '"Individual Components:"\n\n"Item","Qty","Reference(s)","Value"\n"","","C1","1u"\n"","","C2","1u"\n\n\n'
        '"Collated Components:"\n\n"Item","Qty","Reference(s)","Value"\n"1","2","C1, C2","1u"\n',
        '"Part";"Value";"Device";"Package";\n"C1";"1u";"C-EUC0603";"C0603";\n"C2";"1u";"C-EUC0603";"C0603";\n',
        "Name,Value,Part #\nC1,1µ,\nC2,1µ,GRM188\n",
    ],
    ids=["kicad by value", "eagle by part", "eagle's names"],
)
def test_each_part_counts_once_in_grouped_and_plain_exports(bom):
    assert nominal(study(bom, ANYTHING))["fit"] == 2 * 400


def test_a_range_in_a_rule_is_not_taken_for_a_ref_that_is_gone():
    summary = study(KICAD, [{"match": {"ref": "R1-R3"}, "part": "resistor"}, *ANYTHING])
    assert by_ref(nominal(summary))["R2"]["part"] == "resistor"
    assert not any("renumbered" in raised["message"] for raised in summary["findings"])
