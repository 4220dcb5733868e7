import json
import threading
import time
from concurrent.futures import BrokenExecutor

import httpx
import pytest

from asktell_client import Client, InvalidInputError, UnavailableError
from tests.support.clients import definition, wait_until


def test_no_call_counts_twice_when_every_first_reply_is_lost(server, cable, outbox):
    seen = []

    def lose_first_reply(request):
        if request not in seen:
            seen.append(request)
            raise httpx.ReadError("lost")

    cable.after_reply = lose_first_reply
    client = Client(server.url, transport=cable)
    before = len(client.sessions())
    session = client.create(definition(name=None))
    session.tell(session.ask()[0], 1)
    session.tell(params={"a": 0, "b": 0}, value=2)
    session.tell_many([{"params": {"a": 1, "b": 1}, "value": 3}] * 2)
    assert session.queue({"a": 0.5, "b": 0.5})["queued"] == 1
    assert [trial.values["value"] for trial in session.trials()] == [1, 2, 3, 3]
    assert len(client.sessions()) == before + 1
    assert list(outbox.iterdir()) == []


def _told_while_unplugged(session, cable, *arguments, **fields):
    cable.is_plugged = False
    with pytest.raises(UnavailableError) as raised:
        session.tell(*arguments, **fields)
    cable.is_plugged = True
    return raised.value.__notes__[0]


def test_a_kept_result_is_sent_by_the_next_call(impatient, cable, outbox):
    session = impatient.create(definition())
    note = _told_while_unplugged(session, cable, session.ask()[0], 7.5)
    (file,) = outbox.iterdir()
    assert str(file) in note
    session.ask()
    assert session.trial(1).values == {"value": 7.5}
    assert list(outbox.iterdir()) == []


def test_kept_results_are_sent_by_the_next_run_of_a_script(impatient, cable, client):
    wanted = definition()
    (trial,) = client.create(wanted).ask()
    # It has never heard from the server, so it does not know when the session was created.
    session = impatient.session(wanted["name"])
    _told_while_unplugged(session, cable, trial, 1)
    _told_while_unplugged(session, cable, params={"a": 0, "b": 0}, value=2)
    assert [trial.values["value"] for trial in client.create(wanted).trials()] == [1, 2]


def test_a_result_is_on_disk_while_the_client_still_retries(server, cable, outbox, monkeypatch):
    session = Client(server.url, transport=cable).create(definition())
    (trial,) = session.ask()
    on_disk = []

    def pause(_seconds):
        on_disk.extend(json.loads(file.read_text())["body"]["value"] for file in outbox.iterdir())
        cable.is_plugged = True

    monkeypatch.setattr("asktell_client.connection.time.sleep", pause)
    cable.is_plugged = False
    session.tell(trial, 7.5)
    assert (on_disk, list(outbox.iterdir())) == ([7.5], [])


@pytest.mark.parametrize("knows_the_session", [True, False])
def test_a_kept_result_never_reaches_a_later_session_of_that_name(
    server, impatient, cable, outbox, knows_the_session
):
    wanted = definition()
    session = impatient.create(wanted)
    session.ask()
    session = session if knows_the_session else impatient.session(session.name)
    _told_while_unplugged(session, cable, 1, 7.5)
    session.delete()
    time.sleep(0 if knows_the_session else 1.2)
    elsewhere = Client(server.url, outbox=outbox / "other").create(wanted)
    elsewhere.ask()
    assert session.flush() == 0
    assert session.trial(1).status == "pending"
    assert [file.suffix for file in outbox.iterdir()] == [".refused"]


def test_a_refused_or_damaged_file_holds_up_no_other(impatient, cable, outbox):
    session = impatient.create(definition())
    session.ask(3)
    _told_while_unplugged(session, cable, 1, 1)
    next(outbox.iterdir()).write_text("{")
    _told_while_unplugged(session, cable, 2, {"unknown": 2})
    _told_while_unplugged(session, cable, 3, 3)
    assert session.flush() == 1
    assert [trial.id for trial in session.trials("completed")] == [3]
    assert [file.suffix for file in outbox.iterdir()] == [".refused"] * 2


def test_with_no_disk_the_error_holds_the_result(impatient, cable, outbox):
    outbox.write_text("a file, where the folder should be")
    session = impatient.create(definition())
    assert '"value": 7.5' in _told_while_unplugged(session, cable, session.ask()[0], 7.5)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("is_plugged", [True, False])
def test_a_script_that_died_in_its_loop_resumes(impatient, client, cable, error, is_plugged):
    wanted = definition(budget=3)

    def script():
        session = impatient.create(wanted)
        for trial in session:
            if trial.id == 2:
                cable.is_plugged = is_plugged
                raise error
            session.tell(trial, 1)

    with pytest.raises(error):
        script()
    assert client.create(wanted).trials("pending") == []
    cable.is_plugged = True
    script()
    statuses = [trial.status for trial in client.create(wanted).trials()]
    assert statuses == ["completed", "cancelled", "completed", "completed"]


def test_leaving_a_loop_loses_no_result(impatient, cable, outbox):
    session = impatient.create(definition())
    for trial in session:
        session.tell(trial, 1)
        break
    session.tell(next(iter(session)), 2)
    for trial in session:
        _told_while_unplugged(session, cable, trial, 3)
        break
    assert [trial.values["value"] for trial in session.trials()] == [1, 2, 3]
    assert list(outbox.iterdir()) == []


def test_a_named_worker_keeps_its_trial_for_its_next_run(client):
    session = client.create(definition())
    assert [next(session.iterate(worker="rig")).id for _ in range(2)] == [1, 1]


def test_ctrl_c_during_a_loops_ask_leaves_nothing_pending(impatient, cable):
    def interrupt_once(request):
        cable.after_reply = lambda request: None
        raise KeyboardInterrupt

    session = impatient.create(definition())
    cable.after_reply = interrupt_once
    with pytest.raises(KeyboardInterrupt):
        list(session)
    assert [trial.status for trial in session.trials()] == ["cancelled"]


def test_with_no_disk_a_run_that_ends_still_tells_what_it_holds(client, outbox, caplog):
    def measure(params):
        if started.wait():
            raise BrokenExecutor
        wait_until(lambda: "Waiting" in caplog.text)
        return 7

    outbox.write_text("a file, where the folder should be")
    started, session = threading.Barrier(2, timeout=60), client.create(definition())
    with pytest.raises(BrokenExecutor):
        session.optimize(measure, jobs=2)
    assert sorted(trial.status for trial in session.trials()) == ["cancelled", "completed"]


def test_bad_input_is_not_kept(client, outbox):
    session = client.create(definition())
    with pytest.raises(InvalidInputError):
        session.tell(session.ask()[0], "much")
    assert not outbox.exists()
