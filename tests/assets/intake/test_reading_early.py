"""Files are read from the inbox while Dagster starts, before they are safe in the archive."""

import os
import time
from contextlib import closing

import pytest
from support.workspaces import WORKED_CASE, copy

from quadrennium.assets.intake.cross_checks import compare_ahead, compare_files, comparison
from quadrennium.assets.intake.reading import read_submission, readings, unread
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.workspace.inbox import take
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.settings import RunSettings
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import remove
from quadrennium.expectations import examine
from quadrennium.models.errors import QuadError


def test_a_file_that_changes_while_it_is_read_gets_no_verdict(tmp_path, monkeypatch):
    workspace = Workspace.at(copy(WORKED_CASE, tmp_path / "case"))
    # Long enough for the scan to trust each file's signature.
    time.sleep(0.1)
    snapshot = Snapshot.read(workspace, wait=True)
    steady, changing, *_ = readings(snapshot, unread(snapshot), 1)
    read_submission(steady)
    real = examine.examine

    def overwritten_meanwhile(path, *arguments, **options):
        """With the same size and modification time."""
        status = path.stat()
        path.write_bytes(path.read_bytes().replace(b"1", b"2"))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        return real(path, *arguments, **options)

    monkeypatch.setattr(examine, "examine", overwritten_meanwhile)
    with pytest.raises(QuadError, match="changed while it was being read"):
        read_submission(changing)
    # By ID, since a file not yet taken is stamped with the time at each look.
    still_unread = [submission.id for submission in unread(snapshot.again())]
    assert changing.submission.id in still_unread
    assert steady.submission.id not in still_unread


def test_files_compared_before_they_are_taken_give_the_findings_of_those_that_are(tmp_path):
    workspace = Workspace.at(copy(WORKED_CASE, tmp_path / "case"))
    before = Snapshot.read(workspace, wait=True)
    with closing(Workers(RunSettings(threads=2))) as workers:
        workers.start_early(read_submission, readings(before, unread(before), 1), 0)
        assert not before.coverage.verdicts
        workers.finish_early()
        compare_ahead(before, before.again(), workers)
        take(workspace, before.ledger, before.inbox)

        taken = Snapshot.read(workspace)
        tasks = [comparison(taken, office, workers.memory_gb) for office in taken.coverage.offices]
        afresh = {task.target: compare_files(task).findings for task in tasks}
        assert any(afresh.values())
        # Only work that is already done can now succeed.
        workers.aside(remove, workspace.typed)
        assert {task.target: done.findings for task, done in workers.map(compare_files, tasks, 0)} == afresh
