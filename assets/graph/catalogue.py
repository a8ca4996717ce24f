"""Which assets and checks each stage makes, and what they depend on."""

from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator

from quadrennium.assets.graph import dbt
from quadrennium.assets.graph.plan import STAGES
from quadrennium.assets.resources.dictionary import marts, marts_of
from quadrennium.assets.resources.workspace.layout import Workspace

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

    @property
    def keys(self) -> list[dg.AssetKey]:
        """Each after those that it depends on, which is how Dagster wants them reported."""
        own = {spec.key: [dep.asset_key for dep in spec.deps] for spec in self.specs}
        return [key for key in TopologicalSorter(own).static_order() if key in own]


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


def catalogue(workspace: Workspace) -> dict[str, Group]:
    manifest = dbt.manifest(workspace).writable_manifest().to_dict()
    return {
        stage: _dbt_group(workspace, stage, manifest) if stage in ("exposure", "experience") else _python_group(stage)
        for stage in STAGES
    }


def upstream(groups: dict[str, Group], stage: str) -> set[str]:
    """Every stage that this one depends on, however distantly."""
    reads = {dep.asset_key.path[-1] for spec in groups[stage].specs for dep in spec.deps}
    direct = {other for other, group in groups.items() if other != stage and not reads.isdisjoint(group.targets)}
    return direct.union(*(upstream(groups, other) for other in direct))
