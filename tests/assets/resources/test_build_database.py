from quadrennium.assets.resources.build_database import open_build
from quadrennium.assets.resources.database import files_query, literal
from quadrennium.assets.resources.workspace.layout import Workspace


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
