"""The one rule for what is out of date.

A partition is out of date when its settings or the data version of anything that it reads differs from when it was
built. A data version is a hash of content, so a rebuild that changes nothing makes nothing else out of date.
"""

from collections.abc import Iterator, Sequence

from quadrennium.assets.planning.built import Built, Record
from quadrennium.assets.planning.graph import WHOLE, Asset, Graph, Partition
from quadrennium.assets.planning.inputs import Inputs
from quadrennium.assets.workspace.storage import digest

# Partitions to build or to clear away, with the reasons. With none, it waits to see if something upstream changes.
Stale = dict[Partition, list[str]]


class Staleness:
    def __init__(self, graph: Graph, given: Inputs, built: Built) -> None:
        self.graph, self.given, self._built = graph, given, built
        self._seen_through: dict[tuple[str, ...], list[str]] = {}

    def partitions(self, asset: Asset) -> list[Partition]:
        return self.given.partitions[asset.partitions] if asset.partitions else [WHOLE]

    def _through_views(self, names: Sequence[str]) -> list[str]:
        if (key := tuple(names)) not in self._seen_through:
            views = (self.graph[name] for name in names if name in self.graph and self.graph[name].is_view)
            self._seen_through[key] = sorted({*names, *(name for view in views for name in self.upstream(view))})
        return self._seen_through[key]

    def upstream(self, asset: Asset) -> list[str]:
        """What an asset reads, directly or through views."""
        return self._through_views(asset.deps)

    def _made_from(self, asset: Asset) -> Sequence[str]:
        """A view holds no rows, so only what is written into its SQL can put it out of date."""
        return asset.variables if asset.is_view else self.upstream(asset)

    def _versions(self, asset: Asset, partition: Partition) -> Iterator[tuple[str, str]]:
        by_office = self._through_views(asset.by_office)
        for name in self._made_from(asset):
            if name in self.given.observed:
                yield from ((seen.label, seen.version) for seen in self.given.observed_in(name, partition))
            else:
                is_split = self.graph[name].partitions or name in by_office
                for record in self._built.records.get(name, {}).values():
                    for part, version in record.content.items():
                        if not is_split or part.overlaps(partition):
                            yield name, f"{part.office!r} {part.year} {version}"

    def inputs(self, asset: Asset, partition: Partition) -> dict[str, str]:
        versions: dict[str, list[str]] = {}
        for label, version in self._versions(asset, partition):
            versions.setdefault(label, []).append(version)
        upstream = {label: digest(sorted(found)) for label, found in versions.items()}
        return dict(self.given.hashes_of_settings(asset, partition)) | upstream

    def records(self, asset: Asset) -> dict[Partition, Record]:
        return self._built.records.get(asset.name, {})

    def stale(self, asset: Asset) -> Stale:
        """Against its inputs as they stand."""
        records, wanted = self.records(asset), self.partitions(asset)
        if not wanted and asset.name not in self._built.records:
            # Its tables must be made, though they will be empty.
            return {WHOLE: [self._built.reset_because or "it is new"]}
        reasons = {partition: ["it is no longer in effect"] for partition in records if partition not in wanted}
        for partition in wanted:
            if partition not in records:
                reasons[partition] = [self._built.reset_because or "it is new"]
            elif not records[partition].content:
                reasons[partition] = ["an earlier run stopped here"]
            elif changes := _changes(records[partition].inputs, self.inputs(asset, partition)):
                reasons[partition] = changes
        return reasons

    def outstanding(self, stage: str | None = None) -> dict[str, Stale]:
        """By asset, what is stale and what lies below that, in the whole graph or in one stage."""
        found: dict[str, Stale] = {}
        for asset in self.graph.values():
            if stage in (None, asset.stage):
                upstream = [name for name in self._made_from(asset) if name not in self.given.observed]
                moving = {part for name in upstream for part in found.get(name, ())}
                waiting: Stale = {part: [] for part in self.partitions(asset) if any(map(part.overlaps, moving))}
                if stale := waiting | self.stale(asset):
                    found[asset.name] = stale
        return found

    def _ancestors(self, name: str, selected: dict[str, Stale]) -> list[Asset]:
        """All that an asset is built from, however distantly, besides the selection and what is always up to date."""
        found = {name}
        for asset in reversed(self.graph.values()):
            found.update(set(asset.deps) - set(self.given.observed) if asset.name in found else ())
        return [asset for asset in self.graph.values() if asset.name in found - set(selected)]

    def never_built(self, selected: dict[str, Stale]) -> list[str]:
        ancestors = (asset for name in selected for asset in self._ancestors(name, selected))
        return sorted({a.name for a in ancestors if not a.partitions and a.name not in self._built.records})

    def stale_inputs(self, selected: dict[str, Stale]) -> list[str]:
        outstanding = self.outstanding()
        stale = (
            f"{asset.name} {part}".strip()
            for name, partitions in selected.items()
            for asset in self._ancestors(name, selected)
            for part, why in outstanding.get(asset.name, {}).items()
            if why and any(map(part.overlaps, partitions))
        )
        return list(dict.fromkeys(stale))

    def files_not_in(self, other: "Staleness", selected: dict[str, Stale]) -> list[str]:
        """The selection's inputs that files unknown to `other` would change."""
        waiting = (
            f"{partition.office or ''} {label}".strip()
            for name, partitions in selected.items()
            for partition in partitions
            for label, _ in self.inputs(self.graph[name], partition).items()
            - other.inputs(self.graph[name], partition).items()
        )
        return sorted(set(waiting))


def _changes(before: dict[str, str], now: dict[str, str]) -> list[str]:
    return [
        f"{label} {'is new' if label not in before else 'changed' if label in now else 'has gone'}"
        for label in now | before
        if before.get(label) != now.get(label)
    ]
