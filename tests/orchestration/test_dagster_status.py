"""What Dagster says of each asset, asked as its UI asks, set against what the workspace's record says."""

import logging

import dagster as dg
import pytest
from dagster_graphql.test.utils import define_out_of_process_context, execute_dagster_graphql
from support.workspaces import copy, drop_first_row, run

from quadrennium.assets.planning.built import Built
from quadrennium.assets.planning.events import partition_key
from quadrennium.assets.planning.inputs import Inputs
from quadrennium.assets.planning.staleness import Staleness
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.orchestration import definitions as module
from quadrennium.orchestration.definitions import definitions_for

WHOLE = "{ assetNodes { assetKey { path } isPartitioned staleStatus } }"
PARTITIONS = """query ($keys: [AssetKeyInput!]) {
    assetNodes(assetKeys: $keys) { assetKey { path } partitionKeys staleStatusByPartition }
}"""


@pytest.fixture
def root(worked_case, tmp_path):
    return copy(worked_case, tmp_path / "case")


@pytest.fixture
def instance(root):
    with dg.DagsterInstance.from_config(str(root / ".quad" / "dagster")) as history:
        yield history


def not_in_sync(root, instance, monkeypatch):
    """By asset and partition, whatever Dagster calls STALE or MISSING."""
    monkeypatch.setenv("QUAD_WORKSPACE", str(root))
    with define_out_of_process_context(module.__file__, "definitions", instance) as context:
        nodes = execute_dagster_graphql(context, WHOLE).data["assetNodes"]
        keys = [node["assetKey"] for node in nodes if node["isPartitioned"]]
        partitioned = execute_dagster_graphql(context, PARTITIONS, {"keys": keys}).data["assetNodes"]
    statuses = {(node["assetKey"]["path"][-1], None): node["staleStatus"] for node in nodes}
    for node in partitioned:
        for key, status in zip(node["partitionKeys"], node["staleStatusByPartition"], strict=True):
            statuses[node["assetKey"]["path"][-1], key] = status
    assert len(statuses) > 200
    return {key: status for key, status in statuses.items() if status != "FRESH"}


def out_of_date(root):
    """What `quad status` gives a reason for."""
    snapshot = Snapshot.read(Workspace.at(root))
    built = Built.of(snapshot)
    outstanding = Staleness(built.graph, Inputs.of(snapshot), built).outstanding()
    return {(name, partition_key(part)) for name, stale in outstanding.items() for part, why in stale.items() if why}


def materialise(root, instance, selection, partition=None):
    definitions = definitions_for(root)
    dg.materialize(
        definitions.assets,
        selection=selection,
        partition_key=partition,
        resources=definitions.resources,
        instance=instance,
    )


def test_dagster_agrees_with_the_record_through_a_resubmission(root, instance, monkeypatch):
    assert not_in_sync(root, instance, monkeypatch) == {}

    materialise(root, instance, ["int_exposure"], "ASH|2004")
    assert not_in_sync(root, instance, monkeypatch) == {}, "the content is the same"

    drop_first_row(root / "inbox/ASH/inforce_2005.csv")
    materialise(root, instance, ["archive", "typed_files"], "ASH|2005")
    materialise(root, instance, ["int_exposure"], "ASH|2004")
    found = not_in_sync(root, instance, monkeypatch)
    assert set(found.values()) == {"STALE"}
    assert {("stored_cells", "ASH"), ("int_offices", None), ("typed_inforce", None)} <= set(found) <= out_of_date(root)
    assert ("stored_cells", "ELM") not in found

    run(root)
    assert not_in_sync(root, instance, monkeypatch) == {}


@pytest.mark.slow
def test_refresh_brings_an_instance_with_no_history_into_line_and_builds_nothing(root, monkeypatch):
    run(root)
    with dg.DagsterInstance.local_temp(overrides={"telemetry": {"enabled": False}}) as instance:
        result = definitions_for(root).resolve_job_def("refresh").execute_in_process(instance=instance)
        assert result.get_asset_materialization_events() == []
        assert not_in_sync(root, instance, monkeypatch) == {}


def test_a_rejected_resubmission_is_a_warning_that_says_what_stays_in_effect(root, instance):
    claims = root / "inbox/ASH/claims_2005.csv"
    drop_first_row(claims)
    materialise(root, instance, ["archive", "typed_files"], "ASH|2005")
    claims.write_text("nothing,useful\n1,2\n")
    job = definitions_for(root).resolve_job_def("refresh")
    result = job.execute_in_process(instance=instance, op_selection=["intake"])
    reason = "ASH-claims-2005-v3 is rejected, and ASH-claims-2005-v2 stays in effect"
    assert [log.level for log in instance.all_logs(result.run_id) if reason in log.user_message] == [logging.WARNING]
    [event] = (e for e in result.asset_materializations_for_node("intake") if e.asset_key.path == ["typed_files"])
    assert {name: value.value for name, value in event.metadata.items() if name != "dagster/row_count"} == {
        "why": reason,
        "submission_ids": "ASH-claims-2005-v2, ASH-inforce-2005-v1",
        "superseded": "ASH-claims-2005-v1",
        "rejected": "ASH-claims-2005-v3",
    }
