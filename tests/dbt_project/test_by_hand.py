"""`quad dbt`, and through it the tests that a run leaves out."""

import json
import os
import subprocess
import sys

import pytest
from support.workspaces import copy, quad, run

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.storage import sha256
from quadrennium.dbt_project.dictionary import PROJECT, marts


def written(root, name):
    return json.loads((root / ".quad" / "by_hand" / "target" / name).read_text(encoding="utf-8"))


def test_every_mart_has_its_grain_and_the_unit_tests_pass(demo, tmp_path):
    root = copy(demo, tmp_path / "demo")
    result = quad("dbt", "test", "--select", "tag:audit", "test_type:unit", "-w", root)
    results = written(root, "run_results.json")["results"]
    assert [(each["unique_id"], each["message"]) for each in results if each["status"] not in ("pass", "success")] == []
    assert result.exit_code == 0
    nodes = written(root, "manifest.json")["nodes"]
    grains = [nodes[each["unique_id"]] for each in results if "one_row_per" in each["unique_id"]]
    assert {test["depends_on"]["nodes"][0].split(".")[-1] for test in grains} >= set(marts())
    assert any(each["unique_id"].startswith("unit_test.") for each in results)


def test_nothing_done_by_hand_reaches_a_run(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "it's mine")
    run(root)
    files = [root / "warehouse.duckdb", *(path for path in (root / ".quad" / "build").iterdir() if path.is_file())]
    before = list(map(sha256, files))
    damage = ["--full-refresh", "--vars", "{first_year: 1900, last_year: 1901}"]
    assert quad("dbt", "build", "--select", "stored_cells", "experience_by_band", *damage, "-w", root).exit_code == 1
    failed = [each["unique_id"] for each in written(root, "run_results.json")["results"] if each["status"] == "fail"]
    assert any("experience_holds_all_the_rated_exposure" in name for name in failed)
    assert list(map(sha256, files)) == before
    assert run(root).stages_run == []
    with exclusive(Workspace.at(root), "a test"):
        assert "in use by a test" in quad("dbt", "ls", "-w", root).output


def test_the_docs_describe_every_mart_and_column(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "workspace")
    assert "static_index.html" in quad("dbt", "docs", "generate", "--no-compile", "-w", root).output
    manifest, catalog = written(root, "manifest.json"), written(root, "catalog.json")
    found = {key: table for kind in ("nodes", "sources") for key, table in catalog[kind].items()}
    found = {key: table for key, table in found.items() if table["metadata"]["schema"] == "marts"}
    assert len(found) == len(marts())
    for key, table in found.items():
        entry = manifest["nodes"].get(key) or manifest["sources"][key]
        assert "One row per" in entry["description"]
        assert {name for name, column in entry["columns"].items() if column["description"]} == set(table["columns"])


@pytest.mark.slow
def test_plain_dbt_lists_the_models_and_says_how_to_build_them(tmp_path):
    def plain(command):
        places = {"DBT_TARGET_PATH": str(tmp_path), "DBT_LOG_PATH": str(tmp_path)}
        command = [sys.executable, "-m", "dbt.cli.main", command]
        return subprocess.run(command, cwd=PROJECT, env=os.environ | places, capture_output=True, text=True).stdout

    assert "quadrennium.marts.experience" in plain("ls")
    assert "quad dbt build -w WORKSPACE" in plain("build")
