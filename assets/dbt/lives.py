"""Lets a worker, which cannot open the build database, read office-years' lives through dbt's views."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from quadrennium.assets.resources.database import Connection, connect, create_table
from quadrennium.assets.workspace.in_effect import TABLES

# In the order in which they depend on each other.
VIEWS = (
    *("typed_inforce", "typed_policies", "stg_inforce", "stg_policies"),
    *("int_exposed_lives", "int_prior_lives", "int_carried_lives"),
)
# The intake tables from which the views take their office-years.
YEAR_TABLES = ("complete_years", "opening_years", "life_files")


def view_statements(database: Connection) -> list[str]:
    """Of those that have been built."""
    built = dict(database.execute("select view_name, sql from duckdb_views() where database_name = 'build'").fetchall())
    return [built[name] for name in VIEWS if name in built]


@contextmanager
def reading_lives(
    views: Sequence[str], years: Mapping[str, Sequence[Mapping[str, Any]]], folder: Path, memory_gb: float
) -> Iterator[Connection]:
    """`years` has the rows that the views see in some of the `YEAR_TABLES`. DuckDB spills into `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    with (
        TemporaryDirectory(dir=folder) as spill,
        connect(spill=Path(spill), memory_gb=memory_gb, threads=1) as connection,
    ):
        connection.execute("attach ':memory:' as warehouse; attach ':memory:' as build; use build")
        for schema in ("intake", "staging", "intermediate", "warehouse.marts"):
            connection.execute(f"create schema {schema}")
        for table in YEAR_TABLES:
            rows = [[row[column] for column in TABLES[table]] for row in years.get(table, ())]
            create_table(connection, f"intake.{table}", TABLES[table], rows)
        for statement in views:
            connection.execute(statement)
        yield connection
