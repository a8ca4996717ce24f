"""The settings and the database as a stage sees them: only what it declared, so lineage cannot drift from code."""

import inspect
import re
from collections.abc import Collection, Mapping, Sequence
from types import MethodType
from typing import TYPE_CHECKING, Any

from quadrennium.assets.resources.database import Connection, create_table

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

# No schema is on the search path, so a query must name each table with its schema.
_RELATION = re.compile(r'\b(intake|staging|intermediate|carried|marts|analysis|local)"?\s*\.\s*"?(\w+)', re.IGNORECASE)
_TEXT = re.compile(r"'[^']*'")


class UndeclaredRead(Exception):
    """A fault in a stage's code, never in the user's input."""


class DeclaredSettings:
    """Stands for `Settings`, or for one of its sections."""

    def __init__(self, section: Any, declared: Collection[str], stage: str, path: str = "") -> None:
        self._section, self._declared, self._stage, self._path = section, declared, stage, path

    def __getattr__(self, name: str) -> Any:
        path, method = self._path + name, getattr(type(self._section), name, None)
        if inspect.isfunction(method):
            return MethodType(method, self)
        if path in self._declared:
            return getattr(self._section, name)
        if any(declared.startswith(f"{path}.") for declared in self._declared):
            return DeclaredSettings(getattr(self._section, name), self._declared, self._stage, f"{path}.")
        raise UndeclaredRead(f"The stage `{self._stage}` reads the setting `{path}`. Add that to its `settings`.")


class DeclaredDatabase:
    """The build databases. `declared` holds the names of tables, and of whole schemas."""

    def __init__(self, connection: Connection, declared: Collection[str], stage: str) -> None:
        self._connection, self._declared, self._stage = connection, declared, stage

    def _check(self, query: str) -> None:
        for schema, table in _RELATION.findall(_TEXT.sub("", query)):
            if table not in self._declared and f"{schema}.*" not in self._declared:
                raise UndeclaredRead(f"The stage `{self._stage}` reads {schema}.{table}. Add that to its `deps`.")

    def execute(self, query: str, parameters: Sequence[Any] = ()) -> Connection:
        self._check(query)
        return self._connection.execute(query, parameters)

    def create_table(self, name: str, columns: Mapping[str, str], rows: Any) -> None:
        self._check(name)
        create_table(self._connection, name, columns, rows)

    def read(self, query: str, parameters: Sequence[Any] = ()) -> "pd.DataFrame":
        return self.execute(query, parameters).df()

    def read_arrow(self, query: str) -> "pa.Table":
        self._check(query)
        return self._connection.sql(query).to_arrow_table()

    def mart(self, name: str) -> "pd.DataFrame":
        return self.read(f"from warehouse.marts.{name}")
