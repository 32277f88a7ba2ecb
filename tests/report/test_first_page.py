"""The first page is measured, so that the verdict and the signatures stand on one sheet."""

import io

import pypdf
import pytest

import dfrflow
from dfrflow.report import pdf
from support import printed_page, write_study
from support.searching import text_of

pytestmark = pytest.mark.slow

STUDY = """
title: {title}
mechanisms:
  seal: {{published: {{life: 12 years, is: B1}}, shape: 3}}
  bearing: {{published: {{life: 9 years}}}}
parts: {{pump: {{fit: 250, mechanisms: seal}}, fan: {{fit: 90, mechanisms: bearing}}}}
system: {{components: [{{ref: P1, part: pump}}, {{ref: F1, part: fan}}]}}
goals: {{fit: 100, useful_life: 10 years, mtbf: 1e7 h}}
report: {{paper: letter, sign_off: [Prepared, Approved], templates: look}}
"""


def pages(folder, title, css):
    write_study(folder, STUDY.format(title=title), {"look/custom.css": css})
    reader = pypdf.PdfReader(io.BytesIO(pdf.render(printed_page(folder), ())))
    return [" ".join(page.extract_text().split()) for page in reader.pages[:2]]


@pytest.mark.parametrize(("title", "css"), [("WWWW MMMM " * 9, ""), ("Pump", "html { font-size: 9.2pt }")])
def test_wide_letters_and_a_study_s_own_styles_leave_the_signatures_on_it(tmp_path, title, css):
    first, second = pages(tmp_path, title, css)
    assert "Approved" in first and "goals" in first
    assert "ey figures" in second


def test_nothing_is_moved_off_a_page_that_has_room(tmp_path):
    first, second = pages(tmp_path, "Pump", "html { font-size: 6pt }")
    assert "Key figures" in first and "ey figures" not in second


def test_a_step_names_every_component_that_needs_it(tmp_path):
    study = """
    parts: {cap: {fit: 2, ratings: {voltage_v: 450}}}
    system: {stresses: {voltage_v: 480}, components: [{ref: C1, part: cap}, {ref: C2, part: cap}, {ref: C3, part: cap}]}
    """
    assert "Do the same for C2 and C3." in printed_page(write_study(tmp_path, study))


def test_every_reader_is_told_of_a_replacement_that_the_figures_rest_on(tmp_path):
    study = """
    mechanisms: {dry_out: {published: {life: 3 years}, shape: 4}}
    parts: {cap: {mechanisms: dry_out}}
    system: {components: [{ref: C1, part: cap, replace_every: 6 months}]}
    goals: {useful_life: 10 years}
    report: {editions: [customer]}
    """
    dfrflow.run(write_study(tmp_path, study))
    for name in ("report.pdf", "report.customer.pdf"):
        assert "assume the planned replacement of C1 every 0.5 years" in text_of(tmp_path / "results" / name)
    assert "dry_out is taken as a mean" in text_of(tmp_path / "results/report.pdf")
