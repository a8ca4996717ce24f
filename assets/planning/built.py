"""The record of what each partition was last built from. It lives and dies with the build databases."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quadrennium.assets.planning.graph import Asset, Graph, Partition
from quadrennium.assets.workspace.snapshot import FILES, Snapshot, code_version
from quadrennium.assets.workspace.storage import digest, read_cache, remove, write_json


@dataclass
class Record:
    # The hash of each input, under the label that `quad status` gives as a reason.
    inputs: dict[str, str] = field(default_factory=dict)
    # The hash of what was made, by office where that can be told. Empty if the work was cut short.
    content: dict[Partition, str] = field(default_factory=dict)
    rows: int | None = None

    @property
    def data_version(self) -> str:
        return digest(sorted(self.content.values()))


class Built:
    def __init__(self, folder: Path, shape: dict[str, Any], own_models: str = "") -> None:
        """`shape` is what decides the columns of the tables, so nothing built under another can be kept."""
        self._folder, self._shape, self._own_models = folder, shape, own_models
        stored = read_cache(self._folder / "state.json")
        self.records: dict[str, dict[Partition, Record]] = {}
        # Being rebuilt, so that work cut short is never taken for the old result.
        self.unfinished: set[tuple[str, Partition]] = set()
        # The fingerprint of the inputs when everything was last up to date, and the graph that did the work.
        self.fingerprint: str | None = None
        self.graph: Graph | None = None
        try:
            self.reset_because = self._why_not_to_keep(stored)
            if not self.reset_because:
                self._load(stored)
        except (AttributeError, LookupError, TypeError, ValueError):
            self.reset_because = "the record of what was built is damaged"
            self.records, self.fingerprint, self.graph = {}, None, None

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Built":
        shape = {
            "the code version": code_version(),
            "the own factors": list(snapshot.settings.investigation.all_factors),
        }
        return cls(snapshot.workspace.build, shape, digest(FILES["dbt"](snapshot.workspace)))

    def _why_not_to_keep(self, stored: Any) -> str | None:
        if not stored or not all((self._folder / name).exists() for name in ("build.duckdb", "marts.duckdb")):
            return "nothing is built yet"
        changed = [label for label, value in self._shape.items() if stored["shape"].get(label) != value]
        return f"{' and '.join(changed)} changed" if changed else None

    def _load(self, stored: Any) -> None:
        self.fingerprint = stored["fingerprint"]
        if stored["own_models"] == self._own_models:
            self.graph = {asset["name"]: Asset(**asset) for asset in stored["graph"]}
        self.records = {asset: {} for asset in stored["assets"]}
        for asset, partition, inputs, content, rows in stored["records"]:
            record = Record(inputs, {Partition(*part): version for part, version in content}, rows)
            self.records.setdefault(asset, {})[Partition(*partition)] = record

    def is_up_to_date(self, snapshot: Snapshot) -> bool:
        return not snapshot.inbox.arrivals and self.fingerprint == snapshot.fingerprint()

    def prepare(self, graph: Graph) -> None:
        """Call with the lock held, before anything is built."""
        if self.reset_because:
            remove(self._folder)
        self._folder.mkdir(parents=True, exist_ok=True)
        self.graph = graph
        # A model of the user's that has been removed must be built afresh if it comes back.
        self.records = {name: records for name, records in self.records.items() if name in graph}

    def save(self) -> None:
        records = {(asset, part): record for asset, parts in self.records.items() for part, record in parts.items()}
        records |= dict.fromkeys(self.unfinished, Record())
        state = {
            "shape": self._shape,
            "fingerprint": self.fingerprint,
            "own_models": self._own_models,
            "graph": [vars(asset) for asset in (self.graph or {}).values()],
            "assets": list(self.records),
            "records": [(*key, made.inputs, list(made.content.items()), made.rows) for key, made in records.items()],
        }
        write_json(self._folder / "state.json", state)
