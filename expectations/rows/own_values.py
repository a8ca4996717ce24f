"""The values in a user's expectation, as its columns hold them. Each fault is a `ValueError`.

JSON has only text for a date, and Great Expectations finds a value of another type equal to nothing. A condition would
then choose no rows, and its expectation would pass on any file.
"""

import ast
import difflib
import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import pyarrow as pa

from quadrennium.expectations.row_conditions import with_whole_condition
from quadrennium.expectations.suites import Json

# Ends the name of a date column's copy as YYYY-MM-DD. The library writes a condition out as text, so it compares these.
AS_TEXT = "__as_text"


class TypedArguments:
    """`codes` has the values that each coded column can hold."""

    def __init__(self, schema: pa.Schema, codes: dict[str, tuple[str, ...]], parameters: Json) -> None:
        self.schema, self.codes, self.parameters = schema, codes, parameters

    def of(self, kwargs: Json) -> Json:
        kwargs = self._filled_in(with_whole_condition(kwargs))
        kinds = [self._type(name) for name in columns_of(kwargs)]
        if kinds == [pa.date32()]:
            kwargs |= {name: _dates(kwargs[name]) for name in kwargs.keys() & {"min_value", "max_value"}}
        if len(kinds) == 1 and isinstance(kwargs.get("value_set"), list):
            kwargs["value_set"] = [_held_as(kinds[0], value) for value in kwargs["value_set"]]
        if len(kinds) == 2 and isinstance(kwargs.get("value_pairs_set"), list):
            kwargs["value_pairs_set"] = [tuple(map(_held_as, kinds, pair)) for pair in kwargs["value_pairs_set"]]
        if isinstance(condition := kwargs.get("row_condition"), dict):
            kwargs["row_condition"] = self._condition(condition)
        elif isinstance(condition, str) and condition.strip():
            kwargs["row_condition"] = self._query(condition)
        return kwargs

    def _filled_in(self, value: Any) -> Any:
        """The library would put in the suite's parameters only when it is too late to type them."""
        if isinstance(value, dict):
            if isinstance(name := value.get("$PARAMETER"), str) and name in self.parameters:
                return self.parameters[name]
            return {key: self._filled_in(item) for key, item in value.items()}
        return list(map(self._filled_in, value)) if isinstance(value, list) else value

    def _type(self, name: str) -> pa.DataType:
        if name not in self.schema.names:
            nearest = difflib.get_close_matches(name, self.schema.names, 1, 0)[0]
            raise ValueError(f"these files have no column {name!r}. The nearest is `{nearest}`.")
        return self.schema.field(name).type

    def _condition(self, condition: Json) -> Json:
        match condition:
            case {"conditions": list(parts)}:
                return condition | {"conditions": list(map(self._condition, parts))}
            case {"pass_through_filter": str(query)}:
                return condition | {"pass_through_filter": self._query(query)}
            case {"column": {"name": str(name)}, "parameter": given} if given is not None:
                return condition | {"column": {"name": self._compared(name)}, "parameter": self._sought(name, given)}
            case {"column": {"name": str(name)}, "other_column": {"name": str(other)}}:
                return condition | {
                    "column": {"name": self._compared(name)},
                    "other_column": {"name": self._compared(other)},
                }
        return condition

    def _query(self, query: str) -> str:
        """A condition in the syntax of pandas, where `&` and `|` bind as `and` and `or` do."""
        try:
            tree = ast.parse(_with_words(query.replace("`", "").strip()), mode="eval")
        except SyntaxError:
            raise ValueError(f"the row_condition {query!r} is not one that pandas can read. Correct it.") from None
        for node in ast.walk(tree):
            match node:
                case ast.Compare():
                    sides = [node.left, *node.comparators]
                case ast.Call(func=ast.Attribute(value=ast.Name() as column, attr="isin" | "between" | "eq" | "ne")):
                    sides = [column, *node.args]
                case _:
                    continue
            if not (columns := [side for side in sides if isinstance(side, ast.Name) and side.id in self.schema.names]):
                continue
            for side in sides:
                items = side.elts if isinstance(side, ast.List | ast.Tuple) else [side]
                constants = [item for item in items if isinstance(item, ast.Constant)]
                values = self._sought(columns[0].id, [constant.value for constant in constants])
                for constant, value in zip(constants, values, strict=True):
                    constant.value = value
            for column in columns:
                column.id = self._compared(column.id)
        return ast.unparse(tree)

    def _compared(self, name: str) -> str:
        return name + AS_TEXT if self._type(name) == pa.date32() else name

    def _sought(self, name: str, given: Any) -> Any:
        """What a condition compares a column with: one value, or a list."""
        kind = self._type(name)
        values = [_held_as(kind, value) for value in (given if isinstance(given, list) else [given])]
        held = date if kind == pa.date32() else bool if kind == pa.bool_() else int | float if _is_number(kind) else str
        for value in values:
            if not isinstance(value, held):
                raise ValueError(f"the row_condition compares {name} with {value!r}, which it can never hold.")
        if values and self.codes.get(name) and set(values).isdisjoint(self.codes[name]):
            codes = ", ".join(self.codes[name])
            raise ValueError(f"the row_condition compares {name} with {values[0]!r}, but it is stored as {codes}.")
        values = [value.isoformat() if isinstance(value, date) else value for value in values]
        return values if isinstance(given, list) else values[0]


def columns_of(kwargs: Json) -> list[str]:
    single = [str(kwargs[name]) for name in ("column", "column_A", "column_B") if name in kwargs]
    several = kwargs.get("column_list")
    return single + (list(map(str, several)) if isinstance(several, list) else [])


def _with_words(query: str) -> str:
    words = {"&": " and ", "|": " or "}
    return re.sub(r"""'[^']*'|"[^"]*"|[&|]""", lambda found: words.get(found[0], found[0]), query)


def _is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _held_as(kind: pa.DataType, value: Any) -> Any:
    if kind == pa.date32():
        return _dates(value)
    if kind == pa.bool_():
        return {"true": True, "false": False, "1": True, "0": False}.get(str(value).lower().removesuffix(".0"), value)
    if _is_number(kind) and isinstance(value, str):
        with suppress(ValueError):
            return float(value)
    if not _is_number(kind) and type(value) in (int, float):
        return str(value).removesuffix(".0")
    return value


def _dates(value: Any) -> Any:
    try:
        return datetime.fromisoformat(value).date() if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f"{value!r} is not a date in the form YYYY-MM-DD. Correct it.") from None
