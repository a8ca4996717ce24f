"""Dagster's SQLite event log, in the same files, with its connections kept open.

The stock one connects, syncs and disconnects for every event, which is a third of a small run.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy import Connection, Engine, QueuePool, create_engine


class KeptOpenEventLog(SqliteEventLogStorage):
    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str, Engine] = {}
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "KeptOpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[Connection]:
        if shard not in self._engines:
            with super()._connect(shard):
                pass  # Creates the tables.
            self._engines[shard] = create_engine("sqlite://", creator=lambda: self._open(shard), poolclass=QueuePool)
        with self._engines[shard].begin() as connection:
            yield connection

    def _open(self, shard: str) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path_for_shard(shard), timeout=30, check_same_thread=False)
        # With a write-ahead log, a power cut can then lose the latest events but not damage the file.
        connection.execute("pragma synchronous = normal")
        return connection

    def dispose(self) -> None:
        for engine in self._engines.values():
            engine.dispose()
        super().dispose()
