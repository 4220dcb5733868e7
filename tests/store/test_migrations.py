import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from asktell import ConflictError, InvalidInputError
from asktell.store.database import Database
from asktell.store.migrate import migrate
from asktell.store.tables import metadata


def test_migrations_build_the_declared_schema(database):
    store = Database(database)
    migrate(store)
    migrate(store)
    with store.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_database_newer_than_the_code_is_refused(database):
    store = Database(database)
    migrate(store)
    with store.connect() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(ConflictError, match="later release"):
        migrate(store)


def test_sqlite_commits_are_durable(tmp_path):
    store = Database(str(tmp_path / "new folder" / "asktell.db"))
    migrate(store)
    with store.connect() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2


@pytest.mark.parametrize("location", ["sqlite://", ":memory:", "mysql://localhost/x", "://"])
def test_a_database_that_cannot_keep_results_is_refused(location):
    with pytest.raises(InvalidInputError):
        Database(location)


def test_the_location_shows_no_password():
    assert "hunter2" not in Database("postgres://lab:hunter2@localhost/x?password=hunter2").location
