"""Builds the partitions of a dbt model of lives on a cluster's workers, from the SQL that dbt compiled."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.lives import VIEWS, YEAR_TABLES, reading_lives, view_statements
from quadrennium.assets.planning.graph import BY_OFFICE, Asset, Partition
from quadrennium.assets.resources.database import Connection, files_query, literal
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.storage import fresh_folder, remove, replacing


@dataclass(frozen=True)
class PartitionTask:
    query: str
    # The partition's row, under the name of its intake table.
    years: dict[str, list[dict[str, Any]]]
    # Statements that make all that the query reads.
    views: list[str]
    target: Path
    memory_gb: float


def is_remote(workers: Workers, asset: Asset) -> bool:
    """Work on lives grows with the market. Work on cells hardly does, and stays beside the database."""
    by_year = asset.partitions is not None and asset.partitions not in BY_OFFICE
    return workers.is_cluster and by_year and not set(VIEWS).isdisjoint(asset.deps)


def build_partition(task: PartitionTask) -> None:
    """Doing it twice, as a cluster may, is harmless."""
    with (
        replacing(task.target) as scratch,
        reading_lives(task.views, task.years, task.target.parent, task.memory_gb) as connection,
    ):
        connection.execute(f"copy ({task.query}) to {literal(scratch)} (format parquet)")


def _copies_of_tables(connection: Connection, relations: Mapping[str, str], folder: Path) -> list[str]:
    """Beside the lives, such a model reads only small tables. Gives a view of a copy of each."""
    views = []
    for name, relation in relations.items():
        if name not in (*VIEWS, *YEAR_TABLES):
            file = folder / f"{name}.parquet"
            connection.execute(f"copy {relation} to {literal(file)} (format parquet)")
            views.append(f"create view {relation} as select * exclude (file) from ({files_query([file], {})})")
    return views


def build_remotely(
    workspace: Workspace, connection: Connection, workers: Workers, model: Any, build_keys: Mapping[Partition, str]
) -> Iterator[PartitionTask]:
    """Adds each partition's rows to the table of `model`, which is a node of dbt's manifest, and then gives it."""
    folder, sql = fresh_folder(workspace.build / "remote" / model.name), dbt.compiled_sql(workspace, model.path)
    relations = {parent.name: parent.relation_name for parent in dbt.parents(dbt.manifest(workspace), model)}
    views = view_statements(connection) + _copies_of_tables(connection, relations, folder)
    tasks: list[PartitionTask] = []
    partitions = f"select part from {model.config.meta['relation']} as part order by 1"
    for (row,) in connection.execute(partitions).fetchall():
        if key := build_keys.get(Partition(row["office"], row["year"])):
            query = f"select {literal(key)} as build_key, * from ({sql})"
            years = {model.config.meta["partitions"]: [row]}
            tasks.append(PartitionTask(query, years, views, folder / f"{len(tasks)}.parquet", workers.memory_gb))
    for task, _ in workers.map(build_partition, tasks, 0, counted=False):
        rows = files_query([task.target], {})
        connection.execute(f"insert into {model.relation_name} select * exclude (file) from ({rows})")
        yield task
    remove(folder)
