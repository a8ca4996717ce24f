"""A run in progress: the private databases, and the running and recording of stages."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import astuple, dataclass, field
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.graph.plan import STAGES, Plan, State
from quadrennium.assets.resources.database import Connection, connect, create_table, literal
from quadrennium.assets.resources.dictionary import marts_of
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.resources.workspace.facts import Facts
from quadrennium.assets.resources.workspace.storage import digest

if TYPE_CHECKING:
    import pandas as pd

    from quadrennium.models.analysis import Analysis

Item = TypeVar("Item")


class Progress(Protocol):
    """Hears how a run is going."""

    def stage(self, title: str) -> None: ...

    def step(self, done: int, total: int) -> None: ...


class Silence:
    def stage(self, title: str) -> None:
        pass

    def step(self, done: int, total: int) -> None:
        pass


@dataclass(frozen=True)
class Checked:
    name: str
    passed: bool
    detail: str


@dataclass
class Outcome:
    # The units that were rebuilt, with the reasons.
    units: dict[Unit, list[str]] = field(default_factory=dict)
    # By asset, office and year, with None where the asset has no such partitions.
    rows: dict[tuple[str, str | None, int | None], int] = field(default_factory=dict)
    checks: list[Checked] = field(default_factory=list)
    # Why the run must stop, though the stage's checks are still to be reported.
    blocked: str | None = None


class Build:
    """The caller holds the workspace's lock."""

    def __init__(self, facts: Facts, progress: Progress | None = None, cluster: Executor | None = None) -> None:
        self.facts, self.workspace, self.settings = facts, facts.workspace, facts.settings
        self.progress = progress or Silence()
        self.workers = Workers(facts.settings.run, cluster)
        self.state = State(facts)
        self.plan = Plan(facts, self.state)
        self.outcomes: dict[str, Outcome] = {}
        self.error: BaseException | None = None

    @property
    def marts_file(self) -> Path:
        return self.workspace.build / "marts.duckdb"

    @cached_property
    def connection(self) -> Connection:
        folder = self.workspace.build
        connection = connect(
            folder / "build.duckdb",
            spill=folder / "spill",
            memory_gb=self.settings.run.memory_gb,
            threads=self.workers.count,
        )
        # Each partition rewrites the last row group, and threads share out the others, so small ones are quicker.
        connection.execute(f"attach if not exists {literal(self.marts_file)} as warehouse (row_group_size 32768)")
        for schema in ("intake", "carried", "notes", "warehouse.marts"):
            connection.execute(f"create schema if not exists {schema}")
        return connection

    def disconnect(self) -> None:
        if "connection" in vars(self):
            vars(self).pop("connection").close()

    def close(self) -> None:
        self.workers.close()
        self.disconnect()

    def read(self, query: str) -> "pd.DataFrame":
        return self.connection.execute(query).df()

    def mart(self, name: str) -> "pd.DataFrame":
        return self.read(f"from warehouse.marts.{name}")

    def store(self, stage: str, analysis: "Analysis") -> Outcome:
        """Write every mart of a stage, empty if the analysis has none, and its notes."""
        outcome = Outcome()
        self.connection.begin()
        for mart in marts_of(stage):
            frame = analysis.marts.get(mart.name)
            rows = () if frame is None else frame
            create_table(self.connection, f"warehouse.marts.{mart.name}", mart.columns, rows)
            outcome.rows[mart.name, None, None] = len(rows)
        self.connection.commit()
        columns = dict.fromkeys(("topic", "message", "office"), "varchar")
        create_table(self.connection, f"notes.{stage}", columns, [astuple(note) for note in analysis.notes])
        return outcome

    def counting(self, items: Iterable[Item], total: int) -> Iterator[Item]:
        for done, item in enumerate(items, start=1):
            self.progress.step(done, total)
            yield item

    def share(self, work: Callable[[Any], Item], tasks: Sequence[Any], rows: float) -> Iterator[tuple[Any, Item]]:
        return self.counting(self.workers.map(work, tasks, rows), len(tasks))

    def key(self, stage: str, unit: Unit) -> str:
        """The data version of a unit."""
        return digest(unit, self.plan.work[stage].get(unit))

    def reconsider(self) -> None:
        """Take account of files that have been taken, examined or published."""
        self.facts = self.facts.again()
        self.plan = Plan(self.facts, self.state)

    def run(self, stage: str) -> Outcome:
        """Rebuild what is out of date in a stage. A stage runs once in a build, however often it is asked for."""
        if stage not in self.outcomes:
            if not self.outcomes:
                self.state.prepare()
                _ = self.connection
            stale = self.plan.stale(stage)
            self.progress.stage(STAGES[stage].title)
            self.state.begin(stage, [unit for unit in self.plan.work[stage] if unit in stale or unit == Unit("all")])
            outcome: Outcome = import_module(f"quadrennium.assets.stages.{stage}").run(self, set(stale))
            outcome.units = {unit: why for unit, why in stale.items() if unit in self.plan.work[stage]}
            if not outcome.blocked:
                self.state.record(stage, self.plan.work[stage])
            self.outcomes[stage] = outcome
        return self.outcomes[stage]
