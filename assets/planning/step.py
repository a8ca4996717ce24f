"""One stage's part in a run: what it has to build, and the record of what it made."""

from collections.abc import Callable
from typing import Any

import dagster as dg

from quadrennium.assets.planning.built import Built, Record
from quadrennium.assets.planning.graph import WHOLE, Partition
from quadrennium.assets.planning.staleness import Stale, Staleness
from quadrennium.assets.workspace.storage import digest

# Whether the user picked a partition of an asset.
Selection = Callable[[str, Partition], bool]


class Step:
    """`to_build` is what is out of date, or with a `selection` what was selected."""

    def __init__(self, stage: str, staleness: Staleness, built: Built, selection: Selection | None = None) -> None:
        self.staleness, self._built, self.is_selection = staleness, built, selection is not None
        self.assets = {name: asset for name, asset in staleness.graph.items() if asset.stage == stage}
        self.to_build = self._selected(selection) if selection else staleness.outstanding(stage)
        # For each partition made: why, and whatever else its stage has to say of it.
        self.details: dict[tuple[str, Partition], dict[str, str]] = {}
        self.checks: list[dg.AssetCheckResult] = []

    def _selected(self, selection: Selection) -> dict[str, Stale]:
        selected: dict[str, Stale] = {}
        for name, asset in self.assets.items():
            stale = self.staleness.stale(asset)
            for partition in (*self.staleness.partitions(asset), *stale):
                if selection(name, partition):
                    selected.setdefault(name, {})[partition] = ["it was selected", *stale.get(partition, ())]
        return selected

    def reconsider(self, staleness: Staleness) -> None:
        """Take on what the stage's own work has put out of date, as new lives do the claims that rest on them."""
        self.staleness = staleness
        for name, asset in () if self.is_selection else self.assets.items():
            if stale := staleness.stale(asset):
                self.to_build[name] = stale | self.to_build.get(name, {})

    def partitions(self, asset: str) -> list[Partition]:
        """Those to build, without those that are only to be cleared away."""
        return [part for part in self.staleness.partitions(self.assets[asset]) if part in self.to_build.get(asset, ())]

    def begin(self) -> None:
        built = self._built
        built.fingerprint = None
        for name, stale in self.to_build.items():
            built.unfinished |= {(name, partition) for partition in stale}
            # Forgotten at once, or the stage's later assets would count them among their inputs.
            gone = set(stale) - set(self.partitions(name))
            built.records[name] = {part: r for part, r in built.records.get(name, {}).items() if part not in gone}
        built.save()

    def forget(self, asset: str, partitions: list[Partition]) -> dict[Partition, dict[str, str]]:
        """Before their rows are deleted. Gives the inputs of those that had been built."""
        records = self._built.records[asset]
        forgotten = {partition: records.pop(partition) for partition in partitions if partition in records}
        return {partition: record.inputs for partition, record in forgotten.items() if record.content}

    def made(
        self,
        asset: str,
        partition: Partition = WHOLE,
        *,
        content: dict[Partition, str] | str | None = None,
        rows: int | None = None,
        details: dict[str, str] | None = None,
    ) -> None:
        """Record a partition as built. With no hash of its `content`, any change of input counts as changing it."""
        inputs = self.staleness.inputs(self.assets[asset], partition)
        if not isinstance(content, dict):
            content = {partition: content or digest(inputs)}
        self._built.records.setdefault(asset, {})[partition] = Record(inputs, content, rows)
        why = "; ".join(self.to_build[asset].get(partition) or ["what it reads was rebuilt"])
        self.details[asset, partition] = {"why": why} | (details or {})

    def check(self, asset: str, name: str, passed: bool, *, blocking: bool = False, **details: Any) -> None:
        severity = dg.AssetCheckSeverity.ERROR if blocking else dg.AssetCheckSeverity.WARN
        self.checks.append(
            dg.AssetCheckResult(passed=passed, asset_key=asset, check_name=name, severity=severity, metadata=details)
        )

    def finish(self) -> None:
        """Until then, all that the step set out to build stays out of date."""
        self._built.unfinished -= {(name, partition) for name, stale in self.to_build.items() for partition in stale}
        self._built.save()
