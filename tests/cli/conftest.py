import sys
from types import SimpleNamespace

import pytest

from shopwright_server.cli.main import main


@pytest.fixture
def cli(server, tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in an empty folder and against the shared server."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SHOPWRIGHT_SERVER", server.address)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["shopwright", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=ended.value.code, out=out, err=err)

    return run
