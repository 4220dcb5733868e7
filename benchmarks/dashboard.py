"""How long a session's page takes to open, small and large: python -m benchmarks.dashboard

A page is open once the best result, the progress plot and the table of trials are drawn. The two
sessions take turns, so a busy machine slows them alike.
"""

import argparse
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from benchmarks.papers.common import print_table
from tests.support.api import Api
from tests.support.browser import chromium, session_url
from tests.support.problems import floats
from tests.support.server import Server

SMALL = 1000
PARAMETERS = "abcde"
BATCH = 10_000
PATIENCE_MS = 300_000

_IS_OPEN = """() => [".headline", ".progress-card .point", "tbody tr"].every(
    (part) => document.querySelector(part)) && performance.now()"""


def fill(api: Api, trials: int) -> str:
    session = api.create(parameters=floats(PARAMETERS), algorithm="auto")
    points = np.random.default_rng(0).random((trials, len(PARAMETERS)))
    for batch in np.array_split(points, -(-trials // BATCH)):
        results = [
            {"params": dict(zip(PARAMETERS, x.tolist(), strict=True)), "value": float(x @ x)}
            for x in batch
        ]
        session.post("tell", {"results": results})
    return session.name


def wait_until_idle(page: Page) -> None:
    page.wait_for_function("() => !document.querySelector('[aria-busy]')", polling=20)


def seconds_to_open(page: Page, url: str) -> float:
    page.goto("about:blank")
    page.goto(url, wait_until="commit")
    opened_at: float = page.wait_for_function(_IS_OPEN, polling=10).json_value()
    wait_until_idle(page)
    return opened_at / 1000


def seconds_after_click(page: Page, role: str, name: str) -> float:
    began = time.perf_counter()
    page.get_by_role(role, name=name, exact=True).dispatch_event("click")
    wait_until_idle(page)
    return time.perf_counter() - began


def visit(page: Page, url: str) -> dict[str, float]:
    return {
        "open, first since the server started": seconds_to_open(page, url),
        "open again": seconds_to_open(page, url),
        "sort by the result": seconds_after_click(page, "button", "value"),
        "parallel coordinates": seconds_after_click(page, "tab", "Parallel coordinates"),
        "model": seconds_after_click(page, "tab", "Model"),
    }


def measure(server: Server, sizes: tuple[int, int], rounds: int) -> list[list[object]]:
    api = Api(server.url)
    urls = {size: session_url(server, fill(api, size), "trials") for size in (10, *sizes)}
    times: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    with chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(PATIENCE_MS)
        for turn in range(rounds):
            page.goto("about:blank")
            server.stop()
            server.start()
            # Otherwise whichever came first would pay for loading the code, on both sides.
            seconds_to_open(page, urls[10])
            for size in sizes[:: -1 if turn % 2 else 1]:
                for step, seconds in visit(page, urls[size]).items():
                    times[step][size].append(seconds)
    medians = {
        step: [statistics.median(each[size]) for size in sizes] for step, each in times.items()
    }
    return [[step, small, large, large / small] for step, (small, large) in medians.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short run, too small to quote")
    large, rounds = (5000, 1) if parser.parse_args().quick else (100_000, 5)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder) / "asktell.db") as server:
        rows = measure(server, (SMALL, large), rounds)
    header = ["step", f"{SMALL:,} trials, s", f"{large:,} trials, s", "ratio"]
    print_table(f"The dashboard, median of {rounds}", header, rows)


if __name__ == "__main__":
    main()
