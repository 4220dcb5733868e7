"""A server is killed in mid-run, twice, while a client of every algorithm works on it."""

import threading
from concurrent.futures import ThreadPoolExecutor

from asktell import Optimizer
from asktell_client import Client
from tests.support.clients import definition, wait_until
from tests.support.problems import ALGORITHMS, bowl, drive
from tests.support.server import Server

BUDGET = 18
KILLS_AFTER = (5, 13)


def test_clients_carry_on_and_get_the_points_of_an_unbroken_run(database, outbox):
    definitions = [definition(algorithm=name, budget=BUDGET) for name in ALGORITHMS]
    acknowledged = {each["name"]: {} for each in definitions}
    arrived = {count: [] for count in KILLS_AFTER}
    released = {count: threading.Event() for count in KILLS_AFTER}
    killed = {count: threading.Event() for count in KILLS_AFTER}

    def work(wanted):
        session, told = client.create(wanted), acknowledged[wanted["name"]]
        for trial in session:
            # All set off together, so that the kill finds some in a tell and some in an ask.
            if len(told) in KILLS_AFTER:
                arrived[len(told)].append(session.name)
                released[len(told)].wait(120)
            if len(told) - 2 in KILLS_AFTER:
                killed[len(told) - 2].wait(120)
            session.tell(trial.id, bowl(trial.params))
            told[trial.id] = bowl(trial.params)

    def kill_and_restart(count):
        wait_until(lambda: len(arrived[count]) + sum(w.done() for w in workers) == len(workers))
        released[count].set()
        wait_until(lambda: any(len(told) > count for told in acknowledged.values()))
        server.kill()
        killed[count].set()
        server.start()

    with (
        Server(database) as server,
        Client(server.url, retry_seconds=120) as client,
        ThreadPoolExecutor(len(definitions)) as pool,
    ):
        workers = [pool.submit(work, wanted) for wanted in definitions]
        for count in KILLS_AFTER:
            kill_and_restart(count)
        for worker, wanted in zip(workers, definitions, strict=True):
            worker.result()
            stored = client.session(wanted["name"]).trials()
            assert {t.id: t.values["value"] for t in stored} == acknowledged[wanted["name"]]
            unbroken = drive(Optimizer(wanted, strict=True), bowl, BUDGET)
            assert [t.params for t in stored] == [t.params for t in unbroken], wanted["algorithm"]
            assert len(stored) == BUDGET
    assert list(outbox.glob("*")) == []
