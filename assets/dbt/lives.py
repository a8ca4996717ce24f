"""Lets a worker, which cannot open the build database, read an office-year's lives through dbt's views."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from quadrennium.assets.resources.database import Connection, connect

# In the order in which they depend on each other.
VIEWS = (
    *("typed_inforce", "typed_policies", "stg_inforce", "stg_policies"),
    *("int_exposed_lives", "int_prior_lives", "int_carried_lives"),
)


def view_statements(database: Connection) -> list[str]:
    """Of those that have been built."""
    built = dict(database.execute("select view_name, sql from duckdb_views() where database_name = 'build'").fetchall())
    return [built[name] for name in VIEWS if name in built]


@contextmanager
def reading_lives(
    views: Sequence[str], partition: Mapping[str, Any], folder: Path, memory_gb: float
) -> Iterator[Connection]:
    """`partition` is the row that the views see through `partition_value`. DuckDB spills into `folder`."""
    with (
        TemporaryDirectory(dir=folder) as spill,
        connect(spill=Path(spill), memory_gb=memory_gb, threads=1) as connection,
    ):
        connection.execute("attach ':memory:' as warehouse; attach ':memory:' as build; use build")
        for schema in ("intake", "staging", "intermediate", "warehouse.marts"):
            connection.execute(f"create schema {schema}")
        for name, value in partition.items():
            connection.execute(f"set variable {name} = ?", [value])
        for statement in views:
            connection.execute(statement)
        yield connection
