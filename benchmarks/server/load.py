"""Many sessions, many clients, and a neighbour that proposes without pause."""

import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil

from asktell.algorithms.registry import registered
from benchmarks.server.rig import Line, databases, milliseconds, result_of
from tests.support.server import Server

_CLIENTS = 200


def _memory(server: Server, count: int) -> str:
    line, names = Line(server.port), list(registered())
    sessions = [line.create(names[index % len(names)]) for index in range(count)]
    for _ in range(12):
        for session in sessions:
            line.cycle(session)
    main = psutil.Process(server.process.pid)
    largest = max(process.memory_info().rss for process in [main, *main.children()])
    return f"memory with {count:,} sessions, of every algorithm | {largest / 1e6:.0f} MB a process"


def _crowd(server: Server, cycles: int) -> str:
    sessions = [Line(server.port).create(name) for name in ("random", "vns") * 10]

    def work(client: int) -> int:
        line, errors = Line(server.port), 0
        for _ in range(cycles):
            try:
                line.cycle(sessions[client % len(sessions)])
            except Exception:
                errors += 1
                line.connection.close()
        return errors

    began = time.perf_counter()
    with ThreadPoolExecutor(_CLIENTS) as pool:
        errors = sum(pool.map(work, range(_CLIENTS)))
    total, seconds = _CLIENTS * cycles, time.perf_counter() - began
    outcome = f"{errors} errors, {total / seconds:.0f} a second"
    return f"{_CLIENTS} clients, {total:,} asks and tells | {outcome}"


def _neighbour(server: Server, rounds: int) -> str:
    line, busy_line = Line(server.port), Line(server.port)
    quiet = line.create("random")
    wide = [{"name": f"x{i}", "type": "float", "low": -5, "high": 5} for i in range(10)]
    busy = busy_line.create("auto", parameters=wide)
    for _ in range(60):
        busy_line.cycle(busy)

    def time_tells(times: list[float]) -> None:
        for trial in line.call(f"{quiet}/ask", {"count": 100})["trials"]:
            times.append(milliseconds(partial(line.call, f"{quiet}/tell", result_of(trial))))
            time.sleep(0.003)

    def propose_until(done: threading.Event) -> None:
        while not done.is_set():
            busy_line.cycle(busy)

    idle: list[float] = []
    loaded: list[float] = []
    with ThreadPoolExecutor(1) as pool:
        for _ in range(rounds):
            time_tells(idle)
            done = threading.Event()
            proposing = pool.submit(propose_until, done)
            time_tells(loaded)
            done.set()
            proposing.result()
    calm, beside = (statistics.quantiles(times, n=20)[-1] for times in (idle, loaded))
    outcome = f"{calm:.1f} and {beside:.1f} ms: {beside / calm:.2f} times"
    return f"95th percentile of tells, idle and beside `auto` | {outcome}"


def run(backend: str, quick: bool) -> None:
    print(f"\n| {backend} | measured |\n|---|---|")
    with databases(backend) as (new_database, _), Server(new_database()) as server:
        print(f"| {_neighbour(server, 2 if quick else 8)} |", flush=True)
        print(f"| {_crowd(server, 3 if quick else 25)} |", flush=True)
        print(f"| {_memory(server, 40 if quick else 1000)} |", flush=True)
