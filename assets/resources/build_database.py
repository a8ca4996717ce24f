"""The private databases in which a run works: `build`, and `warehouse`, of which publishing takes a copy."""

import glob
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from quadrennium.assets.planning.graph import WHOLE, Partition
from quadrennium.assets.resources.database import Connection, connect, create_table, files_query, identifier, literal
from quadrennium.assets.workspace.in_effect import TABLES, VIEWS, rows_of
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Submission
from quadrennium.assets.workspace.plain_paths import for_databases
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest, replacing, sync
from quadrennium.expectations.contract import parquet_schema

# DuckDB 1.0 and later read this format. Each partition rewrites the last row group, and threads share out the others,
# so small ones are quicker.
_LAYOUT = "storage_version 'v1.0.0', row_group_size 32768"
# A share of the file, and on top of that a few megabytes.
_MOST_WASTE, _FEW_BLOCKS = 0.25, 16
# FSST and ALPRD save no space on our few texts and our fractions, and they slow both writing and reading.
_PLAINER = "set global disabled_compression_methods = 'fsst,alprd'"
# By the first word of a model's name.
_SCHEMAS = {"int": "intermediate", "stored": "warehouse.storage"}


@dataclass(frozen=True)
class Relation:
    """A mart or another model, by name."""

    connection: Connection
    name: str

    def rows(self, **variables: Any) -> duckdb.DuckDBPyRelation:
        """`variables` are for a view that reads some with `getvariable`."""
        for name, value in variables.items():
            self.connection.execute(f"set variable {name} = ?", [value])
        schema = _SCHEMAS.get(self.name.partition("_")[0], "warehouse.marts")
        return self.connection.sql(f"select columns(lambda name: name != 'build_key') from {schema}.{self.name}")


def open_build(workspace: Workspace, memory_gb: float, threads: int, folder: Path | None = None) -> Connection:
    """`folder` holds the two files, if they are not in their usual place."""
    folder = folder or workspace.build
    connection = connect(folder / "build.duckdb", spill=folder / "spill", memory_gb=memory_gb, threads=threads)
    connection.execute(_PLAINER)
    connection.execute(f"attach if not exists {literal(folder / 'marts.duckdb')} as warehouse ({_LAYOUT})")
    for schema in ("intake", "intermediate", "carried", "notes", "run", "warehouse.marts"):
        connection.execute(f"create schema if not exists {schema}")
    # What dbt's `by_partition` materialisation is to build, and with no `batch` to keep.
    connection.execute("""
        create or replace table run.partitions (
            model varchar, office varchar, year integer, build_key varchar, batch integer
        )
    """)
    _follow_a_move(connection, workspace)
    return connection


def create_intake_tables(connection: Connection, snapshot: Snapshot) -> None:
    position: dict[Submission, int] = {}
    connection.begin()
    for kind, view in VIEWS.items():
        files = [submission for submission in snapshot.coverage.years_in_effect if submission.kind == kind]
        position |= {submission: index for index, submission in enumerate(files)}
        schema = parquet_schema(kind, snapshot.settings.investigation.factors)
        query = files_query([snapshot.typed_file(submission) for submission in files], schema)
        connection.execute(f"create or replace view intake.{view} as {query}")
    for name, rows in rows_of(snapshot).items():
        values = [[position[value] if isinstance(value, Submission) else value for value in row] for row in rows]
        create_table(connection, f"intake.{name}", TABLES[name], values)
    connection.commit()


def _blocks(connection: Connection, database: str) -> tuple[int, int]:
    """The file's blocks, and those in use."""
    connection.execute(f"force checkpoint {database}")
    sizes = "select total_blocks, used_blocks from pragma_database_size() where database_name = ?"
    [(total, used)] = connection.execute(sizes, [database]).fetchall()
    return total, used


def write_afresh(connection: Connection, target: Path) -> int:
    """A copy of the database `warehouse` with no free space, and no trace of deleted rows. Gives its blocks."""
    target.unlink(missing_ok=True)
    connection.execute(_PLAINER)
    with for_databases(target.parent, glob.escape(target.name)) as folder:
        connection.execute(f"attach {literal(folder / target.name)} as afresh ({_LAYOUT})")
        connection.execute("copy from database warehouse to afresh")
        blocks, _ = _blocks(connection, "afresh")
        connection.execute("detach afresh")
    return blocks


def _warehouse_file(connection: Connection) -> Path:
    [(file,)] = connection.execute("select path from duckdb_databases() where database_name = 'warehouse'").fetchall()
    return Path(file)


def _needs_writing_afresh(connection: Connection, removals: str) -> bool:
    """`removals` changes whenever rows may have gone that must leave no trace.

    Writing the warehouse afresh is slow, so that waits for such a change, or until rebuilding has wasted much space.
    Deleted rows may linger in blocks that are in use, so the file is also held to its size when it was last fresh.
    """
    total, used = _blocks(connection, "warehouse")
    connection.execute(
        "create table if not exists run.when_fresh as select ? as blocks, ? as removals", [used, removals]
    )
    [(when_fresh, removals_then)] = connection.execute("from run.when_fresh").fetchall()
    return bool(total > min(used, when_fresh) * (1 + _MOST_WASTE) + _FEW_BLOCKS or removals != removals_then)


def copy_while_read(connection: Connection, target: Path, removals: str) -> bool:
    """Others may read the warehouse meanwhile, but none may write. Gives False if it needs `copy_warehouse`."""
    # Windows lets nothing else open the file.
    if os.name == "nt" or _needs_writing_afresh(connection, removals):
        return False
    file = _warehouse_file(connection)
    # After that checkpoint, the log should hold nothing that the file lacks.
    if any(log.stat().st_size for log in file.parent.glob(f"{file.name}.wal*")):
        return False
    sync(shutil.copyfile(file, target))
    return True


def copy_warehouse(connection: Connection, target: Path, removals: str = "") -> None:
    """Writes it afresh if need be, and leaves it detached."""
    file = _warehouse_file(connection)
    if _needs_writing_afresh(connection, removals):
        with replacing(file) as compact:
            when_fresh = write_afresh(connection, compact)
            connection.execute("detach warehouse")
        connection.execute("update run.when_fresh set blocks = ?, removals = ?", [when_fresh, removals])
    else:
        connection.execute("detach warehouse")
    shutil.copyfile(file, target)


def _follow_a_move(connection: Connection, workspace: Workspace) -> None:
    """Views name their Parquet files by absolute paths, and a workspace may have been moved or copied."""
    here = literal(glob.escape(str(workspace.private))).removesuffix("'")
    connection.execute("create table if not exists run.place as select ? as path", [here])
    [(before,)] = connection.execute("from run.place").fetchall()
    if before != here:
        views = "select schema_name, view_name, sql from duckdb_views() where contains(sql, ?)"
        for schema, view, sql in connection.execute(views, [before]).fetchall():
            try:
                connection.execute(sql.replace(before, here).replace("CREATE VIEW", "CREATE OR REPLACE VIEW", 1))
            except duckdb.IOException:
                # This run has replaced its files, and will make the view again.
                connection.execute(f"drop view {identifier(schema)}.{identifier(view)}")
        connection.execute("update run.place set path = ?", [here])


_TOTALS = "count(*), sum(hash(*columns(lambda name: name != 'build_key')))"


def _columns(connection: Connection, table: str) -> dict[str, str]:
    return {row[0]: row[1] for row in connection.execute(f"describe {table}").fetchall()}


def content_of(connection: Connection, table: str, offices: list[str]) -> tuple[dict[Partition, str], int]:
    """A hash of each office's rows, in any order, and the number of rows. Rows of no one office count for all."""
    columns = _columns(connection, table)
    office = "office" if columns.get("office") == "VARCHAR" else "null"
    groups = connection.execute(f"select {office} as owner, {_TOTALS} from {table} group by 1 order by 1").fetchall()
    content = {Partition(owner): digest(rows, total) for owner, rows, total in groups if owner in offices}
    shared = [group for group in groups if group[0] not in offices]
    return content | {WHOLE: digest(columns, shared)}, sum(rows for _, rows, _ in groups)


def content_by_key(connection: Connection, table: str, build_keys: list[str]) -> dict[str, tuple[str, int]]:
    """The same for each of some partitions, which may be empty."""
    query = f"select build_key, {_TOTALS} from {table} where build_key in ({', '.join(map(literal, build_keys))})"
    found = {key: (rows, total) for key, rows, total in connection.execute(f"{query} group by 1").fetchall()}
    columns = _columns(connection, table)
    return {key: (digest(columns, found.get(key)), found.get(key, (0,))[0]) for key in build_keys}
