import json

import pytest

from asktell.cli.main import main
from asktell_client import Client
from tests.support.clients import Cable


@pytest.fixture(autouse=True)
def outbox(tmp_path, monkeypatch):
    """Also for child processes, so that no test writes to the user's own."""
    monkeypatch.setenv("ASKTELL_OUTBOX", str(tmp_path / "outbox"))
    monkeypatch.delenv("ASKTELL_TOKEN", raising=False)
    return tmp_path / "outbox"


@pytest.fixture
def client(server):
    with Client(server.url, retry_seconds=30) as client:
        yield client


@pytest.fixture
def cable():
    return Cable()


@pytest.fixture
def impatient(server, cable):
    """A client that is connected by `cable`, and soon gives up."""
    with Client(server.url, retry_seconds=0.1, transport=cable) as client:
        yield client


class CommandLine:
    """Runs `asktell` in this process, which saves starting Python each time."""

    def __init__(self, monkeypatch, capsys):
        self._monkeypatch, self._capsys = monkeypatch, capsys

    def run(self, arguments):
        self._monkeypatch.setattr("sys.argv", ["asktell", *arguments])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, self._capsys.readouterr()

    def __call__(self, *arguments):
        code, printed = self.run(arguments)
        assert not code, printed.err
        return printed.out

    def json(self, command, *arguments):
        return json.loads(self(command, "--json", *arguments))

    def error(self, *arguments):
        message, _ = self.run(arguments)
        assert str(message).startswith("asktell: ")
        return message


@pytest.fixture
def asktell(server, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ASKTELL_URL", server.url)
    monkeypatch.chdir(tmp_path)
    # `asktell run` would keep its signal handlers in the test runner.
    monkeypatch.setattr("asktell.cli.run._end_as_on_ctrl_c", lambda: None)
    return CommandLine(monkeypatch, capsys)
