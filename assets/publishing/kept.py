"""Keeps what someone made by hand in the published file, which publishing would otherwise drop."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from quadrennium.assets.resources.database import connect, literal
from quadrennium.assets.workspace.layout import WAREHOUSE_FILE, Workspace
from quadrennium.assets.workspace.ledger import now
from quadrennium.assets.workspace.storage import fresh_folder, read_cache, remove, sync, write_json

_CONTENTS = """
    select schema_name || '.' || name from (
        select database_name, schema_name, table_name as name from duckdb_tables()
        union all select database_name, schema_name, view_name from duckdb_views() where not internal
        union all select database_name, schema_name, function_name from duckdb_functions() where not internal
    ) where database_name = 'inspected'
"""


def _contents(file: Path) -> set[str]:
    """Its tables, views and macros, as `schema.name`."""
    with connect() as connection:
        connection.execute(f"attach {literal(file)} as inspected (read_only)")
        return {name for (name,) in connection.execute(_CONTENTS).fetchall()}


def _copy(workspace: Workspace) -> Path:
    folder = fresh_folder(workspace.private / "keeping")
    # The log holds the latest changes of a program that still has the file open.
    for name in (WAREHOUSE_FILE, f"{WAREHOUSE_FILE}.wal"):
        if (workspace.root / name).exists():
            shutil.copyfile(workspace.root / name, folder / name)
            sync(folder / name)
    return folder


def _published_contents(workspace: Workspace) -> set[str]:
    try:
        return _contents(workspace.warehouse)
    except duckdb.Error:
        copy = _copy(workspace)
    # A program that has it open for writing locks it, but not a copy.
    try:
        return _contents(copy / WAREHOUSE_FILE)
    except duckdb.Error:
        # It is damaged, and publishing is the cure.
        return set()
    finally:
        remove(copy)


def _keep(workspace: Workspace) -> Path:
    """The whole file, so that views and macros go on working."""
    place = workspace.root / "kept" / now().replace(":", "")
    while place.exists():
        place = place.with_name(f"{place.name}+")
    place.parent.mkdir(exist_ok=True)
    return _copy(workspace).rename(place) / WAREHOUSE_FILE


@contextmanager
def keeping_hand_made(workspace: Workspace, new_warehouse: Path) -> Iterator[str | None]:
    """Surrounds publishing. Gives a message if the published file held more than a run put there, and was kept."""
    record = workspace.private / "published_tables.json"
    new = _contents(new_warehouse)
    ours = set(read_cache(record) or new)
    hand_made = _published_contents(workspace) - ours if workspace.warehouse.is_file() else set()
    if hand_made:
        yield (
            f"Every run replaces {WAREHOUSE_FILE}, and someone had added to it: {', '.join(sorted(hand_made))}. "
            f"The old file is kept as {_keep(workspace)}. A table of your own belongs in the workspace's dbt/models "
            "folder, from which each run publishes it in schema `local`."
        )
    else:
        yield None
    write_json(record, sorted(new))
