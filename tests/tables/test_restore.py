"""A whole session moves to another server."""

import json
import uuid

import pytest

from asktell import Optimizer
from tests.support.api import Api, SessionApi, checked
from tests.support.problems import floats
from tests.support.tables import export


def bowl(params):
    return (params["a"] - 0.3) ** 2 + abs(params["b"] - 0.6)


def restore(api, document, status=201, **options):
    reply = checked(api.http.post("/v1/restore", content=document, params=options), status)
    return SessionApi(api, reply) if status < 400 else reply


@pytest.mark.parametrize(
    ("algorithm", "source", "destination"),
    [
        ("auto", "sqlite", "postgresql"),
        ("vns", "postgresql", "sqlite"),
        ("random", "sqlite", "postgresql"),
    ],
)
def test_it_continues_with_the_same_points(shared_server, algorithm, source, destination):
    old = Api(shared_server(source).url).create(algorithm=algorithm)
    old.drive(bowl, 9)
    first, second = old.ask(2)
    old.tell(second["id"], bowl(second["params"]))
    document = export(old, format="json")
    new, optimizer = (
        restore(Api(shared_server(destination).url), document),
        Optimizer.loads(document),
    )
    for each in (old, new, optimizer):
        each.tell(first["id"], bowl(first["params"]))
    points = old.drive(bowl, 5)
    assert new.drive(bowl, 5) == points
    assert optimizer.ask()[0].params == points[0]


def test_everything_is_carried(api):
    old = api.create(lease_seconds=3600)
    old.drive(bowl, 3)
    asked = old.ask(worker="hplc", request_id="r1")
    unasked = {"params": {"a": 0.5, "b": 7}, "value": 1, "std": 0.1, "request_id": "t1"}
    old.post("tell", unasked)
    old.post("trials/1/correct", {"value": -1, "author": "A", "reason": "a typo"})
    old.post("trials/2/exclude")
    old.post("queue", {"params": {"a": 0.25, "b": 0.75}})
    new = restore(api, export(old, format="json"), name=uuid.uuid4().hex)
    assert new.trials() == old.trials()
    *history, last = new.get("history")["events"]
    assert (history, last["kind"]) == (old.get("history")["events"], "imported")
    same = {"name": "", "updated_at": ""}
    assert new.get("status") | same == old.get("status") | same
    assert new.ask(worker="hplc", request_id="r1") == asked
    assert new.post("tell", unasked)["told"] == [5]
    assert new.ask()[0]["params"] == {"a": 0.25, "b": 0.75}
    api.post("/v1/sessions", old.definition | {"name": new.name}, 200)


def test_it_is_safe_to_repeat_and_overwrites_nothing(api):
    old = api.create()
    old.post("archive")
    document, name = export(old, format="json"), uuid.uuid4().hex
    assert restore(api, document, 409)["code"] == "session_exists"
    new = restore(api, document, name=name)
    assert new.get("status")["archived"]
    new.post("reopen")
    new.drive(bowl, 1)
    assert len(restore(api, document.decode().encode("utf-16"), 200, name=name).trials()) == 1


def test_an_optimizer_in_memory_moves_to_a_server(api):
    optimizer = Optimizer({"parameters": floats("ab"), "algorithm": "sobol"})
    optimizer.tell(optimizer.ask(2)[1].id, 4)
    saved = optimizer.dumps()
    session = restore(api, saved)
    assert restore(api, saved, 200).name == session.name
    assert session.ask()[0]["params"] == optimizer.ask()[0].params


def test_a_damaged_document_is_refused_whole(api):
    old = api.create()
    old.drive(bowl, 1)
    document, name = json.loads(export(old, format="json")), uuid.uuid4().hex
    [trial], [created] = document["trials"], document["history"]
    damages = {
        "format": {"format": 2},
        "trials[0].told_at": {"trials": [trial | {"told_at": "yesterday"}]},
        "history[0]": {"history": [created | {"kind": "corrected"}]},
        "receipts[0]": {"receipts": [{"digest": "d", "trial_ids": [2]}]},
        "queue.b": {"queue": [{"a": 0.5}]},
    }
    for field, damage in damages.items():
        assert restore(api, json.dumps(document | damage), 422, name=name)["field"] == field
    restore(api, json.dumps(document)[:-9], 400, name=name)
    restore(api, "[]", 422, name=name)
    api.get(f"/v1/sessions/{name}", 404)
