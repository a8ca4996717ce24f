"""Builds the partitions of a dbt model of lives on a cluster's workers, from the SQL that dbt compiled."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from quadrennium.assets.dbt.lives import VIEWS, reading_lives, view_statements
from quadrennium.assets.planning.graph import BY_OFFICE, Asset, Partition
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.database import Connection, files_query, literal
from quadrennium.assets.workspace.storage import fresh_folder, remove, replacing

_RELATION = re.compile(r'("(?:build|warehouse)"\."\w+"\."(\w+)")')


@dataclass(frozen=True)
class PartitionTask:
    query: str
    partition: dict[str, Any]
    # Statements that make all that the query reads.
    views: list[str]
    target: Path
    memory_gb: float


def is_remote(step: Step, asset: Asset) -> bool:
    """Work on lives grows with the market. Work on cells hardly does, and stays beside the database."""
    by_year = asset.partitions is not None and asset.partitions not in BY_OFFICE
    return step.workers.is_cluster and by_year and not set(VIEWS).isdisjoint(asset.deps)


def build_partition(task: PartitionTask) -> None:
    """Doing it twice, as a cluster may, is harmless."""
    with (
        replacing(task.target) as scratch,
        reading_lives(task.views, task.partition, task.target.parent, task.memory_gb) as connection,
    ):
        connection.execute(f"copy ({task.query}) to {literal(scratch)} (format parquet)")


def _copies_of_tables(connection: Connection, sql: str, folder: Path) -> list[str]:
    """Beside the lives, such a model reads only small tables. Gives a view of a copy of each."""
    views = []
    for relation, name in set(_RELATION.findall(sql)):
        if name not in VIEWS:
            file = folder / f"{name}.parquet"
            connection.execute(f"copy {relation} to {literal(file)} (format parquet)")
            views.append(f"create view {relation} as select * exclude (file) from ({files_query([file], {})})")
    return views


def build_remotely(
    step: Step, connection: Connection, asset: Asset, table: str, sql: str, build_keys: Mapping[Partition, str]
) -> None:
    """Adds the partitions' rows to `table`."""
    folder = fresh_folder(step.folder / asset.name)
    views = view_statements(connection) + _copies_of_tables(connection, sql, folder)
    tasks: list[PartitionTask] = []
    for (row,) in connection.execute(f"select part from intake.{asset.partitions} as part order by 1").fetchall():
        if key := build_keys.get(Partition(row["office"], row["year"])):
            query = f"select {literal(key)} as build_key, * from ({sql})"
            tasks.append(PartitionTask(query, row, views, folder / f"{len(tasks)}.parquet", step.workers.memory_gb))
    for task, _ in step.workers.map(build_partition, tasks, 0):
        connection.execute(f"insert into {table} select * exclude (file) from ({files_query([task.target], {})})")
    remove(folder)
