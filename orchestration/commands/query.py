"""`quad sql` and `quad export`."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import duckdb

from quadrennium.assets.reports.words import counted
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.warehouse import attach, mart_query, open_warehouse
from quadrennium.assets.workspace import releases
from quadrennium.assets.workspace.layout import SETTINGS_FILE, Workspace
from quadrennium.assets.workspace.settings import RunSettings
from quadrennium.assets.workspace.settings_file import read_settings_text
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.terminal import show_csv, show_table, tell

_ROWS_SHOWN = 1000
_ANALYSIS_VIEWS = """
    select 'analysis.' || view_name, regexp_extract(comment, '^[^.]*[.]')
    from duckdb_views() where database_name = 'warehouse' and schema_name = 'analysis' order by 1
"""


def _memory_gb(root: Path) -> float:
    """Only [run] is read, so that a mistake elsewhere in the settings stops no one from querying."""
    if not (root / SETTINGS_FILE).is_file():
        return RunSettings().memory_gb
    try:
        return RunSettings(**tomllib.loads(read_settings_text(root / SETTINGS_FILE)).get("run", {})).memory_gb
    except (QuadError, ValueError, TypeError):
        tell(f"[run] in {SETTINGS_FILE} cannot be read, so this query may use {RunSettings().memory_gb:g} GB.")
        return RunSettings().memory_gb


@contextmanager
def open_marts(folder: Path, release: str | None = None) -> Iterator[Connection]:
    """A connection that can reach no other file. DuckDB makes its spill folder only at need, and removes it."""
    workspace = Workspace((folder if folder.is_dir() else folder.parent).resolve())
    spill = (workspace.private if workspace.private.is_dir() else workspace.root) / f".query-{uuid4().hex}"
    with open_warehouse(folder, memory_gb=_memory_gb(workspace.root), spill=spill) as connection:
        if release is not None:
            attach(connection, releases.existing(workspace, release), "release")
        connection.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            yield connection
        except duckdb.OutOfMemoryException:
            raise QuadError("The query needs more memory. Raise `memory_gb` under [run].") from None
        except duckdb.Error as error:
            hint = "\nQueries here only read the marts. `quad export` writes files." * isinstance(
                error, duckdb.PermissionException
            )
            raise QuadError(f"{error}{hint}") from None


def _rows(result: Connection) -> Iterator[Any]:
    while rows := result.fetchmany(10_000):
        yield from rows


def _list_views(connection: Connection, as_csv: bool) -> None:
    views = connection.execute(_ANALYSIS_VIEWS).fetchall()
    (show_csv if as_csv else show_table)(["view", "holds"], views)
    if not views:
        tell("This warehouse is from an earlier version, and has no such views. `quad run` adds them.")
    tell('`quad sql "describe analysis.experience"` gives the columns of one, and `quad sql "show tables"` the marts.')


def sql(folder: Path, query: str | None, as_csv: bool, release: str | None) -> None:
    with open_marts(folder, release) as connection:
        if query is None:
            _list_views(connection, as_csv)
            return
        if not connection.extract_statements(query):
            raise QuadError("The query is empty. `quad sql` alone lists the views to start from.")
        result = connection.execute(query)
        header = [column[0] for column in result.description]
        if as_csv:
            show_csv(header, _rows(result))
        else:
            show_table(header, result.fetchmany(_ROWS_SHOWN))
            if result.fetchone():
                tell(f"Only the first {_ROWS_SHOWN:,} rows are shown. --csv gives them all.")


def export(folder: Path, source: str, file: Path) -> None:
    from quadrennium.orchestration.export import WRITERS, export_rows

    if file.suffix.lower() not in WRITERS:
        raise QuadError(f"{file} must end in one of: {', '.join(WRITERS)}.")
    with open_marts(folder) as connection:
        is_name = re.fullmatch(r"(\w+\.)?(\w+)", source)
        result = connection.sql(mart_query(connection, source) if is_name else source)
        if result is None:
            raise QuadError("Give the name of a mart, or a query that gives rows.")
        rows = export_rows(result, file, is_name[2] if is_name else "query")
    tell(f"Wrote {counted(rows, 'row')} to {file}.")
