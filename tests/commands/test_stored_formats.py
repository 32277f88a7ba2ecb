"""What a release stored opens in every later one. tests/stored has a folder for each format: never rewrite one."""

import shutil

import pytest

from pipeline.studies import changes_of
from support import ROOT

each_format = pytest.mark.parametrize("stored", sorted((ROOT / "tests/stored").iterdir()), ids=lambda path: path.name)


@each_format
def test_a_stored_report_gives_up_its_inputs_and_agrees_with_them(command, stored):
    assert "2 input files" in command("verify", stored / "report.pdf").out


@each_format
def test_a_stored_study_continues_its_stored_history(stored, tmp_path):
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    shutil.copytree(stored / "history", tmp_path / "results/history")
    (tmp_path / "oven/b.csv").unlink()
    record = changes_of(tmp_path)
    assert (record["run"], record["changes"]["files"]) == (2, ["Removed file oven/b.csv"])
