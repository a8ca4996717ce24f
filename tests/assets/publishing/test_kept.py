import subprocess
import sys

import duckdb
import pytest

from quadrennium.assets.publishing.kept import keeping_hand_made
from quadrennium.assets.workspace.layout import Workspace


def publish(workspace, *tables):
    """Gives the message."""
    new = workspace.root / "new.duckdb"
    with duckdb.connect(new) as connection:
        connection.execute("create schema marts; create schema local")
        for table in tables:
            connection.execute(f"create table {table} as select 1 as n")
    with keeping_hand_made(workspace, new) as message:
        new.replace(workspace.warehouse)
    return message


def kept(workspace, sql):
    [file] = workspace.root.glob("kept/*/warehouse.duckdb")
    with duckdb.connect(file, read_only=True) as connection:
        return connection.sql(sql).fetchall()


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path)
    assert publish(workspace, "marts.claims", "local.mine") is None
    return workspace


def test_tables_views_and_macros_are_kept_once(workspace):
    with duckdb.connect(workspace.warehouse) as connection:
        connection.execute("""
            create table marts."O'Brien" as select 7; create view mine as from marts.claims;
            create macro twice(x) as 2 * x
        """)
    message = publish(workspace, "marts.claims")
    assert "main.mine, main.twice, marts.O'Brien." in message
    assert "dbt/models" in message
    assert publish(workspace, "marts.claims") is None
    assert kept(workspace, 'select twice(n), "7" from mine, marts."O\'Brien"') == [(2, 7)]


def test_a_model_that_was_removed_is_not_kept(workspace):
    assert publish(workspace, "marts.claims") is None
    assert not (workspace.root / "kept").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot replace an open file")
def test_a_table_is_kept_though_its_maker_still_has_the_file_open(workspace):
    script = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); c.sql('create table t as select 5'); input('made')"
    command = [sys.executable, "-uc", script, workspace.warehouse]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as maker:
        assert maker.stdout.read(4) == b"made"
        message = publish(workspace, "marts.claims")
        maker.communicate(b"\n")
    assert "main.t." in message
    assert kept(workspace, "from t") == [(5,)]


def test_a_damaged_file_is_replaced(workspace):
    workspace.warehouse.write_bytes(b"damaged" * 2000)
    assert publish(workspace, "marts.claims") is None
