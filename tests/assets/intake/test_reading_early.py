"""Files are read from the inbox while Dagster starts, before they are safe in the archive."""

import pytest
from support.workspaces import WORKED_CASE, copy

from quadrennium.assets.intake.reading import read_submission, readings, unread
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.expectations import examine
from quadrennium.models.errors import QuadError


def test_a_file_that_changes_while_it_is_read_gets_no_verdict(tmp_path, monkeypatch):
    snapshot = Snapshot.read(Workspace.at(copy(WORKED_CASE, tmp_path / "case")), wait=True)
    steady, changing, *_ = readings(snapshot, unread(snapshot), 1)
    read_submission(steady)
    real = examine.examine

    def overwritten_meanwhile(path, *arguments, **options):
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
        return real(path, *arguments, **options)

    monkeypatch.setattr(examine, "examine", overwritten_meanwhile)
    with pytest.raises(QuadError, match="changed while it was being read"):
        read_submission(changing)
    # By ID, since a file not yet taken is stamped with the time at each look.
    still_unread = [submission.id for submission in unread(snapshot.again())]
    assert changing.submission.id in still_unread
    assert steady.submission.id not in still_unread
