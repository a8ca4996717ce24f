"""Follows a call of dbt: plans each model's partitions as it starts, and records them as it ends."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from threading import Lock
from typing import Any

from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.remote_partitions import build_remotely, is_remote
from quadrennium.assets.planning.graph import Partition
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.build_database import content_by_key, content_of
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.storage import digest
from quadrennium.models import progress

# Partitions are built together until they have so many rows of lives between them, or so many for each GB of memory.
BATCH_ROWS, _ROWS_FOR_A_GB = 2_500_000, 1_250_000


def batches(partitions: Sequence[Partition], coverage: Coverage, memory_gb: float) -> Iterator[int]:
    """The number of each partition's batch."""
    rows: Counter[Partition] = Counter()
    for key in coverage.portfolios:
        rows.update(
            dict.fromkeys((Partition(key.office), Partition(key.office, key.year)), coverage.rows_of_lives(key))
        )
    batch = in_batch = 0
    most = min(BATCH_ROWS, memory_gb * _ROWS_FOR_A_GB)
    for partition in partitions:
        if in_batch and in_batch + rows[partition] > most:
            batch, in_batch = batch + 1, 0
        in_batch += rows[partition]
        yield batch


def _build_key(partition: Partition, inputs: dict[str, str]) -> str:
    return digest(partition, inputs)


class Recorder:
    """Which partitions a model needs is decided only once the models before it have been built."""

    def __init__(self, step: Step, workspace: OpenWorkspace, nodes: Sequence[str]) -> None:
        self._step, self._workspace = step, workspace
        self._new_keys: dict[str, dict[Partition, str]] = {}
        self.errors: list[Exception] = []
        # Progress counts each test, and each partition that may have to be built.
        self._sizes = {name: len(step.to_build.get(name, ())) or 1 for name in nodes}
        self._done: Counter[str] = Counter()
        self._counting = Lock()

    def make_room(self) -> None:
        """Deletes what is sure to be rebuilt. DuckDB can free its blocks for the new rows only while nothing reads."""
        step, connection, has_deleted = self._step, self._workspace.connection, False
        for node in dbt.manifest(self._workspace.snapshot.workspace).nodes.values():
            if node.name in self._sizes and node.name in step.to_build and step.assets[node.name].partitions:
                sure = [partition for partition, reasons in step.to_build[node.name].items() if reasons]
                if keys := [_build_key(*built) for built in step.forget(node.name, sure).items()]:
                    connection.execute(f"delete from {node.relation_name} where build_key in ?", [keys])
                    has_deleted = True
        if has_deleted:
            connection.execute("force checkpoint warehouse; force checkpoint build")

    def __call__(self, event: Any) -> None:
        try:
            self._follow(event)
        except Exception as error:
            # Raised as a model starts, it would leave dbt waiting for that model for ever.
            self.errors.append(error)

    def _follow(self, event: Any) -> None:
        if event.info.name == "JinjaLogInfo" and (built := re.fullmatch(r"built (\d+) partitions", event.data.msg)):
            self._count(event.data.node_info.node_name, int(built[1]))
        if event.info.name not in ("NodeStart", "NodeFinished"):
            return
        node, is_starting = event.data.node_info, event.info.name == "NodeStart"
        if node.resource_type == "model":
            # dbt calls from the thread that builds the model, and a connection serves one thread.
            with self._workspace.connection.cursor() as cursor:
                if is_starting:
                    self._plan(cursor, node.node_name)
                elif event.data.run_result.status == "success":
                    self._finish(cursor, node.node_name, node.unique_id)
                    self._record(cursor, node.node_name, node.node_relation.relation_name)
        if not is_starting and node.node_name in self._sizes:
            self._count(node.node_name, self._sizes[node.node_name])

    def _count(self, node: str, more: int) -> None:
        with self._counting:
            self._done[node] = min(self._done[node] + more, self._sizes[node])
            progress.count(self._done.total(), sum(self._sizes.values()))

    def _plan(self, cursor: Connection, model: str) -> None:
        step, asset = self._step, self._step.assets[model]
        if not asset.partitions:
            return
        moving = step.to_build[model] if step.is_selection else step.staleness.stale(asset)
        records = step.staleness.records(asset).items()
        plan: list[tuple[Any, ...]] = [(*p, _build_key(p, made.inputs), None) for p, made in records if p not in moving]
        new = [part for part in step.partitions(model) if part in moving]
        keys = self._new_keys[model] = {part: _build_key(part, step.staleness.inputs(asset, part)) for part in new}
        # dbt clears away whatever is not planned, and `_finish` then adds what a cluster builds.
        if not is_remote(self._workspace.workers, asset):
            files = self._workspace.examined
            numbers = batches(new, files.coverage, files.settings.run.memory_gb)
            plan += [(*part, keys[part], batch) for part, batch in zip(new, numbers, strict=True)]
        # With no row at all, the model would be taken to be built by hand.
        columns = map(list, zip(*plan, (None, None, "", None), strict=True))
        cursor.execute(
            "insert into run.partitions select ?, unnest(?), unnest(?), unnest(?), unnest(?)", [model, *columns]
        )

    def _finish(self, cursor: Connection, model: str, unique_id: str) -> None:
        place, workers = self._workspace.snapshot.workspace, self._workspace.workers
        if is_remote(workers, self._step.assets[model]):
            node = dbt.manifest(place).nodes[unique_id]
            for _ in build_remotely(place, cursor, workers, node, self._new_keys[model]):
                self._count(model, 1)

    def _record(self, cursor: Connection, model: str, table: str) -> None:
        step, asset = self._step, self._step.assets[model]
        if asset.is_view:
            step.made(model)
        elif not asset.partitions:
            content, rows = content_of(cursor, table, self._workspace.examined.coverage.offices)
            step.made(model, content=content, rows=rows)
        elif keys := self._new_keys[model]:
            found = content_by_key(cursor, table, list(keys.values()))
            for partition, key in keys.items():
                step.made(model, partition, content=found[key][0], rows=found[key][1])
