import os
from contextlib import closing

from quadrennium.assets.resources.workers import WORTH_SHARING, Workers
from quadrennium.assets.workspace.settings import RunSettings


def test_work_is_set_aside_only_for_a_running_worker_which_a_later_stage_keeps():
    with closing(Workers(RunSettings(threads=2))) as workers:
        assert workers.aside(os.getpid) == os.getpid()
        workers.warm_up([], WORTH_SHARING, most=1)
        worker = workers.aside(os.getpid)
        assert worker != os.getpid()
        workers.warm_up([], WORTH_SHARING, most=1)
        assert workers.aside(os.getpid) == worker


def test_a_foreseen_task_is_done_once_and_serves_no_other(tmp_path):
    """Making a folder twice would fail."""
    foreseen, other = tmp_path / "foreseen", tmp_path / "other"
    with closing(Workers(RunSettings(threads=2))) as workers:
        workers.warm_up([], WORTH_SHARING, most=1)
        for _ in range(2):
            workers.foresee(os.mkdir, [foreseen])
        assert workers.aside(os.listdir, tmp_path) == ["foreseen"]
        assert list(workers.map(os.listdir, [foreseen], 0)) == [(foreseen, [])]
        assert dict(workers.map(os.mkdir, [tmp_path / "foreseen", other], 0)) == {foreseen: None, other: None}
        assert other.is_dir()
