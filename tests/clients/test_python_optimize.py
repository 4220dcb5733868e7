import multiprocessing
import os
import random
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from asktell_client import InvalidInputError, UnavailableError
from tests.support.clients import definition, wait_until
from tests.support.problems import bowl


def statuses(session):
    return [trial.status for trial in session.trials()]


def test_an_exception_is_a_failed_trial_and_the_bar_shows_it(client, capsys):
    def measure(a, b):
        assert threading.current_thread() is threading.main_thread()
        if a > 0.5:
            raise OSError("valve\0 stuck \udcff")
        return a + b

    session = client.create(definition(budget=12))
    best = session.optimize(measure)
    failed = session.trials("failed")
    assert failed == [trial for trial in session.trials() if trial.params["a"] > 0.5] != []
    assert failed[0].note.startswith("OSError: valve  stuck")
    assert best == session.best()
    last_line = capsys.readouterr().err.splitlines()[-1]
    assert "[####################] 12/12" in last_line
    assert f"{len(failed)} failed  best value {best.values['value']:.6g}" in last_line


def test_a_narrow_terminal_never_shows_part_of_a_number(client, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    client.create(definition(budget=1)).optimize(lambda params: 123456)
    lines = capsys.readouterr().err.splitlines()
    assert lines[-1].strip() == "best value 123456"
    assert max(map(len, lines)) < 40


@pytest.mark.parametrize("function", [lambda a: a, lambda a, c: a, lambda: 0])
def test_a_function_that_does_not_fit_costs_no_budget(client, function):
    session = client.create(definition(budget=5))
    with pytest.raises(InvalidInputError, match=r"cannot take the parameters \['a', 'b'\]"):
        session.optimize(function)
    assert statuses(session) == ["cancelled"]


@pytest.mark.parametrize("worker", [None, "bench"])
def test_jobs_run_side_by_side_and_each_trial_once(client, worker):
    together, seen = threading.Barrier(4, timeout=60), []

    def measure(params):
        seen.append(params["a"])
        together.wait()
        return bowl(params)

    session = client.create(definition(budget=12))
    with ThreadPoolExecutor(4) as executor:
        session.optimize(measure, executor=executor, worker=worker)
    assert statuses(session) == ["completed"] * 12
    assert sorted(seen) == sorted(trial.params["a"] for trial in session.trials())


def test_a_named_worker_finishes_what_it_held_before_a_crash(client):
    session = client.create(definition(budget=4))
    session.ask(3, worker="bench")
    session.optimize(bowl, jobs=2, worker="bench")
    assert statuses(session) == ["completed"] * 4


def test_processes_and_their_own_faults(client):
    parameters = [{"name": name, "type": "int", "low": 1, "high": 3} for name in ("base", "exp")]
    session = client.create(definition(parameters=parameters))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        with pytest.raises(Exception, match=r"local object|pickle"):
            session.optimize(lambda params: 0, executor=executor)
        assert statuses(session) == []
        assert session.optimize(pow, executor=executor).values == {"value": 1}
        assert statuses(session) == ["completed"] * 9

        parameters = [{"name": "status", "type": "int", "low": 1, "high": 3}]
        session = client.create(definition(parameters=parameters))
        with pytest.raises(BrokenExecutor):
            session.optimize(os._exit, executor=executor)
    assert statuses(session) == ["cancelled"]


def test_a_dask_cluster_completes_a_session(client):
    from distributed import Client as Dask

    session = client.create(definition(budget=8, outcomes=["process"]))
    with Dask(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as dask:
        session.optimize(
            lambda a, b: {"value": a + b, "process": os.getpid()},
            executor=dask.get_executor(),
            jobs=2,
        )
    trials = session.trials("completed")
    assert [t.values["value"] for t in trials] == [sum(t.params.values()) for t in trials]
    assert len(trials) == 8
    assert os.getpid() not in {trial.values["process"] for trial in trials}


@pytest.mark.parametrize("way", ["optimize", "iterate"])
def test_heartbeats_outlast_the_lease(client, way):
    session = client.create(definition(budget=2, lease_seconds=1.5))
    seen = []

    def measure(params):
        if not seen:
            session.ask()  # Nobody sends heartbeats for this one.
            wait_until(lambda: session.trial(2).status == "expired")
            time.sleep(0.2)
            seen.append(session.trial(1).status)
        return 0

    if way == "optimize":
        session.optimize(measure)
    for trial in session:
        session.tell(trial, measure(trial.params))
    assert seen == ["pending"]


def test_the_last_trials_are_awaited_from_other_workers(client, caplog):
    session = client.create(definition(budget=2))
    (elsewhere,) = session.ask()
    threading.Thread(
        target=lambda: (wait_until(lambda: "waits" in caplog.text), session.tell(elsewhere, -1))
    ).start()
    assert session.optimize(bowl).id == elsewhere.id


def test_ctrl_c_cancels_the_trial_in_hand(client):
    def interrupted(params):
        raise KeyboardInterrupt

    session = client.create(definition())
    with pytest.raises(KeyboardInterrupt):
        session.optimize(interrupted)
    assert statuses(session) == ["cancelled"]


@pytest.mark.parametrize(("route", "status"), [("ask", "cancelled"), ("tell", "completed")])
def test_ctrl_c_during_a_request_leaves_nothing_pending(impatient, cable, outbox, route, status):
    def interrupt_once(request):
        if request.url.path.endswith(route) and b'"results"' not in request.content:
            cable.after_reply = lambda request: None
            raise KeyboardInterrupt

    session = impatient.create(definition())
    cable.after_reply = interrupt_once
    with pytest.raises(KeyboardInterrupt):
        session.optimize(bowl)
    assert statuses(session) == [status]
    assert list(outbox.iterdir()) == []


def test_a_thread_that_ends_after_ctrl_c_still_has_its_result_kept(client, outbox):
    started, go_on = threading.Barrier(2, timeout=60), threading.Event()

    def measure(params):
        if started.wait():
            raise KeyboardInterrupt
        go_on.wait(60)
        return 7

    session = client.create(definition())
    with pytest.raises(KeyboardInterrupt):
        session.optimize(measure, jobs=2)
    assert statuses(session) == ["cancelled"] * 2
    go_on.set()
    wait_until(session.flush)
    assert session.best().values == {"value": 7}


def test_when_the_server_stays_away_running_jobs_finish_and_are_kept(impatient, cable):
    started = threading.Barrier(3, timeout=60)

    def measure(params):
        place = started.wait()
        cable.is_plugged = False
        time.sleep(0.3 * place)
        return [0, 1][place]  # The last one fails.

    session = impatient.create(definition())
    random.seed(0)
    untouched = random.getstate()
    with pytest.raises(UnavailableError):
        session.optimize(measure, jobs=3)
    cable.is_plugged = True
    assert session.flush() == 3
    assert sorted(trial.values["value"] for trial in session.trials("completed")) == [0, 1]
    assert len(session.trials("failed")) == 1
    assert random.getstate() == untouched


def test_a_value_that_the_server_refuses_is_shown_and_ends_the_run(client):
    session = client.create(definition(budget=5))
    with pytest.raises(InvalidInputError) as raised:
        session.optimize(lambda params: {"yield": 73.2})
    assert "73.2" in raised.value.__notes__[0]
    assert statuses(session) == ["cancelled"]
