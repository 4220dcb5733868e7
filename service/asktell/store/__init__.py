"""SQLAlchemy tables and queries, for SQLite and PostgreSQL."""
