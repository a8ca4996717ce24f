"""The folder and the DuckDB database in which some Parquet files are checked. It stays off the network."""

import glob
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import duckdb

_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
# Files of no more than this are checked in less time than it takes to optimise a query.
_SMALL_BYTES = 250_000
# Files of so much for each gigabyte of memory have no need to spill, so they are not worth opening a database for.
_UNSPILLED_BYTES = 10_000_000


@contextmanager
def scratch_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """For a file that is to be moved out. On Windows, one from a `TemporaryDirectory` stays its owner's alone."""
    folder = parent / f"{prefix}{uuid.uuid4().hex}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _size(files: Iterable[Path]) -> int:
    return sum(file.stat().st_size for file in files)


def are_small(files: Iterable[Path]) -> bool:
    return _size(files) <= _SMALL_BYTES


@cache
def _shared_database() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={**_OFFLINE, "threads": 1, "temp_directory": ""})


def database_for(files: Iterable[Path], spill: Path, memory_gb: float, threads: int) -> duckdb.DuckDBPyConnection:
    if _size(files) <= max(_SMALL_BYTES, _UNSPILLED_BYTES * memory_gb):
        return _shared_database().cursor()
    memory_limit = f"{memory_gb * 1000:.0f}MB"
    return duckdb.connect(
        config={**_OFFLINE, "memory_limit": memory_limit, "threads": threads, "temp_directory": str(spill)}
    )


def cursor_for(files: Iterable[Path], database: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """Its temporary tables go when it is closed."""
    cursor = database.cursor()
    cursor.execute("set enable_progress_bar = false")
    if are_small(files):
        cursor.execute("pragma disable_optimizer")
    return cursor


def rows_of_file(cursor: duckdb.DuckDBPyConnection, file: Path) -> str:
    """SQL that this cursor can use in a view, which takes no parameters."""
    # DuckDB would take an unescaped path for a pattern.
    cursor.execute("set variable file = ?", [glob.escape(str(file.resolve()))])
    return "read_parquet(getvariable('file'), hive_partitioning = false)"
