"""What a workspace gives the stages, as hashes. All of it is known before any work is done."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

from quadrennium.assets.planning.graph import WHOLE, Asset, Partition, Partitioning, partitions_of
from quadrennium.assets.workspace.in_effect import TABLES, VIEWS, rows_of
from quadrennium.assets.workspace.ledger import Submission
from quadrennium.assets.workspace.snapshot import FILES, Snapshot
from quadrennium.assets.workspace.storage import digest
from quadrennium.expectations.contract import years_text


class Version(NamedTuple):
    partition: Partition
    label: str
    version: str


@dataclass(frozen=True)
class Inputs:
    partitions: dict[Partitioning, list[Partition]]
    # The data versions of the assets that follow from the ledger and the settings alone.
    observed: dict[str, list[Version]]
    settings: dict[str, Any]
    # The hashes of the files that the settings name, by the key that names each.
    named_files: dict[str, str]
    # Gives the hashes by path for one of an asset's `files`, as they are at that moment.
    files: Callable[[str], dict[str, str]]

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Inputs":
        return cls(
            partitions_of(snapshot.coverage),
            _observe(snapshot),
            snapshot.plain_settings,
            snapshot.user_file_hashes,
            lambda name: FILES[name](snapshot.workspace),
        )

    @cached_property
    def _observed_by_office(self) -> dict[tuple[str, str | None], list[Version]]:
        found: dict[tuple[str, str | None], list[Version]] = {}
        for name, versions in self.observed.items():
            for version in versions:
                found.setdefault((name, version.partition.office), []).append(version)
        return found

    def observed_in(self, name: str, partition: Partition) -> list[Version]:
        if partition.office is None:
            return self.observed[name]
        near = (
            seen for office in (partition.office, None) for seen in self._observed_by_office.get((name, office), ())
        )
        return [seen for seen in near if seen.partition.overlaps(partition)]

    def hashes_of_settings(self, asset: Asset, partition: Partition) -> Iterator[tuple[str, str]]:
        """With the files that it reads, each under the label that `quad status` gives as a reason."""
        for path in asset.settings:
            value: Any = reduce(lambda section, key: section[key], path.split("."), self.settings)
            if path == "offices" and partition.office:
                value = value.get(partition.office)
            section, _, key = path.partition(".")
            yield f"[{section}] {key or 'settings'}", digest(value)
            for named_by, content in self.named_files.items():
                if f"{named_by}.".startswith(f"{path}."):
                    yield f"the file of {named_by}", content
        for name in asset.files:
            yield from self.files(name).items()


def _observe(snapshot: Snapshot) -> dict[str, list[Version]]:
    """The data versions of the submissions, and of each table and view of schema `intake`."""
    coverage = snapshot.coverage

    def of_file(partition: Partition, file: Submission) -> Version:
        label = f"{file.kind}_{years_text(file.first_year, file.last_year)}"
        return Version(partition, label, coverage.content(file))

    def of_row(table: str, row: dict[str, Any]) -> Iterator[Version]:
        partition = Partition(row["office"], row.get("year")) if "office" in row else WHOLE
        yield from (of_file(partition, value) for value in row.values() if isinstance(value, Submission))
        yield Version(partition, table, digest([isinstance(value, Submission) or value for value in row.values()]))

    def of_submission(s: Submission) -> str:
        verdict = coverage.verdicts.get(s.number)
        return digest(verdict.key, verdict.accepted, s.number, s.received_at, s.withdrawn_at) if verdict else "unread"

    observed = {
        table: [found for row in rows for found in of_row(table, dict(zip(TABLES[table], row, strict=True)))]
        for table, rows in rows_of(snapshot).items()
    }
    for kind, view in VIEWS.items():
        files = coverage.in_effect.items()
        observed[view] = [of_file(Partition(office, year), s) for (office, _, year), s in files if s.kind == kind]
    observed["inbox"] = [
        Version(Partition(s.office, year), s.id, of_submission(s)) for s in coverage.submissions for year in s.years
    ]
    return observed
