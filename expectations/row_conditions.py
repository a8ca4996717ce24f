"""A `row_condition` in Great Expectations' older syntax, of which that library reads only the first clause."""

import ast
import re
from typing import Any

from quadrennium.expectations.suites import Json

_TEXT = r"""(?:"[^"\\]*"|'[^'\\]*')"""
_CLAUSE = re.compile(
    rf"""\s*col\("(?P<column>[^"]+)"\)(?:\.notnull\(\)|\s*(?P<operator>[<>]=?|[=!]=)\s*"""
    rf"(?:date\((?P<date>{_TEXT})\)|(?P<value>{_TEXT}|[+-]?\d+(?:\.\d*)?(?:e[+-]?\d+)?)))"
    r"\s*(?:(?P<joint>(?:and|or)\b|&&?|\|\|?)|$)",
    re.IGNORECASE,
)


def with_whole_condition(kwargs: Json) -> Json:
    """An expectation's arguments, with any such condition in the library's present form. `and` binds before `or`."""
    text = kwargs.get("row_condition")
    if not isinstance(text, str) or not re.match(r"[\s(]*col\(", text):
        return kwargs
    alternatives: list[list[Json]] = [[]]
    at, joint = 0, "and"
    while joint:
        if not (clause := _CLAUSE.match(text, at)):
            raise ValueError(
                f"the row_condition {text!r} cannot be read from character {at + 1}. Join clauses such as "
                '`col("sex") == "male"` with `and` or `or`, and no brackets.'
            )
        alternatives[-1].append(_condition(clause))
        at, joint = clause.end(), (clause["joint"] or "").lower()
        if joint in ("or", "|", "||"):
            alternatives.append([])
    condition = _joined("or", [_joined("and", clauses) for clauses in alternatives])
    return {name: value for name, value in kwargs.items() if name != "condition_parser"} | {"row_condition": condition}


def _condition(clause: re.Match[str]) -> Json:
    column = {"name": clause["column"]}
    if not clause["operator"]:
        return {"type": "nullity", "column": column, "is_null": False}
    written = clause["date"] or clause["value"]
    value: Any = ast.literal_eval(written) if written[0] in "\"'" else float(written)
    return {"type": "comparison", "column": column, "operator": clause["operator"], "parameter": value}


def _joined(joint: str, conditions: list[Json]) -> Json:
    return conditions[0] if len(conditions) == 1 else {"type": joint, "conditions": conditions}
