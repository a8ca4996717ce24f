"""Which of a run's tables a model's compiled code reads."""

import ast
from collections.abc import Iterator
from contextlib import suppress

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError

# All that a run fills. None is on the search path, so a bare name is no table of theirs.
_SCHEMAS = ("intake", "staging", "intermediate", "carried", "notes", "run", "marts", "analysis", "local")


def _in_sql(sql: str) -> Iterator[exp.Table]:
    query = sqlglot.parse_one(sql, dialect="duckdb")
    yield from query.find_all(exp.Table)
    # These two functions take a table or a query as text.
    for call in query.find_all(exp.Anonymous):
        if call.name.lower() in ("query", "query_table"):
            for text in call.find_all(exp.Literal):
                yield from _in_sql(text.name if call.name.lower() == "query" else f"from {text.name}")


def _in_python(code: str) -> Iterator[exp.Table]:
    """Any text in it may be a query."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            with suppress(SqlglotError):
                yield from _in_sql(node.value)


def tables_named(code: str, language: str) -> list[tuple[str, str]]:
    """Each table's schema and name, in lower case."""
    tables = _in_python(code) if language == "python" else _in_sql(code)
    return [(table.db.lower(), table.name.lower()) for table in tables if table.db.lower() in _SCHEMAS]
