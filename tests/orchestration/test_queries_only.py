"""`quad run --queries-only`, and its Dagster job."""

import json

import dagster as dg
import pytest
from support.workspaces import WORKED_CASE, copy, differences, drop_first_row, quad, run, value

from quadrennium.assets.workspace.storage import sha256
from quadrennium.orchestration.definitions import definitions_for

REJECTED = "1 file was rejected"


@pytest.fixture
def root(worked_case, tmp_path):
    return copy(worked_case, tmp_path / "case")


def published(root):
    files = [root / "warehouse.duckdb", *root.glob("reports/**/*.*")]
    return {path.relative_to(root).as_posix(): sha256(path) for path in files}


def queries(root, office="ASH"):
    return (root / "reports/offices" / office / "queries.html").read_text(encoding="utf-8")


def spoil(root):
    (root / "inbox/ASH/claims_2005.csv").write_text("nothing,useful\n1,2\n")


def test_it_renews_one_offices_queries_and_leaves_the_results_behind(root, worked_case):
    run(root)
    before = published(root)
    drop_first_row(root / "inbox/ASH/claims_2005.csv")
    result = quad("run", "--queries-only", "-w", root)
    assert result.exit_code == 0
    changed = {name for name, content in published(root).items() if before.get(name) != content}
    assert changed == {"reports/offices/ASH/queries.html", "reports/offices/ASH/queries.xlsx"}
    assert "version 2" in queries(root)
    for said in (result.stdout, quad("status", "-w", root).stdout):
        assert "The published results are behind" in said
    assert "out of date" in quad("release", "early", "-w", root).stderr

    assert "across_files" not in run(root).stages_run
    assert "behind" not in quad("status", "-w", root).stdout
    claims = "select count(*) from claims"
    assert value(root, claims) == value(worked_case, claims) - 1


def test_a_rejected_file_is_reported_even_when_strict(root):
    spoil(root)
    result = quad("run", "--queries-only", "--strict", "--json", "-w", root)
    assert result.exit_code == 3
    assert "exposure" not in json.loads(result.stdout)["stages_run"]
    assert REJECTED in queries(root)


@pytest.mark.slow
def test_it_needs_no_earlier_run_and_a_full_run_then_gives_the_usual_results(worked_case, tmp_path):
    root = copy(WORKED_CASE, tmp_path / "case")
    assert "No results are published yet" in quad("run", "--queries-only", "-w", root).stdout
    assert not (root / "warehouse.duckdb").exists()
    assert queries(root, "ELM") == queries(worked_case, "ELM")
    run(root)
    assert differences(worked_case, root, ("submissions", "settings")) == {}


@pytest.mark.long
def test_the_job_is_never_strict_and_builds_no_results(root):
    spoil(root)
    warehouse = sha256(root / "warehouse.duckdb")
    with dg.DagsterInstance.local_temp(overrides={"telemetry": {"enabled": False}}) as instance:
        job = definitions_for(root, strict=True).resolve_job_def("queries_only")
        assert job.execute_in_process(instance=instance).success
    assert REJECTED in queries(root)
    assert sha256(root / "warehouse.duckdb") == warehouse


@pytest.mark.long
def test_undoing_a_setting_does_not_leave_its_queries_published(root):
    run(root)
    settings, before = root / "investigation.toml", queries(root)
    text = settings.read_text()
    settings.write_text(f"{text}\n[checks]\nwarning_ages = [17, 30]\n")
    run(root, queries_only=True)
    assert queries(root) != before
    settings.write_text(text)
    run(root)
    assert queries(root) == before
