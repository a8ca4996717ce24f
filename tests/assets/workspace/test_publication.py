"""The moment of publication, which is too short for a signal to be aimed at."""

import pytest

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.publication import publish, staging
from quadrennium.models import QuadError


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path)
    for folder, edition in ((tmp_path, "old"), (staging(workspace), "new")):
        (folder / "reports").mkdir(parents=True)
        (folder / "reports" / "page").write_text(edition)
        (folder / "warehouse.duckdb").write_text(edition)
    return workspace


def editions(workspace):
    return workspace.warehouse.read_text(), (workspace.reports / "page").read_text()


@pytest.mark.parametrize("renames_done", range(4))
def test_the_next_command_finishes_a_publication_cut_short(workspace, renames_done):
    folder = staging(workspace)
    (folder / "ready").touch()
    renames = [
        (workspace.reports, folder / "old_reports"),
        (folder / "reports", workspace.reports),
        (folder / "warehouse.duckdb", workspace.warehouse),
    ]
    for source, target in renames[:renames_done]:
        source.replace(target)
    with exclusive(workspace, "a test"):
        assert editions(workspace) == ("new", "new")


def test_a_copy_that_was_not_ready_is_thrown_away(workspace):
    with exclusive(workspace, "a test"):
        assert editions(workspace) == ("old", "old")
        assert not staging(workspace).exists()


def test_a_warehouse_that_cannot_be_replaced_leaves_the_old_reports(workspace):
    workspace.warehouse.unlink()
    workspace.warehouse.mkdir()
    with pytest.raises(QuadError, match="built but could not be published"):
        publish(workspace)
    assert (workspace.reports / "page").read_text() == "old"
