"""`dfr fit` with several files."""

from typer.testing import CliRunner

from dfrflow.cli import app


def fitted(*arguments):
    result = CliRunner().invoke(app, ["fit", *map(str, arguments), "--distribution", "weibull"])
    assert result.exit_code == 0, result.output
    return result.output


def test_files_are_pooled_as_lots_and_one_named_twice_counts_once(tmp_path):
    for folder, times in (("a", (100, 200, 300)), ("b", (150, 260))):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "lot.csv").write_text("time,status\n" + "".join(f"{time},F\n" for time in times))
    first, second = tmp_path / "a/lot.csv", tmp_path / "b/lot.csv"
    assert "Of 5 units" in fitted(first, second, first)
    assert "X on Y" in fitted(first, "--rank-regression", "x_on_y")
