"""Snakemake's other ways in: passed arguments, more cores, the plain command, and a user's own workflow."""

import subprocess
import sys

import pytest

from pipeline.studies import change_lots, copy_of, differing, finished, history, published, succeed
from support import ROOT

OWN_WORKFLOW = """
module reliability:
    snakefile: {snakefile!r}
    config: {{"study": "study"}}

use rule * from reliability as dfr_*

rule hand_over:
    input: rules.dfr_all.input
    output: "customer.pdf"
    run:
        import shutil
        shutil.copy("study/results/report.pdf", output[0])
"""


def snakemake(folder, *arguments):
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def study(tmp_path):
    """Finished but for publishing, since each job in a process of its own costs seconds."""
    study = copy_of(finished(), tmp_path / "study")
    (study / "results/report.pdf").unlink()
    return study


def test_a_dry_run_lists_the_jobs_and_publishes_nothing(tmp_path):
    out = change_lots(copy_of(finished(), tmp_path)) / "results"
    output = succeed("run", tmp_path, "--", "-n")
    assert "rule select_model" in output and "Nothing was published" in output
    assert differing(published(out), published(finished() / "results")) == []
    assert history(out) == history(finished() / "results")


def test_two_cores_give_the_same_results(study):
    succeed("run", study, "--cores", 2)
    assert differing(published(study / "results"), published(finished() / "results")) == []


def test_plain_snakemake_runs_a_study_in_one_process(study, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")  # each process lists its imports
    output = snakemake(tmp_path, "--snakefile", ROOT / "Snakefile", "--config", "study=study")
    assert output.count(" dfrflow.pipeline.workflow\n") == 1  # a process for each job takes ten times as long
    assert differing(published(study / "results"), published(finished() / "results")) == []


def test_plain_snakemake_plans_the_default_example(tmp_path):
    output = snakemake(tmp_path, "--snakefile", ROOT / "Snakefile", "--dry-run")
    assert "sic_inverter" in output and "results/work/steps/publish" in output


def test_a_user_s_workflow_takes_ours_as_a_module(study, tmp_path):
    (tmp_path / "Snakefile").write_text(OWN_WORKFLOW.format(snakefile=succeed("--snakefile").strip()))
    snakemake(tmp_path, "--force-use-threads", "customer.pdf")
    assert (tmp_path / "customer.pdf").read_bytes() == (finished() / "results/report.pdf").read_bytes()
