"""A power cut cannot be staged in a test, so these watch the order of the real system calls."""

import errno
import os
from pathlib import Path

import pytest
from support.workspaces import WORKED_CASE, copy, quad

from quadrennium.assets.workspace.layout import WAREHOUSE_FILE, Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.publication import publish, staging
from quadrennium.models import QuadError

fcntl = pytest.importorskip("fcntl")


@pytest.fixture
def assert_durable(monkeypatch):
    """All that was renamed to `target` was synced before, and the folder that holds it after."""
    synced, renames = [], {}
    fsync, replace = os.fsync, Path.replace

    def watch_sync(descriptor):
        synced.append(os.fstat(descriptor).st_ino)
        fsync(descriptor)

    def watch_replace(source, target):
        renames[target] = len(synced), {path.stat().st_ino for path in (source, *source.rglob("*"))}
        return replace(source, target)

    def check(target):
        moment, moved = renames[target]
        assert moved <= set(synced[:moment])
        assert target.parent.stat().st_ino in synced[moment:]

    monkeypatch.setattr(os, "fsync", watch_sync)
    monkeypatch.setattr(Path, "replace", watch_replace)
    return check


def test_a_release_the_archive_and_the_ledger(worked_case, tmp_path, assert_durable):
    root = copy(worked_case, tmp_path / "case")
    quad("run", "-w", root)
    assert quad("release", "first", "-w", root).exit_code == 0
    assert_durable(root / "releases" / "first")

    before = set((root / "archive/files").iterdir())
    (tmp_path / "claims_2004.csv").write_bytes((WORKED_CASE / "inbox/ELM/claims_2004.csv").read_bytes() + b"\n")
    quad("submit", tmp_path / "claims_2004.csv", "--office", "ELM", "-w", root)
    (archived,) = set((root / "archive/files").iterdir()) - before
    assert_durable(archived)
    assert_durable(root / "archive/ledger.json")


def test_publishing(tmp_path, assert_durable):
    workspace = Workspace(tmp_path)
    (staging(workspace) / "reports/all_offices").mkdir(parents=True)
    for name in (WAREHOUSE_FILE, "reports/all_offices/index.html"):
        (staging(workspace) / name).write_text("new")
    publish(workspace)
    assert_durable(workspace.warehouse)
    assert_durable(workspace.reports)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_is_refused(tmp_path, monkeypatch, code):
    def no_locks(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", no_locks)
    with pytest.raises(QuadError, match="has no locks"), exclusive(Workspace(tmp_path), "a test"):
        pass
