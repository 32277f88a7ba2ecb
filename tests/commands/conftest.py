import sys
from types import SimpleNamespace

import pytest

from dfrflow.cli import main


@pytest.fixture
def command(monkeypatch, capsys):
    """`dfr` in this process, which saves the imports. It checks the exit status, and returns what was printed."""

    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["dfr", *map(str, arguments)])
        with pytest.raises(SystemExit) as done:
            main()
        out, err = capsys.readouterr()
        assert (done.value.code or 0) == status, out + err
        return SimpleNamespace(out=out, err=err)

    return call
