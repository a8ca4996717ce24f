"""DuckDB connections that stay off the network and inside the workspace, and SQL quoting."""

import glob
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def connect(
    path: Path | None = None,
    *,
    read_only: bool = False,
    spill: Path | None = None,
    memory_gb: float | None = None,
    threads: int | None = None,
) -> Connection:
    """Without `spill` the connection writes no scratch file."""
    connection = duckdb.connect(path or ":memory:", read_only=read_only)
    settings = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "temp_directory": spill or "",
        "memory_limit": memory_gb and f"{memory_gb * 1000:.0f}MB",
        "threads": threads,
    }
    for name, value in settings.items():
        if value is not None:
            connection.execute(f"set global {name} = {literal(value)}")
    connection.execute("set enable_progress_bar = false")
    return connection


def as_dicts(result: Connection) -> list[dict[str, Any]]:
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def files_query(paths: Sequence[Path], columns: Mapping[str, str]) -> str:
    """The rows of Parquet files, with `file` for the position of each. A filter on it skips the other files."""
    if not paths:
        empty = ", ".join(f"null::{kind} as {identifier(name)}" for name, kind in columns.items())
        return f"select null::integer as file, {empty} where false"
    listed = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"select file_index::integer as file, * from read_parquet([{listed}], hive_partitioning = false)"


def create_table(
    connection: Connection, name: str, columns: Mapping[str, str], rows: Sequence[Sequence[Any]] | Any
) -> None:
    """Replace a table with `rows`, which are tuples in the order of `columns`, or a data frame that has them."""
    import pandas as pd

    frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows), columns=list(columns), dtype=object)
    declared = ", ".join(f"{identifier(column)} {kind}" for column, kind in columns.items())
    connection.execute(f"create or replace table {name} ({declared})")
    if len(frame):
        connection.register("new_rows", frame[list(columns)])
        connection.execute(f"insert into {name} select * from new_rows")
        connection.unregister("new_rows")
