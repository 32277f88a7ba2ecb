"""FMECA sheets as teams keep them. The fet's modes have the criticalities 0.006 and 0.004."""

import csv
import io

import pytest
from pytest import approx

from dfrflow.common.errors import InputError
from dfrflow.common.records import from_plain
from dfrflow.fmeca.criticality import FmecaResult
from dfrflow.report.fmeca_worksheet import worksheet
from support.systems import messages, run

HEADER = "Reference,Failure Mode,End Effect,Severity,Beta\n"


def study(sheet=None, **fmeca):
    return run(
        {"effects.csv": sheet} if sheet else None,
        service_life="100000 h",
        parts={"fet": {"fit": 100, "modes": {"short": 0.6, "open": 0.4}}},
        assemblies={"module": {"components": [{"ref": "link", "part": "fet"}]}},
        system={"components": [{"ref": "Q1", "part": "fet"}, {"ref": "M", "assembly": "module"}]},
        fmeca=fmeca | ({"workbook": "effects.csv"} if sheet else {}),
    )


def rated(summary, *keys):
    rows = [row for row in summary["fmeca"]["rows"] if row["severity"]]
    return sorted(tuple(row[key] for key in ("ref", "mode", *keys)) for row in rows)


def test_empty_cells_continue_the_component_and_the_mode_above():
    summary = study(
        HEADER + "M/link,short,Lost,III,\n,open,Ripple,IV,\nQ1,short,Lost,III,0.9\n,,Fire,I,0.1\n,open,Burst,I,\n"
    )
    assert rated(summary, "severity") == [
        ("M/link", "open", 4),
        ("M/link", "short", 3),
        ("Q1", "open", 1),
        ("Q1", "short", 1),
        ("Q1", "short", 3),
    ]
    assert summary["fmeca"]["by_severity"][0]["criticality"] == approx(0.1 * 0.006 + 0.004)


def test_an_empty_ref_beside_the_same_part_is_refused_and_a_star_is_every_one():
    sheet = "Ref,Part,Mode,Severity\nQ1,fet,short,I\n{},fet,open,II\n"
    with pytest.raises(InputError, match="could mean the component above"):
        study(sheet.format(""))
    assert rated(study(sheet.format("*"))) == [("M/link", "open"), ("Q1", "open"), ("Q1", "short")]


def test_a_row_pasted_twice_counts_once_and_a_graver_effect_is_never_lost():
    summary = study(HEADER + 'Q1,short,Lost,III,\nQ1,short,Lost,III,\n"Q1, M/link",short,Fire,I,0.1\n')
    assert rated(summary, "severity") == [("M/link", "short", 1), ("Q1", "short", 1), ("Q1", "short", 3)]


def test_the_study_s_effects_with_one_match_are_several_effects():
    match = {"ref": "Q1", "mode": "short"}
    summary = study(effects=[{"match": match, "severity": 3}, {"match": match, "severity": 1, "probability": 0.1}])
    assert rated(summary, "criticality") == [("Q1", "short", approx(0.0006)), ("Q1", "short", approx(0.006))]


SCORED = "Component,Failure Mode,Severity,Occurrence,Detection,RPN\nQ1,short,10,2,3,60\nQ1,open,1,2,9,18\n"


@pytest.mark.parametrize(
    "sheet",
    [
        SCORED,
        SCORED.replace("10,2,3,60", "4,2,3,24"),
        "Ref,Mode,Severity (1-10)\nQ1,short,3\n",
        "Ref,Mode,Severity\nQ1,short,7\n",
        "Ref,Mode,Effect,Severity\nQ1,short,Fire,4\nQ1,open,A lamp stays dark,1\n",
    ],
)
def test_a_scale_in_doubt_is_refused(sheet):
    with pytest.raises(InputError, match="scale"):
        study(sheet)


def test_scores_rank_the_right_way_up():
    summary = study(SCORED, scale="1-10")
    assert rated(summary, "severity", "severity_score", "rpn") == [("Q1", "open", 4, 1, 18), ("Q1", "short", 1, 10, 60)]
    with pytest.raises(InputError, match="no severity on the scale"):
        study(effects=[{"match": {"ref": "Q1"}, "severity": "catastrophic"}], scale="1-10")


@pytest.mark.parametrize("scale", ["classes", "1-10"])
def test_own_columns_and_rows_that_match_nothing_survive_two_round_trips(scale):
    sheet = "Ref,Mode,Severity,Beta,Owner,Ticket\nQ1,short,3,0.9,Power,007\n,,1,0.1,Safety,\n"
    sheet += ",open,,,Test,\nQ9,short,2,,Gone,12\n"
    first = study(sheet, scale=scale)
    summary = first
    for _ in range(2):
        written = io.StringIO()
        csv.writer(written).writerows(worksheet(from_plain(FmecaResult, summary["fmeca"])))
        summary = study(written.getvalue(), scale=scale)
    assert summary["fmeca"]["rows"] == first["fmeca"]["rows"]
    rows = list(csv.DictReader(io.StringIO(written.getvalue())))
    assert {row["Owner"]: row["Ticket"] for row in rows if row["Ref"] == "Q1"} == {
        "Power": "007",
        "Safety": "",
        "Test": "",
    }
    assert [rows[-1][title] for title in ("Ref", "Mode", "Severity", "Owner")] == ["Q9", "short", "2", "Gone"]


def test_a_rule_that_matches_nothing_gets_the_nearest_name():
    summary = study(HEADER + "Q1,shorted,Lost,III,\n", effects=[{"match": {"ref": "link"}, "severity": 1}])
    assert "M/link for link" in messages(summary, "unused_entry")
    assert "short for shorted" in messages(summary, "unused_entry")


def test_several_causes_of_one_effect_keep_their_rpn_and_count_once():
    sheet = "Ref,Mode,Effect,Severity,Cause,Occurrence,Detection,Criticality\n"
    sheet += "Q1,short,Fire,10,Surge,3,4,High\n,,,,Heat,6,7,\n"
    summary = study(sheet, scale="1-10")
    assert rated(summary, "rpn") == [("Q1", "short", 120), ("Q1", "short", 420)]
    assert summary["fmeca"]["by_severity"][0]["criticality"] == approx(0.006)
    assert summary["fmeca"]["rows"][0]["own_cells"] == {"Cause": "Surge", "The team's criticality": "High"}


def test_two_effects_of_one_class_are_one_failure():
    summary = study(HEADER + "Q1,short,Fire,I,\n,,Smoke,I,\n")
    assert summary["fmeca"]["by_severity"][0]["criticality"] == approx(0.006)


def test_the_standard_s_own_header_for_beta_is_read():
    summary = study("Ref,Failure mode,Severity,Failure effect probability (β)\nQ1,short,I,0.1\n")
    assert rated(summary, "criticality") == [("Q1", "short", approx(0.0006))]


def test_the_scores_after_the_actions_are_the_team_s_own():
    sheet = "Ref,Mode,Sev,Occ,Det,RPN,Action,Sev,Occ,Det,RPN\nQ1,short,10,6,6,360,TVS,9,2,2,40\n"
    [row] = [row for row in study(sheet, scale="1-10")["fmeca"]["rows"] if row["severity"]]
    assert (row["rpn"], list(row["own_cells"].values())) == (360, ["9", "2", "2", "40"])


def test_an_unknown_ref_in_a_list_is_named():
    assert "Q7" in messages(study(HEADER + '"Q1, Q7",short,Fire,I,\n'), "unused_entry")


@pytest.mark.parametrize("mode", ["Short.", "ｓｈｏｒｔ"])
def test_a_mode_is_matched_as_people_type_it(mode):
    assert rated(study(HEADER + f"Q1,{mode},Fire,I,\n"), "severity") == [("Q1", "short", 1)]


@pytest.mark.parametrize("sheet", ["Item,Mode,Severity\nMain switch,short,I\n", "Mode,Severity,Where\nshort,I,Q1\n"])
def test_a_column_that_may_name_the_components_is_not_passed_over(sheet):
    with pytest.raises(InputError, match="no column names the components"):
        study(sheet)
    assert study("Item,Mode,Severity\n1,short,I\n")["fmeca"]["by_severity"][0]["severity"] == 1
