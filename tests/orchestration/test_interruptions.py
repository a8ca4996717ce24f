"""A run that is cut short leaves the published results whole, and the next run finishes."""

import os
import random
import re
import signal
import subprocess
import time

import pytest
from support.workspaces import QUAD, copy, differences, edit_settings, quad, run, value

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
RECEIPT = ("received_at",)
STAGES = {
    "intake": "Reading and checking files",
    "across_files": "Checking across files",
    "ledger": "Listing submissions",
    "exposure": "Building exposure",
    "tables": "Laying out standard tables",
    "development": "Developing unsettled claims",
    "settlement": "Carrying expected claims",
    "experience": "Building and reconciling the marts",
    "results": "Working out actual over expected",
    "graduation": "Graduating rates",
    "reporting": "Writing reports",
    "publish": "Publishing",
}


def changed(worked_case, root):
    """A change that makes every stage run."""
    copy(worked_case, root)
    edit_settings(root, "Worked case", "Second edition")
    edit_settings(root, 'last_year = 2005\nage_basis = "nearest"', 'last_year = 2005\nage_basis = "last"')
    path = root / "inbox/ASH/inforce_2004.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-3]))
    return root


@pytest.fixture(scope="module")
def finished(once, worked_case):
    return once("second_edition", lambda root: changed(worked_case, root))


def assert_whole(root, worked_case, finished):
    name = value(root, "select name from investigation")
    original = {"Worked case": worked_case, "Second edition": finished}[name]
    assert differences(original, root, RECEIPT) == {}
    pages = sorted(path.relative_to(original) for path in (original / "reports").rglob("*.*"))
    assert sorted(path.relative_to(root) for path in (root / "reports").rglob("*.*")) == pages
    for page in pages:
        if page.name == "index.html":
            text = (root / page).read_text(encoding="utf-8")
            assert set(re.findall("Worked case|Second edition", text)) == {name}
            assert text.rstrip().endswith("</html>")


def assert_recovers(root, finished):
    run(root)
    assert differences(finished, root, RECEIPT) == {}


def started_up_to(root, title):
    process = subprocess.Popen(
        [*QUAD, "run", "-w", root],
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        # A background job, as in CI, passes on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert any(title in line for line in process.stderr)
    return process


POINTS = [(stage, later) for stage in STAGES for later in (False, True)]
QUICK = ("publish", True)


@pytest.mark.parametrize(
    ("stage", "later"), [pytest.param(*point, marks=() if point == QUICK else pytest.mark.slow) for point in POINTS]
)
def test_a_killed_run(worked_case, finished, tmp_path, stage, later):
    root = changed(worked_case, tmp_path / "case")
    with started_up_to(root, STAGES[stage]) as process:
        longest = 2 if stage in ("intake", "exposure", "experience") else 0.3
        time.sleep(later * random.Random(stage).uniform(0.2, 1) * longest)
        process.kill()
    assert_whole(root, worked_case, finished)
    assert_recovers(root, finished)


@pytest.mark.long
def test_a_second_run_is_told_who_holds_the_lock_and_ctrl_c_stops_the_first(worked_case, finished, tmp_path):
    root = changed(worked_case, tmp_path / "case")
    with started_up_to(root, STAGES["exposure"]) as process:
        second = quad("run", "-w", root)
        process.send_signal(signal.SIGINT)
        said = process.stderr.read()
    assert second.exit_code == 1
    assert f"in use by `quad run` (process {process.pid} " in second.stderr
    assert process.returncode == 1
    assert "Stopped" in said
    assert "Traceback" not in said
    assert_whole(root, worked_case, finished)
    assert_recovers(root, finished)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("needs the right to mount a small file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("free_kb", [*(pytest.param(kb, marks=pytest.mark.slow) for kb in (0, 40, 1500, 12_000)), 5000])
@pytest.mark.long
def test_a_full_disk(worked_case, finished, small_disk, free_kb):
    root, ballast = changed(worked_case, small_disk / "case"), small_disk / "ballast"
    space = os.statvfs(small_disk)
    ballast.write_bytes(bytes(space.f_bavail * space.f_frsize - 1024 * free_kb))
    result = subprocess.run([*QUAD, "run", "-w", root], capture_output=True, text=True)
    assert result.returncode == 1
    assert "The disk is full" in result.stderr
    assert "Traceback" not in result.stderr
    assert_whole(root, worked_case, finished)
    ballast.unlink()
    assert_recovers(root, finished)
