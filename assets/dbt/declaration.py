"""A stage that is one call of dbt: its models as assets, its tests as checks, and its partitions."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.recorder import Recorder
from quadrennium.assets.planning.declarations import name_of, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import op_function
from quadrennium.models.errors import QuadError

_WANTED = "in_this_run"
_WORKERS_LIBRARIES = ["pandas", "pyarrow.parquet", "duckdb", "pydantic", "numba", "scipy.linalg"]


class _Translator(DagsterDbtTranslator):
    """Each model reads what it `ref`s, and through dbt's variables its stage's `settings` and `deps`."""

    def __init__(self, settings: Sequence[str], deps: Sequence[str]) -> None:
        super().__init__(
            DagsterDbtTranslatorSettings(enable_duplicate_source_asset_keys=True, enable_source_metadata=False)
        )
        self._stage_settings, self._stage_deps = settings, deps

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        """An asset's name is its table's name."""
        named = dbt_resource_props["config"].get("meta", {}).get("dagster", {}).get("asset_key")
        return dg.AssetKey(named or dbt_resource_props["name"])

    def get_asset_spec(self, manifest: Mapping[str, Any], unique_id: str, project: Any) -> dg.AssetSpec:
        spec = super().get_asset_spec(manifest, unique_id, project)
        config = self.get_resource_props(manifest, unique_id)["config"]
        declared = reads(
            settings=[*self._stage_settings, *config.get("meta", {}).get("settings", ())],
            partitions=config.get("meta", {}).get("partitions"),
            by_office=[name_of(dep.asset_key) for dep in spec.deps],
            is_view=config.get("materialized") == "view",
            variables=self._stage_deps,
        )
        return spec.merge_attributes(metadata=declared, deps=self._stage_deps)


@contextmanager
def _tagged(manifest: Any, names: Sequence[str]) -> Iterator[Any]:
    """dbt goes through the whole project for each name that it is to select, but only once for a tag."""
    nodes = [node for node in manifest.nodes.values() if node.name in names]
    for node in nodes:
        node.tags.append(_WANTED)
    try:
        yield manifest
    finally:
        for node in nodes:
            node.tags.remove(_WANTED)


def _build(step: Step, workspace: OpenWorkspace, names: Sequence[str], variables: dict[str, Any]) -> list[Any]:
    """Builds models and runs tests, and gives the tests' results."""
    place, connection = workspace.snapshot.workspace, workspace.connection
    # One partition is too small to keep the cores busy, so two models are built at a time.
    arguments = ["build", f"--threads={min(workspace.workers.count, 2)}", f"--vars={json.dumps(variables)}"]
    arguments += ["--indirect-selection=empty", "--select", f"tag:{_WANTED}"]
    recorder = Recorder(step, workspace, names)
    recorder.make_room()
    with _tagged(dbt.manifest(place), names) as manifest:
        results = dbt.invoke(place, workspace.databases, arguments, manifest, recorder)
    if recorder.errors:
        raise recorder.errors[0]
    connection.execute("delete from run.partitions")
    for result in results:
        if result.status == "error":
            if "Out of Memory" in result.message:
                raise QuadError(
                    f"There is too little memory to build {result.node.name}. Raise `memory_gb` under [run]."
                )
            raise RuntimeError(result.message)
    return [result for result in results if result.node.resource_type == "test" and result.status != "skipped"]


def _build_and_test(step: Step, workspace: OpenWorkspace, variables: dict[str, Any]) -> None:
    """The tests compare models with each other, so a selection runs them only once it leaves none out of date."""
    checks = {check: name for name, asset in step.assets.items() for check in asset.checks}
    tested = []
    if not step.is_selection:
        tested = _build(step, workspace, [*step.to_build, *checks], variables)
    elif step.to_build:
        _build(step, workspace, list(step.to_build), variables)
    if step.is_selection and checks and not any(map(step.staleness.stale, step.assets.values())):
        tested = _build(step, workspace, list(checks), variables)
    for test in tested:
        blocking = test.node.config.severity.lower() == "error"
        step.check(checks[test.node.name], test.node.name, test.status == "pass", blocking=blocking, rows=test.failures)
    if failed := [test.node.name for test in tested if test.status == "fail"]:
        raise QuadError(
            f"The marts failed these checks, so nothing was published: {', '.join(failed)}. Delete .quad/ and run "
            "again. If they still fail, the fault is Quadrennium's: please report it."
        )


def dbt_stage(
    name: str, title: str, manifest: dict[str, Any], select: str, *, first: bool = False
) -> dg.AssetsDefinition:
    """The `first` builds the models tagged `exposure`, which need only the variables that decide a life's cell."""

    def build(step: Step, workspace: OpenWorkspace) -> None:
        if first and step.to_build and not step.is_selection:
            # New exposure is next carried to settlement, whose workers can start while dbt has a core to spare.
            workspace.workers.warm_up(_WORKERS_LIBRARIES, workspace.examined.coverage.rows_in_effect())
        if step.to_build or step.is_selection:
            settings = workspace.snapshot.settings
            variables = dbt.cell_variables(settings) if first else dbt.all_variables(settings, workspace.connection)
            _build_and_test(step, workspace, variables)

    return dbt_assets(
        name=name,
        manifest=manifest,
        select=select,
        exclude="tag:audit" if first else "tag:audit tag:exposure",
        dagster_dbt_translator=_Translator(
            dbt.CELL_SETTINGS if first else dbt.ALL_SETTINGS, [] if first else ["dbt_variables"]
        ),
        backfill_policy=dg.BackfillPolicy.single_run(),
    )(op_function(build, title, always=True))
