"""The asset graph as plain data, so that what is out of date can be worked out without importing Dagster."""

from collections.abc import Callable, Iterable, Sequence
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
        same_office = self.office == other.office or self.office is None or other.office is None
        return same_office and (self.year == other.year or self.year is None or other.year is None)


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


def partitions_of(coverage: Coverage) -> dict[Partitioning, list[Partition]]:
    return {kind: sorted({Partition(*cell) for cell in cells(coverage)}) for kind, cells in _PARTITIONS.items()}


def grid_years(coverage: Coverage) -> list[int]:
    return sorted({key.year for key in coverage.office_years})


@dataclass(frozen=True)
class Asset:
    """What one asset's Dagster definition declares."""

    name: str
    stage: str
    title: str
    deps: Sequence[str] = ()
    checks: Sequence[str] = ()
    # Sections such as `glm`, or single keys such as `investigation.age_basis`, with any files that they name. A
    # partition depends on its office's part of `offices`.
    settings: Sequence[str] = ()
    # Other files of the workspace, among `snapshot.FILES`.
    files: Sequence[str] = ()
    # The offices or office-years that it has. `definitions_for` makes the `partitions_def` from this.
    partitions: Partitioning | None = None
    # Unpartitioned tables among its `deps` of which a partition reads only its office's rows.
    by_office: Sequence[str] = ()
    # A view holds no rows, so whatever reads it depends on what it reads.
    is_view: bool = False
    # For a view, those of its `deps` whose values dbt writes into its SQL.
    variables: Sequence[str] = ()


# By name, each after all that it depends on.
Graph = dict[str, Asset]
