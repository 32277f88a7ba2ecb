"""The system under each customer's mission."""

import pytest
import yaml
from pypdf import PdfReader
from pytest import approx

import dfrflow
from dfrflow.common.errors import InputError
from support import codes, write_study
from support.searching import text_of
from support.systems import AGEING, arrhenius, run

PROFILES = {
    name: {"phases": [{"name": f"{name}_phase", "share": 1, "temp_c": temp_c}]}
    for name, temp_c in (("office", 61), ("Kestrel", 73), ("Osprey", 97))
}
CUSTOMERS = {
    "alder": {"profile": "Kestrel", "service_life": "17 years", "goals": {"reliability": 0.9}},
    "Birch & Sons": {"profile": "Osprey"},
}


def study(**sections):
    return {
        "mechanisms": {"wear": AGEING},
        "profiles": PROFILES,
        "parts": {"part": {"fit": 5, "mechanisms": ["wear"], "ratings": {"temp_c": 100}}},
        "system": {
            "profile": "office",
            "components": [{"ref": "Q1", "part": "part"}],
            "scenarios": {"nominal": {}, "warm": {"*": {"temp_c": "temp_c + 5"}}},
        },
        "goals": {"useful_life": "12 years"},
        "customers": CUSTOMERS,
    } | sections


def test_a_customer_gets_what_a_study_of_their_own_would_give():
    own = study(customers={}, service_life="17 years", goals={"reliability": 0.9})
    own["system"]["profile"] = "Kestrel"
    own["profiles"] = {"Kestrel": PROFILES["Kestrel"]}
    alone = run(**own)
    among_others = run(**study())["customers"]["alder"]
    assert [among_others[key] for key in ("system", "verdict", "findings")] == [
        alone[key] for key in ("system", "verdict", "findings")
    ]
    assert among_others["system"]["scenarios"][0]["useful_life_years"]["estimate"] == approx(
        10 * arrhenius(0.7, 73, 100)
    )


def test_a_customer_s_goal_or_rating_misses_the_study_s_verdict_and_no_other_s():
    summary = run(**study())
    statuses = {item["title"]: item["status"] for item in summary["verdict"]["judged"]}
    assert (statuses["Customer alder"], statuses["Customer Birch & Sons"]) == ("met", "missed")
    assert (summary["verdict"]["status"], statuses["Goal useful life in warm"]) == ("missed", "met")
    assert "over_rating" in codes(summary["customers"]["Birch & Sons"])
    assert "unused_entry" not in codes(summary)


def test_a_profile_s_hours_are_over_its_customer_s_service_life():
    profiles = PROFILES | {"Kestrel": {"phases": [{"hours": 8760, "temp_c": 100}], "rest": {"temp_c": -100}}}
    customer = run(**study(profiles=profiles))["customers"]["alder"]
    assert customer["system"]["scenarios"][0]["useful_life_years"]["estimate"] == approx(170)
    with pytest.raises(InputError, match="one service life"):
        run(**study(profiles=profiles, customers=CUSTOMERS | {"cedar": {"profile": "Kestrel"}}))


@pytest.mark.slow
def test_an_edition_holds_nothing_of_another_and_goes_with_its_customer(tmp_path):
    spec = study(report={"editions": ["customer"]})
    dfrflow.run(write_study(tmp_path, yaml.safe_dump(spec)))
    [of_birch] = (tmp_path / "results").glob("report.customer.birch*.pdf")
    secrets = {
        tmp_path / "results/report.customer.pdf": ["office", "61 °C"],
        tmp_path / "results/report.customer.alder.pdf": ["alder", "Kestrel", "73 °C", "17 years"],
        of_birch: ["Birch", "Osprey", "97 °C", "past its rating"],
    }
    for edition in secrets:
        text = text_of(edition).replace("\xa0", " ")
        for owner, words in secrets.items():
            assert [word in text for word in words] == [owner == edition] * len(words), (edition.name, words)

    dfrflow.run(write_study(tmp_path, yaml.safe_dump(spec | {"customers": {"alder": CUSTOMERS["alder"]}})))
    assert not of_birch.exists()


@pytest.mark.slow
def test_the_first_page_says_what_to_do_for_a_customer_whose_goal_is_missed(tmp_path):
    dfrflow.run(write_study(tmp_path, yaml.safe_dump(study())))
    first_page = " ".join(PdfReader(tmp_path / "results/report.pdf").pages[0].extract_text().split())
    assert "For the customer Birch & Sons:" in first_page
    assert "For the customer alder" not in first_page
