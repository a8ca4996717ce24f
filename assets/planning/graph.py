"""The asset graph as plain data, so that what is out of date can be worked out without importing Dagster."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from quadrennium.assets.workspace.coverage import Coverage


class Partition(NamedTuple):
    """An office-year, an office, or with neither the whole of an asset."""

    office: str | None = None
    year: int | None = None

    def __str__(self) -> str:
        return " ".join(str(part) for part in self if part)

    def overlaps(self, other: "Partition") -> bool:
        return all(None in (own, theirs) or own == theirs for own, theirs in zip(self, other, strict=True))


WHOLE = Partition()

Partitioning = Literal["submitted_years", "life_files", "complete_years", "opening_years", "offices", "exposed_offices"]
BY_OFFICE: tuple[Partitioning, ...] = ("offices", "exposed_offices")
# Offices' years are ragged, so each asset says which cells of the office × year grid hold anything.
_PARTITIONS: dict[Partitioning, Callable[[Coverage], Iterable[tuple[str, int | None]]]] = {
    "submitted_years": lambda coverage: ((s.office, year) for s in coverage.submissions for year in s.years),
    "life_files": lambda coverage: ((s.office, s.first_year) for s in coverage.years_in_effect if s.kind != "claims"),
    "complete_years": lambda coverage: ((key.office, key.year) for key in coverage.portfolios),
    "opening_years": lambda coverage: ((key.office, key.year) for key in coverage.openings),
    "offices": lambda coverage: ((office, None) for office in coverage.offices),
    "exposed_offices": lambda coverage: ((key.office, None) for key in coverage.portfolios),
}


def partitions_of(partitioning: Partitioning | None, coverage: Coverage) -> list[Partition]:
    if partitioning is None:
        return [WHOLE]
    return sorted({Partition(*cell) for cell in _PARTITIONS[partitioning](coverage)})


@dataclass(frozen=True)
class Asset:
    """What one asset's Dagster definition declares. `declarations.reads` explains the fields."""

    name: str
    stage: str
    title: str
    deps: list[str]
    checks: list[str]
    own_rows: list[str]
    settings: list[str]
    files: list[str]
    partitions: Partitioning | None
    schema: str | None
    is_view: bool
    variables: list[str]
    code_version: str | None


# By name, each after all that it depends on.
Graph = dict[str, Asset]
