import math
from decimal import Decimal

import httpx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell_client import (
    AccessError,
    Client,
    ConflictError,
    InvalidInputError,
    NotFoundError,
    ServerError,
    UnavailableError,
)
from tests.support.clients import definition
from tests.support.problems import bowl, ints
from tests.support.server import Server


def test_the_loop_of_the_readme_runs_to_the_budget_and_resumes(client):
    wanted = definition(budget=5)
    session = client.create(wanted)
    for trial in session:
        session.tell(trial.id, bowl(trial.params))
    assert [trial.status for trial in session.trials()] == ["completed"] * 5
    assert session.best().values["value"] == min(bowl(trial.params) for trial in session.trials())
    assert session.optima()[0] == session.best()
    assert list(client.create(wanted)) == []
    assert (session.ask().state, session.ask().reason) == ("finished", "budget")


def test_numpy_numbers_and_every_way_to_fail_are_accepted(client):
    parameters = [{"name": "a", "type": "ordinal", "values": np.arange(20) / 2}]
    session = client.create(definition(parameters=parameters, budget=np.int64(20)))
    good = [np.float32(0.5), np.int8(2), np.array(3.0), np.longdouble(4), Decimal("5.5")]
    bad = [math.nan, np.float64("inf"), None, {"value": np.nan}]
    for trial, value in zip(session.ask(np.int32(9)), good + bad, strict=True):
        session.tell(np.int64(trial.id), value, std=np.float32(0.25))
    assert [t.values["value"] for t in session.trials("completed")] == [0.5, 2, 3, 4, 5.5]
    assert len(session.trials("failed")) == len(bad)
    with pytest.raises(InvalidInputError, match="cannot send"):
        session.tell(1, object())


def test_any_name_that_the_server_takes_reaches_its_session(client):
    @given(st.text("aµ %?#&+.\\:;=é日", min_size=1, max_size=6))
    def check(text):
        name = f"<{text}>"
        assert client.create(definition(name=name)).status()["name"] == name

    check()


def test_results_of_every_kind(client):
    session = client.create(definition(outcomes=["heat"]))
    first, second, third, fourth = session.ask(4)
    session.tell(first, {"value": 1, "heat": 2}, params={"a": 0.5}, note="é")
    status = session.tell_many([{"trial": second, "value": 3}, {"trial": 3, "status": "cancelled"}])
    assert status["told"] == [second.id, third.id]
    assert session.tell(params={"a": 0.1, "b": 0.2}, value=4)["told"] == [5]
    assert [trial.id for trial in session.tell_and_ask(fourth, 5, worker="w")] == [6]
    assert session.heartbeat(1, worker="w") == [6]
    stored = session.trial(first)
    assert (stored.params["a"], stored.asked_params, stored.note) == (0.5, first.params, "é")


def test_mistakes_and_changed_plans(client):
    session = client.create(definition(budget=3))
    session.tell_many({"trial": trial, "value": trial.id} for trial in session.ask(3))
    assert session.correct(3, 0.5, reason="typo", author="bench 2")["best"]["id"] == 3
    assert session.exclude(3)["best"]["id"] == 1
    session.amend(budget=None, parameters=[{"name": "a", "high": 2}])
    assert "budget" not in session.definition()
    session.queue({"a": 1.5, "b": 0.5})
    assert session.ask()[0].params == {"a": 1.5, "b": 0.5}
    assert session.stop()["reason"] == "stopped"
    session.archive()
    assert session.name in [each["name"] for each in client.sessions(archived=True)]
    assert session.name not in [each["name"] for each in client.sessions()]
    assert session.reopen()["state"] == "running"
    correction = next(event for event in session.history() if event["kind"] == "corrected")
    assert (correction["reason"], correction["author"]) == ("typo", "bench 2")
    assert (session.delete(), session.delete()) == (True, False)


def test_the_model_can_be_read(client):
    session = client.create(definition())
    session.tell_many({"trial": t, "value": 10 * t.params["a"]} for t in session.ask(12))
    (prediction,) = session.predict([{"a": 0.5, "b": 0.5}])
    assert prediction["values"]["value"] == pytest.approx(5, abs=0.5)
    assert session.importance()["value"]["a"] > 0.9
    assert "random" in [each["name"] for each in client.algorithms()]


def test_a_table_drafts_a_session_and_fills_it(client, tmp_path):
    table = b"base;temp;yield\nA;90,5;10\nB;120;20\nA;100;30\n"
    draft = client.draft(table, objective="yield")
    session = client.create(definition(**{key: draft[key] for key in ("parameters", "objectives")}))
    assert session.import_table(table, decimal="comma")["added"] == 3
    session.export(tmp_path / "trials.xlsx")
    assert session.import_table(tmp_path / "trials.xlsx")["unchanged"] == 3
    assert session.trial(1).params == {"base": "A", "temp": 90.5}


def test_trials_are_read_across_pages(client):
    session = client.create(definition(parameters=ints("a", 0, 5000)))
    session.tell_many({"params": {"a": a}, "value": a} for a in range(1001))
    assert [trial.id for trial in session.trials()] == list(range(1, 1002))


def test_errors_carry_the_servers_code_and_field(client):
    session = client.create(definition())
    session.tell(session.ask()[0], 1)
    with pytest.raises(ConflictError) as conflict:
        session.tell(1, 2.5)
    assert (conflict.value.code, conflict.value.field) == ("result_conflict", "trial")
    assert '"value": 2.5' in conflict.value.__notes__[0]
    with pytest.raises(InvalidInputError, match="budget"):
        client.create(definition(budgett=3))
    with pytest.raises(NotFoundError):
        client.session("absent").ask()
    for name in ("", "..", "a/stop"):
        with pytest.raises(InvalidInputError):
            client.session(name)


@pytest.mark.parametrize("url", ["ftp://127.0.0.1", "http://", "http://127.0.0.1:port"])
def test_a_bad_url_is_refused_at_once(url):
    with pytest.raises(InvalidInputError, match="Write it as"):
        Client(url)


@pytest.mark.parametrize(
    ("status", "error", "tries"),
    [(200, ServerError, 1), (301, ServerError, 1), (404, ServerError, 1), (500, ServerError, 3)],
)
def test_a_reply_from_something_else_is_named(status, error, tries):
    requests = []

    def reply(request):
        requests.append(request)
        return httpx.Response(status, text="<html>")

    with pytest.raises(error, match="not as asktell does") as raised:
        Client(transport=httpx.MockTransport(reply)).algorithms()
    assert not isinstance(raised.value, UnavailableError)
    assert len(requests) == tries


def test_a_busy_server_is_given_the_time_that_it_asks_for(monkeypatch):
    pauses = []
    monkeypatch.setattr("asktell_client.connection.time.sleep", pauses.append)
    replies = [httpx.Response(429, headers={"Retry-After": "7"})] + [httpx.Response(502)] * 10
    replies = iter([*replies, httpx.Response(200, json={"algorithms": []})])
    assert Client(transport=httpx.MockTransport(lambda _: next(replies))).algorithms() == []
    assert pauses[0] == 7
    assert pauses[1] < 0.2 < 1 < pauses[-1] <= 3


def test_an_instruments_token_is_enough_to_optimize(asktell, tmp_path, monkeypatch):
    database = tmp_path / "tokens.db"

    def token(role):
        return asktell("token", "create", role, f"--role={role}", f"--database={database}")

    with Server(database, "--tokens") as server:
        name = Client(server.url, token("member")).create(definition(budget=3)).name
        monkeypatch.setenv("ASKTELL_TOKEN", token("instrument"))
        instrument = Client(server.url)
        assert instrument.whoami()["role"] == "instrument"
        (trial,) = instrument.session(name).ask()
        with pytest.raises(AccessError):
            instrument.session(name).status()
        with pytest.raises(AccessError):
            Client(server.url, "revoked meanwhile").session(name).tell(trial, -1)
        assert instrument.session(name).optimize(bowl, progress=False).values == {"value": -1}
