"""Reading the published warehouse."""

import difflib
from pathlib import Path

import duckdb

from quadrennium.assets.resources.database import Connection, connect, identifier, literal
from quadrennium.assets.workspace.layout import WAREHOUSE_FILE
from quadrennium.models.errors import QuadError


def attach(connection: Connection, place: Path | str, name: str) -> None:
    """Attach a workspace's or a release's warehouse, read-only."""
    path = Path(place) / WAREHOUSE_FILE if Path(place).is_dir() else Path(place)
    if not path.is_file():
        raise QuadError(f"There is no {path}. Run `quad run` to publish it.")
    try:
        connection.execute(f"attach {literal(path.resolve())} as {name} (read_only)")
    except duckdb.Error as error:
        hint = "Another program has it open for writing: open it read-only there. " if " lock " in str(error) else ""
        raise QuadError(f"Cannot open {path}. {hint}({error})") from None


def open_warehouse(place: Path | str, *, memory_gb: float | None = None, spill: Path | None = None) -> Connection:
    """A read-only connection, on which the marts need no `marts.` before their names."""
    # Attached, because connecting by path would hand back the old file of any connection that is still open.
    connection = connect(memory_gb=memory_gb, spill=spill)
    attach(connection, place, "warehouse")
    connection.execute("use warehouse.marts")
    return connection


def mart_query(connection: Connection, name: str) -> str:
    """`name` may start with its schema. Without one, `marts` is searched first."""
    listed = connection.execute("""
        select distinct schema_name, table_name from duckdb_columns() where database_name = 'warehouse'
        order by schema_name = 'marts', schema_name, table_name
    """)
    relations = {
        known: f"warehouse.{identifier(schema)}.{identifier(table)}"
        for schema, table in listed.fetchall()
        for known in (table, f"{schema}.{table}")
    }
    if name not in relations:
        nearest = difflib.get_close_matches(name, relations, 1, 0)[0]
        raise QuadError(f"There is no mart `{name}`. The nearest is `{nearest}`.")
    return f"select * from {relations[name]}"
