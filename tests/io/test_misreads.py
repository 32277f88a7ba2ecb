"""Files that invite a wrong reading. Each must give what its author meant, or be refused."""

import contextlib
import io

import openpyxl
import pytest

from dfrflow.common.errors import InputError
from support.reading import bom, faults, fleet, lot, refusal, trace, workbook
from support.systems import messages, run


def or_refused():
    return contextlib.suppress(InputError)


UNITS_AND_FAILURES = {
    "summary with a verdict": ("lot,units,hours,failures,result\nA,77,1000,0,pass\nB,77,1000,1,fail\n", (154, 1)),
    "two vendors, not two readouts": ("vendor,units,hours,failures\nA,77,1000,3\nB,77,500,1\n", (154, 4)),
    "one lot with a row for each mode": ("lot,units,hours,failures,mode\nA,77,500,1,crack\nA,77,500,2,void\n", (77, 3)),
    "a duration beside the readouts": ("lot,units,hours,168 h,500 h\nA,77,500,0,1\n", (77, 1)),
    "failures counted under failed": ("time,failed\n100,2\n200,3\n", (5, 5)),
    "failed as a flag": ("time,failed\n100,yes\n200,no\n", (2, 1)),
    "suspended as a flag": ("time,Suspended\n100,no\n200,yes\n", (2, 1)),
    "count as no. of units": ("time,status,No. of units\n100,F,2\n200,S,70\n", (72, 2)),
    "count as pcs": ("time,status,pcs\n100,F,2\n200,S,70\n", (72, 2)),
    "readout with a full stop": ("lot,units,168 h,1000 hrs.\nA,77,1,3\n", (77, 3)),
    "readout with a thousands point": ("lot;units;168 h;1.000 h\nA;77;1;3\n", (77, 3)),
    "readout with a footnote": ("lot,units,168h,1000h*\nA,77,1,3\n", (77, 3)),
    "units before failures": ("lot,units,168h,500h\nA,77,77/0,77/0\n", (77, 0)),
    "subtotal between lots": ("lot,time\nA,100\nA,200\nSubtotal,300\nB,50\n", (3, 3)),
    "statistics below the data": ("lot,time\nA,100\nA,200\nMean,150\nStd dev,70\nMax,200\n", (2, 2)),
    "a last mode named total": ("time,status,failure_mode\n100,F,partial\n200,F,total\n", (2, 2)),
    "a survivor written as a bound": ("time,status\n100,F\n200,F\n\n>1000,S\n", (3, 2)),
    "a count merged over two rows": (workbook([["time", "count"], [100, 2], [200]], merged=["B2:B3"]), (2, 2)),
}


@pytest.mark.parametrize("case", UNITS_AND_FAILURES)
def test_units_and_failures_are_not_miscounted(case):
    table, expected = UNITS_AND_FAILURES[case]
    with or_refused():
        assert lot(table).totals == expected


def test_a_multiplier_in_the_header_is_not_dropped():
    with or_refused():
        assert lot("Cycles (k),status\n2,F\n", "time_unit: cycles").numbers("time") == [2000]


def test_a_version_number_does_not_prove_the_decimal_mark():
    assert "decimal:" in faults(lot, "time;status;firmware\n1.500;F;2.1\n800;S;2.1\n")[0].fix


def test_a_default_stress_does_not_override_a_column_without_a_unit():
    with or_refused():
        assert lot("time,Temperature\n10,175\n", "stresses: {temp_c: 150}").numbers("temp_c") == [175]


def test_megohms_are_not_milliohms():
    with or_refused():
        assert lot("time,Res (MΩ)\n10,3\n", "columns: {res_ohm: Res (MΩ)}").numbers("res_ohm") == [3e6]


def test_an_empty_cell_between_spaces_does_not_shift_the_columns():
    with or_refused():
        table = "time status failure_mode temp_c\n" + "100 F crack 150\n" * 9 + "200 S  150\n"
        assert lot(table)["failure_mode"][-1] == ""


def test_labels_that_look_like_numbers_are_not_rewritten():
    assert lot("time,revision\n1,1.10\n2,1.1\n3,23E1\n4,2B\n")["revision"] == ["1.10", "1.1", "23E1", "2B"]


BOMS = {
    "a last row without digits": ("Ref,Value,Footprint\nR1,1k,0603\nU1,Gate driver,\n", "R1 U1"),
    "a last row after a gap": ("Ref,Value\nR1,1k\n\nU1,LM317\n", "R1 U1"),
    "a last designator without a number": ("Ref,Value\nR1,1k\n\nU_MCU,STM32\n", "R1 U_MCU"),
    "a last row without a value": ("Ref,Value\nR1,1k\nU1 U2,\n", "R1 U1 U2"),
    "a first row that looks like units": ("Ref,Value,Class\nC1,F,A\nR1,1k,B\n", "C1 R1"),
    "a range in words": ("Ref,Value\nR3 to R5,1k\n", "R3 R4 R5"),
    "a range backward": ("Ref,Value\nR3-R1,1k\n", "R1 R2 R3"),
    "a description that mentions holes": ("Ref,Value,Description\nJ1,2x5,Header with mounting holes\n", "J1"),
}


@pytest.mark.parametrize("case", BOMS)
def test_a_bom_neither_loses_nor_invents_parts(case):
    table, expected = BOMS[case]
    with or_refused():
        assert sorted(bom(table)) == expected.split()


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 12", '"1,200"'])
def test_an_unreadable_stress_in_a_bom_is_refused(cell):
    assert [fault.row for fault in faults(bom, f"Ref,voltage_v\nC1,{cell}\nC2,400\n")] == [2]


@pytest.mark.parametrize("header", ["Units shipped", "Volume"])
def test_a_shipment_is_not_taken_for_one_unit(header):
    with or_refused():
        assert fleet(f"date,{header}\n2025-01-15,500\n")[0] == [("2025-01-15", 500)]


def test_several_returns_are_not_taken_for_one():
    with or_refused():
        assert fleet(returns="date,shipped,Qty returned\n2025-03-01,2025-01-15,7\n")[1][0][2] == 7


def test_dates_in_both_orders_are_refused():
    assert faults(fleet, "date,count\n13/02/2025,5\n03/14/2025,5\n")[0].column == "date"


def test_a_short_year_in_front_is_not_taken_for_the_day():
    with or_refused():
        assert fleet("date,count\n25-01-15,5\n25-02-03,5\n")[0] == [("2025-01-15", 5), ("2025-02-03", 5)]


@pytest.mark.parametrize(
    ("table", "units"),
    [
        ("time,Notes\n100,ok\n200,retest\n300,\n400,see FA report\n", 4),
        ("time,status,unit\n100,F,A\n200,F,C\n", 2),
        ("time,unit,status\n100,h,F\n200,hrs,F\n300,,S\n", 3),
        ("lot,units,time,failures,start date\nA,77,500,0,2026-01-05\nA,77,1000,1,2026-03-05\n", 154),
        ("lot,units,time,failures,Notes\nA,77,1000,0,upper shelf\nA,77,1000,1,lower shelf\n", 154),
    ],
)
def test_a_column_that_only_resembles_ours_stops_nothing(table, units):
    assert lot(table).totals[0] == units


@pytest.mark.parametrize("header", ["Lot size", "Chips per board", "Oven temp"])
def test_a_number_about_a_lot_is_not_its_name(header):
    assert header in lot(f"time,status,{header}\n100,F,70\n200,S,75\n").warnings["unread_column"]


@pytest.mark.parametrize(
    "words", ['"Ethernet, TCP/DNS/DHCP"', '"Resistor, no load"', "Regulator (unloaded)", "Gateway Modbus/DNP"]
)
def test_a_part_that_only_sounds_unfitted_is_counted(words):
    assert list(bom(f"Reference,Value,Description\nU1,x,{words}\nU2,x,Spare (DNP)\n")) == ["U1"]


def test_a_part_left_off_one_variant_is_counted():
    assert list(bom("Reference,Value,Variant A,Variant B\nR1,1k,DNP,\nR2,1k,DNP,DNP\n")) == ["R1"]


def test_designators_and_values_as_boards_spell_them():
    parts = bom('Reference,Value\nCAPACITORS,\nC1,2m2\nC2,4.7m\nC3,1.5m/450V\nRELAY,\n"Q1, 2Q1",SiC\n')
    assert list(parts) == ["C1", "C2", "C3", "RELAY", "Q1", "2Q1"]
    assert [parts[ref].capacitance_uf for ref in ("C1", "C2", "C3")] == pytest.approx([2200, 4700, 1500])


@pytest.mark.parametrize(("header", "hours"), [("Durée en jours", 48), ("Laufzeit Minuten", 2 / 60), ("días", 48)])
def test_a_unit_of_time_in_another_language_is_converted(header, hours):
    assert lot(f"{header},status\n2,F\n", "columns: {time: 1}").numbers("time") == pytest.approx([hours])


@pytest.mark.parametrize("header", ["TempF", "Fahrenheit", '"Temp, °F (LGR S/N: 20481)"'])
def test_fahrenheit_is_converted_however_it_is_headed(header):
    assert trace(f"time,{header}\n0,32\n1,212\n", "time_unit: seconds, columns: {temp_c: 2}")["temp_c"] == [0, 100]


def test_a_unit_outside_the_header_is_not_lost():
    assert lot(workbook([["time", "status"], [90, "F"]], formats={"A2": '0 "min"'})).numbers("time") == [1.5]
    assert "minutes" in lot("All times in minutes\ntime,status\n90,F\n").warnings["assumed_reading"]
    assert not lot("Dwell 15 min\ntime,status\n90,F\n").warnings


def test_a_range_of_serials_is_not_one_unit_in_silence():
    assert "row 3" in lot("serial,time,status\n1,610,F\n2-20,2000,S\n").warnings["assumed_reading"]
    assert not lot("serial,time,status\n12-14,610,F\n12-15,2000,S\n").warnings


def test_a_row_that_is_struck_through_is_left_out_and_one_struck_in_part_is_refused():
    def struck(*cells):
        rows = [["time", "status", "notes"], [90, "F"], [95, "F", "the oven tripped"]]
        book = openpyxl.load_workbook(io.BytesIO(workbook(rows)))
        for cell in cells:
            book.active[cell].font = openpyxl.styles.Font(strike=True)
        book.save(content := io.BytesIO())
        return content.getvalue()

    read = lot(struck("A3", "B3"))
    assert read.numbers("time") == [90]
    assert "row 3 is struck through, and was left out" in read.warnings["assumed_reading"]
    assert lot(struck("C3")).numbers("time") == [90, 95]
    assert "row 3: only a part" in refusal(lot, struck("B3"))


def test_failures_over_units_give_the_units_too():
    table = "Lot,Hours,Result\nA1,1000,0/77\nA2,1000,1/77\nA3,1000,0/80\n"
    assert "failures" in faults(lot, table)[0].fix
    assert lot(table, "columns: {failures: Result}").totals == (234, 1)


def test_sections_of_a_package_and_marks_among_designators():
    assert list(bom('Reference,Qty\n"U1A, U1B",1\n"R3,R4 (DNP),R5",3\n')) == ["U1", "R3", "R5"]


@pytest.mark.parametrize(
    "head",
    ['"Plot Title: cabinet 4"\n"#","Date Time, GMT+02:00","Temp, °C"', "Number,Date&Time,CH1\nNO.,Time,degC"],
)
def test_a_logger_s_own_head_is_read(head):
    table = f"{head}\n1,2026/07/01 12:00:00 AM,70\n2,2026/07/01 12:00:10 AM,72\n"
    read = trace(table, "columns: {time: 2, temp_c: 3}")
    assert (read["seconds"], read["temp_c"]) == ([0, 10], [70, 72])


def test_a_named_encoding_serves_where_no_other_would():
    content = "编号,失效时间,状态\n1,6000,失效\n3,24000,未失效\n".encode("gbk")
    settings = "encoding: gbk, columns: {time: 2, status: 3}, status: {failed: [失效], suspended: [未失效]}"
    assert lot(content, settings).totals == (2, 1)


def test_returns_by_day_belong_to_shipments_by_month():
    returned = fleet("month,count\nJan 2026,1000\nFeb 2026,900\n", "date,shipped,count\n2026-03-20,2026-02-15,2\n")[1]
    assert returned == [("2026-03-20", "2026-02-01", 2)]


def test_a_lot_in_another_format_than_the_pattern_s_is_named_unless_it_is_a_copy():
    lot = "time,status\n100,failed\n200,failed\n"
    files = {"lots/A.csv": lot, "lots/A.xlsx": "the workbook of A", "lots/B.xlsx": "a new lot", "lots/notes.txt": "-"}
    said = messages(run(files, tests={"oven": {"files": "lots/*.csv"}}), "unread_data")
    assert [name in said for name in ("B.xlsx", "A.xlsx", "notes.txt")] == [True, False, False]
