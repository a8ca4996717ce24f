"""What is taken from the inbox, and which version is in effect."""

import errno
import json
import os
import sys

import pytest
from support.workspaces import WORKED_CASE, copy, quad

from quadrennium.assets.workspace.inbox import scan, take
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Ledger
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import safe_name, sha256

CLAIMS = "inbox/ELM/claims_2004.csv"


@pytest.fixture
def root(tmp_path):
    root = copy(WORKED_CASE, tmp_path / "case")
    taken(root)
    return root


def taken(root):
    snapshot = Snapshot.read(Workspace.at(root), wait=True)
    take(snapshot.workspace, snapshot.ledger, snapshot.inbox)
    return snapshot.again()


def in_effect(root):
    return taken(root).coverage.in_effect.get(("ELM", "claims", 2004))


def other_version(root):
    path = root.parent / "claims_2004.csv"
    path.write_text((root / CLAIMS).read_text().replace("54000", "55000"))
    return path


def test_files_are_archived_unaltered_under_their_hash(root):
    assert (root / "archive/files" / in_effect(root).sha256).read_bytes() == (WORKED_CASE / CLAIMS).read_bytes()


def test_an_old_inbox_copy_neither_overrides_a_submission_nor_undoes_a_withdrawal(root):
    quad("submit", other_version(root), "--office", "ELM", "-w", root)
    (root / CLAIMS).touch()
    assert in_effect(root).version == 2
    for version in (2, 1):
        assert quad("withdraw", f"ELM-claims-2004-v{version}", "-w", root).exit_code == 0
    assert in_effect(root) is None
    assert quad("withdraw", "ELM-claims-2004-v1", "-w", root).exit_code == 1


def test_an_inbox_file_that_was_waiting_does_not_override_a_submission(root):
    submitted = other_version(root)
    (root / CLAIMS).write_text((root / CLAIMS).read_text().replace("54000", "1000"))
    quad("submit", submitted, "--office", "ELM", "-w", root)
    assert in_effect(root).sha256 == sha256(submitted)


def test_earlier_bytes_sent_again_are_reinstated_and_the_same_bytes_are_not_a_version(root):
    first = in_effect(root)
    for path in (other_version(root), root / CLAIMS, root / CLAIMS):
        quad("submit", path, "--office", "ELM", "-w", root)
    assert (in_effect(root).version, in_effect(root).sha256) == (3, first.sha256)


def test_new_bytes_are_seen_though_the_size_and_time_are_the_same(root):
    taken(root)
    before = (root / CLAIMS).stat()
    (root / CLAIMS).write_bytes(other_version(root).read_bytes())
    os.utime(root / CLAIMS, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert in_effect(root).version == 2


def test_one_year_of_a_multi_year_file_can_be_replaced(root):
    source = root / "inbox/ELM/claims_2005.csv"
    quad("submit", source, "--office", "ELM", "--year", "2004-2005", "-w", root)
    quad("submit", root / CLAIMS, "--office", "ELM", "-w", root)
    files = taken(root).coverage.in_effect
    assert [files["ELM", "claims", year].id for year in (2004, 2005)] == [
        "ELM-claims-2004-v3",
        "ELM-claims-2004-2005-v2",
    ]


def test_stray_files_are_reported_and_lock_files_are_not(root):
    for name in (
        "ELM/~$claims_2004.xlsx",
        "ELM/.DS_Store",
        "Thumbs.db",
        "ELM/notes.txt",
        "claims_2004.csv",
        "ELM/old/claims_2004.csv",
    ):
        (root / "inbox" / name).parent.mkdir(exist_ok=True)
        (root / "inbox" / name).touch()
    assert {problem.split()[0] for problem in taken(root).inbox.problems} == {
        "inbox/ELM/notes.txt",
        "inbox/claims_2004.csv",
        "inbox/ELM/old/claims_2004.csv",
    }


def test_two_new_files_for_one_slot_are_both_named_and_neither_is_taken(root):
    for name in ("claims_2004.txt", "claims_2003-2004.csv"):
        (root / "inbox/ELM" / name).write_bytes(other_version(root).read_bytes())
    (problem,) = taken(root).inbox.problems
    assert "claims_2004.txt" in problem
    assert "claims_2003-2004.csv" in problem
    assert in_effect(root).version == 1


def refuse_leases(monkeypatch, code):
    """As NFS and SMB do, and as Linux does for another account's file."""
    import fcntl

    usual = fcntl.fcntl

    def refusing(file, command, *rest):
        if command == fcntl.F_SETLEASE:
            raise OSError(code, "refused")
        return usual(file, command, *rest)

    monkeypatch.setattr(fcntl, "fcntl", refusing)


@pytest.mark.skipif(sys.platform != "linux", reason="uses a file lease")
def test_a_copy_that_pauses_out_of_sight_is_waited_for(root, monkeypatch):
    refuse_leases(monkeypatch, errno.EACCES)
    whole, waits = other_version(root).read_bytes(), []
    (root / CLAIMS).write_bytes(whole[:150])

    def copy_resumes(seconds):
        waits.append(seconds)
        (root / CLAIMS).write_bytes(whole)

    monkeypatch.setattr("time.sleep", copy_resumes)
    workspace = Workspace(root)
    assert scan(workspace, Ledger.load(workspace), settle_seconds=2, wait=True).still_copying == [CLAIMS]
    assert 2 < waits[0] <= 30


@pytest.mark.skipif(sys.platform != "linux", reason="uses a file lease")
@pytest.mark.parametrize("refusal", [None, errno.EAGAIN, errno.EACCES])
def test_a_file_still_being_copied_is_not_taken(root, monkeypatch, refusal):
    if refusal:
        refuse_leases(monkeypatch, refusal)
    whole = other_version(root).read_bytes()
    with (root / CLAIMS).open("wb", buffering=0) as file:
        file.write(whole[:150])
        assert taken(root).inbox.still_copying == [CLAIMS]
        file.write(whole[150:])
    assert in_effect(root).version == 2


def test_an_office_spelt_in_another_case_is_refused(root):
    assert "only in case" in quad("submit", root / CLAIMS, "--office", "Elm", "-w", root).stderr


def test_a_newer_format_is_refused_and_left_alone(root):
    ledger = root / "archive/ledger.json"
    ledger.write_text(json.dumps({"format": 99}))
    for command in (["run"], ["status"], ["withdraw", "x"]):
        result = quad(*command, "-w", root)
        assert result.exit_code == 1
        assert "format 99" in result.stderr
    assert json.loads(ledger.read_text()) == {"format": 99}


def test_a_lost_ledger_is_not_started_afresh(root):
    (root / "archive/ledger.json").unlink()
    assert "Restore it" in quad("run", "-w", root).stderr


def test_any_office_name_is_one_folder_of_its_own():
    names = ["..", ".", "a/b", "a%2Fb", "a\\b", "a|b", "a.", "<script>", "=1+1", "Zoë & Co"]
    folders = [safe_name(name) for name in names]
    assert len(set(folders)) == len(names)
    assert not any(set(folder) & set("/\\|<>") or folder[0] == "." or folder[-1] == "." for folder in folders)
    assert folders[-2:] == names[-2:]
