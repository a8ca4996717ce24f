"""Each stage as Dagster assets and checks. The work itself is in `assets.stages`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator

from quadrennium.assets.dictionary import marts, marts_of
from quadrennium.assets.graph import dbt
from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.graph.plan import STAGES
from quadrennium.assets.workspace.facts import code_version
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.storage import safe_name
from quadrennium.models.errors import QuadError

OFFICES = dg.DynamicPartitionsDefinition(name="office")
YEARS = dg.DynamicPartitionsDefinition(name="year")
OFFICE_YEARS = dg.MultiPartitionsDefinition({"office": OFFICES, "year": YEARS})
_PARTITIONS: dict[str, Any] = {"offices": OFFICES, "years": YEARS, "all": None}

# By stage: the assets that it reads, besides what dbt declares.
_READS = {
    "across_files": ["typed_files"],
    "ledger": ["typed_files", "across_file_findings"],
    "delay": ["int_settled_claims"],
    "development": ["delay_basis", "table_rates", "prior_off_rates"],
    "settlement": ["int_exposure", "prior_exposure", "delay_basis", "table_rates"],
    "results": ["experience_by_band", "experience_by_factor", "experience_by_table", "unsettled_claims"],
    "glm": ["int_glm_cells"],
    "graduation": ["int_transitions", "int_graduation_claims"],
    "reports": ["actual_expected", "glm_coefficients", "rates"],
    "publish": ["all_offices_report", "secretariat_report", "office_packs", "annual_results"],
}
# By stage: the assets that are not marts, each with its target and description.
_FILES = {
    "intake": {
        "archive": ("files", "Every file taken, byte for byte, and the ledger."),
        "typed_files": ("files", "The rows of each accepted file, checked and typed, as Parquet."),
    },
    "across_files": {"across_file_findings": ("offices", "What an office's files show when set against each other.")},
    "settlement": {"expected_settled": ("offices", "Expected diagnoses, carried to their cells at settlement.")},
    "reports": {
        "all_offices_report": ("all", "The report and workbook for all members, and the rate tables."),
        "secretariat_report": ("all", "The confidential report, with offices by name."),
        "office_packs": ("offices", "An office's own results against the pool, and its data queries."),
        "annual_results": ("years", "The all-offices results for one year."),
    },
    "publish": {"warehouse": ("all", "The published warehouse.duckdb and reports.")},
}
# The Great Expectations suites. A failure sets one file aside and the other offices carry on, so none blocks.
_SUITES = {
    "intake": {"every_inbox_file_is_placed": "archive", "every_row_is_legal": "typed_files"},
    "across_files": {"files_agree_with_each_other": "across_file_findings"},
}


@dataclass
class Group:
    """The assets of one stage."""

    specs: list[dg.AssetSpec] = field(default_factory=list)
    targets: dict[str, str] = field(default_factory=dict)
    checks: dict[str, dg.AssetCheckSpec] = field(default_factory=dict)

    def add(self, spec: dg.AssetSpec, stage: str, target: str) -> None:
        self.specs.append(spec.replace_attributes(group_name=stage, skippable=True))
        self.targets[spec.key.path[-1]] = target


class _Translator(DagsterDbtTranslator):
    def get_asset_key(self, dbt_resource_props: Any) -> dg.AssetKey:
        """An asset's name is its table's name."""
        named = dbt_resource_props["config"].get("meta", {}).get("dagster", {}).get("asset_key")
        return dg.AssetKey(named or dbt_resource_props["name"])


def _dbt_group(workspace: Workspace, stage: str, manifest: dict[str, Any]) -> Group:
    group, translator = Group(), _Translator()
    for node in dbt.nodes(workspace, stage):
        if node.resource_type == "test":
            model = manifest["nodes"][node.attached_node]["name"]
            group.checks[node.name] = dg.AssetCheckSpec(node.name, asset=model, blocking=True)
        else:
            spec = translator.get_asset_spec(manifest, node.unique_id, None)
            description = marts()[node.name].comment if node.name in marts() else node.description
            spec = spec.replace_attributes(
                description=description, metadata={}, deps={dep.asset_key for dep in spec.deps}
            )
            group.add(spec, stage, node.config.meta.get("target", "all"))
    return group


def _python_group(stage: str) -> Group:
    group = Group()
    made = {mart.name: ("all", mart.comment) for mart in marts_of(stage)} | _FILES.get(stage, {})
    for name, (target, description) in made.items():
        reads = ["archive"] if name == "typed_files" else _READS.get(stage, [])
        group.add(dg.AssetSpec(name, deps=reads, description=description, kinds={"python"}), stage, target)
    group.checks = {name: dg.AssetCheckSpec(name, asset=asset) for name, asset in _SUITES.get(stage, {}).items()}
    return group


def _dimensions(unit: Unit) -> dict[str, str]:
    keys = {"office": unit.office and safe_name(unit.office), "year": unit.year}
    return {name: str(key) for name, key in keys.items() if key}


class Graph:
    def __init__(self, workspace: Workspace) -> None:
        manifest = dbt.manifest(workspace).writable_manifest().to_dict()
        self.groups = {
            stage: _dbt_group(workspace, stage, manifest)
            if stage in ("exposure", "experience")
            else _python_group(stage)
            for stage in STAGES
        }

    def assets(self, *, by_partition: bool) -> list[dg.AssetsDefinition]:
        """A partitioned run covers one rectangle of one kind of partition, and what is out of date is seldom that.

        So `quad run` launches the assets whole. Either way, each real partition gets its own event.
        """
        return [self._multi_asset(stage, by_partition) for stage in STAGES]

    def keys(self, stage: str) -> list[dg.AssetKey]:
        return [spec.key for spec in self.groups[stage].specs]

    def _before(self, stage: str) -> set[str]:
        reads = {dep.asset_key for spec in self.groups[stage].specs for dep in spec.deps}
        direct = {other for other in STAGES if other != stage and not reads.isdisjoint(self.keys(other))}
        return direct.union(*map(self._before, direct))

    def _facts(self, build: Build, stage: str, asset: str, unit: Unit, outcome: Outcome) -> dict[str, Any]:
        facts: dict[str, Any] = {
            "code_version": code_version(),
            "why": "; ".join(outcome.units.get(unit, ["asked for"])),
        }
        if (asset, unit.office, unit.year) in outcome.rows:
            facts["dagster/row_count"] = outcome.rows[asset, unit.office, unit.year]
        if unit.office:
            coverage = build.facts.coverage
            files = [s for s in coverage.years_in_effect if s.office == unit.office]
            if unit.year and stage == "intake":
                files = [s for s in coverage.submissions if s.office == unit.office and unit.year in s.years]
            elif unit.year:
                files = next(key.lives for key in coverage.office_years if (key.office, key.year) == unit[1:])
            facts["submission_ids"] = ", ".join(submission.id for submission in files)
        return facts

    def _log_units(self, context: dg.AssetExecutionContext, build: Build, stage: str, units: list[Unit]) -> None:
        """One event for each real partition, since a range of office × year would be a full rectangle."""
        outcome = build.outcomes[stage]
        for name in ("office", "year"):
            if keys := {_dimensions(unit).get(name, "") for unit in units} - {""}:
                context.instance.add_dynamic_partitions(name, sorted(keys))
        for asset, target in self.groups[stage].targets.items():
            for unit in units:
                if unit.target == target:
                    keys_of = _dimensions(unit)
                    partition = (
                        dg.MultiPartitionKey(keys_of) if len(keys_of) == 2 else max(keys_of.values(), default=None)
                    )
                    metadata = self._facts(build, stage, asset, unit, outcome)
                    tags = {"dagster/data_version": build.key(stage, unit)}
                    context.log_event(dg.AssetMaterialization(asset, partition=partition, metadata=metadata, tags=tags))

    def _run(self, build: Build, stage: str) -> Outcome:
        try:
            return build.run(stage)
        except Exception as error:
            build.error = error
            if isinstance(error, QuadError):
                raise dg.Failure(str(error)) from None
            raise

    def _stop_if_blocked(self, build: Build, outcome: Outcome) -> None:
        if outcome.blocked:
            build.error = QuadError(outcome.blocked)
            raise dg.Failure(outcome.blocked)

    def _catch_up(self, context: dg.AssetExecutionContext, build: Build, stage: str) -> None:
        """Whatever was selected in the UI, nothing is built from an input that is out of date."""
        selected, before = context.job_def.asset_layer.selected_asset_keys, self._before(stage)
        for earlier in STAGES:
            if earlier in before and build.plan.stale(earlier):
                is_new = earlier not in build.outcomes
                outcome = self._run(build, earlier)
                if is_new and selected.isdisjoint(self.keys(earlier)):
                    for check in outcome.checks:
                        key = self.groups[earlier].checks[check.name].asset_key
                        context.log_event(
                            dg.AssetCheckEvaluation(
                                key, check.name, check.passed, {"detail": dg.MetadataValue.text(check.detail)}
                            )
                        )
                    self._log_units(context, build, earlier, [] if outcome.blocked else list(outcome.units))
                self._stop_if_blocked(build, outcome)

    def _multi_asset(self, stage: str, by_partition: bool) -> dg.AssetsDefinition:
        group = self.groups[stage]
        partitions = {
            name: _PARTITIONS.get(target, OFFICE_YEARS) for name, target in group.targets.items() if by_partition
        }

        @dg.multi_asset(
            name=f"{stage}_stage",
            specs=[spec.replace_attributes(partitions_def=partitions.get(spec.key.path[-1])) for spec in group.specs],
            check_specs=list(group.checks.values()),
            can_subset=True,
            required_resource_keys={"build"},
            backfill_policy=dg.BackfillPolicy.single_run(),
        )
        def materialise(context: dg.AssetExecutionContext) -> Iterator[Any]:
            build: Build = context.resources.build
            self._catch_up(context, build, stage)
            outcome = self._run(build, stage)
            for key in () if outcome.blocked else self._in_order(stage):
                if key in context.selected_asset_keys:
                    facts = self._facts(build, stage, key.path[-1], Unit("all"), outcome)
                    if (target := group.targets[key.path[-1]]) != "all":
                        facts = {"partitions_rebuilt": sum(unit.target == target for unit in outcome.units)}
                    version = dg.DataVersion(build.key(stage, Unit("all")))
                    yield dg.MaterializeResult(asset_key=key, metadata=facts, data_version=version)
            if not outcome.blocked:
                self._log_units(context, build, stage, [unit for unit in outcome.units if unit != Unit("all")])
            for check in outcome.checks:
                spec = group.checks[check.name]
                if spec.key in context.selected_asset_check_keys:
                    severity = dg.AssetCheckSeverity.ERROR if spec.blocking else dg.AssetCheckSeverity.WARN
                    yield dg.AssetCheckResult(
                        passed=check.passed,
                        asset_key=spec.asset_key,
                        check_name=check.name,
                        severity=severity,
                        metadata={"detail": check.detail},
                    )
            self._stop_if_blocked(build, outcome)

        return materialise

    def _in_order(self, stage: str) -> list[dg.AssetKey]:
        """Dagster wants a step's assets after those that they depend on."""
        own = {spec.key: [dep.asset_key for dep in spec.deps] for spec in self.groups[stage].specs}
        return [key for key in TopologicalSorter(own).static_order() if key in own]
