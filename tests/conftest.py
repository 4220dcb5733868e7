import os

# Before NumPy loads. Tests run side by side, and their matrices are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from contextlib import ExitStack
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

from tests.support.api import Api  # noqa: E402
from tests.support.postgres import Postgres, find_binaries  # noqa: E402
from tests.support.server import Server  # noqa: E402

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

NO_TABLES = "the measured tables are not beside the checkout, in ../shared/data"
BACKENDS = ["sqlite", "postgresql"]


@pytest.fixture(scope="session")
def postgres():
    if find_binaries() is None or find_spec("psycopg") is None:
        pytest.skip("PostgreSQL's server binaries, or psycopg, are not installed")
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def new_database(request, tmp_path_factory):
    """Makes an empty database of a backend, and gives what `--database` takes."""

    def make(backend):
        if backend == "sqlite":
            return str(tmp_path_factory.mktemp("data") / "asktell.db")
        return request.getfixturevalue("postgres").new_database()

    return make


@pytest.fixture(params=BACKENDS)
def database(request, new_database):
    """An empty database of each backend in turn."""
    return new_database(request.param)


@pytest.fixture(scope="session")
def shared_server(new_database):
    """Gives the one running server of a backend. A server takes seconds to start."""
    with ExitStack() as stack:
        yield cache(lambda backend: stack.enter_context(Server(new_database(backend))))


@pytest.fixture
def server(shared_server):
    """A running server on SQLite, shared between tests."""
    return shared_server("sqlite")


@pytest.fixture(params=BACKENDS)
def api(request, shared_server):
    """A running server on each backend in turn, shared between tests."""
    api = Api(shared_server(request.param).url)
    yield api
    api.http.close()


@pytest.fixture(scope="session")
def measured_tables():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(NO_TABLES)
    return folder


def pytest_sessionfinish(session):
    """With ASKTELL_TESTS_MUST_RUN, as in CI, no test may skip for want of what can be installed."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    skipped = reporter.stats.get("skipped", []) if reporter else []
    avoidable = [report for report in skipped if NO_TABLES not in str(report.longrepr)]
    if os.environ.get("ASKTELL_TESTS_MUST_RUN") and avoidable:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
