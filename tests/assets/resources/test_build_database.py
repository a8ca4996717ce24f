import os
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

from quadrennium.assets.resources.build_database import copy_warehouse, copy_while_read, open_build
from quadrennium.assets.resources.database import files_query, literal
from quadrennium.assets.workspace.layout import Workspace


def test_a_moved_workspace_opens_after_some_of_its_files_were_read_again(tmp_path):
    old, new = Workspace(tmp_path / "old"), Workspace(tmp_path / "new")
    old.build.mkdir(parents=True)
    with open_build(old, 1, 1) as connection:
        for name in ("kept", "replaced"):
            connection.execute(f"copy (select 1 as n) to {literal(old.private / name)} (format parquet)")
            connection.execute(f"create view intake.{name} as {files_query([old.private / name], {})}")
    old.root.rename(new.root)
    (new.private / "replaced").unlink()
    with open_build(new, 1, 1) as connection:
        assert connection.sql("select n from intake.kept").fetchall() == [(1,)]
        assert connection.sql("select view_name from duckdb_views() where not internal").fetchall() == [("kept",)]


@pytest.mark.parametrize(("kept", "most_of_size"), [(1_000_000, 1.0), (200_000, 0.35)])
def test_the_copy_has_every_row_and_little_free_space(tmp_path, kept, most_of_size):
    workspace = Workspace(tmp_path)
    workspace.build.mkdir(parents=True)
    with open_build(workspace, 1, 1) as connection:
        connection.execute("create table warehouse.marts.t as select range, hash(range) from range(1000000)")
        copy_warehouse(connection, tmp_path / "fresh.duckdb")
    with open_build(workspace, 1, 1) as connection:
        connection.execute(f"delete from warehouse.marts.t where range < {1_000_000 - kept}")
        copy_warehouse(connection, tmp_path / "later.duckdb")
    assert (tmp_path / "later.duckdb").stat().st_size <= most_of_size * (tmp_path / "fresh.duckdb").stat().st_size
    for file in (tmp_path / "later.duckdb", workspace.build / "marts.duckdb"):
        with duckdb.connect() as connection:
            connection.execute(f"attach '{file}' as opened (read_only)")
            assert connection.sql("select count(*) from opened.marts.t").fetchall() == [(kept,)]


@pytest.mark.skipif(os.name == "nt", reason="Windows lets nothing else open the file.")
def test_a_copy_made_while_the_warehouse_is_read_has_the_latest_rows_unless_some_must_leave_no_trace(tmp_path):
    workspace = Workspace(tmp_path)
    workspace.build.mkdir(parents=True)
    with open_build(workspace, 1, 2) as connection, ThreadPoolExecutor(1) as thread:
        connection.execute("create table warehouse.marts.t as from range(200000)")
        for rows in range(200_001, 200_011):
            connection.execute("insert into warehouse.marts.t values (?)", [rows - 1])
            copy = tmp_path / f"{rows}.duckdb"
            copied = thread.submit(copy_while_read, connection.cursor(), copy, "")
            whole = [(rows * (rows - 1) // 2,)]
            while not copied.done():
                assert connection.sql("select sum(range) from warehouse.marts.t").fetchall() == whole
            assert copied.result()
            with duckdb.connect() as reader:
                reader.execute(f"attach '{copy}' as opened (read_only)")
                assert reader.sql("select sum(range) from opened.marts.t").fetchall() == whole
        assert not copy_while_read(connection, tmp_path / "later.duckdb", "a withdrawal")
        assert not (tmp_path / "later.duckdb").exists()


@pytest.mark.parametrize(("removals", "lingers"), [("", True), ("a withdrawal", False)])
def test_a_withdrawal_leaves_no_trace_of_deleted_rows(tmp_path, removals, lingers):
    workspace = Workspace(tmp_path)
    workspace.build.mkdir(parents=True)
    with open_build(workspace, 1, 1) as connection:
        connection.execute("create table warehouse.marts.t as select 'policy ' || range as id from range(1000)")
        copy_warehouse(connection, tmp_path / "fresh.duckdb")
    with open_build(workspace, 1, 1) as connection:
        connection.execute("delete from warehouse.marts.t where id = 'policy 777'")
        copy_warehouse(connection, tmp_path / "later.duckdb", removals)
    assert (b"policy 777" in (tmp_path / "later.duckdb").read_bytes()) == lingers
