"""Odd folders, and what can be shown here of other systems."""

import codecs
import json
import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import duckdb
import pandas as pd
import psutil
import pytest
from support.workspaces import QUAD, WORKED_CASE, copy, differences, quad, value

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.storage import in_name_order, safe_name
from quadrennium.expectations.scratch import scratch_folder
from quadrennium.orchestration.instance import open_instance
from quadrennium.orchestration.process_tree import ProcessTree

ODD = "study [2024] a%20b? #é {{x}}"


@pytest.mark.long
@pytest.mark.parametrize("is_released", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_workspace_in_an_odd_folder_under_an_empty_home(worked_case, tmp_path, is_released):
    home, scratch, beside = (tmp_path / name for name in ("home", "tmp", "beside"))
    for folder in (home, scratch, beside):
        folder.mkdir()
    root = copy(WORKED_CASE, beside / ODD)
    (root / "dbt/models").mkdir(parents=True)
    (root / "dbt/models/mine.sql").write_text("select count(*) as n from {{ ref('claims') }}")
    environment = {name: text for name, text in os.environ.items() if not name.startswith(("DAGSTER", "XDG_"))}

    def command(*arguments):
        options = {"env": environment | {"HOME": str(home), "TMPDIR": str(scratch)}, "capture_output": True}
        done = subprocess.run([*QUAD, *arguments, "-w", root], **options)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    command("run")
    assert differences(worked_case, root, ignoring=("submissions", "settings", "mine")) == {}
    assert json.loads(command("status", "--json"))["up_to_date"]
    command("dbt", "build", "--select", "mine")
    with exclusive(Workspace(root), "a test"), open_instance(Workspace(root)) as instance:
        assert (instance.telemetry_enabled, instance.get_runs_count()) == (False, 1)
    if is_released:
        command("release", "first")
        assert "Verified" in command("verify", "first")
        command("erase", "--office", "ELM", "--yes")
        assert value(root / "releases/first", "select count(*) from claims where office = 'ELM'") == 0
    assert [path for path in home.rglob("*") if "dagster" in str(path.relative_to(home)).lower()] == []
    assert (list(beside.iterdir()), list(scratch.glob("quadrennium*"))) == ([root], [])


def test_dagster_has_our_settings_where_no_link_can_be_made(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(Path, "symlink_to", refuse)
    with open_instance(Workspace(tmp_path / "study [2024]")) as instance:
        assert not instance.telemetry_enabled


def test_databases_that_a_kill_left_elsewhere_are_removed(tmp_path, monkeypatch):
    root = copy(WORKED_CASE, tmp_path / "what?")
    (root / ".quad/build").mkdir(parents=True)
    (root / ".quad/build/build.duckdb").write_text("rows")
    script = """if True:
        import os, pathlib, sys
        from quadrennium.assets.workspace.plain_paths import for_databases
        with for_databases(pathlib.Path(sys.argv[1])) as place:
            print(place, flush=True)
            os._exit(1)
    """
    away = Path(
        subprocess.run(
            [sys.executable, "-c", script, root / ".quad/build"], capture_output=True, text=True
        ).stdout.strip()
    )
    assert [path.name for path in (*away.iterdir(), *root.glob(".quad/build/*"))] == ["build.duckdb"]
    with exclusive(Workspace(root), "a test"):
        assert not away.exists()


def test_redirected_output_is_utf8_under_a_legacy_code_page(worked_case):
    query = [*QUAD, "sql", "select 'Łódź' as town", "--csv", "-w", worked_case]
    printed = subprocess.run(query, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True).stdout
    assert printed.decode() == "town\nŁódź\n"


def test_a_csv_is_marked_as_utf8_if_excel_would_misread_it(worked_case, tmp_path):
    for town, mark in (("Łódź", codecs.BOM_UTF8), ("Leeds", b"")):
        assert quad("export", f"select '{town}' as town", tmp_path / "out.csv", "-w", worked_case).exit_code == 0
        assert (tmp_path / "out.csv").read_bytes() == mark + f'"town"\n"{town}"\n'.encode()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_every_type_of_column_can_be_exported(worked_case, tmp_path, suffix):
    file = tmp_path / f"out.{suffix}"
    query = "select [1, 2] as list, interval 3 day as wait, {'a': 'é'} as pair, '=1'::enum('=1') as code, 1 as list2"
    assert quad("export", query, file, "-w", worked_case).exit_code == 0
    row = {"csv": pd.read_csv, "xlsx": pd.read_excel, "parquet": pd.read_parquet}[suffix](file).iloc[0]
    assert row["wait"] == "3 days"
    if suffix != "parquet":
        assert (json.loads(row["list"]), json.loads(row["pair"])) == ([1, 2], {"a": "é"})
        assert row["code"] == ("'=1" if suffix == "csv" else "=1")
    kinds = duckdb.sql("from test_all_types()")
    ordinary = [f'"{name}"' for name in kinds.columns if not name.startswith(("date", "time"))]
    result = quad("export", f"select {', '.join(ordinary)} from test_all_types()", file, "-w", worked_case)
    assert result.exit_code == 0, result.stderr


def test_names_that_windows_keeps_for_devices():
    names = ["AUX", "con", "Nul.txt", "COM1", "LPT9 .x", "%41UX", "AUXILIA", "CONE"]
    assert not any(PureWindowsPath(safe_name(name)).is_reserved() for name in names)
    assert len(set(map(safe_name, names))) == len(names)
    assert list(map(safe_name, names[-2:])) == names[-2:]


def test_paths_are_in_one_order_on_every_system():
    names = ["b/README.md", "b/a.py", "b/_x.py", "b.py", "B2/c.sql"]
    orders = [
        [path.as_posix() for path in in_name_order(map(kind, names))] for kind in (PurePosixPath, PureWindowsPath)
    ]
    assert orders[0] == orders[1]


def test_a_folder_whose_files_move_out_is_as_open_as_its_parent(tmp_path):
    (tmp_path / "usual").mkdir()
    with scratch_folder(tmp_path, ".scratch-") as folder:
        assert folder.stat().st_mode == (tmp_path / "usual").stat().st_mode
    assert not folder.exists()


@pytest.mark.parametrize("parent_dies_first", [False, True])
def test_no_child_outlives_the_server(tmp_path, parent_dies_first):
    child = "import os, pathlib, time; pathlib.Path(f'{os.getpid()}.pid').touch(); time.sleep(300)"
    parent = f"""if True:
        import signal, subprocess, sys
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        subprocess.run([sys.executable, "-c", {child!r}], start_new_session=True)
    """
    with closing(ProcessTree([sys.executable, "-c", parent], os.environ, tmp_path)) as tree:
        while not (found := list(tmp_path.glob("*.pid"))):
            time.sleep(0.05)
        process = psutil.Process(int(found[0].stem))
        assert tree.poll() is None
        if parent_dies_first:
            process.parent().kill()
    psutil.wait_procs([process], timeout=2)
    assert not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
