"""The stages in order, what has been built, and so what must run."""

import json
from collections.abc import Callable
from dataclasses import dataclass

from quadrennium.assets.graph import inputs
from quadrennium.assets.graph.inputs import Earlier, Unit, Work
from quadrennium.assets.resources.workspace.facts import Facts, code_version
from quadrennium.assets.resources.workspace.storage import read_cache, remove, write_json


@dataclass(frozen=True)
class Stage:
    """Its work is done by `run` in the module of the same name in `assets.stages`."""

    name: str
    title: str
    reads: Callable[[Facts, Earlier], Work]


STAGES = {
    stage.name: stage
    for stage in (
        Stage("intake", "Reading and checking files", inputs.intake),
        Stage("across_files", "Checking across files", inputs.across_files),
        Stage("ledger", "Listing submissions and findings", inputs.ledger),
        Stage("exposure", "Building exposure and off rates", inputs.exposure),
        Stage("tables", "Laying out standard tables", inputs.tables),
        Stage("delay", "Fitting claim delays", inputs.delay),
        Stage("development", "Developing unsettled claims", inputs.development),
        Stage("settlement", "Carrying expected claims to settlement", inputs.settlement),
        Stage("experience", "Building and reconciling the marts", inputs.experience),
        Stage("results", "Working out actual over expected", inputs.results),
        Stage("glm", "Fitting the GLM", inputs.glm),
        Stage("graduation", "Graduating rates", inputs.graduation),
        Stage("reports", "Writing reports", inputs.reports),
        Stage("publish", "Publishing", inputs.publish),
    )
}


class State:
    """The inputs that each stage was last built from. It lives and dies with the build databases."""

    def __init__(self, facts: Facts) -> None:
        self._folder = facts.workspace.build
        # Either of these changes the columns of the tables, so nothing built under another can be kept.
        self._shape = {
            "the code version": code_version(),
            "the own factors": list(facts.settings.investigation.factors),
        }
        stored = read_cache(self._folder / "state.json")
        self.reset_because: str | None = "nothing is built yet"
        self.built: dict[str, Work] = {}
        if stored and all((self._folder / name).exists() for name in ("build.duckdb", "marts.duckdb")):
            changed = [label for label, value in self._shape.items() if stored["shape"].get(label) != value]
            self.reset_because = f"{' and '.join(changed)} changed" if changed else None
        if stored and not self.reset_because:
            self.built = {
                stage: {Unit(*json.loads(unit)): read for unit, read in work.items()}
                for stage, work in stored["built"].items()
            }

    def prepare(self) -> None:
        """Call with the lock held, before anything is built."""
        if self.reset_because:
            remove(self._folder)
        self._folder.mkdir(parents=True, exist_ok=True)

    def record(self, stage: str, work: Work) -> None:
        self.built[stage] = work
        built = {name: {json.dumps(unit): read for unit, read in done.items()} for name, done in self.built.items()}
        write_json(self._folder / "state.json", {"shape": self._shape, "built": built})

    def begin(self, stage: str, stale: list[Unit]) -> None:
        """Forget the units about to be rebuilt, so that work cut short is never taken for the old result."""
        self.record(stage, self.built.get(stage, {}) | {unit: {} for unit in stale})


class Plan:
    def __init__(self, facts: Facts, state: State) -> None:
        self._state = state
        self.work: dict[str, Work] = {}
        for stage in STAGES.values():
            self.work[stage.name] = stage.reads(facts, self.work)

    def stale(self, stage: str) -> dict[Unit, list[str]]:
        """The units to build or to clear away, each with the reasons."""
        built, wanted = self._state.built.get(stage, {}), self.work[stage]
        reasons = {unit: ["it is no longer in effect"] for unit in built if unit not in wanted}
        for unit, read in wanted.items():
            before = built.get(unit)
            if before is None:
                reasons[unit] = [self._state.reset_because or "it is new"]
            elif not before:
                reasons[unit] = ["an earlier run stopped here"]
            elif before != read:
                reasons[unit] = [
                    f"{label} {'is new' if label not in before else 'changed' if label in read else 'has gone'}"
                    for label in read | before
                    if before.get(label) != read.get(label)
                ]
        return reasons

    def stale_stages(self) -> list[str]:
        return [stage for stage in STAGES if self.stale(stage)]
