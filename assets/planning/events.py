"""Keeps Dagster's history in line with the workspace's record, so that both find the same things out of date.

Dagster calls a partition unsynced when an input's data version is not the one in its latest materialisation. It cannot
tell that only another office's rows changed, or that an office has no data for a year. So a run records what it built,
and whatever else is up to date, but would not look it, is reported outside the run.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import dagster as dg

from quadrennium.assets.planning.built import Record
from quadrennium.assets.planning.graph import BY_OFFICE, WHOLE, Asset, Partition, grid_years
from quadrennium.assets.planning.staleness import Staleness
from quadrennium.assets.planning.step import Step
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.snapshot import code_version
from quadrennium.assets.workspace.storage import digest, safe_name

_DATA_VERSION = "dagster/data_version"
_NO_DATA = Record(rows=0)
# For an asset, the latest materialisation of each partition, newest first.
Latest = dict[str | None, dg.EventLogRecord]


def partition_key(partition: Partition) -> str | None:
    if partition.office and partition.year:
        return dg.MultiPartitionKey({"office": safe_name(partition.office), "year": str(partition.year)})
    return partition.office and safe_name(partition.office)


def selected_keys(context: dg.OpExecutionContext) -> list[str]:
    return list(context.partition_keys) if context.has_partition_key or context.has_partition_key_range else []


def _submission_ids(coverage: Coverage, asset: Asset, partition: Partition) -> list[str]:
    """The files in effect that a partition was made from."""
    if asset.partitions in ("complete_years", "opening_years"):
        return [file.id for key in coverage.office_years if (key.office, key.year) == partition for file in key.lives]
    in_effect = coverage.in_effect.items()
    files = (s for (office, _, year), s in in_effect if office == partition.office and partition.year in (None, year))
    return list(dict.fromkeys(file.id for file in files))


class History:
    """`seen` keeps what has been read of the history from one step to the next."""

    def __init__(
        self, context: dg.OpExecutionContext, staleness: Staleness, coverage: Coverage, seen: dict[str, Latest]
    ) -> None:
        self._context, self._staleness, self._coverage, self._seen = context, staleness, coverage, seen
        self._offices = {partition_key(part): part for part in map(Partition, coverage.offices)}
        office_years = (Partition(office, year) for office in coverage.offices for year in grid_years(coverage))
        self._office_years = {partition_key(part): part for part in office_years}
        self._of_office: defaultdict[str | None, list[tuple[str | None, Partition]]] = defaultdict(list)
        for key, part in (*self._offices.items(), *self._office_years.items()):
            self._of_office[part.office].append((key, part))

    def _grid(self, name: str) -> dict[str | None, Partition]:
        """An asset's partitions in Dagster, by key, with or without data."""
        asset = self._staleness.graph.get(name)
        if not (asset and asset.partitions):
            return {None: WHOLE}
        return self._offices if asset.partitions in BY_OFFICE else self._office_years

    def _keys(self, name: str, partition: Partition) -> list[str | None]:
        """Those of an asset's partitions that overlap this one."""
        grid = self._grid(name)
        near = self._of_office[partition.office] if partition.office and None not in grid else grid.items()
        return [key for key, part in near if key in grid and part.overlaps(partition)]

    def _latest(self, name: str) -> Latest:
        instance, graph, grid = self._context.instance, self._staleness.graph, self._grid(name)
        if name not in self._seen and None in grid:
            # One query serves all the unpartitioned assets.
            unseen = {other for other in (name, *graph) if other not in self._seen and None in self._grid(other)}
            self._seen.update({other: {} for other in unseen})
            for found in instance.get_asset_records([dg.AssetKey(other) for other in unseen]):
                if event := found.asset_entry.last_materialization_record:
                    self._seen[found.asset_entry.asset_key.path[-1]] = {None: event}
        elif name not in self._seen:
            latest, cursor, has_more = self._seen.setdefault(name, {}), None, True
            while has_more and not grid.keys() <= latest.keys():
                events, cursor, has_more = instance.fetch_materializations(dg.AssetKey(name), len(grid), cursor)
                for event in events:
                    latest.setdefault(event.partition_key, event)
        return self._seen[name]

    def _tags(self, name: str, key: str | None) -> dict[str, str]:
        event = self._latest(name).get(key)
        return dict(event.event_log_entry.tags or {}) if event else {}

    def _record(self, asset: Asset, partition: Partition) -> Record:
        return self._staleness.records(asset).get(partition, _NO_DATA)

    def _versions(self, asset: Asset, partition: Partition) -> dict[str, str]:
        """The tags by which Dagster judges it, for the partition as it stands."""
        tags = {"dagster/code_version": code_version()}
        for name in asset.deps:
            versions = [self._tags(name, key).get(_DATA_VERSION, "INITIAL") for key in self._keys(name, partition)]
            tags[f"dagster/input_data_version/{name}"] = versions[0] if len(versions) == 1 else digest(versions)
        # A view changes with what it reads, without being built again.
        return tags | {_DATA_VERSION: digest(tags) if asset.is_view else self._record(asset, partition).data_version}

    def _metadata(self, asset: Asset, partition: Partition, step: Step) -> dict[str, Any]:
        record = self._record(asset, partition)
        if record is _NO_DATA:
            return {"why": "there is no data for it", "dagster/row_count": 0}
        metadata = {
            "why": "it is still up to date, and was not rebuilt",
            "dagster/row_count": record.rows,
            "submission_ids": ", ".join(_submission_ids(self._coverage, asset, partition)) or None,
            **step.details.get((asset.name, partition), {}),
        }
        return {name: value for name, value in metadata.items() if value is not None}

    def _materialisation(self, asset: Asset, partition: Partition, step: Step) -> dg.AssetMaterialization:
        tags = self._versions(asset, partition) | {"dagster/data_version_is_user_provided": "true"}
        for name in asset.deps:
            newest = next(iter(self._latest(name).values()), None)
            tags[f"dagster/input_event_pointer/{name}"] = str(newest.storage_id) if newest else "NULL"
        metadata = self._metadata(asset, partition, step)
        return dg.AssetMaterialization(asset.name, partition=partition_key(partition), metadata=metadata, tags=tags)

    def report(self, asset: Asset, step: Step, *, besides: Collection[Partition]) -> None:
        """Tell Dagster of each partition that is up to date, and that it would call missing or unsynced."""
        stale = self._staleness.stale(asset)
        events = [
            self._materialisation(asset, partition, step)
            for key, partition in self._grid(asset.name).items()
            if partition not in besides
            and not any(map(partition.overlaps, stale))
            and not self._versions(asset, partition).items() <= self._tags(asset.name, key).items()
        ]
        for event in events:
            self._context.instance.report_runless_asset_event(event)
            self._seen.pop(asset.name, None)

    def log(self, asset: Asset, step: Step) -> None:
        """Record in the run what it built, whichever partitions those are."""
        made = [partition for name, partition in step.details if name == asset.name]
        # First, so that an asset's latest event is the run's.
        self.report(asset, step, besides=set(made))
        for partition in made:
            self._context.log_event(self._materialisation(asset, partition, step))
            self._seen.pop(asset.name, None)

    def result(self, asset: Asset, step: Step, metadata: dict[str, str]) -> Iterator[dg.MaterializeResult[None]]:
        """For a selected asset, of which Dagster itself records each selected partition, with one data version."""
        keys = selected_keys(self._context) if asset.partitions else []
        # The definitions may still list an office whose files have left the inbox.
        grid = {key: Partition(key) for key in keys} | self._grid(asset.name)
        if asset.partitions and not keys:
            self.log(asset, step)
        for key in keys:
            details = self._metadata(asset, grid[key], step)
            dg.AssetExecutionContext.get().add_asset_metadata(details, asset_key=asset.name, partition_key=key)
        tags = self._versions(asset, grid[keys[0]] if keys else WHOLE)
        yield dg.MaterializeResult(
            asset_key=asset.name,
            metadata=metadata if asset.partitions else metadata | self._metadata(asset, WHOLE, step),
            data_version=dg.DataVersion(tags.pop(_DATA_VERSION)),
            tags=tags,
        )
        self._seen.pop(asset.name, None)
