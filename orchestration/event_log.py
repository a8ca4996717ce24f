"""Dagster's SQLite event log, made quick enough for a run that records every partition."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import RLock
from typing import Any

# Dagster's documentation names this path, as the class to give in dagster.yaml.
from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy import Connection, Engine, StaticPool, create_engine


class ConnectedEventLog(SqliteEventLogStorage):
    """The same files, with one connection to each. Dagster's own connects, and compiles its SQL, for every event."""

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str, Engine] = {}
        self._tables: set[str] = set()
        self._in_use = RLock()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "ConnectedEventLog":
        return cls(config_value["base_dir"], inst_data)

    def _engine(self, shard: str) -> Engine:
        if shard not in self._engines:
            # Dagster makes the file and its tables.
            with super().run_connection(shard):
                options = {"timeout": 30, "check_same_thread": False}
                engine = create_engine(self.conn_string_for_shard(shard), poolclass=StaticPool, connect_args=options)
            with engine.connect() as connection:
                # A power cut may then lose the latest events, but with a write-ahead log cannot damage the file.
                connection.exec_driver_sql("pragma synchronous = normal")
            self._engines[shard] = engine
        return self._engines[shard]

    @contextmanager
    def run_connection(self, run_id: str | None = None) -> Iterator[Connection]:
        with self._in_use, self._engine(run_id or "").begin() as connection:
            yield connection

    def index_connection(self) -> AbstractContextManager[Connection]:
        return self.run_connection("index")

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()
