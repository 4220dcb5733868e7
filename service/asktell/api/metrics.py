"""Prometheus metrics. No label holds a user's text, so none leaks and their number is bounded."""

import os

from prometheus_client import (
    REGISTRY,
    CollectorRegistry,
    Counter,
    Histogram,
    generate_latest,
    multiprocess,
)

REQUESTS = Counter("asktell_requests", "Requests answered.", ["method", "route", "status"])
SECONDS = Histogram(
    "asktell_request_seconds",
    "Time to answer a request.",
    ["method", "route"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60),
)
TRIALS_ASKED = Counter("asktell_trials_asked", "Trials given out, repeats included.")
RESULTS_TOLD = Counter("asktell_results_told", "Results acknowledged, repeats included.")
FAULTS = Counter("asktell_algorithm_faults", "Asks served without their algorithm, which raised.")


def exposition() -> bytes:
    """With several server processes, the sum over all of them."""
    if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
        return generate_latest(REGISTRY)
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)
