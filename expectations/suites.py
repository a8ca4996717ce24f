"""Suites and their results, as the JSON that Great Expectations stores.

They are plain data, so that listing one does not cost the seconds that the library takes to import.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from quadrennium.expectations.findings import Level

Json = dict[str, Any]

SEVERITIES: dict[Level, str] = {"illegal": "critical", "suspect": "warning", "warning": "info"}
# As many unexpected values as Great Expectations itself keeps in a result.
EXAMPLES = 20


@dataclass(frozen=True)
class Expect:
    """One of Great Expectations' types of expectation, and its arguments."""

    type: str
    kwargs: Json

    @property
    def column(self) -> str:
        return str(self.kwargs.get("column", ""))

    @cached_property
    def key(self) -> str:
        return json.dumps([self.type, self.kwargs], sort_keys=True)


def between(column: str, min_value: float | None = None, max_value: float | None = None) -> Expect:
    """Ends are included, and None is no limit."""
    limits = {name: end for name, end in {"min_value": min_value, "max_value": max_value}.items() if end is not None}
    return Expect("expect_column_values_to_be_between", {"column": column, **limits})


def in_set(column: str, values: Iterable[str | bool]) -> Expect:
    return Expect("expect_column_values_to_be_in_set", {"column": column, "value_set": list(values)})


def not_in_set(column: str, values: Iterable[str]) -> Expect:
    return Expect("expect_column_values_to_not_be_in_set", {"column": column, "value_set": list(values)})


def not_null(column: str) -> Expect:
    return Expect("expect_column_values_to_not_be_null", {"column": column})


def null(column: str) -> Expect:
    return Expect("expect_column_values_to_be_null", {"column": column})


def unique(columns: Sequence[str], *, where: str, is_null: bool) -> Expect:
    """Among the rows in which the column `where` is null, or is not."""
    condition = {"type": "nullity", "column": {"name": where}, "is_null": is_null}
    return Expect("expect_compound_columns_to_be_unique", {"column_list": list(columns), "row_condition": condition})


@dataclass(frozen=True, eq=False)
class Rule:
    """An expectation, and the finding that its failure raises: on which `field`, and with what `message`."""

    level: Level
    name: str
    expect: Expect
    description: str
    field: str | None = None
    message: str = ""

    def as_json(self) -> Json:
        return {
            "type": self.expect.type,
            "kwargs": self.expect.kwargs,
            "description": self.description,
            "severity": SEVERITIES[self.level],
            "meta": {"rule": self.name},
        }


@dataclass(frozen=True)
class Suite:
    name: str
    notes: str
    rules: Sequence[Rule]

    def as_json(self) -> Json:
        return {"name": self.name, "notes": self.notes, "expectations": [rule.as_json() for rule in self.rules]}


@dataclass
class Count:
    """How one expectation has fared, added up over the batches of a file."""

    elements: int = 0
    unexpected: int = 0
    examples: list[Any] = field(default_factory=list)

    def add(self, elements: int, unexpected: int = 0, examples: Iterable[Any] = ()) -> None:
        self.elements += elements
        self.unexpected += unexpected
        self.examples = [*self.examples, *examples][:EXAMPLES]

    def as_json(self, rule: Rule) -> Json:
        result = {
            "element_count": self.elements,
            "unexpected_count": self.unexpected,
            "unexpected_percent": 100 * self.unexpected / max(self.elements, 1),
            "partial_unexpected_list": self.examples,
        }
        return {"success": not self.unexpected, "expectation_config": rule.as_json(), "result": result}


def validation_result(suite_name: str, results: Sequence[Json]) -> Json:
    """A suite's result, from those of its expectations."""
    passed = sum(result["success"] for result in results)
    statistics = {
        "evaluated_expectations": len(results),
        "successful_expectations": passed,
        "unsuccessful_expectations": len(results) - passed,
        "success_percent": 100 * passed / len(results) if results else None,
    }
    return {"suite_name": suite_name, "success": passed == len(results), "results": results, "statistics": statistics}
