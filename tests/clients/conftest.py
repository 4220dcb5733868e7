import pytest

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
