"""`dfr verify`."""

import json
import tempfile

import pypdf
import pytest

from dfrflow.report import pdf
from pipeline.studies import STUDY, copy_of, finished, lot, run_here, second_night


def attachments(report):
    return {attachment.name: attachment.content for attachment in pypdf.PdfReader(report).attachment_list}


def pdf_with(files, folder, pages=slice(None)):
    writer = pypdf.PdfWriter()
    for page in pypdf.PdfReader(finished() / "results/report.pdf").pages[pages]:
        writer.add_page(page)
    for name, content in files.items():
        writer.add_attachment(name, content)
    writer.write(folder / "edited.pdf")
    return folder / "edited.pdf"


def replaced(content, old, new):
    assert old in content
    return content.replace(old, new)


@pytest.fixture
def carried():
    return attachments(finished() / "results/report.pdf")


def test_a_report_carries_its_study_inputs_and_results(carried):
    for name in ("study.yaml", "oven/a.csv", "oven/b.csv", "results/summary.json", "results/provenance.json"):
        assert (finished() / name).read_bytes() in carried.values()


def test_a_report_alone_agrees(command, tmp_path):
    (tmp_path / "alone.pdf").write_bytes((second_night()[0] / "results/report.pdf").read_bytes())
    assert "agrees" in command("verify", tmp_path / "alone.pdf").out


def test_an_altered_number_is_named(command, carried, tmp_path):
    summary = json.loads(carried["summary.json"])
    summary["system"]["scenarios"][0]["fit"] = 24.99
    output = command("verify", pdf_with(carried | {"summary.json": json.dumps(summary).encode()}, tmp_path), status=1)
    assert "system.scenarios[name=nominal].fit: 24.99 in the report, 25 recomputed" in output.out


def test_a_changed_version_is_named(command, carried, tmp_path):
    provenance = json.loads(carried["provenance.json"])
    provenance["versions"]["scipy"] = "0.1"
    report = pdf_with(carried | {"provenance.json": json.dumps(provenance).encode()}, tmp_path)
    assert "scipy: 0.1 then" in command("verify", report, status=1).out  # the pages print the true one


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [("oven_a.csv", b"failed", b"passed", "oven/a.csv"), ("study.yaml", b"12.5", b"1.25", "altered")],
)
def test_an_altered_input_is_refused(command, carried, tmp_path, name, old, new, named):
    report = pdf_with(carried | {name: replaced(carried[name], old, new)}, tmp_path)
    assert named in command("verify", report, status=2).err


@pytest.mark.parametrize("password", ["secret", ""], ids=["to open", "to edit"])
def test_an_encrypted_pdf_is_called_so_unless_it_opens_without_a_password(command, tmp_path, password):
    writer = pypdf.PdfWriter(clone_from=finished() / "results/report.pdf")
    writer.encrypt(password, "owner")
    writer.write(tmp_path / "locked.pdf")
    done = command("verify", tmp_path / "locked.pdf", status=2 if password else 0)
    assert "is encrypted" in done.err if password else "agrees" in done.out


def test_a_pdf_without_attachments_is_bad_input(command, tmp_path):
    assert "does not carry" in command("verify", pdf_with({}, tmp_path), status=2).err


def test_names_in_a_report_write_nothing_outside_the_scratch_folder(command, carried, tmp_path, monkeypatch):
    (scratch := tmp_path / "deep/scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(scratch)
    for own, odd in (("a.csv", "../../a.csv"), ("b.csv", (tmp_path / "b.csv").as_posix())):
        carried[odd] = carried.pop(f"oven_{own}")
        for name in ("provenance.json", "summary.json"):
            carried[name] = replaced(carried[name], f"oven/{own}".encode(), odd.encode())
    assert "summary were recomputed" in command("verify", pdf_with(carried, tmp_path), status=1).out
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["deep", "edited.pdf", "scratch"]


def test_a_customer_s_report_carries_hashes_and_needs_the_originals(command, tmp_path):
    study = copy_of(finished(), tmp_path)
    (study / "study.yaml").write_text(STUDY + "report: {attach_data: false}\n")
    run_here(study)
    report = study / "results/report.pdf"
    assert not any(lot(1).splitlines()[1].encode() in content for content in attachments(report).values())
    assert "--inputs" in command("verify", report, status=2).err

    (study / "oven/a.csv").rename(study / "renamed.csv")
    assert "agrees" in command("verify", report, "--inputs", study).out
    (study / "oven/b.csv").write_text(lot(9))
    assert "oven/b.csv" in command("verify", report, "--inputs", study, status=2).err


def test_a_figure_that_was_changed_on_a_page_is_named(command, tmp_path, monkeypatch):
    typeset = pdf.render
    monkeypatch.setattr(
        pdf, "render", lambda page, files: typeset(page.replace(">25\xa0FIT<", ">15\xa0FIT<", 1), files)
    )
    study = copy_of(finished(), tmp_path)
    (study / "study.yaml").write_text(STUDY + "# Typeset again\n")
    run_here(study)
    output = command("verify", study / "results/report.pdf", status=1).out
    assert "its pages do not" in output and "100 FIT 25 FIT 25 FIT" in output


def test_attachments_under_other_pages_do_not_pass(command, carried, tmp_path):
    assert "its pages do not" in command("verify", pdf_with(carried, tmp_path, pages=slice(1)), status=1).out


def test_text_that_was_added_to_a_page_is_listed(command, tmp_path, monkeypatch):
    assert "not recomputed" not in command("verify", finished() / "results/report.pdf").out
    typeset, claim = pdf.render, "Without the weak lot, 99.9 % survive."
    monkeypatch.setattr(
        pdf, "render", lambda page, files: typeset(page.replace("<nav>", f"<p>{claim}</p><nav>"), files)
    )
    study = copy_of(finished(), tmp_path)
    (study / "study.yaml").write_text(STUDY + "# Typeset again\n")
    run_here(study)
    assert claim in command("verify", study / "results/report.pdf").out
