"""The Dagster definitions, used as an engineer would use them in an instance of their own."""

import re
from pathlib import Path

import dagster as dg
import duckdb
import pytest
from support.workspaces import (
    add_office,
    add_settings,
    copy,
    differences,
    drop_first_row,
    edit_settings,
    quad,
    query,
    run,
    value,
)

from quadrennium.assets.analysis_stage import analysis_stage
from quadrennium.assets.planning.built import Built
from quadrennium.assets.planning.inputs import Inputs
from quadrennium.assets.planning.staleness import Staleness
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.models.errors import QuadError
from quadrennium.orchestration import definitions as module
from quadrennium.orchestration.definitions import definitions_for


@pytest.fixture
def root(worked_case, tmp_path):
    return copy(worked_case, tmp_path / "case")


@pytest.fixture
def instance():
    with dg.DagsterInstance.local_temp(overrides={"telemetry": {"enabled": False}}) as own:
        yield own


def materialise(definitions, instance, names, partition=None, **options):
    return dg.materialize(
        definitions.assets,
        selection=dg.AssetSelection.assets(*names),
        partition_key=partition,
        resources=definitions.resources,
        instance=instance,
        **options,
    )


def exposure_built(root):
    with duckdb.connect() as connection:
        connection.execute(f"attach '{root}/.quad/build/build.duckdb' as build (read_only)")
        sums = "select office || '|' || year, round(sum(life_years), 9) from build.intermediate.int_exposure group by 1"
        return dict(connection.execute(sums).fetchall())


def moved(before, after):
    return {key for key in before if before[key] != after[key]}


def test_the_graph_of_a_built_workspace(worked_case, monkeypatch):
    monkeypatch.chdir(worked_case)
    monkeypatch.delenv("QUAD_WORKSPACE", raising=False)
    definitions = module.definitions()
    dg.Definitions.validate_loadable(definitions)
    upstream = dg.AssetSelection.assets("warehouse").upstream().resolve(definitions.assets[1:])
    published = query(worked_case, "select table_name from information_schema.tables where table_schema = 'marts'")
    assert len(published) >= 89
    assert set(published["table_name"]) <= {key.path[-1] for key in upstream}
    specs = {spec.key.path[-1]: spec for spec in definitions.resolve_all_asset_specs()}
    assert "ELM|2005" in specs["int_exposure"].partitions_def.get_partition_keys()
    assert specs["expected_settled"].partitions_def.get_partition_keys() == ["ASH", "ELM"]
    assert set(definitions.resolve_job_def("refresh").graph.node_names()) >= {"intake", "exposure", "glm", "publish"}


def test_loading_outside_a_workspace_says_what_to_set(tmp_path, monkeypatch):
    monkeypatch.setenv("QUAD_WORKSPACE", str(tmp_path))
    with pytest.raises(QuadError, match="set QUAD_WORKSPACE"):
        module.definitions()


def test_every_section_of_the_settings_makes_its_readers_stale_and_no_others(worked_case):
    """On the plan alone. `test_reruns` makes real changes, and runs them."""
    snapshot = Snapshot.read(Workspace.at(worked_case))
    built = Built.of(snapshot)
    expected = {
        "investigation": {"intake", "coverage", "exposure", "tables", "development", "settlement", "experience"},
        "checks": {"intake"},
        "cross_checks": {"across_files"},
        "off_rates": {"coverage"},
        "delay": {"intake", "across_files", "delay"},
        "development": {"development"},
        "glm": {"glm"},
        "graduation": {"graduation"},
        "results": {"results"},
        "valuation": {"results"},
        "comparisons": {"results"},
        "reports": {"reporting"},
    }
    for section in set(Settings.model_fields) - {"run"}:
        changed = snapshot.again()
        assert changed.coverage
        before = changed.plain_settings[section]
        changed.plain_settings[section] = dict.fromkeys([*before, "ASH"], "changed")
        outstanding = Staleness(built.graph, Inputs.of(changed), built).outstanding()
        told = {
            built.graph[name].stage
            for name, stale in outstanding.items()
            if any(why.startswith(f"[{section}]") for reasons in stale.values() for why in reasons)
        }
        declared = {a.stage for a in built.graph.values() if section in {path.split(".")[0] for path in a.settings}}
        assert told == declared >= expected.get(section, set()) | {"provenance"}


def test_a_selected_partition_is_rebuilt_and_no_other_and_no_mixture_is_published(root, worked_case, instance):
    before = exposure_built(root)
    for office in ("ASH", "ELM"):
        drop_first_row(root / f"inbox/{office}/inforce_2005.csv")
    definitions = definitions_for(root)

    waiting = materialise(definitions, instance, ["int_exposure"], "ASH|2004")
    assert exposure_built(root) == before
    [event] = waiting.asset_materializations_for_node("exposure")
    assert "ASH inforce_2005" in event.metadata["stale_inputs"].value

    for office in ("ASH", "ELM"):
        materialise(definitions, instance, ["archive", "typed_files"], f"{office}|2005")
    materialise(definitions, instance, ["int_exposure"], "ASH|2004")
    assert moved(before, exposure_built(root)) == {"ASH|2004"}

    # A backfill over both offices, in a range that holds a year that ELM does not have.
    span = {"dagster/asset_partition_range_start": "ASH|2003", "dagster/asset_partition_range_end": "ELM|2004"}
    backfill = materialise(definitions, instance, ["int_exposure"], tags=span)
    assert moved(before, exposure_built(root)) == {"ASH|2004", "ELM|2004"}
    rows = {
        e.partition: e.metadata["dagster/row_count"].value for e in backfill.asset_materializations_for_node("exposure")
    }
    assert rows["ELM|2003"] == 0 < rows["ASH|2003"]

    with pytest.raises(QuadError, match=r"out of date: .*exposure"):
        materialise(definitions, instance, ["warehouse"])
    assert differences(worked_case, root) == {}
    run(root)
    assert moved(before, exposure_built(root)) == {"ASH|2004", "ASH|2005", "ELM|2004", "ELM|2005"}


@pytest.mark.long
def test_the_sensor_runs_the_job_and_a_failed_run_is_re_executed_from_its_failure(root, instance, monkeypatch):
    monkeypatch.setenv("QUAD_WORKSPACE", str(root))
    definitions = definitions_for(root)
    sensor = definitions.resolve_sensor_def("inbox_sensor")
    assert isinstance(sensor(), dg.SkipReason)
    add_office(root, "OAK")
    assert isinstance(sensor(), dg.RunRequest)
    assert sensor.job_name == "refresh"

    # Publishing must keep a table made by hand, and a file stands where it would put it.
    obstacle = root / "kept"
    with duckdb.connect(root / "warehouse.duckdb") as published:
        published.execute("create table mine as select 1")
    obstacle.touch()
    job = dg.build_reconstructable_job("support.workspaces", "refresh_job", reconstructable_args=(str(root),))
    with dg.execute_job(job, instance) as failed:
        assert [event.step_key for event in failed.get_step_failure_events()] == ["publish"]
    assert "OAK|2005" in instance.get_materialized_partitions(dg.AssetKey("int_exposure"))
    obstacle.unlink()
    from_failure = dg.ReexecutionOptions.from_failure(failed.run_id, instance)
    with dg.execute_job(job, instance, reexecution_options=from_failure) as again:
        assert [event.step_key for event in again.get_step_success_events()] == ["publish"]
    assert set(query(root, "from ae_by_office")["office"]) == {"ASH", "ELM", "OAK"}
    assert "up to date" in quad("status", "-w", root).stdout


def test_a_strict_job_publishes_nothing_while_a_file_stands_rejected(root, worked_case, instance):
    edit_settings(root, "Worked case", "Renamed")
    (root / "inbox/ELM/claims_2005.csv").write_text("nothing,useful\n1,2\n")
    with pytest.raises(QuadError, match="strict"):
        definitions_for(root, strict=True).resolve_job_def("refresh").execute_in_process(instance=instance)
    assert differences(worked_case, root) == {}


ARCHITECTURE = (Path(__file__).parents[2] / "docs/reference/architecture.md").read_text(encoding="utf-8")
[STAGE] = re.findall(r"```python\n(.*?)```", ARCHITECTURE, re.DOTALL)


@pytest.fixture
def add_stage(monkeypatch):
    def add(text):
        names, listed = {}, module._stages
        exec(text, names)
        stage = analysis_stage("large_claims", names["list_large_claims"])
        monkeypatch.setattr(module, "_stages", lambda manifest: [*listed(manifest), stage])

    return add


def test_the_manuals_example_stage_runs_and_follows_what_it_reads(root, add_stage):
    add_stage(STAGE)
    add_settings(root, "[bands]\nsum_assured = [20000, 50000]")
    assert "large_claims" in run(root).stages_run
    large = value(root, "select count(*) from claims where claim_amount > 50000")
    assert 0 < large == value(root, "select count(*) from large_claims")
    edit_settings(root, "50000]", "60000]")
    assert "Listing large claims\n      [bands] settings changed" in quad("status", "--verbose", "-w", root).stdout


@pytest.mark.parametrize(
    ("old", "new", "error", "message"),
    [
        ("bands: Bands", "bans: Bands", dg.DagsterInvalidDefinitionError, "neither a table nor a setting"),
        ("claims: pd", "clams: pd", dg.DagsterInvalidDefinitionError, "which nothing before it makes"),
        ('{"large_claims"', '{"large_clams"', ValueError, "large_clams"),
    ],
)
def test_a_fault_in_a_stages_declaration_is_named(root, add_stage, instance, old, new, error, message):
    assert old in STAGE
    with pytest.raises(error, match=message):
        add_stage(STAGE.replace(old, new))
        materialise(definitions_for(root), instance, ["large_claims"])
